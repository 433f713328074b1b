//! Lookarounds with functions inside, against the evaluator on their bodies by themselves.

use fastrand::Rng;

use super::testing::try_program;
use crate::frontend::eval;
use crate::frontend::hir::Program;
use crate::testing::{all_inputs, random_input, random_rules};

const FUNCTIONS: &str = r##"
machine even { a { "a" => right b; _ => right a; end => accept; } b { "a" => right a; _ => right b; } }
rule no_b = r"[^b]*";
rule swap = replace<"a" => "b" | "b" => "a">;
"##;

/// Each can stand in `after` too.
const PLAIN: [&str; 7] = [
    r#"r"[ab]+" |> even"#,
    r#"r"\w+?" |> no_b"#,
    r#"(r"[ab]{2}" |> swap |> no_b) " ""#,
    r#"x:r"[ab]+" " " => even(x "a") no_b(x)"#,
    r#""a" ("b"* |> swap)"#,
    r#"(r"[ab]{2}" |> even){2}"#,
    "even",
];
const LOOKING_AROUND: [&str; 5] = [
    r#"r"\b[ab]+\b" |> even"#,
    r#"r"(?m)^[ab]*$" |> no_b"#,
    r#"(r"\B" any | begin r"\w+") |> no_b"#,
    r#"r"(?mR)$" any{0,2} |> r"\r\n""#,
    r#"(longest<"a" | "ab" | "abb"> |> r"..") !(r"\w+" |> even)"#,
];

fn accepts(program: &Program, item: &str, input: &[u8]) -> bool {
    eval::run(program, program.item(item).unwrap().body, input).is_some()
}

/// Returns how many of the inputs the lookahead holds on, if it can be compiled.
fn check_ahead(items: &str, inputs: &[Vec<u8>]) -> Option<usize> {
    let source = format!(
        "{items} rule run = any p any*; rule run_first = p any*;
        rule ask = any &p any*; rule ask_first = &p any*; rule deny = any !p any*;"
    );
    let program = try_program(&source).ok()?;
    let holding = inputs.iter().filter(|input| {
        let context = format!("{source}\non \"{}\"", input.escape_ascii());
        let [run, ask, deny, run_first, ask_first] =
            ["run", "ask", "deny", "run_first", "ask_first"].map(|it| accepts(&program, it, input));
        assert_eq!(
            (ask, deny, ask_first),
            (run, !run && !input.is_empty(), run_first),
            "{context}"
        );
        ask
    });
    Some(holding.count())
}

#[test]
fn a_lookahead_holds_where_its_first_match_is_accepted() {
    let inputs = all_inputs(b"ab \n\r", 5);
    for body in PLAIN.iter().chain(&LOOKING_AROUND) {
        let holding = check_ahead(&format!("{FUNCTIONS} rule p = {body};"), &inputs).expect(body);
        assert!((1..inputs.len()).contains(&holding), "{body}");
    }
    let rng = &mut Rng::with_seed(1);
    let compiled = (0..300).filter(|_| {
        let inputs = Vec::from_iter((0..20).map(|_| random_input(rng, 6)));
        check_ahead(&random_rules(rng).replace("pub rule main", "rule p"), &inputs).is_some()
    });
    assert!(compiled.count() > 200);
}

#[test]
fn after_holds_where_some_end_of_the_input_is_accepted() {
    for body in PLAIN {
        let source = format!("{FUNCTIONS} rule p = {body}; rule ask = any* end after<p>;");
        let program = try_program(&source).unwrap();
        for input in all_inputs(b"ab ", 6) {
            let expected = (0..=input.len()).any(|start| accepts(&program, "p", &input[start..]));
            assert_eq!(accepts(&program, "ask", &input), expected, "{body} on {input:?}");
        }
    }
}
