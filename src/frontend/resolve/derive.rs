//! Adds an expression to the program, and derives its facts from those of its operands.

use super::Resolver;
use super::facts::{Facts, Groups};
use crate::base::{Limit, Order, Span};
use crate::frontend::hir::{CaptureId, Expr, ExprId, ExprKind, Part, PartKind};

impl Resolver<'_> {
    pub(super) fn facts(&self, expr: ExprId) -> &Facts {
        &self.facts[expr.index()]
    }

    pub(super) fn add(&mut self, kind: ExprKind, span: Span) -> Option<ExprId> {
        let mut facts = self.derive(&kind);
        facts.size = facts.size.saturating_add(1);
        facts.has_functions |= matches!(kind, ExprKind::Machine(_)) || !kind.functions().is_empty();
        facts.open_captures.order_by(Ord::cmp);
        facts.open_captures.dedup();
        self.check(Limit::Nesting, facts.height, span)?;
        self.check(Limit::Expansion, facts.size, span)?;
        self.spend(facts.open_captures.len() / 16, span)?;
        self.facts.push(facts);
        self.program.exprs.push(Expr { kind, span });
        Some(ExprId::new(self.facts.len() - 1))
    }

    /// A choice, unless there is only one alternative.
    pub(super) fn one_of(&mut self, alternatives: Vec<ExprId>, span: Span) -> Option<ExprId> {
        match alternatives[..] {
            [only] => Some(only),
            _ => self.add(ExprKind::Choice(alternatives), span),
        }
    }

    /// Every stage builds the body of a lookaround once, so one that is used often is small.
    pub(super) fn count_once(&mut self, lookaround: ExprId) {
        self.facts[lookaround.index()].size = 1;
    }

    fn derive(&self, kind: &ExprKind) -> Facts {
        match kind {
            ExprKind::Literal(bytes) => {
                Facts { size: bytes.len().saturating_sub(1), ..Facts::leaf(bytes.len()) }
            }
            ExprKind::Class(_) => Facts::leaf(1),
            ExprKind::Look(_) => Facts { looks_around: true, ..Facts::leaf(0) },
            ExprKind::Sequence(parts) => self.sequence_facts(parts.iter().copied()),
            ExprKind::Choice(alternatives) => {
                let each = || alternatives.iter().map(|&alternative| self.facts(alternative));
                Facts {
                    nullable: each().any(|facts| facts.nullable),
                    longest: each().map(|facts| facts.longest).max().unwrap_or(0),
                    ..self.sequence_facts(alternatives.iter().copied())
                }
            }
            &ExprKind::Repeat { body, min, max, .. } => self.repeat_facts(body, min, max),
            &ExprKind::Reverse(body) => self.repeat_facts(body, 0, None),
            ExprKind::Graph(nodes) => {
                let edges = self.sequence_facts(nodes.iter().flatten().map(|edge| edge.body));
                let nullable = nodes[0].iter().any(|edge| edge.target.is_none());
                Facts { nullable, longest: usize::MAX, ..edges }
            }
            &ExprKind::Capture { capture, body } => {
                let mut facts = self.sequence_facts([body]);
                facts.open_captures.push((capture, facts.emits_events));
                facts
            }
            &ExprKind::Longest { body, .. } => {
                Facts { looks_around: true, ..self.sequence_facts([body]) }
            }
            &ExprKind::Drop(body) => Facts { emits_events: false, ..self.sequence_facts([body]) },
            &ExprKind::Lookahead { body, .. } | &ExprKind::Lookbehind { body, .. } => {
                let mut facts = Facts { looks_around: true, ..Facts::leaf(0) };
                facts.include_cost(self.facts(body));
                facts
            }
            ExprKind::Rewrite { body, captures, template } => {
                let mut facts = Facts { groups: Groups::default(), ..self.sequence_facts([*body]) };
                facts.emits_events = self.emits_events(template, &facts.open_captures);
                facts.open_captures.retain(|(capture, _)| !captures.contains(capture));
                self.include_calls(template, &mut facts);
                facts
            }
            &ExprKind::Pipe { source, function } => {
                let mut facts = self.sequence_facts([source]);
                facts.include_cost(self.facts(function));
                Facts { emits_events: self.facts(function).emits_events, ..facts }
            }
            ExprKind::Machine(_) => Facts {
                longest: usize::MAX,
                emits_events: !kind.own_events().is_empty(),
                ..Facts::leaf(0)
            },
        }
    }

    fn sequence_facts(&self, parts: impl IntoIterator<Item = ExprId>) -> Facts {
        parts.into_iter().map(|part| self.facts(part)).fold(Facts::leaf(0), |mut whole, part| {
            whole.nullable &= part.nullable;
            whole.longest = whole.longest.saturating_add(part.longest);
            whole.include(part);
            whole
        })
    }

    fn repeat_facts(&self, body: ExprId, min: u32, max: Option<u32>) -> Facts {
        let once = self.sequence_facts([body]);
        Facts {
            nullable: once.nullable || min == 0,
            longest: once.longest.saturating_mul(max.map_or(usize::MAX, |max| max as usize)),
            size: once.size.saturating_mul(max.unwrap_or(min).max(1) as usize),
            ..once
        }
    }

    fn include_calls(&self, template: &[Part], facts: &mut Facts) {
        for part in template {
            if let PartKind::Call { function, argument } = &part.kind {
                facts.include_cost(self.facts(*function));
                self.include_calls(argument, facts);
            }
        }
    }

    pub(super) fn emits_events(&self, template: &[Part], captures: &[(CaptureId, bool)]) -> bool {
        template.iter().any(|part| match &part.kind {
            PartKind::Event(_) => true,
            PartKind::Capture(capture) => captures.contains(&(*capture, true)),
            PartKind::Call { function, .. } => self.facts(*function).emits_events,
            PartKind::Literal(_) | PartKind::Byte(_) => false,
        })
    }
}
