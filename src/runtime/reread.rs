//! Transforms a file in little memory, by reading again what a pipe would have to hold.
//!
//! One sweep runs the machine. A long span that it holds is cut out of the carry, leaving a *gap*
//! that names a range of the file. Large buffers are replaced by notes that name a *checkpoint*, a
//! copy of the machine from which a run over a stretch of the file makes the same bytes again. When
//! a gap or a note is due in the output, its part of the file is swept again, block by block and in
//! whichever direction the output needs.

use std::io::{self, Read, Seek, SeekFrom};

use super::{
    BLOCK, Block, ErrorKind, Failure, Machine, Note, Registers, Stream, Style, Token, read_some,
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

struct Rereader<'a, M: Machine> {
    file: &'a mut dyn Seekable,
    /// Where the input starts and ends in the file, and where the file is now.
    origin: u64,
    end: u64,
    position: u64,
    checkpoints: Vec<Stream<M>>,
    /// The end of the last run from a checkpoint.
    #[cfg(not(untwist_no_buffers))]
    replayed: Option<(u32, Stream<M>)>,
}

/// Runs `stream` over the rest of `file`, telling `progress` the offset after each block.
pub(crate) fn sweep_file<M: Machine>(
    stream: &mut Stream<M>,
    file: &mut dyn Seekable,
    write: &mut dyn FnMut(&[u8]) -> io::Result<()>,
    progress: &mut dyn FnMut(u64),
) -> Result<(), Failure<io::Error>> {
    let failed = |error| Failure(ErrorKind::Sink, Some(error));
    let origin = file.stream_position().map_err(failed)?;
    let end = file.seek(SeekFrom::End(0)).map_err(failed)?;
    let mut rereader = Rereader {
        file,
        origin,
        end,
        position: end,
        checkpoints: vec![stream.clone()],
        #[cfg(not(untwist_no_buffers))]
        replayed: None,
    };
    let mut block = Block::new(BLOCK);
    loop {
        let length = rereader.read(stream.offset, &mut block).map_err(failed)?;
        stream.push(Some(&block[..length]), |token| rereader.expand(token, write))?;
        progress(stream.offset);
        if length < BLOCK {
            return stream.push(None, |token| rereader.expand(token, write));
        }
        stream.cut_gaps();
        #[cfg(not(untwist_no_buffers))]
        rereader.spill(stream);
    }
}

fn changed() -> io::Error {
    io::Error::other("the input file changed between two sweeps over it")
}

impl<M: Machine> Rereader<'_, M> {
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
        let same = self.position == self.end && self.read(offset, block)? == block.len();
        if same { Ok(()) } else { Err(changed()) }
    }

    fn expand(
        &mut self,
        token: Token<'_>,
        write: &mut dyn FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        match token {
            Token::Bytes(bytes) => write(bytes),
            Token::Note(Note::Input(mut from, mut to, Style(map, reversed))) => {
                let (mut read, mut written) = (Block::new(BLOCK), Block::new(BLOCK));
                while from < to {
                    let length = (to - from).min(BLOCK as u64);
                    let (read, written) =
                        (&mut read[..length as usize], &mut written[..length as usize]);
                    self.read_again(if reversed { to - length } else { from }, read)?;
                    (from, to) = if reversed { (from, to - length) } else { (from + length, to) };
                    let Stream { machine, level, .. } = &self.checkpoints[0];
                    level.transcribe(read, written, map.map(|map| &machine.maps()[map]), reversed);
                    write(if reversed || map.is_some() { written } else { read })?;
                }
                Ok(())
            }
            #[cfg(not(untwist_no_buffers))]
            Token::Note(Note::Replay { checkpoint, buffer, from, to }) => {
                let buffer =
                    &mut self.replay(checkpoint)?.registers.buffers.as_mut()[buffer as usize];
                write(buffer.bytes().get(from..to).ok_or_else(changed)?)
            }
            Token::Note(_) => Ok(()),
        }
    }

    /// The machine as it was just before the checkpoint after this one was made.
    #[cfg(not(untwist_no_buffers))]
    fn replay(&mut self, checkpoint: u32) -> io::Result<&mut Stream<M>> {
        if let Some(replayed) = self.replayed.take_if(|(last, _)| *last == checkpoint) {
            return Ok(&mut self.replayed.insert(replayed).1);
        }
        let (mut stream, mut block) =
            (self.checkpoints[checkpoint as usize].clone(), Block::new(BLOCK));
        // Fresh memory for each replay would cost as much as the run.
        let used = self.replayed.iter_mut().flat_map(|(_, last)| last.registers.buffers.as_mut());
        for (buffer, spare) in stream.registers.buffers.as_mut().iter_mut().zip(used) {
            spare.clear();
            spare.put(buffer.bytes());
            core::mem::swap(buffer, spare);
        }
        while stream.offset < self.checkpoints[checkpoint as usize + 1].offset {
            self.read_again(stream.offset, &mut block)?;
            stream.push(Some(&block), |_| Ok::<(), ()>(())).map_err(|_| changed())?;
            stream.cut_gaps();
        }
        Ok(&mut self.replayed.insert((checkpoint, stream)).1)
    }

    /// Once the buffers are large, replaces their bytes by notes and makes a checkpoint.
    #[cfg(not(untwist_no_buffers))]
    fn spill(&mut self, stream: &mut Stream<M>) {
        let buffers = stream.registers.buffers.as_mut();
        if buffers.iter().map(|buffer| buffer.byte_count()).sum::<usize>()
            < (stream.max_held / 2).min(2 << 20)
        {
            return;
        }
        let (checkpoint, mut all_notes) = (self.checkpoints.len() as u32 - 1, Vec::new());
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
        // A checkpoint needs neither the notes nor the stage.
        let stage = core::mem::take(&mut stream.stage);
        self.checkpoints.push(stream.clone());
        stream.stage = stage;
        let buffers = stream.registers.buffers.as_mut().iter_mut();
        buffers.zip(all_notes).for_each(|(buffer, notes)| buffer.notes = notes);
    }
}

impl<M: Machine> Stream<M> {
    /// Cuts the middle out of each long stretch that nothing has been dropped after, so that its
    /// place in the file is known. Every stretch is one of those for as long as it grows.
    fn cut_gaps(&mut self) {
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
