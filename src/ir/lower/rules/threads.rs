//! Threads of the NFA, and sets of them, as conditions on the rest of the input.
//!
//! A *thread* is a node with a *guard*: the lookaheads that it has passed and that are not yet
//! settled. In `"a" !"b" any*`, the thread goes on into `any*` without waiting for the lookahead:
//!
//! ```text
//! input  node    guard
//! a      any*    forbids the set of one thread, which waits for b
//! ab             that set always holds now, so the thread is dropped
//! ac     any*    that set is empty now, and never holds, so no guard is left
//! ```
//!
//! A set holds if any of its threads succeeds, and a guard holds if each of some sets does and one
//! other does not. A *symbol* is a class of bytes, or the end of the input. Reading one turns a set
//! into a set. There are finitely many sets, because those in a guard come from lookaheads that are
//! nested more deeply.
//!
//! What assertions know of the input so far is a *context*. For `after<"ab">` it has the threads
//! that started at any earlier position: after `xa`, one that waits for `b` and one that starts
//! now.

use std::rc::Rc;

use regex_syntax::hir::LookSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::nfa::{ActionId, Nfa, Node, NodeId};
use crate::base::{ByteSet, Numbered, index_type};
use crate::frontend::hir::look::{self, Before, Next};
use crate::ir::lower::work::{Limited, Work};

index_type!(SetId);
index_type!(GuardId);
index_type!(ContextId);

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

#[derive(Clone, PartialEq, Eq, Hash)]
struct Context {
    before: Before,
    /// The threads of each lookbehind.
    behind: Vec<SetId>,
}

/// The conditions on the rest of the input under which a lookbehind's match ends here.
type Endings = Vec<(GuardId, Next)>;

/// What a set becomes after each symbol, and how its threads end a lookbehind before that.
struct Progress {
    successors: Rc<[SetId]>,
    endings: Endings,
}

/// The ways in which some threads can read one more symbol.
pub(super) struct Moves {
    /// For each symbol, best first: the thread after it, and the index of the actions on the way.
    pub(super) by_symbol: Vec<Vec<(Thread, usize)>>,
    pub(super) actions: Vec<Vec<ActionId>>,
    endings: Endings,
}

pub(super) struct Threads<'a> {
    nfa: &'a Nfa,
    work: &'a Work<'a>,
    universal: Vec<bool>,
    looks: LookSet,
    /// The symbols are these classes of bytes, and then the end of the input.
    pub(super) classes: Vec<ByteSet>,
    /// One byte of each class, and the class of each of those.
    samples: ByteSet,
    symbol_of: [usize; 256],
    sets: Numbered<Box<[Thread]>>,
    guards: Numbered<Guard>,
    contexts: Numbered<Context>,
    progress: FxHashMap<(SetId, ContextId), Rc<Progress>>,
    later_contexts: FxHashMap<(ContextId, usize), ContextId>,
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
            contexts: Numbered::default(),
            progress: FxHashMap::default(),
            later_contexts: FxHashMap::default(),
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
        threads.sort_unstable();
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
    pub(super) fn successors(&mut self, set: SetId, context: ContextId) -> Limited<Rc<[SetId]>> {
        Ok(self.progress(set, context)?.successors.clone())
    }

    fn progress(&mut self, set: SetId, context: ContextId) -> Limited<Rc<Progress>> {
        if let Some(known) = self.progress.get(&(set, context)) {
            return Ok(known.clone());
        }
        let Moves { by_symbol, endings, .. } = self.moves(self.members(set).to_vec(), context)?;
        let sets = by_symbol
            .into_iter()
            .map(|moves| self.set(moves.into_iter().map(|(thread, _)| thread).collect()));
        let progress = Rc::new(Progress { successors: sets.collect::<Limited<_>>()?, endings });
        Ok(self.progress.entry((set, context)).or_insert(progress).clone())
    }

    pub(super) fn first_context(&mut self) -> Limited<ContextId> {
        self.context(None, vec![SetId::NEVER; self.nfa.lookbehinds.len()])
    }

    /// The context after a symbol other than the end.
    pub(super) fn later_context(
        &mut self,
        context: ContextId,
        symbol: usize,
    ) -> Limited<ContextId> {
        let byte = self.classes[symbol].first();
        if self.nfa.lookbehinds.is_empty() {
            return self.context(byte, Vec::new());
        }
        if let Some(&known) = self.later_contexts.get(&(context, symbol)) {
            return Ok(known);
        }
        let behind = self.contexts[context.index()].behind.clone().into_iter();
        let behind =
            behind.map(|set| Ok(self.successors(set, context)?[symbol])).collect::<Limited<_>>()?;
        let later = self.context(byte, behind)?;
        Ok(*self.later_contexts.entry((context, symbol)).or_insert(later))
    }

    /// The context after `byte` with these threads, and a new one for each lookbehind.
    fn context(&mut self, byte: Option<u8>, mut behind: Vec<SetId>) -> Limited<ContextId> {
        for (set, &node) in behind.iter_mut().zip(&self.nfa.lookbehinds) {
            *set = self.set([self.members(*set), &[Thread { node, guard: UNGUARDED }]].concat())?;
        }
        let context = Context { before: Before::of(byte, self.looks), behind };
        Ok(ContextId::new(self.contexts.insert_full(context).0))
    }

    /// Searches depth first from each thread in turn, which finds the moves in order of priority.
    pub(super) fn moves(&mut self, threads: Vec<Thread>, context: ContextId) -> Limited<Moves> {
        let by_symbol = vec![Vec::new(); self.classes.len() + 1];
        let mut moves = Moves { by_symbol, actions: Vec::new(), endings: Vec::new() };
        let before = self.contexts[context.index()].before;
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
                &Node::Behind { index, next } => {
                    let set = self.contexts[context.index()].behind[index];
                    for &(guard, symbols) in &self.progress(set, context)?.endings {
                        let guard =
                            self.conjoin(self.guards[guard.index()].clone(), thread.guard)?;
                        let passed = guard.map(|guard| Thread { node: next, guard });
                        pending.extend(passed.map(|it| (it, allowed.and(symbols), actions.len())));
                    }
                    continue;
                }
                Node::Reached => {
                    if seen.insert((thread, allowed)) {
                        moves.endings.push((thread.guard, allowed));
                    }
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
                context,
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
        context: ContextId,
        mut actions: Vec<ActionId>,
    ) -> Limited<()> {
        let before = actions.len();
        let Some(after) = self.settle(thread.unguarded(), &mut actions)? else { return Ok(()) };
        for action in &mut actions[before..] {
            *action = *self.nfa.after_a_byte.get(action).unwrap_or(action);
        }
        let (bytes, end) =
            (symbols.bytes & self.samples, symbols.end.then_some(self.classes.len()));
        self.work.spend((bytes.len() + actions.len()) / 2)?;
        for byte in bytes.iter().map(Some).chain(end.map(|_| None)) {
            let symbol = byte.map_or(self.classes.len(), |byte| self.symbol_of[usize::from(byte)]);
            if let Some(guard) = self.step_guard(thread.guard, context, symbol, after.guard)? {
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
        context: ContextId,
        symbol: usize,
        also: GuardId,
    ) -> Limited<Option<GuardId>> {
        if guard == UNGUARDED {
            return Ok(Some(also));
        }
        let mut guard = self.guards[guard.index()].clone();
        for set in guard.required.iter_mut().chain([&mut guard.forbidden]) {
            *set = self.successors(*set, context)?[symbol];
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
