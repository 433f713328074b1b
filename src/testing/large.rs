//! Random programs that are too large for a plan: counts, gaps, unions, word lists and long pipes.

use fastrand::Rng;

use super::{Sample, pick};
use crate::frontend::hir::{ExprId, ExprKind};

const CLASSES: [&str; 8] =
    ["[a-c]", r"\w", ".", "[^#]", r"\d", "[a-z .]", r"(?u:\p{Greek})", r"(?iu:ж|é)"];

const ITEMS: &str = r#"event Mark;
rule upper = replace<c:r"[a-z]" => { c - 32 }>;
rule backwards = rev<any>;
rule no_digits = r"\D*";
rule gap = replace<r"Q.{0,30}Z" => "-">;"#;

/// The source of a program that defines `main`.
fn random_large(rng: &mut Rng) -> String {
    let main = match rng.u8(..8) {
        0 => {
            let stages = (0..rng.usize(3..10)).map(|_| match rng.u8(..12) {
                0 => pick(rng, &["upper", "backwards", "no_digits", "gap"]).to_owned(),
                _ => format!("replace<{}>", rewrite(rng, false)),
            });
            stages.collect::<Vec<_>>().join(" |> ")
        }
        1 => {
            let (count, shortest) = (rng.usize(2..300), rng.usize(1..12));
            let words =
                (0..count).map(|index| format!("\"{}\" => \"<{index}>\"", word(rng, shortest)));
            format!("replace<{}>", words.collect::<Vec<_>>().join(" | "))
        }
        2 => {
            let rules: Vec<_> = (0..rng.usize(5..90)).map(|_| regex(rng)).collect();
            format!("replace<r\"{}\" => \"[x]\">", rules.join("|"))
        }
        3 => {
            let rest = pick(rng, &["", r#" | r".*\n""#]);
            format!("(({}) \"\\n\"{rest})*", rewrite(rng, true))
        }
        kind => {
            let rules: Vec<_> = (0..rng.usize(1..4)).map(|_| rewrite(rng, true)).collect();
            format!("{}<{}>", if kind == 4 { "extract" } else { "replace" }, rules.join(" | "))
        }
    };
    format!("{ITEMS}\npub rule main = {main};\n")
}

fn word(rng: &mut Rng, shortest: usize) -> String {
    let letters = ["Q", "Z", "q", "k", "a", "b", "@", "=", "ж"];
    (0..rng.usize(shortest..shortest + 8)).map(|_| pick(rng, &letters)).collect()
}

/// A regex that has a literal somewhere, so that it cannot match nothing.
fn regex(rng: &mut Rng) -> String {
    let part = |rng: &mut Rng| {
        let (class, least) = (pick(rng, &CLASSES), rng.usize(..3).pow(rng.u32(1..4)));
        match rng.u8(..10) {
            0..=3 => {
                format!("{class}{{{least},{}}}{}", least + rng.usize(..40), pick(rng, &["", "?"]))
            }
            4 => format!("{class}{}", pick(rng, &["*", "+", "*?"])),
            5 => format!("(?:{}|{}){}", word(rng, 1), word(rng, 1), pick(rng, &["", "?", "+"])),
            6 => pick(rng, &[r"\b", "(?m:^)", "(?m:$)", r"(?u:\b)", r"(?u:\B)"]).to_owned(),
            7 => {
                let rounds = pick(rng, &["+", "+?", "{2,5}", "{17,}"]);
                format!("(?:{class}{{1,3}}{}){rounds}", word(rng, 1))
            }
            _ => String::new(),
        }
    };
    let case = pick(rng, &["?:", "?:", "?iu:"]);
    let shortest = rng.usize(1..5);
    format!("{}({case}{}){}{}", part(rng), word(rng, shortest), part(rng), part(rng))
}

fn rewrite(rng: &mut Rng, has_events: bool) -> String {
    let ahead = match rng.u8(..9) {
        0 => format!("{}r\"{}\"", pick(rng, &["&", "!"]), regex(rng)),
        1 => r#"!r"\d""#.to_owned(),
        2 => format!("{}after<r\"{}\">", pick(rng, &["", "!"]), regex(rng)),
        3 => pick(rng, &[r#"after<r"m{3}">"#, r#"!after<r"[ab].?m">"#]).to_owned(),
        _ => String::new(),
    };
    let (first, second) = (regex(rng), regex(rng));
    let body = match rng.u8(..4) {
        0 => format!("{ahead} x:r\"{first}\" y:\"\""),
        1 => format!("x:r\"{first}\" y:\"\" {ahead}"),
        _ => format!("x:r\"{first}\" {ahead} y:r\"{second}\""),
    };
    let templates = [
        r#""<" x y ">""#,
        "y x",
        r#"x "=" x y"#,
        "upper(x) y",
        "y backwards(x gap(y))",
        "no_digits(x) y",
        "x @Mark y",
    ];
    format!("{body} => {}", pick(rng, &templates[..templates.len() - usize::from(!has_events)]))
}

impl Sample {
    /// A program that has no automaton.
    pub(crate) fn random_large(rng: &mut Rng) -> Self {
        Self::unlowered(&random_large(rng))
    }

    /// Matches of the program's parts, some of them spoilt, between stretches that match nothing.
    pub(crate) fn patchwork(&self, rng: &mut Rng) -> Vec<u8> {
        let (mut input, exprs) = (Vec::new(), &self.program.exprs);
        let is_pattern = |&index: &usize| match &exprs[index].kind {
            ExprKind::Rewrite { .. } | ExprKind::Lookahead { .. } => true,
            ExprKind::Sequence(parts) => parts.len() > 1,
            _ => false,
        };
        let patterns: Vec<_> = (0..exprs.len()).filter(is_pattern).collect();
        let filler = pick(rng, &[0, 3, 300]);
        for _ in 0..rng.usize(..8) {
            let (start, pattern) = (input.len(), pick(rng, &patterns));
            let pattern = if filler == 0 { self.main } else { ExprId::new(pattern) };
            self.add_match(rng, pattern, &mut input);
            match rng.u8(..8) {
                0 => input.truncate(rng.usize(start..=input.len())),
                1 => input.insert(rng.usize(start..=input.len()), rng.u8(..)),
                _ => {}
            }
            input.extend((0..rng.usize(..=filler)).map(|_| pick(rng, b"mmmmabn 7#\n")));
        }
        input
    }

    fn add_match(&self, rng: &mut Rng, expr: ExprId, input: &mut Vec<u8>) {
        match &self.program[expr].kind {
            ExprKind::Literal(bytes) => input.extend(bytes),
            ExprKind::Class(bytes) => {
                input.extend(bytes.iter().nth(rng.usize(..bytes.len().max(1))))
            }
            ExprKind::Choice(choices) => {
                let choice = pick(rng, choices);
                self.add_match(rng, choice, input);
            }
            &ExprKind::Repeat { body, min, max, .. } => {
                let max = max.unwrap_or(min + 3);
                let rounds = [min, max, rng.u64(min..=max)][rng.usize(..3)];
                (0..rounds).for_each(|_| self.add_match(rng, body, input));
            }
            ExprKind::Lookahead { .. } if rng.bool() => {}
            other => other.operands().into_iter().for_each(|it| self.add_match(rng, it, input)),
        }
    }
}
