//! An automaton laid out so that past and future look alike.
//!
//! A step spells the whole output as it is known at one input cell: the registers of its source
//! (`Past`), what it writes, and the holes of its target (`Future`). Starts and endings are steps
//! too, from [`SOURCE`] and to [`SINK`]. `u:"abc"* => u u` has two holes, and so three registers:
//!
//! ```text
//! step      in the automaton    in the net
//! start     _ _                 Future Future
//! a byte    copy _, copy _      Past copy Future Past copy Future Past
//! ending    "", ""              Past Past Past
//! ```
//!
//! Cut a word at each `Future`, and the parts are the target's registers: `Past copy`, `Past copy`
//! and `Past`. Cut it at each `Past`, and the inner parts are the source's holes: `copy Future`,
//! twice.
//!
//! Swapping the two kinds of token reverses time, so each construction is written once for a
//! [`Side`], and calls the registers or the holes its *pieces*.

use crate::base::{ByteSet, EventId, Letter, index_type};
use crate::ir::{Automaton, Item, Start, State, StateId, Transition, Word};

index_type!(NodeId);

/// The node before the input, which has no registers.
pub(super) const SOURCE: NodeId = NodeId(0);
/// The node after the input, which has no holes.
pub(super) const SINK: NodeId = NodeId(1);
const TERMINALS: usize = 2;

/// Every node but the terminals is on a path from [`SOURCE`] to [`SINK`], unless a function says
/// otherwise.
#[derive(Clone, Debug)]
pub(super) struct Net {
    pub(super) nodes: usize,
    pub(super) steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub(super) struct Step {
    pub(super) source: NodeId,
    pub(super) target: NodeId,
    /// A single dummy byte on a step that reads none.
    pub(super) bytes: ByteSet,
    pub(super) word: Vec<Token>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Token {
    Past,
    Future,
    Write(Item),
    /// A letter that is left to a later pass.
    Defer(Item),
    Mark(Mark),
}

/// A named position in the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mark {
    /// A loop can add text here, so an inversion may begin here.
    Opener,
    /// Likewise, and an inversion may end here.
    Closer,
    /// No periodic block extends across this position.
    Wall,
    /// One pass ends here.
    Cut,
}

impl Mark {
    const ALL: [Self; 4] = [Self::Opener, Self::Closer, Self::Wall, Self::Cut];

    /// Marks travel through an [`Automaton`] as events with numbers that no program reaches.
    fn item(self) -> Item {
        Item::Event(EventId(u32::MAX - self as u32))
    }

    pub(super) fn of(letter: Letter) -> Option<Self> {
        Self::ALL.into_iter().find(|mark| mark.item() == letter.into())
    }
}

/// Registers, which flow forward in time, or holes, which flow backward.
///
/// Registers are numbered from 0 and holes from 1, so that in a step's word the tokens after `n`
/// separators make up piece `n` of the node that the step flows into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Past,
    Future,
}

/// A token of a step, as one side sees it.
pub(super) struct Flow<'a> {
    pub(super) token: &'a Token,
    /// The piece that the token stands for, if it is one of this side's.
    pub(super) from: Option<usize>,
    /// The piece that it becomes part of. A separator has the piece that follows it.
    pub(super) into: usize,
}

impl Side {
    pub(super) fn piece(self) -> Token {
        self.choose(Token::Past, Token::Future)
    }

    pub(super) fn separator(self) -> Token {
        self.choose(Token::Future, Token::Past)
    }

    /// The node where this side's flow begins, and the one where it ends.
    pub(super) fn terminals(self) -> (NodeId, NodeId) {
        self.choose((SOURCE, SINK), (SINK, SOURCE))
    }

    /// The node that `step` flows from, and the one that it flows into.
    pub(super) fn ends(self, step: &Step) -> (NodeId, NodeId) {
        self.choose((step.source, step.target), (step.target, step.source))
    }

    pub(super) fn choose<T>(self, past: T, future: T) -> T {
        if self == Self::Past { past } else { future }
    }

    pub(super) fn flows(self, word: &[Token]) -> impl Iterator<Item = Flow<'_>> {
        let (mut next, mut into) = (self.choose(0, 1), 0);
        word.iter().map(move |token| {
            into += usize::from(*token == self.separator());
            let from = (*token == self.piece()).then_some(next);
            next += usize::from(from.is_some());
            Flow { token, from, into }
        })
    }

    /// Summarises each piece that `word` flows into, by passing its tokens to `append`.
    pub(super) fn fold<S: Clone>(
        self,
        word: &[Token],
        empty: &S,
        mut append: impl FnMut(&mut S, &Flow),
    ) -> Vec<S> {
        let mut pieces = vec![empty.clone()];
        for flow in self.flows(word) {
            match pieces.get_mut(flow.into) {
                Some(piece) => append(piece, &flow),
                None => pieces.push(empty.clone()),
            }
        }
        pieces
    }
}

impl Step {
    /// What it costs to make or copy, in steps of a budget.
    pub(super) fn weight(&self) -> usize {
        8 + 2 * self.word.len()
    }

    pub(super) fn with_word(&self, word: Vec<Token>) -> Self {
        Self { source: self.source, target: self.target, bytes: self.bytes, word }
    }
}

impl Net {
    pub(super) fn new(automaton: &Automaton) -> Self {
        let node = |state: StateId| NodeId::new(state.index() + TERMINALS);
        let bytes = ByteSet::single(0);
        let mut steps = Vec::new();
        for start in &automaton.starts {
            let word = start.word.iter().map(token).collect();
            steps.push(Step { source: SOURCE, target: node(start.target), bytes, word });
        }
        for state in automaton.state_ids() {
            let source = node(state);
            for Transition { bytes, target, fills } in &automaton[state].transitions {
                let (target, word) = (node(*target), join(fills));
                steps.push(Step { source, target, bytes: *bytes, word });
            }
            for ending in &automaton[state].endings {
                steps.push(Step { source, target: SINK, bytes, word: join(ending) });
            }
        }
        Self { nodes: automaton.states.len() + TERMINALS, steps }
    }

    /// The automaton of the letters that are not deferred, trimmed and minimised.
    pub(super) fn to_automaton(&self) -> Automaton {
        let state = |node: NodeId| StateId::new(node.index() - TERMINALS);
        let mut starts = Vec::new();
        let mut states = vec![State::default(); self.nodes - TERMINALS];
        for step in &self.steps {
            let mut fills: Vec<Word> = step.word.split(|t| *t == Token::Past).map(items).collect();
            if step.source == SOURCE {
                starts.push(Start { target: state(step.target), word: fills.remove(0) });
                continue;
            }
            fills.pop();
            fills.remove(0);
            let source = &mut states[state(step.source).index()];
            source.holes = fills.len();
            if step.target == SINK {
                source.endings.push(fills);
            } else {
                let target = state(step.target);
                source.transitions.push(Transition { bytes: step.bytes, target, fills });
            }
        }
        Automaton { starts, states }.minimize()
    }

    pub(super) fn map_words(&self, word: impl Fn(&Step) -> Vec<Token>) -> Self {
        let steps = self.steps.iter().map(|step| step.with_word(word(step))).collect();
        Self { nodes: self.nodes, steps }
    }

    /// The net that writes the same output when it reads the input backward.
    pub(super) fn mirrored(&self) -> Self {
        let node = |node| match node {
            SOURCE => SINK,
            SINK => SOURCE,
            _ => node,
        };
        let mirror = |step: &Step| {
            let outer = (step.target != SINK).then_some(Token::Past);
            let swapped = step.word.iter().map(|token| match token {
                Token::Past => Token::Future,
                Token::Future => Token::Past,
                _ => token.clone(),
            });
            let word = outer.clone().into_iter().chain(swapped).chain(outer).collect();
            Step { source: node(step.target), target: node(step.source), bytes: step.bytes, word }
        };
        Self { nodes: self.nodes, steps: self.steps.iter().map(mirror).collect() }
    }

    /// For each node, the numbers of the steps that flow from it.
    pub(super) fn steps_from(&self, side: Side) -> Vec<Vec<usize>> {
        let mut lists = vec![Vec::new(); self.nodes];
        for (index, step) in self.steps.iter().enumerate() {
            lists[side.ends(step).0.index()].push(index);
        }
        lists
    }

    /// The steps from a set of nodes, each with its bytes.
    pub(super) fn edges(&self, set: &[NodeId], steps_from: &[Vec<usize>]) -> Vec<(ByteSet, &Step)> {
        let indices = set.iter().flat_map(|node| &steps_from[node.index()]);
        indices.map(|&index| (self.steps[index].bytes, &self.steps[index])).collect()
    }
}

fn token(item: &Item) -> Token {
    match Mark::ALL.into_iter().find(|mark| mark.item() == *item) {
        Some(mark) => Token::Mark(mark),
        None if *item == Item::Hole => Token::Future,
        None => Token::Write(item.clone()),
    }
}

fn join(fills: &[Word]) -> Vec<Token> {
    let after_first = fills.iter().flat_map(|fill| fill.iter().map(token).chain([Token::Past]));
    [Token::Past].into_iter().chain(after_first).collect()
}

fn items(tokens: &[Token]) -> Word {
    let item = |token: &Token| match token {
        Token::Future => Some(Item::Hole),
        Token::Write(item) => Some(item.clone()),
        Token::Mark(mark) => Some(mark.item()),
        Token::Past | Token::Defer(_) => None,
    };
    tokens.iter().filter_map(item).collect()
}
