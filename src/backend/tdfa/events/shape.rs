//! What each thread of a subset has written and not yet settled, in letters, stamps and pieces.
//!
//! A *piece* is the text in one field register. Threads share a piece for as long as they add the same to it. After `k=a ` of
//! `k:key "=" v:r".*?" " "* ";" => @Pair(k, v)`, one thread has the space in its value and one not:
//!
//! ```text
//! start0 OPEN piece0 BETWEEN piece1 piece2        start0 OPEN piece0 BETWEEN piece1
//! ```
//!
//! Whichever survives, nothing was copied. If it is the first, its last two pieces are joined.

use crate::base::{ByteMap, ByteSet, EventId, Numbered};
use crate::ir::{Item, Word};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Part {
    /// An event, `OPEN` or `BETWEEN`.
    Letter(EventId),
    /// `START` or `END`, with its register, or none while it is the cursor.
    Stamp(EventId, Option<usize>),
    Piece(usize),
    /// These three are new in the current step: a constant, the byte through a table, and a stamp
    /// after the byte.
    Byte(u8),
    Read(ByteMap),
    Past(EventId),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    /// For each thread, the text around its holes.
    pub(super) threads: Vec<Vec<Vec<Part>>>,
    /// The pieces whose ranges end at the cursor, in order.
    pub(super) open: Vec<usize>,
}

/// The registers that a shape has for its pieces and stamps, in order of their first uses.
#[derive(Clone, Debug, Default)]
pub(super) struct Homes {
    pub(super) pieces: Vec<usize>,
    pub(super) stamps: Vec<usize>,
}

impl Part {
    /// An item that is written on reading one of `bytes`. None for a hole.
    fn new(item: &Item, bytes: ByteSet) -> Option<Self> {
        Some(match item {
            Item::Hole => return None,
            &Item::Byte(byte) => Self::Byte(byte),
            Item::Event(EventId::START_PAST) => Self::Past(EventId::START),
            Item::Event(EventId::END_PAST) => Self::Past(EventId::END),
            &Item::Event(stamp) if stamp.is_stamp() => Self::Stamp(stamp, None),
            &Item::Event(event) => Self::Letter(event),
            Item::Mapped(map) if map.agrees_on(&ByteMap::identity(), bytes) => {
                Self::Read(ByteMap::identity())
            }
            Item::Mapped(map) => match map.image(bytes).only() {
                Some(byte) => Self::Byte(byte),
                None => Self::Read(map.overlay(bytes, &ByteMap::identity())),
            },
        })
    }

    pub(super) fn piece(&self) -> Option<usize> {
        if let Self::Piece(piece) = *self { Some(piece) } else { None }
    }

    pub(super) fn is_text(&self) -> bool {
        matches!(self, Self::Piece(_) | Self::Byte(_) | Self::Read(_))
    }

    pub(super) fn event(&self) -> Option<EventId> {
        if let Self::Letter(event) = *self { Some(event).filter(|it| !it.is_mark()) } else { None }
    }

    pub(super) fn is_event(&self) -> bool {
        self.event().is_some()
    }

    pub(super) fn needs_the_byte(&self) -> bool {
        matches!(self, Self::Read(_) | Self::Past(_))
    }

    /// `START` or `END`, if it is a stamp.
    pub(super) fn stamp(&self) -> Option<EventId> {
        match *self {
            Self::Stamp(stamp, _) | Self::Past(stamp) => Some(stamp),
            _ => None,
        }
    }
}

/// A thread's texts, once its holes are filled with these words.
pub(super) fn filled(texts: &[Vec<Part>], fills: &[Word], bytes: ByteSet) -> Vec<Vec<Part>> {
    let (mut done, mut text) = (Vec::new(), texts[0].clone());
    for (word, following) in fills.iter().zip(&texts[1..]) {
        for item in word {
            match Part::new(item, bytes) {
                Some(part) => text.push(part),
                None => done.push(std::mem::take(&mut text)),
            }
        }
        text.extend_from_slice(following);
    }
    done.push(text);
    done.iter_mut().for_each(drop_unused_stamps);
    done
}

/// Drops each stamp that another replaces before any event.
pub(super) fn drop_unused_stamps(text: &mut Vec<Part>) {
    let mut replaced = Vec::new();
    text.reverse();
    text.retain(|part| {
        if part.is_event() {
            replaced.clear();
        }
        let is_used = part.stamp().is_none_or(|stamp| !replaced.contains(&stamp));
        replaced.extend(part.stamp().filter(|_| is_used));
        is_used
    });
    text.reverse();
}

impl Shape {
    pub(super) fn parts(&self) -> impl Iterator<Item = &Part> {
        self.threads.iter().flatten().flatten()
    }

    pub(super) fn parts_mut(&mut self) -> impl Iterator<Item = &mut Part> {
        self.threads.iter_mut().flatten().flatten()
    }

    pub(super) fn size(&self) -> usize {
        self.threads.iter().flatten().map(|text| text.len() + 1).sum()
    }

    /// The most parts of a kind that one thread has.
    pub(super) fn backlog(&self, is_counted: fn(&Part) -> bool) -> usize {
        let count =
            |thread: &Vec<Vec<Part>>| thread.iter().flatten().filter(|it| is_counted(it)).count();
        self.threads.iter().map(count).max().unwrap_or(0)
    }

    /// How often one thread has one piece at most, and at least 1.
    pub(super) fn most_uses(&self) -> usize {
        let of_thread = |thread: &Vec<Vec<Part>>| {
            let mut pieces = Vec::from_iter(thread.iter().flatten().filter_map(Part::piece));
            pieces.sort_unstable();
            pieces.chunk_by(|one, other| one == other).map(<[usize]>::len).max()
        };
        self.threads.iter().filter_map(of_thread).max().unwrap_or(1)
    }

    /// What all threads start with.
    pub(super) fn settled(&self) -> &[Part] {
        let Some((first, others)) = self.threads.split_first() else { return &[] };
        let shared = |other: &Vec<Vec<Part>>| {
            first[0].iter().zip(&other[0]).take_while(|(a, b)| a == b).count()
        };
        &first[0][..others.iter().map(shared).min().unwrap_or(first[0].len())]
    }

    /// What is settled, up to and with its first event.
    pub(super) fn settled_event(&self) -> Option<&[Part]> {
        let settled = self.settled();
        Some(&settled[..=settled.iter().position(Part::is_event)?])
    }

    /// The index of the first settled text that is in no field and after no event.
    pub(super) fn settled_text(&self) -> Option<usize> {
        let settled = self.settled();
        let first = settled.iter().position(|part| part.stamp().is_none())?;
        settled[first].is_text().then_some(first)
    }

    /// Numbers the pieces and the stamps in order of their first uses. Returns what they were.
    pub(super) fn renumber(&mut self) -> Homes {
        let (mut pieces, mut stamps) = (Numbered::default(), Numbered::default());
        for part in self.parts_mut() {
            match part {
                Part::Piece(piece) => *piece = pieces.insert_full(*piece).0,
                Part::Stamp(_, Some(stamp)) => *stamp = stamps.insert_full(*stamp).0,
                _ => {}
            }
        }
        self.open = self.open.iter().filter_map(|piece| pieces.get_index_of(piece)).collect();
        self.open.sort_unstable();
        Homes { pieces: Vec::from_iter(pieces), stamps: Vec::from_iter(stamps) }
    }

    /// The opposite of [`Self::renumber`].
    pub(super) fn at_home(&self, homes: &Homes) -> Self {
        let mut shape = self.clone();
        shape.open.iter_mut().for_each(|piece| *piece = homes.pieces[*piece]);
        shape.parts_mut().for_each(|part| match part {
            Part::Piece(piece) => *piece = homes.pieces[*piece],
            Part::Stamp(_, Some(stamp)) => *stamp = homes.stamps[*stamp],
            _ => {}
        });
        shape
    }
}
