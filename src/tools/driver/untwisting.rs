//! The text of an item's machine with the fewest passes, or of its partial machine.

use super::{Failed, Session};
use crate::analysis::cache::Effort;
use crate::analysis::passes::{self, Count, Head, Need};
use crate::analysis::untwist::{self, Partial, Sweeper};
use crate::backend::tdfa;
use crate::base::{Budget, Diagnostic, Exhausted, Limit, Severity};
use crate::frontend::hir::{Item, Named, Program};
use crate::ir::domain;
use crate::ir::lower;
use crate::tools::verdict::{Subject, gave_up, quote};

pub(crate) struct Untwisting {
    pub(crate) head: Head,
    /// The bound of a partial machine.
    pub(crate) partial: Option<u16>,
    /// Whether to write AT&T text and not `.tdx`.
    pub(crate) as_att: bool,
}

struct Printing<'a> {
    session: &'a mut Session,
    subject: Subject<'a>,
    as_att: bool,
}

impl Untwisting {
    /// `None` if there is no such machine, which the session is told.
    pub(crate) fn print(
        &self,
        session: &mut Session,
        program: &Program,
        item: &Item,
    ) -> Result<Option<String>, Failed> {
        if program.writes_fields(item.body) {
            let error =
                Diagnostic::error("a machine cannot be printed for events that have fields");
            let cause =
                "an arm writes an event whole, and has only a few bytes to fill the fields with";
            return Err(session.fail(error.label(item.named.span, "").note(cause)));
        }
        let automaton = &session.lower(program, item.body)?;
        let verdict = session.allowance().spend(Effort::Full, |it| passes::decide(automaton, it));
        let subject = Subject { program, item, automaton };
        let mut printing = Printing { session, subject, as_att: self.as_att };
        match self.partial {
            Some(bound) => printing.partial(&verdict.sweeping, bound).map(Some),
            None => printing.whole(verdict.of(self.head)),
        }
    }
}

impl Printing<'_> {
    fn whole(&mut self, count: &Count) -> Result<Option<String>, Failed> {
        let (need, advice) = match count.exact() {
            _ if self.as_att && count.at_least > Need::ONE => {
                (Need::Passes(2), "the AT&T format holds only one-way transducers")
            }
            Ok(Need::Unbounded) => {
                (Need::Unbounded, "`--partial N` prints a one-way machine for part of it")
            }
            Ok(Need::Passes(passes)) => {
                let kind = if passes == 1 { "one-way" } else { &format!("{passes}-pass") };
                let advice = "`build` and `run` do not need it: they keep text in buffers";
                let text = self.with_passes(count.head, passes);
                return text.map(Some).map_err(|cause| self.too_large(kind, cause, advice));
            }
            Err(cause) => {
                let Named { name, span, .. } = &self.subject.item.named;
                let message = format!("the fewest passes of `{name}` are not known");
                let error = gave_up(Severity::Limit, &message, cause);
                return Err(self.session.fail(error.label(*span, "")));
            }
        };
        // The witness that fewer passes will not do.
        let witness = count.witness(self.subject.automaton, need).expect("the need is proved");
        let evidence = self.subject.explain_series(&witness, count.head);
        self.session.fail(Diagnostic { severity: Severity::Error, ..evidence }.note(advice));
        Ok(None)
    }

    fn with_passes(&self, head: Head, passes: u32) -> Result<String, Exhausted> {
        self.session.allowance().spend(Effort::Full, |budget| {
            let sweeper = untwist::fewest_passes(self.subject.automaton, head, passes, budget)?;
            self.text(&sweeper, budget)
        })
    }

    fn text(&self, sweeper: &Sweeper, budget: &mut Budget) -> Result<String, Exhausted> {
        let Subject { program, item, .. } = self.subject;
        match self.as_att {
            false => Ok(sweeper.assemble(&item.named, budget)?.to_tdx(program)),
            true => sweeper.to_att(budget),
        }
    }

    /// Also tells the session what the machine leaves out.
    fn partial(&mut self, count: &Count, bound: u16) -> Result<String, Failed> {
        let (mut allowance, subject) = (self.session.allowance(), self.subject);
        let name = &subject.item.named.name;
        let note = |text: String| Diagnostic::new(Severity::Note, text);
        let whole =
            note(format!("the domain is whole: the machine accepts all that `{name}` does"));
        if count.at_most == Need::ONE
            && let Ok(text) = self.with_passes(Head::Sweeping, 1)
        {
            self.session.diagnostics.push(whole);
            return Ok(text);
        }
        // The user has said how much a state may hold.
        allowance.limits.set(Limit::Parameters, u64::MAX);
        let make = |sweeper: &Sweeper, has_periods: bool, budget: &mut Budget| {
            if self.as_att || !has_periods {
                return self.text(sweeper, budget);
            }
            // A period is spelled out when it is read back. It is kept only if `run` can do that.
            let assembled = sweeper.assemble(&subject.item.named, budget)?;
            if let Ok(read) = lower::function_of(&assembled.machine, budget.limits)? {
                tdfa::build(&read, budget.limits)?;
            }
            Ok(assembled.to_tdx(subject.program))
        };
        let built = allowance
            .spend(Effort::Full, |it| untwist::partial(subject.automaton, bound.into(), it, make));
        let Partial { made: text, automaton, shortfall } =
            built.map_err(|cause| self.too_large("partial", cause, "or lower the bound"))?;
        let left_out = allowance
            .spend(Effort::Full, |it| domain::accepted_by_one([subject.automaton, &automaton], it));
        self.session.diagnostics.push(match left_out {
            Ok(None) => whole,
            Ok(Some(input)) => {
                note(format!("the domain is not whole: {} is left out", quote(&input)))
            }
            Err(cause) => {
                note("no input that is left out was found".to_owned()).note(cause.to_string())
            }
        });
        self.session.diagnostics.extend(shortfall.map(|(length, cause)| {
            let message = format!("blocks with a period of {length} or more may be left out");
            gave_up(Severity::Warning, &message, cause)
        }));
        Ok(text)
    }

    fn too_large(&mut self, kind: &str, cause: Exhausted, advice: &str) -> Failed {
        let Named { name, span, .. } = &self.subject.item.named;
        let message = format!("the {kind} machine for `{name}` is too large to write out");
        self.session.fail(gave_up(Severity::Limit, &message, cause).label(*span, "").note(advice))
    }
}
