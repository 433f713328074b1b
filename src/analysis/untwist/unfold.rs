//! Splits a net's nodes by something that is worked out along its runs, forward or backward.
//!
//! The net of `u:any* => u u` has one node `q` with a loop. Take as the *label* the number of bytes
//! read, and leave out a step that would make it 3. That gives the net for inputs of up to two
//! bytes:
//!
//! ```text
//! source -> (q, 0) -> (q, 1) -> (q, 2)     and from each of the three to the sink
//! ```
//!
//! A label that is worked out backward is a fact about the rest of the input. Read forward, the new
//! net guesses it, and only the right guess reaches the sink.

use std::hash::{Hash, Hasher};

use super::net::{Net, NodeId, SINK, SOURCE, Side, Step};
use crate::base::{Answer, Budget, Limit, Numbered};

/// A net whose nodes are pairs of an older net's node and a label.
pub(super) struct Unfolded<Label> {
    pub(super) net: Net,
    labels: Numbered<(NodeId, Label)>,
}

impl<Label> Unfolded<Label> {
    pub(super) fn label(&self, node: NodeId) -> &Label {
        &self.labels[node.index()].1
    }
}

impl Net {
    /// Follows the flow of `side` from its terminal, which has the default label. For a label and a
    /// step, `advance` lists the steps to take in its place, each with the next label. Leaving a
    /// step out can leave nodes that lead nowhere.
    pub(super) fn unfold<Label: Clone + Default + Eq + Hash>(
        &self,
        side: Side,
        budget: &mut Budget,
        mut advance: impl FnMut(&Label, &Step) -> Vec<(Step, Label)>,
    ) -> Answer<Unfolded<Label>> {
        let (first, last) = side.terminals();
        let steps_from = self.steps_from(side);
        let mut labels = Numbered::from_iter([SOURCE, SINK].map(|node| (node, Label::default())));
        let mut steps = Vec::new();
        let mut from = first;
        let mut next = labels.len();
        while let Some((node, label)) = labels.get_index(from.index()).cloned() {
            for &index in &steps_from[node.index()] {
                let old = side.ends(&self.steps[index]).1;
                budget.spend(1 + self.steps[index].word.len() / 2)?;
                for (step, label) in advance(&label, &self.steps[index]) {
                    budget.spend(step.weight() + weight(&label))?;
                    let into = match old == last {
                        true => last,
                        false => NodeId::new(labels.insert_full((old, label)).0),
                    };
                    let (source, target) = side.choose((from, into), (into, from));
                    steps.push(Step { source, target, ..step });
                }
                budget.limits.check(Limit::UntwistStates, labels.len())?;
                budget.store(steps.len())?;
            }
            from = NodeId::new(next);
            next += 1;
        }
        Ok(Unfolded { net: Net { nodes: labels.len(), steps }, labels })
    }

    /// Unfolds by a label that each step determines, and changes no step.
    pub(super) fn annotate<Label: Clone + Default + Eq + Hash>(
        &self,
        side: Side,
        budget: &mut Budget,
        mut advance: impl FnMut(&Label, &Step) -> Label,
    ) -> Answer<Unfolded<Label>> {
        self.unfold(side, budget, |label, step| vec![(step.clone(), advance(label, step))])
    }
}

/// What it costs to make and keep a label, in steps of a budget. Hashing visits all of it.
fn weight(label: &impl Hash) -> usize {
    struct Scales(usize);
    impl Hasher for Scales {
        fn write(&mut self, bytes: &[u8]) {
            self.0 += bytes.len();
        }

        fn finish(&self) -> u64 {
            self.0 as u64
        }
    }
    let mut scales = Scales(0);
    label.hash(&mut scales);
    scales.0 / size_of::<u64>()
}
