//! The support code of generated Rust, which the interpreter runs too.
//!
//! The emitter copies these files into one module of its output, leaving out `use super::` lines
//! and every item that the program does not reach. So they depend on nothing, are valid in editions
//! 2021 and 2024, and keep what a reader of the output needs in the docs of types. It also resolves:
//!
//! | `cfg` | Set when |
//! | --- | --- |
//! | `untwist_no_std` | the output may not use `std` |
//! | `untwist_no_heap` | it may not allocate either |
//! | `untwist_safe` | it may not use `unsafe` |
//! | `untwist_no_avx512` | a third copy of the machines is not allowed, or not worth compiling |
//! | `untwist_no_buffers` | no plan has buffers |
//! | `untwist_no_rereading` | no plan gains by reading a file again |

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod avx2;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod avx512;
mod buffer;
mod class;
mod filter;
#[cfg(test)]
mod fixed;
#[cfg(test)]
mod index;
mod jobs;
#[expect(dead_code, reason = "only generated code has rows")]
mod machine;
#[allow(dead_code, reason = "only generated code has tables of words")]
mod output;
mod read;
mod reread;
mod source;
mod stream;
mod table;
#[cfg(test)]
mod tests;
#[allow(dead_code, reason = "only generated code has indexes")]
mod vector;

use buffer::{Buffer, Slot};
pub(crate) use class::{Anchor, Class, Runs, Sieve};
use class::{Search, Window};
use filter::{Input, Lines, Report};
pub(crate) use filter::{Options, Printer, filter, jobs, standard_output};
use jobs::run_jobs;
pub(crate) use machine::{Layout, Machine, Registers};
use output::Output;
use read::{BLOCK, Block, read_some};
use reread::Gap;
pub(crate) use reread::sweep_file;
pub(crate) use source::{Note, Style, Token};
use source::{Source, Target};
pub(crate) use stream::{ErrorKind, Failure, Stream};
pub(crate) use table::{Instruction, Kernel, Tables, opcode};
use vector::Vector;
pub(crate) use vector::{Level, Map};
