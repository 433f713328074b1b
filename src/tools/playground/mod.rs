//! Answers the questions of the page in `playground/`, whose `src/protocol.ts` has their types. This
//! is not a stable interface.
//!
//! It starts no thread and reads no clock, as WebAssembly has neither. The page ends work that takes
//! too long by ending its worker.

mod output;

use serde_json::{Value, json};

use crate::analysis::passes::Head;
use crate::backend::emit;
use crate::base::{Diagnostic, FileId, Severity};
use crate::frontend::hir::{Item, Program};
use crate::frontend::resolve::{LIBRARY, Root};
use crate::frontend::syntax::parse_sound_items;
use crate::tools::driver::{self, Compiled, Failed, MOST_SHOWN, Pictures, Session, Untwisting};

/// The program's own text is loaded first.
const OWN: FileId = FileId(0);

/// Keeps the last program that it compiled, so that a new input is only run.
#[derive(Default)]
pub struct Playground {
    last: Option<(Source, Program, Compiled)>,
}

#[derive(Clone, PartialEq)]
struct Source {
    text: String,
    entry: String,
}

impl Source {
    fn root(&self) -> Root<'_> {
        Root::Inline { name: "program", text: &self.text }
    }
}

impl Playground {
    /// Both the question and the answer are JSON.
    pub fn answer(&mut self, question: &[u8]) -> String {
        let question: Value = serde_json::from_slice(question).unwrap_or_default();
        let field = |name| question[name].as_str().unwrap_or_default().to_owned();
        let source = &Source { text: field("program"), entry: field("entry") };
        // Each character stands for the byte with its number.
        let input = Vec::from_iter(field("input").chars().map(|letter| letter as u8));
        let session = &mut Session::default();
        let answer = match field("kind").as_str() {
            "library" => library(session),
            "compile" => self.compile(session, source),
            "run" => self.run(session, source, &input),
            "test" => test(session, source),
            kind => view(session, source, kind, &input),
        };
        answer.to_string()
    }

    fn compile(&mut self, session: &mut Session, source: &Source) -> Value {
        let (mut items, mut entry) = (Vec::new(), None);
        self.last = session.load(source.root()).ok().and_then(|program| {
            items = Vec::from_iter(program.items.iter().map(|item| item.named.name.clone()));
            let item = chosen(session, &program, source).ok()?;
            entry = Some(item.named.name.clone());
            let compiled = session.compile(&program, &[item]).ok()?.remove(0);
            Some((source.clone(), program, compiled))
        });
        let (problems, is_sound) = (problems(session), self.last.is_some());
        json!({ "items": items, "entry": entry, "problems": problems, "sound": is_sound })
    }

    fn run(&mut self, session: &mut Session, source: &Source, input: &[u8]) -> Value {
        if self.last.as_ref().is_none_or(|last| last.0 != *source) {
            self.compile(session, source);
        }
        json!(self.last.as_ref().map(|(_, program, it)| output::run(program, &it.design, input)))
    }
}

/// The item that is asked for, or else `main`, the last public one, or the last.
fn chosen<'p>(
    session: &mut Session,
    program: &'p Program,
    source: &Source,
) -> Result<&'p Item, Failed> {
    let named = program.item(&source.entry).or(program.item("main"));
    let last = || program.items.iter().max_by_key(|item| item.public);
    named.or_else(last).map_or_else(|| session.entry(program, None), Ok)
}

fn test(session: &mut Session, source: &Source) -> Value {
    let program = session.load(source.root());
    let program = program.ok().filter(|it| !it.tests.is_empty() || !it.asserts.is_empty());
    let tally = program.and_then(|program| session.test(&program, None).ok());
    json!({ "summary": tally.map(|it| it.to_string()), "problems": problems(session) })
}

/// What a command would print, or draw, and what it would say beside that.
fn view(session: &mut Session, source: &Source, kind: &str, input: &[u8]) -> Value {
    let made = session.load(source.root()).and_then(|program| {
        let item = chosen(session, &program, source)?;
        session.diagnostics.clear();
        make(session, &program, item, kind, input)
    });
    let shown = session.diagnostics.iter().take(MOST_SHOWN);
    let said = shown.map(|it| driver::render(&session.sources, it));
    json!({ "text": made.ok().flatten(), "remarks": String::from_iter(said) })
}

fn make(
    session: &mut Session,
    program: &Program,
    item: &Item,
    kind: &str,
    input: &[u8],
) -> Result<Option<String>, Failed> {
    match kind {
        "verdict" => {
            let report = Vec::from_iter(session.report(program, item));
            Ok(Some(driver::sections(program, &session.sources, &report, driver::render)))
        }
        "witness" => Pictures { session, program, item }.witness(Head::Sweeping),
        "picture" => Pictures { session, program, item }.run(input).map(|(svg, _)| Some(svg)),
        "machine" => Untwisting { head: Head::Sweeping, partial: None, as_att: false }
            .print(session, program, item),
        "rust" => {
            let compiled = session.compile_modules(program, &[item])?;
            let options =
                emit::Options { origin: "the playground".to_owned(), ..Default::default() };
            Ok(Some(emit::file(&[compiled[0].module(program)], &options)))
        }
        _ => Err(session.fail(Diagnostic::error(format!("there is no view `{kind}`")))),
    }
}

/// Each diagnostic, with its place in UTF-16 units if it has one in the program.
fn problems(session: &Session) -> Vec<Value> {
    let problem = |diagnostic: &Diagnostic| {
        let label = diagnostic.labels.iter().find(|label| label.0.file == OWN);
        let units = |offset| session.sources.text(OWN)[..offset as usize].encode_utf16().count();
        json!({
            "range": label.map(|label| [label.0.start, label.0.end].map(units)),
            "severity": if diagnostic.severity >= Severity::Error { "error" } else { "warning" },
            "message": diagnostic.in_words(label),
            "rendered": driver::render(&session.sources, diagnostic),
        })
    };
    session.diagnostics.iter().take(MOST_SHOWN).map(problem).collect()
}

/// The path and the docs of each public item.
fn library(session: &mut Session) -> Value {
    let items = LIBRARY.iter().flat_map(|(module, text)| {
        let file = session.sources.add(module, text);
        let definitions = parse_sound_items(&session.sources, file, &session.limits).0.definitions;
        let public = definitions.into_iter().filter(|definition| definition.public);
        public.map(move |it| json!({ "path": format!("std::{module}::{}", it.name.text), "docs": it.docs }))
    });
    items.collect()
}
