use fastrand::Rng;
use regex::bytes::RegexBuilder;

use crate::base::Letter;
use crate::resolve::testing::program;

fn output(source: &str, input: &[u8]) -> Option<Vec<u8>> {
    let program = program(source);
    Some(render(&super::run(&program, program.item("main").unwrap().body, input)?))
}

/// Events are shown as their numbers.
fn render(letters: &[Letter]) -> Vec<u8> {
    let byte = |letter: &Letter| match *letter {
        Letter::Byte(byte) => byte,
        Letter::Event(event) => b'0' + event.0 as u8,
    };
    letters.iter().map(byte).collect()
}

#[test]
fn each_construct_means_what_the_reference_says() {
    let table = [
        (r#""a" ~"b" "c""#, "abc", Some("ac")),
        (r#""a""#, "ab", None),
        (r#"("a" => "1" | "ab" => "2") "c""#, "abc", Some("2c")),
        (r#"x:"a"*? y:"a"* => x "|" y"#, "aa", Some("|aa")),
        (r#"x:"a"{1,2} y:"a"{1,} => y "|" x"#, "aaaaa", Some("aaa|aa")),
        (r#"(e:"e" | o:any)* => e o"#, "1e2e", Some("ee12")),
        (r#"x:"a" "-" x:"b" y:"c"? => y x x"#, "a-b", Some("abab")),
        (r#"~x:any y:~any => x y"#, "ab", Some("a")),
        (r#"rev<char>"#, "aé€", Some("€éa")),
        (r#"y:rev<x:any> => x y"#, "ab", Some("abba")),
        (r#"extract<r"\d+" !"%">"#, "a12b3%", Some("12")),
        (r#"replace<begin "a" => "^" | "a" end => "$" | "a" &"b" => "!">"#, "aabaa", Some("^!ba$")),
        (r#"(any* |> "a") | any*"#, "b", None),
        (r#"~(any |> "a")"#, "b", None),
        (r#"&(any |> "a") any"#, "b", Some("b")),
        (r#"any (any |> begin any end) any"#, "abc", Some("abc")),
        (r#"(x:any |> any => "!") => x"#, "a", Some("a")),
        (r#"x:any* => std::ascii::upper("<" x) rev<any>(x)"#, "ab", Some("<ABba")),
        (r#"c:any => { 1 + 2 * 3 << 2 | c & 0x60 ^ 1 } { HEX[c >> 4] } HEX"#, "A", Some("]401234")),
        (r#"pair<x:"a", "-"> => x"#, "a-a", Some("aa")),
        (r#"pair<"a", "-">"#, "a-a", Some("-")),
        (r#"x:any => @B x @A"#, "a", Some("1a0")),
        (r#""<" twice ">""#, "<ab>", Some("<abab>")),
        (r#"guess"#, "aab", Some("bbb")),
        (r#"guess"#, "aa", None),
    ];
    let items = r#"
        const HEX = "01234";
        event A; event B;
        rule pair<item, sep> = item sep item => sep;
        machine twice {
            first { c:any => c, right first; end => left back; }
            back { _ => left back; begin => right second; }
            second { c:_ => c, right second; end => accept; }
        }
        machine guess {
            start { any => stay start; any => stay stuck; "a" => "b", right start; "b" => "b", right done; }
            stuck {}
            done { end => accept; }
        }"#;
    for (expression, input, expected) in table {
        let actual = output(&format!("rule main = {expression}; {items}"), input.as_bytes());
        assert_eq!(actual.as_deref(), expected.map(str::as_bytes), "{expression} on {input:?}");
    }
}

#[test]
fn long_and_ambiguous_inputs_need_no_deep_stack_or_exponential_time() {
    let input = vec![b'a'; 50_000];
    assert_eq!(output(r#"rule main = ("a" | "a" | "aa"+)* "b";"#, &input), None);
    assert_eq!(output("rule main = rev<x:any => x>;", &input), Some(input));
}

#[test]
fn a_trace_follows_letters_through_pipes_and_captures() {
    let source = r#"rule main = (x:any y:any => y x) |> ~any any;"#;
    let program = program(source);
    let trace = super::trace(&program, program.items[0].body, b"ab").unwrap();
    let route: Vec<_> = trace[0].route.iter().map(|span| span.start as usize).collect();
    assert_eq!((trace.len(), trace[0].position), (1, 0));
    assert_eq!(route, [source.rfind("any").unwrap(), source.rfind('x').unwrap()]);
}

fn random_regex(rng: &mut Rng, depth: usize) -> String {
    const LEAVES: &[&str] = &[
        "a",
        "b",
        "a",
        "b",
        "",
        "[ab]",
        ".",
        "[^a]",
        "ab",
        "(?i:A)",
        r"\b",
        r"\B",
        "^",
        "$",
        "(?m:^)",
        "(?mR:$)",
        "(?mR:^)",
        r"\<",
        r"\>",
        r"\b{start-half}",
        "é",
        "(?u:[^a])",
        "(?u:[b-€])",
    ];
    const REPEATS: &[&str] = &["*", "*", "+", "?", "?", "{2}", "{0,2}", "{2,}"];
    let [kind, lazy] = [rng.usize(..if depth == 0 { 1 } else { 7 }), rng.usize(..2)];
    let mut part = || random_regex(rng, depth.saturating_sub(1));
    match kind {
        0 => LEAVES[rng.usize(..if lazy == 0 { 6 } else { LEAVES.len() })].to_owned(),
        1 | 2 => part() + &part(),
        3 => format!("({}|{})", part(), part()),
        _ => format!("(?:{}){}{}", part(), REPEATS[rng.usize(..REPEATS.len())], ["", "?"][lazy]),
    }
}

#[test]
fn replace_agrees_with_the_regex_crate() {
    let mut rng = Rng::with_seed(1);
    let pieces = ["a", "a", "a", "b", "b", "b", " ", "\n", "\r", "é"];
    for _ in 0..3000 {
        // The first letter keeps the whole from matching nothing, which `replace` refuses.
        let pattern = format!("[ab](?:{})", random_regex(&mut rng, 4));
        let regex = RegexBuilder::new(&pattern).unicode(false).build().unwrap();
        let program = program(&format!(r#"rule main = replace<x:r"{pattern}" => "<" x ">">;"#));
        for _ in 0..12 {
            let input: String =
                (0..rng.usize(..9)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
            let ours =
                render(&super::run(&program, program.items[0].body, input.as_bytes()).unwrap());
            let theirs = regex.replace_all(input.as_bytes(), b"<$0>");
            assert_eq!(
                ours.escape_ascii().to_string(),
                theirs.escape_ascii().to_string(),
                "{pattern} on {input:?}"
            );
        }
    }
}

#[test]
fn unicode_classes_are_small_and_exact() {
    let program = program(r#"rule main = r"(?u)\w";"#);
    assert!(program.exprs.len() < 2500, "{} expressions", program.exprs.len());
    for character in ('\0'..=char::MAX).step_by(97) {
        let matched = super::run(&program, program.items[0].body, character.to_string().as_bytes());
        assert_eq!(matched.is_some(), regex_syntax::is_word_character(character), "{character:?}");
    }
    for malformed in [&b"\xC0\x80"[..], b"\xED\xA0\x80", b"\xF4\x90\x80\x80", b"\xC3"] {
        assert_eq!(output("rule main = char;", malformed), None);
    }
}
