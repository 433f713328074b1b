//! A schedule as the data that the runtime's interpreter executes.

use std::hash::Hash;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::kernel::Kernel;
use super::op::{Base, Op, Piece, Position, Table};
use super::schedule::{Call, Schedule};
use super::state::{Arm, Layout, Pending, State};
use crate::backend::rarity::share_of_ascii_text;
use crate::base::{ByteMap, ByteSet, Numbered};
use crate::frontend::hir::look::Next;
use crate::runtime::tables::{At, Copying, Instruction, Lookup, Operand, row};

/// rustc takes a millisecond or more to work out the constants of each kernel.
const MOST_KERNELS: usize = 500;

/// The number of a table among `maps`, or none for the identity.
pub(crate) fn map_number(maps: &mut Numbered<ByteMap>, map: &ByteMap) -> Option<usize> {
    (!map.is_identity()).then(|| maps.insert_full(map.clone()).0)
}

/// The arguments of the runtime's `Class::new` that make `bytes` quickest to test.
pub(crate) fn class_ranges(bytes: ByteSet) -> (Vec<u8>, bool) {
    let negated = bytes.len() > 128;
    let ranges = if negated { !bytes } else { bytes }.ranges();
    (ranges.into_iter().flat_map(|range| [*range.start(), *range.end()]).collect(), negated)
}

/// The mark before which a pending span ends (or none for the cursor), how far before, and its table.
pub(crate) type EncodedPending = (Option<usize>, usize, Option<usize>);

impl Pending {
    pub(crate) fn encode(&self, maps: &mut Numbered<ByteMap>) -> EncodedPending {
        let mark = if let Base::Mark(mark) = self.end.base { Some(mark) } else { None };
        (mark, self.end.back as usize, map_number(maps, &self.map))
    }
}

impl Kernel {
    /// The bytes at which it stops, if tables can run it as the runtime's `Kernel::Skip`.
    pub(crate) fn skips_to(&self, is_indexed: bool) -> Option<ByteSet> {
        match self {
            Self::Search(search, None) if !is_indexed => search.only_class(),
            _ => None,
        }
    }
}

/// Slices in a row, each of them once.
pub(crate) struct Pool<T> {
    pub(crate) items: Vec<T>,
    ranges: FxHashMap<Vec<T>, [u32; 2]>,
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self { items: Vec::new(), ranges: FxHashMap::default() }
    }
}

impl<T: Clone + Eq + Hash> Pool<T> {
    pub(crate) fn range(&mut self, slice: Vec<T>) -> [u32; 2] {
        *self.ranges.entry(slice).or_insert_with_key(|slice| {
            self.items.extend_from_slice(slice);
            [self.items.len() - slice.len(), self.items.len()].map(|index| index as u32)
        })
    }
}

/// The owned form of the runtime's `Tables`, which documents the fields.
#[derive(Default)]
pub(crate) struct Encoded {
    pub(crate) classes: Vec<u8>,
    pub(crate) states: Vec<u8>,
    pub(crate) rows: Vec<u8>,
    pub(crate) choices: Pool<u8>,
    pub(crate) actions: Vec<u8>,
    pub(crate) code: Pool<Instruction>,
    pub(crate) text: Pool<u8>,
    pub(crate) lists: Pool<u32>,
    pub(crate) layouts: Numbered<(Layout, Option<EncodedPending>)>,
    pub(crate) expected: Vec<String>,
    /// Each with the side of a sieve that its state is, and whether it has the index.
    pub(crate) kernels: Numbered<(Kernel, usize, bool)>,
    pub(crate) thinned: Option<ByteSet>,
    pub(crate) maps: Numbered<ByteMap>,
    pub(crate) counts: [usize; 4],
    pub(crate) field_growth: usize,
    pub(crate) stand_ins: Vec<u8>,
}

fn little_endian(words: impl IntoIterator<Item = u32>) -> impl Iterator<Item = u8> {
    words.into_iter().flat_map(u32::to_le_bytes)
}

/// A range of one arm, and that arm, if nearly all bytes that the state is to read are in it. A
/// test for that can be predicted, where a lookup has to wait for the byte. Otherwise it is a byte
/// that text does not have.
fn likely_bytes(state: &State, id: usize, has_a_kernel: bool) -> (RangeInclusive<u8>, usize) {
    let skipped = if has_a_kernel { state.idle_bytes(id) } else { ByteSet::EMPTY };
    let all = share_of_ascii_text(state.accepted_bytes() - skipped);
    let least = all * if has_a_kernel { 0.75 } else { 0.95 };
    let is_likely =
        |range: &RangeInclusive<u8>| share_of_ascii_text(range.clone().collect()) >= least;
    let mut arms = state.arms.iter().enumerate();
    let likely = arms.find_map(|(index, arm)| {
        Some(((arm.bytes - skipped).ranges().into_iter().find(is_likely)?, index))
    });
    let last = || state.arms.iter().position(|arm| arm.bytes.contains(0xFF));
    likely.unwrap_or_else(|| (0xFF..=0xFF, last().unwrap_or(state.arms.len())))
}

impl Schedule {
    /// The kernel that the tables run in a state. They leave an entry as soon as they can.
    fn kernel_in_tables(&self, id: usize) -> Option<&Kernel> {
        let is_run = id >= self.entries && self.tunings[id].call.is_some();
        self.states[id].kernel.as_ref().filter(|_| is_run)
    }

    pub(crate) fn encode<'s>(&'s self) -> Encoded {
        let sets = self.states.iter().flat_map(|state| &state.arms).map(|arm| arm.bytes);
        let classes = ByteSet::partition(Numbered::from_iter(sets.chain([ByteSet::ALL])));
        let firsts: ByteSet = classes.iter().filter_map(ByteSet::first).collect();
        let counts = self.registers;
        let mut encoded = Encoded {
            thinned: self.thinned,
            counts: [counts.marks_in_tables(), counts.buffers, counts.fields, counts.stamps],
            field_growth: self.yielding.as_ref().map_or(1, |it| it.field_growth),
            stand_ins: self.stand_ins().to_vec(),
            ..Encoded::default()
        };
        let mut class_of = [0; 256];
        for (number, class) in classes.iter().enumerate() {
            class.iter().for_each(|byte| class_of[usize::from(byte)] = number as u8);
        }
        encoded.classes = class_of.to_vec();
        let mut starts = vec![0];
        for state in &self.states {
            let entries = if self.yields() { state.arms.len() + 1 } else { classes.len() };
            starts.push(starts[starts.len() - 1] + (row::HEADER + entries) as u32);
        }
        let (mut lists, mut actions) = (FxHashMap::default(), Numbered::default());
        let mut expected = Numbered::default();
        let is_indexed = |id: usize| self.tunings[id].call == Some(Call::Indexed);
        let indexed = (0..self.states.len()).filter(|&id| is_indexed(id) && self.thinned.is_none());
        let mut indexed = indexed.filter_map(|id| self.kernel_in_tables(id));
        let seeks = indexed.find(|kernel| matches!(kernel, Kernel::Search(_, None)));
        encoded.kernels.extend(seeks.map(|kernel| (kernel.clone(), 0, true)));
        for (id, state) in self.states.iter().enumerate() {
            let is_wide = self.tunings[id].width > 64;
            let mut action = |Arm { ops, target, .. }: &'s Arm| {
                let [from, to] =
                    *lists.entry((ops, is_wide)).or_insert_with(|| encoded.add_code(ops, is_wide));
                row::ACTION + actions.insert_full([from, to, starts[*target]]).0 as u32
            };
            let unread = state.ending.as_ref().or(state.jump.as_ref()).map(&mut action);
            let (mut entries, mut choices) = (Vec::new(), vec![state.arms.len(); classes.len()]);
            for (index, arm) in state.arms.iter().enumerate() {
                // Only after an action do the tables look whether code can go on.
                let acts = arm.target < self.entries || !arm.ops.is_empty();
                entries.push(if acts { action(arm) } else { starts[arm.target] });
                for byte in (arm.bytes & firsts).iter() {
                    choices[usize::from(class_of[usize::from(byte)])] = index;
                }
            }
            entries.push(row::NONE);
            let (likely, arm) = likely_bytes(state, id, self.kernel_in_tables(id).is_some());
            let likely = u32::from(*likely.start()) + 256 * (likely.len() as u32 - 1);
            let jump = unread.filter(|_| state.jump.is_some()).unwrap_or(row::NONE);
            let mut header = [id as u32, jump, 0, likely, entries[arm]];
            if let Some(kernel) = self.kernel_in_tables(id) {
                header[row::KERNEL] = encoded.add_kernel(kernel.clone(), id, is_indexed(id));
            }
            if header[row::KERNEL] == 0 && seeks.is_some() {
                header[row::KERNEL] = row::SEEK;
            }
            if self.yields() {
                header[row::CHOICES] =
                    encoded.choices.range(choices.iter().map(|&it| it as u8).collect())[0];
            } else {
                entries = choices.iter().map(|&arm| entries[arm]).collect();
            }
            encoded.rows.extend(little_endian(header.into_iter().chain(entries)));

            let pending = state.pending.as_ref().map(|pending| pending.encode(&mut encoded.maps));
            let layout = encoded.layouts.insert_full((state.layout.clone(), pending)).0 as u32;
            let mut next = Next { bytes: state.accepted_bytes(), end: state.ending.is_some() };
            // Stand-ins mean nothing to a user.
            if !self.stand_ins().is_empty() && next.bytes.splits_characters() {
                next.bytes |= (0x80..=0xBF).collect();
            }
            let (phrase, is_new) = expected.insert_full(next);
            encoded.expected.extend(is_new.then(|| next.in_words()));
            let ending = unread.filter(|_| state.ending.is_some()).unwrap_or(row::NONE);
            encoded.states.extend(little_endian([starts[id], layout, phrase as u32, ending]));
        }
        encoded.actions.extend(little_endian(actions.into_iter().flatten()));
        encoded.text.items.extend([0; 16]);
        encoded
    }
}

impl Encoded {
    /// How many bytes the tables take.
    pub(crate) fn size(&self) -> usize {
        let lists =
            [&self.states, &self.rows, &self.choices.items, &self.actions, &self.text.items];
        lists.iter().map(|it| it.len()).sum::<usize>()
            + size_of_val(&self.code.items[..])
            + 256 * self.maps.len()
    }

    /// The number of the kernel of a state, unless there is no room for it.
    fn add_kernel(&mut self, mut kernel: Kernel, state: usize, is_indexed: bool) -> u32 {
        let mut side = 0;
        if let Kernel::Sieve(sieve) = &mut kernel {
            side = usize::from(sieve.states[0] != state);
            // One that never switches names no state, so that many states can share it.
            if sieve.toggle.is_empty() {
                sieve.states = [0; 2];
            }
        }
        let entry = (kernel, side, is_indexed);
        let fits = self.kernels.len() < MOST_KERNELS || self.kernels.contains(&entry);
        if fits { self.kernels.insert_full(entry).0 as u32 } else { row::NONE }
    }

    /// If it `is_wide`, the span that the state owes is likely to be long.
    fn add_code(&mut self, ops: &[Op], is_wide: bool) -> [u32; 2] {
        let mut code = Vec::new();
        for op in ops {
            let is_owed =
                matches!(op, Op::Write(Piece::Span(it)) if it.from.base == Base::Unwritten);
            match (self.instruction(op), code.last_mut()) {
                (Instruction::Write(Operand::Span(from, to, None, reversed)), _) => {
                    let forwards = if is_wide && is_owed { Copying::Long } else { Copying::Short };
                    let copying = if reversed { Copying::Reversed } else { forwards };
                    code.push(Instruction::Copy(from, to, copying, 0, 0));
                }
                (Instruction::Write(Operand::Text(start, length @ ..=16)), last) => match last {
                    Some(Instruction::Copy(.., own, own_length @ 0)) => {
                        (*own, *own_length) = (start, length as u8)
                    }
                    _ => {
                        let (here, length) = (self.at(Position::CURSOR), length as u8);
                        code.push(Instruction::Copy(here, here, Copying::Short, start, length));
                    }
                },
                (instruction, _) => code.push(instruction),
            }
        }
        self.code.range(code)
    }

    fn at(&self, Position { base, back }: Position) -> At {
        let mark = match base {
            Base::Mark(mark) => mark,
            Base::Unwritten => self.counts[0] - 2,
            Base::Cursor => self.counts[0] - 1,
        };
        At(mark as u32, back)
    }

    fn instruction(&mut self, op: &Op) -> Instruction {
        match *op {
            Op::Write(ref piece) => Instruction::Write(self.operand(piece)),
            Op::Append(buffer, ref piece) | Op::Prepend(buffer, ref piece) => {
                let prepends = matches!(op, Op::Prepend(..));
                Instruction::Append(buffer as u32, self.operand(piece), prepends)
            }
            Op::Clear(buffer) => Instruction::Clear(buffer as u32),
            Op::Swap(one, other) => Instruction::Swap(one as u32, other as u32),
            Op::SetMark(mark, to) => Instruction::Set(mark as u32, self.at(to)),
            Op::SetUnwritten(to) => Instruction::Set(self.counts[0] as u32 - 2, self.at(to)),
            Op::SetRow(ref table) => Instruction::SetRow(self.lookup(table)),
            Op::Count => Instruction::Count,
            Op::SetCount(count) => Instruction::SetCount(count as u32),
            Op::Open(field, to) => Instruction::Open(field as u32, self.at(to)),
            Op::Reopen(field, to) => Instruction::Reopen(field as u32, self.at(to)),
            Op::Close(field, to) => Instruction::Close(field as u32, self.at(to)),
            Op::Extend(field, ref piece) => Instruction::Extend(field as u32, self.operand(piece)),
            Op::SwapFields(one, other) => Instruction::SwapFields(one as u32, other as u32),
            Op::StampStart(stamp, to) => Instruction::StampStart(stamp as u32, self.at(to)),
            Op::StampEnd(stamp, to) => Instruction::StampEnd(stamp as u32, self.at(to)),
            Op::SwapStamps(one, other) => Instruction::SwapStamps(one as u32, other as u32),
            Op::Back(to) => Instruction::Back(self.at(to)),
            Op::Yield(ref event) => {
                let [from, to] = self.list(&event.fields);
                let [start, end] = [event.start, event.end].map(|it| it.map(|it| it as u32));
                Instruction::Yield(event.id.0, from, to, start, end)
            }
        }
    }

    /// Where the lists have these fields.
    pub(crate) fn list(&mut self, fields: &[usize]) -> [u32; 2] {
        self.lists.range(fields.iter().map(|&it| it as u32).collect())
    }

    fn operand(&mut self, piece: &Piece) -> Operand {
        match *piece {
            Piece::Text(ref text) => {
                Operand::Text(self.text.range(text.clone())[0], text.len() as u32)
            }
            Piece::Event(event) => Operand::Event(event.0),
            Piece::Span(ref span) => {
                let map = map_number(&mut self.maps, &span.map).map(|it| it as u32);
                Operand::Span(self.at(span.from), self.at(span.to), map, span.reversed)
            }
            Piece::Buffer(buffer) => Operand::Buffer(buffer as u32),
            Piece::Field(field) => Operand::Field(field as u32),
            Piece::Lookup(ref table) => Operand::Word(self.lookup(table)),
        }
    }

    pub(crate) fn lookup(&mut self, table: &Table) -> Lookup {
        let ((words, width), bytes) = (table.padded(), table.by_byte.as_ref());
        let columns = if table.by_row { bytes.map_or(1, |it| it.len()) } else { 0 };
        Lookup(self.text.range(words)[0], width as u8, columns as u16, bytes.map(|it| *it.start()))
    }
}
