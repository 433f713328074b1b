//! Bytes at which an input can be cut.
//!
//! `hex::encode` can be cut after any byte, and what it writes for `\n` ends in `a`. So a pipe that
//! starts with it can be cut after `\n` if its next stage can be cut after `a`.

use super::ByteSet;

/// Bytes `d` such that `f(u·d·v) = f(u·d)·f(v)` for all `u` and `v`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Delimiters {
    pub(crate) bytes: ByteSet,
    /// For each of them, the byte that every `f(u·d)` is proved to end in.
    last_written: [Option<u8>; 256],
}

impl Delimiters {
    pub(crate) const NONE: Self = Self { bytes: ByteSet::EMPTY, last_written: [None; 256] };
    /// Record separators, in order of preference.
    pub(crate) const USUAL: [u8; 5] = [b'\n', 0, b'\r', b';', b','];

    pub(crate) fn new(bytes: ByteSet, last_written: impl Fn(u8) -> Option<u8>) -> Self {
        let mut delimiters = Self { bytes, ..Self::NONE };
        for byte in bytes.iter() {
            delimiters.last_written[usize::from(byte)] = last_written(byte);
        }
        delimiters
    }

    /// The one that is reported, and that `--jobs` cuts at.
    pub(crate) fn best(&self) -> Option<u8> {
        let usual = Self::USUAL.into_iter().find(|&byte| self.bytes.contains(byte));
        usual.or_else(|| self.bytes.first())
    }

    pub(crate) fn last_written(&self, delimiter: u8) -> Option<u8> {
        self.last_written[usize::from(delimiter)]
    }

    /// The delimiters of the two functions in a row.
    pub(crate) fn then(&self, second: &Self) -> Self {
        let cuts_both = |&byte: &u8| match self.last_written(byte) {
            Some(last) => second.bytes.contains(last),
            None => second.bytes == ByteSet::ALL,
        };
        let bytes = self.bytes.iter().filter(cuts_both).collect();
        Self::new(bytes, |byte| second.last_written(self.last_written(byte)?))
    }
}
