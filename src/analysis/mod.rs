//! Exact decisions about the function of an automaton.

pub(crate) mod domain;
pub(crate) mod equivalence;
pub(crate) mod fields;
pub(crate) mod passes;
pub(crate) mod sequential;
pub(crate) mod total;
