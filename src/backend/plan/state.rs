//! The states of a plan, and what each holds.

use super::kernel::Kernel;
use super::op::{Event, Op, Position};
use crate::base::{ByteMap, ByteSet};
use crate::frontend::hir::look::Next;

/// It reads a byte and takes the arm that has it, and rejects a byte that none has.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub(crate) arms: Vec<Arm>,
    /// What to do if the input ends here, if it may. Unless that yields, the run is then over.
    pub(crate) ending: Option<Arm>,
    /// An arm that it takes without reading, in place of all others.
    pub(crate) jump: Option<Arm>,
    pub(crate) layout: Layout,
    pub(crate) pending: Option<Pending>,
    /// A faster way to take many arms at once. An executor may ignore it.
    pub(crate) kernel: Option<Kernel>,
    /// Whether it refers to no input, and has no buffer in use.
    pub(crate) holds_nothing: bool,
    /// Whether it is one of a long row that differ only in how many bytes they have read.
    pub(crate) is_counted: bool,
    /// Whether it reads again a byte that has settled an event.
    pub(crate) rereads: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Arm {
    pub(crate) bytes: ByteSet,
    /// Run in order, with the cursor just past the byte.
    pub(crate) ops: Vec<Op>,
    pub(crate) target: usize,
}

/// Settled output that has yet to be written: the input from the register for that to `end`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pending {
    pub(crate) end: Position,
    pub(crate) map: ByteMap,
}

/// What a state holds. The input that it refers to is `leading` bytes, then a stretch for each mark.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Layout {
    pub(crate) leading: u32,
    pub(crate) stretches: Vec<Stretch>,
    /// The fields that it holds, each with whether it is open.
    pub(crate) fields: Vec<(usize, bool)>,
    /// Whether all further input may as well go round the machine, since that would only copy it.
    pub(crate) can_be_bypassed: bool,
    /// Whether all further input is accepted, and makes no difference.
    pub(crate) ignores_the_rest: bool,
}

/// Input of varying length that starts at a mark and ends `trailing` bytes before the next mark,
/// or before the cursor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Stretch {
    /// Whether any output may come from it.
    pub(crate) live: bool,
    pub(crate) trailing: u32,
}

impl State {
    pub(crate) fn ops(&self) -> impl Iterator<Item = &Op> {
        self.all_arms().flat_map(|arm| &arm.ops)
    }

    pub(crate) fn all_arms(&self) -> impl Iterator<Item = &Arm> {
        self.arms.iter().chain(&self.ending).chain(&self.jump)
    }

    pub(crate) fn all_arms_mut(&mut self) -> impl Iterator<Item = &mut Arm> {
        self.arms.iter_mut().chain(&mut self.ending).chain(&mut self.jump)
    }

    /// Gives each state that it names a new number.
    pub(crate) fn retarget(&mut self, number: impl Fn(usize) -> usize) {
        self.all_arms_mut().for_each(|arm| arm.target = number(arm.target));
        if let Some(Kernel::Sieve(sieve)) = &mut self.kernel {
            sieve.states = sieve.states.map(number);
        }
    }

    pub(crate) fn ends_silently(&self) -> bool {
        self.ending.as_ref().is_some_and(|ending| ending.ops.is_empty())
    }

    pub(crate) fn writes(&self) -> bool {
        self.pending.is_some() || self.ops().any(|op| matches!(op, Op::Write(_)))
    }

    /// Whether it takes any byte, and the end of the input.
    pub(crate) fn is_total(&self) -> bool {
        self.ending.is_some() && self.accepted_bytes() == ByteSet::ALL
    }

    /// Whether it takes any input and stays as it is, as the state `id`.
    pub(crate) fn ignores_the_rest(&self, id: usize) -> bool {
        let stays = |arm: &Arm| arm.ops.is_empty() && arm.target == id;
        self.is_total()
            && self.holds_nothing
            && self.pending.is_none()
            && self.arms.iter().all(stays)
    }

    /// The byte and the target of its arm, if it has only that, and does nothing else.
    pub(crate) fn only_byte(&self) -> Option<(u8, usize)> {
        let [Arm { bytes, ops, target }] = &self.arms[..] else { return None };
        bytes.only().filter(|_| ops.is_empty()).map(|byte| (byte, *target))
    }

    /// Its size as code.
    pub(crate) fn statements(&self) -> usize {
        1 + self.arms.len() + self.ops().count()
    }

    pub(crate) fn accepted_bytes(&self) -> ByteSet {
        self.bytes_where(|_| true)
    }

    /// What may come next, in words.
    pub(crate) fn expected(&self) -> String {
        Next { bytes: self.accepted_bytes(), end: self.ending.is_some() }.in_words()
    }

    pub(crate) fn arm(&self, byte: u8) -> Option<&Arm> {
        self.arms.iter().find(|arm| arm.bytes.contains(byte))
    }

    /// Whether it copies whatever follows and does nothing else, if its number is `id`.
    pub(crate) fn copies_the_rest(&self, id: usize) -> bool {
        self.idle_bytes(id) == ByteSet::ALL
            && self.ends_silently()
            && self.pending == Some(Pending::copy())
    }

    /// The bytes on which it does nothing, if its number is `id`.
    pub(crate) fn idle_bytes(&self, id: usize) -> ByteSet {
        self.bytes_where(|arm| arm.target == id && arm.ops.is_empty())
    }

    pub(crate) fn bytes_where(&self, wanted: impl Fn(&Arm) -> bool) -> ByteSet {
        self.arms.iter().filter(|arm| wanted(arm)).map(|arm| arm.bytes).sum()
    }

    pub(crate) fn merge_arms(&mut self) {
        let mut merged: Vec<Arm> = Vec::new();
        for arm in self.arms.drain(..) {
            match merged.iter_mut().find(|kept| kept.target == arm.target && kept.ops == arm.ops) {
                Some(kept) => kept.bytes |= arm.bytes,
                None => merged.push(arm),
            }
        }
        self.arms = merged;
    }
}

impl Arm {
    /// For the end of the input, or a jump.
    pub(crate) fn unread(ops: Vec<Op>, target: usize) -> Self {
        Self { bytes: ByteSet::EMPTY, ops, target }
    }

    pub(crate) fn event(&self) -> Option<&Event> {
        if let Some(Op::Yield(event)) = self.ops.last() { Some(event) } else { None }
    }

    /// Adds an operation in front of those that have to come last.
    pub(crate) fn push(&mut self, op: Op) {
        let last = self.ops.iter().position(|op| matches!(op, Op::Back(_) | Op::Yield(_)));
        self.ops.insert(last.unwrap_or(self.ops.len()), op);
    }

    /// Whether all that it does is to write the byte that it reads.
    pub(crate) fn copies(&self) -> bool {
        self.writes_through(&ByteMap::identity())
    }

    pub(crate) fn writes_through(&self, map: &ByteMap) -> bool {
        let agrees =
            |op: &Op| self.bytes.iter().all(|byte| op.word(byte) == Some(&[map.apply(byte)]));
        matches!(&self.ops[..], [op] if agrees(op))
    }

    /// What it writes for `byte`, if that is all it does and depends on.
    pub(crate) fn word(&self, byte: u8) -> Option<Vec<u8>> {
        Op::joined_words(&self.ops, byte)
    }
}

impl Pending {
    /// All the input up to the cursor, unchanged.
    pub(crate) fn copy() -> Self {
        Self { end: Position::CURSOR, map: ByteMap::identity() }
    }
}

impl Layout {
    pub(crate) fn is_empty(&self) -> bool {
        self.leading == 0 && self.stretches.is_empty() && self.fields.is_empty()
    }
}

/// The nodes reachable from 0 in reverse postorder, so that only a loop's edges lead backwards.
pub(crate) fn reverse_postorder(
    count: usize,
    edge: impl Fn(usize, usize) -> Option<usize>,
) -> Vec<usize> {
    let (mut order, mut seen, mut stack) = (Vec::new(), vec![false; count], vec![(0, 0)]);
    seen[0] = true;
    while let Some((node, index)) = stack.pop() {
        let Some(next) = edge(node, index) else {
            order.push(node);
            continue;
        };
        stack.push((node, index + 1));
        if !std::mem::replace(&mut seen[next], true) {
            stack.push((next, 0));
        }
    }
    order.reverse();
    order
}

/// For each of `count` nodes, its place in `order`.
pub(crate) fn ranks(order: &[usize], count: usize) -> Vec<usize> {
    let mut ranks = vec![0; count];
    order.iter().enumerate().for_each(|(rank, &node)| ranks[node] = rank);
    ranks
}

/// The states with these numbers, renumbered to match. No other may be a target.
pub(super) fn in_order(states: &[State], order: &[usize]) -> Vec<State> {
    let ids = ranks(order, states.len());
    let mut ordered = Vec::from_iter(order.iter().map(|&old| states[old].clone()));
    ordered.iter_mut().for_each(|state| state.retarget(|target| ids[target]));
    ordered
}
