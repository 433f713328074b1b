//! `untwistc draw`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::program::{Loaded, ProgramArguments};
use super::{Answer, TimeLimit, terminal, usage_error};
use crate::analysis::passes::{self, Head};
use crate::base::{Diagnostic, Severity};
use crate::draw::{Evidence, Graph, Walk};
use crate::driver::{Failed, Session};
use crate::hir::{ExprKind, Item, Program};
use crate::ir::Automaton;
use crate::lower;
use crate::study::Effort;
use crate::verdict;

/// Draw the state graph, or a run
#[derive(Args)]
#[command(after_help = r#"Examples:
  untwistc draw dates.tdx -o states.svg
  untwistc draw dates.tdx --input 12/31/1999 -o run.svg
  untwistc draw -e 'u:any* => u u' --witness -o why.svg
  untwistc draw std::csv::records --format dot | dot -Tpdf > states.pdf"#)]
pub(super) struct Draw {
    #[command(flatten)]
    program: ProgramArguments,

    /// Where to write; by default, standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// What to write; by default, what the file's name says, or SVG
    #[arg(long)]
    format: Option<Format>,

    /// Draw the run on this text
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    input: Option<OsString>,

    /// Draw a run that shows why fewer passes are not enough, with its loops and inversions
    #[arg(long, conflicts_with = "input")]
    witness: bool,

    /// Take the witness for passes that all go left to right
    #[arg(long, requires = "witness")]
    rotating: bool,

    #[command(flatten)]
    time_limit: TimeLimit,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Svg,
    /// The state graph for Graphviz
    Dot,
}

impl Draw {
    pub(super) fn execute(self, session: &mut Session) -> Result<Answer, Failed> {
        self.time_limit.apply(session);
        let format = self.format(session)?;
        let Loaded { program, entry, .. } = &self.program.load(session)?;
        let item = session.entry(program, entry.as_deref())?;
        let mut subject = Subject { session, program, item };
        let picture = match &self.input {
            Some(input) => {
                let automaton = subject.lower()?;
                subject.run(&automaton, input.as_encoded_bytes(), None)?
            }
            None if self.rotating => subject.witness(Head::Rotating)?,
            None if self.witness => subject.witness(Head::Sweeping)?,
            None => Some(subject.graph(format)?),
        };
        match picture {
            Some(picture) => terminal::deliver(session, self.output.as_deref(), &picture),
            None => Ok(Answer::No),
        }
    }

    fn format(&self, session: &mut Session) -> Result<Format, Failed> {
        let extension = self.output.as_ref().and_then(|path| path.extension());
        let extension = extension.map(|extension| extension.to_string_lossy().to_lowercase());
        let format = match (self.format, extension.as_deref()) {
            (Some(format), _) => format,
            (None, None | Some("svg")) => Format::Svg,
            (None, Some("dot" | "gv")) => Format::Dot,
            (None, Some(other)) => {
                let repair = "name a .svg or .dot file, or give `--format`";
                return Err(usage_error(session, &format!("cannot draw a .{other} file"), repair));
            }
        };
        if format == Format::Dot && (self.witness || self.input.is_some()) {
            return Err(usage_error(session, "a run can only be drawn as SVG", "name a .svg file"));
        }
        Ok(format)
    }
}

/// The item to draw. Where it has no picture of the kind asked for, the session is told why.
struct Subject<'a> {
    session: &'a mut Session,
    program: &'a Program,
    item: &'a Item,
}

impl Subject<'_> {
    fn lower(&mut self) -> Result<Automaton, Failed> {
        lower::automaton(self.program, self.item.body, &self.session.limits)
            .map_err(|error| self.session.fail(error))
    }

    fn graph(&mut self, format: Format) -> Result<String, Failed> {
        let (name, program) = (&self.item.named.name, self.program);
        let graph = match &program[self.item.body].kind {
            ExprKind::Machine(machine) => Graph::of_machine(name, machine, program),
            _ => Graph::of_automaton(name, &self.lower()?, program),
        };
        if format == Format::Dot {
            return Ok(graph.dot());
        }
        graph.svg(&self.session.limits).map_err(|limit| {
            let error = limit.blame(self.item.named.span);
            self.session.fail(error.note("`--format dot` has no such limit"))
        })
    }

    fn run(
        &mut self,
        automaton: &Automaton,
        input: &[u8],
        evidence: Option<Evidence>,
    ) -> Result<Option<String>, Failed> {
        let (named, limits) = (&self.item.named, &self.session.limits);
        let walk = match &self.program[self.item.body].kind {
            ExprKind::Machine(machine) => Walk::of_machine(machine, input, limits),
            _ => Walk::of_automaton(automaton, input, limits),
        };
        let walk = walk.map_err(|limit| self.session.fail(limit.blame(named.span)))?;
        if walk.is_none() {
            let error = Diagnostic::error(format!(
                "`{}` rejects this input, so there is no run to draw",
                named.name
            ));
            self.session
                .diagnostics
                .push(error.note("`untwistc run` tells where, and what was expected"));
        }
        Ok(walk.map(|walk| walk.svg(&named.name, self.program, evidence)))
    }

    fn witness(&mut self, head: Head) -> Result<Option<String>, Failed> {
        let (automaton, name) = (self.lower()?, &self.item.named.name);
        let passes = self
            .session
            .allowance()
            .spend(Effort::Full, |budget| passes::decide(&automaton, budget));
        let count = passes.of(head);
        if let Some(witness) = &count.witness(&automaton, count.at_least) {
            return self.run(&automaton, &witness.input, Some(Evidence { witness, head }));
        }
        if let Err(exhausted) = count.exact() {
            let error = Diagnostic::new(
                Severity::Limit,
                format!("no witness was found for `{name}`: {exhausted}"),
            );
            return Err(self.session.fail(error.note(verdict::remedy(exhausted))));
        }
        let error =
            Diagnostic::error(format!("`{name}` is one-way, so it has no inversion to draw"));
        self.session.diagnostics.push(error.note("`--input TEXT` draws any run"));
        Ok(None)
    }
}
