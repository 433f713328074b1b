//! A rule as a prioritised NFA, unpacked from its text.
//!
//! `nfa/mod.rs` shows the nodes of a small rule, and `nfa/pack.rs` their text. Unpacking adds
//! *leaps*. A union is a row of splits, each of which tries a gate first. A leap knows the gates of
//! the next few, so in a union of 20 patterns one test passes the first 12 if all of theirs are
//! closed.

use super::{Action, Count, Packed, Rounds, Symbols, head, kind};

#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub(super) kind: u8,
    /// Whether no later thread matters beside one on it.
    pub(super) prevails: bool,
    /// Whether an assertion may look at the byte before it.
    pub(super) looks_back: bool,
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
    /// Whether every input has a parse.
    pub(super) is_total: bool,
    /// How far past a thread a lookahead can see, if that has a bound; 0 if it makes no difference.
    pub(super) foresight: Option<usize>,
    /// Whether a parse can fail after a `commit`.
    pub(super) may_fail_for_good: bool,
    /// The bytes after which all threads are on one node.
    pub(super) merging: Symbols,
    /// The nodes that accept any input, and write the same for each.
    pub(super) ignoring: Vec<u32>,
    /// Whether it has gates, which then stand at its start.
    pub(super) is_gated: bool,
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
    /// Each with the first node of its rounds.
    pub(super) counts: Vec<(Count, u32)>,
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
    /// The context of a byte that no assertion cares about.
    pub(super) const NO_CONTEXT: u32 = 4;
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
            let [prevails, looks_back] =
                [head::PREVAILS, head::LOOKS_BACK].map(|it| bits & it != 0);
            Node { kind: (bits & head::KIND) as u8, prevails, looks_back, value, next }
        };
        let offsets = |packed: &mut Packed<'_>| {
            let mut sum = 0;
            packed.list(|packed| {
                sum += packed.number();
                sum
            })
        };
        let rounds = [Rounds::Greedy, Rounds::Lazy, Rounds::Exactly, Rounds::AtLeast];
        let mut nfa = Self {
            start: packed.number(),
            idle: packed.number().checked_sub(1),
            reach: packed.number() as usize,
            registers: packed.number() as usize,
            is_total: packed.number() == 1,
            foresight: (packed.number() as usize).checked_sub(1),
            may_fail_for_good: packed.number() == 1,
            merging: packed.symbols(),
            ignoring: packed.list(Packed::number),
            is_gated: false,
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
            counts: packed.list(|packed| {
                let rounds = rounds[packed.number() as usize];
                (Count { rounds, limit: packed.long(), scale: packed.long() }, packed.number())
            }),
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
            formulas: packed
                .list(|packed| packed.list(|packed| (packed.number(), packed.long() as i64))),
            expected: packed.list(Packed::symbols),
        };
        nfa.is_gated = nfa.nodes.iter().any(|node| u32::from(node.kind) == kind::GATE);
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

    /// What assertions can tell of the byte before `at`.
    #[inline(always)]
    pub(super) fn context(&self, input: &[u8], at: usize) -> usize {
        self.contexts[usize::from(input[at - 1])].into()
    }

    /// The length of a row of transitions.
    pub(super) fn width(&self) -> usize {
        usize::from(self.columns[Symbols::END]) + 1
    }
}
