//! Takes out of a plan what is left of its wording, so that equal functions get equal kernels.
//!
//! `(c:r"[a-z]" => { c - 32 } | "%" => "=" | any)*` gives three arms: one with a table, one with a
//! text and one that copies. Here they become one arm with one table, as if the source had had
//! that. Equal states are joined first.

use rustc_hash::FxHashMap;

use super::kernels::pass_rate;
use super::{Arm, Catalog, Op, Piece, Span, State, reverse_postorder};
use crate::base::{ByteMap, ByteSet, refine};

/// A search for bytes that are rarer than this beats a table for all, in a loop that is often left.
/// Measured: at a quarter, `csv::to_tsv` loses 15%. Four times changes no program.
const RAREST_MAPPED: f64 = 0.02;

pub(super) fn tidy(mut states: Vec<State>) -> Vec<State> {
    states.iter_mut().flat_map(|state| &mut state.arms).for_each(spell_plainly);
    let mut states = join_equal_states(states);
    states.iter_mut().enumerate().for_each(|(id, state)| join_loops(id, state));
    states
}

fn through(map: ByteMap) -> Vec<Op> {
    vec![Op::Write(Piece::Span(Span::of_last_byte(map)))]
}

/// An arm that writes the byte that it reads says so.
fn spell_plainly(arm: &mut Arm) {
    if arm.copies() {
        arm.ops = through(ByteMap::identity());
    }
}

/// Gives one table to the arms that stay in the state and write one byte.
fn join_loops(id: usize, state: &mut State) {
    let is_one = |arm: &Arm| {
        arm.target == id
            && matches!(&arm.ops[..], [op] if op.word(0).is_some_and(|it| it.len() == 1))
    };
    let bytes = state.bytes_where(is_one);
    if bytes.is_empty() {
        return;
    }
    let image =
        |byte| state.arm(byte).filter(|arm| is_one(arm))?.ops[0].word(byte)?.first().copied();
    let map = ByteMap::new(|byte| image(byte).unwrap_or(byte));
    let changed: ByteSet = bytes.iter().filter(|&byte| map.apply(byte) != byte).collect();
    let is_seldom_left = state.arms.iter().all(|arm| arm.target == id);
    if is_seldom_left || pass_rate(changed, 1) >= RAREST_MAPPED {
        state.arms.retain(|arm| !is_one(arm));
        state.arms.insert(0, Arm { bytes, ops: through(map), target: id });
    } else {
        let (copied, others): (Vec<_>, Vec<_>) = state.arms.drain(..).partition(is_one);
        let parts = copied.into_iter().flat_map(|arm| {
            let copying =
                Arm { bytes: arm.bytes - changed, ops: through(ByteMap::identity()), target: id };
            [copying, Arm { bytes: arm.bytes & changed, ..arm }]
        });
        state.arms = parts.filter(|arm| !arm.bytes.is_empty()).chain(others).collect();
        state.merge_arms();
    }
}

/// A state as numbers: for all but its arms, and for each arm's operations and target.
type Outline = (usize, Vec<(ByteSet, usize, usize)>);

fn join_equal_states(states: Vec<State>) -> Vec<State> {
    let (mut heads, mut lists) = (Catalog::default(), Catalog::default());
    let outlines = Vec::from_iter(states.iter().map(|state| {
        let arms = state.arms.iter().map(|arm| (arm.bytes, lists.id(&arm.ops), arm.target));
        let head = (&state.ending, &state.layout, state.holds_nothing, state.is_counted);
        (heads.id(head), arms.collect())
    }));
    // Hashing an arm is several steps of work.
    let size = states.iter().map(|state| 4 + 4 * state.arms.len()).sum();
    let joined = refine(outlines, size, |(head, arms): &Outline, numbers| {
        let mut merged = FxHashMap::<_, ByteSet>::default();
        for &(bytes, ops, target) in arms {
            *merged.entry((ops, numbers[target])).or_default() |= bytes;
        }
        let mut arms =
            Vec::from_iter(merged.into_iter().map(|((ops, target), bytes)| (bytes, ops, target)));
        arms.sort_by_key(|(bytes, ..)| bytes.first());
        (*head, arms)
    });
    let order = reverse_postorder(joined.len(), |state, index| Some(joined[state].1.get(index)?.2));
    let state = |(head, arms): &Outline| {
        let (ending, layout, holds_nothing, is_counted) = heads.values[*head];
        let arm = |&(bytes, ops, target): &(_, usize, _)| Arm {
            bytes,
            ops: lists.values[ops].clone(),
            target,
        };
        let (arms, ending, layout) =
            (arms.iter().map(arm).collect(), ending.clone(), layout.clone());
        State { arms, ending, layout, holds_nothing, is_counted, ..State::default() }
    };
    super::in_order(&Vec::from_iter(joined.iter().map(state)), &order)
}
