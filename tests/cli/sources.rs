//! Source files as people save and arrange them.

use crate::support::Scratch;

const PROGRAM: &str = "/// Caf\u{E9}.\npub rule main = replace<\"\u{E9}\" => \"e\n\">;\n";

#[test]
fn every_encoding_and_line_ending_gives_the_same_code() {
    let scratch = Scratch::with_main(PROGRAM);
    let code = scratch.call(&["build", "main.tdx"]).output();
    let windows = format!("\u{FEFF}{}", PROGRAM.replace('\n', "\r\n"));
    let little = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big = PROGRAM.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for saved in [windows.into_bytes(), little, big] {
        scratch.write("main.tdx", saved);
        assert!(scratch.call(&["build", "main.tdx"]).output() == code);
    }
}

#[test]
fn a_legacy_code_page_is_refused_at_its_first_byte() {
    let scratch = Scratch::new();
    scratch.write("main.tdx", PROGRAM.chars().map(|letter| letter as u8).collect::<Vec<_>>());
    scratch.call(&["build", "main.tdx"]).exits(2, &["main.tdx:1:8", "save the file as UTF-8"]);
}

#[test]
fn an_import_starts_from_the_importing_file() {
    let scratch = Scratch::with_main(r#"use "lib/a.tdx" as a; pub rule main = a::item a::item;"#);
    scratch.write("lib/a.tdx", r#"use "b.tdx"; pub rule item = b::item;"#);
    scratch.write("lib/b.tdx", r#"pub rule item = "x" => "y";"#);
    assert_eq!(scratch.pipe(&["run", "main.tdx"], "xx").output(), "yy");
    scratch.write("lib/b.tdx", r#"rule item = "x";"#);
    scratch.call(&["run", "main.tdx"]).exits(2, &["a.tdx:1", "`pub`"]);
}

#[test]
fn an_import_cycle_is_shown_however_it_is_spelt() {
    let scratch = Scratch::with_main(r#"use "lib/a.tdx"; pub rule main = any;"#);
    scratch.write("lib/a.tdx", r#"use "../lib/../main.tdx" as main;"#);
    scratch
        .call(&["build", "main.tdx"])
        .exits(2, &["import cycle: main.tdx → lib/a.tdx → main.tdx"]);
}
