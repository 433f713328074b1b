//! Feeds one automaton's output to the reader.
//!
//! The reader goes through `X0 □ X1 □ … Xm` in order, but the holes are not filled yet. So each
//! hole carries a guess, a *passage*, with the reader's modes at its two ends. Take
//!
//! ```text
//! (x:"a"* "#" y:"b"* => y x) |> ("b" => "c")+ "a"*
//! ```
//!
//! After `a`, the first automaton has written `< □ a □`, where `<` is the opening marker. The
//! reader must read that `a` now, though the `b`s in front of it are still to come. It enters the
//! first hole in the function's start state `q0`, and there are two passages:
//!
//! ```text
//! q0 to q0    no b will come       q0 cannot read a, so this run stops
//! q0 to q1    some b will come     q1 copies the a
//! ```
//!
//! Each later fill of the hole is read in a *walk*, which must bear the guess out. So the input
//! cannot end before a `b` has taken the reader to `q1`.
//!
//! The reader has holes of its own. A passage also has a *shape*: how the holes that the reader has
//! on leaving lie within those that it had on entering. The reader's output during a passage then
//! falls into a known number of *pieces*, and these are the holes of the result. Above, the first
//! piece of the first hole gets the `c`s, and its others stay empty.
//!
//! The passages worth guessing come from a fixed point that treats holes as independent. A hole
//! that runs to the end of the output needs no guess, so for one-way automata this is the product.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{ModeId, Reads};
use crate::base::{ByteSet, Numbered, index_type, sorted_set};
use crate::ir::lower::work::{Limited, Work};
use crate::ir::{Automaton, Item, Start, State, StateId, Transition, Word, count_holes};

index_type!(PassageId);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Passage {
    entry: ModeId,
    exit: ModeId,
    /// For each of the entry's holes, how many of the exit's holes lie in it.
    shape: Vec<usize>,
}

/// A piece of the passage through a hole of the first automaton.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Piece {
    hole: u32,
    index: u32,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Token {
    Text(Item),
    Piece(Piece),
    /// Divides the fill of one of the entry's holes from that of the next.
    Boundary,
}

/// The reader's progress through one fill.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Walk {
    mode: ModeId,
    bytes: ByteSet,
    /// The output so far, with one of the mode's holes between each two.
    registers: Vec<Vec<Token>>,
    /// The guesses for the new holes that it has gone through.
    passages: Vec<PassageId>,
}

/// A choice of a walk through each fill of a transition.
#[derive(Clone)]
struct Combination {
    bytes: ByteSet,
    /// The fill of each piece of each hole.
    pieces: Vec<Vec<Vec<Token>>>,
    passages: Vec<PassageId>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    state: StateId,
    passages: Vec<PassageId>,
    /// The pieces in the order of the final output.
    order: Vec<Piece>,
}

/// One fill, with the state and the number of its first new hole.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Fill<'a> {
    word: &'a [Item],
    bytes: ByteSet,
    target: StateId,
    first_hole: usize,
}

/// Walks through one fill, by the passage that they make.
type Walks = FxHashMap<PassageId, Vec<Walk>>;

/// A hole of a state, entered in a mode.
type Question = (StateId, usize, ModeId);

#[derive(Default)]
struct Answer {
    passages: Vec<PassageId>,
    askers: Numbered<usize>,
    queued: bool,
}

pub(in crate::ir::lower) fn compose(
    first: &Automaton,
    reader: impl Reads,
    work: &Work,
) -> Limited<Automaton> {
    let (passages, keys, questions, answers, stale, walks) = Default::default();
    let mut composer =
        Composer { first, reader, work, passages, keys, questions, answers, stale, walks };
    let mut result = Automaton::default();
    let whole = [composer.last_passage(ModeId::OUTSIDE)];
    let order = [0, 1].map(|index| Piece { hole: 0, index });
    for start in &first.starts {
        let word = std::slice::from_ref(&start.word);
        for combination in composer.combine(word, ByteSet::ALL, start.target, &whole)? {
            let Transition { target, fills, .. } =
                composer.transition(combination, start.target, &order)?;
            result.starts.push(Start { target, word: fills.concat() });
        }
    }
    while let Some(key) = composer.keys.get_index(result.states.len()).cloned() {
        result.states.push(composer.state(&key)?);
    }
    Ok(result)
}

struct Composer<'a, R> {
    first: &'a Automaton,
    reader: R,
    work: &'a Work<'a>,
    passages: Numbered<Passage>,
    keys: Numbered<Key>,
    questions: Numbered<Question>,
    answers: Vec<Answer>,
    /// The questions whose answers may have grown.
    stale: VecDeque<usize>,
    /// The walks through a fill from a mode, and whether they are only those that end outside.
    walks: FxHashMap<(Fill<'a>, ModeId, bool), Rc<Walks>>,
}

impl<'a, R: Reads> Composer<'a, R> {
    fn state(&mut self, key: &Key) -> Limited<State> {
        let mut state = State { holes: key.order.len(), ..State::default() };
        for Transition { bytes, target, fills } in &self.first[key.state].transitions {
            for combination in self.combine(fills, *bytes, *target, &key.passages)? {
                state.transitions.push(self.transition(combination, *target, &key.order)?);
            }
        }
        for ending in &self.first[key.state].endings {
            for combination in self.combine(ending, ByteSet::ALL, key.state, &key.passages)? {
                let (ending, _) = arrange(combination.pieces, &key.order);
                self.work.keep(&ending)?;
                state.endings.push(ending);
            }
        }
        Ok(state)
    }

    fn transition(
        &mut self,
        chosen: Combination,
        state: StateId,
        order: &[Piece],
    ) -> Limited<Transition> {
        let (fills, order) = arrange(chosen.pieces, order);
        self.work.keep(&fills)?;
        let key = Key { state, passages: chosen.passages, order };
        Ok(Transition { bytes: chosen.bytes, target: self.work.state(&mut self.keys, key)?, fills })
    }

    /// The ways to walk through each of `fills` that bear out the guess for its hole.
    fn combine(
        &mut self,
        fills: &'a [Word],
        bytes: ByteSet,
        target: StateId,
        guesses: &[PassageId],
    ) -> Limited<Vec<Combination>> {
        let mut combinations =
            vec![Combination { bytes, pieces: Vec::new(), passages: Vec::new() }];
        let mut first_hole = 0;
        for (word, guess) in fills.iter().zip(guesses) {
            let fill = Fill { word, bytes, target, first_hole };
            let all = self.walks_for(fill, *guess, guesses.len() > 1)?;
            let Some(walks) = all.get(guess) else { return Ok(Vec::new()) };
            let mut extended = Vec::new();
            for combination in combinations {
                let fitting: Vec<&Walk> =
                    walks.iter().filter(|walk| walk.bytes.intersects(combination.bytes)).collect();
                let text: usize = fitting.iter().map(|walk| walk.size()).sum();
                let copying = fitting.len().saturating_sub(1) * 16 * fills.len();
                self.work.spend(walks.len() + text + copying)?;
                let copies = std::iter::repeat_n(combination, fitting.len());
                extended
                    .extend(copies.zip(fitting).map(|(combination, walk)| combination.with(walk)));
            }
            combinations = extended;
            if combinations.is_empty() {
                break;
            }
            first_hole += count_holes(word);
        }
        Ok(combinations)
    }

    /// Walks through a fill, among them all those that bear out `guess`. They are worth
    /// keeping if `shared` by states that differ in their guesses for other holes.
    fn walks_for(&mut self, fill: Fill<'a>, guess: PassageId, shared: bool) -> Limited<Rc<Walks>> {
        let Passage { entry, exit, .. } = self.passages[guess.index()];
        let key = (fill, entry, exit == ModeId::OUTSIDE);
        self.work.spend(4 + fill.word.len())?;
        if let Some(known) = self.walks.get(&key) {
            return Ok(known.clone());
        }
        let mut walks = Walks::default();
        for walk in self.walk(fill, entry, key.2, None)? {
            self.work.spend(if shared { 48 + walk.size() } else { 0 })?;
            let passage = self.passage(Passage { entry, exit: walk.mode, shape: walk.shape() });
            walks.entry(passage).or_default().push(walk);
        }
        let walks = Rc::new(walks);
        if shared {
            self.work.spend(24)?;
            self.walks.insert(key, walks.clone());
        }
        Ok(walks)
    }

    /// The walks through a fill. If it `ends_outside`, those that do not may be left out.
    fn walk(
        &mut self,
        fill: Fill,
        entry: ModeId,
        ends_outside: bool,
        asker: Option<usize>,
    ) -> Limited<Vec<Walk>> {
        let mut registers = vec![Vec::new()];
        registers.resize(self.reader.holes(entry), vec![Token::Boundary]);
        registers.push(Vec::new());
        let mut walks =
            vec![Walk { mode: entry, bytes: fill.bytes, registers, passages: Vec::new() }];
        let mut hole = fill.first_hole;
        for (position, item) in fill.word.iter().enumerate() {
            let mut next = Vec::new();
            for walk in walks {
                let passages = match item {
                    Item::Hole if position + 1 == fill.word.len() && ends_outside => {
                        vec![self.last_passage(walk.mode)]
                    }
                    Item::Hole => self.ask((fill.target, hole, walk.mode), asker)?,
                    _ => {
                        self.read(walk, item, &mut next)?;
                        continue;
                    }
                };
                self.work.spend(passages.len() * walk.size())?;
                let copies = std::iter::repeat_n(walk, passages.len()).zip(passages);
                next.extend(
                    copies.map(|(walk, id)| walk.through(hole, id, &self.passages[id.index()])),
                );
            }
            hole += usize::from(*item == Item::Hole);
            walks = sorted_set(next);
        }
        Ok(walks)
    }

    fn read(&mut self, walk: Walk, item: &Item, next: &mut Vec<Walk>) -> Limited<()> {
        let steps = self.reader.steps(walk.mode, item, walk.bytes)?;
        let written: usize = steps.iter().flat_map(|step| &step.fills).map(Vec::len).sum();
        self.work.spend(2 + 3 * written + steps.len().saturating_sub(1) * walk.size())?;
        for (mut walk, step) in std::iter::repeat_n(walk, steps.len()).zip(steps.iter()) {
            let token = |item: &Item| (*item != Item::Hole).then(|| Token::Text(item.clone()));
            walk.fill(step.fills.iter().map(|fill| fill.iter().map(token)));
            next.push(Walk { mode: step.target, bytes: walk.bytes & step.bytes, ..walk });
        }
        Ok(())
    }

    /// The only passage from `entry` that ends outside every stretch.
    fn last_passage(&mut self, entry: ModeId) -> PassageId {
        let mut shape = vec![0; self.reader.holes(entry) - 1];
        shape.push(1);
        self.passage(Passage { entry, exit: ModeId::OUTSIDE, shape })
    }

    fn passage(&mut self, passage: Passage) -> PassageId {
        PassageId::new(self.passages.insert_full(passage).0)
    }

    /// The passages that a hole may have. An asker gets those found so far, and is asked again
    /// when there are more.
    fn ask(&mut self, question: Question, asker: Option<usize>) -> Limited<Vec<PassageId>> {
        let (index, new) = self.questions.insert_full(question);
        if new {
            self.work.spend(32)?;
            self.answers.push(Answer { queued: true, ..Answer::default() });
            self.stale.push_front(index);
        }
        match asker {
            Some(asker) => _ = self.answers[index].askers.insert(asker),
            None => {
                while let Some(stale) = self.stale.pop_front() {
                    self.reconsider(stale)?;
                }
            }
        }
        Ok(self.answers[index].passages.clone())
    }

    fn reconsider(&mut self, index: usize) -> Limited<()> {
        self.answers[index].queued = false;
        let (state, hole, entry) = self.questions[index];
        let first = self.first;
        let steps =
            first[state].transitions.iter().map(|step| (&step.fills, step.bytes, step.target));
        let endings = first[state].endings.iter().map(|ending| (ending, ByteSet::ALL, state));
        let mut found = Vec::new();
        for (fills, bytes, target) in steps.chain(endings) {
            let first_hole = fills[..hole].iter().map(|word| count_holes(word)).sum();
            let fill = Fill { word: &fills[hole], bytes, target, first_hole };
            for walk in self.walk(fill, entry, false, Some(index))? {
                found.push(self.passage(Passage { entry, exit: walk.mode, shape: walk.shape() }));
            }
        }
        let found = sorted_set(found);
        if found.len() > self.answers[index].passages.len() {
            self.answers[index].passages = found;
            for asker in self.answers[index].askers.clone() {
                if !std::mem::replace(&mut self.answers[asker].queued, true) {
                    self.stale.push_back(asker);
                }
            }
        }
        Ok(())
    }
}

impl Walk {
    fn size(&self) -> usize {
        8 + self.registers.iter().map(|register| 3 + 2 * register.len()).sum::<usize>()
    }

    /// Fills each hole with tokens, among which `None` is a new hole.
    fn fill(&mut self, fills: impl Iterator<Item = impl Iterator<Item = Option<Token>>>) {
        let mut old = std::mem::take(&mut self.registers).into_iter();
        let mut current = old.next().unwrap_or_default();
        for (fill, register) in fills.zip(old) {
            for token in fill {
                match token {
                    Some(token) => current.push(token),
                    None => self.registers.push(std::mem::take(&mut current)),
                }
            }
            current.extend(register);
        }
        self.registers.push(current);
    }

    /// Goes through a new hole, whose pieces stand in for what the reader will write there.
    fn through(mut self, hole: usize, id: PassageId, passage: &Passage) -> Self {
        let mut first = 0;
        self.fill(passage.shape.iter().map(|&holes| {
            let pieces = first..first + holes + 1;
            first = pieces.end;
            let piece = move |index| Token::Piece(Piece { hole: hole as u32, index: index as u32 });
            pieces.flat_map(move |index| [None, Some(piece(index))]).skip(1)
        }));
        self.passages.push(id);
        Self { mode: passage.exit, ..self }
    }

    fn shape(&self) -> Vec<usize> {
        let (mut shape, mut holes) = (Vec::new(), 0);
        for register in &self.registers {
            let boundaries = register.iter().filter(|&token| *token == Token::Boundary);
            shape.extend(boundaries.map(|_| std::mem::take(&mut holes)));
            holes += 1;
        }
        shape.push(holes - 1);
        shape
    }
}

impl Combination {
    fn with(mut self, walk: &Walk) -> Self {
        let pieces = walk
            .registers
            .iter()
            .flat_map(|register| register.split(|token| *token == Token::Boundary));
        self.pieces.push(pieces.map(<[Token]>::to_vec).collect());
        self.passages.extend(&walk.passages);
        Self { bytes: self.bytes & walk.bytes, ..self }
    }
}

/// The fills of the pieces in output order, and the order of the new pieces in them.
fn arrange(mut pieces: Vec<Vec<Vec<Token>>>, order: &[Piece]) -> (Vec<Word>, Vec<Piece>) {
    let mut next_order = Vec::new();
    let mut item = |token| match token {
        Token::Text(item) => item,
        Token::Piece(piece) => {
            next_order.push(piece);
            Item::Hole
        }
        Token::Boundary => unreachable!("pieces are split at boundaries"),
    };
    let fills = order.iter().map(|piece| {
        let tokens = std::mem::take(&mut pieces[piece.hole as usize][piece.index as usize]);
        tokens.into_iter().map(&mut item).collect()
    });
    (fills.collect(), next_order)
}
