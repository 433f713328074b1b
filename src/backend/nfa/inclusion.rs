//! Finds the nodes that prevail because they accept all that their rivals do.
//!
//! In `("<!" any*? "!>" | r"<[^>]*>" | r"[^<]")*`, one thread is back at the loop after `<!x!>`, and a
//! later one still looks for a second `!>`. The first is not sure, as it fails on a last `<`. But it
//! succeeds on each input that the second does, so the second can be dropped with all that it holds.
//!
//! The *rivals* of a thread are all that some input leaves alive beside it. Both they and the thread
//! alone are determinised, side by side, in search of an input that only the rivals accept.

use super::{Nfa, Node, NodeId};
use crate::base::{ByteSet, Digraph, Numbered, sorted_set};

/// The nodes on which threads stand after a read, and whether every assertion is taken to hold.
/// Otherwise none is.
type Crowd = (Vec<NodeId>, bool);

struct Subsets<'a> {
    nfa: &'a Nfa,
    classes: Vec<ByteSet>,
    crowds: Numbered<Crowd>,
    /// For each crowd that has been expanded, whether it accepts, and the next on each class.
    rows: Vec<(bool, Vec<usize>)>,
    /// For each node, the last crowd that has passed it.
    passed: Vec<usize>,
    steps: u64,
}

impl Nfa {
    /// For each node, whether a thread that has just read up to it accepts all that its rivals do.
    /// None if that takes more than `steps`.
    pub(super) fn find_including(&self, steps: u64) -> Option<Vec<bool>> {
        let is_beyond = |node: &Node| {
            use Node::{Ahead, Behind, Commit, Count, Gate};
            matches!(
                node,
                Ahead { .. } | Behind { .. } | Commit { .. } | Count { .. } | Gate { .. }
            )
        };
        let is_needless = self.prevails[self.start.index()];
        if is_needless || 8 * self.nodes.len() as u64 > steps || self.nodes.iter().any(is_beyond) {
            return None;
        }
        let mut subsets = Subsets {
            nfa: self,
            classes: ByteSet::partition(self.reads()),
            crowds: Numbered::from_iter([(vec![self.start], true)]),
            rows: Vec::new(),
            passed: vec![usize::MAX; self.nodes.len()],
            steps,
        };
        subsets.expand()?;
        let (mut pairs, mut claims) = (Numbered::default(), Vec::new());
        for rivals in 0..subsets.crowds.len() {
            let nodes = subsets.crowds[rivals].0.clone();
            for &node in nodes.iter().filter(|_| nodes.len() > 1) {
                let alone = subsets.crowds.insert_full((vec![node], false)).0;
                claims.push((node, pairs.insert_full([rivals, alone]).0));
            }
        }
        subsets.expand()?;
        let is_refuted = subsets.refute(pairs)?;
        let mut includes = vec![false; self.nodes.len()];
        subsets.crowds.iter().flat_map(|it| &it.0).for_each(|it| includes[it.index()] = true);
        claims.into_iter().for_each(|(node, pair)| includes[node.index()] &= !is_refuted[pair]);
        Some(includes)
    }
}

impl Subsets<'_> {
    /// Makes the rows of all crowds so far, and of those that they lead to.
    fn expand(&mut self) -> Option<()> {
        while let Some((nodes, passes)) = self.crowds.get_index(self.rows.len()) {
            let (mut pending, passes, crowd) = (nodes.clone(), *passes, self.rows.len());
            let (mut reads, mut accepts) = (Vec::new(), false);
            while let Some(node) = pending.pop() {
                self.steps = self.steps.checked_sub(1)?;
                match self.nfa[node] {
                    _ if std::mem::replace(&mut self.passed[node.index()], crowd) == crowd => {}
                    Node::Read { class, next, .. } => {
                        reads.push((self.nfa[class], self.nfa.past_acts(next)))
                    }
                    Node::Accept => accepts = true,
                    Node::Look { .. } if !passes => {}
                    other => pending.extend(other.successors()),
                }
            }
            self.steps =
                self.steps.checked_sub((self.classes.len() * (1 + reads.len() / 4)) as u64)?;
            let targets = self.classes.iter().map(|&class| {
                let nodes = reads.iter().filter(|it| it.0.intersects(class)).map(|it| it.1);
                self.crowds.insert_full((sorted_set(nodes), passes)).0
            });
            self.rows.push((accepts, targets.collect()));
        }
        Some(())
    }

    /// For each pair of crowds, whether some input is accepted by the first and not by the second.
    fn refute(&mut self, mut pairs: Numbered<[usize; 2]>) -> Option<Vec<bool>> {
        let (mut backward, mut differing, mut index) = (Vec::new(), Vec::new(), 0);
        while let Some(&pair) = pairs.get_index(index) {
            let [(wide, rivals), (narrow, alone)] = pair.map(|crowd| &self.rows[crowd]);
            let [is_over, is_dead] = pair.map(|crowd| self.crowds[crowd].0.is_empty());
            if *wide && !narrow || is_dead && !is_over {
                differing.push(index);
            } else if !is_over {
                self.steps = self.steps.checked_sub(rivals.len() as u64)?;
                let next = rivals.iter().zip(alone).map(|(&one, &other)| [one, other]);
                backward.extend(next.map(|pair| (pairs.insert_full(pair).0, index)));
            }
            index += 1;
        }
        Some(Digraph::new(pairs.len(), backward).reachable(differing))
    }
}
