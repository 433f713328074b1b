use std::path::Path;

use serde_json::{Value, json};

use super::json;
use crate::base::{Limit, Severity};
use crate::frontend::hir::Program;
use crate::frontend::resolve::Root;
use crate::testing::{cases, limits_with};
use crate::tools::driver::{self, Session};
use crate::tools::verdict::Report;

fn load(source: &str, limits: &[(Limit, u64)]) -> (Session, Program) {
    let mut session = Session { limits: limits_with(limits), ..Session::default() };
    let root = Root::Text { name: "test.tdx", text: source, folder: Path::new("") };
    let program = session.load(root).unwrap();
    (session, program)
}

fn check(source: &str, limits: &[(Limit, u64)]) -> (Session, Program, Vec<Report>) {
    let (mut session, program) = load(source, limits);
    let items = session.items(&program, None).unwrap();
    let (reports, outcome) = session.check(&program, &items);
    let errors = session.diagnostics.iter().filter(|it| it.severity >= Severity::Error);
    assert_eq!(outcome.is_ok(), errors.count() == 0);
    (session, program, reports)
}

fn messages(session: &Session) -> String {
    session.diagnostics.iter().map(|it| driver::render(&session.sources, it)).collect()
}

fn as_text(source: &str, limits: &[(Limit, u64)]) -> String {
    let (session, program, reports) = check(source, limits);
    driver::sections(&program, &session.sources, &reports, driver::render) + &messages(&session)
}

fn as_json(source: &str, limits: &[(Limit, u64)]) -> Value {
    let (_, program, reports) = check(source, limits);
    serde_json::from_str::<Value>(&json::array(&program, &reports)).unwrap()[0].take()
}

#[test]
fn cases_have_their_known_verdicts() {
    for case in cases() {
        let report = as_json(&case.source, &[]);
        for (key, expected) in case.expect.as_object().unwrap() {
            assert_eq!(report[key], *expected, "{key} of {}", case.name);
        }
        assert_eq!(report["unknown"], json!({}), "{}", case.name);
        assert_eq!(report["sequential"], report["held_bytes"].is_number(), "{}", case.name);
    }
}

#[test]
fn each_no_comes_with_evidence() {
    let source = r##"event Word;
pub rule dates = replace<m:r"\d\d" "/" d:r"\d\d" => d "." m>;
pub rule parity = ("aa" => "bb")* | ("a" => "c")*;
pub rule last_first = rest:any* last:any => last rest;
pub rule twice = u:any* => u @Word u;
pub rule swap = (key:r"[a-z]*" "=" value:r"[0-9]*" "\n" => value "=" key "\n")*;
pub rule far = ~b"\xFF"{200} x:"a"* y:"b"* => y x;
pub machine mirror {
    skip { any => right skip; end => left back; }
    back { c:any => c, left back; begin => right done; }
    done { any => right done; end => accept; }
}"##;
    insta::assert_snapshot!(as_text(source, &[]));
}

#[test]
fn an_unmet_requirement_shows_a_witness() {
    let source = r#"#[require(total, sequential, one_way, passes = 1)]
pub rule met = replace<"a" => "b">;
#[require(total)]
rule private = r"[^;]*";
#[require(sequential)]
pub rule trim = replace<~r" +" end>;
#[require(sequential, passes = 2)]
pub rule reverse = rev<any>;
#[require(passes = 2)]
pub rule twice = u:any* => u u;
#[require(passes = 4000000000)]
pub rule lines = (rev<r"[^\n]"> "\n")*;"#;
    let (mut session, program) = load(source, &[]);
    let items = session.items(&program, None).unwrap();
    assert!(session.compile(&program, &items).is_err());
    assert_eq!(messages(&session), messages(&check(source, &[]).0));
    insta::assert_snapshot!(messages(&session));
}

#[test]
fn running_out_is_unknown_with_bounds() {
    let source = r##"pub rule main = x:"a"* "#" y:"a"* "#" z:"b"* => z y x y;"##;
    let steps = |steps| [(Limit::AnalysisSteps, steps), (Limit::BuildSteps, steps)];
    let partial = (1..20).map(|power| steps(1 << power)).find(|limits| {
        let report = as_json(source, limits);
        report["one_way"] == false && report["sweeping_passes"] == "unknown"
    });
    let limits = partial.expect("some budget gives only bounds");
    let bounds = &as_json(source, &limits)["unknown"]["sweeping_passes"];
    assert!(bounds["at_least"].as_u64() < bounds["at_most"].as_u64(), "{bounds}");
    let text = as_text(source, &limits);
    assert!(text.contains("unknown, from") && text.contains("--limit analysis-steps=N"), "{text}");

    let (session, ..) = check(&format!("#[require(passes = 9)] {source}"), &steps(1));
    assert!(session.only_limits_failed());
    assert!(messages(&session).contains("cannot prove that `main` needs at most 9 sweeps"));
}

#[test]
fn a_plan_that_holds_needlessly_is_a_warning() {
    let (source, limits) = (r#"pub rule main = u:"abc"* => u u;"#, [(Limit::BuildSteps, 1)]);
    assert!(as_text(source, &limits).contains("--limit build-steps=N"));
    assert_eq!(as_json(source, &limits)["held_bytes"], "unbounded");
    assert!(
        as_json(&format!("#[require(sequential)] {source}"), &limits)["held_bytes"].is_number()
    );
}

#[test]
fn a_function_too_large_to_plan_still_has_a_class() {
    let report = as_json(r#"pub rule main = "abc" u:any* => u u;"#, &[(Limit::PlanStates, 1)]);
    assert_eq!([&report["sweeping_passes"], &report["engine"]], [&json!(3), &json!("lazy")]);
    assert_eq!(report["held_bytes"], "unbounded");

    let machine = "pub machine main { a { any => right b; } b { end => accept; } }";
    let report = as_json(machine, &[(Limit::PlanStates, 1)]);
    assert_eq!(report["sweeping_passes"], 1);
    assert_eq!([&report["engine"], &report["held_bytes"]], [&json!("unknown"); 2]);
}

#[test]
fn a_function_too_large_to_lower_has_what_its_engine_proves() {
    let limits = [(Limit::IrSteps, 20_000)];
    let gap = r#"replace<r"ERROR.{0,40}timeout" => "X">"#;
    let report = as_json(&format!("pub rule main = {gap} |> {gap};"), &limits);
    assert_eq!([&report["total"], &report["sequential"]], [&json!(true); 2]);
    assert_eq!([&report["engine"], &report["held_bytes"]], [&json!("chain"), &json!(102)]);
    assert_eq!(report["cache_bytes"], 2 * Limit::CacheSize.default_value());

    let source = r#"pub rule main = (r"E.{0,40}t" k:r"\w+" "=" v:r"\d+" "\n" => v k)+;"#;
    let report = as_json(source, &limits);
    assert_eq!(report["evidence"]["total"]["rejected"], "");
    for key in ["sequential", "one_way", "sweeping_passes", "held_bytes"] {
        assert!(report[key] == "unknown" && report["unknown"][key]["reason"].is_string(), "{key}");
    }
    assert!(as_text(source, &limits).contains("and a cache of up to 16 MiB"));
}

#[test]
fn json_gives_bytes_as_characters() {
    let evidence = &as_json(r#"pub rule main = x:b"\xFF"* y:"\""* => y x;"#, &[])["evidence"];
    let chain = &evidence["sweeping_passes"];
    let input = chain["input"].as_str().unwrap();
    assert!(input.starts_with('\u{FF}') && input.ends_with('"'), "{input}");
    assert_eq!(chain["loops"][1][1], input.chars().count());
    assert_eq!(chain["pairs"][0][1]["trace"], json!(["\u{FF}"]));
}

#[test]
fn generated_modules_carry_the_verdict() {
    let verdict = |expr: &str| {
        let (mut session, program) = load(&format!("pub rule main = {expr};"), &[]);
        let compiled = session.compile(&program, &[&program.items[0]]).unwrap();
        compiled[0].verdict.clone()
    };
    assert_eq!(
        verdict("any*"),
        "The function is sequential. The code holds nothing back, and accepts every input."
    );
    assert_eq!(
        verdict(r#"key:r"[a-z]*" "=" value:r"[0-9]*" => value key"#),
        "The function needs 3 sweeps. The code holds `key` until the end of the input."
    );
}
