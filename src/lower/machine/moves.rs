//! A machine's arms, sorted by the cell that they apply to and with their outputs as words.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::base::{ByteMap, ByteSet, Letter};
use crate::hir::{Arm, ArmOutput, Guard, Machine, Move};
use crate::ir::{Item, Word};
use crate::lower::work::{Limited, Work};

/// The kind of thing under the head.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cell {
    Begin,
    Byte,
    End,
}

pub(crate) struct Step {
    /// All of them, on a marker.
    pub(crate) bytes: ByteSet,
    pub(crate) output: Word,
    pub(crate) action: Move,
}

/// For each state, its steps on each kind of cell.
pub(crate) struct Moves(Vec<[Vec<Step>; 3]>);

/// Stands for acceptance where a state to come back in is expected.
pub(super) const NEVER: usize = usize::MAX;

impl Step {
    /// The next state, and how far the head moves; `None` for accepting.
    pub(crate) fn destination(&self) -> Option<(usize, isize)> {
        match self.action {
            Move::Left(next) => Some((next, -1)),
            Move::Stay(next) => Some((next, 0)),
            Move::Right(next) => Some((next, 1)),
            Move::Accept => None,
        }
    }
}

impl Moves {
    pub(crate) fn new(machine: &Machine) -> Self {
        let steps = machine.states.iter().map(|state| {
            let mut steps: [Vec<Step>; 3] = Default::default();
            for arm in &state.arms {
                let (cell, bytes) = match arm.guard {
                    Guard::Begin => (Cell::Begin, ByteSet::ALL),
                    Guard::End => (Cell::End, ByteSet::ALL),
                    Guard::Bytes(bytes) => (Cell::Byte, bytes),
                };
                steps[cell as usize].extend(split(arm, bytes));
            }
            steps
        });
        Self(steps.collect())
    }

    pub(super) fn states(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn on(&self, state: usize, cell: Cell) -> &[Step] {
        &self.0[state][cell as usize]
    }

    /// The steps at a position of `input`, where 0 is `begin`, each with the byte under the head.
    pub(crate) fn at(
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

    pub(in crate::lower) fn is_deterministic(&self) -> bool {
        self.0.iter().flatten().all(|steps| {
            let covered = steps.iter().fold(ByteSet::EMPTY, |bytes, step| bytes | step.bytes);
            covered.len() == steps.iter().map(|step| step.bytes.len()).sum::<usize>()
        })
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

/// An arm's steps: one for each group of bytes whose outputs differ only by tables.
fn split(arm: &Arm, bytes: ByteSet) -> Vec<Step> {
    let words = match &arm.output {
        ArmOutput::PerByte(words) => words,
        ArmOutput::Fixed(word) => {
            let output = word.iter().map(|&letter| letter.into()).collect();
            return vec![Step { bytes, output, action: arm.action }];
        }
    };
    let mut groups: IndexMap<Vec<Letter>, ByteSet, FxBuildHasher> = IndexMap::default();
    for byte in bytes.iter() {
        let blank = |&letter| if let Letter::Byte(_) = letter { Letter::Byte(0) } else { letter };
        groups
            .entry(words[usize::from(byte)].iter().map(blank).collect())
            .or_default()
            .insert(byte);
    }
    let step = |(shape, bytes): (Vec<Letter>, ByteSet)| {
        let item = |(position, &letter)| {
            let table = ByteMap::new(|byte| match words[usize::from(byte)].get(position) {
                Some(&Letter::Byte(written)) if bytes.contains(byte) => written,
                _ => byte,
            });
            match (letter, table.image(bytes).only()) {
                (Letter::Event(event), _) => Item::Event(event),
                (_, Some(constant)) if !table.is_identity() => Item::Byte(constant),
                _ => Item::Mapped(table),
            }
        };
        Step { bytes, output: shape.iter().enumerate().map(item).collect(), action: arm.action }
    };
    groups.into_iter().map(step).collect()
}
