//! The ways to name a program: a file, a library module or item, or `-e`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use crate::driver::{Failed, Session};
use crate::hir::Program;
use crate::resolve::Root;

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
    /// What to call the program in generated code. It does not depend on where the file lies.
    pub(super) origin: String,
    pub(super) from_library: bool,
}

impl ProgramArguments {
    pub(super) fn load(&self, session: &mut Session) -> Result<Loaded, Failed> {
        match (&self.path, &self.expression) {
            (Some(path), None) => load_path(session, path, self.entry.as_deref()),
            (None, Some(expression)) => load_expression(session, expression, self.entry.as_deref()),
            _ => Err(super::usage_error(
                session,
                "there are two programs",
                "give either PROGRAM or `-e`",
            )),
        }
    }
}

pub(super) fn load_expression(
    session: &mut Session,
    text: &str,
    entry: Option<&str>,
) -> Result<Loaded, Failed> {
    let (program, origin) = (session.load(Root::Inline(text))?, "an expression".to_owned());
    Ok(Loaded { program, entry: entry.map(str::to_owned), origin, from_library: false })
}

pub(super) fn load_path(
    session: &mut Session,
    path: &Path,
    entry: Option<&str>,
) -> Result<Loaded, Failed> {
    let origin = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let Some(name) = path.to_str().and_then(|path| path.strip_prefix("std::")) else {
        let program =
            session.load(Root::File(path)).inspect_err(|_| suggest_expression(session, path))?;
        return Ok(Loaded {
            program,
            entry: entry.map(str::to_owned),
            origin,
            from_library: false,
        });
    };
    // `std::csv::to_tsv_with<";">` is an expression, not an item.
    if name.contains('<') {
        return load_expression(session, &format!("std::{name}"), entry);
    }
    let (module, item) =
        name.split_once("::").map_or((name, None), |(module, item)| (module, Some(item)));
    let program = session.load(Root::Library(module))?;
    Ok(Loaded { program, entry: item.or(entry).map(str::to_owned), origin, from_library: true })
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
