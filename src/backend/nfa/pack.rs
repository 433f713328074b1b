//! The NFA as the text that the runtime's `Nfa::new` reads.
//!
//! It is a row of numbers, in the letters of [`Packed`]. A node is two numbers: a head, and a value
//! that depends on its kind. Nodes name each other by a *distance*, which is `2 * n` for `n` nodes
//! back and `2 * n - 1` for `n` nodes on. For the sure node `8  split: 6, or else 7`:
//!
//! ```text
//! head    SPLIT | PREVAILS | (2 ^ USUAL_NEXT) << NEXT_SHIFT, where 2 is the distance of 7  =  17
//! value   the distance of 6                                                           =   4
//! ```

use regex_syntax::hir::{Look, LookSet};

use super::{ClassId, Nfa, Node, NodeId};
use crate::base::{ByteSet, Numbered};
use crate::frontend::hir::look::{self, Before, Next};
use crate::runtime::tables::{Count, Packed, Symbols, action, head, kind};

/// Writes what the runtime's [`Packed`] reads.
#[derive(Default)]
pub(crate) struct Packer(pub(crate) String);

impl Packer {
    pub(crate) fn number(&mut self, number: impl TryInto<u32>) {
        let mut number = number.try_into().ok().expect("limits keep numbers small");
        while number >= 32 {
            self.0.push((Packed::MORE + (number % 32) as u8).into());
            number /= 32;
        }
        self.0.push((Packed::LAST + number as u8).into());
    }

    fn long(&mut self, number: u64) {
        self.number(number >> 32);
        self.number(number as u32);
    }

    pub(crate) fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        mut item: impl FnMut(&mut Self, T),
    ) {
        let items = items.into_iter();
        self.number(items.len());
        items.for_each(|it| item(self, it));
    }

    pub(crate) fn bytes(&mut self, bytes: ByteSet) {
        self.symbols(Next::byte_in(bytes));
    }

    fn symbols(&mut self, Next { bytes, end }: Next) {
        let ranges = bytes.ranges().into_iter().map(|it| [*it.start(), *it.end()].map(usize::from));
        let ranges: Vec<_> = ranges.chain(end.then_some([Symbols::END; 2])).collect();
        self.list(ranges, |packer, range| range.into_iter().for_each(|it| packer.number(it)));
    }
}

/// What nodes refer to by number.
#[derive(Default)]
struct Conditions {
    reads: Numbered<(ClassId, u32)>,
    looks: Numbered<u32>,
    lookaheads: Numbered<(NodeId, bool)>,
    lookbehinds: Numbered<NodeId>,
    /// Each with the first node of its rounds.
    counts: Numbered<(u32, NodeId)>,
}

impl Nfa {
    /// The packed NFA, and the phrases for its sets of expected symbols. `functions` has the
    /// number by which the runtime knows each of [`Self::functions`]. A hasty design
    /// reports no rejection but that of the empty input.
    pub(crate) fn pack(&self, functions: &[usize], is_hasty: bool) -> (String, Vec<String>) {
        let lookbehinds = self.lookbehinds().into_iter().collect();
        let (mut nodes, mut conditions) =
            (Packer::default(), Conditions { lookbehinds, ..Conditions::default() });
        let looks_back = self.looking_back();
        nodes.list(0..self.nodes.len(), |packer, index| {
            self.pack_node(packer, NodeId::new(index), looks_back[index], &mut conditions);
        });
        let mut packer = Packer::default();
        packer.number(self.start.0);
        packer.number(self.idle.map_or(0, |to| to + 1));
        packer.number(self.reach);
        packer.number(self.tables.registers);
        packer.number(self.parses_everything());
        // Only a rejection depends on how far lookaheads have seen.
        let foresight = if self.parses_everything() { Some(0) } else { self.foresight() };
        packer.number(foresight.filter(|&it| it < 1 << 16).map_or(0, |it| it + 1));
        packer.number(self.may_fail_for_good());
        packer.bytes(self.merging_bytes());
        packer.list(self.ignoring(), |packer, node| packer.number(node.0));
        conditions.pack_alphabet(self, &mut packer);
        packer.0 += &nodes.0;
        packer.list(conditions.reads, |packer, (class, to)| {
            packer.bytes(self[class]);
            packer.number(to);
        });
        packer.list(conditions.looks, |packer, look| {
            Before::ALL.into_iter().for_each(|it| packer.symbols(Next::satisfying(look, it)));
        });
        let (prospects, last_lookbehinds) = (self.prospects(), self.last_lookbehinds());
        packer.list(conditions.lookaheads, |packer, (body, negated)| {
            packer.number(body.0);
            packer.number(negated);
            packer.symbols(prospects[body.index()].may);
            packer.symbols(prospects[body.index()].must);
            let last = last_lookbehinds[body.index()];
            packer.number(conditions.lookbehinds.partition_point(|&it| Some(it) <= last));
        });
        packer.list(conditions.lookbehinds, |packer, body| packer.number(body.0));
        packer.list(conditions.counts, |packer, (count, first)| {
            let Count { rounds, limit, scale } = self.tables.counts[count as usize].0;
            packer.number(rounds as u32);
            packer.long(limit);
            packer.long(scale);
            packer.number(first.0);
        });
        self.pack_actions(&mut packer, functions);
        let expectations = self.expectations(is_hasty);
        packer.list(&expectations, |packer, &next| packer.symbols(next));
        (packer.0, expectations.into_iter().map(Next::in_words).collect())
    }

    /// The texts of its templates.
    pub(crate) fn text(&self) -> Vec<u8> {
        self.tables.texts.iter().flatten().copied().collect()
    }

    fn pack_node(
        &self,
        packer: &mut Packer,
        id: NodeId,
        looks_back: bool,
        conditions: &mut Conditions,
    ) {
        let distance = |other: NodeId| match id.0.checked_sub(other.0) {
            Some(back) => 2 * back as usize,
            None => 2 * (other.0 - id.0) as usize - 1,
        };
        let (kind, value) = match self[id] {
            Node::Matched => (kind::MATCHED, 0),
            Node::Reached => (kind::REACHED, 0),
            Node::Accept => (kind::ACCEPT, 0),
            Node::Read { class, to, .. } => {
                (kind::READ, conditions.reads.insert_full((class, to)).0)
            }
            Node::Split { first, .. } => (kind::SPLIT, distance(first)),
            Node::Act { list, .. } => (kind::ACT, list as usize),
            Node::Look { look, .. } => (kind::LOOK, conditions.looks.insert_full(look).0),
            Node::Ahead { body, negated, .. } => {
                (kind::AHEAD, conditions.lookaheads.insert_full((body, negated)).0)
            }
            Node::Behind { body, negated, .. } => {
                let index = conditions.lookbehinds.insert_full(body).0;
                (if negated { kind::NOT_BEHIND } else { kind::BEHIND }, index)
            }
            Node::Gate { gate, .. } => (kind::GATE, gate as usize),
            Node::Commit { .. } => (kind::COMMIT, 0),
            Node::Count { count, first, .. } => {
                (kind::COUNT, conditions.counts.insert_full((count, first)).0)
            }
        };
        let next = distance(self[id].successors().last().unwrap_or(id)) as u64;
        let prevails = self.prevails[id.index()] || self.includes.get(id.index()) == Some(&true);
        let flags = if prevails { kind | head::PREVAILS } else { kind };
        let flags = if looks_back { flags | head::LOOKS_BACK } else { flags };
        packer.number(u64::from(flags) | (next ^ u64::from(head::USUAL_NEXT)) << head::NEXT_SHIFT);
        packer.number(value);
    }

    fn pack_actions(&self, packer: &mut Packer, functions: &[usize]) {
        // The runtime wants where each list and each text starts, so an empty one goes first.
        packer.number(self.tables.action_lists.len() + 1);
        packer.number(0);
        for actions in &self.tables.action_lists {
            packer.list(actions, |packer, it| {
                let value = it.value as usize;
                packer.number(it.kind);
                packer.number(if it.kind == action::CALL { functions[value] } else { value });
                packer.number(it.to);
            });
        }
        packer.number(self.tables.texts.len() + 1);
        packer.number(0);
        self.tables.texts.iter().for_each(|text| packer.number(text.len()));
        packer.list(&self.tables.formulas, |packer, formula| {
            packer.list(formula, |packer, &(operation, operand)| {
                packer.number(operation);
                packer.long(operand as u64);
            });
        });
    }
}

impl Conditions {
    /// The column of each symbol, and the context that each leaves.
    fn pack_alphabet(&self, nfa: &Nfa, packer: &mut Packer) {
        let looks = self.looks.iter().filter_map(|&look| Look::from_repr(look));
        let looks = looks.fold(LookSet::empty(), LookSet::insert);
        let sets = self.reads.iter().map(|read| nfa[read.0]).chain(look::distinguished(looks));
        let classes = ByteSet::partition(sets.chain([ByteSet::ALL]).collect::<Numbered<_>>());
        let mut columns = [0; 256];
        for (column, class) in classes.iter().enumerate() {
            class.iter().for_each(|byte| columns[usize::from(byte)] = column);
        }
        columns.into_iter().for_each(|column| packer.number(column));
        packer.number(classes.len());
        for byte in (0..=u8::MAX).map(Some).chain([None]) {
            packer.number(Before::of(byte, looks) as u32);
        }
    }
}
