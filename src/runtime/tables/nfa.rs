//! The numbers in a packed NFA, which `nfa` writes and the lazy engine reads.

/// The bits of a node's first number.
pub(crate) mod head {
    /// Its kind.
    pub(crate) const KIND: u32 = 0b1111;
    /// Set if it succeeds or commits on every input on which any node succeeds.
    pub(crate) const PREVAILS: u32 = 1 << 4;
    /// Set if an assertion may look at the byte before it.
    pub(crate) const LOOKS_BACK: u32 = 1 << 5;
    /// The bits from here on are the distance of its next node, XOR `USUAL_NEXT`.
    pub(crate) const NEXT_SHIFT: u32 = 6;
    /// Most nodes go on to the node before them. That is stored as 0, so their head is one letter.
    pub(crate) const USUAL_NEXT: u32 = 2;
}

/// The kinds of node, and what the `value` of each is.
pub(crate) mod kind {
    /// Reads a byte: an index into the reads.
    pub(crate) const READ: u32 = 0;
    /// Tries another node first: its index.
    pub(crate) const SPLIT: u32 = 1;
    /// Does something once the parse is settled: the number of a list of actions.
    pub(crate) const ACT: u32 = 2;
    /// Needs an assertion to hold: an index into the looks.
    pub(crate) const LOOK: u32 = 3;
    /// Needs a lookahead to hold: an index into the lookaheads.
    pub(crate) const AHEAD: u32 = 4;
    /// Needs the prefilter to have opened a gate: its number.
    pub(crate) const GATE: u32 = 5;
    /// Succeeds at the end of the input.
    pub(crate) const ACCEPT: u32 = 6;
    /// Succeeds whatever follows. Node 0 is the only one.
    pub(crate) const MATCHED: u32 = 7;
    /// Needs a lookbehind to hold: an index into the lookbehinds.
    pub(crate) const BEHIND: u32 = 8;
    /// The same, for one that has to fail.
    pub(crate) const NOT_BEHIND: u32 = 9;
    /// Ends a match of a lookbehind.
    pub(crate) const REACHED: u32 = 10;
    /// A split whose first node is a gate: an index into the leaps. Only unpacking makes one.
    pub(crate) const LEAP: u32 = 11;
    /// Ends a round of a counted repeat: an index into the counts.
    pub(crate) const COUNT: u32 = 12;
    /// Drops every later thread.
    pub(crate) const COMMIT: u32 = 13;
}

/// A repeat whose rounds are counted in a thread's tally. `nfa/counts.rs` has an example.
#[derive(Clone, Copy)]
pub(crate) struct Count {
    pub(crate) rounds: Rounds,
    pub(crate) limit: u64,
    /// What a round adds to the tally.
    pub(crate) scale: u64,
}

impl Count {
    /// Whether the round that a thread has just ended is the last that it may take.
    #[inline(always)]
    pub(crate) fn is_last(&self, tally: u64) -> bool {
        tally >= (self.limit - 1) * self.scale
    }

    /// How many more it may take.
    #[inline(always)]
    pub(crate) fn room(&self, tally: u64) -> u64 {
        self.limit - 1 - if tally == 0 { 0 } else { tally / self.scale }
    }

    /// Its tally once it has left.
    #[inline(always)]
    pub(crate) fn leave(&self, tally: u64) -> u64 {
        if self.scale == 1 { 0 } else { tally % self.scale }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rounds {
    /// From one to the limit, and the most are preferred.
    Greedy,
    Lazy,
    Exactly,
    /// Exactly, where what follows is sure or takes any number of further rounds.
    AtLeast,
}

/// Where output goes: nowhere, out, or into register `to - FIRST_REGISTER`.
pub(crate) mod to {
    pub(crate) const NOWHERE: u32 = 0;
    pub(crate) const OUTPUT: u32 = 1;
    pub(crate) const FIRST_REGISTER: u32 = 2;
}

/// One thing that a parse does, apart from copying its input.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Action {
    pub(crate) kind: u32,
    /// The text, event, register, formula or function that it takes.
    pub(crate) value: u32,
    pub(crate) to: u32,
}

/// The kinds of action.
pub(crate) mod action {
    /// Writes a text.
    pub(crate) const TEXT: u32 = 0;
    /// Writes an event.
    pub(crate) const EVENT: u32 = 1;
    /// Writes what a register has.
    pub(crate) const COPY: u32 = 2;
    /// The same, and empties the register.
    pub(crate) const MOVE: u32 = 3;
    /// The same, before what is there.
    pub(crate) const PREPEND: u32 = 4;
    /// Writes the value of a formula.
    pub(crate) const BYTE: u32 = 5;
    /// Starts a call of a function, which is fed what goes into the register `to`.
    pub(crate) const CALL: u32 = 6;
    /// Says where the result of the latest call goes.
    pub(crate) const RESULT: u32 = 7;
    /// Ends the latest call.
    pub(crate) const RETURN: u32 = 8;
}

/// The operations of a formula. Those from `ADD` on take two values.
pub(crate) mod formula {
    /// The operand.
    pub(crate) const NUMBER: u32 = 0;
    /// The byte in a register.
    pub(crate) const REGISTER: u32 = 1;
    /// The byte of a text, at the index that is the last value.
    pub(crate) const INDEX: u32 = 2;
    pub(crate) const ADD: u32 = 3;
    pub(crate) const SUBTRACT: u32 = 4;
    pub(crate) const MULTIPLY: u32 = 5;
    pub(crate) const DIVIDE: u32 = 6;
    pub(crate) const REMAINDER: u32 = 7;
    pub(crate) const AND: u32 = 8;
    pub(crate) const OR: u32 = 9;
    pub(crate) const XOR: u32 = 10;
    pub(crate) const SHIFT_LEFT: u32 = 11;
    pub(crate) const SHIFT_RIGHT: u32 = 12;
}
