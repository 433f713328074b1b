//! Makes each kind of engine, with engines of their own for its stages and its functions.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::planning;
use super::{
    Assembly, Design, Engine, Function, Rule, Runner, Stage, Traits, Watch, Wishes, prefiltering,
};
use crate::analysis::cache::{self, Allowance, Analyses, Effort};
use crate::backend::nfa::Nfa;
use crate::backend::plan::{self, Plan};
use crate::backend::{prefilter, rarity};
use crate::base::{ByteSet, Diagnostic, Limit, LimitReached};
use crate::frontend::hir::{ExprId, ExprKind, Program};
use crate::runtime::tables::Symbols;

/// Larger tables are slower than the lazy engine, and take about three times as much source.
/// Measured: at four times, `log::redact_ipv6` gets tables, loses 46% and has 1.7 times the source.
const LARGEST_TABLES: usize = 100_000;
/// The most words in the lookup tables of a plan as code. They take about 20 characters each.
const MOST_WORDS: usize = 30_000;
/// The cache names its rows with 31 bits.
const LARGEST_CACHE: u64 = 1 << 31;
/// The lazy engine has a heap for what it overruns, so its growth need only be a fair guess.
const LAZY_GROWTH: u64 = 8;

/// What an expression is to the item that is being compiled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Whole,
    Stage,
    /// Called by the lazy engine, for which it has to be data.
    Function,
}

pub(super) struct Parts<'a> {
    program: &'a Program,
    allowance: &'a Allowance,
    /// The item that is being compiled.
    pub(super) root: ExprId,
    pub(super) wishes: Wishes,
    pub(super) functions: Vec<Function>,
    called: FxHashMap<ExprId, (usize, Traits)>,
}

/// The parts of a stage that have not yet become functions.
type Unused = (Option<(Runner, Option<ExprId>)>, Vec<Watch>);

impl Role {
    pub(super) fn is_small(self, design: &Design) -> bool {
        design.plans().all(|plan| self.suits(plan))
    }

    /// Whether a small plan is likely to beat the lazy engine, which has the better search and,
    /// as its states leave captures out, the faster tables.
    pub(super) fn is_fast(self, design: &Design) -> bool {
        let is_fast = |stage: &Stage| match &stage.runner {
            Runner::Plan(_, Some(prefilter)) => prefilter.is_often_idle,
            Runner::Plan(plan, None) => {
                let skips = plan.states.iter().take(2).any(|state| prefiltering::cost(state) < 1.0);
                skips || plan.held_bytes().is_some() || plan.folded().is_some()
            }
            Runner::Lazy(_) => false,
        };
        self.is_small(design) && design.stages.iter().all(is_fast)
    }

    pub(super) fn suits(self, plan: &Plan) -> bool {
        match plan.folded().filter(|_| self != Self::Function) {
            Some(states) => plan::table_words(states) <= MOST_WORDS,
            None => plan.table_size() <= LARGEST_TABLES,
        }
    }
}

impl Design {
    /// Whether this, a fused plan, is likely to be slower than its stages in a row.
    pub(super) fn is_slower_than(&self, chain: &Self, role: Role) -> bool {
        let states = |it: &Self| {
            it.stages.iter().filter_map(Stage::plan).map(Plan::state_count).sum::<usize>()
        };
        let is_code =
            |it: &Self| it.stages.iter().all(|it| it.plan().and_then(Plan::folded).is_some());
        let has_buffers = |it: &Self| it.plans().any(|plan| plan.buffer_count() > 0);
        let are_planned = chain.stages.iter().all(|stage| stage.plan().is_some());
        role == Role::Whole
            && (are_planned || !is_code(self))
            && (states(self) > states(chain)
                || is_code(chain) && !is_code(self)
                || has_buffers(self) && !has_buffers(chain))
    }
}

impl<'a> Parts<'a> {
    pub(super) fn new(analyses: &Analyses<'a>, wishes: Wishes) -> Self {
        let (functions, called) = Default::default();
        let &Analyses { program, expr: root, allowance, .. } = analyses;
        Self { program, allowance, root, wishes, functions, called }
    }

    /// The plan, or the limit that it is too large for.
    pub(super) fn plan(
        &self,
        analyses: &mut Analyses,
        effort: Effort,
    ) -> Result<Result<Design, LimitReached>, Diagnostic> {
        let automaton = analyses.lower(effort)?;
        Ok(automaton.and_then(|automaton| {
            let (plan, obstacle) = planning::plan(analyses, effort, self.wishes.bounded)?;
            let traits = Traits::of_plan(&plan, automaton.is_one_way());
            // The search has its tables on the heap.
            let prefilter = (!self.wishes.no_std)
                .then(|| prefiltering::find(self.program, analyses.expr, &plan));
            let stage = Stage::new(Some(analyses.expr), Runner::Plan(plan, prefilter.flatten()));
            Ok(Design { obstacle, ..Design::new(Engine::Plan, vec![stage], traits) })
        }))
    }

    pub(super) fn lazy(&mut self, expr: ExprId) -> Result<Design, Diagnostic> {
        self.lazy_in(self.program, expr, false)
    }

    /// For a parser, `program` has stamps, and all of ours before them. A parser has no search, as
    /// what it holds would then depend on the chunks.
    pub(super) fn lazy_in(
        &mut self,
        program: &Program,
        expr: ExprId,
        is_parser: bool,
    ) -> Result<Design, Diagnostic> {
        let limits = &self.allowance.limits;
        let searches = !is_parser && self.wishes.allows_a_search();
        let needles = searches.then(|| prefilter::find(program, expr)).flatten();
        let nfa = Nfa::new(program, expr, needles.as_ref().map(|it| &it.search), limits)?;
        let called = nfa.functions().map(|function| self.function(function));
        let (numbers, called): (Vec<_>, Vec<_>) = called.collect::<Result<_, _>>()?;
        // Only a line search goes by the bound of the first design of a run.
        let is_first = self.wishes.haste.is_some_and(|it| it.steps == 0) && !is_parser;
        let needs_a_bound = !is_first || searches && needles.is_none();
        let mut traits = lazy_traits(&nfa, &called, needs_a_bound);
        if is_parser {
            // Each byte in a register may have a note of where it came from.
            let calls_write = nfa.functions().any(|it| program.writes_fields(it));
            let both = traits.most_held.zip(nfa.fullest_event().filter(|_| !calls_write));
            traits.most_held = both.and_then(|(own, it)| own.checked_mul(2)?.checked_add(it));
        }
        let (packed, expected) = nfa.pack(&numbers, self.wishes.haste.is_some() && !is_parser);
        let rule = Rule {
            nfa: packed,
            needles: needles.map(|it| it.packed).unwrap_or_default(),
            text: nfa.text(),
            expected,
            cache_size: limits.get(Limit::CacheSize).min(LARGEST_CACHE) as usize,
            most_held: traits.most_held,
            is_total: traits.accepts_all(),
            inert: if expr == self.root { ByteSet::EMPTY } else { nfa.inert_bytes() },
        };
        Ok(Design::new(Engine::Lazy, vec![Stage::new(Some(expr), Runner::Lazy(rule))], traits))
    }

    pub(super) fn chain(&mut self, pipe: ExprId, role: Role) -> Result<Design, Diagnostic> {
        let (&ExprKind::Pipe { source, function }, None) =
            (&self.program[pipe].kind, self.program.inside_decoded(pipe))
        else {
            return self.part(pipe, if role == Role::Function { role } else { Role::Stage });
        };
        let (mut first, second) = (self.chain(source, role)?, self.chain(function, role)?);
        first.stages.extend(second.stages);
        Ok(Design::new(Engine::Chain, first.stages, first.traits.then(second.traits)))
    }

    fn part(&mut self, expr: ExprId, role: Role) -> Result<Design, Diagnostic> {
        self.within(expr, |this, analyses| this.choose(analyses, role))
    }

    /// What `make` finds for another expression, which gets analyses of its own.
    pub(super) fn within(
        &mut self,
        expr: ExprId,
        make: impl FnOnce(&mut Self, &mut Analyses) -> Result<Design, Diagnostic>,
    ) -> Result<Design, Diagnostic> {
        make(self, &mut Analyses::new(self.program, expr, self.allowance, &OnceCell::new()))
    }

    /// If `expr` decodes or has a refusal, puts that in front of what `make` finds for the rest.
    pub(super) fn wrapped(
        &mut self,
        expr: ExprId,
        make: impl FnOnce(&mut Self, &mut Analyses) -> Result<Design, Diagnostic>,
    ) -> Result<Option<Design>, Diagnostic> {
        if let Some(inside) = self.program.inside_decoded(expr) {
            let mut design = self.within(inside, make)?;
            design.stages[0].decodes = true;
            return Ok(Some(Design { traits: design.traits.decoded(), ..design }));
        }
        let Some((refusal, rest)) = self.program.behind_refusal(expr) else { return Ok(None) };
        let mut design = self.within(rest, make)?;
        if self.wishes.haste.is_some() && design.pulling.is_none() && !design.decodes() {
            let mut front = self.lazy_check(refusal.check)?;
            front.stages.append(&mut design.stages);
            return Ok(Some(Design::new(
                Engine::Chain,
                front.stages,
                front.traits.then(design.traits),
            )));
        }
        let refused = cache::domain(self.program, refusal.watcher, &self.allowance.limits)?;
        design.stages[0].refusals.push(Watch::new(&refused, refusal.cause.clone()));
        design.traits.refuses = true;
        Ok(Some(design))
    }

    /// A stage that copies the inputs that pass a check. It is quicker to make than a [`Watch`], and a
    /// hasty design leaves the cause of a rejection to the chosen one.
    fn lazy_check(&mut self, check: ExprId) -> Result<Design, Diagnostic> {
        let (mut program, span) = (self.program.clone(), self.program[check].span);
        let rest = program.add_run(ByteSet::ALL, span);
        let expr = program.add(ExprKind::Sequence(vec![check, rest]), span);
        let mut design = self.lazy_in(&program, expr, false)?;
        (design.stages[0].expr, design.traits.refuses) = (None, true);
        Ok(design)
    }

    /// The number of a function, which gets its engine the first time that it is called.
    pub(super) fn function(&mut self, expr: ExprId) -> Result<(usize, Traits), Diagnostic> {
        if let Some(&known) = self.called.get(&expr) {
            return Ok(known);
        }
        let Design { stages, traits, .. } = self.part(expr, Role::Function)?;
        let assembly = Assembly::in_a_row(&stages, 0..stages.len(), false);
        let mut parts =
            stages.into_iter().map(|it| (Some((it.runner, it.expr)), it.refusals)).collect();
        let number = self.add_functions(&assembly, &mut parts);
        Ok(*self.called.entry(expr).or_insert((number, traits)))
    }

    /// Adds each engine of the assembly, taking its parts from the stages. Returns its root's number.
    fn add_functions(&mut self, assembly: &Assembly, stages: &mut Vec<Unused>) -> usize {
        let function = match assembly {
            Assembly::Chain(pair, _) => {
                let [first, second] = pair.each_ref().map(|it| self.add_functions(it, stages));
                Function::Chain(first, second)
            }
            Assembly::Decoded(inner) => Function::Decoded(self.add_functions(inner, stages)),
            Assembly::Refusing(inner, stage, _) => {
                let outermost = stages[*stage].1.pop().expect("it has one");
                Function::Refusing(self.add_functions(inner, stages), outermost)
            }
            &Assembly::Stage(stage, _) => {
                let (runner, expr) = stages[stage].0.take().expect("it is used once");
                self.function_of_a_stage(runner, expr)
            }
            Assembly::Located(_) | Assembly::Skimming(_) | Assembly::Pushing(_) => {
                unreachable!("these are for a whole item")
            }
        };
        self.functions.push(function);
        self.functions.len() - 1
    }

    /// One that only copies most bytes is added here, and a dormant one stands in for it.
    fn function_of_a_stage(&mut self, runner: Runner, expr: Option<ExprId>) -> Function {
        let (inert, function) = match runner {
            Runner::Plan(plan, _) => {
                (expr.and_then(|it| self.inert_bytes(it)), Function::Plan(plan))
            }
            Runner::Lazy(rule) => (Some(rule.inert), Function::Lazy(rule)),
        };
        let Some(inert) = inert.filter(|&it| rarity::share(it) > 0.8) else { return function };
        self.functions.push(function);
        let mut waking = Symbols([0; 5]);
        (!inert).iter().for_each(|it| waking.0[usize::from(it / 64)] |= 1 << (it % 64));
        Function::Dormant(self.functions.len() - 1, waking)
    }

    fn inert_bytes(&self, expr: ExprId) -> Option<ByteSet> {
        match self.program[expr].kind {
            ExprKind::Pipe { source, function } => {
                Some(self.inert_bytes(source)? & self.inert_bytes(function)?)
            }
            ExprKind::Repeat { .. } => {
                Some(Nfa::new(self.program, expr, None, &self.allowance.limits).ok()?.inert_bytes())
            }
            _ => None,
        }
    }

    /// Drops the functions that were added for an engine that was not chosen.
    pub(super) fn forget_functions(&mut self, count: usize) {
        self.functions.truncate(count);
        self.called.retain(|_, (number, _)| *number < count);
    }
}

fn lazy_traits(nfa: &Nfa, called: &[Traits], needs_a_bound: bool) -> Traits {
    let calls_succeed = called.iter().all(|function| function.is_total);
    let by_a_function = called.iter().try_fold(0, |most, it| Some(it.most_held?.max(most)));
    let most_held = by_a_function.filter(|_| needs_a_bound).and_then(|bytes| nfa.most_held(bytes));
    Traits {
        is_total: calls_succeed && nfa.parses_everything(),
        refuses: called.iter().any(|function| function.refuses),
        is_one_way: nfa.keeps_order() && called.iter().all(|function| function.is_one_way),
        rejects_in_time: calls_succeed && nfa.rejects_in_time(),
        rejects_elsewhere: !calls_succeed,
        most_held,
        most_owed: most_held.unwrap_or(0),
        growth: LAZY_GROWTH,
        delimiters: nfa.delimiters(),
        rereads: false,
        releases: most_held.is_some() || nfa.settles_rounds(),
    }
}
