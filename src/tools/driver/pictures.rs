//! The pictures of an item.

use super::{Failed, Session};
use crate::analysis::cache::Effort;
use crate::analysis::passes::{self, Head};
use crate::analysis::untwist;
use crate::base::{Diagnostic, Severity};
use crate::frontend::hir::{ExprKind, Item, Program};
use crate::ir::Automaton;
use crate::tools::draw::{Evidence, Graph, Walk};
use crate::tools::verdict;

/// Where the item has no picture of the kind asked for, the session is told why.
pub(crate) struct Pictures<'a> {
    pub(crate) session: &'a mut Session,
    pub(crate) program: &'a Program,
    pub(crate) item: &'a Item,
}

impl Pictures<'_> {
    pub(crate) fn graph(&mut self) -> Result<Graph, Failed> {
        let (name, program, expr) = (&self.item.named.name, self.program, self.item.body);
        Ok(match &program[expr].kind {
            ExprKind::Machine(machine) => Graph::of_machine(name, machine, program),
            _ => Graph::of_automaton(name, &self.session.lower(program, expr)?, program),
        })
    }

    pub(crate) fn graph_as_svg(&mut self) -> Result<String, Failed> {
        self.graph()?.svg(&self.session.limits).map_err(|limit| {
            let error = limit.blame(self.item.named.span);
            self.session.fail(error.note("`--format dot` has no such limit"))
        })
    }

    fn walk<'i>(&mut self, automaton: &Automaton, input: &'i [u8]) -> Result<Walk<'i>, Failed> {
        let limits = &self.session.limits;
        let walk = match &self.program[self.item.body].kind {
            ExprKind::Machine(machine) => Walk::of_machine(machine, self.program, input, limits),
            _ => Walk::of_automaton(automaton, input, limits),
        };
        walk.map_err(|limit| self.session.fail(limit.blame(self.item.named.span)))
    }

    /// The picture, and whether the input is accepted.
    pub(crate) fn run(&mut self, input: &[u8]) -> Result<(String, bool), Failed> {
        let automaton = &self.session.lower(self.program, self.item.body)?;
        let name = &self.item.named.name;
        let walk = self.walk(automaton, input)?;
        if !walk.is_accepted {
            let error = Diagnostic::error(format!("`{name}` rejects this input"));
            self.session.fail(error.note("the picture shows the run up to where it stops"));
            return Ok((walk.svg(name, self.program, Evidence::Nothing), false));
        }
        let blocks = self.session.allowance().spend(Effort::Full, |budget| {
            let is_one_way = passes::is_one_way(automaton, budget)?;
            is_one_way.then(|| untwist::blocks_on(automaton, input, budget)).transpose()
        });
        let blocks = blocks.unwrap_or_else(|cause| {
            let message = "no diagonals or blocks are shaded";
            self.session.diagnostics.push(verdict::gave_up(Severity::Warning, message, cause));
            None
        });
        let evidence = blocks.as_deref().map_or(Evidence::Nothing, Evidence::Blocks);
        Ok((walk.svg(name, self.program, evidence), true))
    }

    pub(crate) fn witness(&mut self, head: Head) -> Result<Option<String>, Failed> {
        let automaton = self.session.lower(self.program, self.item.body)?;
        let name = &self.item.named.name;
        let allowance = self.session.allowance();
        let passes = allowance.spend(Effort::Full, |budget| passes::decide(&automaton, budget));
        let count = passes.of(head);
        if let Some(witness) = &count.witness(&automaton, count.at_least) {
            let walk = self.walk(&automaton, &witness.input)?;
            return Ok(Some(walk.svg(name, self.program, Evidence::Series(witness, head))));
        }
        if let Err(exhausted) = count.exact() {
            let message = format!("no witness was found for `{name}`: {exhausted}");
            let error = Diagnostic::new(Severity::Limit, message);
            return Err(self.session.fail(error.note(verdict::remedy(exhausted))));
        }
        let error =
            Diagnostic::error(format!("`{name}` is one-way, so it has no inversion to draw"));
        self.session.diagnostics.push(error.note("`--input TEXT` draws any run"));
        Ok(None)
    }
}
