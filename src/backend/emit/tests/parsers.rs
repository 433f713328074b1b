//! Generated parsers against the evaluator, with every option and on every engine.

use std::fmt::Write;

use fastrand::Rng;

use super::trials::Trials;
use super::{Module, Options};
use crate::backend::engine::Engine;
use crate::backend::interpret;
use crate::base::Limits;
use crate::frontend::hir::ExprKind;
use crate::testing::{Parsed, Sample, has_tool};
use crate::tools::driver::{Compiled, Session};

struct Crate(Trials, Limits);

/// As the driver prints it with `Debug`.
fn shown((event, fields, span): &Parsed) -> String {
    let text = |index: usize| String::from_utf8_lossy(&fields[index]);
    let event = match event.index() {
        0 => "Mark".to_owned(),
        1 => format!("Text {{ text: {:?} }}", fields[0]),
        2 => format!(
            "Pair {{ left: {:?}, right: {:?} }}",
            fields[0],
            Some(&fields[1]).filter(|it| !it.is_empty())
        ),
        3 => format!("Word {{ text: {:?} }}", text(0)),
        _ => format!("Number {{ value: {:?} }}", text(0).parse::<u8>().ok()),
    };
    format!("{event} at {span:?};")
}

impl Crate {
    fn new() -> Self {
        Self(Trials::new(include_str!("puller.rs")), Limits::default())
    }

    /// Only those that `is_wanted` go into the file.
    fn add(
        &mut self,
        name: &str,
        (samples, rng): (&[Sample], &mut Rng),
        (engine, options): (Option<Engine>, Options),
        is_wanted: fn(&Module) -> bool,
    ) -> String {
        let compile = |sample: &Sample| -> Option<Compiled> {
            let limits = self.1.clone();
            let mut session =
                Session { engine, no_std: options.no_std, limits, ..Session::default() };
            let compiled =
                session.compile_modules(&sample.program, &[sample.program.item("main")?]);
            assert!(
                compiled.is_ok() || engine.is_some(),
                "{}\n{:?}",
                sample.source,
                session.diagnostics
            );
            compiled.ok()?.pop()
        };
        let compiled = samples
            .iter()
            .zip(0..)
            .filter_map(|(it, index)| Some((it, compile(it)?, format!("p{index}"))));
        let (compiled, mut modules) = (Vec::from_iter(compiled), Vec::new());
        for (sample, compiled, module_name) in &compiled {
            let module = Module { name: module_name, ..compiled.module(&sample.program) };
            if module.parser.is_some() && is_wanted(&module) {
                for trial in 0..18 {
                    let input = if trial < 14 {
                        sample.input(rng, [8, 90][trial % 2])
                    } else {
                        sample.long_input(rng)
                    };
                    self.add_trial(sample, &module, input);
                }
                self.0
                    .checks
                    .push((format!("check!({name}::{module_name})"), sample.source.clone()));
                modules.push(module);
            }
        }
        let (code, lints) = (
            crate::backend::emit::file(&modules, &options),
            if options.safe { "#[forbid(unsafe_code)]" } else { "" },
        );
        _ = writeln!(
            self.0.items,
            "{lints} mod {name} {{ include!(\"{name}.rs\"); }} sink!({name}::{});",
            modules[0].name
        );
        self.0.write(&format!("{name}.rs"), &code);
        code
    }

    /// A rejection is the interpreter's, which has tests of its own.
    fn add_trial(&mut self, sample: &Sample, module: &Module, input: Vec<u8>) {
        let is_machine = matches!(sample.program[sample.main].kind, ExprKind::Machine(_));
        let (events, stop) = match sample.parsed(&input) {
            Some(_) if is_machine && module.design.ends_lazily() => return,
            Some((events, bad)) => (events.iter().map(shown).collect(), bad),
            None => (
                "?".to_owned(),
                Some(interpret::transform(module.design, &input).unwrap_err().offset),
            ),
        };
        let numbers = Vec::from_iter(input.iter().map(u8::to_string)).join(" ");
        let most_held =
            module.designs().last().and_then(|it| it.traits.most_held).unwrap_or(u64::MAX);
        _ = writeln!(
            self.0.lines,
            "{} {most_held} {numbers}\t{events}\t{stop:?}",
            self.0.checks.len()
        );
    }
}

#[test]
fn parsers_agree_with_the_evaluator_on_every_engine() {
    let (mut tested, rng) = (Crate::new(), &mut Rng::with_seed(41));
    let shaped = Sample::shaped_parsers();
    let random = std::iter::repeat_with(|| Sample::random_parser(rng));
    let random = Vec::from_iter(random.filter(|it| it.automaton.states.len() < 30).take(40));
    let (safe, no_std) = (
        Options { safe: true, ..Options::default() },
        Options { no_std: true, ..Options::default() },
    );
    let all = |_: &Module| true;
    tested.add("random", (&random, rng), (None, Options::default()), all);
    tested.add("lazy", (&shaped, rng), (Some(Engine::Lazy), no_std.clone()), all);
    assert!(!tested.add("safe", (&shaped, rng), (None, safe), all).contains("unsafe"));
    let is_heapless = |module: &Module| module.designs().all(|it| it.fits_in_arrays());
    let mut bounded = random;
    bounded.extend(shaped);
    assert!(
        !tested.add("heapless", (&bounded, rng), (None, no_std), is_heapless).contains("alloc::")
    );
    tested.1 = Sample::limits_for_calls();
    let calling =
        tested.add("calling", (&Sample::calling_parsers(), rng), (None, Options::default()), all);
    assert!(calling.contains("Calling::new"));
    tested.0.build("--edition 2021");
    tested.0.run("./driver");
}

#[test]
fn the_code_of_parsers_stays_inside_its_chunks() {
    let (mut tested, rng) = (Crate::new(), &mut Rng::with_seed(42));
    let mut samples = Sample::shaped_parsers();
    // Too many for all of them to be code.
    let words = (0..900)
        .map(|_| format!("{:?} => @Mark", String::from_iter((0..6).map(|_| rng.char('a'..='e')))));
    let lexer = format!(
        r#"longest<{} | t:r"[a-z]+" => @Word(t) | ~" ">*"#,
        Vec::from_iter(words).join(" | ")
    );
    samples.push(Sample::parser_of(&lexer));
    let code = tested
        .add("plain", (&samples, rng), (None, Options::default()), |it| !it.design.ends_lazily());
    for sign in [
        "skip_near(",
        "skip_far(",
        "count = limit",
        "while at > start",
        "!= Some(b\"",
        ".swap(",
        "padded_word",
        "unwritten =",
    ] {
        assert!(code.contains(sign), "no {sign}");
    }
    tested.0.build("--edition 2024");
    tested.0.run_on_every_level();
    if has_tool("valgrind") {
        tested.0.run("valgrind -q --error-exitcode=9 --partial-loads-ok=no ./driver");
    }
}

#[test]
fn parsers_agree_with_the_evaluator_on_neon() {
    let (mut tested, rng) = (Crate::new(), &mut Rng::with_seed(43));
    let samples = Vec::from_iter(Sample::shaped_parsers().into_iter().take(5));
    tested.add("plain", (&samples, rng), (None, Options::default()), |_| true);
    tested.0.run_on_arm();
}
