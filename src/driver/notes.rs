//! The `#[note]`s that a filter watches its input for.

use super::Session;
use crate::analysis::domain;
use crate::hir::{Expr, ExprId, ExprKind, Item, Program};
use crate::lower;
use crate::runtime::Watch;
use crate::study::Effort;

impl Session {
    /// Those of the item, and of its stages if it is a pipe. One that is too large is left out.
    pub(crate) fn notes(&self, program: &Program, item: &Item) -> Vec<Watch> {
        if program.notes.is_empty() {
            return Vec::new();
        }
        let (mut program, allowance) = (program.clone(), self.allowance());
        let watches =
            watchers(&mut program, item.body).into_iter().filter_map(|(watcher, text)| {
                let automaton =
                    lower::automaton(&program, watcher, &allowance.for_building(Effort::Quick))
                        .ok()?;
                let automaton = allowance
                    .spend(Effort::Quick, |budget| domain::recogniser(&automaton, budget))
                    .ok()?;
                // The runtime starts in state 0.
                let first = automaton.starts.first()?.target.0;
                let number = |state: u32| {
                    if state == first {
                        0
                    } else if state == 0 {
                        first
                    } else {
                        state
                    }
                };
                let (mut steps, mut endings) = (Vec::new(), Vec::new());
                for (state, from) in automaton.states.iter().zip((0..).map(number)) {
                    endings.extend(state.can_end().then_some(from));
                    for step in &state.transitions {
                        let ranges = step.bytes.ranges().into_iter();
                        steps.extend(
                            ranges.map(|it| (from, *it.start(), *it.end(), number(step.target.0))),
                        );
                    }
                }
                steps.sort_unstable();
                Some(Watch { text: text.into(), steps: steps.into(), endings: endings.into() })
            });
        watches.collect()
    }
}

/// Expressions that accept the inputs of `expr` for which a note is due, with its text.
fn watchers(program: &mut Program, expr: ExprId) -> Vec<(ExprId, String)> {
    if let Some(inside) = program.inside_decoded(expr) {
        return watchers(program, inside);
    }
    let own = program.notes.iter().filter(|note| note.subject == expr);
    let mut found: Vec<_> = own.map(|note| (note.watcher, note.text.clone())).collect();
    if let Expr { kind: ExprKind::Pipe { source, function }, span } = program[expr] {
        found.extend(watchers(program, source));
        for (function, text) in watchers(program, function) {
            program.exprs.push(Expr { kind: ExprKind::Pipe { source, function }, span });
            found.push((ExprId::new(program.exprs.len() - 1), text));
        }
    }
    found
}
