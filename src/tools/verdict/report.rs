//! Every answer about one item, with its evidence.

use super::{Answer, Bound, Inquiry, Memory, Sequential, Subject};
use crate::analysis::cache::Effort;
use crate::analysis::passes::{Head, Need, Witness};
use crate::backend::engine::{self, Design, Engine, Stage};
use crate::backend::plan::Late;
use crate::backend::tdfa;
use crate::base::{Diagnostic, Exhausted};
use crate::frontend::hir::Requirement;

pub(crate) struct Report {
    pub(crate) name: String,
    /// Such as "needs 3 sweeps"; `None` if nothing is known.
    pub(crate) class: Option<String>,
    /// `None` for a total function.
    pub(crate) rejected_input: Answer<Option<Vec<u8>>>,
    pub(crate) sequential: Answer<Sequential>,
    pub(crate) one_way: Answer<bool>,
    pub(crate) sweeping: PassCount,
    pub(crate) rotating: PassCount,
    /// The engine, and why it was chosen.
    pub(crate) engine: Answer<(Engine, String)>,
    /// Whether a literal search stands in front of it, or of one of its stages.
    pub(crate) searches: bool,
    pub(crate) memory: Answer<Memory>,
    /// None for an item without events.
    pub(crate) parser: Option<ParserReport>,
    /// Whether the answers were confirmed by other routes, and if not, why. None unless that was
    /// asked for.
    pub(crate) certificate: Option<Result<(), String>>,
    /// The witnesses in words.
    pub(crate) evidence: Vec<Diagnostic>,
}

pub(crate) struct ParserReport {
    /// The engine, and why it was chosen.
    pub(crate) engine: (Engine, String),
    pub(crate) memory: Memory,
    /// `None` for a prompt parser.
    pub(crate) late: Answer<Option<Late>>,
    /// Whether the text of each field is proved to be of its type. None if there are no fields.
    pub(crate) has_proved_fields: Option<bool>,
    /// Whether `parse` is an iterator.
    pub(crate) has_only_parts: bool,
}

pub(crate) struct PassCount {
    pub(crate) exact: Answer<Need>,
    pub(crate) at_least: Need,
    pub(crate) at_most: Need,
    /// Proves `at_least`, where that is more than one.
    pub(crate) witness: Option<Witness>,
}

impl Inquiry<'_> {
    /// Also warns if it turns out only now that the engine holds more than it has to.
    pub(crate) fn report(&mut self) -> (Report, Option<Diagnostic>) {
        let (passes, sequential) = (self.passes(Effort::Full), self.sequential(Effort::Full));
        // Whatever has a witness has an automaton already.
        let subject = self.subject(Effort::Quick).ok();
        let [sweeping, rotating] = [Head::Sweeping, Head::Rotating].map(|head| {
            let count = passes.of(head);
            let witness = subject.and_then(|it| count.witness(it.automaton, count.at_least));
            let (at_least, at_most) = (count.at_least, count.at_most);
            PassCount { exact: count.exact(), at_least, at_most, witness }
        });
        let subject = self.subject_of_choice(Effort::Quick).ok();
        let evidence = subject.map(|it| it.evidence(&sequential, &sweeping, &rotating));

        let (class, rejected_input) = (self.class(Effort::Full), self.rejected_input());
        let one_way = self.one_way(Effort::Full);
        let limit = |error: &Diagnostic| error.reached.expect("a fault ends the inquiry").into();
        let design: Answer<_> = self.design.as_ref().map_err(limit);
        let mut memory = design.map(|design| Memory::new(self.analyses.program, design));
        if let Ok(Memory { bound: bound @ Bound::Unknown, .. }) = &mut memory
            && sequential.as_ref().is_ok_and(|answer| *answer != Sequential::Yes)
        {
            *bound = Bound::Unbounded(None);
        }
        let report = Report {
            name: self.item.named.name.clone(),
            class,
            rejected_input,
            one_way,
            sequential,
            sweeping,
            rotating,
            engine: design.map(|design| (design.engine, design.reason.clone())),
            searches: design.is_ok_and(|design| design.stages.iter().any(Stage::searches)),
            memory,
            parser: None,
            certificate: None,
            evidence: evidence.unwrap_or_default(),
        };
        (report, self.needless_holding(Effort::Full))
    }

    /// `parser` is its design, if that is not the item's own.
    pub(crate) fn parser_report(
        &mut self,
        parser: Option<&Design>,
        has_proved_fields: bool,
    ) -> Option<ParserReport> {
        let design = parser.or(self.design.as_ref().ok())?;
        let (program, expr) = (self.analyses.program, self.item.body);
        let has_fields = program.writes_fields(expr);
        let is_required = self.item.requirements.iter().any(|it| it.0 == Requirement::Prompt);
        let effort = if has_fields || is_required { Effort::Full } else { Effort::Quick };
        let late = match engine::late_event(&mut self.analyses, effort) {
            Ok(None) if design.ends_lazily() => Err(Exhausted::Beyond(
                "only a parser that is planned is proved prompt",
                "`#[require(prompt)]` gets it a plan",
            )),
            late => late,
        };
        Some(ParserReport {
            engine: (design.engine, design.reason.clone()),
            memory: Memory::new(program, design),
            late,
            has_proved_fields: has_fields.then_some(has_proved_fields),
            has_only_parts: tdfa::fields_are_parts(program, expr),
        })
    }
}

impl Subject<'_> {
    fn evidence(
        &self,
        sequential: &Answer<Sequential>,
        sweeping: &PassCount,
        rotating: &PassCount,
    ) -> Vec<Diagnostic> {
        let mut evidence = Vec::new();
        if let Ok(Sequential::Undecided(choice)) = sequential {
            evidence.push(self.explain_choice(choice));
        }
        evidence.extend(sweeping.witness.iter().map(|it| self.explain_series(it, Head::Sweeping)));
        // Every other pair of a sweeping series is an inversion, which rotating passes pay for too.
        let shown = match sweeping.at_least {
            Need::Passes(passes) => Need::Passes(passes / 2 + 1),
            Need::Unbounded => Need::Unbounded,
        };
        let news = rotating.witness.iter().filter(|_| rotating.at_least > shown);
        evidence.extend(news.map(|it| self.explain_series(it, Head::Rotating)));
        evidence
    }
}
