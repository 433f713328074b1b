//! Writes output files whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use crate::base::Diagnostic;
use crate::frontend::syntax::Sources;
use crate::runtime::files::{Destination, Purpose, identity};

/// Refuses an output path that names one of the program's own files.
pub(crate) fn check_target(path: &Path, sources: &Sources) -> Result<(), Diagnostic> {
    let (target, file) = (path.canonicalize().ok(), identity(fs::metadata(path)));
    let is_target = |source: &&Path| {
        target.is_some() && source.canonicalize().ok() == target
            || file.is_some() && identity(fs::metadata(source)) == file
    };
    match sources.paths().find(is_target) {
        Some(source) => Err(Diagnostic::error(format!(
            "refusing to overwrite {}, which is a source of this program",
            source.display()
        ))
        .note("choose another output file")),
        None => Ok(()),
    }
}

pub(crate) fn write(path: &Path, contents: &[u8], purpose: Purpose) -> Result<(), Diagnostic> {
    replace(path, contents, purpose)
        .map_err(|cause| Diagnostic::error(format!("cannot write {}: {cause}", path.display())))
}

fn replace(path: &Path, contents: &[u8], purpose: Purpose) -> io::Result<()> {
    let opened = Destination::open(path, purpose);
    let is_stream = opened.as_ref().is_ok_and(|destination| !destination.is_draft());
    // An equal file needs no draft, so its folder may be full or read-only.
    if purpose == Purpose::Output && !is_stream && holds(path, contents) {
        return Ok(());
    }
    let mut destination = opened?;
    match destination.write_all(contents) {
        // A reader that has had enough is no error.
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.and_then(|()| destination.commit()),
    }
}

/// Whether it is a plain file with exactly these contents.
fn holds(path: &Path, contents: &[u8]) -> bool {
    fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() == contents.len() as u64)
        && fs::read(path).is_ok_and(|held| held == contents)
}
