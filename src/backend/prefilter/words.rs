//! The ways in which a match can start, as a few short strings of byte classes.
//!
//! The *words* of `(GET|PUT) /\d+` grow from left to right:
//!
//! ```text
//! (GET|PUT)       GET       PUT        whole: they spell all that was matched, and can grow
//! (GET|PUT) /\d   GET /\d   PUT /\d    still whole
//! ```
//!
//! A word that is not whole stays as it is. That happens at a repeat with no bound, and at
//! [`LONGEST`] classes. Too many words are *blurred* into one, which for `GET` and `PUT` would be
//! `[GP][EU]T`.

use crate::base::{ByteSet, Order, sorted_set};

/// The runtime looks at no more of a needle.
pub(super) const LONGEST: usize = 16;
/// More words are blurred into one, as each choice in a sequence multiplies them.
/// Measured: with 4, `log::redact_ipv6` loses 45%.
const MOST_WORDS: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Word {
    pub(super) classes: Vec<ByteSet>,
    /// Whether it spells all that was matched, so that what follows can be added.
    pub(super) is_whole: bool,
}

impl Word {
    pub(super) const EMPTY: Self = Self { classes: Vec::new(), is_whole: true };
    /// What any match starts with.
    pub(super) const UNKNOWN: Self = Self { classes: Vec::new(), is_whole: false };

    pub(super) fn new(classes: impl IntoIterator<Item = ByteSet>, is_whole: bool) -> Self {
        let mut classes = classes.into_iter();
        let kept = classes.by_ref().take(LONGEST).collect();
        Self { classes: kept, is_whole: is_whole && classes.next().is_none() }
    }

    fn is_one_character(&self) -> bool {
        let first = self.classes.first().and_then(ByteSet::first);
        self.is_whole
            && first.is_some_and(|it| it.leading_ones().max(1) as usize == self.classes.len())
    }
}

/// One word that stands for all of these.
fn blurred(words: &[Word]) -> Word {
    let length = words.iter().map(|word| word.classes.len()).min().unwrap_or(0);
    let class = |at: usize| words.iter().map(|word| word.classes[at]).sum();
    let is_whole = words.iter().all(|word| word.is_whole && word.classes.len() == length);
    Word::new((0..length).map(class), is_whole)
}

/// The words of a choice. Characters of one length become one word, so that the cases of each
/// letter of `(?iu)привет` do not multiply.
pub(super) fn either(words: Vec<Word>) -> Vec<Word> {
    let (mut characters, mut words): (Vec<_>, Vec<_>) =
        words.into_iter().partition(Word::is_one_character);
    characters.order_by_key(|word| word.classes.len());
    words.extend(characters.chunk_by(|a, b| a.classes.len() == b.classes.len()).map(blurred));
    let words = sorted_set(words);
    if words.len() > MOST_WORDS { vec![blurred(&words)] } else { words }
}

/// The words of a sequence.
pub(super) fn joined(firsts: &[Word], seconds: &[Word]) -> Vec<Word> {
    let whole = firsts.iter().filter(|word| word.is_whole).count();
    let fits = firsts.len() - whole + whole * seconds.len() <= MOST_WORDS;
    let blur = if fits { Vec::new() } else { vec![blurred(seconds)] };
    let mut words = Vec::new();
    for first in firsts {
        if !first.is_whole {
            words.push(first.clone());
            continue;
        }
        words.extend(if fits { seconds } else { &blur }.iter().map(|second| {
            Word::new(first.classes.iter().chain(&second.classes).copied(), second.is_whole)
        }));
    }
    sorted_set(words)
}

pub(super) fn cut_short(words: &[Word]) -> Vec<Word> {
    words.iter().map(|word| Word { is_whole: false, ..word.clone() }).collect()
}
