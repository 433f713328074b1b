//! Keeps the lines of a laid-out file short.
//!
//! ```text
//! 's1: {                              's1: {
//!     's0: {                          's0: {
//!         put(b"long text");              put(b"long\
//!     }                                       \x20text");
//!     rest();                         }
//! }                                       rest();
//!                                     }
//! ```

use super::support::token_length;

/// A line that is longer than this is broken into lines of [`WIDTH`].
const LONGEST: usize = 120;
const WIDTH: usize = 100;
const DEEPEST: usize = 64;

pub(super) fn indent(line: &str) -> usize {
    line.len() - line.trim_ascii_start().len()
}

/// A machine has a labelled block for each state, one inside the other. They get one indent in all.
pub(super) fn flatten(text: &str) -> String {
    let (mut page, mut raised, mut follows_a_label) = (String::new(), Vec::new(), false);
    for line in text.lines() {
        let (depth, code) = (indent(line), line.trim_ascii_start());
        let is_label = code.starts_with('\'') && code.ends_with(": {");
        let closes = raised.last() == Some(&depth);
        raised.extend((is_label && follows_a_label).then_some(depth));
        page.extend([&line[depth.min(4 * raised.len())..], "\n"]);
        raised.pop_if(|_| closes);
        follows_a_label = is_label || follows_a_label && code.starts_with("//");
    }
    page
}

/// Comments are left alone, as `names` makes them short.
pub(super) fn wrap(text: &str) -> String {
    let mut page = Page::default();
    for line in text.lines() {
        let line = &line[indent(line).saturating_sub(DEEPEST)..];
        if line.len() <= LONGEST || line.trim_ascii_start().starts_with("//") {
            page.text += line;
        } else {
            page.long_line(line);
        }
        page.text.push('\n');
    }
    page.text
}

#[derive(Default)]
struct Page {
    text: String,
    line_start: usize,
    /// The indent of the lines that carry on a long one.
    margin: usize,
}

impl Page {
    fn long_line(&mut self, line: &str) {
        (self.line_start, self.margin) = (self.text.len(), indent(line) + 4);
        self.text += &line[..indent(line)];
        let mut rest = line.trim_ascii_start();
        let tokens = Vec::from_iter(std::iter::from_fn(|| {
            let token;
            (token, rest) = rest.split_at(token_length(rest.as_bytes()));
            (!token.is_empty()).then_some(token)
        }));
        for (index, word) in tokens.split(|token| token.starts_with(' ')).enumerate() {
            if index > 0 && self.has_room(1 + word.iter().map(|token| token.len()).sum::<usize>()) {
                self.text.push(' ');
            } else if index > 0 {
                self.break_line();
            }
            for token in word {
                match token.strip_prefix('"') {
                    Some(inside) => self.literal(inside),
                    None => self.text += token,
                }
            }
        }
    }

    /// Writes a string from after its first quote. It is broken between escapes and characters.
    fn literal(&mut self, mut rest: &str) {
        self.text.push('"');
        while let Some(letter) = rest.chars().next() {
            let length = match rest.as_bytes() {
                [b'\\', b'x', ..] => 4,
                [b'\\', b'u', ..] => rest.find('}').expect("an escape is closed") + 1,
                [b'\\', ..] => 2,
                _ => letter.len_utf8(),
            };
            let mut unit;
            (unit, rest) = rest.split_at(length);
            if !self.has_room(length + 1) && !rest.is_empty() {
                self.text.push('\\');
                self.break_line();
                // Rust skips the white space after a `\` that ends a line.
                unit = if unit == " " { "\\x20" } else { unit };
            }
            self.text += unit;
        }
    }

    fn has_room(&self, length: usize) -> bool {
        self.text.len() - self.line_start + length <= WIDTH
    }

    fn break_line(&mut self) {
        self.text.push('\n');
        self.line_start = self.text.len();
        self.text += &" ".repeat(self.margin);
    }
}

#[test]
fn a_broken_literal_has_the_same_value() {
    let text = |shift| "a".repeat(shift) + &"  \" \\ é\u{202E}\0 7\u{3000}\n".repeat(40);
    for text in (0..32).map(text) {
        let bytes = proc_macro2::Literal::byte_string(text.as_bytes());
        let code = wrap(&quote::quote!((b'"', ' ', #text, #bytes)).to_string());
        assert!(code.lines().all(|line| line.len() <= WIDTH + 2), "{code}");
        let tuple: syn::ExprTuple = syn::parse_str(&code).unwrap();
        let (string, bytes) = (&tuple.elems[2], &tuple.elems[3]);
        let (string, bytes): (syn::LitStr, syn::LitByteStr) =
            (syn::parse_quote!(#string), syn::parse_quote!(#bytes));
        assert_eq!((string.value(), bytes.value()), (text.clone(), text.into_bytes()));
    }
}

#[test]
fn nested_labels_share_an_indent() {
    let nested = "'b: {\n    'a: {\n        one;\n    }\n    two;\n}\nthree;\n";
    assert_eq!(flatten(nested), "'b: {\n'a: {\n    one;\n}\n    two;\n}\nthree;\n");
}
