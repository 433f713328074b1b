//! `untwistc untwist`.

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use super::program::{Loaded, ProgramArguments};
use super::{Answer, TimeLimit, terminal};
use crate::analysis::domain;
use crate::analysis::passes::{self, Count, Head, Need};
use crate::base::{Budget, Diagnostic, Exhausted, Limit, Severity};
use crate::driver::{Failed, Session};
use crate::study::{Allowance, Effort};
use crate::untwist::{Partial, Sweeper};
use crate::verdict::{self, Subject};
use crate::{lower, plan, untwist};

/// Print an equivalent machine with the fewest passes
#[derive(Args)]
#[command(after_help = r#"Examples:
  untwistc untwist -e 'u:"abc"* => u u'
  untwistc untwist --rotating -e 'u:any* => u u'
  untwistc untwist --partial 2 -e 'u:r"[ab]*" => u u'
  untwistc untwist std::html::escape --format att | fstcompile > escape.fst"#)]
pub(super) struct Untwist {
    #[command(flatten)]
    program: ProgramArguments,

    /// Read left to right in every pass, instead of back and forth
    #[arg(long)]
    rotating: bool,

    /// Print a one-way machine for part of any function: at least the inputs of up to N bytes, and
    /// those whose output is within N letters of input order or has a period of up to N
    #[arg(long, value_name = "N", conflicts_with = "rotating")]
    partial: Option<u16>,

    /// How to write the machine
    #[arg(long, value_enum, default_value_t = Format::Tdx)]
    format: Format,

    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,

    #[command(flatten)]
    time_limit: TimeLimit,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// A `machine` of the same name
    Tdx,
    /// A one-way transducer in AT&T text, as OpenFst reads it
    Att,
}

impl Untwist {
    pub(super) fn execute(self, session: &mut Session) -> Result<Answer, Failed> {
        self.time_limit.apply(session);
        let Loaded { program, entry, .. } = &self.program.load(session)?;
        let item = session.entry(program, entry.as_deref())?;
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
        let text = match self.partial {
            Some(bound) => Some(self.partial(session, subject, &verdict.sweeping, bound)?),
            None if self.rotating => self.whole(session, subject, &verdict.rotating)?,
            None => self.whole(session, subject, &verdict.sweeping)?,
        };
        match text {
            Some(text) => terminal::deliver(session, self.output.as_deref(), &text),
            None => Ok(Answer::No),
        }
    }

    /// `None` if there is no such machine, which the session is told.
    fn whole(
        &self,
        session: &mut Session,
        subject: Subject,
        count: &Count,
    ) -> Result<Option<String>, Failed> {
        let passes = match count.exact() {
            _ if self.format == Format::Att && count.at_least > Need::ONE => {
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
        match self.format {
            Format::Tdx => {
                Ok(sweeper.assemble(&subject.item.named, budget)?.to_tdx(subject.program))
            }
            Format::Att => sweeper.to_att(budget),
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
            if self.format == Format::Att || !has_periods {
                return self.text(sweeper, subject, budget);
            }
            // A period is spelled out when it is read back. It is kept only if `run` can do that.
            let assembled = sweeper.assemble(&subject.item.named, budget)?;
            if let Ok(read) = lower::function_of(&assembled.machine, budget.limits)? {
                plan::build(&read, budget.limits)?;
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
    Diagnostic { severity: Severity::Error, ..subject.explain_chain(&witness, count.head) }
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
