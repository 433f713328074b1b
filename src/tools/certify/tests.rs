use fastrand::Rng;

use super::*;
use crate::base::{Limit, Limits};
use crate::testing::{Sample, limits_with, random_short_reordering};
use crate::tools::verdict;

fn report_on(sample: &Sample) -> Report {
    let (report, design) = verdict::tests::report_on(sample, Limits::default());
    design.and(Some(report)).expect("a sample has a design")
}

fn certificate(sample: &Sample, report: &Report, limits: Limits) -> Certificate {
    let (item, allowance) =
        (sample.program.item("main").unwrap(), Allowance { limits, ..Allowance::default() });
    certify(&sample.program, item, Ok(&sample.automaton), report, &allowance)
}

#[test]
fn nearly_all_random_programs_are_certified_and_none_is_refuted() {
    // A long run sets this, for the figures in the manual.
    let count = std::env::var("CERTIFIED_PROGRAMS").map_or(300, |count| count.parse().unwrap());
    let mut rng = Rng::with_seed(1);
    let others = (0..count / 3).map(|round| match round % 2 {
        0 => Sample::new(&random_short_reordering(&mut rng)),
        _ => Sample::random_machine_with_parameters(&mut rng),
    });
    let mut missed = 0;
    for sample in Sample::random_mix(2, count - count / 3).chain(others) {
        if let Err(reason) = certificate(&sample, &report_on(&sample), Limits::default()) {
            println!("{}\n{reason}\n", sample.source);
            assert!(reason.contains("limit `"), "{}\n{reason}", sample.source);
            missed += 1;
        }
    }
    assert!(missed * 200 <= count, "{missed} of {count}");
}

#[test]
fn a_falsified_verdict_is_refused() {
    fn claim(report: &mut Report, sweeping: Need, rotating: Need) {
        (report.sweeping.exact, report.rotating.exact) = (Ok(sweeping), Ok(rotating));
        report.one_way = Ok(sweeping == Need::ONE);
    }
    let (twice, guessing) = ("u:any* => u u", r#"u:r"[ab]*" z:r"[ab]" => z u"#);
    type Falsehood<'a> = (&'a str, fn(&mut Report), &'a str);
    let falsehoods: [Falsehood; 11] = [
        (
            twice,
            |it| claim(it, Need::Passes(4), Need::Passes(2)),
            "refuses the witness for `sweeping",
        ),
        (
            twice,
            |it| claim(it, Need::Passes(3), Need::Passes(3)),
            "refuses the witness for `rotating",
        ),
        (twice, |it| claim(it, Need::Unbounded, Need::Passes(2)), "refuses the witness"),
        (twice, |it| claim(it, Need::Passes(2), Need::Passes(2)), "with 2 sweeps was not built"),
        (twice, |it| claim(it, Need::ONE, Need::ONE), "contradict"),
        (
            twice,
            |it| {
                claim(it, Need::ONE, Need::ONE);
                it.sequential = Ok(Sequential::Yes);
            },
            "no one-way machine",
        ),
        (twice, |it| it.sweeping.witness.as_mut().unwrap().input.push(b'a'), "refuses the witness"),
        (twice, |it| it.rejected_input = Ok(Some(b"a".to_vec())), "the evaluator accepts \"a\""),
        (guessing, |it| it.rejected_input = Ok(None), "some input is rejected"),
        (guessing, |it| it.sequential = Ok(Sequential::Yes), "not sequential"),
        (
            guessing,
            |it| {
                let Ok(Sequential::Undecided(choice)) = &mut it.sequential else { panic!() };
                choice.continuations = [b"a".to_vec(), b"aa".to_vec()];
            },
            "do not drift apart",
        ),
    ];
    for (expr, falsify, reason) in falsehoods {
        let (sample, limits) = (Sample::of(expr), limits_with(&[(Limit::AnalysisSteps, 300_000)]));
        let mut report = report_on(&sample);
        assert_eq!(certificate(&sample, &report, limits.clone()), Ok(()), "{expr}");
        falsify(&mut report);
        let refusal = certificate(&sample, &report, limits).expect_err(reason);
        assert!(refusal.contains(reason), "{refusal}");
    }
}

#[test]
fn turns_are_counted_on_every_path() {
    let within = |states: &str, head, passes| {
        let sample = Sample::unlowered(&format!("pub machine main {{ {states} }}"));
        let ExprKind::Machine(machine) = &sample.program[sample.main].kind else { unreachable!() };
        turns::are_within(machine, head, passes)
    };
    let twice = "a { c:any => c, right a; end => left b; } b { any => left b; begin => right c; } \
                 c { c:any => c, right c; end => accept; }";
    assert!(within(twice, Head::Sweeping, 3) && within(twice, Head::Rotating, 2));
    assert!(!within(twice, Head::Sweeping, 2) && !within(twice, Head::Rotating, 1));
    assert!(!within(&twice.replace("any => left b", "c:any => c, left b"), Head::Rotating, 2));
    assert!(!within(&twice.replace("begin => right c", "\"a\" => right c"), Head::Sweeping, 3));
    assert!(!within(&twice.replace("end => accept", "end => left b"), Head::Sweeping, 99));
}
