//! Lookarounds with pipes, calls or machines inside, which hold only where those accept.
//!
//! Later stages ask only whether a lookaround's body parses. So a body with a function that may
//! reject is replaced here by an automaton for what it accepts. `&(r"\w+" |> r"\d+")` holds where
//! `(r"\w+" |> r"\d+") any*` accepts the rest of the input, and gets this graph as its body:
//!
//! ```text
//! 0:  \d → 1
//! 1:  \d → 1;   \W → out;   end → out
//! ```

use regex_syntax::hir::{Look, LookSet};

use super::Resolver;
use crate::base::{ByteSet, Dfa, Diagnostic, Numbered, Span};
use crate::frontend::hir::look::Before;
use crate::frontend::hir::{Edge, ExprId, ExprKind};

impl Resolver<'_> {
    /// A body for `&body` that parses only where the first match of `body` is accepted.
    pub(super) fn accepted_ahead(&mut self, body: ExprId, span: Span) -> Option<ExprId> {
        if !self.may_reject(body, span)? {
            return Some(body);
        }
        // The automaton starts at the lookahead, so there is one for each kind of byte before that.
        let (looks, mut cases) = (self.looks_in(body, span)?, Vec::new());
        for before in Before::ALL {
            let bytes: ByteSet =
                (0..=u8::MAX).filter(|&byte| Before::of(Some(byte), looks) == before).collect();
            let may_be_start = Before::of(None, looks) == before;
            let sample = bytes.first().filter(|_| !may_be_start);
            if sample.is_none() && !may_be_start {
                continue;
            }
            let parts = vec![self.literal(sample.as_slice(), span)?, body, self.any_text(span)?];
            let whole = self.add(ExprKind::Sequence(parts), span)?;
            let dfa = self.domain(whole, span)?;
            let dfa = sample.map(|byte| dfa.after(byte)).unwrap_or(dfa);
            let (starts, mut behind) = (self.graph_of_starts(&dfa, span)?, None);
            if bytes != ByteSet::ALL || !may_be_start {
                let body =
                    self.add(ExprKind::Class(if may_be_start { !bytes } else { bytes }), span)?;
                behind =
                    Some(self.add(ExprKind::Lookbehind { body, negated: may_be_start }, span)?);
            }
            cases.push(self.in_a_row(behind.into_iter().chain([starts]).collect(), span)?);
        }
        self.one_of(cases, span)
    }

    /// A body for `after<body>` in which each pipe, call and machine parses only what it accepts.
    pub(super) fn accepted_behind(&mut self, body: ExprId, span: Span) -> Option<ExprId> {
        if !self.may_reject(body, span)? {
            return Some(body);
        }
        let kind = self.program[body].kind.clone();
        let is_unit =
            matches!(kind, ExprKind::Longest { .. }) || self.calls_rejecting(body, span)?;
        if is_unit && self.facts(body).looks_around {
            let cause = "inside `after`, what is given to a function cannot look around";
            let repair =
                "put the assertion beside the pipe, as in `after<r\"\\b\" (digits |> check)>`";
            let error = Diagnostic::error(cause)
                .label(self.program[body].span, "this looks at the input around it");
            return self.fail(error.label(span, "").note(repair));
        }
        if is_unit {
            let dfa = self.domain(body, span)?;
            return self.graph_of(&dfa, span);
        }
        let mut inner = |body| self.nested(span, |this| this.accepted_behind(body, span));
        let kind = match kind {
            ExprKind::Sequence(parts) => {
                ExprKind::Sequence(parts.into_iter().map(inner).collect::<Option<_>>()?)
            }
            ExprKind::Choice(parts) => {
                ExprKind::Choice(parts.into_iter().map(inner).collect::<Option<_>>()?)
            }
            ExprKind::Repeat { body, min, max, greedy } => {
                ExprKind::Repeat { body: inner(body)?, min, max, greedy }
            }
            ExprKind::Reverse(body) => ExprKind::Reverse(inner(body)?),
            ExprKind::Graph(mut nodes) => {
                for edge in nodes.iter_mut().flatten() {
                    edge.body = inner(edge.body)?;
                }
                ExprKind::Graph(nodes)
            }
            // The rest only change the output of their one operand.
            other => return inner(other.operands()[0]),
        };
        self.add(kind, span)
    }

    /// A pattern for the inputs of an automaton, longer ones first.
    pub(super) fn graph_of(&mut self, dfa: &Dfa, span: Span) -> Option<ExprId> {
        let exit = self.literal(b"", span)?;
        self.graph(dfa, |_| exit, span)
    }

    /// A pattern that matches where the automaton accepts all the rest of the input. It ends as soon
    /// as that is settled.
    fn graph_of_starts(&mut self, dfa: &Dfa, span: Span) -> Option<ExprId> {
        let (universal, mut dfa) = (dfa.universal(), dfa.clone());
        let settled = dfa.states.iter_mut().zip(&universal).filter(|it| *it.1);
        settled.for_each(|(state, _)| state.edges.clear());
        let exits = [self.add(ExprKind::Look(Look::End), span)?, self.literal(b"", span)?];
        self.graph(&dfa, |state| exits[usize::from(universal[state])], span)
    }

    /// `exit` gives what has to match for the graph to end in a state.
    fn graph(&mut self, dfa: &Dfa, exit: impl Fn(usize) -> ExprId, span: Span) -> Option<ExprId> {
        let mut nodes = Vec::new();
        for (index, state) in dfa.states.iter().enumerate() {
            self.spend(state.edges.len(), span)?;
            let edges = state.edges.iter().map(|&(bytes, target)| {
                Some(Edge { body: self.add(ExprKind::Class(bytes), span)?, target: Some(target) })
            });
            let mut edges: Vec<_> = edges.collect::<Option<_>>()?;
            edges.extend(state.can_end.then(|| Edge { body: exit(index), target: None }));
            nodes.push(edges);
        }
        let kind =
            if nodes.is_empty() { ExprKind::Class(ByteSet::EMPTY) } else { ExprKind::Graph(nodes) };
        self.add(kind, span)
    }

    /// The expression, and all in it that match parts of the same input. Those inside its
    /// lookarounds are among them only if it goes `into_lookarounds`.
    fn parts_of(
        &mut self,
        expr: ExprId,
        into_lookarounds: bool,
        span: Span,
    ) -> Option<Numbered<ExprId>> {
        let (mut parts, mut next) = (Numbered::from_iter([expr]), 0);
        while let Some(kind) = parts.get_index(next).map(|&part| &self.program[part].kind) {
            if into_lookarounds || !kind.is_assertion() {
                parts.extend(kind.operands());
            }
            next += 1;
        }
        self.spend(parts.len() / 16, span).map(|()| parts)
    }

    /// Whether a parse of it can be rejected.
    fn may_reject(&mut self, expr: ExprId, span: Span) -> Option<bool> {
        if self.facts(expr).has_functions {
            for part in self.parts_of(expr, false, span)? {
                if self.calls_rejecting(part, span)? {
                    return Some(true);
                }
            }
        }
        Some(false)
    }

    /// Whether it is a machine that is not total, or itself calls or pipes into such a function.
    fn calls_rejecting(&mut self, expr: ExprId, span: Span) -> Option<bool> {
        let functions = match &self.program[expr].kind {
            ExprKind::Machine(_) => vec![expr],
            kind => kind.functions(),
        };
        for function in functions {
            if !self.known.totals.contains_key(&function) {
                let is_total = self.domain(function, span)?.universal().first() == Some(&true);
                self.known.totals.insert(function, is_total);
            }
            if !self.known.totals[&function] {
                return Some(true);
            }
        }
        Some(false)
    }

    /// The assertions in the body of a lookahead, none of which may look further back than a byte.
    fn looks_in(&mut self, body: ExprId, span: Span) -> Option<LookSet> {
        let mut looks = LookSet::empty();
        for part in self.parts_of(body, true, span)? {
            match self.program[part].kind {
                ExprKind::Look(look) => looks.set_insert(look),
                ExprKind::Lookbehind { .. } => {
                    let cause =
                        "a lookahead with a function that may reject cannot also look behind";
                    let repair =
                        "put `after` or the Unicode word boundary in front of the lookahead";
                    let error = Diagnostic::error(cause)
                        .label(self.program[part].span, "this looks behind");
                    return self.fail(error.label(span, "").note(repair));
                }
                _ => {}
            }
        }
        Some(looks)
    }

    fn domain(&mut self, expr: ExprId, span: Span) -> Option<Dfa> {
        self.characters.are_split = true;
        let domain = (self.later.domain)(&self.program, expr, self.limits);
        let why = "this has to know what its functions accept";
        domain.map_err(|error| self.report(error.label(span, why))).ok()
    }
}
