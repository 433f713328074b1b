//! Source text to a syntax tree with spans.

pub(crate) mod ast;
mod build;
#[cfg(feature = "cli")]
mod cursor;
mod encoding;
mod grammar;
mod literal;
mod mistakes;
mod parse;
mod scan;
mod sources;

#[cfg(feature = "cli")]
pub(crate) use cursor::{word_at, words_around};
pub(crate) use parse::{is_name, parse_definitions, parse_file, parse_inline, parse_sound_items};
pub(crate) use sources::Sources;
