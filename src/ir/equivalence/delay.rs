//! How far one output is ahead of the other: its *delay*.
//!
//! ```text
//!         ("a" => "x") ("b" => "yx")* ("c" => "y")    ("a" => "xy") ("b" => "xy")* ~"c"    delay
//! a       x                                           xy                                   y
//! ab      xyx                                         xyxy                                 y
//! abc     xyxy                                        xyxy                                 none
//! ```
//!
//! `a` and `ab` reach one state of the product, and have the same delay, so the loop on `b` needs
//! no second look. If the right side wrote `yx` for `b`, the outputs on `ab` would be `xyx` and
//! `xyyx`. Neither is a prefix of the other, and the shortest way on gives the witness `abc`.
//!
//! Fix one way on from a state of the product. If the outputs are always equal, it must make up the
//! delay of every path into that state, so all those paths have the same delay. Two that do not are
//! therefore two pairs of runs of which at least one differs.

use super::Difference;
use super::product::{Edge, Path, Product};
use crate::base::{Answer, Budget, Letter};
use crate::ir::{StateId, Word, count_letters, tables};

/// Compares the outputs of a product whose sides are both one-way.
pub(super) fn compare_words(product: &Product, budget: &mut Budget) -> Answer<Option<Difference>> {
    // What each side has written beyond their common prefix.
    let advance = |delay: &[Vec<Letter>; 2], fills: [&[Word]; 2], byte: u8| {
        let mut delay = delay.clone();
        for (text, fills) in delay.iter_mut().zip(fills) {
            text.extend(fills.iter().flatten().filter_map(|item| item.letter(byte)));
        }
        let common =
            delay[0].iter().zip(&delay[1]).take_while(|(left, right)| left == right).count();
        delay.iter_mut().for_each(|text| drop(text.drain(..common)));
        let size = delay[0].len() + delay[1].len();
        (delay.iter().any(Vec::is_empty).then_some(delay), size)
    };
    check(product, advance, true, budget)
}

/// Finds a pair of runs whose outputs have different lengths.
pub(super) fn compare_lengths(
    product: &Product,
    budget: &mut Budget,
) -> Answer<Option<Difference>> {
    let advance = |delay: &isize, fills: [&[Word]; 2], _| {
        let [left, right] = fills.map(count_letters);
        (Some(delay + left as isize - right as isize), 0)
    };
    check(product, advance, false, budget)
}

/// `advance` gives the delay after an edge, or `None` if the outputs can no longer agree, and its
/// size. If the delay depends on `letters`, every byte of an edge with a table is tried.
fn check<Delay: Clone + Default + PartialEq>(
    product: &Product,
    advance: impl Fn(&Delay, [&[Word]; 2], u8) -> (Option<Delay>, usize),
    letters: bool,
    budget: &mut Budget,
) -> Answer<Option<Difference>> {
    let known = |state| (state == StateId(0) || product.is_last(state)).then(Delay::default);
    let mut delays: Vec<Option<Delay>> = product.sides[0].state_ids().map(known).collect();
    let mut arrivals: Vec<Option<(Edge, u8)>> = vec![None; product.states()];
    for edge in product.edges() {
        let (source, target, fills) = (edge.0, product.target(edge), product.fills(edge));
        let delay = delays[source.index()].clone().expect("states are numbered breadth first");
        let has_table = fills.iter().any(|fills| tables(fills).next().is_some());
        let varies = letters && has_table && (fills[0] != fills[1] || delay != Delay::default());
        let others = varies.then(|| product.bytes(edge).iter()).into_iter().flatten();
        for byte in [product.sample(edge)].into_iter().chain(others) {
            let (after, size) = advance(&delay, fills, byte);
            budget.spend(1 + size / 2)?;
            if after.is_some() && delays[target.index()].is_none() {
                delays[target.index()] = after;
                arrivals[target.index()] = Some((edge, byte));
            } else if after.is_none() || after != delays[target.index()] {
                let suspects = [Some((edge, byte)), arrivals[target.index()]].into_iter().flatten();
                let onward = product.path_from(target);
                let mut outputs = suspects.map(|last| {
                    product.outputs(&[trace(&arrivals, last), onward.clone()].concat())
                });
                let differing = outputs.find(|both| both.left != both.right);
                return Ok(Some(differing.expect("one of the two differs")));
            }
        }
    }
    Ok(None)
}

/// The path from the start that ends with `last`.
fn trace(arrivals: &[Option<(Edge, u8)>], last: (Edge, u8)) -> Path {
    let mut path: Path =
        std::iter::successors(Some(last), |(edge, _)| arrivals[edge.0.index()]).collect();
    path.reverse();
    path
}
