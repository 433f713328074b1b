//! Transforms one block of input into memory, or a whole file in sweeps.

use super::{
    Decoder, Engine, Failure, Gathered, Printer, Recovery, Report, Seekable, Stream, sweep_file,
};

#[derive(Clone)]
pub(crate) struct Worker<'a, E> {
    /// For `--bad-lines`, only its offset is used.
    pub(super) stream: Stream<'a, E>,
    /// For `--bad-lines`. UTF-16 has lines only once it is decoded.
    recovery: Option<(Recovery<'a, E>, Decoder)>,
    /// How much input it has been given.
    pub(super) given: u64,
}

impl<'a, E: Engine<'a> + Clone> Worker<'a, E> {
    pub(super) fn new(stream: Stream<'a, E>, recovery: Option<(Recovery<'a, E>, Decoder)>) -> Self {
        Self { stream, recovery, given: 0 }
    }

    /// Whether a copy can take over after any delimiter, which it cannot in UTF-16.
    pub(super) fn can_share(&self) -> bool {
        match &self.recovery {
            Some((it, decoder)) => {
                *decoder == Decoder::Bytes && it.has_lines_apart() && it.undecided() == 0
            }
            None => self.stream.engine.is_past_the_start(),
        }
    }

    /// Takes a block, or the end of the input.
    pub(super) fn work_on(
        &mut self,
        block: Option<&[u8]>,
        output: &mut Gathered,
    ) -> Result<(), Report> {
        let length = block.unwrap_or_default().len() as u64;
        self.given += length;
        let Some((recovery, decoder)) = &mut self.recovery else {
            let outcome = self.stream.push(block, |token| output.gather(token));
            let outcome = outcome.map_err(|failure| self.stream.sort_out(failure));
            return outcome.map_err(|failure| Report::new(&self.stream, failure));
        };
        let (mut outcome, start) = (Ok(()), self.stream.offset);
        _ = decoder.pass(block, &mut |text| {
            if outcome.is_ok() {
                outcome = recovery.recover(text, output);
            }
            Ok(())
        });
        self.stream.offset += length;
        if let Err(Report::Stopped { offset, .. }) = &mut outcome {
            // Decoded lines are not as long as they were in the input.
            self.stream.offset = match decoder {
                Decoder::Bytes => self.stream.offset.saturating_sub(recovery.undecided() as u64),
                _ => start,
            };
            *offset = self.stream.offset;
        }
        outcome
    }
}

/// Transforms a file, and reads it again instead of holding it.
#[cfg(not(untwist_no_rereading))]
pub(super) fn sweep<'a, E: Engine<'a>>(
    stream: &mut Stream<'a, E>,
    file: &mut dyn Seekable,
    printer: &mut dyn Printer,
    progress: &mut dyn FnMut(u64),
) -> Result<(), Report> {
    let mut write_failed = false;
    let mut write = |bytes: &[u8]| printer.write_all(bytes).inspect_err(|_| write_failed = true);
    sweep_file(stream, file, &mut write, progress).map_err(|failure| match failure {
        Failure(_, Some(error)) if !write_failed => Report::Read(error),
        failure => Report::new(stream, failure),
    })
}
