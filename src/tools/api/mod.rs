//! The library's public surface: the compiler as build scripts and macros call it.

pub mod expansion;

use std::path::{Path, PathBuf};
use std::{env, fmt};

use crate::backend::emit;
use crate::backend::engine::Engine;
use crate::base::{Diagnostic, Limit, Severity};
use crate::frontend::hir::Program;
use crate::frontend::resolve::Root;
use crate::runtime::files::Purpose;
use crate::tools::driver::files;
use crate::tools::driver::{self, Compiled, Failed, Session};

/// Compiles `.tdx` programs to Rust, with a module for each public item.
#[derive(Clone, Debug, Default)]
pub struct Compiler {
    no_std: bool,
    safe: bool,
    engine: Option<Engine>,
    limits: Vec<(String, u64)>,
}

/// The result of a compilation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Generated {
    /// A formatted Rust file that depends on nothing.
    pub code: String,
    /// The files that were read.
    pub sources: Vec<PathBuf>,
    /// Each warning, as the command line would print it.
    pub warnings: Vec<String>,
}

/// Why a program did not compile. It prints every message, with its source lines.
#[derive(Clone)]
pub struct Error {
    text: String,
    is_limit: bool,
}

impl Compiler {
    /// A compiler with the settings of `untwistc build`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether to write code for `#![no_std]` crates.
    #[must_use]
    pub fn no_std(self, no_std: bool) -> Self {
        Self { no_std, ..self }
    }

    /// Whether to write code that passes `#![forbid(unsafe_code)]`, at some cost in speed.
    #[must_use]
    pub fn safe(self, safe: bool) -> Self {
        Self { safe, ..self }
    }

    /// Uses this engine, in place of the one that the compiler would choose. Compiling fails, with
    /// the reason, if it cannot run the program.
    #[must_use]
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine: Some(engine), ..self }
    }

    /// Changes one of the limits that `untwistc limits` lists. With an unknown name, compiling fails.
    #[must_use]
    pub fn limit(mut self, name: &str, value: u64) -> Self {
        self.limits.push((name.to_owned(), value));
        self
    }

    /// Compiles a file.
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Generated, Error> {
        self.generate(&mut Session::default(), Root::File(path.as_ref()))
    }

    /// Compiles source text. The paths of its imports start from the current directory.
    pub fn compile_str(&self, text: &str) -> Result<Generated, Error> {
        let root = Root::Text { name: "text", text, folder: Path::new("") };
        self.generate(&mut Session::default(), root)
    }

    /// In a build script, compiles `…/NAME.tdx` to `$OUT_DIR/NAME.rs` and returns that path.
    ///
    /// Cargo is told to run the script again when the file or an import changes, and shows any
    /// warnings.
    pub fn build(&self, path: impl AsRef<Path>) -> Result<PathBuf, Error> {
        let (path, session) = (path.as_ref(), &mut Session::default());
        let Some(folder) = env::var_os("OUT_DIR") else {
            let error = Diagnostic::error("OUT_DIR is not set, so this is not a build script");
            session.fail(error.note("elsewhere, use `Compiler::compile_file`"));
            return Err(Error::new(session));
        };
        let generated = self.generate(session, Root::File(path));
        for source in session.sources.paths() {
            println!("cargo::rerun-if-changed={}", source.display().to_string().replace('\n', " "));
        }
        let Generated { code, warnings, .. } = generated?;
        for line in warnings.iter().flat_map(|warning| warning.trim_end().lines()) {
            println!("cargo::warning={line}");
        }
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(".rs");
        let target = Path::new(&folder).join(name);
        let written = files::write(&target, code.as_bytes(), Purpose::Output)
            .map_err(|error| session.fail(error));
        written.map(|()| target).map_err(|Failed| Error::new(session))
    }

    fn generate(&self, session: &mut Session, root: Root) -> Result<Generated, Error> {
        let code = self.emit(session, root, emit::file);
        respell_limits(session, |name| format!("Compiler::limit({name:?}, N)"));
        let code = code.map_err(|Failed| Error::new(session))?;
        let warnings = session.diagnostics.iter().filter(|it| it.severity == Severity::Warning);
        let warnings = warnings.map(|warning| driver::render(&session.sources, warning)).collect();
        let sources = session.sources.paths().map(Path::to_owned).collect();
        Ok(Generated { code, sources, warnings })
    }

    /// Only `write` runs on the caller's thread, which is the one place where a macro has tokens.
    fn emit(
        &self,
        session: &mut Session,
        root: Root,
        write: fn(&[emit::Module], &emit::Options) -> String,
    ) -> Result<String, Failed> {
        (session.engine, session.no_std) = (self.engine, self.no_std);
        for (name, value) in &self.limits {
            let limit = driver::limit_named(name)
                .map_err(|cause| session.fail(Diagnostic::error(cause)))?;
            session.limits.set(limit, *value);
        }
        let compiled =
            driver::with_deep_stack(&session.limits.clone(), || compile_public(session, root));
        let (program, compiled) = compiled.map_err(|error| session.fail(error))??;
        let modules: Vec<_> = compiled.iter().map(|item| item.module(&program)).collect();
        let options = emit::Options { no_std: self.no_std, safe: self.safe, origin: root.origin() };
        Ok(write(&modules, &options))
    }
}

fn compile_public(session: &mut Session, root: Root) -> Result<(Program, Vec<Compiled>), Failed> {
    let program = session.load(root)?;
    let items = session.items(&program, None)?;
    let compiled = session.compile_modules(&program, &items)?;
    Ok((program, compiled))
}

/// Rewrites the advice to pass `--limit NAME=N` in the terms of another front end.
fn respell_limits(session: &mut Session, spelling: impl Fn(&str) -> String) {
    for note in session.diagnostics.iter_mut().flat_map(|diagnostic| &mut diagnostic.notes) {
        for name in Limit::ALL.iter().map(|limit| limit.name()) {
            *note = note.replace(&format!("--limit {name}=N"), &spelling(name));
        }
    }
}

impl Error {
    fn new(session: &Session) -> Self {
        let text = session.diagnostics.iter().map(|it| driver::render(&session.sources, it));
        Self { text: text.collect(), is_limit: session.only_limits_failed() }
    }

    /// Whether a higher [`Compiler::limit`] might let the program compile.
    pub fn is_limit(&self) -> bool {
        self.is_limit
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.text.trim_end())
    }
}

/// The same as `Display`, since this is what `unwrap` and a failing `main` print.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "\n{self}")
    }
}

impl std::error::Error for Error {}
