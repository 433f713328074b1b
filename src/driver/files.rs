//! Writes output files whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::base::Diagnostic;
use crate::syntax::Sources;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mode {
    Text,
    Executable,
}

/// Refuses an output path that names one of the program's own files.
pub(crate) fn check_target(path: &Path, sources: &Sources) -> Result<(), Diagnostic> {
    let target = path.canonicalize().ok();
    match sources.paths().find(|source| target.is_some() && source.canonicalize().ok() == target) {
        Some(source) => Err(Diagnostic::error(format!(
            "refusing to overwrite {}, which is a source of this program",
            source.display()
        ))
        .note("choose another output file")),
        None => Ok(()),
    }
}

pub(crate) fn write(path: &Path, contents: &[u8], mode: Mode) -> Result<(), Diagnostic> {
    replace(path, contents, mode)
        .map_err(|cause| Diagnostic::error(format!("cannot write {}: {cause}", path.display())))
}

fn replace(path: &Path, contents: &[u8], mode: Mode) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    // A device or a pipe is written to; renaming would put a plain file in its place.
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return File::options().write(true).open(path)?.write_all(contents);
    }
    // Leaving an equal file alone keeps build tools from rebuilding what depends on it.
    if mode == Mode::Text && holds(path, contents) {
        return Ok(());
    }
    let target = behind_links(path);
    let folder =
        target.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let mut draft = tempfile::Builder::new()
        .prefix(".untwistc-")
        .make_in(folder, |draft| create(draft, mode))?;
    if let (Some(existing), Mode::Text) = (existing, mode) {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    draft.as_file_mut().write_all(contents)?;
    draft.as_file().sync_data()?;
    draft.persist(&target)?;
    Ok(())
}

/// Whether the file has exactly these contents.
fn holds(path: &Path, contents: &[u8]) -> bool {
    fs::metadata(path).is_ok_and(|file| file.len() == contents.len() as u64)
        && fs::read(path).is_ok_and(|held| held == contents)
}

fn behind_links(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

#[cfg_attr(not(unix), expect(unused_variables, reason = "only Unix marks files as executable"))]
fn create(path: &Path, mode: Mode) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(
        &mut options,
        if mode == Mode::Text { 0o666 } else { 0o777 },
    );
    options.write(true).create_new(true).open(path)
}
