//! `(?i)` for the letters beyond ASCII that a regex spells out.
//!
//! Our regexes match bytes, and in that mode `regex-syntax` folds only ASCII. So `(?i)été` is read as
//! `(?i)(?u:é)t(?u:é)`. After an explicit `(?-u)` it is left alone, as the regex crate leaves it.

use regex_syntax::ast::{Ast, Flag, Flags, FlagsItem, FlagsItemKind, Group, GroupKind};

#[derive(Clone, Copy, Default)]
struct Mode {
    ignores_case: bool,
    /// Whether `u` has been set or cleared.
    says_unicode: bool,
}

impl Mode {
    fn apply(&mut self, flags: &Flags) {
        self.ignores_case = flags.flag_state(Flag::CaseInsensitive).unwrap_or(self.ignores_case);
        self.says_unicode |= flags.flag_state(Flag::Unicode).is_some();
    }
}

pub(super) fn fold_beyond_ascii(regex: &mut Ast) {
    visit(regex, &mut Mode::default());
}

/// Flags last to the end of their group, also across alternatives.
fn visit(ast: &mut Ast, mode: &mut Mode) {
    match ast {
        Ast::Flags(set) => mode.apply(&set.flags),
        Ast::Concat(parts) => parts.asts.iter_mut().for_each(|part| visit(part, mode)),
        Ast::Alternation(parts) => parts.asts.iter_mut().for_each(|part| visit(part, mode)),
        Ast::Repetition(repeat) => visit(&mut repeat.ast, mode),
        Ast::Group(group) => {
            let mut inside = *mode;
            group.flags().into_iter().for_each(|flags| inside.apply(flags));
            visit(&mut group.ast, &mut inside);
        }
        // `\xE9` is a byte, and no letter.
        Ast::Literal(literal) if literal.c.is_ascii() || literal.byte().is_some() => {}
        Ast::Literal(literal) if mode.ignores_case && !mode.says_unicode => {
            let span = literal.span;
            let items = vec![FlagsItem { span, kind: FlagsItemKind::Flag(Flag::Unicode) }];
            let kind = GroupKind::NonCapturing(Flags { span, items });
            *ast = Ast::group(Group { span, kind, ast: Box::new(ast.clone()) });
        }
        _ => {}
    }
}
