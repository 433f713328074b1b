//! Finds a few needles with vector shuffles on the nibbles of some of their bytes, as Hyperscan's
//! Teddy does.
//!
//! A *probe* looks at the byte at one offset. It has a table for each nibble, with a bit for each
//! *bucket* of needles. With `cat` in bucket 0 and `dog` in bucket 1, the first probe is for offset
//! 0:
//!
//! ```text
//! c is 0x63, d is 0x64     low[3] = 1   low[4] = 2   high[6] = 1 + 2
//!
//! input        a cow, a dog
//! low & high   ..1......2..
//! ```
//!
//! Each position that passes is checked against the needles of its buckets. `dog` is a hit, and
//! `cow` is a *false alarm*. Too many of those raise the *effort*: a second probe, for `t` or `g`
//! at offset 2, rules `cow` out.

use super::{Allowed, Level, Needle, Probe, Spelling};

/// Up to 8 buckets of needles, which the probes tell apart.
pub(crate) struct Bucketed {
    /// Those that tell most come first.
    probes: [Probe; 4],
    buckets: Vec<Vec<Needle>>,
    /// Which of the `EFFORTS` the input has called for.
    effort: usize,
    /// Since that last changed: the bytes searched, and the positions that passed in vain.
    searched: usize,
    false_alarms: usize,
}

impl Bucketed {
    /// How many probes to use, and whether on whole bytes, from the cheapest on.
    const EFFORTS: [(usize, bool); 5] = [(1, true), (2, true), (4, false), (3, true), (4, true)];
    /// One probe of this many bytes costs as much as a false alarm.
    const BYTES_PER_ALARM: usize = 512;
    /// After this many bytes, less effort is tried.
    const TRIAL_AFTER: usize = 1 << 22;

    pub(super) fn new(offsets: [usize; 4], buckets: Vec<Vec<Needle>>) -> Self {
        let probes = offsets.map(|offset| Probe { offset, ..Probe::default() });
        Self { probes, buckets, effort: 0, searched: 0, false_alarms: 0 }
    }

    pub(super) fn learn(&mut self, spelling: &Spelling) {
        for (bucket, needles) in self.buckets.iter().enumerate() {
            for needle in needles {
                self.probes.iter_mut().for_each(|probe| spelling.allow(needle, bucket, probe));
            }
        }
    }

    #[inline(never)]
    pub(super) fn search(
        &mut self,
        spelling: &Spelling,
        (input, mut start): (&[u8], usize),
        (level, allowed): (Level, &mut Allowed),
        hits: &mut Vec<u64>,
    ) {
        let mut padded = [0; 80];
        // From here on, a probe may lie past the end.
        let last = input.len().saturating_sub(15).max(start);
        while start < last {
            let mut rest = &input[start..];
            if rest.len() < padded.len() {
                padded[..rest.len()].copy_from_slice(rest);
                rest = &padded;
            }
            let (in_use, is_whole) = Self::EFFORTS[self.effort];
            let (probes, known) = (&self.probes[..in_use], hits.len());
            let (count, length) = allowed.list(level, (probes, is_whole), rest);
            let mut index = allowed.index();
            while let (block, Some(offset)) = (index.block(), index.next_hit()) {
                let (buckets, at) = (allowed.buckets(block, offset), start + offset);
                self.verify(spelling, if at < last { buckets } else { 0 }, (input, at), hits);
            }
            start += length;
            self.adapt(length, count.saturating_sub(hits.len() - known));
        }
        for at in last..input.len() {
            let buckets = self.probes.iter().map(|Probe { offset, nibbles: [low, high] }| {
                let byte = input.get(at + offset).map(|&byte| usize::from(byte));
                byte.map_or(u8::MAX, |byte| low[byte & 15] & high[byte >> 4])
            });
            let all = u8::MAX >> (8 - self.buckets.len());
            self.verify(spelling, buckets.fold(all, |all, some| all & some), (input, at), hits);
        }
    }

    #[inline(always)]
    fn verify(
        &self,
        spelling: &Spelling,
        mut buckets: u8,
        (input, at): (&[u8], usize),
        hits: &mut Vec<u64>,
    ) {
        while buckets != 0 {
            for needle in &self.buckets[buckets.trailing_zeros() as usize] {
                spelling.verify(needle, input, at, hits);
            }
            buckets &= buckets - 1;
        }
    }

    fn adapt(&mut self, searched: usize, false_alarms: usize) {
        self.searched += searched;
        self.false_alarms += false_alarms;
        // The first few alarms are free, so that one cluster does not raise the effort.
        self.effort = if self.false_alarms > 32 + self.searched / Self::BYTES_PER_ALARM {
            (self.effort + 1).min(Self::EFFORTS.len() - 1)
        } else if self.searched > Self::TRIAL_AFTER {
            self.effort.saturating_sub(1)
        } else {
            return;
        };
        (self.searched, self.false_alarms) = (0, 0);
    }
}
