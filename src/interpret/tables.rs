//! A plan as the runtime's tables. They borrow their parts, so that generated code can have them as
//! constants. Here each layer of parts is therefore a value of its own, which the next borrows.

use crate::base::ByteSet;
use crate::plan::{Encoded, EncodedKernel, Plan, class_ranges};
use crate::runtime::{Anchor, Class, Kernel, Layout, Map, Runs, Sieve, Tables};

/// The parts that borrow nothing.
pub(super) struct Owned {
    pub(super) encoded: Encoded,
    columns: [u8; 256],
    stretches: Vec<Vec<(bool, usize)>>,
    searches: Vec<OwnedSearch>,
    sieves: Vec<Sieve>,
    maps: Vec<Map>,
    marks: usize,
    buffers: usize,
}

struct OwnedSearch {
    probes: Vec<(Class, u16)>,
    runs: Option<Box<Runs>>,
}

pub(super) struct Lists<'a> {
    owned: &'a Owned,
    layouts: Vec<Layout<'a>>,
    expected: Vec<&'a str>,
    kernels: Vec<Kernel<'a>>,
}

fn class(bytes: ByteSet) -> Class {
    let (ranges, negated) = class_ranges(bytes);
    Class::new(&ranges, negated)
}

impl Owned {
    pub(super) fn new(plan: &Plan) -> Self {
        let encoded = plan.encode();
        let stretches = encoded.layouts.values.iter().map(|(layout, _)| {
            layout.stretches.iter().map(|part| (part.live, part.trailing as usize)).collect()
        });
        let (mut searches, mut sieves) = (Vec::new(), Vec::new());
        for kernel in &encoded.kernels.values {
            if let EncodedKernel::Search(search, runs) = kernel {
                let probes = search.probes.iter().map(|&(bytes, offsets)| (class(bytes), offsets));
                let runs = runs.as_ref().map(|runs| {
                    let (lengths, shuffles) = runs.tables();
                    Box::new(Runs {
                        class: class(runs.class),
                        ends: class(runs.ends),
                        lengths,
                        shuffles,
                    })
                });
                searches.push(OwnedSearch { probes: probes.collect(), runs });
            } else if let EncodedKernel::Sieve { sieve, .. } = kernel {
                let (dropped, stops) = (sieve.dropped.map(class), sieve.stops.map(class));
                sieves.push(Sieve { toggle: class(sieve.toggle), dropped, stops });
            }
        }
        Self {
            columns: std::array::from_fn(|byte| encoded.columns[byte]),
            stretches: stretches.collect(),
            searches,
            sieves,
            maps: encoded.maps.values.iter().map(|map| Map::new(map.table())).collect(),
            marks: plan.mark_count(),
            buffers: plan.buffer_count(),
            encoded,
        }
    }

    pub(super) fn lists(&self) -> Lists<'_> {
        let layouts = self.encoded.layouts.values.iter().zip(&self.stretches);
        let layouts = layouts.map(|((layout, pending), stretches)| {
            Layout::new(layout.leading as usize, stretches, *pending)
        });
        let (mut searches, mut sieves) = (self.searches.iter(), self.sieves.iter());
        let kernels = self.encoded.kernels.values.iter().filter_map(|kernel| match *kernel {
            EncodedKernel::Search(ref search, _) => {
                let OwnedSearch { probes, runs } = searches.next()?;
                Some(Kernel::Search((probes, search.reach), runs.as_deref()))
            }
            EncodedKernel::Anchor(anchor) => Some(Kernel::Anchor(Anchor {
                anchors: class(anchor.anchors),
                resets: class(anchor.resets),
            })),
            EncodedKernel::Sieve { side, other, .. } => {
                Some(Kernel::Sieve(sieves.next()?, side, other))
            }
            EncodedKernel::Encode { bits, map } => Some(Kernel::Encode(bits, map)),
            EncodedKernel::Decode { bits, map } => Some(Kernel::Decode(bits, map)),
        });
        Lists {
            owned: self,
            layouts: layouts.collect(),
            expected: self.encoded.expected.iter().map(String::as_str).collect(),
            kernels: kernels.collect(),
        }
    }
}

impl Lists<'_> {
    pub(super) fn tables(&self) -> Tables<'_> {
        let Owned { encoded, columns, maps, marks, buffers, .. } = self.owned;
        Tables {
            columns,
            rows: &encoded.rows,
            code: &encoded.code,
            text: &encoded.text,
            layouts: &self.layouts,
            expected: &self.expected,
            kernels: &self.kernels,
            maps,
            marks: *marks,
            buffers: *buffers,
        }
    }
}
