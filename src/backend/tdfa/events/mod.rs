//! The plan of a parser, which yields each event with its fields as ranges of its input wherever
//! they are such.
//!
//! [`super::stamping`] first makes the program write where each event's span starts and ends. For
//! `(k:r"[a-z]+" "=" => @Key(k))*`, [`explore`] then finds these two states, and one for after the
//! end:
//!
//! ```text
//! 0  [a-z]  -> 1: t0 = start at-1, open f0 at at-1
//! 1  [a-z]  -> 1
//!    "="    -> 0: close f0 at at-1, yield Key(f0) from t0 to at
//! ```
//!
//! On `ab=`, the `a` sets the stamp `t0` to 0 and *opens* the field `f0`, which from then on ends at
//! the cursor. So `b` only moves the cursor. The `=` closes the field at `0..2`, and yields `Key`
//! with the span `0..3`.
//!
//! An event that is settled by a byte after its span does not take that byte: the arm moves the
//! cursor back, and the next state reads the byte again.

mod explore;
mod hope;
mod memory;
mod shape;
mod step;

pub(crate) use explore::{MayGoBack, Unplannable};

use super::stamping::Stamped;
use crate::backend::plan::{Facts, Late, Observer, Plan, Yielding};
use crate::base::{Delimiters, Limits};
use crate::ir::Automaton;

/// `automaton` is that of the stamped program. A late event may be found even if a plan is not.
pub(crate) fn build_parser(
    stamped: &Stamped,
    (automaton, may_go_back): (&Automaton, MayGoBack),
    limits: &Limits,
    observer: Observer,
) -> Result<Plan, (Unplannable, Option<Late>)> {
    let (found, late) = explore::explore(automaton, (stamped.has_scopes, may_go_back), limits);
    let found = found.map_err(|cause| (cause, late.clone()))?;
    let (bound, field_growth) = memory::measure(&found.states, &found.takes)
        .ok_or((Unplannable::Prepends, late.clone()))?;
    let at_first = automaton.starts.iter().map(|start| start.word.len()).max().unwrap_or(1);
    let facts = Facts {
        bound,
        growth: automaton.growth() + at_first,
        is_total: found.is_total,
        // Spans count from the start, so the input cannot be cut.
        delimiters: Box::new(Delimiters::NONE),
        yielding: Some(Yielding {
            field_growth,
            most_writes: found.most_writes,
            late,
            goes_back: found.goes_back,
            stand_ins: Vec::new(),
        }),
    };
    Ok(Plan::new(found.states, facts, limits, observer))
}
