//! Bounds the runtime code that is inlined into a machine, and with it rustc's time.
//!
//! A machine is one large loop, and most pieces of the runtime bring small loops into it. Each time
//! that LLVM unrolls or simplifies one of those, it analyses the large loop again, with every value
//! that lives across it. So its time grows with the number of pieces times the size of the machine,
//! and 360 translated spans take more than a minute.
//!
//! A machine whose pieces cost little in all has them all inlined. Any other gets a ration, which
//! goes to its first states, as those nearest the start tend to run most. The rest become calls.
//! An arm that writes `upper(x) upper(y) ";"` costs 6 + 6 + 1, so with 10 left the last two are calls.

use rustc_hash::FxHashSet;

use crate::backend::plan::{Call, Kernel, Op, Piece, Schedule, State};

/// A machine that costs no more than this is inlined whole, and a larger one gets a ration. At a
/// quarter `clf_to_json` loses 11%. At four times, rustc can take 2.7 times as long for a gain of 6%.
const MOST_FOR_ALL: usize = 450;
/// Five searches. Kernels gain most from inlining, so earlier writes must not use up their share.
const RATION_FOR_KERNELS: usize = 5 * KERNEL;
/// So many more searches get a function each.
const RATION_OF_FUNCTIONS: usize = 16;
/// With the kernels, this keeps the largest machine under 8 s, of which any filter takes 2.
const RATION_FOR_WRITES: usize = 90;
/// x86-64 has no registers for more. LLVM would track each through every state, which for 120
/// marks takes it 18 s, and 5 s if they are hidden in memory.
const MOST_MARKS_IN_REGISTERS: usize = 12;

// What inlining adds to rustc's time, in rough proportion to the branches and loops of the piece.
/// Stores of a known size, after one check.
const STORE: usize = 1;
/// Stores after several checks.
const COPY: usize = 2;
/// A write that loops to make room, a step through an index, or a near test.
const LOOP: usize = 3;
/// A write with loops over a block of bytes.
const BLOCK: usize = 6;
/// A loop over the input, with loops over classes inside it.
const KERNEL: usize = 12;

fn cost_of_op(op: &Op) -> usize {
    let added = |piece: &Piece| match piece {
        Piece::Text(_) => STORE,
        Piece::Span(span) if span.fixed_len().is_some() => STORE,
        Piece::Lookup(table) if table.words.iter().all(|it| it.len() == table.words[0].len()) => {
            STORE
        }
        Piece::Lookup(_) => LOOP,
        _ => 0,
    };
    match op {
        Op::Write(Piece::Span(span)) if span.fixed_len().is_none() => {
            match (span.map.is_identity(), span.reversed) {
                (true, false) => COPY,
                (true, true) => LOOP,
                (false, false) => BLOCK,
                (false, true) => 0,
            }
        }
        Op::Write(piece) | Op::Append(_, piece) => added(piece),
        Op::Prepend(_, Piece::Buffer(_)) => 0,
        Op::Prepend(_, piece) => BLOCK + added(piece),
        Op::Clear(_) => STORE,
        _ => 0,
    }
}

fn cost_of_call(call: &Call) -> usize {
    match call {
        Call::Inline | Call::Soon => KERNEL,
        Call::Indexed | Call::Near(_) => LOOP,
        Call::Function | Call::Shared => 0,
    }
}

/// Takes `cost` from what is `left`, if that is enough.
fn pays(left: &mut usize, cost: usize) -> bool {
    left.checked_sub(cost).map(|rest| *left = rest).is_some()
}

pub(super) fn ration(schedule: &mut Schedule) {
    let (yields, states) = (schedule.yields(), &schedule.states[..schedule.coded]);
    let is_far = |op: &Op| matches!(*op, Op::SetMark(mark, _) if mark >= MOST_MARKS_IN_REGISTERS);
    schedule.hides_marks = states.iter().flat_map(State::ops).any(is_far);

    let endings = FxHashSet::from_iter(states.iter().flat_map(|it| &it.ending).map(|it| &it.ops));
    let arms = states.iter().flat_map(|it| it.arms.iter().chain(&it.jump)).map(|it| &it.ops);
    let kernels = schedule.tunings[..states.len()]
        .iter()
        .map(|it| it.call.as_ref().map_or(0, cost_of_call) + KERNEL * usize::from(it.tries_runs));
    let total: usize = arms.chain(endings).flatten().map(cost_of_op).chain(kernels).sum();
    schedule.inlines_endings = total <= MOST_FOR_ALL;
    let [mut for_kernels, mut for_writes, mut functions] = match total <= MOST_FOR_ALL {
        true => [usize::MAX; 3],
        false => [RATION_FOR_KERNELS, RATION_FOR_WRITES, RATION_OF_FUNCTIONS],
    };
    for (state, tuning) in states.iter().zip(&mut schedule.tunings) {
        if let (Some(call), Some(kernel)) = (&tuning.call, &state.kernel)
            && !pays(&mut for_kernels, cost_of_call(call))
        {
            // The arms do the same work, so a kernel that has no form as a call can be left out.
            let can_be_called = kernel.search().is_some() || matches!(kernel, Kernel::Chars(_));
            let is_own = can_be_called && !yields && pays(&mut functions, 1);
            tuning.call =
                can_be_called.then_some(if is_own { Call::Function } else { Call::Shared });
        }
        tuning.tries_runs = tuning.tries_runs && pays(&mut for_kernels, KERNEL);
        let arms = state.arms.iter().chain(&state.jump);
        let mut paid = |op: &&Op| pays(&mut for_writes, cost_of_op(op));
        tuning.inlined = arms.map(|arm| arm.ops.iter().take_while(&mut paid).count()).collect();
    }
}
