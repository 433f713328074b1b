//! The nodes that a fixed point has still to look at.

use std::collections::VecDeque;

/// A queue of numbered nodes that holds each at most once.
pub(crate) struct Worklist {
    queue: VecDeque<usize>,
    queued: Vec<bool>,
}

impl Worklist {
    pub(crate) fn new(nodes: usize, first: impl IntoIterator<Item = usize>) -> Self {
        let mut list = Self { queue: VecDeque::new(), queued: vec![false; nodes] };
        first.into_iter().for_each(|node| list.push(node));
        list
    }

    pub(crate) fn push(&mut self, node: usize) {
        if !std::mem::replace(&mut self.queued[node], true) {
            self.queue.push_back(node);
        }
    }

    pub(crate) fn pop(&mut self) -> Option<usize> {
        self.queue.pop_front().inspect(|&node| self.queued[node] = false)
    }
}
