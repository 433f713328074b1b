//! Folds arms and states that differ only in the words they write, so that a branch which cannot
//! be predicted becomes a table lookup.
//!
//! The five arms of an HTML escaper become one. A URL decoder has sixteen states that remember the
//! first digit of `%XX`. On a second digit each writes a short text and goes back to the start:
//!
//! ```text
//! after %4:   "0" writes "@"    "1" writes "A"    …
//! after %5:   "0" writes "P"    "1" writes "Q"    …
//! ```
//!
//! With those *words* left out, the operations have one *outline*. So the states are one *block*,
//! and become one state with a *row* number. The first digit sets the row, and one arm for all
//! second digits writes the word that a table has for the row and the byte.

use crate::backend::plan::{Arm, Kernel, Op, Piece, Span, State, Table, ranks, reverse_postorder};
use crate::base::{ByteMap, ByteSet, Numbered, Order};

/// Longer words are not worth a table of their size. With its length, this one fills 32 bytes.
const LONGEST_WORD: usize = 31;

/// Where a word goes: to a field, or with none to the output.
type Destination = Option<usize>;
/// Operations, with only the destination left of each run of short words.
type Outline<'a> = Vec<Result<&'a Op, Destination>>;

fn word(op: &Op, byte: u8) -> Option<(Destination, &[u8])> {
    match op {
        Op::Write(piece) => Some((None, piece.word(byte)?)),
        Op::Extend(field, piece) => Some((Some(*field), piece.word(byte)?)),
        _ => None,
    }
}

/// Each run of short words as one group with its destination, and every other operation alone.
fn groups(ops: &[Op]) -> impl Iterator<Item = (&[Op], Option<Destination>)> {
    let destination = |op: &Op| word(op, 0).map(|it| it.0);
    // The words of a field stay apart, as one table for them all would be by row and by byte.
    let runs = ops.chunk_by(move |a, b| [a, b].map(destination) == [Some(None); 2]);
    runs.flat_map(move |run| {
        let length: Option<usize> = run.iter().map(|op| Some(word(op, 0)?.1.len())).sum();
        let to = destination(&run[0]).filter(|_| length <= Some(LONGEST_WORD));
        run.chunks(if to.is_some() { run.len() } else { 1 }).map(move |group| (group, to))
    })
}

fn outline(ops: &[Op]) -> Outline<'_> {
    groups(ops).map(|(group, to)| to.map_or(Ok(&group[0]), Err)).collect()
}

/// The state's bytes, by what they do and the block that they lead to.
fn behaviour<'a>(state: &'a State, blocks: &[usize]) -> Vec<(ByteSet, Outline<'a>, usize)> {
    let mut found: Vec<(ByteSet, Outline, usize)> = Vec::new();
    for arm in &state.arms {
        let (outline, block) = (outline(&arm.ops), blocks[arm.target]);
        match found.iter_mut().find(|other| other.2 == block && other.1 == outline) {
            Some(other) => other.0 |= arm.bytes,
            None => found.push((arm.bytes, outline, block)),
        }
    }
    found.order_by_key(|(bytes, ..)| bytes.first());
    found
}

fn number<Key: std::hash::Hash + Eq>(keys: impl Iterator<Item = Key>) -> (Vec<usize>, usize) {
    let mut ids = Numbered::default();
    (keys.map(|key| ids.insert_full(key).0).collect(), ids.len())
}

/// The coarsest blocks of states that behave alike, by Moore's refinement.
fn blocks(states: &[State]) -> (Vec<usize>, usize) {
    // An arm that reads nothing neither sets a row nor looks at one.
    let mut is_alone = vec![false; states.len()];
    for (id, state) in states.iter().enumerate() {
        for arm in state.ending.iter().filter(|it| it.event().is_some()).chain(&state.jump) {
            is_alone[arm.target] = true;
            is_alone[id] |= state.jump.is_some();
        }
    }
    let (mut blocks, mut count) = number(states.iter().enumerate().map(|(id, state)| {
        // A kernel is made for one state, unless all that it does is to skip a loop.
        let alone = match &state.kernel {
            _ if is_alone[id] => Some(id),
            Some(Kernel::Search(search, None)) if search.reach == 0 => None,
            kernel => kernel.as_ref().map(|_| id),
        };
        let loops = state.bytes_where(|arm| arm.target == id);
        let ending =
            state.ending.as_ref().map(|it| (outline(&it.ops), it.event().map(|_| it.target)));
        (alone, loops, &state.kernel, &state.layout, &state.pending, ending)
    }));
    loop {
        let keys =
            states.iter().zip(&blocks).map(|(state, block)| (*block, behaviour(state, &blocks)));
        let (refined, refined_count) = number(keys);
        if refined_count == count {
            return (blocks, count);
        }
        (blocks, count) = (refined, refined_count);
    }
}

pub(crate) fn fold(states: &[State]) -> Vec<State> {
    let (mut blocks, count) = blocks(states);
    let mut firsts = vec![0; count];
    blocks.iter().enumerate().rev().for_each(|(state, &block)| firsts[block] = state);
    let order = reverse_postorder(count, |block, index| {
        Some(blocks[states[firsts[block]].all_arms().nth(index)?.target])
    });
    let ids = ranks(&order, count);
    blocks.iter_mut().for_each(|block| *block = ids[*block]);

    let (mut members, mut rows) = (vec![Vec::new(); count], Vec::new());
    for (state, &block) in states.iter().zip(&blocks) {
        rows.push(members[block].len());
        members[block].push(state);
    }
    let fold_block = |block: &Vec<&State>| {
        let arms = behaviour(block[0], &blocks).into_iter().map(|(bytes, _, target)| {
            let arm = |row: usize, byte| block[row].arm(byte).expect("rows take the same bytes");
            let ops = fold_ops(block.len(), bytes, |row, byte| &arm(row, byte).ops);
            let mut folded = Arm { bytes, ops, target };
            let keeps_row = |row| bytes.iter().all(|byte| rows[arm(row, byte).target] == row);
            let last = members[target].len() - 1;
            if last > 0 && !(block.len() > 1 && (0..block.len()).all(keeps_row)) {
                let width = last.ilog2() as usize / 8 + 1;
                let next = |row, byte| rows[arm(row, byte).target].to_le_bytes()[..width].to_vec();
                folded.push(Op::SetRow(Table::new(block.len(), bytes, next)));
            }
            folded
        });
        let mut state = block[0].clone();
        state.retarget(|target| blocks[target]);
        state.arms = arms.collect();
        state.ending.iter_mut().for_each(|ending| ending.ops = fold_ending(block));
        state
    };
    members.iter().map(fold_block).collect()
}

fn fold_ending(block: &[&State]) -> Vec<Op> {
    let ops = |row: usize, _| block[row].ending.as_ref().map_or(&[][..], |it| &it.ops);
    let reads = |op: &Op| matches!(op, Op::Write(Piece::Span(span)) if span.is_last_byte());
    let any_reads = (0..block.len()).any(|row| ops(row, 0).iter().any(reads));
    fold_ops(block.len(), if any_reads { ByteSet::ALL } else { ByteSet::single(0) }, ops)
}

/// One list of operations for all rows and bytes, whose own lists have the same outline.
fn fold_ops<'a>(rows: usize, bytes: ByteSet, ops: impl Fn(usize, u8) -> &'a [Op]) -> Vec<Op> {
    let sample = ops(0, bytes.first().unwrap_or(0));
    if (0..rows).all(|row| bytes.iter().all(|byte| ops(row, byte) == sample)) {
        return sample.to_vec();
    }
    let fold_group = |(index, (group, to)): (usize, (&[Op], Option<Destination>))| {
        let joined = |row, byte| {
            let group = groups(ops(row, byte)).nth(index).into_iter().flat_map(|(group, _)| group);
            group.filter_map(|op| word(op, byte)).flat_map(|it| it.1).copied().collect()
        };
        match to.map(|to| (to, Table::new(rows, bytes, joined).into_piece())) {
            Some((None, piece)) => Op::Write(piece),
            Some((Some(field), piece)) => Op::Extend(field, piece),
            None => group[0].clone(),
        }
    };
    groups(sample).enumerate().map(fold_group).collect()
}

impl Table {
    fn new(rows: usize, bytes: ByteSet, word: impl Fn(usize, u8) -> Vec<u8>) -> Self {
        let (first, last) = (bytes.first().unwrap_or(0), bytes.iter().last().unwrap_or(0));
        let line = |row| -> Vec<_> {
            let taken = |byte| if bytes.contains(byte) { byte } else { first };
            (first..=last).map(|byte| word(row, taken(byte))).collect()
        };
        let mut lines: Vec<_> = (0..rows).map(line).collect();
        let by_row = lines.iter().any(|line| *line != lines[0]);
        let by_byte = lines.iter().any(|line| line.iter().any(|word| *word != line[0]));
        lines.truncate(if by_row { rows } else { 1 });
        let kept = if by_byte { usize::MAX } else { 1 };
        let words = lines.into_iter().flat_map(|line| line.into_iter().take(kept)).collect();
        Self { by_row, by_byte: by_byte.then_some(first..=last), words }
    }

    fn into_piece(mut self) -> Piece {
        match (self.by_row, &self.by_byte) {
            (false, None) => Piece::Text(self.words.swap_remove(0)),
            (false, Some(bytes)) if self.words.iter().all(|word| word.len() == 1) => {
                let word =
                    |byte: u8| self.words.get(usize::from(byte.checked_sub(*bytes.start())?));
                let map = ByteMap::new(|byte| word(byte).map_or(byte, |word| word[0]));
                Piece::Span(Span::of_last_byte(map))
            }
            _ => Piece::Lookup(self),
        }
    }
}
