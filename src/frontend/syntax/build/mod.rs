//! The parser's pairs to the syntax tree.
//!
//! Chains such as `~~~p` or `1 + 1 + 1` are flat in the grammar but deep in the tree, so each
//! counts against the nesting limit before it is built.

mod machine;

use std::iter::Peekable;
use std::mem::take;
use std::ops::Range;

use super::ast::*;
use super::grammar::{Pair, Rule};
use super::literal::{self, Fault};
use crate::base::{Diagnostic, FileId, Limit, Limits, Span};
use crate::frontend::hir::Operator;

pub(super) struct Builder<'a> {
    pub(super) file: FileId,
    limits: &'a Limits,
    /// Where in the file the text of the current pairs begins.
    pub(super) offset: usize,
    pub(super) errors: Vec<Diagnostic>,
    pub(super) tree: File,
    /// Documentation and attributes that wait for their item.
    docs: Vec<String>,
    requirements: Vec<Requirement>,
    watches: Vec<Watch>,
}

/// The children of a pair, without keywords and punctuation.
struct Children<'a>(Peekable<std::vec::IntoIter<Pair<'a>>>);

impl<'a> Children<'a> {
    fn of(pair: Pair<'a>) -> Self {
        let kept = pair.into_inner().filter(|child| child.as_rule().fixed_text().is_none());
        Self(kept.collect::<Vec<_>>().into_iter().peekable())
    }

    fn required(&mut self) -> Pair<'a> {
        self.0.next().expect("the grammar requires this child")
    }

    fn optional(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.next_if(|child| child.as_rule() == rule)
    }
}

impl<'a> Builder<'a> {
    pub(super) fn new(file: FileId, limits: &'a Limits) -> Self {
        let (errors, docs, requirements, watches) = Default::default();
        Self { file, limits, offset: 0, errors, tree: File::default(), docs, requirements, watches }
    }

    pub(super) fn finish(mut self) -> Result<File, Vec<Diagnostic>> {
        self.refuse_attributes();
        if self.errors.is_empty() { Ok(self.tree) } else { Err(self.errors) }
    }

    pub(super) fn span_of(&self, range: Range<usize>) -> Span {
        let [start, end] = [range.start, range.end].map(|at| (self.offset + at) as u32);
        Span { file: self.file, start, end }
    }

    /// The span of a pair, less the blanks that pest skipped in search of more.
    fn span(&self, pair: &Pair) -> Span {
        let start = pair.as_span().start();
        self.span_of(start..start + pair.as_str().trim_end().len())
    }

    pub(super) fn gap(&mut self, gap: Pair) {
        for comment in gap.into_inner() {
            let text = &comment.as_str()[3..];
            match comment.as_rule() {
                Rule::doc_block => self.document(text[..text.len() - 2].trim()),
                _ => self.document(text),
            }
        }
    }

    fn document(&mut self, line: &str) {
        self.docs.push(line.strip_prefix(' ').unwrap_or(line).trim_end().to_owned());
    }

    pub(super) fn skip_item(&mut self, error: Diagnostic) {
        self.errors.push(error);
        self.requirements.clear();
        self.watches.clear();
    }

    fn refuse_attributes(&mut self) {
        if let Some(stray) = take(&mut self.watches).first() {
            let name = if stray.rejects { "reject" } else { "note" };
            let error = Diagnostic::error(format!("`#[{name}]` must come before a rule"));
            self.errors.push(error.label(stray.pattern.span, ""));
        }
        if let Some(stray) = take(&mut self.requirements).first() {
            let error = Diagnostic::error("`#[require]` must come before a rule or a machine");
            self.errors.push(error.label(stray.span, ""));
        }
    }

    pub(super) fn item(&mut self, item: Pair) {
        let (whole, mut outer) = (self.span(&item), Children::of(item));
        let public = outer.optional(Rule::public).is_some();
        let item = outer.required();
        let (rule, span) = (item.as_rule(), self.span(&item));
        let mut children = Children::of(item);
        match rule {
            Rule::attribute => return self.attribute(children.required()),
            Rule::import => self.import(children),
            Rule::test => self.test(children, span),
            Rule::assert => {
                let [left, right] = [(); 2].map(|()| self.expr(children.required(), 0));
                self.tree.asserts.push(Assert { left, right, span });
            }
            _ => self.definition(rule, public, children, whole),
        }
        self.docs.clear();
        self.refuse_attributes();
    }

    fn attribute(&mut self, attribute: Pair) {
        if let kind @ (Rule::note | Rule::refusal) = attribute.as_rule() {
            let mut children = Children::of(attribute);
            let pattern = self.expr(children.required(), 0);
            let text = self.literal(&children.required());
            return self.watches.push(Watch { rejects: kind == Rule::refusal, pattern, text });
        }
        for entry in Children::of(attribute).0 {
            if entry.as_rule() == Rule::literal {
                let text = self.literal(&entry).bytes;
                self.document(&String::from_utf8_lossy(&text));
                continue;
            }
            let span = self.span(&entry);
            let mut children = Children::of(entry);
            let name = self.name(&children.required());
            let value = children.0.next().map(|value| self.integer(&value));
            self.requirements.push(Requirement { name, value, span });
        }
    }

    fn import(&mut self, mut children: Children) {
        let source = match children.optional(Rule::literal) {
            Some(path) => ImportSource::File(self.literal(&path)),
            None => ImportSource::Library(self.path(children.required())),
        };
        let alias = children.0.next().map(|alias| self.name(&alias));
        self.tree.imports.push(Import { source, alias });
    }

    fn test(&mut self, mut children: Children, span: Span) {
        let subject = self.reference(children.required(), 0);
        let input = self.literal(&children.required());
        let expected = children.optional(Rule::template).map(|output| self.template(output, 0));
        self.tree.tests.push(Test { subject, input, expected, span });
    }

    fn definition(&mut self, rule: Rule, public: bool, mut children: Children, span: Span) {
        let name = self.name(&children.required());
        let kind = match rule {
            Rule::named_rule => {
                let names = children.optional(Rule::parameters).into_iter();
                let parameters = names.flat_map(|list| Children::of(list).0);
                let parameters = parameters.map(|parameter| self.name(&parameter)).collect();
                DefinitionKind::Rule { parameters, body: self.expr(children.required(), 0) }
            }
            Rule::machine => DefinitionKind::Machine(children.0.map(|it| self.state(it)).collect()),
            Rule::constant => DefinitionKind::Constant(self.literal(&children.required())),
            _ => DefinitionKind::Event(children.0.flat_map(|it| self.fields(it)).collect()),
        };
        let requirements = match rule {
            Rule::named_rule | Rule::machine => take(&mut self.requirements),
            _ => Vec::new(),
        };
        let watches = if rule == Rule::named_rule { take(&mut self.watches) } else { Vec::new() };
        let docs = self.docs.join("\n");
        let definition = Definition { name, public, docs, requirements, watches, kind, span };
        self.tree.definitions.push(definition);
    }

    fn fields(&mut self, fields: Pair) -> Vec<Field> {
        let (outer, mut built) = (take(&mut self.docs), Vec::new());
        for child in Children::of(fields).0 {
            match child.as_rule() {
                Rule::gap => self.gap(child),
                _ => built.push(self.field(Children::of(child))),
            }
        }
        self.docs = outer;
        built
    }

    fn field(&mut self, mut children: Children) -> Field {
        let (name, docs) = (self.name(&children.required()), take(&mut self.docs).join("\n"));
        let (mut kind, mut options) = (Children::of(children.required()), 0);
        while kind.optional(Rule::option).is_some() {
            (kind, options) = (Children::of(kind.required()), options + 1);
        }
        let is_hex = kind.optional(Rule::hex).is_some();
        Field { name, docs, options, is_hex, scalar: self.name(&kind.required()) }
    }

    fn within_limit(&mut self, depth: usize, span: Span) -> bool {
        let checked = self.limits.check(Limit::Nesting, depth);
        checked.map_err(|reached| self.errors.push(reached.blame(span))).is_ok()
    }

    pub(super) fn expr(&mut self, pair: Pair, depth: usize) -> Expr {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        let kind = match rule {
            Rule::literal => ExprKind::Literal(self.literal(&pair)),
            Rule::reference => ExprKind::Reference(self.reference(pair, depth)),
            _ => {
                let mut children = Children::of(pair);
                let links = children.0.len() - 1;
                let chain = matches!(rule, Rule::pipe | Rule::rewrite | Rule::term);
                let depth = depth + if chain { links } else { links.min(1) };
                if links == 0 {
                    let only = self.expr(children.required(), depth);
                    return if rule == Rule::group { Expr { span, ..only } } else { only };
                }
                match rule {
                    _ if !self.within_limit(depth, span) => ExprKind::Sequence(Vec::new()),
                    Rule::term => return self.term(children, depth),
                    Rule::pipe | Rule::rewrite => return self.chain(children, depth),
                    Rule::sequence => ExprKind::Sequence(self.exprs(children, depth)),
                    _ => ExprKind::Choice(self.exprs(children, depth)),
                }
            }
        };
        Expr { kind, span }
    }

    fn exprs(&mut self, children: Children, depth: usize) -> Vec<Expr> {
        children.0.map(|child| self.expr(child, depth)).collect()
    }

    /// `p |> q |> r` or `p => t => u`, which group to the left.
    fn chain(&mut self, mut children: Children, depth: usize) -> Expr {
        let first = self.expr(children.required(), depth);
        children.0.fold(first, |left, link| {
            let span = Span { end: self.span(&link).end, ..left.span };
            let left = Box::new(left);
            let kind = match link.as_rule() {
                Rule::template => {
                    ExprKind::Rewrite { body: left, template: self.template(link, depth) }
                }
                Rule::literal => {
                    ExprKind::Rewrite { body: left, template: vec![self.part(link, depth)] }
                }
                _ => ExprKind::Pipe { source: left, function: Box::new(self.expr(link, depth)) },
            };
            Expr { kind, span }
        })
    }

    fn term(&mut self, mut children: Children, depth: usize) -> Expr {
        let is_prefix =
            |pair: &Pair| !matches!(pair.as_rule(), Rule::literal | Rule::reference | Rule::group);
        let prefixes: Vec<_> = std::iter::from_fn(|| children.0.next_if(is_prefix)).collect();
        let atom = self.expr(children.required(), depth);
        let repeated = children.0.fold(atom, |body, repeat| self.repeat(body, repeat));
        prefixes.into_iter().rfold(repeated, |body, prefix| {
            let span = Span { end: body.span.end, ..self.span(&prefix) };
            let body = Box::new(body);
            let kind = match prefix.as_rule() {
                Rule::drop => ExprKind::Drop(body),
                Rule::capture => {
                    ExprKind::Capture { name: self.name(&Children::of(prefix).required()), body }
                }
                rule => ExprKind::Lookahead { body, negated: rule == Rule::not_ahead },
            };
            Expr { kind, span }
        })
    }

    fn repeat(&mut self, body: Expr, repeat: Pair) -> Expr {
        let span = Span { end: self.span(&repeat).end, ..body.span };
        let mut children = Children::of(repeat);
        let operator = children.required();
        let (min, max) = match operator.as_rule() {
            Rule::star => (0, None),
            Rule::plus => (1, None),
            Rule::question => (0, Some(1)),
            _ => {
                let mut counts = Children::of(operator);
                let min = self.integer(&counts.required()) as u64;
                match counts.optional(Rule::upwards) {
                    Some(_) => (min, counts.0.next().map(|max| self.integer(&max) as u64)),
                    None => (min, Some(min)),
                }
            }
        };
        let greedy = children.0.next().is_none();
        Expr { kind: ExprKind::Repeat { body: Box::new(body), min, max, greedy }, span }
    }

    fn reference(&mut self, reference: Pair, depth: usize) -> Reference {
        let end = self.span(&reference).end;
        let mut children = Children::of(reference);
        let path = self.path(children.required());
        let arguments = self.exprs(children, depth + 1);
        let span = if arguments.is_empty() { path.span } else { Span { end, ..path.span } };
        Reference { path, arguments, span }
    }

    fn template(&mut self, template: Pair, depth: usize) -> Template {
        Children::of(template)
            .0
            .map(|part| self.part(Children::of(part).required(), depth))
            .collect()
    }

    fn part(&mut self, part: Pair, depth: usize) -> Part {
        let mut span = self.span(&part);
        let kind = match part.as_rule() {
            Rule::literal => PartKind::Literal(self.literal(&part)),
            Rule::emit => {
                let mut children = Children::of(part);
                let path = self.path(children.required());
                let mut arguments =
                    Vec::from_iter(children.0.map(|it| self.template(it, depth + 1)));
                // As in Rust, there may be a comma after the last. Empty text is written `""`.
                arguments.pop_if(|last| last.is_empty());
                PartKind::Event { path, arguments }
            }
            Rule::byte => PartKind::Byte(self.arithmetic(Children::of(part).required(), depth)),
            _ => {
                let mut children = Children::of(part);
                let function = self.reference(children.required(), depth);
                match children.0.next() {
                    Some(inner) => {
                        PartKind::Call { function, argument: self.template(inner, depth + 1) }
                    }
                    None => {
                        span = function.span;
                        PartKind::Value(function)
                    }
                }
            }
        };
        Part { kind, span }
    }

    fn arithmetic(&mut self, pair: Pair, depth: usize) -> Arithmetic {
        let span = self.span(&pair);
        let mut children = Children::of(pair);
        let depth = depth + children.0.len() / 2;
        match self.within_limit(depth, span) {
            true => self.operations(&mut children, 0, depth),
            false => Arithmetic::Integer(0),
        }
    }

    /// Reads operands for as long as the operators between them bind at least as tightly as `floor`.
    fn operations(&mut self, children: &mut Children, floor: u8, depth: usize) -> Arithmetic {
        let mut left = self.operand(children.required(), depth);
        while let Some(mark) = children.0.next_if(|mark| operator(mark).1 >= floor) {
            let (operator, tightness) = operator(&mark);
            let right = Box::new(self.operations(children, tightness + 1, depth));
            left = Arithmetic::Binary { operator, left: Box::new(left), right };
        }
        left
    }

    fn operand(&mut self, operand: Pair, depth: usize) -> Arithmetic {
        let mut children = Children::of(operand);
        let first = children.required();
        let value = match first.as_rule() {
            Rule::integer => return Arithmetic::Integer(self.integer(&first)),
            Rule::arithmetic => return self.arithmetic(first, depth),
            Rule::literal => Operand::Literal(self.literal(&first)),
            _ => Operand::Path(self.path(first)),
        };
        match children.0.next() {
            Some(index) => Arithmetic::Index {
                table: value,
                index: Box::new(self.arithmetic(index, depth + 1)),
            },
            None => Arithmetic::Value(value),
        }
    }

    fn path(&self, path: Pair) -> Path {
        let mut modules: Vec<_> = path.into_inner().map(|name| self.name(&name)).collect();
        let name = modules.pop().expect("a path has a name");
        let span = Span { end: name.span.end, ..modules.first().unwrap_or(&name).span };
        Path { modules, name, span }
    }

    fn name(&self, name: &Pair) -> Name {
        let text = name.as_str();
        Name { text: text.strip_prefix("r#").unwrap_or(text).to_owned(), span: self.span(name) }
    }

    fn literal(&mut self, token: &Pair) -> Literal {
        let bytes = self.token_value(token, literal::bytes);
        Literal { bytes, raw: token.as_str().starts_with('r'), span: self.span(token) }
    }

    fn integer(&mut self, token: &Pair) -> i64 {
        self.token_value(token, literal::integer)
    }

    fn token_value<T: Default>(&mut self, token: &Pair, read: fn(&str) -> Result<T, Fault>) -> T {
        read(token.as_str()).unwrap_or_else(|Fault { at, cause, repair }| {
            let start = token.as_span().start();
            let span = self.span_of(start + at.start..start + at.end);
            self.errors.push(Diagnostic::at(span, cause).note(repair));
            T::default()
        })
    }
}

/// An operator and how tightly it binds.
fn operator(mark: &Pair) -> (Operator, u8) {
    let listed = Operator::ALL.into_iter().find(|it| it.1 == mark.as_str());
    listed.map(|it| (it.0, it.2)).expect("the grammar has no other operators")
}
