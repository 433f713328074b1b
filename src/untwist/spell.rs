//! Moves the text of bounded pieces into the nodes: a register is then remembered, and a hole is
//! guessed. Either way it is written where it joins a piece that is not spelled out.

use rustc_hash::FxHashSet;

use super::growth::Growth;
use super::net::{Net, NodeId, Side, Step, Token};
use super::pieces::Pieces;
use crate::base::{Budget, ByteSet, Exhausted, Letter};
use crate::ir::Item;

type Texts = Vec<Vec<Letter>>;

/// How many of the texts that a node's pieces can hold are spelled out.
#[derive(Clone, Copy)]
pub(super) enum Guesses {
    All,
    /// The result has only some of the runs.
    AtMost(usize),
}

/// Guesses each hole that stands before an unbounded register. These must be bounded.
/// `None` if there is no such hole.
pub(super) fn guess_holes(
    net: &Net,
    guesses: Guesses,
    budget: &mut Budget,
) -> Result<Option<Net>, Exhausted> {
    let registers = Growth::new(net, Side::Past, budget)?;
    let holes = Pieces::new(net, Side::Future);
    let mut chosen = Vec::new();
    for node in (0..net.nodes).map(NodeId::new) {
        let last = registers.unbounded_at(node).last().unwrap_or(0);
        chosen.extend((1..=last).map(|hole| holes.id(node, hole)));
    }
    if chosen.is_empty() {
        return Ok(None);
    }
    spell(net, &holes, chosen, guesses, budget).map(Some)
}

/// Remembers each register but the first, so that all is written at the front. They must be bounded.
pub(super) fn remember_registers(net: &Net, budget: &mut Budget) -> Result<Net, Exhausted> {
    let registers = Pieces::new(net, Side::Past);
    let chosen = (0..net.nodes).flat_map(|node| registers.of(NodeId::new(node)).skip(1)).collect();
    spell(net, &registers, chosen, Guesses::All, budget)
}

/// Spells out the `chosen` pieces, and those that flow into them.
fn spell(
    net: &Net,
    pieces: &Pieces,
    chosen: Vec<usize>,
    guesses: Guesses,
    budget: &mut Budget,
) -> Result<Net, Exhausted> {
    let side = pieces.side;
    let spelled = pieces.graph.reversed().reachable(chosen);
    let mut seen: Vec<FxHashSet<Texts>> = vec![FxHashSet::default(); net.nodes];
    let unfolded = net.unfold(side, budget, |texts: &Texts, step| {
        let node = side.ends(step).1;
        let spelled = &spelled[pieces.of(node)];
        let classes = split_by_letters(step, side, spelled).into_iter();
        let mut steps: Vec<_> = classes
            .map(|bytes| advance(Step { bytes, ..step.clone() }, side, texts, spelled))
            .collect();
        if let Guesses::AtMost(most) = guesses {
            let seen = &mut seen[node.index()];
            steps.retain(|(_, texts)| {
                seen.contains(texts) || seen.len() < most && seen.insert(texts.clone())
            });
        }
        steps
    })?;
    Ok(unfolded.net.simplified())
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
    bytes.sort_by(|&left, &right| images(left).cmp(images(right)));
    let classes = bytes.chunk_by(|&left, &right| images(left).eq(images(right)));
    let mut classes: Vec<ByteSet> = classes.map(|class| class.iter().copied().collect()).collect();
    // Where only a few are kept, they should read well in an example.
    classes.sort_by_key(|class| !class.sample().is_some_and(|byte| byte.is_ascii_lowercase()));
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
