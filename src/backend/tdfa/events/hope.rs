//! Lets a parser follow its first reading, where the events of the others would pile up.
//!
//! In `longest<r#""[^"]*""# => @Text | any => @Stray>*`, a quote starts a `Text`, or is a `Stray`
//! if no other quote comes. The second reading has one more event for each byte. So the plan *hopes*
//! for the first: it follows only the *live* threads, *freezes* the others as they are, and keeps
//! the input from there on in a field.
//!
//! ```text
//! input    "ab"   the live thread yields Text; the frozen one has died, and the field is dropped
//! input    "ab    the live thread dies at the end; the plan goes back over ab, from the frozen one
//! ```
//!
//! The frozen thread knows that no quote will come, as the automaton has that in its state. So it
//! does not hope for the same again. Each reading of a byte is for another state of the automaton,
//! and time stays linear.

use rustc_hash::FxHashMap;

use crate::backend::tdfa::subsets::{Edge, Subsets, Work};
use crate::base::{Digraph, LimitReached, Numbered};
use crate::ir::Item;

/// A subset, and the numbers there of the threads that are live.
pub(super) type Division = (usize, Vec<u32>);

/// For each division that has been looked at, whether the other threads can write any number of
/// events while some of both kinds go on.
#[derive(Default)]
pub(super) struct Piling(FxHashMap<Division, bool>);

/// The threads of an edge's target that continue live ones.
pub(super) fn live_after(edge: &Edge, live: &[u32]) -> Vec<u32> {
    (0..).zip(&edge.origins).filter(|(_, it)| live.contains(&it.0)).map(|it| it.0).collect()
}

impl Piling {
    pub(super) fn may_start(
        &mut self,
        subsets: &Subsets,
        start: &Division,
        work: &mut Work,
    ) -> Result<bool, LimitReached> {
        if let Some(&known) = self.0.get(start) {
            return Ok(known);
        }
        let (mut found, mut edges, mut piles) =
            (Numbered::from_iter([start.clone()]), Vec::new(), Vec::new());
        while let Some(division) = found.get_index(piles.len()).cloned() {
            let (source, known) = (piles.len(), self.0.get(&division));
            piles.push(known == Some(&true));
            let (subset, live) = (&subsets.all[division.0], division.1);
            for edge in subset.edges.iter().filter(|_| known.is_none()) {
                work.spend(edge.origins.len())?;
                let writes = |&(thread, transition): &(u32, u32)| {
                    let state = &subsets.automaton[subset.threads[thread as usize]];
                    let mut items = state.transitions[transition as usize].fills.iter().flatten();
                    !live.contains(&thread)
                        && items.any(|it| matches!(it, Item::Event(it) if !it.is_mark()))
                };
                let after = live_after(edge, &live);
                if (1..edge.origins.len()).contains(&after.len()) {
                    edges.push((
                        source,
                        found.insert_full((edge.target, after)).0,
                        edge.origins.iter().any(writes),
                    ));
                }
            }
        }
        let graph = Digraph::new(found.len(), edges.iter().map(|it| (it.0, it.1)));
        let components = graph.components();
        let cycling = edges.iter().filter(|it| it.2 && components[it.0] == components[it.1]);
        let roots = cycling.map(|it| it.0).chain((0..piles.len()).filter(|&it| piles[it]));
        self.0.extend(found.into_iter().zip(graph.reversed().reachable(roots)));
        Ok(self.0[start])
    }
}
