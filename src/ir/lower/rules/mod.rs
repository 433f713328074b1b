//! Lowers an expression, leaving its pipes, calls and byte expressions as marked stretches.
//!
//! [`build`] makes a prioritised NFA whose actions fill named holes. [`disambiguate`] turns it into
//! an automaton with one run on each accepted input, by way of the sets of [`threads`].

mod build;
mod disambiguate;
mod nfa;
mod template;
mod threads;

use super::markers::Markers;
use super::work::Work;
use crate::base::Diagnostic;
use crate::frontend::hir::{ExprId, Program};
use crate::ir::Automaton;

/// `heights` has, for each expression, the deepest nesting of fed functions in it.
pub(super) fn lower(
    program: &Program,
    heights: &[usize],
    expr: ExprId,
    markers: &mut Markers,
    work: &Work,
) -> Result<Automaton, Diagnostic> {
    let nfa = build::build(program, heights, expr, markers, work)?;
    disambiguate::disambiguate(&nfa, work, program[expr].span)
}

pub(super) use template::heights;
