//! The way that a head goes over one input. Cell 0 is `begin`, and the last cell is `end`.

use crate::base::{Digraph, Letter, Limit, LimitReached, Limits};
use crate::hir::Machine;
use crate::ir::Automaton;
use crate::lower::Moves;

/// Each visit is to a cell next to that of the visit before.
pub(crate) struct Walk<'a> {
    pub(super) input: &'a [u8],
    pub(super) visits: Vec<Visit<'a>>,
}

pub(super) struct Visit<'a> {
    pub(super) cell: usize,
    /// The state in which a machine arrives.
    pub(super) state: Option<&'a str>,
    pub(super) output: Vec<Letter>,
}

impl<'a> Walk<'a> {
    /// A shortest accepting run, if there is one.
    pub(crate) fn of_machine(
        machine: &'a Machine,
        input: &'a [u8],
        limits: &Limits,
    ) -> Result<Option<Self>, LimitReached> {
        let (moves, cells) = (Moves::new(machine), input.len() + 2);
        let accepted = machine.states.len() * cells;
        limits.check(Limit::AnalysisSize, accepted)?;
        let mut arcs = Vec::new();
        for source in 0..accepted {
            let cell = source % cells;
            for (byte, step) in moves.at(source / cells, input, cell) {
                let next = |(state, by)| state * cells + cell.wrapping_add_signed(by);
                arcs.push((source, step.destination().map_or(accepted, next), byte, step));
            }
            limits.check(Limit::AnalysisSize, arcs.len())?;
        }
        let graph = Digraph::new(accepted + 2, arcs.iter().map(|arc| (arc.0, arc.1)));
        let Some((path, _)) = graph.path(1, |node| node == accepted) else { return Ok(None) };
        let size = path.iter().map(|&arc| 1 + arcs[arc].3.output.len()).sum();
        limits.check(Limit::Picture, size)?;
        let mut walk = Self { input, visits: Vec::new() };
        for (source, _, byte, step) in path.into_iter().map(|arc| arcs[arc]) {
            let visit = walk.visit(source % cells);
            visit.state.get_or_insert(&machine.states[source / cells].name);
            visit.output.extend(step.output.iter().filter_map(|item| item.letter(byte)));
        }
        Ok(Some(walk))
    }

    /// A walk that writes each letter at the cell where the automaton does, and is otherwise short.
    pub(crate) fn of_automaton(
        automaton: &Automaton,
        input: &'a [u8],
        limits: &Limits,
    ) -> Result<Option<Self>, LimitReached> {
        limits.check(Limit::Picture, input.len())?;
        let Some(run) = automaton.find_run(input) else { return Ok(None) };
        let fills = run.steps.iter().flat_map(|(_, step)| &step.fills).chain(run.ending);
        let size = fills.chain([&run.start.word]).map(Vec::len).sum();
        limits.check(Limit::Picture, size)?;
        let letters = run.output_with_origins();
        let writes: Vec<_> = letters.chunk_by(|one, other| one.1 == other.1).collect();
        let (mut walk, end) = (Self { input, visits: Vec::new() }, input.len() + 1);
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
        Ok(Some(walk))
    }

    /// Each letter of the output, with the index of the visit that writes it.
    pub(super) fn output(&self) -> impl Iterator<Item = (Letter, usize)> {
        let visits = self.visits.iter().enumerate();
        visits.flat_map(|(index, visit)| visit.output.iter().map(move |&letter| (letter, index)))
    }

    fn cell(&self) -> usize {
        self.visits.last().map_or(0, |visit| visit.cell)
    }

    /// Staying on a cell is part of the same visit.
    fn visit(&mut self, cell: usize) -> &mut Visit<'a> {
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
