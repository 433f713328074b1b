//! The stages from a resolved item to a verdict, and to a design that can be run or written as Rust.

use std::cell::OnceCell;

use super::{Failed, Session};
use crate::analysis::cache::{Allowance, Analyses, Effort};
use crate::backend::emit;
use crate::backend::engine::{self, Design, Utf8, Wishes};
use crate::backend::tdfa;
use crate::base::{Diagnostic, EventId};
use crate::frontend::hir::{Item, Program, Requirement};
use crate::tools::verdict::{Inquiry, Memory, Report};

pub(crate) struct Compiled {
    pub(crate) name: String,
    docs: String,
    verdict: String,
    pub(crate) holding: String,
    pub(crate) design: Design,
    written: Vec<EventId>,
    has_proved_fields: bool,
    utf8: Utf8,
    parser: Option<Parser>,
}

/// The owned form of the emitter's `Parser`.
struct Parser {
    design: Option<Design>,
    holding: String,
    has_only_parts: bool,
}

impl Compiled {
    pub(crate) fn module<'a>(&'a self, program: &'a Program) -> emit::Module<'a> {
        let Self { name, docs, verdict, holding, design, written, has_proved_fields, utf8, parser } =
            self;
        let parser = parser.as_ref().map(|Parser { design, holding, has_only_parts }| {
            emit::Parser { design: design.as_ref(), holding, has_only_parts: *has_only_parts }
        });
        emit::Module {
            name,
            docs,
            verdict,
            holding,
            program,
            written,
            has_proved_fields: *has_proved_fields,
            utf8: *utf8,
            design,
            parser,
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
            let design = self.parser_design(program, item, &compiled.design);
            let design = design.map_err(|error| self.fail(error))?;
            let holding = Memory::new(program, design.as_ref().unwrap_or(&compiled.design)).phrase;
            let has_only_parts = tdfa::fields_are_parts(program, item.body);
            compiled.parser = Some(Parser { design, holding, has_only_parts });
        }
        Ok(compiled)
    }

    /// None if the item's own design is a parser that writes nothing but events.
    fn parser_design(
        &self,
        program: &Program,
        item: &Item,
        own: &Design,
    ) -> Result<Option<Design>, Diagnostic> {
        if own.pulling.is_some() && !engine::writes_other_text(program, item.body, own) {
            return Ok(None);
        }
        let (allowance, automaton) = (self.allowance(), OnceCell::new());
        let mut analyses = Analyses::new(program, item.body, &allowance, &automaton);
        engine::choose_parser(&mut analyses, self.wishes_for(item), false).map(Some)
    }

    /// A report on each item that has no fault, and whether compiling may go ahead.
    pub(crate) fn check(
        &mut self,
        program: &Program,
        items: &[&Item],
    ) -> (Vec<Report>, Result<(), Failed>) {
        let (mut reports, mut outcome) =
            (Vec::new(), self.require_of_private_items(program, items));
        for item in items {
            let checked = self.check_item(program, item, &mut reports);
            outcome = outcome.and(checked);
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
        let (allowance, automaton) = (self.allowance(), OnceCell::new());
        let mut analyses = Analyses::new(program, item.body, &allowance, &automaton);
        let design = engine::choose(&mut analyses, self.wishes_for(item));
        let mut inquiry = self.inquiry(item, analyses, &design)?;
        let has_proved_fields = inquiry.prove_fields().map_err(|error| self.fail(error))?;
        self.require(&mut inquiry)?;
        let utf8 = if is_module { inquiry.prove_utf8() } else { Utf8::Unproved };
        let (verdict, holding, warning) = inquiry.conclude().unwrap_or_default();
        self.diagnostics.extend(warning);
        let design = design.map_err(|error| self.fail(error))?;
        let (name, docs) = (item.named.name.clone(), item.named.docs.clone());
        let written = program.events_of(item.body);
        Ok(Compiled {
            name,
            docs,
            verdict,
            holding,
            design,
            written,
            has_proved_fields,
            utf8,
            parser: None,
        })
    }

    fn check_item(
        &mut self,
        program: &Program,
        item: &Item,
        reports: &mut Vec<Report>,
    ) -> Result<(), Failed> {
        let (allowance, automaton) = (self.allowance(), OnceCell::new());
        let mut analyses = Analyses::new(program, item.body, &allowance, &automaton);
        let design = engine::choose(&mut analyses, self.wishes_for(item));
        let mut inquiry = self.inquiry(item, analyses, &design)?;
        let has_proved_fields = inquiry.prove_fields().map_err(|error| self.fail(error))?;
        let required = self.require(&mut inquiry);
        let (mut report, warning) = inquiry.report();
        if let (Ok(own), false) = (&design, program.events_of(item.body).is_empty()) {
            let design =
                self.parser_design(program, item, own).map_err(|error| self.fail(error))?;
            report.parser =
                Some(inquiry.parser_report(design.as_ref().unwrap_or(own), has_proved_fields));
        }
        #[cfg(feature = "tools")]
        if self.certify {
            let automaton = inquiry.subject(Effort::Full).map(|subject| subject.automaton);
            report.certificate =
                Some(crate::tools::certify::certify(program, item, automaton, &report, &allowance));
        }
        self.diagnostics.extend(warning);
        reports.push(report);
        required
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
                let (allowance, automaton) = (self.allowance(), OnceCell::new());
                let mut analyses = Analyses::new(program, item.body, &allowance, &automaton);
                let design = engine::choose(&mut analyses, Wishes::default());
                let inquiry = self.inquiry(item, analyses, &design);
                outcome = outcome.and(inquiry.and_then(|mut inquiry| self.require(&mut inquiry)));
            }
        }
        outcome
    }

    /// An item that is too large for its engine can still be asked about, if it has an automaton.
    fn inquiry<'a>(
        &mut self,
        item: &'a Item,
        mut analyses: Analyses<'a>,
        design: &'a Result<Design, Diagnostic>,
    ) -> Result<Inquiry<'a>, Failed> {
        let design = match design {
            Ok(design) => Ok(design),
            Err(error) => match error.reached {
                Some(reached) if matches!(analyses.lower(Effort::Full), Ok(Ok(_))) => Err(reached),
                _ => return Err(self.fail(error.clone())),
            },
        };
        Ok(Inquiry::new(item, analyses, design))
    }

    fn require(&mut self, inquiry: &mut Inquiry) -> Result<(), Failed> {
        let failures = inquiry.unmet_requirements().into_iter().map(|error| self.fail(error));
        failures.last().map_or(Ok(()), Err)
    }

    fn wishes_for(&self, item: &Item) -> Wishes {
        let bounded = item.requirements.iter().any(|it| it.0 == Requirement::Sequential);
        let prompt = item.requirements.iter().any(|it| it.0 == Requirement::Prompt);
        Wishes { engine: self.engine, no_std: self.no_std, bounded, prompt }
    }

    pub(crate) fn allowance(&self) -> Allowance {
        Allowance { limits: self.limits.clone(), time: self.time, progress: self.progress }
    }
}
