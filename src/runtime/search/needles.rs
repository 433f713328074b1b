//! Finds many needles at once. A needle is a string of byte classes.
//!
//! A few are found with vector shuffles on the nibbles of four of their bytes, as in Hyperscan's
//! Teddy. Many are found by hashing some bytes at every second, third or fourth position.

use super::{Job, Level, Packed, Probe, Symbols, Vector, filled};

struct Needle {
    /// A range of `Needles::letters`.
    letters: core::ops::Range<u32>,
    gate: u32,
}

/// Up to 8 buckets of needles, which the probes tell apart.
struct Bucketed {
    probes: [Probe; 4],
    buckets: Vec<Vec<Needle>>,
}

/// Needles in whose first bytes each class is one byte, once bit 5 is set to ignore case.
struct Hashed {
    needles: Vec<Needle>,
    /// The bytes of a little-endian word that are hashed.
    mask: u64,
    /// A needle is entered at each offset below this.
    stride: usize,
    /// A bit for each value of the top bits of a hash, and how far to shift for those.
    filter: Vec<u8>,
    shift: u32,
    /// For fewer top bits, where the entries with that hash start.
    starts: Vec<u32>,
    /// Four times the index of a needle, plus the offset.
    entries: Vec<u32>,
}

pub(crate) struct Needles {
    classes: Vec<Symbols>,
    letters: Vec<u32>,
    /// Every byte that a needle has.
    bytes: Symbols,
    shuffled: Vec<Bucketed>,
    hashed: Vec<Hashed>,
}

/// The first block from a position on in which the probes allow a position, with a bit for each of
/// those. If there is none, the first block that is too near the end, with no bits.
struct NextProbed<'a>(&'a [Probe; 4], &'a [u8], usize);

impl Job for NextProbed<'_> {
    type Output = (usize, u64);

    #[inline(always)]
    fn work(self, vector: impl Vector) -> (usize, u64) {
        let Self(probes, input, mut at) = self;
        while let Some(block) = input[at..].first_chunk() {
            match vector.probe(block, probes) {
                0 => at += 64,
                allowed => return (at, allowed),
            }
        }
        (at, 0)
    }
}

impl Hashed {
    /// How many bits of the filter share a list of entries, as a power of 2.
    const SPARSENESS: u32 = 6;

    #[inline(always)]
    fn slot(&self, word: [u8; 8]) -> usize {
        let key = (u64::from_le_bytes(word) | 0x2020_2020_2020_2020) & self.mask;
        (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> self.shift) as usize
    }

    fn new(needles: Vec<Needle>, width: u32, stride: usize, spell: impl Fn(u32) -> u8) -> Self {
        let count = needles.len() * stride;
        let bits = (count.next_power_of_two().trailing_zeros() + Self::SPARSENESS).clamp(16, 22);
        let mut hashed = Self {
            needles,
            mask: u64::MAX >> (64 - 8 * width),
            stride,
            filter: filled(1 << (bits - 3), 0),
            shift: 64 - bits,
            starts: filled((1 << (bits - Self::SPARSENESS)) + 1, 0),
            entries: filled(count, 0),
        };
        let mut lists = Vec::with_capacity(count);
        for index in 0..count {
            let first = hashed.needles[index / stride].letters.start + (index % stride) as u32;
            let word = core::array::from_fn(|at| spell(first + (at as u32).min(width - 1)));
            let slot = hashed.slot(word);
            hashed.filter[slot / 8] |= 1 << (slot % 8);
            hashed.starts[slot >> Self::SPARSENESS] += 1;
            lists.push(slot >> Self::SPARSENESS);
        }
        for list in 1..hashed.starts.len() {
            hashed.starts[list] += hashed.starts[list - 1];
        }
        for (index, list) in lists.into_iter().enumerate() {
            hashed.starts[list] -= 1;
            hashed.entries[hashed.starts[list] as usize] =
                (index / stride * 4 + index % stride) as u32;
        }
        hashed
    }

    /// The first position from `at` on that passes the filter or is too near the end.
    #[inline(never)]
    fn next_passing(&self, input: &[u8], mut at: usize) -> usize {
        let passes = |bytes: &[u8]| {
            let slot = self.slot(*bytes.first_chunk().unwrap());
            self.filter[slot / 8] >> (slot % 8) & 1 == 1
        };
        let stride = self.stride % 8;
        while let Some(block) = input.get(at..).and_then(<[u8]>::first_chunk::<32>) {
            for turn in 0..4 {
                if passes(&block[turn * stride..]) {
                    return at + turn * stride;
                }
            }
            at += 4 * stride;
        }
        at
    }
}

impl Needles {
    pub(super) fn new(packed: &mut Packed<'_>) -> Self {
        let (classes, mut letters) = (packed.list(Packed::symbols), Vec::new());
        let mut needle = |packed: &mut Packed<'_>| {
            let (gate, start) = (packed.number(), letters.len() as u32);
            (0..packed.number()).for_each(|_| letters.push(packed.number()));
            Needle { letters: start..letters.len() as u32, gate }
        };
        let mut shuffled = packed.list(|packed| Bucketed {
            probes: [0; 4].map(|_| Probe { offset: packed.number() as usize, ..Probe::default() }),
            buckets: packed.list(|packed| packed.list(&mut needle)),
        });
        let hashed = packed.list(|it| (it.number(), it.number() as usize, it.list(&mut needle)));
        let class = |letter: u32| &classes[letters[letter as usize] as usize];
        for Bucketed { probes, buckets } in &mut shuffled {
            for (bucket, needles) in buckets.iter().enumerate() {
                for (needle, probe) in needles.iter().flat_map(|it| (0..4).map(move |n| (it, n))) {
                    let Probe { offset, nibbles } = &mut probes[probe];
                    let letter = needle.letters.clone().nth(*offset);
                    for byte in (0..256).filter(|&byte| letter.is_none_or(|it| class(it).has(byte)))
                    {
                        nibbles[0][byte & 15] |= 1 << bucket;
                        nibbles[1][byte >> 4] |= 1 << bucket;
                    }
                }
            }
        }
        let (mut bytes, mut members) = (Symbols([0; 5]), Vec::new());
        for class in &classes {
            (0..5).for_each(|word| bytes.0[word] |= class.0[word]);
            members.push((0..=255).find(|&byte: &u8| class.has(byte.into())).unwrap_or(0));
        }
        let spell = |letter: u32| members[letters[letter as usize] as usize];
        let hashed =
            hashed.into_iter().map(|(width, stride, it)| Hashed::new(it, width, stride, spell));
        Self { hashed: hashed.collect(), classes, letters, bytes, shuffled }
    }

    /// Adds a hit if the input goes on as the needle does, for as long as both last.
    #[inline]
    fn verify(&self, needle: &Needle, input: &[u8], at: usize, hits: &mut Vec<u64>) {
        let letters = &self.letters[needle.letters.start as usize..needle.letters.end as usize];
        let fits = |(&letter, &byte): (&u32, &u8)| self.classes[letter as usize].has(byte.into());
        if letters.iter().zip(&input[at..]).all(fits) {
            hits.push(at as u64 * 64 + u64::from(needle.gate));
        }
    }

    /// Adds each needle that starts from `from` on. It may miss one that the end cuts short.
    pub(super) fn find_all(&self, input: &[u8], from: usize, level: Level, hits: &mut Vec<u64>) {
        for shuffled in &self.shuffled {
            let mut at = from;
            while at < input.len() {
                let (start, mut allowed) = level.run(NextProbed(&shuffled.probes, input, at));
                let mut block = [0; 80];
                let block = input[start..].first_chunk().unwrap_or_else(|| {
                    block[..input.len() - start].copy_from_slice(&input[start..]);
                    allowed = level.run(NextProbed(&shuffled.probes, &block, 0)).1;
                    &block
                });
                while allowed != 0 {
                    let index = allowed.trailing_zeros() as usize;
                    allowed &= allowed - 1;
                    let mut buckets = Probe::buckets(&shuffled.probes, &block[index..index + 16]);
                    while buckets != 0 && start + index < input.len() {
                        for needle in &shuffled.buckets[buckets.trailing_zeros() as usize] {
                            self.verify(needle, input, start + index, hits);
                        }
                        buckets &= buckets - 1;
                    }
                }
                at = start + 64;
            }
        }
        for hashed in &self.hashed {
            let mut at = hashed.next_passing(input, from);
            while let Some(rest @ [_, ..]) = input.get(at..) {
                let padded = || core::array::from_fn(|index| *rest.get(index).unwrap_or(&0));
                let slot = hashed.slot(rest.first_chunk().copied().unwrap_or_else(padded));
                let list = &hashed.starts[slot >> Hashed::SPARSENESS..];
                for &entry in &hashed.entries[list[0] as usize..list[1] as usize] {
                    let (needle, offset) =
                        (&hashed.needles[entry as usize / 4], entry as usize % 4);
                    if at >= from + offset {
                        self.verify(needle, input, at - offset, hits);
                    }
                }
                at = hashed.next_passing(input, at + hashed.stride);
            }
        }
    }

    /// The first position at which a needle may start that [`Self::find_all`] misses.
    pub(super) fn earliest_cut_off(&self, input: &[u8]) -> usize {
        let last = input.iter().rev().take(15);
        input.len() - last.take_while(|&&byte| self.bytes.has(byte.into())).count()
    }
}
