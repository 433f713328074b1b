//! Keeps large Unicode classes out of the states of a parser.
//!
//! `\p{XID_Continue}` is an automaton of 400 states over bytes, of which a plan would have a copy in
//! each place. But a lexer tells only a few *kinds* of character apart: say those that start a name,
//! those that only go on with one, and the rest. So the program is resolved a second time, as its
//! *twin*, for input in which each later byte of a character has become a *stand-in*. That tells
//! which kinds the character can still be of:
//!
//! ```text
//! input    C3 A9    é, which starts a name        C3 97    ×, which is none of it
//! twin     C3 82                                  C3 80
//! ```
//!
//! The plan of the twin looks the stand-ins up as it goes, and takes its fields from the real input.
//! Valid UTF-8 stays valid, and a character is hopeless at the same byte. Each stand-in has two
//! values, so that no later stage takes a byte that is copied for a constant.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};
use rustc_hash::FxHashMap;

use super::Resolver;
use super::unicode::{Branches, between};
use crate::base::{ByteSet, Numbered, Span, sorted_set};
use crate::frontend::hir::{ExprId, ExprKind};
use crate::runtime::tables::StandIns;

/// Classes with fewer ranges beyond ASCII than this make few states as they are.
const FEWEST_RANGES: usize = 24;

/// A bit for each kind.
type Kinds = u32;

/// What a program asks of characters beyond ASCII.
#[derive(Default)]
pub(super) struct Characters {
    classes: Numbered<Vec<(u32, u32)>>,
    /// Whether it tells apart the later bytes of characters by other means.
    pub(super) are_split: bool,
    /// While the twin is resolved.
    pub(super) alphabet: Option<Alphabet>,
}

pub(super) struct Alphabet {
    /// The first code point of each range of one kind, and its kind.
    ranges: Vec<(u32, usize)>,
    /// For each number of bytes that follow, the kinds that each stand-in leaves open.
    open: [Numbered<Kinds>; 3],
    /// The same for each first byte.
    by_first: Vec<(u8, Kinds)>,
    pub(super) table: Vec<u8>,
}

fn beyond_ascii(class: &ClassUnicode) -> Vec<(u32, u32)> {
    let ranges = class.iter().map(|it| (u32::from(it.start()).max(0x80), u32::from(it.end())));
    ranges.filter(|it| it.0 <= it.1).collect()
}

impl Characters {
    pub(super) fn note(&mut self, class: &ClassUnicode) {
        self.classes.insert(beyond_ascii(class));
    }

    /// None if there is nothing to gain, or there are too many kinds.
    pub(super) fn alphabet(&self) -> Option<Alphabet> {
        (!self.are_split && self.classes.iter().any(|it| it.len() >= FEWEST_RANGES))
            .then_some(())?;
        let cuts = self.classes.iter().flatten().flat_map(|it| [it.0, it.1 + 1]).chain([0]);
        let mut kinds = Numbered::default();
        let ranges =
            sorted_set(cuts).into_iter().filter(|&it| it <= char::MAX.into()).map(|code| {
                let has = |class: &Vec<(u32, u32)>| {
                    class
                        .get(class.partition_point(|it| it.1 < code))
                        .is_some_and(|it| it.0 <= code)
                };
                (code, kinds.insert_full(Vec::from_iter(self.classes.iter().map(has))).0)
            });
        let ranges = Vec::from_iter(ranges);
        (kinds.len() <= Kinds::BITS as usize).then_some(())?;
        let singles = (0..kinds.len()).map(|kind| 1 << kind).collect();
        let open = [singles, Numbered::default(), Numbered::default()];
        Alphabet { ranges, open, by_first: Vec::new(), table: Vec::new() }.with_table()
    }
}

impl Alphabet {
    /// The kinds of the code points from `first` to `last`.
    fn kinds(&self, first: u32, last: u32) -> Kinds {
        let rest = &self.ranges[self.ranges.partition_point(|it| it.0 <= first) - 1..];
        rest.iter().take_while(|it| it.0 <= last).fold(0, |kinds, it| kinds | 1 << it.1)
    }

    fn with_table(mut self) -> Option<Self> {
        let digit = |number: usize| StandIns::ZERO + number as u8;
        let (mut nodes, mut known) = (Vec::new(), FxHashMap::default());
        let mut name_of = |mut node: Vec<u8>| {
            node.resize(node.len().next_multiple_of(65), StandIns::ZERO);
            let number = *known.entry(node).or_insert_with_key(|node| {
                nodes.extend_from_slice(node);
                (nodes.len() - node.len()) / 65
            });
            [digit(number >> 6), digit(number & 63)]
        };
        // Fewer bytes can be the second of a character in these, so they get the lowest stand-ins.
        for (level, codes) in [(1, 0x800..0x1000), (1, 0xD000..0xD800), (2, 0x10_0000..0x11_0000)] {
            let size = 1 << (6 * level);
            let kinds = Vec::from_iter(
                codes.step_by(size as usize).map(|it| self.kinds(it, it + size - 1)),
            );
            self.open[level].extend(kinds);
        }
        (self.open[1].len() <= 16 && self.open[2].len() <= 8).then_some(())?;
        for page in (0..StandIns::PAGES as u32).map(|it| it << 12) {
            let all = self.kinds(page, page + 4095);
            let mut node = vec![digit(if page < 0x1_0000 {
                0
            } else {
                self.open[2].insert_full(all).0.min(32)
            })];
            let mut previous = None;
            for block in (page..page + 4096).step_by(64) {
                let name = previous.filter(|_| all.is_power_of_two()).unwrap_or_else(|| {
                    let open = self.kinds(block, block + 63);
                    let own =
                        if block < 0x800 { 0 } else { self.open[1].insert_full(open).0.min(32) };
                    let kinds = (block..block + 64).map(|it| self.kinds(it, it).ilog2() as usize);
                    name_of([own].into_iter().chain(kinds).map(digit).collect())
                });
                node.extend(*previous.insert(name));
            }
            self.table.extend(name_of(node));
        }
        self.table.append(&mut nodes);
        for first in 0xC2..=0xF4_u8 {
            let (length, (least, most)) = (first.leading_ones(), StandIns::second_bytes(first));
            let code = |second: u8| {
                (u32::from(first & 0x7F >> length) << 6 | u32::from(second & 63))
                    << (6 * (length - 2))
            };
            self.by_first
                .push((first, self.kinds(code(least), code(most) + (1 << (6 * (length - 2))) - 1)));
        }
        (self.open[1].len() <= 32 && self.open[2].len() <= 24).then_some(self)
    }
}

impl Resolver<'_> {
    /// These bytes as a pattern. In a twin, each character beyond ASCII is a kind of its own.
    pub(super) fn text(&mut self, bytes: Vec<u8>, span: Span) -> Option<ExprId> {
        let text = str::from_utf8(&bytes);
        self.characters.are_split |= text.is_err();
        let letters = text.unwrap_or_default().chars().filter(|_| !bytes.is_ascii());
        let classes =
            Vec::from_iter(letters.map(|it| ClassUnicode::new([ClassUnicodeRange::new(it, it)])));
        if self.characters.alphabet.is_some() && !classes.is_empty() {
            let parts =
                classes.iter().map(|it| self.characters(it, span)).collect::<Option<_>>()?;
            return self.in_a_row(parts, span);
        }
        // Past this many there is no twin.
        let has_room = self.characters.classes.len() <= Kinds::BITS as usize + 1;
        classes.iter().filter(|_| has_room).for_each(|it| self.characters.note(it));
        self.characters.are_split |= !has_room;
        self.add(ExprKind::Literal(bytes), span)
    }

    /// A class of bytes as a pattern.
    pub(super) fn bytes(&mut self, bytes: ByteSet, span: Span) -> Option<ExprId> {
        self.characters.are_split |= bytes.splits_characters();
        self.add(ExprKind::Class(bytes), span)
    }

    /// Matches the stand-ins of one character of the class.
    pub(super) fn stand_ins(
        &mut self,
        alphabet: &Alphabet,
        class: &ClassUnicode,
        span: Span,
    ) -> Option<ExprId> {
        let wanted =
            beyond_ascii(class).into_iter().fold(0, |all, it| all | alphabet.kinds(it.0, it.1));
        let mut ascii = between('\0', '\x7F');
        ascii.intersect(class);
        let ascii: ByteSet =
            ascii.iter().flat_map(|it| it.start() as u8..=it.end() as u8).collect();
        let mut builder =
            Tails { alphabet, wanted, known: FxHashMap::default(), built: FxHashMap::default() };
        let mut branches = Branches::default();
        branches.add(ascii, None);
        for &(first, open) in alphabet.by_first.iter().filter(|it| it.1 & wanted != 0) {
            let later = first.leading_ones() as usize - 2;
            let tail = builder.tail(self, (open, later, StandIns::second_bytes(first)), span)?;
            branches.add(ByteSet::single(first), Some(tail));
        }
        self.branching(branches, &mut builder.built, span)
    }
}

/// The kinds that are open, how many bytes follow the next, and the range of that.
type Prefix = (Kinds, usize, (u8, u8));

struct Tails<'a> {
    alphabet: &'a Alphabet,
    wanted: Kinds,
    known: FxHashMap<Prefix, ExprId>,
    built: FxHashMap<Branches, ExprId>,
}

impl Tails<'_> {
    fn tail(&mut self, resolver: &mut Resolver, prefix: Prefix, span: Span) -> Option<ExprId> {
        if let Some(&known) = self.known.get(&prefix) {
            return Some(known);
        }
        let ((open, later, (least, most)), mut branches) = (prefix, Branches::default());
        for byte in least..=most {
            let told = self.alphabet.open[later].get_index(usize::from(byte - least) / 2);
            // A stand-in that cannot come here acts as one that can, so that it raises no hope.
            let left = told.copied().filter(|it| it & !open == 0).unwrap_or(1 << open.ilog2());
            if left & self.wanted != 0 {
                let rest = later
                    .checked_sub(1)
                    .map(|it| self.tail(resolver, (left, it, (0x80, 0xBF)), span));
                branches.add(ByteSet::single(byte), rest.map_or(Some(None), |it| it.map(Some))?);
            }
        }
        let tail = resolver.branching(branches, &mut self.built, span)?;
        Some(*self.known.entry(prefix).or_insert(tail))
    }
}
