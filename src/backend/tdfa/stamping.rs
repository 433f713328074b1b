//! Rewrites a program so that it writes the span of each event, and perhaps no other text.
//!
//! A span is two *stamps*, letters that stand for the place in the input at which they are written.
//! They are captured at the two ends of the left side, so every engine can carry them like text:
//!
//! ```text
//! k:key "=" => "<" @Key(k)    becomes    s:("" => START) k:key "=" e:("" => END) => s OPEN k e Key
//! ```
//!
//! A function reads text of its own, so its events get one *scope*: the stamps of what it is given.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::{EventId, Letter, Span};
use crate::frontend::hir::machine::{Guard, Machine, Piece};
use crate::frontend::hir::{
    CaptureId, Edge, Expr, ExprId, ExprKind, Named, Part, PartKind, Program,
};

/// A copy of a program, with more expressions.
pub(crate) struct Stamped {
    pub(crate) program: Program,
    pub(crate) expr: ExprId,
    /// Whether some events share their stamps.
    pub(super) has_scopes: bool,
    /// Whether any text has been left out.
    pub(crate) lacks_text: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Wanted {
    /// Whether to keep the text that is in no field. Some may be left even if not.
    pub(crate) text: bool,
    /// Whether a machine that is the whole rule stamps its arms, which only a plan can run.
    pub(crate) arms: bool,
}

struct Stamper {
    stamped: Stamped,
    /// Whether an expression has events anywhere in it, be they dropped or captured.
    is_eventful: Vec<bool>,
    can_take_input: Vec<bool>,
    /// The captures that may hold events, and those whose text is needed.
    eventful_captures: FxHashSet<CaptureId>,
    needed_captures: FxHashSet<CaptureId>,
    known: FxHashMap<(ExprId, bool), ExprId>,
}

pub(crate) fn stamped(program: &Program, expr: ExprId, wanted: Wanted) -> Stamped {
    let (is_eventful, can_take_input, eventful_captures, needed_captures, known) =
        Default::default();
    let stamped = Stamped { program: program.clone(), expr, has_scopes: false, lacks_text: false };
    let mut stamper =
        Stamper { stamped, is_eventful, can_take_input, eventful_captures, needed_captures, known };
    program.exprs[..=expr.index()].iter().for_each(|it| stamper.survey(&it.kind));
    let expr = match &program[expr].kind {
        ExprKind::Machine(machine) if wanted.arms => stamper.machine(machine, program[expr].span),
        _ => stamper.expr(expr, wanted.text),
    };
    Stamped { expr, ..stamper.stamped }
}

impl Stamper {
    fn survey(&mut self, kind: &ExprKind) {
        let operands = if kind.is_assertion() { Vec::new() } else { kind.operands() };
        let mut inner = operands.iter().copied().chain(kind.functions());
        let is_eventful =
            inner.any(|it| self.is_eventful[it.index()]) || !kind.own_events().is_empty();
        if let (&ExprKind::Capture { capture, .. }, true) = (kind, is_eventful) {
            self.eventful_captures.insert(capture);
        }
        self.is_eventful.push(is_eventful);
        self.can_take_input.push(match kind {
            ExprKind::Literal(bytes) => !bytes.is_empty(),
            ExprKind::Class(_) | ExprKind::Machine(_) => true,
            _ => operands.iter().any(|it| self.can_take_input[it.index()]),
        });
    }

    fn add(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.stamped.program.add(kind, span)
    }

    /// `has_text` is whether the text that the expression writes is needed.
    fn expr(&mut self, expr: ExprId, has_text: bool) -> ExprId {
        if let Some(&known) = self.known.get(&(expr, has_text)) {
            return known;
        }
        if !self.is_eventful[expr.index()] {
            return self.plain(expr, has_text);
        }
        let Expr { kind, span } = self.stamped.program[expr].clone();
        let mut inner = |body| self.expr(body, has_text);
        let kind = match kind {
            ExprKind::Sequence(parts) => ExprKind::Sequence(parts.into_iter().map(inner).collect()),
            ExprKind::Choice(choices) => ExprKind::Choice(choices.into_iter().map(inner).collect()),
            ExprKind::Repeat { body, min, max, greedy } => {
                ExprKind::Repeat { body: inner(body), min, max, greedy }
            }
            ExprKind::Graph(mut nodes) => {
                nodes.iter_mut().flatten().for_each(|edge| edge.body = inner(edge.body));
                ExprKind::Graph(nodes)
            }
            ExprKind::Reverse(body) => ExprKind::Reverse(inner(body)),
            ExprKind::Longest { body, ruler } => ExprKind::Longest { body: inner(body), ruler },
            ExprKind::Drop(body) => ExprKind::Drop(self.expr(body, true)),
            ExprKind::Capture { capture, body } => {
                let has_text = has_text || self.needed_captures.contains(&capture);
                ExprKind::Capture { capture, body: self.expr(body, has_text) }
            }
            ExprKind::Rewrite { body, captures, template } => {
                self.rewrite(body, captures, &template, has_text, span)
            }
            _pipe_or_machine => {
                let whole = self.capture(span);
                let body = self.add(ExprKind::Capture { capture: whole, body: expr }, span);
                let (body, [start, end]) =
                    self.between_stamps(body, self.can_take_input[expr.index()], span);
                let template =
                    [start, end, whole].map(|it| Part { kind: PartKind::Capture(it), span });
                self.stamped.has_scopes = true;
                let captures = vec![start, whole, end];
                ExprKind::Rewrite { body, captures, template: template.into() }
            }
        };
        let made = self.add(kind, span);
        *self.known.entry((expr, has_text)).or_insert(made)
    }

    /// An expression without events.
    fn plain(&mut self, expr: ExprId, has_text: bool) -> ExprId {
        let Expr { kind, span } = &self.stamped.program[expr];
        let is_silent = match kind {
            ExprKind::Literal(bytes) => bytes.is_empty(),
            ExprKind::Rewrite { template, .. } => template.is_empty(),
            _ => kind.is_assertion() || matches!(kind, ExprKind::Drop(_)),
        };
        if has_text || is_silent {
            return expr;
        }
        self.stamped.lacks_text = true;
        self.add(ExprKind::Drop(expr), *span)
    }

    fn rewrite(
        &mut self,
        body: ExprId,
        mut captures: Vec<CaptureId>,
        template: &[Part],
        has_text: bool,
        span: Span,
    ) -> ExprKind {
        // Each part, and whether the start and the end of the span go in front of it.
        let (mut parts, mut is_in_a_field) = (Vec::new(), false);
        for part in template {
            let (part, is_needed) = (part.clone(), has_text || is_in_a_field);
            let stamps = match &part.kind {
                PartKind::Event(EventId::OPEN) => {
                    [!std::mem::replace(&mut is_in_a_field, true), false]
                }
                PartKind::Event(EventId::BETWEEN) => [false; 2],
                PartKind::Event(_) => [!std::mem::take(&mut is_in_a_field), true],
                PartKind::Call { function, .. } if self.is_eventful[function.index()] => {
                    self.stamped.has_scopes = true;
                    [true; 2]
                }
                // It may reject, so it stays.
                PartKind::Call { .. } => [false; 2],
                _ if is_needed => [false; 2],
                PartKind::Capture(capture) if self.eventful_captures.contains(capture) => {
                    parts.push((part, [false; 2]));
                    continue;
                }
                _ => {
                    self.stamped.lacks_text = true;
                    continue;
                }
            };
            self.need_captures_of(&part);
            parts.push((part, stamps));
        }
        let can_take_input = self.can_take_input[body.index()];
        let mut body = if self.is_eventful[body.index()] { self.expr(body, false) } else { body };
        let mut stamps = Vec::new();
        if parts.iter().any(|(_, stamps)| stamps.contains(&true)) {
            let ends;
            (body, ends) = self.between_stamps(body, can_take_input, span);
            stamps.extend(ends);
            captures.extend(ends);
        }
        let template = parts.into_iter().flat_map(|(part, wanted)| {
            let before = stamps.iter().zip(wanted).filter(|it| it.1);
            before.map(|(&stamp, _)| Part { kind: PartKind::Capture(stamp), span }).chain([part])
        });
        ExprKind::Rewrite { body, template: template.collect(), captures }
    }

    fn need_captures_of(&mut self, part: &Part) {
        match &part.kind {
            PartKind::Capture(capture) => _ = self.needed_captures.insert(*capture),
            PartKind::Byte(expr) => self.needed_captures.extend(expr.captures()),
            PartKind::Call { argument, .. } => {
                argument.iter().for_each(|it| self.need_captures_of(it))
            }
            PartKind::Literal(_) | PartKind::Event(_) => {}
        }
    }

    fn capture(&mut self, span: Span) -> CaptureId {
        let captures = &mut self.stamped.program.captures;
        captures.push(Named { name: "the span".to_owned(), docs: String::new(), span });
        CaptureId::new(captures.len() - 1)
    }

    /// The body with a captured stamp at each end.
    fn between_stamps(
        &mut self,
        body: ExprId,
        can_take_input: bool,
        span: Span,
    ) -> (ExprId, [CaptureId; 2]) {
        let nothing = self.add(ExprKind::Literal(Vec::new()), span);
        let [(start, first), (end, last)] = [EventId::START, EventId::END].map(|stamp| {
            let (capture, template) =
                (self.capture(span), vec![Part { kind: PartKind::Event(stamp), span }]);
            let body =
                self.add(ExprKind::Rewrite { body: nothing, captures: Vec::new(), template }, span);
            (capture, self.add(ExprKind::Capture { capture, body }, span))
        });
        // Engines act as early as they can, but a start has to wait for its byte: bytes that are
        // taken before that are not in the span. A graph is a choice, which is made only then.
        let exit = Edge { body: nothing, target: None };
        let wait = can_take_input.then(|| self.add(ExprKind::Graph(vec![vec![exit]]), span));
        let middle = match &self.stamped.program[body].kind {
            ExprKind::Sequence(parts) => parts.clone(),
            _ => vec![body],
        };
        let parts = wait.into_iter().chain([first]).chain(middle).chain([last]);
        (self.add(ExprKind::Sequence(parts.collect()), span), [start, end])
    }

    /// The span of an arm's event is the byte under the head.
    fn machine(&mut self, machine: &Machine, span: Span) -> ExprId {
        let mut machine = machine.clone();
        for arm in machine.states.iter_mut().flat_map(|state| &mut state.arms) {
            let end =
                if let Guard::Bytes(_) = arm.guard { EventId::END_PAST } else { EventId::END };
            let stamps = [EventId::START, end].map(Letter::Event);
            if arm.output.iter().any(|it| matches!(it, Piece::Letter(Letter::Event(_)))) {
                arm.output.splice(..0, stamps.map(Piece::Letter));
                continue;
            }
            for piece in &mut arm.output {
                let Piece::Words(_, words) = piece else { continue };
                for word in words.iter_mut().flatten() {
                    if word.iter().any(|letter| matches!(letter, Letter::Event(_))) {
                        word.splice(..0, stamps);
                    }
                }
            }
        }
        self.stamped.has_scopes = true;
        self.add(ExprKind::Machine(Arc::new(machine)), span)
    }
}
