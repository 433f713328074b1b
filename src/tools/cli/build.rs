//! `untwistc build`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::program::{Loaded, ProgramArguments};
use super::{Answer, EngineChoice, rustc, terminal};
use crate::backend::emit;
use crate::base::Diagnostic;
use crate::runtime::files::Purpose;
use crate::tools::driver::{Failed, Session, files};

/// Write a self-contained Rust file, or build a native filter
#[derive(Args)]
#[command(after_help = "Examples:
  untwistc build dates.tdx -o src/dates.rs
  untwistc build dates.tdx -o src/dates.rs --check
  untwistc build std::json::minify --bin -o minify")]
pub(super) struct Build {
    #[command(flatten)]
    program: ProgramArguments,

    #[command(flatten)]
    choice: EngineChoice,

    /// Where to write; by default, standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Build an executable filter, with rustc
    #[arg(long, requires = "output", conflicts_with_all = ["no_std", "check"])]
    bin: bool,

    /// Write code for `#![no_std]` crates
    #[arg(long)]
    no_std: bool,

    /// Write no `unsafe` code, at some cost in speed
    #[arg(long)]
    safe: bool,

    /// Write nothing, and fail if the output file is not up to date
    #[arg(long, requires = "output")]
    check: bool,
}

impl Build {
    pub(super) fn execute(self, session: &mut Session) -> Result<Answer, Failed> {
        session.engine = self.choice.engine;
        session.no_std = self.no_std;
        let Loaded { program, entry, origin, .. } = &self.program.load(session)?;
        let output = self.output.as_deref();
        if let Some(path) = output {
            files::check_target(path, &session.sources).map_err(|error| session.fail(error))?;
        }
        let items = match self.bin {
            true => vec![session.entry(program, entry.as_deref())?],
            false => session.items(program, entry.as_deref())?,
        };
        let compile = if self.bin { Session::compile } else { Session::compile_modules };
        let compiled = compile(session, program, &items)?;
        let modules: Vec<_> = compiled.iter().map(|item| item.module(program)).collect();
        let options =
            emit::Options { no_std: self.no_std, safe: self.safe, origin: origin.clone() };
        match output {
            Some(path) if self.bin => {
                let notes = session.notes(program, items[0]);
                let code = emit::filter(&modules[0], items[0].body, &notes, &options);
                rustc::compile(&code)
                    .and_then(|executable| files::write(path, &executable, Purpose::Executable))
                    .map(|()| Answer::Yes)
                    .map_err(|error| session.fail(error))
            }
            Some(path) if self.check => check_fresh(session, path, &emit::file(&modules, &options)),
            _ => terminal::deliver(session, output, &emit::file(&modules, &options)),
        }
    }
}

fn check_fresh(session: &mut Session, path: &Path, code: &str) -> Result<Answer, Failed> {
    let state = match std::fs::read(path) {
        // Git may have checked the file out with CRLF.
        Ok(held) if String::from_utf8_lossy(&held).replace("\r\n", "\n") == code => {
            return Ok(Answer::Yes);
        }
        Ok(_) => "stale",
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => "missing",
        Err(cause) => {
            let error = Diagnostic::error(format!("cannot read {}: {cause}", path.display()));
            return Err(session.fail(error));
        }
    };
    let error = Diagnostic::error(format!("{} is {state}", path.display()));
    session.diagnostics.push(error.note("run the same command without `--check`"));
    Ok(Answer::No)
}
