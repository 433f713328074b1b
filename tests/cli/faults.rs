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
            for call in
                [["run", "main.tdx", "out", "-o", source], ["run", "main.tdx", "-i", "out", source]]
            {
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

#[cfg(target_os = "linux")]
#[test]
fn an_output_that_is_up_to_date_needs_no_room() {
    let (scratch, call) = (Scratch::with_main(PART), "$UNTWISTC build main.tdx -o");
    scratch.shell(&format!("{call} out; trap '' XFSZ; ulimit -f 1; {call} out")).output();
    let code = scratch.read("out");
    scratch.shell(&format!("{call} /dev/stdout >> out")).output();
    assert_eq!(scratch.read("out"), code.repeat(2));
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

#[cfg(target_os = "linux")]
#[test]
fn every_command_writes_through_a_link_to_its_output_or_to_nothing() {
    for command in ["build", "untwist", "draw --format dot"] {
        let scratch = Scratch::with_main(PART);
        let printed = scratch.shell(&format!("$UNTWISTC {command} main.tdx")).output();
        let links = "ln -s /proc/self/fd/1 own; ln -s new dangling; echo earlier > log";
        let call = format!("$UNTWISTC {command} main.tdx -o");
        scratch.shell(&format!("{links}; {call} own >> log; {call} dangling")).output();
        assert_eq!(
            (scratch.read("log"), scratch.read("new")),
            (format!("earlier\n{printed}"), printed)
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_filter_that_is_killed_leaves_no_file() {
    use std::io::Write;
    harmless(|scratch| {
        let mut child = crate::support::spawn(
            &mut scratch.command(UNTWISTC, &["run", "main.tdx", "-o", "out"]),
        );
        // More than a pipe holds, so it has begun to write.
        child.stdin.as_mut().unwrap().write_all(&[b'a'; 1 << 20]).unwrap();
        child.kill().unwrap();
        child.wait().unwrap();
    });
}

#[cfg(target_os = "linux")]
#[test]
fn every_engine_says_when_memory_runs_out() {
    let programs = [
        ("plan", r#"(a:"y" | b:"\n")* c:"z"? => c b a"#),
        ("plan", r#"event E; pub rule main = (x:(any => @E)* => "." x "!") "z" | ~any*;"#),
        ("lazy", r#"x:any* => "." x x"#),
        ("lazy", r#"(any => "1")* "z" | (any => "2")*"#),
        ("lazy", r#"(&r"[^z]*z" "y" | any)*"#),
        ("chain", r#"rev<any> |> r"[^z]*""#),
        ("chain", r#"any* |> rev<any>"#),
    ];
    for (engine, program) in programs {
        let line =
            format!("yes | (ulimit -v 400000; $UNTWISTC run --engine {engine} -e '{program}')");
        let outcome = Scratch::new().shell(&line).exits(3, &["out of memory"]);
        assert!(outcome.stdout.len() <= 1, "{program}");
    }
}
