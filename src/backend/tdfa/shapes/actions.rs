//! The operations that carry out a step from one shape to another.
//!
//! A segment of varying length starts at a mark. One of fixed length is found by counting back from
//! the next mark, or from the cursor. In a word, `replace<r"[a-z]+" "!" => "X">` has one of varying
//! length, and the byte just read is another:
//!
//! ```text
//! |  s0: the word  |  s1: the byte  |
//! mark 0           cursor - 1       cursor
//! ```
//!
//! A space settles `s0 s1`. They are neighbours in the input, so one operation writes the span from
//! mark 0 to the cursor. A letter joins `s1` to `s0`, which still starts at mark 0, so there is
//! nothing to do.
//!
//! Settled output is written first, then buffers are filled and moved, and then the marks are set.

use super::draft::{Draft, link};
use super::embed::Embedding;
use super::shape::{Maps, Part, Shape};
use crate::backend::plan::{Base, Op, Piece, Position, Span};
use crate::backend::tdfa::memory::{Flow, Sum, Usage};
use crate::base::{Letter, Order};

/// The shape that a step starts from, with the place of each segment.
pub(super) struct Source<'a> {
    shape: &'a Shape,
    lengths: Vec<Option<u32>>,
    /// Where each segment starts, and then the cursor.
    starts: Vec<Position>,
}

impl<'a> Source<'a> {
    pub(super) fn after_a_byte(shape: &'a Shape) -> Self {
        Self::new(shape, shape.segments.iter().copied().chain([Some(1)]).collect())
    }

    pub(super) fn at_the_end(shape: &'a Shape) -> Self {
        Self::new(shape, shape.segments.clone())
    }

    fn new(shape: &'a Shape, lengths: Vec<Option<u32>>) -> Self {
        let mut marks = lengths.iter().filter(|length| length.is_none()).count();
        let mut starts = vec![Position::CURSOR; lengths.len() + 1];
        for (segment, length) in lengths.iter().enumerate().rev() {
            marks -= usize::from(length.is_none());
            starts[segment] = match length {
                Some(length) => starts[segment + 1].before(*length),
                None => Position { base: Base::Mark(marks), back: 0 },
            };
        }
        Self { shape, lengths, starts }
    }

    pub(super) fn writes(&self, parts: &[Part], maps: &Maps) -> Vec<Op> {
        self.pieces(parts, maps).into_iter().map(Op::Write).collect()
    }

    pub(super) fn ops(
        &self,
        draft: &Draft,
        target: &Shape,
        embedding: &Embedding,
        maps: &Maps,
    ) -> Vec<Op> {
        let mut ops = self.writes(&draft.settled, maps);
        self.move_buffers(draft, embedding, maps, &mut ops);
        self.move_marks(draft, target, embedding, &mut ops);
        ops
    }

    fn pieces(&self, parts: &[Part], maps: &Maps) -> Vec<Piece> {
        let mut pieces = Vec::new();
        for (index, &part) in parts.iter().enumerate() {
            match (part, pieces.last_mut()) {
                (Part::Letter(Letter::Byte(byte)), Some(Piece::Text(text))) => text.push(byte),
                (Part::Letter(Letter::Byte(byte)), _) => pieces.push(Piece::Text(vec![byte])),
                (Part::Letter(Letter::Event(event)), _) => pieces.push(Piece::Event(event)),
                (Part::Buffer(buffer), _) => pieces.push(Piece::Buffer(buffer as usize)),
                (Part::Input { segment, map, reversed }, last) => {
                    let (from, to) =
                        (self.starts[segment as usize], self.starts[segment as usize + 1]);
                    let previous = parts[..index].last();
                    match (previous.and_then(|&previous| link(previous, part, &self.lengths)), last)
                    {
                        (Some((_, false)), Some(Piece::Span(span)))
                            if span.to == from && !span.reversed =>
                        {
                            span.to = to;
                        }
                        (Some((_, true)), Some(Piece::Span(span)))
                            if span.from == to
                                && (span.reversed || span.fixed_len() == Some(1)) =>
                        {
                            (span.from, span.reversed) = (from, true);
                        }
                        _ => {
                            let reversed = reversed && self.lengths[segment as usize] != Some(1);
                            let map = maps.get(map).clone();
                            pieces.push(Piece::Span(Span { from, to, map, reversed }));
                        }
                    }
                }
            }
        }
        pieces
    }

    /// Builds each new buffer around one of the old, then swaps them into their places.
    fn move_buffers(&self, draft: &Draft, embedding: &Embedding, maps: &Maps, ops: &mut Vec<Op>) {
        let mut needed = vec![false; self.shape.buffers];
        for part in draft.contents.iter().flatten() {
            if let Part::Buffer(buffer) = part {
                needed[*buffer as usize] = true;
            }
        }
        let written = |buffer: usize| draft.settled.contains(&Part::Buffer(buffer as u32));
        ops.extend((0..needed.len()).filter(|&old| !needed[old] && !written(old)).map(Op::Clear));

        let mut homes = Vec::new();
        for (place, buffer) in embedding.buffers.iter().enumerate() {
            let Some(buffer) = *buffer else { continue };
            let mut after = self.pieces(&draft.contents[buffer], maps);
            let kept = after.iter().enumerate().find_map(|(index, piece)| match piece {
                Piece::Buffer(old) => Some((index, *old)),
                _ => None,
            });
            let home = if let Some((index, home)) = kept {
                let before = after.drain(..=index).rev().skip(1);
                ops.extend(before.map(|piece| Op::Prepend(home, piece)));
                home
            } else {
                let free = |slot: &usize| needed.get(*slot) != Some(&true);
                let home = [place].into_iter().chain(0..).find(free).unwrap_or(place);
                needed.resize(needed.len().max(home + 1), false);
                needed[home] = true;
                home
            };
            ops.extend(after.into_iter().map(|piece| Op::Append(home, piece)));
            homes.push((home, place));
        }
        while let Some((home, place)) = homes.pop() {
            if home != place {
                ops.push(Op::Swap(home, place));
                homes.iter_mut().filter(|other| other.0 == place).for_each(|other| other.0 = home);
            }
        }
    }

    fn move_marks(&self, draft: &Draft, target: &Shape, embedding: &Embedding, ops: &mut Vec<Op>) {
        let (mut values, mut start) = (Vec::new(), Position::CURSOR);
        for (length, segment) in target.segments.iter().zip(&embedding.segments).rev() {
            start = segment.map_or(start, |segment| self.starts[draft.bounds[segment] as usize]);
            values.extend(length.is_none().then_some(start));
        }
        let mut moves: Vec<_> = values.into_iter().rev().enumerate().collect();
        moves.retain(|&(mark, value)| value != Position { base: Base::Mark(mark), back: 0 });
        // Marks keep their order, so in this order none is overwritten before it is read.
        moves.order_by_key(|&(mark, value)| match value.base {
            Base::Mark(source) if source == mark => (2, 0),
            Base::Mark(source) if source < mark => (1, usize::MAX - mark),
            _ => (0, mark),
        });
        ops.extend(moves.into_iter().map(|(mark, value)| Op::SetMark(mark, value)));
    }

    /// The length of each of the target's atoms, in terms of ours.
    pub(super) fn flows(
        &self,
        draft: &Draft,
        target: &Shape,
        embedding: &Embedding,
        arm: usize,
    ) -> Vec<Flow> {
        let mut flows = Vec::new();
        if target.buffers == 0 && !target.segments.contains(&None) {
            return flows;
        }
        for (atom, uses) in target.uses().into_iter().enumerate() {
            if let (None, 1.., Some(segment)) =
                (target.segments[atom], uses, embedding.segments[atom])
            {
                let input = |segment| Part::Input { segment, map: 0, reversed: false };
                let length = sum(self.shape, draft.sources(segment).map(input));
                flows.push(Flow { arm, atom, length });
            }
        }
        for (place, buffer) in embedding.buffers.iter().enumerate() {
            if let Some(buffer) = *buffer {
                let length = sum(self.shape, draft.contents[buffer].iter().copied());
                flows.push(Flow { arm, atom: target.segments.len() + place, length });
            }
        }
        flows
    }
}

/// What a shape holds, given the number of registers of each thread.
pub(super) fn usage(
    shape: &Shape,
    threads: impl Iterator<Item = usize>,
    flows: Vec<Flow>,
) -> Usage {
    let stored = Sum {
        fixed: shape.segments.iter().flatten().map(|&length| u64::from(length)).sum(),
        atoms: (0..shape.atoms()).collect(),
    };
    let mut registers = shape.registers.iter();
    let unsettled =
        threads.map(|count| sum(shape, registers.by_ref().take(count).flatten().copied()));
    Usage { atoms: shape.atoms(), amounts: unsettled.chain([stored]).collect(), flows }
}

/// The total length of some parts. A shape's atoms are its segments and then its buffers.
fn sum(shape: &Shape, parts: impl Iterator<Item = Part>) -> Sum {
    let mut sum = Sum::default();
    for part in parts {
        match part {
            Part::Letter(_) => sum.fixed += 1,
            Part::Buffer(buffer) => sum.atoms.push(shape.segments.len() + buffer as usize),
            Part::Input { segment, .. } => match shape.segments.get(segment as usize) {
                Some(None) => sum.atoms.push(segment as usize),
                Some(&Some(length)) => sum.fixed += u64::from(length),
                None => sum.fixed += 1,
            },
        }
    }
    sum
}
