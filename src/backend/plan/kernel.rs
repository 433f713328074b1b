//! Kernels: vector code that does the work of a state's arms on many bytes at once. A state that
//! has one is *accelerated*. [`super::passes`] finds them, and has an example of each.

use crate::base::{ByteMap, ByteSet};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kernel {
    /// A search, and the runs to try at each of its hits.
    Search(Search, Option<Runs>),
    /// A search that goes no further than the state's count allows.
    Count(Search),
    /// A search, after which the cursor goes back over the bytes of this class that it has passed.
    Trim(Search, ByteSet),
    RareBytes(RareBytes),
    Chars(Chars),
    Sieve(Box<Sieve>),
    Words(Words),
    Regroup(Regroup),
}

/// The machine stays as it is until a position where every probe holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Search {
    /// A class, and a bit for each offset at which it must stand.
    pub(crate) probes: Vec<(ByteSet, u16)>,
    /// How many bytes after a position must be at hand to skip it.
    pub(crate) reach: usize,
}

/// A search for rare bytes anywhere in a match, after which the cursor goes back to the last reset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RareBytes {
    /// On input that has none of these, the machine neither acts nor rejects.
    pub(crate) sought: ByteSet,
    /// On such input, each of these leads back to the kernel's state.
    pub(crate) resets: ByteSet,
}

/// A search that passes over each valid character that starts with one of the `leads`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Chars {
    pub(crate) leads: ByteSet,
    pub(crate) stops: ByteSet,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Runs {
    pub(super) class: ByteSet,
    pub(super) marked: ByteSet,
    /// The bytes that may follow a run. They are left to the state, which copies them.
    pub(super) ends: ByteSet,
    /// Each shape that the kernel can write, as the runtime has it, and what that becomes.
    pub(super) words: Vec<(u16, Vec<Symbol>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Symbol {
    /// The byte at this offset from the start.
    Input(usize),
    Letter(u8),
}

/// Two states that `toggle` switches between, or one state twice.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sieve {
    pub(crate) states: [usize; 2],
    pub(crate) toggle: ByteSet,
    /// For each state, the bytes that write nothing. The others go through `map`.
    pub(crate) dropped: [ByteSet; 2],
    pub(crate) map: ByteMap,
    /// For each state, the bytes that are left to its arms, unless they are in a whole escape or
    /// character.
    pub(crate) stops: [ByteSet; 2],
    /// For each state, whether it copies the characters that start with one of the `leads`.
    pub(crate) chars: [bool; 2],
    pub(crate) leads: ByteSet,
    pub(crate) escape: Option<Escape>,
}

/// All its bytes are ASCII, so that it cannot overlap a longer character, or else any may follow.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Escape {
    /// Which of the sieve's states reads it.
    pub(crate) side: usize,
    /// One byte.
    pub(crate) marker: ByteSet,
    pub(crate) followers: ByteSet,
    pub(crate) becomes: Escaped,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Escaped {
    Itself,
    /// The second byte, through a table.
    Follower(ByteMap),
    /// The byte that two digits spell. Each is worth itself plus the offset for its high nibble.
    Number([u8; 16]),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Words {
    /// The bytes whose words are not themselves.
    pub(crate) changed: ByteSet,
    /// The bytes that are left to the arms.
    pub(crate) stops: ByteSet,
    /// Each changed byte, the length of its word, and that word.
    pub(crate) list: Vec<u8>,
}

/// Eight symbols of `bits` bits each stand for `bits` bytes, most significant first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Regroup {
    /// From bytes to symbols; the map has the symbol for each value. If the input always ends with
    /// a symbol for the bits left over and then a text, `pads` has that for each number of them.
    Encode { bits: usize, map: ByteMap, pads: Option<Vec<Vec<u8>>> },
    /// From symbols, which are ASCII, to bytes; the map has 128 plus the value of each, and leaves
    /// other bytes alone.
    Decode { bits: usize, map: ByteMap, endings: Endings },
}

/// Ways to end a decoder's input that write nothing more. Each set has a bit for each number of
/// bits left over with which it is allowed, if they are all 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Endings {
    /// Right after the last symbol.
    pub(crate) bare: u8,
    /// After so many of `pad` as fill the period.
    pub(crate) padded: u8,
    pub(crate) pad: u8,
}

impl Search {
    /// The bytes at which it stops, if it looks at no others.
    pub(crate) fn only_class(&self) -> Option<ByteSet> {
        if let ([(class, 1)], 0) = (&self.probes[..], self.reach) { Some(*class) } else { None }
    }
}

impl Kernel {
    pub(crate) fn search(&self) -> Option<&Search> {
        match self {
            Self::Search(search, _) | Self::Count(search) | Self::Trim(search, _) => Some(search),
            _ => None,
        }
    }
}
