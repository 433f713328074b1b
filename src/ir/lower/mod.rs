//! Lowers rules and machines to automata that fill holes.
//!
//! ```text
//! (x:"a"* "#" y:"b"* => y x) |> ("b" => "c")+ "a"*
//! ```
//!
//! 1. [`rules`] lowers all but the function on the right. What is fed to it is left between
//!    [`markers`], so on `aa#b` this automaton writes `<baa>`, if `<` and `>` are the markers.
//!    The parse is now fixed, as the language requires.
//! 2. The function is lowered by itself, once however often it is used.
//! 3. [`calls`] makes the call on the whole automaton. On `aa#b` the result writes `caa`.
//!
//! Nested calls are made one *level* at a time, innermost first. A [`machine`] is always lowered
//! by itself, and a rule that uses one calls it.

mod calls;
mod machine;
mod markers;
mod residual;
mod rules;
#[cfg(test)]
mod tests;
mod work;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::base::{Diagnostic, LimitReached, Limits, Span};
use crate::frontend::hir::machine::Machine;
use crate::frontend::hir::{ExprId, ExprKind, Program};
use crate::ir::{Automaton, Word};
pub(crate) use machine::Ambiguity;
use markers::{Callee, Fault, Marker, Markers};
use work::Work;

/// The automaton of `expr`: functional, trimmed and simplified.
pub(crate) fn automaton(
    program: &Program,
    expr: ExprId,
    limits: &Limits,
) -> Result<Automaton, Diagnostic> {
    let (heights, work) = (rules::heights(program), Work::new(limits));
    Lowering { program, heights, work, functions: FxHashMap::default() }.lower(expr)
}

/// The automaton of a machine that is not part of a program, unless an input has two outputs.
pub(crate) fn function_of(
    machine: &Machine,
    limits: &Limits,
) -> Result<Result<Automaton, Ambiguity>, LimitReached> {
    machine::function_of(machine, &Work::new(limits))
}

struct Lowering<'a> {
    program: &'a Program,
    heights: Vec<usize>,
    work: Work<'a>,
    functions: FxHashMap<ExprId, Automaton>,
}

impl Lowering<'_> {
    fn lower(&mut self, expr: ExprId) -> Result<Automaton, Diagnostic> {
        if let ExprKind::Machine(machine) = &self.program[expr].kind {
            return machine::lower(machine, self.program, &self.work);
        }
        let mut markers = Markers::new(self.program.events.len());
        let parsed = rules::lower(self.program, &self.heights, expr, &mut markers, &self.work)?;
        let mut automaton = parsed.simplify();

        let mut levels: BTreeMap<usize, Vec<Span>> = BTreeMap::new();
        for site in markers.sites() {
            levels.entry(site.level).or_default().push(site.span);
            if let Callee::Function(function) = site.callee
                && !self.functions.contains_key(&function)
            {
                let lowered = self.lower(function)?;
                self.functions.insert(function, lowered);
            }
        }
        for (level, spans) in levels {
            let culprit = if let [only] = spans[..] { only } else { self.program[expr].span };
            let reader = calls::Reader::new(level, &mut markers, &self.functions, &self.work);
            let composed = calls::compose(&automaton, reader, &self.work)
                .map_err(|limit| limit.blame(culprit))?;
            automaton = composed.simplify();
            if let Some(fault) = find_fault(&automaton, &markers) {
                return Err(self.explain(fault));
            }
        }
        Ok(automaton)
    }

    fn explain(&self, (span, fault, input): (Span, Fault, Vec<u8>)) -> Diagnostic {
        let (message, repair) = match fault {
            Fault::Value(fault) => (
                format!("this byte expression can fail: {fault}"),
                "narrow the captured pattern, or mask the value, as in `c & 15`",
            ),
            Fault::NotOneByte(capture) => (
                format!(
                    "`{}` does not always hold exactly one byte",
                    self.program.captures[capture.index()].name
                ),
                "a capture in a byte expression must match once and write one byte",
            ),
        };
        let example = format!("on the input \"{}\"", input.escape_ascii());
        Diagnostic::error(message).label(span, example).note(repair)
    }
}

/// A byte expression that fails on an accepted input, with that input.
fn find_fault(automaton: &Automaton, markers: &Markers) -> Option<(Span, Fault, Vec<u8>)> {
    let fault_in = |words: &[Word]| {
        words.iter().flatten().find_map(|item| match markers.get(item)? {
            &Marker::Fault(span, fault) => Some((span, fault)),
            _ => None,
        })
    };
    let at_start = automaton.starts.iter().find_map(|start| {
        let found = fault_in(std::slice::from_ref(&start.word))?;
        Some((found, automaton.shortest().input_from(start.target)))
    });
    let at_state = |state| {
        if let Some(found) = automaton[state].endings.iter().find_map(|ending| fault_in(ending)) {
            return Some((found, automaton.shortest().input_to(state)));
        }
        let mut transitions = automaton[state].transitions.iter();
        let (found, step) = transitions.find_map(|step| Some((fault_in(&step.fills)?, step)))?;
        Some((found, automaton.shortest().input_through(state, step.bytes.sample()?, step.target)))
    };
    let ((span, fault), input) = at_start.or_else(|| automaton.state_ids().find_map(at_state))?;
    Some((span, fault, input))
}
