//! Compares expressions, which may come from different programs.

use super::{Failed, Session};
use crate::analysis::cache::Effort;
use crate::base::{Diagnostic, EventId, Exhausted, Letter, Severity, Span};
use crate::frontend::hir::event::Written;
use crate::frontend::hir::{ExprId, Program};
use crate::ir::equivalence::{self, Difference};
use crate::tools::verdict::{look_the_same, remedy};

impl Session {
    /// `None` if the two are proved equal. Events are the same if their names and fields are. Each output of a
    /// difference has the event numbers of its own program.
    pub(crate) fn compare(
        &mut self,
        sides: [(&Program, ExprId); 2],
        blame: Span,
    ) -> Result<Option<Difference>, Failed> {
        let [left, right] = sides.map(|(program, expr)| self.lower(program, expr));
        let (left, mut right) = (left?, right?);
        let shared = shared_events(sides[0].0, sides[1].0);
        right.rename_events(|event| shared[event.index()]);

        let compared = self
            .allowance()
            .spend(Effort::Full, |budget| equivalence::compare(&left, &right, budget));
        let mut difference = compared.map_err(|cause| self.fail(undecided(cause, blame)))?;
        for letter in difference.iter_mut().flat_map(|it| &mut it.right).flatten() {
            if let Letter::Event(event) = letter
                && !event.is_mark()
            {
                let own = shared.iter().position(|renamed| renamed == event);
                *event = EventId::new(own.expect("each event of the right side was renamed"));
            }
        }
        let outputs = difference
            .iter()
            .map(|it| [&it.left, &it.right].map(|it| it.as_deref().map(Written::read)));
        for [left, right] in outputs {
            if look_the_same([(sides[0].0, left.as_deref()), (sides[1].0, right.as_deref())]) {
                let cause = Exhausted::Beyond(
                    "the shortest difference is in how a number is spelled, or in one that is out of range",
                    "make both sides write the same digits into each field",
                );
                return Err(self.fail(undecided(cause, blame)));
            }
        }
        Ok(difference)
    }
}

/// For each event of `right`, the number of its namesake in `left`, or else a new number.
fn shared_events(left: &Program, right: &Program) -> Vec<EventId> {
    let shared = right.events.iter().enumerate().map(|(index, event)| {
        let namesake = left.events.iter().position(|other| other.signature() == event.signature());
        EventId::new(namesake.unwrap_or(left.events.len() + index))
    });
    shared.collect()
}

fn undecided(cause: Exhausted, span: Span) -> Diagnostic {
    Diagnostic::new(Severity::Limit, format!("equivalence is unknown: {cause}"))
        .label(span, "")
        .note(remedy(cause))
}
