//! How common bytes are, in text and logs.

use std::array::from_fn;
use std::sync::LazyLock;

use crate::base::ByteSet;

/// Per thousand bytes of English, from `a` to `z`.
const LETTERS: [u8; 26] = [
    58, 11, 21, 29, 85, 15, 14, 35, 51, 2, 6, 29, 18, 49, 53, 15, 1, 43, 46, 62, 20, 7, 13, 2, 13,
    1,
];

/// How often a byte comes in a thousand. Digits are common in one input and letters in another, so
/// these add up to more than all.
fn per_thousand(byte: u8) -> u32 {
    match byte {
        b' ' => 140,
        b'a'..=b'z' => LETTERS[usize::from(byte - b'a')].into(),
        b'0'..=b'9' | b'\n' | b',' | b'.' => 12,
        b'"' | b'/' | b'-' | b':' | b'=' | b'_' => 8,
        b'A'..=b'Z' => 3,
        b'!'..=b'~' | b'\t' | b'\r' => 2,
        0xC2..=0xDF => 230,
        0xE0..=0xEF => 70,
        0x80..=0xBF => 20,
        _ => 1,
    }
}

/// For each nibble of a set's bits and each of its values, the weight of those bytes. The search for
/// a prefilter asks for the weight of each class of each needle that it tries.
struct Weights([[u32; 16]; 64]);

impl Weights {
    fn new(weight: fn(u8) -> u32) -> Self {
        let bytes = |nibble: usize, bits: usize| {
            (0..4).filter(move |bit| bits >> bit & 1 == 1).map(move |bit| (4 * nibble + bit) as u8)
        };
        Self(from_fn(|nibble| from_fn(|bits| bytes(nibble, bits).map(weight).sum())))
    }

    fn of(&self, class: ByteSet) -> f64 {
        let rows = class.rows().into_iter().zip(self.0.as_chunks::<4>().0).filter(|it| it.0 != 0);
        let weight = |(row, tables): (u16, &[[u32; 16]; 4])| -> u32 {
            (0..4).map(|nibble| tables[nibble][usize::from(row >> (4 * nibble) & 15)]).sum()
        };
        f64::from(rows.map(weight).sum::<u32>())
    }
}

/// The share of an input's bytes that are in the class. A pattern with bytes beyond ASCII is taken
/// to be for text in its own script, where a few first bytes of characters are everywhere.
pub(crate) fn share(class: ByteSet) -> f64 {
    static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| Weights::new(per_thousand));
    match class.only() {
        Some(byte) => f64::from(per_thousand(byte)) / 1000.0,
        None => (WEIGHTS.of(class) / 1000.0).min(1.0 - (256 - class.len()) as f64 / 20_000.0),
    }
}

/// The same in text that is nearly all ASCII. A plan's states stop at other bytes because they have
/// to check them, which says nothing of the script.
pub(crate) fn share_of_ascii_text(class: ByteSet) -> f64 {
    static WEIGHTS: LazyLock<(Weights, f64)> = LazyLock::new(|| {
        let weights = Weights::new(|byte| {
            let is_usual = byte.is_ascii_graphic() || byte.is_ascii_whitespace();
            if is_usual { 8 * per_thousand(byte) } else { 1 }
        });
        let all = weights.of(ByteSet::ALL);
        (weights, all)
    });
    WEIGHTS.0.of(class) / WEIGHTS.1
}

/// Whether it may be a part of a number or a date.
pub(crate) fn is_numeric(class: ByteSet) -> bool {
    class.contains(b'0') || class.iter().all(|byte| matches!(byte, b','..=b':'))
}

/// The share of positions at which the classes stand in a row.
pub(crate) fn rate(classes: &[ByteSet]) -> f64 {
    // Far along a word its next byte is no surprise, and nor is any inside a number or a date.
    let (first, later) = classes.split_at(classes.len().min(3));
    let surprise = |(index, &class): (usize, &ByteSet)| match first[..=index] {
        [.., before, _] if is_numeric(before) && is_numeric(class) => share(class).sqrt(),
        _ => share(class),
    };
    let later: f64 = later.iter().map(|&class| share(class)).product();
    first.iter().enumerate().map(surprise).product::<f64>() * later.sqrt()
}
