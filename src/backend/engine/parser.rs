//! The engine of a parser: a plan if there is one, and else the lazy engine behind a queue.
//!
//! ```text
//! (k:r"[a-z]+" "=" => @Key(k))*                    a plan
//! (k:rev<r"[a-z]"> "=" => @Key(k))*                lazy, as a field grows at its front
//! (k:r"[a-z]" => @Key(k))* "!" | r"[a-z]*"         a plan, which goes back if a "!" comes
//! ascii::lower |> (k:r"[a-z]+" "=" => @Key(k))*    two plans
//! ```
//!
//! The earlier stages of a pipe, its *front*, are never fused with it. They get their engines as in
//! any chain.

use std::cell::OnceCell;

use super::cost::ASKED;
use super::parts::{Parts, Role};
use super::{Design, Engine, Pulling, Runner, Stage, Traits, Wishes, guard};
use crate::analysis::cache::{Analyses, Effort};
use crate::backend::plan::{Late, Observer, Plan};
use crate::backend::tdfa::{self, MayGoBack, Unplannable, Wanted};
use crate::base::{Answer, Delimiters, Diagnostic, Exhausted};
use crate::frontend::hir::event::{Event, Scalar};
use crate::frontend::hir::{ExprId, ExprKind, Program};
use crate::ir::lower;
use crate::runtime::tables::{FieldCheck, Form};

/// Tables for more states than this are more source than their speed is worth.
const MOST_STATES: usize = 20_000;

/// Why a parser has no plan, and any late event that was found on the way.
pub(crate) type Unplanned = (Unplannable, Option<Late>);

/// `has_text` is whether it also writes the output that is in no field.
pub(crate) fn choose_parser(
    analyses: &mut Analyses,
    wishes: Wishes,
    has_text: bool,
) -> Result<Design, Diagnostic> {
    let mut parts = Parts::new(analyses, wishes);
    let mut design = parts.parser(analyses, has_text, Role::Whole)?;
    // A plan finds the place of a rejection by itself, so it needs no front that only copies.
    if let [front @ .., last @ Stage { decodes: false, .. }] = &mut design.stages[..]
        && last.yields()
    {
        for stage in front {
            if let Runner::Plan(plan, _) = &mut stage.runner {
                plan.allow_bypassing(stage.expr.is_none());
            }
        }
    }
    let program = analyses.program;
    let events = program.events_of(analyses.expr).into_iter();
    let mut fields = events.flat_map(|it| &program.events[it.index()].fields);
    let is_total = design.traits.is_total && fields.all(|it| it.kind.scalar.borrows());
    // Spans count from the start, so the input cannot be cut.
    let traits = Traits { is_total, delimiters: Delimiters::NONE, rereads: false, ..design.traits };
    let checks = program.events.iter().map(field_checks).collect();
    Ok(Design { functions: parts.functions, traits, checks, ..design })
}

/// Whether a parser's design for an expression does any work for text that is in no field.
pub(crate) fn writes_other_text(program: &Program, expr: ExprId, design: &Design) -> bool {
    match design.stages.last().and_then(Stage::plan) {
        Some(plan) => plan.writes(),
        _ => {
            tdfa::stamped(program, last_stage(program, expr), Wanted { text: false, arms: false })
                .lacks_text
        }
    }
}

pub(super) fn last_stage(program: &Program, mut expr: ExprId) -> ExprId {
    while let Some((_, function)) = stages_of(program, expr) {
        expr = function;
    }
    expr
}

/// The two sides of a pipe, which may be behind refusals.
fn stages_of(program: &Program, expr: ExprId) -> Option<(ExprId, ExprId)> {
    match (program.behind_refusal(expr), &program[expr].kind) {
        (Some((_, rest)), _) => stages_of(program, rest),
        (None, &ExprKind::Pipe { source, function }) => Some((source, function)),
        _ => None,
    }
}

/// An input on which an event is not settled by the last byte of its span, if there is one.
pub(crate) fn late_event(analyses: &mut Analyses, effort: Effort) -> Answer<Option<Late>> {
    let (program, allowance) = (analyses.program, analyses.allowance);
    let unknown = |cause, remedy| Err(Exhausted::Beyond(cause, remedy));
    if let Some((source, function)) = stages_of(program, analyses.expr) {
        let late =
            late_event(&mut Analyses::new(program, function, allowance, &OnceCell::new()), effort)?;
        let front = || Parts::new(analyses, Wishes::default()).chain(source, Role::Whole);
        return match late {
            _ if program.inside_decoded(analyses.expr).is_some() => Ok(late),
            None if front().is_ok_and(|it| it.traits.most_held == Some(0)) => Ok(None),
            _ => unknown(
                "a pipe is proved prompt only if its last stage is, and the others hold nothing back",
                "do the work of the earlier stages inside the fields",
            ),
        };
    }
    match Parts::new(analyses, Wishes::default()).plan_with_calls(analyses, (false, true), effort) {
        Ok((plan, _)) => Ok(plan.facts.yielding.and_then(|it| it.late)),
        Err((_, late @ Some(_))) => Ok(late),
        Err((Unplannable::Limit(reached), _)) => Err(reached.into()),
        Err((cause, _)) => {
            unknown(obstacle(cause), "only a parser that is planned is proved prompt")
        }
    }
}

/// `text` is whether it also writes the output that is in no field. Only a parser that `is_whole`
/// reads its caller's input, and so can go back in it.
pub(crate) fn plan_parser(
    analyses: &mut Analyses,
    (text, is_whole): (bool, bool),
    effort: Effort,
    observer: Observer,
) -> Result<Plan, Unplanned> {
    let (limits, reached) =
        (analyses.allowance.for_building(effort), |it| (Unplannable::Limit(it), None));
    let mut plan = |program, expr, may_go_back| {
        let stamped = tdfa::stamped(program, expr, Wanted { text, arms: true });
        let automaton = lower::automaton(&stamped.program, stamped.expr, &limits);
        let automaton = automaton
            .map_err(|error| error.reached.map_or((Unplannable::Wanders, None), reached))?;
        let may_go_back = if is_whole { may_go_back } else { MayGoBack::No };
        tdfa::build_parser(&stamped, (&automaton, may_go_back), &limits, observer)
    };
    if let Some((twin, expr)) = analyses.program.twin_of(analyses.expr) {
        // What is too large for the twin is far too large for the program itself.
        match plan(&twin.program, expr, MayGoBack::PastAscii)
            .map(|it| it.reading_stand_ins(&twin.stand_ins))
        {
            Ok(Some(plan)) => return Ok(plan),
            Err((cause @ Unplannable::Limit(_), _)) => return Err((cause, None)),
            _ => {}
        }
    }
    // With stamps the automaton is only larger. Any fault in the program is found again elsewhere.
    _ = analyses.lower(effort);
    analyses.automaton().map_err(reached)?;
    plan(analyses.program, analyses.expr, MayGoBack::Anywhere)
}

/// Why there is no plan, as a clause.
pub(super) fn obstacle(cause: Unplannable) -> &'static str {
    match cause {
        Unplannable::Limit(_) => "a plan would be too large",
        Unplannable::PilesUp => "any number of events may have to wait",
        Unplannable::Wanders => "the machine may write an event at either of two places",
        Unplannable::Splinters => "text may have to wait in any number of pieces",
        Unplannable::Prepends => "a field grows at its front",
    }
}

impl Parts<'_> {
    fn parser(
        &mut self,
        analyses: &mut Analyses,
        has_text: bool,
        role: Role,
    ) -> Result<Design, Diagnostic> {
        let (program, allowance) = (analyses.program, analyses.allowance);
        // Only an engine can have a refusal in front of it. A plan has it as a lookahead.
        let expr = analyses.expr;
        if (program.inside_decoded(expr).is_some() || stages_of(program, expr).is_some())
            && let Some(design) = self.wrapped(expr, |this, it| this.parser(it, has_text, role))?
        {
            return Ok(design);
        }
        // A parser that comes with a program without fields was not asked for, so it gets little time.
        let is_asked_for = self.wishes.prompt || program.writes_fields(analyses.expr);
        // But without `std` it may take a plan to do without a heap.
        let is_thorough = (is_asked_for || self.wishes.no_std) && self.wishes.haste.is_none();
        let effort = if is_thorough { Effort::Full } else { Effort::Quick };
        let design = match program[analyses.expr].kind {
            ExprKind::Pipe { source, function } => {
                let forced = self.wishes.engine.filter(|&it| is_asked_for && it != Engine::Chain);
                let mut front = match forced {
                    Some(engine) => self.within(source, |this, it| this.forced(it, engine))?,
                    None => self.chain(source, Role::Whole)?,
                };
                let back =
                    self.within(function, |this, it| this.parser(it, has_text, Role::Stage))?;
                // Behind a front that may hold any amount, no event is prompt anyway.
                let reads_ahead = front.traits.most_held.is_none()
                    && front.rules().next().is_none()
                    && back.is_one_parser_plan();
                let pulling = back.pulling.map(|it| Pulling {
                    front: front.stages.len() + it.front,
                    growth_ahead: reads_ahead.then_some(front.traits.growth.max(1)),
                });
                front.stages.extend(back.stages);
                let engine = self.wishes.engine.unwrap_or(Engine::Chain);
                let design = Design::new(engine, front.stages, front.traits.then(back.traits));
                Design { pulling, ..design }
                    .because("a parser is never fused with the stages before it")
            }
            _ if self.wishes.engine == Some(Engine::Chain) && role == Role::Whole => {
                return self.forced(analyses, Engine::Chain);
            }
            _ => self.last_stage(analyses, (has_text, expr == self.root), effort)?,
        };
        if design.traits.rejects_in_time || role != Role::Whole || self.wishes.haste.is_some() {
            return Ok(design);
        }
        // Without a guard, the front would have to go byte by byte to find the place of a rejection.
        let reads_ahead = design.pulling.is_some_and(|it| it.growth_ahead.is_some());
        let effort = if reads_ahead { Effort::Full } else { effort };
        let (Ok(automaton), count) = (analyses.lower(effort)?, design.stages.len()) else {
            return Ok(design);
        };
        let mut design =
            guard::guarded(design, automaton, allowance).unwrap_or_else(|design| *design);
        if let Some(Pulling { front: front @ 1.., .. }) = &mut design.pulling {
            *front += design.stages.len() - count;
        }
        Ok(design)
    }

    fn last_stage(
        &mut self,
        analyses: &mut Analyses,
        (text, is_whole): (bool, bool),
        effort: Effort,
    ) -> Result<Design, Diagnostic> {
        let (expr, wishes, pulling) = (analyses.expr, self.wishes, Some(Pulling::default()));
        let is_machine = matches!(analyses.program[expr].kind, ExprKind::Machine(_));
        let effort = if is_machine && wishes.haste.is_some() { Effort::Full } else { effort };
        let must_plan = wishes.engine == Some(Engine::Plan) && effort == Effort::Full;
        let wants_plan = must_plan || wishes.prompt || is_machine;
        let reason = if (wishes.engine == Some(Engine::Lazy) || !wishes.allows_plans())
            && !wants_plan
        {
            ASKED
        } else {
            // A program that has a twin has no byte expression or machine that could be at fault.
            if analyses.program.twin_of(expr).is_none() {
                let has_calls = !analyses.program.callers(expr).is_empty();
                _ = analyses.lower(if has_calls { Effort::Quick } else { effort })?;
            }
            match self.plan_with_calls(analyses, (text, is_whole), effort).map_err(|it| it.0) {
                Ok((plan, calls))
                    if wants_plan || wishes.no_std || plan.state_count() <= MOST_STATES =>
                {
                    let traits = Traits::of_plan(&plan, false);
                    let stage = Stage { calls, ..Stage::new(Some(expr), Runner::Plan(plan, None)) };
                    let design = Design::new(Engine::Plan, vec![stage], traits);
                    let reason = if must_plan { ASKED } else { "that is the fastest for a parser" };
                    return Ok(Design { pulling, ..design }.because(reason));
                }
                Ok(_) => "a plan would be too large",
                Err(Unplannable::Limit(reached)) if must_plan => {
                    return Err(analyses.blame(reached));
                }
                Err(cause) if must_plan => {
                    let error = Diagnostic::error("the engine `plan` cannot run this");
                    return Err(error.label(analyses.program[expr].span, "").note(obstacle(cause)));
                }
                Err(cause) => obstacle(cause),
            }
        };
        let stamped = tdfa::stamped(analyses.program, expr, Wanted { text, arms: false });
        let mut design = self.lazy_in(&stamped.program, stamped.expr, true)?;
        design.stages[0].expr = Some(expr);
        Ok(Design { pulling, ..design }.because(reason))
    }
}

/// The name of each field, and the check that reads its value.
pub(crate) fn named_checks(event: &Event) -> Vec<(&str, FieldCheck<'_>)> {
    let fields = event.fields.iter().zip(field_checks(event));
    fields.map(|(field, check)| (&field.named.name[..], FieldCheck(check.0, check.1, ""))).collect()
}

/// For each field, what the runtime's `FieldCheck` has.
pub(crate) fn field_checks(event: &Event) -> Vec<(Form, bool, String)> {
    let checks = event.fields.iter().map(|field| {
        let (scalar, name) =
            (field.kind.scalar, format!("`{}` of `{}`", field.named.name, event.named.name));
        let (form, fault) = match (scalar, scalar.range()) {
            (Scalar::Integer { radix, .. }, Some((least, most))) => (
                Form::Integer(radix, least, most),
                format!("{name} is not a number from {least} to {most}"),
            ),
            (Scalar::Float, _) => (Form::Float, format!("{name} is not a number that fits in f64")),
            (Scalar::Bytes, _) => (Form::Any, format!("{name} is not UTF-8")),
            _ => (Form::Utf8, format!("{name} is not UTF-8")),
        };
        (form, field.kind.is_optional, fault)
    });
    checks.collect()
}
