//! The tables that watch the start of an input for a `#[note]` or a `#[reject]`.

use crate::base::Dfa;
use crate::runtime::tables;

/// The owned form of the runtime's `Watch`, which documents the fields.
#[derive(Clone)]
pub(crate) struct Watch {
    text: String,
    start: u32,
    steps: Vec<(u8, u32)>,
    endings: Vec<u32>,
    /// A shortest input that starts with a match.
    pub(crate) example: Option<Vec<u8>>,
}

impl Watch {
    /// `dfa` accepts the inputs that start with a match.
    pub(crate) fn new(dfa: &Dfa, text: String) -> Self {
        let universal = dfa.universal();
        let (mut ranges, mut firsts) = (Vec::new(), Vec::new());
        for (state, &is_settled) in dfa.states.iter().zip(&universal) {
            if is_settled {
                firsts.push(tables::Watch::MATCHED);
                continue;
            }
            firsts.push(ranges.len() as u32);
            let mut targets = [None; 256];
            for &(bytes, target) in &state.edges {
                bytes.iter().for_each(|byte| targets[usize::from(byte)] = Some(target));
            }
            let is_last = |&byte: &usize| targets.get(byte + 1) != Some(&targets[byte]);
            ranges.extend((0..256).filter(is_last).map(|last| (last as u8, targets[last])));
        }
        let number = |state: Option<usize>| {
            state.and_then(|state| firsts.get(state).copied()).unwrap_or(tables::Watch::FAILED)
        };
        let steps = ranges.into_iter().map(|(last, target)| (last, number(target))).collect();
        let endings = dfa.states.iter().zip(&firsts).filter(|it| it.0.can_end).map(|it| *it.1);
        let endings = endings.filter(|&state| state != tables::Watch::MATCHED).collect();
        Self { text, start: number(Some(0)), steps, endings, example: dfa.shortest() }
    }

    pub(crate) fn tables(&self) -> tables::Watch<'_> {
        let Self { text, start, steps, endings, .. } = self;
        tables::Watch { text, start: *start, steps, endings }
    }
}
