//! The order in which code tests the byte that a state reads.
//!
//! After `r"[^,\n]*"` was searched past, only `,` and the newline can be next. So the state needs
//! one test, and not the two that its three arms would take.

use crate::backend::plan::{Call, Dispatch, Kernel, Schedule};
use crate::base::{ByteSet, Order};

/// With more cases than this, one jump through a table beats a test for each. With 2, a lexer loses
/// 14%.
const MOST_TESTS: usize = 5;

pub(super) fn order_cases(Schedule { states, tunings, coded, .. }: &mut Schedule) {
    for (id, (state, tuning)) in states.iter().zip(tunings).enumerate().take(*coded) {
        let impossible = match (&tuning.call, &state.kernel) {
            (_, Some(Kernel::Count(_))) => ByteSet::EMPTY,
            (Some(Call::Near(near)), _) if near.is_exact => state.idle_bytes(id) & near.class,
            _ => ByteSet::EMPTY,
        };
        let arms = state.arms.iter().enumerate().map(|(index, arm)| (arm.bytes, Some(index)));
        let cases = arms.chain([(!state.accepted_bytes(), None)]);
        let mut cases = Vec::from_iter(cases.map(|(bytes, arm)| (bytes - impossible, arm)));
        cases.retain(|(bytes, _)| !bytes.is_empty());
        cases.order_by_key(|(bytes, _)| (bytes.ranges().len() > 1, bytes.len()));
        // Most text is in a class of most bytes, so one test for that comes before all others.
        let usual = cases.iter().position(|(bytes, arm)| arm.is_some() && bytes.len() > 128);
        let usual = usual.filter(|_| cases.len() > 2).inspect(|&it| cases[..=it].rotate_right(1));
        let jumps = cases.len() - usize::from(usual.is_some()) > MOST_TESTS;
        tuning.dispatch = Dispatch { impossible, cases, has_usual: usual.is_some(), jumps };
    }
}
