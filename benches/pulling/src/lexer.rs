//! Tokens with their spans, as in `lexer.tdx` and `wide_lexer.tdx`.

/// The ways to read the tokens of a file, which has this regex for a name. logos also skips what is
/// `skipped`, and takes any `other` character for a stray one.
macro_rules! lexer {
    ($file:literal, $word:literal $(, $skipped:literal, $other:ident)?) => {
        lexer! {
            $file, $word $(, $skipped, $other)?;
            Fn "fn" Let "let" If "if" Else "else" While "while" Return "return" Struct "struct"
            Match "match" Open "(" Close ")" OpenBlock "{" CloseBlock "}" OpenIndex "["
            CloseIndex "]" Comma "," Semicolon ";" Colon ":" Path "::" Dot "." Arrow "->"
            Assign "=" Equal "==" NotEqual "!=" Not "!" Less "<" AtMost "<=" Greater ">"
            AtLeast ">=" Plus "+" Minus "-" Times "*" Divide "/" Borrow "&" And "&&"
        }
    };
    ($file:literal, $word:literal $(, $skipped:literal, $other:ident)?; $($name:ident $text:literal)*) => {
        use std::ops::Range;

        use logos::Logos;

        use crate::{Way, weigh};

        include!(concat!(env!("GENERATED"), $file));
        use tokens::{Event, Parser};

        pub const WAYS: &[Way] = &[("logos", by_logos), ("parse", by_parse), ("Parser", pull)];

        #[derive(Logos)]
        #[logos(skip r"[ \t\n]+")]
        #[logos(skip(r"//[^\n]*", allow_greedy = true))]
        $(#[logos(skip $skipped)])?
        enum Token<'a> {
            $(#[token($text)] $name,)*
            #[regex($word)]
            Name(&'a str),
            #[regex("[0-9]+", |lexer| lexer.slice().parse().ok())]
            Integer(u64),
            #[regex(r#""([^"\\]|\\.)*""#)]
            Text(&'a str),
            $(#[regex(".", priority = 0)] $other,)?
        }

        #[inline(always)]
        fn of_token(token: Token) -> u64 {
            match token {
                $(Token::$name => weigh($text.as_bytes()),)*
                Token::Name(text) | Token::Text(text) => weigh(text.as_bytes()),
                Token::Integer(value) => value,
                $(Token::$other => 0,)?
            }
        }

        #[inline(always)]
        fn of_event((event, span): (Event, Range<u64>)) -> u64 {
            (span.start ^ span.end) + match event {
                $(Event::$name => weigh($text.as_bytes()),)*
                Event::Name { text } | Event::Text { text } => weigh(text.as_bytes()),
                Event::Integer { value } => value,
                $(Event::$other => 0,)?
            }
        }

        /// logos reads a `str`, and is not charged for the check that the input is one.
        fn by_logos(input: &[u8]) -> u64 {
            // Safety: `parsers.py` writes UTF-8.
            let text = unsafe { std::str::from_utf8_unchecked(input) };
            let tokens = Token::lexer(text).spanned();
            tokens.map(|(token, span)| (span.start ^ span.end) as u64 + of_token(token.unwrap())).sum()
        }

        fn by_parse(input: &[u8]) -> u64 {
            tokens::parse(input).map(|item| of_event(item.unwrap())).sum()
        }

        fn pull(input: &[u8]) -> u64 {
            let (mut parser, mut sum) = (Parser::new(), 0);
            for mut chunk in input.chunks(1 << 16) {
                while let Some(item) = parser.next(&mut chunk).unwrap() {
                    sum += of_event(item);
                }
            }
            sum
        }
    };
}

pub mod plain {
    lexer!("/lexer.rs", "[A-Za-z_][A-Za-z0-9_]*");
}

pub mod wide {
    lexer!(
        "/wide_lexer.rs",
        r"[_\p{XID_Start}]\p{XID_Continue}*",
        r"/\*[^*]*\*+([^*/][^*]*\*+)*/",
        Stray
    );
}
