//! Whether the input can be cut after a delimiter and its parts transformed apart.

use super::memory::{Flow, Usage};
use crate::backend::plan::{Op, Piece, Position, State};
use crate::base::{ByteSet, Delimiters};

/// The bytes that, wherever they are accepted, lead back to the start and leave nothing held. The
/// start may have spans and buffers, since they are empty then.
pub(super) fn delimiters(states: &[State], usage: &[Usage]) -> Delimiters {
    let writes_held = |op: &Op| matches!(op, Op::Write(Piece::Span(_) | Piece::Buffer(_)));
    if !states[0].ending.as_ref().is_some_and(|it| it.ops.iter().all(writes_held)) {
        return Delimiters::NONE;
    }
    let (mut restarting, mut continuing) = (ByteSet::EMPTY, ByteSet::EMPTY);
    for (state, usage) in states.iter().zip(usage) {
        let mut holds = vec![false; state.arms.len()];
        for Flow { arm, length, .. } in &usage.flows {
            holds[*arm] |= length.fixed > 0 || !length.atoms.is_empty();
        }
        for (arm, holds) in state.arms.iter().zip(holds) {
            let restarts = arm.target == 0 && !holds;
            *if restarts { &mut restarting } else { &mut continuing } |= arm.bytes;
        }
    }
    Delimiters::new(restarting - continuing, |byte| {
        let arms = states.iter().filter_map(|state| state.arm(byte));
        let mut lasts = arms.map(|arm| last_written(&arm.ops, byte));
        let first = lasts.next()??;
        lasts.all(|last| last == Some(first)).then_some(first)
    })
}

/// The last byte that the operations write after reading `byte`, if that is always the same.
fn last_written(ops: &[Op], byte: u8) -> Option<u8> {
    let last = ops.iter().rposition(|op| matches!(op, Op::Write(_)))?;
    let marks_are_older = !ops[..last].iter().any(|op| matches!(op, Op::SetMark(..)));
    match &ops[last] {
        Op::Write(Piece::Text(text)) => text.last().copied(),
        Op::Write(Piece::Span(span)) => {
            let has_it = span.to == Position::CURSOR && span.from != span.to && marks_are_older;
            (has_it && !span.reversed).then(|| span.map.apply(byte))
        }
        _ => None,
    }
}
