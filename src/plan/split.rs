//! Whether the input can be cut after a delimiter and its parts transformed apart.

use super::State;
use crate::base::ByteSet;

/// Record separators, in order of preference.
const USUAL: [u8; 5] = [b'\n', 0, b'\r', b';', b','];

/// A byte that, wherever it is accepted, leads back to the start, which must hold nothing.
pub(super) fn delimiter(states: &[State]) -> Option<u8> {
    if states[0].ending.as_ref().is_none_or(|ops| !ops.is_empty()) {
        return None;
    }
    let (mut restarting, mut continuing) = (ByteSet::EMPTY, ByteSet::EMPTY);
    for arm in states.iter().flat_map(|state| &state.arms) {
        *if arm.target == 0 { &mut restarting } else { &mut continuing } |= arm.bytes;
    }
    let delimiters = restarting - continuing;
    USUAL.into_iter().find(|&byte| delimiters.contains(byte)).or_else(|| delimiters.first())
}
