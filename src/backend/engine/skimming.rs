//! Proves that the lines without a needle need not be shown to the engine.
//!
//! That takes two facts. The input can be cut after each newline, so a line has no effect on others.
//! And what is [left of the program](prefilter::lacking) without its needles drops each line, or else
//! copies each.

use super::{Design, Skimmer, Stage, Wishes};
use crate::analysis::cache::Analyses;
use crate::backend::prefilter::{self, Lacking};
use crate::base::{Budget, ByteSet, Limit};
use crate::frontend::hir::ExprKind;
use crate::ir::{equivalence, lower};

/// What is left is tiny where the proof succeeds.
const MOST_STEPS: u64 = 60_000;

pub(super) fn find(analyses: &Analyses, design: &Design, wishes: Wishes) -> Option<Skimmer> {
    let (&Analyses { program, expr, allowance, .. }, traits) = (analyses, design.traits);
    let is_plain = |stage: &Stage| !stage.decodes && stage.refusals.is_empty();
    // A late rejection would move with the lines that are left out. A hasty design reports none.
    let rejects_alike = traits.is_total || traits.rejects_in_time || wishes.haste.is_some();
    // What holds no line has its answer at the start of each, and is fast as it is.
    let may_skim = wishes.allows_a_search() && !wishes.no_std && traits.most_held.is_none();
    if !(may_skim
        && rejects_alike
        && traits.delimiters.bytes.contains(b'\n')
        && design.stages.iter().all(is_plain))
    {
        return None;
    }
    let Lacking { packed: needles, exprs, expr: function } = prefilter::lacking(program, expr)?;
    let (mut program, span, newline) =
        (program.clone(), program[expr].span, ByteSet::single(b'\n'));
    program.exprs.extend(exprs);
    let text = program.add_run(!newline, span);
    let mut add = |kind| program.add(kind, span);
    let parts = vec![text, add(ExprKind::Class(newline))];
    let line = add(ExprKind::Sequence(parts));
    let (left, dropped) =
        (add(ExprKind::Pipe { source: line, function }), add(ExprKind::Drop(line)));
    let mut limits = allowance.limits.clone();
    [Limit::IrSteps, Limit::AnalysisSteps].into_iter().for_each(|it| limits.lower(it, MOST_STEPS));
    let left = lower::automaton(&program, left, &limits).ok()?;
    let copies = !left.run(b"\n")?.is_empty();
    let right = lower::automaton(&program, if copies { line } else { dropped }, &limits).ok()?;
    let difference = equivalence::compare(&left, &right, &mut Budget::new(&limits)).ok()?;
    difference.is_none().then_some(Skimmer { needles, copies })
}
