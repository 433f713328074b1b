//! Definitions, tests and assertions.

use super::modules::{DefinitionId, ModuleId, built_in, defined_twice};
use super::names::{Rewrite, Scope};
use super::{RESERVED, Resolver, Wanted, did_you_mean};
use crate::base::{Diagnostic, Span};
use crate::frontend::hir::{Assert, ExprId, Item, Named, Requirement, Rule, Test};
use crate::frontend::syntax::ast::{self, Definition, DefinitionKind};

pub(crate) const REQUIREMENTS: [&str; 5] = ["total", "sequential", "one_way", "passes", "prompt"];

impl Resolver<'_> {
    /// Resolves what is wanted of the main file. Of other files, only what it uses is resolved.
    pub(super) fn main_module(&mut self, module: ModuleId, wanted: &Wanted) {
        let tree = self.tree(module);
        self.declare_events(module, true);
        let entry =
            if let Wanted::Entry(name) = wanted { entry(&tree, name.as_deref()) } else { None };
        for (index, definition) in tree.definitions.iter().enumerate() {
            // The tests of the library have proved its requirements.
            let is_required = !definition.requirements.is_empty()
                && !self.sources.is_library(definition.span.file);
            if is_required || entry.is_none_or(|entry| entry == index) {
                self.item(DefinitionId { module, index }, definition);
            }
        }
        if entry.is_some() {
            return;
        }
        for test in &tree.tests {
            let test = self.test(module, test);
            self.program.tests.extend(test);
        }
        for &ast::Assert { ref left, ref right, span } in &tree.asserts {
            let sides = [left, right].map(|side| self.expr(side, &mut Scope::new(module)));
            if let [Some(left), Some(right)] = sides {
                self.program.asserts.push(Assert { left, right, span });
            }
        }
    }

    fn item(&mut self, id: DefinitionId, definition: &Definition) {
        let span = definition.name.span;
        match &definition.kind {
            DefinitionKind::Event(_) => {}
            DefinitionKind::Constant(literal) if literal.raw => self.report(
                Diagnostic::at(literal.span, "a constant is plain text, but r\"…\" is a regex")
                    .note("name a regex with `rule`, or write br\"…\" for text without escapes"),
            ),
            DefinitionKind::Constant(_) => {}
            DefinitionKind::Rule { parameters, .. } if !parameters.is_empty() => {
                // With unknown arguments, this finds the errors that every use would have.
                self.instantiate(id, vec![None; parameters.len()], span);
                if definition.public {
                    let names: Vec<_> = parameters.iter().map(|name| name.text.as_str()).collect();
                    let name = format!("{}<{}>", definition.name.text, names.join(", "));
                    self.program.generics.push(Named { name, ..named(definition) });
                }
                if let Some(requirement) = definition.requirements.first() {
                    let cause = "nothing can be required of a rule with parameters";
                    let repair = "put `#[require]` on a rule that gives the arguments";
                    self.report(Diagnostic::at(requirement.span, cause).note(repair));
                }
            }
            DefinitionKind::Rule { .. } | DefinitionKind::Machine(_) => {
                let requirements = definition.requirements.iter();
                let requirements =
                    requirements.filter_map(|it| Some((self.requirement(it)?, it.span))).collect();
                if let Some(body) = self.instantiate(id, Vec::new(), span) {
                    let (named, public) = (named(definition), definition.public);
                    let body = self.as_function(body);
                    self.program.items.push(Item { named, public, body, requirements });
                }
            }
        }
    }

    fn requirement(&mut self, requirement: &ast::Requirement) -> Option<Requirement> {
        let name = requirement.name.text.as_str();
        let repair = match (name, requirement.value.map(u32::try_from)) {
            ("total", None) => return Some(Requirement::Total),
            ("sequential", None) => return Some(Requirement::Sequential),
            ("one_way", None) => return Some(Requirement::OneWay),
            ("prompt", None) => return Some(Requirement::Prompt),
            ("passes", Some(Ok(passes @ 1..))) => return Some(Requirement::Passes(passes)),
            ("passes", _) => Some("write `passes = K`, where K is at least 1".to_owned()),
            _ if REQUIREMENTS.contains(&name) => Some(format!("`{name}` takes no value")),
            _ => did_you_mean(name, REQUIREMENTS.into_iter()),
        };
        let choices =
            "the requirements are `total`, `sequential`, `one_way`, `passes = K` and `prompt`";
        self.refuse(requirement.span, "invalid requirement", repair.as_deref().unwrap_or(choices))
    }

    fn test(&mut self, module: ModuleId, test: &ast::Test) -> Option<Test> {
        let scope = &mut Scope::new(module);
        let subject = self.reference(&test.subject, scope);
        let expected = match &test.expected {
            Some(template) => {
                let template = self.template(template, &Rewrite::default(), scope)?;
                let cause = "a call in this test's expected output rejects its argument";
                let word = self.word(&template, &[], String::new(), test.span)?;
                Some(word.or_else(|| self.fail(Diagnostic::at(test.span, cause)))?)
            }
            None => None,
        };
        let subject = self.as_function(subject?);
        Some(Test { subject, input: test.input.bytes.clone(), expected, span: test.span })
    }

    /// The body of a rule or machine, used at `span` with these arguments.
    pub(super) fn instantiate(
        &mut self,
        id: DefinitionId,
        arguments: Vec<Option<ExprId>>,
        span: Span,
    ) -> Option<ExprId> {
        if let Some(first) = self.active.iter().position(|active| active.0 == id) {
            return self.fail(self.recursion(first, span));
        }
        let instance = (id, arguments);
        if let Some(&known) = self.known.instances.get(&instance) {
            return known;
        }
        let tree = self.tree(id.module);
        let definition = &tree.definitions[id.index];
        self.active.push((id, span));
        let body = match &definition.kind {
            DefinitionKind::Rule { parameters, body } => {
                self.check_parameters(parameters);
                let names = parameters.iter().map(|parameter| parameter.text.as_str());
                let parameters = names.zip(instance.1.iter().copied()).collect();
                let scope = &mut Scope { parameters, ..Scope::new(id.module) };
                let body = self.expr(body, scope);
                definition.watches.iter().fold(body, |body, it| self.watched(body, it, scope))
            }
            DefinitionKind::Machine(states) => self.machine(id.module, named(definition), states),
            DefinitionKind::Constant(literal) => self.literal(&literal.bytes, literal.span),
            DefinitionKind::Event(_) => unreachable!("an event is not instantiated"),
        };
        self.active.pop();
        if let Some(body) = body {
            let ast::Name { text: name, span } = definition.name.clone();
            let is_library = self.sources.is_library(span.file);
            self.program.rules.entry(body).or_insert(Rule { name, is_library });
        }
        self.known.instances.insert(instance, body);
        body
    }

    pub(super) fn check_parameters(&mut self, parameters: &[ast::Name]) {
        for (index, name) in parameters.iter().enumerate() {
            if let Some(first) = parameters[..index].iter().find(|other| other.text == name.text) {
                self.report(defined_twice(name, first.span));
            } else if RESERVED.contains(&name.text.as_str()) {
                self.report(built_in(name));
            }
        }
    }

    /// The error for a use at `span` of the active rule number `first`.
    fn recursion(&self, first: usize, span: Span) -> Diagnostic {
        let name = |id: DefinitionId| self.tree(id.module).definitions[id.index].name.text.clone();
        let cycle = &self.active[first..];
        let names: Vec<_> = cycle.iter().chain(&cycle[..1]).map(|active| name(active.0)).collect();
        let uses = cycle[1..].iter().map(|active| active.1).chain([span]);
        let error =
            Diagnostic::error(format!("`{}` is recursive: {}", names[0], names.join(" → ")));
        uses.zip(names.windows(2))
            .fold(error, |error, (span, pair)| error.label(span, format!("`{}` uses `{}`", pair[0], pair[1])))
            .note("a finite machine cannot recurse: repeat with `*`, or nest to a fixed depth with parameters")
    }
}

/// The index of the item that a run is for, unless there is something to report about that.
fn entry(tree: &ast::File, name: Option<&str>) -> Option<usize> {
    let is_item = |it: &Definition| match &it.kind {
        DefinitionKind::Rule { parameters, .. } => parameters.is_empty(),
        kind => matches!(kind, DefinitionKind::Machine(_)),
    };
    let items = || tree.definitions.iter().enumerate().filter(|it| is_item(it.1));
    let named = items().find(|it| it.1.name.text == name.unwrap_or("main"));
    let mut public = items().filter(|it| it.1.public && name.is_none());
    named.or_else(|| public.next().filter(|_| public.next().is_none())).map(|it| it.0)
}

pub(super) fn named(definition: &Definition) -> Named {
    let ast::Name { text: name, span } = definition.name.clone();
    Named { name, docs: definition.docs.clone(), span }
}
