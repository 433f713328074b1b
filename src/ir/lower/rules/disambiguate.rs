//! Turns priorities into conditions, so that each accepted input has one run.
//!
//! In `("ab" => "x" | any)*`, an `a` is copied only if `"ab"` fails there. Let `R` be the thread
//! of the NFA that starts a round, and `B` the one that waits for the `b`. A state is a *team* and
//! its *rivals*. The team is a list of threads, best first, that have all written the same output.
//! The rivals are the better threads that wrote something else, and must all fail.
//!
//! ```text
//! state  team  rivals  on a                        on b            on another byte
//! q0     R     none    to q2, or copy and to q1    copy, to q0     copy, to q0
//! q1     R     B       to q2, or copy and to q1    stuck           copy, to q0
//! q2     B     none    stuck                       "x", to q0      stuck
//! ```
//!
//! On `a` the team `R` splits into two *branches*, and the better one becomes the rival of the
//! other. If `b` follows, `B` is sure to succeed, so the run that copied stops in `q1`. If not, the
//! run in `q2` stops.
//!
//! On a byte, neighbours in the team that write alike stay together: `"ab" => "x" | "ac" => "y"`
//! has one team of two threads after `a`. So alternatives with a common prefix form a trie, and a
//! pattern that only copies becomes deterministic.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::nfa::{ActionId, Nfa, Piece, Sink};
use super::threads::{ContextId, SetId, Thread, Threads};
use crate::base::{ByteSet, Diagnostic, Numbered, Span, index_type};
use crate::ir::lower::work::{Limited, Work};
use crate::ir::{Automaton, Item, Start, State, StateId, Transition, Word, letters};

index_type!(TeamId);
index_type!(
    /// The names of a state's holes, in order.
    LayoutId
);
index_type!(
    /// What a step writes: a fill for each hole, and the layout that results.
    LabelId
);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    team: TeamId,
    layout: LayoutId,
    context: ContextId,
    rivals: SetId,
}

/// The part of a team that writes `label` on a symbol, and the parts that are preferred to it.
#[derive(Clone, Copy)]
struct Branch {
    symbol: usize,
    label: LabelId,
    team: TeamId,
    better: SetId,
}

pub(super) fn disambiguate(nfa: &Nfa, work: &Work, span: Span) -> Result<Automaton, Diagnostic> {
    let threads = Threads::new(nfa, work);
    let mut builder = Builder { nfa, work, threads, tables: Tables::default() };
    builder.automaton().map_err(|reached| match builder.culprit().filter(|&part| part != span) {
        Some(part) => reached.blame(part).label(span, "as part of this"),
        None => reached.blame(span),
    })
}

struct Builder<'a> {
    nfa: &'a Nfa,
    work: &'a Work<'a>,
    threads: Threads<'a>,
    tables: Tables,
}

#[derive(Default)]
struct Tables {
    keys: Numbered<Key>,
    teams: Numbered<Vec<Thread>>,
    layouts: Numbered<Vec<Sink>>,
    labels: Numbered<(Vec<Word>, LayoutId)>,
    label_of: FxHashMap<(LayoutId, Vec<ActionId>), LabelId>,
    branches: FxHashMap<(TeamId, LayoutId, ContextId), Rc<[Branch]>>,
    /// The state for a key whose rivals are to be joined by another set.
    targets: FxHashMap<(Key, SetId), Option<StateId>>,
}

impl Builder<'_> {
    fn automaton(&mut self) -> Limited<Automaton> {
        let mut automaton = Automaton::default();
        let Some((thread, actions)) = self.threads.start()? else { return Ok(automaton) };
        let label = self.perform(vec![self.nfa.first_word.clone()], &actions)?;
        let (fills, layout) = self.tables.labels[label.index()].clone();
        let context = self.threads.first_context()?;
        let key = Key { team: self.team(vec![thread])?, layout, context, rivals: SetId::NEVER };
        let target = self.work.state(&mut self.tables.keys, key)?;
        automaton.starts.push(Start { target, word: fills.concat() });
        while let Some(&key) = self.tables.keys.get_index(automaton.states.len()) {
            automaton.states.push(self.state(key)?);
        }
        Ok(automaton)
    }

    fn state(&mut self, key: Key) -> Limited<State> {
        let rivals = self.threads.successors(key.rivals, key.context)?;
        let mut state =
            State { holes: self.tables.layouts[key.layout.index()].len(), ..State::default() };
        let mut steps: Vec<(StateId, LabelId, ByteSet)> = Vec::new();
        let branches = self.branches(key)?;
        self.work.spend(branches.len())?;
        for branch in branches.iter().filter(|branch| rivals[branch.symbol] != SetId::ALWAYS) {
            let (fills, layout) = &self.tables.labels[branch.label.index()];
            let Some(&bytes) = self.threads.classes.get(branch.symbol) else {
                self.work.keep(fills)?;
                state.endings.push(fills.iter().map(|fill| letters(fill)).collect());
                continue;
            };
            let layout = *layout;
            let context = self.threads.later_context(key.context, branch.symbol)?;
            let next = Key { team: branch.team, layout, context, rivals: rivals[branch.symbol] };
            steps.extend(
                self.target(next, branch.better)?.map(|target| (target, branch.label, bytes)),
            );
        }
        steps.sort_unstable_by_key(|&(target, label, _)| (target, label));
        for parallel in steps.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (target, label, _) = parallel[0];
            let bytes = parallel.iter().map(|step| step.2).sum();
            let fills = self.tables.labels[label.index()].0.clone();
            self.work.keep(&fills)?;
            state.transitions.push(Transition { bytes, target, fills });
        }
        Ok(state)
    }

    /// The state of `key` once `better` joins its rivals; `None` if they are sure to beat the team.
    fn target(&mut self, key: Key, better: SetId) -> Limited<Option<StateId>> {
        if let Some(&known) = self.tables.targets.get(&(key, better)) {
            return Ok(known);
        }
        self.work.spend(8)?;
        let rivals = self.threads.union(key.rivals, better)?;
        let mut team = self.tables.teams[key.team.index()].clone();
        team.retain(|&thread| !self.threads.covers(rivals, thread));
        let mut target = None;
        if !team.is_empty() {
            let key = Key { team: self.team(team)?, rivals, ..key };
            target = Some(self.work.state(&mut self.tables.keys, key)?);
        }
        self.tables.targets.insert((key, better), target);
        Ok(target)
    }

    fn branches(&mut self, Key { team, layout, context, .. }: Key) -> Limited<Rc<[Branch]>> {
        if let Some(known) = self.tables.branches.get(&(team, layout, context)) {
            return Ok(known.clone());
        }
        let moves = self.threads.moves(self.tables.teams[team.index()].clone(), context)?;
        let labels = moves.actions.into_iter().map(|actions| {
            (!actions.contains(&Nfa::REJECT)).then(|| self.label(layout, actions)).transpose()
        });
        let labels: Vec<Option<LabelId>> = labels.collect::<Limited<_>>()?;
        let mut branches = Vec::new();
        for (symbol, mut moves) in moves.by_symbol.into_iter().enumerate() {
            self.drop_beaten(&mut moves);
            let (mut better, mut previous) = (SetId::NEVER, Vec::new());
            for alike in moves.chunk_by(|a, b| labels[a.1] == labels[b.1]) {
                let threads: Vec<Thread> = alike.iter().map(|&(thread, _)| thread).collect();
                let team = self.team(threads.clone())?;
                let previous = self.threads.set(std::mem::replace(&mut previous, threads))?;
                better = self.threads.union(better, previous)?;
                branches.extend(labels[alike[0].1].map(|label| Branch {
                    symbol,
                    label,
                    team,
                    better,
                }));
            }
        }
        self.work.spend(3 * branches.len())?;
        let branches: Rc<[Branch]> = branches.into();
        self.tables.branches.insert((team, layout, context), branches.clone());
        Ok(branches)
    }

    /// Removes the moves that can only succeed when a better one does.
    fn drop_beaten(&self, moves: &mut Vec<(Thread, usize)>) {
        if let Some(sure) = moves.iter().position(|&(thread, _)| self.threads.is_universal(thread))
        {
            moves.truncate(sure + 1);
        }
        if moves.len() > 1 {
            let mut seen = FxHashSet::default();
            moves.retain(|&(thread, _)| !seen.contains(&thread.unguarded()) && seen.insert(thread));
        }
    }

    fn team(&mut self, threads: Vec<Thread>) -> Limited<TeamId> {
        self.work.spend(threads.len())?;
        Ok(TeamId::new(self.tables.teams.insert_full(threads).0))
    }

    fn label(&mut self, layout: LayoutId, actions: Vec<ActionId>) -> Limited<LabelId> {
        let key = (layout, actions);
        if let Some(&known) = self.tables.label_of.get(&key) {
            return Ok(known);
        }
        let unfilled =
            self.tables.layouts[layout.index()].iter().map(|&sink| vec![Piece::Hole(sink)]);
        let label = self.perform(unfilled.collect(), &key.1)?;
        self.tables.label_of.insert(key, label);
        Ok(label)
    }

    fn perform(&mut self, mut words: Vec<Vec<Piece>>, actions: &[ActionId]) -> Limited<LabelId> {
        for action in actions.iter().map(|action| &self.nfa.actions[action.index()]) {
            for word in &mut words {
                for piece in std::mem::take(word) {
                    let found = match piece {
                        Piece::Hole(sink) => {
                            action.binary_search_by_key(&sink, |entry| entry.0).ok()
                        }
                        Piece::Text(_) => None,
                    };
                    match found {
                        Some(index) => word.extend_from_slice(&action[index].1),
                        None => word.push(piece),
                    }
                }
                self.work.spend(4 + word.len())?;
            }
        }
        let mut layout = Vec::new();
        let mut item = |piece| match piece {
            Piece::Text(item) => item,
            Piece::Hole(sink) => {
                layout.push(sink);
                Item::Hole
            }
        };
        let fills: Vec<Word> =
            words.into_iter().map(|word| word.into_iter().map(&mut item).collect()).collect();
        self.work.keep(&fills)?;
        let layout = LayoutId::new(self.tables.layouts.insert_full(layout).0);
        Ok(LabelId::new(self.tables.labels.insert_full((fills, layout)).0))
    }

    /// The expression with over half of the threads in the newest states. Those are a sample of
    /// what was growing when a limit was reached, and decide only what the error points at.
    fn culprit(&self) -> Option<Span> {
        let mut counts: FxHashMap<Span, usize> = FxHashMap::default();
        for key in self.tables.keys.iter().rev().take(64) {
            let team = &self.tables.teams[key.team.index()];
            for thread in team.iter().chain(self.threads.members(key.rivals)) {
                *counts.entry(self.nfa.spans[thread.node.index()]).or_default() += 1;
            }
        }
        let total: usize = counts.values().sum();
        counts.into_iter().find(|&(_, count)| 2 * count > total).map(|(span, _)| span)
    }
}
