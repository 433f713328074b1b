//! Loops that keep some bytes and drop others, perhaps differently inside quotes.

use crate::base::ByteSet;
use crate::plan::{Arm, State};

/// Two states that `toggle` switches between, or one state twice.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sieve {
    pub(crate) states: [usize; 2],
    pub(crate) toggle: ByteSet,
    /// For each state, the bytes that write nothing. The others are copied.
    pub(crate) dropped: [ByteSet; 2],
    /// For each state, the bytes that are left to its arms.
    pub(crate) stops: [ByteSet; 2],
}

/// The bytes that lead from `state` to `target` and are copied, and those that are dropped.
fn moves(state: &State, target: usize) -> (ByteSet, ByteSet) {
    let to_target =
        |wanted: fn(&Arm) -> bool| state.bytes_where(|arm| arm.target == target && wanted(arm));
    (to_target(Arm::copies), to_target(|arm| arm.ops.is_empty()))
}

impl Sieve {
    pub(super) fn find(states: &[State], id: usize) -> Option<Self> {
        let (kept, dropped) = moves(&states[id], id);
        if kept.is_empty() || dropped.is_empty() {
            return None;
        }
        let passing = |from: usize, to| {
            let (kept, dropped) = moves(&states[from], to);
            kept | dropped
        };
        let toggle = |other| passing(id, other) & passing(other, id);
        let partner = states[id].arms.iter().map(|arm| arm.target).find(|&other| {
            let free =
                other != id && states[other].kernel.is_none() && states[other].layout.is_empty();
            free && !passing(other, other).is_empty() && !toggle(other).is_empty()
        });
        let (pair, toggle) = ([id, partner.unwrap_or(id)], partner.map_or(ByteSet::EMPTY, toggle));
        let stops = pair.map(|state| !(passing(state, state) | toggle));
        let dropped = [0, 1]
            .map(|side| states[pair[side]].bytes_where(|arm| arm.ops.is_empty()) - stops[side]);
        Some(Self { states: pair, toggle, dropped, stops })
    }
}
