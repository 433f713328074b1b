//! The way that a head goes over one input. Cell 0 is `begin`, and the last cell is `end`.

use crate::base::{Letter, Limit, LimitReached, Limits};
use crate::frontend::eval::{MachineRun, Metered};
use crate::frontend::hir::Program;
use crate::frontend::hir::machine::{Machine, in_parentheses};
use crate::ir::{Automaton, Run, Word};

use super::glyph;

/// Each visit is to a cell next to that of the visit before.
pub(crate) struct Walk<'a> {
    pub(super) input: &'a [u8],
    pub(super) visits: Vec<Visit>,
    /// If not, the last visit is where it stops.
    pub(crate) is_accepted: bool,
}

pub(super) struct Visit {
    pub(super) cell: usize,
    /// The state in which a machine arrives, with its parameters.
    pub(super) state: Option<String>,
    pub(super) output: Vec<Letter>,
}

impl<'a> Walk<'a> {
    /// A shortest accepting run, or else one that gets furthest.
    pub(crate) fn of_machine(
        machine: &Machine,
        program: &Program,
        input: &'a [u8],
        limits: &Limits,
    ) -> Result<Self, LimitReached> {
        limits.check(Limit::Picture, input.len())?;
        let (limit, value) = (Limit::AnalysisSize, limits.get(Limit::AnalysisSize));
        let run =
            Metered::new(program, value.try_into().unwrap_or(usize::MAX)).walk(machine, input);
        let MachineRun { steps, is_accepted } = run.ok_or(LimitReached { limit, value })?;
        limits.check(Limit::Picture, steps.iter().map(|step| 1 + step.output.len()).sum())?;
        let mut walk = Self { input, visits: Vec::new(), is_accepted };
        for step in steps {
            let values =
                Vec::from_iter(step.parameters.iter().map(|&it| glyph(Letter::Byte(it), program)));
            let visit = walk.visit(step.cell);
            visit.state.get_or_insert(step.state.name.clone() + &in_parentheses(&values));
            visit.output.extend(step.output);
        }
        Ok(walk)
    }

    /// A walk that writes each letter at the cell where the automaton does, and is otherwise short.
    /// On a rejected input, it is that of a run up to the first byte after which nothing could be
    /// accepted.
    pub(crate) fn of_automaton(
        automaton: &Automaton,
        input: &'a [u8],
        limits: &Limits,
    ) -> Result<Self, LimitReached> {
        limits.check(Limit::Picture, input.len())?;
        if let Some(run) = automaton.find_run(input) {
            return Self { input, visits: Vec::new(), is_accepted: true }.along(&run, limits);
        }
        let mut walk = Self { input, visits: Vec::new(), is_accepted: false };
        let mut unfinished = automaton.clone();
        unfinished.states.iter_mut().for_each(|it| it.endings = vec![vec![Word::new(); it.holes]]);
        let lengths = Vec::from_iter(1..=input.len());
        let read =
            lengths.partition_point(|&length| unfinished.find_run(&input[..length]).is_some());
        if let Some(run) = unfinished.find_run(&input[..read]) {
            walk = walk.along(&run, limits)?;
        }
        walk.go_to(read + 1);
        Ok(walk)
    }

    fn along(self, run: &Run, limits: &Limits) -> Result<Self, LimitReached> {
        let fills = run.steps.iter().flat_map(|(_, step)| &step.fills).chain(run.ending);
        let size = fills.chain([&run.start.word]).map(Vec::len).sum();
        limits.check(Limit::Picture, size)?;
        let letters = run.output_with_origins();
        let writes: Vec<_> = letters.chunk_by(|one, other| one.1 == other.1).collect();
        let (mut walk, end) = (self, run.steps.len() + 1);
        walk.visit(0);
        // The head passes over a byte at which it writes, so that it turns between such bytes.
        let mut onward = 0;
        for (index, letters) in writes.iter().enumerate() {
            let cell = letters[0].1;
            let near =
                |by: isize| writes.get(index.wrapping_add_signed(by)).map(|write| write[0].1);
            let [from, to] = match cell {
                _ if cell == 0 || cell == end => [cell; 2],
                _ if near(-1) == Some(cell - 1) || near(1) == Some(cell + 1) => {
                    [cell - 1, cell + 1]
                }
                _ if near(-1) == Some(cell + 1) || near(1) == Some(cell - 1) => {
                    [cell + 1, cell - 1]
                }
                _ => [cell - 1, cell + 1],
            };
            if (walk.cell(), onward) != (from, cell) {
                walk.go_to(onward);
                walk.go_to(from);
            }
            walk.visit(cell).output.extend(letters.iter().map(|&(letter, _)| letter));
            onward = to;
            limits.check(Limit::Picture, walk.visits.len())?;
        }
        if onward > walk.cell() || walk.visits.iter().all(|visit| visit.cell != end) {
            walk.go_to(onward);
            walk.go_to(end);
        }
        Ok(walk)
    }

    /// Each letter of the output, with the index of the visit that writes it.
    pub(super) fn output(&self) -> impl Iterator<Item = (Letter, usize)> {
        let visits = self.visits.iter().enumerate();
        visits.flat_map(|(index, visit)| visit.output.iter().map(move |&letter| (letter, index)))
    }

    pub(super) fn cell(&self) -> usize {
        self.visits.last().map_or(0, |visit| visit.cell)
    }

    /// Staying on a cell is part of the same visit.
    fn visit(&mut self, cell: usize) -> &mut Visit {
        if self.visits.is_empty() || self.cell() != cell {
            self.visits.push(Visit { cell, state: None, output: Vec::new() });
        }
        self.visits.last_mut().expect("there is one now")
    }

    fn go_to(&mut self, cell: usize) {
        while self.cell() != cell {
            self.visit(if self.cell() < cell { self.cell() + 1 } else { self.cell() - 1 });
        }
    }
}
