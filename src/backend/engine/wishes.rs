//! What the user has asked of an engine.

use super::Engine;

#[derive(Clone, Copy, Default)]
pub(crate) struct Wishes {
    pub(crate) engine: Option<Engine>,
    /// Code for `no_std`, which should do without a heap wherever it can.
    pub(crate) no_std: bool,
    /// `#[require(sequential)]`, which gets bounded memory.
    pub(crate) bounded: bool,
    /// `#[require(prompt)]`, which is proved of a planned parser.
    pub(crate) prompt: bool,
}
