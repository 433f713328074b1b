//! The tables that watch the start of an input for a `#[note]` or a `#[reject]`.

use crate::base::Dfa;
use crate::formats;

/// The owned form of the runtime's `Watch`, which documents the fields.
#[derive(Clone)]
pub(crate) struct Watch {
    text: String,
    start: u32,
    steps: Vec<(u32, u8, u8, u32)>,
    endings: Vec<u32>,
    /// A shortest input that starts with a match.
    pub(crate) example: Option<Vec<u8>>,
}

impl Watch {
    /// `dfa` accepts the inputs that start with a match.
    pub(crate) fn new(dfa: &Dfa, text: String) -> Self {
        let universal = dfa.universal();
        let number = |state: usize| match universal.get(state) {
            Some(true) => formats::Watch::MATCHED,
            Some(false) => state as u32,
            None => formats::Watch::FAILED,
        };
        let (mut steps, mut endings) = (Vec::new(), Vec::new());
        for (from, state) in (0..).zip(&dfa.states).filter(|it| !universal[it.0 as usize]) {
            endings.extend(state.can_end.then_some(from));
            for &(bytes, target) in &state.edges {
                let ranges = bytes.ranges().into_iter();
                steps.extend(ranges.map(|it| (from, *it.start(), *it.end(), number(target))));
            }
        }
        steps.sort_unstable();
        Self { text, start: number(0), steps, endings, example: dfa.shortest() }
    }

    pub(crate) fn tables(&self) -> formats::Watch<'_> {
        let Self { text, start, steps, endings, .. } = self;
        formats::Watch { text, start: *start, steps, endings }
    }
}
