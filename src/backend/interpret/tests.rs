use std::io::{self, Cursor, Read, Seek, SeekFrom};

use fastrand::Rng;

use super::*;
use crate::backend::engine::{Engine, Wishes};
use crate::backend::plan;
use crate::backend::tdfa;
use crate::base::{Limit, Limits};
use crate::runtime::{ErrorKind, Level, sweep_file};
use crate::testing::{Sample, cases, limits_with, workloads};

fn small_limits() -> Limits {
    limits_with(&[(Limit::PlanStates, 2_000), (Limit::PlanSteps, 300_000)])
}

fn design_on(engine: Option<Engine>, sample: &Sample) -> Design {
    sample.design(Wishes { engine, ..Wishes::default() }, Limits::default()).unwrap()
}

fn plan_of(expr: &str) -> Design {
    Design::of_plan(tdfa::build(&Sample::of(expr).automaton, &Limits::default()).unwrap())
}

/// Runs on every level, in chunks of several sizes, against the evaluator.
pub(crate) fn assert_agrees(sample: &Sample, design: &Design, inputs: &[Vec<u8>], rng: &mut Rng) {
    let (bound, levels) = (design.traits.most_held.unwrap_or(u64::MAX), Level::all());
    with_stream(design, "", |start| {
        for input in inputs {
            let context = || format!("{}\non \"{}\"", sample.source, input.escape_ascii());
            let lengths = [usize::MAX, 1, 7, 200, 900].into_iter().enumerate();
            let mut runs = lengths.map(|(run, longest)| {
                let (mut stream, mut output, mut rest) = (start.clone(), Vec::new(), &input[..]);
                stream.level = levels[(run + input.len()) % levels.len()];
                while !rest.is_empty() {
                    let chunk = rest.split_off(..rng.usize(..=longest).min(rest.len())).unwrap();
                    _ = push(&mut stream, Some(chunk), &mut output);
                    assert!(stream.held as u64 <= bound, "held by {}", context());
                }
                (push(&mut stream, None, &mut output).err(), output)
            });
            let first = runs.next().unwrap();
            match (sample.expected(input), &first) {
                (Some(expected), (None, output)) => assert!(expected == *output, "{}", context()),
                (None, (Some(rejection), output)) => {
                    assert!(!design.traits.accepts_all(), "{}", context());
                    assert_rejected(sample, design, input, (rejection.offset, output));
                }
                _ => panic!("{:?} from {}", first.0, context()),
            }
            runs.for_each(|run| assert!(run == first, "chunking matters to {}", context()));
        }
    });
}

/// What is held after each byte of an accepted input.
pub(crate) fn held_along(design: &Design, input: &[u8]) -> Vec<usize> {
    with_stream(design, "", |mut stream| {
        let held = input.chunks(1).map(|byte| {
            push(&mut stream, Some(byte), &mut Vec::new()).unwrap();
            stream.held
        });
        held.collect()
    })
}

/// A rejection is never early, and not late either if the engine says so.
fn assert_rejected(sample: &Sample, design: &Design, input: &[u8], (at, output): (u64, &[Letter])) {
    if sample.automaton.starts.is_empty() {
        return;
    }
    let context = format!("{}\non \"{}\"", sample.source, input.escape_ascii());
    let (offset, completed) = sample.outcome(input).unwrap_err();
    assert!((offset as u64..=input.len() as u64).contains(&at), "{at} from {context}");
    if design.traits.rejects_in_time {
        assert!(at == offset as u64 && completed.starts_with(output), "{at} from {context}");
    }
}

#[test]
fn random_programs_agree_with_the_evaluator() {
    let mut rng = Rng::with_seed(1);
    let mut planned = 0;
    for round in 0..1_200 {
        let sample = if round % 6 == 0 {
            Sample::random_machine(&mut rng)
        } else if round % 12 == 3 {
            Sample::random_machine_with_parameters(&mut rng)
        } else {
            Sample::random_rules(&mut rng)
        };
        let mut inputs: Vec<_> = (0..8).map(|_| sample.input(&mut rng, 24)).collect();
        inputs.push(sample.long_input(&mut rng));
        let exact = (round % 8 == 1).then(|| tdfa::build_exact(&sample.automaton, &small_limits()));
        for plan in
            [tdfa::build(&sample.automaton, &small_limits())].into_iter().chain(exact).flatten()
        {
            assert_agrees(&sample, &Design::of_plan(plan), &inputs, &mut rng);
            planned += 1;
        }
    }
    assert!(planned > 1_150, "only {planned} plans");
}

#[test]
fn fast_paths_agree_with_the_evaluator() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..4 {
        for sample in workloads(&mut rng) {
            let plan = tdfa::build(&sample.automaton, &Limits::default()).unwrap();
            let inputs: Vec<_> = (0..25).map(|_| sample.long_input(&mut rng)).collect();
            assert_agrees(&sample, &Design::of_plan(plan), &inputs, &mut rng);
        }
    }
}

#[test]
fn a_shorter_escape_leaves_a_number_its_sieve() {
    let design =
        plan_of(r#"replace<"=" h:r"[0-9]" l:r"[0-9]" => { (h & 15) << 4 | l & 15 } | ~"=\n">"#);
    let plan = design.plans().next().unwrap();
    let Some(plan::Kernel::Sieve(sieve)) = &plan.states[0].kernel else { panic!("no sieve") };
    assert_eq!(sieve.escape.as_ref().unwrap().followers, (b'0'..=b'9').collect());
}

#[test]
fn known_cases_give_their_examples() {
    for case in cases() {
        let plan = tdfa::build(&Sample::new(&case.source).automaton, &Limits::default()).unwrap();
        let design = Design::of_plan(plan);
        for (input, output) in case.examples {
            assert_eq!(transform(&design, &input).ok(), output, "{}", case.name);
        }
    }
}

#[test]
fn a_split_delimiter_splits_the_function() {
    let (mut rng, mut splitting) = (Rng::with_seed(3), 0);
    assert_eq!(plan_of(r#"(rev<r"[^;]"> ";")* rev<r"[^;]">"#).split_delimiter(), Some(b';'));
    let mut samples = workloads(&mut rng);
    samples.extend((0..400).map(|_| Sample::random_rules(&mut rng)));
    for sample in samples {
        let Ok(plan) = tdfa::build(&sample.automaton, &small_limits()) else { continue };
        let Some(delimiter) = plan.facts.delimiters.best() else { continue };
        splitting += 1;
        for _ in 0..10 {
            let left = [sample.input(&mut rng, 8), vec![delimiter]].concat();
            let right = sample.input(&mut rng, 8);
            let apart = sample.expected(&left).zip(sample.expected(&right));
            let apart = apart.map(|(left, right)| [left, right].concat());
            assert_eq!(sample.expected(&[left, right].concat()), apart, "{}", sample.source);
        }
    }
    assert!(splitting > 30);
}

#[test]
fn a_rejection_says_what_was_expected() {
    let plan = plan_of(r#"(r"[0-9]+" ";")*"#);
    let message = |input: &[u8]| transform(&plan, input).unwrap_err().message;
    assert_eq!(message(b"1;\n"), r"expected [0-9] or the end of the input, found '\n'");
    assert_eq!(message(b"1;2"), "expected [0-9;], found the end of the input");
}

#[test]
fn skipped_input_is_not_held() {
    with_stream(&plan_of(r#"key:r"[a-z]+" ~r"[ ]*" last:"!" => last key"#), "", |mut stream| {
        let mut output = Vec::new();
        for chunk in [&b"key"[..], &[b' '; 100_000], &[b' '; 100_000]] {
            push(&mut stream, Some(chunk), &mut output).unwrap();
            assert_eq!(stream.held, 3);
        }
    });
}

/// Something that happens to a file once so many bytes have been read.
type Change<'a> = Option<(usize, &'a dyn Fn(&mut Vec<u8>))>;

/// A file that counts what is read from it.
struct CountingFile<'a> {
    contents: Cursor<Vec<u8>>,
    read: usize,
    change: Change<'a>,
}

impl Read for CountingFile<'_> {
    fn read(&mut self, block: &mut [u8]) -> io::Result<usize> {
        let length = self.contents.read(block)?;
        self.read += length;
        if let Some((_, change)) = self.change.take_if(|it| self.read > it.0) {
            change(self.contents.get_mut());
        }
        Ok(length)
    }
}

impl Seek for CountingFile<'_> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.contents.seek(position)
    }
}

const MAX_HELD: usize = 900_000;
const SKIPPED: &[u8] = b"not part of the input";

/// The output and the number of bytes read, holding at most [`MAX_HELD`].
fn swept(
    plan: &Design,
    input: &[u8],
    change: Change,
) -> Result<(Vec<u8>, usize), (ErrorKind, String)> {
    let mut file =
        CountingFile { contents: Cursor::new([SKIPPED, input].concat()), read: 0, change };
    file.contents.set_position(SKIPPED.len() as u64);
    let mut output = Vec::new();
    let outcome = with_stream(plan, "", |mut stream| {
        stream.max_held = MAX_HELD;
        let mut write = |bytes: &[u8]| io::Write::write_all(&mut output, bytes);
        sweep_file(&mut stream, &mut file, &mut write, &mut |_| {})
    });
    outcome.map(|()| (output, file.read)).map_err(|failure| (failure.0, format!("{:?}", failure.1)))
}

fn piped(plan: &Design, input: &[u8]) -> Vec<u8> {
    let letters = transform(plan, input).unwrap().into_iter();
    letters.filter_map(Letter::byte).collect()
}

fn text(rng: &mut Rng, length: usize, alphabet: &[u8]) -> Vec<u8> {
    (0..length).map(|_| alphabet[rng.usize(..alphabet.len())]).collect()
}

#[test]
fn files_are_read_again_instead_of_held() {
    let mut rng = Rng::with_seed(4);
    let lines =
        [text(&mut rng, 2_000_000, b"abcdefghijklmnopqrstuvwxyz\n"), b"\n".to_vec()].concat();
    let fields = [&lines[..], b"#", &lines[500_000..], b"#", &lines[..900_001], b"\n"].concat();
    let programs = [
        ("u:any* => u u", &lines, 2),
        ("rev<any>", &lines, 2),
        ("rev<c:any => { c ^ 1 }>", &lines, 2),
        ("u:any* last:any => last u", &lines, 2),
        (r##"a:r"[^#]*" "#" ~r"[^#]*" "#" b:any* => b "#" a"##, &fields, 2),
        (r##"(field:r"[^#]+" "#"? => "<" field ">")+ |> rev<r"<[^>]*>">"##, &fields, 2),
        (r#"(e:r"[a-m].*\n" | o:r".*\n")* => e o"#, &lines, 2),
        (r#"(a:r".*[a-h]\n" | b:r".*[i-q]\n" | c:r".*\n")* => c b a"#, &lines, 3),
        (r#"rev<r".*\n">"#, &lines, 2),
    ];
    for (expr, input, passes) in programs {
        let plan = plan_of(expr);
        let (output, read) = swept(&plan, input, None).unwrap();
        assert!(output == piped(&plan, input), "{expr}");
        assert!(read <= passes * input.len(), "{expr} read {read}");
    }
}

#[test]
fn a_search_and_the_first_stage_of_a_chain_read_files_again_too() {
    let mut rng = Rng::with_seed(6);
    let mut part = |length| text(&mut rng, length, b"abcdefghijklmnopqrstuvwxyz\n");
    let input = [part(9_000), "жук".into(), part(2_000_000), b"#".into(), part(9_000)].concat();
    let programs = [
        (r##"replace<r"(?iu)жук|éé" x:r"[^#]*" "#" => x x>"##, Engine::Plan),
        (r#"rev<any> |> replace<"a" => "b">"#, Engine::Chain),
    ];
    for (expr, engine) in programs {
        let design = design_on(Some(engine), &Sample::of(expr));
        assert!(design.stages[0].searches() || design.stages.len() == 2);
        assert!(swept(&design, &input, None).unwrap().0 == piped(&plan_of(expr), &input));
    }
}

#[test]
fn a_long_line_is_read_again_after_lines_were_left_out() {
    let mut rng = Rng::with_seed(8);
    let (lines, long) = (text(&mut rng, 300_000, b"abc\n"), text(&mut rng, 2_000_000, b"abc"));
    let input = [&lines[..], b"\n", &long, b"Qz\n", &lines, b"Qz\n"].concat();
    let expr = r#"(x:r".*Qz.*\n" => x x | ~r".*\n")*"#;
    let design = design_on(None, &Sample::of(expr));
    assert!(design.stages[0].skimmer.is_some());
    let (output, read) = swept(&design, &input, None).unwrap();
    assert!(output == piped(&plan_of(expr), &input) && read > input.len());
}

#[test]
fn random_programs_sweep_files_as_they_stream() {
    let (mut rng, mut compared) = (Rng::with_seed(5), 0);
    while compared < 30 {
        let sample = Sample::random_rules(&mut rng);
        let Ok(plan) = tdfa::build(&sample.automaton, &small_limits()) else { continue };
        let Some(holding) = plan.unbounded().map(|it| it.worst().clone()) else { continue };
        let plan = Design::of_plan(plan);
        let pumped = holding.pumped.repeat(600_000 / holding.pumped.len());
        let input = [&holding.prefix[..], &pumped, &holding.suffixes[0]].concat();
        match swept(&plan, &input, None) {
            Err((ErrorKind::TooMuchHeld, _)) => continue,
            outcome => assert!(outcome.unwrap().0 == piped(&plan, &input), "{}", sample.source),
        }
        compared += 1;
    }
}

#[test]
fn a_file_that_changes_between_sweeps_is_an_error_and_never_a_mixture() {
    let mut rng = Rng::with_seed(7);
    let input =
        [text(&mut rng, 1_500_000, b"abcdefghijklmnopqrstuvwxyz\n"), b"\n".to_vec()].concat();
    for expr in
        ["u:any* => u u", "rev<any>", r#"rev<r".*\n">"#, r#"(e:r"[a-m].*\n" | o:r".*\n")* => o e"#]
    {
        let (plan, mut noticed) = (plan_of(expr), 0);
        let (_, message) =
            swept(&plan, &input, Some((input.len() - 1, &|file| file.push(b'\n')))).unwrap_err();
        assert!(message.contains("changed between two sweeps"), "{message}");
        for _ in 0..12 {
            let at = rng.usize(SKIPPED.len()..input.len());
            match swept(&plan, &input, Some((input.len() - 1, &|file| file[at] ^= 1))) {
                Ok((output, _)) => assert!(output == piped(&plan, &input), "{expr} at {at}"),
                Err((_, message)) => noticed += usize::from(message.contains("changed between")),
            }
        }
        assert!(noticed > 3, "{expr}: {noticed}");
    }
}

#[test]
fn held_events_and_open_acts_count_as_the_memory_that_they_take() {
    let source = r#"event E; pub rule main = (x:(any => @E)* => "." x "!") "z" | ~any*;"#;
    for engine in [Engine::Plan, Engine::Lazy] {
        let design = design_on(Some(engine), &Sample::unlowered(source));
        with_stream(&design, "", |mut stream| {
            push(&mut stream, Some(&[0; 100_000]), &mut Vec::new()).unwrap();
            assert!(stream.held >= 100_000 * size_of::<Note>(), "{engine:?}: {}", stream.held);
        });
    }
}

/// Text in UTF-16 or not, with marks, surrogates and odd lengths that are right or wrong.
fn marked(rng: &mut Rng, text: Vec<u8>) -> Vec<u8> {
    let order = match rng.u8(..4) {
        0 => return [&b"\xFF\xFF\xFE"[rng.usize(..2)..][..rng.usize(..2)], &text].concat(),
        1 => u16::to_be_bytes,
        _ => u16::to_le_bytes,
    };
    let mut units: Vec<u16> = String::from_utf8_lossy(&text).encode_utf16().collect();
    for _ in 0..rng.usize(..3) {
        let odd: [&[u16]; 5] = [&[0xD83D], &[0xDE00], &[0xD83D, 0xDE00], &[0x20AC], &[0xA0A]];
        let at = rng.usize(..=units.len());
        units.splice(at..at, odd[rng.usize(..5)].iter().copied());
    }
    let bytes = [0xFEFF].into_iter().chain(units).flat_map(order);
    bytes.chain((rng.u8(..6) == 0).then_some(b'a')).collect()
}

#[test]
fn the_runtime_decodes_utf16_as_the_library_defines_it() {
    let mut rng = Rng::with_seed(8);
    let places =
        ["decoded<f>", "decoded<f> |> any*", "any* |> decoded<f>", "x:any* => decoded<f>(x)"];
    for round in 0..120 {
        let inner = if round < 4 { Sample::of("any*") } else { Sample::random_rules(&mut rng) };
        if inner.source.contains('@') && round % 4 == 1 {
            continue;
        }
        let source = inner.source.replace("pub rule main", "rule f");
        let sample = Sample::unlowered(&format!("{source} pub rule main = {};", places[round % 4]));
        let engine = [None, None, Some(Engine::Chain), Some(Engine::Lazy)][round % 4];
        let design = design_on(engine, &sample);
        assert!(round % 4 == 3 || design.stages.iter().any(|stage| stage.decodes));
        let input = |trial| {
            let text =
                if trial < 2 { inner.long_input(&mut rng) } else { inner.input(&mut rng, 12) };
            marked(&mut rng, text)
        };
        let inputs: Vec<_> = (0..if round < 4 { 300 } else { 12 }).map(input).collect();
        assert_agrees(&sample, &design, &inputs, &mut rng);
    }
}

#[test]
fn a_rejection_in_utf16_is_at_the_end_of_its_character() {
    let sample = Sample::unlowered(r#"pub rule main = decoded<r"[a-z]*">;"#);
    let design = design_on(None, &sample);
    let offset = |input: &[u8]| transform(&design, input).unwrap_err().offset;
    let long = [&b"\xFF\xFE"[..], &b"a\0".repeat(500), b"?\0b\0"].concat();
    assert_eq!(
        [offset(&long), offset(b"\xFE\xFF\0a\0"), offset(b"\xFFa"), offset(b"a?")],
        [1003, 5, 1, 1]
    );
}

#[test]
fn a_refusal_has_its_cause_on_every_engine_and_under_every_chunking() {
    let mut rng = Rng::with_seed(9);
    let places = ["f", "decoded<f>", "f |> any*", "any* |> f", "x:any* => f(x)", "(f |> any*) f"];
    let attributes = r##"#[reject(r"a+b", "first")] #[reject("#" any? end, "second")]"##;
    let refused = regex::bytes::Regex::new(r"(?s-u)^(a+b|#.?$)").unwrap();
    for round in 0..120 {
        let inner = if round < 6 { Sample::of("any*") } else { Sample::random_rules(&mut rng) };
        if inner.source.contains('@') {
            continue;
        }
        let source = inner.source.replace("pub rule main", &format!("{attributes} rule f"));
        let sample = Sample::unlowered(&format!("{source} pub rule main = {};", places[round % 6]));
        let engine = [None, None, None, Some(Engine::Chain), Some(Engine::Lazy), None][round % 6];
        let design = design_on(engine, &sample);
        let inputs: Vec<_> = (0..30).map(|_| inner.input(&mut rng, 6)).collect();
        assert_agrees(&sample, &design, &inputs, &mut rng);
        for input in inputs.iter().filter(|it| round % 6 < 5 && it.first() < Some(&0xFE)) {
            let outcome = transform(&design, input);
            match inner.expected(input) {
                Some(_) if refused.is_match(input) => {
                    let message = if input[0] == b'a' { "first" } else { "second" }.to_owned();
                    assert_eq!(outcome, Err(Rejection { offset: 0, message }), "{}", sample.source);
                }
                expected => assert_eq!(outcome.ok(), expected, "{}", sample.source),
            }
        }
    }
}
