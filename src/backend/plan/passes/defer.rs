//! Puts off copying settled input until the span stops growing.
//!
//! In `replace<r"[a-z]+" "!" => "X">`, every arm but that for `!` writes the input that comes next,
//! or nothing. So one more position, *unwritten*, can keep the place up to which the input has been
//! written:
//!
//! ```text
//!             before                    after
//! 0  [^a-z]   write the byte            nothing
//!    [a-z]    set mark 0                set mark 0
//! 1  [a-z]    nothing                   nothing
//!    [^!a-z]  write mark 0 to cursor    nothing
//!    "!"      write "X"                 write unwritten to mark 0, write "X", unwritten = cursor
//! ```
//!
//! State 0 now *owes* the input from there to the cursor, and state 1 that from there to mark 0.
//!
//! A state with `pending` set owes the output a span. An arm that would write the next bytes of
//! that span then has nothing to do, so a loop that copies, or a partial match that fails, costs no
//! more than one that skips.

use crate::backend::plan::{Arm, Base, Layout, Op, Pending, Piece, Position, Span, State};
use crate::base::Order;

const UNWRITTEN: Position = Position { base: Base::Unwritten, back: 0 };

pub(super) fn defer(states: &mut [State]) {
    let pending = choose(states);
    for (state, owed) in states.iter_mut().zip(&pending) {
        for arm in &mut state.arms {
            rewrite(arm, owed.as_ref(), pending[arm.target].as_ref());
        }
        state.jump.iter_mut().for_each(|it| rewrite(it, None, pending[it.target].as_ref()));
        state.pending = owed.clone();
    }
}

/// A state's position, as an arm that leaves the state names it.
fn from_source(position: Position) -> Position {
    position.before(u32::from(position.base == Base::Cursor))
}

/// A position of the arm's target, as the arm names it before it moves the marks and the cursor.
fn from_target(arm: &Arm, position: Position) -> Position {
    let moved = arm.ops.iter().find_map(|op| match *op {
        Op::SetMark(mark, value) if position.base == Base::Mark(mark) => Some(value),
        Op::Back(value) if position.base == Base::Cursor => Some(value),
        _ => None,
    });
    moved.map_or(position, |value| value.before(position.back))
}

/// The inverse of [`from_target`], if the target's layout still has the position.
fn in_target(arm: &Arm, layout: &Layout, position: Position) -> Option<Position> {
    let bases = (0..layout.stretches.len()).map(Base::Mark).chain([Base::Cursor]);
    let fixed =
        [layout.leading].into_iter().chain(layout.stretches.iter().map(|stretch| stretch.trailing));
    let named = bases.zip(fixed).filter_map(|(base, fixed)| {
        let value = from_target(arm, Position { base, back: 0 });
        let back = position.back.checked_sub(value.back)?;
        (value.base == position.base && back <= fixed).then_some(Position { base, back })
    });
    named.last()
}

/// How many of the operations come before the end of the writing.
fn write_count(ops: &[Op]) -> usize {
    ops.iter().rposition(|op| matches!(op, Op::Write(_))).map_or(0, |last| last + 1)
}

/// The last thing that `ops` write, if it is a span that could go on.
fn last_span(ops: &[Op]) -> Option<&Span> {
    match ops[..write_count(ops)].last()? {
        Op::Write(Piece::Span(span)) if !span.reversed => Some(span),
        _ => None,
    }
}

fn may_owe(state: &State) -> bool {
    state.kernel.is_none() && state.jump.is_none()
}

/// What the target owes if `arm` writes nothing but more of what its source owes.
fn continued(states: &[State], arm: &Arm, Pending { end, map }: &Pending) -> Option<Pending> {
    let end = match (write_count(&arm.ops), last_span(&arm.ops)) {
        (0, _) => from_source(*end),
        (1, Some(span)) if span.from == from_source(*end) && span.map == *map => span.to,
        _ => return None,
    };
    let target = Some(&states[arm.target]).filter(|target| may_owe(target))?;
    Some(Pending { end: in_target(arm, &target.layout, end)?, map: map.clone() })
}

/// What the target owes if `arm` leaves its last span unwritten.
fn started(states: &[State], arm: &Arm) -> Option<Pending> {
    let (span, target) = (last_span(&arm.ops)?, &states[arm.target]);
    let end = in_target(arm, &target.layout, span.to).filter(|_| may_owe(target))?;
    Some(Pending { end, map: span.map.clone() })
}

/// Whether a span owed in `home` can grow by going round a loop of a few arms.
fn grows(states: &[State], home: usize, owed: &Pending) -> bool {
    let mut frontier = vec![(home, owed.clone(), false)];
    // Loops of up to 4 arms are found, along at most 16 ways at once. One that is missed costs only
    // speed.
    for _ in 0..4 {
        let mut next = Vec::new();
        for (state, pending, grown) in &frontier {
            for arm in &states[*state].arms {
                let Some(pending) = continued(states, arm, pending) else { continue };
                let step = (arm.target, pending, *grown || write_count(&arm.ops) > 0);
                if step.0 == home && step.1 == *owed && step.2 {
                    return true;
                }
                if next.len() < 16 && !next.contains(&step) {
                    next.push(step);
                }
            }
        }
        frontier = next;
    }
    false
}

/// A state that copies in a loop defers, and so does each state that the same span can reach.
fn choose(states: &[State]) -> Vec<Option<Pending>> {
    let mut seeds = Vec::new();
    for (id, state) in states.iter().enumerate() {
        // A count is a loop that is written out.
        let is_tight =
            |arm: &Arm| arm.target == id || state.is_counted && states[arm.target].is_counted;
        let back = state.arms.iter().filter(|arm| arm.target <= id || is_tight(arm));
        seeds.extend(back.map(|arm| (is_tight(arm), arm.bytes.len(), arm)));
    }
    // The tightest and widest loops have the most to gain.
    seeds.order_by_key(|&(tight, width, _)| std::cmp::Reverse((tight, width)));
    let (tight, loose) = seeds.split_at(seeds.partition_point(|seed| seed.0));
    let mut pending = vec![None; states.len()];
    for seeds in [tight, loose] {
        let mut stack = Vec::new();
        for &(tight, _, arm) in seeds {
            if pending[arm.target].is_none() {
                let owed = started(states, arm).filter(|owed| tight || owed.map.is_identity());
                pending[arm.target] = owed.filter(|owed| {
                    states[arm.target].is_counted || grows(states, arm.target, owed)
                });
                stack.extend(pending[arm.target].clone().map(|owed| (arm.target, owed)));
            }
        }
        while let Some((id, owed)) = stack.pop() {
            // A table is worth deferring only in its own loop.
            for arm in states[id].arms.iter().filter(|_| owed.map.is_identity()) {
                if pending[arm.target].is_none() {
                    pending[arm.target] = continued(states, arm, &owed);
                    stack.extend(pending[arm.target].clone().map(|owed| (arm.target, owed)));
                }
            }
        }
    }
    pending
}

/// Makes `arm` take over the span that its source owes, and leave the one that its target owes.
fn rewrite(arm: &mut Arm, owed: Option<&Pending>, owing: Option<&Pending>) {
    let bytes = arm.bytes;
    let fits = |span: &Span, Pending { map, .. }: &Pending| {
        !span.reversed
            && (span.map == *map || span.is_last_byte() && span.map.agrees_on(map, bytes))
    };
    if let Some(owed) = owed {
        let (to, map) = (from_source(owed.end), owed.map.clone());
        let mut whole = Span { from: UNWRITTEN, to, map, reversed: false };
        if let Some(Op::Write(Piece::Span(next))) = arm.ops.first()
            && next.from == to
            && fits(next, owed)
        {
            whole.to = next.to;
            arm.ops.remove(0);
        }
        arm.ops.insert(0, Op::Write(Piece::Span(whole)));
    }
    let Some(owing) = owing else { return };
    let (mut writes, mut from) = (write_count(&arm.ops), from_target(arm, owing.end));
    if let Some(span) = last_span(&arm.ops).filter(|span| span.to == from && fits(span, owing)) {
        (writes, from) = (writes - 1, span.from);
        arm.ops.remove(writes);
    }
    if from != UNWRITTEN {
        arm.ops.insert(writes, Op::SetUnwritten(from));
    }
}
