//! The numbers in a plan's tables.

/// The first word of an instruction. `to` is 0 for the output, `1 + 2 * b` for the back of buffer
/// `b` and `2 + 2 * b` for its front. A position is a base (0 for the cursor, 1 for the unwritten
/// input, `2 + m` for mark `m`) and a distance back from it.
pub(crate) mod opcode {
    /// `state`: ends the list.
    pub(crate) const GO: u32 = 0;
    /// `to, start, length`
    pub(crate) const TEXT: u32 = 1;
    /// `to, event`
    pub(crate) const EVENT: u32 = 2;
    /// `to, position, position, 2 * (1 + map) + reversed`
    pub(crate) const SPAN: u32 = 3;
    /// `to, buffer`
    pub(crate) const BUFFER: u32 = 4;
    /// `buffer`
    pub(crate) const CLEAR: u32 = 5;
    /// `buffer, buffer`
    pub(crate) const SWAP: u32 = 6;
    /// `base, position`
    pub(crate) const SET: u32 = 7;
    /// Unless the count is 0, lowers it and ends the list in the same state.
    pub(crate) const COUNT: u32 = 8;
    /// `count`
    pub(crate) const SET_COUNT: u32 = 9;
}

pub(crate) type Instruction = [u32; 7];

pub(crate) mod row {
    /// The words of a row before its columns.
    pub(crate) const HEADER: usize = 4;
    /// An entry below this is a state to go to; otherwise it is this plus an index into the code.
    pub(crate) const CODE: u32 = 1 << 31;
    /// No kernel, no ending, or a byte that is rejected.
    pub(crate) const NONE: u32 = u32::MAX;
}
