//! The choice of an engine: each [`Candidate`] is made if it may yet win, and the one with the least
//! [`Cost`] is taken.
//!
//! For `replace<"ab" => "X">` the quick plan is small and fast, so nothing else is made. For
//! `url::decode |> base64::decode`:
//!
//! ```text
//! quick plan   made, and large
//! lazy         not made, as this is a pipe
//! chain        made; it holds at most 2 bytes, and may reject late
//! full plan    not made, as there is a plan
//! ```
//!
//! Size is the graver fault, so the chain wins, and gets a [`guard`] in front that rejects in time.
//!
//! Each side of a pipe is chosen in the same way, in the *role* of a stage. So is each function
//! that the lazy engine calls, in the role of a function.

use super::cost::{ASKED, Cost, EXACT, Terms};
use super::parts::{Parts, Role};
use super::{Design, Engine, Wishes, choose_parser, delay, guard, skimming};
use crate::analysis::cache::{Analyses, Effort};
use crate::base::{Diagnostic, Order};
use crate::frontend::hir::ExprKind;

/// A stage with more states than this is too large to fuse. The search for a CSV file's separator has
/// 293, and trying takes 2 s.
const LARGEST_FUSED_STAGE: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Candidate {
    /// It gets a small budget, so that giving up is cheap.
    QuickPlan,
    /// This and a chain are as large as the source, and refuse next to nothing.
    Lazy,
    Chain,
    FullPlan,
}

use Candidate::{Chain, FullPlan, Lazy, QuickPlan};

/// In the order in which they are made.
const CANDIDATES: [Candidate; 4] = [QuickPlan, Lazy, Chain, FullPlan];

pub(crate) fn choose(analyses: &mut Analyses, wishes: Wishes) -> Result<Design, Diagnostic> {
    if analyses.program.writes_fields(analyses.expr) {
        return choose_parser(analyses, wishes, true);
    }
    let mut parts = Parts::new(analyses, wishes);
    let mut design = match wishes.engine {
        Some(engine) => parts.forced(analyses, engine)?.because(ASKED),
        None => parts.choose(analyses, Role::Whole)?,
    };
    design.stages[0].skimmer = skimming::find(analyses, &design, wishes);
    Ok(Design { functions: parts.functions, ..design })
}

impl Parts<'_> {
    pub(super) fn forced(
        &mut self,
        analyses: &mut Analyses,
        engine: Engine,
    ) -> Result<Design, Diagnostic> {
        if let Some(design) = self.wrapped(analyses.expr, |this, it| this.forced(it, engine))? {
            return Ok(design);
        }
        let expr = &analyses.program[analyses.expr];
        let cannot = |cause: &str| {
            let message = format!("the engine `{}` cannot run this", engine.name());
            Err(Diagnostic::error(message).label(expr.span, "").note(cause))
        };
        match (engine, &expr.kind) {
            (Engine::Plan, _) => self.make(FullPlan, analyses, Role::Whole)?,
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
        if let Some(design) = self.wrapped(analyses.expr, |this, it| this.choose(it, role))? {
            return Ok(design);
        }
        let known = self.functions.len();
        let design = self.cheapest(analyses, role)?;
        if design.engine == Engine::Plan {
            self.forget_functions(known);
        }
        Ok(design)
    }

    fn cheapest(&mut self, analyses: &mut Analyses, role: Role) -> Result<Design, Diagnostic> {
        let mut contest = Contest::new(analyses, role, self.wishes);
        for candidate in CANDIDATES {
            if contest.calls_for(candidate, analyses) {
                contest.outcomes.push((candidate, self.make(candidate, analyses, role)?));
            }
        }
        let (may_guard, has_spent_all) = (
            !contest.is_too_large_to_fuse() && self.wishes.haste.is_none(),
            contest.has_tried(FullPlan),
        );
        let terms = contest.terms;
        let (winner, mut losers) = contest.decide()?;
        if !terms.needs_a_guard(&winner) || !may_guard {
            return Ok(winner);
        }

        // A rejection has to name the first hopeless byte, wherever an automaton can tell it.
        let Ok(automaton) = analyses.lower(Effort::Full)? else { return Ok(winner) };
        guard::guarded(winner, automaton, analyses.allowance).or_else(|late| {
            let exact = match losers.find(|it| it.traits.rejects_in_time) {
                None if !has_spent_all => self.make(FullPlan, analyses, role)?.ok(),
                found => found,
            };
            Ok(exact.map_or(*late, |design| design.because(EXACT)))
        })
    }

    /// The outer error is a fault in the program, and the inner one why this candidate cannot run it.
    fn make(
        &mut self,
        candidate: Candidate,
        analyses: &mut Analyses,
        role: Role,
    ) -> Result<Result<Design, Diagnostic>, Diagnostic> {
        Ok(match candidate {
            QuickPlan | FullPlan => {
                self.plan(analyses, candidate.effort())?.map_err(|it| analyses.blame(it))
            }
            Lazy => self.lazy(analyses.expr),
            Chain => self.chain(analyses.expr, role),
        })
    }
}

impl Candidate {
    fn effort(self) -> Effort {
        if self == FullPlan { Effort::Full } else { Effort::Quick }
    }
}

/// The candidates that have been tried for one expression.
struct Contest {
    terms: Terms,
    /// A machine moves both ways, and only a plan can do without that.
    is_machine: bool,
    wishes: Wishes,
    outcomes: Vec<(Candidate, Result<Design, Diagnostic>)>,
}

impl Contest {
    fn new(analyses: &Analyses, role: Role, wishes: Wishes) -> Self {
        let kind = &analyses.program[analyses.expr].kind;
        let is_pipe = matches!(kind, ExprKind::Pipe { .. });
        Self {
            terms: Terms { role, is_pipe, no_std: wishes.no_std },
            is_machine: matches!(kind, ExprKind::Machine(_)),
            wishes,
            outcomes: Vec::new(),
        }
    }

    fn has_tried(&self, candidate: Candidate) -> bool {
        self.outcomes.iter().any(|it| it.0 == candidate)
    }

    fn made(&self, candidate: Candidate) -> Option<&Design> {
        self.outcomes.iter().find(|it| it.0 == candidate)?.1.as_ref().ok()
    }

    /// Whether a candidate could beat those before it, and is worth the time that it takes to make.
    fn calls_for(&self, candidate: Candidate, analyses: &Analyses) -> bool {
        let (terms, quick) = (self.terms, self.made(QuickPlan));
        match candidate {
            _ if self.is_machine => candidate == FullPlan,
            QuickPlan => self.wishes.allows_plans(),
            Lazy => !terms.is_pipe && !quick.is_some_and(|plan| terms.is_fast(plan, None)),
            Chain => terms.is_pipe,
            FullPlan => {
                let other = self.made(Lazy).or(self.made(Chain));
                quick.is_none() && other.is_none_or(|it| self.plan_may_hold_less(it, analyses))
            }
        }
    }

    /// Only memory is worth the whole budget.
    fn plan_may_hold_less(&self, other: &Design, analyses: &Analyses) -> bool {
        match other.traits.most_held {
            _ if self.terms.role == Role::Function || self.is_too_large_to_fuse() => false,
            _ if self.wishes.haste.is_some() => false,
            Some(_) => self.terms.no_std && other.allocates(),
            None => self.wishes.bounded || !other.traits.releases || !delay::grows(analyses, other),
        }
    }

    /// A chain with a large stage that has to hold records anyway gains too little from an automaton
    /// of the whole, be it for a plan or for a guard.
    fn is_too_large_to_fuse(&self) -> bool {
        let Some(chain) = self.made(Chain) else { return false };
        let holds_records = chain.traits.most_held.is_none() && chain.traits.releases;
        let is_large = chain.plans().any(|plan| plan.state_count() > LARGEST_FUSED_STAGE);
        holds_records && is_large && self.made(QuickPlan).is_none() && !self.wishes.bounded
    }

    /// The cheapest design with its reason, and then the others in order.
    fn decide(self) -> Result<(Design, impl Iterator<Item = Design>), Diagnostic> {
        let costs = Vec::from_iter(self.outcomes.iter().filter_map(|(candidate, made)| {
            Some(self.terms.cost(made.as_ref().ok()?, candidate.effort(), self.made(Chain)))
        }));
        if costs.is_empty() {
            // The refusal of an engine that refuses next to nothing says more than a plan's limit.
            let refusals = self.outcomes.into_iter().filter_map(|it| Some((it.0, it.1.err()?)));
            let telling = refusals.min_by_key(|it| matches!(it.0, QuickPlan | FullPlan));
            return Err(telling.expect("a candidate was tried").1);
        }
        let unopposed = match self.made(Lazy).or(self.made(Chain)) {
            Some(_) => self.terms.too_large(),
            None if self.is_machine => "it is a machine",
            None if self.outcomes.len() == 1 => "it is small",
            None => "no other engine can run it",
        };
        let designs = self.outcomes.into_iter().filter_map(|it| it.1.ok());
        let mut ranked: Vec<(Cost, Design)> = costs.into_iter().zip(designs).collect();
        ranked.order_by(|one, other| one.0.cmp(&other.0));
        let (least, winner) = ranked.remove(0);
        let reason = ranked.first().map_or(unopposed, |next| least.reason_over(&next.0));
        Ok((winner.because(reason), ranked.into_iter().map(|it| it.1)))
    }
}
