//! Warns of an alternative that can never win, and of a lazy repeat that may [`overrun`].
//!
//! In `("=" | "==") ";"` the second alternative wins on `==;`. In `replace<"=" | "==">` it never
//! does, because more rounds of the loop take whatever `"="` leaves. So a choice is looked at with
//! the loop that it ends a round of. A warning is proved; what is too costly to prove gets none.

mod contest;
mod overrun;
#[cfg(test)]
mod tests;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::{ByteSet, Diagnostic, Order, Span};
use crate::frontend::hir::{Expr, ExprId, ExprKind, Program};
use contest::{Contest, Loss};

/// Enough for a list of 50,000 words, and about a tenth of a second.
const MOST_STEPS: usize = 12_000_000;
/// For a run, which should not wait for its warnings: a fraction of a millisecond.
const HASTY_STEPS: usize = 20_000;

/// `is_own` tells the user's source from the library's.
pub(crate) fn warnings(
    program: &Program,
    is_own: &dyn Fn(Span) -> bool,
    is_hasty: bool,
) -> Vec<Diagnostic> {
    let steps = if is_hasty { HASTY_STEPS } else { MOST_STEPS };
    let mut lint = Lint { program, firsts: FxHashMap::default(), steps };
    let items = program.items.iter().filter(|item| is_own(item.named.span));
    let mut pending: Vec<_> = items.map(|item| (item.body, None)).collect();
    let (mut seen, mut warnings) = (FxHashSet::default(), overrun::warnings(program, is_own));
    while let Some((expr, round)) = pending.pop() {
        if lint.steps == 0 || !seen.insert((expr, round)) {
            continue;
        }
        if let ExprKind::Choice(_) = program[expr].kind {
            let alternatives = lint.alternatives(expr);
            pending.extend(alternatives.iter().map(|&alternative| (alternative, round)));
            if is_own(program[expr].span) {
                warnings.extend(lint.check(expr, &alternatives, round));
            }
        } else {
            pending.extend(parts(program, expr, round));
        }
    }
    warnings.order_by_key(|warning| warning.labels[0].0);
    warnings.dedup_by_key(|warning| warning.labels[0].0);
    warnings
}

/// The parts of an expression, each with the body of the loop that it ends a round of.
fn parts(program: &Program, expr: ExprId, round: Option<ExprId>) -> Vec<(ExprId, Option<ExprId>)> {
    let ending_in = |first: Vec<ExprId>, last| {
        first.into_iter().map(|it| (it, None)).chain([(last, round)]).collect()
    };
    match &program[expr].kind {
        ExprKind::Sequence(parts) => {
            parts.split_last().map_or(Vec::new(), |(&last, first)| ending_in(first.to_vec(), last))
        }
        &ExprKind::Repeat { body, max: None, .. } | &ExprKind::Reverse(body) => {
            vec![(body, Some(body))]
        }
        &ExprKind::Repeat { body, max: Some(2..), .. } | &ExprKind::Longest { body, .. } => {
            vec![(body, None)]
        }
        &ExprKind::Repeat { body, .. }
        | &ExprKind::Capture { body, .. }
        | &ExprKind::Drop(body) => vec![(body, round)],
        kind @ (ExprKind::Rewrite { body, .. } | ExprKind::Pipe { source: body, .. }) => {
            ending_in(kind.functions(), *body)
        }
        // A lookaround has no winner, and the choices in a graph are not as the user wrote them.
        _ => Vec::new(),
    }
}

struct Lint<'a> {
    program: &'a Program,
    /// The bytes with which an expression can start; none if it can match nothing.
    firsts: FxHashMap<ExprId, Option<ByteSet>>,
    steps: usize,
}

impl Lint<'_> {
    /// Those of a choice, and of the choices that are written inside it as whole alternatives.
    fn alternatives(&self, choice: ExprId) -> Vec<ExprId> {
        let (program, outer) = (self.program, self.program[choice].span);
        let each = program[choice].kind.operands().into_iter().flat_map(|alternative| {
            let inner = program.unwrapped(alternative);
            let span = program[inner].span;
            let is_inside =
                span.file == outer.file && outer.start <= span.start && span.end <= outer.end;
            match &program[inner].kind {
                ExprKind::Choice(all) if is_inside && !is_one_token(program, inner, all) => {
                    self.alternatives(inner)
                }
                _ => vec![alternative],
            }
        });
        each.collect()
    }

    fn check(
        &mut self,
        choice: ExprId,
        alternatives: &[ExprId],
        round: Option<ExprId>,
    ) -> Option<Diagnostic> {
        let (program, whole) = (self.program, self.program[choice].span);
        let place = |index: usize| program[alternatives[index]].span;
        // The `any` that `replace` adds has the place of that word.
        let last = alternatives.len().checked_sub(1)?;
        let is_added = place(last) != whole && place(last).start == whole.start;
        let alternatives = &alternatives[..last + usize::from(!is_added)];
        let firsts: Option<Vec<_>> = alternatives.iter().map(|&it| self.first_bytes(it)).collect();
        if alternatives.len() < 2 || firsts.is_some_and(ByteSet::are_disjoint) {
            return None;
        }
        let losses = Contest::new(program, alternatives, round, &mut self.steps)?.losses();
        let Loss { loser, winner, input } = losses.first()?;
        let (loser, winner, input) =
            (place(*loser), place(*winner), format!("{:?}", String::from_utf8_lossy(input)));
        let warning = if loser == winner {
            let message = format!("the alternative that matches {input} can never win");
            Diagnostic::warning(message).label(loser, "an earlier one is taken")
        } else {
            Diagnostic::warning("this alternative can never win")
                .label(loser, "")
                .label(winner, format!("on {input}, this one is taken"))
        };
        let is_measured =
            |it: &Expr| matches!(it.kind, ExprKind::Longest { body, .. } if body == choice);
        let rule = match program.exprs.iter().any(is_measured) {
            true => "of two matches that are as long, the first is taken",
            false => "the first alternative that works is taken, and not the longest",
        };
        let warning = warning.note(format!("{rule}: move it up, or remove it"));
        Some(match losses.len() - 1 {
            0 => warning,
            more => warning.note(format!("the same holds for {more} more in this choice")),
        })
    }

    fn first_bytes(&mut self, expr: ExprId) -> Option<ByteSet> {
        if let Some(&known) = self.firsts.get(&expr) {
            return known;
        }
        let first = match &self.program[self.program.unwrapped(expr)].kind {
            ExprKind::Literal(bytes) => bytes.first().copied().map(ByteSet::single),
            &ExprKind::Class(bytes) => Some(bytes),
            ExprKind::Sequence(parts) => parts.first().and_then(|&first| self.first_bytes(first)),
            ExprKind::Choice(choices) => choices.iter().map(|&it| self.first_bytes(it)).sum(),
            &ExprKind::Repeat { body, min: 1.., .. } => self.first_bytes(body),
            _ => None,
        };
        *self.firsts.entry(expr).or_insert(first)
    }
}

/// Whether a choice comes from a regex or from `char`, whose parts are not all the user's.
fn is_one_token(program: &Program, choice: ExprId, alternatives: &[ExprId]) -> bool {
    alternatives.iter().any(|&it| program[it].span == program[choice].span)
}
