//! `log::clf_to_json`, against the regex crate and serde_json.

use std::collections::HashMap;

use fastrand::Rng;
use regex::bytes::{Captures, Regex};
use serde_json::{Map, Value};

use crate::harness::{
    BOM, EVERY_ENGINE, compare, compare_on, damaged, decoded, perhaps_utf16, pick, regex, words,
};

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
            (0..rng.usize(2..4)).for_each(|_| log += &format!(" {}", quoted(rng)));
        }
        log += pick(rng, &["\n", "\r\n", " \n\t\n"]);
    }
    log
}

/// Reads the same format with a regex.
struct Reader {
    entry: Regex,
    escape: Regex,
    shifted: Regex,
}

impl Reader {
    fn new() -> Self {
        let (word, text) = (r"[!#-\[\]-~]+", r#"(\\.|[^"\\])*"#);
        let entry = format!(
            r#"^(?<host>{word}) (-|(?<ident>{word})) (?<user>.+?) \[(?<time>[ !#-\[\^-~]+)\] "(?<request>{text})" (?<status>\d+|-) (?<size>\d+|-)( "(?<referer>{text})" "(?<agent>{text})"( "(?<forwarded_for>{text})")?)?[ \t]*$"#
        );
        Self {
            entry: regex(&entry),
            shifted: regex(r" \[| - "),
            escape: regex(r#"\\(["\\bnrtv]|x[0-7][[:xdigit:]])"#),
        }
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
                "user" if self.shifted.is_match(&[field, b" "].concat()) => return None,
                "user" if field == b"\"\"" => "".into(),
                _ => self.text(field)?,
            };
            object.insert(key.to_owned(), value);
        }
        Some(object.into())
    }
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| b"\r\n".contains(byte))
        .map(|line| line.strip_prefix(BOM).unwrap_or(line))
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
        lines(input).map(|line| reader.entry(line)).collect()
    });
}

/// A line with what may stand before the client, and the keys that it has.
fn behind_proxies(rng: &mut Rng) -> (String, Value) {
    let addresses = ["192.0.2.1", "10.0.0.200", "2001:db8::1", "::1", "::ffff:192.0.2.7"];
    let names = ["", "", "site.example:80", "www.example.org", "localhost", "_"];
    let vhost =
        pick(rng, &[&names[..], &["192.0.2.7:8000", "2001:db8::7:443", "[::1]:80"]].concat());
    let mut hops: Vec<_> = (0..rng.usize(..4)).map(|_| pick(rng, &addresses)).collect();
    if hops.len() == 1 && rng.bool() {
        hops[0] = pick(rng, &["unknown", "-"]);
    }
    // A first word that is neither an address nor `-` is a virtual host.
    let hops =
        if vhost.is_empty() && hops == ["unknown"] { String::new() } else { hops.join(", ") };
    let is_plain = hops.is_empty() && rng.u8(..4) == 0;
    let host = if is_plain { "client.example.net" } else { pick(rng, &addresses) };
    let ident = if is_plain { "-" } else { pick(rng, &["-", "-", "ident"]) };
    let (user, gap) = (
        pick(rng, &["-", "ann", "Ann Lee"]),
        if hops.len() > 1 { pick(rng, &[" ", ", "]) } else { " " },
    );
    let mut keys = serde_json::json!({ "host": host, "user": user, "time": "t", "request": "GET /", "status": 200, "size": 5 });
    let mut line = String::new();
    for (key, text, gap) in [("vhost", vhost, " "), ("forwarders", &hops, gap)] {
        if !text.is_empty() {
            keys[key] = text.into();
            line += &format!("{text}{gap}");
        }
    }
    if ident != "-" {
        keys["ident"] = ident.into();
    }
    (format!("{line}{host} {ident} {user} [t] \"GET /\" 200 5\n"), keys)
}

#[test]
fn what_stands_before_the_client_gets_keys_of_its_own() {
    let rng = &mut Rng::with_seed(1);
    let known: HashMap<_, _> = (0..3_000).map(|_| behind_proxies(rng)).collect();
    let ours = item!(log::clf_to_json);
    for (line, keys) in &known {
        let output = ours(&[line.as_bytes()]).expect(line);
        assert_eq!(&serde_json::from_slice::<Value>(&output).unwrap(), keys, "{line}");
    }
    let saved = |rng: &mut Rng| {
        let text = behind_proxies(rng).0 + &access_log(rng);
        perhaps_utf16(rng, text)
    };
    compare_on(("log::clf_to_json", EVERY_ENGINE), ours, saved, |input| ours(&[&decoded(input)]));
}
