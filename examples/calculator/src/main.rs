//! `calculator 'let r = 2 in pi * r ** 2'` prints the value, or points at what is wrong.

use std::iter::Peekable;
use std::ops::Range;
use std::process::ExitCode;

untwistc_macros::transducer! {
    event Let; event In; event Open; event Close; event Is;
    event Plus; event Minus; event Times; event Over; event Power;
    event Name(text: str);
    event Number(value: f64);
    /// A character that starts no token. As a token, it lets those before it through.
    event Stray(text: str);

    pub rule tokens = longest<
          "let" => @Let | "in" => @In | "(" => @Open | ")" => @Close | "=" => @Is
        | "+" => @Plus | "-" => @Minus | "*" => @Times | "/" => @Over | "**" => @Power
        | text:r"[A-Za-z_][A-Za-z0-9_]*" => @Name(text)
        | text:r"[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?" => @Number(text)
        | ~r"\s+" | ~r"#[^\n]*"
        | text:char => @Stray(text)
    >*;
}
use tokens::Event as Token;

const DEEPEST: usize = 200;

type Span = Range<u64>;

#[derive(Debug, PartialEq)]
struct Error(Span, String);

struct Parser<'a> {
    tokens: Peekable<tokens::Events<'a>>,
    end: u64,
    names: Vec<(&'a str, f64)>,
}

impl<'a> Parser<'a> {
    fn peek(&mut self) -> Option<Token<'a>> {
        Some(self.tokens.peek()?.as_ref().ok()?.0)
    }

    /// None at the end of the source.
    fn next(&mut self) -> Result<(Option<Token<'a>>, Span), Error> {
        match self.tokens.next() {
            None => Ok((None, self.end..self.end)),
            Some(Ok((Token::Stray { text }, span))) => {
                Err(Error(span, format!("`{text}` means nothing here")))
            }
            Some(Ok((token, span))) => Ok((Some(token), span)),
            // Every character is in some token, so nothing else can go wrong.
            Some(Err(error)) => {
                Err(Error(error.offset()..error.offset(), "this number is too large".into()))
            }
        }
    }

    fn expect(&mut self, wanted: Option<Token>, name: &str) -> Result<Span, Error> {
        let (token, span) = self.next()?;
        if token == wanted { Ok(span) } else { Err(Error(span, format!("expected {name}"))) }
    }

    /// The value of an expression whose operators bind at least as tightly as `floor`, and its span.
    fn expression(&mut self, floor: u8, depth: usize) -> Result<(f64, Span), Error> {
        let (mut value, mut span) = self.operand(depth + 1)?;
        loop {
            let (tightness, on_the_right, apply): (_, _, fn(f64, f64) -> f64) = match self.peek() {
                Some(Token::Plus) => (1, 2, |left, right| left + right),
                Some(Token::Minus) => (1, 2, |left, right| left - right),
                Some(Token::Times) => (2, 3, |left, right| left * right),
                Some(Token::Over) => (2, 3, |left, right| left / right),
                Some(Token::Power) => (3, 3, f64::powf),
                _ => return Ok((value, span)),
            };
            if tightness < floor {
                return Ok((value, span));
            }
            self.next()?;
            let (right, last) = self.expression(on_the_right, depth + 1)?;
            (value, span) = (apply(value, right), span.start..last.end);
            if !value.is_finite() {
                return Err(Error(span, "this has no finite value".into()));
            }
        }
    }

    fn operand(&mut self, depth: usize) -> Result<(f64, Span), Error> {
        let (token, first) = self.next()?;
        let (value, last) = match token {
            _ if depth > DEEPEST => return Err(Error(first, "this is nested too deeply".into())),
            Some(Token::Number { value }) => (value, first.clone()),
            Some(Token::Name { text }) => match self.names.iter().rfind(|name| name.0 == text) {
                Some(name) => (name.1, first.clone()),
                None => return Err(Error(first, format!("unknown name `{text}`"))),
            },
            Some(Token::Minus) => self.expression(3, depth).map(|(value, span)| (-value, span))?,
            Some(Token::Open) => {
                (self.expression(0, depth)?.0, self.expect(Some(Token::Close), "`)`")?)
            }
            Some(Token::Let) => self.binding(depth)?,
            _ => return Err(Error(first, "expected a number, a name or `(`".into())),
        };
        Ok((value, first.start..last.end))
    }

    /// What follows `let`.
    fn binding(&mut self, depth: usize) -> Result<(f64, Span), Error> {
        let name = match self.next()? {
            (Some(Token::Name { text }), _) => text,
            (_, span) => return Err(Error(span, "expected a name".into())),
        };
        self.expect(Some(Token::Is), "`=`")?;
        let (value, _) = self.expression(0, depth)?;
        self.expect(Some(Token::In), "`in`")?;
        self.names.push((name, value));
        let body = self.expression(0, depth);
        self.names.pop();
        body
    }
}

fn evaluate(source: &str) -> Result<f64, Error> {
    let (tokens, end) = (tokens::parse(source.as_bytes()).peekable(), source.len() as u64);
    let mut parser = Parser { tokens, end, names: vec![("pi", std::f64::consts::PI)] };
    let (value, _) = parser.expression(0, 0)?;
    parser.expect(None, "an operator").map(|_| value)
}

/// The line on which the error starts, with its span marked.
fn render(source: &str, Error(span, message): Error) -> String {
    let (before, rest) = source.split_at(span.start as usize);
    let (left, right) =
        (before.rsplit('\n').next().unwrap_or(""), rest.lines().next().unwrap_or(""));
    let marked = &right[..right.len().min((span.end - span.start) as usize)];
    let (gap, marks) =
        (" ".repeat(left.chars().count()), "^".repeat(marked.chars().count().max(1)));
    format!("line {}: {message}\n{left}{right}\n{gap}{marks}", before.matches('\n').count() + 1)
}

fn main() -> ExitCode {
    let source = Vec::from_iter(std::env::args().skip(1)).join(" ");
    match evaluate(&source) {
        Ok(value) => println!("{value}"),
        Err(error) => {
            eprintln!("{}", render(&source, error));
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}

#[test]
fn the_longest_token_is_taken() {
    assert_eq!(evaluate("let inner = 2 in -inner**3**2*1e-1 # in"), Ok(-51.2));
    assert_eq!(evaluate("(8 - 2 - 1) / 2"), Ok(2.5));
}

#[test]
fn errors_point_at_their_spans() {
    let shown = |source: &str| render(source, evaluate(source).unwrap_err());
    assert_eq!(shown("1 +\n2 * radius"), "line 2: unknown name `radius`\n2 * radius\n    ^^^^^^");
    assert_eq!(
        shown("3 + (1+1)/0 + 4"),
        "line 1: this has no finite value\n3 + (1+1)/0 + 4\n    ^^^^^^^"
    );
    assert_eq!(evaluate("12€"), Err(Error(2..5, "`€` means nothing here".into())));
    assert_eq!(evaluate("1 + 1e999"), Err(Error(4..4, "this number is too large".into())));
    assert_eq!(evaluate("(1"), Err(Error(2..2, "expected `)`".into())));
    assert_eq!(evaluate(&"(".repeat(1000)).unwrap_err().1, "this is nested too deeply");
}
