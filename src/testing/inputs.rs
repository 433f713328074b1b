//! Inputs for tests.

use fastrand::Rng;

use crate::base::ByteSet;
use crate::ir::Automaton;

/// The bytes that random programs tell apart, the commonest repeated.
const USUAL: &[u8] = b"aaaabbbbcc##\n\r \xC3\xA9";

/// Up to `length` bytes.
pub(crate) fn random_input(rng: &mut Rng, length: usize) -> Vec<u8> {
    (0..rng.usize(..=length)).map(|_| USUAL[rng.usize(..USUAL.len())]).collect()
}

/// A random walk of up to `length` steps and then a shortest way to an ending; `None` if the
/// automaton accepts nothing.
pub(crate) fn accepted_input(
    rng: &mut Rng,
    automaton: &Automaton,
    length: usize,
) -> Option<Vec<u8>> {
    let mut state = rng.choice(&automaton.starts)?.target;
    let mut input = Vec::new();
    for _ in 0..rng.usize(..=length) {
        let Some(transition) = rng.choice(&automaton[state].transitions) else { break };
        let usual = transition.bytes & USUAL.iter().copied().collect::<ByteSet>();
        let bytes = if usual.is_empty() || rng.u8(..8) == 0 { transition.bytes } else { usual };
        input.extend(bytes.iter().nth(rng.usize(..bytes.len())));
        state = transition.target;
    }
    input.extend(automaton.shortest().input_from(state));
    Some(input)
}

/// Every word over `alphabet` of up to `length` bytes, shortest first.
pub(crate) fn all_inputs(alphabet: &[u8], length: usize) -> Vec<Vec<u8>> {
    let extend = |words: &Vec<Vec<u8>>| {
        let longer = words
            .iter()
            .flat_map(|word| alphabet.iter().map(|&byte| [&word[..], &[byte]].concat()));
        Some(longer.collect())
    };
    std::iter::successors(Some(vec![Vec::new()]), extend).take(length + 1).flatten().collect()
}
