//! Counts the work of lowering against the limits.

use std::cell::Cell;
use std::hash::Hash;

use crate::base::{Limit, LimitReached, Limits, Numbered};
use crate::ir::{StateId, Word};

pub(super) type Limited<T> = Result<T, LimitReached>;

/// A step is a word of memory that is kept, or a comparable amount of time. The numbers that
/// callers spend are estimates of those. They decide only when `ir-steps` is reached.
pub(super) struct Work<'a> {
    pub(super) limits: &'a Limits,
    steps: Cell<usize>,
}

impl<'a> Work<'a> {
    pub(super) fn new(limits: &'a Limits) -> Self {
        Self { limits, steps: Cell::new(0) }
    }

    pub(super) fn spend(&self, steps: usize) -> Limited<()> {
        self.steps.set(self.steps.get().saturating_add(steps));
        self.limits.check(Limit::IrSteps, self.steps.get())
    }

    /// Pays for keeping the fills of a transition or an ending. Vectors have room to spare.
    pub(super) fn keep(&self, fills: &[Word]) -> Limited<()> {
        self.spend(12 + fills.iter().map(|word| 8 + 3 * word.len()).sum::<usize>())
    }

    /// The state that `key` stands for, which is new if the key is.
    pub(super) fn state<T: Eq + Hash>(&self, keys: &mut Numbered<T>, key: T) -> Limited<StateId> {
        let (index, _) = keys.insert_full(key);
        self.limits.check(Limit::IrStates, keys.len())?;
        Ok(StateId::new(index))
    }
}
