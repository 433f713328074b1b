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

/// A run resolves only what it needs, and trusts the library's tests for the rest.
#[test]
fn every_item_starts_by_itself() {
    let page = include_str!("../../docs/library.md");
    let names = page.lines().filter_map(|line| line.strip_prefix("| `")?.split_once("` |"));
    let items = Vec::from_iter(
        names.map(|it| it.0).filter(|it| it.contains("::") && !it.contains(['<', ' '])),
    );
    assert!(items.len() > 70, "{items:?}");
    for item in items {
        let outcome = Scratch::new().pipe(&["run", &format!("std::{item}")], "");
        assert!(
            outcome.stderr.is_empty() || outcome.stderr.contains("the end of the input"),
            "{item}: {outcome:?}"
        );
    }
}

#[test]
fn every_verdict_is_decided_and_is_in_the_manual() {
    let page = include_str!("../../docs/library.md");
    for module in modules() {
        let json = Scratch::new().call(&["check", "--json", &format!("std::{module}")]).output();
        for mut report in serde_json::from_str::<Vec<Value>>(&json).unwrap() {
            // A pipe whose first stages hold rows is not proved to be prompt, or not to be.
            let parser =
                if module == "csv" { report["parser"].take() } else { report["parser"].clone() };
            // All the redactors in a row are too large to be shown not to be sequential.
            let is_too_large = report["name"] == "redact" && report["one_way"] == true;
            assert!(is_too_large || !report.to_string().contains(":\"unknown\""), "{report}");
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
        let texts = ends.iter().flat_map(|text| [text, text.trim_end()]);
        let texts = Vec::from_iter(texts.flat_map(|it| [it.to_owned(), format!("\u{FEFF}{it}")]));
        // One call takes them all, so that the item is compiled once.
        let scratch = Scratch::new();
        (0..).zip(&texts).for_each(|(index, text)| scratch.write(&index.to_string(), text));
        let mut command = scratch.command(UNTWISTC, &["run", item, "-i"]);
        pipe(command.args(scratch.names()), "").output();
        for (index, text) in texts.iter().enumerate() {
            assert_eq!(scratch.read(&index.to_string()), expected, "{item} on {text:?}");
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
fn a_table_with_two_likely_readings_is_an_error_that_says_how_to_choose() {
    let scratch = Scratch::new();
    let run = |item: &str, input: &str| scratch.pipe(&["run", item], input);
    for (input, cause) in [
        ("a,b;c\nd,e;f\n", "by commas or by another separator"),
        ("price\n3,50\n4,20\n", "one column with decimal commas"),
        ("sep=:\na:b\n", "the `sep=` line names"),
    ] {
        run("std::csv::to_tsv", input).exits(1, &[cause, "_with<"]);
    }
    assert_eq!(run("std::csv::to_tsv", "sep=;\na,b;c\nd,e;f\n").output(), "a,b\tc\nd,e\tf\n");
    assert_eq!(run("std::csv::to_tsv_with<\",\">", "a;b\n1;2\n").output(), "a;b\n1;2\n");
}

#[test]
fn a_fault_in_the_rows_that_show_the_separator_is_reported_where_it_is() {
    let scratch = Scratch::new();
    scratch.write("input", b"caf\xE9;b\n1;2\n3;4\n");
    scratch.call(&["run", "std::csv::to_jsonl", "input"]).exits(1, &["line 1,", "from_cp1252"]);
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
fn only_broken_utf8_in_a_program_that_reads_it_suggests_a_code_page() {
    let (scratch, letters) = (Scratch::new(), r#"r"(?u)[a-z\x{80}-\x{10FFFF}]*""#);
    let cases: [(&str, &[u8], bool); 6] = [
        (letters, b"caf\xE9", true),
        (letters, b"caf\xE9s", true),
        (letters, b"\xC3\xA9\x93", true),
        (letters, b"caf\x01", false),
        (letters, b"\xF0\x9F\x98\x80\x01", false),
        ("std::hex::decode", b"\xFF", false),
    ];
    for (expr, input, is_suggested) in cases {
        scratch.write("input", input);
        let said = scratch.call(&["run", "-e", expr, "input"]).exits(1, &[]).stderr;
        assert_eq!(said.contains("from_cp1252"), is_suggested, "{said}");
    }
}

#[test]
fn a_module_is_built_whole_and_with_one_runtime() {
    let build =
        |arguments: &[&str]| Scratch::new().call(&[&["build"], arguments].concat()).output();
    let code = build(&["std::json", "--no-std"]);
    assert!(code.contains("pub mod values") && code.contains("crate alloc"));
    assert_eq!(code.matches("pub enum Event").count(), 1);
    let code = build(&[
        "-e",
        "pub rule a = std::json::tokens; pub rule b = std::json::minify;",
        "--no-std",
    ]);
    assert!(code.contains("pub struct Parser") && !code.contains("crate alloc"));
}

#[test]
fn csv_with_a_given_separator_needs_no_heap() {
    let call = ["build", "std::csv::records_with<\",\">", "--no-std"];
    assert!(!Scratch::new().call(&call).output().contains("crate alloc"));
}
