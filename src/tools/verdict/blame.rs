//! Finds the source behind a letter of the output. The automaton has forgotten it, so the evaluator
//! is run on the witness: it knows what wrote each letter and what moved it since.

use crate::base::Span;
use crate::frontend::eval::{self, Metered, Traced};
use crate::frontend::hir::{CaptureId, ExprId, ExprKind, Part, PartKind, Program};

/// A program can do far more work than its output shows. Such a one gets no labels.
const EVALUATION_STEPS: usize = 1_000_000;

/// A capture's use in a template.
#[derive(Clone, Copy)]
pub(super) struct Use {
    pub(super) capture: CaptureId,
    pub(super) span: Span,
}

/// An expression whose outputs are to be explained.
#[derive(Clone, Copy)]
pub(super) struct Blame<'a> {
    pub(super) program: &'a Program,
    pub(super) expr: ExprId,
}

impl Blame<'_> {
    /// The output on `input` with each letter's origin; empty if that is too much work.
    pub(super) fn trace(&self, input: &[u8]) -> Vec<Traced> {
        let (program, body) = (self.program, self.expr);
        let trial = Metered::new(program, EVALUATION_STEPS).run(body, input);
        trial.and_then(|_| eval::trace(program, body, input)).unwrap_or_default()
    }

    /// What puts two letters in the order that they have: the outermost places where their routes
    /// differ. Where the same things moved both, it is a `rev` among those, the arms of a machine,
    /// or else the capture that has both.
    pub(super) fn orderers(&self, letters: [&Traced; 2]) -> [Span; 2] {
        let [first, second] = letters.map(|letter| letter.route.as_slice());
        let outermost_first = first[1..].iter().rev().zip(second[1..].iter().rev());
        let shared = outermost_first.take_while(|(left, right)| left == right).count();
        let own = [first, second].map(|route| &route[..route.len() - shared]);
        let movers = &first[own[0].len()..];
        let reversal = movers.iter().rfind(|&&span| self.is_reversal(span));
        let both = reversal.or(movers.first().filter(|_| !self.is_arm(first[0])));
        match both {
            Some(&span) if own.iter().all(|route| route.len() == 1) => [span; 2],
            _ => own.map(|route| route[route.len() - 1]),
        }
    }

    fn is_arm(&self, span: Span) -> bool {
        self.program.exprs.iter().any(|expr| {
            let ExprKind::Machine(machine) = &expr.kind else { return false };
            machine.states.iter().flat_map(|state| &state.arms).any(|arm| arm.span == span)
        })
    }

    pub(super) fn is_reversal(&self, span: Span) -> bool {
        let mut exprs = self.program.exprs.iter();
        exprs.any(|expr| expr.span == span && matches!(expr.kind, ExprKind::Reverse(_)))
    }

    /// The uses in the template that has a use at `span`, in order.
    pub(super) fn uses_beside(&self, span: Span) -> Option<Vec<Use>> {
        self.program.exprs.iter().find_map(|expr| {
            let ExprKind::Rewrite { template, .. } = &expr.kind else { return None };
            let mut uses = Vec::new();
            collect_uses(template, &mut uses);
            uses.iter().any(|it| it.span == span).then_some(uses)
        })
    }
}

fn collect_uses(template: &[Part], uses: &mut Vec<Use>) {
    for part in template {
        match &part.kind {
            &PartKind::Capture(capture) => uses.push(Use { capture, span: part.span }),
            PartKind::Call { argument, .. } => collect_uses(argument, uses),
            PartKind::Literal(_) | PartKind::Event(_) | PartKind::Byte(_) => {}
        }
    }
}
