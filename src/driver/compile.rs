//! From resolved items to verdicts, and to plans that are ready to be run or written as Rust.

use super::{Failed, Session};
use crate::hir::{Item, Program};
use crate::plan::Plan;
use crate::verdict::{Allowance, Inquiry, Report, Subject};
use crate::{emit, lower};

pub(crate) struct Compiled {
    name: String,
    docs: String,
    verdict: String,
    pub(crate) holding: String,
    pub(crate) plan: Plan,
}

impl Compiled {
    pub(crate) fn module<'a>(&'a self, program: &'a Program) -> emit::Module<'a> {
        let Self { name, docs, verdict, holding, plan } = self;
        emit::Module { name, docs, verdict, holding, events: &program.events, plan }
    }
}

impl Session {
    /// Compiles each of the items, reporting the errors of all of them.
    pub(crate) fn compile(
        &mut self,
        program: &Program,
        items: &[&Item],
    ) -> Result<Vec<Compiled>, Failed> {
        let private = self.require_of_private_items(program, items);
        let compiled: Vec<_> = items.iter().map(|item| self.compile_item(program, item)).collect();
        private.and(compiled.into_iter().collect())
    }

    /// A report on each item that can be lowered, and whether compiling may go ahead.
    pub(crate) fn check(
        &mut self,
        program: &Program,
        items: &[&Item],
    ) -> (Vec<Report>, Result<(), Failed>) {
        let (mut reports, mut outcome) =
            (Vec::new(), self.require_of_private_items(program, items));
        for item in items {
            let checked = self.inquire(program, item, |session, mut inquiry| {
                let required = session.require(&mut inquiry);
                inquiry.improve_plan();
                let (report, warning) = inquiry.report();
                session.diagnostics.extend(warning);
                reports.push(report);
                required
            });
            outcome = outcome.and(checked);
        }
        (reports, outcome)
    }

    fn compile_item(&mut self, program: &Program, item: &Item) -> Result<Compiled, Failed> {
        self.inquire(program, item, |session, mut inquiry| {
            session.require(&mut inquiry)?;
            session.diagnostics.extend(inquiry.improve_plan());
            let (plan, verdict, holding) = inquiry
                .conclude()
                .map_err(|limit| session.fail(limit.blame(program[item.body].span)))?;
            let (name, docs) = (item.named.name.clone(), item.named.docs.clone());
            Ok(Compiled { name, docs, verdict, holding, plan })
        })
    }

    /// A private item is never compiled by itself, so its requirements go with any other's.
    fn require_of_private_items(
        &mut self,
        program: &Program,
        chosen: &[&Item],
    ) -> Result<(), Failed> {
        let mut outcome = Ok(());
        for item in program.items.iter().filter(|it| !it.public && !it.requirements.is_empty()) {
            if !chosen.iter().any(|&other| std::ptr::eq(other, item)) {
                let required =
                    self.inquire(program, item, |session, mut it| session.require(&mut it));
                outcome = outcome.and(required);
            }
        }
        outcome
    }

    fn require(&mut self, inquiry: &mut Inquiry) -> Result<(), Failed> {
        let failures = inquiry.unmet_requirements().into_iter().map(|error| self.fail(error));
        failures.last().map_or(Ok(()), Err)
    }

    fn inquire<T>(
        &mut self,
        program: &Program,
        item: &Item,
        ask: impl FnOnce(&mut Self, Inquiry) -> Result<T, Failed>,
    ) -> Result<T, Failed> {
        let automaton = &lower::automaton(program, item.body, &self.limits)
            .map_err(|error| self.fail(error))?;
        let inquiry = Inquiry::new(Subject { program, item, automaton }, self.allowance());
        ask(self, inquiry)
    }

    pub(crate) fn allowance(&self) -> Allowance {
        Allowance { limits: self.limits.clone(), time: self.time, progress: self.progress }
    }
}
