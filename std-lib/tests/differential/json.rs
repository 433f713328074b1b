//! `json`. Its items do not check nesting, so on damaged documents they are compared by this rule:
//! serde_json reads the same value from the output as from the input, or none from either.

use std::convert::Infallible;
use std::mem::take;

use fastrand::Rng;
use serde_json::{Value, json};

use crate::generated::json::tokens::{Event, Sink};
use crate::harness::{
    EVERY_ENGINE, compare, compare_on, damaged, decoded, file_contents, perhaps_utf16, pick, soup,
    string,
};

fn value(rng: &mut Rng, depth: usize) -> Value {
    let size = 0..rng.usize(..4);
    match rng.usize(..5 + 2 * depth) {
        0 => json!(pick(rng, &[None, Some(true), Some(false)])),
        1 => json!(rng.i32(..) >> rng.u8(..32)),
        2 => json!(pick(rng, &[0.5, -1.25e-9, 1e100])),
        3 | 4 => json!(string(rng)),
        kind if kind % 2 == 0 => size.map(|_| value(rng, depth - 1)).collect(),
        _ => size.map(|_| (rng.char(..='z').to_string(), value(rng, depth - 1))).collect(),
    }
}

fn document(rng: &mut Rng) -> Vec<u8> {
    let text = format!("{:#}\n", value(rng, 3)).replace('\n', pick(rng, &["\n", "\r\n", "\t", ""]));
    let text = pick(rng, &["", "", "\u{FEFF}"]).to_owned() + &text;
    perhaps_utf16(rng, text)
}

/// Arrays whose items are scalars, or nearly.
fn scalars(rng: &mut Rng) -> Vec<u8> {
    let parts = ["1", "1", "20", "0", "-", ".", "e", "E+", " ", ",", "true", "null", "\"\\u00e9\""];
    let inside: String = (0..rng.usize(..5)).map(|_| pick(rng, &parts)).collect();
    format!("[{inside}]").into()
}

fn parse(text: &[u8]) -> Option<Value> {
    serde_json::from_slice(text).ok()
}

fn parse_file(input: &[u8]) -> Option<Value> {
    parse(file_contents(&decoded(input))?)
}

#[test]
fn escape_agrees_with_serde_json() {
    compare(
        item!(json::escape),
        |rng| string(rng).into(),
        |input| {
            let quoted = json!(str::from_utf8(input).unwrap()).to_string();
            Some(quoted[1..quoted.len() - 1].into())
        },
    );
}

#[test]
fn unescape_agrees_with_serde_json() {
    let written = |rng: &mut Rng| -> String {
        let text = string(rng);
        let letter = |letter: char| match (rng.u8(..3), &*letter.encode_utf16(&mut [0; 2])) {
            (0, units) => units.iter().map(|unit| format!("\\u{unit:04x}")).collect(),
            (1, units) => units.iter().map(|unit| format!("\\u{unit:04X}")).collect(),
            _ => {
                let quoted = json!(letter).to_string();
                quoted[1..quoted.len() - 1].to_owned()
            }
        };
        text.chars().map(letter).collect()
    };
    let theirs = |input: &[u8]| {
        Some(serde_json::from_slice::<String>(&[b"\"", input, b"\""].concat()).ok()?.into())
    };
    // Only serde_json checks the bytes between escapes.
    let ours = |chunks: &[&[u8]]| {
        item!(json::unescape)(chunks).filter(|text| str::from_utf8(text).is_ok())
    };
    compare(ours, damaged(written), theirs);
    compare(
        ours,
        soup(&["\\ud83d\\uDE00", "\\ud83d", "\\ude00", "\\/", "\\b", "\\f", "u", "0"]),
        theirs,
    );
}

#[test]
fn minified_documents_are_what_serde_json_writes() {
    let compact = |input: &[u8]| Some(parse_file(input)?.to_string().into());
    let pretty = |rng: &mut Rng| {
        let text = format!("{:#}", value(rng, 3));
        perhaps_utf16(rng, text)
    };
    compare(item!(json::minify), document, compact);
    compare(item!(json::strip_space), pretty, compact);
}

#[test]
fn documents_in_a_row_get_a_line_each() {
    let documents = |rng: &mut Rng| {
        let document = |_| {
            let text = format!("{:#}", value(rng, 2));
            let can_touch = text.ends_with(['"', ']', '}']);
            text + pick(rng, &["\n", " ", "\r\n\r\n", if can_touch { "" } else { "\t" }])
        };
        String::from_iter((0..4).map(document)).into()
    };
    let compact = |input: &[u8]| {
        let values = serde_json::Deserializer::from_slice(input).into_iter::<Value>();
        Some(Vec::from_iter(values.map(|it| it.unwrap().to_string())).join("\n").into())
    };
    compare(item!(json::minify), documents, compact);
    compare(item!(json::strip_space), documents, compact);
}

#[test]
fn minify_lines_writes_each_line_as_serde_json_does() {
    let lines = |rng: &mut Rng| {
        let line = |_| {
            let spaced = format!("{:#}", value(rng, 2)).replace('\n', pick(rng, &[" ", "\t", ""]));
            [
                pick(rng, &["", "", "\u{FEFF}"]),
                &spaced,
                pick(rng, &["\n", "\r\n", " \n\n", "\r", "\n\"\n"]),
            ]
            .concat()
        };
        let text: String = (0..3).map(line).collect();
        let length = if rng.bool() { text.trim_end().len() } else { text.len() };
        perhaps_utf16(rng, text[..length].into())
    };
    compare_on(("json::minify_lines", EVERY_ENGINE), item!(json::minify_lines), lines, |input| {
        let text = decoded(input);
        let lines = text.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.is_empty());
        let lines = lines.map(|line| Some(format!("{}\n", parse_file(line)?)));
        lines.collect::<Option<String>>().map(Vec::from)
    });
}

#[test]
fn minify_neither_breaks_nor_repairs_a_document() {
    let ours = |chunks: &[&[u8]]| parse(&item!(json::minify)(chunks)?);
    compare(ours, damaged(document), parse_file);
    compare(ours, scalars, parse_file);
}

/// Writes the tokens as JSON again, with a space after each.
#[derive(Default)]
struct Rewriter {
    text: Vec<u8>,
    document: String,
}

impl Sink for Rewriter {
    type Error = Infallible;

    fn bytes(&mut self, bytes: &[u8]) -> Result<(), Infallible> {
        self.text.extend(bytes);
        Ok(())
    }

    fn event(&mut self, event: Event) -> Result<(), Infallible> {
        let mut text = String::from_utf8(take(&mut self.text)).expect("tokens are UTF-8");
        match event {
            Event::String => text = json!(text).to_string(),
            Event::Number => {}
            Event::ObjectStart => text += "{",
            Event::ObjectEnd => text += "}",
            Event::ArrayStart => text += "[",
            Event::ArrayEnd => text += "]",
            Event::Colon => text += ":",
            Event::Comma => text += ",",
            Event::True => text += "true",
            Event::False => text += "false",
            Event::Null => text += "null",
            Event::Text { text: value } => text = json!(value).to_string(),
            Event::Integer { value } => text = value.to_string(),
            Event::Unsigned { value } => text = value.to_string(),
            Event::Float { value } => text = json!(value).to_string(),
        }
        self.document += &(text + " ");
        Ok(())
    }
}

#[test]
fn tokens_spell_the_value_that_serde_json_reads() {
    let ours = |chunks: &[&[u8]]| parse(item!(json::tokens, Rewriter)(chunks)?.document.as_bytes());
    compare(ours, damaged(document), parse_file);
    compare(ours, scalars, parse_file);
}

#[test]
fn values_are_those_that_serde_json_reads() {
    use crate::generated::json::values;
    let ours = |chunks: &[&[u8]]| {
        let mut rewriter = Rewriter::default();
        pull!(values, chunks, |event| rewriter.event(event).unwrap())?;
        parse(rewriter.document.as_bytes())
    };
    compare(ours, damaged(document), parse_file);
    compare(ours, scalars, parse_file);
    // Around the limits of each type, the kind of number must be the same too.
    let near_a_limit = |rng: &mut Rng| {
        let (limit, step) = (pick(rng, &[-1 << 63, 1 << 63, 1 << 64]), 10_i128.pow(rng.u32(..19)));
        (limit + step * rng.i128(-9..10)).to_string().into()
    };
    compare(ours, near_a_limit, parse_file);
}
