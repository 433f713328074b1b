//! `-i` and `-o` keep all that a file has but its contents, or leave it as it is.

use std::fs::File;
use std::io::Write;

use crate::support::{Scratch, UNTWISTC, finish, spawn};
use crate::tools::has_tool;

const UPPER: &str = "$UNTWISTC run std::ascii::upper";

#[test]
fn a_file_keeps_its_access_list_and_its_attributes_and_gains_none() {
    let scratch = Scratch::new();
    let setup = "mkdir d; echo x | tee in d/plain > d/listed; chmod 640 d/*;
        setfacl -m u:1234:r,g::- d/listed && setfattr -n user.origin -v here d/listed &&
        setfacl -d -m u:4321:rw d";
    // Not every file system has them.
    if !has_tool("setfacl") || !has_tool("setfattr") || scratch.shell(setup).status != Some(0) {
        return;
    }
    // Without `unsafe`, a filter cannot read them.
    scratch.call(&["build", "std::ascii::rot13", "--safe", "--bin", "-o", "safe"]).output();
    let describe = || scratch.shell("getfacl d/*; getfattr -d d/*; ls -A d").output();
    let before = describe();
    let calls = [
        (format!("{UPPER} -i d/*"), "X\nX\n"),
        ("./safe -i d/*".to_owned(), "K\nK\n"),
        (format!("echo longer | {UPPER} -o d/listed; {UPPER} in -o d/plain"), "LONGER\nX\n"),
        ("./safe in -o d/listed".to_owned(), "k\nX\n"),
    ];
    for (call, contents) in calls {
        assert_eq!(scratch.shell(&format!("{call}; cat d/*")).output(), contents, "{call}");
        assert_eq!(describe(), before, "{call}");
    }
}

#[test]
fn a_read_only_file_is_not_replaced() {
    let scratch = Scratch::new();
    scratch.shell("echo x > f; echo X > same; chmod 444 f same").output();
    for call in
        [&format!("{UPPER} -i f"), &format!("{UPPER} same -o f"), "$UNTWISTC build -e any -o f"]
    {
        scratch.shell(call).exits(2, &["f: it is read-only"]);
    }
    assert_eq!(scratch.shell(&format!("{UPPER} -i same; cat f; ls -A")).output(), "x\nf\nsame\n");
}

#[test]
fn a_file_that_is_open_for_writing_is_not_edited() {
    let scratch = Scratch::new();
    scratch.write("log", "one\n");
    let mut log = File::options().append(true).open(scratch.path("log")).unwrap();
    scratch.shell(&format!("{UPPER} -i log")).exits(2, &["log: a process has it open"]);
    log.write_all(b"two\n").unwrap();
    assert_eq!((scratch.read("log"), scratch.names()), ("one\ntwo\n".into(), vec!["log".into()]));
}

#[test]
fn an_output_that_changes_meanwhile_is_not_replaced() {
    let scratch = Scratch::new();
    scratch.write("out", "one\n");
    let mut child = spawn(&mut scratch.command(UNTWISTC, &["run", "-e", "any*", "-o", "out"]));
    // More than a pipe holds, so it has begun.
    child.stdin.as_mut().unwrap().write_all(&[b'a'; 1 << 20]).unwrap();
    scratch.shell("echo two >> out").output();
    drop(child.stdin.take());
    finish(child).exits(2, &["out: it changed meanwhile"]);
    assert_eq!(scratch.read("out"), "one\ntwo\n");
}

#[test]
fn no_line_is_lost_that_is_appended_during_an_edit() {
    let scratch = Scratch::new();
    scratch.write("log", "");
    let appending = "for n in $(seq 300); do echo line$n >> log; sleep 0.002; done; touch done";
    let editing = format!("until test -e done; do {UPPER} -i log 2>> said; done");
    let counting = "cat log .untwist-* 2>> said | tr a-z A-Z | sort -u | wc -l";
    let printed = scratch.shell(&format!("({appending}) & {editing}; {counting}")).output();
    assert_eq!(printed.trim(), "300");
}

#[test]
fn events_are_printed_if_there_is_nothing_else_and_are_never_edited_away() {
    let only = r#"event Pair(key: str, size: f64); event End;
        pub rule main = (k:r"(?u)[^=]+" "=" n:r"[0-9]{1,9}" "\n" => @Pair(k, n) @End)*;"#;
    let scratch = Scratch::with_main(only);
    scratch.call(&["build", "main.tdx", "--bin", "-o", "filter"]).output();
    let input = "\"é\\\t\x01=15\n";
    scratch.write("in", input);
    let printed = concat!(
        r#"{"event":"Pair","fields":{"key":"\"é\\\t\u0001","size":15.0}}"#,
        "\n{\"event\":\"End\"}\n"
    );
    for filter in ["$UNTWISTC run main.tdx", "./filter", "./filter --events --bad-lines skip"] {
        assert_eq!(scratch.shell(&format!("{filter} in")).output(), printed);
        scratch.shell(&format!("{filter} -i in")).exits(2, &["would lose this program's events"]);
    }
    let mixed = r#"event Cut; pub rule main = replace<"=" => @Cut>;"#;
    scratch.call(&["run", "-e", mixed, "-i", "in"]).exits(2, &["events"]);
    assert_eq!(scratch.call(&["run", "-e", mixed, "in"]).output(), input.replace('=', ""));
    assert_eq!(scratch.read("in"), input);
}
