//! Follows all runs at once, and writes a letter when they agree on it.
//!
//! After `1` and `2`, `replace<a:r"\d" b:r"\d" "!" => b a>` has a run that has copied both and one
//! that has them in registers. They agree on nothing yet, so the two digits become the parameters
//! of one state. Each run is a *thread* of that state. The next byte settles some or all of what
//! they hold:
//!
//! ```text
//! s2(r1, r2):  "!"        => r2 r1, s0         only the match is left
//!              c:[0-9]    => r1, s2(r2, c)     all that are left have copied r1
//!              c:[^!0-9]  => r1 r2 c, s0       only the copy is left
//! ```

use super::{Arm, Pass, State, Term, Variable};
use crate::base::{Budget, ByteSet, Limit, Limits, Numbered, Order};
use crate::ir::{Automaton, Item, StateId, Word};

/// How many letters the search may handle for each arm that it may make. This ends the search
/// for a function that is not sequential, whose threads hold ever more.
const WORK_PER_ARM: usize = 256;

/// A state that the input leads to, with what its run has in its registers and has yet to write.
type Thread = (StateId, Vec<Vec<Term>>);

/// The threads, and the number of parameters that they refer to.
type Subsets = Numbered<(Vec<Thread>, usize)>;

/// Which bytes become parameters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::analysis::untwist) enum Remembering {
    All,
    /// Those that are written as they are. What waits to go through a table is spelled out, since
    /// generated code can refer to a copy in the input but has to buffer anything else.
    Copies,
}

impl Pass {
    /// `None` if it would have too many parameters or far more than `arms`, as it does if the
    /// function is not sequential.
    pub(in crate::analysis::untwist) fn deterministic(
        automaton: &Automaton,
        remembering: Remembering,
        arms: usize,
        limits: &Limits,
    ) -> Option<Self> {
        let (mut allowance, mut subsets) = (WORK_PER_ARM * arms, Subsets::default());
        let dummy = ByteSet::single(0);
        let empty = [Vec::new(), Vec::new()];
        let begun = |word| filled(&empty, std::slice::from_ref(word), dummy);
        let starts = automaton.starts.iter().map(|start| (start.target, begun(&start.word)));
        let (word, first) = agreed(starts.collect())?;
        let starts = vec![Arm { word, ..entering(first, &mut subsets) }];
        let mut states = Vec::new();
        while let Some((threads, remembered)) = subsets.get_index(states.len()).cloned() {
            limits.check(Limit::Parameters, remembered).ok()?;
            let steps = || {
                let threads = threads.iter();
                threads.flat_map(|(id, own)| {
                    automaton[*id].transitions.iter().map(move |it| (own, it))
                })
            };
            let mut arms = Vec::new();
            let mut classes = ByteSet::partition(steps().map(|(_, step)| step.bytes));
            while let Some(bytes) = classes.pop() {
                let taken = steps().filter(|(_, step)| step.bytes.intersects(bytes));
                let next = Vec::from_iter(
                    taken.map(|(own, it)| (it.target, filled(own, &it.fills, bytes))),
                );
                let letters = next.iter().flat_map(|thread| &thread.1).map(|it| 8 + it.len());
                allowance = allowance.checked_sub(threads.len() + letters.sum::<usize>())?;
                let (word, next) = agreed(next)?;
                let mut held = next.iter().flat_map(|thread| thread.1.iter().flatten());
                let table = held.find_map(|term| match term {
                    Term::Byte(_, table) if !table.is_identity() => Some(table),
                    _ => None,
                });
                match table.filter(|_| remembering == Remembering::Copies) {
                    Some(table) => {
                        let values = table.image(bytes).iter().map(ByteSet::single);
                        classes.extend(values.map(|value| bytes & table.preimage(value)));
                    }
                    None => arms.push(Arm { word, bytes, ..entering(next, &mut subsets) }),
                }
            }
            arms.extend(threads.iter().find_map(|(id, own)| {
                let word = filled(own, automaton[*id].endings.first()?, dummy).concat();
                Some(Arm { word, ..Arm::default() })
            }));
            states.push(State { guessed: 0, remembered, arms });
        }
        Self { starts, states }.shrunk(&mut Budget::new(limits)).ok()
    }
}

/// The registers after a step on `bytes`.
fn filled(registers: &[Vec<Term>], fills: &[Word], bytes: ByteSet) -> Vec<Vec<Term>> {
    let (mut done, mut current) = (Vec::new(), registers[0].clone());
    for (fill, register) in fills.iter().zip(&registers[1..]) {
        for item in fill {
            match item {
                Item::Hole => done.push(std::mem::take(&mut current)),
                _ => current.push(Term::written(item, bytes)),
            }
        }
        current.extend_from_slice(register);
    }
    done.push(current);
    done
}

/// What all threads begin with, and the threads without it. `None` if there are none.
fn agreed(mut threads: Vec<Thread>) -> Option<(Vec<Term>, Vec<Thread>)> {
    threads.order_by_key(|thread| thread.0);
    // The function has one output, so two runs into one state will write the same.
    threads.dedup_by_key(|thread| thread.0);
    let mut word = threads.first()?.1[0].clone();
    for (_, registers) in &threads {
        word.truncate(word.iter().zip(&registers[0]).take_while(|(a, b)| a == b).count());
    }
    threads.iter_mut().for_each(|thread| _ = thread.1[0].drain(..word.len()));
    Some((word, threads))
}

/// An arm into the state of these threads, which remembers the bytes that they need.
fn entering(mut threads: Vec<Thread>, subsets: &mut Subsets) -> Arm {
    let terms = threads.iter().flat_map(|thread| thread.1.iter().flatten());
    let mut kept: Vec<Variable> = terms.filter_map(Term::variable).collect();
    // The oldest byte comes first.
    let age = |variable: &Variable| (*variable == Variable::Read, *variable);
    kept.order_by_key(age);
    kept.dedup();
    for term in threads.iter_mut().flat_map(|thread| thread.1.iter_mut().flatten()) {
        if let Term::Byte(variable, _) = term {
            *variable = Variable::Parameter(kept.partition_point(|it| age(it) < age(variable)));
        }
    }
    let target = Some(subsets.insert_full((threads, kept.len())).0);
    let arguments = kept.into_iter().map(Term::plain).collect();
    Arm { target, arguments, ..Arm::default() }
}
