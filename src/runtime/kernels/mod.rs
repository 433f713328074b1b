//! Ways to take many bytes at once. The plan says where each is exact: see `plan/kernels`.

mod chars;
mod index;
mod regroup;
mod runs;
mod search;
mod sieve;
mod transcribe;
mod words;

use super::{Bytes64, Class, Grouping, Job, Map, Output, Source, TINY, Vector, first, present};
pub(crate) use chars::Chars;
use chars::whole_chars;
pub(super) use index::{Hits, Index};
pub(crate) use runs::Runs;
pub(crate) use search::Anchor;
pub(super) use search::{Search, Window};
use search::{hits, search_apart};
pub(crate) use sieve::{Escape, Escaped, Sieve};
pub(super) use transcribe::Transcription;
pub(crate) use words::Words;
