//! Threads of the NFA, and sets of them, as conditions on the rest of the input.
//!
//! A thread is a node with a guard: the lookaheads that it has passed and that are not yet settled.
//! A set holds if any of its threads succeeds, and a guard holds if each of some sets does and one
//! other does not. Reading a symbol turns a set into a set; there are finitely many, because the
//! sets in a guard come from lookaheads that are nested more deeply.

use std::rc::Rc;

use regex_syntax::hir::LookSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::nfa::{ActionId, Nfa, Node, NodeId};
use crate::base::{ByteSet, index_type};
use crate::hir::look::{self, Before, Next};
use crate::lower::work::{Limited, Numbered, Work};

index_type!(SetId);
index_type!(GuardId);

impl SetId {
    pub(super) const NEVER: Self = Self(0);
    pub(super) const ALWAYS: Self = Self(1);
}

const UNGUARDED: GuardId = GuardId(0);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Thread {
    pub(super) node: NodeId,
    guard: GuardId,
}

impl Thread {
    /// The thread that succeeds whenever this one does.
    pub(super) fn unguarded(self) -> Self {
        Self { guard: UNGUARDED, ..self }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Guard {
    required: Vec<SetId>,
    forbidden: SetId,
}

/// The ways in which some threads can read one more symbol.
pub(super) struct Moves {
    /// For each symbol, best first: the thread after it, and the index of the actions on the way.
    pub(super) by_symbol: Vec<Vec<(Thread, usize)>>,
    pub(super) actions: Vec<Vec<ActionId>>,
}

pub(super) struct Threads<'a> {
    nfa: &'a Nfa,
    work: &'a Work<'a>,
    universal: Vec<bool>,
    pub(super) looks: LookSet,
    /// The symbols are these classes of bytes, and then the end of the input.
    pub(super) classes: Vec<ByteSet>,
    /// One byte of each class, and the class of each of those.
    samples: ByteSet,
    symbol_of: [usize; 256],
    sets: Numbered<Box<[Thread]>>,
    guards: Numbered<Guard>,
    successors: FxHashMap<(SetId, Before), Rc<[SetId]>>,
}

impl<'a> Threads<'a> {
    pub(super) fn new(nfa: &'a Nfa, work: &'a Work<'a>) -> Self {
        let (mut looks, mut read) = (LookSet::empty(), Numbered::default());
        for node in &nfa.nodes {
            match node {
                Node::Look { look, .. } => looks.bits |= look,
                Node::Read { bytes, .. } => _ = read.insert(*bytes),
                _ => {}
            }
        }
        let sets = read.into_iter().chain(look::distinguished(looks)).chain([ByteSet::ALL]);
        let classes = ByteSet::partition(sets);
        let mut symbol_of = [0; 256];
        for (symbol, class) in classes.iter().enumerate() {
            class.iter().for_each(|byte| symbol_of[usize::from(byte)] = symbol);
        }
        let always = Thread { node: Nfa::ANYTHING, guard: UNGUARDED };
        Self {
            nfa,
            work,
            universal: nfa.universal_nodes(),
            looks,
            samples: classes.iter().filter_map(ByteSet::first).collect(),
            classes,
            symbol_of,
            sets: Numbered::from_iter([Box::default(), Box::from([always])]),
            guards: Numbered::from_iter([Guard { required: Vec::new(), forbidden: SetId::NEVER }]),
            successors: FxHashMap::default(),
        }
    }

    /// The threads of a set, sorted.
    pub(super) fn members(&self, set: SetId) -> &[Thread] {
        &self.sets[set.index()]
    }

    /// Whether `set` surely holds when `thread` succeeds.
    pub(super) fn covers(&self, set: SetId, thread: Thread) -> bool {
        let has = |thread| self.members(set).binary_search(&thread).is_ok();
        set == SetId::ALWAYS || has(thread) || has(thread.unguarded())
    }

    pub(super) fn is_universal(&self, thread: Thread) -> bool {
        thread.guard == UNGUARDED && self.universal[thread.node.index()]
    }

    pub(super) fn set(&mut self, mut threads: Vec<Thread>) -> Limited<SetId> {
        self.work.spend(1 + threads.len() / 4)?;
        if threads.iter().any(|&thread| self.is_universal(thread)) {
            return Ok(SetId::ALWAYS);
        }
        threads.sort();
        threads.dedup_by(|thread, kept| thread == kept || thread.unguarded() == *kept);
        let size = threads.len();
        let (index, new) = self.sets.insert_full(threads.into());
        self.work.spend(if new { size + 6 } else { 0 })?;
        Ok(SetId::new(index))
    }

    pub(super) fn union(&mut self, left: SetId, right: SetId) -> Limited<SetId> {
        match (left, right) {
            (SetId::NEVER, other) | (other, SetId::NEVER) => Ok(other),
            _ => self.set([self.members(left), self.members(right)].concat()),
        }
    }

    /// What a set becomes after each symbol. After the end, it always or never holds.
    pub(super) fn successors(&mut self, set: SetId, before: Before) -> Limited<Rc<[SetId]>> {
        if let Some(known) = self.successors.get(&(set, before)) {
            return Ok(known.clone());
        }
        let moves = self.moves(self.members(set).to_vec(), before)?.by_symbol.into_iter();
        let sets =
            moves.map(|moves| self.set(moves.into_iter().map(|(thread, _)| thread).collect()));
        let sets: Rc<[SetId]> = sets.collect::<Limited<_>>()?;
        self.successors.insert((set, before), sets.clone());
        Ok(sets)
    }

    /// Searches depth first from each thread in turn, which finds the moves in order of priority.
    pub(super) fn moves(&mut self, threads: Vec<Thread>, before: Before) -> Limited<Moves> {
        let mut moves =
            Moves { by_symbol: vec![Vec::new(); self.classes.len() + 1], actions: Vec::new() };
        let mut pending: Vec<_> = threads.into_iter().rev().map(|at| (at, Next::ANY, 0)).collect();
        let (mut seen, mut actions) = (FxHashSet::default(), Vec::new());
        while let Some((thread, allowed, taken)) = pending.pop() {
            actions.truncate(taken);
            let Some(thread) = self.settle(thread, &mut actions)? else { continue };
            let to = |node, allowed| (Thread { node, ..thread }, allowed, actions.len());
            let (read, action, node) = match &self.nfa.nodes[thread.node.index()] {
                Node::Split(choices) => {
                    if seen.insert((thread, allowed)) {
                        pending.extend(choices.iter().rev().map(|&choice| to(choice, allowed)));
                    }
                    continue;
                }
                &Node::Look { look, next } => {
                    pending.push(to(next, allowed.and(Next::satisfying(look, before))));
                    continue;
                }
                &Node::Read { bytes, action, next } => (Next::byte_in(bytes), action, next),
                Node::Accept => (Next::END, None, Nfa::ANYTHING),
                _ => (Next::ANY, None, Nfa::ANYTHING),
            };
            let actions = actions.iter().copied().chain(action).collect();
            self.add_move(
                &mut moves,
                Thread { node, ..thread },
                allowed.and(read),
                before,
                actions,
            )?;
        }
        Ok(moves)
    }

    /// Adds the move that reads one of `symbols`, under `thread`'s guard, and arrives at its node.
    fn add_move(
        &mut self,
        moves: &mut Moves,
        thread: Thread,
        symbols: Next,
        before: Before,
        mut actions: Vec<ActionId>,
    ) -> Limited<()> {
        let Some(after) = self.settle(thread.unguarded(), &mut actions)? else { return Ok(()) };
        let (bytes, end) =
            (symbols.bytes & self.samples, symbols.end.then_some(self.classes.len()));
        self.work.spend((bytes.len() + actions.len()) / 2)?;
        for byte in bytes.iter().map(Some).chain(end.map(|_| None)) {
            let symbol = byte.map_or(self.classes.len(), |byte| self.symbol_of[usize::from(byte)]);
            if let Some(guard) = self.step_guard(thread.guard, before, symbol, after.guard)? {
                moves.by_symbol[symbol].push((Thread { guard, ..after }, moves.actions.len()));
            }
        }
        moves.actions.push(actions);
        Ok(())
    }

    /// The first thread, and the actions before it.
    pub(super) fn start(&mut self) -> Limited<Option<(Thread, Vec<ActionId>)>> {
        let mut actions = Vec::new();
        let thread =
            self.settle(Thread { node: self.nfa.start, guard: UNGUARDED }, &mut actions)?;
        Ok(thread.map(|thread| (thread, actions)))
    }

    /// Follows the nodes that involve no choice, so that output is written as early as it is due.
    /// `None` if the thread cannot succeed.
    fn settle(
        &mut self,
        mut thread: Thread,
        actions: &mut Vec<ActionId>,
    ) -> Limited<Option<Thread>> {
        loop {
            self.work.spend(2)?;
            match self.nfa.nodes[thread.node.index()] {
                Node::Act { action, next } => {
                    actions.push(action);
                    thread.node = next;
                }
                Node::Ahead { body, negated, next } => {
                    let set = self.set(vec![Thread { node: body, guard: UNGUARDED }])?;
                    let added = match negated {
                        true => Guard { required: Vec::new(), forbidden: set },
                        false => Guard { required: vec![set], forbidden: SetId::NEVER },
                    };
                    let Some(guard) = self.conjoin(added, thread.guard)? else { return Ok(None) };
                    thread = Thread { node: next, guard };
                }
                _ => return Ok(Some(thread)),
            }
        }
    }

    /// What `guard` becomes after `symbol`, together with `also`; `None` if that cannot hold.
    fn step_guard(
        &mut self,
        guard: GuardId,
        before: Before,
        symbol: usize,
        also: GuardId,
    ) -> Limited<Option<GuardId>> {
        if guard == UNGUARDED {
            return Ok(Some(also));
        }
        let mut guard = self.guards[guard.index()].clone();
        for set in guard.required.iter_mut().chain([&mut guard.forbidden]) {
            *set = self.successors(*set, before)?[symbol];
        }
        self.conjoin(guard, also)
    }

    fn conjoin(&mut self, guard: Guard, other: GuardId) -> Limited<Option<GuardId>> {
        let Guard { mut required, forbidden } = self.guards[other.index()].clone();
        let forbidden = self.union(forbidden, guard.forbidden)?;
        required.extend(guard.required);
        required.retain(|&set| set != SetId::ALWAYS);
        required.sort_unstable();
        required.dedup();
        self.work.spend(6 + required.len())?;
        let ruled_out =
            |&set: &SetId| self.members(set).iter().all(|&at| self.covers(forbidden, at));
        if forbidden == SetId::ALWAYS || required.iter().any(ruled_out) {
            return Ok(None);
        }
        Ok(Some(GuardId::new(self.guards.insert_full(Guard { required, forbidden }).0)))
    }
}
