//! Whether the input can be cut after a delimiter and its parts transformed apart.

use super::memory::{Flow, Usage};
use super::{Op, Piece, State};
use crate::base::ByteSet;

/// Record separators, in order of preference.
const USUAL: [u8; 5] = [b'\n', 0, b'\r', b';', b','];

/// A byte that, wherever it is accepted, leads back to the start and leaves nothing held. The
/// start may have spans and buffers, since they are empty then.
pub(super) fn delimiter(states: &[State], usage: &[Usage]) -> Option<u8> {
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
    USUAL.into_iter().find(|&byte| delimiters.contains(byte)).or_else(|| delimiters.first())
}
