//! Decides whether literal search in front of a plan beats the plan's own search.
//!
//! For `replace<r"cat|dog" => "X">`, the plan's own search stops wherever `[cd][ao][gt]` stands, as
//! in `cot` and `date`. The needles `cat` and `dog` are estimated to cost much less, so the plan
//! gets a *prefilter*, which skips input while the plan is *idle*: between two matches, and holding
//! nothing. For `ERROR|WARN` the plan's own search is for three capitals, which are rare already,
//! and it gets none.

use super::Prefilter;
use crate::backend::plan::{Kernel, Plan, State};
use crate::backend::prefilter;
use crate::backend::rarity::share;
use crate::frontend::hir::{ExprId, Program};

pub(super) fn find(program: &Program, rule: ExprId, plan: &Plan) -> Option<Prefilter> {
    let needles = prefilter::find(program, rule)?;
    // A regex's assertion sees one byte more.
    let reach = needles.search.skips_all_but()? + 1;
    let first_bytes = prefilter::first_bytes(program, rule);
    let idle = plan.states_between_matches(!first_bytes);
    let costs = idle.iter().map(|&it| cost(&plan.states[it]));
    // At each hit the plan's own search starts again, which the estimates leave out.
    let pays = 1.5 * needles.cost < costs.reduce(f64::max)?;
    // If more of the input can start a match, the lazy engine is likely to be faster.
    let is_often_idle = share(first_bytes) < 0.15;
    pays.then_some(Prefilter {
        needles: needles.packed,
        copies: needles.search.copies,
        idle,
        reach,
        is_often_idle,
    })
}

/// Rough nanoseconds per byte that the state takes to get past input with no match.
pub(super) fn cost(state: &State) -> f64 {
    match &state.kernel {
        Some(Kernel::Search(search, _)) => {
            let each = search.probes.iter().flat_map(|&(class, offsets)| {
                std::iter::repeat_n(share(class), offsets.count_ones() as usize)
            });
            // Common classes come in runs, as spaces do, so all but the rarest count for less.
            let rate = (each.clone().fold(1.0, f64::min) * each.product::<f64>()).sqrt();
            (0.1 + 15.0 * rate).min(3.0)
        }
        Some(Kernel::RareBytes(rare)) => 0.05 + 30.0 * share(rare.sought),
        Some(Kernel::Chars(chars)) => {
            (0.1 + 15.0 * share(chars.stops & (0..0x80).collect())).min(3.0)
        }
        Some(Kernel::Sieve(_) | Kernel::Words(_) | Kernel::Regroup(_)) => 0.0,
        Some(Kernel::Count(_) | Kernel::Trim(..)) | None => 2.0,
    }
}
