//! The ways to name a program: a file, a library module or item, or `-e`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use super::usage_error;
use crate::frontend::hir::Program;
use crate::frontend::resolve::{Root, Wanted};
use crate::tools::driver::{Failed, Session};

#[derive(Args)]
pub(super) struct ProgramArguments {
    /// A .tdx file, or a library item such as `std::json::minify`
    #[arg(value_name = "PROGRAM", required_unless_present = "expression", value_hint = ValueHint::FilePath)]
    pub(super) path: Option<PathBuf>,

    /// Take the program from this expression instead
    #[arg(short, long)]
    pub(super) expression: Option<String>,

    /// Use this rule or machine of the program
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,
}

pub(super) struct Loaded {
    pub(super) program: Program,
    /// The item that the call names, if any.
    pub(super) entry: Option<String>,
    pub(super) origin: String,
}

impl ProgramArguments {
    pub(super) fn load(&self, session: &mut Session) -> Result<Loaded, Failed> {
        match (&self.path, &self.expression) {
            (Some(path), None) => load_path(session, path, self.entry.as_deref()),
            (None, Some(expression)) => load_expression(session, expression, self.entry.as_deref()),
            _ => Err(usage_error(session, "there are two programs", "give either PROGRAM or `-e`")),
        }
    }
}

pub(super) fn load_expression(
    session: &mut Session,
    text: &str,
    entry: Option<&str>,
) -> Result<Loaded, Failed> {
    load(session, Root::Inline { name: "-e", text }, entry)
}

pub(super) fn load_path(
    session: &mut Session,
    path: &Path,
    entry: Option<&str>,
) -> Result<Loaded, Failed> {
    let text = path.to_string_lossy();
    match text.strip_prefix("std::") {
        None => load(session, Root::File(path), entry)
            .inspect_err(|_| suggest_expression(session, path)),
        // A library rule that is given arguments.
        Some(name) if name.contains('<') => load_expression(session, &text, entry),
        Some(name) => match name.split_once("::") {
            Some((module, item)) => load(session, Root::Library(module), Some(item)),
            None => load(session, Root::Library(name), entry),
        },
    }
}

fn load(session: &mut Session, root: Root, entry: Option<&str>) -> Result<Loaded, Failed> {
    if let Wanted::Entry(name) = &mut session.wanted {
        *name = entry.map(str::to_owned);
    }
    let program = session.load(root)?;
    Ok(Loaded { program, entry: entry.map(str::to_owned), origin: root.origin() })
}

fn suggest_expression(session: &mut Session, path: &Path) {
    let text = path.to_string_lossy();
    let Some(error) = session.diagnostics.last_mut().filter(|_| !path.exists()) else { return };
    if text.contains(['"', '<', '*']) {
        error.notes.push("to give an expression, put `-e` before it".to_owned());
    } else if text.contains("::") {
        error.notes.push(format!("for a library item, write `std::{text}`"));
    }
}
