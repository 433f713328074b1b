//! Runs a plan at once, on the runtime's table machine.

mod events;
#[cfg(test)]
pub(crate) mod tests;

use std::convert::Infallible;
use std::path::PathBuf;

use crate::base::{ByteSet, EventId, Letter};
use crate::plan::{EncodedKernel, Plan, class_ranges};
use crate::runtime::{
    self, Anchor, Class, Engine, Kernel, Layout, Map, Note, Planned, Runs, Sieve, Stream, Tables,
    Token,
};
use events::EventPrinter;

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
    /// What the plan may hold without bound, in words.
    pub(crate) holding: String,
}

pub(crate) fn transform(plan: &Plan, input: &[u8]) -> Result<Vec<Letter>, Rejection> {
    let (output, outcome) = output_until_stopped(plan, input);
    outcome.map(|()| output)
}

pub(crate) fn output_until_stopped(
    plan: &Plan,
    input: &[u8],
) -> (Vec<Letter>, Result<(), Rejection>) {
    with_tables(plan, |tables| {
        let (mut stream, mut output) = (Stream::new(Planned::new(tables), ""), Vec::new());
        let outcome = [Some(input), None]
            .into_iter()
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

/// Runs the plan from a file or standard input to standard output. Returns the exit status.
pub(crate) fn filter(plan: &Plan, options: &FilterOptions) -> u8 {
    let settings = runtime::Options {
        input: options.input.clone(),
        max_held: options.max_held.map(|bytes| usize::try_from(bytes).unwrap_or(usize::MAX)),
        jobs: runtime::jobs(options.jobs, plan.split_delimiter()),
        events: options.events.is_some(),
    };
    let mut output = runtime::standard_output();
    if let Some(names) = &options.events {
        output = Box::new(EventPrinter::new(names.clone(), output));
    }
    with_tables(plan, |tables| {
        runtime::filter(
            Stream::new(Planned::new(tables), &options.holding),
            &settings,
            &mut *output,
        )
    })
}

fn class(bytes: ByteSet) -> Class {
    let (ranges, negated) = class_ranges(bytes);
    Class::new(&ranges, negated)
}

/// The tables borrow their parts, so that generated code can have them as constants.
fn with_tables<T>(plan: &Plan, run: impl FnOnce(&Tables) -> T) -> T {
    let encoded = plan.encode();
    let (layouts, kernels) = (&encoded.layouts.values, &encoded.kernels.values);
    let stretches: Vec<Vec<_>> = layouts
        .iter()
        .map(|(layout, _)| {
            layout.stretches.iter().map(|part| (part.live, part.trailing as usize)).collect()
        })
        .collect();
    let layouts = layouts.iter().zip(&stretches).map(|((layout, pending), stretches)| {
        Layout::new(layout.leading as usize, stretches, *pending)
    });
    let (mut searches, mut sieves) = (Vec::<(Vec<_>, _)>::new(), Vec::new());
    for kernel in kernels {
        if let EncodedKernel::Search(search, runs) = kernel {
            let probes = search.probes.iter().map(|&(bytes, offsets)| (class(bytes), offsets));
            let runs = runs.as_ref().map(|runs| {
                let (lengths, shuffles) = runs.tables();
                Box::new(Runs {
                    class: class(runs.class),
                    ends: class(runs.ends),
                    lengths,
                    shuffles,
                })
            });
            searches.push((probes.collect(), runs));
        } else if let EncodedKernel::Sieve { sieve, .. } = kernel {
            let (dropped, stops) = (sieve.dropped.map(class), sieve.stops.map(class));
            sieves.push(Sieve { toggle: class(sieve.toggle), dropped, stops });
        }
    }
    let (mut searches, mut sieves) = (searches.iter(), sieves.iter());
    let kernels = kernels.iter().filter_map(|kernel| match *kernel {
        EncodedKernel::Search(ref search, _) => {
            let (probes, runs) = searches.next()?;
            Some(Kernel::Search((probes, search.reach), runs.as_deref()))
        }
        EncodedKernel::Anchor(anchor) => Some(Kernel::Anchor(Anchor {
            anchors: class(anchor.anchors),
            resets: class(anchor.resets),
        })),
        EncodedKernel::Sieve { side, other, .. } => {
            Some(Kernel::Sieve(sieves.next()?, side, other))
        }
        EncodedKernel::Encode { bits, map } => Some(Kernel::Encode(bits, map)),
        EncodedKernel::Decode { bits, map } => Some(Kernel::Decode(bits, map)),
    });
    run(&Tables {
        columns: &std::array::from_fn(|byte| encoded.columns[byte]),
        rows: &encoded.rows,
        code: &encoded.code,
        text: &encoded.text,
        layouts: &layouts.collect::<Vec<_>>(),
        expected: &encoded.expected.iter().map(String::as_str).collect::<Vec<_>>(),
        kernels: &kernels.collect::<Vec<_>>(),
        maps: &encoded.maps.values.iter().map(|map| Map::new(map.table())).collect::<Vec<_>>(),
        marks: plan.mark_count(),
        buffers: plan.buffer_count(),
    })
}
