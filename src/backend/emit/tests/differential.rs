//! Generated code against the evaluator, with every option and on every vector level.

use std::fmt::Write;

use fastrand::Rng;

use super::trials::Trials;
use super::{Compiled, Options, file};
use crate::backend::engine::{Engine, Wishes};
use crate::base::{Letter, Limit};
use crate::testing::{Sample, has_tool, limits_with, workloads};

const PLAIN: (bool, bool) = (false, false);
const SAFE: (bool, bool) = (false, true);
const NO_STD: (bool, bool) = (true, false);

struct Crate {
    rng: Rng,
    trials: Trials,
    /// What each program is tried on beside its random inputs.
    inputs: Vec<Vec<u8>>,
    /// Whether the file that is being added picks its vectors at run time.
    has_levels: bool,
}

impl Crate {
    fn new(seed: u64) -> Self {
        let trials = Trials::new(include_str!("driver.rs"));
        Self { rng: Rng::with_seed(seed), trials, inputs: Vec::new(), has_levels: true }
    }

    fn add<'p>(
        &mut self,
        name: &str,
        programs: impl IntoIterator<Item = &'p Compiled>,
        (no_std, safe): (bool, bool),
    ) {
        let programs = Vec::from_iter(programs);
        let code = file(programs.iter().copied(), &Options { no_std, safe, ..Options::default() });
        assert_eq!(code.contains("unsafe"), !safe);
        self.trials.write(&format!("{name}.rs"), &code);
        self.trials.items += &match safe {
            true => format!("#[forbid(unsafe_code)] mod {name} {{ include!(\"{name}.rs\"); }}\n"),
            false => format!("mod {name};\n"),
        };
        self.trials.items += &format!("sink!({name}::{});\n", programs[0].name);
        self.has_levels = !no_std && !safe;
        for program in programs {
            let is_whole = !no_std && self.trials.checks.len().is_multiple_of(3);
            let api = if is_whole { "whole_api" } else { "core_api" };
            for trial in 0..12 {
                let input = self.input(&program.sample, trial % 2 == 0);
                self.add_trial(program, input);
            }
            self.inputs.clone().into_iter().for_each(|input| self.add_trial(program, input));
            let check = format!("{api}!({name}::{})", program.name);
            self.trials.checks.push((check, program.sample.source.clone()));
        }
    }

    fn build_and_run(&self, flags: &str) {
        self.trials.build(flags);
        self.trials.run_on_every_level();
    }

    fn input(&mut self, sample: &Sample, long: bool) -> Vec<u8> {
        match long {
            _ if sample.automaton.starts.is_empty() => sample.patchwork(&mut self.rng),
            true => sample.long_input(&mut self.rng),
            false => sample.input(&mut self.rng, 24),
        }
    }

    /// A rejection, and the output before it, are the interpreter's, which has tests of its own.
    fn add_trial(&mut self, Compiled { sample, design, .. }: &Compiled, input: Vec<u8>) {
        let (letters, offset) = match sample.expected(&input) {
            Some(letters) => (letters, None),
            None => {
                let (letters, outcome) =
                    crate::backend::interpret::output_until_stopped(design, [&input[..]]);
                let failure = format!("{} accepts {}", sample.source, input.escape_ascii());
                (letters, Some(outcome.expect_err(&failure).offset as usize))
            }
        };
        let letters = letters.into_iter().map(|letter| match letter {
            Letter::Byte(byte) => usize::from(byte),
            Letter::Event(event) => 256 + event.index(),
        });
        let header = vec![
            self.trials.checks.len(),
            design.traits.most_held.map_or(usize::MAX, |bound| bound as usize),
            usize::from(self.has_levels),
        ];
        let input = input.into_iter().map(usize::from).collect();
        for field in [header, input, letters.collect(), Vec::from_iter(offset)] {
            field.iter().for_each(|number| write!(self.trials.lines, "{number} ").unwrap());
            self.trials.lines.push(';');
        }
        self.trials.lines.push('\n');
    }
}

fn named(samples: impl IntoIterator<Item = Sample>) -> Vec<Compiled> {
    let named = |(index, sample)| Compiled::new(&format!("p{index}"), sample);
    samples.into_iter().enumerate().map(named).collect()
}

fn bounded(programs: &[Compiled]) -> Vec<&Compiled> {
    programs.iter().filter(|program| program.design.traits.most_held.is_some()).collect()
}

/// Large enough to be emitted as tables.
fn keywords(rng: &mut Rng, template: &str) -> Sample {
    let word = |index| {
        format!("\"{}\" => \"<{index}>\"", (0..7).map(|_| rng.char('a'..='h')).collect::<String>())
    };
    let words: Vec<_> = (0..350).map(word).collect();
    Sample::new(&format!(
        "event Mark; rule words = {}; pub rule main = {template};",
        words.join(" | ")
    ))
}

#[test]
fn random_programs_agree_with_the_evaluator() {
    let mut tested = Crate::new(11);
    let samples = std::iter::repeat_with(|| Sample::random_rules(&mut tested.rng));
    let programs = named(samples.filter(|sample| sample.automaton.states.len() < 40).take(110));
    tested.add("plain", &programs[..70], PLAIN);
    tested.add("safe", &programs[70..85], SAFE);
    tested.add("with_alloc", &programs[85..95], NO_STD);
    tested.add("heapless", bounded(&programs[60..]), NO_STD);
    let machines =
        std::iter::repeat_with(|| Sample::random_machine_with_parameters(&mut tested.rng));
    let inverse = Sample::of(r#"inverse<(a:r"[a-z]" b:r"[0-9]" => b { a - 32 })*>"#);
    let machines =
        named(machines.filter(|it| it.automaton.states.len() < 12).take(6).chain([inverse]));
    tested.add("machines", &machines, PLAIN);
    tested.build_and_run("--edition 2021");
}

#[test]
fn every_engine_agrees_with_the_evaluator() {
    let (mut tested, mut programs) = (Crate::new(14), Vec::new());
    while programs.len() < 75 {
        let (rng, index) = (&mut tested.rng, programs.len());
        let cache_size = [0, 3_000, 1 << 20][index / 3 % 3];
        let quick = if index % 2 == 0 { 0 } else { 100_000 };
        let limits = limits_with(&[(Limit::CacheSize, cache_size), (Limit::QuickSteps, quick)]);
        let (sample, engine, limits) = match index % 3 {
            0 => (Some(Sample::random_rules(rng)), Some(Engine::Lazy), limits),
            1 => (Sample::random_pipe(rng), Some(Engine::Chain), limits),
            _ => (Some(Sample::random_large(rng)), None, Sample::large_limits(cache_size)),
        };
        let Some(sample) = sample else { continue };
        let wishes = Wishes { engine, no_std: index >= 60, ..Wishes::default() };
        let design = sample.design(wishes, limits).unwrap();
        programs.push(Compiled { name: format!("p{index}"), sample, design });
    }
    tested.add("plain", &programs[..48], PLAIN);
    tested.add("safe", &programs[48..60], SAFE);
    tested.add("with_alloc", &programs[60..], NO_STD);
    // By itself, each gets only the part of the runtime that it reaches.
    let alone = [
        ("lazy", r#"replace<r"Q.{0,30}Z" => "-">"#, Engine::Lazy, PLAIN),
        ("prefiltered", r#"replace<r"(?iu)жук|éé" => "-">"#, Engine::Plan, PLAIN),
        ("skimming", r#"(~r".*Qz.*\n" | r".*\n")*"#, Engine::Plan, PLAIN),
        ("located", r#"replace<"ab" => "7"> |> r"\D*""#, Engine::Chain, NO_STD),
        ("decoded", r#"decoded<replace<"ab" => "bbbbb">>"#, Engine::Plan, NO_STD),
        (
            "heapless",
            r#"replace<"ab" => "bbbbb"> |> replace<"bbb" => "ccccccc">"#,
            Engine::Chain,
            NO_STD,
        ),
    ];
    for (name, expr, engine, options) in alone {
        let program = Compiled::on(engine, "p", expr, options.0);
        let design = &program.design;
        assert_eq!(
            design.stages[0].searches(),
            matches!(name, "lazy" | "prefiltered" | "skimming"),
            "{name}"
        );
        assert_eq!(design.allocates(), matches!(name, "lazy" | "located"));
        assert!(!file([&program], &Options::default()).contains("struct Tables"), "{name}");
        tested.add(name, [&program], options);
    }
    tested.build_and_run("--edition 2021");
}

/// Guesses at the first states of strands are all right for the first rule, and half for the second.
#[test]
fn strands_agree_with_the_evaluator() {
    let mut tested = Crate::new(17);
    let lines = ["a=1\n", "bcd='22\n", "=\n", "efg='hij'=k\n"];
    let input = (0..7_000).flat_map(|_| lines[tested.rng.usize(..lines.len())].bytes());
    tested.inputs.push(input.collect());
    let programs = [
        ("p0", r#"(k:r"[^=\n]*" "=" v:r".*" "\n" => v ":" k)*"#),
        ("p1", r#"(q:r"'[^']*'" => "<" q ">" | any)*"#),
    ];
    let programs = programs.map(|(name, expr)| Compiled::on(Engine::Lazy, name, expr, false));
    tested.add("plain", &programs, PLAIN);
    tested.build_and_run("--edition 2024");
}

#[test]
fn fast_paths_agree_with_the_evaluator() {
    let mut tested = Crate::new(12);
    let mut samples = workloads(&mut tested.rng);
    samples.push(keywords(&mut tested.rng, "replace<words>"));
    samples.push(keywords(&mut tested.rng, r#"(x:(words | r"[0-9]")* "\n" => @Mark x x)*"#));
    let programs = named(samples);
    assert!(file(&programs[programs.len() - 2..][..1], &Options::default()).contains("= Tables {"));
    tested.add("plain", &programs, PLAIN);
    // Between them, these two run every program on the portable path.
    let unbounded = programs.iter().filter(|program| program.design.traits.most_held.is_none());
    tested.add("safe", unbounded, SAFE);
    tested.add("heapless", bounded(&programs), NO_STD);
    tested.add("alone", [&programs[programs.len() - 2]], PLAIN);
    tested.build_and_run("--edition 2024");
}

#[test]
fn neon_agrees_with_the_evaluator() {
    let mut tested = Crate::new(16);
    let mut programs = named(workloads(&mut tested.rng));
    programs.push(Compiled::on(Engine::Lazy, "search0", r#"replace<r"Q.{0,30}Z" => "-">"#, false));
    programs.push(Compiled::on(
        Engine::Plan,
        "search1",
        r#"replace<r"(?iu)жук|éé" => "-">"#,
        false,
    ));
    tested.add("plain", &programs, PLAIN);
    tested.trials.run_on_arm();
}

/// The count makes each plan too large for code, and the fields before it are searched for.
#[test]
fn code_beside_tables_agrees_with_the_evaluator() {
    let mut tested = Crate::new(15);
    let fields = [
        r#"r"[^,]*" (", " => "=") ~r"[^;]*" ";" r"[^!]*" "!""#,
        r#"(fa:r"[^,]*" "," fb:r"[^;]*" ";" fc:r"[^!]*" "!" => fc fa "-" fb fa)"#,
    ];
    let mut samples = Vec::from_iter(workloads(&mut tested.rng).into_iter().step_by(6));
    samples.extend((0..8).map(|_| Sample::random_rules(&mut tested.rng)));
    let programs = named(samples.iter().zip(fields.iter().cycle()).map(|(sample, fields)| {
        let rest = sample.source.replace("pub rule main", "rule rest");
        Sample::new(&format!(
            r#"{rest} pub rule main = ("<" {fields} ((r"\d" => "9") "x"?){{0,200}})* (">" rest)?;"#
        ))
    }));
    let is_mixed = |it: &&Compiled| file([*it], &Options::default()).contains("TABLES.run_beyond");
    let mixed = Vec::from_iter(programs.iter().filter(is_mixed));
    assert!(3 * mixed.len() > 2 * programs.len());
    tested.add("plain", mixed, PLAIN);
    tested.add("heapless", bounded(&programs), NO_STD);
    tested.build_and_run("--edition 2024");
}

#[test]
fn optimised_vector_code_stays_inside_its_chunks() {
    let mut tested = Crate::new(13);
    let mut programs = named(workloads(&mut tested.rng));
    programs
        .retain(|it| it.design.plans().all(|it| it.buffer_count() == 0 && it.state_count() < 25));
    tested.add("plain", &programs, PLAIN);
    tested.build_and_run("--edition 2021 -C opt-level=1 -C lto=off");
    // Only an optimised build uses AVX-512, which valgrind hides.
    tested.trials.run("env UNTWIST_VECTORS=avx512 ./driver");
    if has_tool("valgrind") {
        tested.trials.run("valgrind -q --error-exitcode=9 --partial-loads-ok=no ./driver");
    }
}

/// The pieces of each first record use up the ration, so those of the second are calls.
#[test]
fn pieces_that_are_not_inlined_agree_with_the_evaluator() {
    let names = || (0..12).map(|field| format!("f{field}"));
    let delimiters = names().zip([',', ';', ':'].into_iter().cycle());
    let fields: String =
        delimiters.map(|(name, end)| format!(r#"{name}:r"[^{end}]*" "{end}" "#)).collect();
    let pieces: String = names()
        .map(|name| format!(r#"{name} "-" flip({name}) "<>" back({name}) "..." "#))
        .collect();
    let skipped = r#"~r"[^!]*" "!" "#.repeat(10);
    let record = format!("{skipped} ({fields} => {pieces} {pieces})");
    let seconds = [
        r##"(x:r"[^#]*" "#" => flip(x) "-" back(x) "<>" x "...")*"##,
        r#"replace<"a" => "&amp;" | "b" => "<>" | "c" => "" | "d" => "dee">"#,
        r#"rev<r"[^,]*" "," => "ab" @Mark>"#,
        r#"((r"[a-c]" => "xy" | "d")* "," | ~r"[a-d]*" ";")*"#,
        r#"(c:any => { T[c >> 4] } { T[c & 15] })*"#,
        r#"(x:r"(?u)[^!]*" "!" => x x)*"#,
    ];
    let programs = named(seconds.map(|second| {
        Sample::new(&format!(
            r#"event Mark; const T = "0123456789abcdef"; rule back = rev<any>;
            rule flip = replace<c:r"[a-z]" => {{ c - 32 }}>; pub rule main = {record} ({second});"#
        ))
    }));
    let code = file(&programs, &Options::default());
    let writes = ["put", "word", "copy", "reverse", "translated", "clear", "prepend"];
    for piece in writes.into_iter().chain(["find", "skip"]) {
        assert!(code.contains(&format!(".{piece}_apart")), "no call of {piece}_apart");
    }
    // The runtime defines this function, and calls it twice.
    assert!(code.contains("black_box") && code.matches(" search_apart(").count() > 3);
    let mut tested = Crate::new(14);
    tested.add("plain", &programs, PLAIN);
    tested.add("safe", &programs, SAFE);
    tested.add("with_alloc", &programs, NO_STD);
    tested.build_and_run("--edition 2024");
}
