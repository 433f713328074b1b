//! What a determiniser has proved of a plan. No pass changes any of it.

use crate::base::{ByteSet, Delimiters, EventId};

#[derive(Clone, Debug)]
pub(crate) struct Facts {
    /// The most input or output that is held between calls, or inputs on which that has no bound.
    pub(crate) bound: Result<u64, Unbounded>,
    /// The most that one byte, or the end of the input, adds to the output.
    pub(crate) growth: usize,
    pub(crate) is_total: bool,
    pub(crate) delimiters: Box<Delimiters>,
    /// None unless it is the plan of a parser, which yields at each event.
    pub(crate) yielding: Option<Yielding>,
}

#[derive(Clone, Debug)]
pub(crate) struct Yielding {
    /// The most that one byte adds to the fields, and at least 1.
    pub(crate) field_growth: usize,
    /// How often one field may be written.
    pub(crate) most_writes: usize,
    /// The shortest input on which an event is late.
    pub(crate) late: Option<Late>,
    /// Whether it goes back over any amount of input where its first reading fails.
    pub(crate) goes_back: bool,
    /// The table of the stand-ins that it reads; empty if it reads the input as it is.
    pub(crate) stand_ins: Vec<u8>,
}

/// An event that is not settled by the last byte of its span.
#[derive(Clone, Debug)]
pub(crate) struct Late {
    pub(crate) event: EventId,
    /// The input that is read before it is settled, and the byte that does that, or none for the end.
    pub(crate) input: Vec<u8>,
    pub(crate) settled_by: Option<u8>,
}

#[derive(Clone, Debug)]
pub(crate) struct Unbounded {
    /// There is at least one.
    pub(crate) parts: Vec<Holding>,
    /// For all that is held besides.
    pub(crate) rest: Option<Release>,
}

/// On `prefix`, `pumped` many times and any of `suffixes`, the amount held grows with the input.
#[derive(Clone, Debug)]
pub(crate) struct Holding {
    pub(crate) prefix: Vec<u8>,
    /// The part is what its first byte adds.
    pub(crate) pumped: Vec<u8>,
    /// The first is the shortest.
    pub(crate) suffixes: Vec<Vec<u8>>,
    pub(crate) release: Release,
}

/// What later bytes do to a text that is held, on any input. The end of the input always lets it
/// go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Release {
    /// No other byte lets it go.
    pub(crate) possible: ByteSet,
    /// It is held past no other byte.
    pub(crate) survived: ByteSet,
}

impl Release {
    /// Whether only the end of the input will do.
    pub(crate) fn lasts(self) -> bool {
        self.possible.is_empty()
    }

    /// The bytes of which the next lets it go.
    pub(crate) fn sure(self) -> ByteSet {
        self.possible - self.survived
    }

    /// What holds of both texts.
    pub(crate) fn or(self, other: Self) -> Self {
        Self { possible: self.possible | other.possible, survived: self.survived | other.survived }
    }
}

impl Unbounded {
    /// What only the end of the input releases matters most to a user.
    pub(crate) fn worst(&self) -> &Holding {
        self.parts.iter().find(|part| part.release.lasts()).unwrap_or(&self.parts[0])
    }

    pub(crate) fn releases(&self) -> impl Iterator<Item = Release> {
        self.parts.iter().map(|part| part.release).chain(self.rest)
    }
}
