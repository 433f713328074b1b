//! `ascii`, `html` and `text`, against std and the regex crate.

use regex::bytes::Captures;

use crate::harness::{bytes, compare, regex, replacing, soup};

const LINES: &[&str] =
    &["\n", "\r\n", "\r", " ", "\t", "word", "é", "€", "😀", "a-line-that-goes-on"];

#[test]
fn ascii_agrees_with_std() {
    compare(item!(ascii::upper), bytes, |input| Some(input.to_ascii_uppercase()));
    compare(item!(ascii::lower), bytes, |input| Some(input.to_ascii_lowercase()));
    let rotate = |&byte: &u8| match byte {
        b'a'..=b'z' => b'a' + (byte - b'a' + 13) % 26,
        b'A'..=b'Z' => b'A' + (byte - b'A' + 13) % 26,
        _ => byte,
    };
    compare(item!(ascii::rot13), bytes, |input| Some(input.iter().map(rotate).collect()));
}

/// Replaces each key by its value, in one pass.
fn substituting(table: &[(&str, &str)]) -> impl Fn(&[u8]) -> Option<Vec<u8>> {
    let keys = regex(&table.iter().map(|(key, _)| *key).collect::<Vec<_>>().join("|"));
    let value = |found: &Captures| table.iter().find(|it| it.0.as_bytes() == &found[0]).unwrap().1;
    move |input| Some(keys.replace_all(input, value).into_owned())
}

#[test]
fn html_replaces_five_characters() {
    let escapes = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&#x27;")];
    compare(item!(html::escape), bytes, substituting(&escapes));

    let mut references = Vec::from(escapes.map(|(letter, reference)| (reference, letter)));
    references.extend([("&apos;", "'"), ("&#39;", "'"), ("&#34;", "\"")]);
    let mut words: Vec<_> = references.iter().map(|it| it.0).collect();
    words.extend(["&", "amp;", "&nbsp;", "plain text"]);
    compare(item!(html::unescape), soup(&words), substituting(&references));
}

#[test]
fn white_space_is_changed_as_by_a_regex() {
    compare(item!(text::dos2unix), soup(LINES), replacing(r"\r\n", "\n"));
    compare(item!(text::unix2dos), soup(LINES), replacing(r"\r?\n", "\r\n"));
    compare(item!(text::trim_start), soup(LINES), replacing(r"(?m)^[ \t]+", ""));
    compare(item!(text::trim_end), soup(LINES), replacing(r"[ \t]+(\r?\n|$)", "$1"));
    compare(item!(text::squeeze_spaces), soup(LINES), replacing(r"[ \t]+", " "));
}

#[test]
fn reversals_agree_with_std() {
    compare(item!(text::tac), soup(LINES), |input| {
        Some(input.split_inclusive(|&byte| byte == b'\n').rev().flatten().copied().collect())
    });
    let reverse = |line: &[u8]| {
        let mut backwards = Vec::new();
        for part in line.utf8_chunks().collect::<Vec<_>>().iter().rev() {
            backwards.extend(part.invalid().iter().rev());
            backwards.extend(part.valid().chars().rev().collect::<String>().bytes());
        }
        backwards
    };
    compare(item!(text::reverse_lines), soup(LINES), |input| {
        Some(input.split(|&byte| byte == b'\n').map(reverse).collect::<Vec<_>>().join(&b'\n'))
    });
}

#[test]
fn strip_ansi_agrees_with_a_regex() {
    let screen =
        ["\x1B[1;31m", "\x1B[", "\x1B]0;title", "\x07", "\x1B\\", "\x1B(B", "\x1B", "text", "\n"];
    let sequence = r"\x1B(\[[0-?]*[ -/]*[@-~]?|[\]PX^_][^\x07\x1B\n]*\x07?|[ -/]*[0-~]?)";
    compare(item!(text::strip_ansi), soup(&screen), replacing(sequence, ""));
}

#[test]
fn thousands_groups_digits_from_the_right() {
    let number = regex(r"\.?[0-9]+");
    let group = |found: &Captures| match &found[0] {
        fraction @ [b'.', ..] => fraction.to_vec(),
        digits => digits.rchunks(3).rev().collect::<Vec<_>>().join(&b','),
    };
    compare(item!(text::thousands), soup(&["1", "20", "345", ".", " ", "-", "total "]), |input| {
        Some(number.replace_all(input, group).into_owned())
    });
}
