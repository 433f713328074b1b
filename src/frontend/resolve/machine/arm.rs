//! Checks an arm's expressions on every value that they can meet, and works out its calls.

use super::draft::{Draft, Names};
use super::values::EVALUATIONS_PER_UNIT;
use crate::base::{ByteSet, Diagnostic, Letter, Span, sorted_set};
use crate::frontend::hir::machine::{Arm, Guard, Move, Piece, READ, assignment_count, assignments};
use crate::frontend::hir::{ByteExpr, CaptureId, ExprKind, Part, PartKind};
use crate::frontend::resolve::constant::failure;
use crate::frontend::resolve::{Resolver, all};

/// The work that a table of 256 words stands for.
const TABLE_COST: usize = 32;

impl Resolver<'_> {
    /// Gives `Some(None)` for an arm that no run can take.
    pub(super) fn arm(&mut self, draft: Draft, parameters: &[ByteSet]) -> Option<Option<Arm>> {
        let Draft { mut arm, template, names, condition_spans, argument_spans } = draft;
        if let (Guard::Begin, Move::Left(_)) | (Guard::End, Move::Right(_)) =
            (arm.guard, arm.action)
        {
            let message = "this arm moves off the input, so the run is stuck";
            let warning = Diagnostic::warning(message).label(arm.span, "");
            self.report(warning.note("move back onto the input, or remove the arm"));
            return Some(None);
        }
        let untested = arm.with_guesses(arm.guard.bytes(), parameters);
        for (condition, span) in arm.conditions.iter().zip(condition_spans) {
            for side in &condition.sides {
                self.check_values(side, false, &untested, &names, span)?;
            }
        }
        let sets = self.variable_values(&arm, parameters)?;
        if sets.contains(&ByteSet::EMPTY) {
            return Some(None);
        }
        for (argument, span) in arm.arguments.iter().zip(argument_spans) {
            self.check_values(argument, true, &sets, &names, span)?;
        }
        let parts = all(template.iter().map(|part| self.pieces(part, &sets, &names)))?;
        let Some(parts) = parts.into_iter().collect::<Option<Vec<_>>>() else { return Some(None) };
        arm.output = parts.concat();
        Some(Some(arm))
    }

    /// Gives `Some(None)` for a call that always rejects.
    fn pieces(
        &mut self,
        part: &Part,
        sets: &[ByteSet],
        names: &Names,
    ) -> Option<Option<Vec<Piece>>> {
        let letters = |word: Vec<Letter>| word.into_iter().map(Piece::Letter).collect();
        let variables = sorted_set(captures_in(part).iter().map(|&it| names.variable(it)));
        let are_bytes = names.is_plain || !variables.contains(&READ);
        match (&part.kind, &variables[..]) {
            (_, []) => Some(
                self.word(std::slice::from_ref(part), &[], String::new(), part.span)?.map(letters),
            ),
            (PartKind::Capture(_), &[variable]) if are_bytes => {
                Some(Some(vec![Piece::Byte(ByteExpr::Capture(variable))]))
            }
            (PartKind::Byte(expr), _) if are_bytes => {
                let expr = names.over_variables(expr);
                self.check_values(&expr, true, sets, names, part.span)?;
                Some(Some(vec![Piece::Byte(expr)]))
            }
            (_, &[variable]) => {
                let words = self.words(part, variable, sets[variable.index()], names)?;
                Some(Some(vec![Piece::Words(variable, words)]))
            }
            _ => {
                let cause = "in an arm, a call or a capture that is not a whole class is worked out \
                             for each value of one byte";
                self.refuse(part.span, "this depends on more than one byte", cause)
            }
        }
    }

    /// What a part writes on each value of its only variable.
    fn words(
        &mut self,
        part: &Part,
        variable: CaptureId,
        values: ByteSet,
        names: &Names,
    ) -> Option<Vec<Option<Vec<Letter>>>> {
        let span = part.span;
        self.spend(TABLE_COST, span)?;
        // The text of a capture of the guard is the output of `pattern => capture`.
        let probes = all(captures_in(part).into_iter().map(|capture| {
            if names.is_plain || variable != READ {
                return Some((capture, None));
            }
            let (body, captures) = (names.pattern, names.of_guard.clone());
            let template = vec![Part { kind: PartKind::Capture(capture), span }];
            Some((capture, Some(self.add(ExprKind::Rewrite { body, captures, template }, span)?)))
        }))?;
        let mut words = vec![None; 256];
        for byte in values.iter() {
            let captures: Vec<_> = self.evaluate(span, |meter| {
                let text = |probe| match probe {
                    Some(probe) => meter.run(probe, &[byte]).unwrap_or_default(),
                    None => vec![Letter::Byte(byte)],
                };
                probes.iter().map(|&(capture, probe)| (capture, text(probe))).collect()
            })?;
            let case = self.case(&[(variable, byte)], names);
            words[usize::from(byte)] =
                self.word(std::slice::from_ref(part), &captures, case, span)?;
        }
        Some(words)
    }

    /// Refuses an expression that can fail or, if it has to be one, is not always a byte.
    fn check_values(
        &mut self,
        expr: &ByteExpr,
        is_byte: bool,
        sets: &[ByteSet],
        names: &Names,
        span: Span,
    ) -> Option<()> {
        let highest = |variable: CaptureId| sets[variable.index()].iter().last().unwrap_or(0);
        if expr.as_capture().is_some() || expr.at_most(&highest).is_some_and(|most| most <= 255) {
            return Some(());
        }
        let variables = expr.captures();
        self.spend(assignment_count(sets, &variables) / EVALUATIONS_PER_UNIT, span)?;
        let found = assignments(sets, &variables).find_map(|values| {
            let value = &|variable: CaptureId| values[variable.index()];
            let fault = if is_byte { expr.evaluate(value).err() } else { expr.value(value).err() }?;
            Some((fault, Vec::from_iter(variables.iter().map(|&it| (it, value(it))))))
        });
        let Some((fault, values)) = found else { return Some(()) };
        self.fail(failure(fault.to_string(), span, self.case(&values, names)))
    }

    /// Such as ``when the head is on "a" and `x` is "b"``.
    fn case(&self, values: &[(CaptureId, u8)], names: &Names) -> String {
        let each = values.iter().map(|&(variable, byte)| {
            let subject = match variable.index().checked_sub(1) {
                None => "the head is on".to_owned(),
                Some(index) => {
                    format!("`{}` is", self.program.captures[names.others[index].index()].name)
                }
            };
            format!("{subject} \"{}\"", byte.escape_ascii())
        });
        each.reduce(|all, next| format!("{all} and {next}"))
            .map_or(String::new(), |it| format!("when {it}"))
    }
}

fn captures_in(part: &Part) -> Vec<CaptureId> {
    match &part.kind {
        PartKind::Capture(capture) => vec![*capture],
        PartKind::Byte(expr) => expr.captures(),
        PartKind::Call { argument, .. } => argument.iter().flat_map(captures_in).collect(),
        PartKind::Literal(_) | PartKind::Event(_) => Vec::new(),
    }
}
