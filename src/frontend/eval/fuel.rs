//! Bounds the work of an evaluation.

use std::cell::Cell;

/// The steps that are left.
pub(super) struct Fuel(pub(super) Cell<usize>);

impl Fuel {
    pub(super) fn new(steps: usize) -> Self {
        Self(Cell::new(steps))
    }

    pub(super) fn burn(&self, steps: usize) -> Option<()> {
        self.0.set(self.0.get().saturating_sub(steps));
        (self.0.get() > 0).then_some(())
    }
}
