//! What the user has asked of an engine.

use super::{Engine, Haste};

#[derive(Clone, Copy, Default)]
pub(crate) struct Wishes {
    pub(crate) engine: Option<Engine>,
    /// Code for `no_std`, which should do without a heap wherever it can.
    pub(crate) no_std: bool,
    /// `#[require(sequential)]`, which gets bounded memory.
    pub(crate) bounded: bool,
    /// `#[require(prompt)]`, which is proved of a planned parser.
    pub(crate) prompt: bool,
    /// For a design that may give way to the chosen one later.
    pub(crate) haste: Option<Haste>,
}

impl Wishes {
    pub(super) fn allows_plans(self) -> bool {
        self.haste.is_none_or(|haste| haste.steps > 0)
    }

    pub(super) fn allows_a_search(self) -> bool {
        self.haste.is_none_or(|haste| haste.searches)
    }
}
