//! Ways to take many bytes at once. The plan says where each is exact: see `plan/passes/accelerate`.

mod chars;
mod index;
mod members;
mod near;
mod regroup;
mod runs;
mod search;
mod sieve;
mod transcribe;
mod words;

use super::{
    Bytes64, Class, Grouping, Job, Level, Map, Output, Source, TINY, Vector, first, present,
};
pub(crate) use chars::Chars;
use chars::whole_chars;
pub(super) use index::{Hits, Index};
pub(super) use members::{last_member, next_member};
pub(super) use near::{find_far, seldom};
pub(crate) use runs::Runs;
pub(crate) use search::RareBytes;
pub(super) use search::{Search, Window};
use search::{hits, search_apart};
pub(crate) use sieve::{Escape, Escaped, Sieve};
pub(super) use transcribe::Transcription;
pub(crate) use words::Words;
