//! `--bad-lines` against a plain statement of it, which asks the evaluator about every run of lines.

use fastrand::Rng;

use super::{BadLines, Gathered, Recovery, Report};
use crate::backend::engine::{Design, Engine, Wishes};
use crate::backend::interpret::with_stream;
use crate::base::{Letter, Limits};
use crate::testing::Sample;

const PROGRAMS: [&str; 10] = [
    r#"(r"[ab]*" ("\n" => ";\n"))*"#,
    r#"x:r"[ab]+" "\n" => "<" x ">""#,
    r#"x:r"[ab]+" "\n"? => x x"#,
    r#"(("(" r"[^)]*" ")" | r"[ab]*") ("\n" => "!\n"))*"#,
    r##"("#\n" => "head ") (r"[ab()]+\n" => "row ")*"##,
    r#"("" => "[") (r"[ab]*" ("\n" => ","))* ("" => "]")"#,
    r#"rev<r"[ab]*\n">"#,
    r#"replace<"(" r"[^)]*" ")" => "a"> |> r"[ab\n]*""#,
    r##"(r"[ab]*\n")* ("#" => "end")?"##,
    r#"(&r"[^#]*#" r"[^\n]*\n" | r"[ab#]*\n" => "-")*"#,
];

/// The output without the bad lines, and those lines.
fn by_definition(sample: &Sample, input: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let run = |text: &[u8]| -> Option<Vec<u8>> {
        Some(sample.expected(text)?.into_iter().filter_map(Letter::byte).collect())
    };
    // The fewest lines that can follow `before`, and how much of the input they are.
    let record = |before: &[u8], rest: &[u8]| {
        let ends = (1..=rest.len()).filter(|&end| end == rest.len() || rest[end - 1] == b'\n');
        let mended = (!rest.ends_with(b"\n")).then(|| ([before, rest, b"\n"].concat(), rest.len()));
        let texts = ends.map(|end| ([before, &rest[..end]].concat(), end));
        texts.chain(mended).find(|(text, _)| run(text).is_some())
    };
    let (mut output, mut good, mut rest, mut kept) = (Vec::new(), Vec::new(), input, Vec::new());
    let finish = |good: &mut Vec<u8>, output: &mut Vec<u8>| {
        output.extend(if good.is_empty() { Vec::new() } else { run(good).unwrap() });
        good.clear();
    };
    while !rest.is_empty() {
        let next = record(&good, rest)
            .or_else(|| record(b"", rest).inspect(|_| finish(&mut good, &mut output)));
        if let Some((text, length)) = next {
            (good, rest) = (text, &rest[length..]);
            continue;
        }
        let line = rest.split_inclusive(|&byte| byte == b'\n').next().unwrap();
        rest = &rest[line.len()..];
        kept.extend(line);
    }
    finish(&mut good, &mut output);
    (output, kept)
}

fn recovered(design: &Design, chunks: &[&[u8]], bad_lines: BadLines) -> Result<Vec<u8>, Report> {
    with_stream(design, "", |stream| {
        let splits = design.split_delimiter() == Some(b'\n');
        let mut recovery = Recovery::new(stream, bad_lines, splits, Gathered::default());
        let mut output = Gathered::default();
        let mut parts = chunks.iter().copied().map(Some).chain([None]);
        parts.try_for_each(|part| recovery.recover(part, &mut output)).map(|()| output.bytes)
    })
}

fn designs(sample: &Sample) -> [Design; 2] {
    [None, Some(Engine::Lazy)].map(|engine| {
        sample.design(Wishes { engine, ..Wishes::default() }, Limits::default()).unwrap()
    })
}

#[test]
fn bad_lines_are_those_that_no_accepted_record_starts_with() {
    let rng = &mut Rng::with_seed(1);
    let lines = ["a\n", "ab\n", "b\n", "b\n", "\n", "(a\n", "b)\n", "(b)\n", "#\n", "a#\n", "x\n"];
    for program in PROGRAMS {
        let sample = Sample::of(program);
        let designs = designs(&sample);
        for _ in 0..300 {
            let input: String = (0..rng.usize(1..9)).map(|_| rng.choice(lines).unwrap()).collect();
            let input = &input.as_bytes()[..(input.len() - rng.usize(..2)).max(1)];
            let (expected, kept) = by_definition(&sample, input);
            assert!(sample.expected(input).is_none_or(|whole| whole.len() == expected.len()));
            for (design, size) in designs.iter().flat_map(|it| [(it, 1), (it, 5), (it, 99)]) {
                let chunks = Vec::from_iter(input.chunks(size));
                let context = format!("{program} on \"{}\" by {size}", input.escape_ascii());
                let skipping = recovered(design, &chunks, BadLines::Skip).ok();
                assert_eq!(skipping.as_ref(), Some(&expected), "{context}");
                // Where nothing is owed at a line start, the kept lines are all that is added.
                let keeping = recovered(design, &chunks, BadLines::Keep).ok().expect(&context);
                if kept.is_empty() || design.split_delimiter() == Some(b'\n') {
                    assert_eq!(keeping.len(), expected.len() + kept.len(), "{context}");
                }
            }
        }
    }
}

#[test]
fn a_kept_line_comes_after_all_that_earlier_lines_give() {
    for design in designs(&Sample::of(PROGRAMS[5])) {
        let output = recovered(&design, &[b"x\na\nb\ny\nz\na\nw"], BadLines::Keep).ok();
        assert_eq!(output.unwrap(), b"x\n[a,b,]y\nz\n[a,]w");
    }
}

#[test]
fn going_back_is_cheap_for_one_long_record_and_has_a_limit() {
    let held = r#"((x:("(" r"[^)]*" ")") => "." x x | r"[ab]*") "\n")*"#;
    let [design, _] = designs(&Sample::of(held));
    let input = format!("(\n{}", "ab\n".repeat(200_000));
    let output = recovered(&design, &[input.as_bytes()], BadLines::Skip).ok();
    assert!(output.unwrap() == input.as_bytes()[2..]);
    let endless = recovered(&design, &["(\n".repeat(50_000).as_bytes()], BadLines::Skip);
    assert!(matches!(endless, Err(Report::Hopeless)));
}
