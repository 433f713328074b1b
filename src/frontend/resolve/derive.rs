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
        if let ExprKind::Lookahead { body, .. }
        | ExprKind::Lookbehind { body, .. }
        | ExprKind::Longest { body, .. } = kind
            && self.facts(body).commits
        {
            let cause = "`commit` cannot be inside a lookahead, `until`, `after` or `longest`";
            let repair = "give it an alternative of its own, as in `(comment | longest<…>)*`";
            return self.refuse(span, cause, repair);
        }
        let mut facts = self.derive(&kind);
        (facts.size, facts.unrolled) =
            (facts.size.saturating_add(1), facts.unrolled.saturating_add(1));
        if facts.tally == u64::MAX {
            let cause = "the counts of this repeat and of those inside it multiply to 2^64 or more";
            return self.refuse(span, cause, "use `*` or `+` where there need be no limit");
        }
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
        let facts = &mut self.facts[lookaround.index()];
        (facts.size, facts.unrolled) = (1, 1);
    }

    fn derive(&self, kind: &ExprKind) -> Facts {
        match kind {
            ExprKind::Literal(bytes) => {
                let size = bytes.len().saturating_sub(1);
                Facts { size, unrolled: size, ..Facts::leaf(bytes.len()) }
            }
            ExprKind::Class(_) => Facts::leaf(1),
            ExprKind::Look(_) => Facts { looks_around: true, ..Facts::leaf(0) },
            ExprKind::Commit => Facts { looks_around: true, commits: true, ..Facts::leaf(0) },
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
                let facts = self.sequence_facts([body]);
                Facts { looks_around: true, size: facts.unrolled, ..facts }
            }
            &ExprKind::Drop(body) => Facts { emits_events: false, ..self.sequence_facts([body]) },
            &ExprKind::Lookahead { body, .. } | &ExprKind::Lookbehind { body, .. } => {
                let mut facts = Facts { looks_around: true, ..Facts::leaf(0) };
                facts.include_cost(self.facts(body));
                let is_behind = matches!(kind, ExprKind::Lookbehind { .. });
                Facts { size: if is_behind { facts.unrolled } else { facts.size }, ..facts }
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

    fn repeat_facts(&self, body: ExprId, min: u64, max: Option<u64>) -> Facts {
        let (once, rounds) = (self.sequence_facts([body]), max.unwrap_or(min).max(1));
        let times =
            |size: usize, count: u64| size.saturating_mul(count.try_into().unwrap_or(usize::MAX));
        // A count takes two rounds, and either of its parts may be short enough to be written out.
        let most_unrolled = self.limits.get(Limit::Unrolled);
        let counted = times(once.size, 2).saturating_add(times(2, most_unrolled));
        Facts {
            nullable: once.nullable || min == 0,
            longest: times(once.longest, max.unwrap_or(u64::MAX)),
            unrolled: times(once.unrolled, rounds),
            size: times(once.size, rounds).min(if once.nullable { usize::MAX } else { counted }),
            tally: once.tally.saturating_mul(rounds).saturating_add(rounds - 1),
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
