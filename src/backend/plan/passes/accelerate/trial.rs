//! Runs a plan on input of which only the classes are known. Copies must not have been deferred.
//!
//! Give `replace<r"\d+" d:r"\d\d" => "*" d>` the class of digits four times, and then that of all
//! other bytes. Whichever bytes they are, the same arms are taken. So the output can be spelled in
//! *symbols*:
//!
//! ```text
//! Letter('*')  Input(2)  Input(3)  Input(4)
//! ```
//!
//! A trial fails if no one arm takes a whole class, or if a byte that is written is neither a copy
//! nor a constant.

use crate::backend::plan::{Base, Op, Piece, Position, State, Symbol};
use crate::base::ByteSet;

#[derive(Clone, Default)]
pub(super) struct Trial {
    pub(super) state: usize,
    input: Vec<ByteSet>,
    marks: Vec<usize>,
    buffers: Vec<Vec<Symbol>>,
    pub(super) output: Vec<Symbol>,
}

impl Trial {
    pub(super) fn new(state: usize) -> Self {
        Self { state, ..Self::default() }
    }

    /// What these very bytes write, if they lead from `home` back to it.
    pub(super) fn round_trip(states: &[State], home: usize, input: &[u8]) -> Option<Vec<u8>> {
        let end = input.iter().try_fold(home, |state, &byte| Some(states[state].arm(byte)?.target));
        let mut trial = Self::new(end.filter(|&end| end == home)?);
        input.iter().try_for_each(|&byte| trial.step(states, ByteSet::single(byte)))?;
        let byte = |symbol: &Symbol| match *symbol {
            Symbol::Input(offset) => input[offset],
            Symbol::Letter(letter) => letter,
        };
        trial.has_empty_buffers().then(|| trial.output.iter().map(byte).collect())
    }

    /// Whether it has written exactly what it has read.
    pub(super) fn has_copied(&self) -> bool {
        let is_copy = |(offset, symbol): (usize, &Symbol)| match *symbol {
            Symbol::Input(from) => from == offset,
            Symbol::Letter(letter) => self.input[offset].only() == Some(letter),
        };
        self.output.len() == self.input.len()
            && self.output.iter().enumerate().all(is_copy)
            && self.has_empty_buffers()
    }

    pub(super) fn has_empty_buffers(&self) -> bool {
        self.buffers.iter().all(Vec::is_empty)
    }

    /// Reads a byte of the class, if one arm takes them all and does nothing but shuffle.
    pub(super) fn step(&mut self, states: &[State], class: ByteSet) -> Option<()> {
        let arm = states[self.state].arm(class.first()?)?;
        class.is_subset(arm.bytes).then_some(())?;
        self.input.push(class);
        for op in &arm.ops {
            match op {
                Op::Write(piece) => {
                    let symbols = self.symbols(piece)?;
                    self.output.extend(symbols);
                }
                Op::Append(buffer, piece) | Op::Prepend(buffer, piece) => {
                    let (symbols, buffer) = (self.symbols(piece)?, self.buffer(*buffer));
                    let place = if matches!(op, Op::Append(..)) { buffer.len() } else { 0 };
                    buffer.splice(place..place, symbols);
                }
                Op::Clear(buffer) => self.buffer(*buffer).clear(),
                Op::Swap(one, other) => {
                    self.buffer(*one.max(other));
                    self.buffers.swap(*one, *other);
                }
                Op::SetMark(mark, value) => {
                    self.marks.resize(self.marks.len().max(mark + 1), 0);
                    self.marks[*mark] = self.offset(*value)?;
                }
                _ => return None,
            }
        }
        self.state = arm.target;
        Some(())
    }

    fn buffer(&mut self, buffer: usize) -> &mut Vec<Symbol> {
        self.buffers.resize(self.buffers.len().max(buffer + 1), Vec::new());
        &mut self.buffers[buffer]
    }

    fn offset(&self, Position { base, back }: Position) -> Option<usize> {
        let base = match base {
            Base::Cursor => self.input.len(),
            Base::Mark(mark) => *self.marks.get(mark)?,
            Base::Unwritten => return None,
        };
        base.checked_sub(back as usize)
    }

    fn symbols(&mut self, piece: &Piece) -> Option<Vec<Symbol>> {
        match piece {
            Piece::Text(text) => Some(text.iter().copied().map(Symbol::Letter).collect()),
            Piece::Buffer(buffer) => Some(std::mem::take(self.buffer(*buffer))),
            Piece::Span(span) => {
                let symbol = |offset: usize| {
                    let copied = span.map.is_identity()
                        || self.input[offset].iter().all(|it| span.map.apply(it) == it);
                    let letter = || span.map.image(self.input[offset]).only().map(Symbol::Letter);
                    copied.then_some(Symbol::Input(offset)).or_else(letter)
                };
                let offsets = self.offset(span.from)?..self.offset(span.to)?;
                match span.reversed {
                    true => offsets.rev().map(symbol).collect(),
                    false => offsets.map(symbol).collect(),
                }
            }
            Piece::Event(_) | Piece::Field(_) | Piece::Lookup(_) => None,
        }
    }
}
