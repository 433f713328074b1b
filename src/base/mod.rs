//! What every stage shares: bytes, source locations, diagnostics and limits.

mod breadth_first;
mod budget;
mod byte_map;
mod byte_set;
mod delimiters;
mod dfa;
mod diagnostic;
mod digraph;
mod limits;
mod order;
mod periods;
mod refine;
mod subsets;
mod worklist;

pub(crate) use breadth_first::BreadthFirst;
pub(crate) use budget::{Answer, Budget, Exhausted};
pub(crate) use byte_map::ByteMap;
pub(crate) use byte_set::ByteSet;
pub(crate) use delimiters::Delimiters;
pub(crate) use dfa::{Dfa, DfaState};
pub(crate) use diagnostic::{Diagnostic, FileId, Severity, Span};
pub(crate) use digraph::Digraph;
pub(crate) use limits::{Limit, LimitReached, Limits, Stop};
pub(crate) use order::Order;
pub(crate) use periods::{Fit, Periods, Phase};
pub(crate) use refine::refine;
pub(crate) use subsets::{Numbered, OrderedMap, by_class, sorted_set};
pub(crate) use worklist::Worklist;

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

/// Letters that are no events of a program, but frame them. The runtime's `mark` has the same.
impl EventId {
    /// Before an event's first field.
    pub(crate) const OPEN: Self = Self(1 << 23);
    /// Before each of its other fields.
    pub(crate) const BETWEEN: Self = Self(Self::OPEN.0 + 1);
    /// For a parser: the span of the next events starts at the place where this is written.
    pub(crate) const START: Self = Self(Self::OPEN.0 + 2);
    /// The same for its end.
    pub(crate) const END: Self = Self(Self::OPEN.0 + 3);
    /// In a transition of an automaton, the same two if they are written after the byte.
    pub(crate) const START_PAST: Self = Self(Self::OPEN.0 + 4);
    pub(crate) const END_PAST: Self = Self(Self::OPEN.0 + 5);
    /// A plan yields this to go back over the text of its one field.
    pub(crate) const AGAIN: Self = Self(Self::OPEN.0 + 6);

    /// What stands after its `@` in a dump.
    pub(crate) fn in_a_dump(self) -> String {
        match self {
            Self::OPEN => "(".to_owned(),
            Self::BETWEEN => ",".to_owned(),
            Self::AGAIN => "again".to_owned(),
            _ => self.0.to_string(),
        }
    }

    pub(crate) fn is_mark(self) -> bool {
        self >= Self::OPEN
    }

    /// Whether it stands for a place in the input, so that it may not be moved to another.
    pub(crate) fn is_stamp(self) -> bool {
        (Self::START..=Self::END_PAST).contains(&self)
    }
}

/// One symbol of a finished output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Letter {
    Byte(u8),
    Event(EventId),
}

impl Letter {
    pub(crate) fn byte(self) -> Option<u8> {
        if let Self::Byte(byte) = self { Some(byte) } else { None }
    }
}
