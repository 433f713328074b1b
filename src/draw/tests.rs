use fastrand::Rng;
use regex::Regex;

use super::*;
use crate::analysis::passes::{self, Head};
use crate::base::{Budget, Limit, Limits};
use crate::hir::ExprKind;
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

fn walk<'a>(sample: &'a Sample, input: &'a [u8]) -> Option<Walk<'a>> {
    let walk = match &sample.program[sample.main].kind {
        ExprKind::Machine(machine) => Walk::of_machine(machine, input, &Limits::default()),
        _ => Walk::of_automaton(&sample.automaton, input, &Limits::default()),
    };
    walk.unwrap()
}

fn cells(sample: &Sample, input: &str) -> Vec<usize> {
    walk(sample, input.as_bytes()).unwrap().visits.iter().map(|visit| visit.cell).collect()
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
        r#"1 -> 1 [label="any => copy, right"];"#,
        r#"1 -> 2 [label="end, left"];"#,
        r#"2 -> 3 [label="begin, right"];"#,
        r#"2 -> 2 [label="any, left"];"#,
        r#"3 -> 3 [label="any => copy, right"];"#,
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
    let shown = texts(&walk(&sample, &input).unwrap().svg(HOSTILE, &sample.program, None));
    assert_eq!(shown[0], format!("A run of {HOSTILE}"));
    assert!(shown.contains(&format!(r"{}\x00\n\xff", HOSTILE.replace(' ', "␣"))), "{shown:?}");
}

#[test]
fn pictures_of_random_programs_show_their_runs_and_witnesses() {
    let (mut rng, limits, mut witnesses) = (Rng::with_seed(8), Limits::default(), 0);
    for round in 0..200 {
        let sample =
            if round % 2 == 0 { Sample::random_machine } else { Sample::random_rules }(&mut rng);
        let input = sample.input(&mut rng, 8);
        let found = walk(&sample, &input);
        let output = found.as_ref().map(|walk| walk.output().map(|(letter, _)| letter).collect());
        assert_eq!(output, sample.expected(&input), "{}", sample.source);
        if let Some(walk) = found {
            assert!(walk.visits.windows(2).all(|pair| pair[0].cell.abs_diff(pair[1].cell) == 1));
            assert!(texts(&walk.svg("main", &sample.program, None)).contains(&"output".to_owned()));
        }
        if sample.automaton.states.len() > 12 {
            continue;
        }
        let graph = graph(&sample);
        let shown = texts(&graph.svg(&limits).unwrap());
        assert!(graph.edges.values().flatten().all(|line| shown.contains(line)));

        let count = passes::decide(&sample.automaton, &mut Budget::new(&limits)).sweeping;
        if let Some(witness) = &count.witness(&sample.automaton, count.at_least) {
            let evidence = Some(Evidence { witness, head: Head::Sweeping });
            let svg = walk(&sample, &witness.input).unwrap().svg("main", &sample.program, evidence);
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
