//! A scanner as the runtime's tables.

use rustc_hash::FxHashMap;

use super::{Arm, Kind, Op, Scanner};
use crate::base::{ByteMap, ByteSet};
use crate::frontend::hir::look::Next;
use crate::runtime::tables::{ScanOp, ScanState, ScanTables};

/// The owned form of the runtime's `ScanTables`, which documents the fields.
pub(crate) struct Encoded {
    columns: [u8; 256],
    rows: Pool<u8>,
    states: Vec<ScanState>,
    arms: Vec<[u32; 3]>,
    ops: Pool<ScanOp>,
    lists: Pool<u32>,
    text: Pool<u8>,
    phrases: Pool<u8>,
    growth: usize,
}

/// Slices in a row, each of them once.
struct Pool<T> {
    items: Vec<T>,
    ranges: FxHashMap<Vec<T>, [u32; 2]>,
}

impl<T: Clone + Eq + std::hash::Hash> Pool<T> {
    fn new() -> Self {
        Self { items: Vec::new(), ranges: FxHashMap::default() }
    }

    fn range(&mut self, slice: Vec<T>) -> [u32; 2] {
        *self.ranges.entry(slice).or_insert_with_key(|slice| {
            self.items.extend_from_slice(slice);
            [self.items.len() - slice.len(), self.items.len()].map(|index| index as u32)
        })
    }
}

impl Scanner {
    pub(crate) fn encode(&self) -> Encoded {
        let sets = self.states.iter().flat_map(|state| &state.arms).map(|arm| arm.bytes);
        let classes = ByteSet::partition(
            sets.chain([ByteSet::ALL]).collect::<std::collections::BTreeSet<_>>(),
        );
        let column = |byte: usize| {
            classes.iter().position(|class| class.contains(byte as u8)).unwrap_or(0) as u8
        };
        let mut encoded = Encoded {
            columns: std::array::from_fn(column),
            rows: Pool::new(),
            states: Vec::new(),
            arms: Vec::new(),
            ops: Pool::new(),
            lists: Pool::new(),
            text: Pool::new(),
            phrases: Pool::new(),
            growth: self.growth,
        };
        for state in &self.states {
            let arm_of =
                |class: &ByteSet| state.arms.iter().position(|arm| arm.bytes.intersects(*class));
            let row = match state.kind {
                Kind::Automatic => ScanState::AUTOMATIC,
                Kind::Done => ScanState::DONE,
                _ => encoded.rows.range(
                    classes.iter().map(|it| arm_of(it).map_or(u8::MAX, |arm| arm as u8)).collect(),
                )[0],
            };
            let arms = [0, state.arms.len()].map(|count| (encoded.arms.len() + count) as u32);
            state.all_arms().for_each(|arm| encoded.add_arm(arm));
            encoded.arms.extend(state.ending.is_none().then_some([0, 0, ScanState::NOWHERE]));
            let live = encoded.lists.range(
                state.live.iter().map(|&(it, is_open)| 2 * it + u32::from(is_open)).collect(),
            );
            let expected = Next {
                bytes: state.accepted_bytes(),
                end: state.ending.is_some() || state.kind == Kind::Done,
            };
            let expected =
                if state.kind == Kind::Automatic { String::new() } else { expected.in_words() };
            encoded.states.push(ScanState(
                row,
                arms,
                live,
                encoded.phrases.range(expected.into_bytes()),
            ));
        }
        encoded
    }
}

impl Encoded {
    pub(crate) fn tables(&self) -> ScanTables<'_> {
        ScanTables {
            columns: &self.columns,
            rows: &self.rows.items,
            states: &self.states,
            arms: &self.arms,
            ops: &self.ops.items,
            lists: &self.lists.items,
            text: &self.text.items,
            phrases: std::str::from_utf8(&self.phrases.items).expect("it is made of strings"),
            growth: self.growth,
        }
    }

    /// Where the lists have these fields.
    pub(crate) fn list_of(&self, fields: &[u32]) -> usize {
        self.lists.ranges[fields][0] as usize
    }

    fn add_arm(&mut self, arm: &Arm) {
        let ops = arm.ops.iter().map(|op| self.op(op)).collect();
        let [from, to] = self.ops.range(ops);
        self.arms.push([from, to, arm.target as u32]);
    }

    fn table(&mut self, map: &ByteMap) -> u32 {
        self.text.range(map.table().to_vec())[0]
    }

    fn op(&mut self, op: &Op) -> ScanOp {
        match *op {
            Op::Advance => ScanOp::Advance,
            Op::Begin(piece) => ScanOp::Begin(piece),
            Op::Resume(piece) => ScanOp::Resume(piece),
            Op::Close(piece, is_past) => ScanOp::Close(piece, is_past),
            Op::Join(into, from) => ScanOp::Join(into, from),
            Op::Push(piece, ref text) => {
                let [from, to] = self.text.range(text.clone());
                ScanOp::Push(piece, from, to)
            }
            Op::PushByte(piece, ref map) => ScanOp::PushByte(piece, self.table(map)),
            Op::Swap(one, other) => ScanOp::Swap(one, other),
            Op::Start(stamp) => ScanOp::Start(stamp),
            Op::End(stamp) => ScanOp::End(stamp),
            Op::SwapStamps(one, other) => ScanOp::SwapStamps(one, other),
            Op::Write(piece) => ScanOp::Write(piece),
            Op::WriteText(ref text) => {
                let [from, to] = self.text.range(text.clone());
                ScanOp::WriteText(from, to)
            }
            Op::WriteByte(ref map) => {
                ScanOp::WriteByte((!map.is_identity()).then(|| self.table(map)))
            }
            Op::Count(rounds) => ScanOp::Count(rounds),
            Op::CountDown(then) => ScanOp::CountDown(then as u32),
            Op::Emit(ref emit) => {
                let [from, to] = self.lists.range(emit.fields.clone());
                ScanOp::Emit(emit.event.0, from, to, emit.start, emit.end)
            }
        }
    }
}
