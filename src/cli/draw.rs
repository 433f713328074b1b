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
use crate::study::Effort;
use crate::{lower, untwist, verdict};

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

    /// Draw the run on this text, with its diagonals and blocks if the function is one-way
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
        let (picture, answer) = match &self.input {
            Some(input) => subject.run(input.as_encoded_bytes())?,
            None if self.witness => {
                let head = if self.rotating { Head::Rotating } else { Head::Sweeping };
                let Some(picture) = subject.witness(head)? else { return Ok(Answer::No) };
                (picture, Answer::Yes)
            }
            None => (subject.graph(format)?, Answer::Yes),
        };
        terminal::deliver(session, self.output.as_deref(), &picture).map(|_| answer)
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

    fn walk<'i>(&mut self, automaton: &Automaton, input: &'i [u8]) -> Result<Walk<'i>, Failed> {
        let limits = &self.session.limits;
        let walk = match &self.program[self.item.body].kind {
            ExprKind::Machine(machine) => Walk::of_machine(machine, self.program, input, limits),
            _ => Walk::of_automaton(automaton, input, limits),
        };
        walk.map_err(|limit| self.session.fail(limit.blame(self.item.named.span)))
    }

    /// The picture, and whether the input is accepted.
    fn run(&mut self, input: &[u8]) -> Result<(String, Answer), Failed> {
        let (automaton, name) = (&self.lower()?, &self.item.named.name);
        let walk = self.walk(automaton, input)?;
        if !walk.is_accepted {
            let error = Diagnostic::error(format!("`{name}` rejects this input"));
            self.session
                .diagnostics
                .push(error.note("the picture shows the run up to where it stops"));
            return Ok((walk.svg(name, self.program, Evidence::Nothing), Answer::No));
        }
        let blocks = self.session.allowance().spend(Effort::Full, |budget| {
            let is_one_way = passes::is_one_way(automaton, budget)?;
            is_one_way.then(|| untwist::blocks_on(automaton, input, budget)).transpose()
        });
        let blocks = blocks.unwrap_or_else(|cause| {
            let warning = Diagnostic::new(Severity::Warning, "no diagonals or blocks are shaded");
            self.session
                .diagnostics
                .push(warning.note(cause.to_string()).note(verdict::remedy(cause)));
            None
        });
        let evidence = blocks.as_deref().map_or(Evidence::Nothing, Evidence::Blocks);
        Ok((walk.svg(name, self.program, evidence), Answer::Yes))
    }

    fn witness(&mut self, head: Head) -> Result<Option<String>, Failed> {
        let (automaton, name) = (self.lower()?, &self.item.named.name);
        let passes = self
            .session
            .allowance()
            .spend(Effort::Full, |budget| passes::decide(&automaton, budget));
        let count = passes.of(head);
        if let Some(witness) = &count.witness(&automaton, count.at_least) {
            let walk = self.walk(&automaton, &witness.input)?;
            return Ok(Some(walk.svg(name, self.program, Evidence::Chain(witness, head))));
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
