//! Random deterministic automata, whose holes open and close more freely than a program's do.

use fastrand::Rng;

use crate::base::{ByteMap, ByteSet, EventId};
use crate::ir::{Automaton, Item, Start, State, StateId, Transition, Word};

pub(super) fn random_automaton(rng: &mut Rng) -> Automaton {
    let [a, b] = [b'a', b'b'].map(Item::Byte);
    let texts: Vec<Word> = match rng.u8(..5) {
        0 => vec![vec![a.clone()], vec![a.clone(), a]],
        1 => vec![vec![a.clone(), b.clone()], vec![a.clone(), b.clone()], vec![a], vec![b]],
        2 => [vec![vec![a]; 7], vec![vec![b]]].concat(),
        3 => [vec![vec![a.clone(), b]; 7], vec![vec![a, Item::Event(EventId(0))]]].concat(),
        _ => vec![vec![a.clone()], vec![a], vec![Item::Mapped(ByteMap::identity())]],
    };
    let holes: Vec<usize> = (0..rng.usize(1..=5)).map(|_| rng.usize(1..=3)).collect();
    let classes: &[&[u8]] = if rng.bool() { &[b"a", b"b", b"#"] } else { &[b"ab", b"#"] };
    let state = |source: usize| {
        let mut transitions = Vec::new();
        for class in classes {
            let lowest = if rng.u8(..6) == 0 { 0 } else { source };
            let target = rng.usize(lowest..holes.len().min(source + 2));
            let fills = fills(rng, &texts, holes[source], holes[target], true);
            let bytes = ByteSet::from_iter(class.iter().copied());
            transitions.push(Transition { bytes, target: StateId::new(target), fills });
        }
        transitions.retain(|_| rng.u8(..5) > 0);
        let ends = source + 1 == holes.len() || rng.u8(..4) == 0;
        let endings = ends.then(|| fills(rng, &texts, holes[source], 0, false));
        State { holes: holes[source], transitions, endings: endings.into_iter().collect() }
    };
    let states = (0..holes.len()).map(state).collect();
    let word = fills(rng, &texts, 1, holes[0], false).remove(0);
    Automaton { starts: vec![Start { target: StateId(0), word }], states }.trim()
}

/// A word for each of `old` holes, with `new` holes among them.
fn fills(rng: &mut Rng, texts: &[Word], old: usize, new: usize, reads: bool) -> Vec<Word> {
    let mut counts = vec![0; old];
    let steady = old == new && rng.u8(..4) > 0;
    (0..new).for_each(|hole| counts[if steady { hole } else { rng.usize(..old) }] += 1);
    let mut text = || {
        let mut text = texts[rng.usize(..texts.len())].clone();
        let wanted = rng.u8(..3) == 0;
        text.retain(|item| wanted && (reads || !matches!(item, Item::Mapped(_))));
        text
    };
    let fill = |count| (0..=count).map(|_| text()).collect::<Vec<_>>().join(&Item::Hole);
    counts.into_iter().map(fill).collect()
}
