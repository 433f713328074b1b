//! Where output goes. A plain file is replaced whole or not at all, and anything else is written to.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use super::draft::{Draft, folder_of};
use super::{Patient, Purpose, identity};

pub(crate) struct Destination {
    /// Standard output if there is none.
    file: Option<File>,
    draft: Option<Draft>,
}

/// A standard stream without its buffer, where that can be had.
#[cfg(unix)]
pub(crate) fn as_file(stream: impl std::os::fd::AsFd) -> Option<File> {
    stream.as_fd().try_clone_to_owned().ok().map(File::from)
}

#[cfg(not(unix))]
pub(crate) fn as_file<Stream>(_stream: Stream) -> Option<File> {
    None
}

impl Destination {
    pub(crate) fn standard_output() -> Self {
        Self { file: as_file(io::stdout()), draft: None }
    }

    /// Follows links, even to a file that is not there yet.
    pub(crate) fn open(path: &Path, purpose: Purpose) -> io::Result<Self> {
        let existing = match fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            existing => Some(existing?),
        };
        let mut target = path.to_owned();
        loop {
            let folder = folder_of(&target).canonicalize()?;
            // Such a name stands for a file that is open, perhaps for appending.
            if folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev"))
            {
                return Self::opened(&target, &folder);
            }
            let Ok(next) = fs::read_link(&target) else { break };
            target = folder.join(next);
        }
        let own = [as_file(io::stdout()), as_file(io::stderr())].into_iter().flatten();
        let wanted = identity(fs::metadata(path));
        let mut same =
            own.filter(|stream| wanted.is_some() && identity(stream.metadata()) == wanted);
        let file = match (same.next(), existing) {
            (Some(stream), _) => stream,
            (None, Some(existing)) if !existing.is_file() => {
                File::options().write(true).open(path)?
            }
            (None, existing) => {
                let (draft, file) = Draft::create(target, existing, purpose)?;
                return Ok(Self { file: Some(file), draft: Some(draft) });
            }
        };
        Ok(Self { file: Some(file), draft: None })
    }

    /// For the name of a file descriptor. One of our own keeps its position, and may be a socket.
    fn opened(name: &Path, folder: &Path) -> io::Result<Self> {
        let is_own = Path::new("/dev/fd").canonicalize().is_ok_and(|own| own == folder);
        let own = match name.file_name().and_then(|number| number.to_str()) {
            Some("1") if is_own => as_file(io::stdout()),
            Some("2") if is_own => as_file(io::stderr()),
            _ => None,
        };
        let file = own.map_or_else(|| File::options().append(true).open(name), Ok)?;
        Ok(Self { file: Some(file), draft: None })
    }

    /// For a file that is to be replaced by what is made from it. `path` is no link.
    pub(crate) fn editing(path: &Path) -> io::Result<Self> {
        let old = fs::metadata(path)?;
        if !old.is_file() {
            return Err(io::Error::other("it is not a plain file"));
        }
        let (draft, file) = Draft::create(path.to_owned(), Some(old), Purpose::Edit)?;
        Ok(Self { file: Some(file), draft: Some(draft) })
    }

    /// Whether nothing is there to see before [`Self::commit`].
    pub(crate) fn is_draft(&self) -> bool {
        self.draft.is_some()
    }

    /// The plain file that is written to, or is to be replaced.
    pub(crate) fn identity(&self) -> Option<(u64, u64)> {
        identity(match &self.draft {
            Some(draft) => fs::metadata(&draft.target),
            None => self.file.as_ref()?.metadata(),
        })
    }

    /// Puts a draft in its place, unless the file there has the same contents already.
    pub(crate) fn commit(self) -> io::Result<()> {
        self.draft.zip(self.file).map_or(Ok(()), |(draft, file)| draft.put_in_place(file))
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.file {
            Some(file) => Patient(file).write(bytes),
            None => Patient(io::stdout()).write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.as_mut().map_or_else(|| Patient(io::stdout()).flush(), File::flush)
    }
}
