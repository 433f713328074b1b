//! `untwistc std`.

use clap::Args;

use super::{Answer, terminal};
use crate::driver::{Failed, Session};
use crate::resolve::{LIBRARY, Root};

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
            for item in session.items(&program, item)? {
                terminal::print(session, entry(module, &item.named.name, &item.named.docs))?;
            }
        }
        Ok(Answer::Yes)
    }
}

fn entry(module: &str, name: &str, docs: &str) -> String {
    let body: String =
        docs.lines().map(|line| format!("    {line}").trim_end().to_owned() + "\n").collect();
    format!("std::{module}::{name}\n{body}\n")
}
