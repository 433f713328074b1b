//! Compiles each module of the library, as any crate would.
//!
//! The compiler is not optimised here, so that takes minutes. If `UNTWIST_LIBRARY_CODE` names a
//! folder with the output of `untwistc build` for each module, that is used instead.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::{env, fs, io, thread};

fn main() -> io::Result<()> {
    let mut paths = Vec::new();
    for entry in fs::read_dir("..")? {
        paths.push(entry?.path());
    }
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "tdx"));
    println!("cargo::rerun-if-env-changed=UNTWIST_LIBRARY_CODE");
    if let (Some(from), Some(to)) = (env::var_os("UNTWIST_LIBRARY_CODE"), env::var_os("OUT_DIR")) {
        for path in paths {
            let name = path.with_extension("rs").file_name().unwrap().to_owned();
            fs::copy(Path::new(&from).join(&name), Path::new(&to).join(&name))?;
        }
        return Ok(());
    }
    let paths = Mutex::new(paths);
    let next = || -> Option<PathBuf> { paths.lock().unwrap().pop() };
    let cores = thread::available_parallelism()?.get();
    thread::scope(|scope| {
        for _ in 0..cores {
            scope.spawn(|| {
                while let Some(path) = next() {
                    untwistc::Compiler::new().build(path).unwrap();
                }
            });
        }
    });
    Ok(())
}
