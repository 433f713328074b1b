//! Shares the needles out between the runtime's two ways of searching, shuffles and hashes.
//!
//! The needles of `cat|dog` are one *group* for shuffles, and each has a *bucket* to itself. The
//! group's four *probes* are the offsets that let the least through, best first:
//!
//! ```text
//! offset     0  2  1  4
//! bucket 0   c  t  a  any     an offset past a needle's end allows any byte
//! bucket 1   d  g  o  any
//! ```
//!
//! A position that passes the probes and has no needle is a *false alarm*. Needles that share a
//! bucket make more of those, and each further group is one more pass over the input.
//!
//! So 300 words of six letters are hashed instead, with a *width* of 4 and a *stride* of 3: four
//! bytes are hashed at every third position. Each width and stride is priced, with the needles that
//! are too short for it left to shuffles, and the cheapest is taken.

use super::words::LONGEST;
use crate::backend::nfa::Packer;
use crate::backend::rarity::{rate, share};
use crate::base::{ByteSet, Numbered, Order};

/// A shuffle gives one byte for each position, with a bit for each bucket.
const BUCKETS: usize = 8;
/// As many as the runtime's `Bucketed` has.
const PROBES: usize = 4;
/// With more needles in a group, its buckets let too much through.
/// Measured: 8 gains 39% on `log::redact_secrets`, and loses 32% on `secrets_20`.
const LARGEST_GROUP: usize = 32;
/// For each byte of input and each group.
/// Measured: at a quarter `iso_dates` loses 84%, and at four times `names_ru` loses 67%.
const SHUFFLE_COST: f64 = 0.1;
/// For one look at the filter of hashes.
/// Measured: at four times, `secrets_200` loses 34%.
const HASH_COST: f64 = 0.8;
/// For a position that passes either filter in vain.
/// Measured: four times as much gains 9% on `card`, and loses 20% on `log::redact_secrets`.
const FALSE_ALARM_COST: f64 = 16.0;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Needle {
    pub(super) classes: Vec<ByteSet>,
    pub(super) gate: usize,
}

struct Shuffled {
    offsets: [usize; PROBES],
    needles: Vec<Needle>,
}

#[derive(Clone, Copy)]
struct Hashing {
    width: usize,
    stride: usize,
}

pub(super) struct Layout {
    shuffled: Vec<Shuffled>,
    hashed: Option<(Hashing, Vec<Needle>)>,
    pub(super) cost: f64,
}

impl Needle {
    /// How many of its first classes are each one byte once bit 5 is set.
    fn hashable(&self) -> usize {
        let is_one = |class: &&ByteSet| {
            class.len() == 1
                || class.len() == 2 && class.first().is_some_and(|it| class.contains(it ^ 0x20))
        };
        self.classes.iter().take_while(is_one).count()
    }
}

/// What it costs that a filter looks at only four classes of a needle. A wide class tends to go on
/// once it has begun, so a run of digits is much more common than the long one that is looked for.
pub(super) fn cost_of_alarms(classes: &[ByteSet]) -> f64 {
    if classes.len() <= PROBES || classes.iter().filter(|it| !is_wide(it)).count() >= PROBES {
        return 0.0;
    }
    let goes_on = |at: usize| at > 0 && is_wide(&classes[at]) && classes[at] == classes[at - 1];
    let tells =
        |at: usize| if goes_on(at) { share(classes[at]).sqrt() } else { share(classes[at]) };
    let mut shares = Vec::from_iter((0..classes.len()).map(tells));
    shares.order_by(f64::total_cmp);
    FALSE_ALARM_COST * shares[..PROBES].iter().product::<f64>()
}

/// Whether it has as many bytes as the digits, or more.
fn is_wide(class: &ByteSet) -> bool {
    class.len() >= 10
}

impl Hashing {
    fn length(self) -> usize {
        self.width + self.stride - 1
    }

    fn cost(self, needles: &[&Needle]) -> f64 {
        let windows = |it: &&Needle| -> f64 {
            it.classes.windows(self.width).take(self.stride).map(rate).sum()
        };
        let alarms = estimated_sum(needles.iter(), 256, windows);
        (HASH_COST + alarms * FALSE_ALARM_COST) / self.stride as f64
    }
}

impl Layout {
    /// The needles have to be sorted, so that like ones share a bucket.
    pub(super) fn new(needles: Vec<Needle>) -> Self {
        let hashable: Vec<usize> = needles.iter().map(Needle::hashable).collect();
        let split = |least: usize| -> (Vec<&Needle>, Vec<&Needle>) {
            let mut lengths = hashable.iter();
            needles.iter().partition(|_| lengths.next() >= Some(&least))
        };
        let (mut best, mut cost) = (None, groups(&split(usize::MAX).1).1);
        // The runtime hashes at most 8 bytes, at a stride of at most 4, which covers 11.
        for length in (2..=11).filter(|_| needles.len() > BUCKETS) {
            let (hashed, others) = split(length);
            if (others.len() / LARGEST_GROUP) as f64 * SHUFFLE_COST > cost {
                break;
            }
            let shuffling = groups(&others).1;
            for stride in (1..=4.min(length)).filter(|stride| length + 1 - stride <= 8) {
                let hashing = Hashing { width: length + 1 - stride, stride };
                let total = shuffling + hashing.cost(&hashed);
                if total < cost {
                    (best, cost) = (Some(hashing), total);
                }
            }
        }
        let (least, mut lengths) = (best.map_or(usize::MAX, Hashing::length), hashable.iter());
        let (hashed, others): (_, Vec<_>) =
            needles.into_iter().partition(|_| lengths.next() >= Some(&least));
        let shuffled = groups(&Vec::from_iter(&others)).0.into_iter().map(|group| Shuffled {
            offsets: probes(&group).0,
            needles: group.into_iter().cloned().collect(),
        });
        let shuffled = Vec::from_iter(shuffled);
        Self { shuffled, hashed: best.map(|hashing| (hashing, hashed)), cost }
    }

    pub(super) fn pack(&self, packer: &mut Packer) {
        let (mut classes, mut groups) = (Numbered::default(), Packer::default());
        let mut needle = |packer: &mut Packer, needle: &Needle| {
            packer.number(needle.gate);
            packer.list(&needle.classes, |packer, &it| packer.number(classes.insert_full(it).0));
        };
        groups.list(&self.shuffled, |packer, Shuffled { offsets, needles }| {
            offsets.iter().for_each(|&offset| packer.number(offset));
            packer.list(buckets(needles), |packer, bucket| packer.list(bucket, &mut needle));
        });
        groups.list(&self.hashed, |packer, (hashing, needles)| {
            packer.number(hashing.width);
            packer.number(hashing.stride);
            packer.list(needles, &mut needle);
        });
        packer.list(classes, Packer::bytes);
        packer.0 += &groups.0;
    }
}

/// The sum over a sample of at most `most` items, scaled up to them all.
pub(super) fn estimated_sum<T>(
    items: impl ExactSizeIterator<Item = T>,
    most: usize,
    value: impl Fn(T) -> f64,
) -> f64 {
    let step = items.len().div_ceil(most).max(1);
    items.step_by(step).map(value).sum::<f64>() * step as f64
}

fn group_size(needles: usize, largest: usize) -> usize {
    needles.div_ceil(needles.div_ceil(largest).max(1)).max(1)
}

fn buckets<T>(needles: &[T]) -> std::slice::Chunks<'_, T> {
    needles.chunks(needles.len().div_ceil(BUCKETS))
}

/// The groups that are searched for one after another, and what that costs. A needle with a wide
/// class near its start spoils a bucket and wants other offsets, so those may do better apart.
fn groups<'a>(needles: &[&'a Needle]) -> (Vec<Vec<&'a Needle>>, f64) {
    let in_groups = |needles: &[&'a Needle], largest: usize| {
        let groups = needles.chunks(group_size(needles.len(), largest));
        // Probes take long to choose, so a sample of the groups stands for all.
        let each = |group| SHUFFLE_COST + probes(group).1 * FALSE_ALARM_COST;
        let cost = estimated_sum(groups.clone(), 8, each);
        (Vec::from_iter(groups.map(<[_]>::to_vec)), cost)
    };
    let together = in_groups(needles, LARGEST_GROUP);
    let (loose, tight): (Vec<_>, Vec<_>) =
        needles.iter().partition(|it| it.classes.iter().take(2).any(is_wide));
    if loose.is_empty() {
        return together;
    }
    let (loose, tight) = (in_groups(&loose, BUCKETS), in_groups(&tight, LARGEST_GROUP));
    match loose.1 + tight.1 {
        apart if apart < together.1 => ([tight.0, loose.0].concat(), apart),
        _ => together,
    }
}

/// The four offsets that let the least through, chosen greedily, and how much that is.
fn probes(needles: &[&Needle]) -> ([usize; PROBES], f64) {
    let passing = |bucket: &[&Needle], offset: usize| {
        let classes =
            bucket.iter().map(|it| it.classes.get(offset).copied().unwrap_or(ByteSet::ALL));
        share(nibble_closure(classes.sum()))
    };
    let shares: Vec<Vec<f64>> = (0..LONGEST)
        .map(|offset| buckets(needles).map(|it| passing(it, offset)).collect())
        .collect();
    let (mut offsets, mut rates) = (Vec::new(), vec![1.0; shares[0].len()]);
    for _ in 0..PROBES {
        let after = |offset: usize| {
            // Neighbours tell less than bytes that are apart.
            let is_near = offsets.iter().any(|other: &usize| other.abs_diff(offset) == 1);
            let total: f64 =
                rates.iter().zip(&shares[offset]).map(|(rate, share)| rate * share).sum();
            total * if is_near { 1.3 } else { 1.0 }
        };
        let unused = (0..LONGEST).filter(|offset| !offsets.contains(offset));
        let offset = unused.min_by(|&a, &b| after(a).total_cmp(&after(b))).unwrap_or(0);
        rates.iter_mut().zip(&shares[offset]).for_each(|(rate, share)| *rate *= share);
        offsets.push(offset);
    }
    (std::array::from_fn(|index| offsets[index]), rates.iter().sum())
}

/// The bytes that a test of each nibble by itself cannot tell from these.
fn nibble_closure(bytes: ByteSet) -> ByteSet {
    let rows = bytes.rows();
    let low = rows.iter().fold(0, |low, row| low | row);
    ByteSet::of_rows(rows.map(|row| if row == 0 { 0 } else { low }))
}
