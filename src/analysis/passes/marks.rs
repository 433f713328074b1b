//! Registers that hold the marks of a series, reduced to what can still matter.
//!
//! A *mark* is an anchor chosen as one end of a pair, and no other mark lies between a pair's ends.
//! Whichever end comes first in the input *waits* for the other. The two are then *paired*, and the
//! pair is kept only if the text between them turns out to break their period.
//!
//! Here is `x:"a"* "#" y:"a"* => y x` on `a#a`. A mark is `<` or `>`, and points to its other end:
//!
//! ```text
//! the pump of x    □ <a □     the mark begins an inversion, and waits for an end on its left
//! read #           □ <a
//! the pump of y    >a □ <a    this mark completes it, and the two are paired
//! the end          >a <a      the text between keeps the period, so the run is dropped
//! ```
//!
//! No text is stored. A register without marks is the fit of its text. One with marks is its two
//! *faces*: what its outermost marks show to the left and to the right.

use super::run::{Edge, Side};
use super::texts::{TextId, Texts};
use super::{Head, Kind};

/// What a register's outermost mark shows to one side.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Face {
    /// The outside of a pair.
    Outer(Kind),
    /// The inside of a pair with no other end yet: the anchor and the text up to the edge.
    Waiting(TextId),
    /// The same, where the next mark on this side is the other end.
    Paired(TextId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Register {
    Plain(TextId),
    /// The faces to the left and to the right.
    Marked(Face, Face),
}

/// For each hole, the texts before, between and after the holes that replace it.
pub(super) type Fills = Vec<Vec<TextId>>;

/// What a new mark does for its pair.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Begins(Kind),
    Completes(Kind),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Marks(Vec<Register>);

/// The rules by which registers combine.
pub(super) struct Algebra {
    pub(super) texts: Texts,
    pub(super) head: Head,
}

impl Role {
    pub(super) fn all(head: Head) -> impl Iterator<Item = Self> {
        let kinds = [Kind::Inversion, Kind::CoInversion].into_iter();
        let kinds = kinds.take(if head == Head::Sweeping { 2 } else { 1 });
        kinds.flat_map(|kind| [Self::Completes(kind), Self::Begins(kind)])
    }
}

impl Face {
    fn map(self, change: impl FnOnce(TextId) -> TextId) -> Self {
        match self {
            Self::Outer(_) => self,
            Self::Waiting(text) => Self::Waiting(change(text)),
            Self::Paired(text) => Self::Paired(change(text)),
        }
    }
}

impl Marks {
    /// One hole. It follows a co-inversion, since a sweeping series starts with an inversion.
    pub(super) fn initial() -> Self {
        let outer = Face::Outer(Kind::CoInversion);
        Self(vec![Register::Marked(outer, outer), Register::Plain(TextId::EMPTY)])
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether every pair has both ends and is unsafe, whatever follows.
    pub(super) fn is_settled(&self) -> bool {
        let settled = |face| matches!(face, Face::Outer(_) | Face::Paired(TextId::BROKEN));
        self.0.iter().all(|register| match *register {
            Register::Plain(_) => true,
            Register::Marked(left, right) => settled(left) && settled(right),
        })
    }

    /// The face that `hole` sees on one side, with the index of its register.
    fn facing(&self, hole: usize, side: Side) -> Option<(usize, Face)> {
        let face = |index: usize| match self.0[index] {
            Register::Plain(_) => None,
            Register::Marked(left, right) => {
                Some((index, if side == Side::Left { right } else { left }))
            }
        };
        match side {
            Side::Left => (0..=hole).rev().find_map(face),
            Side::Right => (hole + 1..self.0.len()).find_map(face),
        }
    }

    /// Sets the face that a register on `side` of a hole shows to it.
    fn turn(&mut self, index: usize, side: Side, face: Face) {
        if let Register::Marked(left, right) = &mut self.0[index] {
            *(if side == Side::Left { right } else { left }) = face;
        }
    }

    /// Forgets text that no pair can span. Returns `false` if a mark would wait in vain, since the
    /// holes beside it are not `growing`.
    pub(super) fn tidy(&mut self, growing: &[bool]) -> bool {
        let mut start = 0;
        while start < growing.len() {
            let left = self.facing(start, Side::Left).map(|found| found.1);
            let (end, right) = self.facing(start, Side::Right).unzip();
            let last = end.unwrap_or(growing.len());
            let waits = [left, right].map(|face| matches!(face, Some(Face::Waiting(_))));
            let grows = |&hole: &usize| growing[hole];
            // The plain registers that a pair may span.
            let spanned = match (left, right, (start..last).find(grows), (start..last).rfind(grows))
            {
                (Some(Face::Paired(before)), Some(Face::Paired(after)), ..) => {
                    let broken = self.0[start + 1..last].contains(&Register::Plain(TextId::BROKEN));
                    if broken || before == TextId::BROKEN || after == TextId::BROKEN {
                        self.turn(start, Side::Left, Face::Paired(TextId::BROKEN));
                        self.turn(last, Side::Right, Face::Paired(TextId::BROKEN));
                        0..0
                    } else {
                        start..last
                    }
                }
                (.., Some(first), Some(final_hole)) => {
                    (if waits[0] { start } else { first + 1 })..(if waits[1] {
                        last
                    } else {
                        final_hole + 1
                    })
                }
                _ if waits.contains(&true) => return false,
                _ => 0..0,
            };
            for index in (start + 1..=last).filter(|index| !spanned.contains(index)) {
                if let Register::Plain(text) = &mut self.0[index] {
                    *text = TextId::BROKEN;
                }
            }
            start = last;
        }
        true
    }
}

impl Algebra {
    /// `None` if a pair closes that is safe, lacks an end or does not alternate with its neighbour.
    pub(super) fn fill(&mut self, marks: &Marks, fills: &Fills) -> Option<Marks> {
        let mut registers = Vec::with_capacity(marks.0.len());
        let mut current = marks.0[0];
        for (fill, &next) in fills.iter().zip(&marks.0[1..]) {
            current = self.join(current, Register::Plain(fill[0]))?;
            for &text in &fill[1..] {
                registers.push(std::mem::replace(&mut current, Register::Plain(text)));
            }
            current = self.join(current, next)?;
        }
        registers.push(current);
        Some(Marks(registers))
    }

    /// Adds a mark at `edge`, if it can take this role there.
    pub(super) fn mark(
        &mut self,
        marks: &Marks,
        edge: Edge,
        anchor: TextId,
        role: Role,
    ) -> Option<Marks> {
        let (Role::Begins(kind) | Role::Completes(kind)) = role;
        // The end of an inversion that is read first is written last, so it looks left.
        let looks_left = (kind == Kind::Inversion) == (role == Role::Begins(kind));
        let side = if looks_left { Side::Left } else { Side::Right };
        let mut marks = marks.clone();
        let inner = match (role, marks.facing(edge.hole, side)) {
            (_, Some((_, Face::Paired(_)))) => return None,
            (Role::Begins(_), _) => Face::Waiting(anchor),
            (Role::Completes(_), Some((index, Face::Waiting(text)))) => {
                marks.turn(index, side, Face::Paired(text));
                Face::Paired(anchor)
            }
            (Role::Completes(_), _) => return None,
        };
        let outer = Face::Outer(kind);
        let mark = if looks_left {
            Register::Marked(inner, outer)
        } else {
            Register::Marked(outer, inner)
        };
        match edge.side {
            Side::Left => marks.0[edge.hole] = self.join(marks.0[edge.hole], mark)?,
            Side::Right => marks.0[edge.hole + 1] = self.join(mark, marks.0[edge.hole + 1])?,
        }
        Some(marks)
    }

    fn join(&mut self, left: Register, right: Register) -> Option<Register> {
        use Register::{Marked, Plain};
        let texts = &mut self.texts;
        Some(match (left, right) {
            (Plain(left), Plain(right)) => Plain(texts.join(left, right)),
            (Plain(text), Marked(first, last)) => {
                Marked(first.map(|inner| texts.join(text, inner)), last)
            }
            (Marked(first, last), Plain(text)) => {
                Marked(first, last.map(|inner| texts.join(inner, text)))
            }
            (Marked(first, before), Marked(after, last)) => {
                let fits = match (before, after) {
                    (Face::Outer(before), Face::Outer(after)) => {
                        self.head == Head::Rotating || before != after
                    }
                    (Face::Paired(before), Face::Paired(after)) => {
                        texts.join(before, after) == TextId::BROKEN
                    }
                    _ => false,
                };
                fits.then_some(Marked(first, last))?
            }
        })
    }
}
