mod memory;
mod soundness;

use std::cell::OnceCell;

use fastrand::Rng;

use super::{Bound, Inquiry, Report, Sequential};
use crate::analysis::cache::{Allowance, Analyses};
use crate::analysis::passes::{self, Need};
use crate::analysis::total;
use crate::analysis::untwist;
use crate::backend::engine::{Design, Engine, Wishes};
use crate::backend::interpret::tests::assert_agrees;
use crate::backend::tdfa;
use crate::base::{Budget, Limit, Limits};
use crate::testing::{Sample, cases, limits_with, random_reordering};

fn small_limits() -> Limits {
    let mut limits = Limits::default();
    limits.set(Limit::IrStates, 2_000);
    limits.set(Limit::AnalysisSteps, 1_000_000);
    limits.set(Limit::BuildSteps, 1_000_000);
    limits.set(Limit::PlanStates, 2_000);
    limits.set(Limit::PlanSteps, 500_000);
    limits
}

/// What is said of the sample, and how it is then run.
pub(crate) fn report_on(sample: &Sample, limits: Limits) -> (Report, Option<Design>) {
    let allowance = Allowance { limits, ..Allowance::default() };
    let automaton = OnceCell::from(sample.automaton.clone());
    let analyses = Analyses::new(&sample.program, sample.main, &allowance, &automaton);
    let item = sample.program.item("main").unwrap();
    let mut inquiry = Inquiry::new(item, analyses, Wishes::default()).unwrap();
    (inquiry.report().0, inquiry.design.ok())
}

fn bound(report: Report) -> Option<u64> {
    if let Bound::Bytes(bytes) = report.memory.unwrap().bound { Some(bytes) } else { None }
}

/// Total, sequential, and the passes for each head; `None` unless all are known.
fn answers(report: &Report) -> Option<(bool, bool, Need, Need)> {
    Some((
        report.rejected_input.as_ref().ok()?.is_none(),
        *report.sequential.as_ref().ok()? == Sequential::Yes,
        report.sweeping.exact.ok()?,
        report.rotating.exact.ok()?,
    ))
}

fn random_sample(rng: &mut Rng) -> Sample {
    match rng.u8(..4) {
        0 => Sample::random_machine(rng),
        1 => Sample::random_rules(rng),
        _ => Sample::new(&random_reordering(rng)),
    }
}

#[test]
fn the_chosen_engine_is_right_and_bounded_exactly_if_sequential() {
    let mut rng = Rng::with_seed(1);
    let (mut decided, mut rescued) = (0, 0);
    for _ in 0..600 {
        let sample = random_sample(&mut rng);
        let as_written = tdfa::build(&sample.automaton, &small_limits());
        let was_bounded = as_written.is_ok_and(|plan| plan.held_bytes().is_some());
        let (report, Some(design)) = report_on(&sample, small_limits()) else { continue };
        let mut inputs: Vec<_> = (0..6).map(|_| sample.input(&mut rng, 24)).collect();
        inputs.push(sample.long_input(&mut rng));
        assert_agrees(&sample, &design, &inputs, &mut rng);
        if let Some((_, sequential, ..)) = answers(&report) {
            assert_eq!(design.traits.most_held.is_some(), sequential, "{}", sample.source);
            decided += 1;
            rescued += usize::from(sequential && !was_bounded);
        }
    }
    assert!(decided >= 590 && rescued >= 30, "{decided} decided, {rescued} rescued");
}

#[test]
fn what_an_engine_proves_agrees_with_the_analyses() {
    let (mut rng, limits, mut bounded) = (Rng::with_seed(2), small_limits(), 0);
    for round in 0..900 {
        let (sample, engine) = match round % 3 {
            0 => (Some(random_sample(&mut rng)), Engine::Plan),
            1 => (Some(Sample::random_rules(&mut rng)), Engine::Lazy),
            _ => (Sample::random_pipe(&mut rng), Engine::Chain),
        };
        let Some(sample) = sample else { continue };
        let wishes = Wishes { engine: Some(engine), ..Wishes::default() };
        let Ok(Design { traits, .. }) = sample.design(wishes, small_limits()) else { continue };
        let Sample { automaton, source, .. } = &sample;
        if traits.is_total || engine == Engine::Plan {
            let rejected = total::rejected_input(automaton, &mut Budget::new(&limits)).unwrap();
            assert_eq!(rejected.is_none(), traits.is_total, "{source}");
        }
        if traits.is_one_way {
            let passes = passes::decide(automaton, &mut Budget::new(&limits));
            assert_eq!(passes.sweeping.at_least, Need::ONE, "{source}");
        }
        if traits.most_held.is_some() {
            let undecided = untwist::one_way(automaton, &mut Budget::new(&limits)).undecided;
            assert!(traits.is_one_way && !matches!(undecided, Ok(Some(_))), "{source}");
            bounded += 1;
        }
    }
    assert!(bounded >= 200, "{bounded}");
}

#[test]
fn running_out_costs_memory_and_nothing_else() {
    let (mut rng, sample) = (Rng::with_seed(3), Sample::of(r#"u:"abc"* => u u"#));
    let inputs = [Vec::new(), b"abc".repeat(40), b"abcab".to_vec()];
    let mut bounds = Vec::new();
    for steps in (0..20).map(|power| 1 << power) {
        let limits = limits_with(&[(Limit::BuildSteps, steps)]);
        let design = sample.planned(limits.clone()).unwrap();
        assert_agrees(&sample, &design, &inputs, &mut rng);
        // A thorough analysis must still report on the plan that a quick one leads to.
        let (report, _) = report_on(&sample, limits);
        assert_eq!(report.sequential, Ok(Sequential::Yes));
        assert_eq!(bound(report), design.traits.most_held);
        bounds.push(design.traits.most_held.is_some());
    }
    assert!(bounds.is_sorted() && !bounds[0] && bounds[19], "{bounds:?}");
}

/// Sources of the same function as `main` in `source`, up to the names of letters.
fn rewrites(source: &str) -> Vec<String> {
    let rename = r#"replace<"a" => "b" | "b" => "a">"#;
    let bodies = [
        "any* |> original |> any*".to_owned(),
        "rev<any> |> rev<any> |> original".to_owned(),
        "original |> rev<any> |> rev<any>".to_owned(),
        format!("{rename} |> original |> replace<c:any => {{ c ^ 3 }}>"),
        r#"("a" | ("b" => "b") | any)* |> original |> (("a" => "a") | any)*"#.to_owned(),
    ];
    let original = source.replacen("pub rule main", "rule original", 1);
    let original = original.replacen("pub machine main", "machine original", 1);
    bodies.iter().map(|body| format!("{original}\npub rule main = {body};")).collect()
}

#[test]
fn rewrites_that_keep_the_function_keep_the_verdict() {
    let mut rng = Rng::with_seed(4);
    let known = cases().into_iter().map(|case| Sample::new(&case.source));
    let random = (0..100).map(|_| random_sample(&mut rng));
    let verdict = |sample: &Sample| answers(&report_on(sample, small_limits()).0);
    let (mut compared, mut twisted) = (0, 0);
    for sample in known.chain(random) {
        let Some(expected) = verdict(&sample) else { continue };
        for source in rewrites(&sample.source) {
            // Events cannot be piped, and a few rewrites are too large.
            let rewritten = Sample::lower(&source, &small_limits());
            let Some(found) = rewritten.ok().as_ref().and_then(verdict) else { continue };
            assert_eq!(found, expected, "{source}");
            compared += 1;
            twisted += usize::from(found.2 > Need::ONE);
        }
    }
    assert!(compared > 1_300 && twisted > 500, "{compared} compared, {twisted} twisted");
}
