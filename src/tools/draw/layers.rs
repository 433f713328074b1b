//! Places the blocks of a layered drawing, so that links between them are short and seldom cross.
//!
//! Each row in turn is sorted by where its neighbours pull its blocks, and then put as near to those
//! places as it can be without overlaps.

use super::svg::MARGIN;

const GAP: i32 = 18;
const SORTING_ROUNDS: usize = 8;
const SETTLING_ROUNDS: usize = 24;

/// Something in a row. Links meet it on its axis.
#[derive(Clone, Copy, Default)]
pub(super) struct Block {
    pub(super) row: usize,
    /// How far it reaches on each side of its axis.
    pub(super) left: i32,
    pub(super) right: i32,
    pub(super) height: i32,
}

/// The position of each block's axis. A link joins blocks of neighbouring rows.
pub(super) fn arrange(blocks: &[Block], links: &[(usize, usize)]) -> Vec<i32> {
    let mut rows = vec![Vec::new(); blocks.iter().map(|block| block.row + 1).max().unwrap_or(0)];
    blocks.iter().enumerate().for_each(|(index, block)| rows[block.row].push(index));
    let mut neighbours = vec![Vec::new(); blocks.len()];
    for &(one, other) in links {
        neighbours[one].push(other);
        neighbours[other].push(one);
    }
    let mut axes = vec![0; blocks.len()];
    for round in 0..=2 * SORTING_ROUNDS + SETTLING_ROUNDS {
        let (downward, sorting) = (round % 2 == 0, round <= 2 * SORTING_ROUNDS);
        for step in 0..rows.len() {
            let row = if downward { step } else { rows.len() - 1 - step };
            let pulls = |other: &&usize| !sorting || (blocks[**other].row < row) == downward;
            let wish = |&block: &usize| {
                let pulling = neighbours[block].iter().filter(pulls);
                let sum: i64 = pulling.clone().map(|&other| i64::from(axes[other])).sum();
                let mean = sum.checked_div(pulling.count() as i64);
                (block, mean.unwrap_or(axes[block].into()))
            };
            let mut wishes: Vec<(usize, i64)> = rows[row].iter().map(wish).collect();
            if sorting {
                wishes.sort_by_key(|&(_, wish)| wish);
            }
            rows[row] = wishes.iter().map(|&(block, _)| block).collect();
            place(blocks, &wishes, &mut axes);
        }
    }
    let edge = blocks.iter().zip(&axes).map(|(block, axis)| axis - block.left).min().unwrap_or(0);
    axes.iter().map(|axis| axis - edge + MARGIN).collect()
}

/// Blocks that would overlap are packed into a pool, which goes to the mean of their wishes.
fn place(blocks: &[Block], wishes: &[(usize, i64)], axes: &mut [i32]) {
    let mut pools: Vec<(i64, i64)> = Vec::new();
    let mut packed = 0;
    for &(block, wish) in wishes {
        axes[block] = packed + blocks[block].left;
        packed = axes[block] + blocks[block].right + GAP;
        let (mut sum, mut count) = (wish - i64::from(axes[block]), 1);
        while let Some(before) = pools.pop_if(|before| before.0 * count > sum * before.1) {
            (sum, count) = (sum + before.0, count + before.1);
        }
        pools.push((sum, count));
    }
    let shifts =
        pools.iter().flat_map(|&(sum, count)| (0..count).map(move |_| sum.div_euclid(count)));
    for (&(block, _), shift) in wishes.iter().zip(shifts) {
        axes[block] += shift as i32;
    }
}
