//! Each fault gives a clear error and damages no file.

use crate::support::{Scratch, UNTWISTC, pipe};

const MAIN: &str = r#"use "part.tdx"; pub rule main = part::all;"#;
const PART: &str = "pub rule all = any*;";

/// Runs `fault` in a folder with a program and an earlier output, all of which must survive.
fn harmless(fault: impl FnOnce(&Scratch)) {
    let files = [("main.tdx", MAIN), ("out", "earlier"), ("part.tdx", PART)];
    let scratch = Scratch::new();
    files.iter().for_each(|(name, text)| scratch.write(name, text));
    fault(&scratch);
    assert_eq!(scratch.names(), files.map(|file| file.0));
    assert_eq!(files.map(|file| scratch.read(file.0)), files.map(|file| file.1));
}

#[test]
fn the_output_cannot_be_a_source() {
    harmless(|scratch| {
        for source in ["main.tdx", "./part.tdx"] {
            for command in [&["build"][..], &["build", "--bin"], &["untwist"]] {
                let call = [command, &["main.tdx", "-o", source]].concat();
                scratch.call(&call).exits(2, &["refusing to overwrite"]);
            }
        }
    });
}

#[test]
fn a_wrong_program_leaves_the_earlier_output() {
    harmless(|scratch| _ = scratch.call(&["build", "-e", "x", "-o", "out"]).exits(2, &["`x`"]));
}

#[test]
fn what_cannot_be_read_or_written_is_named() {
    harmless(|scratch| {
        for name in ["missing", "."] {
            scratch.call(&["run", name]).exits(2, &[&format!("cannot read {name}: ")]);
            scratch.call(&["run", "main.tdx", name]).exits(2, &[&format!("cannot read {name}: ")]);
        }
        for name in ["missing/out", "."] {
            let call = ["build", "main.tdx", "-o", name];
            scratch.call(&call).exits(2, &[&format!("cannot write {name}: ")]);
        }
    });
}

#[test]
fn a_missing_rustc_is_named() {
    harmless(|scratch| {
        let mut command = scratch.command(UNTWISTC, &["build", "main.tdx", "--bin", "-o", "out"]);
        pipe(command.env_remove("RUSTC").env("PATH", scratch.path("nowhere")), "")
            .exits(2, &["needs a Rust compiler", "`untwistc run`"]);
    });
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_leaves_no_half_written_file() {
    harmless(|scratch| {
        // A cap on the size of files fails a write midway, as a full disk does.
        let capped = |line: &str| scratch.shell(&format!("trap '' XFSZ; ulimit -f 1; {line}"));
        capped("$UNTWISTC build main.tdx -o out").exits(2, &["cannot write out: "]);
        capped("$UNTWISTC build main.tdx -o new").exits(2, &["cannot write new: "]);
        capped("$UNTWISTC build main.tdx --bin -o out").exits(2, &["temporary folder"]);
        for command in ["build main.tdx", "run main.tdx main.tdx", "limits"] {
            scratch.shell(&format!("$UNTWISTC {command} >/dev/full")).exits(2, &["No space left"]);
        }
    });
}

#[cfg(unix)]
#[test]
fn an_output_that_is_a_link_stays_one() {
    let scratch = Scratch::with_main(PART);
    scratch.write("real.rs", "earlier");
    scratch.shell("ln -s real.rs link.rs && ln -s main.tdx source.rs").output();
    scratch.call(&["build", "main.tdx", "-o", "link.rs"]).output();
    assert!(
        scratch.path("link.rs").is_symlink() && scratch.read("real.rs").contains("pub mod all")
    );
    scratch.call(&["build", "main.tdx", "-o", "source.rs"]).exits(2, &["refusing to overwrite"]);
}
