//! The support code of generated Rust, which the interpreter runs too.
//!
//! The emitter copies these files, into one module of its output, leaving out `use` and `mod` lines
//! and every item that the program does not reach. So they depend on nothing, give no name twice,
//! are valid in editions 2021 and 2024, and keep what a reader of the output needs in the docs of
//! types. It also resolves:
//!
//! | `cfg` | Set when |
//! | --- | --- |
//! | `untwist_no_std` | the output may not use `std` |
//! | `untwist_no_heap` | it may not allocate either |
//! | `untwist_safe` | it may not use `unsafe` |
//! | `untwist_no_avx512` | a third copy of the machines is not allowed, or not worth compiling |
//! | `untwist_no_buffers` | no plan has buffers |
//! | `untwist_no_called_plans` | no function that is called is a plan |
//! | `untwist_no_writers` | no plan has a kernel that writes, so that tables need none |
//! | `untwist_no_parsers` | no item has a parser |
//! | `untwist_no_fields` | no item writes an event that has fields |
//! | `untwist_no_stamps` | no parser runs on the lazy engine |
//! | `untwist_no_going_back` | no parser goes back where its first reading fails |
//! | `untwist_no_stand_ins` | no parser reads stand-ins for characters |
//! | `untwist_no_filter` | the output is no command-line filter |
//! | `untwist_no_rereading` | no plan gains by reading a file again |

#[expect(dead_code, reason = "only generated code has an API")]
mod at_once;
#[expect(dead_code, reason = "only generated code has an API")]
mod at_once_grouped;
#[allow(dead_code, reason = "only generated code rations what is inlined")]
mod buffer;
mod chain;
mod decoded;
mod engine;
mod field_text;
pub(crate) mod files;
mod filter;
#[cfg(test)]
mod fixed;
mod input_file;
mod instructions;
mod interpreter;
#[allow(dead_code, reason = "only generated code has rows of hits, and searches through a call")]
mod kernels;
mod lazy;
mod located;
mod machine;
mod nested;
#[allow(dead_code, reason = "only generated code has tables of words")]
mod output;
#[allow(dead_code, reason = "only generated code pulls, and has a sink in its loop")]
mod parse;
mod planned;
mod pool;
mod prefilter;
mod refusing;
mod reread;
mod room;
mod source;
mod stream;
pub(crate) mod tables;
#[cfg(test)]
mod tests;
#[allow(dead_code, reason = "only generated code has some of the operations")]
mod vector;

use buffer::{Buffer, Slot};
pub(crate) use chain::Chain;
pub(crate) use decoded::{Decoded, Decoder};
pub(crate) use engine::{Engine, ErrorKind, Halt, Pushed, Rejection};
use field_text::{FieldText, Spill};
use files::{BLOCK, Block, read_some};
pub(crate) use filter::{BadLines, Manner, Options, Signature, filter};
pub(crate) use input_file::InputFile;
pub(crate) use interpreter::{Kernel, Tables};
pub(crate) use kernels::{Chars, Escape, Escaped, RareBytes, Runs, Sieve, Words};
use kernels::{
    Hits, Index, Search, Transcription, Window, find_far, last_member, next_member, seldom,
};
pub(crate) use lazy::{Lazy, Rule};
pub(crate) use located::Located;
pub(crate) use machine::{Found, Layout, Machine, Registers, Stop};
pub(crate) use nested::Function;
use nested::Nested;
use output::{Output, Stage, TINY};
#[cfg(test)]
pub(crate) use parse::Parsing;
pub(crate) use parse::{
    Calling, Feed, Piped, PlanPuller, Pulled, Puller, Pushing, Queued, Staged, Text, mark,
};
pub(crate) use planned::Planned;
pub(crate) use pool::Pool;
use pool::{Kept, filled};
use prefilter::Gates;
pub(crate) use prefilter::{Prefilter, Prefiltered, Skimmer, Skimming};
pub(crate) use refusing::Refusing;
use reread::Rereading;
pub(crate) use reread::sweep_file;
use room::{append_to, could_allocate, make_room};
pub(crate) use source::{Fields, Note, Style, Target, Token};
use source::{Gap, Source, last_bytes};
pub(crate) use stream::{Failure, Stream};
use tables::{At, Copying, Instruction, Lookup, Operand, Packed, Symbols, Watch, row};
use vector::{Bytes64, Job, Portable, Probe, Vector, first, present};
pub(crate) use vector::{Class, Grouping, Level, Map};
