use std::collections::BTreeMap;

use fastrand::Rng;

use super::machine::{self, moves::Moves};
use super::work::Work;
use crate::base::{Budget, Diagnostic, Letter, Limit, Limits, Severity};
use crate::frontend::hir::ExprKind;
use crate::ir::equivalence;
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
fn stages_that_both_reorder_are_fused() {
    let twice =
        Sample::new("use std::text; pub rule main = text::reverse_lines |> text::reverse_lines;");
    let text = "añb\n€ 1\nz".as_bytes();
    assert_eq!(twice.automaton.run(text), Some(text.iter().copied().map(Letter::Byte).collect()));
}

#[test]
fn a_blow_up_names_its_limit_and_the_expression_to_blame() {
    let limits = testing::limits_with(&[(Limit::IrStates, 5_000), (Limit::IrSteps, 3_000_000)]);
    let squared =
        "rule a = (c:any => c c c c)*; rule b = a |> a; rule c = b |> b; rule d = c |> c;";
    let blow_ups = [
        ("", r#"any* ("a" => "b") any{30} | any*"#, "ir-states", "any{30}"),
        ("", r#""x" (("a"?){300}){300} "y""#, "ir-steps", r#"(("a"?){300}){300}"#),
        (
            "",
            r#"a:any b:any c:any => "=" { (a * b * c + a) % 251 }"#,
            "ir-st",
            "{ (a * b * c + a) % 251 }",
        ),
        (squared, r#""x" (d |> d)"#, "ir-steps", "(d |> d)"),
    ];
    for (items, expr, limit, culprit) in blow_ups {
        let source = format!("{items} pub rule main = {expr};");
        let error = Sample::lower(&source, &limits).err().expect(expr);
        assert_eq!(error.severity, Severity::Limit, "{expr}");
        assert!(error.message.contains(limit), "{expr}: {}", error.message);
        let span = error.labels[0].0;
        assert_eq!(&source[span.start as usize..span.end as usize], culprit);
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

/// Whether the machine's own runs give two outputs. Two at each configuration are enough to tell.
fn has_two_outputs(moves: &Moves, input: &[u8]) -> bool {
    let mut reached: BTreeMap<_, Vec<Vec<Letter>>> = BTreeMap::new();
    let mut pending = vec![(Some((0, 1_usize)), Vec::new())];
    while let Some((configuration, output)) = pending.pop() {
        let outputs = reached.entry(configuration).or_default();
        if outputs.len() == 2 || outputs.contains(&output) {
            continue;
        }
        outputs.push(output.clone());
        let Some((state, position)) = configuration else { continue };
        for (byte, step) in moves.at(state, input, position) {
            let next = step
                .action
                .destination()
                .map(|(next, by)| (next, position.wrapping_add_signed(by)));
            let written = step.output.iter().filter_map(|item| item.letter(byte));
            pending.push((next, output.iter().copied().chain(written).collect()));
        }
    }
    reached.get(&None).is_some_and(|outputs| outputs.len() == 2)
}

#[test]
fn random_machines_are_refused_just_when_their_runs_disagree() {
    let (mut rng, inputs, mut verdicts) =
        (Rng::with_seed(11), testing::all_inputs(b"ab#", 4), [0; 2]);
    for _ in 0..1_500 {
        let source = testing::random_machine(&mut rng, "main");
        let Sample { program, main, .. } = Sample::unlowered(&source);
        let ExprKind::Machine(machine) = &program[main].kind else { panic!("{source}") };
        let moves = machine::spelled_moves(machine, &Work::new(&Limits::default())).unwrap();
        if moves.is_deterministic() {
            continue;
        }
        let refusal = super::automaton(&program, main, &Limits::default()).err();
        match &refusal {
            None => assert!(!inputs.iter().any(|input| has_two_outputs(&moves, input)), "{source}"),
            Some(error) => {
                let input = error.labels[0].1.split('"').nth(1).expect(&error.message);
                assert!(has_two_outputs(&moves, input.as_bytes()), "{input}\n{source}");
            }
        }
        verdicts[usize::from(refusal.is_some())] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 30), "{verdicts:?}");
}

#[test]
fn parameters_mean_what_they_do_when_spelled_out() {
    let (mut rng, limits) = (Rng::with_seed(12), Limits::default());
    let (mut carried, mut refused) = (0, 0);
    for _ in 0..1_200 {
        let sample = Sample::unlowered(&testing::random_machine_with_parameters(&mut rng));
        let ExprKind::Machine(written) = &sample.program[sample.main].kind else { unreachable!() };
        let small = testing::limits_with(&[(Limit::IrSteps, 60_000)]);
        let lowered =
            [machine::function_of, machine::spelled_out].map(|it| it(written, &Work::new(&small)));
        match lowered {
            [Ok(Ok(automaton)), Ok(Ok(spelled))] => {
                let difference =
                    equivalence::compare(&automaton, &spelled, &mut Budget::new(&limits));
                assert_eq!(difference, Ok(None), "{}", sample.source);
                carried += usize::from(automaton.states.len() < spelled.states.len());
                assert_agrees_with_the_evaluator(&Sample { automaton, ..sample }, &mut rng);
            }
            [Ok(Err(_)), Ok(Err(_))] => refused += 1,
            [Ok(_), Ok(_)] => panic!("only one finds two outputs in\n{}", sample.source),
            _ => {}
        }
    }
    assert!(carried > 15 && refused > 50, "{carried} carried, {refused} refused");
}

#[test]
fn a_parameter_is_spelled_out_only_if_its_value_matters() {
    let machine = |states: &str| Sample::new(&format!("pub machine main {{ {states} }}"));
    let cases = [
        (
            "s { c:any => right t(c); end => accept; } t(a) { c:any => c a, right s; }",
            2,
            "abcd",
            "badc",
        ),
        (
            "s { any, guess g:any => g, stay t(g); } t(g) { c:any => c, right t(g); g => right u; } \
             u { end => accept; }",
            3,
            "abc",
            "cab",
        ),
        (
            "s { c:any => c, right t(c); } t(a) { a => right t(a); c:_ => c, right t(c); end => accept; }",
            257,
            "aabccc",
            "abc",
        ),
        (
            "s { any => stay t(0); } t(n) { any, n != 9 => right t(n + 1); end => { n + 48 }, accept; }",
            10,
            "abc",
            "3",
        ),
        ("s { c:any => right t(c); } t(a) { end => std::hex::encode(a), accept; }", 257, "j", "6a"),
    ];
    for (states, count, input, output) in cases {
        let sample = machine(states);
        let expected = Some(output.bytes().map(Letter::Byte).collect());
        assert_eq!(sample.automaton.states.len(), count, "{states}\n{}", sample.automaton);
        assert_eq!(sample.automaton.run(input.as_bytes()), expected, "{states}");
        assert_eq!(sample.expected(input.as_bytes()), expected, "{states}");
    }
}
