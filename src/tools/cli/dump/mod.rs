//! `untwistc dump`.

mod notation;

use clap::{Args, ValueEnum};

use super::program::{Loaded, ProgramArguments};
use super::{Answer, terminal};
use crate::analysis::cache::{Allowance, Analyses, Effort};
use crate::backend::engine::{self, Engine};
use crate::backend::plan::{MOST_STATEMENTS, State, Target};
use crate::backend::tdfa;
use crate::base::Diagnostic;
use crate::frontend::hir::{ExprId, Program};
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
    /// The plan of the program as it is written, after each pass, and then how it is scheduled
    Passes,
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
            Stage::Plan | Stage::Passes => {
                session.engine = Some(Engine::Plan);
                let (compiled, allowance) =
                    (session.compile(program, &[item])?, session.allowance());
                let text = |stage: &engine::Stage| match (self.stage, stage.expr, stage.plan()) {
                    (Stage::Passes, Some(expr), _) => {
                        passes(program, expr, stage.yields(), &allowance)
                    }
                    (.., plan) => {
                        Ok(plan.map(|it| notation::states(&it.states)).unwrap_or_default())
                    }
                };
                let texts: Result<_, _> = compiled[0].design.stages.iter().map(text).collect();
                texts.map_err(|error| session.fail(error))?
            }
        };
        terminal::print(session, text)
    }
}

fn passes(
    program: &Program,
    expr: ExprId,
    yields: bool,
    allowance: &Allowance,
) -> Result<String, Diagnostic> {
    let (mut text, cell) = (String::new(), std::cell::OnceCell::new());
    let observer = &mut |pass: &str, states: &[State]| {
        text += &format!("# {pass}\n{}\n", notation::states(states))
    };
    let mut analyses = Analyses::new(program, expr, allowance, &cell);
    let automaton = analyses.lower(Effort::Full)?.map_err(|it| analyses.blame(it))?;
    let plan = match yields {
        true => engine::plan_parser(&mut analyses, (true, true), Effort::Full, observer)
            .map_err(|_| Diagnostic::error("this parser has no plan"))?,
        false => tdfa::build_observed(automaton, &allowance.limits, observer)
            .map_err(|it| analyses.blame(it))?,
    };
    let schedule = plan.schedule(Target { room: MOST_STATEMENTS, keeps_numbers: false });
    Ok(format!("{text}# schedule\n{}", notation::schedule(&schedule)))
}
