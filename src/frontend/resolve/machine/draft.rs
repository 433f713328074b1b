//! Resolves the names in an arm.

use rustc_hash::FxHashMap;

use crate::base::{ByteSet, Diagnostic, Order, Span};
use crate::frontend::hir::machine::{Arm, Condition, Guard, Move, READ};
use crate::frontend::hir::{ByteExpr, CaptureId, ExprId, ExprKind, Template};
use crate::frontend::resolve::modules::{ModuleId, defined_twice};
use crate::frontend::resolve::names::{Rewrite, Scope};
use crate::frontend::resolve::{Resolver, all, groups, template};
use crate::frontend::syntax::ast::{self, Name};

/// A machine as it is written, and the number of each state.
pub(super) struct Written<'a> {
    pub(super) module: ModuleId,
    pub(super) states: &'a [ast::State],
    pub(super) numbers: FxHashMap<&'a str, usize>,
}

/// An arm without its output.
pub(super) struct Draft {
    pub(super) arm: Arm,
    pub(super) template: Template,
    pub(super) names: Names,
    pub(super) condition_spans: Vec<Span>,
    pub(super) argument_spans: Vec<Span>,
}

/// The captures that an arm's template and expressions use.
pub(super) struct Names {
    pub(super) pattern: ExprId,
    /// Whether a capture of the guard is just the byte under the head.
    pub(super) is_plain: bool,
    pub(super) of_guard: Vec<CaptureId>,
    /// One for each parameter and then each guess.
    pub(super) others: Vec<CaptureId>,
}

impl Names {
    pub(super) fn over_variables(&self, expr: &ByteExpr) -> ByteExpr {
        expr.replaced(&|capture| ByteExpr::Capture(self.variable(capture)))
    }

    pub(super) fn variable(&self, capture: CaptureId) -> CaptureId {
        let index = self.others.iter().position(|&other| other == capture);
        index.map_or(READ, |index| CaptureId::new(index + 1))
    }
}

impl Resolver<'_> {
    pub(super) fn draft<'a>(
        &mut self,
        machine: &Written,
        state: &'a ast::State,
        written: &'a ast::Arm,
    ) -> Option<Draft> {
        let scope = &mut Scope::new(machine.module);
        // `_`, or a parameter, stands for any byte at first.
        let lone = written.guard.lone_name();
        let is_fallback = lone.is_some_and(|(_, name)| name.text == "_");
        let equals =
            lone.and_then(|it| state.parameters.iter().position(|own| own.text == it.1.text));
        let wildcard = lone.filter(|_| is_fallback || equals.is_some()).map(|it| it.0);
        let (pattern, mut rewrite) = self.left_side(written, wildcard, scope);
        let of_guard: Vec<_> = rewrite.captures.iter().filter_map(|capture| capture.1).collect();
        let read = rewrite.captures.first().map(|capture| capture.0.to_owned());

        let guesses = all(written.guesses.iter().map(|it| self.guess(it, machine)));
        let declared = state.parameters.iter().chain(guesses.iter().flatten().map(|it| it.0));
        let others = self.declare_variables(declared.collect(), &mut rewrite, scope);
        let facts = pattern.map(|pattern| self.facts(pattern).clone()).unwrap_or_default();
        self.refuse_group_references(&written.template, &facts.groups);
        rewrite.held = facts.open_captures;
        let template = self.template(&written.template, &rewrite, scope);
        let (action, pattern) = (self.action(written, machine)?, pattern?);
        let guard = self.guard(pattern, written.guard.span)?;
        if let (&ast::Move::Accept(accept), false) = (&written.movement, guard == Guard::End) {
            let repair = "move to a state such as `done { any => right done; end => accept; }`";
            return self.refuse(accept, "a machine accepts only on `end`", repair);
        }

        let is_plain = self.copied_bytes(self.uncaptured(pattern)).is_some();
        let names = Names { pattern, is_plain, of_guard, others };
        let mut expression =
            |written, span| self.expression(written, span, &names, &rewrite, scope);
        let conditions = all(written.conditions.iter().map(|it| {
            let [left, right] = it.sides.each_ref().map(|side| expression(side, it.span));
            Some(Condition { sides: [left?, right?], is_equal: it.is_equal })
        }));
        let arguments = all(written.arguments.iter().map(|it| expression(&it.0, it.1)))?;
        let sameness = equals.map(|index| Condition {
            sides: [READ, CaptureId::new(index + 1)].map(ByteExpr::Capture),
            is_equal: true,
        });
        let arm = Arm {
            read,
            is_fallback,
            guesses: guesses?.into_iter().map(|(name, set)| (name.text.clone(), set)).collect(),
            conditions: conditions?.into_iter().chain(sameness).collect(),
            arguments,
            ..Arm::new(guard, action, written.span)
        };
        let condition_spans = written.conditions.iter().map(|it| it.span).collect();
        let argument_spans = written.arguments.iter().map(|it| it.1).collect();
        Some(Draft { arm, template: template?, names, condition_spans, argument_spans })
    }

    /// The guard and its captures. A `wildcard` takes any byte, perhaps under a name.
    fn left_side<'a>(
        &mut self,
        written: &'a ast::Arm,
        wildcard: Option<Option<&'a Name>>,
        scope: &mut Scope<'a>,
    ) -> (Option<ExprId>, Rewrite<'a>) {
        let sides = written.conditions.iter().flat_map(|it| &it.sides);
        let expressions = sides.chain(written.arguments.iter().map(|it| &it.0));
        let mut mentioned = template::mentions(&written.template);
        mentioned.extend(expressions.flat_map(template::operand_names));
        let (spelled_out, span) = (groups::spelled_out(&written.guard), written.guard.span);
        scope.rewrites.push(Rewrite { mentioned, spelled_out, ..Rewrite::default() });
        let pattern = match wildcard {
            None => self.expr(&written.guard, scope),
            Some(name) => self.add(ExprKind::Class(ByteSet::ALL), span).and_then(|body| match name
                .and_then(|name| self.declare_capture(name, scope))
            {
                Some(capture) => self.add(ExprKind::Capture { capture, body }, span),
                None => Some(body),
            }),
        };
        (pattern, scope.rewrites.pop().expect("pushed above"))
    }

    fn guess<'a>(
        &mut self,
        guess: &'a ast::Expr,
        machine: &Written,
    ) -> Option<(&'a Name, ByteSet)> {
        if let ast::ExprKind::Capture { name, body } = &guess.kind {
            let class = self.expr(body, &mut Scope::new(machine.module))?;
            if let Some(bytes) = self.copied_bytes(class) {
                return Some((name, bytes));
            }
        }
        let repair = "write `guess x:any` or `guess x:r\"[0-9]\"`";
        self.refuse(guess.span, "a guess is a name and a class of bytes", repair)
    }

    /// Brings parameters and guesses into reach of the template.
    fn declare_variables<'a>(
        &mut self,
        names: Vec<&'a Name>,
        rewrite: &mut Rewrite<'a>,
        scope: &Scope<'a>,
    ) -> Vec<CaptureId> {
        let declare = |(index, name): (usize, &&'a Name)| {
            let mut earlier = names[..index].iter().chain(&scope.captures_met);
            if let Some(other) = earlier.find(|other| other.text == name.text) {
                let mut both = [*name, *other];
                both.order_by_key(|it| it.span);
                self.report(defined_twice(both[1], both[0].span));
            }
            _ = self.spend(1 + index / 16, name.span);
            let capture = self.new_capture(&name.text, name.span);
            rewrite.captures.push((&name.text, Some(capture)));
            capture
        };
        names.iter().enumerate().map(declare).collect()
    }

    /// A side of a condition or an argument, over the arm's variables.
    fn expression(
        &mut self,
        written: &ast::Arithmetic,
        span: Span,
        names: &Names,
        rewrite: &Rewrite,
        scope: &Scope,
    ) -> Option<ByteExpr> {
        let expr = self.arithmetic(written, rewrite, scope)?;
        if !names.is_plain && expr.captures().iter().any(|it| names.of_guard.contains(it)) {
            let cause = "only the byte under the head can be tested or passed on";
            return self.refuse(span, cause, "capture a whole class: `c:r\"[a-z]\"`");
        }
        Some(names.over_variables(&expr))
    }

    fn action(&mut self, written: &ast::Arm, machine: &Written) -> Option<Move> {
        let (name, towards): (_, fn(usize) -> Move) = match &written.movement {
            ast::Move::Left(name) => (name, Move::Left),
            ast::Move::Right(name) => (name, Move::Right),
            ast::Move::Stay(name) => (name, Move::Stay),
            ast::Move::Accept(_) => return Some(Move::Accept),
        };
        let Some(&next) = machine.numbers.get(name.text.as_str()) else {
            let Name { text, span } = name;
            let hint = self.suggest(text, machine.states.iter().map(|it| it.name.text.as_str()));
            let hint = hint.unwrap_or_else(|| format!("add `{text} {{ … }}` to the machine"));
            return self.refuse(*span, &format!("unknown state `{text}`"), &hint);
        };
        let (state, given) = (&machine.states[next], written.arguments.len());
        let wanted = state.parameters.len();
        if wanted != given {
            let plural = if wanted == 1 { "" } else { "s" };
            let cause = format!("`{}` takes {wanted} byte{plural}, not {given}", name.text);
            let error = Diagnostic::at(name.span, cause);
            return self.fail(error.label(state.name.span, "defined here"));
        }
        Some(towards(next))
    }
}
