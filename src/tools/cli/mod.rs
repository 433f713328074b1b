//! The `untwistc` command line. Each command has a file with its arguments and its `execute`.

mod build;
mod check;
mod draw;
mod dump;
mod equiv;
mod library;
mod lsp;
mod program;
mod run;
mod rustc;
mod terminal;
mod test;
mod untwist;

use std::process::ExitCode;
use std::time::Duration;

use clap::{Args, CommandFactory, Parser, Subcommand};

use crate::backend::engine::Engine;
use crate::base::{Diagnostic, Limit, Limits};
use crate::tools::driver::{self, Failed, Session};

const LIMIT_STATUS: u8 = 3;

const EXAMPLES: &str = r#"Examples:
  echo 'a<b' | untwistc run std::html::escape
  echo 12/31/1999 | untwistc run -e 'replace<m:r"\d\d" "/" d:r"\d\d" => d "." m>'
  untwistc build dates.tdx -o dates.rs
  untwistc check dates.tdx

Exit status:
  0  success
  1  a negative answer: rejected input, failed test, stale file, not equivalent, not definable
  2  a wrong program or call, or an I/O error
  3  a limit was reached"#;

/// Compiles string transformations (.tdx) to streaming Rust, and proves what they cost.
#[derive(Parser)]
#[command(name = "untwistc", version, after_help = EXAMPLES)]
struct Call {
    #[command(subcommand)]
    command: Command,

    /// Change a limit, such as `ir-states=2M`; `untwistc limits` lists them
    #[arg(long, global = true, value_name = "NAME=N", value_parser = limit, display_order = 100)]
    limit: Vec<(Limit, u64)>,
}

#[derive(Subcommand)]
enum Command {
    Build(build::Build),
    Run(run::Run),
    Test(test::Tests),
    Equiv(equiv::Equiv),
    Check(check::Check),
    Untwist(untwist::Untwist),
    Draw(draw::Draw),
    Dump(dump::Dump),
    Std(library::Std),
    Lsp(lsp::Lsp),
    /// List the limits and their values
    #[command(after_help = "Example:\n  untwistc limits --limit ir-states=2M")]
    Limits,
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(untwistc completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// What a command found, when nothing went wrong.
#[derive(Clone, Copy, PartialEq)]
enum Answer {
    Yes,
    No,
    /// The exit status of a command that has printed its own messages.
    Status(u8),
}

/// The time budget of the commands that only analyse.
#[derive(Args)]
struct TimeLimit {
    /// Give up on an analysis, with "unknown", after this long; 0 never gives up
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds, display_order = 99)]
    time_limit: Duration,
}

impl TimeLimit {
    fn apply(&self, session: &mut Session) {
        session.time = Some(self.time_limit).filter(|time| !time.is_zero());
    }
}

/// The choice of engine, for the commands that compile.
#[derive(Args)]
struct EngineChoice {
    /// Use this engine, or say why it cannot run the program; by default the compiler chooses
    #[arg(long, display_order = 98)]
    engine: Option<Engine>,
}

impl EngineChoice {
    fn apply(&self, session: &mut Session) {
        session.engine = self.engine;
    }
}

/// Runs the command that the process's arguments give.
pub fn main() -> ExitCode {
    let call = Call::parse();
    let mut limits = Limits::default();
    for &(limit, value) in &call.limit {
        limits.set(limit, value);
    }
    let mut session =
        Session { limits: limits.clone(), progress: terminal::progress(), ..Session::default() };
    let outcome = driver::with_deep_stack(&limits, || call.command.execute(&mut session));
    let status = match outcome.unwrap_or_else(|error| Err(session.fail(error))) {
        Ok(Answer::Yes) => 0,
        Ok(Answer::No) => 1,
        Ok(Answer::Status(status)) => status,
        Err(Failed) if session.only_limits_failed() => LIMIT_STATUS,
        Err(Failed) => 2,
    };
    terminal::show_diagnostics(&mut session);
    ExitCode::from(status)
}

impl Command {
    fn execute(self, session: &mut Session) -> Result<Answer, Failed> {
        match self {
            Self::Build(command) => command.execute(session),
            Self::Run(command) => command.execute(session),
            Self::Test(command) => command.execute(session),
            Self::Equiv(command) => command.execute(session),
            Self::Check(command) => command.execute(session),
            Self::Untwist(command) => command.execute(session),
            Self::Draw(command) => command.execute(session),
            Self::Dump(command) => command.execute(session),
            Self::Std(command) => command.execute(session),
            Self::Lsp(command) => command.execute(session),
            Self::Limits => terminal::print(session, limits_table(&session.limits)),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Call::command(), "untwistc", &mut script);
                terminal::print(session, script)
            }
        }
    }
}

fn limits_table(limits: &Limits) -> String {
    let row = |&limit: &Limit| {
        format!("{:<16}{:>12}  {}\n", limit.name(), limits.get(limit), limit.counts())
    };
    Limit::ALL.iter().map(row).collect()
}

fn limit(text: &str) -> Result<(Limit, u64), String> {
    let (name, value) = text.split_once('=').ok_or("write NAME=N, as in `ir-states=2M`")?;
    Ok((driver::limit_named(name)?, amount(value)?))
}

/// A whole number, perhaps times a power of 1024: `4096`, `64K`, `2MiB`, `1G`.
fn amount(text: &str) -> Result<u64, String> {
    let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_ascii_lowercase().as_str() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        _ => None,
    };
    let number = digits.replace('_', "").parse::<u64>().ok();
    let amount = number.zip(shift).and_then(|(number, shift)| number.checked_mul(1 << shift));
    amount.ok_or_else(|| "write a whole number, perhaps with K, M or G".to_owned())
}

fn seconds(text: &str) -> Result<Duration, String> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.ok_or_else(|| "write a number of seconds".to_owned())
}

fn usage_error(session: &mut Session, cause: &str, repair: &str) -> Failed {
    session.fail(Diagnostic::error(cause).note(repair))
}
