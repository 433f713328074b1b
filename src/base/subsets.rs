//! What the subset constructions have in common.
//!
//! Each numbers its sets of states in a [`Numbered`], and works through them in that order. It
//! splits the edges that leave a set [`by_class`], and the targets on a class are the next
//! [`sorted_set`]:
//!
//! ```text
//! edges          classes
//! [a-m] -> 2     [a-j] -> {2}
//! [k-z] -> 1     [k-m] -> {1, 2}
//!                [n-z] -> {1}
//! ```

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::ByteSet;

/// Values numbered in the order in which they were first seen.
pub(crate) type Numbered<T> = IndexSet<T, FxBuildHasher>;

/// A map that keeps its keys in that order.
pub(crate) type OrderedMap<K, V> = IndexMap<K, V, FxBuildHasher>;

/// Each class of bytes that the edges tell apart, with the edges that read it, in their order.
pub(crate) fn by_class<T: Copy>(edges: &[(ByteSet, T)]) -> impl Iterator<Item = (ByteSet, Vec<T>)> {
    let sets: Numbered<ByteSet> = edges.iter().map(|edge| edge.0).collect();
    ByteSet::partition(sets).into_iter().map(|class| {
        (class, edges.iter().filter(|edge| edge.0.intersects(class)).map(|edge| edge.1).collect())
    })
}

/// The members in order and each once, so that equal sets are equal lists.
pub(crate) fn sorted_set<T: Ord>(members: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut set = Vec::from_iter(members);
    set.sort_unstable();
    set.dedup();
    set
}
