//! What each command prints, and its exit status.

use crate::support::Scratch;
use crate::tools::has_tool;

const CASES: &str = r#"
    rule letters = r"[a-z]*";
    pub rule upper = std::ascii::upper;
    pub rule twice = word:letters => word word;
"#;

#[test]
fn a_program_is_a_file_a_library_item_or_an_expression() {
    let scratch = Scratch::with_main(r#"pub rule only = replace<"a" => "A">;"#);
    scratch.write("input.txt", "a");
    let calls: [&[&str]; 6] = [
        &["run", "main.tdx"],
        &["run", "main.tdx", "-"],
        &["run", "std::ascii::upper"],
        &["run", "std::ascii", "--entry", "upper"],
        &["run", "-e", r#""a" => "A""#],
        &["run", "-e", r#"pub rule main = any => "A";"#, "input.txt"],
    ];
    for call in calls {
        assert_eq!(scratch.pipe(call, "a").output(), "A", "{call:?}");
    }
}

#[test]
fn a_wrong_call_says_what_to_write() {
    let scratch = Scratch::with_main(CASES);
    let calls: [(&[&str], &str); 11] = [
        (&["run", "main.tdx"], "the public items are `upper`, `twice`"),
        (&["run", "main.tdx", "--entry", "twise"], "did you mean `twice`?"),
        (&["run", "any*"], "put `-e` before it"),
        (&["run", "ascii::upper"], "write `std::ascii::upper`"),
        (&["run", "std::csv::to_tsv_with"], "needs arguments"),
        (&["build", "main.tdx", "-e", "any"], "two programs"),
        (&["build", "main.tdx", "--bin"], "--output"),
        (&["build", "-e", "rule main = any;"], "write `pub`"),
        (&["equiv", "main.tdx"], "give two programs"),
        (&["limits", "--limit", "nestin=3"], "did you mean `nesting`?"),
        (&["std", "jsn"], "did you mean `json`?"),
    ];
    for (call, advice) in calls {
        assert_eq!(scratch.call(call).exits(2, &[advice]).stdout, "");
    }
}

#[test]
fn build_writes_the_same_bytes_wherever_it_runs() {
    let (here, there) = (Scratch::with_main(CASES), Scratch::with_main(CASES));
    let code = here.call(&["build", "main.tdx"]).output();
    assert!(code.contains("pub mod upper") && code.contains("pub mod twice"));
    assert!(!code.contains("pub mod letters"));
    here.call(&["build", there.path("main.tdx").to_str().unwrap(), "-o", "out.rs"]).output();
    assert!(here.read("out.rs") == code);
}

#[test]
fn build_check_finds_a_stale_file_and_leaves_it() {
    let scratch = Scratch::with_main(CASES);
    let check = || scratch.call(&["build", "main.tdx", "-o", "out.rs", "--check"]);
    check().exits(1, &["out.rs is missing"]);
    let code = scratch.call(&["build", "main.tdx"]).output();
    for fresh in [code.replace('\n', "\r\n"), code.clone()] {
        scratch.write("out.rs", fresh);
        check().output();
    }
    scratch.write("main.tdx", CASES.replace("a-z", "a-y"));
    check().exits(1, &["out.rs is stale"]);
    assert!(scratch.read("out.rs") == code);
}

#[test]
fn run_prints_events_as_json_lines() {
    let program = r#"event Word; pub rule main = (r"[^ ]+" (" " => @Word))*;"#;
    let lines = Scratch::new().pipe(&["run", "--events", "-e", program], "a\"b c ").output();
    insta::assert_snapshot!(lines);
}

#[test]
fn test_shows_each_failure() {
    let scratch = Scratch::with_main(
        r#"event Done;
rule swap = a:any b:any => b a @Done;
rule same = any any;
test swap "ab" => "ba" @Done;
test swap "a" => reject;
test swap "ab" => "ab";
test swap "abc" => "bac";
test same "ab" => reject;
assert same == any{2};
assert same == any{2} |> rev<any>;
"#,
    );
    let outcome = scratch.call(&["test", "main.tdx"]).exits(1, &[]);
    insta::assert_snapshot!(outcome.stderr + &outcome.stdout);
    let only = scratch.call(&["test", "main.tdx", "--entry", "swap"]).exits(1, &[]);
    assert_eq!(only.stdout, "2 passed, 2 failed\n");
}

#[test]
fn test_refuses_what_build_refuses() {
    let program = "pub rule main = c:any => { c + 1 };";
    Scratch::new().call(&["test", "-e", program]).exits(2, &["256"]);
}

#[test]
fn a_proof_that_runs_out_is_neither_passed_nor_failed() {
    let (left, right) = ("u:\"abc\"* => u u", "(\"abc\" => \"abcabc\")*");
    let (scratch, assertion) = (Scratch::new(), format!("assert {left} == {right};"));
    assert_eq!(scratch.call(&["test", "-e", &assertion]).output(), "1 passed, 0 failed\n");
    let starved = scratch.call(&["test", "-e", &assertion, "--limit", "analysis-steps=2"]);
    assert_eq!(starved.exits(3, &["unknown"]).stdout, "0 passed, 0 failed, 1 unknown\n");
    let starved = scratch.call(&["equiv", "-e", left, "-e", right, "--limit", "analysis-steps=2"]);
    assert_eq!(starved.exits(3, &["--limit analysis-steps=N"]).stdout, "");
}

#[test]
fn equiv_shows_an_input_that_tells_programs_apart() {
    let scratch = Scratch::with_main(r#"rule a = "x" | "y"; rule b = r"[xy]"; rule c = "x";"#);
    let compare = |other| scratch.call(&["equiv", "main.tdx", "--entry", "a", "--entry", other]);
    assert_eq!(compare("b").output(), "equivalent\n");
    let shown = "not equivalent\n   input: \"y\"\n   first: \"y\"\n  second: reject\n";
    assert_eq!(compare("c").exits(1, &[]).stdout, shown);
}

#[test]
fn equiv_matches_events_by_name() {
    let scratch = Scratch::with_main("event A; event B; pub rule main = \"\" => @A @B;");
    let compare = |other| scratch.call(&["equiv", "main.tdx", "-e", other]);
    compare("event B; event A; pub rule main = \"\" => @A @B;").output();
    let shown = compare("event C; event A; pub rule main = \"\" => @A @C;").exits(1, &[]).stdout;
    assert!(shown.ends_with("first: @A @B\n  second: @A @C\n"), "{shown}");
}

#[test]
fn std_lists_items_with_their_documentation() {
    let scratch = Scratch::new();
    let module = scratch.call(&["std", "ascii"]).output();
    let item = scratch.call(&["std", "std::ascii::upper"]).output();
    assert!(item.starts_with("std::ascii::upper\n    ") && module.contains(&item), "{module}");
    assert!(item.to_lowercase().contains("sequential"), "{item}");
    let generic = scratch.call(&["std", "csv::to_tsv_with"]).output();
    assert!(generic.starts_with("std::csv::to_tsv_with<separator>\n"), "{generic}");
    let source = scratch.call(&["std", "ascii", "--source"]).output();
    assert_eq!(source, include_str!("../../std-lib/ascii.tdx"));
}

#[test]
fn each_command_has_examples_and_completions() {
    let scratch = Scratch::new();
    let scripts =
        ["bash", "zsh", "fish"].map(|shell| scratch.call(&["completions", shell]).output());
    for command in
        ["build", "run", "check", "test", "equiv", "untwist", "draw", "dump", "std", "limits"]
    {
        let help = scratch.call(&[command, "--help"]).output();
        let examples = help.split_once("\nExample").map_or("", |halves| halves.1);
        assert!(examples.contains(&format!("untwistc {command}")), "{help}");
        assert!(scripts.iter().all(|script| script.contains(command)));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn colour_is_only_for_terminals() {
    let scratch = Scratch::new();
    assert!(!scratch.call(&["run", "-e", "x"]).exits(2, &["error"]).stderr.contains('\x1B'));
    if has_tool("script") {
        let on_terminal = |settings: &str| {
            let line = format!("{settings} script -qec '$UNTWISTC run -e x' /dev/null");
            scratch.shell(&line).exits(2, &[]).stdout.contains('\x1B')
        };
        assert!(on_terminal("TERM=xterm NO_COLOR="));
        assert!(!on_terminal("TERM=xterm NO_COLOR=1") && !on_terminal("TERM=dumb"));
    }
}

#[test]
fn the_analyses_see_through_the_forms_of_a_regex() {
    let scratch = Scratch::new();
    let pairs = [
        (r#"replace<after<"$"> "1" => "N">"#, r#"replace<"$1" => "$N">"#, true),
        (r#"replace<!after<r"\w"> "a" => "b">"#, r#"replace<r"\ba" => "b">"#, true),
        (r#"replace<r"(?m)^" => ">">"#, r#"("" => ">") replace<"\n" => "\n>">"#, true),
        (r#"replace<r"(?<k>\w)=(?<v>\w)" => v k>"#, r#"replace<k:r"\w" "=" v:r"\w" => v k>"#, true),
        (
            r#"r"[ -~]*" |> replace<r"(?u)\ba" => "b">"#,
            r#"r"[ -~]*" |> replace<r"\ba" => "b">"#,
            true,
        ),
        (r#"replace<r"(?u)\ba" => "b">"#, r#"replace<r"\ba" => "b">"#, false),
        (r#"replace<r"a*" => "-">"#, r#"replace<r"a+" => "-">"#, false),
    ];
    for (one, other, are_equal) in pairs {
        scratch.call(&["equiv", "-e", one, "-e", other]).exits((!are_equal).into(), &[]);
        let report = scratch.call(&["check", "--json", "-e", one]).output();
        assert!(
            report.contains(r#""sequential":true"#) && !report.contains(r#":"unknown""#),
            "{report}"
        );
    }
    let report = scratch
        .call(&["check", "-e", r#"replace<after<"<" any*> "a" &r"[^!]*>" => "b">"#])
        .output();
    assert!(report.contains("is one-way, but not sequential"), "{report}");
}

#[test]
fn bad_lines_take_their_events_with_them() {
    let program = r#"event N; pub rule main = (r"\d" ("" => @N))* "\n";"#;
    let outcome =
        Scratch::new().pipe(&["run", "--events", "--bad-lines=skip", "-e", program], "1x\n2\n");
    assert_eq!(
        outcome.exits(0, &["line 1"]).stdout,
        "{\"text\":\"2\"}\n{\"event\":\"N\"}\n{\"text\":\"\\n\"}\n"
    );
}
