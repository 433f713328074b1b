//! Runs a filter on several threads, for a function that splits at a delimiter.
//!
//! Each thread takes a block that ends with the delimiter, transforms it from the start state, and
//! waits for its turn to write. A record longer than a block is not gathered: the thread that has
//! its start keeps the input to itself and streams until the record ends.

use std::io;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::{
    Block, Engine, Gathered, Input, Lines, Printer, Relay, Report, Tally, Worker, read_some,
};

/// The input that a thread takes at a time. Filters of `utf8::to_utf16le` on two threads were as
/// fast with a quarter, and lost 16% with four times as much.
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
    tally: &'a mut Tally,
    turn: u64,
    failure: Option<Report>,
}

struct Jobs<'a> {
    name: &'a str,
    delimiter: u8,
    reading: Mutex<Reading<'a>>,
    writing: Mutex<Writing<'a>>,
    turn_ended: Condvar,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn run_jobs<'a, E: Engine<'a> + Clone + Sync>(
    mut worker: Worker<'a, E>,
    (threads, delimiter): (usize, u8),
    (input, name): (&mut Input, &str),
    (lines, tally): (&mut Lines, &mut Tally),
    printer: &mut dyn Printer,
) -> Result<(), Report> {
    if threads > 1 && !input.is_file() {
        Relay::take_over(&mut input.reader);
    }
    let lines = (!input.is_file()).then_some(lines);
    let jobs = Jobs {
        name,
        delimiter,
        reading: Mutex::new(Reading { input, rest: Vec::new(), offset: 0, turns: 0, ended: false }),
        writing: Mutex::new(Writing { printer, lines, tally, turn: 0, failure: None }),
        turn_ended: Condvar::new(),
    };
    if jobs.work(&mut worker, Worker::can_share) {
        let work = || jobs.work(&mut worker.clone(), |_| false);
        std::thread::scope(|scope| {
            // If the system has no more threads, fewer do the same work.
            (1..threads.min(256))
                .for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, work)));
            work();
        });
    }
    let failure = lock(&jobs.writing).failure.take();
    failure.map_or(Ok(()), Err)
}

impl Jobs<'_> {
    /// Returns `true` if it has stopped between two records because the worker `is_ready`.
    fn work<'a, E: Engine<'a> + Clone>(
        &self,
        worker: &mut Worker<'a, E>,
        is_ready: fn(&Worker<'a, E>) -> bool,
    ) -> bool {
        let (mut block, mut output, mut kept) = (Block::new(2 * JOB), Gathered::default(), None);
        while kept.is_some() || !is_ready(worker) {
            let mut reading = kept.take().unwrap_or_else(|| lock(&self.reading));
            if reading.ended || lock(&self.writing).failure.is_some() {
                return false;
            }
            let (turn, taken) = (reading.turns, self.take_block(&mut reading, &mut block));
            let (block, ended) = (*taken.as_ref().unwrap_or(&&[][..]), reading.ended);
            worker.stream.offset = reading.offset;
            reading.offset += block.len() as u64;
            reading.turns += 1;
            kept = (block.last() != Some(&self.delimiter)).then_some(reading);

            let outcome = taken.map_err(Report::Read).and_then(|_| {
                let mut chunks = [Some(block), None].into_iter().take(1 + usize::from(ended));
                chunks.try_for_each(|chunk| worker.work_on(chunk, &mut output))
            });
            self.write(turn, &mut output, (block, worker.stream.offset), outcome);
        }
        true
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
        let end = match read_some(&mut reading.input.reader, &mut block[JOB..]) {
            Err(error) if Relay::is_pause(&error) => JOB,
            read => {
                reading.ended = !matches!(read, Ok(1..));
                JOB + read?
            }
        };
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
        output: &mut Gathered,
        (block, offset): (&[u8], u64),
        outcome: Result<(), Report>,
    ) {
        let waited =
            self.turn_ended.wait_while(lock(&self.writing), |writing| writing.turn != turn);
        let writing = &mut *waited.unwrap_or_else(PoisonError::into_inner);
        if writing.failure.is_none() {
            writing.lines.iter_mut().for_each(|lines| lines.count(block, offset));
            let written = output.print(writing.printer, writing.tally, self.name);
            writing.failure = written.map_err(Report::Write).and(outcome).err();
        }
        writing.turn += 1;
        self.turn_ended.notify_all();
    }
}
