//! A design: the stages that run an item, and what is proved of them.

use super::traits::Traits;
use super::watch::Watch;
use crate::backend::plan::{Plan, Unbounded};
use crate::base::{ByteSet, LimitReached};
use crate::frontend::hir::ExprId;
use crate::runtime::tables::{FieldCall, Form, Symbols};

/// A design that holds more than this gets a heap or re-reading, as if it had no bound.
const LARGEST_FIXED: u64 = 1 << 20;
/// The growths of stages multiply. Past this, room for the worst case is not set aside in an array.
const LARGEST_OVERRUN: u64 = 1 << 14;
/// Each vector level is one more copy of a machine to compile.
const MOST_STATES_FOR_AVX512: usize = 64;

/// A way to run a program. The compiler chooses one unless it is told which.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Engine {
    /// One deterministic machine, built ahead of time
    Plan,
    /// A machine whose states are made when the input reaches them
    Lazy,
    /// The stages of a pipe in a row, each with its own engine
    Chain,
}

impl Engine {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Plan => "plan",
            Self::Lazy => "lazy",
            Self::Chain => "chain",
        }
    }
}

/// All that the back ends need to run one item.
pub(crate) struct Design {
    pub(crate) engine: Engine,
    /// Why that engine, as a clause.
    pub(crate) reason: String,
    /// The output of each is the input of the next.
    pub(crate) stages: Vec<Stage>,
    /// What its stages call.
    pub(crate) functions: Vec<Function>,
    pub(crate) traits: Traits,
    /// The limit that may have kept a plan with bounded memory from being found.
    pub(crate) obstacle: Option<LimitReached>,
    /// None unless it is a parser, which every item is whose events have fields.
    pub(crate) pulling: Option<Pulling>,
    /// For a parser, the [`field_checks`] of each event.
    pub(crate) checks: Vec<Vec<(Form, bool, String)>>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Pulling {
    /// How many stages are the earlier stages of a pipe. The rest are the one that writes the events,
    /// perhaps after one that only checks its input.
    pub(crate) front: usize,
    /// The most output that one byte adds to the front's, if that is given whole blocks.
    pub(crate) growth_ahead: Option<u64>,
}

pub(crate) struct Stage {
    /// None for a stage that only checks the input.
    pub(crate) expr: Option<ExprId>,
    pub(crate) runner: Runner,
    /// Whether UTF-16 is decoded in front of it.
    pub(crate) decodes: bool,
    /// The `#[reject]`s that come after that, innermost first.
    pub(crate) refusals: Vec<Watch>,
    /// In the first stage only.
    pub(crate) skimmer: Option<Skimmer>,
    /// What the plan of a parser leaves to be called.
    pub(crate) calls: Vec<FieldCall>,
}

pub(crate) enum Runner {
    Plan(Plan, Option<Prefilter>),
    Lazy(Rule),
}

pub(crate) enum Function {
    Plan(Plan),
    Lazy(Rule),
    /// Two earlier functions in a row.
    Chain(usize, usize),
    /// An earlier function, with UTF-16 decoded in front of it.
    Decoded(usize),
    /// An earlier function, and the bytes that it has to be started for.
    Dormant(usize, Symbols),
    /// An earlier function, behind a `#[reject]`.
    Refusing(usize, Watch),
}

/// The owned form of the runtime's `Rule`, which documents the fields.
pub(crate) struct Rule {
    pub(crate) nfa: String,
    pub(crate) needles: String,
    pub(crate) text: Vec<u8>,
    pub(crate) expected: Vec<String>,
    pub(crate) cache_size: usize,
    /// None if it is not proved to have a bound.
    pub(crate) most_held: Option<u64>,
    pub(crate) is_total: bool,
    /// What it only copies at the start of its input.
    pub(super) inert: ByteSet,
}

/// The owned form of the runtime's `Prefilter`. Its idle states are those of the unfolded plan.
pub(crate) struct Prefilter {
    pub(crate) needles: String,
    pub(crate) copies: bool,
    pub(crate) idle: Vec<usize>,
    pub(crate) reach: usize,
    /// If most bytes start a match, the plan is seldom between two, where input can be skipped.
    pub(super) is_often_idle: bool,
}

/// The owned form of the runtime's `Skimmer`.
pub(crate) struct Skimmer {
    pub(crate) needles: String,
    pub(crate) copies: bool,
}

impl Design {
    pub(super) fn new(engine: Engine, stages: Vec<Stage>, traits: Traits) -> Self {
        let (reason, functions, obstacle, pulling, checks) = Default::default();
        Self { engine, reason, stages, functions, traits, obstacle, pulling, checks }
    }

    #[cfg(test)]
    pub(crate) fn of_plan(plan: Plan) -> Self {
        let traits = Traits::of_plan(&plan, false);
        Self::new(Engine::Plan, vec![Stage::new(None, Runner::Plan(plan, None))], traits)
    }

    pub(super) fn because(self, reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), ..self }
    }

    /// The plans of its stages and of its functions.
    pub(crate) fn plans(&self) -> impl Iterator<Item = &Plan> {
        self.stages.iter().filter_map(Stage::plan).chain(self.called_plans())
    }

    pub(crate) fn called_plans(&self) -> impl Iterator<Item = &Plan> {
        self.functions.iter().filter_map(|function| match function {
            Function::Plan(plan) => Some(plan),
            _ => None,
        })
    }

    /// Its stages and functions that run lazily.
    pub(crate) fn rules(&self) -> impl Iterator<Item = &Rule> {
        let called = self.functions.iter().filter_map(|function| match function {
            Function::Lazy(rule) => Some(rule),
            _ => None,
        });
        let staged = self.stages.iter().filter_map(|stage| match &stage.runner {
            Runner::Lazy(rule) => Some(rule),
            _ => None,
        });
        staged.chain(called)
    }

    /// The most that the caches of all its lazy parts take, for each thread that runs it.
    pub(crate) fn cache_size(&self) -> u64 {
        self.rules().map(|rule| rule.cache_size as u64).sum()
    }

    /// Whether it needs a heap even if what it holds has a bound.
    pub(crate) fn allocates(&self) -> bool {
        let Traits { rejects_elsewhere, growth, most_owed, .. } = self.traits;
        let overruns = self.stages.len() > 1 && growth.max(most_owed) > LARGEST_OVERRUN;
        // A parser finds the place of a rejection without a copy of itself.
        rejects_elsewhere && self.pulling.is_none() || overruns || self.needs_functions()
    }

    /// Whether a stage runs lazily, or makes calls.
    pub(crate) fn needs_functions(&self) -> bool {
        self.stages.iter().any(|stage| stage.plan().is_none() || !stage.calls.is_empty())
    }

    /// The most that it holds, as input or as output, if an array can have that much.
    pub(crate) fn fixed_size(&self) -> Option<usize> {
        let most = self.traits.most_held?.max(self.traits.most_owed);
        (most <= LARGEST_FIXED).then_some(most as usize)
    }

    /// Whether code for `no_std` does without `alloc`.
    pub(crate) fn fits_in_arrays(&self) -> bool {
        self.fixed_size().is_some() && !self.allocates()
    }

    /// Whether it is a parser that hands over only events that some accepted input has. Others may
    /// go on for a while with input that is hopeless.
    pub(crate) fn is_one_parser_plan(&self) -> bool {
        matches!(&self.stages[..], [stage] if stage.yields())
    }

    /// How many stages stand in front of its parser.
    pub(crate) fn front(&self) -> usize {
        self.pulling.map_or(0, |pulling| pulling.front)
    }

    /// Larger plans, and those with buffers, spend their time on branches and not on vectors.
    pub(crate) fn wants_avx512(&self) -> bool {
        let states = self.plans().filter(|it| !it.yields()).map(Plan::state_count).sum::<usize>();
        states <= MOST_STATES_FOR_AVX512 && self.plans().all(|plan| plan.buffer_count() == 0)
    }

    pub(crate) fn ends_lazily(&self) -> bool {
        matches!(self.stages[..], [.., Stage { runner: Runner::Lazy(_), .. }])
    }

    /// Whether it reads UTF-16 that starts with a byte-order mark.
    pub(crate) fn decodes(&self) -> bool {
        self.stages[0].decodes
    }

    pub(crate) fn may_reread(&self) -> bool {
        self.traits.most_held.is_none()
            && self.stages.iter().any(|it| it.plan().is_some() && !it.yields())
    }

    /// Input that any stage decodes cannot be cut there.
    pub(crate) fn split_delimiter(&self) -> Option<u8> {
        self.traits.delimiters.best()
    }
}

impl Stage {
    pub(super) fn new(expr: Option<ExprId>, runner: Runner) -> Self {
        Self {
            expr,
            runner,
            decodes: false,
            refusals: Vec::new(),
            skimmer: None,
            calls: Vec::new(),
        }
    }

    pub(crate) fn plan(&self) -> Option<&Plan> {
        match &self.runner {
            Runner::Plan(plan, _) => Some(plan),
            _ => None,
        }
    }

    /// Whether it is the plan of a parser.
    pub(crate) fn yields(&self) -> bool {
        self.plan().is_some_and(Plan::yields)
    }

    pub(crate) fn most_held(&self) -> Option<u64> {
        match &self.runner {
            Runner::Plan(plan, _) => plan.held_bytes(),
            Runner::Lazy(rule) => rule.most_held,
        }
    }

    /// What it is proved to hold without a bound.
    pub(crate) fn unbounded(&self) -> Option<&Unbounded> {
        self.plan()?.unbounded()
    }

    /// Whether that is proved.
    pub(super) fn accepts_all(&self) -> bool {
        self.refusals.is_empty()
            && match &self.runner {
                Runner::Plan(plan, _) => plan.is_total(),
                Runner::Lazy(rule) => rule.is_total,
            }
    }

    pub(crate) fn searches(&self) -> bool {
        self.skimmer.is_some()
            || match &self.runner {
                Runner::Plan(_, prefilter) => prefilter.is_some(),
                Runner::Lazy(rule) => !rule.needles.is_empty(),
            }
    }
}
