//! Compiles a filter's source to an executable.

use std::env::consts::EXE_EXTENSION;
use std::process::{Command, Stdio};
use std::{env, fs, io};

use crate::base::Diagnostic;

const FLAGS: [&str; 5] =
    ["--edition=2021", "--crate-name=filter", "-Copt-level=3", "-Cpanic=abort", "-Cstrip=symbols"];

/// The bytes of the executable.
pub(super) fn compile(source: &str) -> Result<Vec<u8>, Diagnostic> {
    let no_scratch = |cause: io::Error| {
        let folder = env::temp_dir();
        Diagnostic::error(format!("cannot use a temporary folder in {}: {cause}", folder.display()))
    };
    let folder = tempfile::Builder::new().prefix("untwistc-").tempdir().map_err(no_scratch)?;
    let main = folder.path().join("main.rs");
    let executable = main.with_extension(EXE_EXTENSION);
    fs::write(&main, source).map_err(no_scratch)?;

    let rustc =
        env::var_os("RUSTC").filter(|name| !name.is_empty()).unwrap_or_else(|| "rustc".into());
    let mut command = Command::new(&rustc);
    let rustc = rustc.display();
    // The folder's random name must not reach the executable.
    command.args(FLAGS).arg(format!("--remap-path-prefix={}=", folder.path().display()));
    let finished = command.arg(&main).arg("-o").arg(&executable).stdin(Stdio::null()).output();
    let finished = finished.map_err(|cause| {
        let message =
            format!("`--bin` needs a Rust compiler, but `{rustc}` cannot be run: {cause}");
        Diagnostic::error(message)
            .note("install Rust or set RUSTC; `untwistc run` needs no compiler")
    })?;
    if !finished.status.success() {
        let error = Diagnostic::error(format!("`{rustc}` failed ({})", finished.status));
        let said = String::from_utf8_lossy(&finished.stderr);
        let said: Vec<_> = said.lines().take(40).collect();
        let version = env!("CARGO_PKG_RUST_VERSION");
        let needs = format!("generated code needs Rust {version} or later, and a linker");
        return Err(error.note(said.join("\n")).note(needs));
    }
    fs::read(&executable)
        .map_err(|cause| Diagnostic::error(format!("`{rustc}` wrote no executable: {cause}")))
}
