//! Bounds the runtime code that is inlined into a machine, and with it rustc's time.
//!
//! A machine is one large loop, and most pieces of the runtime bring small loops into it. Each time
//! that LLVM unrolls or simplifies one of those, it analyses the large loop again, with every value
//! that lives across it. So its time grows with the number of pieces times the size of the machine,
//! and 360 translated spans take more than a minute.
//!
//! A machine whose pieces cost little in all has them all inlined. Any other gets a ration, which
//! goes to its first states, as those nearest the start tend to run most. The rest become calls.
//! Say that 10 is left for writes, and an arm is to write `upper(x) upper(y) ";"`:
//!
//! ```text
//! out.translated(vector, source, (marks[0], marks[1]), (&MAPS, 0));  // costs 6, leaves 4
//! out.translated_apart(vector, source, (marks[2], marks[3]), 0);     // would cost 6
//! out.put(b";");                                                     // costs 1, leaves 3
//! ```

use proc_macro2::TokenStream;
use quote::quote;

use crate::backend::plan::{Op, State};

/// A machine that costs no more than this is inlined whole, and a larger one gets a ration.
/// Measured: at 113, `clf_to_json` loses 11%. At 1,800, rustc takes 2.7 times as long for
/// `csv::to_jsonl_auto`, which gains 6%.
const MOST_FOR_ALL: usize = 450;
/// Five searches. Kernels gain most from inlining, so earlier writes must not use up their share.
/// Measured: with 20, rustc takes 1.6 times as long for `csv::to_jsonl_auto`, at the same speed.
const RATION_FOR_KERNELS: usize = 5 * Cost::KERNEL;
/// So many more searches get a function each, in which their classes are constants.
/// Measured: `csv::to_jsonl_auto` is as fast with 4 and with 64.
const RATION_OF_FUNCTIONS: usize = 16;
/// With the kernels, this keeps the largest machine under 10 s, of which any filter takes 2.
/// Measured: `csv::to_jsonl_auto` is as fast with 23 and with 360.
const RATION_FOR_WRITES: usize = 90;
/// x86-64 has no registers for more, so further marks would be spilled in any case.
/// Measured: the speed is the same with 3 and with 48.
const MOST_MARKS_IN_REGISTERS: usize = 12;

/// A kind of piece, by what inlining it adds to rustc's time.
#[derive(Clone, Copy)]
pub(super) enum Cost {
    /// Stores of a known size, after one check.
    Store,
    /// Stores after several checks.
    Copy,
    /// A write that loops to make room.
    Loop,
    /// A write with loops over a block of bytes.
    Block,
    /// A step through an index.
    Seek,
    /// A loop over the input, with loops over classes inside it.
    Kernel,
}

impl Cost {
    /// What a kernel costs, where a store costs 1.
    const KERNEL: usize = 12;

    /// In rough proportion to the branches and loops of the piece.
    fn amount(self) -> usize {
        match self {
            Self::Store => 1,
            Self::Copy => 2,
            Self::Loop | Self::Seek => 3,
            Self::Block => 6,
            Self::Kernel => Self::KERNEL,
        }
    }
}

/// What is left to spend on inlining.
pub(super) struct Allowance {
    for_kernels: usize,
    for_writes: usize,
    functions: usize,
    spent: usize,
}

impl Allowance {
    /// For a first try, which finds what all the pieces cost.
    pub(super) const UNLIMITED: Self =
        Self { for_kernels: usize::MAX, for_writes: usize::MAX, functions: 0, spent: 0 };

    pub(super) fn ration() -> Self {
        Self {
            for_kernels: RATION_FOR_KERNELS,
            for_writes: RATION_FOR_WRITES,
            functions: RATION_OF_FUNCTIONS,
            spent: 0,
        }
    }

    /// Whether one more piece may be inlined.
    pub(super) fn pays(&mut self, cost: Cost) -> bool {
        let left = match cost {
            Cost::Seek | Cost::Kernel => &mut self.for_kernels,
            _ => &mut self.for_writes,
        };
        let Some(rest) = left.checked_sub(cost.amount()) else { return false };
        *left = rest;
        self.spent += cost.amount();
        true
    }

    /// A search from `at` as a function of its own, if there may be one more.
    pub(super) fn function(&mut self, search: TokenStream) -> Option<TokenStream> {
        self.functions = self.functions.checked_sub(1)?;
        Some(quote!(search_apart(vector, at, #[inline(always)] move |at| #search)))
    }

    pub(super) fn needs_a_ration(&self) -> bool {
        self.spent > MOST_FOR_ALL
    }
}

/// Whether to hide the marks from LLVM, which otherwise tracks each through every state: 120 marks
/// take it 18 s that way, and 5 s in memory.
pub(super) fn marks_in_memory(states: &[State]) -> bool {
    let is_far = |op: &Op| matches!(*op, Op::SetMark(mark, _) if mark >= MOST_MARKS_IN_REGISTERS);
    states.iter().flat_map(State::ops).any(is_far)
}
