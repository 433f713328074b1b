//! The choice of an engine, as a list: the first entry that applies is taken.
//!
//! `replace<"ab" => "X">` stops near the top: a quick try finds a plan that is small and fast.
//! `url::decode |> base64::decode` goes nearly to the end:
//!
//! ```text
//! is it a machine?                              no
//! does it fuse into a small plan?               no, so the other engine is made: a chain
//! might a plan of any size hold less?           no matter, as the chain holds at most 2 bytes
//! does the chain reject at the first bad byte?  not proved, as its second stage may reject
//! is there a small guard that does?             yes: the chain is taken, behind that guard
//! ```
//!
//! Each side of the pipe goes through the same list, in the *role* of a stage. So does each
//! function that the lazy engine calls, in the role of a function.

use super::parts::{Parts, Role};
use super::{Design, Engine, choose_parser, delay, guard};
use crate::analysis::cache::{Analyses, Effort};
use crate::base::Diagnostic;
use crate::frontend::hir::ExprKind;

/// What the user has asked for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wishes {
    pub(crate) engine: Option<Engine>,
    /// Code for `no_std`, which should do without a heap wherever it can.
    pub(crate) no_std: bool,
    /// `#[require(sequential)]`, which gets bounded memory.
    pub(crate) bounded: bool,
    /// `#[require(prompt)]`, which is proved of a planned parser.
    pub(crate) prompt: bool,
    /// The limit of `run --max-held`, which a bound on the memory should not pass.
    pub(crate) max_held: Option<u64>,
}

pub(crate) fn choose(analyses: &mut Analyses, wishes: Wishes) -> Result<Design, Diagnostic> {
    if analyses.program.writes_fields(analyses.expr) {
        return choose_parser(analyses, wishes, true);
    }
    let mut parts = Parts::new(analyses, wishes);
    let design = match wishes.engine {
        Some(engine) => parts.forced(analyses, engine)?.because("it was asked for"),
        None => parts.choose(analyses, Role::Whole)?,
    };
    Ok(Design { functions: parts.into_functions(), ..design })
}

/// A stage with more states than this is too large to fuse. The search for a CSV file's separator has
/// 293, and trying takes 2 s.
const LARGEST_FUSED_STAGE: usize = 200;

impl Parts<'_> {
    pub(super) fn forced(
        &mut self,
        analyses: &mut Analyses,
        engine: Engine,
    ) -> Result<Design, Diagnostic> {
        if let Some(inside) = analyses.program.inside_decoded(analyses.expr) {
            return self.decoded(inside, |this, analyses| this.forced(analyses, engine));
        }
        if let Some(parts) = analyses.program.behind_refusal(analyses.expr) {
            return self.refusing(parts, |this, analyses| this.forced(analyses, engine));
        }
        let expr = &analyses.program[analyses.expr];
        let cannot = |cause: &str| {
            let message = format!("the engine `{}` cannot run this", engine.name());
            Err(Diagnostic::error(message).label(expr.span, "").note(cause))
        };
        match (engine, &expr.kind) {
            (Engine::Plan, _) => {
                self.plan(analyses, Effort::Full)?.map_err(|it| analyses.blame(it))
            }
            (Engine::Lazy, ExprKind::Machine(_)) => {
                cannot("the lazy engine runs rules; a machine is always planned")
            }
            (Engine::Lazy, _) => self.lazy(analyses.expr),
            (Engine::Chain, ExprKind::Pipe { .. }) => self.chain(analyses.expr, Role::Whole),
            (Engine::Chain, _) => cannot("a chain needs a pipe, `p |> q`, as the whole rule"),
        }
    }

    pub(super) fn choose(
        &mut self,
        analyses: &mut Analyses,
        role: Role,
    ) -> Result<Design, Diagnostic> {
        if let Some(inside) = analyses.program.inside_decoded(analyses.expr) {
            return self.decoded(inside, |this, analyses| this.choose(analyses, role));
        }
        if let Some(parts) = analyses.program.behind_refusal(analyses.expr) {
            return self.refusing(parts, |this, analyses| this.choose(analyses, role));
        }
        let known = self.function_count();
        let design = self.first_that_applies(analyses, role)?;
        if design.engine == Engine::Plan {
            self.forget_functions(known);
        }
        Ok(design)
    }

    fn first_that_applies(
        &mut self,
        analyses: &mut Analyses,
        role: Role,
    ) -> Result<Design, Diagnostic> {
        let kind = &analyses.program[analyses.expr].kind;
        let is_pipe = matches!(kind, ExprKind::Pipe { .. });

        // A machine moves both ways, and only a plan can do without that.
        if let ExprKind::Machine(_) = kind {
            let plan = self.plan(analyses, Effort::Full)?.map_err(|it| analyses.blame(it))?;
            return Ok(plan.because("it is a machine"));
        }

        // A small plan is the fastest engine. It gets a small budget, so that giving up is cheap.
        let mut plan = self.plan(analyses, Effort::Quick)?.ok();
        if let Some(small) = plan.take_if(|plan| !is_pipe && role.is_fast(plan)) {
            return Ok(small.because("it is small"));
        }

        // The other engines are as large as the source. They refuse next to nothing.
        let other = match if is_pipe {
            self.chain(analyses.expr, role)
        } else {
            self.lazy(analyses.expr)
        } {
            Ok(other) => other,
            Err(refusal) => {
                let plan = self.plan(analyses, Effort::Full)?.map_err(|_| refusal)?;
                return Ok(plan.because("no other engine can run it"));
            }
        };
        let is_small = plan.as_ref().is_some_and(|plan| role.is_small(plan));

        // One pass beats several, unless fusing has multiplied the states.
        // Without `std` it also saves the arrays between the stages.
        let is_better = |fused: &Design| self.wishes.no_std || !fused.is_slower_than(&other, role);
        if let Some(fused) = plan.take_if(|fused| is_pipe && is_small && is_better(fused)) {
            return Ok(fused.because("its stages fuse into a small machine"));
        }

        // A chain that has to hold records anyway gains too little to be worth the whole budget.
        let holds_records = other.traits.most_held.is_none() && other.traits.releases;
        let is_large = other.plans().any(|plan| plan.state_count() > LARGEST_FUSED_STAGE);
        if is_pipe && plan.is_none() && !self.wishes.bounded && holds_records && is_large {
            return Ok(other.because("fused, its stages would be too large"));
        }

        // Memory comes before size. Only then is the whole budget spent on a plan.
        let is_worth_it =
            plan.is_none() && role != Role::Function && self.may_hold_too_much(analyses, &other);
        if is_worth_it {
            plan = self.plan(analyses, Effort::Full)?.ok();
        }
        if let Some(reason) = plan.as_ref().and_then(|plan| self.advantage(plan, &other, role)) {
            return Ok(plan.take().expect("it has an advantage").because(reason));
        }

        let other = other.because(match (is_pipe, is_small) {
            (true, true) => "fused, its stages would be slower",
            (true, false) => "fused, its stages would be too large",
            (false, true) => "a plan would be slower",
            (false, false) => "a plan would be too large",
        });
        // Only the whole program has offsets to report.
        if other.traits.rejects_in_time || role != Role::Whole {
            return Ok(other);
        }

        // A rejection has to name the first hopeless byte, wherever an automaton can tell it.
        const EXACT: &str = "it finds the exact place of a rejection";
        if let Some(small) = plan.take_if(|_| is_small) {
            return Ok(small.because(EXACT));
        }
        let Ok(automaton) = analyses.lower(Effort::Full)? else { return Ok(other) };
        let other = match guard::guarded(other, automaton, analyses.allowance) {
            Ok(guarded) => return Ok(guarded),
            Err(other) => *other,
        };
        if plan.is_none() && !is_worth_it {
            plan = self.plan(analyses, Effort::Full)?.ok();
        }
        Ok(plan.map_or(other, |plan| plan.because(EXACT)))
    }

    /// Whether a plan, however large, might hold less.
    fn may_hold_too_much(&self, analyses: &Analyses, other: &Design) -> bool {
        match other.traits.most_held {
            Some(most) => self.wishes.no_std && other.allocates() || self.is_past_the_limit(most),
            None if self.wishes.bounded || !other.traits.releases => true,
            None => !delay::grows(analyses, other),
        }
    }

    fn is_past_the_limit(&self, most_held: u64) -> bool {
        self.wishes.max_held.is_some_and(|limit| most_held > limit)
    }

    /// What the plan has that the other engine lacks.
    fn advantage(&self, plan: &Design, other: &Design, role: Role) -> Option<&'static str> {
        let splits_alone = plan
            .split_delimiter()
            .is_some_and(|byte| !other.traits.delimiters.bytes.contains(byte));
        // A stage that checks the input would stand between the file and the stage that holds it.
        let rereads = other.traits.rereads && other.traits.rejects_in_time;
        match (plan.traits.most_held, other.traits.most_held) {
            _ if role == Role::Function => None,
            (Some(_), None) => Some("it has a bound on its memory"),
            (Some(_), Some(_)) if self.wishes.no_std && other.allocates() => {
                Some("it needs no heap")
            }
            (Some(less), Some(more)) if less < more && self.is_past_the_limit(more) => {
                Some("it keeps closer to the limit on what is held")
            }
            (Some(less), Some(more))
                if less < more && other.engine == Engine::Lazy && role.is_small(plan) =>
            {
                Some("it holds less")
            }
            (None, None) if !other.traits.releases && plan.traits.releases => {
                Some("it lets go of input sooner")
            }
            (None, None) if !other.traits.releases && !rereads => Some("it can read a file again"),
            _ if splits_alone && role.is_small(plan) => {
                Some("it is proved to split at a delimiter")
            }
            _ => None,
        }
    }
}
