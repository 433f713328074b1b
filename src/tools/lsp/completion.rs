//! What may stand at the cursor. The item there seldom parses, so this reads its tokens.
//!
//! In `rule main<p> = k:p "=" => ▮`, the tokens before the cursor offer `p` from between the angle
//! brackets and `k` from before a colon. The module's sound items offer the rest.

use std::rc::Rc;

use ls_types::{
    CompletionItem, CompletionItemKind as Icon, Documentation, MarkupContent, MarkupKind,
    TextDocumentPositionParams,
};

use super::hover::BUILT_INS;
use super::navigation::heading;
use super::project::{Module, Project, is_of_module};
use crate::frontend::resolve::{LIBRARY, REQUIREMENTS, TYPES, imported_name};
use crate::frontend::syntax::ast::{self, Definition, DefinitionKind};
use crate::frontend::syntax::{is_name, words_around};

const ITEM_WORDS: [&str; 8] = ["pub", "rule", "machine", "const", "event", "use", "test", "assert"];
const ARM_WORDS: [&str; 5] = ["left", "right", "stay", "accept", "guess"];

impl Project<'_> {
    pub(super) fn completions(
        &mut self,
        at: &TextDocumentPositionParams,
    ) -> Option<Vec<CompletionItem>> {
        let (module, offset) = self.cursor(at)?;
        let text = self.sources.text(module.file).to_owned();
        let (before, after) = words_around(&text, offset)?;
        let before = before.strip_prefix(&["pub"]).unwrap_or(&before);
        let (path, lead) = split_path(before);
        let is_event = lead.last() == Some(&"@");
        let fits = |it: &Definition| {
            lead == ["use"] || matches!(it.kind, DefinitionKind::Event(_)) == is_event
        };
        Some(match (before, &path[..]) {
            (_, ["std"]) => plain(LIBRARY.iter().map(|module| module.0), Icon::MODULE),
            (_, [_, ..]) => {
                let other = self.module(&module, &path)?;
                let visible = other.tree.definitions.iter().filter(|it| it.is_visible());
                visible.filter(|it| fits(it)).map(item).collect()
            }
            ([], _) => plain(ITEM_WORDS, Icon::KEYWORD),
            (["rule" | "machine" | "const" | "event"] | [.., "as"], _) => Vec::new(),
            (["use"], _) => modules(&module),
            (["#", "["], _) => plain(["require", "reject", "note"], Icon::KEYWORD),
            (["#", "[", "require", ..], _) => plain(REQUIREMENTS, Icon::PROPERTY),
            (["event", .., ":" | "<" | "hex"], _) => {
                plain(TYPES.into_iter().chain(["Option", "hex"]), Icon::TYPE_PARAMETER)
            }
            (["event", ..], _) => Vec::new(),
            (["machine", .., "left" | "right" | "stay"], _) => {
                plain(states(&[before, &after].concat()).into_iter().map(|it| it[0]), Icon::METHOD)
            }
            _ => {
                let mut found = if is_event { Vec::new() } else { locals(before) };
                found.extend(self.items(&module, &fits));
                found.extend(modules(&module));
                let mut seen = std::collections::HashSet::new();
                found.retain(|it| seen.insert((it.label.clone(), it.kind == Some(Icon::MODULE))));
                found
            }
        })
    }

    /// The module's own items, and those that it imports by name.
    fn items(
        &mut self,
        module: &Rc<Module>,
        fits: &dyn Fn(&Definition) -> bool,
    ) -> Vec<CompletionItem> {
        let mut found =
            Vec::from_iter(module.tree.definitions.iter().filter(|it| fits(it)).map(item));
        for name in module.tree.imports.iter().filter(|it| !is_of_module(it)).map(imported_name) {
            let (label, span) = (name.text.clone(), name.span);
            let defined = self.definition(module, &ast::Path { modules: Vec::new(), name, span });
            found.extend(
                defined.filter(|it| fits(it)).map(|it| CompletionItem { label, ..item(&it) }),
            );
        }
        found
    }
}

/// The modules of a path that ends in `::`, and the words before it.
fn split_path<'w>(mut words: &'w [&'w str]) -> (Vec<&'w str>, &'w [&'w str]) {
    let mut path = Vec::new();
    while let [lead @ .., module, ":", ":"] = words {
        path.insert(0, *module);
        words = lead;
    }
    (path, words)
}

/// The heading of each state of a machine, such as `name ( a , b )`.
fn states<'w>(words: &'w [&'w str]) -> Vec<&'w [&'w str]> {
    let (mut headings, mut depth, mut start) = (Vec::new(), 0_usize, 0);
    for (index, word) in words.iter().enumerate() {
        match *word {
            "{" if depth == 1 && start < index => headings.push(&words[start..index]),
            "{" | "}" => {}
            _ => continue,
        }
        depth = if *word == "{" { depth + 1 } else { depth.saturating_sub(1) };
        start = index + 1;
    }
    headings
}

/// What the item declares before the cursor, and what is built in.
fn locals(words: &[&str]) -> Vec<CompletionItem> {
    let is_machine = words.first() == Some(&"machine");
    let parameters = match words {
        ["rule", _, "<", rest @ ..] => rest.split(|&word| word == ">").next(),
        _ if is_machine => states(words).last().map(|heading| &heading[1..]),
        _ => None,
    };
    let arm = words.rsplit(|&word| word == ";").next().unwrap_or_default();
    let captures = arm.iter().enumerate().flat_map(|(index, &word)| match arm[index + 1..] {
        [":", ":", ..] => Vec::new(),
        [":", ..] => vec![word],
        _ => group_names(word),
    });
    let names = captures.chain(parameters.unwrap_or_default().iter().copied());
    let mut found = plain(names.filter(|word| is_name(word)), Icon::VARIABLE);
    found.extend(BUILT_INS.map(|(name, form, docs)| documented(name, Icon::KEYWORD, form, docs)));
    found.extend(plain(ARM_WORDS.into_iter().filter(|_| is_machine), Icon::KEYWORD));
    found.extend(plain(words.starts_with(&["test"]).then_some("reject"), Icon::KEYWORD));
    found
}

fn group_names(word: &str) -> Vec<&str> {
    let groups = word.split("(?").skip(1).filter(|_| word.starts_with('r'));
    let groups = groups.filter_map(|group| group.trim_start_matches('P').strip_prefix('<'));
    groups.filter_map(|group| Some(group.split_once('>')?.0)).collect()
}

fn modules(module: &Module) -> Vec<CompletionItem> {
    let imports = module.tree.imports.iter().filter(|import| is_of_module(import));
    let names = Vec::from_iter(imports.map(|import| imported_name(import).text));
    plain(names.iter().map(String::as_str).chain(["std"]), Icon::MODULE)
}

fn plain<'w>(words: impl IntoIterator<Item = &'w str>, icon: Icon) -> Vec<CompletionItem> {
    words.into_iter().map(|word| documented(word, icon, "", "")).collect()
}

fn item(definition: &Definition) -> CompletionItem {
    let icon = match definition.kind {
        DefinitionKind::Rule { .. } | DefinitionKind::Machine(_) => Icon::FUNCTION,
        DefinitionKind::Constant(_) => Icon::CONSTANT,
        DefinitionKind::Event(_) => Icon::EVENT,
    };
    documented(&definition.name.text, icon, &heading(definition), &definition.docs)
}

fn documented(label: &str, icon: Icon, detail: &str, docs: &str) -> CompletionItem {
    let given = |text: &str| (!text.is_empty()).then(|| text.to_owned());
    let markdown = |value| MarkupContent { kind: MarkupKind::Markdown, value };
    CompletionItem {
        label: label.to_owned(),
        kind: Some(icon),
        detail: given(detail),
        documentation: given(docs).map(markdown).map(Documentation::MarkupContent),
        ..CompletionItem::default()
    }
}
