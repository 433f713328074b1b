//! From an automaton to an engine, which is printed as Rust or interpreted.

pub(crate) mod emit;
pub(crate) mod engine;
#[cfg(feature = "tools")]
pub(crate) mod interpret;
pub(crate) mod nfa;
pub(crate) mod plan;
pub(crate) mod prefilter;
mod rarity;
pub(crate) mod tdfa;
