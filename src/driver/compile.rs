//! From resolved items to plans, ready to be run or written as Rust.

use super::{Failed, Session};
use crate::hir::{Item, Program};
use crate::plan::{self, Plan};
use crate::{emit, lower};

pub(crate) struct Compiled {
    name: String,
    docs: String,
    verdict: String,
    pub(crate) holding: String,
    pub(crate) plan: Plan,
}

impl Compiled {
    pub(crate) fn module<'a>(&'a self, program: &'a Program) -> emit::Module<'a> {
        let Self { name, docs, verdict, holding, plan } = self;
        emit::Module { name, docs, verdict, holding, events: &program.events, plan }
    }
}

impl Session {
    /// Compiles each of the items, reporting the errors of all of them.
    pub(crate) fn compile(
        &mut self,
        program: &Program,
        items: &[&Item],
    ) -> Result<Vec<Compiled>, Failed> {
        let compiled: Vec<_> = items.iter().map(|item| self.compile_item(program, item)).collect();
        compiled.into_iter().collect()
    }

    fn compile_item(&mut self, program: &Program, item: &Item) -> Result<Compiled, Failed> {
        let automaton =
            lower::automaton(program, item.body, &self.limits).map_err(|error| self.fail(error))?;
        let plan = plan::build(&automaton, &self.limits)
            .map_err(|limit| self.fail(limit.blame(program[item.body].span)))?;
        let (name, docs) = (item.named.name.clone(), item.named.docs.clone());
        Ok(Compiled { name, docs, verdict: String::new(), holding: String::new(), plan })
    }
}
