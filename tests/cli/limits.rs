//! Programs that are too large end with status 3, and name the limit and the place.

use std::fmt::Write;

use crate::support::Scratch;

#[test]
fn a_program_that_blows_up_is_blamed() {
    let mut doubling = "pub rule main = r60;\nrule r0 = any;\n".to_owned();
    (0..60).for_each(|n| writeln!(doubling, "rule r{} = r{n} r{n};", n + 1).unwrap());
    let main = |body: &str| format!("pub rule main = {body};");
    let programs = [
        ("source-size", " ".repeat(17 << 20)),
        ("source-tokens", main(&"a ".repeat(2_000_000))),
        ("nesting", main(&format!("{}any{}", "(".repeat(100_000), ")".repeat(100_000)))),
        ("expansion", main("(((any?){1000}){1000}){1000}")),
        ("expansion", doubling),
    ];
    for (limit, source) in programs {
        let advice = format!("--limit {limit}=N");
        Scratch::with_main(&source).call(&["build", "main.tdx"]).exits(3, &[&advice, "main.tdx:"]);
    }
}

#[test]
fn each_stage_obeys_its_limit() {
    let scratch =
        Scratch::with_main(r#"use "a.tdx"; pub rule main = any* ("a" => "b") any{4} | any*;"#);
    scratch.write("a.tdx", "");
    scratch.call(&["build", "main.tdx"]).output();
    for limit in [
        "source-size",
        "source-tokens",
        "nesting",
        "imports",
        "repeat",
        "expansion",
        "ir-states",
        "ir-steps",
        "plan-states",
        "plan-steps",
    ] {
        let setting = format!("{limit}=0");
        let outcome = scratch.call(&["build", "main.tdx", "--engine", "plan", "--limit", &setting]);
        assert_eq!(
            outcome.exits(3, &[&format!("limit `{limit}` reached"), "main.tdx:"]).stdout,
            ""
        );
    }
}

#[test]
fn a_raised_limit_admits_a_deeper_program() {
    let depth = 2000;
    let source = format!("pub rule main = {}\"a\"{};", "(\"\" ".repeat(depth), ")".repeat(depth));
    let scratch = Scratch::with_main(&source);
    scratch.call(&["run", "main.tdx"]).exits(3, &["`nesting`"]);
    assert_eq!(scratch.pipe(&["run", "main.tdx", "--limit", "nesting=4K"], "a").output(), "a");
}
