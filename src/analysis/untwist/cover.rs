//! Finds the stretches of output that inversions cover.
//!
//! With its openers (`<`) and closers (`>`), `u:"abc"* => u u` writes the first line below on
//! `abc`. Say that one mark is enough. Then each cut of the run covers the output from the first
//! opener that is still to be written to the last closer that has been:
//!
//! ```text
//! the whole output       <a<b<c<>a>b>c>
//! covered at the start   <a<b<c<>
//! after reading a          <b<c<>a>
//! after ab                   <c<>a>b>
//! after abc                    <>a>b>c>
//! ```
//!
//! A gap that no cut covers gets a *wall*. Here the stretches overlap, so there are walls only at
//! the two ends, and `abcabc` is one *block*.
//!
//! A position is *covered* if, at some cut of the run, enough openers are still to be written left
//! of it and enough closers have been written right of it. As time passes the first condition can
//! only cease to hold and the second only begin to. So a hole counts the closers right of it, and
//! once they are enough, the openers written left of it from then on. A register does the same
//! backward in time. The two counters decide every position of a step.
//!
//! Above, the first hole has a closer right of it from the start, so its counter is 1. Reading `a`
//! writes an opener left of it, which makes 2: all that goes into that hole from then on is
//! covered.

use super::net::{Mark, Net, Side, Step, Token};
use crate::base::{Answer, Budget};

/// A counter for each piece: up to `enough` for its first condition, then as much again.
type Counters = Vec<usize>;

/// A gap between tokens, with the hole and the register around it, and the step's marks.
#[derive(Clone, Copy, Default)]
struct Gap {
    hole: usize,
    register: usize,
    openers_left: usize,
    closers_right: usize,
}

fn gaps(word: &[Token]) -> Vec<Gap> {
    let closers_right = word.iter().filter(|token| **token == Token::Mark(Mark::Closer)).count();
    let mut gap = Gap { closers_right, ..Gap::default() };
    let mut gaps = vec![gap];
    for token in word {
        match token {
            Token::Past => gap.hole += 1,
            Token::Future => gap.register += 1,
            Token::Mark(Mark::Opener) => gap.openers_left += 1,
            Token::Mark(Mark::Closer) => gap.closers_right -= 1,
            _ => {}
        }
        gaps.push(gap);
    }
    gaps
}

/// The net with a wall in every gap that is not covered.
pub(super) fn wall_off(marked: &Net, enough: usize, budget: &mut Budget) -> Answer<Net> {
    let counter = |counters: &Counters, piece: usize| counters.get(piece).copied().unwrap_or(0);
    let advance = |count: usize, first: usize, second: usize| match count < enough {
        true => (count + first).min(enough),
        false => (count + second).min(2 * enough),
    };
    let before = |step: &Step, token: Token| {
        let pairs = step.word.iter().zip(gaps(&step.word));
        pairs.filter(|pair| *pair.0 == token).map(|pair| pair.1).collect::<Vec<Gap>>()
    };
    let registers = marked.annotate(Side::Future, budget, |later: &Counters, step| {
        let gaps = before(step, Token::Past).into_iter();
        gaps.map(|at| advance(counter(later, at.register), at.openers_left, at.closers_right))
            .collect()
    })?;
    let walled = registers.net.unfold(Side::Past, budget, |earlier: &Counters, step| {
        let later = registers.label(step.target);
        let mut word = Vec::new();
        for (index, at) in gaps(&step.word).into_iter().enumerate() {
            let (past, future) = (counter(earlier, at.hole), counter(later, at.register));
            let covered = past >= enough && past + at.openers_left + future >= 2 * enough
                || future >= enough && future + at.closers_right + past >= 2 * enough;
            let outside = step.word.first() == Some(&Token::Past) && index % step.word.len() == 0;
            word.extend((!covered && !outside).then_some(Token::Mark(Mark::Wall)));
            word.extend(step.word.get(index).cloned());
        }
        let gaps = before(step, Token::Future).into_iter();
        let holes =
            gaps.map(|at| advance(counter(earlier, at.hole), at.closers_right, at.openers_left));
        vec![(step.with_word(word), [0].into_iter().chain(holes).collect())]
    })?;
    Ok(walled.net)
}
