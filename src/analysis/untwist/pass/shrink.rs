//! Narrows guesses, drops the parameters that can have only one value, and joins states that are
//! alike.
//!
//! `u:"a"* z:r"[bc]" => z u` first guesses any byte for `z`. The guess is checked only against `b`
//! or `c`, so these are its *wanted* values, and `guess g1:any` becomes `guess g1:r"[bc]"`. With
//! `z:"b"` one value is left. The start then writes `"b"`, and the parameter and its check are
//! dropped.
//!
//! A remembered byte is treated likewise, by its *possible* values: those that the arms into its
//! state can pass.

use indexmap::IndexSet;

use super::{Arm, Check, Pass, State, Term, Variable};
use crate::base::{Answer, Budget, ByteSet, Letter, Order, refine};

/// A set for each parameter of each state.
pub(super) type Values = Vec<Vec<ByteSet>>;

impl Pass {
    pub(super) fn shrunk(mut self, budget: &mut Budget) -> Answer<Self> {
        budget.spend(4 * self.size())?;
        let (mut values, wanted) = (self.possible_values(), self.wanted_values());
        for ((values, wanted), state) in values.iter_mut().zip(wanted).zip(&self.states) {
            values[..state.guessed].copy_from_slice(&wanted[..state.guessed]);
        }
        let guessed: Vec<usize> = self.states.iter().map(|state| state.guessed).collect();
        self.starts.iter_mut().for_each(|arm| arm.settle(&[], &values, &guessed));
        for (state, own) in self.states.iter_mut().zip(&values) {
            state.arms.iter_mut().for_each(|arm| arm.settle(own, &values, &guessed));
            let (guessed, remembered) = own.split_at(state.guessed);
            (state.guessed, state.remembered) = (varying(guessed), varying(remembered));
        }
        Ok(self.minimized())
    }

    pub(super) fn size(&self) -> usize {
        self.arms().map(|(_, arm)| 4 + arm.terms().count()).sum()
    }

    /// What each parameter can be given.
    pub(super) fn possible_values(&self) -> Values {
        let mut values = self.no_values();
        let mut stale: IndexSet<Option<usize>> =
            (0..self.states.len()).rev().map(Some).chain([None]).collect();
        while let Some(source) = stale.pop() {
            let own = source.map_or(Vec::new(), |source| values[source].clone());
            for arm in self.arms_from(source) {
                let Some(target) = arm.target else { continue };
                for (set, argument) in values[target].iter_mut().zip(&arm.arguments) {
                    if widen(set, arm.values(argument, &own)) {
                        stale.insert(Some(target));
                    }
                }
            }
        }
        values
    }

    /// What each guessed parameter can turn out to be.
    fn wanted_values(&self) -> Values {
        let (mut values, mut sources) = (self.no_values(), vec![Vec::new(); self.states.len()]);
        for (source, arm) in self.arms().filter(|(_, arm)| !arm.arguments.is_empty()) {
            arm.target.into_iter().for_each(|target| sources[target].extend(source));
        }
        let mut stale: IndexSet<usize> = (0..self.states.len()).collect();
        while let Some(state) = stale.pop() {
            for arm in &self.states[state].arms {
                let later = arm.target.map_or(Vec::new(), |target| values[target].clone());
                let passed = arm.arguments.iter().zip(later).filter_map(|(term, set)| {
                    let Some(Variable::Parameter(index)) = term.variable() else { return None };
                    Some((index, set))
                });
                let checked = arm.checks.iter().map(|it| (it.parameter, arm.values(&it.term, &[])));
                for (index, set) in passed.chain(checked) {
                    if widen(&mut values[state][index], set) {
                        stale.extend(&sources[state]);
                    }
                }
            }
        }
        values
    }

    fn no_values(&self) -> Values {
        self.states.iter().map(|state| vec![ByteSet::EMPTY; state.parameters()]).collect()
    }

    fn minimized(self) -> Self {
        let (size, first) = (self.size(), State::of_starts(self.starts));
        let shifted = |state: &State| state.retargeted(|target| target + 1);
        let states = [first].iter().chain(&self.states).map(shifted).collect();
        Self::numbered(&refine(states, size, |state, numbers| state.retargeted(|it| numbers[it])))
    }

    /// The first state has the starts. The others are numbered in the order in which they are first
    /// mentioned.
    pub(super) fn numbered(states: &[State]) -> Self {
        let mut order = IndexSet::from([0]);
        let mut next = 0;
        while let Some(&state) = order.get_index(next) {
            let mut arms = Vec::from_iter(&states[state].arms);
            arms.order_by_key(|arm| arm.bytes.first());
            order.extend(arms.iter().filter_map(|arm| arm.target));
            next += 1;
        }
        let mut states = order.iter().map(|&state| {
            let mut state = states[state].retargeted(|it| order.get_index_of(&it).unwrap_or(1) - 1);
            state.arms.order_by_key(|arm| (arm.target.is_none(), arm.bytes.first()));
            state
        });
        Self { starts: states.next().unwrap_or_default().arms, states: states.collect() }
    }
}

impl State {
    /// Its arms are sorted, and those that differ only in their bytes are joined.
    pub(super) fn retargeted(&self, number: impl Fn(usize) -> usize) -> Self {
        let arms =
            self.arms.iter().map(|arm| Arm { target: arm.target.map(&number), ..arm.clone() });
        let mut arms: Vec<Arm> = arms.collect();
        arms.order_by(Ord::cmp);
        arms.dedup_by(|arm, kept| {
            let bytes = std::mem::replace(&mut arm.bytes, kept.bytes);
            let is_alike = arm == kept;
            arm.bytes = bytes;
            kept.bytes |= if is_alike { bytes } else { ByteSet::EMPTY };
            is_alike
        });
        // A byte that is written as it is read can go with a class that is copied.
        let mut index = 0;
        while let Some(arm) = arms.get(index) {
            // The search is quadratic in the arms, so a state with very many is left as it is.
            let wider = arm.bytes.only().filter(|_| arms.len() <= 256).and_then(|byte| {
                arms.iter().position(|other| other.bytes.len() > 1 && other.on(byte) == *arm)
            });
            match wider {
                Some(wider) => {
                    let bytes = arm.bytes;
                    arms[wider].bytes |= bytes;
                    arms.remove(index);
                }
                None => index += 1,
            }
        }
        Self { arms, ..*self }
    }
}

impl Arm {
    /// What it would do on this byte, whether or not it reads it.
    pub(in crate::analysis::untwist) fn on(&self, byte: u8) -> Self {
        let mut arm = Self { bytes: ByteSet::single(byte), ..self.clone() };
        arm.replace(|variable| (variable == Variable::Read).then_some(Err(byte)));
        arm
    }

    /// Puts in the variables that have one value. `own` are the values of its state's parameters,
    /// and `guessed` is the number of guessed parameters of each state.
    fn settle(&mut self, own: &[ByteSet], values: &Values, guessed: &[usize]) {
        let later = self.target.map_or(&[][..], |target| &values[target]);
        let is_guessed = |index| self.target.is_some_and(|target| index < guessed[target]);
        for (index, (argument, set)) in self.arguments.iter().zip(later).enumerate() {
            match (argument.variable(), set.only()) {
                (Some(Variable::Guess(guess)), _) => self.guesses[guess] = *set,
                (Some(Variable::Parameter(parameter)), Some(byte)) if is_guessed(index) => {
                    let term = Term::Letter(Letter::Byte(byte));
                    self.checks.push(Check { parameter, term, is_equal: true });
                }
                _ => {}
            }
        }
        let mut sets = later.iter();
        self.arguments.retain(|_| sets.next().is_some_and(|set| set.len() > 1));
        self.checks.retain(|check| own[check.parameter].len() > 1);
        self.checks.iter_mut().for_each(|check| check.parameter = varying(&own[..check.parameter]));
        self.checks.order_by(Ord::cmp);
        let guesses = std::mem::take(&mut self.guesses);
        let place = |sets: &[ByteSet], index: usize| {
            sets[index].only().map_or(Ok(varying(&sets[..index])), Err)
        };
        self.replace(|variable| match variable {
            Variable::Read => None,
            Variable::Parameter(index) => Some(place(own, index).map(Variable::Parameter)),
            Variable::Guess(index) => Some(place(&guesses, index).map(Variable::Guess)),
        });
        self.guesses = guesses.into_iter().filter(|class| class.len() > 1).collect();
    }

    /// Replaces variables by others, or by their values.
    fn replace(&mut self, new: impl Fn(Variable) -> Option<Result<Variable, u8>>) {
        for term in self.terms_mut() {
            let Term::Byte(variable, table) = term else { continue };
            match new(*variable) {
                Some(Ok(other)) => *variable = other,
                Some(Err(byte)) => *term = Term::Letter(Letter::Byte(table.apply(byte))),
                None => {}
            }
        }
    }
}

fn varying(sets: &[ByteSet]) -> usize {
    sets.iter().filter(|set| set.len() > 1).count()
}

/// Whether that added anything.
fn widen(set: &mut ByteSet, more: ByteSet) -> bool {
    let is_new = !more.is_subset(*set);
    *set |= more;
    is_new
}
