//! The standard library: its own tests, its page of the manual, and files as people save them.

use std::fs;

use serde_json::Value;

use crate::support::{Scratch, UNTWISTC, pipe};

fn modules() -> impl Iterator<Item = String> {
    let entries = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/std-lib")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.filter_map(|name| Some(name.strip_suffix(".tdx")?.to_owned()))
}

#[test]
fn every_module_passes_its_tests_and_proves_its_assertions() {
    for module in modules() {
        let summary = Scratch::new().call(&["test", &format!("std::{module}")]).output();
        assert!(summary.ends_with(" 0 failed\n") && !summary.starts_with('0'), "{summary}");
    }
}

#[test]
fn every_verdict_is_decided_and_is_in_the_manual() {
    let page = include_str!("../../docs/library.md");
    for module in modules() {
        let json = Scratch::new().call(&["check", "--json", &format!("std::{module}")]).output();
        for mut report in serde_json::from_str::<Vec<Value>>(&json).unwrap() {
            // It is a pipe whose first stage holds a row.
            let parser = if report["name"] == "records_auto" {
                report["parser"].take()
            } else {
                report["parser"].clone()
            };
            assert!(!report.to_string().contains(":\"unknown\""), "{report}");
            let class = match (report["sequential"] == true, report["one_way"] == true) {
                (true, _) => "sequential",
                (_, true) => "one-way",
                _ => "two-way",
            };
            let name = format!("`{module}::{}`", report["name"].as_str().unwrap());
            let row = page.lines().find(|line| line.starts_with(&format!("| {name} |")));
            let cells: Vec<_> = row.expect(&name).split(" | ").collect();
            assert_eq!(cells[2] == "nothing", report["total"] == true, "{name}");
            assert!(cells[3].starts_with(class), "{name} is {class}");
            // Each item with fields has one of any length.
            let is_bounded = class == "sequential" && parser["fields_proved"].is_null();
            assert_eq!(report["held_bytes"].is_u64(), is_bounded, "{name}");
            assert_eq!(cells[3].contains("prompt"), parser["prompt"] == true, "{name}");
        }
    }
}

/// An item, a clean input, and the right output.
const SAMPLES: [(&str, &str, &str); 3] = [
    (
        "std::csv::to_jsonl",
        "name,n\n\"Lee, José\",1\n",
        "[\"name\",\"n\"]\n[\"Lee, José\",\"1\"]\n",
    ),
    ("std::json::minify", "{\n  \"José\": [1, true]\n}\n", "{\"José\":[1,true]}"),
    (
        "std::log::clf_to_json",
        "::1 - José [t] \"GET /\" 200 -\n",
        "{\"host\":\"::1\",\"user\":\"José\",\"time\":\"t\",\"request\":\"GET /\",\"status\":200,\"size\":null}\n",
    ),
];

#[test]
fn byte_order_marks_and_line_endings_give_the_clean_result() {
    for (item, clean, expected) in SAMPLES {
        let ends = ["\n", "\r\n", "\r", "\n\n"].map(|end| clean.replace('\n', end));
        for text in ends.iter().flat_map(|text| [text, text.trim_end()]) {
            for mark in ["", "\u{FEFF}"] {
                let outcome = Scratch::new().pipe(&["run", item], &format!("{mark}{text}"));
                assert_eq!(outcome.output(), expected, "{item} on {mark:?} {text:?}");
            }
        }
    }
}

#[test]
fn utf16_is_read_by_its_mark_and_is_an_error_that_says_so_without_one() {
    let scratch = Scratch::new();
    for (item, clean, expected) in SAMPLES {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let save = |text: &str| {
                scratch.write("input", text.encode_utf16().flat_map(order).collect::<Vec<_>>())
            };
            save(&format!("\u{FEFF}{clean}"));
            assert_eq!(scratch.call(&["run", item, "input"]).output(), expected);
            save(clean);
            scratch.call(&["run", item, "input"]).exits(1, &["UTF-16", "utf8::from_utf16"]);
        }
    }
}

#[test]
fn jobs_and_bad_lines_cut_utf16_only_once_it_is_decoded() {
    // A byte of 上 is that of a newline.
    let (line, scratch) = ("上 10.0.0.1\n", Scratch::new());
    let text = format!("\u{FEFF}{}", line.repeat(100_000));
    scratch.write("input", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    for options in [&["-j3"][..], &["-j3", "--bad-lines=skip"]] {
        let call = [&["run", "std::log::redact_ipv4", "input"], options].concat();
        assert!(scratch.call(&call).output() == "上 [ip]\n".repeat(100_000), "{options:?}");
    }
}

#[test]
fn a_cut_line_in_a_log_names_the_option_that_passes_over_it() {
    let (item, clean, expected) = SAMPLES[2];
    let log = format!("{clean}{}\n{clean}", &clean[..20]);
    Scratch::new().pipe(&["run", item], &log).exits(1, &["line 2", "--bad-lines"]);
    let outcome = Scratch::new().pipe(&["run", item, "--bad-lines", "skip"], &log);
    assert_eq!(outcome.exits(0, &["line 2", "skipped 1 bad line,"]).stdout, expected.repeat(2));
    let said = Scratch::new().pipe(&["run", "std::csv::to_jsonl"], "\"a\"b").exits(1, &[]).stderr;
    assert!(!said.contains("--bad-lines"), "a row may have several lines: {said}");
}

#[test]
fn a_table_with_another_separator_gets_a_note_wherever_it_is_read_by_commas() {
    let scratch =
        Scratch::with_main("use std::csv; pub rule main = csv::to_tsv |> std::ascii::upper;");
    scratch.call(&["build", "main.tdx", "--bin", "-o", "filter"]).output();
    let filter = scratch.path("filter");
    let calls = [
        (&[UNTWISTC, "run", "std::csv::to_jsonl"][..], "csv::to_jsonl_auto"),
        (&[UNTWISTC, "run", "-e", "utf8::from_cp1252 |> csv::records"], "csv::records_auto"),
        (&[filter.to_str().unwrap()], "csv::to_tsv_auto"),
    ];
    for (call, item) in calls {
        let run = |input: &str| pipe(&mut scratch.command(call[0], &call[1..]), input);
        for input in ["a;b\n1;2\n", "a\tb", "\ntea|3,50\n", "sep=;\na;b\n"] {
            run(input).exits(0, &["note: standard input: ", item]);
        }
        for input in ["a,b;c\n", "\"a;b\"\n", "a\nb;c\n", ""] {
            run(input).output();
        }
    }
    scratch.write("wide.csv", b"\xFF\xFEa\0;\0b\0");
    let outcome = scratch.call(&["run", "std::csv::to_jsonl", "wide.csv"]);
    assert_eq!(outcome.exits(0, &["note: wide.csv: "]).stdout, "[\"a;b\"]\n");
    scratch.call(&["run", "std::csv::to_jsonl_with<\",\">", "wide.csv"]).output();
}

#[test]
fn a_legacy_code_page_is_an_error_that_names_the_conversion() {
    let scratch = Scratch::new();
    for (item, clean, _) in SAMPLES {
        scratch.write("input", clean.chars().map(|letter| letter as u8).collect::<Vec<_>>());
        scratch.call(&["run", item, "input"]).exits(1, &["utf8::from_cp1252"]);
    }
}

#[test]
fn a_module_that_has_needed_no_heap_leaves_out_the_items_that_do() {
    for (module, item) in [("csv", "fields"), ("html", "decode"), ("json", "values")] {
        let outcome = Scratch::new().call(&["build", &format!("std::{module}"), "--no-std"]);
        let code = outcome.exits(0, &[&format!("build `std::{module}::{item}`")]).stdout;
        assert!(!code.contains("crate alloc") && !code.contains(&format!("pub mod {item} ")));
    }
    let code = Scratch::new().call(&["build", "std::json::values", "--no-std"]).output();
    assert!(code.contains("pub mod values"));
}
