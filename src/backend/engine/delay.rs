//! Cheap evidence that no engine could run a function in bounded memory.
//!
//! `replace<r"a+b" => "X">` gives `X` for `aaaab` and `aaaa` for `aaaa`. After the common input,
//! the two outputs have nothing in common, and the gap grows with each `a`. This is no proof, as
//! the growth may stop. It only spares the search for a plan that is unlikely to exist.

use super::Design;
use crate::analysis::cache::Analyses;
use crate::backend::nfa::{Nfa, Pump};
use crate::frontend::eval::Metered;

/// The most loops that are tried for each stage, and the most separators in front of each loop.
const MOST_PUMPS: usize = 12;
/// How often a loop is gone round, in a shorter and a longer input. The gap counts as growing if it
/// gains a byte for every two more turns.
const TURNS: [usize; 2] = [70, 140];
/// A union of 150 secret rules needs millions. With a tenth of this, large unions run out, and then
/// spend two seconds on a plan that cannot exist. All of these steps take a tenth as long as a
/// failed plan.
const EVALUATION_STEPS: usize = 20_000_000;
/// Ways to go on that are likely to spoil a match, and to leave the input acceptable.
const OTHER_ENDINGS: [&[u8]; 3] = [b"\n", b"", b"\0\n"];

/// Tries the loops of each stage of the design, and of its functions, on the whole function.
pub(super) fn grows(
    &Analyses { program, expr, allowance, .. }: &Analyses,
    design: &Design,
) -> bool {
    let evaluator = Metered::new(program, EVALUATION_STEPS);
    let stages = design.stages.iter().filter(|stage| stage.most_held().is_none());
    let nfa_of = |expr| Nfa::new(program, expr, None, &allowance.limits).ok();
    let mut nfas = Vec::from_iter(stages.filter_map(|stage| nfa_of(stage.expr?)));
    // A function that is applied to each line may be what holds it.
    let called = Vec::from_iter(nfas.iter().flat_map(Nfa::functions).take(MOST_PUMPS));
    nfas.extend(called.into_iter().filter_map(nfa_of));
    let (mut pumps, mut variants) = (Vec::new(), Vec::new());
    for nfa in nfas {
        let own = nfa.pumps(MOST_PUMPS);
        // What is in doubt may be a separator before the loop, and not the loop's own text.
        let separators = nfa.special_bytes().iter().filter(|byte| !byte.is_ascii_alphanumeric());
        for byte in separators.take(MOST_PUMPS) {
            let with_it =
                |it: &Pump| Pump { prefix: [&it.prefix[..], &[byte]].concat(), ..it.clone() };
            variants.extend(own.iter().map(with_it));
        }
        pumps.extend(own);
    }
    pumps.into_iter().chain(variants).any(|Pump { prefix, pumped, suffix }| {
        let outputs = |ending: &[u8]| {
            let run =
                |turns| evaluator.run(expr, &[&prefix[..], &pumped.repeat(turns), ending].concat());
            Some([run(TURNS[0])?, run(TURNS[1])?])
        };
        let Some(completed) = outputs(&suffix) else { return false };
        OTHER_ENDINGS.into_iter().filter_map(outputs).any(|spoilt| {
            let [early, late] = [0, 1].map(|index| {
                let (one, other) = (&completed[index], &spoilt[index]);
                one.len().max(other.len())
                    - one.iter().zip(other).take_while(|(a, b)| a == b).count()
            });
            late >= early + (TURNS[1] - TURNS[0]) / 2 && evaluator.steps_left() > 0
        })
    })
}
