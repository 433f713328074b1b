//! `untwistc std`.

use clap::Args;

use super::{Answer, terminal};
use crate::frontend::hir::{Named, Program};
use crate::frontend::resolve::{LIBRARY, Root};
use crate::tools::driver::{Failed, Session};

/// List the standard library's items, with their documentation and classes
#[derive(Args)]
#[command(
    after_help = "Examples:\n  untwistc std\n  untwistc std csv\n  untwistc std csv --source"
)]
pub(super) struct Std {
    /// Only this module, such as `csv`, or this item, such as `csv::records`
    name: Option<String>,

    /// Print the module's .tdx source
    #[arg(long, requires = "name")]
    source: bool,
}

impl Std {
    pub(super) fn execute(self, session: &mut Session) -> Result<Answer, Failed> {
        let name = self.name.as_deref().map(|name| name.trim_start_matches("std::"));
        let (module, item) = match name.and_then(|name| name.split_once("::")) {
            Some((module, item)) => (Some(module), Some(item)),
            None => (name, None),
        };
        let modules =
            module.map_or_else(|| LIBRARY.iter().map(|it| it.0).collect(), |one| vec![one]);
        for module in modules {
            let program = session.load(Root::Library(module))?;
            if self.source {
                let source: String =
                    LIBRARY.iter().filter(|it| it.0 == module).map(|it| it.1).collect();
                return terminal::print(session, source);
            }
            for (named, verdict) in entries(session, &program, item)? {
                terminal::print(session, entry(module, named, &verdict))?;
            }
        }
        Ok(Answer::Yes)
    }
}

/// The public items in source order, or the one called `name`, each with its class if it has one.
fn entries<'p>(
    session: &mut Session,
    program: &'p Program,
    name: Option<&str>,
) -> Result<Vec<(&'p Named, String)>, Failed> {
    if let Some(generic) = name.and_then(|name| program.generic(name)) {
        return Ok(vec![(generic, String::new())]);
    }
    let items = session.items(program, name)?;
    let compiled = session.compile(program, &items)?;
    let classed = items.iter().zip(compiled).map(|(item, it)| (&item.named, it.verdict));
    let generics = program.generics.iter().filter(|_| name.is_none());
    let mut entries: Vec<_> = classed.chain(generics.map(|it| (it, String::new()))).collect();
    entries.sort_by_key(|entry| entry.0.span);
    Ok(entries)
}

fn entry(module: &str, Named { name, docs, .. }: &Named, verdict: &str) -> String {
    let lines = docs.lines().chain(verdict.lines());
    let body: String =
        lines.map(|line| format!("    {line}").trim_end().to_owned() + "\n").collect();
    format!("std::{module}::{name}\n{body}\n")
}
