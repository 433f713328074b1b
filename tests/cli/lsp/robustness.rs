//! What must neither end the server nor hold it up.

use std::fs;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::editor::{Editor, assert_has};

const PARSE_ERROR: i64 = -32700;
const INVALID_REQUEST: i64 = -32600;
const METHOD_NOT_FOUND: i64 = -32601;
const INVALID_PARAMS: i64 = -32602;
const NOT_INITIALIZED: i64 = -32002;
const CANCELLED: i64 = -32800;

/// Its automaton has 2⁴⁰ states, and `NO_LIMITS` lets the compiler try to make them.
const ENDLESS: &str = "pub rule ▮main = replace<r\"[ab]*a[ab]{40}c\" => \"x\">;\n";
const NO_LIMITS: [&str; 3] = [
    "--limit=ir-states=4000000000",
    "--limit=ir-steps=4000000000000",
    "--limit=analysis-steps=4000000000000",
];

fn assert_works(editor: &mut Editor) {
    let cursor = editor.open_at("well.tdx", "rule ▮a = any;");
    assert_has(
        &editor.ask("textDocument/hover", cursor)["result"]["contents"]["value"],
        "sequential",
    );
}

#[test]
fn every_prefix_of_the_examples_gets_its_answers() {
    let mut paths = Vec::new();
    let mut folders = vec![PathBuf::from("examples")];
    while let Some(folder) = folders.pop() {
        for path in fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()) {
            match path.extension() {
                Some(extension) if extension == "tdx" => paths.push(path),
                _ => folders.extend(path.is_dir().then_some(path)),
            }
        }
    }
    assert!(paths.len() >= 8, "{paths:?}");
    let mut editor = Editor::new();
    editor.open("main.tdx", "");
    for text in paths.iter().map(|path| fs::read_to_string(path).unwrap()) {
        for prefix in (0..=text.len()).filter_map(|length| text.get(..length)) {
            let version = editor.change("main.tdx", json!({ "text": prefix }));
            let published = editor.wait_for(|message| message["params"]["version"] == version);
            assert!(!published.to_string().contains("a bug"), "{prefix}");
            let cursor = editor.at_end_of("main.tdx", prefix);
            for method in ["completion", "definition", "documentSymbol", "hover"] {
                let answer = editor.ask(&format!("textDocument/{method}"), cursor.clone());
                let is_fault = answer.to_string().contains("a bug");
                assert!(answer["error"].is_null() && !is_fault, "{answer} after:\n{prefix}");
            }
        }
    }
    assert_works(&mut editor);
}

#[test]
fn a_malformed_message_gets_an_error_and_the_next_is_served() {
    let mut editor = Editor::new();
    let deep = "[".repeat(100_000);
    let bodies: [(&[u8], _); 7] = [
        (b"", PARSE_ERROR),
        (b"{\"id\": 1,", PARSE_ERROR),
        (b"\"\xFF\"", PARSE_ERROR),
        (deep.as_bytes(), PARSE_ERROR),
        (b"[]", INVALID_REQUEST),
        (b"null", INVALID_REQUEST),
        (b"{\"method\": 5}", INVALID_REQUEST),
    ];
    let complaint = |it: &Value| it.get("id") == Some(&Value::Null);
    for (body, code) in bodies {
        editor.frame(body);
        assert_eq!(editor.wait_for(complaint)["error"]["code"], code);
    }
    for length in
        ["-1", "x", "", "99999999999999999999", "9999999999", "2\r\n\r\n{\"too\": \"short\"}"]
    {
        editor.write(format!("Content-Length: {length}\r\n\r\n").as_bytes());
        assert_eq!(editor.wait_for(complaint)["error"]["code"], PARSE_ERROR, "{length}");
    }
    editor.write(b"\xFF\xFE no header\r\n\r\n");
    editor.write(&[b'x'; 100_000]);
    assert_works(&mut editor);
}

#[test]
fn wrong_requests_and_notifications_change_nothing() {
    let mut editor = Editor::uninitialized(&[]);
    assert_eq!(editor.ask("shutdown", Value::Null)["error"]["code"], NOT_INITIALIZED);
    assert!(editor.ask("initialize", json!({ "capabilities": 5 }))["result"].is_object());
    assert_eq!(editor.ask("initialize", json!({}))["error"]["code"], INVALID_REQUEST);
    assert_eq!(editor.ask("no/such", json!({}))["error"]["code"], METHOD_NOT_FOUND);
    assert_eq!(editor.ask("textDocument/hover", json!([1]))["error"]["code"], INVALID_PARAMS);
    for method in ["didOpen", "didChange", "didClose", "didSave", "unknown"] {
        editor.tell(&format!("textDocument/{method}"), json!({ "textDocument": 1 }));
    }
    editor.tell("$/cancelRequest", json!({ "id": [] }));
    editor.frame(br#"{"jsonrpc": "2.0", "id": 77, "result": null}"#);
    editor.change("never opened.tdx", json!({ "text": "" }));
    let nowhere = editor.at_end_of("missing.tdx", "\n\n  ");
    assert_eq!(editor.ask("textDocument/hover", nowhere).get("result"), Some(&Value::Null));

    editor.open("main.tdx", "rule a = \"😀\";");
    let at = |line: u32, character: u32| json!({ "line": line, "character": character });
    for (start, end) in [(at(0, 11), at(0, 11)), (at(0, 9), at(0, 2)), (at(7, 7), at(u32::MAX, 0))]
    {
        editor.change("main.tdx", json!({ "range": { "start": start, "end": end }, "text": " " }));
        editor.diagnostics("main.tdx", 0);
    }
    assert_works(&mut editor);
}

#[test]
fn the_exit_status_says_whether_the_editor_shut_it_down() {
    let mut editor = Editor::new();
    editor.ask("shutdown", Value::Null);
    assert_eq!(editor.ask("textDocument/hover", json!({}))["error"]["code"], INVALID_REQUEST);
    editor.tell("exit", Value::Null);
    assert_eq!(editor.leave(), Some(0));
    let mut editor = Editor::new();
    editor.write(b"Content-Length: 50\r\n\r\n{");
    assert_eq!(editor.leave(), Some(1));
}

#[test]
fn an_edit_or_a_cancellation_stops_an_analysis_that_would_not_end() {
    let mut editor = Editor::with_flags(&[&NO_LIMITS[..], &["--time-limit", "0"]].concat());
    let cursor = editor.open_at("main.tdx", &format!("#[require(one_way)]\n{ENDLESS}"));
    editor.diagnostics("main.tdx", 0);
    let hover = editor.request("textDocument/hover", cursor.clone());
    assert!(editor.ask("textDocument/definition", cursor.clone())["result"].is_object());
    editor.tell("$/cancelRequest", json!({ "id": hover }));
    assert_eq!(editor.response(hover)["error"]["code"], CANCELLED);

    let hover = editor.request("textDocument/hover", cursor);
    editor.change("main.tdx", json!({ "text": "rule a = any; test a \"a\" => \"b\";" }));
    assert_has(&editor.response(hover)["result"]["contents"]["value"], "rule main");
    // These need the threads that the old test and the old hovers had.
    editor.diagnostics("main.tdx", 1);
    assert_works(&mut editor);
}

#[test]
fn a_hover_does_not_wait_past_the_time_limit() {
    let mut editor = Editor::with_flags(&[&NO_LIMITS[..], &["--time-limit", "0.2"]].concat());
    let cursor = editor.open_at("main.tdx", ENDLESS);
    let hover = editor.ask("textDocument/hover", cursor);
    assert_has(&hover["result"]["contents"]["value"], "no verdict within 200ms");
}
