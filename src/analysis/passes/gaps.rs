//! The order of a run's anchors, as far as it can still matter when every pair counts as unsafe.
//!
//! Read the anchors in output order. Across the *gap* between two neighbours the input position
//! goes up or down, and the longest series is the number of turns (sweeping) or of downs
//! (rotating). The gap before the first anchor goes up. With anchors numbered in input order:
//!
//! ```text
//!                               anchors    slopes           turns   downs
//! x:"a"* "#" y:"b"* => y x      2 1        up down          1       1
//! u:any* => u u                 1 3 2 4    up up down up    2       1
//! ```
//!
//! So the second takes at most three sweeps, or two rotating passes.
//!
//! A new anchor is later in the input than all others, so it splits its gap into an up and a down.
//! The numbers are therefore not kept: a gap is only its slope, and how many holes lie in it.

use super::Head;
use super::run::{Edge, Side};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Slope {
    Up,
    Down,
}

/// The gap before the first anchor goes up. The gap after the last has no slope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Gap {
    slope: Option<Slope>,
    holes: u32,
}

/// The gaps in output order. Of several without holes in a row, only the outer two are kept.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Gaps(Vec<Gap>);

/// Counts the series while walking along the output.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Walker {
    last: Slope,
    /// Whether the present gap has had a new anchor.
    split: bool,
}

impl Walker {
    const START: Self = Self { last: Slope::Up, split: false };

    fn follow(&mut self, slope: Slope, head: Head) -> i64 {
        let last = std::mem::replace(&mut self.last, slope);
        i64::from(slope != if head == Head::Sweeping { last } else { Slope::Up })
    }

    /// Passes a new anchor, which `slope` leads to if it comes straight after another new one.
    fn pass_new(&mut self, slope: Slope, head: Head) -> i64 {
        let split = std::mem::replace(&mut self.split, true);
        self.follow(if split { slope } else { Slope::Up }, head)
    }

    fn leave(&mut self, gap: Gap, head: Head) -> i64 {
        let split = std::mem::take(&mut self.split);
        gap.slope.map_or(0, |slope| self.follow(if split { Slope::Down } else { slope }, head))
    }
}

impl Gaps {
    pub(super) fn new(holes: usize) -> Self {
        Self(vec![Gap { slope: None, holes: holes as u32 }])
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// Replaces each hole by as many as `counts` gives for it.
    pub(super) fn fill(&mut self, mut counts: impl Iterator<Item = usize>, head: Head) {
        for gap in &mut self.0 {
            gap.holes = counts.by_ref().take(gap.holes as usize).sum::<usize>() as u32;
        }
        self.forget_closed(head);
    }

    /// Adds an anchor, and returns how much longer the longest series has become.
    pub(super) fn mark(&mut self, edge: Edge, head: Head) -> i64 {
        let before = self.series(head);
        let (mut index, mut hole) = (0, edge.hole as u32);
        while hole >= self.0[index].holes {
            hole -= self.0[index].holes;
            index += 1;
        }
        let left = hole + u32::from(edge.side == Side::Right);
        let Gap { slope, holes } = self.0[index];
        self.0[index] = Gap { slope: slope.and(Some(Slope::Down)), holes: holes - left };
        self.0.insert(index, Gap { slope: Some(Slope::Up), holes: left });
        let gain = self.series(head) - before;
        self.forget_closed(head);
        gain
    }

    /// The most by which any future anchors can lengthen this series more than `other`.
    pub(super) fn advantage(&self, other: &Self, head: Head) -> i64 {
        if self == other {
            return 0;
        }
        let mut race = Race { margins: vec![([Walker::START; 2], 0)], head };
        let mut gaps = [self.0.as_slice(), other.0.as_slice()];
        let mut passed = [0, 0];
        loop {
            for side in 0..2 {
                while let Some(&gap) = gaps[side].first().filter(|gap| gap.holes == passed[side]) {
                    race.leave(side, gap);
                    (gaps[side], passed[side]) = (&gaps[side][1..], 0);
                }
                passed[side] += 1;
            }
            if gaps[0].is_empty() {
                let margin = race.margins.iter().map(|margin| margin.1).max().unwrap_or_default();
                return margin - self.series(head) + other.series(head);
            }
            // After two new anchors the walkers agree, so more in one hole change nothing.
            race.offer_anchor();
            race.offer_anchor();
        }
    }

    fn series(&self, head: Head) -> i64 {
        let mut walker = Walker::START;
        self.0.iter().map(|&gap| walker.leave(gap, head)).sum()
    }

    fn forget_closed(&mut self, head: Head) {
        let mut kept: Vec<Gap> = Vec::with_capacity(self.0.len());
        for &gap in &self.0 {
            match kept[..] {
                _ if gap.holes > 0 || gap.slope.is_none() => kept.push(gap),
                _ if head == Head::Rotating => {}
                [.., last] if last == gap => {}
                [.., first, Gap { holes: 0, .. }] if first == gap => _ = kept.pop(),
                _ => kept.push(gap),
            }
        }
        self.0 = kept;
    }
}

/// Two walkers that meet the same new anchors, and the best margin of the first in each pair of
/// states.
struct Race {
    margins: Vec<([Walker; 2], i64)>,
    head: Head,
}

impl Race {
    fn leave(&mut self, side: usize, gap: Gap) {
        for (walkers, margin) in &mut self.margins {
            *margin += walkers[side].leave(gap, self.head) * [1, -1][side];
        }
    }

    fn offer_anchor(&mut self) {
        for (before, margin) in std::mem::take(&mut self.margins) {
            self.record(before, margin);
            for slope in [Slope::Up, Slope::Down] {
                let mut walkers = before;
                let gains = walkers.each_mut().map(|walker| walker.pass_new(slope, self.head));
                self.record(walkers, margin + gains[0] - gains[1]);
            }
        }
    }

    fn record(&mut self, walkers: [Walker; 2], margin: i64) {
        match self.margins.iter_mut().find(|known| known.0 == walkers) {
            Some(known) => known.1 = known.1.max(margin),
            None => self.margins.push((walkers, margin)),
        }
    }
}
