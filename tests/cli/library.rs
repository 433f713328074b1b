//! The standard library: its own tests, its page of the manual, and files as people save them.

use std::fs;

use serde_json::Value;

use crate::support::Scratch;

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
        assert!(!json.contains(":\"unknown\""), "{json}");
        for report in serde_json::from_str::<Vec<Value>>(&json).unwrap() {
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
fn utf16_is_an_error_that_says_so() {
    let scratch = Scratch::new();
    for (item, clean, _) in SAMPLES {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            for text in [clean, &format!("\u{FEFF}{clean}")] {
                scratch.write("input", text.encode_utf16().flat_map(order).collect::<Vec<_>>());
                scratch.call(&["run", item, "input"]).exits(1, &["UTF-16", "utf8::from_utf16"]);
            }
        }
    }
}

#[test]
fn a_legacy_code_page_is_an_error_that_names_the_conversion() {
    let scratch = Scratch::new();
    for (item, clean, _) in SAMPLES {
        scratch.write("input", clean.chars().map(|letter| letter as u8).collect::<Vec<_>>());
        scratch.call(&["run", item, "input"]).exits(1, &["utf8::from_cp1252"]);
    }
}
