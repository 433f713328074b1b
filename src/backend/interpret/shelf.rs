//! What the engines of a design run from. Generated code has it as constants, which borrow from one
//! another. Here each layer is put on a *shelf*, from which the next borrows.

use std::sync::OnceLock;

use super::pulling::Pulling;
use super::running::Running;
use super::tables::{Lists, Owned};
use crate::backend::engine::{self, Assembly, Design, PullerAssembly, Runner};
use crate::runtime::tables::{FieldCall, FieldCheck, Watch};
use crate::runtime::{
    Calling, Chain, Decoded, Decoder, Function, Lazy, Located, Piped, PlanPuller, Planned, Pool,
    Prefilter, Prefiltered, Pushing, Queued, Refusing, Rule, Skimmer, Skimming, Staged, Tables,
};

#[derive(Default)]
pub(super) struct Shelf<'a> {
    owned: OnceLock<Vec<Owned>>,
    lists: OnceLock<Vec<Lists<'a>>>,
    phrases: OnceLock<Vec<Vec<&'a str>>>,
    checks: OnceLock<Vec<Vec<FieldCheck<'a>>>>,
    stages: OnceLock<Stages<'a>>,
}

pub(super) struct Stages<'a> {
    /// Each with its `#[reject]`s.
    stages: Vec<(Data<'a>, Vec<Watch<'a>>)>,
    functions: Vec<Function<'a>>,
    skimmer: Option<Skimmer<'a>>,
    /// For the fields of a parser.
    calls: &'a [FieldCall],
    checks: Vec<&'a [FieldCheck<'a>]>,
}

/// What a stage runs from.
#[expect(clippy::large_enum_variant, reason = "there is one for each stage")]
enum Data<'a> {
    Plan(Tables<'a>, Option<Prefilter<'a>>),
    Lazy(Rule<'a>),
}

impl<'a> Shelf<'a> {
    /// A shelf is for one design.
    pub(super) fn stages(&'a self, design: &'a Design) -> &'a Stages<'a> {
        self.stages.get_or_init(|| self.fill(design))
    }

    fn fill(&'a self, design: &'a Design) -> Stages<'a> {
        let owned = self.owned.get_or_init(|| design.plans().map(Owned::new).collect());
        let lists = self.lists.get_or_init(|| owned.iter().map(Owned::lists).collect());
        let phrases = design.rules().map(|it| it.expected.iter().map(String::as_str).collect());
        let check =
            |(form, is_optional, fault): &'a (_, _, String)| FieldCheck(*form, *is_optional, fault);
        let checks = design.checks.iter().map(|it| it.iter().map(check).collect());
        let checks = self.checks.get_or_init(|| checks.collect()).iter().map(Vec::as_slice);

        // These are in the order of the stages, and then of the functions.
        let (mut lists, mut phrases) =
            (lists.iter(), self.phrases.get_or_init(|| phrases.collect()).iter());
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
            engine::Function::Dormant(inner, waking) => Function::Dormant(*inner, *waking),
            &engine::Function::Decoded(inner) => Function::Decoded(inner),
            engine::Function::Refusing(inner, watch) => Function::Refusing(*inner, watch.tables()),
        });
        let calls = design.stages.last().map_or(&[][..], |stage| &stage.calls);
        let skimmer = design.stages[0].skimmer.as_ref();
        let skimmer = skimmer.map(|it| Skimmer {
            needles: &it.needles,
            copies: it.copies,
            pool: Pool::new(),
        });
        Stages { stages, functions: functions.collect(), skimmer, calls, checks: checks.collect() }
    }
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
    pub(super) fn engine(&'a self, assembly: &Assembly) -> Running<'a> {
        let engine = |inner| self.engine(inner);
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
            Assembly::Chain(pair, is_total) => {
                Running::Chain(Box::new(Chain(engine(&pair[0]), engine(&pair[1]), *is_total)))
            }
            Assembly::Located(inner) => Running::Located(Box::new(Located::new(engine(inner)))),
            Assembly::Skimming(inner) => {
                let skimmer = self.skimmer.as_ref().expect("the design has one");
                Running::Skimming(Box::new(Skimming::new(engine(inner), skimmer)))
            }
            Assembly::Pushing(puller) => {
                Running::Pushing(Box::new(Pushing::new(self.puller(puller), &self.checks)))
            }
        }
    }

    pub(super) fn puller(&'a self, assembly: &PullerAssembly) -> Pulling<'a> {
        match assembly {
            &PullerAssembly::Plan(stage) => match &self.stages[stage].0 {
                Data::Plan(tables, _) => Pulling::Plan(PlanPuller::new(tables)),
                Data::Lazy(_) => unreachable!("the stage has a plan"),
            },
            &PullerAssembly::Calling(stage) => {
                let plan = self.puller(&PullerAssembly::Plan(stage));
                Pulling::Calling(Box::new(Calling::new(plan, self.calls, &self.functions)))
            }
            PullerAssembly::Queued(inner, singly) => {
                Pulling::Queued(Box::new(Queued::new(self.engine(inner), *singly)))
            }
            PullerAssembly::Decoded(inner) => {
                Pulling::Decoded(Box::new(Piped::new(Decoder::Start, self.puller(inner), true)))
            }
            PullerAssembly::Piped { front, parser, goes_singly, growth_ahead, .. } => {
                let piped =
                    Piped::new(Staged(self.engine(front)), self.puller(parser), *goes_singly);
                Pulling::Piped(Box::new(piped.reading_ahead(*growth_ahead)))
            }
        }
    }
}
