//! The values that each parameter can have, as far as the arms tell one by one.
//!
//! With `start { any => right count(0); }` and `count(n) { any, n != 9 => right count(n + 1); }`,
//! the set of `n` grows to `0..=9`. The condition keeps 9 out of `n + 1`, so that is always a byte.

use indexmap::IndexSet;

use super::draft::Draft;
use crate::base::{ByteSet, Order, Span};
use crate::frontend::hir::ByteExpr;
use crate::frontend::hir::machine::{Arm, Condition, assignment_count, assignments, value_of};
use crate::frontend::resolve::Resolver;
use crate::frontend::syntax::ast;

/// How many evaluations of a byte expression count as one unit of work.
pub(super) const EVALUATIONS_PER_UNIT: usize = 32;

impl Resolver<'_> {
    /// A set for each parameter of each state. They are empty where no arm leads. A state with an
    /// error has no drafts.
    pub(super) fn parameter_values(
        &mut self,
        states: &[ast::State],
        drafts: &[Option<Vec<Draft>>],
    ) -> Option<Vec<Vec<ByteSet>>> {
        let mut values: Vec<_> =
            states.iter().map(|state| vec![ByteSet::EMPTY; state.parameters.len()]).collect();
        let mut stale: IndexSet<usize> = (0..states.len()).rev().collect();
        while let Some(state) = stale.pop() {
            for Draft { arm, .. } in
                drafts[state].iter().flatten().filter(|it| !it.arm.arguments.is_empty())
            {
                let sets = self.variable_values(arm, &values[state])?;
                let (next, _) = arm.action.destination()?;
                let arguments = arm.arguments.iter().enumerate();
                for (index, argument) in arguments.filter(|_| !sets.contains(&ByteSet::EMPTY)) {
                    let image = self.image(argument, &sets, arm.span)?;
                    if !image.is_subset(values[next][index]) {
                        values[next][index] |= image;
                        stale.insert(next);
                    }
                }
            }
        }
        Some(values)
    }

    /// The values of an arm's variables that its conditions do not rule out.
    pub(super) fn variable_values(
        &mut self,
        arm: &Arm,
        parameters: &[ByteSet],
    ) -> Option<Vec<ByteSet>> {
        let mut sets = arm.with_guesses(arm.guard.bytes(), parameters);
        self.spend(1 + sets.len() / 8, arm.span)?;
        for condition in &arm.conditions {
            self.spend(2 * 256 / EVALUATIONS_PER_UNIT, arm.span)?;
            narrow(&mut sets, condition);
        }
        Some(sets)
    }

    fn image(&mut self, expr: &ByteExpr, sets: &[ByteSet], span: Span) -> Option<ByteSet> {
        if let Some(variable) = expr.as_capture() {
            return Some(sets[variable.index()]);
        }
        let variables = expr.captures();
        self.spend(assignment_count(sets, &variables) / EVALUATIONS_PER_UNIT, span)?;
        Some(assignments(sets, &variables).filter_map(|it| value_of(expr, &it)).collect())
    }
}

/// Drops the values on which a side with one variable cannot be as the condition says.
fn narrow(sets: &mut [ByteSet], Condition { sides, is_equal }: &Condition) {
    for (own, other) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
        let (&[variable], theirs @ ([] | [_])) = (&own.captures()[..], &other.captures()[..])
        else {
            continue;
        };
        let theirs = theirs.first().map_or(ByteSet::single(0), |it| sets[it.index()]);
        let mut others: Vec<i64> = theirs.iter().flat_map(|byte| other.value(&|_| byte)).collect();
        others.order_by(Ord::cmp);
        others.dedup();
        let can_hold = |&byte: &u8| match (own.value(&|_| byte), is_equal) {
            (Ok(value), true) => others.binary_search(&value).is_ok(),
            (Ok(value), false) => others != [value],
            (Err(_), _) => true,
        };
        sets[variable.index()] = sets[variable.index()].iter().filter(can_hold).collect();
    }
}
