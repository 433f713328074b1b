//! What a candidate costs: a row of faults, the gravest first. The first that only one of two
//! candidates has decides between them, and is the reason that `check` prints.
//!
//! For `url::decode |> base64::decode`, neither the plan nor the chain is a fast plan, and both
//! have a bound on their memory. Then only the plan is large, so the chain is taken. That only the
//! chain needs a guard comes later in the row, and does not count.

use super::parts::Role;
use super::{Design, Engine};
use crate::analysis::cache::Effort;

pub(super) const ASKED: &str = "it was asked for";
pub(super) const EXACT: &str = "it finds the exact place of a rejection";

/// For each fault, whether the candidate has it, and why another is then taken.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cost(Vec<(bool, &'static str)>);

/// What the candidates for one expression have in common.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    pub(super) role: Role,
    pub(super) is_pipe: bool,
    pub(super) no_std: bool,
}

impl Terms {
    /// `effort` is what it took to make the design. A pipe's plan is measured against its `chain`.
    pub(super) fn cost(self, design: &Design, effort: Effort, chain: Option<&Design>) -> Cost {
        let (traits, is_plan) = (design.traits, design.engine == Engine::Plan);
        let is_large = is_plan && !self.role.is_small(design);
        let is_fast = is_plan && effort == Effort::Quick && self.is_fast(design, chain);
        // The lazy engine takes its functions as tables, whatever they hold.
        let streams = self.role != Role::Function;
        let is_bounded = traits.most_held.is_some();
        // A guard would stand between the file and the stage that holds it.
        let rereads = traits.rereads && traits.rejects_in_time;
        let delimiter = design.split_delimiter();
        let (fast, slower) = match self.is_pipe {
            true => ("its stages fuse into a small machine", "fused, its stages would be slower"),
            false => ("it is small", "a plan would be slower"),
        };
        Cost(vec![
            (!is_fast, fast),
            (streams && !is_bounded, "it has a bound on its memory"),
            (streams && is_bounded && self.no_std && design.allocates(), "it needs no heap"),
            (streams && !traits.releases, "it lets go of input sooner"),
            (streams && !traits.releases && !rereads, "it can read a file again"),
            (is_large, self.too_large()),
            (streams && delimiter.is_none(), "it is proved to split at a delimiter"),
            (streams && delimiter != Some(b'\n'), "it is proved to split into lines"),
            (effort == Effort::Full, self.too_large()),
            (self.needs_a_guard(design), EXACT),
            (is_plan, slower),
        ])
    }

    /// Whether a plan is small, and likely to beat every other engine.
    pub(super) fn is_fast(self, plan: &Design, chain: Option<&Design>) -> bool {
        if !self.is_pipe {
            return self.role.is_fast(plan);
        }
        // One pass beats several, unless fusing has multiplied the states.
        // Without `std` it also saves the arrays between the stages.
        let beats = |chain| self.no_std || !plan.is_slower_than(chain, self.role);
        self.role.is_small(plan) && chain.is_some_and(beats)
    }

    /// Only the whole program has offsets to report.
    pub(super) fn needs_a_guard(self, design: &Design) -> bool {
        self.role == Role::Whole && !design.traits.rejects_in_time
    }

    pub(super) fn too_large(self) -> &'static str {
        if self.is_pipe {
            "fused, its stages would be too large"
        } else {
            "a plan would be too large"
        }
    }
}

impl Cost {
    /// The reason for which this is preferred to a cost that is no lower.
    pub(super) fn reason_over(&self, other: &Self) -> &'static str {
        let deciding = self.0.iter().zip(&other.0).find(|(own, other)| own != other);
        deciding.map_or("no other engine costs less", |(own, _)| own.1)
    }
}
