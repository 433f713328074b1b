//! `replace` and `extract` of a pattern that can match nothing.
//!
//! The regex crate takes the best match at each place, but passes over an empty one right after
//! another match: replacing `x*` by `-` turns `axb` into `-a-b-`. So the pattern is cut into *cases*
//! that always or never take input, in order of preference. Here they are `x+ => "-"` and
//! `"" => "-"`. A graph of two nodes then knows whether a match has just ended:
//!
//! ```text
//! 0:  x+ => "-" → 1;   ("" => "-") any → 0;   any → 0;   "" => "-" → out;   out
//! 1:  x+ => "-" → 1;   any → 0;   out
//! ```

use super::Resolver;
use crate::base::Span;
use crate::frontend::hir::{Edge, ExprId, ExprKind, Part, PartKind};

/// Some of an expression's ways to match.
#[derive(Clone, Copy)]
struct Case {
    expr: ExprId,
    takes: Takes,
}

#[derive(Clone, Copy, PartialEq)]
enum Takes {
    Input,
    /// With the assertions under which it matches, if it needs any.
    Nothing(Option<ExprId>),
}

impl Resolver<'_> {
    /// `other` passes over a byte at which no match takes input.
    pub(super) fn search_with_empty_matches(
        &mut self,
        pattern: ExprId,
        other: ExprId,
        span: Span,
    ) -> Option<ExprId> {
        let (mut taking, mut empty, mut unless) = (Vec::new(), Vec::new(), Vec::new());
        for Case { expr, takes } in self.cases(pattern)? {
            match takes {
                Takes::Input => taking.push(self.in_a_row([&unless[..], &[expr]].concat(), span)?),
                Takes::Nothing(condition) => {
                    empty.push(expr);
                    let Some(body) = condition else { break };
                    unless.push(self.add(ExprKind::Lookahead { body, negated: true }, span)?);
                }
            }
        }
        let (empty, nothing) = (self.one_of(empty, span)?, self.literal(b"", span)?);
        let edge = |body, target| Edge { body, target };
        let mut first = vec![
            edge(self.in_a_row(vec![empty, other], span)?, Some(0)),
            edge(other, Some(0)),
            edge(empty, None),
            edge(nothing, None),
        ];
        if taking.is_empty() {
            return self.add(ExprKind::Graph(vec![first]), span);
        }
        let taking = edge(self.one_of(taking, span)?, Some(1));
        first.insert(0, taking);
        let after_a_match = vec![taking, edge(other, Some(0)), edge(nothing, None)];
        self.add(ExprKind::Graph(vec![first, after_a_match]), span)
    }

    pub(super) fn in_a_row(&mut self, parts: Vec<ExprId>, span: Span) -> Option<ExprId> {
        if let [only] = parts[..] { Some(only) } else { self.add(ExprKind::Sequence(parts), span) }
    }

    /// A choice among the cases means what the expression does.
    fn cases(&mut self, expr: ExprId) -> Option<Vec<Case>> {
        if !self.facts(expr).nullable {
            return Some(vec![Case { expr, takes: Takes::Input }]);
        }
        let span = self.program[expr].span;
        let cases = self.nested(span, |this| this.cases_of_nullable(expr, span))?;
        self.merged(cases, span)
    }

    fn cases_of_nullable(&mut self, expr: ExprId, span: Span) -> Option<Vec<Case>> {
        match self.program[expr].kind.clone() {
            ExprKind::Literal(_) => Some(vec![Case { expr, takes: Takes::Nothing(None) }]),
            ExprKind::Sequence(parts) => self.sequence_cases(&parts, span),
            ExprKind::Choice(choices) => {
                let each = choices.into_iter().map(|choice| self.cases(choice));
                Some(each.collect::<Option<Vec<_>>>()?.concat())
            }
            ExprKind::Repeat { body, min, max, greedy } => {
                self.repeat_cases(body, (min, max), greedy, span)
            }
            ExprKind::Graph(nodes) => self.graph_cases(&nodes, span),
            ExprKind::Reverse(body) => {
                let some = self.first_round_last(body, expr, span)?;
                Some(vec![Case { expr: some, takes: Takes::Input }, self.empty_case(span)?])
            }
            ExprKind::Capture { capture, body } => {
                self.wrapped(body, span, |body| ExprKind::Capture { capture, body })
            }
            ExprKind::Longest { body, .. } => self.longest_cases(body, span),
            ExprKind::Drop(body) => self.wrapped(body, span, ExprKind::Drop),
            ExprKind::Rewrite { body, captures, template } => self.wrapped(body, span, |body| {
                ExprKind::Rewrite { body, captures: captures.clone(), template: template.clone() }
            }),
            ExprKind::Pipe { source, function } => {
                self.wrapped(source, span, |source| ExprKind::Pipe { source, function })
            }
            ExprKind::Machine(_) => {
                let all = self.any_text(span)?;
                self.wrapped(all, span, |source| ExprKind::Pipe { source, function: expr })
            }
            _ => Some(vec![Case { expr, takes: Takes::Nothing(Some(expr)) }]),
        }
    }

    fn empty_case(&mut self, span: Span) -> Option<Case> {
        Some(Case { expr: self.literal(b"", span)?, takes: Takes::Nothing(None) })
    }

    fn wrapped(
        &mut self,
        body: ExprId,
        span: Span,
        wrap: impl Fn(ExprId) -> ExprKind,
    ) -> Option<Vec<Case>> {
        let cases = self.cases(body)?.into_iter();
        cases.map(|case| Some(Case { expr: self.add(wrap(case.expr), span)?, ..case })).collect()
    }

    /// Halving keeps a long sequence from becoming a deep expression.
    fn sequence_cases(&mut self, parts: &[ExprId], span: Span) -> Option<Vec<Case>> {
        let (front, back) = match parts {
            [] => return Some(vec![self.empty_case(span)?]),
            &[only] => return self.cases(only),
            _ => parts.split_at(parts.len() / 2),
        };
        let (firsts, seconds) =
            (self.sequence_cases(front, span)?, self.sequence_cases(back, span)?);
        let mut cases = Vec::new();
        for first in firsts {
            let Takes::Nothing(condition) = first.takes else {
                cases.push(Case {
                    expr: self.in_a_row([&[first.expr], back].concat(), span)?,
                    ..first
                });
                continue;
            };
            for second in &seconds {
                self.spend(1, span)?;
                let takes = match (condition, second.takes) {
                    (Some(one), Takes::Nothing(Some(other))) => {
                        Takes::Nothing(Some(self.in_a_row(vec![one, other], span)?))
                    }
                    (_, Takes::Nothing(None)) => first.takes,
                    _ => second.takes,
                };
                cases.push(Case {
                    expr: self.in_a_row(vec![first.expr, second.expr], span)?,
                    takes,
                });
            }
        }
        self.merged(cases, span)
    }

    fn repeat_cases(
        &mut self,
        body: ExprId,
        (min, max): (u64, Option<u64>),
        greedy: bool,
        span: Span,
    ) -> Option<Vec<Case>> {
        if max == Some(0) {
            return Some(vec![self.empty_case(span)?]);
        }
        let mut repeat = |min, max| self.add(ExprKind::Repeat { body, min, max, greedy }, span);
        if min > 0 {
            let optional = repeat(0, max.map(|max| max - min))?;
            return self.sequence_cases(&[vec![body; min as usize], vec![optional]].concat(), span);
        }
        let rest = repeat(0, max.map(|max| max - 1))?;
        let some = self.in_a_row(vec![body, rest], span)?;
        let mut cases = self.cases(some)?;
        cases.insert(if greedy { cases.len() } else { 0 }, self.empty_case(span)?);
        Some(cases)
    }

    /// An empty match is the longest only where there is no other.
    fn longest_cases(&mut self, body: ExprId, span: Span) -> Option<Vec<Case>> {
        let (taking, empty): (Vec<_>, Vec<_>) =
            self.cases(body)?.into_iter().partition(|case| case.takes == Takes::Input);
        if taking.is_empty() {
            return Some(empty);
        }
        let taking = self.one_of(taking.iter().map(|case| case.expr).collect(), span)?;
        let unless = self.add(ExprKind::Lookahead { body: taking, negated: true }, span)?;
        let mut cases = vec![Case { expr: self.longest(taking, span)?, takes: Takes::Input }];
        for Case { expr, takes } in empty {
            let own = if let Takes::Nothing(condition) = takes { condition } else { None };
            let condition = self.in_a_row([unless].into_iter().chain(own).collect(), span)?;
            let expr = self.in_a_row(vec![unless, expr], span)?;
            cases.push(Case { expr, takes: Takes::Nothing(Some(condition)) });
        }
        Some(cases)
    }

    /// An edge that takes input gets a graph that starts with it alone.
    fn graph_cases(&mut self, nodes: &[Vec<Edge>], span: Span) -> Option<Vec<Case>> {
        let moved = |edges: &[Edge]| -> Vec<Edge> {
            edges
                .iter()
                .map(|&edge| Edge { target: edge.target.map(|node| node + 1), ..edge })
                .collect()
        };
        let mut cases = Vec::new();
        for edges in nodes[0].chunk_by(|one, other| one.target.and(other.target).is_some()) {
            if edges[0].target.is_none() {
                cases.extend(self.cases(edges[0].body)?);
                continue;
            }
            let graph = std::iter::once(edges).chain(nodes.iter().map(Vec::as_slice)).map(moved);
            let expr = self.add(ExprKind::Graph(graph.collect()), span)?;
            cases.push(Case { expr, takes: Takes::Input });
        }
        Some(cases)
    }

    /// `rev<body>` with at least one round: `first:body rest:reversed => rest first`.
    fn first_round_last(&mut self, body: ExprId, reversed: ExprId, span: Span) -> Option<ExprId> {
        let (mut captures, mut parts) = (Vec::new(), Vec::new());
        for (name, body) in [("the first round", body), ("the other rounds", reversed)] {
            let capture = self.new_capture(name, span);
            captures.push(capture);
            parts.push(self.add(ExprKind::Capture { capture, body }, span)?);
        }
        let template =
            captures.iter().rev().map(|&it| Part { kind: PartKind::Capture(it), span }).collect();
        let body = self.in_a_row(parts, span)?;
        self.add(ExprKind::Rewrite { body, captures, template }, span)
    }

    /// Joins neighbours of one kind, and drops the empty cases after one that always matches.
    fn merged(&mut self, mut cases: Vec<Case>, span: Span) -> Option<Vec<Case>> {
        let mut is_settled = false;
        cases.retain(|case| {
            let is_kept = case.takes == Takes::Input || !is_settled;
            is_settled |= case.takes == Takes::Nothing(None);
            is_kept
        });
        let alike =
            |one: &Case, other: &Case| (one.takes == Takes::Input) == (other.takes == Takes::Input);
        let runs = cases.chunk_by(alike).map(|run| {
            let condition =
                |case: &Case| if let Takes::Nothing(it) = case.takes { it } else { None };
            let takes = match run.iter().map(condition).collect() {
                Some(conditions) => Takes::Nothing(Some(self.one_of(conditions, span)?)),
                None => run[run.len() - 1].takes,
            };
            Some(Case {
                expr: self.one_of(run.iter().map(|case| case.expr).collect(), span)?,
                takes,
            })
        });
        runs.collect()
    }
}
