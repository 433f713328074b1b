//! `untwistc check`.

mod json;
#[cfg(test)]
mod tests;

use std::io;

use clap::Args;

use super::program::{Loaded, ProgramArguments};
use super::{Answer, EngineChoice, TimeLimit, terminal};
use crate::tools::driver::{self, Failed, Session};

/// Say how many passes and how much memory a program needs, and why
#[derive(Args)]
#[command(after_help = r#"Examples:
  untwistc check dates.tdx
  untwistc check std::text --json
  untwistc check -e 'u:"abc"* => u u'
  untwistc check -e 'rev<char>' --certify

The exit status is 0 whatever the verdict, unless a #[require] is not met."#)]
pub(super) struct Check {
    #[command(flatten)]
    program: ProgramArguments,

    /// Print an array with an object for each item
    #[arg(long)]
    json: bool,

    /// Confirm each answer by another route: check its witness, and build and prove its machine
    #[arg(long)]
    certify: bool,

    #[command(flatten)]
    choice: EngineChoice,

    #[command(flatten)]
    time_limit: TimeLimit,
}

impl Check {
    pub(super) fn execute(self, session: &mut Session) -> Result<Answer, Failed> {
        session.engine = self.choice.engine;
        self.time_limit.apply(session);
        session.certify = self.certify;
        let Loaded { program, entry, .. } = &self.program.load(session)?;
        let items = session.items(program, entry.as_deref())?;
        let (reports, outcome) = session.check(program, &items);
        let render = terminal::renderer(&io::stdout());
        let output = match self.json {
            true => json::array(program, &reports),
            false => driver::sections(program, &session.sources, &reports, render),
        };
        terminal::print(session, output)?;
        outcome.map(|()| Answer::Yes)
    }
}
