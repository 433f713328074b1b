//! The short words that a block of a function that is not one-way can repeat.
//!
//! For `u:r"[ab]*" => u u` and a bound of 2, these *roots* are `a`, `b` and `ab`. The letters `a`
//! and `b` are one *class*, as all steps treat them alike. So only one word of each length is
//! tried, `a` and then `aa`. Each fits a block and occurs twice in a row, and is then spelled in
//! every way. Of `aa`, `ab`, `ba` and `bb`, only `ab` is kept: `ba` is a rotation of it, and the
//! others repeat a shorter root.
//!
//! There are 256 times as many words for each further letter, and most are of no use. In
//! `k:r"[a-z]*" "=" v:r"[0-9]*" => v "=" k` every block has the `=`, and no output has a word with
//! an `=` twice, so there are none.

use std::collections::BTreeSet;

use super::net::{Mark, Net, NodeId, SOURCE, Side, Step, Token};
use super::pieces::Pieces;
use crate::base::{Answer, Budget, ByteSet, Exhausted, Letter, Limit, sorted_set};
use crate::ir::Item;

/// The states of a test are the bits of a `u64`, and a word takes three for each letter.
const LONGEST_ROOT: usize = 20;

/// Those of one length.
pub(super) type Roots = Vec<Vec<Letter>>;

/// Bytes, or an event.
type Class = Vec<Letter>;

/// The roots of each length from 1 on: each fits a whole block, and some output has it twice in a
/// row. If the list stops before `longest`, also the first length that is missing, and why.
pub(super) fn by_length(
    net: &Net,
    walled: &Net,
    longest: usize,
    budget: &mut Budget,
) -> (Vec<Roots>, Option<(usize, Exhausted)>) {
    let mut finder =
        RootFinder { net, walled, classes: classes(walled), factors: vec![Vec::new()], count: 0 };
    let mut found = Vec::new();
    while found.len() < longest && !finder.factors.is_empty() {
        match finder.longer(budget) {
            Ok(roots) => found.push(roots),
            Err(cause) => {
                let missing = found.len() + 1;
                return (found, Some((missing, cause)));
            }
        }
    }
    (found, None)
}

struct RootFinder<'a> {
    net: &'a Net,
    walled: &'a Net,
    classes: Vec<Class>,
    /// The words of the last length that occur in some output, by the first letter of each class.
    factors: Vec<Vec<Letter>>,
    count: usize,
}

impl RootFinder<'_> {
    fn longer(&mut self, budget: &mut Budget) -> Answer<Roots> {
        let (mut factors, mut roots) = (Vec::new(), BTreeSet::new());
        for (shorter, class) in
            self.factors.iter().flat_map(|it| self.classes.iter().map(move |class| (it, class)))
        {
            if shorter.len() == LONGEST_ROOT {
                return Err(Exhausted::Beyond(
                    "a period has at most 20 letters",
                    "use a lower bound",
                ));
            }
            let word = [shorter, &class[..1]].concat();
            if !has_factor(self.net, &word, budget)? {
                continue;
            }
            if has_factor(self.net, &word.repeat(2), budget)?
                && fits_a_block(self.walled, &word, budget)?
            {
                roots.extend(self.spelled(&word, budget)?);
                budget.limits.check(Limit::Periods, self.count + roots.len())?;
            }
            factors.push(word);
        }
        (self.factors, self.count) = (factors, self.count + roots.len());
        Ok(Vec::from_iter(roots))
    }

    /// The least rotation of each primitive word with letters of these classes.
    fn spelled(&self, word: &[Letter], budget: &mut Budget) -> Answer<Vec<Vec<Letter>>> {
        let mut words = vec![Vec::new()];
        for letter in word {
            let class = self.classes.iter().filter(|class| class[0] == *letter).flatten();
            // Of the rotations of a word, one is kept.
            budget
                .limits
                .check(Limit::Periods, words.len() * class.clone().count() / (2 * word.len()))?;
            words = words
                .iter()
                .flat_map(|it| class.clone().map(move |&next| [&it[..], &[next]].concat()))
                .collect();
        }
        let least = |word: &Vec<Letter>| {
            let rotations =
                BTreeSet::from_iter((0..word.len()).map(|by| [&word[by..], &word[..by]].concat()));
            (rotations.len() == word.len()).then(|| rotations.into_iter().next())?
        };
        Ok(words.iter().filter_map(least).collect())
    }
}

/// The classes of the letters that blocks can have.
fn classes(walled: &Net) -> Vec<Class> {
    let (mut sets, mut usable, mut events) = (Vec::new(), ByteSet::EMPTY, Vec::new());
    for step in &walled.steps {
        for token in &step.word {
            if let Token::Write(item) = token {
                sets.push(image(item, step.bytes));
            }
        }
        for item in in_blocks(step) {
            usable |= image(item, step.bytes);
            events.extend(item.letter(0).filter(|it| matches!(it, Letter::Event(_))));
        }
    }
    let classes = ByteSet::partition(sorted_set(sets));
    let bytes = classes.into_iter().filter(|class| class.intersects(usable));
    let bytes = bytes.map(|class| class.iter().map(Letter::Byte).collect());
    bytes.chain(sorted_set(events).into_iter().map(|event| vec![event])).collect()
}

fn image(item: &Item, bytes: ByteSet) -> ByteSet {
    match item {
        Item::Byte(byte) => ByteSet::single(*byte),
        Item::Mapped(table) => table.image(bytes),
        Item::Event(_) | Item::Hole => ByteSet::EMPTY,
    }
}

fn can_write(token: &Token, bytes: ByteSet, letter: Letter) -> bool {
    match (token, letter) {
        (Token::Write(item), Letter::Byte(byte)) => image(item, bytes).contains(byte),
        (Token::Write(item), event) => item.letter(0) == Some(event),
        _ => false,
    }
}

fn has_factor(net: &Net, word: &[Letter], budget: &mut Budget) -> Answer<bool> {
    let last = word.len();
    may_pass(net, last, budget, |token, bytes, state| {
        let onward = state < last && can_write(token, bytes, word[state]);
        u64::from(state == 0 || state == last) << state | u64::from(onward) << (state + 1)
    })
}

/// Whether two or more tokens between two walls can be a factor of the repeated word.
fn fits_a_block(walled: &Net, word: &[Letter], budget: &mut Budget) -> Answer<bool> {
    // Between the first state and the last, each stands for a phase and for 0, 1 or more tokens.
    let (phases, last) = (word.len(), 3 * word.len() + 1);
    may_pass(walled, last, budget, |token, bytes, state| {
        let is_wall = *token == Token::Mark(Mark::Wall);
        let (tokens, phase) = (state.saturating_sub(1) / phases, state.saturating_sub(1) % phases);
        let after = |phase: usize| 2 << ((tokens + 1).min(2) * phases + phase);
        match token {
            _ if state == 0 && is_wall => (2 << phases) - 1,
            _ if state == 0 || state == last => 1 << state,
            _ if is_wall => u64::from(tokens == 2) << last,
            Token::Mark(_) => after(phase),
            _ if can_write(token, bytes, word[phase]) => after((phase + 1) % phases),
            _ => 0,
        }
    })
}

/// Whether a small automaton may go from state 0 to `last` on some output. `next` gives its states
/// after a token, as bits. Holes are taken to be independent, so only a "no" is sure.
fn may_pass(
    net: &Net,
    last: usize,
    budget: &mut Budget,
    next: impl Fn(&Token, ByteSet, usize) -> u64,
) -> Answer<bool> {
    let holes = Pieces::new(net, Side::Future);
    let identity: Vec<u64> = (0..=last).map(|state| 1 << state).collect();
    let mut effects = vec![vec![0; last + 1]; holes.of(NodeId::new(net.nodes - 1)).end];
    let mut is_stale = true;
    while std::mem::take(&mut is_stale) {
        for step in net.steps.iter().rev() {
            budget.spend(1 + step.word.len() * last / 4)?;
            let pieces = Side::Future.fold(&step.word, &identity, |effect, flow| {
                let after = Vec::from_iter((0..=last).map(|state| match flow.from {
                    Some(hole) => effects[holes.id(step.target, hole)][state],
                    None => next(flow.token, step.bytes, state),
                }));
                for states in effect {
                    *states = (0..=last)
                        .filter(|it| *states >> it & 1 == 1)
                        .fold(0, |all, it| all | after[it]);
                }
            });
            for (known, found) in
                effects[holes.of(step.source)].iter_mut().flatten().zip(pieces.concat())
            {
                is_stale |= found & !*known != 0;
                *known |= found;
            }
        }
    }
    Ok(effects[holes.of(SOURCE)].iter().any(|whole| whole[0] >> last & 1 == 1))
}

/// The letters of a step that have a covered gap beside them.
pub(super) fn in_blocks(step: &Step) -> impl Iterator<Item = &Item> {
    let is_wall = |at: usize| step.word.get(at) == Some(&Token::Mark(Mark::Wall));
    step.word.iter().enumerate().filter_map(move |(at, token)| match token {
        Token::Write(item) if !is_wall(at.wrapping_sub(1)) || !is_wall(at + 1) => Some(item),
        _ => None,
    })
}
