//! Looks for a position at which the two outputs hold different letters.
//!
//! Each side guesses where its letter is, its *place*: in which hole until it is written, and in
//! which register from then on. That tells, at every step, how many of the letters now written come
//! before it. Here is one such guess for `r"[ab]"*` and `rev<r"[ab]">` on `ba`, with the chosen
//! letters in brackets:
//!
//! ```text
//! reads   left     before    right     before    difference
//! b       b □      1         □ [b]     0         +1
//! a       b [a] □  0         □ a [b]   1         -1
//! ```
//!
//! The two letters have the same position exactly when the differences sum to zero along the path,
//! which is a question for [`counter`](super::counter). The path is found over classes of bytes.
//! Bytes that make the two letters differ are chosen afterwards.

use super::Difference;
use super::counter::{self, Arc, Graph};
use super::product::{Edge, Path, Product};
use crate::base::{Answer, Budget, ByteSet, Letter, Numbered};
use crate::ir::place::{Place, shifts};
use crate::ir::{Item, StateId};

/// An edge of the product, and the chosen letters that it writes.
#[derive(Clone, Copy)]
struct Label<'a> {
    edge: Edge,
    chosen: [Option<&'a Item>; 2],
}

/// What must be remembered of the letter that was written first.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum First {
    Unwritten,
    Fixed(Letter),
    /// It depends on the input byte, so it can be made to differ from any later letter.
    Free,
}

pub(super) fn find(product: &Product, budget: &mut Budget) -> Answer<Option<Difference>> {
    let graph = graph(product, budget)?;
    let remember = |first: First, label: &Label| {
        let Some(item) = label.chosen[0].or(label.chosen[1]) else { return Some(first) };
        let written =
            if let Item::Mapped(_) = item { First::Free } else { First::Fixed(item.letter(0)?) };
        match first {
            First::Unwritten if label.chosen.contains(&None) => Some(written),
            First::Fixed(_) if first == written => None,
            _ => Some(First::Unwritten),
        }
    };
    let labels = counter::zero_path(&graph, First::Unwritten, remember, budget)?;
    Ok(labels.map(|labels| product.outputs(&spell(product, &labels))))
}

fn graph<'a>(product: &'a Product, budget: &mut Budget) -> Answer<Graph<Label<'a>>> {
    let mut nodes = Numbered::from_iter([(StateId(0), [Place::Hole(0); 2])]);
    let mut graph = Graph { arcs: Vec::new(), goal: None };
    let mut stored = 0;
    while let Some(&(state, places)) = nodes.get_index(graph.arcs.len()) {
        let mut arcs = Vec::new();
        for edge in product.leaving(state) {
            let fills = product.fills(edge);
            let [lefts, rights] = [0, 1].map(|side| shifts(fills[side], places[side]));
            budget
                .spend(1 + lefts.len() * rights.len() + (fills[0].len() + fills[1].len()) / 16)?;
            budget.store(nodes.len() + (stored + arcs.len() + lefts.len() * rights.len()) / 4)?;
            for (left, right) in
                lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right)))
            {
                let label = Label { edge, chosen: [left.chosen, right.chosen] };
                if left.chosen.is_none() || left.chosen != right.chosen {
                    let (target, _) =
                        nodes.insert_full((product.target(edge), [left.place, right.place]));
                    arcs.push(Arc { target, weight: left.before - right.before, label });
                }
            }
        }
        if product.is_last(state) {
            graph.goal = Some(graph.arcs.len());
        }
        stored += arcs.len();
        graph.arcs.push(arcs);
    }
    Ok(graph)
}

/// Bytes for the path's edges that make the two chosen letters differ.
fn spell(product: &Product, labels: &[Label]) -> Path {
    let mut path: Path =
        labels.iter().map(|label| (label.edge, product.sample(label.edge))).collect();
    let [left, right] = [0, 1].map(|side| {
        let mut chosen =
            labels.iter().enumerate().filter_map(|(step, label)| Some((step, label.chosen[side]?)));
        chosen.next().expect("each side writes its letter before the end")
    });
    for step in [left.0, right.0] {
        let letter = |(at, item): (usize, &Item), byte| {
            item.letter(if at == step { byte } else { path[at].1 })
        };
        let bytes = product.bytes(labels[step].edge).iter();
        let differing: ByteSet =
            bytes.filter(|&byte| letter(left, byte) != letter(right, byte)).collect();
        path[step].1 = differing.sample().unwrap_or(path[step].1);
    }
    path
}
