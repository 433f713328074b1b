//! Makes a flat one-way transducer small.
//!
//! `("a" => "x") ~"c" | ~"b" ~"c" ("" => "x")` writes its `x` on the first byte or on the second.
//! Every future of the start begins with `x`, so it is written there. The two middle states are
//! then alike, and are joined:
//!
//! ```text
//! before                              after
//! start => s0                         start => "x", s0
//! s0:  a => "x", s1;   b => s2        s0:  [ab] => s1
//! s1:  c => done                      s1:  c => done
//! s2:  c => "x", done
//! ```
//!
//! The constructions settle when a letter is written without regard to how the machine will read.
//! Here letters are written as early as possible, if that saves arms. Every state has one hole, at
//! the end of the output.

use indexmap::IndexSet;

use super::net::Net;
use super::pass::MOST_ARMS;
use crate::base::{Answer, Budget, ByteSet};
use crate::ir::{Automaton, Item, Start, State, StateId, Transition, Word, letters};

/// The most letters that are written before the input that they come from. It bounds the text
/// that is kept for each state.
const LONGEST_ADVANCE: usize = 16;

/// The smallest of several transducers of the same function.
pub(super) fn smallest(transducer: &Automaton, budget: &mut Budget) -> Answer<Automaton> {
    let one_hole = |transducer: &Automaton| rewritten(transducer, |_, word, _| word);
    let mut merged = |transducer: &Automaton| {
        Net::new(transducer).merged(budget).map(|net| one_hole(&net.to_automaton()))
    };
    let mut best = one_hole(transducer);
    if arms(&best) > MOST_ARMS {
        return Ok(best);
    }
    best = merged(&best)?;
    let early = merged(&advanced(&best))?;
    Ok(if arms(&early) < arms(&best) { early } else { best })
}

fn arms(transducer: &Automaton) -> usize {
    let of_state = |state: &State| state.transitions.len() + state.endings.len();
    let writing_starts = transducer.starts.iter().filter(|start| start.word.len() > 1).count();
    transducer.starts.len() + writing_starts + transducer.states.iter().map(of_state).sum::<usize>()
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
            Transition { fills: vec![[word, vec![Item::Hole]].concat()], ..*step }
        };
        let ending = |fills: &Vec<Word>| vec![write(Some(id), fills.concat(), None)];
        let transitions = transducer[id].transitions.iter().map(step).collect();
        let endings = transducer[id].endings.iter().map(ending).collect();
        State { holes: 1, transitions, endings }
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
