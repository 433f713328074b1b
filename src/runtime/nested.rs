//! Functions that are wholly data, which the lazy engine calls.

use super::{
    Chain, Decoded, Engine, Lazy, Level, Planned, Pushed, Refusing, Rule, Symbols, Tables, Target,
    Token, Watch,
};

/// An entry in the list of the functions that a program calls.
#[allow(clippy::large_enum_variant, reason = "these are constants")]
pub(crate) enum Function<'a> {
    #[cfg(not(untwist_no_called_plans))]
    Plan(Tables<'a>),
    Lazy(Rule<'a>),
    /// Two earlier entries in a row.
    Chain(usize, usize),
    /// An earlier entry, which reads UTF-16 too.
    Decoded(usize),
    /// An earlier entry, which only copies the input before the first of these bytes.
    Dormant(usize, Symbols),
    /// An earlier entry, behind a `#[reject]`.
    Refusing(usize, Watch<'a>),
}

/// A call that is under way.
#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a box would cost each call an allocation")]
pub(crate) enum Nested<'a> {
    #[cfg(not(untwist_no_called_plans))]
    Plan(Planned<'a, Tables<'a>>),
    Lazy(Box<Lazy<'a>>),
    /// Most arguments of an escaper have nothing to escape, and then it is never started.
    Dormant(&'a [Function<'a>], usize, &'a Symbols),
    Chain(Box<Chain<Nested<'a>, Nested<'a>>>),
    Decoded(Box<Decoded<Nested<'a>>>),
    Refusing(Box<Refusing<'a, Nested<'a>>>),
}

impl<'a> Nested<'a> {
    pub(super) fn new(functions: &'a [Function<'a>], index: usize) -> Self {
        match &functions[index] {
            #[cfg(not(untwist_no_called_plans))]
            Function::Plan(tables) => Self::Plan(Planned::new(tables)),
            Function::Lazy(rule) => Self::Lazy(Box::new(Lazy::new(rule, functions))),
            &Function::Chain(first, second) => {
                let (first, second) = (Self::new(functions, first), Self::new(functions, second));
                Self::Chain(Box::new(Chain(first, second, false)))
            }
            Function::Dormant(inner, waking) => Self::Dormant(functions, *inner, waking),
            &Function::Decoded(inner) => {
                Self::Decoded(Box::new(Decoded::new(Self::new(functions, inner))))
            }
            Function::Refusing(inner, watch) => {
                Self::Refusing(Box::new(Refusing::new(Self::new(functions, *inner), watch)))
            }
        }
    }
}

impl<'a> Engine<'a> for Nested<'a> {
    fn push(&mut self, part: Option<&[u8]>, level: Level, target: Target<'_>) -> Pushed<'a> {
        match self {
            #[cfg(not(untwist_no_called_plans))]
            Self::Plan(planned) => planned.push(part, level, target),
            Self::Lazy(lazy) => lazy.push(part, level, target),
            &mut Self::Dormant(functions, inner, waking) => {
                let Some(bytes) = part else { return Ok(()) };
                if !bytes.iter().any(|&byte| waking.has(byte.into())) {
                    target(Token::Bytes(bytes));
                    return Ok(());
                }
                *self = Self::new(functions, inner);
                self.push(part, level, target)
            }
            Self::Chain(chain) => chain.push(part, level, target),
            Self::Decoded(decoded) => decoded.push(part, level, target),
            Self::Refusing(refusing) => refusing.push(part, level, target),
        }
    }

    fn held(&self) -> usize {
        match self {
            #[cfg(not(untwist_no_called_plans))]
            Self::Plan(planned) => planned.held(),
            Self::Lazy(lazy) => lazy.held(),
            Self::Dormant(..) => 0,
            Self::Chain(chain) => chain.held(),
            Self::Decoded(decoded) => decoded.held(),
            Self::Refusing(refusing) => refusing.held(),
        }
    }

    fn bookkeeping(&self) -> usize {
        match self {
            #[cfg(not(untwist_no_called_plans))]
            Self::Plan(planned) => planned.bookkeeping(),
            Self::Lazy(lazy) => lazy.bookkeeping(),
            Self::Dormant(..) => 0,
            Self::Chain(chain) => chain.bookkeeping(),
            Self::Decoded(decoded) => decoded.bookkeeping(),
            Self::Refusing(refusing) => refusing.bookkeeping(),
        }
    }
}
