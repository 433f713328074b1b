//! What is left of a byte expression once some of its operands are known: its *residual*.
//!
//! Each distinct residual becomes a state, so it should forget all that cannot affect the value.
//! Besides folding constants, this clears the bits that a later mask or shift throws away:
//!
//! ```text
//! (a << 8 | b) >> 4 & 63
//! (0x4100 | b) >> 4 & 63     with 0x41 for a, folded
//! (0x0100 | b) >> 4 & 63     narrowed: only the bits 0x03F0 get past the shift and the mask
//! ```
//!
//! That keeps two bits of `a`, so there are 4 residuals and not 256.

use crate::frontend::hir::{ByteExpr, CaptureId, Operator};

/// `expr` with `byte` for `capture`. It has the same value, or the same fault.
pub(super) fn substitute(expr: &ByteExpr, capture: CaptureId, byte: u8) -> ByteExpr {
    let value = ByteExpr::Integer(byte.into());
    simplify(expr.replaced(&|it| if it == capture { value.clone() } else { ByteExpr::Capture(it) }))
}

pub(super) fn simplify(mut expr: ByteExpr) -> ByteExpr {
    fold(&mut expr);
    narrow(&mut expr, u64::MAX);
    fold(&mut expr);
    expr
}

/// About how many words of memory `expr` takes.
pub(super) fn size(expr: &ByteExpr) -> usize {
    6 + match expr {
        ByteExpr::Integer(_) | ByteExpr::Capture(_) => 0,
        ByteExpr::Index { index, .. } => size(index),
        ByteExpr::Binary { left, right, .. } => size(left) + size(right),
    }
}

fn operands(expr: &mut ByteExpr) -> impl Iterator<Item = &mut ByteExpr> {
    let operands = match expr {
        ByteExpr::Integer(_) | ByteExpr::Capture(_) => [None, None],
        ByteExpr::Index { index, .. } => [Some(&mut **index), None],
        ByteExpr::Binary { left, right, .. } => [Some(&mut **left), Some(&mut **right)],
    };
    operands.into_iter().flatten()
}

fn fold(expr: &mut ByteExpr) {
    let mut known = matches!(expr, ByteExpr::Index { .. } | ByteExpr::Binary { .. });
    for operand in operands(expr) {
        fold(operand);
        known &= matches!(operand, ByteExpr::Integer(_));
    }
    if known && let Ok(value) = expr.value(&|_| 0) {
        *expr = ByteExpr::Integer(value);
    }
}

/// Changes `expr` in ways that keep the `wanted` bits of its value, and its faults.
fn narrow(expr: &mut ByteExpr, wanted: u64) {
    let Some(possible) = possible_bits(expr) else {
        return operands(expr).for_each(|operand| narrow(operand, u64::MAX));
    };
    match expr {
        _ if possible & wanted == 0 => *expr = ByteExpr::Integer(0),
        ByteExpr::Integer(value) => *value &= wanted as i64,
        ByteExpr::Capture(_) => {}
        ByteExpr::Index { index, .. } => narrow(index, u64::MAX),
        ByteExpr::Binary { operator, left, right } => {
            let (in_left, in_right) = match (*operator, &**left, &**right) {
                (Operator::And, _, &ByteExpr::Integer(mask)) => (wanted & mask as u64, wanted),
                (Operator::And, &ByteExpr::Integer(mask), _) => (wanted, wanted & mask as u64),
                (Operator::And | Operator::Or | Operator::Xor, ..) => (wanted, wanted),
                (Operator::ShiftLeft, _, &ByteExpr::Integer(by)) => (wanted >> by, u64::MAX),
                (Operator::ShiftRight, _, &ByteExpr::Integer(by)) => (wanted << by, u64::MAX),
                (Operator::Add | Operator::Multiply, ..) => (up_to(wanted), up_to(wanted)),
                _ => (u64::MAX, u64::MAX),
            };
            narrow(left, in_left);
            narrow(right, in_right);
        }
    }
}

/// The bits that the value may have, if it is surely small, not negative and free of faults.
fn possible_bits(expr: &ByteExpr) -> Option<u64> {
    let bits = match expr {
        ByteExpr::Integer(value) => u64::try_from(*value).ok()?,
        ByteExpr::Capture(_) => 0xFF,
        ByteExpr::Index { table, index } => {
            (possible_bits(index)? < table.len() as u64).then_some(0xFF)?
        }
        ByteExpr::Binary { operator, left, right } => {
            let (in_left, in_right) = (possible_bits(left)?, possible_bits(right)?);
            match (operator, &**right) {
                (Operator::And, _) => in_left & in_right,
                (Operator::Or | Operator::Xor, _) => in_left | in_right,
                (Operator::Add, _) if in_left & in_right == 0 => in_left | in_right,
                (Operator::Add, _) => up_to(in_left + in_right),
                (Operator::Multiply, _) => up_to(in_left.checked_mul(in_right)?),
                (Operator::ShiftLeft, ByteExpr::Integer(by @ 0..64)) => {
                    in_left.checked_mul(1 << by)?
                }
                (Operator::ShiftRight, ByteExpr::Integer(by @ 0..64)) => in_left >> by,
                _ => return None,
            }
        }
    };
    // Below this, the sum of two values cannot overflow an `i64`.
    (bits < 1 << 62).then_some(bits)
}

/// All bits up to the highest of `bits`.
fn up_to(bits: u64) -> u64 {
    u64::MAX.checked_shr(bits.leading_zeros()).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use Operator::*;

    fn binary(operator: Operator, left: ByteExpr, right: ByteExpr) -> ByteExpr {
        ByteExpr::Binary { operator, left: Box::new(left), right: Box::new(right) }
    }

    fn random(rng: &mut fastrand::Rng, depth: u32) -> ByteExpr {
        const OPERATORS: [Operator; 10] =
            [Add, Subtract, Multiply, Divide, Remainder, And, Or, Xor, ShiftLeft, ShiftRight];
        match rng.u32(..2 + 3 * depth) {
            0 => ByteExpr::Integer([0, 1, 3, 4, 8, 15, 63, 200, 0xFF00][rng.usize(..9)]),
            1 => ByteExpr::Capture(CaptureId(rng.u32(..2))),
            2 => {
                let table = (0..rng.u8(..)).rev().collect();
                ByteExpr::Index { table, index: Box::new(random(rng, depth - 1)) }
            }
            _ => binary(OPERATORS[rng.usize(..10)], random(rng, depth - 1), random(rng, depth - 1)),
        }
    }

    #[test]
    fn residuals_keep_values_and_faults_and_bounds_hold() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let (expr, bytes) = (random(&mut rng, 4), [rng.u8(..), rng.u8(..)]);
            let residual = substitute(&simplify(expr.clone()), CaptureId(0), bytes[0]);
            let expected = expr.value(&|capture| bytes[capture.index()]);
            assert_eq!(residual.value(&|_| bytes[1]), expected, "{expr:?} on {bytes:?}");
            if let Some(most) = expr.at_most(&|capture| bytes[capture.index()] | 0x31) {
                assert!(expected.is_ok_and(|value| (0..=most).contains(&value)), "{expr:?}");
            }
        }
    }

    #[test]
    fn residuals_forget_bits_that_are_thrown_away() {
        let [a, b] = [0, 1].map(|index| ByteExpr::Capture(CaptureId(index)));
        let joined = binary(Or, binary(ShiftLeft, a, ByteExpr::Integer(8)), b);
        let expr =
            binary(And, binary(ShiftRight, joined, ByteExpr::Integer(4)), ByteExpr::Integer(63));
        let residuals: rustc_hash::FxHashSet<_> =
            (0..=255).map(|byte| substitute(&expr, CaptureId(0), byte)).collect();
        assert_eq!(residuals.len(), 4);
    }
}
