//! The allowance of one analysis. Running out means "unknown", never "no".

use std::fmt;
use std::time::{Duration, Instant};

use super::{Limit, LimitReached, Limits};

/// How many steps pass between looks at the clock and reports of progress.
const STEPS_PER_TICK: u64 = 1 << 14;

/// Counts an analysis's work. Without a time limit the outcome is the same on every machine.
pub(crate) struct Budget<'a> {
    pub(crate) limits: &'a Limits,
    steps: u64,
    next_tick: u64,
    time: Option<(Instant, Duration)>,
    progress: Option<&'a dyn Fn(u64)>,
}

/// `Err` is "unknown".
pub(crate) type Answer<T> = Result<T, Exhausted>;

/// Why an analysis stopped without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exhausted {
    Limit(LimitReached),
    Time(Duration),
    /// The analysis does not cover this case: why not, and what would bring it in reach.
    Beyond(&'static str, &'static str),
}

impl<'a> Budget<'a> {
    pub(crate) fn new(limits: &'a Limits) -> Self {
        Self { limits, steps: 0, next_tick: STEPS_PER_TICK, time: None, progress: None }
    }

    pub(crate) fn with_time(self, allowed: Option<Duration>) -> Self {
        Self { time: allowed.map(|allowed| (Instant::now(), allowed)), ..self }
    }

    /// Calls `progress` now and then with the steps taken so far.
    pub(crate) fn with_progress(self, progress: Option<&'a dyn Fn(u64)>) -> Self {
        Self { progress, ..self }
    }

    /// A budget of its own for an attempt that may fail, on the same clock.
    pub(crate) fn within<'b>(&self, limits: &'b Limits) -> Budget<'b>
    where
        'a: 'b,
    {
        Budget { time: self.time, progress: self.progress, ..Budget::new(limits) }
    }

    /// Records `steps` more steps. A step is about one hash-table operation.
    pub(crate) fn spend(&mut self, steps: usize) -> Answer<()> {
        self.steps += steps as u64;
        self.limits.check(Limit::AnalysisSteps, self.steps as usize)?;
        if self.steps < self.next_tick {
            return Ok(());
        }
        self.next_tick = self.steps + STEPS_PER_TICK;
        if let Some(progress) = self.progress {
            progress(self.steps);
        }
        match self.time {
            Some((start, allowed)) if start.elapsed() > allowed => Err(Exhausted::Time(allowed)),
            _ => Ok(()),
        }
    }

    /// Checks the number of configurations that a search now stores.
    pub(crate) fn store(&self, configurations: usize) -> Answer<()> {
        Ok(self.limits.check(Limit::AnalysisSize, configurations)?)
    }
}

impl From<LimitReached> for Exhausted {
    fn from(reached: LimitReached) -> Self {
        Self::Limit(reached)
    }
}

impl fmt::Display for Exhausted {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Limit(reached) => reached.fmt(formatter),
            Self::Beyond(cause, _) => formatter.write_str(cause),
            Self::Time(allowed) => write!(formatter, "time limit reached: more than {allowed:?}"),
        }
    }
}
