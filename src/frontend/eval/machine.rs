//! Runs a two-way machine by searching its configurations, breadth first.
//!
//! A guess is not made until something depends on it. Up to then a parameter has a set of values,
//! and what was written from it is worked out afterwards.

use super::Fuel;
use crate::base::{ByteSet, Letter, OrderedMap};
use crate::frontend::hir::CaptureId;
use crate::frontend::hir::machine::{
    Arm, Guard, Machine, MachineState, Piece, assignment_count, assignments, value_of,
};

/// A shortest accepting run. Failing that, a run that gets as far right as any, and goes on for as
/// long as it can without coming round.
pub(crate) struct MachineRun<'a> {
    pub(crate) steps: Vec<Step<'a>>,
    pub(crate) is_accepted: bool,
}

pub(crate) struct Step<'a> {
    pub(crate) state: &'a MachineState,
    pub(crate) parameters: Vec<u8>,
    /// Cell 0 is the `begin` marker.
    pub(crate) cell: usize,
    /// None where a rejected run stops.
    pub(crate) arm: Option<&'a Arm>,
    pub(crate) output: Vec<Letter>,
}

/// The values that each variable, or each parameter, may still have.
type Sets = Vec<ByteSet>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Configuration {
    state: usize,
    cell: usize,
    parameters: Sets,
}

/// An arm that is taken from the configuration with this number.
#[derive(Clone)]
struct Taken<'a> {
    from: usize,
    arm: &'a Arm,
    variables: Sets,
}

type Found<'a> = OrderedMap<Configuration, Option<Taken<'a>>>;

/// `None` if the fuel runs out. A functional machine has the same output on all accepting runs.
pub(super) fn run<'a>(machine: &'a Machine, input: &[u8], fuel: &Fuel) -> Option<MachineRun<'a>> {
    let first = Configuration { state: 0, cell: 1, parameters: Sets::new() };
    let mut found = Found::from_iter([(first, None)]);
    // For each configuration, the last cell that the run into it has been on.
    let mut reach = vec![1];
    let mut from = 0;
    while let Some((here, _)) = found.get_index(from) {
        let (here, state) = (here.clone(), &machine.states[here.state]);
        let byte = input.get(here.cell.wrapping_sub(1)).copied();
        fuel.burn(state.arms.len() + here.parameters.len())?;
        let applies = |arm: &&Arm| match arm.guard {
            Guard::Begin => here.cell == 0,
            Guard::End => here.cell == input.len() + 1,
            Guard::Bytes(set) => byte.is_some_and(|byte| set.contains(byte)),
        };
        for arm in state.arms.iter().filter(applies) {
            for variables in ways(state, arm, byte.unwrap_or(0), &here.parameters, fuel)? {
                let taken = Taken { from, arm, variables };
                let Some((state, by)) = arm.action.destination() else {
                    let steps = retrace(machine, &found, Some(&taken), Vec::new());
                    return Some(MachineRun { steps, is_accepted: true });
                };
                let (cell, parameters) = (here.cell.wrapping_add_signed(by), taken.arguments());
                found.entry(Configuration { state, cell, parameters }).or_insert_with(|| {
                    reach.push(cell.max(reach[from]));
                    Some(taken)
                });
            }
        }
        from += 1;
    }
    let (last, taken) = found.get_index((0..found.len()).max_by_key(|&index| reach[index])?)?;
    let (state, parameters) = (&machine.states[last.state], firsts(&last.parameters));
    let mut steps = retrace(machine, &found, taken.as_ref(), parameters.clone());
    steps.push(Step { state, parameters, cell: last.cell, arm: None, output: Vec::new() });
    Some(MachineRun { steps, is_accepted: false })
}

/// The ways to take an arm. Each variable that is tested, computed with or passed on twice has one
/// value.
fn ways(
    state: &MachineState,
    arm: &Arm,
    byte: u8,
    parameters: &[ByteSet],
    fuel: &Fuel,
) -> Option<Vec<Sets>> {
    let read = ByteSet::single(byte);
    let mut ways = meeting_conditions(arm, arm.with_guesses(read, parameters), fuel)?;
    for rival in state.rivals(arm).filter(|rival| rival.guard.bytes().contains(byte)) {
        let tested = rival.conditions.iter().flat_map(|it| it.variables());
        ways = settled(ways, tested.filter(|it| it.index() <= parameters.len()), fuel)?;
        ways.retain(|sets| {
            let theirs = rival.with_guesses(read, &sets[1..=parameters.len()]);
            meeting_conditions(rival, theirs, fuel).is_some_and(|ways| ways.is_empty())
        });
    }
    for (index, argument) in arm.arguments.iter().enumerate() {
        if argument.as_capture().is_none() || arm.arguments[..index].contains(argument) {
            ways = settled(ways, argument.captures(), fuel)?;
        }
    }
    for piece in &arm.output {
        if let Piece::Words(variable, _) = piece {
            ways = settled(ways, [*variable], fuel)?;
        }
    }
    ways.retain(|sets| arm.word(&firsts(sets)).is_some());
    Some(ways)
}

fn meeting_conditions(arm: &Arm, sets: Sets, fuel: &Fuel) -> Option<Vec<Sets>> {
    arm.conditions.iter().try_fold(vec![sets], |ways, condition| {
        let mut ways = settled(ways, condition.variables(), fuel)?;
        ways.retain(|sets| condition.holds(&firsts(sets)));
        Some(ways)
    })
}

/// Splits each way so that these variables have one value.
fn settled(
    mut ways: Vec<Sets>,
    variables: impl IntoIterator<Item = CaptureId>,
    fuel: &Fuel,
) -> Option<Vec<Sets>> {
    for variable in variables {
        let mut narrower = Vec::new();
        for sets in ways {
            fuel.burn(assignment_count(&sets, &[variable]))?;
            narrower.extend(assignments(&sets, &[variable]).map(|values| {
                let mut sets = sets.clone();
                sets[variable.index()] = ByteSet::single(values[variable.index()]);
                sets
            }));
        }
        ways = narrower;
    }
    Some(ways)
}

fn firsts(sets: &[ByteSet]) -> Vec<u8> {
    sets.iter().map(|set| set.first().unwrap_or(0)).collect()
}

impl Taken<'_> {
    fn arguments(&self) -> Sets {
        let values = firsts(&self.variables);
        let arguments = self.arm.arguments.iter().map(|argument| match argument.as_capture() {
            Some(variable) => self.variables[variable.index()],
            None => value_of(argument, &values).into_iter().collect(),
        });
        arguments.collect()
    }
}

/// The steps up to `last`, whose arguments turn out to be `later`.
fn retrace<'a>(
    machine: &'a Machine,
    found: &Found<'a>,
    last: Option<&Taken<'a>>,
    mut later: Vec<u8>,
) -> Vec<Step<'a>> {
    let path = std::iter::successors(last, |taken| found[taken.from].as_ref());
    let steps = path.map(|Taken { from, arm, variables }| {
        let mut values = firsts(variables);
        for (argument, &value) in arm.arguments.iter().zip(&later) {
            if let Some(variable) = argument.as_capture() {
                values[variable.index()] = value;
            }
        }
        let (here, _) = found.get_index(*from).expect("it was found before what it leads to");
        later = values[1..=here.parameters.len()].to_vec();
        let output = arm.word(&values).expect("an arm whose call rejects is not taken");
        let state = &machine.states[here.state];
        Step { state, parameters: later.clone(), cell: here.cell, arm: Some(arm), output }
    });
    let mut steps: Vec<Step> = steps.collect();
    steps.reverse();
    steps
}
