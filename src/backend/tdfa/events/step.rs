//! The operations of one arm: they put what is new in a shape into registers, and hand over what is
//! settled.
//!
//! For `(k:(r"[a-z]" | ~"-")+ "=" => @Key(k))*` on `a-b=`, the arms do this to the field:
//!
//! ```text
//! a   open f0 before it      the byte is new text, and gets a piece, which is open
//! -   close f0 before it     the piece does not get this byte, so its range ends
//! b   reopen f0 before it    a new piece that always follows piece 0 is joined to it
//! =   close f0 before it, and yield Key(f0)
//! ```
//!
//! A register that an arm takes into use has a number from `NEW` on until the arm is done. Then
//! [`allot`] gives it a real one. If the target state exists already and has its pieces in other
//! registers, which are its *homes*, the arm swaps them there.

use rustc_hash::FxHashMap;

use super::shape::{Homes, Part, Shape, drop_unused_stamps};
use crate::backend::plan::{Event, Op, Piece, Position, Span};
use crate::base::{EventId, Numbered, OrderedMap};

/// Above the number of any real register.
const NEW: usize = 1 << 30;

pub(super) struct Step {
    pub(super) shape: Shape,
    pub(super) ops: Vec<Op>,
    /// How far the input is taken. While the byte is not, this is before it.
    pub(super) place: Position,
    /// How many operations came before the byte was taken, once it is.
    pub(super) takes: Option<usize>,
    /// How many new registers it has.
    taken: usize,
}

/// Where the range of a piece ends.
#[derive(Clone, Copy, PartialEq)]
enum Edge {
    Closed,
    AtThePlace,
    PastTheByte,
}

/// A new piece: the old pieces on its two sides, or for an empty field its place; and its parts.
type Fresh = ([Option<usize>; 2], Vec<Part>);

impl Step {
    pub(super) fn new(shape: Shape) -> Self {
        Self { place: Position::CURSOR.before(1), ..Self::without_a_byte(shape) }
    }

    pub(super) fn without_a_byte(shape: Shape) -> Self {
        Self { shape, ops: Vec::new(), place: Position::CURSOR, takes: None, taken: 0 }
    }

    fn register(&mut self) -> usize {
        self.taken += 1;
        NEW + self.taken - 1
    }

    /// Writes the settled text in front of the first event, but for the byte if it `waits`.
    pub(super) fn write_text(&mut self, waits: bool) {
        while let Some(index) = self.shape.settled_text() {
            match (self.shape.settled()[index].clone(), self.ops.last_mut()) {
                (Part::Read(_), _) if waits => return,
                (Part::Read(map), _) => {
                    self.ops.push(Op::Write(Piece::Span(Span::of_last_byte(map))))
                }
                (Part::Byte(byte), Some(Op::Write(Piece::Text(text)))) => text.push(byte),
                (Part::Byte(byte), _) => self.ops.push(Op::Write(Piece::Text(vec![byte]))),
                (Part::Piece(piece), _) => {
                    self.mark_end(piece);
                    self.ops.push(Op::Write(Piece::Field(piece)));
                }
                _ => unreachable!("it is text"),
            }
            self.shape.threads.iter_mut().for_each(|thread| _ = thread[0].remove(index));
        }
    }

    /// Lets the piece know its end, for an operation that reads it.
    fn mark_end(&mut self, piece: usize) {
        self.ops.extend(self.shape.open.contains(&piece).then_some(Op::Close(piece, self.place)));
    }

    /// Hands over the first event, if it is settled. With `has_scopes` its stamps stay for the next.
    pub(super) fn emit(&mut self, has_scopes: bool) {
        let Some(parts) = self.shape.settled_event().map(<[Part]>::to_vec) else { return };
        let (mut texts, mut stamps) = (Vec::<Vec<Part>>::new(), Vec::new());
        for part in &parts {
            match part {
                Part::Letter(EventId::OPEN | EventId::BETWEEN) => texts.push(Vec::new()),
                Part::Stamp(..) => stamps.push(part.clone()),
                Part::Letter(_) => {}
                _ => texts.last_mut().expect("other text was written").push(part.clone()),
            }
        }
        let [start, end] = [EventId::START, EventId::END].map(|wanted| {
            let register = |part: &Part| match *part {
                Part::Stamp(stamp, register) if stamp == wanted => Some(register),
                _ => None,
            };
            stamps.iter().rev().find_map(register).expect("each event has its stamps")
        });
        let Some(&Part::Letter(event)) = parts.last() else { unreachable!("it ends in its event") };
        let fields = texts.iter().map(|text| self.field(text)).collect();
        self.ops.push(Op::Yield(Event { id: event, fields, start, end }));
        stamps.retain(|_| has_scopes);
        for thread in &mut self.shape.threads {
            thread[0].splice(..parts.len(), stamps.iter().cloned());
            drop_unused_stamps(&mut thread[0]);
        }
    }

    /// Gives up so many live threads of a shape that hopes, and hands over the input to read again.
    pub(super) fn go_back(&mut self, live: usize) {
        let input = self.shape.threads.pop().expect("the input comes last").concat();
        let fields = vec![self.field(&input)];
        self.ops.push(Op::Yield(Event { id: EventId::AGAIN, fields, start: None, end: None }));
        self.shape.threads.drain(..live);
    }

    /// The piece that has all of a field's text.
    fn field(&mut self, text: &[Part]) -> usize {
        if let &[Part::Piece(piece)] = text {
            self.mark_end(piece);
            return piece;
        }
        let piece = self.register();
        self.ops.push(Op::Open(piece, self.place));
        let edge = self.extend(piece, Edge::AtThePlace, text);
        self.close(piece, edge);
        piece
    }

    fn close(&mut self, piece: usize, edge: Edge) {
        let end = if edge == Edge::PastTheByte { Position::CURSOR } else { self.place };
        self.ops.extend((edge != Edge::Closed).then_some(Op::Close(piece, end)));
    }

    /// Adds text to a piece, and returns where its range then ends.
    fn extend(&mut self, piece: usize, mut edge: Edge, text: &[Part]) -> Edge {
        for part in text {
            let copies = matches!(part, Part::Read(map) if map.is_identity());
            if !copies || edge != Edge::AtThePlace {
                self.close(piece, edge);
                self.ops.extend(copies.then_some(Op::Reopen(piece, self.place)));
            }
            edge = if copies { Edge::PastTheByte } else { Edge::Closed };
            match (part, self.ops.last_mut()) {
                _ if copies => {}
                (Part::Read(map), _) => {
                    self.ops.push(Op::Extend(piece, Piece::Span(Span::of_last_byte(map.clone()))))
                }
                (&Part::Byte(byte), Some(Op::Extend(last, Piece::Text(text))))
                    if *last == piece =>
                {
                    text.push(byte)
                }
                (&Part::Byte(byte), _) => self.ops.push(Op::Extend(piece, Piece::Text(vec![byte]))),
                (&Part::Piece(other), _) => {
                    self.ops.push(Op::Extend(piece, Piece::Field(other)));
                    edge = if self.shape.open.contains(&other) { Edge::AtThePlace } else { edge };
                }
                _ => unreachable!("it is text"),
            }
        }
        edge
    }

    /// Puts all that is new into registers, and goes past the byte.
    pub(super) fn store(&mut self) {
        self.store_stamps();
        let first = NEW + self.taken;
        let fresh = self.make_pieces();
        let mut open = Vec::new();
        for group in self.join_pieces() {
            let head = group[0];
            let parts_of = |&piece: &usize| match piece.checked_sub(first) {
                Some(index) => fresh[index].1.clone(),
                None => vec![Part::Piece(piece)],
            };
            let text: Vec<Part> =
                group.iter().skip(usize::from(head < first)).flat_map(parts_of).collect();
            self.ops.extend((head >= first).then_some(Op::Open(head, self.place)));
            let is_open = head >= first || self.shape.open.contains(&head);
            match self.extend(head, if is_open { Edge::AtThePlace } else { Edge::Closed }, &text) {
                Edge::PastTheByte => open.push(head),
                edge => self.close(head, edge),
            }
        }
        self.shape.open = open;
        (self.place, self.takes) = (Position::CURSOR, Some(self.ops.len()));
    }

    fn store_stamps(&mut self) {
        for (stamp, op) in [
            (EventId::START, Op::StampStart as fn(usize, Position) -> Op),
            (EventId::END, Op::StampEnd),
        ] {
            let at_the_cursor = Part::Stamp(stamp, None);
            if self.shape.parts().any(|part| *part == at_the_cursor) {
                let register = self.register();
                self.ops.push(op(register, self.place));
                let uses = self.shape.parts_mut().filter(|part| **part == at_the_cursor);
                uses.for_each(|part| *part = Part::Stamp(stamp, Some(register)));
            }
        }
        for part in self.shape.parts_mut() {
            if let Part::Past(stamp) = *part {
                *part = Part::Stamp(stamp, None);
            }
        }
    }

    /// Makes a piece of each run of new text. An empty field gets one too, or each optional field
    /// would double the states.
    fn make_pieces(&mut self) -> Numbered<Fresh> {
        let (mut fresh, first) = (Numbered::default(), NEW + self.taken);
        let mut piece = |key| Part::Piece(first + fresh.insert_full(key).0);
        let is_new = |part: &Part| matches!(part, Part::Byte(_) | Part::Read(_));
        let number = |part: Option<&Part>| part.and_then(Part::piece);
        for thread in &mut self.shape.threads {
            let mut empty = 0;
            for text in thread {
                let old = std::mem::take(text);
                let mut runs = old.chunk_by(|left, right| is_new(left) && is_new(right)).peekable();
                while let Some(run) = runs.next() {
                    let next = runs.peek().map(|run| &run[0]);
                    if is_new(&run[0]) {
                        text.push(piece(([number(text.last()), number(next)], run.to_vec())));
                        continue;
                    }
                    text.push(run[0].clone());
                    let opens = matches!(run[0], Part::Letter(EventId::OPEN | EventId::BETWEEN));
                    if opens && next.is_some_and(|part| !part.is_text()) {
                        empty += 1;
                        text.push(piece(([Some(empty), None], Vec::new())));
                    }
                }
            }
        }
        self.taken += fresh.len();
        fresh
    }

    /// Leaves only the first of pieces that always occur together, and returns all such groups.
    fn join_pieces(&mut self) -> Vec<Vec<usize>> {
        // What is before and after each piece, as long as that is always the same piece.
        let mut sides = OrderedMap::<usize, [Option<usize>; 2]>::default();
        for text in self.shape.threads.iter().flatten() {
            let number = |index: usize| text.get(index).and_then(Part::piece);
            for (index, piece) in (0..text.len()).filter_map(|index| Some((index, number(index)?)))
            {
                let here = [number(index.wrapping_sub(1)), number(index + 1)];
                let known = sides.entry(piece).or_insert(here);
                *known = [0, 1].map(|side| known[side].filter(|_| known[side] == here[side]));
            }
        }
        let next = |piece: &usize| sides[piece][1].filter(|next| sides[next][0] == Some(*piece));
        let is_first =
            |piece: &usize| sides[piece][0].is_none_or(|before| next(&before) != Some(*piece));
        for text in self.shape.threads.iter_mut().flatten() {
            text.retain(|part| !matches!(part, Part::Piece(piece) if !is_first(piece)));
        }
        let firsts = sides.keys().copied().filter(is_first);
        firsts.map(|first| std::iter::successors(Some(first), next).collect()).collect()
    }
}

/// Gives real registers to the new ones of an arm from a state that has `old`. The target's pieces
/// and stamps are `in_use`. It has them where they are `wanted`, or else where they now are, which
/// is returned.
pub(super) fn allot(
    ops: &mut Vec<Op>,
    old: &Homes,
    in_use: &Homes,
    wanted: Option<&Homes>,
) -> Homes {
    let mut of_kind = |kind, list: fn(&Homes) -> &[usize]| {
        allot_kind(ops, kind, (list(old), list(in_use)), wanted.map(list))
    };
    let pieces = of_kind((Op::fields, Op::SwapFields), |homes| &homes.pieces);
    let stamps = of_kind((Op::stamps, Op::SwapStamps), |homes| &homes.stamps);
    Homes { pieces, stamps }
}

type Operands = fn(&mut Op) -> Vec<&mut usize>;

fn allot_kind(
    ops: &mut Vec<Op>,
    (operands, swap): (Operands, fn(usize, usize) -> Op),
    (old, in_use): (&[usize], &[usize]),
    wanted: Option<&[usize]>,
) -> Vec<usize> {
    let named: Vec<usize> = ops.iter_mut().flat_map(operands).map(|it| *it).collect();
    let is_needed = |register: &&usize| named.contains(register) || in_use.contains(register);
    let mut places: FxHashMap<usize, usize> =
        old.iter().filter(is_needed).map(|&it| (it, it)).collect();
    let wishes = in_use.iter().copied().zip(wanted.unwrap_or_default().iter().copied().map(Some));
    for (register, wish) in wishes.chain(named.iter().map(|&it| (it, None))) {
        let is_free = |place: &usize| places.values().all(|taken| taken != place);
        let place = wish.into_iter().chain(0..).find(is_free).unwrap_or_default();
        places.entry(register).or_insert(place);
    }
    let mut emit = ops.pop_if(|op| matches!(op, Op::Yield(_)));
    ops.iter_mut().flat_map(operands).for_each(|register| *register = places[register]);
    for (register, &home) in in_use.iter().zip(wanted.unwrap_or_default()) {
        let place = places[register];
        if place != home {
            ops.push(swap(place, home));
            places.values_mut().filter(|other| **other == home).for_each(|other| *other = place);
            places.insert(*register, home);
        }
    }
    emit.iter_mut().flat_map(operands).for_each(|register| *register = places[register]);
    ops.extend(emit);
    in_use.iter().map(|register| places[register]).collect()
}
