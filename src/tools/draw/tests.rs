use fastrand::Rng;
use regex::Regex;

use super::*;
use crate::analysis::passes::{self, Head};
use crate::analysis::untwist;
use crate::base::{Budget, Limit, Limits};
use crate::frontend::hir::ExprKind;
use crate::testing::Sample;

const TWICE: &str = "pub machine main {
    first  { c:any => c, right first;  end => left back; }
    back   { any => left back;         begin => right second; }
    second { c:any => c, right second; end => accept; }
}";

const HOSTILE: &str = r#"</text><script>&amp;]]>"]; 9 -> 9 [label="\"#;

fn graph(sample: &Sample) -> Graph {
    match &sample.program[sample.main].kind {
        ExprKind::Machine(machine) => Graph::of_machine("main", machine, &sample.program),
        _ => Graph::of_automaton("main", &sample.automaton, &sample.program),
    }
}

fn walk<'a>(sample: &Sample, input: &'a [u8]) -> Walk<'a> {
    let walk = match &sample.program[sample.main].kind {
        ExprKind::Machine(machine) => {
            Walk::of_machine(machine, &sample.program, input, &Limits::default())
        }
        _ => Walk::of_automaton(&sample.automaton, input, &Limits::default()),
    };
    walk.unwrap()
}

/// The texts of the picture of a one-way function's run.
fn shaded(sample: &Sample, input: &[u8]) -> Vec<String> {
    let blocks = untwist::blocks_on(&sample.automaton, input, &mut Budget::new(&Limits::default()));
    texts(&walk(sample, input).svg("main", &sample.program, Evidence::Blocks(&blocks.unwrap())))
}

fn cells(sample: &Sample, input: &str) -> Vec<usize> {
    walk(sample, input.as_bytes()).visits.iter().map(|visit| visit.cell).collect()
}

/// The picture's texts, once each line is seen to be one known element, inside the picture.
fn texts(svg: &str) -> Vec<String> {
    static ELEMENT: std::sync::LazyLock<Regex> = std::sync::LazyLock::new(|| {
        let attributes = r##"(?: [a-z-]+="[#. 0-9A-Za-z]*")*"##;
        let content = r"((?:[^<>&\x00-\x1F]|&(?:lt|gt|amp);)*)";
        let shapes = format!("<(?:rect|path|circle){attributes}/>");
        Regex::new(&format!(
            "^(?:{shapes}|<(?:text|title){attributes}>{content}</(?:text|title)>)$"
        ))
        .unwrap()
    });
    let lines: Vec<&str> = svg.lines().collect();
    let [_, elements @ .., "</svg>"] = &lines[..] else { panic!("{svg}") };
    let content = |line: &&str| {
        ELEMENT.captures(line).expect(line).get(1).map(|text| text.as_str().to_owned())
    };
    let unescape =
        |text: String| text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&");
    elements.iter().filter_map(content).map(unescape).collect()
}

#[test]
fn a_machine_is_drawn_as_it_was_written() {
    let dot = graph(&Sample::new(TWICE)).dot();
    let statements: Vec<&str> = dot.lines().skip(5).map(str::trim).collect();
    let expected = [
        r#"1 [label="first"];"#,
        r#"2 [label="back"];"#,
        r#"3 [label="second", peripheries=2];"#,
        r#"0 -> 1 [label=""];"#,
        r#"1 -> 1 [label="c:any => c, right"];"#,
        r#"1 -> 2 [label="end, left"];"#,
        r#"2 -> 2 [label="any, left"];"#,
        r#"2 -> 3 [label="begin, right"];"#,
        r#"3 -> 3 [label="c:any => c, right"];"#,
        "}",
    ];
    assert_eq!(statements, expected);
}

#[test]
fn rules_sweep_as_machines_do() {
    let sweeps = [0, 1, 2, 3, 2, 1, 0, 1, 2, 3];
    assert_eq!(cells(&Sample::new(TWICE), "ab"), sweeps[1..]);
    assert_eq!(cells(&Sample::of("u:any* => u u"), "ab"), sweeps);
    assert_eq!(cells(&Sample::of("rev<any>"), "ab"), sweeps[..6]);
    assert_eq!(cells(&Sample::of("~any*"), "ab"), sweeps[..4]);
}

#[test]
fn users_text_stays_text() {
    let sample = Sample::of(&format!("any* => {HOSTILE:?} b\"\\0\\n\\xFF\""));
    let label = format!(r#""{}\x00\n\xff""#, HOSTILE.as_bytes().escape_ascii());
    let shown = texts(&graph(&sample).svg(&Limits::default()).unwrap());
    assert!(shown.iter().any(|text| text.ends_with(&label)), "{shown:?}");

    let statement =
        Regex::new(r#"^    \d( -> \d)? \[label="([^"\\&]|\\["\\n]|&amp;)*"(, peripheries=2)?\];$"#)
            .unwrap();
    let dot = graph(&sample).dot();
    assert_eq!(
        dot.lines().skip(5).filter(|line| !statement.is_match(line)).collect::<Vec<_>>(),
        ["}"]
    );

    let input: Vec<u8> = (0..=255).collect();
    let shown = texts(&walk(&sample, &input).svg(HOSTILE, &sample.program, Evidence::Nothing));
    assert_eq!(shown[0], format!("A run of {HOSTILE}"));
    assert!(shown.contains(&format!(r"{}\x00\n\xff", HOSTILE.replace(' ', "␣"))), "{shown:?}");
}

#[test]
fn pictures_of_random_programs_show_their_runs_and_witnesses() {
    let (mut rng, limits, mut witnesses) = (Rng::with_seed(8), Limits::default(), 0);
    for round in 0..300 {
        let kinds =
            [Sample::random_machine, Sample::random_rules, Sample::random_machine_with_parameters];
        let sample = kinds[round % 3](&mut rng);
        let input = sample.input(&mut rng, 8);
        let found = walk(&sample, &input);
        let output = found.is_accepted.then(|| found.output().map(|(letter, _)| letter).collect());
        assert_eq!(output, sample.expected(&input), "{}", sample.source);
        assert!(found.visits.windows(2).all(|pair| pair[0].cell.abs_diff(pair[1].cell) == 1));
        let shown = texts(&found.svg("main", &sample.program, Evidence::Nothing));
        assert_eq!(shown.contains(&"stops".to_owned()), output.is_none());
        if sample.automaton.states.len() > 12 {
            continue;
        }
        let graph = graph(&sample);
        let shown = texts(&graph.svg(&limits).unwrap());
        assert!(graph.edges.values().flatten().all(|line| shown.contains(line)));

        let count = passes::decide(&sample.automaton, &mut Budget::new(&limits)).sweeping;
        if let Some(witness) = &count.witness(&sample.automaton, count.at_least) {
            let evidence = Evidence::Series(witness, Head::Sweeping);
            let svg = walk(&sample, &witness.input).svg("main", &sample.program, evidence);
            let captions = texts(&svg).into_iter().filter(|text| text.contains("nversion"));
            assert_eq!(captions.count(), witness.pairs.len());
            witnesses += 1;
        }
    }
    assert!(witnesses > 5, "{witnesses}");
}

#[test]
fn a_picture_has_a_limit() {
    let (sample, mut limits) = (Sample::of("rev<any{9}>"), Limits::default());
    limits.set(Limit::Picture, 20);
    assert_eq!(graph(&sample).svg(&limits).unwrap_err().limit, Limit::Picture);
    let long = Walk::of_automaton(&sample.automaton, &[0; 18], &limits);
    assert_eq!(long.err().map(|reached| reached.limit), Some(Limit::Picture));
}

#[test]
fn a_run_splits_into_diagonals_and_blocks() {
    let running = include_str!("../../../examples/paper/running.tdx");
    let machine =
        running.replace("pub rule main", "rule other").replace("machine two_way", "machine main");
    for source in [running, &machine[..machine.find("assert").unwrap()]] {
        let shown = shaded(&Sample::new(source), b"ab#abcabc#ba#abc");
        let bands = shown.iter().filter(|text| text.starts_with("block") || *text == "diagonal");
        assert_eq!(Vec::from_iter(bands), ["diagonal", "block, period abc"].repeat(2));
    }
    let shown = shaded(&Sample::of(r#"u:"<&"* => u u"#), b"<&<&");
    assert!(shown.contains(&"block, period <&".to_owned()), "{shown:?}");
}

#[test]
fn the_factors_of_random_runs_cover_the_input_and_blocks_are_periodic() {
    let (mut rng, limits, mut count) = (Rng::with_seed(9), Limits::default(), 0);
    for sample in Sample::random_mix(10, 400) {
        let (input, budget) = (sample.input(&mut rng, 20), &mut Budget::new(&limits));
        let Some(output) = sample.expected(&input) else { continue };
        if !passes::is_one_way(&sample.automaton, budget).unwrap() {
            continue;
        }
        let factors = walk(&sample, &input)
            .factors(&untwist::blocks_on(&sample.automaton, &input, budget).unwrap());
        assert!(factors.iter().flat_map(|factor| factor.bytes.clone()).eq(0..input.len()));
        for block in factors.into_iter().filter_map(|factor| factor.block) {
            assert!(
                output[block.letters].iter().zip(block.period.iter().cycle()).all(|(a, b)| a == b)
            );
            count += 1;
        }
    }
    assert!(count > 15, "{count}");
}

#[test]
fn a_rejected_run_is_drawn_up_to_where_it_stops() {
    let twice = Sample::new(&TWICE.replace("second { c:any", "second { c:\"a\""));
    assert_eq!(cells(&twice, "ab"), [1, 2, 3, 2, 1, 0, 1, 2]);
    let date = Sample::of(r#"m:r"\d" "/" d:r"\d\d" => d "." m"#);
    for (input, place) in
        [("1/2x3", "at offset 3"), ("1/2", "at the end of the input"), ("x", "at offset 0")]
    {
        let shown =
            texts(&walk(&date, input.as_bytes()).svg("main", &date.program, Evidence::Nothing));
        assert!(
            shown.contains(&format!("The input is rejected. The run stops {place}.")),
            "{shown:?}"
        );
    }
    assert_eq!(cells(&Sample::of(r#""a" !any "b""#), "ab"), [1]);
}
