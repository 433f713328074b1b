//! Runs a filter on several threads, for a function that splits at a delimiter.
//!
//! Each thread takes a block that ends with the delimiter, transforms it from the start state, and
//! waits for its turn to write. A record longer than a block is not gathered: the thread that has
//! its start keeps the input to itself and streams until the record ends.

use std::io;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::{Block, Engine, Input, Lines, Printer, Report, Stream, Token, read_some};

const JOB: usize = 1 << 19;

struct Reading<'a> {
    input: &'a mut Input,
    /// The start of a record that the last block ended in.
    rest: Vec<u8>,
    offset: u64,
    turns: u64,
    ended: bool,
}

struct Writing<'a> {
    printer: &'a mut dyn Printer,
    lines: Option<&'a mut Lines>,
    turn: u64,
    failure: Option<Report>,
}

struct Jobs<'a> {
    delimiter: u8,
    reading: Mutex<Reading<'a>>,
    writing: Mutex<Writing<'a>>,
    turn_ended: Condvar,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn run_jobs<'a, E: Engine<'a> + Clone + Sync>(
    stream: &Stream<'a, E>,
    (threads, delimiter): (usize, u8),
    input: &mut Input,
    lines: &mut Lines,
    printer: &mut dyn Printer,
) -> Result<(), Report> {
    let lines = (!input.is_file()).then_some(lines);
    let jobs = Jobs {
        delimiter,
        reading: Mutex::new(Reading { input, rest: Vec::new(), offset: 0, turns: 0, ended: false }),
        writing: Mutex::new(Writing { printer, lines, turn: 0, failure: None }),
        turn_ended: Condvar::new(),
    };
    let work = || jobs.work(&mut stream.clone());
    std::thread::scope(|scope| {
        // If the system has no more threads, fewer do the same work.
        (1..threads.min(256))
            .for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, work)));
        work();
    });
    let failure = lock(&jobs.writing).failure.take();
    failure.map_or(Ok(()), Err)
}

impl Jobs<'_> {
    fn work<'a, E: Engine<'a>>(&self, stream: &mut Stream<'a, E>) {
        let (mut block, mut output, mut kept) = (Block::new(2 * JOB), Vec::new(), None);
        loop {
            let mut reading = kept.take().unwrap_or_else(|| lock(&self.reading));
            if reading.ended || lock(&self.writing).failure.is_some() {
                return;
            }
            let (turn, taken) = (reading.turns, self.take_block(&mut reading, &mut block));
            let (block, ended) = (*taken.as_ref().unwrap_or(&&[][..]), reading.ended);
            stream.offset = reading.offset;
            reading.offset += block.len() as u64;
            reading.turns += 1;
            kept = (block.last() != Some(&self.delimiter)).then_some(reading);

            output.clear();
            let mut gather = |token: Token<'_>| {
                if let Token::Bytes(bytes) = token {
                    output.extend_from_slice(bytes);
                }
                Ok(())
            };
            let outcome = taken.map_err(Report::Read).and_then(|_| {
                let mut chunks = [Some(block), None].into_iter().take(1 + usize::from(ended));
                let outcome = chunks.try_for_each(|chunk| stream.push(chunk, &mut gather));
                outcome.map_err(|failure| Report::new(stream, failure))
            });
            self.write(turn, &output, (block, stream.offset), outcome);
        }
    }

    /// Reads once, and leaves what follows the last delimiter for the next block. What was left
    /// goes before the middle of the block, so that the read starts at a well-placed address.
    fn take_block<'b>(
        &self,
        reading: &mut Reading<'_>,
        block: &'b mut Block,
    ) -> io::Result<&'b [u8]> {
        let start = JOB - reading.rest.len();
        block[start..JOB].copy_from_slice(&reading.rest);
        let read = read_some(&mut reading.input.reader, &mut block[JOB..]);
        reading.ended = !matches!(read, Ok(1..));
        let end = JOB + read?;
        let delimiter = block[JOB..end].iter().rposition(|&byte| byte == self.delimiter);
        let cut = delimiter.map_or(end, |index| JOB + index + 1);
        reading.rest.clear();
        reading.rest.extend_from_slice(&block[cut..end]);
        reading.input.show_progress(reading.offset);
        Ok(&block[start..cut])
    }

    fn write(
        &self,
        turn: u64,
        output: &[u8],
        (block, offset): (&[u8], u64),
        outcome: Result<(), Report>,
    ) {
        let waited =
            self.turn_ended.wait_while(lock(&self.writing), |writing| writing.turn != turn);
        let writing = &mut *waited.unwrap_or_else(PoisonError::into_inner);
        if writing.failure.is_none() {
            writing.lines.iter_mut().for_each(|lines| lines.count(block, offset));
            let written = writing.printer.write_all(output).and_then(|()| writing.printer.flush());
            writing.failure = written.map_err(Report::Write).and(outcome).err();
        }
        writing.turn += 1;
        self.turn_ended.notify_all();
    }
}
