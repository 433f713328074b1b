//! Source text to a syntax tree with spans.

pub(crate) mod ast;
mod build;
mod encoding;
mod grammar;
mod literal;
mod mistakes;
mod parse;
mod scan;
mod sources;

pub(crate) use parse::{parse_file, parse_inline};
pub(crate) use sources::Sources;
