//! Transforms a file in little memory, by reading again what a pipe would have to hold.
//!
//! One sweep runs the machine. A long span that it holds is cut out of the carry, leaving a *gap*
//! that names a range of the file. Large buffers are replaced by notes that name a *checkpoint*, a
//! copy of the machine from which a run over a stretch of the file makes the same bytes again. When
//! a gap or a note is due in the output, its part of the file is swept again, block by block and in
//! whichever direction the output needs. What is let go of leaves a fingerprint, so a file that
//! has changed since is an error and never a mixture.
//!
//! `u:any* => u u` writes its first copy at once, and holds the input for the second. On a file of
//! 300,000 bytes, in blocks of 131,072:
//!
//! ```text
//! after block 1   the carry has 0..1024, a gap for 1024..130048, and 130048..131072
//! after block 2   the carry has 0..1024, a gap for 1024..261120, and 261120..262144
//! at the end      it writes 0..1024 from the carry, reads the gap again, and writes the rest
//! ```
//!
//! `(e:r"E.*\n" | o:r".*\n")* => e o` gathers scattered lines in a buffer, which no range of the
//! file can name. That is what checkpoints are for.

use std::io::{self, SeekFrom};

use super::input_file::{InputFile, Seekable, changed};
use super::{
    BLOCK, Block, Engine, ErrorKind, Failure, Gap, Level, Machine, Note, Planned, Registers,
    Stream, Style, Target, Token, Transcription,
};

/// Spans and buffers up to this size stay in memory.
/// Measured: reversing a file is as fast at a quarter, and gains 65% at four times the memory.
const SMALL: usize = 1 << 16;
/// What is kept on either side of a gap, so that a span short enough for a fast path has none.
const MARGIN: usize = 1024;

/// A part of a gap, of at most a block.
#[derive(Clone, Copy)]
pub(crate) struct Portion {
    from: u64,
    length: usize,
    fingerprint: u64,
}

/// A copy of the machine, and the fingerprint of the buffers that were emptied just before.
#[derive(Clone)]
pub(crate) struct Checkpoint<'a, M: Machine> {
    planned: Planned<'a, M>,
    #[cfg(not(untwist_no_buffers))]
    fingerprint: u64,
}

/// What a plan needs to make its large buffers again.
#[derive(Clone)]
pub(crate) struct Rereading<'a, M: Machine> {
    checkpoints: Vec<Checkpoint<'a, M>>,
    /// All that has been cut out of the carry, in the order of the file.
    pieces: Vec<Portion>,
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
        let mut sink = |token: Token<'_>| match token {
            Token::Bytes(bytes) => write(bytes).map_err(|cause| drop(error.set(cause))),
            _ => Ok(()),
        };
        let outcome = stream.push_with(chunk, |engine, part, level, delivery| {
            engine.push_from(file, part, level, &mut |token| delivery.pass_on(token, &mut sink))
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
        #[cfg(not(untwist_no_filter))]
        let length = if stream.engine.ignores_the_rest() { 0 } else { length };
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

/// A hash that is quick, and is not meant to stand up to someone who aims at it.
fn fingerprint(seed: u64, bytes: &[u8]) -> u64 {
    let mix = |lane: u64, pair: &[u8; 16]| {
        let pair = u128::from_le_bytes(*pair);
        let product = u128::from(lane ^ pair as u64)
            * u128::from((pair >> 64) as u64 ^ 0x9E37_79B9_7F4A_7C15);
        product as u64 ^ (product >> 64) as u64 ^ lane.rotate_left(29)
    };
    let (rows, rest) = bytes.as_chunks::<64>();
    let mut last = [0; 64];
    last[..rest.len()].copy_from_slice(rest);
    let mut lanes = [0x243F_6A88_85A3_08D3 ^ seed ^ bytes.len() as u64; 4];
    for row in rows.iter().chain([&last]) {
        lanes = core::array::from_fn(|index| mix(lanes[index], &row.as_chunks().0[index]));
    }
    lanes.iter().fold(0, |all, &lane| mix(all, &u128::from(lane).to_le_bytes()))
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

    /// Takes the fingerprints of the input from `from` on, which is about to be cut out.
    fn remember(&mut self, mut from: u64, input: &[u8]) {
        for bytes in input.chunks(BLOCK) {
            let piece = Portion { from, length: bytes.len(), fingerprint: fingerprint(0, bytes) };
            self.pieces.insert(self.pieces.partition_point(|it| it.from < from), piece);
            from += bytes.len() as u64;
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
            Token::Note(Note::Input(from, to, Style(map, reversed))) => {
                let (mut read, mut written) = (Block::new(BLOCK), Block::new(BLOCK));
                let map = map.map(|map| &self.checkpoints[0].planned.machine.maps()[map]);
                let [first, last] =
                    [from, to].map(|at| self.pieces.partition_point(|it| it.from < at));
                for index in first..last {
                    let piece =
                        self.pieces[if reversed { first + last - 1 - index } else { index }];
                    let (read, written) = (&mut read[..piece.length], &mut written[..piece.length]);
                    file.read_again(piece.from, read)?;
                    if fingerprint(0, read) != piece.fingerprint {
                        return Err(changed());
                    }
                    level.run(Transcription { input: read, output: written, map, reversed });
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
            (self.checkpoints[checkpoint as usize].planned.clone(), Block::new(BLOCK));
        // Fresh memory for each replay would cost as much as the run.
        let used = self.replayed.iter_mut().flat_map(|(_, last)| last.registers.buffers.as_mut());
        for (buffer, spare) in planned.registers.buffers.as_mut().iter_mut().zip(used) {
            spare.clear();
            spare.put(buffer.bytes());
            core::mem::swap(buffer, spare);
        }
        let next = &self.checkpoints[checkpoint as usize + 1];
        while planned.offset < next.planned.offset {
            file.read_again(planned.offset, &mut block)?;
            planned.push(Some(&block), level, &mut |_| {}).map_err(|_| changed())?;
            planned.cut_gaps();
        }
        if planned.fingerprint_of_buffers() != next.fingerprint {
            return Err(changed());
        }
        Ok(&mut self.replayed.insert((checkpoint, planned)).1)
    }
}

impl<'a, M: Machine> Planned<'a, M> {
    /// To be put back once the machine has run.
    pub(super) fn take_rereading(&mut self) -> Box<Rereading<'a, M>> {
        self.rereading.take().unwrap_or_else(|| {
            let first = Checkpoint {
                planned: self.clone(),
                #[cfg(not(untwist_no_buffers))]
                fingerprint: 0,
            };
            Box::new(Rereading {
                checkpoints: vec![first],
                pieces: Vec::new(),
                #[cfg(not(untwist_no_buffers))]
                replayed: None,
            })
        })
    }

    #[cfg(not(untwist_no_buffers))]
    fn fingerprint_of_buffers(&mut self) -> u64 {
        self.registers.buffers.as_mut().iter_mut().fold(0, |seed, it| fingerprint(seed, it.bytes()))
    }

    /// Once the buffers are large, replaces their bytes by notes and makes a checkpoint.
    #[cfg(not(untwist_no_buffers))]
    pub(super) fn spill(&mut self, max_held: usize) {
        let size: usize =
            self.registers.buffers.as_mut().iter().map(|buffer| buffer.byte_count()).sum();
        // A larger size takes more memory, and a smaller one more checkpoints.
        let large = size >= (max_held / 2).min(2 << 20);
        let Some(mut rereading) = self.rereading.take_if(|_| large) else { return };
        let (checkpoint, mut all_notes) = (rereading.checkpoints.len() as u32 - 1, Vec::new());
        let fingerprint = self.fingerprint_of_buffers();
        for (index, buffer) in (0..).zip(self.registers.buffers.as_mut()) {
            let mut notes = core::mem::take(&mut buffer.notes);
            notes.retain(|(_, note)| !matches!(note, Some(Note::Event(_))));
            if buffer.byte_count() > MARGIN && !buffer.is_lost {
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
        rereading.checkpoints.push(Checkpoint { planned: self.clone(), fingerprint });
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
                let (from, to) = (file_end + MARGIN as u64, file_stop - MARGIN as u64);
                if let Some(rereading) = &mut self.rereading {
                    // They are few, and a sort is slow to compile.
                    let mut older = Vec::<Gap>::new();
                    for &gap in self.gaps.iter().filter(|gap| inside(gap)) {
                        older.insert(older.partition_point(|it| it.at < gap.at), gap);
                    }
                    let (mut at, mut from) = (start + MARGIN, from);
                    for gap in older.into_iter().chain([Gap { at: stop - MARGIN, from: to, to }]) {
                        rereading.remember(from, &self.carry[at..gap.at]);
                        (at, from) = (gap.at, gap.to);
                    }
                }
                let cut = self.carry.drain(start + MARGIN..stop - MARGIN).len();
                self.gaps.retain(|gap| !inside(gap));
                let later = self.gaps.iter_mut().map(|gap| &mut gap.at).filter(|at| **at > start);
                later
                    .chain(&mut marks[index + 1..])
                    .chain([&mut *cursor])
                    .for_each(|at| *at -= cut);
                self.gaps.push(Gap { at: start + MARGIN, from, to });
            }
        }
    }
}
