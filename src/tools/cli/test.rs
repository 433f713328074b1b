//! `untwistc test`.

use clap::Args;

use super::program::{Loaded, ProgramArguments};
use super::{Answer, EngineChoice, TimeLimit, terminal};
use crate::tools::driver::{Failed, Session};

/// Run a program's `test` items and prove its `assert` items
#[derive(Args)]
#[command(after_help = r#"Examples:
  untwistc test dates.tdx
  untwistc test dates.tdx --entry iso
  untwistc test -e 'assert rev<any> |> rev<any> == any*;'"#)]
pub(super) struct Tests {
    #[command(flatten)]
    program: ProgramArguments,

    #[command(flatten)]
    choice: EngineChoice,

    #[command(flatten)]
    time_limit: TimeLimit,
}

impl Tests {
    pub(super) fn execute(self, session: &mut Session) -> Result<Answer, Failed> {
        session.engine = self.choice.engine;
        self.time_limit.apply(session);
        let Loaded { program, entry, .. } = &self.program.load(session)?;
        let only = entry.as_deref().map(|name| session.entry(program, Some(name))).transpose()?;
        let tally = session.test(program, only)?;
        terminal::show_diagnostics(session);
        terminal::print(session, format!("{tally}\n"))?;
        Ok(match (tally.failed, tally.undecided) {
            (0, 0) => Answer::Yes,
            (0, _) => Answer::Status(super::LIMIT_STATUS),
            _ => Answer::No,
        })
    }
}
