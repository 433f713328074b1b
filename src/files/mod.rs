//! Reading and replacing files, for the compiler and for generated filters alike.
//!
//! These files go into generated code, on the terms that `runtime` states.

mod destination;
mod read;

pub(crate) use destination::{Destination, as_file, identity};
pub(crate) use read::{BLOCK, Block, read_some};
