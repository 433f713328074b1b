//! Makes the plan of a program's twin one for the real input. `resolve/stand_ins.rs` has an example.

use super::{Kernel, Op, Piece, Plan, State};
use crate::base::{ByteMap, ByteSet, Digraph};

impl Plan {
    /// None if it writes a byte that depends on a stand-in, as its operations see the real input.
    pub(crate) fn reading_stand_ins(mut self, table: &[u8]) -> Option<Self> {
        let later: ByteSet = (0x80..=0xBF).collect();
        let is_blind = |map: &ByteMap| {
            map.agrees_on(&ByteMap::identity(), later) || map.image(later).len() == 1
        };
        for state in &mut self.states {
            let pieces = state.ops().filter_map(Op::piece);
            let maps =
                pieces.filter_map(|it| if let Piece::Span(it) = it { Some(&it.map) } else { None });
            maps.chain(state.pending.iter().map(|it| &it.map)).all(is_blind).then_some(())?;
            state.kernel.take_if(|kernel| kernel.splits_characters());
        }
        self.facts.yielding.as_mut()?.stand_ins = table.to_vec();
        // A folded state would look a word up by the real byte.
        self.folded = Some(self.states.clone()).into();
        Some(self)
    }
}

impl Kernel {
    fn splits_characters(&self) -> bool {
        let sets = match self {
            Self::Search(search, None) | Self::Count(search) => {
                search.probes.iter().map(|it| it.0).collect()
            }
            Self::Trim(search, blanks) => {
                search.probes.iter().map(|it| it.0).chain([*blanks]).collect()
            }
            Self::RareBytes(it) => vec![it.sought, it.resets],
            Self::Chars(it) => vec![it.stops],
            _ => return true,
        };
        sets.iter().any(ByteSet::splits_characters)
    }
}

impl State {
    /// Whether it has to look up the stand-in of a byte, in a plan that has such.
    pub(crate) fn splits_characters(&self) -> bool {
        self.arms.iter().any(|arm| arm.bytes.splits_characters())
    }
}

/// For each state, whether it may need bytes that it has read already to look up a stand-in.
pub(crate) fn inside_characters(states: &[State]) -> Vec<bool> {
    let edges = states.iter().enumerate().flat_map(|(id, state)| {
        let arms = state.arms.iter().filter(|arm| arm.bytes.contains(0x80)).chain(&state.jump);
        arms.map(move |arm| (arm.target, id))
    });
    Digraph::new(states.len(), edges)
        .reachable((0..states.len()).filter(|&id| states[id].splits_characters()))
}
