//! Bytes at which an input can be cut.

/// A byte `d` such that `f(u·d·v) = f(u·d)·f(v)` for all `u` and `v`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Delimiter {
    pub(crate) byte: u8,
    /// Whether `f(u·d)` is proved to end in `d`, so that a later stage can be cut there too.
    pub(crate) is_kept: bool,
}

impl Delimiter {
    /// Record separators, in order of preference.
    pub(crate) const USUAL: [u8; 5] = [b'\n', 0, b'\r', b';', b','];
}
