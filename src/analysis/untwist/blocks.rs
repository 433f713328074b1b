//! Writes each periodic block from left to right.
//!
//! On `abc`, `u:"abc"* => u u` has the one block `abcabc`. It repeats the *root* `abc` from *phase*
//! 0, which is the place of `a` in the root. Each step writes two letters somewhere in the block,
//! and now writes the next two of the root instead:
//!
//! ```text
//! reads   wrote                written before   phase   now writes
//! a       a in each copy       0 letters        0       ab
//! b       b in each copy       2                2       ca
//! c       c in each copy       4                1       bc
//! ```
//!
//! A *block* is the output between two neighbouring walls. If it is a factor of a repeated root,
//! then only its first phase and its length matter, not the order in which its letters come. So a
//! block that is under way gets one hole of its own, and each letter that belongs anywhere in the
//! block is written at that hole as the next letter of the root. That takes four steps:
//!
//! 1. [`Straightener::label_holes`] goes backward, and gives each hole a [`Summary`] of its text.
//! 2. [`Straightener::rewrite_steps`] goes forward, and does the same for each register. Every
//!    token of a step then has a summary.
//! 3. [`rewrite_word`] cuts a step's word at the walls, which may be inside registers and holes.
//! 4. [`Block::write`] finds the phase that a block has reached, and writes the step's share.
//!
//! For the step on `b` above, with `|` for a wall:
//!
//! ```text
//! old word   Past   b   Future   Past   b   Future   Past
//! its text   |a     b   c        a      b   c|
//! new word   Past   c a                     Future   Past
//! ```
//!
//! The block fits from phase 0, and its registers have two letters, so it goes on at phase 2.
//! Nothing is guessed that the run does not determine: the new net has one run for each old run,
//! with the same output.

use super::net::{Mark, Net, NodeId, Side, Step, Token};
use super::unfold::Unfolded;
use crate::base::{Answer, Budget, ByteSet, Fit, Periods, Phase};

const WALL: Token = Token::Mark(Mark::Wall);

/// The net that writes each block in order, or `None` if some block is not periodic.
pub(super) fn straighten(
    walled: &Net,
    periods: &Periods,
    budget: &mut Budget,
) -> Answer<Option<Net>> {
    let mut straightener = Straightener { periods, needs_every_run: true, has_misfit: false };
    let holes = straightener.label_holes(walled, |_, _| true, budget)?;
    let straight = straightener.rewrite_steps(&holes, budget)?;
    Ok((!straightener.has_misfit).then_some(straight))
}

/// The same for the runs whose blocks are all periodic. Some nodes of the result lead nowhere.
pub(super) fn straighten_where_periodic(
    walled: &Net,
    periods: &Periods,
    budget: &mut Budget,
) -> Answer<Net> {
    // Holes with no wall between them have one root. Left to later, each would be tried with every
    // root. So it is first worked out which registers have a wall.
    let walls = walled.annotate(Side::Past, budget, |earlier: &Vec<bool>, step| {
        Side::Past.fold(&step.word, &false, |has_wall, flow| {
            *has_wall |= flow.from.map_or(*flow.token == WALL, |register| earlier[register]);
        })
    })?;
    let may_fit = |node, holes: &[Summary]| share_roots(holes, walls.label(node), periods);
    let mut straightener = Straightener { periods, needs_every_run: false, has_misfit: false };
    let holes = straightener.label_holes(&walls.net, may_fit, budget)?;
    straightener.rewrite_steps(&holes, budget)
}

/// Whether each hole can have the root of the text before it. `walls` says for each whether the
/// register before it has a wall.
fn share_roots(holes: &[Summary], walls: &[bool], periods: &Periods) -> bool {
    let mut before = &Fit::Anywhere;
    for (hole, &is_after_a_wall) in holes.iter().skip(1).zip(walls) {
        if !is_after_a_wall && !periods.share_a_root(before, &hole.head) {
            return false;
        }
        if is_after_a_wall || *hole != Summary::default() {
            before = hole.end();
        }
    }
    true
}

/// How a text fits the roots. Blocks that lie wholly inside it no longer matter.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Summary {
    /// The text before the first wall, or all of it.
    head: Fit,
    /// The text after the last wall, if there is one.
    tail: Option<Fit>,
}

impl Summary {
    /// That of a letter or a mark.
    fn of(token: &Token, bytes: ByteSet, periods: &Periods) -> Self {
        match token {
            Token::Write(item) => Self { head: periods.fit(item.only_letter(bytes)), tail: None },
            Token::Mark(Mark::Wall) => Self { head: Fit::Anywhere, tail: Some(Fit::Anywhere) },
            _ => Self::default(),
        }
    }

    fn has_wall(&self) -> bool {
        self.tail.is_some()
    }

    /// The part that shares a block with whatever follows.
    fn end(&self) -> &Fit {
        self.tail.as_ref().unwrap_or(&self.head)
    }

    /// Whether the blocks that it reaches into can still be periodic.
    fn fits(&self) -> bool {
        [&self.head, self.end()].iter().all(|&fit| *fit != Fit::Between(Vec::new()))
    }

    fn append(&mut self, next: &Self) {
        self.tail.as_mut().unwrap_or(&mut self.head).append(&next.head);
        if next.has_wall() {
            self.tail.clone_from(&next.tail);
        }
    }
}

struct Straightener<'a> {
    periods: &'a Periods,
    /// If so, all work after the first misfit is in vain.
    needs_every_run: bool,
    /// Whether a step has had a block that fits no root.
    has_misfit: bool,
}

impl Straightener<'_> {
    /// `may_fit` can rule out the holes of a node early. Holes are numbered from 1.
    fn label_holes(
        &mut self,
        walled: &Net,
        may_fit: impl Fn(NodeId, &[Summary]) -> bool,
        budget: &mut Budget,
    ) -> Answer<Unfolded<Vec<Summary>>> {
        walled.unfold(Side::Future, budget, |later: &Vec<Summary>, step| {
            let holes = self.carried_over(step, Side::Future, later);
            let fits = holes.iter().all(Summary::fits) && may_fit(step.source, &holes);
            if self.keeps(fits) { vec![(step.clone(), holes)] } else { Vec::new() }
        })
    }

    fn rewrite_steps(
        &mut self,
        holes: &Unfolded<Vec<Summary>>,
        budget: &mut Budget,
    ) -> Answer<Net> {
        let straight = holes.net.unfold(Side::Past, budget, |registers: &Vec<Summary>, step| {
            let parts = self.parts(step, registers, holes.label(step.target));
            let word = rewrite_word(&parts, self.periods);
            match (self.keeps(word.is_some()), word) {
                (true, Some(word)) => {
                    vec![(step.with_word(word), self.carried_over(step, Side::Past, registers))]
                }
                _ => Vec::new(),
            }
        })?;
        Ok(straight.net)
    }

    /// Whether to go on with a step.
    fn keeps(&mut self, fits: bool) -> bool {
        self.has_misfit |= !fits;
        if self.needs_every_run { !self.has_misfit } else { fits }
    }

    /// Carries the summaries of the registers forward over a step, or those of the holes backward.
    fn carried_over(&self, step: &Step, side: Side, pieces: &[Summary]) -> Vec<Summary> {
        side.fold(&step.word, &Summary::default(), |summary, flow| match flow.from {
            Some(piece) => summary.append(&pieces[piece]),
            None => summary.append(&Summary::of(flow.token, step.bytes, self.periods)),
        })
    }

    /// `registers` are those of the step's source, and `holes` those of its target.
    fn parts<'s>(&self, step: &'s Step, registers: &[Summary], holes: &[Summary]) -> Vec<Part<'s>> {
        let (mut registers, mut holes) = (registers.iter(), holes.iter().skip(1));
        let parts = step.word.iter().map(|token| {
            let summary = match token {
                Token::Past => registers.next().expect("each register has a summary").clone(),
                Token::Future => holes.next().expect("each hole has a summary").clone(),
                _ => Summary::of(token, step.bytes, self.periods),
            };
            Part { token, summary }
        });
        parts.collect()
    }
}

/// A token of a step, and how the text that it stands for fits.
struct Part<'a> {
    token: &'a Token,
    summary: Summary,
}

/// The new word of a step, unless one of its blocks is not periodic. Registers and holes that have
/// a wall stay, and the others are taken into their blocks.
fn rewrite_word(parts: &[Part], periods: &Periods) -> Option<Vec<Token>> {
    let (mut word, mut last_wall) = (Vec::new(), None);
    for (index, part) in parts.iter().enumerate().filter(|(_, part)| part.summary.has_wall()) {
        if let Some(start) = last_wall.replace(index) {
            match &parts[start..=index] {
                // A wall at the edge of a register or a hole has no block beside it.
                [one, other] if *one.token == WALL || *other.token == WALL => {}
                // Nothing covers this token, so it stays where it is.
                [left, only, right] if *left.token == WALL && *right.token == WALL => {
                    if !matches!(only.token, Token::Mark(_)) {
                        word.push(only.token.clone());
                    }
                }
                block => Block { parts: block, periods }.write(&mut word)?,
            }
        }
        if matches!(part.token, Token::Past | Token::Future) {
            word.push(part.token.clone());
        }
    }
    Some(word)
}

/// A block as one step sees it. Its first and last part hold the walls around it.
struct Block<'a> {
    parts: &'a [Part<'a>],
    periods: &'a Periods,
}

impl Block<'_> {
    /// Adds the step's share of it to `word`, unless it fits no root.
    fn write(&self, word: &mut Vec<Token>) -> Option<()> {
        // If several phases fit, every step takes the least, and so they agree.
        let mut phase = self.periods.phases().find_map(|start| self.phase_reached(start))?;
        let has = |token: Token| self.parts.iter().any(|part| *part.token == token);
        let (has_begun, goes_on) = (has(Token::Past), has(Token::Future));
        // The hole of a block that has begun lies between two registers. Where a wall is not in
        // one, an empty register stands in.
        let lacks_register = |wall: &Part| has_begun && *wall.token != Token::Past;
        if lacks_register(self.parts.first()?) {
            word.push(Token::Past);
        }
        for _ in self.parts.iter().filter(|part| matches!(part.token, Token::Write(_))) {
            word.push(Token::Write(self.periods.letter(phase).into()));
            phase = self.periods.advance(phase, 1);
        }
        if goes_on {
            word.push(Token::Future);
        }
        if lacks_register(self.parts.last()?) {
            word.push(Token::Past);
        }
        Some(())
    }

    /// If the whole block fits from `start`, the phase after as many letters as its registers have.
    fn phase_reached(&self, start: Phase) -> Option<Phase> {
        let (mut at, mut reached) = (start, start);
        for (index, Part { token, summary }) in self.parts.iter().enumerate() {
            let inside = if index == 0 { summary.end() } else { &summary.head };
            let after = inside.after(at)?;
            if **token == Token::Past {
                reached = self.periods.advance(reached, self.periods.distance(at, after));
            }
            at = after;
        }
        Some(reached)
    }
}
