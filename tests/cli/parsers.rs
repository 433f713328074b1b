//! Events with fields and `longest` in each command.

use serde_json::{Value, json};

use crate::support::{Outcome, Scratch};

const EVENTS: &str = "event Text(text: str); event Raw(data: bytes); event Byte(value: u8);
    event Mixed(size: hex u16, change: i8, scale: Option<f64>); event Mark;";

fn program(rule: &str) -> String {
    format!("{EVENTS} pub rule main = {rule};")
}

fn call(command: &[&str], rule: &str, input: &str) -> Outcome {
    Scratch::new().pipe(&[command, &["-e", &program(rule)]].concat(), input)
}

fn report(rule: &str) -> Value {
    serde_json::from_str::<Value>(&call(&["check", "--json"], rule, "").output()).unwrap()[0].take()
}

#[test]
fn run_prints_fields_as_json_on_every_engine() {
    let rule = r#"(t:r"[a-z\x22]+" "," => @Text(t) @Raw(t b"\xFF") "+"
        | s:r"[0-9A-F]+" " " c:r"[+-][0-9]+" f:r"([0-9]\.5e1)?" ";" => @Mixed(s, c, f))*"#;
    for engine in ["plan", "lazy"] {
        let printed = call(&["run", "--events", "--engine", engine], rule, "a\",0FF -07;").output();
        let lines =
            Vec::from_iter(printed.lines().map(|it| serde_json::from_str::<Value>(it).unwrap()));
        let expected = [
            json!({"event": "Text", "fields": {"text": "a\""}}),
            json!({"event": "Raw", "fields": {"data": [97, 34, 255]}}),
            json!({"text": "+"}),
            json!({"event": "Mixed", "fields": {"size": 255, "change": -7, "scale": null}}),
        ];
        assert_eq!(lines, expected);
        assert_eq!(call(&["run", "--engine", engine], rule, "a,b,").output(), "++");
    }
}

#[test]
fn a_number_out_of_range_is_an_error_where_its_event_starts_and_makes_a_bad_line() {
    let rule = r#"("n=" n:r"[0-9]+" "\n" => @Byte(n) n "\n")*"#;
    let said = ["line 2, column 1", "`value` of `Byte` is not a number from 0 to 255"];
    assert_eq!(call(&["run"], rule, "n=255\nn=256\n").exits(1, &said).stdout, "255\n");
    let outcome = call(&["run", "--bad-lines", "skip"], rule, "n=1\nn=256\nn=3\n");
    assert_eq!(outcome.exits(0, &["skipped 1 bad line"]).stdout, "1\n3\n");
}

#[test]
fn a_field_that_may_not_fit_its_type_is_refused_with_an_input() {
    let refused = [
        ("t:any* => @Text(t)", r#"b"\x80""#),
        (r#"a:char b:any => @Text(a b)"#, "not always `str`"),
        (r#"t:char* => @Text(back(t)); rule back = rev<any>"#, "not always `str`"),
        (r#"n:r"[0-9]*" => @Byte(n)"#, "Option<u8>"),
        (r#"n:r"-?[0-9]" => @Byte(n)"#, r#"it is "-0""#),
        (r#"n:r"[0-9a-g]" => @Mixed(n, "1", "")"#, r#"it is "g""#),
        (r#"n:r"[0-9]e[0-9]?" => @Mixed("1", "1", n)"#, r#"it is "0e""#),
    ];
    for (rule, witness) in refused {
        for command in ["check", "build", "run", "test"] {
            call(&[command], rule, "").exits(2, &[witness]);
        }
    }
    // The halves are no text by themselves, and the alternative that would not fit never wins.
    for rule in
        [r#"b:r"[\x80-\xBF]" a:r"\xC3" => @Text(a b)"#, r#"&char t:(char | any) => @Text(t)"#]
    {
        assert_eq!(report(rule)["parser"]["fields_proved"], true, "{rule}");
    }
}

#[test]
fn a_field_is_checked_at_run_time_where_the_proof_runs_out() {
    let (scratch, program) = (Scratch::new(), program("t:any* => @Text(t)"));
    scratch.write("bad", b"a\xFF");
    let limits = ["--limit=analysis-steps=1", "--limit=build-steps=1", "--limit=quick-steps=1"];
    let run = [&["run", "--events", "-e", &program], &limits[..]].concat();
    assert!(scratch.pipe(&run, "é").output().contains("é"));
    scratch.call(&[&run[..], &["bad"]].concat()).exits(1, &["`text` of `Text`", "UTF-8"]);
}

#[test]
fn a_program_is_total_only_if_its_numbers_are_in_range() {
    let total = |digits| report(&format!(r#"(n:r"{digits}" => @Byte(n) | any)*"#));
    assert_eq!(total("0*[0-9]{1,2}")["total"], true);
    assert_eq!(total("[0-9]{1,3}")["evidence"]["total"]["rejected"], "256");
}

#[test]
fn prompt_is_proved_or_refused_with_an_input() {
    let require = |rule: &str| {
        let source = format!("{EVENTS} #[require(prompt)] pub rule main = {rule};");
        Scratch::new().call(&["build", "-e", &source])
    };
    for rule in [r#"(n:r"[0-9]+" ";" => @Byte(n))*"#, r#"(n:r"[0-9]{2}" => @Byte(n))*"#, "any*"] {
        require(rule).output();
    }
    let late = [
        (r#"((n:r"[0-9]+" => @Byte(n)) ";")*"#, r#"after "0""#),
        (r#"("a" => @Mark) "b" | "ac""#, r#"after "a""#),
        (r#"("ab" &"c" => @Mark | any)*"#, r#"after "ab""#),
    ];
    for (rule, witness) in late {
        require(rule).exits(2, &["is not prompt", witness]);
        assert_eq!(report(rule)["parser"]["prompt"], false);
    }
}

#[test]
fn check_bounds_what_a_parser_holds_and_says_if_it_is_an_iterator() {
    let bounded = report(r#"(t:r"[a-z]{1,20}" ";" => @Text(t))*"#);
    assert_eq!(
        (&bounded["parser"]["held_bytes"], &bounded["parser"]["iterator"]),
        (&json!(21), &json!(true))
    );
    let changed = report(r#"(t:(r"[a-z]" | ~"-")+ ";" => @Text(t))*"#);
    assert_eq!(
        (&changed["parser"]["held_bytes"], &changed["parser"]["iterator"]),
        (&json!("unbounded"), &json!(false))
    );
    assert_eq!(report("any*")["parser"], Value::Null);
}

#[test]
fn evidence_shows_an_event_around_its_fields() {
    let rule = r#"a:r"[0-9]+" " " b:r"[0-9]+" => @Mixed(b, a, "")"#;
    let said = call(&["check"], rule, "").output();
    let event = regex::Regex::new(r#"output +"<@Mixed\(>\d+<,>\d+<,><\)>""#).unwrap();
    assert!(event.is_match(&said), "{said}");
}

#[test]
fn equiv_compares_fields() {
    let equiv = |first: &str, second: &str| call(&["equiv", "-e", &program(first)], second, "");
    let word = r#"t:r"[a-z]+" => @Text(t)"#;
    assert_eq!(equiv(word, r#"a:r"[a-z]" b:r"[a-z]*" => @Text(a b)"#).output(), "equivalent\n");
    let outcome = equiv(word, r#"a:r"[a-z]" b:r"[a-z]*" => @Text(b a)"#).exits(1, &[]);
    assert!(outcome.stdout.contains("@Text(\""), "{}", outcome.stdout);
    // These give the same numbers from different digits, which is no reason to call them different.
    equiv(r#"n:r"[0-9]" => @Byte(n)"#, r#"n:r"[0-9]" => @Byte("0" n)"#).exits(3, &[]);
}

#[test]
fn test_compares_numbers_by_their_values() {
    let test = |expected: &str| {
        call(&["test"], &format!(r#"n:r"[0-9]+" => @Byte(n); test main "007" => {expected}"#), "")
    };
    assert_eq!(test(r#"@Byte("7")"#).output(), "1 passed, 0 failed\n");
    test(r#"@Byte("8")"#).exits(1, &[r#"wanted: @Byte("8")"#]);
}

#[test]
fn a_machine_is_not_printed_for_fields() {
    call(&["untwist"], r#"n:r"[0-9]" => @Byte(n)"#, "").exits(2, &["events that have fields"]);
}

#[test]
fn longest_takes_the_most_and_the_first_on_a_tie_and_never_goes_back() {
    let lexer = r#"longest<"if" => "K" | r"[a-z]+" => "N" | "=" => "1" | "===" => "3" | " ">*"#;
    for engine in ["plan", "lazy"] {
        let run = |rule, input| call(&["run", "--engine", engine], rule, input);
        assert_eq!(run(lexer, "if iffy i ==== ==").output(), "K N N 31 11");
        assert_eq!(run(r#"longest<"a"+? => "x">"#, "aaa").output(), "x");
        run(r#"longest<"a" | "ab"> "bc""#, "abc").exits(1, &[]);
    }
}

#[test]
fn a_programs_own_names_hide_the_newer_built_ins() {
    let rule = r#"longest<"a"> prompt; rule longest<p> = p p; rule prompt = hex; rule hex = "b""#;
    assert_eq!(call(&["run"], rule, "aab").output(), "aab");
}
