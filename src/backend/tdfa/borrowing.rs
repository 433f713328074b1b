//! Proves from a rule's form that each `bytes` or `str` field is one unchanged part of the input.
//!
//! That decides the type of `parse`, so it may not depend on the engine or on any budget. It holds
//! of a capture that takes part at most once, and drops input only at its two ends.
//!
//! For `@Key(k)`, with these ways to capture `k`:
//!
//! ```text
//! k:r"[a-z]+"                copies                              a part
//! k:(~"<" r"[a-z]+" ~">")    drops before, copies, drops after   a part
//! k:(r"[a-z]" | ~"-")+       may drop between two copies         no part: "a-b" gives "ab"
//! (k:r"[a-z]" "-")+          takes part more than once           no part
//! ```

use rustc_hash::FxHashMap;

use crate::base::EventId;
use crate::frontend::hir::{CaptureId, ExprId, ExprKind, Part, PartKind, Program};

/// What an expression may do with the input that it takes, if it writes one unchanged part of that.
#[derive(Clone, Copy, Default, PartialEq)]
struct Copying {
    copies: bool,
    drops_before: bool,
    drops_after: bool,
}

struct Prover<'a> {
    program: &'a Program,
    copyings: FxHashMap<ExprId, Option<Copying>>,
    captured: FxHashMap<(CaptureId, ExprId), Option<bool>>,
}

pub(crate) fn fields_are_parts(program: &Program, expr: ExprId) -> bool {
    let mut prover =
        Prover { program, copyings: FxHashMap::default(), captured: FxHashMap::default() };
    let (mut pending, mut seen) = (vec![expr], vec![false; expr.index() + 1]);
    let borrows = |event: &EventId| {
        program.events[event.index()].fields.iter().any(|it| it.kind.scalar.borrows())
    };
    while let Some(expr) = pending.pop() {
        let kind = &program[expr].kind;
        if kind.is_assertion() || std::mem::replace(&mut seen[expr.index()], true) {
            continue;
        }
        let is_sound = match kind {
            ExprKind::Rewrite { body, template, .. } => prover.template(template, *body),
            _ => !kind.own_events().iter().any(borrows),
        };
        if !is_sound
            || kind.functions().into_iter().any(|it| program.events_of(it).iter().any(borrows))
        {
            return false;
        }
        pending.extend(kind.operands());
    }
    true
}

impl Copying {
    const COPIES: Self = Self { copies: true, drops_before: false, drops_after: false };
    const DROPS: Self = Self { copies: false, drops_before: true, drops_after: true };

    fn or(self, other: Self) -> Self {
        Self {
            copies: self.copies || other.copies,
            drops_before: self.drops_before || other.drops_before,
            drops_after: self.drops_after || other.drops_after,
        }
    }

    fn then(self, other: Self) -> Option<Self> {
        let has_a_gap = self.copies && other.copies && (self.drops_after || other.drops_before);
        (!has_a_gap).then(|| match (self.copies, other.copies) {
            (false, true) => Self { drops_after: other.drops_after, ..self.or(other) },
            (true, false) => Self { drops_before: self.drops_before, ..self.or(other) },
            _ => self.or(other),
        })
    }
}

impl Prover<'_> {
    fn template(&mut self, template: &[Part], body: ExprId) -> bool {
        let mut texts = Vec::<Vec<&Part>>::new();
        template.iter().all(|part| match part.kind {
            PartKind::Event(EventId::OPEN | EventId::BETWEEN) => {
                texts.push(Vec::new());
                true
            }
            PartKind::Event(event) => {
                let mut fields =
                    self.program.events[event.index()].fields.iter().zip(texts.drain(..));
                fields.all(|(field, text)| {
                    !field.kind.scalar.borrows() || self.is_a_part(&text, body)
                })
            }
            _ => {
                texts.last_mut().into_iter().for_each(|text| text.push(part));
                true
            }
        })
    }

    fn is_a_part(&mut self, text: &[&Part], body: ExprId) -> bool {
        let is_empty = |it: &Part| matches!(&it.kind, PartKind::Literal(bytes) if bytes.is_empty());
        let mut parts = text.iter().filter(|it| !is_empty(it));
        match (parts.next().map(|part| &part.kind), parts.next()) {
            (None, _) => true,
            (Some(&PartKind::Capture(capture)), None) => {
                self.captures_once(capture, body).is_some()
            }
            _ => false,
        }
    }

    /// Whether the capture may take part in `expr`. `None` unless it then holds one part.
    fn captures_once(&mut self, wanted: CaptureId, expr: ExprId) -> Option<bool> {
        if let Some(&known) = self.captured.get(&(wanted, expr)) {
            return known;
        }
        let kind = &self.program[expr].kind;
        let inside: Option<Vec<bool>> = match kind {
            ExprKind::Rewrite { captures, .. } if captures.contains(&wanted) => Some(Vec::new()),
            _ => kind.operands().into_iter().map(|it| self.captures_once(wanted, it)).collect(),
        };
        let once =
            inside.and_then(|inside| match (kind, inside.iter().filter(|&&it| it).count()) {
                (&ExprKind::Capture { capture, body }, 0) if capture == wanted => {
                    self.copying(body).map(|_| true)
                }
                (_, 0) => Some(false),
                (ExprKind::Choice(_), _) | (ExprKind::Repeat { max: Some(..=1), .. }, _) => {
                    Some(true)
                }
                (ExprKind::Repeat { .. } | ExprKind::Reverse(_) | ExprKind::Graph(_), _)
                | (_, 2..) => None,
                _ => Some(true),
            });
        *self.captured.entry((wanted, expr)).or_insert(once)
    }

    fn copying(&mut self, expr: ExprId) -> Option<Copying> {
        if let Some(&known) = self.copyings.get(&expr) {
            return known;
        }
        let copying = self.work_out_copying(expr);
        *self.copyings.entry(expr).or_insert(copying)
    }

    fn work_out_copying(&mut self, expr: ExprId) -> Option<Copying> {
        let kind = &self.program[expr].kind;
        let mut or = |all: Copying, it| Some(all.or(self.copying(it)?));
        let mut any_of = || kind.operands().into_iter().try_fold(Copying::default(), &mut or);
        match kind {
            _ if kind.is_assertion() => Some(Copying::default()),
            ExprKind::Literal(bytes) if bytes.is_empty() => Some(Copying::default()),
            ExprKind::Literal(_) | ExprKind::Class(_) => Some(Copying::COPIES),
            ExprKind::Drop(_) => Some(Copying::DROPS),
            ExprKind::Choice(_)
            | ExprKind::Capture { .. }
            | ExprKind::Longest { .. }
            | ExprKind::Repeat { max: Some(..=1), .. } => any_of(),
            ExprKind::Repeat { .. } | ExprKind::Graph(_) => {
                any_of().and_then(|once| once.then(once))
            }
            ExprKind::Sequence(parts) => {
                parts.iter().try_fold(Copying::default(), |all, &it| all.then(self.copying(it)?))
            }
            ExprKind::Rewrite { body, template, .. } => {
                let is_a_part = self.is_a_part(&Vec::from_iter(template), *body);
                let copies = template.iter().any(|part| matches!(part.kind, PartKind::Capture(_)));
                is_a_part.then_some(Copying { copies, ..Copying::DROPS })
            }
            _ => None,
        }
    }
}
