use fastrand::Rng;

use crate::base::{Diagnostic, Limit, Limits, Severity};
use crate::testing::{self, Sample};

fn assert_agrees_with_the_evaluator(sample: &Sample, rng: &mut Rng) {
    let longer: Vec<Vec<u8>> = (0..25).map(|_| sample.input(rng, 10)).collect();
    for input in testing::all_inputs(b"ab#", 2).into_iter().chain(longer) {
        let Sample { source, automaton, .. } = sample;
        let shown = input.escape_ascii();
        assert_eq!(
            automaton.run(&input),
            sample.expected(&input),
            "\"{shown}\"\n{source}{automaton}"
        );
    }
}

fn error(source: &str) -> Diagnostic {
    Sample::lower(source, &Limits::default()).err().expect("the program is wrong")
}

#[test]
fn random_rules_agree_with_the_evaluator() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..1_500 {
        assert_agrees_with_the_evaluator(&Sample::random_rules(&mut rng), &mut rng);
    }
}

#[test]
fn random_machines_agree_with_the_evaluator() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..500 {
        assert_agrees_with_the_evaluator(&Sample::random_machine(&mut rng), &mut rng);
    }
}

#[test]
fn known_cases_give_their_outputs() {
    for case in testing::cases() {
        let automaton = Sample::new(&case.source).automaton;
        for (input, output) in case.examples {
            assert_eq!(automaton.run(&input), output, "{} on {}", case.name, input.escape_ascii());
        }
    }
}

#[test]
fn a_machine_with_two_outputs_is_refused() {
    let guessing =
        r#"pub machine main { s { "a" => "x", right s; "a" => "y", right s; end => accept; } }"#;
    let refused = error(guessing);
    assert_eq!(refused.message, "machine `main` is not functional");
    assert_eq!(refused.labels[0].1, r#"the input "a" has two outputs: "x" and "y""#);
}

#[test]
fn a_cycle_makes_a_machine_ambiguous_only_if_it_writes() {
    let pacing = |output| {
        format!(
            r#"pub machine main {{
                s {{ any => right s; "b" => {output} left t; end => accept; }}
                t {{ "a" => right s; }}
            }}"#
        )
    };
    assert_eq!(
        error(&pacing("\"!\",")).labels[0].1,
        r#"the input "ab" has two outputs: "" and "!""#
    );
    assert_eq!(Sample::new(&pacing("")).automaton.run(b"ab"), Some(Vec::new()));
}
