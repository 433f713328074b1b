//! From source text to a resolved program, and the plain evaluator that says what it means.

pub(crate) mod eval;
pub(crate) mod hir;
pub(crate) mod lint;
pub(crate) mod resolve;
pub(crate) mod syntax;
