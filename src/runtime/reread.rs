//! Transforms a file in little memory, by reading again what a pipe would have to hold.
//!
//! One sweep runs the machine. A long span that it holds is cut out of the carry, leaving a *gap*
//! that names a range of the file. Large buffers are replaced by notes that name a *checkpoint*, a
//! copy of the machine from which a run over a stretch of the file makes the same bytes again. When
//! a gap or a note is due in the output, its part of the file is swept again, block by block and in
//! whichever direction the output needs.

use std::io::{self, Read, Seek, SeekFrom};

use super::{
    BLOCK, Block, Engine, ErrorKind, Failure, Level, Machine, Note, Planned, Registers, Stream,
    Style, Target, Token, read_some,
};

/// Spans and buffers up to this size stay in memory.
const SMALL: usize = 1 << 16;
/// What is kept on either side of a gap, so that a span short enough for a fast path has none.
const MARGIN: usize = 1024;

/// Input that is left out of the carry before index `at`.
#[derive(Clone, Copy)]
pub(crate) struct Gap {
    pub(super) at: usize,
    pub(super) from: u64,
    pub(super) to: u64,
}

pub(crate) trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

/// The input, for an engine that reads parts of it again.
pub(crate) struct InputFile<'f> {
    file: &'f mut dyn Seekable,
    /// Where the input starts and ends in the file, and where the file is now.
    origin: u64,
    end: u64,
    position: u64,
    /// The first failure to read or to write, after which nothing more is read.
    error: &'f core::cell::OnceCell<io::Error>,
}

/// What a plan needs to make its large buffers again.
#[derive(Clone)]
pub(crate) struct Rereading<'a, M: Machine> {
    checkpoints: Vec<Planned<'a, M>>,
    /// The end of the last run from a checkpoint.
    #[cfg(not(untwist_no_buffers))]
    replayed: Option<(u32, Planned<'a, M>)>,
}

/// Runs `stream` over the rest of `file`, telling `progress` the offset after each block.
pub(crate) fn sweep_file<'a, E: Engine<'a>>(
    stream: &mut Stream<'a, E>,
    file: &mut dyn Seekable,
    write: &mut dyn FnMut(&[u8]) -> io::Result<()>,
    progress: &mut dyn FnMut(u64),
) -> Result<(), Failure<io::Error>> {
    let failed = |error| Failure(ErrorKind::Sink, Some(error));
    let origin = file.stream_position().map_err(failed)?;
    let end = file.seek(SeekFrom::End(0)).map_err(failed)?;
    let error = core::cell::OnceCell::new();
    let mut file = InputFile { file, origin, end, position: end, error: &error };
    let mut push = |stream: &mut Stream<'a, E>, file: &mut InputFile<'_>, chunk: Option<&[u8]>| {
        let sink = |token: Token<'_>| match token {
            Token::Bytes(bytes) => write(bytes).map_err(|cause| drop(error.set(cause))),
            Token::Note(_) => Ok(()),
        };
        let outcome = stream.push_with(chunk, sink, |engine, part, level, target| {
            engine.push_from(file, part, level, target)
        });
        outcome
            .map_err(|failure| failure.0)
            .and(error.get().map_or(Ok(()), |_| Err(ErrorKind::Sink)))
    };
    let mut block = Block::new(BLOCK);
    let outcome = loop {
        let length = file.read(stream.offset, &mut block).map_err(failed)?;
        let outcome = push(stream, &mut file, Some(&block[..length]));
        progress(stream.offset);
        if outcome.is_err() || length < BLOCK {
            break outcome.and_then(|()| push(stream, &mut file, None));
        }
        stream.engine.shed(stream.max_held);
    };
    match error.into_inner() {
        Some(error) => Err(failed(error)),
        None => outcome.map_err(|kind| Failure(kind, None)),
    }
}

fn changed() -> io::Error {
    io::Error::other("the input file changed between two sweeps over it")
}

impl InputFile<'_> {
    /// Fills as much of `block` as the input has from `offset` on.
    fn read(&mut self, offset: u64, block: &mut [u8]) -> io::Result<usize> {
        if self.position != self.origin + offset {
            self.position = self.file.seek(SeekFrom::Start(self.origin + offset))?;
        }
        let mut length = 0;
        while length < block.len() {
            match read_some(self.file, &mut block[length..])? {
                0 => break,
                more => length += more,
            }
        }
        self.position += length as u64;
        Ok(length)
    }

    fn read_again(&mut self, offset: u64, block: &mut [u8]) -> io::Result<()> {
        self.position = self.file.seek(SeekFrom::End(0))?;
        let same = self.error.get().is_none()
            && self.position == self.end
            && self.read(offset, block)? == block.len();
        if same { Ok(()) } else { Err(changed()) }
    }
}

impl<'a, M: Machine> Rereading<'a, M> {
    /// Hands on a token, or the bytes that it stands for if it is a note of ours.
    pub(super) fn pass(
        &mut self,
        file: &mut InputFile<'_>,
        token: Token<'_>,
        level: Level,
        target: Target<'_>,
    ) {
        if file.error.get().is_none() {
            _ = self.expand(file, token, level, target).map_err(|error| file.error.set(error));
        }
    }

    fn expand(
        &mut self,
        file: &mut InputFile<'_>,
        token: Token<'_>,
        level: Level,
        target: Target<'_>,
    ) -> io::Result<()> {
        match token {
            Token::Note(Note::Input(mut from, mut to, Style(map, reversed))) => {
                let (mut read, mut written) = (Block::new(BLOCK), Block::new(BLOCK));
                let map = map.map(|map| &self.checkpoints[0].machine.maps()[map]);
                while from < to {
                    let length = (to - from).min(BLOCK as u64);
                    let (read, written) =
                        (&mut read[..length as usize], &mut written[..length as usize]);
                    file.read_again(if reversed { to - length } else { from }, read)?;
                    (from, to) = if reversed { (from, to - length) } else { (from + length, to) };
                    level.transcribe(read, written, map, reversed);
                    target(Token::Bytes(if reversed || map.is_some() { written } else { read }));
                }
            }
            #[cfg(not(untwist_no_buffers))]
            Token::Note(Note::Replay { checkpoint, buffer, from, to }) => {
                let buffers = self.replay(file, checkpoint, level)?.registers.buffers.as_mut();
                let bytes = buffers[buffer as usize].bytes().get(from..to).ok_or_else(changed)?;
                target(Token::Bytes(bytes));
            }
            _ => target(token),
        }
        Ok(())
    }

    /// The machine as it was just before the checkpoint after this one was made.
    #[cfg(not(untwist_no_buffers))]
    fn replay(
        &mut self,
        file: &mut InputFile<'_>,
        checkpoint: u32,
        level: Level,
    ) -> io::Result<&mut Planned<'a, M>> {
        if let Some(replayed) = self.replayed.take_if(|(last, _)| *last == checkpoint) {
            return Ok(&mut self.replayed.insert(replayed).1);
        }
        let (mut planned, mut block) =
            (self.checkpoints[checkpoint as usize].clone(), Block::new(BLOCK));
        // Fresh memory for each replay would cost as much as the run.
        let used = self.replayed.iter_mut().flat_map(|(_, last)| last.registers.buffers.as_mut());
        for (buffer, spare) in planned.registers.buffers.as_mut().iter_mut().zip(used) {
            spare.clear();
            spare.put(buffer.bytes());
            core::mem::swap(buffer, spare);
        }
        while planned.offset < self.checkpoints[checkpoint as usize + 1].offset {
            file.read_again(planned.offset, &mut block)?;
            planned.push(Some(&block), level, &mut |_| {}).map_err(|_| changed())?;
            planned.cut_gaps();
        }
        Ok(&mut self.replayed.insert((checkpoint, planned)).1)
    }
}

impl<'a, M: Machine> Planned<'a, M> {
    /// To be put back once the machine has run.
    pub(super) fn take_rereading(&mut self) -> Box<Rereading<'a, M>> {
        self.rereading.take().unwrap_or_else(|| {
            Box::new(Rereading {
                checkpoints: vec![self.clone()],
                #[cfg(not(untwist_no_buffers))]
                replayed: None,
            })
        })
    }

    /// Once the buffers are large, replaces their bytes by notes and makes a checkpoint.
    #[cfg(not(untwist_no_buffers))]
    pub(super) fn spill(&mut self, max_held: usize) {
        let buffers = self.registers.buffers.as_mut();
        let size: usize = buffers.iter().map(|buffer| buffer.byte_count()).sum();
        let large = size >= (max_held / 2).min(2 << 20);
        let Some(mut rereading) = self.rereading.take_if(|_| large) else { return };
        let (checkpoint, mut all_notes) = (rereading.checkpoints.len() as u32 - 1, Vec::new());
        for (index, buffer) in (0..).zip(buffers) {
            let mut notes = core::mem::take(&mut buffer.notes);
            notes.retain(|(_, note)| !matches!(note, Some(Note::Event(_))));
            if buffer.byte_count() > MARGIN {
                notes.push_back((buffer.origin.wrapping_add(buffer.byte_count()), None));
                let mut from = 0;
                for (place, note) in core::mem::take(&mut notes) {
                    let to = place.wrapping_sub(buffer.origin);
                    let replay =
                        (from < to).then_some(Note::Replay { checkpoint, buffer: index, from, to });
                    notes.extend(
                        replay.into_iter().chain(note).map(|note| (buffer.origin, Some(note))),
                    );
                    from = to;
                }
                buffer.clear();
            }
            all_notes.push(notes);
        }
        // A checkpoint does not need the notes.
        rereading.checkpoints.push(self.clone());
        self.rereading = Some(rereading);
        let buffers = self.registers.buffers.as_mut().iter_mut();
        buffers.zip(all_notes).for_each(|(buffer, notes)| buffer.notes = notes);
    }

    /// Cuts the middle out of each long stretch that nothing has been dropped after, so that its
    /// place in the file is known. Every stretch is one of those for as long as it grows.
    pub(super) fn cut_gaps(&mut self) {
        let Registers { state, marks, cursor, .. } = &mut self.registers;
        let stretches = self.machine.layout(*state).stretches;
        let marks = &mut marks.as_mut()[..stretches.len()];
        let (mut end, mut file_end) = (*cursor, self.offset);
        for (index, &(_, trailing)) in
            stretches.iter().enumerate().rev().take_while(|(_, stretch)| stretch.0)
        {
            let (start, stop, file_stop) =
                (marks[index], end - trailing, file_end - trailing as u64);
            let inside = |gap: &Gap| start < gap.at && gap.at < stop;
            let missing: u64 =
                self.gaps.iter().filter(|gap| inside(gap)).map(|gap| gap.to - gap.from).sum();
            (end, file_end) = (start, file_stop - (stop - start) as u64 - missing);
            if stop - start > SMALL {
                let cut = self.carry.drain(start + MARGIN..stop - MARGIN).len();
                self.gaps.retain(|gap| !inside(gap));
                let later = self.gaps.iter_mut().map(|gap| &mut gap.at).filter(|at| **at > start);
                later
                    .chain(&mut marks[index + 1..])
                    .chain([&mut *cursor])
                    .for_each(|at| *at -= cut);
                let (from, to) = (file_end + MARGIN as u64, file_stop - MARGIN as u64);
                self.gaps.push(Gap { at: start + MARGIN, from, to });
            }
        }
    }
}
