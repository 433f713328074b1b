//! Tells which threads inside counted repeats a step has to follow.
//!
//! In `replace<r"\d{1000,}" => "X">`, each digit starts a thread. But the first has counted furthest,
//! and so succeeds wherever a later one would. It *outdoes* them, and they are dropped.

use super::{Count, Rounds, filled};

/// Threads are told apart by a *visit*: twice their node, and one more if they have just read.
#[derive(Default)]
pub(crate) struct Tallies {
    /// A hash table of the step, the visit and the tally. A slot of an earlier step is free.
    slots: Vec<(u32, u32, u64)>,
    /// The latest step, and how many slots it has taken.
    taken: (u32, usize),
    /// For each count and either kind of visit, the step and the tally of the last thread kept.
    best: Vec<[(u32, u64); 2]>,
}

impl Tallies {
    pub(super) fn new(counts: usize) -> Self {
        Self { best: filled(counts, [(0, 0); 2]), ..Self::default() }
    }

    /// Whether this is the first such visit in a step.
    #[inline(never)]
    pub(super) fn is_new(&mut self, step: u32, visit: u32, tally: u64) -> bool {
        if self.taken.0 != step {
            self.taken = (step, 0);
        }
        if 2 * self.taken.1 >= self.slots.len() {
            let larger = filled(2 * self.slots.len().max(8), (0, 0, 0));
            self.taken.1 = 0;
            for (_, visit, tally) in
                core::mem::replace(&mut self.slots, larger).into_iter().filter(|it| it.0 == step)
            {
                self.is_new(step, visit, tally);
            }
        }
        let key = (tally ^ u64::from(visit) << 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mut slot = (key >> 40) as usize;
        loop {
            slot &= self.slots.len() - 1;
            if self.slots[slot].0 != step {
                (self.slots[slot], self.taken.1) = ((step, visit, tally), self.taken.1 + 1);
                return true;
            }
            if self.slots[slot] == (step, visit, tally) {
                return false;
            }
            slot += 1;
        }
    }

    /// Whether the last thread that this step has kept at the end of a round outdoes this one.
    pub(super) fn is_outdone(
        &mut self,
        step: u32,
        (index, count): (u32, &Count),
        has_read: bool,
        tally: u64,
    ) -> bool {
        let best = &mut self.best[index as usize][usize::from(has_read)];
        let is_outdone = best.0 == step
            && match count.rounds {
                Rounds::Greedy | Rounds::Lazy => best.1 <= tally,
                Rounds::AtLeast => best.1 >= tally,
                Rounds::Exactly => false,
            }
            && count.leave(best.1) == count.leave(tally);
        if !is_outdone {
            *best = (step, tally);
        }
        is_outdone
    }
}
