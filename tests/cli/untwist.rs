//! `untwistc untwist`, the paper's examples, and the AT&T export in the hands of OpenFst.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs;

use crate::support::Scratch;
use crate::tools::has_tool;

const PAPER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/paper");

#[test]
fn the_papers_examples_pass_their_tests_and_untwist() {
    let scratch = Scratch::new();
    let paths: Vec<_> = fs::read_dir(PAPER).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty());
    for path in paths.iter().map(|path| path.to_str().unwrap()) {
        let summary = scratch.call(&["test", path]).output();
        assert!(summary.ends_with(" passed, 0 failed\n") && !summary.starts_with('0'), "{summary}");
        for entry in ["main", "two_way"] {
            scratch.call(&["untwist", path, "--entry", entry, "-o", "machine.tdx"]).output();
            let answer = scratch.call(&["equiv", path, "machine.tdx", "--entry", entry]).output();
            assert_eq!(answer, "equivalent\n");
        }
    }
}

#[test]
fn where_no_machine_exists_the_witness_is_shown() {
    let scratch = Scratch::new();
    let refusals = [
        (&["-e", r#"(rev<r"[a-z]"> "\n")*"#][..], "no fixed number of sweeps"),
        (&["-e", "rev<any>", "--rotating"], "no fixed number of rotating passes"),
        (&["-e", "u:any* => u u", "--format", "att"], "is not one-way"),
    ];
    for (arguments, message) in refusals {
        let arguments = [&["untwist", "-o", "machine.tdx"], arguments].concat();
        scratch.call(&arguments).exits(1, &[message, "input ", "output "]);
        assert!(scratch.names().is_empty());
    }
}

#[test]
fn a_machine_that_is_too_large_names_its_limit() {
    let scratch = Scratch::with_main("pub rule main = u:any* z:any => z u;");
    for limit in ["untwist-states", "analysis-steps", "att-arcs"] {
        let setting = format!("{limit}=200");
        let call = scratch.call(&["untwist", "main.tdx", "--format", "att", "--limit", &setting]);
        assert_eq!(call.exits(3, &[&format!("--limit {limit}=N")]).stdout, "");
    }
}

#[test]
fn a_state_holds_only_so_many_bytes() {
    let counter = format!("{PAPER}/counter.tdx");
    let call = |limit| {
        Scratch::new().call(&["untwist", &counter, "--entry", "six_bits", "--limit", limit])
    };
    call("untwist-states=9K").exits(3, &["--limit parameters=N"]);
    assert!(call("parameters=64").output().contains(" r63"));
}

#[test]
fn a_partial_machine_says_what_it_leaves_out() {
    let scratch = Scratch::new();
    let partial =
        |bound, expr| scratch.call(&["untwist", "--partial", bound, "-e", expr, "-o", "m.tdx"]);
    partial("0", r#"u:"abc"* => u u"#).exits(0, &["the domain is whole"]);
    partial("2", "rev<any>")
        .exits(0, &["is left out", "a period of 2 or more", "--limit periods=N"]);
    let said = partial("1", r#"u:r"[ab]*" => u u"#).exits(0, &["the domain is not whole"]).stderr;
    scratch.pipe(&["run", "m.tdx"], said.split('"').nth(1).unwrap()).exits(1, &[]);
    assert_eq!(scratch.pipe(&["run", "m.tdx"], &"b".repeat(99)).output(), "b".repeat(198));
    assert!(!scratch.read("m.tdx").contains("left "));
    partial("9999", "rev<any>")
        .exits(3, &["partial machine for `main` is too large", "lower the bound"]);
}

#[test]
fn a_machine_with_parameters_works_in_every_command() {
    let scratch = Scratch::with_main(r#"pub rule main = d:r"\d{8}" u:any* z:any{3} => z u d;"#);
    scratch.call(&["untwist", "main.tdx", "-o", "m.tdx"]).output();
    assert!(scratch.read("m.tdx").lines().count() < 80);
    scratch
        .write("m.tdx", scratch.read("m.tdx") + r#"test main "20261225-xyz" => "xyz-20261225";"#);
    let commands: [&[&str]; 8] = [
        &["equiv", "main.tdx"],
        &["test"],
        &["check"],
        &["build"],
        &["untwist"],
        &["dump"],
        &["draw"],
        &["draw", "--input", "20261225-xyz"],
    ];
    for command in commands {
        scratch.call(&[command, &["m.tdx", "--limit", "ir-states=100"]].concat()).output();
    }
}

#[test]
fn a_certificate_is_given_or_has_its_reason() {
    let check = |arguments: &[&str]| {
        Scratch::new().call(&[&["check", "--certify"], arguments].concat()).output()
    };
    assert!(check(&["-e", "rev<char>"]).contains("certified        yes"));
    for item in ["std::http::chunks", "std::text", "std::base64"] {
        assert!(!check(&[item, "--json"]).contains(r#""certified":false"#), "{item}");
    }
    let json = check(&["-e", "a:any{9} b:any => b a", "--json", "--limit", "untwist-states=5"]);
    assert!(
        json.contains(r#""certified":false,"certified_reason":"the one-way machine was not built"#),
        "{json}"
    );
}

#[test]
fn names_in_the_machine_do_not_clash_with_the_programs() {
    for name in ["c", "start", "s0", "TABLE0", "r1", "g1"] {
        let source = format!(
            "event TABLE1; pub rule {name} = w:any u:(x:any => {{ x ^ 5 }} {{ x / 3 }} @TABLE1)* z:any => z u w;"
        );
        let scratch = Scratch::with_main(&source);
        scratch.call(&["untwist", "main.tdx", "-o", "machine.tdx"]).output();
        scratch.call(&["equiv", "main.tdx", "machine.tdx", "--entry", name]).output();
    }
}

type Labels = Vec<u32>;

fn labels(text: &str) -> Labels {
    text.bytes().map(|byte| if byte == 0 { 256 } else { u32::from(byte) }).collect()
}

/// The inputs that OpenFst accepts with a program's export, each with each of its outputs.
#[cfg(unix)]
fn through_openfst(scratch: &Scratch, program: &[&str], inputs: &[&str]) -> BTreeSet<[Labels; 2]> {
    scratch
        .call(&[&["untwist", "--format", "att", "-o", "program.att"], program].concat())
        .output();
    let (mut arcs, mut finals, mut states) = (String::new(), String::new(), 0);
    for input in inputs {
        let mut source = 0;
        for label in labels(input) {
            states += 1;
            writeln!(arcs, "{source} {states} {label} {label}").unwrap();
            source = states;
        }
        writeln!(finals, "{source}").unwrap();
    }
    scratch.write("inputs.att", arcs + &finals);
    let line = "fstcompile program.att program.fst &&
        fstcompile inputs.att | fstarcsort --sort_type=olabel | fstcompose - program.fst | fstprint";
    let printed = scratch.shell(line).output();
    let numbers = |line: &str| line.split('\t').map(|field| field.parse().unwrap()).collect();
    let lines: Vec<Vec<u32>> = printed.lines().map(numbers).collect();

    let mut pending = Vec::from_iter(lines.first().map(|line| (line[0], <[Labels; 2]>::default())));
    let mut paths = BTreeSet::new();
    while let Some((state, mut path)) = pending.pop() {
        path.iter_mut().for_each(|side| side.retain(|&label| label != 0));
        for line in lines.iter().filter(|line| line[0] == state) {
            match line[1..] {
                [target, input, output] => {
                    let longer =
                        [[&path[0][..], &[input]].concat(), [&path[1][..], &[output]].concat()];
                    pending.push((target, longer));
                }
                _ => _ = paths.insert(path.clone()),
            }
        }
    }
    paths
}

#[cfg(unix)]
#[test]
fn openfst_gives_the_same_outputs() {
    if !has_tool("fstcompile") {
        return;
    }
    let running = format!("{PAPER}/running.tdx");
    let programs: [(&[&str], &[&str]); 8] = [
        (&["-e", r#"u:"abc"* => u u"#], &["abc", "", "abcabcabc", "ab", "abd"]),
        (&["-e", r##"x:"ab"* "#" y:"ba"* => y "b" x"##], &["#", "abab#ba", "ab#", "ab#b"]),
        (&["-e", r#"u:r"[\x00-z]*" z:r"[\x00-z]" => z u"#], &["a", "", "x\0y", "ab\0"]),
        (&["-e", r#""a" !any "b""#], &["a", "ab"]),
        (&[&running, "--entry", "two_way"], &["abc#ab#abc#a", "ab#abcabc", "abc##abc", "d"]),
        (&["std::html::escape"], &["<a href=\"é\">&", "plain"]),
        (&["std::base64::encode"], &["f", "fo", "foo", "foob\0é"]),
        (&["std::text::thousands"], &["1234567 and 123", "12345.678901"]),
    ];
    let scratch = Scratch::new();
    for (program, inputs) in programs {
        let run = |input: &&str| {
            let outcome = scratch.pipe(&[&["run"], program].concat(), input);
            assert!(matches!(outcome.status, Some(0 | 1)), "{outcome:?}");
            (outcome.status == Some(0)).then(|| [labels(input), labels(&outcome.stdout)])
        };
        let expected: BTreeSet<_> = inputs.iter().filter_map(run).collect();
        assert_eq!(through_openfst(&scratch, program, inputs), expected, "{program:?}");
    }

    scratch.write("events.tdx", r#"event A; event B; pub rule main = x:"x" => @B x @A;"#);
    let expected = BTreeSet::from([[vec![120], vec![258, 120, 257]]]);
    assert_eq!(through_openfst(&scratch, &["events.tdx"], &["x"]), expected);
}
