//! Compiles generated code with rustc, and runs it.

mod api;
mod differential;
mod inlining;
mod parsers;
mod trials;

use std::path::Path;
use std::process::{Command, Output};

use super::{Module, Options};
use crate::backend::engine::{Design, Engine, Utf8, Wishes};
use crate::backend::tdfa;
use crate::base::Limits;
use crate::testing::{Sample, limits_with};

struct Compiled {
    name: String,
    sample: Sample,
    design: Design,
}

impl Compiled {
    fn new(name: &str, sample: Sample) -> Self {
        let plan = tdfa::build(&sample.automaton, &Limits::default()).unwrap();
        Self { name: name.to_owned(), sample, design: Design::of_plan(plan) }
    }

    /// The rule `expr`, on this engine.
    fn on(engine: Engine, name: &str, expr: &str, no_std: bool) -> Self {
        let sample = Sample::unlowered(&format!("pub rule main = {expr};"));
        let wishes = Wishes { engine: Some(engine), no_std, ..Wishes::default() };
        let design = sample.design(wishes, limits_with(&[])).unwrap();
        Self { name: name.to_owned(), sample, design }
    }

    fn module(&self) -> Module<'_> {
        let (name, design, program) = (&self.name, &self.design, &self.sample.program);
        Module {
            name,
            docs: "",
            verdict: "",
            holding: "holds a line",
            program,
            written: &[],
            has_proved_fields: true,
            utf8: Utf8::Unproved,
            design,
            parser: None,
        }
    }
}

#[test]
fn the_plain_layout_changes_nothing_but_white_space() {
    let samples = crate::testing::workloads(&mut fastrand::Rng::with_seed(1));
    let programs = Vec::from_iter(samples.into_iter().take(20).map(|it| Compiled::new("main", it)));
    let options = Options::default();
    let comment = regex::Regex::new(r"#\s*\[cfg\s*\(false\)\]\s*\w+\s*!\s*\(\)\s*;").unwrap();
    for program in [&programs[..1], &programs] {
        let code = super::items(&Vec::from_iter(program.iter().map(Compiled::module)), &options);
        let plain = super::plain::lay_out(code.parse().unwrap());
        assert!(plain.contains(" // State 0, at the start.\n"), "{plain}");
        // Parsing the file again drops its comments.
        let code = comment.replace_all(&code, "");
        assert!(super::format(&plain, &options) == super::format(&code, &options), "{plain}");
        assert!(plain.contains("\n    pub struct Transducer") || program.len() > 1, "{plain}");
    }
}

fn file<'a>(programs: impl IntoIterator<Item = &'a Compiled>, options: &Options) -> String {
    super::file(&programs.into_iter().map(Compiled::module).collect::<Vec<_>>(), options)
}

/// A command line whose words have no spaces in them.
fn command(folder: &Path, line: &str) -> Command {
    let mut words = line.split(' ');
    let mut command =
        Command::new(words.next().unwrap().replace("./", &format!("{}/", folder.display())));
    command.args(words).current_dir(folder);
    command
}

#[track_caller]
fn succeed(folder: &Path, line: &str) -> Output {
    let output = command(folder, line).output().unwrap_or_else(|error| panic!("{line}: {error}"));
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{line}\n{}", errors.chars().take(6_000).collect::<String>());
    output
}
