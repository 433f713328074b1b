//! Finds the part of a parser that keeps it from being planned, to warn of it.
//!
//! It goes down to the smallest expression that has no plan by itself, for the same cause. In
//! `(k:rev<r"[a-z]"> "=" => @Key(k) | " ")*` that is the first alternative, whose field grows at its front.

use std::cell::OnceCell;

use super::parser::{last_stage, obstacle};
use super::parts::Parts;
use super::{Design, Wishes};
use crate::analysis::cache::{Allowance, Analyses, Effort};
use crate::backend::tdfa::Unplannable;
use crate::base::{Diagnostic, Severity};
use crate::frontend::hir::{ExprId, ExprKind, Item, Part, PartKind, Program};

/// Each takes up to a tenth of a second.
const MOST_TRIALS: usize = 24;

struct Search<'a> {
    program: &'a Program,
    allowance: &'a Allowance,
    trials: usize,
}

/// A warning if the design of an item's parser runs lazily.
pub(crate) fn lazy_parser_warning(
    (program, item): (&Program, &Item),
    design: &Design,
    allowance: &Allowance,
) -> Option<Diagnostic> {
    let (mut expr, file) = (last_stage(program, item.body), item.named.span.file);
    let mut search = Search { program, allowance, trials: MOST_TRIALS };
    let cause = design.ends_lazily().then(|| search.cause_in(expr))??;
    let is_alike = |other| obstacle(other) == obstacle(cause);
    let mut span = program[expr].span;
    while let Some(part) = (program[expr].kind.operands().into_iter())
        .find(|&it| search.cause_in(it).is_some_and(is_alike))
    {
        expr = part;
        span = Some(program[part].span).filter(|it| it.file == file).unwrap_or(span);
    }
    let call = match &program[expr].kind {
        ExprKind::Rewrite { template, .. } => template.iter().find(|it| search.is_large_call(it)),
        _ => None,
    };
    let repair = match (cause, &program[expr].kind) {
        (Unplannable::Limit(_), kind)
            if call.is_some() || matches!(kind, ExprKind::Pipe { .. }) =>
        {
            "a large function stays out of the plan if it accepts every input and its call is a whole field, as in `@Text(html::decode(t))`"
        }
        (Unplannable::Limit(_), _) => {
            "a wide count is often the cause; take the text with `+`, and check its length in Rust"
        }
        (Unplannable::Prepends, _) => "take the text in its own order, and turn it round in Rust",
        _ => "`commit` makes a choice final, so that what it writes need not wait",
    };
    let message = format!(
        "the parser of `{}` is not straight code, and runs several times slower",
        item.named.name
    );
    let span = call.map(|it| it.span).filter(|it| it.file == file).unwrap_or(span);
    let warning = Diagnostic::new(Severity::Warning, message).label(span, obstacle(cause));
    Some(warning.note(repair).note("to keep it as it is, ask for the engine `lazy`"))
}

impl Search<'_> {
    /// Why an expression alone has no plan.
    fn cause_in(&mut self, expr: ExprId) -> Option<Unplannable> {
        if self.program[expr].kind.operands().is_empty() {
            return None;
        }
        self.trials = self.trials.checked_sub(1)?;
        let automaton = OnceCell::new();
        let analyses = &mut Analyses::new(self.program, expr, self.allowance, &automaton);
        let plan = Parts::new(analyses, Wishes::default()).plan_with_calls(
            analyses,
            (false, true),
            Effort::Quick,
        );
        Some(plan.err()?.0)
    }

    fn is_large_call(&self, part: &Part) -> bool {
        let PartKind::Call { function, argument } = &part.kind else { return false };
        let lowered = Analyses::new(self.program, *function, self.allowance, &OnceCell::new())
            .lower(Effort::Quick)
            .is_ok_and(|it| it.is_ok());
        !lowered || argument.iter().any(|it| self.is_large_call(it))
    }
}
