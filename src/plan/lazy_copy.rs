//! Puts off copying settled input until the span stops growing.
//!
//! A state with `pending` set owes the output a span that ends where its layout starts. An arm that
//! would write the next bytes of that span then has nothing to do, so a loop that copies, or a
//! partial match that fails, costs no more than one that skips.

use super::{Arm, Base, Layout, Op, Piece, Position, Span, State};
use crate::base::ByteMap;

const UNWRITTEN: Position = Position { base: Base::Unwritten, back: 0 };

pub(super) fn defer(states: &mut [State]) {
    let pending = choose(states);
    for source in 0..states.len() {
        let start = start_before(&states[source].layout);
        let mut arms = std::mem::take(&mut states[source].arms);
        for arm in &mut arms {
            let end = start_after(arm, &states[arm.target].layout);
            rewrite(arm, (start, pending[source].as_ref()), (end, pending[arm.target].as_ref()));
        }
        states[source].arms = arms;
    }
    states.iter_mut().zip(pending).for_each(|(state, pending)| state.pending = pending);
}

/// Where a layout starts, seen from an arm that leaves its state.
fn start_before(layout: &Layout) -> Position {
    match layout.stretches.is_empty() {
        true => Position::CURSOR.before(layout.leading + 1),
        false => Position { base: Base::Mark(0), back: layout.leading },
    }
}

/// Where the target's layout starts, seen from `arm` before it moves the marks.
fn start_after(arm: &Arm, layout: &Layout) -> Position {
    let moved = arm.ops.iter().find_map(|op| match op {
        Op::SetMark(0, position) => Some(*position),
        _ => None,
    });
    let base = if layout.stretches.is_empty() { Base::Cursor } else { Base::Mark(0) };
    moved.unwrap_or(Position { base, back: 0 }).before(layout.leading)
}

fn write_count(ops: &[Op]) -> usize {
    ops.iter().take_while(|op| matches!(op, Op::Write(_))).count()
}

/// The last thing that `ops` write, if it is a span that could go on from `end`.
fn open_span(ops: &[Op], end: Position) -> Option<&Span> {
    match ops[..write_count(ops)].last()? {
        Op::Write(Piece::Span(span)) if span.to == end && !span.reversed => Some(span),
        _ => None,
    }
}

/// A state that copies in a loop defers, and so does each state that the same span can reach.
fn choose(states: &[State]) -> Vec<Option<ByteMap>> {
    let open = |arm: &'_ Arm| {
        let span = open_span(&arm.ops, start_after(arm, &states[arm.target].layout));
        span.map(|span| (span.from, span.map.clone()))
    };
    let continuation = |source: usize, arm: &Arm| {
        let start = start_before(&states[source].layout);
        open(arm)
            .filter(|(from, _)| *from == start && write_count(&arm.ops) == 1)
            .map(|(_, map)| map)
    };
    let mut pending = vec![None; states.len()];
    for (id, state) in states.iter().enumerate().filter(|(_, state)| state.kernel.is_none()) {
        let loops = state.arms.iter().filter(|arm| arm.target == id);
        let loops = loops.filter_map(|arm| Some((arm.bytes.len(), continuation(id, arm)?)));
        pending[id] = loops.max_by_key(|&(width, _)| width).map(|(_, map)| map);
    }
    // Longer loops that copy, such as over a multi-byte character, have an arm that leads back.
    for (id, state) in states.iter().enumerate().filter(|(_, state)| state.kernel.is_none()) {
        for arm in state.arms.iter().filter(|arm| arm.target < id) {
            let target = &states[arm.target];
            let goes_on = |arm: &Arm| write_count(&arm.ops) == 0;
            if target.kernel.is_none()
                && pending[arm.target].is_none()
                && let Some(map) = continuation(id, arm).filter(ByteMap::is_identity)
                && target.arms.iter().any(|next| {
                    continuation(arm.target, next).is_some()
                        || (goes_on(next) && !states[next.target].layout.is_empty())
                })
            {
                pending[arm.target] = Some(map);
            }
        }
    }
    let mut stack: Vec<usize> = (0..states.len()).filter(|&id| pending[id].is_some()).collect();
    while let Some(id) = stack.pop() {
        for arm in &states[id].arms {
            let target = &states[arm.target];
            let waits = write_count(&arm.ops) == 0
                && start_after(arm, &target.layout) == start_before(&states[id].layout);
            if pending[arm.target].is_none()
                && target.kernel.is_none()
                && (waits || continuation(id, arm) == pending[id])
            {
                pending[arm.target] = pending[id].clone();
                stack.push(arm.target);
            }
        }
    }
    pending
}

/// Makes `arm` take over the span owed up to `start`, and leave one owed up to `end`.
fn rewrite(
    arm: &mut Arm,
    (start, owed): (Position, Option<&ByteMap>),
    (end, owing): (Position, Option<&ByteMap>),
) {
    let bytes = arm.bytes;
    let fits = |span: &Span, map: &ByteMap| {
        !span.reversed
            && (span.map == *map || span.is_last_byte() && span.map.agrees_on(map, bytes))
    };
    if let Some(map) = owed {
        let mut whole = Span { from: UNWRITTEN, to: start, map: map.clone(), reversed: false };
        if let Some(Op::Write(Piece::Span(next))) = arm.ops.first()
            && next.from == start
            && fits(next, map)
        {
            whole.to = next.to;
            arm.ops.remove(0);
        }
        arm.ops.insert(0, Op::Write(Piece::Span(whole)));
    }
    let Some(map) = owing else { return };
    let (mut writes, mut from) = (write_count(&arm.ops), end);
    if let Some(span) = open_span(&arm.ops, end).filter(|span| fits(span, map)) {
        (writes, from) = (writes - 1, span.from);
        arm.ops.remove(writes);
    }
    if from != UNWRITTEN {
        arm.ops.insert(writes, Op::SetUnwritten(from));
    }
}
