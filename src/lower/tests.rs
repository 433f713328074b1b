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
fn scratch() {
    let Ok(dir) = std::env::var("DIR") else { return };
    let mut paths: Vec<_> = std::fs::read_dir(dir).unwrap().map(|e| e.unwrap().path()).collect();
    paths.sort();
    for path in paths {
        let source = std::fs::read_to_string(&path).unwrap();
        let t = std::time::Instant::now();
        let r = Sample::lower(&source, &Limits::default());
        let t = t.elapsed();
        match r {
            Ok(s) => {
                println!(
                    "== {path:?} {t:?} {} states {} transitions",
                    s.automaton.states.len(),
                    s.automaton.transitions().count()
                );
                if std::env::var("SHOW").is_ok() {
                    println!("{}", s.automaton);
                }
            }
            Err(e) => println!("== {path:?} {t:?} {e:?}"),
        }
    }
}
