//! A compiler from string transformations to streaming Rust.

mod base;

mod syntax;

mod hir;

mod eval;
mod resolve;

mod ir;

mod lower;

mod analysis;

mod untwist;

mod plan;
mod runtime;

mod emit;
#[cfg(feature = "cli")]
mod interpret;

#[cfg(test)]
mod testing;

mod driver;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
