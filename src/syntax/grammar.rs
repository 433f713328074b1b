//! The parser that pest derives from the grammar.

pub(super) use derived::{Grammar, Rule};

pub(super) type Pair<'a> = pest::iterators::Pair<'a, Rule>;

mod derived {
    #[derive(pest_derive::Parser)]
    #[grammar = "syntax/tdx.pest"]
    pub(crate) struct Grammar;
}

impl Rule {
    /// The text of a keyword or punctuation mark that carries no meaning once it is parsed.
    pub(super) fn fixed_text(self) -> Option<&'static str> {
        Some(match self {
            Self::rule_word => "rule",
            Self::machine_word => "machine",
            Self::const_word => "const",
            Self::event_word => "event",
            Self::use_word => "use",
            Self::as_word => "as",
            Self::test_word => "test",
            Self::assert_word => "assert",
            Self::require_word => "require",
            Self::note_word => "note",
            Self::guess_word => "guess",
            Self::arrow => "=>",
            Self::double_equals => "==",
            Self::equals => "=",
            Self::colon => ":",
            Self::comma => ",",
            Self::semicolon => ";",
            Self::open_paren => "(",
            Self::close_paren => ")",
            Self::open_brace => "{",
            Self::close_brace => "}",
            Self::close_angle => ">",
            Self::close_bracket => "]",
            _ => return None,
        })
    }
}
