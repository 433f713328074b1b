//! Makes nets smaller. Labels about the future leave guesses behind that no longer matter.
//!
//! To place its walls, `cover` splits the first node of `u:"abc"* => u u` by whether more input
//! follows. The step on `c` has to guess which of the two it enters. Once the block is in order,
//! that step writes `bc` either way, so the two can be one node again.
//!
//! Nodes are joined if they have the same future, or the same past, which is the future in the
//! mirrored net. A subset construction then joins the runs that have written the same, and is kept
//! if it has no more nodes.

use std::collections::BTreeMap;

use super::net::{Net, NodeId, SINK, SOURCE, Side, Step, Token};
use crate::base::{Answer, Budget, ByteSet, Numbered, by_class, sorted_set};
use crate::ir::Item;

/// How many times larger than the net its deterministic form may be before it is minimised. The
/// subset construction can be exponential, and its work is bounded by the square of this.
/// Measured: with 1, a printed machine can be 1.8 times as long.
const MOST_GROWTH: usize = 4;
/// The weight above which a net is only minimised. Merging takes several times as long.
const HEAVIEST_MERGED: usize = 400_000;

impl Net {
    /// The same output on the same inputs, with fewer nodes and perhaps some more holes that stay
    /// empty. It may be given nodes that lead nowhere.
    pub(super) fn merged(&self, budget: &mut Budget) -> Answer<Self> {
        let forward = self.minimized(budget)?;
        if forward.weight() > HEAVIEST_MERGED {
            return Ok(forward);
        }
        let merged = forward.mirrored().minimized(budget)?.mirrored().minimized(budget)?;
        let deterministic = merged.deterministic().map(|net| net.minimized(budget)).transpose()?;
        Ok(deterministic.filter(|net| net.nodes <= merged.nodes).unwrap_or(merged))
    }

    /// Also keeps as few holes as possible, which can change when a mark is written.
    pub(super) fn simplified(&self, budget: &mut Budget) -> Answer<Self> {
        // Runs that differ only in what they have guessed look alike until holes are removed.
        let simple = self.merged(budget)?.with_few_holes(budget)?;
        if simple.weight() > HEAVIEST_MERGED {
            return Ok(simple);
        }
        simple.padded().merged(budget)?.with_few_holes(budget)
    }

    fn minimized(&self, budget: &mut Budget) -> Answer<Self> {
        budget.spend(self.weight())?;
        Ok(Self::new(&self.to_automaton()))
    }

    fn with_few_holes(&self, budget: &mut Budget) -> Answer<Self> {
        budget.spend(2 * self.weight())?;
        Ok(Self::new(&self.to_automaton().simplify()))
    }

    fn weight(&self) -> usize {
        self.steps.iter().map(Step::weight).sum()
    }

    /// Gives each node without holes one that stays empty, so that it can merge with others.
    fn padded(&self) -> Self {
        self.map_words(|step| {
            let mut word = step.word.clone();
            if word == [Token::Past] {
                word.push(Token::Past);
            }
            if step.target != SINK && !word.contains(&Token::Future) {
                word.insert(word.len() - usize::from(step.source != SOURCE), Token::Future);
            }
            word
        })
    }

    /// The subset construction, with a byte and a word as the symbol: runs stay together until they
    /// write something different. `None` if it grows too large.
    fn deterministic(&self) -> Option<Self> {
        let steps_from = self.steps_from(Side::Past);
        let mut sets = Numbered::from_iter([vec![SOURCE], vec![SINK]]);
        let (mut steps, mut allowance) = (Vec::new(), MOST_GROWTH.pow(2) * self.weight());
        let mut source = 0;
        while let Some(set) = sets.get_index(source) {
            let edges = self.edges(set, &steps_from);
            if sets.len() > MOST_GROWTH * self.nodes {
                return None;
            }
            for (bytes, taken) in by_class(&edges) {
                let work = edges.len() / 16 + taken.iter().map(|it| it.weight()).sum::<usize>();
                allowance = allowance.checked_sub(work)?;
                for (word, targets) in group_by_word(&taken, bytes) {
                    let target = NodeId::new(sets.insert_full(targets).0);
                    steps.push(Step { source: NodeId::new(source), target, bytes, word });
                }
            }
            source += 1;
        }
        Some(Self { nodes: sets.len(), steps })
    }
}

/// The words that `steps` write on a class of bytes, each with its sorted targets.
fn group_by_word(steps: &[&Step], bytes: ByteSet) -> Vec<(Vec<Token>, Vec<NodeId>)> {
    let settle = |token: &Token| match token {
        Token::Write(item) => item.only_letter(bytes).map(Item::from).map(Token::Write),
        _ => None,
    };
    let mut groups = BTreeMap::new();
    for step in steps {
        let settled = step.word.iter().map(|token| settle(token).unwrap_or_else(|| token.clone()));
        let key = (step.target == SINK, Vec::from_iter(settled));
        groups.entry(key).or_insert_with(|| (step.word.clone(), Vec::new())).1.push(step.target);
    }
    groups.into_values().map(|(word, targets)| (word, sorted_set(targets))).collect()
}
