//! Looks for an accepted input on which the text of a field, or the whole output, is not what it
//! should be.
//!
//! A small deterministic machine, the *watcher*, reads an output, and ends in `CAUGHT` if it has
//! such a field. With `event N(n: u8);`, the rule `d:r"[0-9a]+" => @N(d)` is caught on `a`:
//!
//! ```text
//! output    the watcher after it
//!           FINE
//! OPEN      in the field, whose text is Empty
//! a         in the field, whose text is Wrong
//! N         CAUGHT
//! ```
//!
//! A field's event is known only after its text. So a wrong text is only `SUSPECT` until the event
//! comes, and `FINE` again if that is not one of those watched.
//!
//! The search follows the automaton, and keeps for each register what reading it would do to the
//! watcher, as a table from states to states. So a register that is filled early and written late
//! costs nothing extra.

use rustc_hash::FxHashMap;

use crate::base::{
    Answer, BreadthFirst, Budget, ByteMap, ByteSet, EventId, Letter, Numbered, OrderedMap,
};
use crate::frontend::hir::event::{FieldType, Scalar};
use crate::ir::{Automaton, Word, tables};

/// What a text has to be besides of its type's form.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Demand {
    Form,
    /// For an integer, to be in range. For `f64`, to be so short that it plainly is.
    Range,
}

/// The state of the machine for a field's text.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Text {
    Empty,
    /// The range of the next byte of a character, and how many more there are to come.
    Utf8(u8, u8, u8),
    /// Whether there is a `-`. Then none before any digit, or how many there are without leading
    /// zeros and how they compare with as many of the limit's.
    Integer(bool, Option<(usize, std::cmp::Ordering)>),
    /// The part of the number, and how many digits that has, as far as it matters.
    Float(FloatPart, usize),
    Wrong,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum FloatPart {
    Whole,
    Fraction,
    Mark,
    Exponent,
}

/// A number with no more digits than these before its point and in its exponent is finite: it is
/// below 1e139, and `f64` goes past 1e308. An exponent of three digits could be too large. Each
/// digit that is counted is one more state of the watcher.
const SURE_DIGITS: [usize; 2] = [40, 2];

impl Text {
    fn after(self, byte: u8, scalar: Scalar, demand: Demand) -> Self {
        match (scalar, self) {
            (_, Self::Wrong) => Self::Wrong,
            (Scalar::Str, Self::Utf8(low, high, more @ 1..)) if (low..=high).contains(&byte) => {
                if more == 1 {
                    Self::Utf8(0, 0, 0)
                } else {
                    Self::Utf8(0x80, 0xBF, more - 1)
                }
            }
            (Scalar::Str, Self::Empty | Self::Utf8(.., 0)) => match byte {
                ..0x80 => Self::Utf8(0, 0, 0),
                0xC2..=0xDF => Self::Utf8(0x80, 0xBF, 1),
                0xE0 => Self::Utf8(0xA0, 0xBF, 2),
                0xED => Self::Utf8(0x80, 0x9F, 2),
                0xE1..=0xEF => Self::Utf8(0x80, 0xBF, 2),
                0xF0 => Self::Utf8(0x90, 0xBF, 3),
                0xF1..=0xF3 => Self::Utf8(0x80, 0xBF, 3),
                0xF4 => Self::Utf8(0x80, 0x8F, 3),
                _ => Self::Wrong,
            },
            (Scalar::Integer { is_signed: true, .. }, Self::Empty) if b"+-".contains(&byte) => {
                Self::Integer(byte == b'-', None)
            }
            (Scalar::Integer { radix, .. }, _) => self.after_digit(byte, scalar, radix, demand),
            (Scalar::Float, _) => self.after_in_float(byte, demand),
            _ => Self::Wrong,
        }
    }

    fn after_digit(self, byte: u8, scalar: Scalar, radix: u32, demand: Demand) -> Self {
        let (is_negative, digits) =
            if let Self::Integer(sign, digits) = self { (sign, digits) } else { (false, None) };
        let (count, order) = digits.unwrap_or((0, std::cmp::Ordering::Equal));
        let (least, most) = scalar.range().expect("it is an integer");
        let limit = if is_negative { -least } else { most };
        let limit = if radix == 16 { format!("{limit:x}") } else { limit.to_string() };
        match (byte.to_ascii_lowercase(), limit.as_bytes().get(count)) {
            _ if !char::from(byte).is_digit(radix) => Self::Wrong,
            _ if demand == Demand::Form || (byte, count) == (b'0', 0) => {
                Self::Integer(is_negative, Some((0, order)))
            }
            (digit, Some(most))
                if count + 1 < limit.len() || order.then(digit.cmp(most)).is_le() =>
            {
                Self::Integer(is_negative, Some((count + 1, order.then(digit.cmp(most)))))
            }
            _ => Self::Wrong,
        }
    }

    fn after_in_float(self, byte: u8, demand: Demand) -> Self {
        use FloatPart::*;
        let (part, digits) =
            if let Self::Float(part, digits) = self { (part, digits) } else { (Whole, 0) };
        let counted = |part, digits: usize, most| match demand {
            Demand::Form => Self::Float(part, 1),
            Demand::Range if digits < most => Self::Float(part, digits + 1),
            Demand::Range => Self::Wrong,
        };
        match (part, byte) {
            (Whole, b'+' | b'-') if self == Self::Empty => Self::Float(Whole, 0),
            (Whole, b'0'..=b'9') => counted(Whole, digits, SURE_DIGITS[0]),
            (Whole, b'.') => Self::Float(Fraction, digits.min(1)),
            (Fraction, b'0'..=b'9') => Self::Float(Fraction, 1),
            (Whole | Fraction, b'e' | b'E') if digits > 0 => Self::Float(Mark, 0),
            (Mark, b'+' | b'-') => Self::Float(Exponent, 0),
            (Mark | Exponent, b'0'..=b'9') => counted(Exponent, digits, SURE_DIGITS[1]),
            _ => Self::Wrong,
        }
    }

    fn may_end(self, kind: FieldType) -> bool {
        match self {
            Self::Empty => kind.is_optional || kind.scalar == Scalar::Str,
            Self::Utf8(.., more) => more == 0,
            Self::Integer(_, digits) => digits.is_some(),
            Self::Float(_, digits) => digits > 0,
            Self::Wrong => false,
        }
    }
}

pub(crate) fn has_form(text: &[u8], kind: FieldType) -> bool {
    text.iter()
        .fold(Text::Empty, |state, &byte| state.after(byte, kind.scalar, Demand::Form))
        .may_end(kind)
}

/// States of the watcher. Those from `FIRST_FIELD` on count the fields before the one that it
/// watches, and then come the states of the text.
const FINE: u16 = 0;
const SUSPECT: u16 = 1;
const CAUGHT: u16 = 2;
const FIRST_FIELD: u16 = 3;

/// The machine that reads an output, and watches one field of some events.
struct Watcher<'a> {
    /// None if it watches the bytes outside all fields as one text. Then `texts` has each state a
    /// second time, for the inside of a field, where bytes change nothing.
    events: Option<&'a [EventId]>,
    first_text: u16,
    /// For each state of the text, where each byte leads and whether the text may end.
    texts: Vec<([u16; 256], bool)>,
    /// The bytes that it does not tell apart.
    classes: Vec<ByteSet>,
}

impl<'a> Watcher<'a> {
    fn new(events: Option<&'a [EventId]>, index: u16, kind: FieldType, demand: Demand) -> Self {
        let (mut states, mut texts) = (Numbered::from_iter([Text::Empty]), Vec::new());
        let first_text = FIRST_FIELD + index;
        while let Some(&text) = states.get_index(texts.len()) {
            let next = |byte| {
                first_text
                    + states.insert_full(text.after(byte as u8, kind.scalar, demand)).0 as u16
            };
            texts.push((std::array::from_fn(next), text.may_end(kind)));
        }
        let mut classes = OrderedMap::<Vec<u16>, ByteSet>::default();
        for byte in 0..=u8::MAX {
            let column = texts.iter().map(|text: &([u16; 256], _)| text.0[usize::from(byte)]);
            classes.entry(column.collect()).or_default().insert(byte);
        }
        if events.is_none() {
            let resting = (first_text + texts.len() as u16..).map(|state| ([state; 256], false));
            texts.extend(resting.take(texts.len()));
        }
        Self { events, first_text, texts, classes: classes.into_values().collect() }
    }

    fn after(&self, state: u16, letter: Letter) -> u16 {
        let text = state.checked_sub(self.first_text).map(|text| &self.texts[usize::from(text)]);
        let event = match letter {
            Letter::Byte(byte) => return text.map_or(state, |text| text.0[usize::from(byte)]),
            Letter::Event(event) => event,
        };
        let Some(events) = self.events else {
            let (count, index) =
                (self.texts.len() as u16 / 2, state.saturating_sub(self.first_text));
            return self.first_text + index % count + if event.is_mark() { count } else { 0 };
        };
        match (text.map_or(state, |text| if text.1 { FINE } else { SUSPECT }), event) {
            (CAUGHT, _) => CAUGHT,
            (_, EventId::OPEN) => FIRST_FIELD,
            (state @ FIRST_FIELD.., EventId::BETWEEN) => state + 1,
            (state, EventId::BETWEEN) => state,
            (SUSPECT, _) if events.contains(&event) => CAUGHT,
            _ => FINE,
        }
    }

    /// What the registers do once their holes are filled. The first is only ever read from the start.
    fn filled(&self, registers: &[Vec<u16>], fills: &[Word], byte: u8) -> Vec<Vec<u16>> {
        let (mut done, mut register) = (Vec::new(), registers[0].clone());
        for (word, following) in fills.iter().zip(&registers[1..]) {
            for item in word {
                match item.letter(byte) {
                    Some(letter) => {
                        register.iter_mut().for_each(|state| *state = self.after(*state, letter))
                    }
                    None => done.push(std::mem::replace(&mut register, self.identity())),
                }
            }
            register.iter_mut().for_each(|state| *state = following[usize::from(*state)]);
        }
        done.push(register);
        done
    }

    fn start(&self) -> u16 {
        if self.events.is_some() { FINE } else { self.first_text }
    }

    /// Whether an output that ends in this state has a text that is not what it should be.
    fn has_caught(&self, state: u16) -> bool {
        match self.events {
            Some(_) => state == CAUGHT,
            None => !self.texts[usize::from(state - self.first_text)].1,
        }
    }

    fn identity(&self) -> Vec<u16> {
        (0..self.first_text + self.texts.len() as u16).collect()
    }

    /// One of `bytes` for each way in which the words can look to the watcher.
    fn samples(&self, bytes: ByteSet, fills: &[Word], reads_input: bool) -> Vec<u8> {
        let identity = ByteMap::identity();
        let sets = tables(fills).chain(reads_input.then_some(&identity)).flat_map(|map| {
            self.classes
                .iter()
                .map(|&it| if map.is_identity() { it } else { map.preimage(it) } & bytes)
        });
        ByteSet::partition(sets.chain([bytes])).iter().filter_map(ByteSet::sample).collect()
    }
}

/// A shortest accepted input on which field `index` of one of the events does not meet the demand.
pub(crate) fn misfit(
    automaton: &Automaton,
    (events, index, kind): (&[EventId], u16, FieldType),
    demand: Demand,
    budget: &mut Budget,
) -> Answer<Option<Vec<u8>>> {
    search(automaton, &Watcher::new(Some(events), index, kind, demand), false, budget)
}

/// A shortest accepted input, of UTF-8 if it has to be `from_text`, whose text outside all
/// fields is not UTF-8.
pub(crate) fn broken_text(
    automaton: &Automaton,
    from_text: bool,
    budget: &mut Budget,
) -> Answer<Option<Vec<u8>>> {
    let kind = FieldType { scalar: Scalar::Str, is_optional: false };
    search(automaton, &Watcher::new(None, 0, kind, Demand::Form), from_text, budget)
}

fn search(
    automaton: &Automaton,
    watcher: &Watcher,
    from_text: bool,
    budget: &mut Budget,
) -> Answer<Option<Vec<u8>>> {
    let starts = automaton.starts.iter().map(|start| {
        let empty = [vec![watcher.start()], watcher.identity()];
        let registers = watcher.filled(&empty, std::slice::from_ref(&start.word), 0);
        (start.target, Text::Utf8(0, 0, 0), registers)
    });
    let (mut search, mut samples) = (BreadthFirst::new(starts), FxHashMap::default());
    while let Some((state, read, registers)) = search.visit() {
        if read == Text::Utf8(0, 0, 0)
            && automaton[state]
                .endings
                .iter()
                .any(|words| watcher.has_caught(watcher.filled(&registers, words, 0)[0][0]))
        {
            return Ok(Some(search.path_to(&(state, read, registers))));
        }
        for (index, transition) in automaton[state].transitions.iter().enumerate() {
            let bytes = samples
                .entry((state, index))
                .or_insert_with(|| watcher.samples(transition.bytes, &transition.fills, from_text));
            for &byte in bytes.iter() {
                let read =
                    if from_text { read.after(byte, Scalar::Str, Demand::Form) } else { read };
                if read == Text::Wrong {
                    continue;
                }
                let after = watcher.filled(&registers, &transition.fills, byte);
                budget.spend(4 + after.iter().map(Vec::len).sum::<usize>() / 2)?;
                search.reach((transition.target, read, after), byte);
            }
        }
        budget.store(search.len())?;
    }
    Ok(None)
}
