//! The words of the memory row against what the running code holds.

use fastrand::Rng;
use regex::bytes::Regex;

use super::{random_sample, small_limits};
use crate::backend::engine::{Design, Engine, Wishes};
use crate::backend::interpret::tests::held_along;
use crate::frontend::eval;
use crate::testing::{Sample, random_records};
use crate::tools::verdict::Memory;
use crate::tools::verdict::blame::Blame;

/// A multiple of every short count, so that a machine is in the same state after twice as many.
const TURNS: usize = 24;

/// One `… until …` of the row, as a reader takes it.
struct Clause {
    /// Empty unless it is about captures alone.
    captures: Vec<String>,
    /// The bytes that may let go, and those that are sure to.
    possible: Regex,
    sure: Regex,
}

fn clauses(phrase: &str) -> Vec<Clause> {
    let byte = r"(newline|`(?:[^\\`]|\\x..|\\.|`)`|byte in `\[.*?\]`)";
    let release = format!(
        "the end of the input|later input settles it|(the next|a later) {byte}( at the latest)?"
    );
    let clause = regex::Regex::new(&format!("(.+?) until (?:{release})(?:, and |, |$)")).unwrap();
    let class = |text: &str| Regex::new(&format!("(?s-u)^{text}$")).unwrap();
    let read = |found: regex::Captures| {
        let bytes = found.get(3).map(|it| match it.as_str() {
            "newline" => r"\n".to_owned(),
            text if text.starts_with("byte") => text[9..text.len() - 1].to_owned(),
            text if text.starts_with("`\\") => text[1..text.len() - 1].to_owned(),
            text => regex::escape(&text[1..text.len() - 1]),
        });
        let is_sure = found.get(2).is_some_and(|it| it.as_str() == "the next");
        let is_open = found.get(4).is_some() || found[0].contains("settles");
        let is_vague = ["stretch", "rev", "more", "other", "unfinished"]
            .iter()
            .any(|it| found[1].contains(it));
        let captures = found[1].split('`').skip(1).step_by(2).filter(|_| !is_vague);
        Clause {
            captures: captures.map(str::to_owned).collect(),
            possible: class(if is_open { "." } else { bytes.as_deref().unwrap_or("") }),
            sure: class(bytes.as_deref().filter(|_| is_sure).unwrap_or("")),
        }
    };
    clause.captures_iter(phrase).map(read).collect()
}

/// The captures that move a letter from this part of the input.
fn movers(sample: &Sample, input: &[u8], part: std::ops::Range<usize>) -> Vec<String> {
    let (blame, traced) = (
        Blame { program: &sample.program, expr: sample.main },
        eval::trace(&sample.program, sample.main, input),
    );
    let spans = traced
        .into_iter()
        .flatten()
        .filter(|it| part.contains(&it.position))
        .flat_map(|it| it.route);
    let name = |span| {
        let capture = blame.uses_beside(span)?.iter().find(|it| it.span == span)?.capture;
        Some(sample.program.captures[capture.index()].name.clone())
    };
    std::collections::BTreeSet::from_iter(spans).into_iter().filter_map(name).collect()
}

/// Repeats a byte of an input, and follows the excess that more repeats leave. Tells whether there
/// was any.
fn bears_out(sample: &Sample, design: &Design, memory: &Memory, rng: &mut Rng) -> bool {
    let input = sample.input(rng, 16);
    let Some(at) = rng.choice(0..input.len()) else { return false };
    let inputs = [TURNS, 2 * TURNS]
        .map(|turns| [&input[..at], &input[at..=at].repeat(turns), &input[at..]].concat());
    if inputs.iter().any(|input| sample.automaton.run(input).is_none()) {
        return false;
    }
    let [less, more] = inputs.each_ref().map(|input| held_along(design, input));
    let is_held = Vec::from_iter(
        less[at + TURNS - 1..]
            .iter()
            .zip(&more[at + 2 * TURNS - 1..])
            .map(|(less, more)| *more >= less + TURNS / 2),
    );
    // The bytes that the repeats are held past, and the one that lets them go.
    let waiting = is_held.iter().take_while(|&&is_held| is_held).count();
    let Some(survived) = waiting.checked_sub(1).map(|count| &input[at..at + count]) else {
        return false;
    };
    let releaser = input.get(at + survived.len()..=at + survived.len());
    let context =
        format!("{}\n{}\non \"{}\" at {at}", sample.source, memory.phrase, input.escape_ascii());

    let advice = memory.advice().expect(&context);
    let record_end = advice.split_once("ends in ").map(|it| it.1.split_once(": fine").unwrap().0);
    for byte in survived.iter().chain([&input[at]]) {
        let is_promised = record_end == Some(&crate::tools::verdict::quote(&[*byte]))
            || advice.contains("one line") && *byte == b'\n';
        assert!(!is_promised, "{advice}: {context}");
    }
    if design.engine != Engine::Chain && design.pulling.is_none() {
        let (clauses, movers) =
            (clauses(&memory.phrase), movers(sample, &inputs[0], at + 2..at + TURNS - 2));
        let is_named = |clause: &&Clause| clause.captures.iter().any(|it| movers.contains(it));
        let is_about_it = |clause: &&Clause| {
            is_named(clause)
                || clause.captures.is_empty()
                || !clauses.iter().any(|it| is_named(&it))
        };
        let holds = |clause: &Clause| {
            !survived.chunks(1).any(|byte| clause.sure.is_match(byte))
                && releaser.is_none_or(|byte| clause.possible.is_match(byte))
        };
        assert!(clauses.iter().filter(is_about_it).any(holds), "{context}");
    }
    true
}

#[test]
fn the_memory_row_is_true_of_the_running_code() {
    let (mut rng, mut followed, mut several, mut reassured) = (Rng::with_seed(5), 0, 0, 0);
    for round in 0..420 {
        let (sample, engine) = match round % 7 {
            0 | 1 => (Some(random_sample(&mut rng)), Engine::Plan),
            2 => (Sample::random_pipe(&mut rng), Engine::Chain),
            kind => (
                Sample::lower(&random_records(&mut rng), &small_limits()).ok(),
                if kind == 3 { Engine::Lazy } else { Engine::Plan },
            ),
        };
        let Some(sample) = sample else { continue };
        let wishes = Wishes { engine: Some(engine), ..Wishes::default() };
        let Ok(design) = sample.design(wishes, small_limits()) else { continue };
        let memory = Memory::new(&sample.program, &design);
        if let Some(advice) = memory.advice() {
            let count = (0..20).filter(|_| bears_out(&sample, &design, &memory, &mut rng)).count();
            followed += count;
            several += count * usize::from(clauses(&memory.phrase).len() > 1);
            reassured += count * usize::from(advice.contains("fine"));
        }
    }
    assert!(followed > 400 && several > 50 && reassured > 50, "{followed} {several} {reassured}");
}

#[test]
fn each_part_has_its_own_release() {
    let rows = [
        (
            r#"a:r"[a-z]*" "," b:r"[a-z]*" "\n" c:r"[^!]*" "!" => b a c c"#,
            "holds `a` until the next newline, and `c` until the next `!`",
            "the input decides",
        ),
        (
            r#"(a:r"[a-z]*" "," b:r"[a-z]*" "\n" => b a)+ "." any*"#,
            "holds `a` until the next newline",
            "at most one line",
        ),
        (
            r#"a:r"[a-z]*" "\n" b:r"[a-z]*" "\n" => b a"#,
            "holds `a` until a later newline",
            "the input decides",
        ),
        (
            r#"a:r"[a-z]*" "," b:any* => b a"#,
            "holds `a` until the end of the input",
            "this can be the whole",
        ),
    ];
    for (expr, phrase, advice) in rows {
        let sample = Sample::of(expr);
        let memory = Memory::new(&sample.program, &sample.planned(small_limits()).unwrap());
        assert_eq!(memory.phrase, phrase);
        assert!(memory.advice().unwrap().starts_with(advice), "{expr}");
    }
}
