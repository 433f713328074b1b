//! Runs the stages in order, for the command line, the macros and build scripts alike.

#[cfg(feature = "tools")]
mod compare;
mod compile;
pub(crate) mod files;
#[cfg(feature = "tools")]
mod notes;
#[cfg(feature = "tools")]
mod pictures;
mod render;
#[cfg(feature = "cli")]
mod running;
#[cfg(feature = "tools")]
mod sections;
#[cfg(feature = "tools")]
mod trials;
#[cfg(feature = "tools")]
mod untwisting;

use std::time::Duration;

use crate::backend::engine::Engine;
use crate::base::{Diagnostic, Limit, Limits, Severity, Span};
use crate::frontend::hir::{ExprId, Item, Program};
use crate::frontend::lint;
use crate::frontend::resolve::{self, Root, Wanted, did_you_mean};
use crate::frontend::syntax::Sources;
use crate::ir::{Automaton, lower};
use crate::tools::verdict;
pub(crate) use compile::Compiled;
pub(crate) use render::render;
#[cfg(feature = "cli")]
pub(crate) use render::render_in_colour;
#[cfg(feature = "tools")]
pub(crate) use {
    pictures::Pictures,
    sections::{sections, table},
    trials::outcome,
    untwisting::Untwisting,
};

/// How many diagnostics the command line, an editor and the playground show.
pub(crate) const MOST_SHOWN: usize = 50;

/// One run of the compiler: its settings, the files it has read and what it has to say.
#[derive(Default)]
pub(crate) struct Session {
    pub(crate) limits: Limits,
    /// The engine to use, in place of the one that would be chosen.
    pub(crate) engine: Option<Engine>,
    /// Whether the code is for `no_std`.
    pub(crate) no_std: bool,
    /// Whether `check` confirms its answers by other routes.
    pub(crate) certify: bool,
    /// The time allowed to each analysis. Without one, results are the same on every machine.
    pub(crate) time: Option<Duration>,
    /// Told now and then how many steps a long analysis has taken.
    pub(crate) progress: Option<fn(u64)>,
    /// For a command that only runs one item: which. Nothing else is then resolved.
    pub(crate) wanted: Wanted,
    pub(crate) sources: Sources,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

/// The session's diagnostics say what went wrong.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Failed;

impl Session {
    pub(crate) fn fail(&mut self, error: Diagnostic) -> Failed {
        if !self.diagnostics.contains(&error) {
            self.diagnostics.push(error);
        }
        Failed
    }

    /// Whether higher limits might cure every error.
    pub(crate) fn only_limits_failed(&self) -> bool {
        let has = |severity| self.diagnostics.iter().any(|it| it.severity == severity);
        has(Severity::Limit) && !has(Severity::Error)
    }

    pub(crate) fn load(&mut self, root: Root) -> Result<Program, Failed> {
        let later = verdict::LATER_STAGES;
        let (program, diagnostics) =
            resolve::resolve((root, &self.wanted), &mut self.sources, &self.limits, later);
        self.diagnostics.extend(diagnostics);
        let program = program.ok_or(Failed)?;
        let (is_own, is_hasty) =
            (|span: Span| !self.sources.is_library(span.file), self.wanted != Wanted::All);
        self.diagnostics.extend(lint::warnings(&program, &is_own, is_hasty));
        Ok(program)
    }

    pub(crate) fn lower(&mut self, program: &Program, expr: ExprId) -> Result<Automaton, Failed> {
        lower::automaton(program, expr, &self.limits).map_err(|error| self.fail(error))
    }

    /// The item called `name`; by default `main`, or the only public item.
    pub(crate) fn entry<'p>(
        &mut self,
        program: &'p Program,
        name: Option<&str>,
    ) -> Result<&'p Item, Failed> {
        if let Some(item) = program.item(name.unwrap_or("main")) {
            return Ok(item);
        }
        let public = program.items.iter().filter(|item| item.public);
        let public: Vec<_> = public.map(|item| format!("`{}`", item.named.name)).collect();
        let choices =
            (!public.is_empty()).then(|| format!("the public items are {}", public.join(", ")));
        let (cause, hint) = match name {
            Some(name) if program.generic(name).is_some() => {
                let hint = "use it in an expression, with patterns for the names";
                (format!("`{name}` needs arguments"), Some(hint.to_owned()))
            }
            Some(name) => {
                let names = program.items.iter().map(|item| item.named.name.as_str());
                let cause = format!("there is no rule or machine `{name}` without parameters");
                (cause, did_you_mean(name, names).or(choices))
            }
            None if public.len() < 2 => return Ok(self.public_items(program)?[0]),
            None => {
                let cause =
                    "several items are public and none is `main`, so pick one with `--entry`";
                (cause.to_owned(), choices)
            }
        };
        Err(self.fail(hint.into_iter().fold(Diagnostic::error(cause), Diagnostic::note)))
    }

    /// The item called `name`, or by default every public item.
    pub(crate) fn items<'p>(
        &mut self,
        program: &'p Program,
        name: Option<&str>,
    ) -> Result<Vec<&'p Item>, Failed> {
        match name {
            Some(_) => Ok(vec![self.entry(program, name)?]),
            None => self.public_items(program),
        }
    }

    fn public_items<'p>(&mut self, program: &'p Program) -> Result<Vec<&'p Item>, Failed> {
        let public: Vec<_> = program.items.iter().filter(|item| item.public).collect();
        if !public.is_empty() {
            return Ok(public);
        }
        let error =
            Diagnostic::error("this program has no public rule or machine without parameters");
        Err(self.fail(match program.item("main").or(program.items.last()) {
            Some(item) => {
                error.label(item.named.span, "").note("write `pub` before the one to compile")
            }
            None => error.note("write one, such as `pub rule main = replace<\"a\" => \"b\">;`"),
        }))
    }
}

/// Runs `work` with a stack that the deepest program within the limits cannot overflow.
pub(crate) fn with_deep_stack<T: Send>(
    limits: &Limits,
    work: impl FnOnce() -> T + Send,
) -> Result<T, Diagnostic> {
    std::thread::scope(|scope| {
        let worker = deep_thread(limits).spawn_scoped(scope, work).map_err(no_stack)?;
        Ok(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

pub(crate) fn deep_thread(limits: &Limits) -> std::thread::Builder {
    const BASE: u64 = 64 << 20;
    const PER_LEVEL: u64 = 64 << 10;
    let size = limits.get(Limit::Nesting).saturating_mul(PER_LEVEL).saturating_add(BASE);
    std::thread::Builder::new().stack_size(size.min(isize::MAX as u64 / 2) as usize)
}

pub(crate) fn no_stack(cause: std::io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot reserve the compiler's stack: {cause}"))
        .note("the stack is 64 MiB, and 64 KiB for each level of the limit `nesting`; lower that")
}

pub(crate) fn limit_named(name: &str) -> Result<Limit, String> {
    let names = || Limit::ALL.iter().map(|limit| limit.name());
    Limit::ALL.iter().copied().find(|limit| limit.name() == name).ok_or_else(|| {
        let all = || format!("the limits are {}", names().collect::<Vec<_>>().join(", "));
        format!("unknown limit `{name}`: {}", did_you_mean(name, names()).unwrap_or_else(all))
    })
}
