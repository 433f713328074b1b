//! Makes a state for each value of the spelled parameters, and splits arms by what they then do.
//!
//! ```text
//! s    { c:r"[ab]" => right t(c); }
//! t(p) { p => right t(p);  end => p, accept; }
//! ```
//!
//! `p` is compared with the input, so it is spelled. The *instances* are `s`, `t("a")` and
//! `t("b")`: only those that the arms lead to are made. An *action* is an arm of an instance, on
//! bytes for which it does the same. The arm of `s` splits into two, as `a` and `b` lead to
//! different instances. In `t("a")`, the first arm is an action on `a` alone, and the second writes
//! the constant `"a"`.

use super::roles::{Place, Role, Roles, passed};
use crate::base::{ByteMap, ByteSet, Letter, Numbered, OrderedMap, sorted_set};
use crate::frontend::hir::machine::{
    Arm, Guard, Machine, Move, Piece, READ, assignment_count, assignments, value_of,
};
use crate::frontend::hir::{ByteExpr, CaptureId};
use crate::ir::Item;
use crate::ir::lower::work::{Limited, Work};

/// The kind of thing under the head.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::ir::lower) enum Cell {
    Begin,
    Byte,
    End,
}

/// An arm on some of its bytes, between two instances. Variables are numbered as in the arm.
pub(super) struct Action {
    pub(super) source: usize,
    pub(super) cell: Cell,
    pub(super) bytes: ByteSet,
    pub(super) movement: Move,
    pub(super) output: Vec<Written>,
    /// The class of each guess that is not spelled.
    pub(super) guesses: Vec<(CaptureId, ByteSet)>,
    /// Guessed variables, each with the letter that it turns out to be.
    pub(super) checks: Vec<(CaptureId, Item)>,
    pub(super) arguments: Vec<Argument>,
}

pub(super) enum Written {
    Item(Item),
    Remembered(Use),
    Guessed(Use),
}

/// A variable, written through a table.
pub(super) type Use = (CaptureId, ByteMap);

pub(super) enum Argument {
    Spelled,
    Passed(CaptureId),
    /// A letter to remember.
    New(Item),
}

/// A state, and its parameters. Those that are not spelled are 0.
type Instance = (usize, Vec<u8>);

/// The number of instances, of which 0 is the start, and their actions.
pub(super) fn actions(
    machine: &Machine,
    roles: &Roles,
    work: &Work,
) -> Limited<(usize, Vec<Action>)> {
    let instances = Numbered::from_iter([(0, Vec::new())]);
    let mut spelling = Spelling { machine, roles, work, instances, actions: Vec::new() };
    let mut source = 0;
    while let Some((state, parameters)) = spelling.instances.get_index(source).cloned() {
        let parameters: Vec<ByteSet> = parameters.into_iter().map(ByteSet::single).collect();
        for (index, arm) in machine.states[state].arms.iter().enumerate() {
            let sets = arm.with_guesses(ByteSet::single(0), &parameters);
            let guesses = (1 + parameters.len()..sets.len()).map(CaptureId::new);
            let spelled: Vec<_> =
                guesses.filter(|&it| roles.of((state, index), it) == Role::Spelled).collect();
            work.spend(assignment_count(&sets, &spelled).saturating_mul(sets.len()))?;
            for values in assignments(&sets, &spelled) {
                spelling.split(source, (state, index), values)?;
            }
        }
        source += 1;
    }
    Ok((source, spelling.actions))
}

struct Spelling<'a> {
    machine: &'a Machine,
    roles: &'a Roles<'a>,
    work: &'a Work<'a>,
    instances: Numbered<Instance>,
    actions: Vec<Action>,
}

/// What bytes have in common if one action serves for them: the next parameters, and the calls'
/// words with their bytes blanked.
type Outcome = (Vec<u8>, Vec<Vec<Letter>>);

impl<'a> Spelling<'a> {
    fn arm(&self, (state, index): Place) -> &'a Arm {
        &self.machine.states[state].arms[index]
    }

    /// Adds the actions of an arm whose spelled variables have these values.
    fn split(&mut self, source: usize, place: Place, mut values: Vec<u8>) -> Limited<()> {
        let bytes = self.arm(place).guard.bytes();
        let classes = match self.depends_on_the_byte(place) {
            true => bytes.iter().map(ByteSet::single).collect(),
            false => vec![bytes],
        };
        let mut groups = OrderedMap::<Outcome, ByteSet>::default();
        for class in classes {
            values[READ.index()] = class.first().unwrap_or(0);
            self.work.spend(1 + values.len() / 4)?;
            if self.applies(place, &values)?
                && let Some(outcome) = self.outcome(place, &values)
            {
                *groups.entry(outcome).or_default() |= class;
            }
        }
        for ((parameters, _), bytes) in groups {
            let (arm, mut movement) = (self.arm(place), self.arm(place).action);
            if let Some((next, _)) = movement.destination() {
                let target = self.work.state(&mut self.instances, (next, parameters))?;
                movement = movement.towards(target.index());
            }
            values[READ.index()] = bytes.first().unwrap_or(0);
            let action = self.action((source, movement), place, bytes, &values);
            self.work.spend(24 + 4 * (action.output.len() + arm.arguments.len()))?;
            self.actions.push(action);
        }
        Ok(())
    }

    fn depends_on_the_byte(&self, place: Place) -> bool {
        let arm = self.arm(place);
        let tests = arm.conditions.iter().filter(|it| self.roles.check(place, it).is_none());
        let mut spelled = self.arguments(place).filter(|it| it.1 == Role::Spelled);
        tests.flat_map(|it| it.variables()).any(|it| it == READ)
            || spelled.any(|(argument, _)| argument.captures().contains(&READ))
            || arm.output.iter().any(|piece| matches!(piece, Piece::Words(READ, _)))
            || self.machine.states[place.0].rivals(arm).next().is_some()
    }

    /// Whether its conditions hold, but for checks, and it need not give way to another arm.
    fn applies(&self, place: Place, values: &[u8]) -> Limited<bool> {
        let (state, arm) = (&self.machine.states[place.0], self.arm(place));
        let known = Vec::from_iter(values.iter().copied().map(ByteSet::single));
        for rival in state.rivals(arm).filter(|it| it.guard.bytes().intersects(known[0])) {
            let sets = rival.with_guesses(known[0], &known[1..=state.parameters.len()]);
            let tested = sorted_set(rival.conditions.iter().flat_map(|it| it.variables()));
            self.work.spend(assignment_count(&sets, &tested))?;
            if assignments(&sets, &tested).any(|it| rival.conditions.iter().all(|c| c.holds(&it))) {
                return Ok(false);
            }
        }
        Ok(arm
            .conditions
            .iter()
            .all(|it| self.roles.check(place, it).is_some() || it.holds(values)))
    }

    /// `None` if a call rejects.
    fn outcome(&self, place: Place, values: &[u8]) -> Option<Outcome> {
        let parameter = |(argument, role)| match role {
            Role::Spelled => value_of(argument, values),
            _ => Some(0),
        };
        let blank = |&letter| if let Letter::Byte(_) = letter { Letter::Byte(0) } else { letter };
        let words = self.arm(place).output.iter().filter_map(|piece| {
            let Piece::Words(variable, words) = piece else { return None };
            let word = words[usize::from(values[variable.index()])].as_ref();
            Some(word.map(|word| word.iter().map(blank).collect()))
        });
        self.arguments(place).map(parameter).collect::<Option<_>>().zip(words.collect())
    }

    /// Each argument, with the role of its parameter.
    fn arguments(&self, place: Place) -> impl Iterator<Item = (&'a ByteExpr, Role)> {
        let arm = self.arm(place);
        let next = arm.action.destination().map_or(0, |(next, _)| next);
        let arguments = arm.arguments.iter().enumerate();
        arguments.map(move |(index, argument)| (argument, self.roles.of_parameter(next, index)))
    }

    fn action(
        &self,
        (source, movement): (usize, Move),
        place: Place,
        mut bytes: ByteSet,
        values: &[u8],
    ) -> Action {
        let arm = self.arm(place);
        let with = |variable: CaptureId, byte: u8| {
            move |other: CaptureId| if other == variable { byte } else { values[other.index()] }
        };
        let checks =
            Vec::from_iter(arm.conditions.iter().filter_map(|it| self.roles.check(place, it)));
        // A guess never equals what is no byte.
        for (_, other) in &checks {
            bytes = bytes.iter().filter(|&it| other.evaluate(&with(READ, it)).is_ok()).collect();
        }
        let letter = |expr: &ByteExpr| match expr.as_capture() {
            Some(READ) if bytes.only().is_none() => Item::Mapped(ByteMap::identity()),
            _ => item(bytes, |byte| expr.evaluate(&with(READ, byte)).unwrap_or(0)),
        };
        let mut output = Vec::new();
        for piece in &arm.output {
            match piece {
                Piece::Letter(letter) => output.push(Written::Item((*letter).into())),
                Piece::Byte(expr) => {
                    let variable = expr.captures().first().copied().unwrap_or(READ);
                    let table = || match expr.as_capture() {
                        Some(_) => ByteMap::identity(),
                        None => ByteMap::new(|byte| expr.evaluate(&|_| byte).unwrap_or(0)),
                    };
                    output.push(match self.roles.of(place, variable) {
                        Role::Remembered => Written::Remembered((variable, table())),
                        Role::Guessed => Written::Guessed((variable, table())),
                        Role::Spelled => Written::Item(letter(expr)),
                    });
                }
                Piece::Words(variable, words) => {
                    let word = |byte| words[usize::from(with(READ, byte)(*variable))].as_deref();
                    output.extend(call(bytes, word).map(Written::Item));
                }
            }
        }
        let argument = |(argument, role)| match (role, passed(argument)) {
            (Role::Spelled, _) => Argument::Spelled,
            (_, Some(it)) if self.roles.of(place, it) != Role::Spelled => Argument::Passed(it),
            _ => Argument::New(letter(argument)),
        };
        let first_guess = values.len() - arm.guesses.len();
        let guesses = (first_guess..).map(CaptureId::new).zip(arm.guesses.iter().map(|it| it.1));
        Action {
            source,
            cell: match arm.guard {
                Guard::Begin => Cell::Begin,
                Guard::End => Cell::End,
                Guard::Bytes(_) => Cell::Byte,
            },
            bytes,
            movement,
            output,
            guesses: guesses.filter(|it| self.roles.of(place, it.0) == Role::Guessed).collect(),
            checks: checks.iter().map(|&(variable, other)| (variable, letter(other))).collect(),
            arguments: self.arguments(place).map(argument).collect(),
        }
    }
}

/// The letter that is `value` of the byte under the head.
fn item(bytes: ByteSet, value: impl Fn(u8) -> u8) -> Item {
    let first = bytes.first().map_or(0, &value);
    if bytes.iter().all(|byte| value(byte) == first) {
        return Item::Byte(first);
    }
    Item::Mapped(ByteMap::new(|byte| if bytes.contains(byte) { value(byte) } else { byte }))
}

/// The letters of a call whose words on `bytes` differ only in their bytes.
fn call<'w>(
    bytes: ByteSet,
    word: impl Fn(u8) -> Option<&'w [Letter]>,
) -> impl Iterator<Item = Item> {
    let shape = bytes.first().and_then(&word).unwrap_or_default();
    shape.iter().enumerate().map(move |(position, &letter)| match letter {
        Letter::Event(event) => Item::Event(event),
        Letter::Byte(_) => {
            item(bytes, |byte| word(byte).and_then(|it| it[position].byte()).unwrap_or(byte))
        }
    })
}
