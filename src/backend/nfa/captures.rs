//! What can be told about the captures in an expression without running it.
//!
//! In `k:r"[a-z]{1,8}" "=" v:any => v k`, both captures are *open* in the left side, as their `=>`
//! is further out. `k` writes at most 8 bytes, which bounds the register that holds it.
//!
//! A byte expression is *sound* if its value is always a byte. In `c:any => { c >> 4 }` the capture
//! holds exactly one byte, so all 256 are tried, and none fails. `c:any => { c + 1 }` fails on 255.
//! It is then left to an automaton, which knows the bytes that reach it: after `&r"[a-z]"` it is
//! sound.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::{ByteSet, Limits, sorted_set};
use crate::frontend::hir::{ByteExpr, CaptureId, ExprId, ExprKind, Part, PartKind, Program};
use crate::ir::lower;

/// A byte expression is tried on every combination of its operands, up to this many.
const MOST_COMBINATIONS: usize = 1 << 20;
/// With more than this, a bound that shows it to be a byte saves the time.
const FEW_COMBINATIONS: usize = 1 << 12;

pub(super) struct Captures<'a> {
    program: &'a Program,
    limits: &'a Limits,
    open: FxHashMap<ExprId, Rc<[CaptureId]>>,
    none: Rc<[CaptureId]>,
    written: FxHashMap<ExprId, Option<u64>>,
    single: FxHashMap<ExprId, Option<ByteSet>>,
    checked: FxHashSet<ExprId>,
}

impl<'a> Captures<'a> {
    pub(super) fn new(program: &'a Program, limits: &'a Limits) -> Self {
        let (open, none, written, single, checked) = Default::default();
        Self { program, limits, open, none, written, single, checked }
    }

    /// The captures in `expr` whose `=>` is further out, in order of their ids.
    pub(super) fn open_in(&mut self, expr: ExprId) -> Rc<[CaptureId]> {
        if let Some(known) = self.open.get(&expr) {
            return known.clone();
        }
        let (kind, mut open) = (&self.program[expr].kind, Vec::new());
        if matches!(kind, ExprKind::Literal(_) | ExprKind::Class(_)) {
            return self.none.clone();
        }
        kind.operands().into_iter().for_each(|operand| open.extend(self.open_in(operand).iter()));
        match kind {
            ExprKind::Capture { capture, .. } => open.push(*capture),
            ExprKind::Rewrite { captures, .. } => open.retain(|it| !captures.contains(it)),
            _ => {}
        }
        self.open.entry(expr).or_insert(sorted_set(open).into()).clone()
    }

    pub(super) fn occurs(&mut self, capture: CaptureId, expr: ExprId) -> bool {
        self.open_in(expr).binary_search(&capture).is_ok()
    }

    /// A bound on what the expressions write to any one place, their captures included.
    pub(super) fn most_written(&mut self, exprs: &[ExprId]) -> Option<u64> {
        exprs.iter().try_fold(0_u64, |sum, &expr| sum.checked_add(self.most_written_by(expr)?))
    }

    fn most_written_by(&mut self, expr: ExprId) -> Option<u64> {
        if let Some(&known) = self.written.get(&expr) {
            return known;
        }
        let most = self.work_out_most_written(expr);
        *self.written.entry(expr).or_insert(most)
    }

    fn work_out_most_written(&mut self, expr: ExprId) -> Option<u64> {
        match &self.program[expr].kind {
            ExprKind::Literal(bytes) => Some(bytes.len() as u64),
            ExprKind::Class(_) => Some(1),
            ExprKind::Look(_)
            | ExprKind::Commit
            | ExprKind::Lookahead { .. }
            | ExprKind::Lookbehind { .. } => Some(0),
            ExprKind::Sequence(parts) => self.most_written(parts),
            ExprKind::Choice(choices) => {
                choices.iter().try_fold(0, |most, &it| Some(self.most_written_by(it)?.max(most)))
            }
            &ExprKind::Repeat { body, max, .. } => self.most_written_by(body)?.checked_mul(max?),
            &ExprKind::Capture { capture, body } => {
                self.most_written_by(body)?.checked_mul(1 + u64::from(self.occurs(capture, body)))
            }
            &ExprKind::Drop(body) | &ExprKind::Longest { body, .. } => self.most_written_by(body),
            ExprKind::Rewrite { body, template, .. } => {
                let body = self.most_written_by(*body)?;
                let filled = template.iter().try_fold(0_u64, |sum, part| {
                    sum.checked_add(match &part.kind {
                        PartKind::Literal(bytes) => bytes.len() as u64,
                        PartKind::Capture(_) => body,
                        PartKind::Event(_) | PartKind::Byte(_) => 1,
                        PartKind::Call { .. } => return None,
                    })
                });
                Some(filled?.max(body))
            }
            ExprKind::Graph(nodes) if nodes.iter().flatten().all(|edge| edge.target.is_none()) => {
                self.most_written(&self.program[expr].kind.operands())
            }
            ExprKind::Graph(_)
            | ExprKind::Reverse(_)
            | ExprKind::Pipe { .. }
            | ExprKind::Machine(_) => None,
        }
    }

    /// Whether the rewrite by itself shows that its byte expressions always have bytes for values.
    pub(super) fn cannot_fail(&mut self, rewrite: ExprId) -> bool {
        let ExprKind::Rewrite { body, template, .. } = &self.program[rewrite].kind else {
            return true;
        };
        // Its automaton knows more, but alone it would not see what the assertions see.
        template.iter().all(|part| !matches!(part.kind, PartKind::Byte(_) | PartKind::Call { .. }))
            || !self.checked.insert(rewrite)
            || self.program.proved.contains(&rewrite)
            || self.are_sound(template, *body)
            || !self.looks_around(rewrite, &mut FxHashSet::default())
                && lower::automaton(self.program, rewrite, self.limits).is_ok()
    }

    fn looks_around(&self, expr: ExprId, seen: &mut FxHashSet<ExprId>) -> bool {
        let kind = &self.program[expr].kind;
        kind.is_assertion()
            || matches!(kind, ExprKind::Longest { .. })
            || seen.insert(expr)
                && kind.operands().into_iter().any(|it| self.looks_around(it, seen))
    }

    fn are_sound(&mut self, template: &[Part], body: ExprId) -> bool {
        template.iter().all(|part| match &part.kind {
            PartKind::Byte(expr) => self.values(expr, body).is_some(),
            PartKind::Call { argument, .. } => self.are_sound(argument, body),
            _ => true,
        })
    }

    /// The values of a byte expression over the captures of `body`, if it plainly cannot fail.
    fn values(&mut self, expr: &ByteExpr, body: ExprId) -> Option<ByteSet> {
        let (mut operands, mut combinations) = (Vec::new(), 1_usize);
        for capture in expr.captures() {
            let bytes: Vec<u8> = self.captured_byte(capture, body)?.iter().collect();
            let step = combinations;
            combinations = step.saturating_mul(bytes.len());
            operands.push((capture, step, bytes));
        }
        let largest = |capture| {
            let operand = operands.iter().find(|operand| operand.0 == capture);
            operand.and_then(|operand| operand.2.last().copied()).unwrap_or(0)
        };
        match expr.at_most(&largest).map(u8::try_from) {
            Some(Ok(most)) if combinations > FEW_COMBINATIONS => return Some((0..=most).collect()),
            _ if combinations > MOST_COMBINATIONS => return None,
            _ => {}
        }
        let value = |combination: usize| {
            expr.evaluate(&|capture| {
                let operand = operands.iter().find(|operand| operand.0 == capture);
                operand.map_or(0, |(_, step, bytes)| bytes[combination / step % bytes.len()])
            })
        };
        (0..combinations).map(|combination| value(combination).ok()).collect()
    }

    /// The bytes that a capture may hold after `expr`, if it plainly holds exactly one.
    fn captured_byte(&mut self, wanted: CaptureId, expr: ExprId) -> Option<ByteSet> {
        match &self.program[expr].kind {
            &ExprKind::Capture { capture, body } if capture == wanted => {
                self.written_byte(body).filter(|_| !self.occurs(wanted, body))
            }
            ExprKind::Sequence(parts) => {
                let having: Vec<_> = parts.iter().filter(|&&it| self.occurs(wanted, it)).collect();
                let [&only] = having[..] else { return None };
                self.captured_byte(wanted, only)
            }
            ExprKind::Choice(all) => all.iter().map(|&it| self.captured_byte(wanted, it)).sum(),
            &ExprKind::Capture { body, .. } | &ExprKind::Drop(body) => {
                self.captured_byte(wanted, body)
            }
            _ => None,
        }
    }

    /// The bytes that `expr` may write, if it plainly writes exactly one.
    fn written_byte(&mut self, expr: ExprId) -> Option<ByteSet> {
        if let Some(&known) = self.single.get(&expr) {
            return known;
        }
        let is_silent = |part: &&ExprId| {
            let kind = &self.program[**part].kind;
            kind.is_assertion() || matches!(kind, ExprKind::Drop(_))
        };
        let bytes = match &self.program[expr].kind {
            ExprKind::Literal(bytes) if bytes.len() == 1 => Some(ByteSet::single(bytes[0])),
            &ExprKind::Class(bytes) => Some(bytes),
            ExprKind::Sequence(parts) => {
                match parts.iter().filter(|part| !is_silent(part)).collect::<Vec<_>>()[..] {
                    [&only] => self.written_byte(only),
                    _ => None,
                }
            }
            ExprKind::Choice(all) => all.iter().map(|&it| self.written_byte(it)).sum(),
            &ExprKind::Capture { body, .. } => self.written_byte(body),
            ExprKind::Rewrite { body, template, .. } if template.len() == 1 => {
                match &template[0].kind {
                    PartKind::Literal(bytes) if bytes.len() == 1 => Some(ByteSet::single(bytes[0])),
                    PartKind::Capture(capture) => self.captured_byte(*capture, *body),
                    PartKind::Byte(expr) => self.values(expr, *body),
                    _ => None,
                }
            }
            _ => None,
        };
        *self.single.entry(expr).or_insert(bytes)
    }
}
