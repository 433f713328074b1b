use fastrand::Rng;

use super::*;
use crate::base::{Limit, Limits};
use crate::frontend::eval;
use crate::frontend::hir::{ExprKind, PartKind, Program};
use crate::ir::Item;
use crate::ir::lower;
use crate::testing::{self, Sample};

/// The difference, once it is confirmed by running both.
fn difference(left: &Automaton, right: &Automaton) -> Option<Vec<u8>> {
    let found = compare(left, right, &mut Budget::new(&Limits::default())).unwrap()?;
    assert_eq!((&found.left, &found.right), (&left.run(&found.input), &right.run(&found.input)));
    assert_ne!(found.left, found.right, "{left}\n{right}");
    Some(found.input)
}

fn between(left: &str, right: &str) -> Option<Vec<u8>> {
    difference(&Sample::of(left).automaton, &Sample::of(right).automaton)
}

#[test]
fn proves_equal_what_is_written_differently() {
    let pairs = [
        ("rev<any> |> rev<any>", "any*"),
        (r#"u:"abc"* => u u"#, r#"("abc" => "abcabc")*"#),
        (r##"x:"ab"* "#" y:"ba"* => y "b" x"##, r##"("" => "b") "ab"* ~"#" ("ba" => "ab")*"##),
        (r#"rev<"ab">"#, r#""ab"*"#),
        ("(u:any* => u u) |> rev<any>", "u:rev<any> => u u"),
        (
            r#"(c:any => { c >> 4 } { c & 15 })* |> (h:r"[\x00-\x0F]" l:r"[\x00-\x0F]" => { h << 4 | l })*"#,
            "any*",
        ),
    ];
    for (left, right) in pairs {
        assert_eq!(between(left, right), None, "{left} == {right}");
    }
}

#[test]
fn finds_differences_that_need_long_inputs() {
    let (swapped, kept) = (r#"x:any{20} y:any* => y x"#, "any{20} any*");
    assert_eq!(between(swapped, kept).map(|input| input.len()), Some(21));
    let (fives, sevens) = (r#""aaaab"*"#, r#""aaaab"{6} ("aaaab" => "aaaac")"#);
    let rare = between(&format!("u:({sevens} | {fives}) => u u"), &format!("u:{fives} => u u"));
    assert_eq!(rare.map(|input| input.len()), Some(35));
    assert!(between(r##"x:"ab"* "#" y:"ba"* => y x"##, r##""ab"* ~"#" "ba"*"##).is_some());
}

#[test]
fn a_spent_budget_gives_no_answer() {
    let limits = testing::limits_with(&[(Limit::AnalysisSteps, 10)]);
    let [left, right] = ["any{40}", "any{20} any{20}"].map(|expr| Sample::of(expr).automaton);
    assert!(compare(&left, &right, &mut Budget::new(&limits)).is_err());
}

/// Changes one letter that the automaton writes, which changes the output of every run that does.
fn mutate(automaton: &mut Automaton, rng: &mut Rng) -> Option<()> {
    let words = automaton.states.iter_mut().flat_map(|state| {
        let fills = state.transitions.iter_mut().map(|transition| &mut transition.fills);
        fills.chain(&mut state.endings).flatten()
    });
    let items: Vec<&mut Item> = words.flatten().filter(|item| **item != Item::Hole).collect();
    *rng.choice(items)? = Item::Event(crate::base::EventId(9));
    Some(())
}

#[test]
fn catches_single_output_mutations() {
    let mut rng = Rng::with_seed(5);
    for round in 0..600 {
        let sample = if round % 3 == 0 {
            Sample::random_machine(&mut rng)
        } else {
            Sample::random_rules(&mut rng)
        };
        let mut mutant = sample.automaton.clone();
        if mutate(&mut mutant, &mut rng).is_some() {
            let limits = Limits::default();
            let budget = &mut Budget::new(&limits);
            let found = differing_runs([&sample.automaton, &mutant], budget)
                .unwrap()
                .expect(&sample.source);
            assert_eq!(found.left, sample.expected(&found.input), "{}", sample.source);
            assert_ne!(found.left, found.right, "{}", sample.source);
        }
    }
}

/// Changes one template, in a way that may keep both the length and the letters of the output.
fn edit_a_template(program: &mut Program, rng: &mut Rng) -> Option<()> {
    let templates = program.exprs.iter_mut().filter_map(|expr| match &mut expr.kind {
        ExprKind::Rewrite { template, .. } if !template.is_empty() => Some(template),
        _ => None,
    });
    let template = rng.choice(templates.collect::<Vec<_>>())?;
    let part = rng.usize(..template.len());
    match (rng.u8(..3), &mut template[part].kind) {
        (0, PartKind::Literal(bytes)) if !bytes.is_empty() => bytes[0] ^= 3,
        (1, _) => _ = template.remove(part),
        _ => template.rotate_left(1),
    }
    Some(())
}

#[test]
fn verdicts_on_edited_programs_match_the_evaluator() {
    let (mut rng, limits, mut verdicts) = (Rng::with_seed(9), Limits::default(), [0; 2]);
    for _ in 0..600 {
        let sample = Sample::random_rules(&mut rng);
        let mut edited = sample.program.clone();
        if sample.automaton.states.len() > 40 || edit_a_template(&mut edited, &mut rng).is_none() {
            continue;
        }
        let automaton = lower::automaton(&edited, sample.main, &limits).unwrap();
        let differs =
            |input: &[u8]| sample.expected(input) != eval::run(&edited, sample.main, input);
        let found = difference(&sample.automaton, &automaton);
        match &found {
            Some(input) => assert!(differs(input), "{}", sample.source),
            None => {
                assert!(!(0..40).any(|_| differs(&sample.input(&mut rng, 8))), "{}", sample.source)
            }
        }
        verdicts[usize::from(found.is_some())] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 50), "{verdicts:?}");
}

#[test]
fn random_rules_equal_their_rewrites() {
    let mut rng = Rng::with_seed(10);
    let rewrites = ["inner | inner", "rev<any> |> rev<any> |> inner", "u:any* => inner(u)"];
    for rewrite in rewrites.iter().cycle().take(150) {
        let sample = Sample::random_rules(&mut rng);
        let renamed = sample.source.replace("main", "inner");
        let rewritten = Sample::new(&format!("{renamed} pub rule main = {rewrite};"));
        assert_eq!(difference(&sample.automaton, &rewritten.automaton), None, "{renamed}");
    }
}

#[test]
fn random_machines_equal_their_double_reversal() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..100 {
        let machine = Sample::random_machine(&mut rng);
        let renamed = machine.source.replace("main", "inner");
        let twice =
            Sample::new(&format!("{renamed} pub rule main = rev<any> |> (rev<any> |> inner);"));
        assert_eq!(difference(&machine.automaton, &twice.automaton), None, "{renamed}");
    }
}

/// Rearrangements of periodic fields are often equal for reasons that no delay explains.
#[test]
fn verdicts_on_rearranged_fields_match_exhaustive_runs() {
    let mut rng = Rng::with_seed(7);
    let inputs = testing::all_inputs(b"ab", 9);
    let mut equal = 0;
    for _ in 0..400 {
        let mut pick = |choices: &[&str]| choices[rng.usize(..choices.len())].to_owned();
        let outputs = [r#""a""#, r#""aa""#, r#""ab""#, r#""ba""#, r#""abab""#];
        let pattern = format!(r#"x:("a" => {})* y:("b" => {})*"#, pick(&outputs), pick(&outputs));
        let mut parts =
            vec!["x".to_owned(), "y".to_owned(), pick(&["x", "y", r#""a""#]), pick(&outputs)];
        let [left, right] = [(); 2].map(|()| {
            rng.shuffle(&mut parts);
            Sample::of(&format!("{pattern} => {}", parts.join(" ")))
        });
        if difference(&left.automaton, &right.automaton).is_none() {
            equal += usize::from(left.source != right.source);
            let same = |input: &Vec<u8>| left.automaton.run(input) == right.automaton.run(input);
            assert!(inputs.iter().all(same), "{}\n{}", left.source, right.source);
        }
    }
    assert!(equal > 20, "{equal}");
}
