//! A "no" on part of the domain is a "no". So a program that is too large for an automaton is tried
//! on the inputs that have only a few letters.
//!
//! `replace<r"(?u)\w+@\w+" => "X">` may go round a loop on `0`, and finish with `@0`. With each class
//! cut down to `0`, `@` and a space, its automaton is small, and shows that it is not sequential.

use std::cell::OnceCell;

use super::Inquiry;
use crate::analysis::cache::{Analyses, Effort};
use crate::analysis::sequential::UndecidedChoice;
use crate::backend::nfa::Nfa;
use crate::base::ByteSet;
use crate::frontend::hir::{ExprId, ExprKind, Part, PartKind, Program};
use crate::ir::Automaton;

/// How many loops give their letters, of the first stage that holds without bound.
const MOST_LOOPS: usize = 3;

impl Inquiry<'_> {
    /// Why a one-way function is not sequential, and the automaton of the part that shows it.
    pub(super) fn choice_on_few_letters(&self) -> Option<(UndecidedChoice, Automaton)> {
        let Analyses { program, expr, allowance, .. } = self.analyses;
        let stages = &self.design.as_ref().ok()?.stages;
        let holding = stages.iter().find(|stage| stage.most_held().is_none())?;
        let loops =
            Nfa::new(program, holding.expr?, None, &allowance.limits).ok()?.pumps(MOST_LOOPS);
        let letters = loops.into_iter().flat_map(|it| [it.prefix, it.pumped, it.suffix].concat());
        // The decoder changes no input that lacks the bytes of its marks.
        let expr = program.inside_decoded(expr).unwrap_or(expr);
        let letters = bytes_written(program, expr)? | letters.chain([b' ']).collect();
        if letters.contains(0xFF) {
            return None;
        }
        let (part, automaton) = (restricted(program, letters), OnceCell::new());
        let mut analyses = Analyses::new(&part, expr, allowance, &automaton);
        analyses.lower(Effort::Full).ok()?.ok()?;
        let choice = analyses.untwisted(Effort::Full).ok()?.undecided.clone().ok()??;
        Some((choice, automaton.get()?.clone()))
    }
}

/// The bytes that an expression's templates have, unless it computes any. With these among the
/// letters, no function inside it is ever given another.
fn bytes_written(program: &Program, expr: ExprId) -> Option<ByteSet> {
    let (mut pending, mut seen) = (vec![expr], vec![false; expr.index() + 1]);
    let (mut parts, mut written) = (Vec::<&Part>::new(), ByteSet::EMPTY);
    while let Some(expr) = pending.pop() {
        let kind = &program[expr].kind;
        match kind {
            _ if std::mem::replace(&mut seen[expr.index()], true) => continue,
            ExprKind::Machine(_) => return None,
            ExprKind::Rewrite { template, .. } => parts.extend(template),
            _ => {}
        }
        pending.extend(kind.operands().into_iter().chain(kind.functions()));
    }
    while let Some(part) = parts.pop() {
        match &part.kind {
            PartKind::Literal(bytes) => written |= bytes.iter().copied().collect(),
            PartKind::Call { argument, .. } => parts.extend(argument),
            PartKind::Byte(_) => return None,
            PartKind::Capture(_) | PartKind::Event(_) => {}
        }
    }
    Some(written)
}

/// The same program, but that it reads no other bytes.
fn restricted(program: &Program, letters: ByteSet) -> Program {
    let mut part = program.clone();
    for expr in &mut part.exprs {
        match &mut expr.kind {
            ExprKind::Class(bytes) => *bytes = *bytes & letters,
            ExprKind::Literal(bytes) if !bytes.iter().all(|&byte| letters.contains(byte)) => {
                expr.kind = ExprKind::Class(ByteSet::EMPTY);
            }
            _ => {}
        }
    }
    part
}
