//! A plan's kernels as the runtime's values. `emit/constants.rs` writes the same values as Rust.

use crate::backend::plan::{self, Regroup, class_ranges};
use crate::base::{ByteMap, ByteSet};
use crate::runtime::{
    Chars, Class, Escape, Escaped, Grouping, Kernel, Map, RareBytes, Runs, Sieve, Words,
};

/// What each [`Kernel`] borrows.
pub(super) enum OwnedKernel {
    Search(Vec<(Class, u16)>, usize, bool, Option<Box<Runs>>),
    Skip(Class),
    Trim(Vec<(Class, u16)>, Class),
    Count(Vec<(Class, u16)>),
    RareBytes(RareBytes),
    Chars(Chars),
    Sieve(Box<Sieve>, usize, usize),
    Words(Box<Words>),
    Encode(Box<Grouping>),
    Decode(Box<Grouping>),
}

pub(super) fn class(bytes: ByteSet) -> Class {
    let (ranges, negated) = class_ranges(bytes);
    Class::new(&ranges, negated)
}

fn probes(search: &plan::Search) -> Vec<(Class, u16)> {
    search.probes.iter().map(|&(bytes, offsets)| (class(bytes), offsets)).collect()
}

fn runs(runs: &plan::Runs) -> Box<Runs> {
    let (classes, factor, list) = runs.tables();
    Box::new(Runs::new(classes.map(class), factor, &list))
}

fn sieve(sieve: &plan::Sieve) -> Box<Sieve> {
    let escape = |escape: &plan::Escape| Escape {
        side: escape.side,
        marker: class(escape.marker),
        followers: class(escape.followers),
        becomes: match &escape.becomes {
            plan::Escaped::Itself => Escaped::Itself,
            plan::Escaped::Follower(map) => Escaped::Follower(Map::new(map.table())),
            plan::Escaped::Number(offsets) => Escaped::Number(*offsets),
        },
    };
    Box::new(Sieve {
        toggle: class(sieve.toggle),
        dropped: sieve.dropped.map(class),
        stops: sieve.stops.map(class),
        chars: sieve.chars,
        leads: class(sieve.leads),
        map: (!sieve.map.is_identity()).then(|| Map::new(sieve.map.table())),
        escape: sieve.escape.as_ref().map(escape),
    })
}

impl OwnedKernel {
    pub(super) fn new((kernel, side, is_indexed): &(plan::Kernel, usize, bool)) -> Self {
        let grouping = |bits: usize, map: &ByteMap| Box::new(Grouping::new(bits, map.table()));
        if let Some(stops) = kernel.skips_to(*is_indexed) {
            return Self::Skip(class(stops));
        }
        match kernel {
            plan::Kernel::Search(search, it) => {
                Self::Search(probes(search), search.reach, *is_indexed, it.as_ref().map(runs))
            }
            plan::Kernel::Trim(search, blanks) => Self::Trim(probes(search), class(*blanks)),
            plan::Kernel::Count(search) => Self::Count(probes(search)),
            plan::Kernel::RareBytes(it) => Self::RareBytes(RareBytes {
                sought: [(class(it.sought), 1)],
                resets: class(it.resets),
            }),
            plan::Kernel::Chars(it) => {
                Self::Chars(Chars { leads: class(it.leads), stops: class(it.stops) })
            }
            plan::Kernel::Sieve(it) => Self::Sieve(sieve(it), *side, it.states[1 - side]),
            plan::Kernel::Words(it) => {
                Self::Words(Box::new(Words::new(class(it.changed), class(it.stops), &it.list)))
            }
            plan::Kernel::Regroup(Regroup::Encode { bits, map, .. }) => {
                Self::Encode(grouping(*bits, map))
            }
            plan::Kernel::Regroup(Regroup::Decode { bits, map, .. }) => {
                Self::Decode(grouping(*bits, map))
            }
        }
    }

    pub(super) fn lend(&self) -> Kernel<'_> {
        match self {
            Self::Search(probes, reach, is_indexed, runs) => {
                Kernel::Search((probes, *reach), *is_indexed, runs.as_deref())
            }
            Self::Skip(stops) => Kernel::Skip(*stops),
            Self::Trim(probes, blanks) => Kernel::Trim((probes, 0), *blanks),
            Self::Count(probes) => Kernel::Count((probes, 0)),
            Self::RareBytes(rare) => Kernel::RareBytes(rare),
            Self::Chars(chars) => Kernel::Chars(chars),
            Self::Sieve(sieve, side, other) => Kernel::Sieve(sieve, *side, *other),
            Self::Words(words) => Kernel::Words(words),
            Self::Encode(grouping) => Kernel::Encode(grouping),
            Self::Decode(grouping) => Kernel::Decode(grouping),
        }
    }
}
