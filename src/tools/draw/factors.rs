//! The paper's decomposition of a run: *blocks*, whose output is periodic, and *diagonals* between
//! them, whose output is nearly in the order of the input.

use std::ops::Range;

use super::walk::Walk;
use crate::analysis::untwist::Block;
use crate::base::Letter;

/// A diagonal or a block. Those of one run cover its input, from left to right.
pub(super) struct Factor {
    pub(super) bytes: Range<usize>,
    /// None for a diagonal.
    pub(super) block: Option<BlockPlace>,
}

pub(super) struct BlockPlace {
    pub(super) period: Vec<Letter>,
    pub(super) letters: Range<usize>,
    pub(super) visits: Range<usize>,
}

impl Walk<'_> {
    pub(super) fn factors(&self, blocks: &[Block]) -> Vec<Factor> {
        let writers: Vec<usize> = self.output().map(|(_, visit)| visit).collect();
        let (mut factors, mut done) = (Vec::new(), 0);
        let diagonal =
            |bytes: Range<usize>| (!bytes.is_empty()).then_some(Factor { bytes, block: None });
        for Block { letters, period } in blocks {
            let writers = &writers[letters.clone()];
            let cells = || writers.iter().map(|&visit| self.visits[visit].cell);
            // A neighbour may have written a few letters from the same bytes.
            let start = cells().min().unwrap_or(0).saturating_sub(1).max(done);
            let end = cells().max().unwrap_or(0).min(self.input.len());
            // What a run happens to write in order is part of a diagonal.
            if start < end && !cells().is_sorted() {
                let visits = writers[0]..writers[writers.len() - 1] + 1;
                let block = BlockPlace { period: period.clone(), letters: letters.clone(), visits };
                factors.extend(diagonal(done..start));
                factors.push(Factor { bytes: start..end, block: Some(block) });
                done = end;
            }
        }
        factors.extend(diagonal(done..self.input.len()));
        factors
    }
}
