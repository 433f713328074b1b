//! The instructions and numbers in a plan's tables. The compiler's `Op` says what each does.

/// A mark, and a distance back from it. The last two marks are the unwritten input and the cursor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct At(pub(crate) u32, pub(crate) u32);

/// Words in the text, each padded to a width that ends in its length. In this order: where they
/// start, that width, how many each row has or 0, and the first byte if the byte read chooses one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Lookup(pub(crate) u32, pub(crate) u8, pub(crate) u16, pub(crate) Option<u8>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operand {
    /// The start and the length of a part of the text.
    Text(u32, u32),
    Word(Lookup),
    Event(u32),
    /// With its map, and whether it is reversed.
    Span(At, At, Option<u32>, bool),
    #[cfg(not(untwist_no_buffers))]
    Buffer(u32),
    #[cfg(not(untwist_no_parsers))]
    Field(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Copying {
    Short,
    Long,
    Reversed,
}

/// A first number is that of a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub(crate) enum Instruction {
    /// Writes a span in this way, and then a text of up to 16 bytes.
    Copy(At, At, Copying, u32, u8),
    Write(Operand),
    Set(u32, At),
    SetRow(Lookup),
    Count,
    SetCount(u32),
    #[cfg(not(untwist_no_parsers))]
    Back(At),
    /// At its front, if the flag is set.
    #[cfg(not(untwist_no_buffers))]
    Append(u32, Operand, bool),
    #[cfg(not(untwist_no_buffers))]
    Clear(u32),
    #[cfg(not(untwist_no_buffers))]
    Swap(u32, u32),
    #[cfg(not(untwist_no_parsers))]
    Open(u32, At),
    #[cfg(not(untwist_no_parsers))]
    Reopen(u32, At),
    #[cfg(not(untwist_no_parsers))]
    Close(u32, At),
    #[cfg(not(untwist_no_parsers))]
    Extend(u32, Operand),
    #[cfg(not(untwist_no_parsers))]
    SwapFields(u32, u32),
    #[cfg(not(untwist_no_parsers))]
    StampStart(u32, At),
    #[cfg(not(untwist_no_parsers))]
    StampEnd(u32, At),
    #[cfg(not(untwist_no_parsers))]
    SwapStamps(u32, u32),
    /// The event, the range of the lists that has its fields, and the stamps of its span.
    #[cfg(not(untwist_no_parsers))]
    Yield(u32, u32, u32, Option<u32>, Option<u32>),
}

pub(crate) mod row {
    /// The state's number.
    pub(crate) const NUMBER: usize = 0;
    /// The number of its kernel, or the entry of its jump.
    pub(crate) const KERNEL: usize = 1;
    /// In sparse tables, where its choices start.
    pub(crate) const CHOICES: usize = 2;
    /// The range that the next byte is likely to be in, as its first byte plus 256 times how many
    /// more it has, and the entry for that.
    pub(crate) const LIKELY: usize = 3;
    pub(crate) const LIKELY_ENTRY: usize = 4;
    /// How many words come before the entries.
    pub(crate) const HEADER: usize = 5;
    /// An entry below this is a row to go to; otherwise it is this plus the number of an action.
    pub(crate) const ACTION: u32 = 1 << 31;
    /// In place of the number of kernel 0, if all that does is to take the next hit from the index.
    pub(crate) const SEEK: u32 = NONE - 1;
    /// No kernel, no ending, or a byte that is rejected.
    pub(crate) const NONE: u32 = u32::MAX;
}
