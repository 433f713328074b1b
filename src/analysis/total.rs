//! Whether an automaton accepts every input.

use crate::base::{Answer, Budget, ByteSet};
use crate::ir::domain;
use crate::ir::{Automaton, Start, State, StateId, Transition};

/// A shortest rejected input, or `None` if there is none.
pub(crate) fn rejected_input(
    automaton: &Automaton,
    budget: &mut Budget,
) -> Answer<Option<Vec<u8>>> {
    let target = StateId(0);
    let transitions = vec![Transition { bytes: ByteSet::ALL, target, fills: Vec::new() }];
    let accepts_all = Automaton {
        starts: vec![Start { target, word: Vec::new() }],
        states: vec![State { holes: 0, transitions, endings: vec![Vec::new()] }],
    };
    domain::accepted_by_one([automaton, &accepts_all], budget)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Limits;
    use crate::testing::{self, Sample};

    fn rejected(sample: &Sample) -> Option<Vec<u8>> {
        rejected_input(&sample.automaton, &mut Budget::new(&Limits::default())).unwrap()
    }

    #[test]
    fn finds_a_shortest_rejected_input() {
        assert_eq!(rejected(&Sample::of(r#"replace<"ab" => "c">"#)), None);
        assert_eq!(rejected(&Sample::of("any+")), Some(Vec::new()));
        assert_eq!(rejected(&Sample::of(r#"(!"needle" any)*"#)), Some(b"needle".to_vec()));
    }

    #[test]
    fn agrees_with_the_evaluator() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..200 {
            let sample = Sample::random_rules(&mut rng);
            let found = rejected(&sample);
            assert_eq!(found.as_ref().and_then(|input| sample.expected(input)), None);
            for input in testing::all_inputs(b"ab#", 3) {
                let shorter = found.as_ref().is_none_or(|found| input.len() < found.len());
                assert!(!shorter || sample.expected(&input).is_some(), "{}", sample.source);
            }
        }
    }
}
