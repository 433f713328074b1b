//! The arithmetic of `{ byte expressions }`.

use std::fmt;
use std::sync::Arc;

use super::CaptureId;

/// Integer arithmetic over captures that each hold exactly one byte.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ByteExpr {
    Integer(i64),
    Capture(CaptureId),
    Index { table: Arc<[u8]>, index: Box<ByteExpr> },
    Binary { operator: Operator, left: Box<ByteExpr>, right: Box<ByteExpr> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
}

/// Why a byte expression has no byte for its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ByteFault {
    NotAByte(i64),
    Index { index: i64, length: usize },
    DivisionByZero,
    Shift(i64),
    Overflow,
}

impl ByteExpr {
    /// The byte that this stands for, given the byte in each capture.
    pub(crate) fn evaluate(&self, captured: &dyn Fn(CaptureId) -> u8) -> Result<u8, ByteFault> {
        let value = self.value(captured)?;
        u8::try_from(value).map_err(|_| ByteFault::NotAByte(value))
    }

    /// Like [`Self::evaluate`], for an operand, which need not fit in a byte.
    pub(crate) fn value(&self, captured: &dyn Fn(CaptureId) -> u8) -> Result<i64, ByteFault> {
        match self {
            Self::Integer(value) => Ok(*value),
            Self::Capture(capture) => Ok(captured(*capture).into()),
            Self::Index { table, index } => {
                let index = index.value(captured)?;
                let entry = usize::try_from(index).ok().and_then(|index| table.get(index));
                entry
                    .map(|&byte| byte.into())
                    .ok_or(ByteFault::Index { index, length: table.len() })
            }
            Self::Binary { operator, left, right } => {
                operator.apply(left.value(captured)?, right.value(captured)?)
            }
        }
    }

    /// A bound on the value, given one for each capture, if no step can be negative or fail.
    pub(crate) fn at_most(&self, captured: &dyn Fn(CaptureId) -> u8) -> Option<i64> {
        match self {
            Self::Integer(value) => Some(*value).filter(|&value| value >= 0),
            Self::Capture(capture) => Some(captured(*capture).into()),
            Self::Index { table, index } => {
                let entries = table.get(..=usize::try_from(index.at_most(captured)?).ok()?)?;
                entries.iter().max().map(|&byte| byte.into())
            }
            Self::Binary { operator, left, right } => {
                let (one, other) = (left.at_most(captured)?, right.at_most(captured)?);
                match (operator, &**right) {
                    (Operator::And, _) => Some(one.min(other)),
                    (Operator::Or | Operator::Xor, _) => one.checked_add(other),
                    (Operator::Remainder, Self::Integer(1..)) => Some(other - 1),
                    (Operator::Add | Operator::Multiply | Operator::ShiftLeft, _)
                    | (Operator::Divide | Operator::ShiftRight, Self::Integer(_)) => {
                        operator.apply(one, other).ok()
                    }
                    _ => None,
                }
            }
        }
    }

    /// The same with another expression for each capture.
    pub(crate) fn replaced(&self, replace: &dyn Fn(CaptureId) -> Self) -> Self {
        let operand = |operand: &Self| Box::new(operand.replaced(replace));
        match self {
            Self::Integer(value) => Self::Integer(*value),
            Self::Capture(capture) => replace(*capture),
            Self::Index { table, index } => {
                Self::Index { table: table.clone(), index: operand(index) }
            }
            Self::Binary { operator, left, right } => {
                Self::Binary { operator: *operator, left: operand(left), right: operand(right) }
            }
        }
    }

    /// The capture that it is, if it is no more than that.
    pub(crate) fn as_capture(&self) -> Option<CaptureId> {
        if let Self::Capture(capture) = self { Some(*capture) } else { None }
    }

    /// The captures that this reads, each once, from left to right.
    pub(crate) fn captures(&self) -> Vec<CaptureId> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(expr) = pending.pop() {
            match expr {
                Self::Capture(capture) if !found.contains(capture) => found.push(*capture),
                Self::Capture(_) | Self::Integer(_) => {}
                Self::Index { index, .. } => pending.push(index),
                Self::Binary { left, right, .. } => pending.extend([&**right, &**left]),
            }
        }
        found
    }
}

impl Operator {
    /// Each with its mark and how tightly it binds, as in Rust.
    pub(crate) const ALL: [(Self, &str, u8); 10] = [
        (Self::Or, "|", 0),
        (Self::Xor, "^", 1),
        (Self::And, "&", 2),
        (Self::ShiftLeft, "<<", 3),
        (Self::ShiftRight, ">>", 3),
        (Self::Add, "+", 4),
        (Self::Subtract, "-", 4),
        (Self::Multiply, "*", 5),
        (Self::Divide, "/", 5),
        (Self::Remainder, "%", 5),
    ];

    pub(crate) fn mark(self) -> &'static str {
        Self::ALL.iter().find(|it| it.0 == self).expect("each operator is listed").1
    }

    fn apply(self, left: i64, right: i64) -> Result<i64, ByteFault> {
        let result = match self {
            Self::Divide | Self::Remainder if right == 0 => return Err(ByteFault::DivisionByZero),
            Self::ShiftLeft | Self::ShiftRight if !(0..64).contains(&right) => {
                return Err(ByteFault::Shift(right));
            }
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => left.checked_div(right),
            Self::Remainder => left.checked_rem(right),
            Self::And => Some(left & right),
            Self::Or => Some(left | right),
            Self::Xor => Some(left ^ right),
            Self::ShiftLeft => i64::try_from(i128::from(left) << right).ok(),
            Self::ShiftRight => Some(left >> right),
        };
        result.ok_or(ByteFault::Overflow)
    }
}

impl fmt::Display for ByteFault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotAByte(value) => write!(formatter, "the value {value} is outside 0..=255"),
            Self::Index { index, length } => {
                write!(formatter, "index {index} is out of range for a constant of {length} bytes")
            }
            Self::DivisionByZero => formatter.write_str("division by zero"),
            Self::Shift(amount) => write!(formatter, "a shift by {amount} is outside 0..=63"),
            Self::Overflow => formatter.write_str("the arithmetic overflows 64 bits"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_capture(operator: Operator, right: i64) -> ByteExpr {
        let (left, right) = (ByteExpr::Capture(CaptureId(0)), ByteExpr::Integer(right));
        ByteExpr::Binary { operator, left: Box::new(left), right: Box::new(right) }
    }

    #[test]
    fn faults_name_their_cause() {
        let on_200 = |operator, right| with_capture(operator, right).evaluate(&|_| 200);
        assert_eq!(on_200(Operator::Add, 55), Ok(255));
        assert_eq!(on_200(Operator::Add, 56), Err(ByteFault::NotAByte(256)));
        assert_eq!(on_200(Operator::Remainder, 0), Err(ByteFault::DivisionByZero));
        assert_eq!(on_200(Operator::ShiftRight, 64), Err(ByteFault::Shift(64)));
        assert_eq!(on_200(Operator::ShiftLeft, 60), Err(ByteFault::Overflow));
    }

    #[test]
    fn an_index_is_checked_at_both_ends() {
        let index = Box::new(with_capture(Operator::Subtract, 1));
        let expr = ByteExpr::Index { table: b"xy".as_slice().into(), index };
        assert_eq!(expr.evaluate(&|_| 2), Ok(b'y'));
        assert_eq!(expr.evaluate(&|_| 0), Err(ByteFault::Index { index: -1, length: 2 }));
        assert_eq!(expr.evaluate(&|_| 3), Err(ByteFault::Index { index: 2, length: 2 }));
    }
}
