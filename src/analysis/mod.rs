//! Exact decisions about the function of an automaton.

pub(crate) mod sequential;
