//! Runs a design at once, on the runtime that generated code has. Plans run from tables.

mod hasty;
#[cfg(test)]
mod hasty_tests;
mod kernels;
mod ladder;
#[cfg(test)]
mod parser_tests;
mod pulling;
mod running;
mod shelf;
mod tables;
#[cfg(test)]
pub(crate) mod tests;

use std::convert::Infallible;
use std::fs::File;
use std::time::Duration;

use crate::backend::engine::{Design, Watch, named_checks};
use crate::base::{EventId, Letter};
use crate::frontend::hir::{ExprId, Program};
use crate::runtime::{self, Engine, Manner, Note, Options, Signature, Stream, Token};
use hasty::Hasty;
use ladder::Ladder;
pub(crate) use ladder::{Maker, first_haste};
pub(crate) use running::with_stream;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rejection {
    pub(crate) offset: u64,
    /// What was expected and what was found.
    pub(crate) message: String,
}

pub(crate) struct Hurry<'a> {
    pub(crate) make: Maker<'a>,
    /// How long the first design has taken.
    pub(crate) cost: Duration,
    /// That of all inputs, if they are files.
    pub(crate) size: Option<u64>,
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
        let mut chunks = chunks.into_iter().map(Some).chain([None]);
        let outcome = chunks.try_for_each(|chunk| push(&mut stream, chunk, &mut output));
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
            Token::Fields(fields) => {
                for index in 0..fields.count() {
                    let mark = if index == 0 { EventId::OPEN } else { EventId::BETWEEN };
                    output.push(Letter::Event(mark));
                    output.extend(fields.text_of(index).iter().copied().map(Letter::Byte));
                }
                output.push(Letter::Event(EventId(fields.number())));
            }
            Token::Note(_) => unreachable!("only `copy_seekable` leaves input in the file"),
        }
        Ok::<(), Infallible>(())
    });
    outcome.map_err(|failure| {
        let halt = stream.explain_stop(failure.0);
        Rejection { offset: halt.offset, message: halt.to_string() }
    })
}

#[cfg(all(unix, feature = "cli"))]
fn poll(pipe: &File, wait: Duration) -> bool {
    use rustix::event::{PollFd, PollFlags, poll};
    poll(&mut [PollFd::new(pipe, PollFlags::IN)], wait.try_into().ok().as_ref()) == Ok(1)
}

#[cfg(not(all(unix, feature = "cli")))]
fn poll(_pipe: &File, _wait: Duration) -> bool {
    false
}

/// Runs the design of `expr` as a filter, and returns the exit status. `holding` says what it holds.
/// If the design is hasty, `haste` has what it takes to change to a better one.
pub(crate) fn filter(
    (program, expr): (&Program, ExprId),
    (design, holding): (&Design, &str),
    haste: Option<Hurry>,
    notes: &[Watch],
    options: &Options,
) -> u8 {
    let fields = Vec::from_iter(program.events.iter().map(named_checks));
    let signatures = program.events.iter().zip(&fields).map(|it| Signature(&it.0.named.name, it.1));
    let manner = Manner {
        reads_utf8: program.reads_utf8(expr),
        delimiter: design.split_delimiter(),
        decodes: design.decodes(),
        rereads: design.may_reread() || haste.is_some(),
        is_total: design.traits.is_total,
        notes: &Vec::from_iter(notes.iter().map(Watch::tables)),
        writes_text: program.writes_text(expr),
        writes_events: !program.events_of(expr).is_empty(),
        signatures: &Vec::from_iter(signatures),
        poll: Some(poll),
    };
    let Some(Hurry { make, cost, size }) = haste else {
        return with_stream(design, holding, |stream| runtime::filter(stream, &manner, options));
    };
    let ladder = Ladder::new(make, (design, cost), size);
    runtime::filter(Stream::new(Hasty::new(&ladder), holding, false), &manner, options)
}
