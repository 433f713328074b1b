//! Generated parsers against the evaluator, with every option and on every engine.

use std::fmt::Write;
use std::fs::{self, File};

use fastrand::Rng;
use tempfile::TempDir;

use super::{Module, Options, command, has, succeed};
use crate::driver::{Compiled, Session};
use crate::engine::Engine;
use crate::hir::ExprKind;
use crate::interpret;
use crate::testing::{Parsed, Sample};

#[derive(Default)]
struct Crate {
    files: Vec<(String, String)>,
    items: String,
    checks: Vec<(String, String)>,
    trials: String,
}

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
    /// Only those that `is_wanted` go into the file.
    fn add(
        &mut self,
        name: &str,
        (samples, rng): (&[Sample], &mut Rng),
        (engine, options): (Option<Engine>, Options),
        is_wanted: fn(&Module) -> bool,
    ) -> String {
        let compile = |sample: &Sample| -> Option<Compiled> {
            let mut session = Session { engine, no_std: options.no_std, ..Session::default() };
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
                (0..14).for_each(|trial| self.add_trial(sample, &module, rng, [8, 90][trial % 2]));
                self.checks.push((format!("check!({name}::{module_name})"), sample.source.clone()));
                modules.push(module);
            }
        }
        let (code, lints) = (
            crate::emit::file(&modules, &options),
            if options.safe { "#[forbid(unsafe_code)]" } else { "" },
        );
        _ = writeln!(
            self.items,
            "{lints} mod {name} {{ include!(\"{name}.rs\"); }} sink!({name}::{});",
            modules[0].name
        );
        self.files.push((format!("{name}.rs"), code.clone()));
        code
    }

    /// A rejection is the interpreter's, which has tests of its own.
    fn add_trial(&mut self, sample: &Sample, module: &Module, rng: &mut Rng, length: usize) {
        let input = sample.input(rng, length);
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
            self.trials,
            "{} {most_held} {numbers}\t{events}\t{stop:?}",
            self.checks.len()
        );
    }

    fn run(&self, compiler: &str, runners: &[&str]) {
        let (folder, checks) =
            (TempDir::new().unwrap(), Vec::from_iter(self.checks.iter().map(|it| &it.0[..])));
        let modules =
            format!("{}const CHECKS: &[fn(&mut Trial)] = &[{}];", self.items, checks.join(","));
        let own = [
            ("modules.rs", &modules[..]),
            ("puller.rs", include_str!("puller.rs")),
            ("trials", &self.trials),
        ];
        for (name, text) in self.files.iter().map(|it| (&it.0[..], &it.1[..])).chain(own) {
            fs::write(folder.path().join(name), text).unwrap();
        }
        succeed(folder.path(), &format!("{compiler} -D warnings puller.rs"));
        for runner in runners {
            let trials = File::open(folder.path().join("trials")).unwrap();
            let output = command(folder.path(), runner).stdin(trials).output().unwrap();
            let (report, errors) =
                (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
            let (index, input) =
                report.lines().last().and_then(|it| it.split_once(' ')).expect(&errors);
            let (check, source) = &self.checks[index.parse::<usize>().unwrap()];
            assert!(output.status.success(), "{check}\n{source}\non {input}\n{errors}");
            assert_eq!(report.lines().count(), self.trials.lines().count());
        }
    }
}

#[test]
fn parsers_agree_with_the_evaluator_on_every_engine() {
    let (mut tested, rng) = (Crate::default(), &mut Rng::with_seed(41));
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
    tested.run("rustc --edition 2021", &["./puller"]);
    if has("clippy-driver") {
        tested.run("clippy-driver --edition 2024 --emit metadata", &[]);
    }
}

#[test]
fn the_code_of_parsers_stays_inside_its_chunks() {
    let (mut tested, rng) = (Crate::default(), &mut Rng::with_seed(42));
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
    for sign in ["skip_run(", "scan.count -= end", "while end > feed.at", "!= Some(b\"", ".swap("] {
        assert!(code.contains(sign), "no {sign}");
    }
    let valgrind =
        has("valgrind").then_some("valgrind -q --error-exitcode=9 --partial-loads-ok=no ./puller");
    tested.run("rustc --edition 2024", &Vec::from_iter(["./puller"].into_iter().chain(valgrind)));
}
