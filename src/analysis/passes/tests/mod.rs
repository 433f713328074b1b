mod automata;
mod machines;

use fastrand::Rng;
use serde_json::json;

use super::{Head, Need, decide, is_one_way};
use crate::base::{Budget, Limit, Limits};
use crate::frontend::hir::ExprKind;
use crate::ir::Automaton;
use crate::testing::{Sample, accepted_input, cases, limits_with, random_reordering};
use crate::tools::certify::checker;
use crate::tools::certify::definitions::{self, TwoWayRun};

const HEADS: [Head; 2] = [Head::Sweeping, Head::Rotating];

fn limited(steps: u64) -> Limits {
    limits_with(&[(Limit::AnalysisSteps, steps)])
}

/// The passes for each head, with every witness confirmed; `None` if `steps` are too few.
fn confirmed(automaton: &Automaton, steps: u64, name: &str) -> Option<[Need; 2]> {
    let passes = decide(automaton, &mut Budget::new(&limited(steps)));
    for head in HEADS {
        let count = passes.of(head);
        assert!(count.at_least <= count.at_most, "{head:?} on {name}");
        for need in [Need::Passes(2), Need::Passes(4), count.at_least] {
            let witness = count.witness(automaton, need);
            assert_eq!(witness.is_some(), Need::ONE < need && need <= count.at_least);
            let holds =
                witness.as_ref().is_none_or(|it| checker::confirms(automaton, it, head, need));
            assert!(holds, "{head:?} {need:?} on {name}\n{witness:?}");
        }
    }
    Some([passes.sweeping.exact().ok()?, passes.rotating.exact().ok()?])
}

fn passes_of(expr: &str, steps: u64) -> [Need; 2] {
    confirmed(&Sample::of(expr).automaton, steps, expr).expect("the steps are enough")
}

/// Compares verdicts with the series that brute force finds in some runs.
#[derive(Default, Debug)]
struct Tally {
    tried: usize,
    decided: usize,
    /// Verdicts of a finite number of passes above one.
    finite: usize,
    /// Those of them that brute force reached too.
    reached: usize,
}

impl Tally {
    fn compare(
        &mut self,
        rng: &mut Rng,
        automaton: &Automaton,
        name: &str,
        runs: impl Fn(&[u8]) -> Vec<TwoWayRun>,
    ) {
        self.tried += 1;
        let Some(needs) = confirmed(automaton, 3_000_000, name) else { return };
        self.decided += 1;
        let mut found = [Need::ONE; 2];
        for _ in 0..if needs[0] == Need::Unbounded { 0 } else { 30 } {
            let input = accepted_input(rng, automaton, 14).unwrap_or_default();
            for run in runs(&input) {
                let mut components = run.all_components(input.len());
                for (index, head) in HEADS.into_iter().enumerate() {
                    let need = Need::for_series(run.longest_series(&mut components, head));
                    assert!(need <= needs[index], "{head:?} on {:?}: {name}", input.escape_ascii());
                    found[index] = found[index].max(need);
                }
            }
        }
        if Need::ONE < needs[0] && needs[0] < Need::Unbounded {
            self.finite += 1;
            self.reached += usize::from(found[0] == needs[0]);
        }
    }

    fn assert_thorough(&self) {
        println!("{self:?}");
        assert!(self.decided * 100 >= self.tried * 99, "{self:?}");
        assert!(self.finite * 20 >= self.tried && self.reached * 2 >= self.finite, "{self:?}");
    }
}

#[test]
fn cases_have_their_known_passes() {
    for case in cases() {
        let automaton = Sample::new(&case.source).automaton;
        let needs = confirmed(&automaton, 5_000_000, &case.name).expect(&case.name);
        let found = needs.map(|need| match need {
            Need::Passes(passes) => json!(passes),
            Need::Unbounded => json!("unbounded"),
        });
        let expected = ["sweeping_passes", "rotating_passes"].map(|key| case.expect[key].clone());
        assert_eq!(found, expected, "{}", case.name);
        let one_way = is_one_way(&automaton, &mut Budget::new(&Limits::default()));
        assert_eq!(one_way, Ok(needs[0] == Need::ONE), "{}", case.name);
    }
}

#[test]
fn random_machines_agree_with_brute_force_on_their_own_runs() {
    let (mut rng, mut tally, mut guessing) = (Rng::with_seed(1), Tally::default(), 0);
    for _ in 0..3_000 {
        let sample = Sample::random_machine(&mut rng);
        let ExprKind::Machine(machine) = &sample.program[sample.main].kind else { unreachable!() };
        guessing += usize::from(
            machine
                .states
                .iter()
                .any(|state| state.arms.windows(2).any(|arms| arms[0].guard == arms[1].guard)),
        );
        let runs = |input: &[u8]| machines::machine_runs(machine, input, 3);
        tally.compare(&mut rng, &sample.automaton, &sample.source, runs);
    }
    tally.assert_thorough();
    assert!(guessing >= 100, "only {guessing} machines were nondeterministic");
}

#[test]
fn random_automata_agree_with_brute_force() {
    let (mut rng, mut tally) = (Rng::with_seed(2), Tally::default());
    for _ in 0..2_000 {
        let automaton = automata::random_automaton(&mut rng);
        let runs = |input: &[u8]| definitions::automaton_runs(&automaton, input, 1);
        tally.compare(&mut rng, &automaton, &automaton.to_string(), runs);
    }
    tally.assert_thorough();
}

#[test]
fn random_reorderings_of_periods_agree_with_brute_force() {
    let (mut rng, mut tally) = (Rng::with_seed(3), Tally::default());
    for _ in 0..300 {
        let Sample { automaton, source, .. } = Sample::new(&random_reordering(&mut rng));
        let runs = |input: &[u8]| definitions::automaton_runs(&automaton, input, 1);
        tally.compare(&mut rng, &automaton, &source, runs);
    }
    tally.assert_thorough();
}

#[test]
fn the_checker_refuses_wrong_witnesses() {
    let swap = |between: &str| Sample::of(&format!(r##"x:"a"* "#" y:"a"* => y {between} x"##));
    let (marked, plain) = (swap(r#""b""#).automaton, swap(r#""a""#).automaton);
    let (head, two) = (Head::Sweeping, Need::Passes(2));
    let passes = decide(&marked, &mut Budget::new(&Limits::default()));
    let mut witness = passes.sweeping.witness(&marked, two).unwrap();
    assert!(checker::confirms(&marked, &witness, head, two));
    assert!(!checker::confirms(&marked, &witness, head, Need::Passes(3)));
    assert!(!checker::confirms(&marked, &witness, head, Need::Unbounded));
    witness.output = plain.run(&witness.input).unwrap();
    assert!(!checker::confirms(&marked, &witness, head, two));
    assert!(!checker::confirms(&plain, &witness, head, two));
}

#[test]
fn a_small_budget_gives_true_bounds() {
    let automaton = Sample::of(r##"x:"a"* "#" y:"a"* "#" z:"b"* => z y x y"##).automaton;
    let exact = confirmed(&automaton, u64::MAX, "").unwrap();
    let mut partial = 0;
    for steps in (0..20).map(|power| 1 << power) {
        let passes = decide(&automaton, &mut Budget::new(&limited(steps)));
        for (count, need) in [passes.sweeping, passes.rotating].into_iter().zip(exact) {
            assert!(count.at_least <= need && need <= count.at_most);
            assert_eq!(count.exact().is_ok(), count.at_least == count.at_most);
            partial += usize::from(count.exact().is_err() && count.at_least > Need::ONE);
        }
    }
    assert!(partial > 0);
}

/// `columns` fields, written last to first.
fn reversed_columns(field: &str, columns: usize) -> String {
    let read: Vec<String> = (0..columns).map(|column| format!("c{column}:{field}")).collect();
    let written: Vec<String> = (0..columns).rev().map(|column| format!("c{column}")).collect();
    format!(r#"({} "\n" => {} "\n")"#, read.join(r#" "," "#), written.join(r#" "," "#))
}

#[test]
fn wide_permutations_take_few_steps() {
    let quoted = r##"r#""[^"]*"|[^",\n]+|"#"##;
    for field in [r#"r"[^,\n]*""#, quoted, r#"r"(true|false)*""#] {
        let line = reversed_columns(field, 30);
        assert_eq!(passes_of(&line, 3_000_000), [Need::Passes(59), Need::Passes(30)], "{field}");
        assert_eq!(passes_of(&format!("{line}*"), 3_000_000), [Need::Unbounded; 2], "{field}");
    }
}

#[test]
fn many_copies_of_a_period_are_one_way() {
    let expr = format!(r#"u:"abc"* => {}"#, "u ".repeat(12));
    assert_eq!(passes_of(&expr, 1_000_000), [Need::ONE; 2]);
}

#[test]
fn events_and_tables_count_as_what_they_write() {
    let needs = |rule: &str| {
        let source = format!("event Mark; pub rule main = {rule};");
        confirmed(&Sample::new(&source).automaton, 100_000, rule).unwrap()[0]
    };
    assert_eq!(needs("u:(any => @Mark)* => u u"), Need::ONE);
    assert_eq!(needs(r#"u:(any => "a")* => u @Mark u"#), Need::Passes(2));
    assert_eq!(needs(r#"u:(c:r"[a-z]" => { c >> 5 })* => u u"#), Need::ONE);
    assert_eq!(needs(r#"u:(c:r"[a-z]" => { c >> 4 })* => u u"#), Need::Passes(3));
}
