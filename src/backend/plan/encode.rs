//! The plan as the data that the runtime's table machine executes.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::{Base, Kernel, Layout, Op, Pending, Piece, Plan, Position, State};
use crate::base::{ByteMap, ByteSet};
use crate::runtime::tables::{Instruction, opcode, row};

/// A search that stops more often than this is slower than the table's own loop.
/// Measured: a quarter changes two programs and not their speed. Four times changes none.
const DENSEST_SEARCH: f64 = 0.2;

/// Numbers distinct values in order of appearance.
#[derive(Clone)]
pub(crate) struct Catalog<T> {
    pub(crate) values: Vec<T>,
    ids: FxHashMap<T, usize>,
}

impl<T> Default for Catalog<T> {
    fn default() -> Self {
        Self { values: Vec::new(), ids: FxHashMap::default() }
    }
}

impl<T: Clone + Eq + Hash> Catalog<T> {
    pub(crate) fn id(&mut self, value: T) -> usize {
        *self.ids.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() - 1
        })
    }
}

impl Catalog<ByteMap> {
    /// The number of a table, or none for the identity.
    pub(crate) fn table(&mut self, map: &ByteMap) -> Option<usize> {
        (!map.is_identity()).then(|| self.id(map.clone()))
    }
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
    pub(crate) fn encode(&self, maps: &mut Catalog<ByteMap>) -> EncodedPending {
        let mark = if let Base::Mark(mark) = self.end.base { Some(mark) } else { None };
        (mark, self.end.back as usize, maps.table(&self.map))
    }
}

/// The owned form of the runtime's `Tables`, which documents the fields.
#[derive(Default)]
pub(crate) struct Encoded {
    /// The tables call state `n` by `n * stride`.
    pub(crate) stride: usize,
    pub(crate) columns: Vec<u8>,
    pub(crate) rows: Vec<u8>,
    pub(crate) code: Vec<u8>,
    pub(crate) text: Vec<u8>,
    pub(crate) layouts: Catalog<(Layout, Option<EncodedPending>)>,
    pub(crate) expected: Vec<String>,
    /// Each with the side of a sieve that its state is.
    pub(crate) kernels: Catalog<(Kernel, usize)>,
    pub(crate) maps: Catalog<ByteMap>,
}

impl Plan {
    /// How many bytes its tables take.
    pub(crate) fn table_size(&self) -> usize {
        let Encoded { rows, code, text, maps, .. } = self.encode();
        rows.len() + code.len() + text.len() + 256 * maps.values.len()
    }

    pub(crate) fn encode(&self) -> Encoded {
        let mut sets = Catalog::default();
        self.states.iter().flat_map(|state| &state.arms).for_each(|arm| _ = sets.id(arm.bytes));
        let classes = ByteSet::partition(sets.values.into_iter().chain([ByteSet::ALL]));
        let firsts: ByteSet = classes.iter().filter_map(ByteSet::first).collect();
        let stride = row::HEADER + classes.len();
        let mut encoded = Encoded { stride, columns: vec![0; 256], ..Encoded::default() };
        for (column, class) in classes.iter().enumerate() {
            class.iter().for_each(|byte| encoded.columns[usize::from(byte)] = column as u8);
        }
        let (mut lists, mut expected) = (FxHashMap::default(), FxHashMap::default());
        for (id, state) in self.states.iter().enumerate() {
            let mut code = |encoded: &mut Encoded, ops, target| {
                *lists
                    .entry((ops, target))
                    .or_insert_with(|| encoded.add_code(ops, target * stride))
            };
            let mut row = vec![row::NONE; stride];
            let pending = state.pending.as_ref().map(|pending| pending.encode(&mut encoded.maps));
            row[0] = encoded.layouts.id((state.layout.clone(), pending)) as u32;
            row[1] = *expected
                .entry((state.accepted_bytes(), state.ending.is_some()))
                .or_insert_with(|| {
                    encoded.expected.push(state.expected());
                    encoded.expected.len() as u32 - 1
                });
            if let Some(kernel) = worthwhile_kernel(state) {
                let is_second = matches!(kernel, Kernel::Sieve(sieve) if sieve.states[0] != id);
                row[2] = encoded.kernels.id((kernel.clone(), is_second.into())) as u32;
            }
            if let Some(ops) = &state.ending {
                row[3] = code(&mut encoded, &ops[..], 0);
            }
            for arm in &state.arms {
                // Only an entry that leaves the inner loop gets a kernel run.
                let entry = match arm.ops.is_empty()
                    && worthwhile_kernel(&self.states[arm.target]).is_none()
                {
                    true => (arm.target * stride) as u32,
                    false => row::CODE + code(&mut encoded, &arm.ops[..], arm.target),
                };
                for byte in (arm.bytes & firsts).iter() {
                    row[row::HEADER + usize::from(encoded.columns[usize::from(byte)])] = entry;
                }
            }
            encoded.rows.extend(row.into_iter().flat_map(u32::to_le_bytes));
        }
        encoded.text.extend([0; 16]);
        encoded
    }
}

fn worthwhile_kernel(state: &State) -> Option<&Kernel> {
    let dense = |kernel: &Kernel| matches!(kernel, Kernel::Search(search, None) if search.density() > DENSEST_SEARCH);
    state.kernel.as_ref().filter(|kernel| !dense(kernel))
}

fn position(Position { base, back }: Position) -> [usize; 2] {
    let base = match base {
        Base::Cursor => 0,
        Base::Unwritten => 1,
        Base::Mark(mark) => 2 + mark,
    };
    [base, back as usize]
}

impl Encoded {
    /// Returns the index of the first instruction.
    fn add_code(&mut self, ops: &[Op], target: usize) -> u32 {
        let start = self.code.len() / size_of::<Instruction>();
        for op in ops {
            match op {
                Op::Write(piece) => self.add_piece(0, piece),
                Op::Append(buffer, piece) => self.add_piece(1 + 2 * buffer, piece),
                Op::Prepend(buffer, piece) => self.add_piece(2 + 2 * buffer, piece),
                Op::Clear(buffer) => self.add(opcode::CLEAR, *buffer, &[]),
                Op::Swap(one, other) => self.add(opcode::SWAP, *one, &[*other]),
                Op::SetMark(mark, value) => self.add(opcode::SET, 2 + mark, &position(*value)),
                Op::SetUnwritten(value) => self.add(opcode::SET, 1, &position(*value)),
                Op::Count => self.add(opcode::COUNT, 0, &[]),
                Op::SetCount(count) => self.add(opcode::SET_COUNT, *count, &[]),
                Op::SetRow(_) => unreachable!("only a folded plan has rows"),
            }
        }
        self.add(opcode::GO, target, &[]);
        start as u32
    }

    fn add_piece(&mut self, to: usize, piece: &Piece) {
        match piece {
            Piece::Text(text) => {
                self.add(opcode::TEXT, to, &[self.text.len(), text.len()]);
                self.text.extend(text);
            }
            Piece::Event(event) => self.add(opcode::EVENT, to, &[event.index()]),
            Piece::Buffer(buffer) => self.add(opcode::BUFFER, to, &[*buffer]),
            Piece::Span(span) => {
                let map = self.maps.table(&span.map).map_or(0, |map| 1 + map);
                let style = [2 * map + usize::from(span.reversed)];
                self.add(
                    opcode::SPAN,
                    to,
                    &[&position(span.from)[..], &position(span.to), &style].concat(),
                );
            }
            Piece::Lookup(_) => unreachable!("only a folded plan has lookups"),
        }
    }

    fn add(&mut self, opcode: u32, first: usize, rest: &[usize]) {
        let mut instruction: Instruction = [opcode, first as u32, 0, 0, 0, 0, 0];
        instruction[2..].iter_mut().zip(rest).for_each(|(word, &value)| *word = value as u32);
        self.code.extend(instruction.into_iter().flat_map(u32::to_le_bytes));
    }
}
