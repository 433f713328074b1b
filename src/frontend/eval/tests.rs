use crate::base::Letter;
use crate::frontend::resolve::testing::program;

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
        (
            r#"replace<after<"a" r"\d*"> "b" => "!" | !after<"b"> "c" => "?">"#,
            "a12bbcc",
            Some("a12!bc?"),
        ),
        (r#"replace<after<"a" &"bc" any> any => "!">"#, "abcabd", Some("ab!abd")),
        (r#"replace<"a" => "b" | after<"a"> "b" => "c">"#, "abb", Some("bcb")),
        (r#"replace<r"x*" => "-">"#, "axb", Some("-a-b-")),
        (r#"replace<x:rev<r"\d"> => "<" x ">">"#, "123a", Some("<321>a<>")),
        (r#"extract<end => "." | r"\d">"#, "1a", Some("1.")),
        (r#"replace<twice>"#, "ab", Some("abab")),
        (r#"r"(?<x>\d)(?<y>a)?(?<z>b)" => z y x"#, "1b", Some("b1")),
        (r#"r"(?<HEX>a)(?<x>b)" x:any => HEX x"#, "abc", Some("01234c")),
        (r#"(any* |> "a") | any*"#, "b", None),
        (r#"~(any |> "a")"#, "b", None),
        (r#"&(any |> "a") any"#, "a", Some("a")),
        (r#"&(any |> "a") any"#, "b", None),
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
