//! A new file that takes the place of an old one, with all that the old one had but its contents.

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use super::system::{copy_attributes, has_a_writer, link_nameless, open_nameless};
use super::{BLOCK, Block, read_some};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Output,
    /// It has the permissions of a new executable, whatever was there.
    Executable,
    /// It is made from the old file, so whatever else is written to that would be lost.
    Edit,
}

pub(super) struct Draft {
    pub(super) target: PathBuf,
    purpose: Purpose,
    /// The old file as it was at the start, if the draft is to be like it.
    original: Option<Version>,
    /// Where the system allows, it has no name until it is whole, so not even a kill leaves it behind.
    name: Temporary,
}

/// A name beside the target, which is removed unless it is taken out.
struct Temporary(Option<PathBuf>);

type Version = (Option<(u64, u64)>, u64, Option<SystemTime>);

/// What tells a plain file from all others, under any name.
pub(crate) fn identity(file: io::Result<Metadata>) -> Option<(u64, u64)> {
    let _file = file.ok().filter(Metadata::is_file)?;
    #[cfg(unix)]
    return Some((
        std::os::unix::fs::MetadataExt::dev(&_file),
        std::os::unix::fs::MetadataExt::ino(&_file),
    ));
    #[cfg(not(unix))]
    None
}

fn version(file: Metadata) -> Version {
    let (length, modified) = (file.len(), file.modified().ok());
    (identity(Ok(file)), length, modified)
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// To replace a file takes only the right to write to its folder, and root has every right.
fn check_writable(path: &Path, purpose: Purpose) -> io::Result<()> {
    if fs::metadata(path)?.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    // An executable that is running cannot be opened for writing.
    if purpose == Purpose::Executable {
        Ok(())
    } else {
        File::options().write(true).open(path).map(drop)
    }
}

impl Draft {
    /// `old` describes the file at `target`, if there is one.
    pub(super) fn create(
        target: PathBuf,
        old: Option<Metadata>,
        purpose: Purpose,
    ) -> io::Result<(Self, File)> {
        // An edit may turn out to change nothing.
        if old.is_some() && purpose != Purpose::Edit {
            check_writable(&target, purpose)?;
        }
        let original = old.filter(|_| purpose != Purpose::Executable).map(version);
        let mut options = File::options();
        options.read(true).write(true);
        let _mode = match (purpose, &original) {
            (_, Some(_)) => 0o600,
            (Purpose::Executable, _) => 0o777,
            _ => 0o666,
        };
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, _mode);
        let mut name = Temporary(None);
        let file = match open_nameless(options.clone(), folder_of(&target)) {
            Some(file) => file,
            None => name.find_beside(&target, |name| options.create_new(true).open(name))?,
        };
        Ok((Self { target, purpose, original, name }, file))
    }

    /// Puts `file` in its place, unless the file there has the same contents already.
    pub(super) fn put_in_place(mut self, mut file: File) -> io::Result<()> {
        let old = match self.original.map(|_| File::open(&self.target)) {
            Some(Ok(old)) => Some(old),
            Some(Err(error)) if self.purpose == Purpose::Edit => return Err(error),
            // An output may have been removed, or may be one that can only be written.
            _ => None,
        };
        if let Some(old) = &old {
            if has_contents_of(&mut file, old).unwrap_or(false) {
                return Ok(());
            }
            check_writable(&self.target, self.purpose)?;
        }
        let is_alike = match &old {
            Some(old) => make_alike(&file, old).is_ok(),
            None => self.original.is_none() || !self.target.exists(),
        };
        file.sync_data()?;
        if self.name.0.is_none() {
            self.name.find_beside(&self.target, |name| link_nameless(&file, name))?;
        }
        if let Some(old) = &old {
            self.check_undisturbed(old)?;
        }
        if !is_alike {
            return self.overwrite_from(file);
        }
        drop(file);
        self.rename_over(old)
    }

    fn check_undisturbed(&self, old: &File) -> io::Result<()> {
        // A writer may be about to close it.
        let deadline = Instant::now() + Duration::from_millis(200);
        while self.purpose == Purpose::Edit && has_a_writer(old) {
            if Instant::now() > deadline {
                let cause = "a process has it open for writing, and would lose its output";
                return Err(io::Error::other(cause));
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        if Some(version(fs::metadata(&self.target)?)) != self.original {
            return Err(io::Error::other("it changed meanwhile, and is left as it is"));
        }
        Ok(())
    }

    fn rename_over(mut self, old: Option<File>) -> io::Result<()> {
        // A writer can still come between the last check and the renaming.
        let (mut spare, edited) = (Temporary(None), old.filter(|_| self.purpose == Purpose::Edit));
        if edited.is_some() {
            _ = spare.find_beside(&self.target, |name| fs::hard_link(&self.target, name));
        }
        self.name.0.iter().try_for_each(|name| fs::rename(name, &self.target))?;
        self.name.0 = None;
        let Some(old) = edited else { return Ok(()) };
        if !has_a_writer(&old) && Some(version(old.metadata()?)) == self.original {
            return Ok(());
        }
        let kept = spare.0.take().map(|name| format!("; the old file is now {}", name.display()));
        let kept = kept.unwrap_or_default();
        Err(io::Error::other(format!("it was written to just as it was replaced{kept}")))
    }

    /// Where a new file cannot be made like the old one, the old one gets the new contents.
    fn overwrite_from(mut self, mut file: File) -> io::Result<()> {
        let mut old = File::options().write(true).open(&self.target)?;
        let mut copy = || {
            // Whatever is appended from now on lands beyond both the old and the new contents.
            let (length, old_length) = (file.metadata()?.len(), old.metadata()?.len());
            if length > old_length {
                old.set_len(length)?;
            }
            file.seek(SeekFrom::Start(0))?;
            io::copy(&mut file, &mut old)?;
            if length < old_length {
                if old.metadata()?.len() > old_length {
                    return Err(io::Error::other("it was written to just as it was replaced"));
                }
                old.set_len(length)?;
            }
            old.sync_data()
        };
        copy().map_err(|error| {
            let kept = self.name.0.take().unwrap_or_default();
            io::Error::other(format!("{error}; the whole output is in {}", kept.display()))
        })
    }
}

/// Gives a draft the owner, the extended attributes and the permissions of the old file.
fn make_alike(draft: &File, old: &File) -> io::Result<()> {
    let model = old.metadata()?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let owners = |file: &Metadata| (file.uid(), file.gid());
        if owners(&draft.metadata()?) != owners(&model) {
            fchown(draft, Some(model.uid()), Some(model.gid()))?;
        }
    }
    copy_attributes(old, draft)?;
    draft.set_permissions(model.permissions())
}

impl Temporary {
    /// Tries names until `create` finds one free.
    fn find_beside<T>(
        &mut self,
        target: &Path,
        mut create: impl FnMut(&Path) -> io::Result<T>,
    ) -> io::Result<T> {
        let mut attempt = 0;
        loop {
            let name = folder_of(target).join(format!(".untwist-{}-{attempt}", std::process::id()));
            match create(&name) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists && attempt < 1000 => {
                    attempt += 1
                }
                created => return created.inspect(|_| self.0 = Some(name)),
            }
        }
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        self.0.iter().for_each(|name| _ = fs::remove_file(name));
    }
}

fn has_contents_of(file: &mut File, mut other: &File) -> io::Result<bool> {
    let mut is_same = file.metadata()?.len() == other.metadata()?.len();
    let (mut ours, mut theirs) = (Block::new(BLOCK), Block::new(BLOCK));
    file.seek(SeekFrom::Start(0))?;
    while let (true, length @ 1..) = (is_same, read_some(file, &mut ours)?) {
        other.read_exact(&mut theirs[..length])?;
        is_same = ours[..length] == theirs[..length];
    }
    Ok(is_same)
}
