//! What the server knows of a program.

use std::fs;

use serde_json::{Value, json};

use super::editor::{Editor, assert_has, place};

fn at(marked: &str, method: &str) -> Value {
    let mut editor = Editor::new();
    let cursor = editor.open_at("main.tdx", marked);
    editor.ask(method, cursor)["result"].take()
}

#[test]
fn an_error_is_at_its_utf_16_columns_and_goes_with_the_edit_that_mends_it() {
    let mut editor = Editor::new();
    editor.open("not saved.tdx", "// é\r\npub rule main = \"😀é\" nothing;");
    let error = editor.diagnostics("not saved.tdx", 1).remove(0);
    assert_eq!((place(&error), &error["severity"]), ("1:22-1:29".to_owned(), &json!(1)));
    assert_has(&error["message"], "`nothing`");
    editor.change("not saved.tdx", json!({ "range": error["range"], "text": "any" }));
    editor.diagnostics("not saved.tdx", 0);
}

#[test]
fn a_buffer_that_is_no_file_gets_its_warnings() {
    let mut editor = Editor::new();
    let text = r#"pub rule main = "a" | "a";"#;
    let document = json!({ "uri": "untitled:1", "languageId": "tdx", "version": 1, "text": text });
    editor.tell("textDocument/didOpen", json!({ "textDocument": document }));
    let published = editor.wait_for(|message| message["params"]["uri"] == "untitled:1");
    let warning = &published["params"]["diagnostics"][0];
    assert_eq!((place(warning), &warning["severity"]), ("0:22-0:25".to_owned(), &json!(2)));
}

#[test]
fn an_import_is_read_from_the_editor_while_it_is_open_and_else_from_disk() {
    let mut editor = Editor::new();
    editor.scratch.write("parts.tdx", "\npub rule word = oops;");
    editor.open("main.tdx", "use \"parts.tdx\";\npub rule main = parts::word;");
    assert_eq!(place(&editor.diagnostics("parts.tdx", 1)[0]), "1:16-1:20");
    assert_has(&editor.diagnostics("main.tdx", 1)[0]["message"], "parts.tdx has an error");

    editor.open("parts.tdx", "pub rule word = any;");
    editor.diagnostics("main.tdx", 0);
    editor.change("parts.tdx", json!({ "text": "pub rule other = any;" }));
    assert_eq!(editor.diagnostics("main.tdx", 1)[0]["range"]["start"]["line"], 1);

    editor.scratch.write("parts.tdx", "pub rule word = any;");
    editor.tell(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": editor.uri("parts.tdx") } }),
    );
    editor.diagnostics("main.tdx", 0);
}

#[test]
fn failing_tests_asserts_and_requirements_are_diagnostics() {
    let mut editor = Editor::new();
    let source = r#"pub rule main = u:any* => u u;
        test main "a" => "aa";
        test main "b" => "b";
        assert "a" == "b";"#;
    editor.open("main.tdx", source);
    let found = editor.diagnostics("main.tdx", 2);
    assert_eq!(Vec::from_iter(found.iter().map(|it| &it["range"]["start"]["line"])), [2, 3]);
    assert_has(&found[0]["message"], "got: \"bb\"");
    editor.change("main.tdx", json!({ "text": format!("#[require(one_way)] {source}") }));
    assert_has(&editor.diagnostics("main.tdx", 1)[0]["message"], "`main` is not one-way");
}

#[test]
fn a_hover_has_the_docs_and_the_table_of_check() {
    let source = "/// Says it *twice*.\npub rule main = u:any* => u u;\nrule again = ▮main;";
    let mut editor = Editor::new();
    editor.scratch.write("main.tdx", source.replace('▮', ""));
    let cursor = editor.open_at("main.tdx", source);
    let hover = editor.ask("textDocument/hover", cursor)["result"].take();
    assert_eq!(place(&hover), "2:13-2:17");
    let checked = editor.scratch.call(&["check", "main.tdx"]).output();
    let table = checked.split("\n\n").next().unwrap();
    for part in ["Says it *twice*.", table, "needs 3 sweeps", "memory", "engine"] {
        assert_has(&hover["contents"]["value"], part);
    }
}

#[test]
fn a_hover_explains_the_library_and_what_is_built_in() {
    for (marked, part) in [
        ("rule a = std::hex::▮encode;", "`encode` is sequential"),
        ("rule a = ▮rev<any>;", "from last to first"),
        ("rule a<p> = ▮p;", "a parameter"),
        ("rule ▮a = any; rule b = (", "no verdict until the errors are mended"),
        ("rule ▮a = \"```\";", "````tdx"),
    ] {
        assert_has(&at(marked, "textDocument/hover")["contents"]["value"], part);
    }
}

#[test]
fn a_definition_is_found_even_beside_a_syntax_error() {
    for (marked, expected) in [
        ("rule b = (;\nrule a = any; rule c = ▮a;", "1:5-1:6"),
        ("rule x = any; rule a = x:x => ▮x;", "0:23-0:24"),
        (r#"rule a = r"é(?<n>.)" => ▮n;"#, "0:15-0:16"),
        ("machine m { s { any => right ▮t; } t { end => accept; } }", "0:34-0:35"),
    ] {
        assert_eq!(place(&at(marked, "textDocument/definition")), expected, "{marked}");
    }
}

#[test]
fn a_definition_in_the_library_is_a_file_that_any_editor_can_open() {
    let mut editor = Editor::new();
    let cursor = editor.open_at("main.tdx", "use std::hex::encode as e; rule a = ▮e;");
    let found = editor.ask("textDocument/definition", cursor)["result"].take();
    let text = fs::read_to_string(&found["uri"].as_str().unwrap()["file://".len()..]).unwrap();
    let line = text.lines().nth(found["range"]["start"]["line"].as_u64().unwrap() as usize);
    assert!(line.unwrap().starts_with("pub rule encode "), "{line:?}");
}

#[test]
fn completion_offers_what_may_stand_at_the_cursor() {
    for (marked, offered, not_offered) in [
        ("rule word = any; rule b = w▮", "word", "rule"),
        ("rule a<part> = key:any \"=\" => ▮", "key", "pub"),
        ("rule a<part> = ▮", "part", "pub"),
        (r#"rule a = r"(?<year>\d+)" => y▮;"#, "year", "pub"),
        ("rule a = old:any => old; rule b = any => ▮", "a", "old"),
        ("rule a = std::▮", "base64", "any"),
        ("rule a = std::hex::d▮", "decode", "base64"),
        ("use std::hex; rule a = hex::▮", "encode", "any"),
        ("event Tick; rule a = any; rule b = any => @▮", "Tick", "a"),
        ("#[require(▮", "sequential", "any"),
        ("machine m { s { any => right ▮ } later { } }", "later", "any"),
        ("rule a = any; ▮", "rule", "any"),
    ] {
        let items = at(marked, "textDocument/completion");
        let has = |label| items.as_array().unwrap().iter().any(|item| item["label"] == label);
        assert!(has(offered) && !has(not_offered), "{marked}: {items}");
    }
    assert_eq!(at("rule a = \"in a string ▮\";", "textDocument/completion"), Value::Null);
}

#[test]
fn a_rename_and_the_references_reach_importers_that_are_not_open() {
    let mut editor = Editor::new();
    editor.scratch.write("deep/user.tdx", "use \"../main.tdx\" as m;\nrule word = m::word;");
    let mut cursor = editor.open_at("main.tdx", "pub rule ▮word = any;\nrule two = word word;");
    cursor["newName"] = json!("term");
    let changes = editor.ask("textDocument/rename", cursor.clone())["result"]["changes"].take();
    let places =
        |name| Vec::from_iter(changes[editor.uri(name)].as_array().unwrap().iter().map(place));
    assert_eq!(places("main.tdx"), ["0:9-0:13", "1:11-1:15", "1:16-1:20"]);
    assert_eq!(places("deep/user.tdx"), ["1:15-1:19"]);
    cursor["context"] = json!({ "includeDeclaration": false });
    assert_eq!(
        editor.ask("textDocument/references", cursor)["result"].as_array().unwrap().len(),
        3
    );
}

#[test]
fn the_outline_has_items_with_their_states_and_fields() {
    let source =
        "const C = \"c\"; event E(n: u8); rule bad = (; pub rule r<p> = p; machine m { s { } }";
    let outline = at(source, "textDocument/documentSymbol");
    let entry =
        |it: &Value| format!("{} {}", it["detail"].as_str().unwrap(), it["children"][0]["name"]);
    assert_eq!(
        Vec::from_iter(outline.as_array().unwrap().iter().map(entry)),
        ["const C null", "event E(n: u8) \"n\"", "pub rule r<p> null", "machine m \"s\""]
    );
}
