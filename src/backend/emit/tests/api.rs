//! What users see of generated files: their names, docs, errors and limits.

use std::fs;

use tempfile::TempDir;

use super::{Compiled, Module, Options, file, succeed};
use crate::backend::engine::Utf8;
use crate::testing::{Sample, has_tool};
use crate::tools::driver::Session;

const CHECK_LIBRARY: &str =
    "rustc --edition 2024 -D warnings --crate-type lib --emit metadata lib.rs";

/// A folder with these files, in which the command `line` has succeeded.
#[track_caller]
fn built(files: &[(&str, &str)], line: &str) -> TempDir {
    let folder = TempDir::new().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    succeed(folder.path(), line);
    folder
}

fn compiled(name: &str, expr: &str) -> Compiled {
    Compiled::new(name, Sample::of(expr))
}

#[test]
fn the_api_behaves_as_documented() {
    let programs = [
        compiled("digits", r#"(r"[0-9]+" ";")*"#),
        compiled("swap", r#"(a:r"[^,\n]*" "," b:r"[^\n]*" "\n" => b "," a "\n")*"#),
        compiled("blank", r#"~r"[ \x00\t]"*"#),
    ];
    let code = file(&programs, &Options::default());
    let line = "rustc --edition 2021 -D warnings -Copt-level=1 -Clto=off --test user.rs";
    let folder = built(&[("generated.rs", &code), ("user.rs", include_str!("user.rs"))], line);
    succeed(folder.path(), "./user");
    if cfg!(target_os = "linux") {
        fs::write(folder.path().join("limited"), "ulimit -v 400000; ./user --ignored").unwrap();
        succeed(folder.path(), "sh limited");
    }
}

/// Of symbols that are their own values of an odd number of `bits`. Any period may be the last,
/// and is then filled with `=`.
fn decoder(bits: usize) -> String {
    let group = |symbols: usize| {
        let byte = |byte: usize| {
            let parts = (8 * byte / bits..=(8 * byte + 7) / bits).map(|symbol| {
                match (8 * byte + 8, bits * symbol + bits) {
                    (end, own) if own <= end => format!("(s{symbol} << {} & 255)", end - own),
                    (end, own) => format!("s{symbol} >> {}", own - end),
                }
            });
            format!("{{ {} }} ", Vec::from_iter(parts).join(" | "))
        };
        let symbol = |symbol| format!(r#"s{symbol}:r"[\x00-\x{:02X}]" "#, (1 << bits) - 1);
        let (read, pad) = (String::from_iter((0..symbols).map(symbol)), "=".repeat(8 - symbols));
        let written = String::from_iter((0..symbols * bits / 8).map(byte));
        format!(r#"({read} "{pad}" => "" {written})"#)
    };
    format!("{}* ({})?", group(8), Vec::from_iter((1..8).map(group)).join(" | "))
}

#[test]
fn whole_strings_have_functions_of_their_own() {
    let [octal, base32] = [3, 5].map(decoder);
    // Each has whether it takes a `str`, and whether it makes a `String` of any input.
    let items = [
        ("base64", "std::base64::encode", [true, true]),
        ("unpadded", "std::base64::url_encode_unpadded", [true, true]),
        ("odd_ending", r#"std::base64::encode ("" => "!")"#, [true, true]),
        ("hex", "std::hex::encode", [true, true]),
        ("letters", r#"r"(?u)[a-zà-ü]*""#, [true, true]),
        ("escape", "std::html::escape", [true, false]),
        ("unescape", "std::url::decode", [false, false]),
        ("unbase64", "std::base64::decode", [false, false]),
        ("lenient", "std::base64::url_decode", [false, false]),
        ("shouting", r#"std::base64::decode ("" => "!")"#, [false, false]),
        ("unhex", "std::hex::decode", [false, false]),
        ("unoctal", &octal, [false, false]),
        ("unbase32", &base32, [false, false]),
        ("halves", "(any ~any)*", [false, false]),
    ];
    let source: String =
        items.iter().map(|it| format!("pub rule {} = {};\n", it.0, it.1)).collect();
    let Sample { program, .. } = Sample::unlowered(&format!("{source} pub rule main = any;"));
    let compiled = items.map(|it| program.item(it.0).unwrap());
    let compiled = Session::default().compile_modules(&program, &compiled).unwrap();
    let modules = Vec::from_iter(compiled.iter().map(|it| it.module(&program)));
    for (module, (name, _, expected)) in modules.iter().zip(items) {
        assert_eq!([Utf8::Preserved, Utf8::Always].map(|it| module.utf8 >= it), expected, "{name}");
    }
    let code = crate::backend::emit::file(&modules, &Options::default());
    assert_eq!(code.matches("run_decoder::<Grouped>").count(), 6);
    assert_eq!(code.matches("const PADDED: u8 = 0u8").count(), 2);
    let line = "rustc --edition 2021 -D warnings -C debug-assertions=n -C overflow-checks=y --test caller.rs";
    let folder = built(&[("generated.rs", &code), ("caller.rs", include_str!("caller.rs"))], line);
    for level in ["portable", "ssse3", "avx2", "avx512"] {
        succeed(folder.path(), &format!("env UNTWIST_VECTORS={level} ./caller"));
    }
}

#[test]
fn a_sequential_program_needs_neither_std_nor_alloc() {
    let options = Options { no_std: true, safe: true, ..Options::default() };
    let code = file(&[compiled("swap", r#"(a:any ~r"-*" b:r"[0-9]" => b a)*"#)], &options);
    assert!(!code.contains("alloc::") && !code.contains("std::"));
    let root = format!(
        "//! A crate.\n#![no_std]\n#![forbid(unsafe_code)]\n#![deny(missing_docs)]\n{code}"
    );
    built(&[("lib.rs", &root)], CHECK_LIBRARY);
}

#[test]
fn a_parser_with_bounded_fields_needs_no_heap() {
    let mut session = Session { no_std: true, ..Session::default() };
    let Sample { program, .. } = Sample::new(
        r#"event Set(key: str, value: Option<f64>);
        pub rule main = (k:(r"[a-z]" | ~"\\" "="){1,16} "=" v:r"[0-9]{0,9}" ";" => @Set(k, v))*;"#,
    );
    let compiled = session.compile_modules(&program, &[program.item("main").unwrap()]).unwrap();
    let options = Options { no_std: true, ..Options::default() };
    let code = crate::backend::emit::file(&[compiled[0].module(&program)], &options);
    // A static library that uses the heap cannot be linked without an allocator.
    let user = r#"
        #[panic_handler]
        fn halt(_: &core::panic::PanicInfo) -> ! { loop {} }
        pub fn has_event(mut input: &[u8]) -> bool { matches!(main::Parser::new().next(&mut input), Ok(Some(_))) }
    "#;
    let line = "rustc --edition 2024 -D warnings --crate-type staticlib -C panic=abort lib.rs";
    built(&[("lib.rs", &format!("#![no_std]\n{code}{user}"))], line);
}

#[test]
fn names_and_text_stay_names_and_text() {
    let program = Compiled::new(
        "any",
        Sample::new(
            r##"event Self; event match; pub rule main = replace<"a" => "\"#*/\\" @Self @match>;"##,
        ),
    );
    let names = ["type", "self", "self_", "gen", "std", "core", "runtime", "Vec", "main"];
    let docs = [
        "```\npanic!()\n```",
        "text\n\n    panic!()",
        "> ~~~\n> panic!()",
        "*/ \r \u{202E}",
        "/ [link] <b>",
    ];
    let modules = names.iter().zip(docs.iter().cycle());
    let modules: Vec<_> =
        modules.map(|(name, docs)| Module { name, docs, ..program.module() }).collect();
    let options =
        Options { origin: "a\ncompile_error!();\u{202E}.tdx".to_owned(), ..Options::default() };
    let code = crate::backend::emit::file(&modules, &options);
    let user = "pub fn local() -> usize { include!(\"local.rs\") }\n\
                pub use {r#type::Event, self_::copy, self__::Reader, r#gen::Writer, runtime::transform};";
    let local = format!(
        "{{ {} main::transform(b\"a\").map_or(0, |output| output.len()) }}",
        crate::backend::emit::file(&modules[7..], &options)
    );
    let root = format!("pub mod generated {{ {code} }}\nuse generated::*;\n{user}");
    let folder = built(&[("local.rs", &local), ("lib.rs", &root)], CHECK_LIBRARY);
    if has_tool("rustdoc") {
        let output = succeed(folder.path(), "rustdoc --edition 2024 --test lib.rs");
        assert!(String::from_utf8_lossy(&output.stdout).contains("running 0 tests"));
    }
}

#[test]
fn only_the_runtime_that_a_program_reaches_is_written() {
    let code = file(&[compiled("escape", r#"replace<"<" => "&lt;">"#)], &Options::default());
    assert!(code.contains("struct Words"));
    let kernels = ["fn sift", "fn spread", "struct Grouping"];
    for unused in kernels.iter().chain(&["struct Buffer", "struct Tables", "Rereading", "untwist_"])
    {
        assert!(!code.contains(unused), "{unused}");
    }
}

#[test]
fn a_machine_reads_as_code() {
    let code = file(
        &[compiled("swap", r#"(a:r"[^,\n]*" "," b:r"[^\n]*" "\n" => b "," a "\n")*"#)],
        &Options::default(),
    );
    let start = code.find("    const SEARCH_0").unwrap();
    insta::assert_snapshot!(&code[start..code.find("    mod runtime").unwrap()]);
}
