//! The two proofs that `unsafe` code rests on, against running code: that an output is UTF-8, and
//! that a `str` field is.

use std::cell::OnceCell;

use fastrand::Rng;

use crate::analysis::cache::{Allowance, Analyses};
use crate::backend::engine::{Utf8, Wishes};
use crate::backend::interpret;
use crate::base::{Diagnostic, Limits};
use crate::frontend::hir::event::Written;
use crate::testing::{Sample, random_input};
use crate::tools::verdict::Inquiry;

/// A program that cuts characters anywhere, and deals the parts out to its text and its fields.
fn dealer(rng: &mut Rng) -> String {
    let patterns =
        ["any", "any*", "char", "char*", r#"r"[\xC2-\xF4]""#, r#"r"[\x80-\xBF]+""#, "\"a\""];
    let parts = ["x", "y", "z", "x y", "y z", "x y z", "\"é\"", "b\"\\xC3\"", "b\"\\xA9\""];
    let [x, y, z] = [(); 3].map(|()| rng.choice(patterns).unwrap());
    let template = (0..rng.usize(1..5)).map(|_| {
        let [one, other] = [(); 2].map(|()| rng.choice(parts).unwrap());
        match rng.u8(..6) {
            0 => format!("@Raw({one})"),
            1 => format!("@Both({one}, {other})"),
            2 => "@Mark".to_owned(),
            _ => one.to_owned(),
        }
    });
    let rule = format!("(x:{x} y:{y} z:{z}? => {})", Vec::from_iter(template).join(" "));
    let rule = match rng.u8(..5) {
        0 => format!("({rule} \"#\")*"),
        1 => format!("decoded<{rule}>"),
        2 => format!("replace<\"a\" => \"é\"> |> {rule}"),
        _ => rule,
    };
    let events = "event Mark; event Raw(data: bytes); event Both(data: bytes, text: str);";
    format!("{events} pub rule main = {};", rule.replace("*?", "*").replace("+?", "*"))
}

fn samples(rng: &mut Rng) -> Vec<Sample> {
    let sample = |round| match round % 4 {
        0 => Sample::random_parser(rng).source.replace("Text(text: bytes)", "Text(text: str)"),
        _ => dealer(rng),
    };
    Vec::from_iter((0..800).map(sample).map(|source| Sample::new(&source)))
}

fn inputs(sample: &Sample, rng: &mut Rng) -> Vec<Vec<u8>> {
    let input = |round| match round % 4 {
        0 => sample.input(rng, 8),
        1 => random_input(rng, 6),
        _ => String::from_iter(
            (0..rng.usize(..5)).map(|_| rng.choice("aé€😀#".chars().collect::<Vec<_>>()).unwrap()),
        )
        .into(),
    };
    (0..40).map(input).collect()
}

fn ask<T>(sample: &Sample, question: impl FnOnce(&mut Inquiry) -> T) -> T {
    let (allowance, automaton) = (Allowance::default(), OnceCell::from(sample.automaton.clone()));
    let analyses = Analyses::new(&sample.program, sample.main, &allowance, &automaton);
    let (item, design) = (sample.program.item("main").unwrap(), Err(Diagnostic::error("none")));
    question(&mut Inquiry { item, analyses, design, part: None })
}

#[test]
fn an_output_that_is_proved_to_be_utf8_is() {
    let (rng, mut counts) = (&mut Rng::with_seed(1), [0; 3]);
    for sample in samples(rng) {
        let proved = ask(&sample, |it| it.prove_utf8());
        let design = sample.design(Wishes::default(), Limits::default()).unwrap();
        for input in inputs(&sample, rng) {
            let is_claimed = match proved {
                Utf8::Unproved => false,
                Utf8::Preserved => str::from_utf8(&input).is_ok(),
                Utf8::Always => true,
            };
            let Ok(output) = interpret::transform(&design, &input) else { continue };
            let text = Written::read(&output).into_iter().flat_map(|part| match part {
                Written::Text(text) => text,
                Written::Event(..) => Vec::new(),
            });
            let is_text = String::from_utf8(text.collect()).is_ok();
            assert!(is_text || !is_claimed, "{} on {input:?}", sample.source);
            counts[if is_claimed { proved as usize } else { 0 }] +=
                usize::from(is_text == is_claimed);
        }
    }
    assert!(counts.iter().all(|&count| count > 200), "{counts:?}");
}

/// The proof is about accepted inputs, and a parser also gives events for others.
#[test]
fn a_field_that_is_proved_to_be_utf8_is_so_even_in_a_rejected_input() {
    let (rng, mut checked) = (&mut Rng::with_seed(2), 0);
    for sample in samples(rng) {
        if !ask(&sample, |it| it.prove_fields()).unwrap_or(false) {
            continue;
        }
        // With `bytes` in place of `str`, the same machine runs with no check of its own.
        let unchecked = Sample::new(&sample.source.replace(": str", ": bytes"));
        let design = unchecked.design(Wishes::default(), Limits::default()).unwrap();
        for input in inputs(&sample, rng).into_iter().filter(|_| design.is_one_parser_plan()) {
            let (output, _) =
                interpret::output_until_stopped(&design, input.chunks(rng.usize(1..9)));
            for part in Written::read(&output) {
                let Written::Event(event, texts) = part else { continue };
                let fields = sample.program.events[event.index()].fields.iter().zip(texts);
                for (_, text) in fields.filter(|it| it.0.kind.to_string() == "str") {
                    assert!(str::from_utf8(&text).is_ok(), "{} on {input:?}", sample.source);
                    checked += usize::from(!text.is_ascii());
                }
            }
        }
    }
    assert!(checked > 200, "{checked}");
}

#[test]
fn the_text_in_a_field_does_not_complete_a_character_outside_it() {
    let proved = |template: &str| {
        let source = format!("event R(t: bytes); pub rule main = a:any b:any* => {template};");
        ask(&Sample::new(&source), |it| it.prove_utf8())
    };
    assert_eq!(proved("a @R(b)"), Utf8::Unproved);
    assert_eq!(proved("a @R(a) b"), Utf8::Preserved);
    assert_eq!(proved("\"é\" @R(b)"), Utf8::Always);
}
