//! The forms of the tables that the compiler writes and the runtime reads.
//!
//! These files go into generated code, on the terms that `runtime` states. They are apart from it so
//! that a macro need not compile the engines that it only copies.

mod fields;
mod nfa;
mod packed;
mod plan;
mod runs;
mod stand_ins;
mod watch;

pub(crate) use fields::{FieldCall, FieldCheck, Form, Value};
pub(crate) use nfa::{Action, Count, Rounds, action, formula, head, kind, to};
pub(crate) use packed::{Packed, Symbols};
pub(crate) use plan::{At, Copying, Instruction, Lookup, Operand, row};
pub(crate) use runs::run_table;
pub(crate) use stand_ins::StandIns;
pub(crate) use watch::Watch;
