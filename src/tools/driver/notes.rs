//! The `#[note]`s that a filter watches its input for.

use std::borrow::Cow;

use super::Session;
use crate::analysis::cache::{self, Effort};
use crate::backend::engine::Watch;
use crate::frontend::hir::{Expr, ExprId, ExprKind, Item, Program};

impl Session {
    /// Those of the item, and of its stages if it is a pipe. One that is too large is left out.
    pub(crate) fn notes(&self, program: &Program, item: &Item) -> Vec<Watch> {
        if program.notes.is_empty() {
            return Vec::new();
        }
        let mut program = Cow::Borrowed(program);
        let limits = self.allowance().for_building(Effort::Quick);
        let watchers = watchers(&mut program, item.body);
        let watches = watchers.into_iter().filter_map(|(watcher, text)| {
            Some(Watch::new(&cache::domain(&program, watcher, &limits).ok()?, text))
        });
        watches.collect()
    }
}

/// Expressions that accept the inputs of `expr` for which a note is due, with its text.
fn watchers(program: &mut Cow<Program>, expr: ExprId) -> Vec<(ExprId, String)> {
    let rest = program.behind_refusal(expr).map(|(_, rest)| rest);
    if let Some(inside) = program.inside_decoded(expr).or(rest) {
        return watchers(program, inside);
    }
    let own = program.notes.iter().filter(|note| note.subject == expr);
    let mut found: Vec<_> = own.map(|note| (note.watcher, note.text.clone())).collect();
    if let Expr { kind: ExprKind::Pipe { source, function }, span } = program[expr] {
        found.extend(watchers(program, source));
        for (function, text) in watchers(program, function) {
            found.push((program.to_mut().add(ExprKind::Pipe { source, function }, span), text));
        }
    }
    found
}
