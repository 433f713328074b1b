//! The library, as a build script calls it.

use std::env;

use untwistc::Compiler;

use crate::support::{Scratch, pipe};

#[test]
fn the_library_and_the_command_write_the_same_code() {
    let scratch = Scratch::with_main("pub rule main = unused:rev<any>;");
    let generated =
        Compiler::new().no_std(true).safe(true).compile_file(scratch.path("main.tdx")).unwrap();
    let built = scratch.call(&["build", "main.tdx", "--no-std", "--safe"]);
    assert!(built.exits(0, &["warning: unused capture"]).stdout == generated.code);
    assert_eq!(generated.sources, [scratch.path("main.tdx")]);
    assert!(matches!(&generated.warnings[..], [only] if only.contains("unused capture")));
}

#[test]
fn a_limit_is_told_from_a_mistake() {
    let error = |compiler: Compiler| compiler.compile_str("pub rule main = any{9};").unwrap_err();
    let limited = error(Compiler::new().limit("repeat", 8));
    assert!(limited.is_limit() && limited.to_string().contains("Compiler::limit(\"repeat\", N)"));
    let misspelt = error(Compiler::new().limit("repeats", 9));
    assert!(!misspelt.is_limit() && misspelt.to_string().contains("did you mean `repeat`?"));
}

/// The test runs itself again as the build script, to give it an environment and read what it prints.
#[test]
fn a_build_script_tells_cargo_about_imports() {
    if env::var_os("UNTWIST_TEST_IS_BUILD_SCRIPT").is_some() {
        assert!(Compiler::new().build("main.tdx").unwrap().ends_with("out/main.rs"));
        return;
    }
    let scratch = Scratch::with_main(r#"use "part.tdx"; pub rule main = unused:part::all;"#);
    scratch.write("part.tdx", "pub rule all = any*;");
    scratch.write("out/main.rs", "earlier");
    let (this, name) = (env::current_exe().unwrap(), "a_build_script_tells_cargo_about_imports");
    let mut script = scratch.command(this.to_str().unwrap(), &[name, "--nocapture"]);
    script.env("UNTWIST_TEST_IS_BUILD_SCRIPT", "1").env("OUT_DIR", "out");
    let printed = pipe(&mut script, "").output();
    for line in
        ["rerun-if-changed=main.tdx", "rerun-if-changed=part.tdx", "warning=warning: unused"]
    {
        assert!(printed.contains(&format!("cargo::{line}")), "{printed}");
    }
    assert!(scratch.read("out/main.rs").contains("pub mod main"));
}
