//! `untwistc lsp`.

use std::time::Duration;

use clap::Args;

use super::{Answer, seconds};
use crate::tools::driver::{Failed, Session};
use crate::tools::lsp;

/// Serve an editor by the Language Server Protocol, on standard input and output
#[derive(Args)]
#[command(after_help = "Examples:\n  untwistc lsp\n  untwistc lsp --time-limit 20")]
pub(super) struct Lsp {
    /// Give up on an analysis or a hover's verdict after this long; 0 never gives up
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = seconds)]
    time_limit: Duration,

    /// Some editors pass this, and it is the only way
    #[arg(long, hide = true)]
    stdio: bool,
}

impl Lsp {
    pub(super) fn execute(self, session: &mut Session) -> Result<Answer, Failed> {
        session.time = Some(self.time_limit).filter(|time| !time.is_zero());
        let is_orderly = lsp::serve(session.allowance()).map_err(|error| session.fail(error))?;
        Ok(if is_orderly { Answer::Yes } else { Answer::No })
    }
}
