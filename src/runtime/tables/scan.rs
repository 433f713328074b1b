//! A scanner's tables.

/// The first operand is a piece, or for `Start`, `End` and `SwapStamps` a stamp. Two more are a
/// range of the tables' text, and one more is the place there of a table for the next byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ScanOp {
    /// Moves the cursor past the next byte.
    Advance,
    /// Empties the piece, and opens it at the cursor.
    Begin(u32),
    /// Opens a closed piece again.
    Resume(u32),
    /// Ends the piece at the cursor, or one byte later.
    Close(u32, bool),
    /// Adds the second piece to the first, which is then open if the second is.
    Join(u32, u32),
    Push(u32, u32, u32),
    PushByte(u32, u32),
    Swap(u32, u32),
    Start(u32),
    End(u32),
    SwapStamps(u32, u32),
    /// These three write text that is in no field.
    Write(u32),
    WriteText(u32, u32),
    WriteByte(Option<u32>),
    /// Allows the loop that follows this many rounds.
    Count(u32),
    /// Ends a round, and after the last goes to this state in place of the arm's own.
    CountDown(u32),
    /// Stops with an event. Its fields are the pieces in a range of the lists, and its span is from
    /// one stamp to another, or to the cursor for none.
    Emit(u32, u32, u32, Option<u32>, Option<u32>),
}

/// In this order: the start of its row, or `AUTOMATIC` or `DONE`; the range of its arms, of which
/// one more is for the end of the input; the range of the lists that has twice each piece that it
/// holds, plus 1 if that is open; and the range of the phrases that says what it expects.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScanState(
    pub(crate) u32,
    pub(crate) [u32; 2],
    pub(crate) [u32; 2],
    pub(crate) [u32; 2],
);

impl ScanState {
    /// It takes its only arm without reading.
    pub(crate) const AUTOMATIC: u32 = u32::MAX;
    /// The input has ended, and all is written.
    pub(crate) const DONE: u32 = u32::MAX - 1;
    /// The target of the last arm of a state in which the input may not end.
    pub(crate) const NOWHERE: u32 = u32::MAX;
}

pub(crate) struct ScanTables<'a> {
    pub(crate) columns: &'a [u8; 256],
    /// For each column, which of the state's arms takes it. Any other number rejects.
    pub(crate) rows: &'a [u8],
    pub(crate) states: &'a [ScanState],
    /// The range of its operations, and its target.
    pub(crate) arms: &'a [[u32; 3]],
    pub(crate) ops: &'a [ScanOp],
    pub(crate) lists: &'a [u32],
    pub(crate) text: &'a [u8],
    pub(crate) phrases: &'a str,
    /// The most that one byte adds to what is held, and at least 1.
    pub(crate) growth: usize,
}
