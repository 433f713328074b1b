//! Reading and replacing files, for the compiler and for generated filters alike.
//!
//! These files go into generated code, on the terms that `runtime` states.

mod destination;
mod draft;
mod patient;
mod read;
mod system;

pub(crate) use destination::{Destination, as_file};
pub(crate) use draft::{Purpose, identity};
pub(crate) use patient::Patient;
pub(crate) use read::{BLOCK, Block, read_some};
