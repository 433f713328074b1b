//! Templates that are worked out while compiling: those of arms and of tests.

use super::Resolver;
use crate::base::{Diagnostic, Letter, Limit, Span};
use crate::frontend::eval::Metered;
use crate::frontend::hir::{CaptureId, Part, PartKind};

/// How many steps of evaluation count as one unit of work.
const STEPS_PER_UNIT: usize = 8;

impl Resolver<'_> {
    /// Evaluates with the work that is left, and blames `span` if that is not enough.
    pub(super) fn evaluate<T>(
        &mut self,
        span: Span,
        work: impl FnOnce(&Metered) -> T,
    ) -> Option<T> {
        let limit = usize::try_from(self.limits.get(Limit::Expansion)).unwrap_or(usize::MAX);
        let steps =
            limit.saturating_sub(self.work).saturating_add(1).saturating_mul(STEPS_PER_UNIT);
        let meter = Metered::new(&self.program, steps);
        let result = work(&meter);
        self.spend((steps - meter.steps_left()) / STEPS_PER_UNIT, span).map(|()| result)
    }

    /// The value of a template; `Some(None)` if a call in it rejects. `case` says in words what the
    /// captures hold.
    pub(super) fn word(
        &mut self,
        template: &[Part],
        captures: &[(CaptureId, Vec<Letter>)],
        case: String,
        span: Span,
    ) -> Option<Option<Vec<Letter>>> {
        match byte_fault(template, captures) {
            Some((place, fault)) => self.fail(failure(fault, place, case)),
            None => self.evaluate(span, |meter| meter.template(template, captures)),
        }
    }
}

/// The error for a byte expression that fails in this case, which is empty if it always does.
pub(super) fn failure(fault: String, place: Span, case: String) -> Diagnostic {
    let repair = (!case.is_empty()).then_some("narrow the guard, or mask the value with `& 255`");
    repair.into_iter().fold(Diagnostic::error(fault).label(place, case), Diagnostic::note)
}

/// The first byte expression of a template that has no value, and why.
fn byte_fault(template: &[Part], captures: &[(CaptureId, Vec<Letter>)]) -> Option<(Span, String)> {
    let byte = |id| match captures.iter().find(|capture| capture.0 == id)?.1[..] {
        [Letter::Byte(byte)] => Some(byte),
        _ => None,
    };
    template.iter().find_map(|part| match &part.kind {
        PartKind::Call { argument, .. } => byte_fault(argument, captures),
        PartKind::Byte(expr) if expr.captures().into_iter().any(|id| byte(id).is_none()) => Some((
            part.span,
            "a capture in a byte expression must hold exactly one byte".to_owned(),
        )),
        PartKind::Byte(expr) => {
            let fault = expr.evaluate(&|id| byte(id).unwrap_or_default()).err()?;
            Some((part.span, fault.to_string()))
        }
        _ => None,
    })
}
