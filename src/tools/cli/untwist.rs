//! `untwistc untwist`.

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use super::program::{Loaded, ProgramArguments};
use super::{Answer, TimeLimit, terminal};
use crate::analysis::passes::Head;
use crate::tools::driver::{Failed, Session, Untwisting};

/// Print an equivalent machine with the fewest passes
#[derive(Args)]
#[command(after_help = r#"Examples:
  untwistc untwist -e 'u:"abc"* => u u'
  untwistc untwist --rotating -e 'u:any* => u u'
  untwistc untwist --partial 2 -e 'u:r"[ab]*" => u u'
  untwistc untwist std::html::escape --format att | fstcompile > escape.fst"#)]
pub(super) struct Untwist {
    #[command(flatten)]
    program: ProgramArguments,

    /// Read left to right in every pass, instead of back and forth
    #[arg(long)]
    rotating: bool,

    /// Print a one-way machine for part of any function: at least the inputs of up to N bytes, and
    /// those whose output is within N letters of input order or has a period of up to N
    #[arg(long, value_name = "N", conflicts_with = "rotating")]
    partial: Option<u16>,

    /// How to write the machine
    #[arg(long, value_enum, default_value_t = Format::Tdx)]
    format: Format,

    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,

    #[command(flatten)]
    time_limit: TimeLimit,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// A `machine` of the same name
    Tdx,
    /// A one-way transducer in AT&T text, as OpenFst reads it
    Att,
}

impl Untwist {
    pub(super) fn execute(self, session: &mut Session) -> Result<Answer, Failed> {
        self.time_limit.apply(session);
        let Loaded { program, entry, .. } = &self.program.load(session)?;
        let item = session.entry(program, entry.as_deref())?;
        let untwisting = Untwisting {
            head: if self.rotating { Head::Rotating } else { Head::Sweeping },
            partial: self.partial,
            as_att: self.format == Format::Att,
        };
        match untwisting.print(session, program, item)? {
            Some(text) => terminal::deliver(session, self.output.as_deref(), &text),
            None => Ok(Answer::No),
        }
    }
}
