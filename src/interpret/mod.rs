//! Runs a design at once, on the runtime that generated code has. Plans run from tables.

mod events;
mod running;
mod tables;
#[cfg(test)]
pub(crate) mod tests;

use std::convert::Infallible;
use std::path::PathBuf;

use crate::base::{EventId, Letter};
use crate::engine::Design;
use crate::runtime::{self, Engine, Note, Stream, Token};
use events::EventPrinter;
use running::with_stream;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rejection {
    pub(crate) offset: u64,
    /// What was expected and what was found.
    pub(crate) message: String,
}

#[derive(Default)]
pub(crate) struct FilterOptions {
    /// Standard input if there is none.
    pub(crate) input: Option<PathBuf>,
    pub(crate) max_held: Option<u64>,
    pub(crate) jobs: usize,
    /// The names of the events, to print JSON lines in place of bytes.
    pub(crate) events: Option<Vec<String>>,
    /// What the program may hold without bound, in words.
    pub(crate) holding: String,
}

pub(crate) fn transform(design: &Design, input: &[u8]) -> Result<Vec<Letter>, Rejection> {
    let (output, outcome) = output_until_stopped(design, [input]);
    outcome.map(|()| output)
}

pub(crate) fn output_until_stopped<'a>(
    design: &Design,
    chunks: impl IntoIterator<Item = &'a [u8]>,
) -> (Vec<Letter>, Result<(), Rejection>) {
    with_stream(design, "", |mut stream| {
        let mut output = Vec::new();
        let outcome = chunks
            .into_iter()
            .map(Some)
            .chain([None])
            .try_for_each(|chunk| push(&mut stream, chunk, &mut output));
        (output, outcome)
    })
}

/// Feeds a chunk, or the end of the input.
fn push<'a>(
    stream: &mut Stream<'a, impl Engine<'a>>,
    chunk: Option<&[u8]>,
    output: &mut Vec<Letter>,
) -> Result<(), Rejection> {
    let outcome = stream.push(chunk, |token| {
        match token {
            Token::Bytes(bytes) => output.extend(bytes.iter().copied().map(Letter::Byte)),
            Token::Note(Note::Event(event)) => output.push(Letter::Event(EventId(event))),
            Token::Note(_) => unreachable!("only `copy_seekable` leaves input in the file"),
        }
        Ok::<(), Infallible>(())
    });
    outcome.map_err(|failure| {
        let mut message = String::new();
        _ = failure.0.describe(stream.detail(failure.0), stream.found, &mut message);
        Rejection { offset: stream.offset, message }
    })
}

/// Runs the design from a file or standard input to standard output. Returns the exit status.
pub(crate) fn filter(design: &Design, options: &FilterOptions) -> u8 {
    let settings = runtime::Options {
        input: options.input.clone(),
        max_held: options.max_held.map(|bytes| usize::try_from(bytes).unwrap_or(usize::MAX)),
        jobs: runtime::jobs(options.jobs, design.split_delimiter()),
        events: options.events.is_some(),
    };
    let mut output = runtime::standard_output();
    if let Some(names) = &options.events {
        output = Box::new(EventPrinter::new(names.clone(), output));
    }
    with_stream(design, &options.holding, |stream| runtime::filter(stream, &settings, &mut *output))
}
