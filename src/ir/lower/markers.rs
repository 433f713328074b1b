//! Output symbols that exist only during lowering, numbered after the program's events.
//!
//! What is fed to a function is first written between an opening marker and a closing one. The
//! stage in [`super::calls`] then replaces each such stretch by the function's result.

use crate::base::{EventId, Numbered, Span};
use crate::frontend::hir::{ByteExpr, ByteFault, CaptureId, ExprId};
use crate::ir::Item;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Marker {
    Open(Site),
    /// The end of one operand of a byte expression.
    Separator,
    Close,
    /// Stands for the value of a byte expression that has none.
    Fault(Span, Fault),
}

/// A place that feeds a function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Site {
    pub(super) callee: Callee,
    /// Greater than the level of every site whose result can be fed to this one.
    pub(super) level: usize,
    pub(super) span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Callee {
    /// A rule, or the machine of an [`ExprKind::Machine`](crate::frontend::hir::ExprKind::Machine).
    Function(ExprId),
    /// A byte expression, fed these captures in this order.
    Arithmetic(ByteExpr, Vec<CaptureId>),
    /// Takes anything and writes nothing.
    Discard,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Fault {
    Value(ByteFault),
    NotOneByte(CaptureId),
}

pub(super) struct Markers {
    events: usize,
    markers: Numbered<Marker>,
}

impl Markers {
    /// For a program with this many events.
    pub(super) fn new(events: usize) -> Self {
        Self { events, markers: Numbered::default() }
    }

    pub(super) fn item(&mut self, marker: Marker) -> Item {
        Item::Event(EventId::new(self.events + self.markers.insert_full(marker).0))
    }

    pub(super) fn get(&self, item: &Item) -> Option<&Marker> {
        let Item::Event(event) = item else { return None };
        self.markers.get_index(event.index().checked_sub(self.events)?)
    }

    pub(super) fn sites(&self) -> impl Iterator<Item = &Site> {
        self.markers.iter().filter_map(|marker| match marker {
            Marker::Open(site) => Some(site),
            _ => None,
        })
    }
}
