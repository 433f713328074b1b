//! The one representation of rules and machines: an automaton that fills holes.
//!
//! Cut a run at an input position. The output is then `X0 □ X1 □ … □ Xm`: each *register* `Xi`
//! was produced left of the cut, and each *hole* `□` will be produced right of it. A state fixes
//! the number of holes, and a transition replaces each hole by a word of symbols and new holes.
//! `u:any* => u u` has one state with two holes, and its loop fills each with `copy □`.
//!
//! Past and future are independent given the state, which is what makes every analysis finite.

mod display;
pub(crate) mod domain;
pub(crate) mod equivalence;
mod holes;
pub(crate) mod lower;
mod minimize;
pub(crate) mod place;
mod run;
mod shortest;
mod trim;

use std::ops::Index;

use crate::base::{ByteMap, ByteSet, EventId, Letter, index_type};
pub(crate) use display::show_fills;
pub(crate) use run::Run;
pub(crate) use shortest::Shortest;

index_type!(StateId);

/// A nondeterministic one-way automaton whose runs fill holes. Those that a stage hands on are
/// trimmed: every state is on a path from a start to an ending.
#[derive(Clone, Debug, Default)]
pub(crate) struct Automaton {
    pub(crate) starts: Vec<Start>,
    pub(crate) states: Vec<State>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Start {
    pub(crate) target: StateId,
    /// The output before any input is read. It has no [`Item::Mapped`].
    pub(crate) word: Word,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    pub(crate) holes: usize,
    pub(crate) transitions: Vec<Transition>,
    /// The ways to end the input here: a word for each hole, of bytes and events only.
    pub(crate) endings: Vec<Vec<Word>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Transition {
    pub(crate) bytes: ByteSet,
    pub(crate) target: StateId,
    /// A word for each hole of the source. Their holes, in order, are those of the target.
    pub(crate) fills: Vec<Word>,
}

pub(crate) type Word = Vec<Item>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Item {
    Byte(u8),
    Event(EventId),
    /// The byte just read, through a table. Only the transition's bytes matter in the table.
    Mapped(ByteMap),
    Hole,
}

pub(crate) fn count_holes(word: &[Item]) -> usize {
    word.iter().filter(|item| matches!(item, Item::Hole)).count()
}

/// How many letters the words write.
pub(crate) fn count_letters(words: &[Word]) -> usize {
    words.iter().flatten().filter(|item| **item != Item::Hole).count()
}

/// The word without its holes.
pub(crate) fn letters(word: &[Item]) -> Word {
    word.iter().filter(|item| **item != Item::Hole).cloned().collect()
}

/// The tables through which the words write the byte just read.
pub(crate) fn tables(words: &[Word]) -> impl Iterator<Item = &ByteMap> {
    words
        .iter()
        .flatten()
        .filter_map(|item| if let Item::Mapped(it) = item { Some(it) } else { None })
}

impl Automaton {
    pub(crate) fn state_ids(&self) -> impl DoubleEndedIterator<Item = StateId> + use<> {
        (0..self.states.len()).map(StateId::new)
    }

    /// Every transition, with its source.
    pub(crate) fn transitions(&self) -> impl Iterator<Item = (StateId, &Transition)> {
        self.state_ids().flat_map(|id| self[id].transitions.iter().map(move |step| (id, step)))
    }

    /// The most letters that one byte, or the end of the input, adds to the output.
    pub(crate) fn growth(&self) -> usize {
        let fills = self.states.iter().flat_map(|state| {
            state.transitions.iter().map(|transition| &transition.fills).chain(&state.endings)
        });
        fills.map(|words| count_letters(words)).max().unwrap_or(0)
    }

    /// Renumbers the events, to compare it with an automaton of another program.
    pub(crate) fn rename_events(&mut self, mut rename: impl FnMut(EventId) -> EventId) {
        let fills = self.states.iter_mut().flat_map(|state| {
            state.transitions.iter_mut().map(|step| &mut step.fills).chain(&mut state.endings)
        });
        let words = self.starts.iter_mut().map(|start| &mut start.word).chain(fills.flatten());
        for item in words.flatten() {
            if let Item::Event(event) = item
                && !event.is_mark()
            {
                *event = rename(*event);
            }
        }
    }
}

impl State {
    pub(crate) fn can_end(&self) -> bool {
        !self.endings.is_empty()
    }

    /// The transitions that can read `byte`.
    pub(crate) fn reading(&self, byte: u8) -> impl Iterator<Item = &Transition> {
        self.transitions.iter().filter(move |transition| transition.bytes.contains(byte))
    }
}

impl From<Letter> for Item {
    fn from(letter: Letter) -> Self {
        match letter {
            Letter::Byte(byte) => Self::Byte(byte),
            Letter::Event(event) => Self::Event(event),
        }
    }
}

impl Item {
    /// What this writes when `read` is the byte just read; `None` for a hole.
    pub(crate) fn letter(&self, read: u8) -> Option<Letter> {
        match self {
            Self::Byte(byte) => Some(Letter::Byte(*byte)),
            Self::Event(event) => Some(Letter::Event(*event)),
            Self::Mapped(map) => Some(Letter::Byte(map.apply(read))),
            Self::Hole => None,
        }
    }

    /// What `table` makes of this letter. Events and holes stay as they are.
    pub(crate) fn through(&self, table: &ByteMap) -> Self {
        match self {
            Self::Byte(byte) => Self::Byte(table.apply(*byte)),
            Self::Mapped(first) => Self::Mapped(first.then(table)),
            Self::Event(_) | Self::Hole => self.clone(),
        }
    }

    /// The letter that this writes, if it is the same whichever of `bytes` was read.
    pub(crate) fn only_letter(&self, bytes: ByteSet) -> Option<Letter> {
        let first = self.letter(bytes.first()?);
        let varies =
            matches!(self, Self::Mapped(_)) && bytes.iter().any(|b| self.letter(b) != first);
        first.filter(|_| !varies)
    }
}

impl Index<StateId> for Automaton {
    type Output = State;

    fn index(&self, id: StateId) -> &State {
        &self.states[id.index()]
    }
}
