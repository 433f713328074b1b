//! A design as engines of the runtime. Generated code has a type for each; here they share one.

use super::pulling::Pulling;
use super::tables::Owned;
use crate::backend::engine::{self, Assembly, Design, PullerAssembly, Runner};
use crate::runtime::tables::{FieldCheck, Watch};
use crate::runtime::{
    Chain, Decoded, Decoder, Engine, Function, Halt, InputFile, Lazy, Level, Located, Piped,
    PlanPuller, Planned, Pool, Prefilter, Prefiltered, Pushed, Pushing, Queued, Refusing, Rule,
    Staged, Stream, Tables, Target,
};

#[derive(Clone)]
pub(crate) enum Running<'a> {
    Plan(Box<Planned<'a, Tables<'a>>>),
    Prefiltered(Box<Prefiltered<'a, Tables<'a>>>),
    Lazy(Box<Lazy<'a>>),
    Chain(Box<Chain<Self, Self>>),
    Located(Box<Located<Self>>),
    Decoded(Box<Decoded<Self>>),
    Refusing(Box<Refusing<'a, Self>>),
    Pushing(Box<Pushing<'a, Pulling<'a>>>),
}

/// What a stage runs from.
#[expect(clippy::large_enum_variant, reason = "there is one for each stage")]
enum Data<'a> {
    Plan(Tables<'a>, Option<Prefilter<'a>>),
    Lazy(Rule<'a>),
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
pub(crate) fn with_stream<'d, T>(
    design: &'d Design,
    holding: &str,
    run: impl for<'a> FnOnce(Stream<'a, Running<'a>>) -> T,
) -> T {
    let check =
        |(form, is_optional, fault): &'d (_, _, String)| FieldCheck(*form, *is_optional, fault);
    let checks =
        Vec::from_iter(design.checks.iter().map(|it| Vec::from_iter(it.iter().map(check))));
    let checks: Vec<&[FieldCheck]> = checks.iter().map(Vec::as_slice).collect();
    with_data(design, |data| {
        let engine = data.engine(&design.assembly(), &checks);
        run(Stream::new(engine, holding, design.traits.most_held.is_some()))
    })
}

/// What all the engines of a design run from.
pub(super) struct Stages<'a> {
    /// Each with its `#[reject]`s.
    stages: Vec<(Data<'a>, Vec<Watch<'a>>)>,
    functions: Vec<Function<'a>>,
}

pub(super) fn with_data<T>(design: &Design, run: impl for<'a> FnOnce(&'a Stages<'a>) -> T) -> T {
    let owned: Vec<_> = design.plans().map(Owned::new).collect();
    let lists: Vec<_> = owned.iter().map(Owned::lists).collect();
    let phrases = design.rules().map(|it| it.expected.iter().map(String::as_str).collect());
    let phrases: Vec<Vec<&str>> = phrases.collect();

    // These are in the order of the stages, and then of the functions.
    let (mut lists, mut phrases) = (lists.iter(), phrases.iter());
    let mut tables = || lists.next().expect("each plan has its tables").tables();
    let mut next_phrases = || phrases.next().expect("each rule has its phrases");
    let stages = design.stages.iter().map(|stage| {
        let data = match &stage.runner {
            Runner::Plan(_, it) => Data::Plan(tables(), it.as_ref().map(prefilter)),
            Runner::Lazy(owned) => Data::Lazy(rule(owned, next_phrases())),
        };
        (data, stage.refusals.iter().map(engine::Watch::tables).collect())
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

fn prefilter(owned: &engine::Prefilter) -> Prefilter<'_> {
    let engine::Prefilter { needles, copies, idle, reach, .. } = owned;
    Prefilter { needles, copies: *copies, idle, reach: *reach, pool: Pool::new() }
}

fn rule<'a>(owned: &'a engine::Rule, expected: &'a [&'a str]) -> Rule<'a> {
    let engine::Rule { nfa, needles, text, cache_size, .. } = owned;
    Rule { nfa, needles, text, expected, cache_size: *cache_size, pool: Pool::new() }
}

impl<'a> Stages<'a> {
    /// `checks` are for the fields of a parser.
    fn engine(&'a self, assembly: &Assembly, checks: &'a [&'a [FieldCheck<'a>]]) -> Running<'a> {
        let engine = |inner| self.engine(inner, checks);
        match assembly {
            &Assembly::Stage(stage, stamps) => match &self.stages[stage].0 {
                Data::Plan(tables, None) => Running::Plan(Box::new(Planned::new(tables))),
                Data::Plan(tables, Some(it)) => {
                    Running::Prefiltered(Box::new(Prefiltered::new(tables, it)))
                }
                Data::Lazy(rule) => {
                    let lazy = Lazy::new(rule, &self.functions);
                    Running::Lazy(Box::new(if stamps { lazy.stamping() } else { lazy }))
                }
            },
            Assembly::Refusing(inner, stage, index) => Running::Refusing(Box::new(Refusing::new(
                engine(inner),
                &self.stages[*stage].1[*index],
            ))),
            Assembly::Decoded(inner) => Running::Decoded(Box::new(Decoded::new(engine(inner)))),
            Assembly::Chain(pair) => {
                Running::Chain(Box::new(Chain(engine(&pair[0]), engine(&pair[1]))))
            }
            Assembly::Located(inner) => Running::Located(Box::new(Located::new(engine(inner)))),
            Assembly::Pushing(puller) => {
                Running::Pushing(Box::new(Pushing::new(self.puller(puller), checks)))
            }
        }
    }

    pub(super) fn puller(&'a self, assembly: &PullerAssembly) -> Pulling<'a> {
        match assembly {
            &PullerAssembly::Plan(stage) => match &self.stages[stage].0 {
                Data::Plan(tables, _) => Pulling::Plan(PlanPuller::new(tables)),
                Data::Lazy(_) => unreachable!("the stage has a plan"),
            },
            PullerAssembly::Queued(inner, singly) => {
                Pulling::Queued(Box::new(Queued::new(self.engine(inner, &[]), *singly)))
            }
            PullerAssembly::Decoded(inner) => {
                Pulling::Decoded(Box::new(Piped::new(Decoder::Start, self.puller(inner), true)))
            }
            PullerAssembly::Piped { front, parser, goes_singly, growth_ahead, .. } => {
                let piped =
                    Piped::new(Staged(self.engine(front, &[])), self.puller(parser), *goes_singly);
                Pulling::Piped(Box::new(piped.reading_ahead(*growth_ahead)))
            }
        }
    }
}
