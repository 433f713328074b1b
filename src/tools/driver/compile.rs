//! The stages from a resolved item to a verdict, and to a design that can be run or written as Rust.

use std::cell::OnceCell;

use super::{Failed, Session};
use crate::analysis::cache::{Allowance, Analyses, Effort};
use crate::backend::emit::{Module, Parser};
use crate::backend::engine::{self, Design, Engine, Utf8, Wishes};
use crate::backend::tdfa;
use crate::base::EventId;
use crate::frontend::hir::{Item, Program, Requirement};
#[cfg(feature = "tools")]
use crate::tools::certify::certify;
use crate::tools::verdict::{Inquiry, Memory, Report};

pub(crate) struct Compiled {
    name: String,
    docs: String,
    pub(crate) verdict: String,
    pub(crate) holding: String,
    pub(crate) design: Design,
    written: Vec<EventId>,
    has_proved_fields: bool,
    utf8: Utf8,
    parser: Option<Parser>,
}

impl Compiled {
    pub(crate) fn module<'a>(&'a self, program: &'a Program) -> Module<'a> {
        Module {
            name: &self.name,
            docs: &self.docs,
            verdict: &self.verdict,
            holding: &self.holding,
            program,
            written: &self.written,
            has_proved_fields: self.has_proved_fields,
            utf8: self.utf8,
            design: &self.design,
            parser: self.parser.as_ref(),
        }
    }
}

impl Session {
    /// Compiles each of the items, reporting the errors of all of them.
    pub(crate) fn compile(
        &mut self,
        program: &Program,
        items: &[&Item],
    ) -> Result<Vec<Compiled>, Failed> {
        self.compile_all(program, items, false)
    }

    fn compile_all(
        &mut self,
        program: &Program,
        items: &[&Item],
        are_modules: bool,
    ) -> Result<Vec<Compiled>, Failed> {
        let private = self.require_of_private_items(program, items);
        let compiled: Vec<_> =
            items.iter().map(|item| self.compile_item(program, item, are_modules)).collect();
        private.and(compiled.into_iter().collect())
    }

    /// The same for a library, in which each item that has events also gets a parser.
    pub(crate) fn compile_modules(
        &mut self,
        program: &Program,
        items: &[&Item],
    ) -> Result<Vec<Compiled>, Failed> {
        let mut compiled = self.compile_all(program, items, true)?;
        for (item, compiled) in
            items.iter().zip(&mut compiled).filter(|it| !it.1.written.is_empty())
        {
            let design = self.parser_design(program, item, &compiled.design)?;
            let holding = Memory::new(program, design.as_ref().unwrap_or(&compiled.design)).phrase;
            let is_for_events = program.writes_fields(item.body) || !program.writes_text(item.body);
            if is_for_events && self.engine != Some(Engine::Lazy) {
                let design = design.as_ref().unwrap_or(&compiled.design);
                self.diagnostics.extend(engine::lazy_parser_warning(
                    (program, item),
                    design,
                    &self.allowance(),
                ));
            }
            let has_only_parts = tdfa::fields_are_parts(program, item.body);
            compiled.parser = Some(Parser { design, holding, has_only_parts });
        }
        Ok(compiled)
    }

    /// None if the item's own design is a parser that writes nothing but events.
    fn parser_design(
        &mut self,
        program: &Program,
        item: &Item,
        own: &Design,
    ) -> Result<Option<Design>, Failed> {
        if own.pulling.is_some() && !engine::writes_other_text(program, item.body, own) {
            return Ok(None);
        }
        let (allowance, automaton) = (self.allowance(), OnceCell::new());
        let mut analyses = Analyses::new(program, item.body, &allowance, &automaton);
        let design = engine::choose_parser(&mut analyses, self.wishes_for(item), false);
        design.map(Some).map_err(|error| self.fail(error))
    }

    /// A report on each item that has no fault, and whether compiling may go ahead.
    pub(crate) fn check(
        &mut self,
        program: &Program,
        items: &[&Item],
    ) -> (Vec<Report>, Result<(), Failed>) {
        let mut reports = Vec::new();
        let mut outcome = self.require_of_private_items(program, items);
        for item in items {
            outcome = outcome.and(self.check_item(program, item, &mut reports));
        }
        (reports, outcome)
    }

    /// A report on one item, whatever is required of it or of others.
    pub(crate) fn report(&mut self, program: &Program, item: &Item) -> Option<Report> {
        let mut reports = Vec::new();
        _ = self.check_item(program, item, &mut reports);
        reports.pop()
    }

    fn compile_item(
        &mut self,
        program: &Program,
        item: &Item,
        is_module: bool,
    ) -> Result<Compiled, Failed> {
        self.inquire(program, item, self.wishes_for(item), |session, mut inquiry| {
            let has_proved_fields = inquiry.prove_fields().map_err(|error| session.fail(error))?;
            session.require(&mut inquiry)?;
            let utf8 = if is_module { inquiry.prove_utf8() } else { Utf8::Unproved };
            let (verdict, holding, warning) = inquiry.conclude().unwrap_or_default();
            session.diagnostics.extend(warning);
            Ok(Compiled {
                name: item.named.name.clone(),
                docs: item.named.docs.clone(),
                verdict,
                holding,
                design: inquiry.design.map_err(|error| session.fail(error))?,
                written: program.events_of(item.body),
                has_proved_fields,
                utf8,
                parser: None,
            })
        })
    }

    fn check_item(
        &mut self,
        program: &Program,
        item: &Item,
        reports: &mut Vec<Report>,
    ) -> Result<(), Failed> {
        self.inquire(program, item, self.wishes_for(item), |session, mut inquiry| {
            let has_proved_fields = inquiry.prove_fields().map_err(|error| session.fail(error))?;
            let required = session.require(&mut inquiry);
            let (mut report, warning) = inquiry.report();
            if let (Ok(own), false) = (&inquiry.design, program.events_of(item.body).is_empty()) {
                let design = session.parser_design(program, item, own)?;
                report.parser = inquiry.parser_report(design.as_ref(), has_proved_fields);
            }
            #[cfg(feature = "tools")]
            if session.certify {
                let automaton = inquiry.subject(Effort::Full).map(|subject| subject.automaton);
                let allowance = &session.allowance();
                report.certificate = Some(certify(program, item, automaton, &report, allowance));
            }
            session.diagnostics.extend(warning);
            reports.push(report);
            required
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
                let require = |session: &mut Self, mut it: Inquiry| session.require(&mut it);
                outcome = outcome.and(self.inquire(program, item, Wishes::default(), require));
            }
        }
        outcome
    }

    /// The analyses borrow from this frame, so the questions have to be asked inside it.
    fn inquire<T>(
        &mut self,
        program: &Program,
        item: &Item,
        wishes: Wishes,
        ask: impl FnOnce(&mut Self, Inquiry) -> Result<T, Failed>,
    ) -> Result<T, Failed> {
        let (allowance, automaton) = (self.allowance(), OnceCell::new());
        let analyses = Analyses::new(program, item.body, &allowance, &automaton);
        let inquiry = Inquiry::new(item, analyses, wishes).map_err(|error| self.fail(error))?;
        ask(self, inquiry)
    }

    fn require(&mut self, inquiry: &mut Inquiry) -> Result<(), Failed> {
        let failures = inquiry.unmet_requirements().into_iter().map(|error| self.fail(error));
        failures.last().map_or(Ok(()), Err)
    }

    pub(super) fn wishes_for(&self, item: &Item) -> Wishes {
        let bounded = item.requirements.iter().any(|it| it.0 == Requirement::Sequential);
        let prompt = item.requirements.iter().any(|it| it.0 == Requirement::Prompt);
        Wishes { engine: self.engine, no_std: self.no_std, bounded, prompt, haste: None }
    }

    pub(crate) fn allowance(&self) -> Allowance {
        Allowance { limits: self.limits.clone(), time: self.time, progress: self.progress }
    }
}
