//! What the expressions of a program write, and how that is shown.

use super::event::Written;
use super::machine::Piece;
use super::{Expr, ExprId, ExprKind, PartKind, Program};
use crate::base::{EventId, Letter, sorted_set};

impl Program {
    /// What a letter is called after its `@`.
    pub(crate) fn event_name(&self, event: EventId) -> &str {
        match event {
            EventId::OPEN => "(",
            EventId::BETWEEN => ",",
            _ => &self.events[event.index()].named.name,
        }
    }

    /// An output as a template, such as `"a,b" @Row @Count("2")`.
    pub(crate) fn show(&self, output: &[Written]) -> String {
        let quoted = |text: &Vec<u8>| format!("\"{}\"", text.escape_ascii());
        let parts = output.iter().map(|part| match part {
            Written::Text(text) => quoted(text),
            Written::Event(event, fields) if fields.is_empty() => {
                format!("@{}", self.event_name(*event))
            }
            Written::Event(event, fields) => {
                let fields = Vec::from_iter(fields.iter().map(quoted));
                format!("@{}({})", self.event_name(*event), fields.join(", "))
            }
        });
        parts.reduce(|left, right| left + " " + &right).unwrap_or_else(|| quoted(&Vec::new()))
    }

    /// The events that an expression may write, in order of their ids.
    pub(crate) fn events_of(&self, expr: ExprId) -> Vec<EventId> {
        sorted_set(self.reached(expr).flat_map(ExprKind::own_events))
    }

    /// Whether an expression may write text that is in no field.
    pub(crate) fn writes_text(&self, expr: ExprId) -> bool {
        let (mut writes, mut captured) = (Vec::new(), vec![false; self.captures.len()]);
        for Expr { kind, .. } in &self.exprs[..=expr.index()] {
            let own = |it: &ExprId| writes[it.index()];
            writes.push(match kind {
                ExprKind::Literal(bytes) => !bytes.is_empty(),
                ExprKind::Class(_) => true,
                ExprKind::Drop(_) | ExprKind::Lookahead { .. } | ExprKind::Lookbehind { .. } => {
                    false
                }
                ExprKind::Capture { capture, body } => {
                    captured[capture.index()] |= own(body);
                    own(body)
                }
                ExprKind::Pipe { function, .. } => own(function),
                ExprKind::Rewrite { template, .. } => {
                    has_text(template.iter().map(|part| match &part.kind {
                        PartKind::Event(event) => Err(*event),
                        PartKind::Literal(bytes) => Ok(!bytes.is_empty()),
                        PartKind::Capture(capture) => Ok(captured[capture.index()]),
                        PartKind::Call { function, .. } => Ok(own(function)),
                        PartKind::Byte(_) => Ok(true),
                    }))
                }
                ExprKind::Machine(machine) => {
                    let mut arms = machine.states.iter().flat_map(|state| &state.arms);
                    arms.any(|arm| {
                        has_text(arm.output.iter().map(|piece| match piece {
                            Piece::Letter(Letter::Event(event)) => Err(*event),
                            _ => Ok(true),
                        }))
                    })
                }
                _ => kind.operands().iter().any(own),
            });
        }
        writes[expr.index()]
    }

    /// Whether an expression may write an event that has fields.
    pub(crate) fn writes_fields(&self, expr: ExprId) -> bool {
        self.events_of(expr).iter().any(|event| !self.events[event.index()].fields.is_empty())
    }
}

/// Whether any of these parts writes text outside a field. `Err` is an event, or a mark of one.
fn has_text(mut parts: impl Iterator<Item = Result<bool, EventId>>) -> bool {
    let mut is_in_a_field = false;
    parts.any(|part| {
        is_in_a_field = part.err().map_or(is_in_a_field, EventId::is_mark);
        part == Ok(true) && !is_in_a_field
    })
}
