//! The scanner: the plan of a parser. It is a deterministic machine that stops at each event, and
//! has the fields of that event as ranges of its input wherever they are such.
//!
//! [`stamping`] first makes the program write where each event's span starts and ends. For
//! `(k:r"[a-z]+" "=" => @Key(k))*`, [`explore`] then finds these two states, and one for after the
//! end:
//!
//! ```text
//! 0  [a-z]  Start(0) Begin(0) Advance → 1
//! 1  [a-z]  Advance → 1
//!    "="    Close(0) Advance Emit(Key, fields [0], from stamp 0 to the cursor) → 0
//! ```
//!
//! Each line is an *arm*. A *stamp* is a register for an offset, and a *piece* is one for text. On
//! `ab=`, the `a` sets stamp 0 to 0 and *opens* piece 0, which from then on ends at the cursor. So
//! `b` only moves the cursor. The `=` closes the piece at `0..2`, and hands over `Key` with the
//! span `0..3`.
//!
//! An event that is settled by a byte after its span does not take that byte: the arm has no
//! `Advance`, and the next state reads the byte again.

mod borrowing;
mod encode;
mod explore;
mod layout;
mod memory;
mod shape;
mod stamping;
mod step;
mod tidy;

pub(crate) use borrowing::fields_are_parts;
pub(crate) use encode::Encoded;
pub(crate) use explore::{Late, Unscannable};
pub(crate) use layout::Layout;
pub(crate) use stamping::{Stamped, Wanted, stamped};

use crate::backend::plan::Unbounded;
use crate::base::{ByteMap, ByteSet, EventId, Limits};
use crate::ir::Automaton;

/// It starts in state 0.
#[derive(Clone, Debug)]
pub(crate) struct Scanner {
    pub(crate) states: Vec<State>,
    pub(crate) pieces: usize,
    pub(crate) stamps: usize,
    /// The most that its pieces hold, or inputs on which they grow without bound.
    pub(crate) bound: Result<u64, Unbounded>,
    /// The most that one byte adds to the pieces.
    pub(crate) growth: usize,
    /// The most that one byte adds to the output, and how often one piece may be written.
    pub(crate) most_written: usize,
    pub(crate) most_writes: usize,
    /// The shortest input on which an event is not settled by the last byte of its span.
    pub(crate) late: Option<Late>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub(crate) kind: Kind,
    pub(crate) arms: Vec<Arm>,
    /// What to do if the input ends here, if it may.
    pub(crate) ending: Option<Arm>,
    /// The pieces that it holds, in order, each with whether it is open.
    pub(crate) live: Vec<(u32, bool)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    #[default]
    Reading,
    /// It reads a byte that an arm has looked at and left.
    Rereading,
    /// It takes its only arm without reading.
    Automatic,
    Done,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Arm {
    pub(crate) bytes: ByteSet,
    pub(crate) ops: Vec<Op>,
    pub(crate) target: usize,
}

/// The runtime's `ScanOp` says what each does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Advance,
    Begin(u32),
    Resume(u32),
    Close(u32, bool),
    Join(u32, u32),
    Push(u32, Vec<u8>),
    PushByte(u32, ByteMap),
    Swap(u32, u32),
    Start(u32),
    End(u32),
    SwapStamps(u32, u32),
    Write(u32),
    WriteText(Vec<u8>),
    WriteByte(ByteMap),
    Count(u32),
    CountDown(usize),
    /// It comes last in its arm.
    Emit(Emit),
}

/// A stamp that is none is the cursor.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Emit {
    pub(crate) event: EventId,
    pub(crate) fields: Vec<u32>,
    pub(crate) start: Option<u32>,
    pub(crate) end: Option<u32>,
}

/// `automaton` is that of the stamped program.
pub(crate) fn build(
    stamped: &Stamped,
    automaton: &Automaton,
    limits: &Limits,
) -> Result<Scanner, (Unscannable, Option<Late>)> {
    let (found, late) = explore::explore(automaton, stamped.has_scopes, limits);
    let (states, most_writes) = found.map_err(|cause| (cause, late.clone()))?;
    let (bound, growth) = memory::measure(&states).map_err(|cause| (cause, late.clone()))?;
    let states = tidy::tidied(states);
    let (mut pieces, mut stamps) = (0, 0);
    for mut op in states.iter().flat_map(State::all_arms).flat_map(|arm| arm.ops.iter().cloned()) {
        op.pieces_mut().into_iter().for_each(|piece| pieces = pieces.max(*piece as usize + 1));
        op.stamps_mut().into_iter().for_each(|stamp| stamps = stamps.max(*stamp as usize + 1));
    }
    let at_first = automaton.starts.iter().map(|start| start.word.len()).max().unwrap_or(1);
    let most_written = automaton.growth() + at_first;
    Ok(Scanner { states, pieces, stamps, bound, growth, most_written, most_writes, late })
}

impl Scanner {
    pub(crate) fn writes_text(&self) -> bool {
        let mut ops = self.states.iter().flat_map(State::all_arms).flat_map(|arm| &arm.ops);
        ops.any(|op| matches!(op, Op::Write(_) | Op::WriteText(_) | Op::WriteByte(_)))
    }

    pub(crate) fn is_total(&self) -> bool {
        let mut reading = self.states.iter().filter(|state| state.kind == Kind::Reading);
        reading.all(|state| state.ending.is_some() && state.accepted_bytes() == ByteSet::ALL)
    }
}

impl State {
    pub(crate) fn all_arms(&self) -> impl Iterator<Item = &Arm> {
        self.arms.iter().chain(&self.ending)
    }

    fn all_arms_mut(&mut self) -> impl Iterator<Item = &mut Arm> {
        self.arms.iter_mut().chain(&mut self.ending)
    }

    pub(crate) fn accepted_bytes(&self) -> ByteSet {
        self.arms.iter().fold(ByteSet::EMPTY, |all, arm| all | arm.bytes)
    }
}

impl Arm {
    pub(crate) fn emit(&self) -> Option<&Emit> {
        if let Some(Op::Emit(emit)) = self.ops.last() { Some(emit) } else { None }
    }

    /// The states that it may go to.
    pub(crate) fn targets(&self) -> impl Iterator<Item = usize> {
        let after_a_count = self
            .ops
            .iter()
            .filter_map(|op| if let &Op::CountDown(then) = op { Some(then) } else { None });
        after_a_count.chain([self.target])
    }
}

impl Op {
    fn pieces_mut(&mut self) -> Vec<&mut u32> {
        match self {
            Self::Begin(piece)
            | Self::Resume(piece)
            | Self::Close(piece, _)
            | Self::Push(piece, _)
            | Self::PushByte(piece, _)
            | Self::Write(piece) => vec![piece],
            Self::Join(one, other) | Self::Swap(one, other) => vec![one, other],
            Self::Emit(emit) => emit.fields.iter_mut().collect(),
            _ => Vec::new(),
        }
    }

    fn stamps_mut(&mut self) -> Vec<&mut u32> {
        match self {
            Self::Start(stamp) | Self::End(stamp) => vec![stamp],
            Self::SwapStamps(one, other) => vec![one, other],
            Self::Emit(emit) => emit.start.iter_mut().chain(&mut emit.end).collect(),
            _ => Vec::new(),
        }
    }
}
