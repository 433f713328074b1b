//! A compiler from string transformations to streaming Rust.
//!
//! This crate is the `untwistc` command and a small library for build scripts. Depend on it with
//! `default-features = false` to leave out the command line. In `build.rs`:
//!
//! ```no_run
//! fn main() -> Result<(), untwistc::Error> {
//!     untwistc::Compiler::new().build("src/dates.tdx")?;
//!     Ok(())
//! }
//! ```
//!
//! The crate then takes in the result with `include!(concat!(env!("OUT_DIR"), "/dates.rs"));`.
//! For a program inside a Rust file, see the `transducer!` macro of `untwistc-macros`.

#![cfg_attr(
    not(feature = "cli"),
    allow(dead_code, unused_imports, reason = "much of each stage serves only the commands")
)]

// For the parser that pest generates.
extern crate alloc;

mod base;

mod syntax;

mod hir;

mod eval;
mod lint;
mod resolve;

mod ir;

mod lower;

mod analysis;

mod untwist;

mod study;

mod files;
mod formats;
#[cfg(feature = "tools")]
mod runtime;

mod nfa;
mod plan;

mod needles;
mod scan;

mod engine;

mod emit;
#[cfg(feature = "tools")]
mod interpret;

#[cfg(test)]
mod testing;

#[cfg(feature = "tools")]
mod draw;
mod verdict;

#[cfg(feature = "tools")]
mod certify;

mod driver;

mod api;
#[doc(hidden)]
pub use api::expansion;
pub use api::{Compiler, Error, Generated};
pub use engine::Engine;

#[cfg(feature = "tools")]
#[doc(hidden)]
pub mod playground;

#[cfg(feature = "cli")]
mod lsp;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

#[cfg(all(feature = "cli", any(fuzzing, test)))]
#[doc(hidden)]
pub mod fuzzing;
