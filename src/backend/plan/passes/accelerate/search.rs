//! Finds the next place where a state has something to do.
//!
//! The plain case is a loop that does nothing: search for a byte that leaves it. A state that
//! copies unless a match completes can do better. Run the machine from here and from one byte on;
//! if the two runs meet before either has acted, the byte here may be skipped. The bytes that can
//! stand at each offset of the remaining inputs make a filter, such as `DD/DD/DDDD` for a date.
//!
//! For `replace<r"\d\d/" => "X">`, the two runs do this:
//!
//! ```text
//! input   from here         from one byte on
//! x       at the start      at the start       they meet, so the x may be skipped
//! 1x      at the start      at the start       so may the 1
//! 123     two digits seen   two digits seen    so may the 1
//! 12/     writes            at the start       the search has to stop here
//! ```
//!
//! That gives two *probes*: a `/` at offset 2, and a digit at offsets 0 and 1. Their *reach* is 2.

use crate::backend::plan::{Base, Op, Position, Search, State};
use crate::backend::rarity::share_of_ascii_text;
use crate::base::{ByteSet, Numbered, Order};

/// How far a filter may look. Each byte of reach is one less position for each block searched.
/// With 3, `iso_dates` loses 24%.
const DEEPEST: usize = 12;
const _: () = assert!(DEEPEST <= u16::BITS as usize, "a probe has one bit for each offset");
/// How many probes a filter keeps, the rarest first. Each is one more class to test in each block.
/// With 12, `names_ru` loses 79%. One would do where a single class is rare, but not for a date.
const MOST_CLASSES: usize = 3;
/// What a step of paired runs costs. Once a plan has spent its steps, filters look less far.
pub(super) const STEPS_PER_PAIR: u64 = 15;

/// A state and its marks: each as the mark that it started as, if any, and an offset from that or
/// from the position in question.
pub(super) type Run = (usize, Vec<(Option<usize>, isize)>);

/// Where a class leads from a pair of runs: to a pair of the next layer, or to an action.
type Step = (usize, ByteSet, Option<usize>);

impl Search {
    pub(super) fn find(states: &[State], home: usize, budget: &mut usize) -> Option<Self> {
        let state = &states[home];
        let idle = state.idle_bytes(home);
        // A loop on one or two bytes is left to the arms.
        if idle.len() < 3 {
            return None;
        }
        let plain = Self::past(idle);
        if state.layout.leading > 0
            || state.layout.stretches.last().is_some_and(|last| last.trailing > 0)
        {
            // A narrow loop behind a partial match is seldom taken at all.
            return (idle.len() >= 64).then_some(plain);
        }
        let filter = Self::filter(&classes_by_offset(states, home, budget));
        // A filter is more work for each block, so it has to save over a third of the stops.
        Some(if filter.density() < plain.density() / 1.5 { filter } else { plain })
    }

    pub(crate) fn past(idle: ByteSet) -> Self {
        Self { probes: vec![(!idle, 1)], reach: 0 }
    }

    /// A rough share of the positions in text at which the search stops.
    pub(crate) fn density(&self) -> f64 {
        self.probes.iter().map(|&(class, offsets)| pass_rate(class, offsets)).product()
    }

    /// Whether hits come in clusters that the machine would step over, if so with the bytes at
    /// which they can stand.
    pub(crate) fn clusters(&self) -> Option<ByteSet> {
        let apart = |&(class, offsets): &(ByteSet, u16)| {
            let mut others = self.probes.iter();
            others.any(|&(other, next)| offsets << 1 & next != 0 && !class.intersects(other))
        };
        // Hits are apart if two cannot be neighbours, or if a plain search seldom stops.
        let is_scattered =
            self.probes.iter().any(apart) || self.reach == 0 && self.density() < 0.12;
        let first = self.probes.iter().find(|probe| probe.1 & 1 == 1);
        (!is_scattered).then(|| first.map_or(ByteSet::ALL, |probe| probe.0))
    }

    fn filter(classes: &[ByteSet]) -> Self {
        let mut probes: Vec<(ByteSet, u16)> = Vec::new();
        for (offset, &class) in classes.iter().enumerate() {
            match probes.iter_mut().find(|(other, _)| *other == class) {
                Some((_, offsets)) => *offsets |= 1 << offset,
                None => probes.push((class, 1 << offset)),
            }
        }
        // A probe that nearly all text passes is not worth its test.
        probes.retain(|&(class, offsets)| pass_rate(class, offsets) < 0.8);
        probes.order_by(|left, right| {
            pass_rate(left.0, left.1).total_cmp(&pass_rate(right.0, right.1))
        });
        probes.truncate(MOST_CLASSES);
        Self { probes, reach: classes.len().saturating_sub(1) }
    }
}

/// A rough share of the positions in text that have a byte of `class` at each of the `offsets`.
/// Offsets count as independent.
fn pass_rate(class: ByteSet, offsets: u16) -> f64 {
    share_of_ascii_text(class).powi(offsets.count_ones() as i32)
}

pub(super) fn start_of_run(states: &[State], home: usize) -> Run {
    (home, (0..states[home].layout.stretches.len()).map(|mark| (Some(mark), 0)).collect())
}

/// The run after one more byte, which ends at `cursor`, unless it acts or rejects.
pub(super) fn advance(
    states: &[State],
    (state, marks): &Run,
    byte: u8,
    cursor: usize,
) -> Option<Run> {
    let arm = states[*state].arm(byte)?;
    let (mut marks, count) = (marks.clone(), states[arm.target].layout.stretches.len());
    marks.resize(marks.len().max(count), (None, 0));
    for op in &arm.ops {
        let Op::SetMark(mark, Position { base, back }) = *op else { return None };
        let (origin, offset) =
            if let Base::Mark(source) = base { marks[source] } else { (None, cursor as isize) };
        marks[mark] = (origin, offset - back as isize);
    }
    marks.truncate(count);
    Some((arm.target, marks))
}

/// For each offset, the bytes that an input may have there if its first byte cannot be skipped.
fn classes_by_offset(states: &[State], home: usize, budget: &mut usize) -> Vec<ByteSet> {
    let start = start_of_run(states, home);
    let mut pairs = Numbered::from_iter([(start.clone(), start)]);
    let mut layers: Vec<Vec<Step>> = Vec::new();
    'deeper: while layers.len() < DEEPEST && !pairs.is_empty() {
        let (mut next, mut steps) = (Numbered::default(), Vec::new());
        let cursor = layers.len() + 1;
        for (index, (early, late)) in pairs.iter().enumerate() {
            let arms = states[early.0].arms.iter().chain(&states[late.0].arms);
            for class in ByteSet::partition(arms.map(|arm| arm.bytes).chain([ByteSet::ALL])) {
                let Some(left) = budget.checked_sub(1) else { break 'deeper };
                *budget = left;
                let byte = class.first().unwrap_or(0);
                let late = if cursor == 1 {
                    Some(late.clone())
                } else {
                    advance(states, late, byte, cursor)
                };
                match advance(states, early, byte, cursor).zip(late) {
                    None => steps.push((index, class, None)),
                    Some((early, late)) if early == late => {}
                    Some(pair) => steps.push((index, class, Some(next.insert_full(pair).0))),
                }
            }
        }
        let acted = steps.iter().any(|(.., next)| next.is_none());
        layers.push(steps);
        pairs = next;
        if acted {
            break;
        }
    }
    // Keep the steps that lead to an action, or that have not met by the last layer.
    let mut classes = vec![ByteSet::EMPTY; layers.len()];
    let mut useful = vec![true; pairs.len()];
    for (steps, class) in layers.iter().zip(&mut classes).rev() {
        let mut earlier = vec![false; steps.last().map_or(0, |&(index, ..)| index + 1)];
        for &(index, bytes, next) in steps {
            if next.is_none_or(|next| useful.get(next) == Some(&true)) {
                (earlier[index], *class) = (true, *class | bytes);
            }
        }
        useful = earlier;
    }
    classes
}
