//! A plan as the runtime's tables. They borrow their parts, so that generated code can have them as
//! constants. Here each layer of parts is therefore a value of its own, which the next borrows.

use super::kernels::{OwnedKernel, class};
use crate::backend::plan::{Encoded, Plan, Target};
use crate::runtime::{Kernel, Layout, Map, Tables};

/// The parts that borrow nothing.
pub(super) struct Owned {
    encoded: Encoded,
    classes: [u8; 256],
    stretches: Vec<Vec<(bool, usize)>>,
    kernels: Vec<OwnedKernel>,
    maps: Vec<Map>,
}

pub(super) struct Lists<'a> {
    owned: &'a Owned,
    layouts: Vec<Layout<'a>>,
    expected: Vec<&'a str>,
    kernels: Vec<Kernel<'a>>,
}

impl Owned {
    pub(super) fn new(plan: &Plan) -> Self {
        let encoded = plan.schedule(Target::TABLES).encode();
        let stretches = encoded.layouts.iter().map(|(layout, _)| {
            layout.stretches.iter().map(|part| (part.live, part.trailing as usize)).collect()
        });
        Self {
            classes: std::array::from_fn(|byte| encoded.classes[byte]),
            stretches: stretches.collect(),
            kernels: encoded.kernels.iter().map(OwnedKernel::new).collect(),
            maps: encoded.maps.iter().map(|map| Map::new(map.table())).collect(),
            encoded,
        }
    }

    pub(super) fn lists(&self) -> Lists<'_> {
        let layouts = self.encoded.layouts.iter().zip(&self.stretches);
        let layouts = layouts.map(|((layout, pending), stretches)| {
            let plain =
                Layout::new(layout.leading as usize, stretches, *pending).holding(&layout.fields);
            let plain = if layout.ignores_the_rest { plain.ignoring() } else { plain };
            if layout.can_be_bypassed { plain.bypassed() } else { plain }
        });
        Lists {
            owned: self,
            layouts: layouts.collect(),
            expected: self.encoded.expected.iter().map(String::as_str).collect(),
            kernels: self.kernels.iter().map(OwnedKernel::lend).collect(),
        }
    }
}

impl Lists<'_> {
    pub(super) fn tables(&self) -> Tables<'_> {
        let Owned { encoded, classes, maps, .. } = self.owned;
        Tables {
            classes,
            rows: &encoded.rows,
            states: &encoded.states,
            choices: &encoded.choices.items,
            actions: &encoded.actions,
            code: &encoded.code.items,
            text: &encoded.text.items,
            lists: &encoded.lists.items,
            thinned: encoded.thinned.map(class),
            layouts: &self.layouts,
            expected: &self.expected,
            kernels: &self.kernels,
            maps,
            counts: encoded.counts,
            field_growth: encoded.field_growth,
            stand_ins: &encoded.stand_ins,
        }
    }
}
