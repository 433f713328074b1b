//! Programs that are too large for a plan, and the choice of engine.

use std::fmt::Write;
use std::io::{Read, Write as _};

use untwistc::{Compiler, Engine};

use crate::support::{Scratch, UNTWISTC, finish, spawn};

const GAP: &str = r#"replace<r"ERROR.{0,40}timeout" => "X">"#;

#[test]
fn a_program_too_large_for_a_plan_runs() {
    let late_choice = format!("a{}", "0".repeat(30));
    let cases = [
        (GAP, "ERROR db timeout\n", "X\n".to_owned()),
        (r#"any* ("a" => "b") any{30} | any*"#, &late_choice, late_choice.replace('a', "b")),
        ("std::text::tac |> std::text::reverse_lines", "ab\ncd\n", "dc\nba\n".to_owned()),
        ("std::base64::decode |> std::utf8::to_utf16le", "aGk=", "h\0i\0".to_owned()),
    ];
    for (expr, input, output) in cases {
        assert_eq!(Scratch::new().pipe(&["run", "-e", expr], input).output(), output, "{expr}");
    }
}

#[test]
fn a_dictionary_compiles_to_code_of_proportionate_size() {
    let mut source = "pub rule main = replace<\"-\" => \"+\"".to_owned();
    (0..5_000).for_each(|n| write!(source, "| \"w{}x\" => \"{n}\"", n * 7_919).unwrap());
    let scratch = Scratch::with_main(&(source.clone() + ">;"));
    assert_eq!(scratch.pipe(&["run", "main.tdx"], "w7919x-w7920x").output(), "1+w7920x");
    assert!(scratch.call(&["build", "main.tdx"]).output().len() < 350_000 + 2 * source.len());
}

#[test]
fn a_call_in_a_template_does_not_multiply_the_code() {
    let expr = r#"replace<h:r"eyJ[\w-]+" "." p:r"[\w-]+" "." =>
        std::base64::url_decode(h) " " std::base64::url_decode(p)>"#;
    let scratch = Scratch::new();
    assert!(scratch.call(&["build", "-e", expr]).output().len() < 500_000);
    assert_eq!(scratch.pipe(&["run", "-e", expr], "eyJ9.aGk.").output(), "{\"} hi");
    scratch.pipe(&["run", "-e", expr], "eyJ9.a. and more").exits(1, &["offset 6"]);
}

#[test]
fn a_call_does_not_stop_its_caller_from_streaming() {
    let expr = r#"(~"<!" any*? ~"!>" | ~r"<[^>]*>" | t:r"[^<]+" => html::decode(t))*"#;
    let input = format!("<!x!>{}", "<a>&lt;</a>".repeat(9_000));
    let outcome = Scratch::new().pipe(&["run", "--max-held", "1K", "-e", expr], &input);
    assert!(outcome.exits(0, &[]).stdout == format!("x{}", "<".repeat(9_000)));
}

#[test]
fn build_points_at_what_keeps_a_parser_from_being_straight_code() {
    let program = |rule| format!(r#"event T(t: bytes); pub rule main = ("<" | {rule})*;"#);
    let build = |rule, more: &[&str]| {
        Scratch::new().call(&[&["build", "-e", &program(rule)], more].concat())
    };
    let called = build(r#"t:r"[^<]+" => @T(html::decode(t))"#, &[]).output();
    assert!(called.contains("Calling::new") && !called.contains("Queued::new"));
    let large = r#"t:r"[^<]+" => @T("x" html::decode(t))"#;
    build(large, &[])
        .exits(0, &["not straight code", " ^^^^^^^^^^^^^^^ a plan would be too large"]);
    let reversed = r#"t:rev<r"[a-z]"> "=" => @T(t)"#;
    build(reversed, &[]).exits(0, &[&format!(" {} a field grows", "^".repeat(reversed.len()))]);
    build(reversed, &["--engine", "lazy"]).output();
}

#[cfg(unix)]
#[test]
fn run_stops_reading_where_the_rest_is_ignored() {
    let line = r#"yes | $UNTWISTC run -e 'r"(.*\n){3}" ~any*'"#;
    assert_eq!(Scratch::new().shell(line).output(), "y\ny\ny\n");
}

#[test]
fn a_rule_that_is_not_used_is_not_compiled_for_a_run() {
    let source = "rule huge = ((any?{9999}){9999}){9999}; pub rule main = any*;";
    assert_eq!(Scratch::with_main(source).pipe(&["run", "main.tdx"], "a").output(), "a");
}

#[test]
fn counts_go_up_to_four_billion() {
    let expr = r#"(p:any{1,4294967296} => "<" p ">")*"#;
    assert_eq!(Scratch::new().pipe(&["run", "-e", expr], "abc").output(), "<abc>");
    let expr = r#"replace<r"a{100000}" => "X">"#;
    assert_eq!(Scratch::new().pipe(&["run", "-e", expr], &"a".repeat(200_001)).output(), "XXa");
}

/// Only a plan knows that both readings start with the same text.
#[test]
fn what_is_settled_is_written_in_a_pause() {
    let expr = r#""a" "b" | ("a" => "a") "c""#;
    let scratch = Scratch::new();
    let mut child = spawn(&mut scratch.command(UNTWISTC, &["run", "-e", expr]));
    child.stdin.as_mut().unwrap().write_all(b"a").unwrap();
    let mut first = [0];
    child.stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
    child.stdin.take().unwrap().write_all(b"c").unwrap();
    assert_eq!((first, finish(child).output()), (*b"a", "c".to_owned()));
}

#[test]
fn a_long_pipe_is_a_chain_that_splits() {
    let stages = (0..8).map(|n| format!(r#"replace<r"{n}[a-z]{{0,9}}{n}" => "{}">"#, n + 1));
    let scratch =
        Scratch::with_main(&format!("pub rule main = {};", stages.collect::<Vec<_>>().join("|>")));
    let report = scratch.call(&["check", "main.tdx"]).output();
    assert!(
        report.contains("is sequential") && report.contains("engine           chain"),
        "{report}"
    );
    let output = scratch.pipe(&["run", "main.tdx", "--jobs", "2"], &"0a01x2\n".repeat(100_000));
    assert!(output.output() == "3\n".repeat(100_000));
}

#[test]
fn an_engine_can_be_forced() {
    let (scratch, pipe) = (Scratch::new(), r#"replace<"a" => "b"> |> r"[^c]*""#);
    for (name, engine) in [("plan", Engine::Plan), ("lazy", Engine::Lazy), ("chain", Engine::Chain)]
    {
        let report = scratch.call(&["check", "--json", "--engine", name, "-e", pipe]).output();
        assert!(report.contains(&format!("\"engine\":\"{name}\"")), "{report}");
        let outcome = scratch.pipe(&["run", "--engine", name, "-e", pipe], "abc");
        assert_eq!(outcome.exits(1, &["offset 2"]).stdout, "bb");

        scratch.write("main.tdx", format!("pub rule main = {pipe};"));
        let generated = Compiler::new().engine(engine).compile_file(scratch.path("main.tdx"));
        let built = scratch.call(&["build", "main.tdx", "--engine", name]).output();
        assert!(generated.unwrap().code == built);
    }
    scratch.call(&["build", "--engine", "chain", "-e", GAP]).exits(2, &["needs a pipe"]);
    let arguments = ["build", "--engine", "plan", "-e", GAP, "--limit", "ir-states=9K"];
    scratch.call(&arguments).exits(3, &["`ir-states`"]);
}

#[test]
fn the_lazy_engine_obeys_max_held() {
    let arguments =
        ["run", "--engine", "lazy", "--max-held", "1K", "-e", r#"replace<r"a+b" => "X">"#];
    Scratch::new().pipe(&arguments, &"a".repeat(9_000)).exits(3, &["an unfinished match"]);
}

#[test]
fn run_has_the_engine_that_check_names_whatever_its_limit() {
    let (scratch, pipe) = (Scratch::new(), "std::url::decode |> std::base64::decode");
    assert!(scratch.call(&["check", "-e", pipe]).output().contains("holds at most 2 bytes"));
    // Under a small limit, what is held is counted every 16 bytes: here, inside the escape.
    let input = "A".repeat(12) + "aG%6B=";
    let arguments = ["run", "--max-held", "0", "-e", pipe];
    scratch.pipe(&arguments, &input).exits(3, &["at most 2 bytes"]);
    let fused = [&arguments[..], &["--engine", "plan"]].concat();
    assert_eq!(scratch.pipe(&fused, &input).output(), "\0".repeat(9) + "hi");
}
