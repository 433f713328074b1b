//! The `untwistc` command line. Each command has a file with its arguments and its `execute`.

mod build;
mod check;
mod common;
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

use clap::{CommandFactory, Parser, Subcommand};

use crate::base::{Limit, Limits};
use crate::tools::driver::{self, Failed, Session};
use common::{Answer, EngineChoice, TimeLimit, amount, seconds, usage_error};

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

/// Runs the command that the process's arguments give.
pub fn main() -> ExitCode {
    grow_the_heap_in_strides();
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

/// glibc grows the heap of a thread by a system call for each page, which is a tenth of a large
/// compilation.
fn grow_the_heap_in_strides() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        use std::ffi::c_int;
        const M_TOP_PAD: c_int = -2;
        unsafe extern "C" {
            safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
        }
        mallopt(M_TOP_PAD, 16 << 20);
    }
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
