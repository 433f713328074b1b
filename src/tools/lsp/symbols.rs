//! Binds each name in a file to its declaration, by the rules of `resolve`, but from the tree alone.
//!
//! ```text
//! rule twice<p> = x:p "," x:p => x x;
//!      ┬     ┬    ┬ ┬     ┬ ┬    ┬ ┬
//!      1     2    3 2     3 2    3 3     equal numbers are one symbol, declared at the first
//! ```

use std::rc::Rc;

use regex_syntax::ast::{Ast, GroupKind};

use super::project::{Module, Project, is_of_module, texts};
use crate::base::Span;
use crate::frontend::resolve::COMBINATORS;
use crate::frontend::syntax::ast::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Item,
    Module,
    Parameter,
    Capture,
    State,
    /// A state's parameter, or a guess.
    Byte,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Occurrence {
    pub(super) span: Span,
    pub(super) kind: Kind,
    /// Where this name is given. The occurrences that share it are renamed together.
    pub(super) declaration: Span,
    /// The same, but past an `as`.
    pub(super) meaning: Span,
}

/// Those that can be bound, in the order of the text.
pub(super) fn occurrences(project: &mut Project, module: &Rc<Module>) -> Vec<Occurrence> {
    let (found, parameters, left_sides) = Default::default();
    let mut walk = Walk { project, module, found, parameters, left_sides };
    module.tree.imports.iter().for_each(|import| walk.import(import));
    module.tree.definitions.iter().for_each(|definition| walk.definition(definition));
    for test in &module.tree.tests {
        walk.reference(&test.subject);
        test.expected.iter().for_each(|template| walk.template(template, &[]));
    }
    for assert in &module.tree.asserts {
        [&assert.left, &assert.right].into_iter().for_each(|side| walk.expr(side));
    }
    walk.found.sort_by_key(|occurrence| occurrence.span);
    walk.found
}

/// The named groups of a regex.
fn groups(regex: &Literal) -> Vec<Name> {
    let ast = regex_syntax::ast::parse::Parser::new().parse(&String::from_utf8_lossy(&regex.bytes));
    let (mut pending, mut names) = (Vec::from_iter(&ast), Vec::new());
    while let Some(ast) = pending.pop() {
        match ast {
            Ast::Group(group) => {
                if let GroupKind::CaptureName { name, .. } = &group.kind {
                    let span = regex.span_inside(name.span.start.offset..name.span.end.offset);
                    names.push(Name { text: name.name.clone(), span });
                }
                pending.push(&group.ast);
            }
            Ast::Repetition(repetition) => pending.push(&repetition.ast),
            Ast::Alternation(choice) => pending.extend(choice.asts.iter().rev()),
            Ast::Concat(sequence) => pending.extend(sequence.asts.iter().rev()),
            _ => {}
        }
    }
    names
}

/// What a left side captures.
#[derive(Default)]
struct LeftSide {
    spelled_out: Vec<Name>,
    groups: Vec<Name>,
}

type Values = [(Name, Kind)];

struct Walk<'w, 'p> {
    project: &'w mut Project<'p>,
    module: &'w Rc<Module>,
    found: Vec<Occurrence>,
    parameters: Vec<(Name, Kind)>,
    /// One for each `=>` that has the walk on its left, innermost last.
    left_sides: Vec<LeftSide>,
}

impl Walk<'_, '_> {
    fn add(&mut self, span: Span, kind: Kind, alias: Option<&Name>, meaning: Span) {
        let declaration = alias.map_or(meaning, |alias| alias.span);
        self.found.push(Occurrence { span, kind, declaration, meaning });
    }

    /// Whether one of the `values` has this name.
    fn bind(&mut self, name: &Name, values: &Values) -> bool {
        let first = values.iter().find(|value| value.0.text == name.text);
        first.map(|(first, kind)| self.add(name.span, *kind, None, first.span)).is_some()
    }

    fn declare(
        &mut self,
        names: impl IntoIterator<Item = Name>,
        kind: Kind,
        values: &mut Vec<(Name, Kind)>,
    ) {
        for name in names {
            values.push((name.clone(), kind));
            self.bind(&name, values);
        }
    }

    fn import(&mut self, import: &Import) {
        let (meaning, kind) = match &import.source {
            ImportSource::Library(path) if !is_of_module(import) => (self.path(path), Kind::Item),
            source => {
                let start = self.project.imported(self.module, import).map(|it| it.start());
                let span = match source {
                    ImportSource::File(literal) => literal.span,
                    ImportSource::Library(path) => path.name.span,
                };
                (start.inspect(|&start| self.add(span, Kind::Module, None, start)), Kind::Module)
            }
        };
        if let Some((alias, meaning)) = import.alias.as_ref().zip(meaning) {
            let first = self.module.import(&alias.text, kind == Kind::Module);
            self.add(alias.span, kind, first.and_then(|it| it.alias.as_ref()), meaning);
        }
    }

    /// Binds a path to an item, and returns where that is defined.
    fn path(&mut self, path: &Path) -> Option<Span> {
        let (own, names) = (self.module, texts(&path.modules));
        if let Some((name, module)) = path.modules.last().zip(self.project.module(own, &names)) {
            let import = own.import(&name.text, true).filter(|_| names.len() == 1);
            let alias = import.and_then(|it| it.alias.as_ref());
            self.add(name.span, Kind::Module, alias, module.start());
        }
        let meaning = self.project.definition(own, path)?.name.span;
        let alias = path.plain().and_then(|name| own.import(name, false)?.alias.as_ref());
        self.add(path.name.span, Kind::Item, alias, meaning);
        Some(meaning)
    }

    fn definition(&mut self, definition: &Definition) {
        let name = definition.name.clone();
        self.path(&Path { modules: Vec::new(), span: name.span, name });
        match &definition.kind {
            DefinitionKind::Rule { parameters, body } => {
                let mut declared = Vec::new();
                self.declare(parameters.iter().cloned(), Kind::Parameter, &mut declared);
                self.parameters = declared;
                definition.watches.iter().for_each(|watch| self.expr(&watch.pattern));
                self.expr(body);
                self.parameters.clear();
            }
            DefinitionKind::Machine(states) => {
                let mut names = Vec::new();
                self.declare(states.iter().map(|it| it.name.clone()), Kind::State, &mut names);
                for state in states {
                    let mut bytes = Vec::new();
                    self.declare(state.parameters.iter().cloned(), Kind::Byte, &mut bytes);
                    state.arms.iter().for_each(|arm| self.arm(arm, bytes.clone(), &names));
                }
            }
            DefinitionKind::Constant(_) | DefinitionKind::Event(_) => {}
        }
    }

    fn arm(&mut self, arm: &Arm, mut values: Vec<(Name, Kind)>, states: &Values) {
        let (capture, lone) = arm.guard.lone_name().unzip();
        if lone.is_some_and(|name| self.bind(name, &values)) {
            self.declare(capture.flatten().cloned(), Kind::Capture, &mut values);
        } else {
            self.left_side(&arm.guard, &mut values);
        }
        for guess in &arm.guesses {
            if let ExprKind::Capture { name, body } = &guess.kind {
                self.declare([name.clone()], Kind::Byte, &mut values);
                self.expr(body);
            }
        }
        let sides = arm.conditions.iter().flat_map(|condition| &condition.sides);
        for arithmetic in sides.chain(arm.arguments.iter().map(|argument| &argument.0)) {
            self.arithmetic(arithmetic, &values);
        }
        self.template(&arm.template, &values);
        if let Move::Left(next) | Move::Right(next) | Move::Stay(next) = &arm.movement {
            self.bind(next, states);
        }
    }

    fn left_side(&mut self, body: &Expr, values: &mut Vec<(Name, Kind)>) {
        self.left_sides.push(LeftSide::default());
        self.expr(body);
        let LeftSide { spelled_out, mut groups } = self.left_sides.pop().unwrap_or_default();
        groups.retain(|group| {
            let path = Path { modules: Vec::new(), name: group.clone(), span: group.span };
            let item = self.project.definition(self.module, &path);
            let mut others = spelled_out.iter().chain(self.parameters.iter().map(|it| &it.0));
            others.all(|other| other.text != group.text)
                && !item.is_some_and(|item| matches!(item.kind, DefinitionKind::Constant(_)))
        });
        self.declare(spelled_out.into_iter().chain(groups), Kind::Capture, values);
    }

    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Literal(literal) => {
                if let Some(side) = self.left_sides.last_mut().filter(|_| literal.raw) {
                    side.groups.extend(groups(literal));
                }
            }
            ExprKind::Reference(reference) => self.reference(reference),
            ExprKind::Sequence(parts) | ExprKind::Choice(parts) => {
                parts.iter().for_each(|part| self.expr(part));
            }
            ExprKind::Repeat { body, .. } | ExprKind::Drop(body) => self.expr(body),
            ExprKind::Lookahead { body, .. } => self.tested(body),
            ExprKind::Capture { name, body } => {
                match self.left_sides.last_mut() {
                    Some(side) => side.spelled_out.push(name.clone()),
                    None => self.add(name.span, Kind::Capture, None, name.span),
                }
                self.expr(body);
            }
            ExprKind::Rewrite { body, template } => {
                let mut captures = Vec::new();
                self.left_side(body, &mut captures);
                self.template(template, &captures);
            }
            ExprKind::Pipe { source, function } => {
                [source, function].into_iter().for_each(|side| self.expr(side));
            }
        }
    }

    /// No `=>` sees the groups in a lookaround.
    fn tested(&mut self, body: &Expr) {
        let outer = std::mem::take(&mut self.left_sides);
        self.expr(body);
        self.left_sides = outer;
    }

    fn reference(&mut self, Reference { path, arguments, .. }: &Reference) {
        let is_built_in = path.plain().is_some_and(|name| COMBINATORS.contains(&name)) && {
            let own = self.project.definition(self.module, path);
            own.is_none_or(|own| own.kind.arity() != Some(arguments.len()))
        };
        let is_tested = is_built_in && matches!(path.plain(), Some("after" | "until"));
        arguments.iter().for_each(|it| if is_tested { self.tested(it) } else { self.expr(it) });
        if !self.bind_plain(path, &self.parameters.clone()) && !is_built_in {
            self.path(path);
        }
    }

    fn bind_plain(&mut self, path: &Path, values: &Values) -> bool {
        path.modules.is_empty() && self.bind(&path.name, values)
    }

    fn value(&mut self, path: &Path, values: &Values) {
        if !self.bind_plain(path, values) && !self.bind_plain(path, &self.parameters.clone()) {
            self.path(path);
        }
    }

    fn template(&mut self, template: &Template, values: &Values) {
        for part in template {
            match &part.kind {
                PartKind::Literal(_) => {}
                PartKind::Value(reference) => self.value(&reference.path, values),
                PartKind::Event { path, arguments } => {
                    self.path(path);
                    arguments.iter().for_each(|argument| self.template(argument, values));
                }
                PartKind::Call { function, argument } => {
                    self.reference(function);
                    self.template(argument, values);
                }
                PartKind::Byte(arithmetic) => self.arithmetic(arithmetic, values),
            }
        }
    }

    fn arithmetic(&mut self, arithmetic: &Arithmetic, values: &Values) {
        if let Arithmetic::Value(Operand::Path(path))
        | Arithmetic::Index { table: Operand::Path(path), .. } = arithmetic
        {
            self.value(path, values);
        }
        match arithmetic {
            Arithmetic::Integer(_) | Arithmetic::Value(_) => {}
            Arithmetic::Index { index, .. } => self.arithmetic(index, values),
            Arithmetic::Binary { left, right, .. } => {
                [left, right].into_iter().for_each(|side| self.arithmetic(side, values));
            }
        }
    }
}
