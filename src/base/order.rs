//! Stable sorts that share one copy of the algorithm.
//!
//! The standard library compiles a whole sort for each closure and each type, which slows the
//! macro's cold build. Its sorts are still the ones for plain numbers and for inner loops.

use std::cmp::Ordering;

pub(crate) trait Order<T> {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn order_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.order_by(|left, right| key(left).cmp(&key(right)));
    }
}

impl<T> Order<T> for [T] {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        let swaps = swaps(self.len(), &|left, right| compare(&self[left], &self[right]));
        for (to, &from) in swaps.iter().enumerate() {
            self.swap(to, from);
        }
    }
}

/// For each place in turn, the place to swap it with.
fn swaps(length: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    if (1..length).all(|at| compare(at - 1, at).is_le()) {
        return Vec::new();
    }
    let mut places = Vec::from_iter(0..length);
    places.sort_by(|&left, &right| compare(left, right));
    for to in 0..length {
        // An earlier swap has moved the item.
        while places[to] < to {
            places[to] = places[places[to]];
        }
    }
    places
}

#[test]
fn the_order_is_that_of_a_stable_sort() {
    let mut rng = fastrand::Rng::with_seed(1);
    for length in 0..200 {
        let mut ours = Vec::from_iter((0..length).map(|at| (rng.u8(..9), at)));
        let mut theirs = ours.clone();
        ours.order_by_key(|it| it.0);
        theirs.sort_unstable();
        assert_eq!(ours, theirs);
    }
}
