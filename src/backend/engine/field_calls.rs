//! Leaves the large functions in a parser's fields out of its plan, to be called at each event.
//!
//! ```text
//! t:r"[^<]+" => @Text(html::decode(t))    is planned as    t:r"[^<]+" => @Text'(t)
//! ```
//!
//! `Text'` is a new event, for which the runtime's `Calling` has the function and the real event.

use std::cell::OnceCell;

use super::Function;
use super::parser::{Unplanned, plan_parser};
use super::parts::Parts;
use crate::analysis::cache::{Analyses, Effort};
use crate::backend::plan::Plan;
use crate::backend::tdfa::Unplannable;
use crate::base::EventId;
use crate::frontend::hir::{ExprId, ExprKind, Part, PartKind, Program, Template};
use crate::runtime::tables::FieldCall;

/// A function with no more states than this is cheaper inside the plan.
const MOST_INLINED_STATES: usize = 64;

impl Parts<'_> {
    /// As [`plan_parser`], with the calls that the plan leaves to be made.
    pub(super) fn plan_with_calls(
        &mut self,
        analyses: &mut Analyses,
        how: (bool, bool),
        effort: Effort,
    ) -> Result<(Plan, Vec<FieldCall>), Unplanned> {
        let (program, expr, allowance) = (analyses.program, analyses.expr, analyses.allowance);
        let mut inlined =
            |effort| Ok((plan_parser(analyses, how, effort, &mut |_, _| {})?, Vec::new()));
        let callers = program.callers(expr);
        match inlined(if callers.is_empty() { effort } else { Effort::Quick }) {
            Err((Unplannable::Limit(_), _)) if !callers.is_empty() => {}
            outcome => return outcome,
        }
        let (known, mut calls) = (self.functions.len(), Vec::new());
        let mut bare = Program { twin: None, ..program.clone() };
        for caller in callers {
            if let ExprKind::Rewrite { template, .. } = &mut bare.exprs[caller.index()].kind {
                *template = self.without_calls(program, template, |event, found| {
                    let yielded = bare.events.len() as u32;
                    bare.events.push(program.events[event.index()].clone());
                    let call =
                        |&(field, function)| FieldCall { yielded, event: event.0, field, function };
                    calls.extend(found.iter().map(call));
                    EventId(yielded)
                });
            }
        }
        let automaton = OnceCell::new();
        let mut analyses = Analyses::new(&bare, expr, allowance, &automaton);
        let calling =
            (!calls.is_empty()).then(|| plan_parser(&mut analyses, how, effort, &mut |_, _| {}));
        let outcome = match calling {
            // A call needs a heap, which a parser with a bound on its memory may do without.
            Some(Ok(plan)) if plan.held_bytes().is_some() => inlined(effort).or(Ok((plan, calls))),
            Some(Ok(plan)) => Ok((plan, calls)),
            _ => inlined(effort),
        };
        if !outcome.as_ref().is_ok_and(|it| !it.1.is_empty()) {
            self.forget_functions(known);
        }
        outcome
    }

    /// `event_for` gives the event to write for one with some fields and their functions.
    fn without_calls(
        &mut self,
        program: &Program,
        template: &[Part],
        mut event_for: impl FnMut(EventId, &[(usize, usize)]) -> EventId,
    ) -> Template {
        let (mut bare, mut field, mut found) = (Vec::new(), None, Vec::new());
        for piece in template.split_inclusive(|part| matches!(part.kind, PartKind::Event(_))) {
            let [text @ .., Part { kind: PartKind::Event(event), span }] = piece else {
                bare.extend_from_slice(piece);
                break;
            };
            let (mut text, mut outer) = (text, None);
            while let ([Part { kind: PartKind::Call { function, argument }, .. }], Some(_)) =
                (text, field)
                && let Some(inner) = self.large_function(program, *function)
            {
                self.functions.extend(outer.map(|outer| Function::Chain(inner, outer)));
                (text, outer) = (argument, Some(outer.map_or(inner, |_| self.functions.len() - 1)));
            }
            bare.extend_from_slice(text);
            found.extend(field.zip(outer));
            field = match *event {
                EventId::OPEN => Some(0),
                EventId::BETWEEN => field.map(|index| index + 1),
                _ => None,
            };
            let is_replaced = field.is_none() && !found.is_empty();
            let event =
                if is_replaced { event_for(*event, &std::mem::take(&mut found)) } else { *event };
            bare.push(Part { kind: PartKind::Event(event), span: *span });
        }
        bare
    }

    /// Its number, if it is large and a call of it can change nothing but a field.
    fn large_function(&mut self, program: &Program, function: ExprId) -> Option<usize> {
        let (number, traits) =
            program.events_of(function).is_empty().then(|| self.function(function))?.ok()?;
        let engine =
            if let Function::Dormant(inner, _) = self.functions[number] { inner } else { number };
        let is_small = matches!(&self.functions[engine], Function::Plan(it) if it.state_count() <= MOST_INLINED_STATES);
        (!is_small && traits.accepts_all()).then_some(number)
    }
}
