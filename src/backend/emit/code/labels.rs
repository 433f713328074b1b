//! Tells the reader of generated code where in the source each state is.

use crate::backend::plan::{Op, Schedule};
use crate::frontend::hir::{ExprId, Program};

/// How much of the end of an input is shown.
const LONGEST: usize = 32;

/// For each entry, the shortest input that leads there and the rules that are then being matched.
pub(crate) fn labels(schedule: &Schedule, program: &Program, expr: Option<ExprId>) -> Vec<String> {
    let (mut inputs, mut queue) = (vec![None; schedule.states.len()], vec![0]);
    inputs[0] = Some(Vec::new());
    for next in 0..schedule.coded {
        let Some(&id) = queue.get(next) else { break };
        // The way out of a counted loop is longer than its one arm.
        for arm in schedule.states[id].all_arms().filter(|arm| !arm.ops.contains(&Op::Count)) {
            if arm.target < schedule.coded && inputs[arm.target].is_none() {
                let is_taken = !arm.ops.iter().any(|op| matches!(op, Op::Back(_)));
                let byte = arm.bytes.sample().filter(|_| is_taken);
                inputs[arm.target] =
                    inputs[id].clone().map(|it| [it, Vec::from_iter(byte)].concat());
                queue.push(arm.target);
            }
        }
    }
    let inputs = &inputs[..schedule.entries];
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
