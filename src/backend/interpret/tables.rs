//! A plan as the runtime's tables. They borrow their parts, so that generated code can have them as
//! constants. Here each layer of parts is therefore a value of its own, which the next borrows.

use super::kernels::OwnedKernel;
use crate::backend::plan::{Encoded, Plan};
use crate::runtime::{Kernel, Layout, Map, Tables};

/// The parts that borrow nothing.
pub(super) struct Owned {
    pub(super) encoded: Encoded,
    columns: [u8; 256],
    stretches: Vec<Vec<(bool, usize)>>,
    kernels: Vec<OwnedKernel>,
    maps: Vec<Map>,
    marks: usize,
    buffers: usize,
}

pub(super) struct Lists<'a> {
    owned: &'a Owned,
    layouts: Vec<Layout<'a>>,
    expected: Vec<&'a str>,
    kernels: Vec<Kernel<'a>>,
}

impl Owned {
    pub(super) fn new(plan: &Plan) -> Self {
        let encoded = plan.encode();
        let stretches = encoded.layouts.values.iter().map(|(layout, _)| {
            layout.stretches.iter().map(|part| (part.live, part.trailing as usize)).collect()
        });
        Self {
            columns: std::array::from_fn(|byte| encoded.columns[byte]),
            stretches: stretches.collect(),
            kernels: encoded
                .kernels
                .values
                .iter()
                .map(|it| OwnedKernel::new(it, encoded.stride))
                .collect(),
            maps: encoded.maps.values.iter().map(|map| Map::new(map.table())).collect(),
            marks: plan.mark_count(),
            buffers: plan.buffer_count(),
            encoded,
        }
    }

    pub(super) fn lists(&self) -> Lists<'_> {
        let layouts = self.encoded.layouts.values.iter().zip(&self.stretches);
        let layouts = layouts.map(|((layout, pending), stretches)| {
            let plain = Layout::new(layout.leading as usize, stretches, *pending);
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
