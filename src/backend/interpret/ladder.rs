//! The designs that a run may use, and which of them its input has earned.
//!
//! They are the *rungs* of a ladder. The first is lazy, each of the next may spend four times as much
//! on plans, and the top one is what `build` chooses. A rung is made once it would take a small share
//! of the time that it may save. If the first 128 KiB of 20 MB have taken 2 ns for each byte, a plan
//! may save 35 ms, and a rung that costs up to 4 ms is made. One that turns out slower is given up.

use std::mem::take;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Duration;

use super::running::Running;
use super::shelf::Shelf;
use crate::backend::engine::{Design, Haste, Stage};

pub(super) const TOP: usize = 7;
/// The steps of the second rung that has any, and about how long one takes.
const LEAST_STEPS: u64 = 12_000;
const STEP: Duration = Duration::from_nanos(20);
/// How long the chosen design is taken to need.
const TOP_COST: Duration = Duration::from_secs(1);
/// A rung may cost this much of the time that the fastest plan would save, for each byte of which
/// it takes so many seconds.
const SHARE_OF_A_FILE: f64 = 0.12;
const SHARE_OF_A_STREAM: f64 = 0.5;
const FASTEST: f64 = 0.25e-9;
/// The first input is taken in parts of this size, so that its speed is soon known.
pub(super) const SAMPLE: usize = 1 << 15;

/// Makes a hasty design, or else the chosen one.
pub(crate) type Maker<'a> = &'a (dyn Fn(Option<Haste>) -> Option<Design> + Sync);

/// The designs for one run, which all its inputs share.
pub(super) struct Ladder<'a> {
    make: Maker<'a>,
    pub(super) first: &'a Design,
    designs: [OnceLock<Option<Design>>; TOP + 1],
    shelves: [Shelf<'a>; TOP + 1],
    climb: Mutex<Climb>,
    /// How much input there is in all, if that is known.
    size: Option<u64>,
    /// How long it takes to make any rung, plans aside.
    least_cost: Duration,
}

#[derive(Default)]
struct Climb {
    /// The highest rung that has been tried, the one to use, and the one that was used before.
    tried: usize,
    best: usize,
    earlier: usize,
    /// How much input has come, and how long the engines have taken for it.
    given: u64,
    spent: Duration,
    speeds: [Speed; TOP + 1],
}

/// That of one rung, from its last few samples. The best of them counts, as cold caches, new pages and
/// other processes slow some.
#[derive(Default)]
struct Speed {
    /// In seconds for each byte.
    rates: Vec<f64>,
    /// The sample that is under way.
    bytes: usize,
    time: Duration,
}

impl Speed {
    const SAMPLES: usize = 4;
    const SLOW: f64 = 20e-9;

    fn add(&mut self, bytes: usize, time: Duration) {
        (self.bytes, self.time) = (self.bytes + bytes, self.time + time);
        if self.bytes >= SAMPLE / 2 {
            self.rates.insert(0, take(&mut self.time).as_secs_f64() / take(&mut self.bytes) as f64);
            self.rates.truncate(Self::SAMPLES);
        }
    }

    fn rate(&self) -> Option<f64> {
        // Warming caches make each sample faster than the last, so two slow and equal ones are enough.
        let is_slow = matches!(self.rates[..], [last, before, ..] if last > Self::SLOW && last > 0.85 * before);
        let samples = self.rates.get(..Self::SAMPLES).or(is_slow.then_some(&self.rates))?;
        samples.iter().copied().reduce(f64::min)
    }
}

impl<'a> Ladder<'a> {
    /// `first` is the design for [`first_haste`], and has taken `least_cost`.
    pub(super) fn new(
        make: Maker<'a>,
        (first, least_cost): (&'a Design, Duration),
        size: Option<u64>,
    ) -> Self {
        let (designs, shelves, climb) = Default::default();
        Self { make, first, designs, shelves, climb, size, least_cost }
    }

    pub(super) fn design(&'a self, rung: usize) -> Option<&'a Design> {
        let haste = Haste { steps: Self::steps(rung), searches: true };
        let make = || (self.make)(Some(haste).filter(|_| rung < TOP));
        if rung == 0 { Some(self.first) } else { self.designs[rung].get_or_init(make).as_ref() }
    }

    /// The chosen design, if it has been made.
    pub(super) fn top(&self) -> Option<&Design> {
        self.designs[TOP].get()?.as_ref()
    }

    fn steps(rung: usize) -> u64 {
        LEAST_STEPS << (2 * rung.saturating_sub(1))
    }

    pub(super) fn engine(&'a self, rung: usize, design: &'a Design) -> Running<'a> {
        self.shelves[rung].stages(design).engine(&design.assembly())
    }

    /// Notes how long some input has taken on a rung, and gives the rung that is then the best.
    pub(super) fn account(&'a self, rung: usize, bytes: usize, time: Duration) -> usize {
        let climb = &mut *self.climb.lock().unwrap_or_else(PoisonError::into_inner);
        (climb.given, climb.spent) = (climb.given + bytes as u64, climb.spent + time);
        climb.speeds[rung].add(bytes, time);
        let rate = climb.speeds[rung].rate();
        // A plan that runs from tables may be slower than the lazy engine.
        let earlier = climb.speeds[climb.earlier].rate();
        if rung == climb.best && rate.zip(earlier).is_some_and(|(now, before)| now > 1.1 * before) {
            (climb.best, climb.tried) = (climb.earlier, TOP);
        }
        // Nothing is known of a stream but that it is likely to go on as long as it has.
        let (left, share) = match self.size.and_then(|size| size.checked_sub(climb.given)) {
            Some(left) => (left, SHARE_OF_A_FILE),
            None => (climb.given, SHARE_OF_A_STREAM),
        };
        let gain = rate.map_or(climb.spent.as_secs_f64(), |rate| (rate - FASTEST) * left as f64);
        let cost = |rung| match rung {
            TOP => TOP_COST,
            _ => self.least_cost + STEP * Self::steps(rung) as u32,
        };
        let affordable =
            (climb.tried + 1..=TOP).take_while(|&it| cost(it).as_secs_f64() <= share * gain);
        let (Some(higher), Some(best)) = (affordable.last(), self.design(climb.best)) else {
            return climb.best;
        };
        climb.tried = higher;
        let faults = |design: &Design| {
            (
                design.rules().count(),
                !design.stages.iter().any(Stage::searches),
                design.stages.len(),
            )
        };
        // With more steps, the same plans get better kernels.
        let is_better =
            |it| faults(it) < faults(best) || faults(it) == faults(best) && faults(it).0 == 0;
        if self.design(higher).is_some_and(|it| higher == TOP || is_better(it)) {
            (climb.earlier, climb.best) = (climb.best, higher);
        }
        climb.best
    }
}

/// The haste of the first rung, for an input of some size.
pub(crate) fn first_haste(size: Option<u64>) -> Haste {
    Haste { steps: 0, searches: size.is_some_and(|size| size > 8 * SAMPLE as u64) }
}

#[test]
fn a_slow_sample_does_not_decide_a_rate() {
    let nanoseconds = |samples: &[u32]| {
        let mut speed = Speed::default();
        samples.iter().for_each(|&it| speed.add(SAMPLE, Duration::from_nanos(SAMPLE as u64) * it));
        speed.rate().map(|rate| (rate * 1e9).round() as u32)
    };
    assert_eq!(nanoseconds(&[14, 1, 3]), None);
    assert_eq!(nanoseconds(&[14, 1, 3, 2]), Some(1));
    assert_eq!(nanoseconds(&[90, 40]), None);
    assert_eq!(nanoseconds(&[58, 56]), Some(56));
}
