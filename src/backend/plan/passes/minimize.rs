//! Takes out of a plan what is left of its wording, so that equal functions get equal kernels.
//!
//! `(c:r"[a-z]" => { c - 32 } | "%" => "=" | any)*` gives three arms: one with a table, one with a
//! text and one that copies. Here they become one arm with one table, as if the source had had
//! that. Equal states are joined first.

use rustc_hash::FxHashMap;

use crate::backend::plan::state::in_order;
use crate::backend::plan::{Arm, Op, Piece, Span, State, reverse_postorder};
use crate::backend::rarity::share_of_ascii_text;
use crate::base::{ByteMap, ByteSet, Numbered, Order, refine};

/// A search for bytes that are rarer than this beats a table for all, in a loop that is often left.
/// At a quarter of this, `csv::to_tsv` loses 15%.
const RAREST_MAPPED: f64 = 0.016;

pub(super) fn minimize(mut states: Vec<State>) -> Vec<State> {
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
    if is_seldom_left || share_of_ascii_text(changed) >= RAREST_MAPPED {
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

/// A state as numbers: for all but its arms, and for each arm's operations and target. An ending or
/// a jump is an arm without bytes.
type Outline = (usize, Vec<(ByteSet, usize, usize)>);

fn join_equal_states(mut states: Vec<State>) -> Vec<State> {
    let (mut heads, mut lists) = (Numbered::default(), Numbered::default());
    // Hashing an arm is several steps of work.
    let size = states.iter().map(|state| 4 + 4 * state.arms.len()).sum();
    let outlines = Vec::from_iter(states.iter_mut().map(|state| {
        let arms = state.all_arms_mut().map(|arm| {
            let Arm { bytes, ops, target } = std::mem::replace(arm, Arm::unread(Vec::new(), 0));
            (bytes, lists.insert_full(ops).0, target)
        });
        let arms = arms.collect();
        state.arms.clear();
        (heads.insert_full(std::mem::take(state)).0, arms)
    }));
    let joined = refine(join_rows(outlines), size, |it, numbers| renumbered(it, |it| numbers[it]));
    let order = reverse_postorder(joined.len(), |state, index| Some(joined[state].1.get(index)?.2));
    let state = |(head, arms): &Outline| {
        let arm =
            |&(bytes, ops, target): &(_, usize, _)| Arm { bytes, ops: lists[ops].clone(), target };
        let mut state = State { arms: arms.iter().map(arm).collect(), ..heads[*head].clone() };
        if let Some(unread) = state.ending.as_mut().or(state.jump.as_mut()) {
            *unread = state.arms.pop().expect("it comes last");
        }
        state
    };
    in_order(&Vec::from_iter(joined.iter().map(state)), &order)
}

fn renumbered((head, arms): &Outline, number: impl Fn(usize) -> usize) -> Outline {
    let mut merged = FxHashMap::<_, ByteSet>::default();
    for &(bytes, ops, target) in arms {
        *merged.entry((bytes.is_empty(), ops, number(target))).or_default() |= bytes;
    }
    let mut arms = Vec::from_iter(merged.into_iter().map(|((_, ops, to), bytes)| (bytes, ops, to)));
    arms.order_by_key(|(bytes, ..)| (bytes.is_empty(), bytes.first()));
    (*head, arms)
}

/// Leads the arms into states with the same arms to one of those. Later states go first, so one
/// round joins two long rows, for which refinement would take a round for each state.
fn join_rows(mut states: Vec<Outline>) -> Vec<Outline> {
    let (mut stand_ins, mut known) = (Vec::from_iter(0..states.len()), FxHashMap::default());
    for id in (1..states.len()).rev() {
        let form = renumbered(&states[id], |it| if it == id { usize::MAX } else { stand_ins[it] });
        stand_ins[id] = *known.entry(form).or_insert(id);
    }
    states.iter_mut().for_each(|state| *state = renumbered(state, |it| stand_ins[it]));
    states
}
