//! `untwistc draw`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::program::{Loaded, ProgramArguments};
use super::{Answer, TimeLimit, terminal, usage_error};
use crate::analysis::passes::Head;
use crate::tools::driver::{Failed, Pictures, Session};

/// Draw the state graph, or a run
#[derive(Args)]
#[command(after_help = r#"Examples:
  untwistc draw dates.tdx -o states.svg
  untwistc draw dates.tdx --input 12/31/1999 -o run.svg
  untwistc draw -e 'u:any* => u u' --witness -o why.svg
  untwistc draw std::url::decode --format dot | dot -Tpdf > states.pdf"#)]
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
        let mut pictures = Pictures { session, program, item };
        let (picture, is_accepted) = match &self.input {
            Some(input) => pictures.run(input.as_encoded_bytes())?,
            None if self.witness => {
                let head = if self.rotating { Head::Rotating } else { Head::Sweeping };
                let Some(picture) = pictures.witness(head)? else { return Ok(Answer::No) };
                (picture, true)
            }
            None if format == Format::Dot => (pictures.graph()?.dot(), true),
            None => (pictures.graph_as_svg()?, true),
        };
        terminal::deliver(session, self.output.as_deref(), &picture)?;
        Ok(if is_accepted { Answer::Yes } else { Answer::No })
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
