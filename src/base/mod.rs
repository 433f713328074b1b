//! What every stage shares: bytes, source locations, diagnostics and limits.

mod budget;
mod byte_map;
mod byte_set;
mod delimiters;
mod diagnostic;
mod digraph;
mod limits;
mod periods;

pub(crate) use budget::{Budget, Exhausted};
pub(crate) use byte_map::ByteMap;
pub(crate) use byte_set::ByteSet;
pub(crate) use delimiters::Delimiters;
pub(crate) use diagnostic::{Diagnostic, FileId, Severity, Span};
pub(crate) use digraph::Digraph;
pub(crate) use limits::{Limit, LimitReached, Limits};
pub(crate) use periods::{Fit, Periods, Phase};

/// Declares an index type of its own for one kind of thing.
macro_rules! index_type {
    ($(#[$attribute:meta])* $name:ident) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub(crate) u32);

        #[allow(dead_code, reason = "not every kind of index needs both conversions")]
        impl $name {
            pub(crate) fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("limits keep indices small"))
            }

            pub(crate) fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use index_type;

index_type!(
    /// An output symbol that is not a byte; its index in the program's list of events.
    EventId
);

/// One symbol of a finished output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Letter {
    Byte(u8),
    Event(EventId),
}
