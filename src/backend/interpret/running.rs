//! A design as engines of the runtime. Generated code has a type for each; here they share one.

use super::pulling::{Pulling, Tabled};
use super::tables::Owned;
use crate::backend::engine::{self, Design, Runner};
use crate::runtime::tables::{FieldCheck, ScanTables, Watch};
use crate::runtime::{
    Chain, Decoded, Decoder, Engine, Function, Halt, InputFile, Lazy, Level, Located, Piped,
    Planned, Pool, Prefilter, Prefiltered, Pushed, Pushing, Queued, Refusing, Rule, Scanning,
    Staged, Stream, Tables, Target,
};

#[derive(Clone)]
pub(crate) enum Running<'a> {
    Plan(Planned<'a, Tables<'a>>),
    Prefiltered(Prefiltered<'a, Tables<'a>>),
    Lazy(Box<Lazy<'a>>),
    Chain(Box<Chain<Self, Self>>),
    Located(Box<Located<Self>>),
    Decoded(Box<Decoded<Self>>),
    Refusing(Box<Refusing<'a, Self>>),
    Pushing(Box<Pushing<'a, Pulling<'a>>>),
}

/// What a stage runs from.
enum Data<'a> {
    Plan(Tables<'a>, Option<Prefilter<'a>>),
    Lazy(Rule<'a>),
    Scan(ScanTables<'a>, [usize; 2]),
}

macro_rules! whichever {
    ($running:expr, $engine:ident => $result:expr) => {
        match $running {
            Running::Plan($engine) => $result,
            Running::Prefiltered($engine) => $result,
            Running::Lazy($engine) => $result,
            Running::Chain($engine) => $result,
            Running::Located($engine) => $result,
            Running::Decoded($engine) => $result,
            Running::Refusing($engine) => $result,
            Running::Pushing($engine) => $result,
        }
    };
}

impl<'a> Engine<'a> for Running<'a> {
    fn push(&mut self, part: Option<&[u8]>, level: Level, target: Target<'_>) -> Pushed<'a> {
        whichever!(self, engine => engine.push(part, level, target))
    }

    fn held(&self) -> usize {
        whichever!(self, engine => engine.held())
    }

    fn can_be_bypassed(&self) -> bool {
        whichever!(self, engine => engine.can_be_bypassed())
    }

    fn bookkeeping(&self) -> usize {
        whichever!(self, engine => engine.bookkeeping())
    }

    fn is_past_the_start(&self) -> bool {
        whichever!(self, engine => engine.is_past_the_start())
    }

    fn hold_at_most(&mut self, bytes: usize) {
        whichever!(self, engine => engine.hold_at_most(bytes));
    }

    fn halt(&self) -> Option<Halt<'a>> {
        whichever!(self, engine => engine.halt())
    }

    fn quiet(&mut self, input: &[u8]) -> usize {
        whichever!(self, engine => engine.quiet(input))
    }

    fn pass_over(&mut self, bytes: u64) {
        whichever!(self, engine => engine.pass_over(bytes));
    }

    fn push_from(
        &mut self,
        file: &mut InputFile<'_>,
        part: Option<&[u8]>,
        level: Level,
        target: Target<'_>,
    ) -> Pushed<'a> {
        whichever!(self, engine => engine.push_from(file, part, level, target))
    }

    fn shed(&mut self, max_held: usize) {
        whichever!(self, engine => engine.shed(max_held));
    }
}

/// Lends `run` a stream at the start of its input. `holding` says what it may hold without bound.
pub(crate) fn with_stream<T>(
    design: &Design,
    holding: &str,
    run: impl for<'a> FnOnce(Stream<'a, Running<'a>>) -> T,
) -> T {
    let checks = design
        .checks
        .iter()
        .map(|fields| fields.iter().map(|it| FieldCheck(it.0, it.1, &it.2)).collect());
    let checks: Vec<Vec<FieldCheck>> = checks.collect();
    let checks: Vec<&[FieldCheck]> = checks.iter().map(Vec::as_slice).collect();
    with_data(design, |data| {
        let engine = match design.pulling {
            Some(_) => Running::Pushing(Box::new(Pushing::new(data.puller(design), &checks))),
            None if design.traits.rejects_elsewhere => {
                Running::Located(Box::new(Located::new(data.in_a_row(&data.stages, false))))
            }
            None => data.in_a_row(&data.stages, false),
        };
        run(Stream::new(engine, holding, design.traits.most_held.is_some()))
    })
}

struct Stage<'a> {
    data: Data<'a>,
    decodes: bool,
    refusals: Vec<Watch<'a>>,
}

/// What all the engines of a design run from.
pub(super) struct Stages<'a> {
    stages: Vec<Stage<'a>>,
    functions: Vec<Function<'a>>,
}

pub(super) fn with_data<T>(design: &Design, run: impl for<'a> FnOnce(&'a Stages<'a>) -> T) -> T {
    let scanner = design.stages.iter().find_map(|stage| match &stage.runner {
        Runner::Scan(scanner) => Some(scanner.encode()),
        _ => None,
    });
    let owned: Vec<_> = design.plans().map(Owned::new).collect();
    let lists: Vec<_> = owned.iter().map(Owned::lists).collect();
    let phrases = design.rules().map(|it| it.expected.iter().map(String::as_str).collect());
    let phrases: Vec<Vec<&str>> = phrases.collect();
    let idle = design.stages.iter().filter_map(|stage| match &stage.runner {
        Runner::Plan(_, prefilter) => Some(prefilter.iter().flat_map(|prefilter| &prefilter.idle)),
        _ => None,
    });
    let idle = idle
        .zip(&owned)
        .map(|(states, it)| states.map(|state| state * it.encoded.stride).collect());
    let idle: Vec<Vec<usize>> = idle.collect();

    // These are in the order of the stages, and then of the functions.
    let (mut lists, mut phrases, mut idle) = (lists.iter(), phrases.iter(), idle.iter());
    let mut tables = || lists.next().expect("each plan has its tables").tables();
    let mut next_phrases = || phrases.next().expect("each rule has its phrases");
    let stages = design.stages.iter().map(|stage| match &stage.runner {
        Runner::Plan(_, prefilter) => {
            let prefilter = prefilter.as_ref().zip(idle.next()).map(|(it, idle)| Prefilter {
                needles: &it.needles,
                copies: it.copies,
                idle,
                reach: it.reach,
                pool: Pool::new(),
            });
            Data::Plan(tables(), prefilter)
        }
        Runner::Lazy(owned) => Data::Lazy(rule(owned, next_phrases())),
        Runner::Scan(it) => {
            Data::Scan(scanner.as_ref().expect("it was encoded").tables(), [it.pieces, it.stamps])
        }
    });
    let stages = stages.zip(&design.stages).map(|(data, it)| Stage {
        data,
        decodes: it.decodes,
        refusals: it.refusals.iter().map(engine::Watch::tables).collect(),
    });
    let stages: Vec<_> = stages.collect();
    let functions = design.functions.iter().map(|function| match function {
        engine::Function::Plan(_) => Function::Plan(tables()),
        engine::Function::Lazy(owned) => Function::Lazy(rule(owned, next_phrases())),
        &engine::Function::Chain(first, second) => Function::Chain(first, second),
        &engine::Function::Decoded(inner) => Function::Decoded(inner),
        engine::Function::Refusing(inner, watch) => Function::Refusing(*inner, watch.tables()),
    });
    run(&Stages { stages, functions: functions.collect() })
}

fn rule<'a>(owned: &'a engine::Rule, expected: &'a [&'a str]) -> Rule<'a> {
    let engine::Rule { net, needles, text, cache_size, .. } = owned;
    Rule { net, needles, text, expected, cache_size: *cache_size, pool: Pool::new() }
}

impl<'a> Stages<'a> {
    /// If they are `pulled`, decoding is left to the caller.
    fn in_a_row(&'a self, stages: &'a [Stage<'a>], pulled: bool) -> Running<'a> {
        let [Stage { data, decodes, refusals }] = stages else {
            let (first, second) = stages.split_at(stages.len() / 2);
            return Running::Chain(Box::new(Chain(
                self.in_a_row(first, pulled),
                self.in_a_row(second, pulled),
            )));
        };
        let running = match data {
            Data::Plan(tables, None) => Running::Plan(Planned::new(tables)),
            Data::Plan(tables, Some(prefilter)) => {
                Running::Prefiltered(Prefiltered::new(tables, prefilter))
            }
            Data::Lazy(rule) => {
                let lazy = Lazy::new(rule, &self.functions);
                Running::Lazy(Box::new(if pulled { lazy.stamping() } else { lazy }))
            }
            Data::Scan(..) => unreachable!("a scanner is pulled"),
        };
        let refusing = |inner, watch| Running::Refusing(Box::new(Refusing::new(inner, watch)));
        let running = refusals.iter().fold(running, refusing);
        if *decodes && !pulled {
            Running::Decoded(Box::new(Decoded::new(running)))
        } else {
            running
        }
    }

    pub(super) fn puller(&'a self, design: &Design) -> Pulling<'a> {
        let ((front, rest), singly) =
            (self.stages.split_at(design.front()), design.traits.rejects_elsewhere);
        let mut puller = match rest {
            [Stage { data: Data::Scan(tables, counts), .. }] => {
                Pulling::Scanning(Scanning::new(Tabled(tables, *counts)))
            }
            _ => Pulling::Queued(Box::new(Queued::new(self.in_a_row(rest, true), singly))),
        };
        if rest[0].decodes {
            puller = Pulling::Decoded(Box::new(Piped::new(Decoder::Start, puller, true)));
        }
        if !front.is_empty() {
            let piped = Piped::new(Staged(self.in_a_row(front, false)), puller, singly);
            puller = Pulling::Piped(Box::new(piped.reading_ahead(design.growth_ahead())));
        }
        puller
    }
}
