//! Gives the input to the backtracker or to the DFA, whichever has lately cost less for each byte.
//!
//! They work in *turns* of equal cost, and the dearer one gets a turn now and then, in case the
//! input has changed. So the backtracker is never much slower than the DFA, whose time is linear.
//! Costs are counted and not timed, so every machine takes the same turns.

/// Each is in about a quarter of a nanosecond.
pub(crate) mod cost {
    /// A lookup that waits for the one before, and one of several side by side.
    pub(crate) const BYTE_ALONE: u64 = 5;
    pub(crate) const BYTE_IN_STRANDS: u64 = 3;
    /// An entry of the DFA's log, and a group that it has to add to the history.
    pub(crate) const ENTRY: u64 = 5;
    pub(crate) const OPEN_GROUP: u64 = 30;
    /// Anything else that stops a walk: of the backtracker, and of the DFA. The processor seldom
    /// foresees either.
    pub(crate) const BRANCH: u64 = 38;
    pub(crate) const PAUSE: u64 = 50;
    /// Starting or resuming a lookahead of the DFA, and a look at the answers that it remembers.
    pub(crate) const LOOKAHEAD: u64 = 80;
    pub(crate) const RECALL: u64 = 250;
    /// A new transition, and each thread in it. They count for a fraction, as most are used again.
    pub(crate) const TRANSITION: u64 = 150;
    pub(crate) const THREAD: u64 = 15;

    #[inline(always)]
    pub(crate) fn of_a_search(bytes: usize) -> u64 {
        bytes as u64 / 8
    }
}

pub(crate) struct Turns {
    pub(super) backtracks: bool,
    /// What a turn may cost.
    length: u64,
    spent: u64,
    bytes: u64,
    /// What 256 bytes cost in the last turn of the DFA, and in that of the backtracker.
    rates: [u64; 2],
    /// How many turns the dearer one has waited, and how many it has to.
    waited: u32,
    wait: u32,
    #[cfg(test)]
    pub(super) in_all: u64,
}

impl Turns {
    const LONGEST: u64 = 1 << 18;
    const WAITS: [u32; 2] = [4, 64];

    /// A turn of the backtracker takes less memory than the cache may.
    pub(super) fn new(cache_size: usize) -> Self {
        let (length, wait) = (Self::LONGEST.min(cache_size as u64 / 16), Self::WAITS[0]);
        // Untried, the DFA is taken to be at its best.
        let rates = [256 * cost::BYTE_IN_STRANDS, 0];
        Self {
            backtracks: true,
            length,
            spent: 0,
            bytes: 0,
            rates,
            waited: 0,
            wait,
            #[cfg(test)]
            in_all: 0,
        }
    }

    pub(super) fn allowance(&self) -> u64 {
        self.length - self.spent
    }

    #[inline]
    pub(super) fn account(&mut self, cost: u64, bytes: usize) {
        (self.spent, self.bytes) = (self.spent + cost, self.bytes + bytes as u64);
        #[cfg(test)]
        {
            self.in_all += cost;
        }
        if self.spent > self.length {
            self.end_turn();
        }
    }

    fn end_turn(&mut self) {
        let is_cheaper = |rates: [u64; 2]| rates[1] < rates[0];
        let (before, rate) = (is_cheaper(self.rates), (256 * self.spent).checked_div(self.bytes));
        self.rates[usize::from(self.backtracks)] = rate.unwrap_or(u64::MAX);
        (self.spent, self.bytes) = (0, 0);
        (self.backtracks, self.waited) = (is_cheaper(self.rates), self.waited + 1);
        if self.backtracks != before {
            (self.waited, self.wait) = (0, Self::WAITS[0]);
        } else if self.waited > self.wait {
            self.backtracks = !self.backtracks;
            (self.waited, self.wait) = (0, Self::WAITS[1].min(2 * self.wait));
        }
    }
}
