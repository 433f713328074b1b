//! Writes output files whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use crate::base::Diagnostic;
use crate::runtime::{Destination, identity};
use crate::syntax::Sources;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mode {
    Text,
    Executable,
}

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

pub(crate) fn write(path: &Path, contents: &[u8], mode: Mode) -> Result<(), Diagnostic> {
    replace(path, contents, mode)
        .map_err(|cause| Diagnostic::error(format!("cannot write {}: {cause}", path.display())))
}

fn replace(path: &Path, contents: &[u8], mode: Mode) -> io::Result<()> {
    let mut destination = Destination::open(path, mode == Mode::Executable)?;
    match destination.write_all(contents) {
        // A reader that has had enough is no error.
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.and_then(|()| destination.commit()),
    }
}
