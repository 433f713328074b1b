//! A rule as a prioritised NFA, unpacked from its text.
//!
//! `nfa/mod.rs` shows the nodes of a small rule, and `nfa/pack.rs` their text. Unpacking adds
//! *leaps*. A union is a row of splits, each of which tries a gate first. A leap knows the gates of
//! the next few, so in a union of 20 patterns one test passes the first 12 if all of theirs are
//! closed.

use super::{Action, Packed, Symbols, head, kind};

#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub(super) kind: u8,
    /// Whether it succeeds on every input, so that no later thread matters.
    pub(super) sure: bool,
    pub(super) value: u32,
    pub(super) next: u32,
}

/// A way past the next few alternatives of a union, for when their gates are all closed.
#[derive(Clone, Copy)]
pub(crate) struct Leap {
    pub(super) first: u32,
    pub(super) gates: u64,
    pub(super) beyond: u32,
}

pub(crate) struct Lookahead {
    pub(super) body: u32,
    pub(super) negated: bool,
    /// The next symbols with which the body may match, and with which it surely does.
    pub(super) may: Symbols,
    pub(super) must: Symbols,
    /// How many of the first lookbehinds a run of it has to follow.
    pub(super) lookbehinds: u32,
}

pub(crate) struct Nfa {
    pub(super) start: u32,
    /// Whether the start only passes over input while no gate is open, and where that input goes.
    pub(super) idle: Option<u32>,
    /// How many of the last bytes of that input the lookbehinds have to see.
    pub(super) reach: usize,
    pub(super) registers: usize,
    /// For each symbol, its column in a row of transitions.
    pub(super) columns: [u16; 257],
    /// For each byte, and then for the start of the input, what assertions can tell of it afterwards.
    pub(super) contexts: [u8; 257],
    /// For each context, one byte of each column that leaves it. The last set is empty.
    pub(super) peers: [Symbols; 6],
    pub(super) nodes: Vec<Node>,
    pub(super) leaps: Vec<Leap>,
    /// The bytes, and where they are copied.
    pub(super) reads: Vec<(Symbols, u32)>,
    /// For each context, the next symbols with which an assertion holds.
    pub(super) looks: Vec<[Symbols; 5]>,
    pub(super) lookaheads: Vec<Lookahead>,
    /// The first node of each. One that is inside another comes before it.
    pub(super) lookbehinds: Vec<u32>,
    /// List `n` is the actions from `action_starts[n]` up to the next start, and so for texts.
    pub(super) action_starts: Vec<u32>,
    pub(super) actions: Vec<Action>,
    text_starts: Vec<u32>,
    texts: Vec<u8>,
    /// Byte expressions in postfix form: an operation and an operand.
    pub(super) formulas: Vec<Vec<(u32, i64)>>,
    /// What each of the rule's phrases describes.
    pub(super) expected: Vec<Symbols>,
}

impl Nfa {
    /// In `contexts`, the place of the start of the input.
    pub(super) const START: usize = 256;
    /// In `peers`, the place of the empty set.
    pub(super) const NO_PEERS: usize = 5;
    /// A longer leap passes more alternatives, and is more often stopped by an open gate.
    const LONGEST_LEAP: usize = 12;

    pub(super) fn new(packed: &str, texts: &[u8]) -> Self {
        let packed = &mut Packed(packed.bytes());
        let (mut index, mut actions) = (0_u32, Vec::new());
        let mut node = |packed: &mut Packed<'_>| {
            let (bits, value) = (packed.number(), packed.number());
            // Other nodes are given by their distance, with the sign in the lowest bit.
            let other =
                |distance: u32| index.wrapping_sub(distance >> 1 ^ (distance & 1).wrapping_neg());
            let value = if bits & head::KIND == kind::SPLIT { other(value) } else { value };
            let next = other(bits >> head::NEXT_SHIFT ^ head::USUAL_NEXT);
            index += 1;
            Node { kind: (bits & head::KIND) as u8, sure: bits & head::SURE != 0, value, next }
        };
        let offsets = |packed: &mut Packed<'_>| {
            let mut sum = 0;
            packed.list(|packed| {
                sum += packed.number();
                sum
            })
        };
        let long =
            |packed: &mut Packed<'_>| i64::from(packed.number()) << 32 | i64::from(packed.number());
        let mut nfa = Self {
            start: packed.number(),
            idle: packed.number().checked_sub(1),
            reach: packed.number() as usize,
            registers: packed.number() as usize,
            columns: [0; 257].map(|_| packed.number() as u16),
            contexts: [0; 257].map(|_| packed.number() as u8),
            peers: [Symbols([0; 5]); 6],
            nodes: packed.list(&mut node),
            leaps: Vec::new(),
            reads: packed.list(|packed| (packed.symbols(), packed.number())),
            looks: packed.list(|packed| [0; 5].map(|_| packed.symbols())),
            lookaheads: packed.list(|packed| Lookahead {
                body: packed.number(),
                negated: packed.number() == 1,
                may: packed.symbols(),
                must: packed.symbols(),
                lookbehinds: packed.number(),
            }),
            lookbehinds: packed.list(Packed::number),
            action_starts: packed.list(|packed| {
                for _ in 0..packed.number() {
                    actions.push(Action {
                        kind: packed.number(),
                        value: packed.number(),
                        to: packed.number(),
                    });
                }
                actions.len() as u32
            }),
            actions,
            text_starts: offsets(packed),
            texts: texts.to_vec(),
            formulas: packed.list(|packed| packed.list(|packed| (packed.number(), long(packed)))),
            expected: packed.list(Packed::symbols),
        };
        nfa.find_peers();
        nfa.find_leaps();
        nfa
    }

    fn find_peers(&mut self) {
        let mut is_taken = [false; 256];
        for byte in 0..256 {
            let is_first =
                !core::mem::replace(&mut is_taken[usize::from(self.columns[byte])], true);
            self.peers[usize::from(self.contexts[byte])].0[byte / 64] |=
                u64::from(is_first) << (byte % 64);
        }
    }

    /// A union's later alternatives have the lower numbers, so its splits are changed from the first.
    fn find_leaps(&mut self) {
        for index in (0..self.nodes.len()).rev() {
            let mut leap = Leap { first: self.nodes[index].value, gates: 0, beyond: index as u32 };
            for _ in 0..Self::LONGEST_LEAP {
                let split = self.nodes[leap.beyond as usize];
                match self.nodes.get(split.value as usize) {
                    Some(gate)
                        if [split.kind, gate.kind] == [kind::SPLIT as u8, kind::GATE as u8] =>
                    {
                        (leap.gates, leap.beyond) = (leap.gates | 1 << gate.value, split.next);
                    }
                    _ => break,
                }
            }
            if leap.gates != 0 {
                let node = &mut self.nodes[index];
                (node.kind, node.value) = (kind::LEAP as u8, self.leaps.len() as u32);
                self.leaps.push(leap);
            }
        }
    }

    pub(super) fn text(&self, index: u32) -> &[u8] {
        let starts = &self.text_starts[index as usize..];
        &self.texts[starts[0] as usize..starts[1] as usize]
    }

    /// The length of a row of transitions.
    pub(super) fn width(&self) -> usize {
        usize::from(self.columns[Symbols::END]) + 1
    }
}
