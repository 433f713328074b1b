//! `untwistc run`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::Args;

use super::program::{Loaded, ProgramArguments};
use super::{Answer, EngineChoice, amount, terminal};
use crate::driver::{Failed, Session};
use crate::interpret::{self, FilterOptions};

/// Run a program as a filter, with no Rust compiler
#[derive(Args)]
#[command(after_help = r#"Examples:
  untwistc run dates.tdx report.txt
  tail -f access.log | untwistc run std::log::redact_ipv4
  untwistc run -e '(rev<r"[^\n]"> "\n")*' notes.txt
  untwistc run std::csv::records --events table.csv"#)]
pub(super) struct Run {
    #[command(flatten)]
    program: ProgramArguments,

    #[command(flatten)]
    engine: EngineChoice,

    /// The file to read; by default, or for `-`, standard input
    input: Option<PathBuf>,

    /// Print events and the bytes between them as JSON lines
    #[arg(long)]
    events: bool,

    /// Fail rather than hold back more than this, such as `64M`
    #[arg(long, value_name = "BYTES", value_parser = amount)]
    max_held: Option<u64>,

    /// Use this many threads, if the program provably splits at a delimiter
    #[arg(short, long, value_name = "N", default_value = "1")]
    jobs: NonZeroUsize,
}

impl Run {
    pub(super) fn execute(mut self, session: &mut Session) -> Result<Answer, Failed> {
        self.engine.apply(session);
        session.max_held = self.max_held;
        // With `-e`, the first positional argument is the input.
        if self.program.expression.is_some() && self.input.is_none() {
            self.input = self.program.path.take();
        }
        let Loaded { program, entry, .. } = &self.program.load(session)?;
        let item = session.entry(program, entry.as_deref())?;
        let compiled = session.compile(program, &[item])?.remove(0);
        terminal::show_diagnostics(session);
        let options = FilterOptions {
            input: self.input.filter(|path| path != Path::new("-")),
            max_held: self.max_held,
            jobs: self.jobs.get(),
            events: self
                .events
                .then(|| program.events.iter().map(|event| event.name.clone()).collect()),
            holding: compiled.holding,
        };
        Ok(Answer::Status(interpret::filter(&compiled.design, &options)))
    }
}
