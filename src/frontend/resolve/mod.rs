//! Syntax trees to a [`Program`]: loads imports, looks up names, substitutes parameters and
//! writes out regexes.
//!
//! Resolving an expression gives `None` once an error has been reported in it. Its neighbours are
//! still resolved, so one run reports many errors and none that merely follows from another.

mod attributes;
mod boundaries;
mod built_in;
mod case_folding;
mod constant;
mod derive;
mod empty_matches;
mod events;
mod expression;
mod facts;
mod groups;
mod inverse;
mod items;
mod library;
mod loading;
mod longest;
mod lookaround;
#[cfg(test)]
mod lookaround_tests;
mod machine;
mod modules;
mod names;
mod nullable_repeat;
mod regex;
mod stand_ins;
mod suggest;
mod template;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
mod unicode;

use std::path::Path;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::{Dfa, Diagnostic, EventId, Limit, Limits, Order, OrderedMap, Severity, Span};
use crate::frontend::hir::machine::Machine;
use crate::frontend::hir::{ExprId, Named, Program, Twin};
use crate::frontend::syntax::Sources;
pub(crate) use built_in::{COMBINATORS, COMMIT, RESERVED};
use facts::Facts;
pub(crate) use library::{LIBRARY, LIBRARY_FILES, library_module};
use modules::{DefinitionId, Module, ModuleId};
pub(crate) use modules::{imported_name, imported_path};
use stand_ins::Characters;
pub(crate) use suggest::did_you_mean;
pub(crate) use {events::TYPES, items::REQUIREMENTS};

/// Where the main file comes from.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Root<'a> {
    File(&'a Path),
    /// A module of the standard library.
    Library(&'a str),
    /// Whole items, with the name to show in messages and the folder that imports start from.
    Text {
        name: &'a str,
        text: &'a str,
        folder: &'a Path,
    },
    /// An expression, or whole items, from the command line or the playground.
    Inline {
        name: &'a str,
        text: &'a str,
    },
}

impl Root<'_> {
    /// What generated code calls its source. It does not depend on where the file lies.
    pub(crate) fn origin(self) -> String {
        match self {
            Self::File(path) => path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            Self::Library(module) => format!("std::{module}"),
            Self::Text { name, .. } => name.to_owned(),
            Self::Inline { .. } => "an expression".to_owned(),
        }
    }
}

/// Which items of the main file are resolved.
#[derive(Default, PartialEq)]
pub(crate) enum Wanted {
    /// With its tests and assertions.
    #[default]
    All,
    /// The one of this name, or else `main` or the only public one; and those with requirements.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    Entry(Option<String>),
}

/// What takes an automaton to work out, and so is provided by whoever resolves a program.
#[derive(Clone, Copy)]
pub(crate) struct LaterStages {
    pub(crate) invert: fn(&Program, ExprId, Named, &Limits) -> Result<Inverse, Diagnostic>,
    /// The inputs that an expression accepts.
    pub(crate) domain: fn(&Program, ExprId, &Limits) -> Result<Dfa, Diagnostic>,
}

pub(crate) struct Inverse {
    pub(crate) machine: Machine,
    /// The machine's inputs.
    pub(crate) domain: Dfa,
}

/// The program, unless there are errors, and every error and warning in source order.
pub(crate) fn resolve(
    (root, wanted): (Root, &Wanted),
    sources: &mut Sources,
    limits: &Limits,
    later: LaterStages,
) -> (Option<Program>, Vec<Diagnostic>) {
    let mut resolver = Resolver::new(sources, limits, later);
    resolver.is_for_a_run = *wanted != Wanted::All;
    if let Some(main) = resolver.load_root(root) {
        resolver.main_module(main, wanted);
        resolver.add_twin(main, wanted);
    }
    let mut diagnostics = Vec::from_iter(resolver.faults.into_values());
    diagnostics.order_by_key(|diagnostic| diagnostic.labels.first().map(|label| label.0));
    let sound = diagnostics.iter().all(|diagnostic| diagnostic.severity < Severity::Error);
    (sound.then_some(resolver.program), diagnostics)
}

/// A rule with a value for each parameter.
type Instance = (DefinitionId, Vec<Option<ExprId>>);

/// What can be asked about the character on one side of a word boundary.
#[derive(Clone, Copy)]
struct Side {
    word: ExprId,
    no_word: ExprId,
    /// It is valid, or there is none.
    valid: ExprId,
}

struct Resolver<'a> {
    sources: &'a mut Sources,
    limits: &'a Limits,
    later: LaterStages,
    /// Then the library is trusted, and only as much of it is loaded as is used.
    is_for_a_run: bool,
    program: Program,
    /// What is known of each expression of the program.
    facts: Vec<Facts>,
    modules: Vec<Module>,
    known: Known,
    characters: Characters,
    /// The rules being resolved, outermost first, each with the place that uses it.
    active: Vec<(DefinitionId, Span)>,
    depth: usize,
    work: usize,
    faults: Faults,
}

/// What is worked out once, however often it is used.
#[derive(Default)]
struct Known {
    instances: FxHashMap<Instance, Option<ExprId>>,
    /// The inverse of each expression that has been asked for, and the machine of each inverse.
    inverses: FxHashMap<ExprId, Option<ExprId>>,
    undoers: FxHashMap<ExprId, ExprId>,
    /// Whether each function that stands in a lookaround is total.
    totals: FxHashMap<ExprId, bool>,
    regexes: FxHashMap<Span, Option<ExprId>>,
    /// The Unicode word boundaries, by `Look::as_repr`.
    boundaries: FxHashMap<u32, ExprId>,
    word_sides: Option<[Side; 2]>,
    /// The first group of each name in any regex.
    group_names: FxHashMap<String, Span>,
    events: FxHashMap<DefinitionId, EventId>,
    event_names: FxHashSet<String>,
}

/// The diagnostics so far, by their main place and their message.
type Faults = OrderedMap<(Option<Span>, String), Diagnostic>;

impl<'a> Resolver<'a> {
    fn new(sources: &'a mut Sources, limits: &'a Limits, later: LaterStages) -> Self {
        let (program, facts, modules, known, characters, active, depth, work, faults) =
            Default::default();
        let is_for_a_run = false;
        Self {
            sources,
            limits,
            later,
            is_for_a_run,
            program,
            facts,
            modules,
            known,
            characters,
            active,
            depth,
            work,
            faults,
        }
    }

    /// Resolves a program that has events once more, if it has large classes of characters.
    fn add_twin(&mut self, main: ModuleId, wanted: &Wanted) {
        let may_parse = !self.program.events.is_empty();
        let Some(alphabet) = may_parse.then(|| self.characters.alphabet()).flatten() else {
            return;
        };
        let mut twin = Resolver::new(self.sources, self.limits, self.later);
        (twin.is_for_a_run, twin.modules) = (self.is_for_a_run, std::mem::take(&mut self.modules));
        twin.characters.alphabet = Some(alphabet);
        twin.main_module(main, wanted);
        let is_sound = twin.faults.values().all(|it| it.severity < Severity::Error);
        let stand_ins = twin.characters.alphabet.filter(|_| is_sound).map(|it| it.table);
        self.program.twin =
            stand_ins.map(|stand_ins| Arc::new(Twin { program: twin.program, stand_ins }));
    }

    /// Whether a limit has been reached, after which nothing more is resolved or reported.
    fn is_exhausted(&self) -> bool {
        self.faults.last().is_some_and(|(_, last)| last.severity == Severity::Limit)
    }

    /// Reports a fault once, however many times its rule is instantiated.
    fn report(&mut self, diagnostic: Diagnostic) {
        let key = (diagnostic.labels.first().map(|label| label.0), diagnostic.message.clone());
        if !self.is_exhausted() {
            self.faults.entry(key).or_insert(diagnostic);
        }
    }

    fn fail<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.report(error);
        None
    }

    /// Fails with a cause and its repair.
    fn refuse<T>(&mut self, span: Span, cause: &str, repair: &str) -> Option<T> {
        self.fail(Diagnostic::at(span, cause).note(repair))
    }

    fn check(&mut self, limit: Limit, used: usize, span: Span) -> Option<()> {
        match self.limits.check(limit, used) {
            Ok(()) => (!self.is_exhausted()).then_some(()),
            Err(reached) => self.fail(reached.blame(span)),
        }
    }

    /// Counts work, in units of about one expression.
    fn spend(&mut self, amount: usize, span: Span) -> Option<()> {
        self.work = self.work.saturating_add(amount);
        self.check(Limit::Expansion, self.work, span)
    }

    /// Runs `resolve` one level deeper.
    fn nested<T>(&mut self, span: Span, resolve: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.check(Limit::Nesting, self.depth, span)?;
        self.spend(1, span)?;
        self.depth += 1;
        let resolved = resolve(self);
        self.depth -= 1;
        resolved
    }
}

/// Collects every result, without stopping at the first failure as `collect` would.
fn all<T>(results: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    results.collect::<Vec<_>>().into_iter().collect()
}
