//! The longest series of unsafe pairs among the anchors of one concrete run.
//!
//! It writes the run's output, and tries each anchor with those before it, back to the end of the
//! last pair. With a `|` for each anchor, these runs have one inversion each:
//!
//! ```text
//!                                   output     first trace   between, then second trace
//! x:"a"* "#" y:"b"* => y x          |b|a       bbb…          b aa…         unsafe
//! x:"ab"* "#" y:"ba"* => y "b" x    |bab|ab    bababa…       bab abab…     safe
//! ```
//!
//! A stretch of input that can repeat proves more. If it writes a piece of output that has no hole
//! and holds an unsafe inversion (and a co-inversion, for sweeping), then every round writes one
//! more such piece, and no number of passes is enough.

use super::run::{MarkedRun, Piece, fills};
use super::{Head, Kind, Need};
use crate::base::{Answer, Budget, Letter};

pub(super) struct Series {
    /// The legs of each pair's anchors. Both pairs and anchors are in output order.
    pub(super) pairs: Vec<[usize; 2]>,
    /// Whether each round of the run's repeatable legs writes it anew.
    pub(super) repeats: bool,
}

struct Anchor {
    leg: usize,
    /// How many letters come before it.
    offset: usize,
    trace: Vec<Letter>,
}

impl Series {
    pub(super) fn need(&self) -> Need {
        if self.repeats { Need::Unbounded } else { Need::for_series(self.pairs.len()) }
    }
}

pub(super) fn longest(run: &MarkedRun, head: Head, budget: &mut Budget) -> Answer<Series> {
    budget.spend(run.len())?;
    if let Some(range) = &run.repeatable {
        for fill in fills(&run.legs[range.clone()]) {
            for stretch in fill.split(|piece| *piece == Piece::Hole) {
                let wanted = head.pairs_per_round();
                let pairs = pairs_in(run, stretch, range.start, head, wanted, budget)?;
                if pairs.len() == wanted {
                    return Ok(Series { pairs, repeats: true });
                }
            }
        }
    }
    let pairs = pairs_in(run, &run.output(), 0, head, usize::MAX, budget)?;
    Ok(Series { pairs, repeats: false })
}

/// Up to `wanted` pairs in `pieces`, whose legs are numbered from `first_leg`. Taking the pair that
/// ends first each time gives a longest series.
fn pairs_in(
    run: &MarkedRun,
    pieces: &[Piece],
    first_leg: usize,
    head: Head,
    wanted: usize,
    budget: &mut Budget,
) -> Answer<Vec<[usize; 2]>> {
    let (mut text, mut pairs) = (Vec::new(), Vec::new());
    let mut candidates: Vec<Anchor> = Vec::new();
    for piece in pieces {
        text.extend(piece.letter());
        let Piece::Anchor(leg) = piece else { continue };
        let leg = first_leg + leg;
        let second = Anchor { leg, offset: text.len(), trace: run.legs[leg].trace() };
        let inverted = head.kind_of_pair(pairs.len()) == Kind::Inversion;
        let mut partner = None;
        for first in candidates.iter().rev().filter(|first| (first.leg > leg) == inverted) {
            let between = &text[first.offset..];
            budget.spend(1 + between.len() / 16)?;
            if !is_safe(&first.trace, between, &second.trace) {
                partner = Some(first.leg);
                break;
            }
        }
        if let Some(first) = partner {
            pairs.push([first, leg]);
            candidates.clear();
        }
        if pairs.len() == wanted {
            break;
        }
        candidates.push(second);
    }
    Ok(pairs)
}

/// Whether `first^ω = between·second^ω`. By Fine and Wilf, two repetitions that agree for the sum
/// of their periods agree for ever.
fn is_safe(first: &[Letter], between: &[Letter], second: &[Letter]) -> bool {
    let repeated = second.iter().cycle().take(first.len() + second.len());
    between.iter().chain(repeated).zip(first.iter().cycle()).all(|(left, right)| left == right)
}
