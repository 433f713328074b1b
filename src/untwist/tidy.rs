//! Makes the one-way transducer of a pass small and, where that is cheap, deterministic.
//!
//! The constructions settle when a letter is written without regard to how the machine will read.
//! Here letters are delayed until all runs agree on them, or written as early as possible, and the
//! smallest result is kept. Every state has one hole, at the end of the output.

use indexmap::IndexSet;

use super::net::Net;
use crate::base::{Budget, ByteSet, Exhausted};
use crate::ir::{Automaton, Item, Start, State, StateId, Transition, Word};

/// Nobody reads a transducer with more arms than this, so it is left as it is.
const MOST_ARMS: usize = 5_000;
/// How many times as many arms a deterministic transducer may have, and still be preferred.
const WORTH_OF_DETERMINISM: usize = 2;
/// How many letters the search for a deterministic transducer may handle for each arm it may make.
const WORK_PER_ARM: usize = 256;
/// The most letters that are written before the input that they come from.
const LONGEST_ADVANCE: usize = 16;

/// The best of several transducers of the same function.
pub(super) fn smallest(
    transducer: &Automaton,
    budget: &mut Budget,
) -> Result<Automaton, Exhausted> {
    let one_hole = |transducer: &Automaton| rewritten(transducer, |_, word, _| word);
    let mut merged = |transducer: &Automaton| {
        Net::new(transducer).merged(budget).map(|net| one_hole(&net.to_automaton()))
    };
    let mut best = one_hole(transducer);
    if arms(&best) > MOST_ARMS {
        return Ok(best);
    }
    best = merged(&best)?;
    if let Some(deterministic) = delayed(&best) {
        best = cheaper(best, deterministic.minimize());
    }
    let early = merged(&advanced(&best))?;
    Ok(cheaper(best, early))
}

/// Lets passes that write nothing walk over any input. One pass is left to check the domain.
pub(super) fn relax_silent(passes: &mut [Automaton]) {
    let checker = passes.iter().position(|pass| !is_silent(pass)).unwrap_or(0);
    let walk = State {
        holes: 1,
        transitions: vec![transition(ByteSet::ALL, Word::new(), StateId(0))],
        endings: vec![vec![Word::new()]],
    };
    let starts = vec![Start { target: StateId(0), word: vec![Item::Hole] }];
    let walk = Automaton { starts, states: vec![walk] };
    for (index, pass) in passes.iter_mut().enumerate() {
        if index != checker && is_silent(pass) {
            *pass = walk.clone();
        }
    }
}

/// What a word of a pass writes.
pub(super) fn letters(word: &[Item]) -> Word {
    word.iter().filter(|item| **item != Item::Hole).cloned().collect()
}

fn is_silent(pass: &Automaton) -> bool {
    let steps = pass.transitions().flat_map(|(_, step)| &step.fills);
    let endings = pass.states.iter().flat_map(|state| state.endings.iter().flatten());
    let words = pass.starts.iter().map(|start| &start.word).chain(steps).chain(endings);
    words.flatten().all(|item| *item == Item::Hole)
}

fn cheaper(known: Automaton, other: Automaton) -> Automaton {
    let cost = |transducer: &Automaton| match is_deterministic(transducer) {
        true => arms(transducer),
        false => WORTH_OF_DETERMINISM * arms(transducer),
    };
    if cost(&other) < cost(&known) { other } else { known }
}

fn arms(transducer: &Automaton) -> usize {
    let of_state = |state: &State| state.transitions.len() + state.endings.len();
    let writing_starts = transducer.starts.iter().filter(|start| start.word.len() > 1).count();
    transducer.starts.len() + writing_starts + transducer.states.iter().map(of_state).sum::<usize>()
}

fn is_deterministic(transducer: &Automaton) -> bool {
    let disjoint = |state: &State| {
        let mut sets = state.transitions.iter().map(|step| step.bytes);
        let join = |all: ByteSet, bytes| (!all.intersects(bytes)).then_some(all | bytes);
        sets.try_fold(ByteSet::EMPTY, join).is_some()
    };
    transducer.starts.len() <= 1 && transducer.states.iter().all(disjoint)
}

fn transition(bytes: ByteSet, mut word: Word, target: StateId) -> Transition {
    word.push(Item::Hole);
    Transition { bytes, target, fills: vec![word] }
}

/// Replaces what each start, transition and ending writes. `write` is also given the source and the
/// target, where there is one.
fn rewritten(
    transducer: &Automaton,
    write: impl Fn(Option<StateId>, Word, Option<StateId>) -> Word,
) -> Automaton {
    let start = |start: &Start| {
        let word = write(None, letters(&start.word), Some(start.target));
        Start { target: start.target, word: [word, vec![Item::Hole]].concat() }
    };
    let state = |id: StateId| {
        let step = |step: &Transition| {
            let word = write(Some(id), letters(&step.fills.concat()), Some(step.target));
            transition(step.bytes, word, step.target)
        };
        let ending = |fills: &Vec<Word>| vec![write(Some(id), fills.concat(), None)];
        let transitions = transducer[id].transitions.iter().map(step).collect();
        State {
            holes: 1,
            transitions,
            endings: transducer[id].endings.iter().map(ending).collect(),
        }
    };
    let starts = transducer.starts.iter().map(start).collect();
    Automaton { starts, states: transducer.state_ids().map(state).collect() }
}

/// The letters of a transition, with a constant wherever the byte read makes no difference.
fn settled(word: &[Item], bytes: ByteSet) -> impl Iterator<Item = Item> {
    let written = word.iter().filter(|item| **item != Item::Hole);
    written.map(move |item| item.only_letter(bytes).map_or_else(|| item.clone(), Item::from))
}

/// Writes at once the letters with which every future of a state begins.
fn advanced(transducer: &Automaton) -> Automaton {
    let predecessors = transducer.predecessors();
    let mut certain: Vec<Option<Word>> = vec![None; transducer.states.len()];
    let mut stale: IndexSet<StateId> = transducer.state_ids().collect();
    while let Some(id) = stale.pop() {
        let through = |step: &Transition| {
            let later = certain[step.target.index()].iter().flatten().cloned();
            let future = settled(&step.fills[0], step.bytes).chain(later);
            let constant = future.take_while(|item| !matches!(item, Item::Mapped(_)));
            certain[step.target.index()].is_some().then(|| constant.collect::<Word>())
        };
        let endings = transducer[id].endings.iter().map(|fills| fills.concat());
        let futures = transducer[id].transitions.iter().filter_map(through).chain(endings);
        let shared = futures.reduce(|mut shared, future| {
            shared.truncate(shared.iter().zip(&future).take_while(|(a, b)| a == b).count());
            shared
        });
        let shared = shared.map(|word| word.into_iter().take(LONGEST_ADVANCE).collect());
        if shared != certain[id.index()] {
            certain[id.index()] = shared;
            stale.extend(&predecessors[id.index()]);
        }
    }
    let ahead = |state: Option<StateId>| {
        state.and_then(|state| certain[state.index()].as_deref()).unwrap_or_default()
    };
    rewritten(transducer, |source, word, target| {
        [&word, ahead(target)].concat().split_off(ahead(source).len())
    })
}

/// The states that an input leads to, each with the letters that its run has yet to write.
type Threads = Vec<(StateId, Word)>;

/// The deterministic transducer that writes a letter once all runs agree on it. `None` if it is too
/// large, as it is for a function that is not sequential.
fn delayed(transducer: &Automaton) -> Option<Automaton> {
    let mut allowance = WORK_PER_ARM * WORTH_OF_DETERMINISM * arms(transducer);
    let starts = transducer.starts.iter().map(|start| (start.target, letters(&start.word)));
    let (word, first) = agreed(starts.collect(), ByteSet::ALL)?;
    let starts = vec![Start { target: StateId(0), word: [word, vec![Item::Hole]].concat() }];
    let mut sets: IndexSet<Threads> = IndexSet::from([first]);
    let mut states = Vec::new();
    while let Some(threads) = sets.get_index(states.len()).cloned() {
        let steps = || {
            let of = |(id, word)| transducer[id].transitions.iter().map(move |step| (word, step));
            threads.iter().map(|(id, word)| (*id, word)).flat_map(of)
        };
        let mut transitions = Vec::new();
        let mut classes = ByteSet::partition(steps().map(|(_, step)| step.bytes));
        while let Some(bytes) = classes.pop() {
            let taken = steps().filter(|(_, step)| step.bytes.intersects(bytes));
            let follow = |(word, step): (&Word, &Transition)| {
                (step.target, [word.clone(), letters(&step.fills[0])].concat())
            };
            let next: Threads = taken.map(follow).collect();
            let work = threads.len() + next.iter().map(|(_, word)| 8 + word.len()).sum::<usize>();
            allowance = allowance.checked_sub(work)?;
            match agreed(next, bytes) {
                Some((word, next)) => {
                    transitions.push(transition(
                        bytes,
                        word,
                        StateId::new(sets.insert_full(next).0),
                    ));
                }
                None => classes.extend(bytes.iter().map(ByteSet::single)),
            }
        }
        let ending = threads.iter().find_map(|(id, word)| {
            Some(vec![[word.clone(), transducer[*id].endings.first()?.concat()].concat()])
        });
        states.push(State { holes: 1, transitions, endings: Vec::from_iter(ending) });
    }
    Some(Automaton { starts, states })
}

/// What all threads write first on any of `bytes`, and the threads with what is left. `None` if
/// what is left depends on the byte.
fn agreed(mut threads: Threads, bytes: ByteSet) -> Option<(Word, Threads)> {
    threads.sort_by_key(|thread| thread.0);
    // The function has one output, so two runs into one state have written the same.
    threads.dedup_by_key(|thread| thread.0);
    let mut shared = threads.first()?.1.clone();
    for (_, word) in &threads {
        let alike =
            |(a, b): &(&Item, &Item)| bytes.iter().all(|byte| a.letter(byte) == b.letter(byte));
        shared.truncate(shared.iter().zip(word).take_while(alike).count());
    }
    for (_, word) in &mut threads {
        let rest = word[shared.len()..].iter().map(|item| item.only_letter(bytes).map(Item::from));
        *word = rest.collect::<Option<Word>>()?;
    }
    Some((shared, threads))
}
