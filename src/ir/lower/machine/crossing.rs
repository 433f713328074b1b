//! Crossing sequences: the runs of a two-way machine, one cell at a time.
//!
//! A state lists the run's *excursions* to the right of a cut, each a hole: the machine's state on
//! leaving and the one guessed for coming back. This machine reverses its input:
//!
//! ```text
//! skip  { any => right skip;       end => left write; }
//! write { c:any => c, left write;  begin => right leave; }
//! leave { any => right leave;      end => accept; }
//! ```
//!
//! At every cut it has two excursions. One leaves in `skip` and returns in `write`. The other
//! leaves in `leave` and never returns. So the automaton has one state, with two holes.
//!
//! A transition follows each excursion through the next cell, where it may set out on new ones. The
//! first sets out in `skip`, is guessed to return in `write`, copies the byte and goes left in
//! `write`, which bears out its own guess. Its fill is `_ copy`, and that of the second is `_`.
//!
//! Only runs that never repeat a configuration are followed, which keeps the lists short and loses
//! no output of a functional machine.

use super::instances::Cell;
use super::moves::{Moves, NEVER};
use crate::base::{ByteSet, Numbered};
use crate::frontend::hir::machine::Move;
use crate::ir::lower::work::{Limited, Work};
use crate::ir::{Automaton, Item, Start, State, Transition, Word};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Excursion {
    leaves: usize,
    returns: usize,
}

/// The visits to one cell, as far as they have been followed.
#[derive(Clone)]
struct Visits {
    bytes: ByteSet,
    /// The states in which the head has been on this cell.
    states: Vec<usize>,
    /// The output of the excursions that are finished, and of the one under way.
    fills: Vec<Word>,
    output: Word,
    onward: Vec<Excursion>,
}

pub(super) fn automaton(moves: &Moves, work: &Work) -> Limited<Automaton> {
    let mut automaton = Automaton::default();
    if moves.states() == 0 {
        return Ok(automaton);
    }
    let follower = Follower { moves, returns: moves.returns(work)?, work };
    let mut sequences: Numbered<Vec<Excursion>> = Numbered::default();
    // The head starts as if it had just left `begin` in the first state.
    let mut first = Vec::new();
    follower.set_out(Visits::new(), 0, NEVER, Cell::Begin, &mut first)?;
    for visits in follower.follow(first, &[Excursion { leaves: 0, returns: NEVER }], Cell::Begin)? {
        let target = work.state(&mut sequences, visits.onward)?;
        automaton.starts.push(Start { target, word: visits.fills.concat() });
    }
    while let Some(sequence) = sequences.get_index(automaton.states.len()).cloned() {
        let enter =
            |cell| follower.follow(vec![(Visits::new(), sequence[0].leaves)], &sequence, cell);
        let mut state = State { holes: sequence.len(), ..State::default() };
        for Visits { bytes, fills, onward, .. } in enter(Cell::Byte)? {
            let target = work.state(&mut sequences, onward)?;
            state.transitions.push(Transition { bytes, target, fills });
        }
        state.endings = enter(Cell::End)?.into_iter().map(|visits| visits.fills).collect();
        automaton.states.push(state);
    }
    Ok(automaton)
}

impl Visits {
    fn new() -> Self {
        let (states, fills, output, onward) = Default::default();
        Self { bytes: ByteSet::ALL, states, fills, output, onward }
    }

    fn size(&self) -> usize {
        let text: usize = self.fills.iter().map(|fill| 3 + 2 * fill.len()).sum();
        16 + self.states.len() + text + 2 * self.output.len()
    }
}

/// Visits that are to go on in a state; in [`NEVER`], the run has accepted.
type Pending = Vec<(Visits, usize)>;

struct Follower<'a> {
    moves: &'a Moves,
    returns: Vec<Vec<usize>>,
    work: &'a Work<'a>,
}

impl Follower<'_> {
    /// Every way to complete the pending visits so that they bear out `sequence`.
    fn follow(
        &self,
        mut pending: Pending,
        sequence: &[Excursion],
        cell: Cell,
    ) -> Limited<Vec<Visits>> {
        let mut complete = Vec::new();
        while let Some((mut visits, state)) = pending.pop() {
            if state == NEVER {
                visits.fills.push(std::mem::take(&mut visits.output));
                complete.push(visits);
                continue;
            }
            if visits.states.contains(&state) {
                continue;
            }
            visits.states.push(state);
            let goal = sequence[visits.fills.len()].returns;
            let steps = self.moves.on(state, cell);
            self.work.spend(steps.len())?;
            for step in steps.iter().filter(|step| step.bytes.intersects(visits.bytes)) {
                self.work.spend(visits.size())?;
                let mut visits = Visits { bytes: visits.bytes & step.bytes, ..visits.clone() };
                visits.output.extend_from_slice(&step.output);
                match step.action {
                    Move::Stay(next) => pending.push((visits, next)),
                    Move::Right(next) => self.set_out(visits, next, goal, cell, &mut pending)?,
                    Move::Accept if goal == NEVER => pending.push((visits, NEVER)),
                    Move::Left(back) if goal == back => {
                        visits.fills.push(std::mem::take(&mut visits.output));
                        let next = sequence[visits.fills.len()].leaves;
                        pending.push((visits, next));
                    }
                    Move::Accept | Move::Left(_) => {}
                }
            }
        }
        Ok(complete)
    }

    /// Leaves the cell to the right, guessing each return from which `goal` may be reached.
    fn set_out(
        &self,
        mut visits: Visits,
        leaves: usize,
        goal: usize,
        cell: Cell,
        pending: &mut Pending,
    ) -> Limited<()> {
        if visits.onward.iter().any(|earlier| earlier.leaves == leaves) {
            return Ok(());
        }
        visits.output.push(Item::Hole);
        self.work.spend(self.returns[leaves].len() / 4)?;
        for &returns in &self.returns[leaves] {
            let promising = match returns {
                NEVER => goal == NEVER,
                _ => {
                    let steps = self.moves.on(returns, cell);
                    steps.iter().any(|step| step.bytes.intersects(visits.bytes))
                        && (cell == Cell::Begin
                            || self.returns[returns].binary_search(&goal).is_ok())
                }
            };
            if promising {
                self.work.spend(visits.size())?;
                let mut visits = visits.clone();
                visits.onward.push(Excursion { leaves, returns });
                pending.push((visits, returns));
            }
        }
        Ok(())
    }
}
