//! What the compiler knows of how the program reads and writes.

use std::fs::File;
use std::time::Duration;

use super::{Decoder, Signature, Watch};

/// Whether a pipe has input or ends within some time, which the standard library cannot tell.
pub(crate) type Poll = fn(&File, Duration) -> bool;

pub(crate) struct Manner<'m> {
    /// The byte after which the input may be cut.
    pub(crate) delimiter: Option<u8>,
    /// Whether it reads UTF-16 that starts with a byte-order mark.
    pub(crate) decodes: bool,
    /// Whether it matches characters beyond ASCII.
    pub(crate) reads_utf8: bool,
    /// Whether it may gain by reading a file again.
    pub(crate) rereads: bool,
    /// Whether it is proved to reject nothing but what it refuses as a whole.
    pub(crate) is_total: bool,
    pub(crate) notes: &'m [Watch<'m>],
    /// Whether it may write text outside any field, and whether it may write events.
    pub(crate) writes_text: bool,
    pub(crate) writes_events: bool,
    pub(crate) signatures: &'m [Signature<'m>],
    pub(crate) poll: Option<Poll>,
}

impl Manner<'_> {
    pub(super) fn decoder(&self) -> Decoder {
        if self.decodes { Decoder::Start } else { Decoder::Bytes }
    }
}
