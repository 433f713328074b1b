//! Tells the reader of generated code where in the source each state is.

use crate::backend::plan::{Op, Schedule};
use crate::base::BreadthFirst;
use crate::frontend::hir::{ExprId, Program};

/// How much of the end of an input is shown.
const LONGEST: usize = 32;

/// For each entry, the shortest input that leads there and the rules that are then being matched.
pub(crate) fn labels(schedule: &Schedule, program: &Program, expr: Option<ExprId>) -> Vec<String> {
    let search = BreadthFirst::complete([0], |id: usize| {
        // The way out of a counted loop is longer than its one arm.
        let arms = schedule.states[id].all_arms().filter(|arm| !arm.ops.contains(&Op::Count));
        arms.filter(|arm| arm.target < schedule.coded).map(|arm| {
            let is_taken = !arm.ops.iter().any(|op| matches!(op, Op::Back(_)));
            (arm.target, arm.bytes.sample().filter(|_| is_taken))
        })
    });
    let inputs = Vec::from_iter((0..schedule.entries).map(|id| {
        let is_reached = id == 0 || search.edge_to(&id).is_some();
        is_reached.then(|| Vec::from_iter(search.path_to(&id).into_iter().flatten()))
    }));
    let known = Vec::from_iter(inputs.iter().flatten());
    let mut rules =
        expr.map(|expr| program.rules_after(expr, &known)).unwrap_or_default().into_iter();
    let label = |(id, input): (usize, &Option<Vec<u8>>)| {
        let Some(input) = input else { return format!("State {id}.") };
        let rule = rules.next().filter(|it| !it.is_empty()).map(|it| format!(", in {it}"));
        let (cut, shown) = input.split_at(input.len().saturating_sub(LONGEST));
        let (rule, dots) = (rule.unwrap_or_default(), if cut.is_empty() { "" } else { "..." });
        match id {
            0 => "State 0, at the start.".to_owned(),
            _ => format!("State {id}{rule}, as after {dots}\"{}\".", shown.escape_ascii()),
        }
    };
    inputs.iter().enumerate().map(label).collect()
}
