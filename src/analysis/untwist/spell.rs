//! Moves the text of bounded pieces into the nodes: a register is then remembered, and a hole is
//! guessed. Either way it is written where it joins a piece that is not spelled out.
//!
//! In `u:"a"* z:r"[bc]" => z u`, the hole for `z` stands before the unbounded register for `u`, so
//! it is *early*. Its text is `b` or `c`. The loop's node becomes one for each text, and the start
//! writes it:
//!
//! ```text
//! start => "b", qb     qb:  a => "a", qb;   b => done
//! start => "c", qc     qc:  a => "a", qc;   c => done
//! ```
//!
//! In `a:r"[ab]" "-" b:r"[ab]" => b a`, the register for `a` stands behind a hole. [`in_order`]
//! makes one node for each of its two texts, and writes that text after `b`.

use rustc_hash::FxHashSet;

use super::growth::Growth;
use super::net::{Net, NodeId, Side, Step, Token};
use super::pieces::Pieces;
use crate::base::{Answer, Budget, ByteSet, Letter, Order};
use crate::ir::Item;

type Texts = Vec<Vec<Letter>>;

/// A net in which some pieces are always empty.
pub(super) struct Spelled {
    pub(super) net: Net,
    /// Whether it has every run. If not, its function is defined on fewer inputs.
    pub(super) complete: bool,
}

/// The holes that stand before an unbounded register. In a net without twists they are bounded.
pub(super) struct EarlyHoles<'a> {
    net: &'a Net,
    holes: Pieces,
    early: Vec<usize>,
}

impl<'a> EarlyHoles<'a> {
    /// `None` if there are none.
    pub(super) fn find(net: &'a Net, budget: &mut Budget) -> Answer<Option<Self>> {
        let registers = Growth::new(net, Side::Past, budget)?;
        let holes = Pieces::new(net, Side::Future);
        let mut early = Vec::new();
        for node in (0..net.nodes).map(NodeId::new) {
            let last = registers.unbounded_at(node).last().unwrap_or(0);
            early.extend((1..=last).map(|hole| holes.id(node, hole)));
        }
        Ok((!early.is_empty()).then_some(Self { net, holes, early }))
    }

    /// For each node, how many of its first holes are guessed: these, and those that lie in them.
    pub(super) fn counts(&self) -> Vec<usize> {
        let guessed = self.holes.graph.reversed().reachable(self.early.iter().copied());
        let count = |node| self.holes.of(NodeId::new(node)).filter(|&hole| guessed[hole]).count();
        (0..self.net.nodes).map(count).collect()
    }

    /// Guesses their text, in at most `most` ways for each node.
    pub(super) fn guess(&self, most: usize, budget: &mut Budget) -> Answer<Spelled> {
        spell(self.net, &self.holes, &self.early, most, budget)
    }
}

/// The net of a flat one-way transducer, for a net without twists: all is written at the front.
pub(super) fn in_order(net: &Net, budget: &mut Budget) -> Answer<Net> {
    let guessed = match EarlyHoles::find(net, budget)? {
        Some(early) => &early.guess(usize::MAX, budget)?.net,
        None => net,
    };
    let registers = Pieces::new(guessed, Side::Past);
    let later = (0..guessed.nodes).flat_map(|node| registers.of(NodeId::new(node)).skip(1));
    Ok(spell(guessed, &registers, &Vec::from_iter(later), usize::MAX, budget)?.net)
}

/// Spells out the `chosen` pieces, and those that flow into them.
fn spell(
    net: &Net,
    pieces: &Pieces,
    chosen: &[usize],
    most: usize,
    budget: &mut Budget,
) -> Answer<Spelled> {
    let side = pieces.side;
    let spelled = pieces.graph.reversed().reachable(chosen.iter().copied());
    let mut seen: Vec<FxHashSet<Texts>> = vec![FxHashSet::default(); net.nodes];
    let mut complete = true;
    let unfolded = net.unfold(side, budget, |texts: &Texts, step| {
        let node = side.ends(step).1;
        let (spelled, seen) = (&spelled[pieces.of(node)], &mut seen[node.index()]);
        let mut admit = |texts: &Texts| {
            let admitted = seen.contains(texts) || seen.len() < most && seen.insert(texts.clone());
            complete &= admitted;
            admitted
        };
        let classes = split_by_letters(step, side, spelled).into_iter();
        classes
            .map(|bytes| advance(Step { bytes, ..step.clone() }, side, texts, spelled))
            .filter(|(_, texts)| most == usize::MAX || admit(texts))
            .collect()
    })?;
    Ok(Spelled { net: unfolded.net.simplified(budget)?, complete })
}

/// The classes of the step's bytes that write the same letters into the spelled pieces.
fn split_by_letters(step: &Step, side: Side, spelled: &[bool]) -> Vec<ByteSet> {
    let tables: Vec<_> = side
        .flows(&step.word)
        .filter_map(|flow| match flow.token {
            Token::Write(Item::Mapped(table)) if spelled[flow.into] => Some(table),
            _ => None,
        })
        .collect();
    if tables.is_empty() {
        return vec![step.bytes];
    }
    let images = |byte| tables.iter().map(move |table| table.apply(byte));
    let mut bytes: Vec<u8> = step.bytes.iter().collect();
    bytes.order_by(|&left, &right| images(left).cmp(images(right)));
    let classes = bytes.chunk_by(|&left, &right| images(left).eq(images(right)));
    let mut classes: Vec<ByteSet> = classes.map(|class| class.iter().copied().collect()).collect();
    // Where only a few are kept, they should read well in an example.
    classes.order_by_key(|class| !class.sample().is_some_and(|byte| byte.is_ascii_lowercase()));
    classes
}

fn advance(step: Step, side: Side, texts: &Texts, spelled: &[bool]) -> (Step, Texts) {
    let read = step.bytes.first().unwrap_or_default();
    let mut next = vec![Vec::new(); spelled.len()];
    let mut word = Vec::new();
    for flow in side.flows(&step.word) {
        let text = flow.from.map_or(&[][..], |piece| &texts[piece]);
        match (flow.token, spelled[flow.into]) {
            (Token::Write(item), true) => next[flow.into].extend(item.letter(read)),
            (token, true) => {
                word.push(token.clone());
                next[flow.into].extend(text);
            }
            (token, false) => {
                // The last register is last in the word, so a piece's text goes before it.
                word.extend(text.iter().map(|&letter| Token::Write(letter.into())));
                word.push(token.clone());
            }
        }
    }
    (Step { word, ..step }, next)
}
