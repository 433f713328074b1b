//! The `untwistc` command and the library, used as their users would use them.
#![cfg(feature = "cli")]

mod api;
mod cases;
mod commands;
#[cfg(target_os = "linux")]
mod editing;
mod engines;
mod faults;
mod filters;
mod generated;
mod library;
mod limits;
#[cfg(unix)]
mod lsp;
#[cfg(unix)]
mod manual;
mod parsers;
mod pictures;
#[cfg(unix)]
mod released;
mod sources;
mod support;
#[path = "../../src/testing/tools.rs"]
mod tools;
mod untwist;
