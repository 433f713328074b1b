//! Patterns, and the rules that the language sets on them.

use regex_syntax::hir::Look;

use super::modules::DefinitionId;
use super::names::{Rewrite, Scope};
use super::unicode::between;
use super::{COMBINATORS, COMMIT, RESERVED, Resolver, all, groups, template};
use crate::base::{ByteSet, Diagnostic, Limit, LimitReached, Span};
use crate::frontend::hir::{CaptureId, ExprId, ExprKind, Named, PartKind, Template};
use crate::frontend::syntax::ast::{self, Name, Reference};

impl Resolver<'_> {
    pub(super) fn expr<'a>(
        &mut self,
        expr: &'a ast::Expr,
        scope: &mut Scope<'a>,
    ) -> Option<ExprId> {
        self.nested(expr.span, |this| this.expr_kind(&expr.kind, expr.span, scope))
    }

    fn expr_kind<'a>(
        &mut self,
        kind: &'a ast::ExprKind,
        span: Span,
        scope: &mut Scope<'a>,
    ) -> Option<ExprId> {
        let kind = match kind {
            ast::ExprKind::Literal(literal) if literal.raw => return self.regex(literal, scope),
            ast::ExprKind::Literal(literal) => return self.literal(&literal.bytes, span),
            ast::ExprKind::Reference(reference) => return self.reference(reference, scope),
            ast::ExprKind::Capture { name, body } => return self.capture(name, body, span, scope),
            ast::ExprKind::Sequence(parts) => ExprKind::Sequence(self.exprs(parts, scope)?),
            ast::ExprKind::Choice(alternatives) => {
                ExprKind::Choice(self.exprs(alternatives, scope)?)
            }
            ast::ExprKind::Drop(body) => ExprKind::Drop(self.expr(body, scope)?),
            &ast::ExprKind::Repeat { ref body, min, max, greedy } => {
                let resolved = self.expr(body, scope);
                let (min, max) = self.counts(min, max, span)?;
                if max.is_none() {
                    self.must_consume(resolved?, body.span)?;
                }
                ExprKind::Repeat { body: resolved?, min, max, greedy }
            }
            &ast::ExprKind::Lookahead { ref body, negated } => {
                let body = self.tested(body, scope)?;
                match self.program[body].kind {
                    ExprKind::Lookbehind { body, negated: inner } => {
                        ExprKind::Lookbehind { body, negated: inner != negated }
                    }
                    _ => ExprKind::Lookahead { body: self.accepted_ahead(body, span)?, negated },
                }
            }
            ast::ExprKind::Rewrite { body, template } => {
                let (body, captures, template) = self.rewrite(body, template, scope)?;
                let computes = template.iter().any(|part| matches!(part.kind, PartKind::Byte(_)));
                let rewrite = self.add(ExprKind::Rewrite { body, captures, template }, span)?;
                if computes && self.is_for_a_run && self.is_inside_a_library_item() {
                    self.program.proved.insert(rewrite);
                }
                return Some(rewrite);
            }
            ast::ExprKind::Pipe { source, function } => {
                let sides = [source, function].map(|side| self.expr(side, scope));
                let [Some(from), Some(into)] = sides else { return None };
                if self.facts(from).emits_events {
                    return self.fail(template::fed_events(source.span));
                }
                let function = self.function(into, function.span, "the right side of `|>`")?;
                return self.behind_the_start(from, span, |this, source| {
                    this.add(ExprKind::Pipe { source, function }, span)
                });
            }
        };
        self.add(kind, span)
    }

    fn is_inside_a_library_item(&self) -> bool {
        self.active.iter().any(|&(id, _)| {
            let definition = &self.tree(id.module).definitions[id.index];
            definition.public
                && self.arity(id) == Some(0)
                && self.sources.is_library(definition.span.file)
        })
    }

    fn exprs<'a>(&mut self, exprs: &'a [ast::Expr], scope: &mut Scope<'a>) -> Option<Vec<ExprId>> {
        all(exprs.iter().map(|expr| self.expr(expr, scope)))
    }

    /// The body of a lookahead, of `until` or of `after`.
    pub(super) fn tested<'a>(
        &mut self,
        body: &'a ast::Expr,
        scope: &mut Scope<'a>,
    ) -> Option<ExprId> {
        let outer = std::mem::replace(&mut scope.in_lookaround, true);
        let resolved = self.expr(body, scope);
        scope.in_lookaround = outer;
        self.closed(resolved?, body.span, "a lookahead or `after`")
    }

    pub(super) fn literal(&mut self, bytes: &[u8], span: Span) -> Option<ExprId> {
        let bytes = self.copy_of(bytes, span)?;
        self.text(bytes, span)
    }

    /// Copies text into the program, which counts as work because one constant can have many uses.
    pub(super) fn copy_of(&mut self, bytes: &[u8], span: Span) -> Option<Vec<u8>> {
        self.spend(bytes.len() / 64, span).map(|()| bytes.to_vec())
    }

    pub(super) fn counts(
        &mut self,
        min: u64,
        max: Option<u64>,
        span: Span,
    ) -> Option<(u64, Option<u64>)> {
        if let Some(max) = max.filter(|&max| max < min) {
            let cause = "this repeat's maximum is below its minimum";
            return self.refuse(span, cause, &format!("write `{{{max},{min}}}`"));
        }
        let value = self.limits.get(Limit::Repeat);
        if max.unwrap_or(min) > value {
            return self.fail(LimitReached { limit: Limit::Repeat, value }.blame(span));
        }
        Some((min, max))
    }

    fn must_consume(&mut self, body: ExprId, span: Span) -> Option<()> {
        if !self.facts(body).nullable {
            return Some(());
        }
        let mut error =
            Diagnostic::at(span, "this is repeated without limit, but can match nothing");
        let culprit = self.empty_part(body);
        let repair = match self.program[culprit].kind {
            ExprKind::Machine(_) => {
                "a machine matches as `any*` does; give it a part with `p |> name`"
            }
            _ => "make each round take a byte, such as with `+` in place of `*` or `?`",
        };
        let place = self.program[culprit].span;
        if place != span {
            error = error.label(place, "this can match nothing");
        }
        self.fail(error.note(repair))
    }

    /// The smallest part of a nullable expression that is to blame by itself.
    fn empty_part(&self, expr: ExprId) -> ExprId {
        let expr = self.program.unwrapped(expr);
        let ExprKind::Choice(alternatives) = &self.program[expr].kind else { return expr };
        let empty = alternatives.iter().find(|&&alternative| self.facts(alternative).nullable);
        empty.map_or(expr, |&alternative| self.empty_part(alternative))
    }

    /// Passes on an expression if no capture in it belongs to a `=>` outside it.
    pub(super) fn closed(&mut self, expr: ExprId, span: Span, place: &str) -> Option<ExprId> {
        let Some(&(capture, _)) = self.facts(expr).open_captures.first() else { return Some(expr) };
        let Named { name, span: captured, .. } = &self.program.captures[capture.index()];
        let cause = format!("`{name}` is captured inside {place}, but used outside it");
        let repair = "put the `=>` that uses it inside too, or capture the whole: `name:(p |> q)`";
        self.fail(Diagnostic::at(*captured, cause).label(span, "").note(repair))
    }

    /// What to run for `expr` in a place where it is given a whole input.
    pub(super) fn function(&mut self, expr: ExprId, span: Span, place: &str) -> Option<ExprId> {
        self.closed(self.as_function(expr), span, place)
    }

    /// Resolves a left side and its template, and lists the captures that they share.
    pub(super) fn rewrite<'a>(
        &mut self,
        written: &'a ast::Expr,
        template: &'a ast::Template,
        scope: &mut Scope<'a>,
    ) -> Option<(ExprId, Vec<CaptureId>, Template)> {
        let (mentioned, spelled_out) = (template::mentions(template), groups::spelled_out(written));
        scope.rewrites.push(Rewrite { mentioned, spelled_out, ..Rewrite::default() });
        let body = self.expr(written, scope);
        let facts = body.map(|body| self.facts(body).clone()).unwrap_or_default();
        let rewrite =
            Rewrite { held: facts.open_captures, ..scope.rewrites.pop().expect("pushed above") };
        self.refuse_group_references(template, &facts.groups);
        let template = self.template(template, &rewrite, scope)?;
        Some((body?, rewrite.captures.iter().filter_map(|capture| capture.1).collect(), template))
    }

    fn capture<'a>(
        &mut self,
        name: &'a Name,
        body: &'a ast::Expr,
        span: Span,
        scope: &mut Scope<'a>,
    ) -> Option<ExprId> {
        let capture = self.declare_capture(name, scope);
        let body = self.expr(body, scope)?;
        if scope.in_lookaround {
            let cause = "a capture cannot be inside a lookahead or `after`";
            let repair = "they output nothing; capture the text where it is matched";
            return self.refuse(name.span, cause, repair);
        }
        let Some(capture) = capture else { return Some(body) };
        if self.facts(body).open_captures.iter().any(|open| open.0 == capture) {
            let cause = format!("`{}` is captured inside itself", name.text);
            return self.refuse(span, &cause, "give the inner capture another name");
        }
        self.add(ExprKind::Capture { capture, body }, span)
    }

    /// Enters a capture with its `=>`. One that the template does not use gets no id.
    pub(super) fn declare_capture<'a>(
        &mut self,
        name: &'a Name,
        scope: &mut Scope<'a>,
    ) -> Option<CaptureId> {
        let text = name.text.as_str();
        scope.captures_met.push(name);
        let mut repair = "no `=>` in this rule has it on its left side";
        if let Some(rewrite) = scope.rewrites.last_mut() {
            self.spend(rewrite.mentioned.len() / 64, name.span)?;
            if let Some(capture) = self.enter_capture(text, name.span, rewrite) {
                return Some(capture);
            }
            repair = "the template after the nearest `=>` does not mention it";
        }
        if !text.starts_with('_') && !scope.in_lookaround {
            let warning = Diagnostic::warning(format!("unused capture `{text}`"));
            let silence = format!("use it, remove it, or name it `_{text}`");
            self.report(warning.label(name.span, repair).note(silence));
        }
        None
    }

    pub(super) fn enter_capture<'a>(
        &mut self,
        name: &'a str,
        span: Span,
        rewrite: &mut Rewrite<'a>,
    ) -> Option<CaptureId> {
        if !rewrite.captures.iter().any(|capture| capture.0 == name) {
            let id = rewrite.mentioned.contains(&name).then(|| self.new_capture(name, span));
            rewrite.captures.push((name, id));
        }
        rewrite.capture(name)
    }

    pub(super) fn new_capture(&mut self, name: &str, span: Span) -> CaptureId {
        self.program.captures.push(Named { name: name.to_owned(), docs: String::new(), span });
        CaptureId::new(self.program.captures.len() - 1)
    }

    pub(super) fn reference<'a>(
        &mut self,
        reference: &'a Reference,
        scope: &mut Scope<'a>,
    ) -> Option<ExprId> {
        let Reference { path, span, .. } = reference;
        let combinator = path
            .plain()
            .filter(|name| COMBINATORS.contains(name) && !self.hides_combinator(reference, scope));
        let argument =
            if matches!(combinator, Some("after" | "until")) { Self::tested } else { Self::expr };
        let arguments: Vec<_> =
            reference.arguments.iter().map(|it| argument(self, it, scope)).collect();
        if let Some(value) = scope.parameter(path) {
            self.check_arity(reference, 0)?;
            return value;
        }
        match path.plain() {
            Some(name @ ("any" | "char" | "begin" | "end")) => {
                self.check_arity(reference, 0)?;
                return self.built_in(name, *span);
            }
            Some(COMMIT) if !self.is_defined(scope.module, COMMIT) => {
                self.check_arity(reference, 0)?;
                return self.add(ExprKind::Commit, *span);
            }
            Some(name) if combinator.is_some() => {
                self.check_arity(reference, 1)?;
                return self.combinator(name, arguments[0]?, reference);
            }
            _ => {}
        }
        let parameters = scope.parameters.iter().map(|parameter| parameter.0);
        let nearby: Vec<_> =
            parameters.chain(RESERVED).chain(COMBINATORS).chain([COMMIT]).collect();
        let id = self.definition(scope.module, path, &nearby)?;
        let Some(arity) = self.arity(id) else {
            let repair = format!("write it in a template: `… => @{}`", path.name.text);
            return self.refuse(*span, "an event is output, not a pattern", &repair);
        };
        self.check_arity(reference, arity)?;
        self.instantiate(id, arguments, *span)
    }

    /// A rule may be called `rev` and still use `rev<…>`: the number of arguments tells them apart.
    fn hides_combinator(&self, reference: &Reference, scope: &Scope) -> bool {
        let own = self.modules[scope.module.index()].definitions.get(&reference.path.name.text);
        own.is_some_and(|own| {
            own.0.is_none_or(|id| self.arity(id) == Some(reference.arguments.len()))
        })
    }

    fn arity(&self, id: DefinitionId) -> Option<usize> {
        self.tree(id.module).definitions[id.index].kind.arity()
    }

    fn check_arity(&mut self, reference: &Reference, arity: usize) -> Option<()> {
        let (name, given) = (&reference.path.name.text, reference.arguments.len());
        if given == arity {
            return Some(());
        }
        let (plural, form) = (if arity == 1 { "" } else { "s" }, vec!["…"; arity].join(", "));
        let repair = match arity {
            0 => format!("write `{name}` alone"),
            _ => format!("write `{name}<{form}>`"),
        };
        let cause = format!("`{name}` takes {arity} argument{plural}, not {given}");
        self.refuse(reference.span, &cause, &repair)
    }

    fn built_in(&mut self, name: &str, span: Span) -> Option<ExprId> {
        match name {
            "any" => self.add(ExprKind::Class(ByteSet::ALL), span),
            "begin" => self.add(ExprKind::Look(Look::Start), span),
            "end" => self.add(ExprKind::Look(Look::End), span),
            _ => self.characters(&between('\0', char::MAX), span),
        }
    }

    /// `any*`.
    pub(super) fn any_text(&mut self, span: Span) -> Option<ExprId> {
        let body = self.built_in("any", span)?;
        self.add(ExprKind::Repeat { body, min: 0, max: None, greedy: true }, span)
    }

    /// `function` on input that is decoded first if it is UTF-16. Decoding twice changes nothing.
    pub(super) fn decoded(&mut self, function: ExprId, span: Span) -> Option<ExprId> {
        if self.program.decoder.is_none() {
            let module = self.load_library("utf8", None)?;
            let rule = self.modules[module.index()].definitions["decoder"].0?;
            self.program.decoder = self.instantiate(rule, Vec::new(), span);
        }
        let function = self.program.inside_decoded(function).unwrap_or(function);
        self.add(ExprKind::Pipe { source: self.program.decoder?, function }, span)
    }

    /// `(!delimiter any)* &delimiter`.
    fn until(&mut self, delimiter: ExprId, span: Span) -> Option<ExprId> {
        let body = self.accepted_ahead(delimiter, span)?;
        let [absent, present] =
            [true, false].map(|negated| self.add(ExprKind::Lookahead { body, negated }, span));
        let round = vec![absent?, self.built_in("any", span)?];
        let body = self.add(ExprKind::Sequence(round), span)?;
        let before = self.add(ExprKind::Repeat { body, min: 0, max: None, greedy: true }, span)?;
        self.add(ExprKind::Sequence(vec![before, present?]), span)
    }

    fn combinator(&mut self, name: &str, body: ExprId, reference: &Reference) -> Option<ExprId> {
        let span = reference.span;
        match name {
            "after" => {
                let body = self.accepted_behind(body, span)?;
                return self.add(ExprKind::Lookbehind { body, negated: false }, span);
            }
            "until" => return self.until(body, span),
            "longest" => return self.longest(body, span),
            "inverse" => return self.inverse(body, reference.arguments[0].span, span),
            "decoded" => {
                let function = self.function(body, span, "`decoded`")?;
                return self.decoded(function, span);
            }
            "rev" => {
                self.must_consume(body, reference.arguments[0].span)?;
                return self.add(ExprKind::Reverse(body), span);
            }
            _ => {}
        }
        let mut other = self.built_in("any", reference.path.span)?;
        if name == "extract" {
            other = self.add(ExprKind::Drop(other), reference.path.span)?;
        }
        if self.facts(body).nullable && self.facts(body).commits {
            let cause = format!("a pattern of `{name}` that has a `commit` must not match nothing");
            return self.refuse(span, &cause, "make each alternative take a byte");
        }
        if self.facts(body).nullable {
            return self.search_with_empty_matches(body, other, span);
        }
        let body = self.add(ExprKind::Choice(vec![body, other]), span)?;
        self.add(ExprKind::Repeat { body, min: 0, max: None, greedy: true }, span)
    }
}
