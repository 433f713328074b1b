//! Finds outside tools. `tests/cli` includes this file too.

use std::env;
use std::process::Command;

/// Whether an outside tool is installed. In CI it must be.
pub(crate) fn has_tool(name: &str) -> bool {
    let found = Command::new(name).arg("--version").output().is_ok();
    assert!(found || env::var_os("CI").is_none(), "CI needs `{name}`");
    if !found {
        eprintln!("skipping the checks that need {name}");
    }
    found
}
