//! Machines: each arm's guard becomes a set of bytes, and its template a word for each byte.

use std::sync::Arc;

use regex_syntax::hir::Look;
use rustc_hash::FxHashMap;

use super::modules::{ModuleId, defined_twice};
use super::names::Scope;
use super::{Resolver, all};
use crate::base::{ByteSet, Diagnostic, Letter, Severity, Span};
use crate::hir::{
    Arm, ArmOutput, CaptureId, ExprId, ExprKind, Guard, Machine, MachineState, Move, Named, Part,
    PartKind, Template,
};
use crate::syntax::ast::{self, Name};

/// An arm whose names are resolved.
struct Draft<'a> {
    written: &'a ast::Arm,
    pattern: ExprId,
    /// `None` for `_`.
    guard: Option<Guard>,
    captures: Vec<CaptureId>,
    template: Template,
    action: Move,
}

type StateNumbers<'a> = FxHashMap<&'a str, usize>;

/// The work that a table of 256 words stands for.
const TABLE_COST: usize = 32;

impl Resolver<'_> {
    pub(super) fn machine(
        &mut self,
        module: ModuleId,
        named: Named,
        states: &[ast::State],
    ) -> Option<ExprId> {
        let span = named.span;
        if states.is_empty() {
            let error = Diagnostic::error("a machine needs a state to start in").label(span, "");
            return self.fail(
                error.note("add one, such as `copy { c:any => c, right copy; end => accept; }`"),
            );
        }
        let mut numbers = StateNumbers::default();
        for (number, state) in states.iter().enumerate() {
            if let Some(first) = numbers.insert(&state.name.text, number) {
                self.report(defined_twice(&state.name, states[first].name.span));
            }
        }
        let resolved = all(states.iter().map(|state| {
            let drafts =
                all(state.arms.iter().map(|arm| self.draft(module, arm, states, &numbers)))?;
            Some(MachineState { name: state.name.text.clone(), arms: self.arms(&drafts)? })
        }))?;
        self.add(ExprKind::Machine(Arc::new(Machine { named, states: resolved })), span)
    }

    fn draft<'a>(
        &mut self,
        module: ModuleId,
        written: &'a ast::Arm,
        states: &[ast::State],
        numbers: &StateNumbers,
    ) -> Option<Draft<'a>> {
        let wildcard = wildcard(&written.guard);
        let span = written.guard.span;
        let rewrite = self.rewrite(
            &written.guard,
            &written.template,
            &mut Scope::new(module),
            |this, scope| {
                let Some(name) = wildcard else { return this.expr(&written.guard, scope) };
                let body = this.add(ExprKind::Class(ByteSet::ALL), span)?;
                match name.and_then(|name| this.declare_capture(name, scope)) {
                    Some(capture) => this.add(ExprKind::Capture { capture, body }, span),
                    None => Some(body),
                }
            },
        );
        let mut number = |name: &Name| {
            numbers
                .get(name.text.as_str())
                .copied()
                .or_else(|| self.fail(self.unknown_state(name, states)))
        };
        let action = match &written.movement {
            ast::Move::Left(name) => Move::Left(number(name)?),
            ast::Move::Right(name) => Move::Right(number(name)?),
            ast::Move::Stay(name) => Move::Stay(number(name)?),
            ast::Move::Accept(_) => Move::Accept,
        };
        let (pattern, captures, template) = rewrite?;
        let guard = if wildcard.is_some() { None } else { Some(self.guard(pattern, span)?) };
        if let (&ast::Move::Accept(accept), false) = (&written.movement, guard == Some(Guard::End))
        {
            let error = Diagnostic::error("a machine accepts only on `end`").label(accept, "");
            return self.fail(
                error.note("move to a state such as `done { any => right done; end => accept; }`"),
            );
        }
        Some(Draft { written, pattern, guard, captures, template, action })
    }

    fn unknown_state(&self, Name { text, span }: &Name, states: &[ast::State]) -> Diagnostic {
        let hint = self.suggest(text, states.iter().map(|state| state.name.text.as_str()));
        Diagnostic::error(format!("unknown state `{text}`"))
            .label(*span, "")
            .note(hint.unwrap_or_else(|| format!("add `{text} {{ … }}` to the machine")))
    }

    fn guard(&mut self, pattern: ExprId, span: Span) -> Option<Guard> {
        match self.program[pattern].kind {
            ExprKind::Look(Look::Start) => return Some(Guard::Begin),
            ExprKind::Look(Look::End) => return Some(Guard::End),
            _ => {}
        }
        if let Some(bytes) = self.copied_bytes(self.uncaptured(pattern)) {
            return Some(Guard::Bytes(bytes));
        }
        let facts = self.facts(pattern);
        if facts.nullable || facts.longest != 1 || facts.looks_around {
            let error = Diagnostic::error(
                "a guard is `begin`, `end`, `_` or a pattern for exactly one byte",
            );
            let repair = "the head sees one byte at a time: use a state for each, and an arm for each marker";
            return self.fail(error.label(span, "").note(repair));
        }
        let accepted = self.evaluate(span, |meter| {
            (0..=u8::MAX).filter(|&byte| meter.run(pattern, &[byte]).is_some()).collect()
        });
        accepted.map(Guard::Bytes)
    }

    fn uncaptured(&self, pattern: ExprId) -> ExprId {
        match self.program[pattern].kind {
            ExprKind::Capture { body, .. } => body,
            _ => pattern,
        }
    }

    /// The bytes that a pattern matches, if it plainly matches one byte and copies it.
    fn copied_bytes(&self, pattern: ExprId) -> Option<ByteSet> {
        match &self.program[pattern].kind {
            ExprKind::Class(bytes) => Some(*bytes),
            ExprKind::Literal(bytes) if bytes.len() == 1 => Some(ByteSet::single(bytes[0])),
            ExprKind::Choice(alternatives) => alternatives
                .iter()
                .try_fold(ByteSet::EMPTY, |union, &it| Some(union | self.copied_bytes(it)?)),
            ExprKind::Sequence(parts) => {
                let (&last, tests) = parts.split_last()?;
                tests.iter().try_fold(self.copied_bytes(last)?, |bytes, &test| {
                    match self.program[test].kind {
                        ExprKind::Lookahead { body, negated: true } => {
                            Some(bytes - self.copied_bytes(body)?)
                        }
                        ExprKind::Lookahead { body, negated: false } => {
                            Some(bytes & self.copied_bytes(body)?)
                        }
                        _ => None,
                    }
                })
            }
            _ => None,
        }
    }

    fn arms(&mut self, drafts: &[Draft]) -> Option<Vec<Arm>> {
        let untaken = drafts.iter().fold(ByteSet::ALL, |untaken, draft| match draft.guard {
            Some(Guard::Bytes(bytes)) => untaken - bytes,
            _ => untaken,
        });
        let arms = all(drafts
            .iter()
            .map(|draft| self.arm(draft, draft.guard.unwrap_or(Guard::Bytes(untaken)))))?;
        Some(arms.into_iter().flatten().collect())
    }

    /// Gives `Some(None)` for an arm that no run can take.
    fn arm(&mut self, draft: &Draft, guard: Guard) -> Option<Option<Arm>> {
        let (span, action) = (draft.written.span, draft.action);
        let (guard, output) = match (guard, action) {
            (Guard::Begin, Move::Left(_)) | (Guard::End, Move::Right(_)) => {
                let warning = Diagnostic::new(
                    Severity::Warning,
                    "this arm moves off the input, so the run is stuck",
                );
                self.report(
                    warning.label(span, "").note("move back onto the input, or remove the arm"),
                );
                return Some(None);
            }
            (Guard::Bytes(bytes), _) if bytes.is_empty() => return Some(None),
            (Guard::Bytes(bytes), _) if !draft.captures.is_empty() => self.table(draft, bytes)?,
            _ => match self.word(&draft.template, &[], None, span)? {
                Some(word) => (guard, ArmOutput::Fixed(word)),
                None => return Some(None),
            },
        };
        Some((guard != Guard::Bytes(ByteSet::EMPTY)).then_some(Arm { guard, output, action, span }))
    }

    /// The word for each byte, and the guard without the bytes on which a call rejects.
    fn table(&mut self, draft: &Draft, bytes: ByteSet) -> Option<(Guard, ArmOutput)> {
        let span = draft.written.span;
        // A capture's text is the output of `pattern => capture`.
        let probes = all(draft.captures.iter().map(|&capture| {
            let template = vec![Part { kind: PartKind::Capture(capture), span }];
            let probe = ExprKind::Rewrite {
                body: draft.pattern,
                captures: draft.captures.clone(),
                template,
            };
            Some((capture, self.add(probe, span)?))
        }))?;
        let plain = self.copied_bytes(self.uncaptured(draft.pattern)).is_some();
        let (mut words, mut taken) = (vec![Vec::new(); 256], ByteSet::EMPTY);
        for byte in bytes.iter() {
            let captures: Vec<_> = self.evaluate(span, |meter| {
                let text = |probe| match plain {
                    true => vec![Letter::Byte(byte)],
                    false => meter.run(probe, &[byte]).unwrap_or_default(),
                };
                probes.iter().map(|&(capture, probe)| (capture, text(probe))).collect()
            })?;
            if let Some(word) = self.word(&draft.template, &captures, Some(byte), span)? {
                words[usize::from(byte)] = word;
                taken.insert(byte);
            }
        }
        let output = match taken.only() {
            Some(byte) => ArmOutput::Fixed(words.swap_remove(byte.into())),
            None => self.spend(TABLE_COST, span).map(|()| ArmOutput::PerByte(words))?,
        };
        Some((Guard::Bytes(taken), output))
    }
}

/// For `_`, `Some(None)`; for `name:_`, the name.
fn wildcard(guard: &ast::Expr) -> Option<Option<&Name>> {
    match &guard.kind {
        ast::ExprKind::Reference(it) if it.path.plain() == Some("_") && it.arguments.is_empty() => {
            Some(None)
        }
        ast::ExprKind::Capture { name, body } => wildcard(body)?.is_none().then_some(Some(name)),
        _ => None,
    }
}
