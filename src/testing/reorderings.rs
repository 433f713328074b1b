//! Random rules that are twisted as written, for the analyses and constructions of passes.

use fastrand::Rng;

/// A rule that moves and repeats captures, most of which are periodic and many in phase.
pub(crate) fn random_reordering(rng: &mut Rng) -> String {
    let words: &[&str] = match rng.u8(..4) {
        0 => &["a", "aa", "a", "b"],
        1 => &["ab", "ba", "ab", "abab", "a", "b"],
        2 => &["abc", "bca", "abc", "c", "ab"],
        _ => &["a", "b", "ab", "#"],
    };
    let word = |rng: &mut Rng| format!("\"{}\"", words[rng.usize(..words.len())]);
    let count = rng.usize(1..=3);
    let mut pattern = String::new();
    for index in 0..count {
        let (first, second) = (word(rng), word(rng));
        let body = match rng.u8(..12) {
            0 => "r\"[ab]\"".to_owned(),
            1 => format!("{first}?"),
            2 => format!("rev<{first}>"),
            3 | 4 => format!("(r\"[ab]\" => {first})*"),
            5 => format!("(\"a\" => {first} | \"b\" => {second})*"),
            6 => format!("({first}* {second})"),
            7 => format!("{first}+"),
            _ => format!("{first}*"),
        };
        pattern += &format!("x{index}:{body} {}", if rng.bool() { "\"#\" " } else { "" });
    }
    let part = |rng: &mut Rng| match rng.u8(..5) {
        0 => word(rng),
        _ => format!("x{}", rng.usize(..count)),
    };
    let template =
        |rng: &mut Rng| Vec::from_iter((0..rng.usize(2..=4)).map(|_| part(rng))).join(" ");
    let (first, second) = (template(rng), template(rng));
    let main = match rng.u8(..6) {
        0 => format!("({pattern}\";\" => {first})*"),
        1 => format!("{pattern}\".\" => {first} | {pattern}\";\" => {second}"),
        _ => format!("{pattern}=> {first}"),
    };
    format!("pub rule main = {main};")
}
