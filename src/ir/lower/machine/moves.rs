//! A machine without parameters: its arms, sorted by the cell that they apply to, with words as
//! outputs.

use rustc_hash::FxHashSet;

use super::instances::{Action, Cell};
use crate::base::ByteSet;
use crate::frontend::hir::machine::Move;
use crate::ir::Word;
use crate::ir::lower::work::{Limited, Work};

pub(in crate::ir::lower) struct Step {
    /// All of them, on a marker.
    pub(in crate::ir::lower) bytes: ByteSet,
    pub(in crate::ir::lower) output: Word,
    pub(in crate::ir::lower) action: Move,
}

/// For each state, its steps on each kind of cell.
pub(in crate::ir::lower) struct Moves(Vec<[Vec<Step>; 3]>);

/// Stands for acceptance where a state to come back in is expected.
pub(super) const NEVER: usize = usize::MAX;

impl Moves {
    /// `output` is given each action with its number.
    pub(super) fn new(
        states: usize,
        actions: &[Action],
        output: impl Fn(usize, &Action) -> Word,
    ) -> Self {
        let mut steps: Vec<[Vec<Step>; 3]> = (0..states).map(|_| Default::default()).collect();
        for (number, action) in actions.iter().enumerate() {
            let (bytes, output) = (action.bytes, output(number, action));
            let step = Step { bytes, output, action: action.movement };
            steps[action.source][action.cell as usize].push(step);
        }
        Self(steps)
    }

    pub(super) fn states(&self) -> usize {
        self.0.len()
    }

    pub(in crate::ir::lower) fn on(&self, state: usize, cell: Cell) -> &[Step] {
        &self.0[state][cell as usize]
    }

    /// The steps at a position of `input`, where 0 is `begin`, each with the byte under the head.
    pub(in crate::ir::lower) fn at(
        &self,
        state: usize,
        input: &[u8],
        position: usize,
    ) -> impl Iterator<Item = (u8, &Step)> {
        let (cell, byte) = match position.checked_sub(1).map(|index| input.get(index)) {
            None => (Cell::Begin, 0),
            Some(Some(&byte)) => (Cell::Byte, byte),
            Some(None) => (Cell::End, 0),
        };
        let steps = self.on(state, cell).iter().filter(move |step| step.bytes.contains(byte));
        steps.map(move |step| (byte, step))
    }

    /// Every step, with its state.
    pub(super) fn all(&self) -> impl Iterator<Item = (usize, &Step)> {
        let states = self.0.iter().enumerate();
        states.flat_map(|(state, steps)| steps.iter().flatten().map(move |step| (state, step)))
    }

    pub(in crate::ir::lower) fn is_deterministic(&self) -> bool {
        self.0
            .iter()
            .flatten()
            .all(|steps| ByteSet::are_disjoint(steps.iter().map(|step| step.bytes)))
    }

    /// For each state, sorted, a superset of the states in which a run from it may first step left
    /// of its cell, with [`NEVER`] if it may accept instead.
    pub(super) fn returns(&self, work: &Work) -> Limited<Vec<Vec<usize>>> {
        let count = self.states();
        // Node `count + s` stands for going right into `s`. Heirs share the returns of a node.
        let mut heirs = vec![Vec::new(); 2 * count];
        let mut pending = Vec::new();
        for state in 0..count {
            for step in self.on(state, Cell::Byte).iter().chain(self.on(state, Cell::End)) {
                match step.action {
                    Move::Left(back) => pending.push((state, back)),
                    Move::Accept => pending.push((state, NEVER)),
                    Move::Stay(next) => heirs[next].push(state),
                    Move::Right(next) => heirs[count + next].push(state),
                }
            }
        }
        heirs.iter_mut().for_each(Vec::dedup);
        let (mut returns, mut known) = (vec![Vec::new(); 2 * count], FxHashSet::default());
        while let Some((node, back)) = pending.pop() {
            if !known.insert((node as u32, back as u32)) {
                continue;
            }
            let before = pending.len();
            returns[node].push(back);
            pending.extend(heirs[node].iter().map(|&heir| (heir, back)));
            if node < count && back == NEVER {
                pending.push((count + node, NEVER));
            } else if node < count {
                heirs[back].push(count + node);
                pending.extend(returns[back].iter().map(|&onward| (count + node, onward)));
            }
            work.spend(3 + pending.len() - before)?;
        }
        returns.truncate(count);
        returns.iter_mut().for_each(|returns| returns.sort_unstable());
        Ok(returns)
    }
}
