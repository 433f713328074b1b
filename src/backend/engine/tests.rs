use fastrand::Rng;

use super::{Design, Engine, Function, Stage, Wishes};
use crate::backend::interpret::{self, tests::assert_agrees};
use crate::base::{Letter, Limit, Limits};
use crate::testing::{Sample, cases, limits_with, workloads};

const LAZY: Wishes = Wishes {
    engine: Some(Engine::Lazy),
    no_std: false,
    bounded: false,
    prompt: false,
    haste: None,
};
const CHAIN: Wishes = Wishes { engine: Some(Engine::Chain), ..LAZY };

fn chosen(expr: &str, wishes: Wishes) -> Design {
    let sample = Sample::unlowered(&format!("pub rule main = {expr};"));
    sample.design(wishes, Limits::default()).unwrap()
}

/// In turn: a cache that overflows at every step, one that does now and then, and the usual one.
fn cache_size(round: usize) -> (Limit, u64) {
    (Limit::CacheSize, [0, 3_000, Limit::CacheSize.default_value()][round % 3])
}

fn inputs(sample: &Sample, rng: &mut Rng) -> Vec<Vec<u8>> {
    let mut inputs: Vec<_> = (0..8).map(|_| sample.input(rng, 24)).collect();
    inputs.push(sample.long_input(rng));
    inputs
}

#[test]
fn the_lazy_engine_agrees_with_the_evaluator() {
    let mut rng = Rng::with_seed(1);
    for round in 0..1_500 {
        let sample = Sample::random_rules(&mut rng);
        // With no steps for plans, the functions that it calls are lazy too.
        let quick = (Limit::QuickSteps, if round % 2 == 0 { 0 } else { 100_000 });
        // Short repeats are counted too.
        let unrolled = (Limit::Unrolled, if round % 5 < 3 { 0 } else { 256 });
        let limits = limits_with(&[cache_size(round), quick, unrolled]);
        let design = sample.design(LAZY, limits).unwrap();
        assert_agrees(&sample, &design, &inputs(&sample, &mut rng), &mut rng);
    }
}

#[test]
fn the_lazy_engine_runs_the_workloads_and_the_known_cases() {
    let mut rng = Rng::with_seed(2);
    for (round, sample) in workloads(&mut rng).iter().enumerate() {
        let design = sample.design(LAZY, limits_with(&[cache_size(round)])).unwrap();
        let inputs: Vec<_> = (0..20).map(|_| sample.long_input(&mut rng)).collect();
        assert_agrees(sample, &design, &inputs, &mut rng);
    }
    let mut rules = 0;
    for case in cases() {
        let Ok(design) = Sample::unlowered(&case.source).design(LAZY, Limits::default()) else {
            assert!(case.source.contains("machine main"), "{}", case.name);
            continue;
        };
        rules += 1;
        for (input, output) in case.examples {
            assert_eq!(interpret::transform(&design, &input).ok(), output, "{}", case.name);
        }
    }
    assert!(rules > 100, "{rules}");
}

/// Whatever stands in for a plan that is out of quick reach has to be as exact, and as bounded.
#[test]
fn a_choice_keeps_the_offsets_and_the_bounds_of_the_plan() {
    let (mut rng, mut others, mut guarded) = (Rng::with_seed(3), 0, 0);
    for round in 0..1_200 {
        let sample = Sample::random_rules(&mut rng);
        let Ok(plan) = sample.planned(limits_with(&[(Limit::PlanSteps, 300_000)])) else {
            continue;
        };
        let limits = limits_with(&[(Limit::QuickSteps, if round % 4 == 0 { 100_000 } else { 0 })]);
        let wishes = Wishes { no_std: round % 5 == 0, ..Wishes::default() };
        let design = sample.design(wishes, limits).unwrap();
        assert!(design.traits.rejects_in_time, "{}", sample.source);
        if plan.traits.most_held.is_some() {
            assert!(design.traits.most_held.is_some(), "{}", sample.source);
            assert!(!(wishes.no_std && design.allocates()), "{}", sample.source);
        }
        assert_agrees(&sample, &design, &inputs(&sample, &mut rng), &mut rng);
        others += usize::from(design.engine != Engine::Plan);
        guarded += usize::from(design.stages[0].expr.is_none());
    }
    assert!(others > 250 && guarded > 15, "{others} others, {guarded} guarded");
}

#[test]
fn chains_agree_with_the_evaluator() {
    let (mut rng, mut chains) = (Rng::with_seed(4), 0);
    while chains < 200 {
        let Some(sample) = Sample::random_pipe(&mut rng) else { continue };
        let quick = (Limit::QuickSteps, if chains % 2 == 0 { 2_000 } else { 100_000 });
        let design = sample.design(CHAIN, limits_with(&[cache_size(chains), quick])).unwrap();
        assert_agrees(&sample, &design, &inputs(&sample, &mut rng), &mut rng);
        chains += 1;
    }
}

#[test]
fn large_programs_agree_with_the_evaluator() {
    let (mut rng, mut searching, mut prefiltered) = (Rng::with_seed(5), 0, 0);
    for round in 0..250 {
        let sample = Sample::random_large(&mut rng);
        let design = sample.design(Wishes::default(), Sample::large_limits(cache_size(round).1));
        let design = design.unwrap_or_else(|error| panic!("{}\n{error:?}", sample.source));
        let inputs: Vec<_> = (0..5).map(|_| sample.patchwork(&mut rng)).collect();
        assert_agrees(&sample, &design, &inputs, &mut rng);
        searching += usize::from(design.stages.iter().any(Stage::searches));
        prefiltered +=
            usize::from(design.stages.iter().any(|it| it.searches() && it.plan().is_some()));
    }
    assert!(searching > 120 && prefiltered > 3, "{searching} search, {prefiltered} before a plan");
}

/// On these the first reading fails late and often, or has counts and runs to give back.
#[test]
fn the_backtracker_agrees_with_the_evaluator() {
    let mut rng = Rng::with_seed(12);
    let rules = [
        r#"(r".{0,20}\n" | l:r".{0,19} " => l "\n" | l:r".{20}" => l "\n")*"#,
        r#"replace<l:r".{1,12}" (" " | "\n") => l "|">"#,
        r#"(p:r"[^c]{1,70}" => p "|")*"#,
        r#"replace<r"[ab]{12,}" => "X">"#,
        r#"replace<r" [ab]{11}\b" => "X" | r"c.{10}c" => "Y">"#,
        r#"extract<m:r".{0,15}cc.{0,15}" => m "\n">"#,
        r#"replace<m:r"c.{2,30}? a" => "<" m ">">"#,
        r#"replace<"a" &r".{0,10}cb" => "A">"#,
        r#"replace<x:r"[ab ]*" "cc" => x x>"#,
        r#"replace<after<"a "> m:r"[ab]{1,9}" !"c" => "<" m ">">"#,
        r#"replace<~("ca" commit until<"cb"> "cb")>"#,
        r#"("c" commit until<" \n"> " \n" => "C" | r"[ab \n]")*"#,
        r#"~r"([^\n]*\n){2,90}?" ("c" => "C") r"((?s:.){9,10}){0,30}" ~any*"#,
        r#"((x:r"a|ab|b" => x ","){100} | (x:any => x ";"){1,100})*"#,
    ];
    for (round, rule) in rules.into_iter().cycle().take(3 * rules.len()).enumerate() {
        let sample = Sample::unlowered(&format!("pub rule main = {rule};"));
        let size = [4_000, 60_000, Limit::CacheSize.default_value()][round / rules.len()];
        let design = sample.design(LAZY, limits_with(&[(Limit::CacheSize, size)])).unwrap();
        let input = |rarity: u32| {
            let byte = |_| {
                if rng.u32(..rarity) == 0 {
                    b"  c\nc"[rng.usize(..5)]
                } else {
                    b"ab"[rng.usize(..2)]
                }
            };
            (0..400).map(byte).chain(*b"\n").collect()
        };
        assert_agrees(&sample, &design, &[1, 2, 3, 5, 9, 20, 60, 400].map(input), &mut rng);
    }
}

#[test]
fn a_count_may_go_to_two_to_the_32() {
    let design = chosen(r#"(any{3000000} => "|") (~r"a{1,4000000000}" | "b"){1,4294967296}"#, LAZY);
    assert!(design.rules().all(|rule| rule.nfa.len() < 1_000));
    let input = [vec![b'c'; 3_000_000], b"aabab".to_vec()].concat();
    let (output, outcome) = interpret::output_until_stopped(&design, input.chunks(70_001));
    assert_eq!((output, outcome), (b"|bb".map(Letter::Byte).into(), Ok(())));
    assert_eq!(interpret::transform(&design, &input[2..]).map(|it| it.len()), Ok(3));
    assert_eq!(interpret::transform(&design, &input[6..]).unwrap_err().offset, 2_999_999);
}

/// The input comes round again, so that the cache knows its transitions and strands can be walked.
#[test]
fn long_inputs_agree_with_the_evaluator() {
    let mut rng = Rng::with_seed(9);
    for round in 0..40 {
        let sample = Sample::random_large(&mut rng);
        let cache_size = [100_000, Limit::CacheSize.default_value()][usize::from(round % 4 > 0)];
        let design = sample.design(LAZY, Sample::large_limits(cache_size)).unwrap();
        let pieces: Vec<_> = (0..6).map(|_| sample.patchwork(&mut rng)).collect();
        let mut input = Vec::new();
        while input.len() < 45_000 {
            input.extend(pieces[rng.usize(..pieces.len())].iter().chain(b"\n"));
        }
        if round % 3 == 0 {
            input.retain(|&byte| byte != b'\n');
        }
        // The evaluator takes seconds. Short chunks have no strands, and are checked against it above.
        let in_chunks = |length| {
            let (output, outcome) = interpret::output_until_stopped(&design, input.chunks(length));
            (output, outcome.map_err(|stop| stop.offset))
        };
        assert!(in_chunks(input.len()) == in_chunks(900), "{}", sample.source);
        if round % 20 == 1 {
            assert_agrees(&sample, &design, &[input], &mut rng);
        }
    }
}

#[test]
fn a_large_dictionary_is_found_among_words_and_among_numbers() {
    let mut rng = Rng::with_seed(10);
    for (alphabet, shortest) in [("abcdefgh", 4), ("abXYжя", 7), ("ab", 11)] {
        let letters = Vec::from_iter(alphabet.chars());
        let word = |rng: &mut Rng| -> String {
            (0..rng.usize(shortest..shortest + 4)).filter_map(|_| rng.choice(&letters)).collect()
        };
        let words: Vec<_> = (0..200).map(|_| word(&mut rng)).collect();
        let source = format!(r#"pub rule main = replace<r"(?u){}" => "!">;"#, words.join("|"));
        let sample = Sample::unlowered(&source);
        let inputs = [1, 60].map(|most_digits| {
            let pieces = (0..150).map(|_| match rng.u8(..3) {
                0 => words[rng.usize(..words.len())].clone(),
                1 => word(&mut rng),
                _ => "7".repeat(rng.usize(..=most_digits)),
            });
            pieces.collect::<String>().into_bytes()
        });
        let design = sample.design(LAZY, Limits::default()).unwrap();
        assert!(design.stages[0].searches());
        assert_agrees(&sample, &design, &inputs, &mut rng);
    }
}

#[test]
fn lines_without_a_needle_are_left_out_only_where_that_changes_nothing() {
    let rng = &mut Rng::with_seed(13);
    let rules = [
        (r#"std::text::grep<"Qz">"#, Some(false)),
        (r#"std::text::grep<r"^Qz|zQ$">"#, Some(false)),
        (r#"(r".*Qz.*\n" | ~r".*\n")*"#, Some(false)),
        (r#"(&r".*Qz" &r".*b" r".*\n" | ~r".*\n")*"#, Some(false)),
        (r#"(~r".*Qz.*\n" | r".*\n")*"#, Some(true)),
        (r#"(a:r".*?" "Qz" b:r".*" "\n" => b a "\n" | r".*\n")*"#, Some(true)),
        (r#"std::text::each_line<x:r"Qz.*" => x x | any*>"#, Some(true)),
        // Another line is changed, or rejected, or goes with the one before it.
        (r#"(r".*Qz.*\n" | l:r".*\n" => "-" l)*"#, None),
        (r#"(r".*Qz.*\n" | ~r"[^b\n]*\n")*"#, None),
        (r#"(r".*Qz.*\n.*\n" | ~r".*\n")*"#, None),
        (r#"(("a" => "Q" | any)* |> (r".*Qz.*\n" | ~r".*\n")*)"#, None),
    ];
    let pieces = ["Qz", "zQ", "az", "Q", "b", "\r", "\u{FEFF}"];
    for (rule, copies) in rules {
        let sample = Sample::of(rule);
        let inputs = [3, 40, 300, 2_000].map(|rarity| {
            let piece = |_| match rng.usize(..rarity) {
                0 => pieces[rng.usize(..pieces.len())],
                other => ["\n", "c", "de", "f g"][other % 4],
            };
            String::from_iter((0..2_500).map(piece)).into_bytes()
        });
        for wishes in [Wishes::default(), LAZY] {
            let design = sample.design(wishes, Limits::default()).unwrap();
            let found = design.stages[0].skimmer.as_ref().map(|it| it.copies);
            assert!(found == copies || found.is_none() && wishes.engine.is_some(), "{rule}");
            assert_agrees(&sample, &design, &inputs, rng);
        }
    }
}

#[test]
fn a_function_is_started_only_for_an_argument_that_it_may_change() {
    let rng = &mut Rng::with_seed(14);
    let functions = [
        (r#"replace<"&a" => "X">"#, true),
        (r#"(&r"[^&]" any | "&" => "X")*"#, true),
        (r#"replace<"&" => "%"> |> replace<"%a" => "Y">"#, true),
        (r#"replace<after<"a"> "&" => "X">"#, false),
        (r#"replace<"&" => "X"> ("" => "!")"#, false),
    ];
    for (function, sleeps) in functions {
        let sample = Sample::new(&format!(
            r#"rule f = {function}; pub rule main = (x:r"[^ ]*" " " => f(x))*;"#
        ));
        for quick in [0, 100_000] {
            let design = sample.design(LAZY, limits_with(&[(Limit::QuickSteps, quick)])).unwrap();
            assert_eq!(
                design.functions.iter().any(|it| matches!(it, Function::Dormant(..))),
                sleeps,
                "{function}"
            );
            let inputs = [0; 30]
                .map(|_| Vec::from_iter((0..40).map(|_| b"aab& "[rng.usize(..5)]).chain([b' '])));
            assert_agrees(&sample, &design, &inputs, rng);
        }
    }
}

#[test]
fn a_thread_is_dropped_behind_one_that_accepts_all_that_it_does() {
    let sample = Sample::of(r#"(~"<!" any*? ~"!>" | ~r"<[^>]*>" | r"[^<]")*"#);
    let (design, rng) = (sample.design(LAZY, Limits::default()).unwrap(), &mut Rng::with_seed(15));
    assert_eq!(interpret::tests::held_along(&design, b"<!x!>a<b>c").last(), Some(&0));
    let inputs =
        [0; 400].map(|_| Vec::from_iter((0..rng.usize(..16)).map(|_| b"<!>a"[rng.usize(..4)])));
    assert_agrees(&sample, &design, &inputs, rng);
}

#[test]
fn a_boundary_after_a_whole_word_costs_no_memory() {
    let sample = Sample::unlowered(r#"pub rule main = replace<r"(?u)\b\w{3,}\b" => "X">;"#);
    let (design, rng) = (sample.design(LAZY, Limits::default()).unwrap(), &mut Rng::with_seed(16));
    assert!(design.traits.most_held.is_some());
    let pieces: [&[u8]; 7] =
        [b"a", "é".as_bytes(), "中".as_bytes(), "×".as_bytes(), b" ", b"\xA9", b"\xC3"];
    let regex = regex::bytes::Regex::new(r"\b\w{3,}\b").unwrap();
    for _ in 0..2_000 {
        let input = [0; 9].map(|_| pieces[rng.usize(..pieces.len())]).concat();
        let expected = regex.replace_all(&input, b"X").iter().copied().map(Letter::Byte).collect();
        assert_eq!(interpret::transform(&design, &input), Ok(expected), "{}", input.escape_ascii());
    }
}

#[test]
fn a_needle_joins_the_last_round_of_a_group_to_what_follows() {
    let mut rng = Rng::with_seed(8);
    let rule =
        |regex| Sample::unlowered(&format!(r#"pub rule main = replace<r"{regex}" => "X">;"#));
    let needles =
        |sample: &Sample| crate::backend::prefilter::find(&sample.program, sample.main).unwrap();
    for (repeated, written_out) in [
        (r"(?:\w+\.)+[a-z]{2}", r"(?:\w+\.)*\w+\.[a-z]{2}"),
        (r"(?:\d{1,9}=){1,4}?[a-c]", r"(?:\d{1,9}=){0,3}?\d{1,9}=[a-c]"),
    ] {
        let sample = rule(repeated);
        assert_eq!(needles(&sample).packed, needles(&rule(written_out)).packed, "{repeated}");
        let inputs: Vec<_> = (0..60).map(|_| sample.patchwork(&mut rng)).collect();
        assert_agrees(&sample, &sample.design(LAZY, Limits::default()).unwrap(), &inputs, &mut rng);
    }
}

#[test]
fn needles_of_counts_and_runs_miss_no_match() {
    let mut rng = Rng::with_seed(11);
    let classes = [r"\d", "[0-9a-f]", "[A-Z0-9]", "(?:жZ)", "Q"];
    let counts = ["{1,3}", "{0,2}?", "{1,4}", "{8,10}", "{2}", "{17,18}", "+"];
    for round in 0..60 {
        let part = |rng: &mut Rng| {
            let [class, count, end] = [&classes[..], &counts, &[":", r"\.", "", "KQ"]]
                .map(|choices| choices[rng.usize(..choices.len())]);
            format!("{class}{count}{end}")
        };
        let pattern = |_| format!("{}{}@?{}=", part(&mut rng), part(&mut rng), part(&mut rng));
        let regex = Vec::from_iter((0..[1, 3, 20][round % 3]).map(pattern)).join("|");
        let sample = Sample::unlowered(&format!(r#"pub rule main = replace<r"{regex}" => "X">;"#));
        let inputs: Vec<_> = (0..8).map(|_| sample.patchwork(&mut rng)).collect();
        assert_agrees(&sample, &sample.design(LAZY, Limits::default()).unwrap(), &inputs, &mut rng);
    }
}

#[test]
fn a_streak_of_several_parts_misses_no_match() {
    let mut rng = Rng::with_seed(13);
    let patterns = [
        r#"r"\d{1,3}(\.\d{1,3}){3}""#,
        r#"r"\b(\d[ .]?){13,16}\b""#,
        r#"!after<r"\d"> r"(\d+\.){4}" !"7""#,
        r#"r"[a ]{0,5}\d\d" &r"[\d.]{12}" r"[.\d]{6}""#,
        r#"r"(\d|\.\.){31}7?""#,
        r#"r"(\d\.?){32}" | r"(\d\.?){33}" | "a a""#,
    ];
    for pattern in patterns {
        let sample = Sample::unlowered(&format!(r#"pub rule main = replace<({pattern}) => "X">;"#));
        let design = sample.design(LAZY, Limits::default()).unwrap();
        assert!(design.stages[0].searches(), "{pattern}");
        let input = |usual_length: u32| {
            let byte = |_| match rng.u32(..usual_length) {
                0 => b"a \n"[rng.usize(..3)],
                _ => b"127."[rng.usize(..4)],
            };
            (0..700).map(byte).collect()
        };
        assert_agrees(&sample, &design, &[2, 4, 8, 12, 20, 40, 90].map(input), &mut rng);
    }
}

#[test]
fn a_plan_behind_a_search_still_rejects() {
    let sample = Sample::new(
        r#"rule no_digits = r"\D*";
        pub rule main = extract<x:r"(?:[a-c]{1,3}жq)+(?iu:kq@a)[^#]{0,6}" => no_digits(x)>;"#,
    );
    let design = sample.design(Wishes::default(), Limits::default()).unwrap();
    assert!(design.engine == Engine::Plan && design.stages[0].searches());
    let input = format!("{0}aжqkq@a7{0}", " ".repeat(400)).into_bytes();
    let (_, outcome) = interpret::output_until_stopped(&design, [&input[..]]);
    assert_eq!(outcome.unwrap_err().offset, 408);
}

#[test]
fn a_split_delimiter_splits_the_function() {
    let (mut rng, mut splitting) = (Rng::with_seed(6), 0);
    for round in 0..1_800 {
        let (sample, wishes) = match round % 2 {
            0 => (Some(Sample::random_rules(&mut rng)), LAZY),
            _ => (Sample::random_pipe(&mut rng), CHAIN),
        };
        let Some(sample) = sample else { continue };
        let design = sample.design(wishes, Limits::default()).unwrap();
        let delimiters = design.traits.delimiters;
        let Some(best) = delimiters.best() else { continue };
        splitting += 1;
        // Most bytes are alike to a random program, so try those that it tells apart.
        let others = (0..6).flat_map(|_| sample.input(&mut rng, 8));
        let others: Vec<_> = others.filter(|&byte| delimiters.bytes.contains(byte)).collect();
        for delimiter in [best; 10].into_iter().chain(others) {
            let left = [sample.input(&mut rng, 8), vec![delimiter]].concat();
            let right = sample.input(&mut rng, 8);
            let (first, second) = (sample.expected(&left), sample.expected(&right));
            let last = delimiters.last_written(delimiter).map(crate::base::Letter::Byte);
            let ends_so = first.as_ref().is_none_or(|it| it.last().copied() == last);
            assert!(ends_so || last.is_none(), "{}", sample.source);
            let apart = first.zip(second).map(|(first, second)| [first, second].concat());
            assert_eq!(sample.expected(&[left, right].concat()), apart, "{}", sample.source);
        }
    }
    assert!(splitting > 150, "{splitting}");
}

#[test]
fn a_chain_splits_where_each_stage_leaves_the_next_at_a_delimiter() {
    let (fields, lines) = (r#"(rev<r"[^;]"> ";")*"#, r#"(rev<r"[^\n]"> "\n")*"#);
    let cases = [
        (r#"replace<"a" => "b">"#, fields, Some(b';')),
        (r#"replace<"\n" => "end;">"#, fields, Some(b'\n')),
        (r#"replace<~"\n">"#, r#"replace<"a" => "b">"#, Some(b'\n')),
        (r#"replace<~"\n">"#, lines, None),
        (lines, fields, None),
    ];
    for (first, second, delimiter) in cases {
        let pipe = format!("{first} |> {second}");
        assert_eq!(chosen(&pipe, CHAIN).split_delimiter(), delimiter, "{pipe}");
    }
}

#[test]
fn each_choice_has_its_case() {
    let stages =
        r#"replace<r"\d+\.\d+" => "N"> |> replace<r"\w+@\w+" => "E"> |> replace<r" +\n" => "\n">"#;
    let choices = [
        (r#"replace<"a" => "b">"#, Engine::Plan, "it is small"),
        (r#"replace<r"ERROR.{0,40}timeout" => "X">"#, Engine::Lazy, "a plan would be too large"),
        ("rev<any> |> rev<any>", Engine::Plan, "its stages fuse into a small machine"),
        (stages, Engine::Chain, "fused, its stages would be"),
        (r#"replace<a:r"\w{1,4}" "=" b:r"\d" => b a>"#, Engine::Lazy, "a plan would be slower"),
    ];
    for (expr, engine, reason) in choices {
        let Design { engine: found, reason: given, .. } = chosen(expr, Wishes::default());
        assert!(found == engine && given.starts_with(reason), "{expr}: {given}");
    }
}

#[test]
fn a_forced_engine_says_why_it_cannot_run() {
    let refusal = |source: &str, wishes| {
        let error = Sample::unlowered(source).design(wishes, Limits::default()).err().unwrap();
        format!("{} {}", error.message, error.notes.join(" "))
    };
    assert!(refusal("pub rule main = any*;", CHAIN).contains("needs a pipe"));
    let machine = "pub machine main { start { end => accept; } }";
    assert!(refusal(machine, LAZY).contains("a machine is always planned"));
    assert!(refusal("pub rule main = c:any => { c + 1 };", LAZY).contains("can fail"));
}

#[test]
fn a_byte_expression_may_rely_on_what_stands_around_it() {
    for expr in
        [r#"replace<r"[\x80-\xFF]" | c:any => { c + 100 }>"#, r#"(&"a" c:any => { c + 1 })*"#]
    {
        let output = interpret::transform(&chosen(expr, LAZY), b"a");
        assert_eq!(output.ok(), Sample::of(expr).expected(b"a"));
    }
}

#[test]
fn the_lazy_engine_says_what_was_expected() {
    let design = chosen(r#"(r"[0-9]+" ";")*"#, LAZY);
    let message = |input: &[u8]| interpret::transform(&design, input).unwrap_err().message;
    assert_eq!(message(b"1;\n"), r"expected [0-9] or the end of the input, found '\n'");
    assert_eq!(message(b"1;2"), "expected [0-9;], found the end of the input");
}
