//! Copies of the library's modules on disk, since every editor can open a file.

use std::hash::BuildHasher;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs};

use rustc_hash::FxBuildHasher;

use crate::frontend::resolve::{LIBRARY_FILES, library_module};
use crate::frontend::syntax::Sources;
use crate::runtime::files::Purpose;
use crate::tools::driver::files;

/// In the user's cache, under a name that differs for each version of the library.
pub(super) static FOLDER: LazyLock<Option<PathBuf>> = LazyLock::new(|| {
    let folder = |name| env::var_os(name).map(PathBuf::from).filter(|it| it.is_absolute());
    let cache = folder("XDG_CACHE_HOME").or_else(|| folder("LOCALAPPDATA"));
    let cache = cache.or_else(|| Some(folder("HOME")?.join(".cache")))?;
    let name = format!("std-{:016x}", FxBuildHasher.hash_one(LIBRARY_FILES));
    Some(Sources::identity(&cache.join("untwist").join(name)))
});

/// Writes the module unless it is there already.
pub(super) fn copy_of(module: &str) -> Option<PathBuf> {
    let (folder, (name, text)) = (FOLDER.as_ref()?, library_module(module)?);
    let path = folder.join(format!("{name}.tdx"));
    fs::create_dir_all(folder).ok()?;
    files::write(&path, text.as_bytes(), Purpose::Output).ok()?;
    let mut permissions = fs::metadata(&path).ok()?.permissions();
    permissions.set_readonly(true);
    _ = fs::set_permissions(&path, permissions);
    Some(path)
}
