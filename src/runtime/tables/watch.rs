//! The pattern of a `#[note]` or a `#[reject]`, as an automaton that watches the start of an input.

/// A deterministic automaton for the inputs that start with a match, and what to say of those.
#[derive(Clone, Copy)]
pub(crate) struct Watch<'a> {
    pub(crate) text: &'a str,
    pub(crate) start: u32,
    /// The last byte of a range, and the next state. A state is the index of its first step, and its
    /// ranges cover all bytes in order.
    pub(crate) steps: &'a [(u8, u32)],
    /// The states in which the end of the input completes a match.
    pub(crate) endings: &'a [u32],
}

impl Watch<'_> {
    /// The two states in which the answer is settled.
    pub(crate) const MATCHED: u32 = u32::MAX;
    pub(crate) const FAILED: u32 = u32::MAX - 1;

    /// Takes some input, or its end. After a match, returns how many bytes came before the one that
    /// settled it.
    pub(crate) fn follow(&self, state: &mut u32, part: Option<&[u8]>) -> Option<usize> {
        let mut read = 0_usize;
        for &byte in part.unwrap_or_default() {
            if *state >= Self::FAILED {
                break;
            }
            let step = self.steps[*state as usize..].iter().find(|step| byte <= step.0);
            *state = step.map_or(Self::FAILED, |step| step.1);
            read += 1;
        }
        if part.is_none() && *state < Self::FAILED {
            *state = if self.endings.contains(state) { Self::MATCHED } else { Self::FAILED };
        }
        (*state == Self::MATCHED).then(|| read.saturating_sub(1))
    }

    /// Whether a whole input starts with a match.
    #[allow(dead_code, reason = "only generated code has whole inputs")]
    pub(crate) fn matches(&self, input: &[u8]) -> bool {
        let mut state = self.start;
        self.follow(&mut state, Some(input)).or_else(|| self.follow(&mut state, None)).is_some()
    }
}
