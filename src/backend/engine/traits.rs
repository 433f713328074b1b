//! What is proved about a way to run a function, and how that carries over to stages in a row.

use crate::backend::plan::Plan;
use crate::base::Delimiters;

/// A `false` or a `None` means only that there is no proof.
#[derive(Clone, Copy)]
pub(crate) struct Traits {
    /// Whether it accepts every input that it does not refuse.
    pub(crate) is_total: bool,
    /// Whether it has a `#[reject]`. That is about an input as a whole, and has no place to find.
    pub(crate) refuses: bool,
    pub(crate) is_one_way: bool,
    /// Whether it rejects at the first byte after which nothing could be accepted.
    pub(crate) rejects_in_time: bool,
    /// Whether a later stage or a function may reject, at a place in its own input.
    pub(crate) rejects_elsewhere: bool,
    pub(crate) most_held: Option<u64>,
    /// If that has a bound, the most output that it can become.
    pub(crate) most_owed: u64,
    /// The most output that one byte, or the end of the input, adds.
    pub(crate) growth: u64,
    pub(crate) delimiters: Delimiters,
    /// Whether what it holds can be let go before the input ends.
    pub(super) releases: bool,
    /// Whether what only the end of the input lets go of can be read again from a file.
    pub(super) rereads: bool,
}

/// When the bytes of the output are proved to be UTF-8.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Utf8 {
    Unproved,
    /// If those of the input are.
    Preserved,
    Always,
}

impl Traits {
    pub(crate) fn accepts_all(&self) -> bool {
        self.is_total && !self.refuses
    }

    pub(super) fn of_plan(plan: &Plan, is_in_order: bool) -> Self {
        let (most_held, facts) = (plan.held_bytes(), &plan.facts);
        let writes = facts.yielding.as_ref().map_or(1, |it| it.most_writes);
        Self {
            is_total: plan.is_total(),
            refuses: false,
            is_one_way: is_in_order || most_held.is_some(),
            rejects_in_time: true,
            rejects_elsewhere: false,
            most_held,
            most_owed: most_held.unwrap_or(0).saturating_mul(writes as u64),
            growth: facts.growth as u64,
            delimiters: *facts.delimiters,
            rereads: !plan.yields(),
            releases: plan.yields()
                || plan.unbounded().is_none_or(|it| !it.worst().release.lasts()),
        }
    }

    /// With UTF-16 decoded in front, which holds up to three bytes and makes up to four of one.
    /// The place of a rejection and the delimiters are right for the input that is not decoded.
    pub(super) fn decoded(self) -> Self {
        let grown = |bytes: u64| bytes.saturating_mul(self.growth);
        Self {
            most_held: self.most_held.and_then(|bytes| bytes.checked_add(3)),
            most_owed: grown(3).saturating_add(self.most_owed),
            growth: grown(4),
            ..self
        }
    }

    pub(super) fn then(self, second: Self) -> Self {
        let grown = |bytes: u64| bytes.saturating_mul(second.growth);
        Self {
            is_total: self.is_total && second.is_total,
            refuses: self.refuses || second.refuses,
            is_one_way: self.is_one_way && second.is_one_way,
            rejects_in_time: self.rejects_in_time && second.is_total,
            rejects_elsewhere: self.rejects_elsewhere || !second.is_total,
            most_held: self.most_held.zip(second.most_held).and_then(|(a, b)| a.checked_add(b)),
            most_owed: grown(self.most_owed).saturating_add(second.most_owed),
            // The end of the input reaches the second stage as well.
            growth: grown(self.growth.saturating_add(1)),
            delimiters: self.delimiters.then(&second.delimiters),
            rereads: self.rereads && second.releases,
            releases: self.releases && second.releases,
        }
    }
}
