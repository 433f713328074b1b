//! Every program of `tests/cases/verdicts.jsonl`, through each command that has a say on it.

use std::fmt::Write;

use regex::Regex;
use serde_json::Value;

use crate::support::Scratch;

/// Its one-way machine needs 2^64 states.
const TOO_LARGE_TO_UNTWIST: &str = "example_1_counter_twice";

/// Calls `check` with each case, in a folder whose `main.tdx` is the case's program.
fn for_each_case(check: impl Fn(&Scratch, &Value)) {
    for line in include_str!("../cases/verdicts.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        println!("case {}", case["name"]);
        check(&Scratch::with_main(case["source"].as_str().unwrap()), &case);
    }
}

fn examples(case: &Value) -> impl Iterator<Item = (&str, Option<&str>)> {
    let pairs = case["examples"].as_array().unwrap().iter();
    pairs.map(|pair| (pair[0].as_str().unwrap(), pair[1].as_str()))
}

/// Checks the examples as `test` items, which takes one compilation for them all.
#[track_caller]
fn passes_examples(scratch: &Scratch, source: &str, case: &Value) {
    let mut source = source.to_owned();
    for (input, output) in examples(case) {
        let output = output.map_or("reject".to_owned(), |output| format!("{output:?}"));
        writeln!(source, "test main {input:?} => {output};").unwrap();
    }
    scratch.write("tested.tdx", source);
    let summary = scratch.call(&["test", "tested.tdx"]).exits(0, &[]).stdout;
    assert_eq!(summary, format!("{} passed, 0 failed\n", examples(case).count()));
}

#[test]
fn each_program_gives_its_examples() {
    for_each_case(|scratch, case| {
        passes_examples(scratch, &scratch.read("main.tdx"), case);
        let Some((input, output)) = examples(case).last() else { return };
        let outcome = scratch.pipe(&["run", "main.tdx"], input);
        match output {
            Some(output) => assert_eq!(outcome.exits(0, &[]).stdout, output),
            None => _ = outcome.exits(1, &["offset"]),
        }
    });
}

#[test]
fn each_program_gets_its_verdict() {
    for_each_case(|scratch, case| {
        let reports = scratch.call(&["check", "main.tdx", "--json"]).exits(0, &[]).stdout;
        let report = &serde_json::from_str::<Value>(&reports).unwrap()[0];
        for (key, wanted) in case["expect"].as_object().unwrap() {
            assert_eq!(&report[key], wanted, "{key}");
        }
        assert!(report["sequential"] != true || report["held_bytes"].is_u64(), "{report}");
    });
}

#[test]
fn each_program_untwists_to_an_equal_machine_or_has_none() {
    let moves_left = Regex::new(r"\bleft\s+\w+\s*;").unwrap();
    for_each_case(|scratch, case| {
        let passes = &case["expect"]["sweeping_passes"];
        let outcome = scratch.call(&["untwist", "main.tdx"]);
        if case["name"] == TOO_LARGE_TO_UNTWIST {
            outcome.exits(3, &["limit"]);
        } else if passes == "unbounded" {
            outcome.exits(1, &[]);
        } else {
            let machine = outcome.exits(0, &[]).stdout;
            assert!(passes != 1 || !moves_left.is_match(&machine), "{machine}");
            passes_examples(scratch, &machine, case);
            scratch.call(&["equiv", "main.tdx", "tested.tdx"]).exits(0, &[]);
        }
    });
}
