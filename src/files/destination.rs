//! Where output goes. A plain file is replaced whole or not at all, and anything else is written to.

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::{BLOCK, Block, read_some};

pub(crate) struct Destination {
    /// Standard output if there is none.
    file: Option<File>,
    draft: Option<Draft>,
}

/// A new file that is to take the place of `target`.
struct Draft {
    target: PathBuf,
    /// Where the system allows, it has no name until it is whole, so not even a kill leaves it behind.
    name: Option<PathBuf>,
    /// The file whose owner and permissions it gets.
    model: Option<Metadata>,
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

impl Destination {
    pub(crate) fn standard_output() -> Self {
        Self { file: as_file(io::stdout()), draft: None }
    }

    /// Follows links, even to a file that is not there yet.
    pub(crate) fn open(path: &Path, is_executable: bool) -> io::Result<Self> {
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
                return Self::replacing(target, existing.filter(|_| !is_executable), is_executable);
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

    pub(crate) fn replacing(
        target: PathBuf,
        model: Option<Metadata>,
        is_executable: bool,
    ) -> io::Result<Self> {
        let mut options = File::options();
        options.read(true).write(true);
        let _mode = if model.is_some() {
            0o600
        } else if is_executable {
            0o777
        } else {
            0o666
        };
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, _mode);
        let mut draft = Draft { target, name: None, model };
        let file = match open_nameless(options.clone(), folder_of(&draft.target)) {
            Some(file) => file,
            None => draft.name_by(|name| options.create_new(true).open(name))?,
        };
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
        let (Some(mut file), Some(mut draft)) = (self.file, self.draft) else { return Ok(()) };
        if let Some(model) = &draft.model {
            if has_contents_of(&mut file, &draft.target).unwrap_or(false) {
                return Ok(());
            }
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                // Only root can give a file away.
                _ = fchown(&file, Some(model.uid()), Some(model.gid()))
                    .or_else(|_| fchown(&file, None, Some(model.gid())));
            }
            file.set_permissions(model.permissions())?;
        }
        file.sync_data()?;
        if draft.name.is_none() {
            draft.name_by(|name| link_nameless(&file, name))?;
        }
        drop(file);
        draft.name.iter().try_for_each(|name| fs::rename(name, &draft.target))?;
        draft.name = None;
        Ok(())
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.as_mut().map_or_else(|| io::stdout().write(bytes), |file| file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.as_mut().map_or_else(|| io::stdout().flush(), File::flush)
    }
}

impl Draft {
    /// Tries names beside the target until `create` finds one free.
    fn name_by<T>(&mut self, mut create: impl FnMut(&Path) -> io::Result<T>) -> io::Result<T> {
        let mut attempt = 0;
        loop {
            let name =
                folder_of(&self.target).join(format!(".untwist-{}-{attempt}", std::process::id()));
            match create(&name) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists && attempt < 1000 => {
                    attempt += 1
                }
                created => return created.inspect(|_| self.name = Some(name)),
            }
        }
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        self.name.iter().for_each(|name| _ = fs::remove_file(name));
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn has_contents_of(file: &mut File, path: &Path) -> io::Result<bool> {
    let mut other = File::open(path)?;
    let mut is_same = file.metadata()?.len() == other.metadata()?.len();
    let (mut ours, mut theirs) = (Block::new(BLOCK), Block::new(BLOCK));
    file.seek(SeekFrom::Start(0))?;
    while let (true, length @ 1..) = (is_same, read_some(file, &mut ours)?) {
        other.read_exact(&mut theirs[..length])?;
        is_same = ours[..length] == theirs[..length];
    }
    Ok(is_same)
}

/// Linux's `O_TMPFILE`. Its number depends on the processor, and it is named through `/proc`.
fn open_nameless(mut _options: fs::OpenOptions, _folder: &Path) -> Option<File> {
    #[cfg(not(untwist_safe))]
    #[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
    if Path::new("/proc/self/fd").is_dir() {
        let flag = if cfg!(target_arch = "x86_64") { 0o20_200_000 } else { 0o20_040_000 };
        return std::os::unix::fs::OpenOptionsExt::custom_flags(&mut _options, flag)
            .open(_folder)
            .ok();
    }
    None
}

fn link_nameless(_file: &File, _name: &Path) -> io::Result<()> {
    #[cfg(not(untwist_safe))]
    #[cfg(target_os = "linux")]
    {
        use std::ffi::{CString, c_char, c_int};
        const AT_FDCWD: c_int = -100;
        const AT_SYMLINK_FOLLOW: c_int = 0x400;
        unsafe extern "C" {
            fn linkat(
                _: c_int,
                from: *const c_char,
                _: c_int,
                to: *const c_char,
                flags: c_int,
            ) -> c_int;
        }
        let from =
            CString::new(format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(_file)))?;
        let to = CString::new(_name.as_os_str().as_encoded_bytes())?;
        // SAFETY: both pointers are to strings that end in NUL and outlive the call.
        if unsafe { linkat(AT_FDCWD, from.as_ptr(), AT_FDCWD, to.as_ptr(), AT_SYMLINK_FOLLOW) } != 0
        {
            return Err(io::Error::last_os_error());
        }
    }
    Ok(())
}
