use std::fmt::Write;
use std::path::Path;

use super::testing::{program, try_program};
use super::{LIBRARY, Root};
use crate::base::{Letter, Limits, Severity};
use crate::frontend::hir::{Program, Requirement};
use crate::tools::driver::{Session, render, with_deep_stack};

fn load(text: &str) -> (Option<Program>, Session) {
    let mut session = Session::default();
    let root = Root::Text { name: "a.tdx", text, folder: Path::new("") };
    (with_deep_stack(&Limits::default(), || session.load(root).ok()).unwrap(), session)
}

/// The messages for each program of a file in which blank lines separate the programs.
fn messages(programs: &str) -> String {
    let mut all = String::new();
    for text in programs.split("\n\n") {
        let (_, session) = load(text);
        assert!(!session.diagnostics.is_empty(), "nothing is reported for {text}");
        all.extend(session.diagnostics.iter().map(|it| render(&session.sources, it)));
    }
    all
}

#[test]
fn syntax_errors_say_what_to_write() {
    insta::assert_snapshot!(messages(include_str!("../../../tests/errors/syntax.txt")));
}

#[test]
fn resolution_errors_say_what_to_write() {
    insta::assert_snapshot!(messages(include_str!("../../../tests/errors/resolution.txt")));
}

#[test]
fn the_library_resolves_without_warnings() {
    for (name, _) in LIBRARY {
        let mut session = Session::default();
        assert!(session.load(Root::Library(name)).is_ok(), "{:?}", session.diagnostics);
        assert_eq!(session.diagnostics, []);
    }
}

#[test]
fn documentation_and_requirements_attach_to_the_next_item() {
    let program = program(
        "//! Not this.\n/// One.\n///\n#[require(total, passes = 2,)]\n//// Nor this.\n/** Two. */\n\
         #[doc = \" Three.\"] pub rule r#type = /// Nor this.\n any; rule rev = rev<any>;",
    );
    let (first, second) = (program.item("type").unwrap(), program.item("rev").unwrap());
    assert_eq!(
        (first.named.docs.as_str(), second.named.docs.as_str()),
        ("One.\n\nTwo.\nThree.", "")
    );
    let required: Vec<_> = first.requirements.iter().map(|requirement| requirement.0).collect();
    assert_eq!(required, [Requirement::Total, Requirement::Passes(2)]);
}

#[test]
fn literals_follow_rust() {
    let program = program(
        "use std::ascii::upper as shout; rule a = any;\n\
         test a \"\" => \"\\u{e9}\\x41\\0\\\n   \\'\" b\"\\xFF\" b'\\\\' br#\"\\\"\"# {0b1_0 + 0o10 + 0xa} shout(\"z\");",
    );
    let expected = b"\xC3\xA9A\0'\xFF\\\\\"\x14Z".map(Letter::Byte);
    assert_eq!(program.tests[0].expected.as_deref(), Some(&expected[..]));
}

#[test]
fn words_of_the_language_can_be_names() {
    let source = "rule test = left:any end:any => end left; rule machine = test{2}; \
        machine use { left { left:any => left, left left; end => accept; } }";
    assert_eq!(try_program(source).unwrap().items.len(), 3);
}

fn chain(first: &str, length: usize, link: impl Fn(usize) -> String) -> String {
    (0..length).fold(first.to_owned(), |mut text, index| {
        _ = writeln!(text, "{}", link(index));
        text
    })
}

#[test]
fn programs_that_blow_up_name_the_limit() {
    let main = |body: String| format!("rule main = {body};");
    let doubling = |rule: &str| {
        chain(r#"rule r0 = x:any* => x x;"#, 60, |n| {
            format!("rule r{} = {};", n + 1, rule.replace('#', &format!("r{n}")))
        })
    };
    let cases = [
        ("nesting", main("(".repeat(100_000) + "any" + &")".repeat(100_000))),
        ("nesting", main("rev<".repeat(100_000))),
        ("nesting", main("~".repeat(20_000) + "any")),
        ("nesting", main("any".to_owned() + &"{1}".repeat(20_000))),
        ("nesting", main("any".to_owned() + &" |> any".repeat(20_000))),
        ("nesting", main("any".to_owned() + &" => \"a\"".repeat(20_000))),
        ("nesting", main(format!("any => {{ 1{} }}", " + 1".repeat(20_000)))),
        ("nesting", main(format!("r\"{}\"", "(".repeat(20_000) + &")".repeat(20_000)))),
        ("nesting", "/*".repeat(20_000) + &"*/".repeat(20_000)),
        ("nesting", chain("rule r5000 = any;", 5000, |n| format!("rule r{n} = r{};", n + 1))),
        ("nesting", chain("rule r0 = any;", 5000, |n| format!("rule r{} = ~r{n};", n + 1))),
        ("repeat", main("any{4000000000000}".to_owned())),
        ("repeat", main("r\"a{100000}\" any{4294967297}".to_owned())),
        ("expansion", main("((any?{1000}){1000}){1000}".to_owned())),
        ("expansion", main("after<r\"((a{1000}){1000}){1000}\">".to_owned())),
        ("expansion", main("r\"(((a?){1000}){1000})*\"".to_owned())),
        ("expansion", doubling("# #")),
        ("expansion", doubling("# |> r0") + "machine m { s { c:any => r60(c), right s; } }"),
        (
            "expansion",
            chain("rule r60<p> = p;", 60, |n| {
                format!("rule r{n}<p> = r{0}<p any> | r{0}<~any>;", n + 1)
            }),
        ),
    ];
    for (limit, text) in cases {
        let (program, session) = load(&text);
        let [diagnostic] = &session.diagnostics[..] else { panic!("{:?}", session.diagnostics) };
        let message = render(&session.sources, diagnostic);
        assert!(program.is_none() && diagnostic.severity == Severity::Limit, "{message}");
        assert!(message.contains(&format!("`{limit}`")) && message.contains("a.tdx:"), "{message}");
        assert!(message.len() < 1500, "{message}");
    }
}

#[test]
fn the_deepest_program_within_the_limit_resolves() {
    let text = format!("rule main = {}any{};", "(~".repeat(249), ")".repeat(249));
    assert!(load(&text).0.is_some());
}

#[test]
fn damaged_programs_give_messages_and_never_panic() {
    let mut rng = fastrand::Rng::with_seed(7);
    let samples = [
        include_str!("../../../tests/errors/syntax.txt"),
        include_str!("../../../tests/errors/resolution.txt"),
    ];
    let programs: Vec<Vec<char>> = samples
        .iter()
        .flat_map(|all| all.split("\n\n"))
        .map(|text| text.chars().collect())
        .collect();
    for _ in 0..5000 {
        let [mut text, donor] = [(); 2].map(|()| programs[rng.usize(..programs.len())].clone());
        let (at, from) = (rng.usize(..text.len()), rng.usize(..donor.len()));
        let graft = donor[from..].iter().take(rng.usize(..6)).copied();
        text.splice(at..text.len().min(at + rng.usize(..4)), graft);
        let mut session = Session::default();
        let loaded = session.load(Root::Inline { name: "-e", text: &String::from_iter(text) });
        let rendered: String =
            session.diagnostics.iter().map(|it| render(&session.sources, it)).collect();
        assert!(loaded.is_ok() || rendered.contains("error"));
    }
}
