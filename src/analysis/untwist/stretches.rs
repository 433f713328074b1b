//! Cuts off the longest first stretch of the output that one pass can write.
//!
//! On `ab#xy`, `u:"ab"* "#" v:any* => u u v v` has two inversions, and two rotating passes are
//! enough. Here `<` and `>` are one opener and one closer of each inversion, and `|` is a wall
//! between periodic segments:
//!
//! ```text
//! <ab>ab<|x|y>|x|y
//!            ^ the stretch ends here
//! ```
//!
//! No wall lies between the first opener and closer, so that inversion is periodic and may pass.
//! The second ends the stretch. The first pass writes `ababxy`, and the last `xy` is *deferred* to
//! the next. Two simpler *rules* are tried first, which put a wall before every closer. They end
//! the stretch after the first `ab`, and are refused, as that leaves too much for one pass.
//!
//! At each cut of a run, read the output from left to right and look for this sequence: enough
//! openers that are still to be written, then a wall, then enough closers that have been written.
//! The last of these closers ends an inversion that is not periodic. The stretch ends at the
//! leftmost such closer over all cuts. That closer is guessed, and the guess is checked: no cut may
//! complete the sequence left of it, and some cut must complete it there. So each run gets exactly
//! one division of its output.

use super::net::{Mark, Net, SINK, Side, Step, Token};
use super::segments::wall_between_periods;
use super::twists::{Marking, Twists};
use crate::base::{Answer, Budget};

/// How the inversions that end a stretch are told.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    marking: Marking,
    /// Whether to let periodic inversions pass. The machine is simpler where none need to.
    periodic: bool,
}

impl Rule {
    /// The rules that give the simplest machines come first.
    pub(super) fn all() -> impl Iterator<Item = Self> {
        let plain =
            [Marking::Pieces, Marking::Edges].map(|marking| Self { marking, periodic: false });
        plain.into_iter().chain(Marking::all().map(|marking| Self { marking, periodic: true }))
    }
}

/// The first stretch of the output, which is one-way definable, and the rest of it.
pub(super) fn split(net: &Net, rule: Rule, budget: &mut Budget) -> Answer<(Net, Net)> {
    let divided = match Twists::find(net, budget)? {
        None => net.clone(),
        Some(twists) => {
            let marked = twists.marked(rule.marking);
            let walled = match rule.periodic {
                true => wall_between_periods(&marked, &twists.periods(budget)?, budget)?,
                false => marked.map_words(wall_before_closers),
            };
            let checker = CutChecker { enough: rule.marking.count() };
            check_cut(&guess_cut(&walled, budget)?, checker, budget)?
        }
    };
    let mut project = |first: bool| {
        let keep = |token: &Token| match token {
            Token::Past | Token::Future => Some(token.clone()),
            Token::Write(item) => first.then(|| Token::Write(item.clone())),
            Token::Defer(item) => (!first).then(|| Token::Write(item.clone())),
            Token::Mark(_) => None,
        };
        divided.map_words(|step| step.word.iter().filter_map(keep).collect()).simplified(budget)
    };
    Ok((project(true)?, project(false)?))
}

fn wall_before_closers(step: &Step) -> Vec<Token> {
    let wall = |token: &Token| (*token == Token::Mark(Mark::Closer)).then_some(Mark::Wall);
    let walled = |token: &Token| wall(token).map(Token::Mark).into_iter().chain([token.clone()]);
    step.word.iter().flat_map(walled).collect()
}

/// Where the cut is, relative to the holes of a node, which are counted from 0.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Place {
    /// Not yet chosen, before the start.
    #[default]
    Anywhere,
    Nowhere,
    Within(usize),
    Before(usize),
}

/// Turns any one closer into the cut, or none. Behind the cut, letters are deferred and marks
/// removed.
fn guess_cut(net: &Net, budget: &mut Budget) -> Answer<Net> {
    let guessed = net.unfold(Side::Past, budget, |place: &Place, step| {
        let word = &step.word;
        // Hole `n` of the source is filled with what lies between registers `n` and `n + 1`.
        let registers: Vec<usize> = (0..word.len()).filter(|&i| word[i] == Token::Past).collect();
        let candidates = match *place {
            Place::Nowhere => return vec![(step.clone(), Place::Nowhere)],
            Place::Before(hole) => return vec![cut_at(step, registers[hole])],
            Place::Within(hole) => registers[hole] + 1..registers[hole + 1],
            Place::Anywhere => 0..word.len(),
        };
        let may_hold = |&at: &usize| matches!(word[at], Token::Future | Token::Mark(Mark::Closer));
        let uncut = (*place == Place::Anywhere).then(|| (step.clone(), Place::Nowhere));
        candidates.filter(may_hold).map(|at| cut_at(step, at)).chain(uncut).collect()
    })?;
    Ok(guessed.net)
}

/// The step with the cut in its token number `at`: a register, a hole or a closer.
fn cut_at(step: &Step, at: usize) -> (Step, Place) {
    let (before, after) = step.word.split_at(at + 1);
    let holes = before.iter().filter(|token| **token == Token::Future).count();
    let mut word = before.to_vec();
    if matches!(word[at], Token::Mark(_)) {
        word[at] = Token::Mark(Mark::Cut);
    }
    word.extend(after.iter().filter_map(|token| match token {
        Token::Write(item) => Some(Token::Defer(item.clone())),
        Token::Mark(_) => None,
        _ => Some(token.clone()),
    }));
    let within = word[at] == Token::Future;
    (step.with_word(word), if within { Place::Within(holes - 1) } else { Place::Before(holes) })
}

/// Looks for openers, a wall and closers. Its state is the number of these that it has passed.
#[derive(Clone, Copy)]
struct CutChecker {
    enough: usize,
}

/// What a piece's marks do to each state of the checker.
type Effect = Vec<u16>;

impl CutChecker {
    /// The state in which the sequence was completed left of the cut.
    fn too_soon(self) -> u16 {
        2 * self.enough as u16 + 1
    }

    /// The state in which the cut completed the sequence.
    fn at_cut(self) -> u16 {
        self.too_soon() + 1
    }

    fn identity(self) -> Effect {
        (0..=self.at_cut()).collect()
    }

    fn read(self, state: u16, mark: Mark, side: Side) -> u16 {
        let (passed, enough) = (usize::from(state), self.enough);
        match (mark, side) {
            (Mark::Opener, Side::Future) if passed < enough => state + 1,
            (Mark::Wall, _) if passed == enough => state + 1,
            (Mark::Closer, Side::Past) if passed > enough && passed <= 2 * enough => state + 1,
            (Mark::Cut, Side::Past) if passed == 2 * enough => self.at_cut(),
            _ => state,
        }
    }

    fn effects(self, side: Side, pieces: &[Effect], step: &Step) -> Vec<Effect> {
        side.fold(&step.word, &self.identity(), |effect, flow| {
            for state in effect {
                *state = match (flow.from, flow.token) {
                    (Some(piece), _) => pieces[piece][usize::from(*state)],
                    (None, Token::Mark(mark)) => self.read(*state, *mark, side),
                    _ => *state,
                };
            }
        })
    }
}

/// The effects of a node's registers, and whether a cut has been made that is not yet justified.
type Progress = (Vec<Effect>, bool);

/// Keeps the runs whose cut is the right one. Some nodes of the result lead nowhere.
fn check_cut(net: &Net, checker: CutChecker, budget: &mut Budget) -> Answer<Net> {
    let holes = net.annotate(Side::Future, budget, |later: &Vec<Effect>, step| {
        checker.effects(Side::Future, later, step)
    })?;
    let checked = holes.net.unfold(Side::Past, budget, |(earlier, open): &Progress, step| {
        let registers = checker.effects(Side::Past, earlier, step);
        let holes = holes.label(step.target);
        let mut state = registers[0][0];
        for (hole, register) in holes.iter().zip(&registers).skip(1) {
            state = register[usize::from(hole[usize::from(state)])];
        }
        let open =
            (*open || step.word.contains(&Token::Mark(Mark::Cut))) && state != checker.at_cut();
        let wrong = state == checker.too_soon() || open && step.target == SINK;
        Vec::from_iter((!wrong).then(|| (step.clone(), (registers, open))))
    })?;
    Ok(checked.net)
}
