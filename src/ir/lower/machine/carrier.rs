//! Writes each remembered or guessed byte at the cell that it comes from.
//!
//! The machine is first lowered with the number of each action as its output. The *carrier* reads
//! those numbers and writes what the actions do, so composing the two gives the machine's function.
//! Here is the machine that swaps each two bytes, on `xy`. `F` is the *front*, the hole in which
//! the machine is now writing.
//!
//! ```text
//!                                    reads   output
//! s    { c:any => right t(c); }      x       F x □    x is written at once, behind the front
//! t(a) { c:any => c a, right s; }    y       y x F    at the use of a, the front moves past it
//! ```
//!
//! The carrier's holes are one for each guess that is written and not yet checked, the front, and
//! one after each use that a remembered byte will get. Which uses those are, and in what order, is
//! the run's *agenda*: nothing in `s`, and one use of `a` in `t`. It is guessed among those that
//! the arms allow.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::instances::{Action, Argument, Use, Written};
use crate::base::{ByteSet, EventId, Numbered, Order};
use crate::frontend::hir::CaptureId;
use crate::ir::lower::calls::{ModeId, Reads, Step};
use crate::ir::lower::work::{Limited, Work};
use crate::ir::{Item, Word};

/// An instance, or none once the machine has accepted, and the uses to come of its parameters.
type Agenda = (Option<usize>, Vec<Use>);

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Mode {
    agenda: usize,
    /// The uses of guessed parameters that have left a hole, in order.
    unchecked: Vec<Use>,
    /// The class of each guessed parameter.
    classes: Vec<(CaptureId, ByteSet)>,
}

/// The agendas after the end, which is also that of [`ModeId::OUTSIDE`], and at the start.
const DONE: usize = 0;
const FIRST: usize = 1;

pub(super) struct Carrier<'a> {
    actions: &'a [Action],
    work: &'a Work<'a>,
    agendas: Numbered<Agenda>,
    /// For an agenda and an action, the agendas that may follow.
    onward: FxHashMap<(usize, usize), Vec<usize>>,
    modes: Numbered<Mode>,
    steps: FxHashMap<(ModeId, usize), Rc<[Step]>>,
}

/// The letter for an action. One past the last stands before them all.
pub(super) fn numeral(action: usize) -> Item {
    Item::Event(EventId::new(action))
}

impl<'a> Carrier<'a> {
    pub(super) fn new(actions: &'a [Action], work: &'a Work<'a>) -> Limited<Self> {
        let mut arrivals: FxHashMap<Option<usize>, Vec<usize>> = FxHashMap::default();
        for (number, action) in actions.iter().enumerate() {
            arrivals.entry(action.movement.destination().map(|it| it.0)).or_default().push(number);
        }
        let mut agendas =
            Numbered::<Agenda>::from_iter([(None, Vec::new()), (Some(0), Vec::new())]);
        let (mut onward, mut next) = (FxHashMap::<_, Vec<usize>>::default(), 0);
        while let Some((instance, later)) = agendas.get_index(next).cloned() {
            for &number in arrivals.get(&instance).into_iter().flatten() {
                let action = &actions[number];
                let now = action.output.iter().filter_map(|written| match written {
                    Written::Remembered(it) => Some(it.clone()),
                    _ => None,
                });
                let kept =
                    later.iter().filter_map(|(variable, table)| match action.argument(*variable) {
                        Argument::Passed(earlier) => Some((*earlier, table.clone())),
                        _ => None,
                    });
                let uses: Vec<Use> = now.chain(kept).collect();
                work.spend(8 + 2 * uses.len() + later.len())?;
                let agenda = work.state(&mut agendas, (Some(action.source), uses))?;
                onward.entry((agenda.index(), number)).or_default().push(next);
            }
            next += 1;
        }
        let modes = Numbered::from_iter([Mode { agenda: DONE, ..Mode::default() }]);
        Ok(Self { actions, work, agendas, onward, modes, steps: FxHashMap::default() })
    }

    /// The step of an action from a mode to the agenda `next`, unless a check fails on every byte.
    fn step(&mut self, mode: &Mode, action: &Action, next: usize) -> Option<Step> {
        let (mut bytes, mut classes) = (action.bytes, Vec::new());
        for &(variable, class) in mode.classes.iter().chain(&action.guesses) {
            match action.check(variable) {
                Some(Item::Mapped(table)) => bytes = bytes & table.preimage(class),
                Some(Item::Byte(byte)) if !class.contains(*byte) => return None,
                Some(_) => {}
                None => classes.push((action.parameter_for(variable), class)),
            }
        }
        classes.order_by_key(|class| class.0);
        let mut unchecked = Vec::new();
        let mut guess = |(variable, table): &Use| match action.check(*variable) {
            Some(letter) => letter.through(table),
            None => {
                unchecked.push((action.parameter_for(*variable), table.clone()));
                Item::Hole
            }
        };
        let mut fills: Vec<Word> = mode.unchecked.iter().map(|it| vec![guess(it)]).collect();
        let mut fill = Word::new();
        for written in &action.output {
            match written {
                Written::Item(item) => fill.push(item.clone()),
                Written::Guessed(it) => fill.push(guess(it)),
                Written::Remembered(_) => fills.push(std::mem::take(&mut fill)),
            }
        }
        fill.extend((next != DONE).then_some(Item::Hole));
        for (variable, table) in &self.agendas[next].1 {
            match action.argument(*variable) {
                Argument::New(letter) => fill.push(letter.through(table)),
                _ => fills.push(std::mem::take(&mut fill)),
            }
            fill.push(Item::Hole);
        }
        fills.extend([fill, vec![Item::Hole]]);
        let target =
            ModeId::new(self.modes.insert_full(Mode { agenda: next, unchecked, classes }).0);
        (!bytes.is_empty()).then_some(Step { bytes, target, fills })
    }
}

impl Reads for Carrier<'_> {
    fn holes(&self, mode: ModeId) -> usize {
        let Mode { agenda, unchecked, .. } = &self.modes[mode.index()];
        unchecked.len() + usize::from(*agenda != DONE) + self.agendas[*agenda].1.len() + 1
    }

    fn steps(&mut self, mode: ModeId, item: &Item, _: ByteSet) -> Limited<Rc<[Step]>> {
        let Item::Event(numeral) = item else { unreachable!("the machine writes only numerals") };
        let key = (mode, numeral.index());
        if let Some(known) = self.steps.get(&key) {
            return Ok(known.clone());
        }
        let steps: Vec<Step> = match self.actions.get(numeral.index()) {
            None => {
                let first = self.modes.insert_full(Mode { agenda: FIRST, ..Mode::default() }).0;
                let fills = vec![vec![Item::Hole; 2]];
                vec![Step { bytes: ByteSet::ALL, target: ModeId::new(first), fills }]
            }
            Some(action) => {
                let mode = self.modes[mode.index()].clone();
                let onward = self.onward.get(&(mode.agenda, numeral.index())).cloned();
                onward.into_iter().flatten().filter_map(|it| self.step(&mode, action, it)).collect()
            }
        };
        steps.iter().try_for_each(|step| self.work.keep(&step.fills))?;
        Ok(self.steps.entry(key).or_insert(steps.into()).clone())
    }
}

impl Action {
    /// What the action gives to a variable of the next state.
    fn argument(&self, variable: CaptureId) -> &Argument {
        &self.arguments[variable.index() - 1]
    }

    /// The variable of the next state that a guess is passed to.
    fn parameter_for(&self, guess: CaptureId) -> CaptureId {
        let is_it = |it: &Argument| matches!(it, Argument::Passed(passed) if *passed == guess);
        let index = self.arguments.iter().position(is_it);
        CaptureId::new(1 + index.expect("a guess that is not checked is passed on"))
    }

    fn check(&self, variable: CaptureId) -> Option<&Item> {
        self.checks.iter().find(|check| check.0 == variable).map(|check| &check.1)
    }
}
