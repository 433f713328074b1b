//! Tables from bytes to bytes.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, LazyLock};

use rustc_hash::FxBuildHasher;

use super::ByteSet;

/// A function from bytes to bytes that is cheap to clone, compare and hash.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ByteMap(Arc<Table>);

/// The image of each byte, and the hash of those.
type Table = ([u8; 256], u64);

static IDENTITY: LazyLock<ByteMap> = LazyLock::new(|| ByteMap::new(|byte| byte));

impl ByteMap {
    pub(crate) fn new(mut image: impl FnMut(u8) -> u8) -> Self {
        let mut table = [0; 256];
        for (byte, entry) in table.iter_mut().enumerate() {
            *entry = image(byte as u8);
        }
        Self(Arc::new((table, FxBuildHasher.hash_one(table))))
    }

    pub(crate) fn identity() -> Self {
        IDENTITY.clone()
    }

    pub(crate) fn is_identity(&self) -> bool {
        *self == *IDENTITY
    }

    pub(crate) fn apply(&self, byte: u8) -> u8 {
        self.0.0[usize::from(byte)]
    }

    pub(crate) fn table(&self) -> &[u8; 256] {
        &self.0.0
    }

    pub(crate) fn image(&self, bytes: ByteSet) -> ByteSet {
        bytes.iter().map(|byte| self.apply(byte)).collect()
    }

    pub(crate) fn preimage(&self, bytes: ByteSet) -> ByteSet {
        match self.is_identity() {
            true => bytes,
            false => (0..=255).filter(|&byte| bytes.contains(self.apply(byte))).collect(),
        }
    }

    /// This table followed by `second`.
    pub(crate) fn then(&self, second: &Self) -> Self {
        match (self.is_identity(), second.is_identity()) {
            (true, _) => second.clone(),
            (_, true) => self.clone(),
            _ => Self::new(|byte| second.apply(self.apply(byte))),
        }
    }

    /// The table that is this one on `bytes`, and `outside` elsewhere.
    pub(crate) fn overlay(&self, bytes: ByteSet, outside: &Self) -> Self {
        if self.agrees_on(outside, bytes) {
            return outside.clone();
        }
        Self::new(|byte| if bytes.contains(byte) { self } else { outside }.apply(byte))
    }

    pub(crate) fn agrees_on(&self, other: &Self, bytes: ByteSet) -> bool {
        self == other || bytes.iter().all(|byte| self.apply(byte) == other.apply(byte))
    }
}

impl Hash for ByteMap {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0.1);
    }
}

impl fmt::Debug for ByteMap {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.is_identity() {
            true => formatter.write_str("copy"),
            false => write!(formatter, "map#{:04x}", self.0.1 >> 48),
        }
    }
}
