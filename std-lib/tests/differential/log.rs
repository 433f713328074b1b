//! `log`, against the regex crate and serde_json.

use fastrand::Rng;
use regex::bytes::{Captures, Regex};
use serde_json::{Map, Value};

use crate::harness::{compare, damaged, file_contents, pick, regex, replacing, soup, words};

fn access_log(rng: &mut Rng) -> String {
    let quoted = |rng: &mut Rng| {
        let parts = [
            "GET /a?b ",
            "\\\"",
            "\\\\",
            "\\x22",
            "\\x0A",
            "\\xC3",
            "\\v",
            "\\t",
            "\\q",
            "é",
            "\t",
        ];
        format!("\"{}\"", words(rng, &parts))
    };
    let mut log = pick(rng, &["", "", "\u{FEFF}"]).to_owned();
    for _ in 0..rng.usize(..4) {
        log += pick(rng, &["10.0.0.1 - ", "::1 - ", "example.org ident ", "h -x "]);
        log += pick(rng, &["-", "ann", "Ann Lee", "\"\"", "a\\x22b"]);
        log += &format!(" [01/Feb/2025:10:00:00 +0000] {} ", quoted(rng));
        log += pick(rng, &["200 5120", "304 -", "000 0", "- 007"]);
        if rng.bool() {
            log += &format!(" {} {}", quoted(rng), quoted(rng));
        }
        log += pick(rng, &["\n", "\r\n", " \n\t\n"]);
    }
    log
}

/// Reads the same format with a regex.
struct Reader {
    entry: Regex,
    escape: Regex,
}

impl Reader {
    fn new() -> Self {
        let (word, text) = (r"[!#-\[\]-~]+", r#"(\\.|[^"\\])*"#);
        let entry = format!(
            r#"^(?<host>{word}) (-|(?<ident>{word})) (?<user>.+?) \[(?<time>[ !#-\[\^-~]+)\] "(?<request>{text})" (?<status>\d+|-) (?<size>\d+|-)( "(?<referer>{text})" "(?<agent>{text})")?[ \t]*$"#
        );
        Self { entry: regex(&entry), escape: regex(r#"\\(["\\bnrtv]|x[0-7][[:xdigit:]])"#) }
    }

    fn text(&self, field: &[u8]) -> Option<Value> {
        let unescape = |found: &Captures| match &found[1] {
            [b'x', digits @ ..] => hex::decode(digits).unwrap(),
            b"b" => vec![8],
            b"t" => vec![9],
            b"n" => vec![10],
            b"v" => vec![11],
            b"r" => vec![13],
            itself => itself.to_vec(),
        };
        Some(str::from_utf8(&self.escape.replace_all(field, unescape)).ok()?.into())
    }

    fn entry(&self, line: &[u8]) -> Option<Value> {
        let (found, mut object) = (self.entry.captures(line)?, Map::new());
        for key in self.entry.capture_names().flatten() {
            let Some(field) = found.name(key).map(|field| field.as_bytes()) else { continue };
            let value = match key {
                "status" | "size" => str::from_utf8(field).ok()?.parse::<u64>().ok().into(),
                "user" if field.windows(2).any(|pair| pair == b" [") => return None,
                _ => self.text(field)?,
            };
            object.insert(key.to_owned(), value);
        }
        Some(object.into())
    }
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| b"\r\n".contains(byte))
        .filter(|line| line.iter().any(|byte| !b" \t".contains(byte)))
}

#[test]
fn clf_to_json_writes_valid_json_with_the_fields_that_a_regex_finds() {
    let ours = |chunks: &[&[u8]]| {
        let output = item!(log::clf_to_json)(chunks)?;
        Some(
            lines(&output)
                .map(|line| serde_json::from_slice(line).unwrap())
                .collect::<Vec<Value>>(),
        )
    };
    let reader = Reader::new();
    compare(ours, damaged(access_log), |input| {
        lines(file_contents(input)?).map(|line| reader.entry(line)).collect()
    });
}

#[test]
fn redact_ipv4_replaces_four_numbers_up_to_255() {
    let (number, address) =
        (regex(r"\d+"), regex(r"^(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})(\D|$)"));
    let is_octet = |digits: &[u8]| str::from_utf8(digits).unwrap().parse::<u8>().is_ok();
    let parts = ["10.", "255.", "256.", "0.", "1", "99", ".", " from ", "192.168.0.1"];
    compare(item!(log::redact_ipv4), soup(&parts), |mut rest| {
        let mut output = Vec::new();
        while let Some(digits) = number.find(rest) {
            let found = address.captures(&rest[digits.start()..]);
            let found = found.filter(|found| (1..=4).all(|group| is_octet(&found[group])));
            output.extend(&rest[..digits.start()]);
            output.extend(if found.is_some() { b"[ip]" } else { digits.as_bytes() });
            rest = &rest[found
                .and_then(|it| it.get(4))
                .map_or(digits.end(), |last| digits.start() + last.end())..];
        }
        Some([&output, rest].concat())
    });
}

#[test]
fn redact_email_agrees_with_a_regex() {
    let address = r"[\w.%+\x80-\xFF-]+@[[:alnum:]\x80-\xFF-]+(\.[[:alnum:]\x80-\xFF-]+)+";
    let parts = ["ann", "josé", "@", "@example.org", ".", "-", "+tag", "_", " ", "<"];
    compare(item!(log::redact_email), soup(&parts), replacing(address, "[email]"));
}
