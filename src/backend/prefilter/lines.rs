//! What is left of a program on input that has none of its needles.
//!
//! The first alternative of `(r".*ERROR.*\n" | ~r".*\n")*` matches only input that has `ERROR`. On any
//! other, the program does what `(~r".*\n")*` does, and that is small enough for a proof.

use rustc_hash::FxHashMap;

use super::cover::{Covers, Extent};
use super::layout::{Layout, Needle};
use super::{distinct, pack, searched_for};
use crate::backend::rarity::rate;
use crate::base::BreadthFirst;
use crate::frontend::hir::{Expr, ExprId, ExprKind, Program};

/// Needles that are taken to be more common than this would be in most lines.
const HIGHEST_RATE: f64 = 0.004;
/// A program with more alternatives than this has little to do but to look at each line.
const MOST_ALTERNATIVES: usize = 1 << 12;

/// An alternative with more is a format that most lines have, and its needles take long to choose.
const MOST_REPEATS: usize = 12;

pub(crate) struct Lacking {
    /// The text that the runtime's `Gates::new` reads. The one gate is open where a needle starts.
    pub(crate) packed: String,
    /// The expressions to add to the program, of which `expr` is what is left.
    pub(crate) exprs: Vec<Expr>,
    pub(crate) expr: ExprId,
}

struct Pruner<'a> {
    program: &'a Program,
    covers: Covers<'a>,
    needles: Vec<Needle>,
    exprs: Vec<Expr>,
    known: FxHashMap<ExprId, ExprId>,
    alternatives: usize,
    has_a_format: bool,
}

/// None if no alternative has rare needles, one is a format, or the rule has a search of its own.
pub(crate) fn lacking(program: &Program, expr: ExprId) -> Option<Lacking> {
    if searched_for(program, program.unwrapped(expr)).is_some() {
        return None;
    }
    let (mut covers, (needles, exprs, known, alternatives)) =
        (Covers::new(program), Default::default());
    covers.has_leads = false;
    let mut pruner =
        Pruner { program, covers, needles, exprs, known, alternatives, has_a_format: false };
    let (expr, Pruner { needles, exprs, has_a_format, .. }) = (pruner.pruned(expr), pruner);
    let packed = (!needles.is_empty() && !has_a_format)
        .then(|| pack(&[Extent::EMPTY], Vec::new(), &Layout::new(distinct(needles))))?;
    Some(Lacking { packed, exprs, expr })
}

impl Pruner<'_> {
    /// For an expression that reads a part of the program's own input.
    fn pruned(&mut self, expr: ExprId) -> ExprId {
        if let Some(&known) = self.known.get(&expr) {
            return known;
        }
        let Expr { mut kind, span } = self.program[expr].clone();
        match &mut kind {
            ExprKind::Choice(choices) if self.alternatives < MOST_ALTERNATIVES => {
                let last = choices.pop();
                choices.retain(|&choice| !self.takes_needles_of(choice));
                choices.extend(last);
                choices.iter_mut().for_each(|it| *it = self.pruned(*it));
            }
            ExprKind::Sequence(parts) => parts.iter_mut().for_each(|it| *it = self.pruned(*it)),
            ExprKind::Repeat { body, .. }
            | ExprKind::Capture { body, .. }
            | ExprKind::Drop(body)
            | ExprKind::Rewrite { body, .. } => *body = self.pruned(*body),
            ExprKind::Pipe { source, function } => {
                if self.only_copies(*source) {
                    *function = self.pruned(*function);
                }
                *source = self.pruned(*source);
            }
            _ => return expr,
        }
        self.exprs.push(Expr { kind, span });
        *self
            .known
            .entry(expr)
            .or_insert(ExprId::new(self.program.exprs.len() + self.exprs.len() - 1))
    }

    /// Whether the alternative can be left out, as its needles are now searched for.
    fn takes_needles_of(&mut self, choice: ExprId) -> bool {
        self.alternatives += 1;
        let repeats =
            || self.parts(choice, |_| false).filter(|it| matches!(it, ExprKind::Repeat { .. }));
        self.has_a_format = self.has_a_format || repeats().count() > MOST_REPEATS;
        if self.alternatives > MOST_ALTERNATIVES
            || self.has_a_format
            || self.has_open_captures(choice)
        {
            return false;
        }
        let words = self.covers.of(choice).map(|cover| cover.words).unwrap_or_default();
        let is_rare = words.iter().map(|word| rate(&word.classes)).sum::<f64>() < HIGHEST_RATE;
        let is_taken = is_rare && !words.is_empty();
        let needles = words.into_iter().map(|word| Needle { classes: word.classes, gate: 0 });
        self.needles.extend(needles.filter(|_| is_taken));
        is_taken
    }

    fn has_open_captures(&self, expr: ExprId) -> bool {
        let is_closed = |kind: &ExprKind| matches!(kind, ExprKind::Rewrite { .. });
        self.parts(expr, is_closed).any(|kind| matches!(kind, ExprKind::Capture { .. }))
    }

    fn only_copies(&self, expr: ExprId) -> bool {
        use ExprKind::{Drop, Machine, Pipe, Reverse, Rewrite};
        let changes = |kind: &ExprKind| {
            matches!(kind, Drop(_) | Machine(_) | Pipe { .. } | Reverse(_) | Rewrite { .. })
        };
        !self.parts(expr, ExprKind::is_assertion).any(changes)
    }

    /// An expression and all in it, but for the inside of what `is_closed`.
    fn parts(
        &self,
        expr: ExprId,
        is_closed: fn(&ExprKind) -> bool,
    ) -> impl Iterator<Item = &ExprKind> {
        let inside = |it: ExprId| {
            let kind = Some(&self.program[it].kind).filter(|kind| !is_closed(kind));
            kind.map(ExprKind::operands).unwrap_or_default().into_iter().map(|it| (it, ()))
        };
        BreadthFirst::complete([expr], inside)
            .into_nodes()
            .into_iter()
            .map(|it| &self.program[it].kind)
    }
}
