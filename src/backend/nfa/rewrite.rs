//! Lays a template out along the pattern that it rewrites, so that little is kept in registers.
//!
//! In `a:p b:q c:r => "<" b a c`, the `"<"` is written just before `q`, and `q` goes straight to the
//! output. Only `a` needs a register, which is written out between `q` and `r`.

use rustc_hash::FxHashMap;

use super::NodeId;
use super::build::{Builder, Place};
use crate::base::EventId;
use crate::frontend::hir::{ByteExpr, CaptureId, ExprId, ExprKind, Operator, Part, PartKind};
use crate::runtime::tables::{Action, action, formula, to};

/// A template with its calls written out in line.
enum Step<'a> {
    Action(Action),
    Use(CaptureId, u32),
    Byte(&'a ByteExpr, u32),
}

impl Step<'_> {
    fn captures(&self) -> Vec<CaptureId> {
        match self {
            Self::Action(_) => Vec::new(),
            Self::Use(capture, _) => vec![*capture],
            Self::Byte(expr, _) => expr.captures(),
        }
    }
}

impl<'a> Builder<'a> {
    pub(super) fn rewrite(&mut self, id: ExprId, mut place: Place, next: NodeId) -> NodeId {
        let ExprKind::Rewrite { body, captures, template } = &self.program[id].kind else {
            unreachable!("only a rewrite has a template")
        };
        if self.doubtful.is_none() && !self.captures.cannot_fail(id) {
            self.doubtful = Some(id);
        }
        if template.iter().any(|part| matches!(part.kind, PartKind::Event(EventId::OPEN))) {
            let both = self.tables.fullest_event.zip(self.captures.most_written(&[id]));
            self.tables.fullest_event = both.map(|(one, other)| one.max(other));
        }
        let parts = match &self.program[*body].kind {
            ExprKind::Sequence(parts) => parts,
            _ => std::slice::from_ref(body),
        };
        let outer: Vec<_> = captures.iter().map(|it| self.destinations.remove_entry(it)).collect();
        let mut steps = Vec::new();
        self.flatten(template, &mut place, &mut steps);
        let mut slots = self.lay_out(&steps, parts, &mut place);

        place.to = to::NOWHERE;
        let mut first = self.act(slots.pop().unwrap_or_default(), next);
        for (&part, actions) in parts.iter().zip(slots).rev() {
            first = self.expr(part, place, first);
            first = self.act(actions, first);
        }
        captures.iter().for_each(|capture| _ = self.destinations.remove(capture));
        self.destinations.extend(outer.into_iter().flatten());
        first
    }

    fn flatten(&mut self, template: &'a [Part], place: &mut Place, steps: &mut Vec<Step<'a>>) {
        let to = place.to;
        for part in template {
            let step = match &part.kind {
                // A function may reject what it is fed, even if its result is not wanted.
                PartKind::Call { function, argument } => {
                    let (opening, closing) = self.call(*function, place);
                    steps.extend(opening.map(Step::Action));
                    self.flatten(argument, place, steps);
                    place.to = to;
                    Step::Action(closing)
                }
                _ if to == to::NOWHERE => continue,
                PartKind::Literal(bytes) if bytes.is_empty() => continue,
                PartKind::Literal(bytes) => {
                    Step::Action(Action { kind: action::TEXT, value: self.text(bytes), to })
                }
                PartKind::Event(event) => {
                    Step::Action(Action { kind: action::EVENT, value: event.0, to })
                }
                PartKind::Capture(capture) => Step::Use(*capture, to),
                PartKind::Byte(expr) => Step::Byte(expr, to),
            };
            steps.push(step);
        }
    }

    /// The actions to do before each part, and after the last. Each is done as late as it can be,
    /// so that alternatives which differ only in their templates share their threads.
    fn lay_out(&mut self, steps: &[Step], parts: &[ExprId], place: &mut Place) -> Vec<Vec<Action>> {
        let mut extents: FxHashMap<CaptureId, std::ops::Range<usize>> = FxHashMap::default();
        for (index, &part) in parts.iter().enumerate() {
            for capture in self.captures.open_in(part).iter() {
                extents.entry(*capture).or_insert(index..index).end = index + 1;
            }
        }
        let mut uses_left: FxHashMap<CaptureId, usize> = FxHashMap::default();
        steps.iter().flat_map(Step::captures).for_each(|it| *uses_left.entry(it).or_default() += 1);

        let (mut slots, mut waiting, mut reached) = (vec![Vec::new(); parts.len()], Vec::new(), 0);
        for step in steps {
            let mut spent = Vec::new();
            for capture in step.captures() {
                let extent = extents.get(&capture).cloned().unwrap_or(0..0);
                let is_first = !self.destinations.contains_key(&capture);
                let is_last = uses_left.insert(capture, uses_left[&capture] - 1) == Some(1);
                if let Step::Use(_, to) = *step
                    && is_first
                    && is_last
                    && extent.start >= reached
                {
                    slots[extent.start].append(&mut waiting);
                    self.destinations.insert(capture, to);
                    reached = extent.end;
                    continue;
                }
                if is_first {
                    let register = self.capture_buffer(capture, &parts[extent.clone()], place);
                    self.destinations.insert(capture, register);
                }
                reached = reached.max(extent.end);
                let register = self.destinations[&capture];
                match *step {
                    Step::Use(_, to) if is_last => {
                        spent.push(Action::taking(action::MOVE, register, to))
                    }
                    Step::Use(_, to) => spent.push(Action::taking(action::COPY, register, to)),
                    _ if is_last => spent.push(Action::taking(action::MOVE, register, to::NOWHERE)),
                    _ => {}
                }
            }
            match *step {
                Step::Action(it) => waiting.push(it),
                Step::Byte(expr, to) => {
                    let mut postfix = Vec::new();
                    self.formula(expr, &mut postfix);
                    let value = self.tables.formulas.insert_full(postfix).0 as u32;
                    waiting.push(Action { kind: action::BYTE, value, to });
                }
                Step::Use(..) => {}
            }
            waiting.append(&mut spent);
        }
        slots.push(waiting);
        slots
    }

    fn capture_buffer(&mut self, capture: CaptureId, parts: &[ExprId], place: &mut Place) -> u32 {
        let fillers = parts.iter().filter(|&&part| self.captures.occurs(capture, part));
        let fillers: Vec<_> = fillers.copied().collect();
        self.buffer(&fillers, place)
    }

    fn formula(&mut self, expr: &ByteExpr, postfix: &mut Vec<(u32, i64)>) {
        let last = match expr {
            ByteExpr::Integer(value) => (formula::NUMBER, *value),
            ByteExpr::Capture(capture) => {
                (formula::REGISTER, (self.destinations[capture] - to::FIRST_REGISTER).into())
            }
            ByteExpr::Index { table, index } => {
                self.formula(index, postfix);
                (formula::INDEX, self.text(table).into())
            }
            ByteExpr::Binary { operator, left, right } => {
                self.formula(left, postfix);
                self.formula(right, postfix);
                (operation(*operator), 0)
            }
        };
        postfix.push(last);
    }

    fn text(&mut self, bytes: &[u8]) -> u32 {
        self.tables.texts.insert_full(bytes.to_vec()).0 as u32
    }
}

fn operation(operator: Operator) -> u32 {
    match operator {
        Operator::Add => formula::ADD,
        Operator::Subtract => formula::SUBTRACT,
        Operator::Multiply => formula::MULTIPLY,
        Operator::Divide => formula::DIVIDE,
        Operator::Remainder => formula::REMAINDER,
        Operator::And => formula::AND,
        Operator::Or => formula::OR,
        Operator::Xor => formula::XOR,
        Operator::ShiftLeft => formula::SHIFT_LEFT,
        Operator::ShiftRight => formula::SHIFT_RIGHT,
    }
}
