//! Whether the input can be cut after a delimiter and its parts transformed apart.

use super::memory::{Flow, Usage};
use super::{Op, Piece, Position, State};
use crate::base::{ByteSet, Delimiter};

/// A byte that, wherever it is accepted, leads back to the start and leaves nothing held. The
/// start may have spans and buffers, since they are empty then.
pub(super) fn delimiter(states: &[State], usage: &[Usage]) -> Option<Delimiter> {
    let writes_held = |op: &Op| matches!(op, Op::Write(Piece::Span(_) | Piece::Buffer(_)));
    states[0].ending.as_ref().filter(|ops| ops.iter().all(writes_held))?;
    let (mut restarting, mut continuing) = (ByteSet::EMPTY, ByteSet::EMPTY);
    for (state, usage) in states.iter().zip(usage) {
        for (index, arm) in state.arms.iter().enumerate() {
            let holds = |flow: &Flow| {
                flow.arm == index && (flow.length.fixed > 0 || !flow.length.atoms.is_empty())
            };
            let restarts = arm.target == 0 && !usage.flows.iter().any(holds);
            *if restarts { &mut restarting } else { &mut continuing } |= arm.bytes;
        }
    }
    let delimiters = restarting - continuing;
    let usual = Delimiter::USUAL.into_iter().find(|&byte| delimiters.contains(byte));
    let byte = usual.or_else(|| delimiters.first())?;
    let mut arms = states.iter().filter_map(|state| state.arm(byte));
    Some(Delimiter { byte, is_kept: arms.all(|arm| writes_last(&arm.ops, byte)) })
}

/// Whether the last thing that the operations write is the byte just read.
fn writes_last(ops: &[Op], byte: u8) -> bool {
    let Some(last) = ops.iter().rposition(|op| matches!(op, Op::Write(_))) else { return false };
    let marks_are_older = !ops[..last].iter().any(|op| matches!(op, Op::SetMark(..)));
    match &ops[last] {
        Op::Write(Piece::Text(text)) => text.last() == Some(&byte),
        Op::Write(Piece::Span(span)) => {
            let has_it = span.to == Position::CURSOR && span.from != span.to && marks_are_older;
            has_it && !span.reversed && span.map.apply(byte) == byte
        }
        _ => false,
    }
}
