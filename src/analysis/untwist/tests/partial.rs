use fastrand::Rng;

use super::{assert_equivalent, budgeted, read_back};
use crate::analysis::passes;
use crate::analysis::untwist::net::Net;
use crate::analysis::untwist::{Sweeper, partial};
use crate::base::{Budget, Letter, Limit, Limits};
use crate::frontend::eval::Metered;
use crate::frontend::hir::ExprKind;
use crate::ir::equivalence;
use crate::testing::{Sample, all_inputs, limits_with};

/// Each letter of the output with the cell that writes it: in a machine's own run, or a rule's
/// automaton.
fn origins(sample: &Sample, input: &[u8]) -> Option<Vec<(Letter, usize)>> {
    let ExprKind::Machine(machine) = &sample.program[sample.main].kind else {
        return Some(sample.automaton.find_run(input)?.output_with_origins());
    };
    let run = Metered::new(&sample.program, usize::MAX)
        .walk(machine, input)
        .filter(|it| it.is_accepted)?;
    Some(run.steps.iter().flat_map(|step| step.output.iter().map(|&it| (it, step.cell))).collect())
}

/// Whether a run splits into diagonals and blocks within `bound`, by brute force.
fn splits(output: &[(Letter, usize)], cells: usize, bound: usize) -> bool {
    let letters = Vec::from_iter(output.iter().map(|it| it.0));
    let is_in_order = |at: usize, cut: usize| {
        output[..at].iter().filter(|it| it.1 >= cut).count() <= bound
            && output[at..].iter().filter(|it| it.1 < cut).count() <= bound
    };
    let repeats = |text: &[Letter]| {
        (1..=bound.min(text.len() / 2)).any(|period| text[period..] == text[..text.len() - period])
    };
    let is_block = |text: &[Letter]| {
        (0..=bound).any(|head| {
            (0..=bound)
                .any(|tail| text.get(head..text.len().saturating_sub(tail)).is_some_and(repeats))
        })
    };
    // The places in the output and the cuts of the input that factors can end at.
    let mut ends = vec![(0, 0)];
    for (cut, at) in (1..=cells).flat_map(|cut| (0..=output.len()).map(move |at| (cut, at))) {
        let leads_here = |&(from, start): &(usize, usize)| {
            from <= at && start < cut && (start + 1 == cut || is_block(&letters[from..at]))
        };
        if is_in_order(at, cut) && ends.iter().any(leads_here) {
            ends.push((at, cut));
        }
    }
    ends.contains(&(output.len(), cells))
}

/// The machine as it is read back, unless it is too large or lacks some periods.
fn machine(sample: &Sample, bound: usize, limits: &Limits) -> Option<Sample> {
    let make = |sweeper: &Sweeper, _, budget: &mut Budget| read_back(sample, sweeper, budget);
    let partial = partial(&sample.automaton, bound, &mut Budget::new(limits), make).ok()?;
    partial.shortfall.is_none().then_some(partial.made)
}

/// Inputs in which a short part is repeated, which makes blocks.
fn pumped_input(sample: &Sample, rng: &mut Rng) -> Vec<u8> {
    let mut input = sample.input(rng, 5);
    for _ in 0..3 {
        let start = rng.usize(..=input.len());
        let part = input[start..input.len().min(start + rng.usize(1..=2))].repeat(rng.usize(..8));
        let longer = [&input[..start], &part, &input[start..]].concat();
        input = if sample.automaton.run(&longer).is_some() { longer } else { input };
    }
    input
}

#[test]
fn partial_machines_agree_with_their_programs_and_grow_with_the_bound() {
    let limits = limits_with(&[(Limit::AnalysisSteps, 1_000_000), (Limit::UntwistStates, 1_500)]);
    let (mut rng, mut made, mut grown, mut promised) = (Rng::with_seed(6), 0, 0, 0);
    let is_twisted =
        |it: &Sample| !budgeted(|budget| passes::is_one_way(&it.automaton, budget)).unwrap();
    for sample in Sample::random_mix(7, 280).filter(is_twisted) {
        let inputs = Vec::from_iter(
            (0..25).map(|_| pumped_input(&sample, &mut rng)).chain(all_inputs(b"ab#", 2)),
        );
        let mut smaller: Option<Sample> = None;
        for bound in 0..=2 {
            let Some(read) = machine(&sample, bound, &limits) else { break };
            made += 1;
            let both = Net::new(&read.automaton).union(&Net::new(&sample.automaton)).to_automaton();
            let disagreement = budgeted(|budget| equivalence::two_outputs(&both, budget));
            assert_eq!(disagreement, Ok(None), "{}\n{}", sample.source, read.source);
            for input in &inputs {
                let context =
                    || format!("{}\nwith {bound} on \"{}\"", sample.source, input.escape_ascii());
                let (output, run) = (read.automaton.run(input), origins(&sample, input));
                let was_accepted =
                    smaller.as_ref().is_some_and(|it| it.automaton.run(input).is_some());
                let is_promised = run.is_some_and(|run| {
                    input.len() <= bound || splits(&run, input.len() + 2, bound)
                });
                assert!(output.is_none() || output == sample.expected(input), "{}", context());
                assert!(output.is_some() || !(is_promised || was_accepted), "{}", context());
                promised += usize::from(is_promised && input.len() > 4 * bound + 2);
                grown += usize::from(bound > 0 && output.is_some() && !was_accepted);
            }
            smaller = Some(read);
        }
    }
    assert!(made > 100 && grown > 100 && promised > 300, "{made} {grown} {promised}");
}

#[test]
fn blocks_have_any_period_within_the_bound() {
    let cases = [
        (r#"u:r"[ab]*" => u u"#, 2, "ab".repeat(20), "aab".repeat(20)),
        (r#"rev<r"[abc]">"#, 2, format!("ca{}c", "bc".repeat(20)), "abc".repeat(20)),
        (r#"u:r"[!-/]*" => u u"#, 1, "!".repeat(30), "!#".repeat(20)),
        ("rev<any>", 1, "ab".to_owned() + &"!".repeat(30), "ab".repeat(20)),
        (
            r#"(u:r"[ab]*" ";" => u u ";")*"#,
            1,
            "aaaaaaaaaaaa;bbbbbbbbbbbb;".to_owned(),
            "abababababab;".to_owned(),
        ),
        (
            r#"u:r"[xy]*" => u u u u u u u u u u u u "!" u"#,
            2,
            "xy".to_owned(),
            "xyxyxyxyxyxy".to_owned(),
        ),
    ];
    for (expr, bound, kept, left_out) in cases {
        let sample = Sample::of(expr);
        let Sample { automaton, source, .. } =
            machine(&sample, bound, &Limits::default()).expect(expr);
        assert!(source.lines().count() < 2_000, "{source}");
        assert_eq!(automaton.run(kept.as_bytes()), sample.expected(kept.as_bytes()), "{expr}");
        assert_eq!(automaton.run(left_out.as_bytes()), None, "{expr}");
    }
}

#[test]
fn the_letters_of_a_period_become_parameters() {
    let mut rng = Rng::with_seed(8);
    let programs = [
        (r#"rev<r"[a-f]">"#, 2),
        (r#"u:r"[a-h]*" => u u"#, 1),
        (r#"(rev<r"[a-d]"> ";")*"#, 1),
        (r#"u:(c:r"[a-h]" => { c - 32 })* "," v:r"[A-H]*" => v u"#, 1),
    ];
    for (expr, bound) in programs {
        let sample = Sample::of(expr);
        let make = |sweeper: &Sweeper, _, budget: &mut Budget| read_back(&sample, sweeper, budget);
        let partial = budgeted(|budget| partial(&sample.automaton, bound, budget, make)).unwrap();
        assert_equivalent(&partial.made, &partial.automaton);
        for input in (0..20).map(|_| pumped_input(&sample, &mut rng)) {
            assert_eq!(partial.made.expected(&input), partial.automaton.run(&input), "{expr}");
        }
        assert!(partial.made.source.lines().count() < 400, "{}", partial.made.source);
    }
}
