//! The proof that an output is UTF-8, which gives a module its functions for strings.

use std::cell::OnceCell;

use super::Inquiry;
use crate::analysis::fields::broken_text;
use crate::engine::Utf8;
use crate::hir::{ExprId, ExprKind};
use crate::study::{Effort, Study};

impl Inquiry<'_> {
    pub(crate) fn prove_utf8(&mut self) -> Utf8 {
        prove(&mut self.study)
    }
}

fn prove(study: &mut Study) -> Utf8 {
    let (program, allowance) = (study.program, study.allowance);
    let part = |expr: ExprId| prove(&mut Study::new(program, expr, allowance, &OnceCell::new()));
    // UTF-8 has no byte-order mark of UTF-16, so it passes the decoder as it is.
    if let Some(inside) = program.inside_decoded(study.expr) {
        return part(inside);
    }
    if let Some((_, rest)) = program.behind_refusal(study.expr) {
        return part(rest);
    }
    if let Ok(Ok(automaton)) = study.lower(Effort::Quick) {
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
    let ExprKind::Pipe { source, function } = program[study.expr].kind else {
        return Utf8::Unproved;
    };
    match part(function) {
        Utf8::Preserved => part(source),
        other => other,
    }
}
