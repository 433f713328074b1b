//! The two ways to make passes, and the pairs that make each need one more.

/// How a machine's head moves from one pass to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Head {
    /// Left to right, then right to left, and so on.
    Sweeping,
    /// Always left to right.
    Rotating,
}

/// A number of passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Need {
    Passes(u32),
    /// No number is enough.
    Unbounded,
}

/// How the input order of two anchors' loops relates to the anchors' order in the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Inversion,
    CoInversion,
}

impl Head {
    /// What the pair with this index in a series has to be.
    pub(crate) fn kind_of_pair(self, index: usize) -> Kind {
        if self == Self::Sweeping && index % 2 == 1 { Kind::CoInversion } else { Kind::Inversion }
    }

    /// How many pairs a repeatable stretch needs to make a series of any length.
    pub(super) fn pairs_per_round(self) -> usize {
        if self == Self::Sweeping { 2 } else { 1 }
    }
}

impl Need {
    pub(crate) const ONE: Self = Self::Passes(1);

    pub(super) fn for_series(pairs: usize) -> Self {
        Self::Passes(pairs as u32 + 1)
    }
}
