mod inverse;
mod partial;

use fastrand::Rng;

use super::*;
use crate::analysis::passes::{self, Head, Need};
use crate::backend::plan::Plan;
use crate::backend::tdfa;
use crate::base::{Answer, Limit, Limits};
use crate::frontend::hir::ExprKind;
use crate::ir::equivalence;
use crate::testing::{Sample, cases, limits_with, random_short_reordering};
use crate::tools::certify::turns;

fn budgeted<T>(work: impl FnOnce(&mut Budget) -> T) -> T {
    work(&mut Budget::new(&Limits::default()))
}

#[track_caller]
fn assert_equivalent(sample: &Sample, other: &Automaton) {
    let difference = budgeted(|budget| equivalence::compare(&sample.automaton, other, budget));
    assert_eq!(difference, Ok(None), "{}\n{other}", sample.source);
}

fn untwisted(sample: &Sample) -> OneWay {
    let untwisted = budgeted(|budget| one_way(&sample.automaton, budget));
    assert_equivalent(sample, &untwisted.automaton);
    untwisted
}

fn plan_of(automaton: &Automaton) -> Plan {
    tdfa::build(automaton, &Limits::default()).unwrap()
}

/// Untwists a one-way program and confirms the answer, which is returned, by other means: "yes" by
/// a deterministic plan with bounded memory, and "no" by the evaluator.
fn is_sequential(sample: &Sample) -> bool {
    let OneWay { automaton, undecided } = untwisted(sample);
    let Some(choice) = undecided.expect(&sample.source) else {
        let exact = || tdfa::build_exact(&automaton, &Limits::default()).ok()?.held_bytes();
        assert!(plan_of(&automaton).held_bytes().or_else(exact).is_some(), "{}", sample.source);
        return true;
    };
    let distance = |turns| {
        let [first, second] =
            [0, 1].map(|side| sample.expected(&choice.input(turns, side)).unwrap());
        let shared = first.iter().zip(&second).take_while(|(a, b)| a == b).count();
        first.len() + second.len() - 2 * shared
    };
    assert!(distance(60) >= distance(30) + 30, "{}\n{choice:?}", sample.source);
    false
}

#[test]
fn random_one_way_programs_are_untwisted_and_their_answers_confirmed() {
    let (mut twisted, mut answers) = (0, [0; 2]);
    for sample in Sample::random_mix(1, 1_600) {
        if budgeted(|budget| passes::is_one_way(&sample.automaton, budget)).unwrap() {
            let net = Net::new(&sample.automaton);
            twisted +=
                usize::from(budgeted(|budget| Twists::find(&net, budget)).unwrap().is_some());
            answers[usize::from(is_sequential(&sample))] += 1;
        }
    }
    assert!(twisted > 100 && answers.iter().all(|&count| count > 100), "{twisted} {answers:?}");
}

#[test]
fn known_cases_are_sequential_or_not() {
    for case in cases().iter().filter(|case| case.expect["one_way"] == true) {
        let answer = is_sequential(&Sample::new(&case.source));
        assert!(case.expect["sequential"].as_bool().is_none_or(|it| it == answer), "{}", case.name);
    }
}

#[test]
fn periodic_blocks_stream_with_few_states() {
    let rewinding = r#"pub machine main {
        a { "a" => "a", right b; end => left back; }
        b { "b" => "b", right c; }
        c { "c" => "c", right a; }
        back { any => left back; begin => right again; }
        again { x:any => x, right again; end => accept; }
    }"#;
    let samples = [
        (Sample::of(r#"u:"abc"* => u u"#), 3),
        (Sample::of(r##"x:"ab"* "#" y:"ba"* => y "b" x"##), 4),
        (Sample::of(r#"rev<"ab">"#), 2),
        (Sample::new(rewinding), 3),
    ];
    for (sample, states) in samples {
        assert_eq!(plan_of(&sample.automaton).held_bytes(), None, "{}", sample.source);
        let automaton = untwisted(&sample).automaton;
        assert_eq!(automaton.states.len(), states, "{automaton}");
        assert_eq!(plan_of(&automaton).held_bytes(), Some(0), "{automaton}");
    }
}

#[test]
fn short_pieces_do_not_become_states() {
    let date = r#"(m:r"\d\d" "/" d:r"\d\d" "/" y:r"\d{4}" => y "-" m "-" d)"#;
    for (expr, sequential) in [
        (format!("replace<{date}>"), true),
        (format!(r#"({date} (u:"ab"* => u u) ";")*"#), true),
        (r#"(name:r"[a-z]+" id:r"\d{8}" => id name)*"#.to_owned(), false),
    ] {
        let sample = Sample::of(&expr);
        assert_eq!(is_sequential(&sample), sequential, "{expr}");
        let states = untwisted(&sample).automaton.states.len();
        assert!(states <= sample.automaton.states.len() + 2, "{expr} has {states} states");
    }
}

#[test]
fn any_budget_leaves_the_function_as_it_is() {
    let sample = Sample::of(r##"x:"a"* "#" t:r"[bc]{2}" y:"a"* => t y x"##);
    let answers = (0..20).map(|power| {
        let limits = limits_with(&[(Limit::AnalysisSteps, 1 << power)]);
        let OneWay { automaton, undecided } = one_way(&sample.automaton, &mut Budget::new(&limits));
        assert_equivalent(&sample, &automaton);
        undecided.map(|choice| choice.is_some()).ok()
    });
    let mut answers = Vec::from_iter(answers);
    answers.dedup();
    assert_eq!(answers, [None, Some(true)]);
}

/// Prints a machine, reads it back, and checks its sweeps.
fn read_back(sample: &Sample, sweeper: &Sweeper, budget: &mut Budget) -> Answer<Sample> {
    let named = &sample.program.item("main").unwrap().named;
    let text = sweeper.assemble(named, budget)?.to_tdx(&sample.program);
    let read = Sample::lower(&text, &Limits::default())
        .map_err(|error| error.reached.unwrap_or_else(|| panic!("{text}\n{error:?}")))?;
    let ExprKind::Machine(machine) = &read.program[read.main].kind else { panic!("{text}") };
    let (head, passes) = (sweeper.head, sweeper.stretches.len() as u32);
    let within = turns::are_within(machine, head, passes);
    assert!(within, "{}\nis not {head:?} with {passes} passes as\n{text}", sample.source);
    Ok(read)
}

/// The machine with so many passes, once it is read back and proved equal.
fn printed(sample: &Sample, head: Head, passes: u32, limits: &Limits) -> Answer<Sample> {
    let budget = &mut Budget::new(limits);
    let read = read_back(sample, &fewest_passes(&sample.automaton, head, passes, budget)?, budget)?;
    assert_equivalent(sample, &read.automaton);
    Ok(read)
}

#[test]
fn printed_machines_with_parameters_agree_with_the_evaluator() {
    let (mut rng, mut kinds) = (Rng::with_seed(3), [0; 3]);
    let signs = [r"\(r1", "guess g1", r"left \w+\("].map(|it| regex::Regex::new(it).unwrap());
    for _ in 0..150 {
        let sample = Sample::new(&random_short_reordering(&mut rng));
        let verdict = budgeted(|budget| passes::decide(&sample.automaton, budget));
        let Need::Passes(passes) = verdict.sweeping.exact().unwrap() else { continue };
        let read =
            printed(&sample, Head::Sweeping, passes, &Limits::default()).expect(&sample.source);
        for input in (0..12).map(|_| sample.input(&mut rng, 12)) {
            assert_eq!(
                read.expected(&input),
                sample.expected(&input),
                "{}\n{input:?}",
                read.source
            );
        }
        for (count, sign) in kinds.iter_mut().zip(&signs) {
            *count += usize::from(sign.is_match(&read.source));
        }
    }
    assert!(kinds.iter().all(|&count| count >= 5), "{kinds:?}");
}

#[test]
fn random_programs_get_equivalent_machines_with_the_passes_of_their_verdict() {
    let limits = limits_with(&[(Limit::UntwistStates, 3_000)]);
    let (mut made, mut too_large) = ([0; 4], 0);
    for sample in Sample::random_mix(2, 600) {
        let verdict = budgeted(|budget| passes::decide(&sample.automaton, budget));
        for head in [Head::Sweeping, Head::Rotating] {
            let Need::Passes(passes) = verdict.of(head).exact().unwrap() else { continue };
            if passes == 1 && head == Head::Rotating {
                continue;
            }
            match printed(&sample, head, passes, &limits) {
                Ok(_) => made[passes.min(4) as usize - 1] += 1,
                Err(_) => too_large += 1,
            }
        }
    }
    assert!(made.iter().all(|&count| count >= 5) && too_large <= 3, "{made:?} {too_large}");
}

#[test]
fn machines_read_as_a_person_would_write_them() {
    let programs = [
        (r#"pub rule main = u:any* => u u;"#, Head::Sweeping, 3),
        (r#"pub rule main = u:any* => u u;"#, Head::Rotating, 2),
        (r#"pub rule main = rev<c:r"[a-z]" => { c - 32 }>;"#, Head::Sweeping, 2),
        (r##"pub rule main = x:"ab"* "#" y:"ba"* => y "b" x;"##, Head::Sweeping, 1),
        (r#"pub rule main = u:r"[ab]*" z:r"[ab]" => z u;"#, Head::Sweeping, 1),
        (r#"pub rule main = u:any* z:any{2} => z u;"#, Head::Sweeping, 1),
        (r#"pub rule main = replace<m:r"\d" "/" d:r"\d" => d "." m>;"#, Head::Sweeping, 1),
        (r#"pub rule main = u:any* z:r"[a-z]" => { z - 32 } u;"#, Head::Sweeping, 1),
        (r#"pub rule main = rev<any{2}>;"#, Head::Sweeping, 2),
        (r#"pub rule main = "a" !any "b";"#, Head::Sweeping, 1),
        (
            r#"event Digit; const HEX = "0123456789abcdef";
/// Has a table and an event.
pub rule main = (c:r"[\x00-\x0F]" => @Digit { HEX[c] } | r"[\x22\\]" => b"\xFF'")*;"#,
            Head::Sweeping,
            1,
        ),
    ];
    let show = |(source, head, passes)| {
        let machine =
            printed(&Sample::new(source), head, passes, &Limits::default()).unwrap().source;
        format!("{source}\n-- {head:?}\n{machine}")
    };
    insta::assert_snapshot!(programs.map(show).join("\n"));
}
