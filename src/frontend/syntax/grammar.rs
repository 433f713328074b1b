//! The parser that pest generates from `tdx.pest`.
//!
//! It is kept in `tdx.pest.rs` and not derived, which spares each user of the macro the build of
//! pest_derive and all that it needs. After a change to the grammar,
//! `INSTA_UPDATE=always cargo test -p grammar` writes it again.

pub(super) use generated::{Grammar, Rule};

pub(super) type Pair<'a> = pest::iterators::Pair<'a, Rule>;

#[expect(dead_code, reason = "pest also lists the rules")]
mod generated {
    pub(crate) struct Grammar;
    include!("tdx.pest.rs");

    type State<'i> = Box<pest::ParserState<'i, Rule>>;
    type Outcome<'i> = pest::ParseResult<State<'i>>;
    type Step<'i> = fn(State<'i>) -> Outcome<'i>;

    /// Combinators that take pointers to functions. With closures, each use is compiled anew.
    macro_rules! combinators {
        ($set:ident for $owner:ident: $($ours:ident = $theirs:ident($($name:ident: $kind:ty)?),)*) => {
            trait $set<'i> {
                $(fn $ours(self, $($name: $kind,)? step: Step<'i>) -> Outcome<'i>;)*
            }

            impl<'i> $set<'i> for $owner<'i> {
                $(fn $ours(self, $($name: $kind,)? step: Step<'i>) -> Outcome<'i> {
                    self.$theirs($($name,)? step)
                })*
            }
        };
    }

    combinators!(Joining for Outcome: and_then_of = and_then(), or_else_of = or_else(),);
    combinators!(Nesting for State:
        rule_of = rule(rule: Rule),
        atomic_of = atomic(atomicity: pest::Atomicity),
        lookahead_of = lookahead(is_positive: bool),
        sequence_of = sequence(),
        optional_of = optional(),
        repeat_of = repeat(),
        restore_on_err_of = restore_on_err(),
    );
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
            Self::reject_word => "reject",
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
