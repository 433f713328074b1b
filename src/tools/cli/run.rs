//! `untwistc run`.

use std::mem::ManuallyDrop;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::program::{Loaded, ProgramArguments};
use super::{Answer, EngineChoice, amount, terminal};
use crate::frontend::resolve::Wanted;
use crate::runtime::{BadLines, Options};
use crate::tools::driver::{Failed, Session, files};

/// Run a program as a filter, with no Rust compiler
#[derive(Args)]
#[command(after_help = r#"Examples:
  untwistc run dates.tdx report.txt
  tail -f access.log | untwistc run std::log::redact_ipv4
  untwistc run -e '(rev<r"[^\n]"> "\n")*' notes.txt
  untwistc run -i -e 'replace<"colour" => "color">' *.md
  untwistc run std::log::clf_to_json --bad-lines skip access.log -o access.jsonl
  untwistc run std::csv::records --events table.csv"#)]
pub(super) struct Run {
    #[command(flatten)]
    program: ProgramArguments,

    #[command(flatten)]
    choice: EngineChoice,

    /// The files to read, each by itself; by default, or for `-`, standard input
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// Write to this file, which is replaced only if all goes well
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Replace each input by its output, unless it is rejected
    #[arg(short, long, conflicts_with = "events")]
    in_place: bool,

    /// Go on after a line that is rejected
    #[arg(long, value_name = "WHAT")]
    bad_lines: Option<BadLine>,

    /// Print events and the bytes between them as JSON lines; the default if there are only events
    #[arg(long)]
    events: bool,

    /// Fail rather than hold back more than this, such as `64M`
    #[arg(long, value_name = "BYTES", value_parser = amount)]
    max_held: Option<u64>,

    /// Use this many threads, if the program provably splits at a delimiter
    #[arg(short, long, value_name = "N", default_value = "1")]
    jobs: NonZeroUsize,
}

#[derive(Clone, Copy, ValueEnum)]
enum BadLine {
    /// Leave it out
    Skip,
    /// Copy it as it is
    Keep,
}

impl Run {
    pub(super) fn execute(mut self, session: &mut Session) -> Result<Answer, Failed> {
        (session.engine, session.wanted) = (self.choice.engine, Wanted::Entry(None));
        // With `-e`, the first positional argument is an input.
        if self.program.expression.is_some() {
            self.inputs.splice(..0, self.program.path.take());
        }
        // To free a large program would take longer than to end the process.
        let Loaded { program, entry, .. } = &*ManuallyDrop::new(self.program.load(session)?);
        let item = session.entry(program, entry.as_deref())?;
        for path in self.output.iter().chain(self.inputs.iter().filter(|_| self.in_place)) {
            files::check_target(path, &session.sources).map_err(|error| session.fail(error))?;
        }
        let options = Options {
            inputs: self.inputs,
            output: self.output,
            in_place: self.in_place,
            max_held: self.max_held.map(|bytes| usize::try_from(bytes).unwrap_or(usize::MAX)),
            jobs: self.jobs.get(),
            bad_lines: self.bad_lines.map(|what| match what {
                BadLine::Skip => BadLines::Skip,
                BadLine::Keep => BadLines::Keep,
            }),
            events: self.events,
        };
        session.run((program, item), &options, terminal::show_diagnostics).map(Answer::Status)
    }
}
