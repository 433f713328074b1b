//! `untwistc dump`.

mod notation;

use clap::{Args, ValueEnum};

use super::program::{Loaded, ProgramArguments};
use super::{Answer, terminal};
use crate::backend::engine::{Engine, Runner};
use crate::ir::lower;
use crate::tools::driver::{Failed, Session};

/// Print a stage of the compiler, for debugging; the form may change
#[derive(Args)]
#[command(after_help = r#"Examples:
  untwistc dump -e 'u:any* => u u'
  untwistc dump dates.tdx --stage plan"#)]
pub(super) struct Dump {
    #[command(flatten)]
    program: ProgramArguments,

    /// What to print
    #[arg(long, default_value = "automaton")]
    stage: Stage,
}

#[derive(Clone, Copy, ValueEnum)]
enum Stage {
    /// The program's expressions, with names resolved and regexes written out
    Expressions,
    /// The automaton that the analyses read
    Automaton,
    /// The deterministic machine that becomes code
    Plan,
}

impl Dump {
    pub(super) fn execute(self, session: &mut Session) -> Result<Answer, Failed> {
        let Loaded { program, entry, .. } = &self.program.load(session)?;
        let item = session.entry(program, entry.as_deref())?;
        let text = match self.stage {
            Stage::Expressions => {
                let exprs = program.exprs[..=item.body.index()].iter().enumerate();
                exprs
                    .map(|(id, it)| format!("e{id} = {}\n", notation::expression(&it.kind)))
                    .collect()
            }
            Stage::Automaton => lower::automaton(program, item.body, &session.limits)
                .map_err(|error| session.fail(error))?
                .to_string(),
            Stage::Plan => {
                session.engine = Some(Engine::Plan);
                let compiled = session.compile(program, &[item])?;
                let states = compiled[0].design.stages.iter().map(|stage| match &stage.runner {
                    Runner::Plan(plan, _) => {
                        plan.states.iter().enumerate().map(notation::state).collect()
                    }
                    Runner::Scan(scanner) => numbered(scanner.states.iter()),
                    Runner::Lazy(_) => unreachable!("a plan was asked for"),
                });
                states.collect()
            }
        };
        terminal::print(session, text)
    }
}

fn numbered(entries: impl Iterator<Item = impl std::fmt::Debug>) -> String {
    let lines: Vec<_> =
        entries.enumerate().map(|(index, entry)| format!("{index}: {entry:?}\n")).collect();
    lines.concat()
}
