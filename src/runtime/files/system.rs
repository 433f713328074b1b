//! What Linux can do for a draft, and the standard library cannot ask it to. Elsewhere, and without
//! `unsafe`, each function says that it cannot.

use std::fs::{File, OpenOptions};
use std::io;
use std::path::Path;

/// Linux's `O_TMPFILE`. Its number depends on the processor, and it is named through `/proc`.
pub(super) fn open_nameless(mut _options: OpenOptions, _folder: &Path) -> Option<File> {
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

pub(super) fn link_nameless(_file: &File, _name: &Path) -> io::Result<()> {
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
        // Safety: both pointers are to strings that end in NUL and outlive the call.
        if unsafe { linkat(AT_FDCWD, from.as_ptr(), AT_FDCWD, to.as_ptr(), AT_SYMLINK_FOLLOW) } != 0
        {
            return Err(io::Error::last_os_error());
        }
    }
    Ok(())
}

/// Gives a draft exactly the extended attributes of `model`. The access list is one of them, and a
/// draft may have one from its folder that the model lacks.
#[allow(unreachable_code)]
pub(super) fn copy_attributes(_model: &File, _draft: &File) -> io::Result<()> {
    #[cfg(not(untwist_safe))]
    #[cfg(target_os = "linux")]
    {
        use std::ffi::{CStr, c_char, c_int};
        use std::os::fd::AsRawFd;
        unsafe extern "C" {
            fn flistxattr(file: c_int, list: *mut u8, size: usize) -> isize;
            fn fgetxattr(file: c_int, name: *const c_char, value: *mut u8, size: usize) -> isize;
            fn fsetxattr(
                file: c_int,
                name: *const c_char,
                value: *const u8,
                size: usize,
                flags: c_int,
            ) -> c_int;
            fn fremovexattr(file: c_int, name: *const c_char) -> c_int;
        }
        // The kernel's limit on a value, and on the list of names.
        const ROOM: usize = 1 << 16;
        // These vouch for the old contents, and the kernel makes new ones.
        const SIGNATURES: [&CStr; 2] = [c"security.ima", c"security.evm"];
        let checked =
            |result: isize| usize::try_from(result).map_err(|_| io::Error::last_os_error());
        let attributes = |file: &File| -> io::Result<Vec<(std::ffi::CString, Vec<u8>)>> {
            let (mut names, mut value, file) = (vec![0; ROOM], vec![0; ROOM], file.as_raw_fd());
            // Safety: the buffer has the size that is given.
            let length = match checked(unsafe { flistxattr(file, names.as_mut_ptr(), ROOM) }) {
                Err(error) if error.kind() == io::ErrorKind::Unsupported => 0,
                length => length?,
            };
            let names = names[..length].split_inclusive(|&byte| byte == 0);
            let names = names.filter_map(|name| CStr::from_bytes_with_nul(name).ok());
            let each = names.filter(|name| !SIGNATURES.contains(name)).map(|name| {
                // Safety: the name ends in NUL, and the buffer has the size that is given.
                let length = unsafe { fgetxattr(file, name.as_ptr(), value.as_mut_ptr(), ROOM) };
                Ok((name.to_owned(), value[..checked(length)?].to_vec()))
            });
            each.collect()
        };
        let (wanted, present, draft) =
            (attributes(_model)?, attributes(_draft)?, _draft.as_raw_fd());
        for (name, _) in present.iter().filter(|it| wanted.iter().all(|other| other.0 != it.0)) {
            // Safety: the name ends in NUL.
            checked(unsafe { fremovexattr(draft, name.as_ptr()) } as isize)?;
        }
        for (name, value) in wanted.iter().filter(|it| !present.contains(it)) {
            // Safety: the name ends in NUL, and the value has the size that is given.
            let result = unsafe { fsetxattr(draft, name.as_ptr(), value.as_ptr(), value.len(), 0) };
            checked(result as isize)?;
        }
        return Ok(());
    }
    Err(io::ErrorKind::Unsupported.into())
}

/// Whether any process is known to have the file open for writing. `file` is open for reading only.
pub(super) fn has_a_writer(_file: &File) -> bool {
    #[cfg(not(untwist_safe))]
    #[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
    {
        use std::ffi::c_int;
        unsafe extern "C" {
            fn fcntl(file: c_int, command: c_int, ...) -> c_int;
        }
        const F_SETSIG: c_int = 10;
        const F_SETLEASE: c_int = 1024;
        const F_RDLCK: c_int = 0;
        const F_UNLCK: c_int = 2;
        const SIGURG: c_int = 23;
        let file = std::os::fd::AsRawFd::as_raw_fd(_file);
        // Safety: both commands take one integer, and no memory is involved.
        let control = |command, argument: c_int| unsafe { fcntl(file, command, argument) } == 0;
        // A lease is refused if there is a writer. One who comes while we hold it causes a signal,
        // which therefore has to be one that is ignored.
        if control(F_SETSIG, SIGURG) && !control(F_SETLEASE, F_RDLCK) {
            return io::Error::last_os_error().kind() == io::ErrorKind::WouldBlock;
        }
        control(F_SETLEASE, F_UNLCK);
    }
    false
}
