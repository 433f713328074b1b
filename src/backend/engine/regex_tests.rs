//! `replace` and `extract` against the regex crate, in the evaluator and on every engine.

use fastrand::Rng;
use regex::bytes::{Regex, RegexBuilder};

use super::{Engine, Wishes};
use crate::backend::interpret::tests::assert_agrees;
use crate::base::{Letter, Limit};
use crate::testing::{Sample, limits_with};

const LEAVES: [&str; 23] = [
    "a",
    "b",
    "a",
    "b",
    "",
    "[ab]",
    ".",
    "[^a]",
    "ab",
    "(?i:A)",
    r"\b",
    r"\B",
    "^",
    "$",
    "(?m:^)",
    "(?mR:$)",
    "(?mR:^)",
    r"\<",
    r"\>",
    r"\b{start-half}",
    "é",
    "(?u:[^a])",
    "(?u:[b-€])",
];
const UNICODE_BOUNDARIES: [&str; 6] =
    [r"\b", r"\B", r"\b{start}", r"\b{end}", r"\b{start-half}", r"\b{end-half}"];
const TEXT: [&[u8]; 10] = [b"a", b"a", b"a", b"b", b"b", b"b", b" ", b"\n", b"\r", b"\xC3\xA9"];

fn random_regex(rng: &mut Rng, depth: usize) -> String {
    const REPEATS: &[&str] = &["*", "*", "+", "?", "?", "{2}", "{0,2}", "{2,}"];
    let [kind, lazy] = [rng.usize(..if depth == 0 { 1 } else { 7 }), rng.usize(..2)];
    let mut part = || random_regex(rng, depth.saturating_sub(1));
    match kind {
        0 => LEAVES[rng.usize(..if lazy == 0 { 6 } else { LEAVES.len() })].to_owned(),
        1 | 2 => part() + &part(),
        3 => format!("({}|{})", part(), part()),
        _ => format!("(?:{}){}{}", part(), REPEATS[rng.usize(..REPEATS.len())], ["", "?"][lazy]),
    }
}

fn regex(pattern: &str) -> Regex {
    RegexBuilder::new(pattern).unicode(false).build().unwrap()
}

fn texts(rng: &mut Rng, pieces: &[&[u8]], count: usize) -> Vec<Vec<u8>> {
    let text =
        |_| (0..rng.usize(..9)).flat_map(|_| pieces[rng.usize(..pieces.len())].to_vec()).collect();
    (0..count).map(text).collect()
}

/// Checks the evaluator against `theirs`, and each of the engines against the evaluator.
fn compare(expr: &str, inputs: &[Vec<u8>], engines: &[Engine], theirs: impl Fn(&[u8]) -> Vec<u8>) {
    let sample = Sample::unlowered(&format!("pub rule main = {expr};"));
    for input in inputs {
        let theirs = theirs(input).into_iter().map(Letter::Byte).collect();
        let show = |output: &Vec<Letter>| {
            sample.program.show(&crate::frontend::hir::event::Written::read(output))
        };
        assert_eq!(
            sample.expected(input).as_ref().map(show),
            Some(show(&theirs)),
            "{expr} on {}",
            input.escape_ascii()
        );
    }
    for &engine in engines {
        let sample = Sample::unlowered(&match engine {
            Engine::Chain => format!("pub rule main = {expr} |> any*;"),
            _ => sample.source.clone(),
        });
        let wishes = Wishes { engine: Some(engine), ..Wishes::default() };
        let design = sample.design(wishes, limits_with(&[(Limit::QuickSteps, 100_000)]));
        let design = design.unwrap_or_else(|error| panic!("{expr}: {error:?}"));
        assert_agrees(&sample, &design, inputs, &mut Rng::with_seed(1));
    }
}

/// Every engine now and then, since the evaluator alone is much quicker.
fn engines(round: usize, every: usize) -> &'static [Engine] {
    if round.is_multiple_of(every) { &[Engine::Plan, Engine::Lazy, Engine::Chain] } else { &[] }
}

#[test]
fn matches_are_those_of_the_regex_crate_even_if_they_are_empty() {
    let mut rng = Rng::with_seed(1);
    for round in 0..4_000 {
        let pattern = format!("{}(?:{})", ["[ab]", "", ""][round % 3], random_regex(&mut rng, 4));
        let (regex, inputs) = (regex(&pattern), texts(&mut rng, &TEXT, 12));
        let rewrite = format!(r#"x:r"{pattern}" => "<" x ">""#);
        if round % 4 == 0 {
            compare(&format!("extract<{rewrite}>"), &inputs, engines(round, 28), |input| {
                regex.find_iter(input).flat_map(|it| [b"<", it.as_bytes(), b">"].concat()).collect()
            });
        } else {
            compare(&format!("replace<{rewrite}>"), &inputs, engines(round, 7), |input| {
                regex.replace_all(input, b"<$0>").into()
            });
        }
    }
}

#[test]
fn named_groups_hold_what_those_of_the_regex_crate_do() {
    let mut rng = Rng::with_seed(2);
    for round in 0..1_000 {
        let [a, b, c, d] = [(); 4].map(|()| random_regex(&mut rng, 2));
        let pattern = match round % 3 {
            0 => format!("(?<x>{a}){b}(?P<y>{c})"),
            1 => format!("(?<x>{a})|(?<y>{b}){c}"),
            _ => format!("(?<x>{a}(?:(?<y>{b})|{c})?){d}"),
        };
        let (regex, inputs) = (regex(&pattern), texts(&mut rng, &TEXT, 12));
        let expr = format!(r#"replace<r"{pattern}" => "<" y "|" x ">">"#);
        compare(&expr, &inputs, engines(round, 7), |input| {
            regex.replace_all(input, b"<$y|$x>").into()
        });
    }
}

#[test]
fn unicode_word_boundaries_are_those_of_the_regex_crate() {
    let mut rng = Rng::with_seed(3);
    let letters =
        ["a", "b", " ", "\n", "é", "\u{301}", "ж", "語", "—", "𝒜", "😀"].map(str::as_bytes);
    let broken: [&[u8]; 5] = [b"\x80", b"\xA9\xA9", b"\xC3", b"\xF0\x9D", b"\xFF"];
    let pieces = [&letters[..], &letters, &broken].concat();
    for (round, boundary) in UNICODE_BOUNDARIES.iter().cycle().take(42).enumerate() {
        let (left, right) = (random_regex(&mut rng, 1), random_regex(&mut rng, 1));
        let (pattern, engines) = match round {
            0 => (format!("(?u:{boundary})é(?u:{boundary})"), engines(0, 1)),
            1..=6 => (format!("(?u:{boundary})"), &[Engine::Lazy][..]),
            _ => (format!("(?:{left})(?u:{boundary})(?:{right})"), &[Engine::Lazy][..]),
        };
        let (regex, inputs) =
            (regex(&pattern), texts(&mut rng, &pieces, if round <= 6 { 400 } else { 40 }));
        let expr = format!(r#"replace<x:r"{pattern}" => "<" x ">">"#);
        compare(&expr, &inputs, engines, |input| regex.replace_all(input, b"<$0>").into());
    }
}

#[test]
fn after_holds_where_the_regex_crate_can_end_a_match() {
    let mut rng = Rng::with_seed(4);
    for round in 0..400 {
        let (pattern, negated) = (random_regex(&mut rng, 3), round % 2 == 1);
        let inputs = texts(&mut rng, &TEXT, 8);
        let rests: Vec<_> = (0..=16).map(|_| std::cell::OnceCell::new()).collect();
        let holds = |input: &[u8], at: usize| {
            let rest = input.len() - at;
            rests[rest]
                .get_or_init(|| regex(&format!("(?:{pattern})(?s:.{{{rest}}})$")))
                .is_match(input)
        };
        let expr =
            format!(r#"replace<{}after<r"{pattern}"> => "|">"#, if negated { "!" } else { "" });
        compare(&expr, &inputs, engines(round, 3), |input| {
            let marked = |at| {
                (holds(input, at) != negated)
                    .then_some(b'|')
                    .into_iter()
                    .chain(input.get(at).copied())
            };
            (0..=input.len()).flat_map(marked).collect()
        });
    }
}

#[test]
fn ignoring_case_folds_the_letters_that_a_regex_spells_out() {
    let pieces = ["é", "É", "t", "T", "σ", "Σ", "ς", "ǅ", "ǆ", "€", " "].map(str::as_bytes);
    let inputs = texts(&mut Rng::with_seed(4), &pieces, 200);
    for pattern in
        ["(?i)été", r"(?i)\u00E9+|σ", "é(?i:ǆ)?Σ", "t|(?i)€|É", "((?i)é)é", "(?i)σ(?-i)É"]
    {
        let theirs = Regex::new(pattern).unwrap();
        let expr = format!("replace<r\"{pattern}\" => \"x\">");
        compare(&expr, &inputs, &[], |input| theirs.replace_all(input, &b"x"[..]).into());
    }
    // These are bytes, and no letters.
    for pattern in [r"(?i)\xC3\xA9", "(?i-u)é"] {
        let expr = format!("replace<r\"{pattern}\" => \"x\">");
        compare(&expr, &inputs, &[], |input| regex("é").replace_all(input, &b"x"[..]).into());
    }
}
