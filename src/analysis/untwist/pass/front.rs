//! Writes the output of a net without twists from left to right.
//!
//! Each node has a *front*: the first hole after its last unbounded register. All that stands left
//! of the front has been written, so the text of the holes there was guessed. The registers right
//! of it are remembered. In `d:any{2} y:any* z:any => z y d`, while `y` is read:
//!
//! ```text
//! □      y so far     □       d
//! g1     written      front   r1 r2
//! ```
//!
//! The start of the loop guesses `g1` and writes it. The step that reads `z` fills the first hole,
//! so it checks its byte against `g1`. No hole is left before `d` then, and it writes `r1 r2`.
//!
//! A state knows how long each of these texts is and where it has events. Its bytes are parameters.

use super::{Arm, Check, Pass, State, Term, Variable};
use crate::analysis::untwist::net::{Net, NodeId, SINK, SOURCE, Side, Step, Token};
use crate::analysis::untwist::spell::EarlyHoles;
use crate::base::{Answer, Budget, ByteSet, Letter, Limit, Numbered};
use crate::ir::Item;

/// What a state knows of a guessed byte.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::analysis::untwist) enum Guesses {
    /// Nothing, which gives the fewest states.
    Joined,
    /// Its class, so that every guess from that class can turn out right.
    Exact,
}

/// A place in a guessed or remembered text.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Slot {
    Known(Letter),
    Byte(ByteSet),
}

type Texts = Vec<Vec<Slot>>;

impl Pass {
    pub(in crate::analysis::untwist) fn in_order(
        net: &Net,
        precision: Guesses,
        budget: &mut Budget,
    ) -> Answer<Self> {
        let fronts = EarlyHoles::find(net, budget)?.map(|early| early.counts());
        let guessed = net.annotate(Side::Future, budget, |later: &Texts, step| {
            let count = fronts.as_ref().map_or(0, |fronts| fronts[step.source.index()]);
            let holes = Side::Future.fold(&step.word, &Vec::new(), |text, flow| {
                match (flow.from, flow.token) {
                    _ if !(1..=count).contains(&flow.into) => {}
                    (Some(hole), _) => text.extend(&later[hole - 1]),
                    (None, Token::Write(item)) => text.push(slot(item, step.bytes, precision)),
                    _ => {}
                }
            });
            holes[1..=count].to_vec()
        })?;
        let steps_from = guessed.net.steps_from(Side::Past);
        // Each has the texts of the registers right of its front. The first is before the start.
        let mut keys = Numbered::<(NodeId, Texts)>::from_iter([(SOURCE, Texts::new())]);
        let mut states: Vec<State> = Vec::new();
        while let Some((node, registers)) = keys.get_index(states.len()).cloned() {
            let holes = guessed.label(node);
            let (guessed_bytes, remembered) = (byte_count(holes), byte_count(&registers));
            let mut state = State { guessed: guessed_bytes, remembered, arms: Vec::new() };
            for step in steps_from[node.index()].iter().map(|&index| &guessed.net.steps[index]) {
                let (mut arm, later) = advance(step, holes, &registers, guessed.label(step.target));
                budget.spend(step.weight() + 2 * later.concat().len() + arm.terms().count())?;
                if step.target != SINK {
                    arm.target = Some(keys.insert_full((step.target, later)).0 - 1);
                }
                state.arms.push(arm);
            }
            budget.limits.check(Limit::UntwistStates, keys.len())?;
            states.push(state);
        }
        let starts = states.remove(0).arms;
        Self { starts, states }.shrunk(budget)
    }
}

fn slot(item: &Item, bytes: ByteSet, precision: Guesses) -> Slot {
    match (Term::written(item, bytes), precision) {
        (Term::Letter(letter @ Letter::Event(_)), _) | (Term::Letter(letter), Guesses::Exact) => {
            Slot::Known(letter)
        }
        (Term::Byte(_, table), Guesses::Exact) => Slot::Byte(table.image(bytes)),
        (_, Guesses::Joined) => Slot::Byte(ByteSet::ALL),
    }
}

fn byte_count(texts: &Texts) -> usize {
    texts.iter().flatten().filter(|slot| matches!(slot, Slot::Byte(_))).count()
}

/// The arm for a step from guessed `holes` and remembered `registers` to the guessed holes `ahead`,
/// and the registers that are remembered then. The word meets the parameters of both states in
/// order.
fn advance(step: &Step, holes: &Texts, registers: &Texts, ahead: &Texts) -> (Arm, Texts) {
    let bytes =
        if step.source == SOURCE || step.target == SINK { ByteSet::EMPTY } else { step.bytes };
    let (mut arm, mut later) = (Arm { bytes, ..Arm::default() }, Texts::new());
    let mut parameters = (0..).map(Variable::Parameter).map(Term::plain);
    let mut term_for = |slot: &Slot| match slot {
        Slot::Known(letter) => Term::Letter(*letter),
        Slot::Byte(_) => parameters.next().expect("there is no last"),
    };
    let mut tokens = step.word.iter();
    let (mut ahead, mut registers) = (ahead.iter(), registers.iter());

    // Up to the old front, all was written before.
    let (mut unpassed, mut slots) =
        (holes.len() + usize::from(step.source != SOURCE), holes.iter().flatten());
    while let Some(token) = (unpassed > 0).then(|| tokens.next()).flatten() {
        match token {
            Token::Past => unpassed -= 1,
            Token::Write(item) => {
                if let Some(Term::Byte(Variable::Parameter(index), _)) =
                    slots.next().map(&mut term_for)
                {
                    let term = Term::written(item, step.bytes);
                    arm.checks.push(Check { parameter: index, term, is_equal: true });
                }
            }
            Token::Future => {
                let kept = slots.by_ref().take(ahead.next().map_or(0, Vec::len)).map(&mut term_for);
                arm.arguments.extend(kept.filter(|term| term.variable().is_some()));
            }
            Token::Defer(_) | Token::Mark(_) => {}
        }
    }
    for token in tokens {
        let terms = match token {
            Token::Past => registers.next().into_iter().flatten().map(&mut term_for).collect(),
            Token::Write(item) => vec![Term::written(item, step.bytes)],
            Token::Future => {
                match ahead.next() {
                    Some(text) => text.iter().for_each(|slot| guess(&mut arm, slot)),
                    None => later.push(Vec::new()),
                }
                continue;
            }
            Token::Defer(_) | Token::Mark(_) => continue,
        };
        for term in terms {
            match (later.last_mut(), &term) {
                (None, _) => arm.word.push(term),
                (Some(text), Term::Letter(event @ Letter::Event(_))) => {
                    text.push(Slot::Known(*event))
                }
                (Some(text), _) => {
                    text.push(Slot::Byte(ByteSet::ALL));
                    arm.arguments.push(term);
                }
            }
        }
    }
    (arm, later)
}

fn guess(arm: &mut Arm, slot: &Slot) {
    match slot {
        Slot::Known(letter) => arm.word.push(Term::Letter(*letter)),
        Slot::Byte(class) => {
            let term = Term::plain(Variable::Guess(arm.guesses.len()));
            arm.guesses.push(*class);
            arm.word.push(term.clone());
            arm.arguments.push(term);
        }
    }
}
