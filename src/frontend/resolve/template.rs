//! Templates and byte expressions.

use super::names::{Rewrite, Scope};
use super::{Resolver, all};
use crate::base::{Diagnostic, Span};
use crate::frontend::hir::{ByteExpr, CaptureId, ExprKind, Part, PartKind, Template};
use crate::frontend::syntax::ast::{self, Arithmetic, DefinitionKind, Operand, Path};

/// What a name in a template stands for.
enum Value {
    Capture(CaptureId),
    Text(Vec<u8>),
}

impl Resolver<'_> {
    pub(super) fn template<'a>(
        &mut self,
        template: &'a ast::Template,
        rewrite: &Rewrite,
        scope: &mut Scope<'a>,
    ) -> Option<Template> {
        let parts =
            template.iter().map(|it| self.nested(it.span, |this| this.part(it, rewrite, scope)));
        Some(all(parts)?.concat())
    }

    fn part<'a>(
        &mut self,
        part: &'a ast::Part,
        rewrite: &Rewrite,
        scope: &mut Scope<'a>,
    ) -> Option<Template> {
        let kind = match &part.kind {
            ast::PartKind::Literal(literal) => {
                PartKind::Literal(self.copy_of(&literal.bytes, part.span)?)
            }
            ast::PartKind::Value(reference) if !reference.arguments.is_empty() => {
                return self.fail(uncalled_rule(self.sources.excerpt(part.span), part.span));
            }
            ast::PartKind::Value(reference) => match self.value(&reference.path, rewrite, scope)? {
                Value::Capture(capture) => PartKind::Capture(capture),
                Value::Text(bytes) => PartKind::Literal(bytes),
            },
            ast::PartKind::Event { path, arguments } => {
                return self.event((path, arguments, part.span), rewrite, scope);
            }
            ast::PartKind::Byte(arithmetic) => {
                PartKind::Byte(self.arithmetic(arithmetic, rewrite, scope)?)
            }
            ast::PartKind::Call { function: callee, argument } => {
                let function = self.reference(callee, scope);
                let argument = self.template(argument, rewrite, scope)?;
                if self.emits_events(&argument, &rewrite.held) {
                    return self.fail(fed_events(part.span));
                }
                let function = self.function(function?, callee.span, "a function")?;
                PartKind::Call { function, argument }
            }
        };
        Some(vec![Part { kind, span: part.span }])
    }

    fn value(&mut self, path: &Path, rewrite: &Rewrite, scope: &Scope) -> Option<Value> {
        let (name, span) = (&path.name.text, path.span);
        if let Some(capture) = path.plain().and_then(|name| rewrite.capture(name)) {
            return Some(Value::Capture(capture));
        }
        if let Some(argument) = scope.parameter(path) {
            let argument = self.program[argument?].clone();
            let ExprKind::Literal(bytes) = argument.kind else {
                let cause = format!("`{name}` is used as text, but its argument is not a literal");
                let error = Diagnostic::at(argument.span, cause).label(span, "used as text here");
                let repair = "give a literal, or capture what the parameter matched";
                return self.fail(error.note(repair));
            };
            return self.copy_of(&bytes, span).map(Value::Text);
        }
        if let Some(error) = self.out_of_reach(path, scope) {
            return self.fail(error);
        }
        let captures: Vec<_> = rewrite.captures.iter().map(|capture| capture.0).collect();
        let id = self.definition(scope.module, path, &captures)?;
        match &self.tree(id.module).definitions[id.index].kind {
            DefinitionKind::Constant(literal) => {
                self.copy_of(&literal.bytes, span).map(Value::Text)
            }
            DefinitionKind::Event(_) => {
                let repair = format!("write `@{}`", self.sources.excerpt(span));
                self.refuse(span, &format!("`{name}` is an event"), &repair)
            }
            _ => self.fail(uncalled_rule(self.sources.excerpt(span), span)),
        }
    }

    /// The error for a name that this rule captures, but not for this `=>`.
    fn out_of_reach(&self, path: &Path, scope: &Scope) -> Option<Diagnostic> {
        let name = path.plain().filter(|name| !self.is_defined(scope.module, name))?;
        let Some(capture) = scope.captures_met.iter().rfind(|capture| capture.text == name) else {
            return self.group_out_of_reach(name, path.span);
        };
        Some(
            Diagnostic::at(path.span, format!("the capture `{name}` does not belong to this `=>`"))
                .label(capture.span, "captured here")
                .note("a capture belongs to the nearest `=>` whose left side holds it")
                .note("`=>` binds more tightly than `|`: write `(a | b) => …` to rewrite both"),
        )
    }

    pub(super) fn arithmetic(
        &mut self,
        arithmetic: &Arithmetic,
        rewrite: &Rewrite,
        scope: &Scope,
    ) -> Option<ByteExpr> {
        match arithmetic {
            Arithmetic::Integer(value) => Some(ByteExpr::Integer(*value)),
            Arithmetic::Value(operand) => match self.operand(operand, rewrite, scope)? {
                (Value::Capture(capture), _) => Some(ByteExpr::Capture(capture)),
                (Value::Text(bytes), _) if bytes.len() == 1 => {
                    Some(ByteExpr::Integer(bytes[0].into()))
                }
                (Value::Text(bytes), span) => {
                    let cause = format!("this holds {} bytes, not one", bytes.len());
                    self.refuse(span, &cause, "pick one with `[index]`")
                }
            },
            Arithmetic::Index { table, index } => {
                let index = self.arithmetic(index, rewrite, scope);
                match self.operand(table, rewrite, scope)? {
                    (Value::Text(table), _) => {
                        Some(ByteExpr::Index { table: table.into(), index: Box::new(index?) })
                    }
                    (Value::Capture(_), span) => {
                        let repair = "capture each byte by itself: `a:any b:any`";
                        self.refuse(span, "only a constant can be indexed", repair)
                    }
                }
            }
            Arithmetic::Binary { operator, left, right } => {
                let [left, right] =
                    [left, right].map(|side| self.arithmetic(side, rewrite, scope).map(Box::new));
                Some(ByteExpr::Binary { operator: *operator, left: left?, right: right? })
            }
        }
    }

    fn operand(
        &mut self,
        operand: &Operand,
        rewrite: &Rewrite,
        scope: &Scope,
    ) -> Option<(Value, Span)> {
        match operand {
            Operand::Literal(literal) => {
                Some((Value::Text(self.copy_of(&literal.bytes, literal.span)?), literal.span))
            }
            Operand::Path(path) => Some((self.value(path, rewrite, scope)?, path.span)),
        }
    }
}

/// The plain names that a template uses as values.
pub(super) fn mentions(template: &ast::Template) -> Vec<&str> {
    let each = template.iter().flat_map(|part| match &part.kind {
        ast::PartKind::Value(reference) => reference.path.plain().into_iter().collect(),
        ast::PartKind::Call { argument, .. } => mentions(argument),
        ast::PartKind::Byte(arithmetic) => operand_names(arithmetic),
        ast::PartKind::Event { arguments, .. } => arguments.iter().flat_map(mentions).collect(),
        ast::PartKind::Literal(_) => Vec::new(),
    });
    each.collect()
}

pub(super) fn operand_names(arithmetic: &Arithmetic) -> Vec<&str> {
    fn name(operand: &Operand) -> Vec<&str> {
        match operand {
            Operand::Path(path) => path.plain().into_iter().collect(),
            Operand::Literal(_) => Vec::new(),
        }
    }
    match arithmetic {
        Arithmetic::Integer(_) => Vec::new(),
        Arithmetic::Value(operand) => name(operand),
        Arithmetic::Index { table, index } => [name(table), operand_names(index)].concat(),
        Arithmetic::Binary { left, right, .. } => {
            [operand_names(left), operand_names(right)].concat()
        }
    }
}

pub(super) fn fed_events(span: Span) -> Diagnostic {
    Diagnostic::error("events cannot be fed to a rule or machine")
        .label(span, "this may pass on events")
        .note("a rule reads only bytes, so write events in the last stage")
}

fn uncalled_rule(written: &str, span: Span) -> Diagnostic {
    Diagnostic::at(span, format!("`{written}` is a pattern, not text"))
        .note(format!("capture its match with `x:{written} => x`, or apply it with `{written}(x)`"))
}
