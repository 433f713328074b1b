//! Compiles each module of the library, as any crate would.
//!
//! That takes minutes in any profile but `test`, where the compiler is optimised.

use std::path::PathBuf;
use std::sync::Mutex;
use std::{fs, io, thread};

fn main() -> io::Result<()> {
    let mut paths = Vec::new();
    for entry in fs::read_dir("..")? {
        paths.push(entry?.path());
    }
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "tdx"));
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
