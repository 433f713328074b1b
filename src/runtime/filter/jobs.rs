//! Runs a filter on several threads, for a function that splits at a delimiter.
//!
//! Each thread takes a block that ends with the delimiter, transforms it from the start state, and
//! waits for its turn to write. A record longer than a block is not gathered: the thread that has
//! its start keeps the input to itself and streams until the record ends. If the program would
//! hold it, and it is in a file, it is read again as it would be without threads.

use std::io::{self, Seek, SeekFrom};
use std::sync::{Condvar, Mutex, PoisonError};

use super::{
    Block, Engine, Excerpt, Gathered, Input, Lines, Printer, Relay, Report, Tally, Worker, lock,
    read_some, sweep,
};

/// The input that a thread takes at a time. Four times as much costs `utf8::to_utf16le` 16%.
const JOB: usize = 1 << 19;

/// How the work is shared out.
pub(crate) struct Sharing {
    pub(super) threads: usize,
    pub(super) delimiter: u8,
    /// Whether a long record is read again from the file.
    pub(super) rereads: bool,
    /// Each thread gathers its output in a copy of this.
    pub(super) output: Gathered,
}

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
    sharing: &'a Sharing,
    /// How much is read at a time.
    size: usize,
    reading: Mutex<Reading<'a>>,
    writing: Mutex<Writing<'a>>,
    turn_ended: Condvar,
}

pub(crate) fn run_jobs<'a, E: Engine<'a> + Clone + Sync>(
    mut worker: Worker<'a, E>,
    sharing: &Sharing,
    (input, name): (&mut Input, &str),
    (lines, tally): (&mut Lines, &mut Tally),
    printer: &mut dyn Printer,
) -> Result<(), Report> {
    let threads = sharing.threads;
    if threads > 1 && !input.is_file() {
        Relay::take_over(&mut input.reader);
    }
    let lines = (!input.is_file()).then_some(lines);
    let jobs = Jobs {
        name,
        sharing,
        // A record of up to two blocks is held.
        size: if sharing.rereads { (worker.stream.max_held / 2).clamp(1 << 12, JOB) } else { JOB },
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
        let (mut block, mut kept) = (Block::new(2 * JOB), None);
        let mut output = self.sharing.output.clone();
        while kept.is_some() || !is_ready(worker) {
            let _starts_a_record = kept.is_none();
            let mut reading = kept.take().unwrap_or_else(|| lock(&self.reading));
            if reading.ended || lock(&self.writing).failure.is_some() {
                return false;
            }
            let (turn, taken) = (reading.turns, self.take_block(&mut reading, &mut block));
            let (block, ended) = (*taken.as_ref().unwrap_or(&&[][..]), reading.ended);
            let is_cut = block.last() != Some(&self.sharing.delimiter);
            reading.turns += 1;
            #[cfg(not(untwist_no_rereading))]
            if self.sharing.rereads && _starts_a_record && is_cut && block.len() >= self.size {
                self.in_turn(turn, |writing| self.reread(worker, &mut reading, writing.printer));
                continue;
            }
            worker.stream.offset = reading.offset;
            reading.offset += block.len() as u64;
            kept = is_cut.then_some(reading);

            let outcome = taken.map_err(Report::Read).and_then(|_| {
                let mut chunks = [Some(block), None].into_iter().take(1 + usize::from(ended));
                chunks.try_for_each(|chunk| worker.work_on(chunk, &mut output))
            });
            self.in_turn(turn, |writing| {
                writing.lines.iter_mut().for_each(|lines| lines.count(block, worker.stream.offset));
                writing.tally.add(std::mem::take(&mut output.tally), self.name);
                output.print(writing.printer).map_err(Report::Write).and(outcome)
            });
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
        let end = match read_some(&mut reading.input.reader, &mut block[JOB..JOB + self.size]) {
            Err(error) if Relay::is_pause(&error) => JOB,
            read => {
                reading.ended = !matches!(read, Ok(1..));
                JOB + read?
            }
        };
        let delimiter = block[JOB..end].iter().rposition(|&byte| byte == self.sharing.delimiter);
        let cut = delimiter.map_or(end, |index| JOB + index + 1);
        reading.rest.clear();
        reading.rest.extend_from_slice(&block[cut..end]);
        reading.input.show_progress(reading.offset);
        Ok(&block[start..cut])
    }

    /// Transforms the record that starts at the offset, and leaves the input after it.
    #[cfg(not(untwist_no_rereading))]
    fn reread<'a, E: Engine<'a> + Clone>(
        &self,
        worker: &Worker<'a, E>,
        reading: &mut Reading<'_>,
        printer: &mut dyn Printer,
    ) -> Result<(), Report> {
        let Some((file, origin, _)) = &reading.input.file else { return Ok(()) };
        let (mut file, origin, start) = (file, *origin, reading.offset);
        // Until the program knows that it has no UTF-16, a delimiter may be half of a character.
        let delimiter = worker.can_share().then_some(self.sharing.delimiter);
        let mut record = Excerpt::record(file, (origin + start, worker.given), delimiter)
            .map_err(Report::Read)?;
        let mut stream = worker.stream.clone();
        stream.offset = worker.given;
        let mut outcome = sweep(&mut stream, &mut record, printer, &mut |_| {});
        if let Err(Report::Stopped { offset, .. }) = &mut outcome {
            *offset = start + offset.saturating_sub(worker.given);
        }
        reading.offset = file.seek(SeekFrom::Start(record.end)).map_err(Report::Read)? - origin;
        reading.rest.clear();
        reading.ended = !record.is_delimited;
        outcome
    }

    /// Writes, unless an earlier turn has failed.
    fn in_turn(&self, turn: u64, write: impl FnOnce(&mut Writing<'_>) -> Result<(), Report>) {
        let waited =
            self.turn_ended.wait_while(lock(&self.writing), |writing| writing.turn != turn);
        let writing = &mut *waited.unwrap_or_else(PoisonError::into_inner);
        if writing.failure.is_none() {
            writing.failure = write(writing).err();
        }
        writing.turn += 1;
        self.turn_ended.notify_all();
    }
}
