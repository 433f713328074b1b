//! The names that the language gives.

/// Names that no item or parameter may take.
pub(crate) const RESERVED: [&str; 5] = ["any", "char", "begin", "end", "_"];
/// Built-in rules with one parameter.
pub(crate) const COMBINATORS: [&str; 8] =
    ["rev", "replace", "extract", "after", "decoded", "longest", "inverse", "until"];
/// A built-in rule without parameters, whose name a program may take.
pub(crate) const COMMIT: &str = "commit";
