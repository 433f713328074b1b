//! The operations of a plan, on its registers.
//!
//! | Register | Holds |
//! | --- | --- |
//! | the cursor | the position after the byte that was just read |
//! | a mark | a saved position in the input |
//! | unwritten | where the settled input starts that has yet to be written |
//! | a buffer | output that is no span of the input |
//! | a field | text for an event: some that was copied, and then a range of the chunk |
//! | a stamp | an offset in the whole stream, at which the span of an event starts or ends |
//! | the count | how many more bytes a counted loop may take |
//! | the row | which of the states that were folded into one is meant |

use std::ops::RangeInclusive;

use crate::base::{ByteMap, EventId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Write(Piece),
    /// These four are on buffers. One that a state does not use is empty.
    Append(usize, Piece),
    Prepend(usize, Piece),
    Clear(usize),
    Swap(usize, usize),
    SetMark(usize, Position),
    SetUnwritten(Position),
    SetRow(Table),
    /// Unless the count is 0, lowers it, skips the later operations and stays in the state.
    Count,
    SetCount(usize),
    /// Empties a field and starts its range. Until that is closed, it ends at the cursor.
    Open(usize, Position),
    /// Starts another range of a closed field.
    Reopen(usize, Position),
    Close(usize, Position),
    /// Adds to a closed field. If the piece is an open field, this one is open afterwards.
    Extend(usize, Piece),
    SwapFields(usize, usize),
    /// The two differ where the caller has taken bytes past the machine: a start is after those.
    StampStart(usize, Position),
    StampEnd(usize, Position),
    SwapStamps(usize, usize),
    /// Moves the cursor back, so that input is read again. Only a `Yield` may follow.
    Back(Position),
    /// Hands an event to the caller, who resumes the machine in the arm's target. It comes last.
    Yield(Event),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Piece {
    Text(Vec<u8>),
    Event(EventId),
    Span(Span),
    /// The contents of a buffer, which is left empty.
    Buffer(usize),
    Field(usize),
    Lookup(Table),
}

/// The start and the end of its span are stamps, or none for the cursor.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Event {
    pub(crate) id: EventId,
    pub(crate) fields: Vec<usize>,
    pub(crate) start: Option<usize>,
    pub(crate) end: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub(crate) from: Position,
    pub(crate) to: Position,
    pub(crate) map: ByteMap,
    pub(crate) reversed: bool,
}

/// The place in the input that is `back` bytes before `base`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Position {
    pub(crate) base: Base,
    pub(crate) back: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Base {
    Cursor,
    Mark(usize),
    Unwritten,
}

/// A word for each row and each byte just read. A dimension that makes no difference is left out.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Table {
    pub(crate) by_row: bool,
    pub(crate) by_byte: Option<RangeInclusive<u8>>,
    pub(crate) words: Vec<Vec<u8>>,
}

impl Position {
    pub(crate) const CURSOR: Self = Self { base: Base::Cursor, back: 0 };

    pub(crate) fn before(self, bytes: u32) -> Self {
        Self { base: self.base, back: self.back + bytes }
    }
}

impl Span {
    /// The length, if it is always the same.
    pub(crate) fn fixed_len(&self) -> Option<u32> {
        (self.from.base == self.to.base).then(|| self.from.back - self.to.back)
    }

    pub(crate) fn of_last_byte(map: ByteMap) -> Self {
        Self { from: Position::CURSOR.before(1), to: Position::CURSOR, map, reversed: false }
    }

    pub(crate) fn is_last_byte(&self) -> bool {
        self.to == Position::CURSOR && self.fixed_len() == Some(1)
    }
}

impl Op {
    /// The bytes that this writes after reading `byte`, if that is all it does and depends on.
    pub(crate) fn word(&self, byte: u8) -> Option<&[u8]> {
        if let Self::Write(piece) = self { piece.word(byte) } else { None }
    }

    pub(crate) fn joined_words(ops: &[Self], byte: u8) -> Option<Vec<u8>> {
        let words: Option<Vec<&[u8]>> = ops.iter().map(|op| op.word(byte)).collect();
        Some(words?.concat())
    }

    /// What it adds to the output or to a register.
    pub(crate) fn piece(&self) -> Option<&Piece> {
        match self {
            Self::Write(piece) => Some(piece),
            Self::Append(_, piece) | Self::Prepend(_, piece) | Self::Extend(_, piece) => {
                Some(piece)
            }
            _ => None,
        }
    }

    /// The numbers of the buffers that it names. The next two give the same for fields and stamps.
    pub(crate) fn buffers(&mut self) -> Vec<&mut usize> {
        match self {
            Self::Append(one, Piece::Buffer(other))
            | Self::Prepend(one, Piece::Buffer(other))
            | Self::Swap(one, other) => vec![one, other],
            Self::Append(it, _) | Self::Prepend(it, _) | Self::Clear(it) => vec![it],
            Self::Write(Piece::Buffer(it)) => vec![it],
            _ => Vec::new(),
        }
    }

    pub(crate) fn fields(&mut self) -> Vec<&mut usize> {
        match self {
            Self::Extend(one, Piece::Field(other)) | Self::SwapFields(one, other) => {
                vec![one, other]
            }
            Self::Open(it, _) | Self::Reopen(it, _) | Self::Close(it, _) => vec![it],
            Self::Extend(it, _) | Self::Write(Piece::Field(it)) => vec![it],
            Self::Yield(event) => event.fields.iter_mut().collect(),
            _ => Vec::new(),
        }
    }

    pub(crate) fn stamps(&mut self) -> Vec<&mut usize> {
        match self {
            Self::StampStart(it, _) | Self::StampEnd(it, _) => vec![it],
            Self::SwapStamps(one, other) => vec![one, other],
            Self::Yield(event) => event.start.iter_mut().chain(&mut event.end).collect(),
            _ => Vec::new(),
        }
    }
}

impl Piece {
    /// Its bytes after `byte` was read, if they depend on nothing else.
    pub(crate) fn word(&self, byte: u8) -> Option<&[u8]> {
        match self {
            Self::Text(text) => Some(text),
            Self::Span(span) if span.is_last_byte() => {
                Some(std::slice::from_ref(&span.map.table()[usize::from(byte)]))
            }
            _ => None,
        }
    }
}

impl Table {
    /// The words, each padded to one width that ends in its length, and that width.
    pub(crate) fn padded(&self) -> (Vec<u8>, usize) {
        let width = (self.words.iter().map(Vec::len).max().unwrap_or(0) + 1).next_power_of_two();
        let entries = self.words.iter().flat_map(|word| {
            let padding = std::iter::repeat_n(0, width - 1 - word.len());
            word.iter().copied().chain(padding).chain([word.len() as u8])
        });
        (entries.collect(), width)
    }
}
