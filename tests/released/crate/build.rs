use std::error::Error;
use std::path::PathBuf;

use untwistc::{Compiler, Generated};

fn main() -> Result<(), Box<dyn Error>> {
    let compiler = Compiler::new().no_std(false).safe(true).limit("plan-states", 50_000);
    let written: PathBuf = compiler.build("../program.tdx")?;
    assert!(written.ends_with("program.rs"));

    let Generated { code, sources, warnings, .. } = compiler.compile_file("../printed.tdx")?;
    assert!(code.contains("pub mod swap") && sources.len() == 1 && warnings.is_empty());
    let error: untwistc::Error = compiler.compile_str("pub rule a = b;").unwrap_err();
    assert!(!error.is_limit() && error.to_string().contains("`b`"));
    Ok(())
}
