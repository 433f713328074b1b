//! Decides which parameters have to be spelled out as states.
//!
//! In `s { c:any => right t(c); } t(a) { c:any => c a, right s; }` nothing depends on the value of
//! `a`, and it is written once. It is *remembered*: the automaton can write it when it is read,
//! behind a hole. A byte that is guessed, written, and later checked against the input once is
//! *guessed*: it leaves a hole, which the check fills. Any other parameter is *spelled*, with a
//! state for each value.
//!
//! After `s { any, guess z:any => z, right t(z); }`, for example:
//!
//! ```text
//! t(p) { p => right u; }       p is checked once, so it is guessed
//! t(p) { p => right u(p); }    p is checked and also passed on, so it is spelled
//! ```
//!
//! What is passed to a spelled parameter is spelled too.

use crate::base::Digraph;
use crate::frontend::hir::machine::{Arm, Condition, Machine, Piece, READ};
use crate::frontend::hir::{ByteExpr, CaptureId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Remembered,
    Guessed,
    /// The byte under the head is always known, so it has this role too.
    Spelled,
}

/// Numbers the parameters of all states and the guesses of all arms as *slots*. Slot 0 is the byte
/// read.
pub(super) struct Roles<'a> {
    machine: &'a Machine,
    first_parameters: Vec<usize>,
    first_guesses: Vec<Vec<usize>>,
    roles: Vec<Role>,
}

/// A state, and the index of one of its arms.
pub(super) type Place = (usize, usize);

impl<'a> Roles<'a> {
    pub(super) fn all_spelled(machine: &'a Machine) -> Self {
        let mut slots = 1;
        let mut take = |count: usize| {
            slots += count;
            slots - count
        };
        let states = || machine.states.iter();
        let first_parameters = states().map(|state| take(state.parameters.len())).collect();
        let first_guesses = states()
            .map(|state| state.arms.iter().map(|arm| take(arm.guesses.len())).collect())
            .collect();
        Self { machine, first_parameters, first_guesses, roles: vec![Role::Spelled; slots] }
    }

    pub(super) fn find(machine: &'a Machine) -> Self {
        let mut this = Self::all_spelled(machine);
        let count = this.roles.len();
        let passings: Vec<_> = this.arms().flat_map(|(place, _)| this.passings(place)).collect();
        let onward = Digraph::new(count, passings);
        let (back, loops) = (onward.reversed(), onward.components());
        let first_guess = 1 + machine.states.iter().map(|it| it.parameters.len()).sum::<usize>();
        let arguments = this.arms().flat_map(|(place, _)| this.arguments(place));
        let computed = Vec::from_iter(arguments.filter(|it| passed(it.0).is_none()).map(|it| it.1));

        // Spelling one slot can turn a check into a test of another, so this goes on until all is
        // still.
        let mut is_spelled = vec![false; count];
        loop {
            let spelled = || (0..count).filter(|&slot| is_spelled[slot]);
            let has_guess =
                onward.reachable((first_guess..count).filter(|&slot| !is_spelled[slot]));
            let has_value = onward.reachable(spelled().chain(computed.iter().copied()));
            let role = |slot: usize| match (is_spelled[slot], has_guess[slot], has_value[slot]) {
                (false, true, false) => Role::Guessed,
                (false, false, true) => Role::Remembered,
                _ => Role::Spelled,
            };
            this.roles = (0..count).map(role).collect();
            let needed = this.arms().flat_map(|(place, _)| this.values_needed(place, &loops));
            let mixed = (0..count).filter(|&slot| this.roles[slot] == Role::Spelled);
            let closed = back.reachable(needed.chain(mixed));
            if closed == is_spelled {
                return this;
            }
            is_spelled = closed;
        }
    }

    pub(super) fn are_all_spelled(&self) -> bool {
        self.roles.iter().all(|&role| role == Role::Spelled)
    }

    pub(super) fn of_parameter(&self, state: usize, index: usize) -> Role {
        self.roles[self.first_parameters[state] + index]
    }

    pub(super) fn of(&self, place: Place, variable: CaptureId) -> Role {
        self.roles[self.slot(place, variable)]
    }

    /// The guessed variable that a condition checks, and what it has to equal.
    pub(super) fn check<'c>(
        &self,
        place: Place,
        condition: &'c Condition,
    ) -> Option<(CaptureId, &'c ByteExpr)> {
        let [left, right] = &condition.sides;
        [(left, right), (right, left)].into_iter().find_map(|(own, other)| {
            let variable = own.as_capture().filter(|&it| self.of(place, it) == Role::Guessed)?;
            condition.is_equal.then_some((variable, other))
        })
    }

    fn arms(&self) -> impl Iterator<Item = (Place, &'a Arm)> + use<'a> {
        self.machine.states.iter().enumerate().flat_map(|(state, it)| {
            it.arms.iter().enumerate().map(move |(index, arm)| ((state, index), arm))
        })
    }

    fn slot(&self, (state, arm): Place, variable: CaptureId) -> usize {
        let Some(index) = variable.index().checked_sub(1) else { return 0 };
        match index.checked_sub(self.machine.states[state].parameters.len()) {
            Some(guess) => self.first_guesses[state][arm] + guess,
            None => self.first_parameters[state] + index,
        }
    }

    /// Each argument of an arm, with the slot that it goes to.
    fn arguments(&self, (state, arm): Place) -> impl Iterator<Item = (&'a ByteExpr, usize)> {
        let arm = &self.machine.states[state].arms[arm];
        let first = arm.action.destination().map_or(0, |(next, _)| self.first_parameters[next]);
        arm.arguments.iter().zip(first..)
    }

    /// The slots that an arm passes on unchanged, each with the slot that it goes to.
    fn passings(&self, place: Place) -> Vec<(usize, usize)> {
        let arguments = self.arguments(place);
        arguments.filter_map(|(it, to)| Some((self.slot(place, passed(it)?), to))).collect()
    }

    /// The slots whose values an arm depends on. `loops` has the component of each slot.
    fn values_needed(&self, place: Place, loops: &[usize]) -> Vec<usize> {
        let state = &self.machine.states[place.0];
        let arm = &state.arms[place.1];
        let (mut needed, mut checked, mut written) = (Vec::new(), Vec::new(), Vec::new());
        let is_rival = || state.arms.iter().any(|it| it.is_fallback) && !arm.is_fallback;
        for condition in &arm.conditions {
            match self.check(place, condition).filter(|_| !is_rival()) {
                Some((variable, other)) => {
                    checked.push(variable);
                    needed.extend(other.captures());
                }
                None => needed.extend(condition.variables()),
            }
        }
        let computed = arm.arguments.iter().filter(|argument| passed(argument).is_none());
        needed.extend(computed.flat_map(ByteExpr::captures));
        for piece in &arm.output {
            match piece {
                Piece::Letter(_) => {}
                Piece::Byte(expr) if expr.captures().len() == 1 => written.extend(expr.captures()),
                Piece::Byte(expr) => needed.extend(expr.captures()),
                Piece::Words(variable, _) => needed.push(*variable),
            }
        }
        let passings = self.passings(place);
        for variable in (1..=state.parameters.len() + arm.guesses.len()).map(CaptureId::new) {
            let slot = self.slot(place, variable);
            let onward = || passings.iter().filter(|passing| passing.0 == slot);
            let checks = checked.iter().filter(|&&it| it == variable).count();
            let is_linear = self.roles[slot] != Role::Guessed || onward().count() + checks == 1;
            let repeats = onward().any(|passing| loops[passing.1] == loops[slot])
                && (onward().count() > 1 || written.contains(&variable));
            needed.extend((!is_linear || repeats).then_some(variable));
        }
        needed.into_iter().map(|variable| self.slot(place, variable)).collect()
    }
}

/// The parameter or guess that an argument passes on unchanged.
pub(super) fn passed(argument: &ByteExpr) -> Option<CaptureId> {
    argument.as_capture().filter(|&variable| variable != READ)
}
