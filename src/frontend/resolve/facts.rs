//! What can be told about an expression from its operands, kept as the program grows.

use super::Resolver;
use super::groups::Groups;
use crate::base::{Limit, Order, Span};
use crate::frontend::hir::{CaptureId, Expr, ExprId, ExprKind, Part, PartKind};

#[derive(Clone, Debug, Default)]
pub(super) struct Facts {
    /// Whether it has a way to match that consumes nothing, if its assertions hold.
    pub(super) nullable: bool,
    /// The most bytes it can match, saturating.
    pub(super) longest: usize,
    /// Whether it looks at input outside its match.
    pub(super) looks_around: bool,
    pub(super) emits_events: bool,
    /// Whether it has a pipe, a call or a machine, outside its lookarounds.
    pub(super) has_functions: bool,
    /// The captures in it whose `=>` is further out, each with whether it may hold events.
    pub(super) open_captures: Vec<(CaptureId, bool)>,
    /// Those of its regexes, outside any `=>`.
    pub(super) groups: Groups,
    height: usize,
    /// How many expressions it has once rules and repeats are written out, saturating.
    size: usize,
}

impl Facts {
    fn leaf(length: usize) -> Self {
        Self { nullable: length == 0, longest: length, ..Self::default() }
    }

    /// Takes in what passes from any operand to the expression around it.
    fn include(&mut self, operand: &Self) {
        self.looks_around |= operand.looks_around;
        self.emits_events |= operand.emits_events;
        self.has_functions |= operand.has_functions;
        self.groups.include(&operand.groups);
        self.open_captures.extend(&operand.open_captures);
        self.include_cost(operand);
    }

    fn include_cost(&mut self, operand: &Self) {
        self.height = self.height.max(operand.height + 1);
        self.size = self.size.saturating_add(operand.size);
    }
}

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
