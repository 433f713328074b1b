//! The proof that an output is UTF-8, which gives a module its functions for strings.

use std::cell::OnceCell;

use super::Inquiry;
use crate::analysis::cache::{Analyses, Effort};
use crate::analysis::fields::broken_text;
use crate::backend::engine::Utf8;
use crate::frontend::hir::{ExprId, ExprKind};

impl Inquiry<'_> {
    pub(crate) fn prove_utf8(&mut self) -> Utf8 {
        prove(&mut self.analyses)
    }
}

fn prove(analyses: &mut Analyses) -> Utf8 {
    let (program, allowance) = (analyses.program, analyses.allowance);
    let part = |expr: ExprId| prove(&mut Analyses::new(program, expr, allowance, &OnceCell::new()));
    // UTF-8 has no byte-order mark of UTF-16, so it passes the decoder as it is.
    if let Some(inside) = program.inside_decoded(analyses.expr) {
        return part(inside);
    }
    if let Some((_, rest)) = program.behind_refusal(analyses.expr) {
        return part(rest);
    }
    if let Ok(Ok(automaton)) = analyses.lower(Effort::Quick) {
        let holds = |from_text| {
            let found = allowance.spend(Effort::Quick, |it| broken_text(automaton, from_text, it));
            found.map(|input| input.is_none())
        };
        match holds(true) {
            Ok(true) if holds(false) == Ok(true) => return Utf8::Always,
            Ok(true) => return Utf8::Preserved,
            Ok(false) => return Utf8::Unproved,
            Err(_) => {}
        }
    }
    let ExprKind::Pipe { source, function } = program[analyses.expr].kind else {
        return Utf8::Unproved;
    };
    match part(function) {
        Utf8::Preserved => part(source),
        other => other,
    }
}
