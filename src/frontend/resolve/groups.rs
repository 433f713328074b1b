//! A regex's groups: the named ones as captures, and `$1` where a capture was meant.

use regex_syntax::hir::{Hir, HirKind};
use rustc_hash::FxHashMap;

use super::Resolver;
use super::facts::Groups;
use super::modules::DefinitionId;
use super::names::Scope;
use crate::base::{Diagnostic, Span};
use crate::frontend::hir::CaptureId;
use crate::frontend::syntax::ast::{self, DefinitionKind, Literal};

/// The names that a left side captures with `name:`, for its own `=>`.
pub(super) fn spelled_out(left_side: &ast::Expr) -> Vec<&str> {
    let (mut names, mut pending) = (Vec::new(), vec![left_side]);
    while let Some(expr) = pending.pop() {
        match &expr.kind {
            ast::ExprKind::Literal(_) | ast::ExprKind::Rewrite { .. } => {}
            ast::ExprKind::Reference(reference) => pending.extend(&reference.arguments),
            ast::ExprKind::Sequence(parts) | ast::ExprKind::Choice(parts) => pending.extend(parts),
            ast::ExprKind::Capture { name, body } => {
                names.push(name.text.as_str());
                pending.push(body);
            }
            ast::ExprKind::Repeat { body, .. }
            | ast::ExprKind::Drop(body)
            | ast::ExprKind::Lookahead { body, .. } => pending.push(body),
            ast::ExprKind::Pipe { source, function } => pending.extend([&**source, function]),
        }
    }
    names
}

impl Resolver<'_> {
    /// A capture for each named group that the nearest template mentions, by the group's index.
    pub(super) fn group_captures(
        &mut self,
        regex: &Hir,
        literal: &Literal,
        scope: &mut Scope,
    ) -> FxHashMap<u32, CaptureId> {
        let (mut captures, mut pending) = (FxHashMap::default(), vec![(regex, false)]);
        while let Some((hir, mut repeats)) = pending.pop() {
            match hir.kind() {
                _ if hir.properties().explicit_captures_len() == 0 => continue,
                HirKind::Repetition(repeat) => repeats |= repeat.max.is_none_or(|max| max > 1),
                HirKind::Capture(group) => {
                    let name = group.name.as_deref();
                    let capture =
                        name.and_then(|name| self.group_capture(name, repeats, literal, scope));
                    captures.extend(capture.map(|capture| (group.index, capture)));
                }
                _ => {}
            }
            pending.extend(hir.kind().subs().iter().rev().map(|sub| (sub, repeats)));
        }
        captures
    }

    fn group_capture(
        &mut self,
        name: &str,
        repeats: bool,
        literal: &Literal,
        scope: &mut Scope,
    ) -> Option<CaptureId> {
        let pattern = String::from_utf8_lossy(&literal.bytes);
        self.spend(pattern.len() / 256, literal.span)?;
        let start = pattern.find(&format!("<{name}>")).map(|opening| opening + 1);
        let span =
            start.map_or(literal.span, |start| literal.span_inside(start..start + name.len()));
        self.known.group_names.entry(name.to_owned()).or_insert(span);
        let is_free = !scope.in_lookaround && !self.stands_for_text(name, scope);
        let rewrite =
            scope.rewrites.last_mut().filter(|it| is_free && !it.spelled_out.contains(&name))?;
        let name = *rewrite.mentioned.iter().find(|&&mentioned| mentioned == name)?;
        if repeats {
            let message =
                format!("`{name}` holds every round of its repeat, and not only the last");
            let repair =
                "move the name to a group around the repeat, or to one more round after it";
            self.report(Diagnostic::warning(message).label(span, "").note(repair));
        }
        self.enter_capture(name, span, rewrite)
    }

    /// Whether the name is a parameter or a constant, which a template can use as it is.
    fn stands_for_text(&self, name: &str, scope: &Scope) -> bool {
        let definition =
            self.modules[scope.module.index()].definitions.get(name).and_then(|it| it.0);
        let is_constant = |id: DefinitionId| {
            matches!(self.tree(id.module).definitions[id.index].kind, DefinitionKind::Constant(_))
        };
        scope.parameters.iter().any(|parameter| parameter.0 == name)
            || definition.is_some_and(is_constant)
    }

    /// The error for a template that names a group which is not its own.
    pub(super) fn group_out_of_reach(&self, name: &str, span: Span) -> Option<Diagnostic> {
        let group = *self.known.group_names.get(name)?;
        Some(
            Diagnostic::at(span, format!("the group `{name}` does not belong to this `=>`"))
                .label(group, "named here")
                .note("a group is a capture of the nearest `=>` that has the regex on its left side, in the same rule and in no lookahead or `after`"),
        )
    }

    /// `$1`, `${1}`, `$name` and `\1` are errors in a template whose left side has that group.
    pub(super) fn refuse_group_references(&mut self, template: &ast::Template, groups: &Groups) {
        for part in template.iter().filter(|_| groups.count.is_some()) {
            match &part.kind {
                ast::PartKind::Call { argument, .. } => {
                    self.refuse_group_references(argument, groups)
                }
                ast::PartKind::Event { arguments, .. } => {
                    arguments.iter().for_each(|it| self.refuse_group_references(it, groups))
                }
                ast::PartKind::Literal(literal) => {
                    if let Some(error) = misuse(&String::from_utf8_lossy(&literal.bytes), groups) {
                        self.report(error.label(part.span, ""));
                    }
                }
                _ => {}
            }
        }
    }
}

fn misuse(text: &str, groups: &Groups) -> Option<Diagnostic> {
    let (mut first, mut parts, mut done) = (None, Vec::new(), 0);
    let (mut plain, mut cut) = (Vec::new(), 0);
    let quoted = |text: &str| (!text.is_empty()).then(|| format!("{text:?}"));
    for (start, _) in text.match_indices(['$', '\\']) {
        let Some((written, group)) = reference(&text[start..]).filter(|it| groups.has(it.0, it.1))
        else {
            continue;
        };
        let name =
            if group.parse::<usize>().is_ok() { format!("g{group}") } else { group.to_owned() };
        first.get_or_insert((written, group, name.clone()));
        plain.extend(quoted(&text[cut..=start]));
        cut = start + 1;
        parts.extend(quoted(&text[done..start]).into_iter().chain([name]));
        done = start + written.len();
    }
    parts.extend(quoted(&text[done..]));
    plain.extend(quoted(&text[cut..]));
    let ((written, group, name), parts) = (first?, parts.join(" "));
    let repair = match group {
        "0" => format!("capture the whole, as in `{name}:r\"…\"`, and write `{parts}`"),
        _ if group == name => format!("write `{parts}`"),
        _ => format!("name the groups, as in `(?<{name}>…)`, and write `{parts}`"),
    };
    let error = Diagnostic::error(format!("`{written}` does not stand for a group here"));
    let otherwise = format!("if the text itself is meant, write `{}`", plain.join(" "));
    Some(error.note(repair).note(otherwise))
}

/// The reference at the start of `text`, which is `$` or `\`, and the group that it names.
fn reference(text: &str) -> Option<(&str, &str)> {
    let braces = usize::from(text.starts_with("${"));
    let rest = &text[1 + braces..];
    let is_number = text.starts_with('\\') || rest.starts_with(|it: char| it.is_ascii_digit());
    let belongs = |it: char| it.is_ascii_digit() || !is_number && (it.is_alphabetic() || it == '_');
    let (group, after) = rest.split_at(rest.find(|it| !belongs(it)).unwrap_or(rest.len()));
    // `\0` followed by digits is an octal escape of some other language.
    let is_whole =
        (braces == 0 || after.starts_with('}')) && (group.len() == 1 || !group.starts_with('0'));
    (is_whole && !group.is_empty()).then(|| (&text[..1 + 2 * braces + group.len()], group))
}
