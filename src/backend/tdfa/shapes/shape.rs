//! A shape: what each thread of a subset has written and not settled.

use rustc_hash::FxHashMap;

use crate::backend::plan::{Layout, Stretch};
use crate::backend::tdfa::subsets::Subsets;
use crate::base::{ByteMap, Letter, Numbered};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    /// The registers of each thread in turn.
    pub(super) registers: Vec<Vec<Part>>,
    /// The length of each segment, if fixed. The first is in use, and the last ends at the cursor.
    pub(super) segments: Vec<Option<u32>>,
    pub(super) buffers: usize,
}

/// A buffer occurs at most once in each thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Letter(Letter),
    Input { segment: u32, map: u32, reversed: bool },
    Buffer(u32),
}

/// Numbers the tables that parts refer to. Number 0 is the identity.
pub(super) struct Maps(Numbered<ByteMap>);

impl Shape {
    pub(super) fn initial(subsets: &Subsets) -> Self {
        let starts = &subsets.automaton.starts;
        let words: FxHashMap<_, _> =
            starts.iter().map(|start| (start.target, &start.word)).collect();
        let mut registers = Vec::new();
        for thread in &subsets.all[0].threads {
            registers.push(Vec::new());
            for item in words[thread] {
                match (item.letter(0), registers.last_mut()) {
                    (Some(letter), Some(register)) => register.push(Part::Letter(letter)),
                    _ => registers.push(Vec::new()),
                }
            }
        }
        Self { registers, ..Self::default() }
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = &Part> {
        self.registers.iter().flatten()
    }

    pub(super) fn size(&self) -> usize {
        self.registers.iter().map(|register| register.len() + 1).sum()
    }

    pub(super) fn atoms(&self) -> usize {
        self.segments.len() + self.buffers
    }

    /// How often each segment occurs.
    pub(super) fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.segments.len()];
        for part in self.parts() {
            if let Part::Input { segment, .. } = part {
                uses[*segment as usize] += 1;
            }
        }
        uses
    }

    /// Forgets the lengths of skipped input, which would otherwise grow for ever.
    pub(super) fn loosen_unused(&mut self) {
        for (uses, length) in self.uses().into_iter().zip(&mut self.segments) {
            *length = length.filter(|_| uses > 0);
        }
    }

    pub(super) fn layout(&self) -> Layout {
        let mut layout = Layout::default();
        for (length, uses) in self.segments.iter().zip(self.uses()) {
            match (length, layout.stretches.last_mut()) {
                (None, _) => layout.stretches.push(Stretch { live: uses > 0, trailing: 0 }),
                (Some(length), Some(stretch)) => stretch.trailing += length,
                (Some(length), None) => layout.leading += length,
            }
        }
        layout
    }
}

impl Maps {
    pub(super) fn new() -> Self {
        Self(Numbered::from_iter([ByteMap::identity()]))
    }

    pub(super) fn id(&mut self, map: &ByteMap) -> u32 {
        self.0.insert_full(map.clone()).0 as u32
    }

    pub(super) fn get(&self, id: u32) -> &ByteMap {
        &self.0[id as usize]
    }
}
