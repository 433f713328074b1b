//! `untwistc untwist`.

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use super::program::{Loaded, ProgramArguments};
use super::{Answer, TimeLimit, terminal};
use crate::analysis::passes::{self, Count, Head, Need};
use crate::base::{Diagnostic, Exhausted, Severity};
use crate::driver::{Failed, Session};
use crate::study::Effort;
use crate::verdict::{self, Subject};
use crate::{lower, untwist};

/// Print an equivalent machine with the fewest passes
#[derive(Args)]
#[command(after_help = r#"Examples:
  untwistc untwist -e 'u:"abc"* => u u'
  untwistc untwist --rotating -e 'u:any* => u u'
  untwistc untwist std::html::escape --format att | fstcompile > escape.fst"#)]
pub(super) struct Untwist {
    #[command(flatten)]
    program: ProgramArguments,

    /// Read left to right in every pass, instead of back and forth
    #[arg(long)]
    rotating: bool,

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
                "an arm writes an event whole, and has only its own byte to fill the fields with";
            return Err(session.fail(error.label(item.named.span, "").note(cause)));
        }
        let automaton = &lower::automaton(program, item.body, &session.limits)
            .map_err(|error| session.fail(error))?;
        let subject = Subject { program, item, automaton };

        let head = if self.rotating { Head::Rotating } else { Head::Sweeping };
        let allowance = session.allowance();
        let verdict = allowance.spend(Effort::Full, |budget| passes::decide(automaton, budget));
        let count = verdict.of(head);
        let passes = match count.exact() {
            _ if self.format == Format::Att && count.at_least > Need::ONE => {
                let error = too_few(subject, count, Need::Passes(2));
                session.fail(error.note("the AT&T format holds only one-way transducers"));
                return Ok(Answer::No);
            }
            Ok(Need::Passes(passes)) => passes,
            Ok(Need::Unbounded) => {
                session.fail(too_few(subject, count, Need::Unbounded));
                return Ok(Answer::No);
            }
            Err(cause) => {
                let message = format!("the fewest passes of `{}` are not known", item.named.name);
                return Err(session.fail(gave_up(subject, message, cause)));
            }
        };

        let text = allowance
            .spend(Effort::Full, |budget| untwist::fewest_passes(automaton, head, passes, budget))
            .and_then(|machine| match self.format {
                Format::Tdx => Ok(machine.to_tdx(&item.named, &program.events)),
                Format::Att => Ok(machine.to_att(&session.limits)?),
            })
            .map_err(|cause| session.fail(too_large(subject, passes, cause)))?;
        terminal::deliver(session, self.output.as_deref(), &text)
    }
}

/// The witness that fewer passes than `need` will not do.
fn too_few(subject: Subject, count: &Count, need: Need) -> Diagnostic {
    let witness = count.witness(subject.automaton, need).expect("a lower bound has a witness");
    Diagnostic { severity: Severity::Error, ..subject.explain_chain(&witness, count.head) }
}

fn too_large(subject: Subject, passes: u32, cause: Exhausted) -> Diagnostic {
    let kind = if passes == 1 { "one-way".to_owned() } else { format!("{passes}-pass") };
    let name = &subject.item.named.name;
    gave_up(subject, format!("the {kind} machine for `{name}` is too large to write out"), cause)
        .note("`build` and `run` do not need it: they keep short pieces in buffers, not in states")
}

fn gave_up(subject: Subject, message: String, cause: Exhausted) -> Diagnostic {
    Diagnostic::new(Severity::Limit, message)
        .label(subject.item.named.span, "")
        .note(cause.to_string())
        .note(verdict::remedy(cause))
}
