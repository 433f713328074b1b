//! Limits on everything that a small program can make large.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

macro_rules! limits {
    ($($variant:ident, $name:literal, $default:expr, $counts:literal;)*) => {
        /// One adjustable limit.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Limit { $($variant,)* }

        impl Limit {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name in `--limit NAME=N`.
            pub(crate) fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            pub(crate) fn default_value(self) -> u64 {
                match self { $(Self::$variant => $default,)* }
            }

            /// What it counts, as a plural noun phrase.
            pub(crate) fn counts(self) -> &'static str {
                match self { $(Self::$variant => $counts,)* }
            }
        }
    };
}

limits! {
    SourceSize, "source-size", 16 << 20, "bytes in one source file";
    SourceTokens, "source-tokens", 1_500_000, "tokens in one source file";
    Nesting, "nesting", 250, "levels of nesting";
    Imports, "imports", 256, "imported files";
    Repeat, "repeat", 1 << 32, "rounds in a counted repeat";
    Fields, "fields", 1_000, "fields in one event";
    Expansion, "expansion", 4_000_000, "expressions once rules and repeats are written out";

    IrStates, "ir-states", 400_000, "states in the automaton";
    IrSteps, "ir-steps", 80_000_000, "steps to build the automaton";

    AnalysisSteps, "analysis-steps", 50_000_000, "steps of one analysis";
    AnalysisSize, "analysis-size", 2_000_000, "configurations stored by one analysis";
    BuildSteps, "build-steps", 3_000_000, "steps of an analysis that only improves the code";

    UntwistStates, "untwist-states", 100_000, "states in the untwisted machine";
    Parameters, "parameters", 48, "bytes in a state of the untwisted machine";
    Periods, "periods", 400, "periods in a partial machine";
    AttArcs, "att-arcs", 10_000_000, "arcs in the AT&T export";

    PlanStates, "plan-states", 100_000, "states in the generated code";
    PlanSteps, "plan-steps", 40_000_000, "steps to plan the generated code";
    QuickSteps, "quick-steps", 4_000_000, "steps to try for a plan before another engine";
    Unrolled, "unrolled", 256, "expressions in a repeat that a lazy engine writes out";
    CacheSize, "cache-size", 16 << 20, "bytes in the cache of a lazy engine";

    Picture, "picture", 20_000, "parts in a picture";
}

/// The value of each limit.
#[derive(Clone, Debug)]
pub(crate) struct Limits {
    values: [u64; Limit::ALL.len()],
    stop: Option<Stop>,
}

/// Lets another thread end a compilation, whose result is then to be thrown away.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stop(Arc<AtomicBool>);

impl Stop {
    pub(crate) fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self { values: std::array::from_fn(|index| Limit::ALL[index].default_value()), stop: None }
    }
}

impl Limits {
    /// Every limit counts as reached once `stop` is raised. All long work checks one as it goes.
    pub(crate) fn until(self, stop: &Stop) -> Self {
        Self { stop: Some(stop.clone()), ..self }
    }

    pub(crate) fn get(&self, limit: Limit) -> u64 {
        self.values[limit as usize]
    }

    pub(crate) fn set(&mut self, limit: Limit, value: u64) {
        self.values[limit as usize] = value;
    }

    /// Sets the limit, unless it is lower already.
    pub(crate) fn lower(&mut self, limit: Limit, value: u64) {
        self.set(limit, value.min(self.get(limit)));
    }

    pub(crate) fn check(&self, limit: Limit, used: usize) -> Result<(), LimitReached> {
        let value = self.get(limit);
        let is_reached = used as u64 > value || self.stop.as_ref().is_some_and(Stop::is_raised);
        if is_reached { Err(LimitReached { limit, value }) } else { Ok(()) }
    }
}

/// A limit was passed, at this setting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LimitReached {
    pub(crate) limit: Limit,
    pub(crate) value: u64,
}

impl fmt::Display for LimitReached {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { limit, value } = self;
        write!(formatter, "limit `{}` reached: more than {value} {}", limit.name(), limit.counts())
    }
}
