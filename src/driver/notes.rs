//! The `#[note]`s that a filter watches its input for.

use std::borrow::Cow;

use super::Session;
use crate::analysis::domain;
use crate::hir::{Expr, ExprId, ExprKind, Item, Program};
use crate::ir::Automaton;
use crate::lower;
use crate::runtime::Watch;
use crate::study::Effort;

impl Session {
    /// Those of the item, and of its stages if it is a pipe. One that is too large is left out.
    pub(crate) fn notes(&self, program: &Program, item: &Item) -> Vec<Watch> {
        if program.notes.is_empty() {
            return Vec::new();
        }
        let (mut program, allowance) = (Cow::Borrowed(program), self.allowance());
        let limits = allowance.for_building(Effort::Quick);
        let watchers = watchers(&mut program, item.body);
        let watches = watchers.into_iter().filter_map(|(watcher, text)| {
            let automaton = lower::automaton(&program, watcher, &limits).ok()?;
            let recogniser =
                allowance.spend(Effort::Quick, |budget| domain::recogniser(&automaton, budget));
            watch(&recogniser.ok()?, text)
        });
        watches.collect()
    }
}

/// `None` if the recogniser accepts nothing.
fn watch(recogniser: &Automaton, text: String) -> Option<Watch> {
    let start = recogniser.starts.first()?.target.0;
    let (mut steps, mut endings) = (Vec::new(), Vec::new());
    for (from, state) in (0..).zip(&recogniser.states) {
        endings.extend(state.can_end().then_some(from));
        for step in &state.transitions {
            let ranges = step.bytes.ranges().into_iter();
            steps.extend(ranges.map(|it| (from, *it.start(), *it.end(), step.target.0)));
        }
    }
    steps.sort_unstable();
    Some(Watch { text: text.into(), start, steps: steps.into(), endings: endings.into() })
}

/// Expressions that accept the inputs of `expr` for which a note is due, with its text.
fn watchers(program: &mut Cow<Program>, expr: ExprId) -> Vec<(ExprId, String)> {
    if let Some(inside) = program.inside_decoded(expr) {
        return watchers(program, inside);
    }
    let own = program.notes.iter().filter(|note| note.subject == expr);
    let mut found: Vec<_> = own.map(|note| (note.watcher, note.text.clone())).collect();
    if let Expr { kind: ExprKind::Pipe { source, function }, span } = program[expr] {
        found.extend(watchers(program, source));
        for (function, text) in watchers(program, function) {
            program.to_mut().exprs.push(Expr { kind: ExprKind::Pipe { source, function }, span });
            found.push((ExprId::new(program.exprs.len() - 1), text));
        }
    }
    found
}
