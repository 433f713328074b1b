//! The text of an item's machine with the fewest passes, or of its partial machine.

use super::{Failed, Session};
use crate::analysis::cache::{Allowance, Effort};
use crate::analysis::passes::{self, Count, Head, Need};
use crate::analysis::untwist;
use crate::analysis::untwist::{Partial, Sweeper};
use crate::backend::tdfa;
use crate::base::{Budget, Diagnostic, Exhausted, Limit, Severity};
use crate::frontend::hir::{Item, Program};
use crate::ir::domain;
use crate::ir::lower;
use crate::tools::verdict::{self, Subject};

pub(crate) struct Untwisting {
    pub(crate) head: Head,
    /// The bound of a partial machine.
    pub(crate) partial: Option<u16>,
    /// Whether to write AT&T text and not `.tdx`.
    pub(crate) as_att: bool,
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
        let automaton = &lower::automaton(program, item.body, &session.limits)
            .map_err(|error| session.fail(error))?;
        let subject = Subject { program, item, automaton };

        let allowance = session.allowance();
        let verdict = allowance.spend(Effort::Full, |budget| passes::decide(automaton, budget));
        match self.partial {
            Some(bound) => self.partial(session, subject, &verdict.sweeping, bound).map(Some),
            None => self.whole(session, subject, verdict.of(self.head)),
        }
    }

    fn whole(
        &self,
        session: &mut Session,
        subject: Subject,
        count: &Count,
    ) -> Result<Option<String>, Failed> {
        let passes = match count.exact() {
            _ if self.as_att && count.at_least > Need::ONE => {
                let error = too_few(subject, count, Need::Passes(2));
                session.fail(error.note("the AT&T format holds only one-way transducers"));
                return Ok(None);
            }
            Ok(Need::Passes(passes)) => passes,
            Ok(Need::Unbounded) => {
                let error = too_few(subject, count, Need::Unbounded);
                session.fail(error.note("`--partial N` prints a one-way machine for part of it"));
                return Ok(None);
            }
            Err(cause) => {
                let message =
                    format!("the fewest passes of `{}` are not known", subject.item.named.name);
                return Err(session.fail(gave_up(subject, message, cause)));
            }
        };
        let text = self.with_passes(&session.allowance(), subject, count.head, passes);
        let kind = if passes == 1 { "one-way".to_owned() } else { format!("{passes}-pass") };
        text.map(Some).map_err(|cause| {
            let error = too_large(subject, &kind, cause);
            session.fail(error.note("`build` and `run` do not need it: they keep text in buffers"))
        })
    }

    fn with_passes(
        &self,
        allowance: &Allowance,
        subject: Subject,
        head: Head,
        passes: u32,
    ) -> Result<String, Exhausted> {
        allowance.spend(Effort::Full, |budget| {
            self.text(
                &untwist::fewest_passes(subject.automaton, head, passes, budget)?,
                subject,
                budget,
            )
        })
    }

    fn text(
        &self,
        sweeper: &Sweeper,
        subject: Subject,
        budget: &mut Budget,
    ) -> Result<String, Exhausted> {
        match self.as_att {
            false => Ok(sweeper.assemble(&subject.item.named, budget)?.to_tdx(subject.program)),
            true => sweeper.to_att(budget),
        }
    }

    /// Also tells the session what the machine leaves out.
    fn partial(
        &self,
        session: &mut Session,
        subject: Subject,
        count: &Count,
        bound: u16,
    ) -> Result<String, Failed> {
        let (mut allowance, name) = (session.allowance(), &subject.item.named.name);
        let note = |text: String| Diagnostic::new(Severity::Note, text);
        let whole =
            note(format!("the domain is whole: the machine accepts all that `{name}` does"));
        if count.at_most == Need::ONE
            && let Ok(text) = self.with_passes(&allowance, subject, Head::Sweeping, 1)
        {
            session.diagnostics.push(whole);
            return Ok(text);
        }
        // The user has said how much a state may hold.
        allowance.limits.set(Limit::Parameters, u64::MAX);
        let make = |sweeper: &Sweeper, has_periods: bool, budget: &mut Budget| {
            if self.as_att || !has_periods {
                return self.text(sweeper, subject, budget);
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
        let Partial { made: text, automaton, shortfall } = built.map_err(|cause| {
            session.fail(too_large(subject, "partial", cause).note("or lower the bound"))
        })?;
        let left_out = allowance
            .spend(Effort::Full, |it| domain::accepted_by_one([subject.automaton, &automaton], it));
        session.diagnostics.push(match left_out {
            Ok(None) => whole,
            Ok(Some(input)) => {
                note(format!("the domain is not whole: {} is left out", verdict::quote(&input)))
            }
            Err(cause) => {
                note("no input that is left out was found".to_owned()).note(cause.to_string())
            }
        });
        session.diagnostics.extend(shortfall.map(|(length, cause)| {
            let message = format!("blocks with a period of {length} or more may be left out");
            Diagnostic::new(Severity::Warning, message)
                .note(cause.to_string())
                .note(verdict::remedy(cause))
        }));
        Ok(text)
    }
}

/// The witness that fewer passes than `need` will not do.
fn too_few(subject: Subject, count: &Count, need: Need) -> Diagnostic {
    let witness = count.witness(subject.automaton, need).expect("a lower bound has a witness");
    Diagnostic { severity: Severity::Error, ..subject.explain_series(&witness, count.head) }
}

fn too_large(subject: Subject, kind: &str, cause: Exhausted) -> Diagnostic {
    let name = &subject.item.named.name;
    gave_up(subject, format!("the {kind} machine for `{name}` is too large to write out"), cause)
}

fn gave_up(subject: Subject, message: String, cause: Exhausted) -> Diagnostic {
    Diagnostic::new(Severity::Limit, message)
        .label(subject.item.named.span, "")
        .note(cause.to_string())
        .note(verdict::remedy(cause))
}
