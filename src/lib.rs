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

mod analysis;
mod backend;
mod base;
mod frontend;
mod ir;
#[cfg(feature = "tools")]
mod runtime;
/// A macro only copies the engines, so it compiles just what the compiler shares with them.
#[cfg(not(feature = "tools"))]
mod runtime {
    pub(crate) mod files;
    pub(crate) mod tables;
}
#[cfg(test)]
mod testing;
mod tools;

pub use backend::engine::Engine;
#[doc(hidden)]
pub use tools::api::expansion;
pub use tools::api::{Compiler, Error, Generated};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use tools::cli;
#[cfg(all(feature = "cli", any(fuzzing, test)))]
#[doc(hidden)]
pub use tools::fuzzing;
#[cfg(feature = "tools")]
#[doc(hidden)]
pub use tools::playground;
