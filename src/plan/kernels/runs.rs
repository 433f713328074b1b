//! States that rewrite each run of one class according to its length alone.
//!
//! Grouping digits, masking all but the last four, and reversing words are all of this kind. The
//! arms would branch on the length, which cannot be predicted. Instead they are run here on
//! symbolic input, once for each short length, which gives a shuffle of the run with some letters.

use crate::base::{ByteMap, ByteSet};
use crate::plan::{Base, Op, Piece, Position, State};

const LONGEST_RUN: usize = 15;
const LONGEST_WORD: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Runs {
    pub(crate) class: ByteSet,
    /// The bytes that may follow a run. They are left to the state, which copies them.
    pub(crate) ends: ByteSet,
    /// What a run of each length from 0 on becomes, if the kernel can write that.
    words: Vec<Option<Vec<Symbol>>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Symbol {
    /// The byte at this offset from the start of the run.
    Input(usize),
    Letter(u8),
}

/// The machine after some input of which only the classes are known.
#[derive(Clone, Default)]
struct Trial {
    state: usize,
    input: Vec<ByteSet>,
    marks: Vec<usize>,
    buffers: Vec<Vec<Symbol>>,
    output: Vec<Symbol>,
}

impl Runs {
    /// `home` must hold nothing, and copies must not have been deferred yet.
    pub(super) fn find(states: &[State], home: usize) -> Option<Self> {
        let copied = states[home].bytes_where(|arm| arm.target == home && arm.copies());
        let class = states[home].accepted_bytes() - copied;
        let mut trial = Trial { state: home, ..Trial::default() };
        let (mut ends, mut words) = (copied, vec![None]);

        for length in 1..=LONGEST_RUN {
            trial.step(states, class)?;
            let arms = states[trial.state].arms.iter().filter(|arm| arm.target == home);
            ends = ends & arms.max_by_key(|arm| (arm.bytes & ends).len())?.bytes;
            let mut ended = trial.clone();
            ended.step(states, ends)?;
            let fits = ended.output.pop() == Some(Symbol::Input(length))
                && !ended.output.contains(&Symbol::Input(length))
                && ended.output.len() <= LONGEST_WORD
                && ended.buffers.iter().all(Vec::is_empty);
            words.push(fits.then_some(ended.output));
        }
        let changes = |(length, word): (usize, &Option<Vec<Symbol>>)| {
            word.as_ref()
                .is_some_and(|word| !word.iter().copied().eq((0..length).map(Symbol::Input)))
        };
        words.iter().enumerate().any(changes).then_some(Self { class, ends, words })
    }

    /// The `lengths` and `shuffles` of the runtime's `Runs`.
    pub(crate) fn tables(&self) -> ([u8; 16], [u8; 1024]) {
        let (mut lengths, mut shuffles) = ([u8::MAX; 16], [0; 1024]);
        for (length, word) in self.words.iter().enumerate() {
            let Some(word) = word else { continue };
            lengths[length] = word.len() as u8;
            for (place, &symbol) in (64 * length..).zip(word) {
                (shuffles[place], shuffles[place + 32]) = match symbol {
                    Symbol::Input(offset) => (offset as u8, 0),
                    Symbol::Letter(letter) => (128, letter),
                };
            }
        }
        (lengths, shuffles)
    }
}

impl Trial {
    /// Reads a byte of the class, if one arm takes them all and does nothing but shuffle.
    fn step(&mut self, states: &[State], class: ByteSet) -> Option<()> {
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
                Op::SetUnwritten(_) | Op::SetRow(_) => return None,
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
                    let copied = span.map.agrees_on(&ByteMap::identity(), self.input[offset]);
                    let letter = || span.map.image(self.input[offset]).only().map(Symbol::Letter);
                    copied.then_some(Symbol::Input(offset)).or_else(letter)
                };
                let offsets = self.offset(span.from)?..self.offset(span.to)?;
                match span.reversed {
                    true => offsets.rev().map(symbol).collect(),
                    false => offsets.map(symbol).collect(),
                }
            }
            Piece::Event(_) | Piece::Lookup(_) => None,
        }
    }
}
