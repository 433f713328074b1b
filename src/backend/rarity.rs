//! How common bytes are, in text and logs.

use std::array::from_fn;
use std::sync::{LazyLock, OnceLock};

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

/// The share of an input's bytes that are in the class. A pattern with bytes beyond ASCII is taken
/// to be for text in its own script, where a few first bytes of characters are everywhere.
pub(crate) fn share(class: ByteSet) -> f64 {
    // The search for a prefilter asks this of each class of each needle that it tries.
    static COUNTS: LazyLock<[u32; 256]> = LazyLock::new(|| from_fn(|it| per_thousand(it as u8)));
    let (counts, is_large) = (&*COUNTS, class.len() > 128);
    let sum = |bytes: ByteSet| bytes.iter().map(|byte| counts[usize::from(byte)]).sum::<u32>();
    let total = if is_large { counts.iter().sum::<u32>() - sum(!class) } else { sum(class) };
    (f64::from(total) / 1000.0).min(1.0 - (256 - class.len()) as f64 / 20_000.0)
}

/// The same in text that is nearly all ASCII. A plan's states stop at other bytes because they have
/// to check them, which says nothing of the script.
pub(crate) fn share_of_ascii_text(class: ByteSet) -> f64 {
    let is_usual = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let weight = |byte: u8| if is_usual(byte) { 8 * per_thousand(byte) } else { 1 };
    let total = |bytes: ByteSet| f64::from(bytes.iter().map(weight).sum::<u32>());
    static ALL: OnceLock<f64> = OnceLock::new();
    total(class) / ALL.get_or_init(|| total(ByteSet::ALL))
}

/// The share of positions at which the classes stand in a row.
pub(crate) fn rate(classes: &[ByteSet]) -> f64 {
    // Far along a word its next byte is no surprise, and nor is any inside a number or a date.
    let is_numeric = |class: &ByteSet| {
        class.contains(b'0') || class.iter().all(|byte| b"0123456789.,:-/".contains(&byte))
    };
    let surprise = |(index, &class): (usize, &ByteSet)| match classes[..=index] {
        [_, _, _, _, ..] => share(class).sqrt(),
        [.., before, _] if is_numeric(&before) && is_numeric(&class) => share(class).sqrt(),
        _ => share(class),
    };
    classes.iter().enumerate().map(surprise).product()
}
