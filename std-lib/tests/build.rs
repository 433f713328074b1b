//! Compiles each module of the library, as any crate would.

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    for entry in std::fs::read_dir("..")? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "tdx") {
            untwistc::Compiler::new().build(path)?;
        }
    }
    Ok(())
}
