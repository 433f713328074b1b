//! Decides whether literal search in front of a plan beats the plan's own search.

use super::Sifter;
use crate::base::ByteSet;
use crate::hir::{ExprId, Program};
use crate::needles::{self, share};
use crate::plan::{Kernel, Plan, State};

pub(super) fn find(program: &Program, rule: ExprId, plan: &Plan) -> Option<Sifter> {
    let needles = needles::find(program, rule).filter(|it| it.search.is_all_gated())?;
    let idle = plan.states_between_matches(!needles::first_bytes(program, rule));
    let costs = idle.iter().map(|&it| cost(&plan.states[it]));
    // Starting the plan again at each hit costs more than the estimates allow for.
    let pays = 2.0 * needles.cost < costs.reduce(f64::max)?;
    pays.then_some(Sifter { needles: needles.packed, copies: needles.search.copies, idle })
}

/// Rough nanoseconds per byte that the state takes to get past input with no match.
fn cost(state: &State) -> f64 {
    let probe = |&(class, offsets): &(ByteSet, u16)| share(class).powi(offsets.count_ones() as i32);
    match &state.kernel {
        Some(Kernel::Search(search, _)) => {
            (0.05 + 15.0 * search.probes.iter().map(probe).product::<f64>()).min(3.0)
        }
        Some(Kernel::Anchor(anchor)) => 0.05 + 30.0 * share(anchor.anchors),
        Some(Kernel::Sieve(_) | Kernel::Regroup(_)) => 0.0,
        None => 2.0,
    }
}
