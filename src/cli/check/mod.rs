//! `untwistc check`.

mod json;
mod text;

use std::io;

use clap::Args;

use super::program::{Loaded, ProgramArguments};
use super::{Answer, TimeLimit, terminal};
use crate::driver::{self, Failed, Session};

/// Say how many passes and how much memory a program needs, and why
#[derive(Args)]
#[command(after_help = r#"Examples:
  untwistc check dates.tdx
  untwistc check std::text --json
  untwistc check -e 'u:"abc"* => u u'

The exit status is 0 whatever the verdict, unless a #[require] is not met."#)]
pub(super) struct Check {
    #[command(flatten)]
    program: ProgramArguments,

    /// Print an array with an object for each item
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    time_limit: TimeLimit,
}

impl Check {
    pub(super) fn execute(self, session: &mut Session) -> Result<Answer, Failed> {
        self.time_limit.apply(session);
        let Loaded { program, entry, .. } = &self.program.load(session)?;
        let items = session.items(program, entry.as_deref())?;
        let (reports, outcome) = session.check(program, &items);
        let output = if self.json {
            json::array(program, &reports)
        } else {
            let colour = terminal::has_colour(&io::stdout());
            let render = |evidence| driver::render(&session.sources, evidence, colour);
            let sections = reports.iter().flat_map(|report| {
                std::iter::once(text::table(report)).chain(report.evidence.iter().map(render))
            });
            let sections: Vec<String> = sections.map(|it| format!("{}\n", it.trim_end())).collect();
            sections.join("\n")
        };
        terminal::print(session, output)?;
        outcome.map(|()| Answer::Yes)
    }
}
