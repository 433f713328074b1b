//! States that cannot act before some rare byte comes, however far inside a match it stands.
//!
//! An address `[a-z]+@[a-z.]+` may start at any letter, so no filter on the first bytes helps. But
//! until there is an `@` the machine only moves marks, and any space brings it back to where it
//! started. So it may go straight to the last space before the next `@`.
//!
//! Here `@` is *sought*, and every other byte but a letter is a *reset*. The states that are
//! reached without an `@`, the start and that inside a word, are the *region*:
//!
//! ```text
//! write to bob@example.org
//!         ^   ^ the search finds this
//!         the last reset before it, from where the arms go on
//! ```

use crate::backend::plan::{Arm, Op, RareBytes, State};
use crate::backend::rarity::share_of_ascii_text;
use crate::base::ByteSet;

/// The most states that may lie between a reset and a rare byte. It bounds compile time.
const LARGEST_REGION: usize = 48;
/// How many classes are tried, the rarest first. Each takes a walk over its region.
const MOST_CANDIDATES: usize = 8;

fn is_quiet(arm: &Arm) -> bool {
    arm.ops.iter().all(|op| matches!(op, Op::SetMark(..)))
}

/// The first states that `home` reaches by quiet arms on bytes that are not `sought`.
fn region(states: &[State], home: usize, sought: ByteSet) -> Vec<usize> {
    let (mut region, mut next) = (vec![home], 0);
    while next < region.len() && region.len() <= LARGEST_REGION {
        for arm in &states[region[next]].arms {
            if is_quiet(arm) && !arm.bytes.is_subset(sought) && !region.contains(&arm.target) {
                region.push(arm.target);
            }
        }
        next += 1;
    }
    region
}

impl RareBytes {
    pub(super) fn find(states: &[State], home: usize) -> Option<Self> {
        let loops = states[home].arms.iter().any(|arm| arm.target == home && arm.ops.is_empty());
        (loops && states[home].layout.is_empty()).then_some(())?;
        let nearby = region(states, home, ByteSet::EMPTY);
        let mut cuts: Vec<ByteSet> =
            nearby.iter().flat_map(|&state| &states[state].arms).map(|arm| arm.bytes).collect();
        // Rates are positive, so their bits sort as they do.
        cuts.sort_by_cached_key(|&cut| share_of_ascii_text(cut).to_bits());
        cuts.dedup();
        let cuts = cuts.into_iter().take(MOST_CANDIDATES);
        let found = cuts.filter_map(|cut| Self::with_cut(states, home, cut));
        found.min_by(|left, right| left.density().total_cmp(&right.density()))
    }

    /// A rough share of the positions in text at which the kernel stops.
    pub(super) fn density(&self) -> f64 {
        share_of_ascii_text(self.sought)
    }

    fn with_cut(states: &[State], home: usize, cut: ByteSet) -> Option<Self> {
        let region = Some(region(states, home, cut)).filter(|all| all.len() <= LARGEST_REGION)?;
        let (mut sought, mut resets) = (cut, !cut);
        for state in region.into_iter().map(|state| &states[state]) {
            sought |= !state.bytes_where(is_quiet);
            resets = resets & state.bytes_where(|arm| is_quiet(arm) && arm.target == home);
        }
        // Where resets are rare, the way back from a rare byte is long and little is skipped.
        (share_of_ascii_text(resets) > 0.1).then_some(Self { sought, resets })
    }
}
