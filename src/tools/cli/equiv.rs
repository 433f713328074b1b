//! `untwistc equiv`.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::program::{self, Loaded};
use super::{Answer, TimeLimit, terminal, usage_error};
use crate::tools::driver::{Failed, Session, outcome};

/// Prove that two programs are equal, or print an input on which they differ
#[derive(Args)]
#[command(after_help = r#"Examples:
  untwistc equiv old.tdx new.tdx
  untwistc equiv dates.tdx --entry fast --entry plain
  untwistc equiv -e 'rev<any> |> rev<any>' -e 'any*'"#)]
pub(super) struct Equiv {
    /// A .tdx file, or a library item such as `std::json::minify`
    #[arg(value_name = "PROGRAM", value_hint = ValueHint::FilePath)]
    paths: Vec<PathBuf>,

    /// Take a program from this expression; it comes after those in files
    #[arg(short, long = "expression", value_name = "EXPRESSION")]
    expressions: Vec<String>,

    /// Use this rule or machine of each program; give it twice to name one for each
    #[arg(long = "entry", value_name = "NAME")]
    entries: Vec<String>,

    #[command(flatten)]
    time_limit: TimeLimit,
}

impl Equiv {
    pub(super) fn execute(self, session: &mut Session) -> Result<Answer, Failed> {
        self.time_limit.apply(session);
        let counts = (self.paths.len() + self.expressions.len(), self.entries.len());
        if !matches!(counts, (2, 0..=2) | (1, 2)) {
            let repair = "give two programs, or one program and `--entry` twice";
            return Err(usage_error(session, "`equiv` compares two rules or machines", repair));
        }
        let [left, right] = [0, 1].map(|side| self.load(session, side % counts.0, side));
        let (left, right) = (left?, right?);
        let first = session.entry(&left.program, left.entry.as_deref())?;
        let second = session.entry(&right.program, right.entry.as_deref())?;
        let sides = [(&left.program, first.body), (&right.program, second.body)];
        let Some(difference) = session.compare(sides, first.named.span)? else {
            return terminal::print(session, "equivalent\n");
        };
        let report = format!(
            "not equivalent\n   input: \"{}\"\n   first: {}\n  second: {}\n",
            difference.input.escape_ascii(),
            outcome(&left.program, difference.left.as_deref()),
            outcome(&right.program, difference.right.as_deref()),
        );
        terminal::print(session, report).map(|_| Answer::No)
    }

    fn load(&self, session: &mut Session, index: usize, side: usize) -> Result<Loaded, Failed> {
        let entry = self.entries.get(side).or(self.entries.first()).map(String::as_str);
        match index.checked_sub(self.paths.len()) {
            None => program::load_path(session, &self.paths[index], entry),
            Some(index) => program::load_expression(session, &self.expressions[index], entry),
        }
    }
}
