//! Chooses how a program is run: as a plan, lazily, or as a chain of stages. [`choose`] has the
//! list of choices. They all compute the same function, so a choice changes only speed and memory.
//!
//! The result is a *design*: a row of *stages*, each with its own runner, and the *traits* that are
//! proved of the whole, such as a bound on its memory. `check` prints the engine and the reason:
//!
//! ```text
//! replace<"ab" => "X">                     plan, as it is small
//! replace<r"ERROR.{0,40}timeout" => "X">   lazy with literal search, as a plan would be too large
//! url::decode |> base64::decode            chain, as fused, its stages would be too large
//! ```
//!
//! The first two have one stage. The third has a plan for each side of the pipe, and in front of
//! them a [`guard`], which only checks the input.

mod assembly;
mod choose;
mod cost;
mod culprit;
mod delay;
mod design;
mod field_calls;
mod guard;
mod haste;
mod parser;
mod parts;
mod planning;
mod prefiltering;
#[cfg(test)]
mod regex_tests;
mod skimming;
#[cfg(test)]
mod tests;
mod traits;
mod watch;
mod wishes;

pub(crate) use assembly::{Assembly, PullerAssembly};
pub(crate) use choose::choose;
pub(crate) use culprit::lazy_parser_warning;
pub use design::Engine;
use design::Pulling;
pub(crate) use design::{Design, Function, Prefilter, Rule, Runner, Skimmer, Stage};
pub(crate) use haste::Haste;
#[cfg(feature = "tools")]
pub(crate) use haste::choose_hastily;
pub(crate) use parser::{
    choose_parser, field_checks, late_event, named_checks, plan_parser, writes_other_text,
};
pub(crate) use traits::{Traits, Utf8};
pub(crate) use watch::Watch;
pub(crate) use wishes::Wishes;
