use std::time::Duration;

use fastrand::Rng;

use super::hasty::Hasty;
use super::ladder::{Ladder, TOP};
use super::{output_until_stopped, push};
use crate::analysis::cache::Allowance;
use crate::backend::engine::{Haste, Wishes, choose_hastily};
use crate::base::Limits;
use crate::runtime::Stream;
use crate::testing::Sample;

/// Changes to each of two rungs at each position, and compares with the chosen design.
fn assert_any_change_is_unseen(sample: &Sample, inputs: &[Vec<u8>], rng: &mut Rng) {
    let make = |haste: Option<Haste>| match haste {
        Some(haste) => {
            choose_hastily((&sample.program, sample.main), &Allowance::default(), haste).ok()
        }
        None => sample.design(Wishes::default(), Limits::default()).ok(),
    };
    let (first, chosen) =
        (make(Some(Haste { steps: 0, searches: false })).unwrap(), make(None).unwrap());
    // No rung is worth this much, so only the test climbs.
    let ladder = Ladder::new(&make, (&first, Duration::from_secs(1 << 20)), Some(0));
    for input in inputs {
        let expected = output_until_stopped(&chosen, [&input[..]]);
        for (at, rung) in (0..=input.len()).flat_map(|at| [(at, 3), (at, TOP)]) {
            let (mut stream, mut output) =
                (Stream::new(Hasty::new(&ladder), "", false), Vec::new());
            for part in input[..at].chunks(rng.usize(1..4)) {
                _ = push(&mut stream, Some(part), &mut output);
            }
            stream.engine.wanted = stream.engine.wanted.max(rung);
            _ = push(&mut stream, Some(&input[at..]), &mut output);
            let outcome = push(&mut stream, None, &mut output);
            let context = format!("{}\non \"{}\", at {at}", sample.source, input.escape_ascii());
            let offsets = [&outcome, &expected.1].map(|it| it.as_ref().err().map(|it| it.offset));
            assert_eq!(offsets[0], offsets[1], "{context}");
            assert!(
                input.is_empty() && !chosen.traits.refuses || outcome == expected.1,
                "{context}"
            );
            // Before a rejection, a lazy engine may have settled more than a plan that holds it.
            let is_enough = input.is_empty() || output.starts_with(&expected.0);
            assert!(output == expected.0 || outcome.is_err() && is_enough, "{context}");
        }
    }
}

#[test]
fn a_change_of_engine_at_any_position_is_unseen() {
    let rng = &mut Rng::with_seed(41);
    for round in 0..360 {
        let sample = match round % 6 {
            0 => Sample::random_parser(rng),
            1 => Sample::random_pipe(rng).unwrap_or_else(|| Sample::random_machine(rng)),
            _ => Sample::random_rules(rng),
        };
        let inputs = Vec::from_iter((0..4).map(|_| sample.input(rng, 20)));
        assert_any_change_is_unseen(&sample, &inputs, rng);
    }
}

#[test]
fn a_rejection_has_its_offset_after_input_was_cut_from_the_record() {
    let rule = r#""head\n" ((x:r"[a-z]+" => x x) "\n")* ("!" !"x" "x" | "!?")? |> any*"#;
    let rows = "ab\ncd\n".repeat(5);
    let inputs = ["", "!x", "!", "!?", "7"].map(|end| format!("head\n{rows}{end}").into_bytes());
    assert_any_change_is_unseen(&Sample::of(rule), &inputs, &mut Rng::with_seed(42));
}

#[test]
fn a_refusal_has_its_cause_on_every_rung() {
    let sample = Sample::new(
        r#"#[reject(r"[ab]{2}c" | end, "no")] pub rule main = replace<"a" => "xx"> |> r"[^!]*";"#,
    );
    let inputs = ["", "abc", "abca", "aba", "a", "ab!c", "cabc"].map(|it| it.as_bytes().to_vec());
    assert_any_change_is_unseen(&sample, &inputs, &mut Rng::with_seed(43));
}
