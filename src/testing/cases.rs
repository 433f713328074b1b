//! The programs of `tests/cases/verdicts.jsonl`, with their verdicts and examples.

use serde_json::Value;

use crate::base::Letter;

pub(crate) struct Case {
    pub(crate) name: String,
    /// Defines `main`.
    pub(crate) source: String,
    /// An object with some of the keys of `check --json`.
    pub(crate) expect: Value,
    /// Inputs with their outputs; `None` for a rejection.
    pub(crate) examples: Vec<(Vec<u8>, Option<Vec<Letter>>)>,
}

pub(crate) fn cases() -> Vec<Case> {
    let lines = include_str!("../../tests/cases/verdicts.jsonl").lines();
    lines.map(|line| case(serde_json::from_str(line).expect("each line is JSON"))).collect()
}

fn case(json: Value) -> Case {
    let text = |value: &Value| value.as_str().expect("a string").to_owned();
    let example = |pair: &Value| {
        let output = pair[1].as_str().map(|output| output.bytes().map(Letter::Byte).collect());
        (text(&pair[0]).into_bytes(), output)
    };
    Case {
        name: text(&json["name"]),
        source: text(&json["source"]),
        expect: json["expect"].clone(),
        examples: json["examples"].as_array().expect("a list").iter().map(example).collect(),
    }
}
