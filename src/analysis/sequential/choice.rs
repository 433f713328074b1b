//! The evidence that a function is not sequential.

/// A choice that stays open while output piles up: the outputs on `prefix`, `pumped` many times and
/// either continuation part at one place, or differ in length, by ever more.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct UndecidedChoice {
    pub(crate) prefix: Vec<u8>,
    pub(crate) pumped: Vec<u8>,
    pub(crate) continuations: [Vec<u8>; 2],
}

impl UndecidedChoice {
    /// The input with so many turns of the loop, and continuation 0 or 1.
    pub(crate) fn input(&self, turns: usize, continuation: usize) -> Vec<u8> {
        [&self.prefix[..], &self.pumped.repeat(turns), &self.continuations[continuation]].concat()
    }
}
