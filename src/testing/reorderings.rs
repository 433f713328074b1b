//! Random rules that are twisted as written, for the analyses and constructions of passes.

use fastrand::Rng;

use super::pick;

/// A rule that moves and repeats captures, most of which are periodic and many in phase.
pub(crate) fn random_reordering(rng: &mut Rng) -> String {
    let words: &[&str] = match rng.u8(..4) {
        0 => &["a", "aa", "a", "b"],
        1 => &["ab", "ba", "ab", "abab", "a", "b"],
        2 => &["abc", "bca", "abc", "c", "ab"],
        _ => &["a", "b", "ab", "#"],
    };
    let word = |rng: &mut Rng| format!("\"{}\"", pick(rng, words));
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

/// A rule that moves short texts of wide classes past each other and past one long text, so that
/// its machine has bytes to remember or to guess.
pub(crate) fn random_short_reordering(rng: &mut Rng) -> String {
    let shorts = [
        "any",
        "any{2}",
        r#"r"[0-9]{3}""#,
        r#"r"[a-z]{1,2}""#,
        r#"(c:r"[a-z]" => { c - 32 })"#,
        r#"(c:r"[0-9]" => { c ^ 1 } "-")?"#,
        r#"("a" => "xy" | "b" => "z" | r"[0-9]")"#,
    ];
    let longs = [r#"r"[a-z]*""#, "any*", r#""ab"*"#, r#"rev<r"[a-z]{2}">"#];
    let count = rng.usize(2..=3);
    let long = rng.usize(..count + 1);
    let field = |index| {
        let body = if index == long { pick(rng, &longs) } else { pick(rng, &shorts) };
        format!("x{index}:{body} {}", if rng.bool() { "\"#\" " } else { "" })
    };
    let pattern: String = (0..count).map(field).collect();
    let part = |index| format!("x{index} \"{}\"", pick(rng, &[",", ""]));
    let mut order = Vec::from_iter((0..count).map(part));
    rng.shuffle(&mut order);
    let rewrite = format!("{pattern}\";\" => {} \";\"", order.join(" "));
    match rng.u8(..4) {
        0 if long == count => format!("pub rule main = replace<{rewrite}>;"),
        1 => format!("pub rule main = ({rewrite})*;"),
        _ => format!("pub rule main = {rewrite};"),
    }
}

/// A rule that moves fields of any length, each with a separator of its own, so that they are held
/// for different times.
pub(crate) fn random_records(rng: &mut Rng) -> String {
    let record = |rng: &mut Rng, name: char| {
        let classes = ["[a-z]", "[^!]", r"[^\n]", r"[^,\n]", "[0-9]", r"[a\n]"];
        let count = rng.usize(1..=3);
        let field = |index| {
            let separator = pick(rng, &[",", ";", "!", "\\n", "\\n"]);
            format!("{name}{index}:r\"{}*\" \"{separator}\" ", pick(rng, &classes))
        };
        let pattern: String = (0..count).map(field).collect();
        let uses =
            Vec::from_iter((0..rng.usize(2..=4)).map(|_| format!("{name}{}", rng.usize(..count))));
        format!("({pattern}=> {})", uses.join(" "))
    };
    let (first, second) = (record(rng, 'x'), record(rng, 'y'));
    let main = match rng.u8(..6) {
        0 => format!("{first}*"),
        1 => format!("{first} {second}"),
        2 => format!("({first} | {second})*"),
        3 => format!("replace<{first}>"),
        _ => first,
    };
    format!("pub rule main = {main};")
}
