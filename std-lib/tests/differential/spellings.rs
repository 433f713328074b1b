//! The ways in which logs spell text. Each takes one character at a time, so the spelling of a
//! text is that of its parts in a row.

use std::fmt::Write;

use fastrand::Rng;

use crate::harness::pick;

pub struct Spelling {
    pub name: &'static str,
    /// What stands before and after the whole text.
    pub frame: (&'static str, &'static str),
    pub spell: fn(&str) -> String,
}

const JSON: (&str, &str) = ("{\"msg\":\"", "\",\"n\":1}\n");
const NESTED: (&str, &str) = (r#"{"log":"{\"msg\":\""#, "\\\"}\"}\n");
const QUERY: (&str, &str) = ("GET /?q=", "&n=1 HTTP/1.1\n");
const XML: (&str, &str) = ("<msg>", "</msg>\n");

pub const SPELLINGS: [Spelling; 17] = [
    Spelling { name: "plain", frame: ("", "\n"), spell: str::to_owned },
    Spelling { name: "CRLF", frame: ("", "\r\n"), spell: |text| text.replace('\n', "\r\n") },
    Spelling { name: "JSON", frame: JSON, spell: json },
    Spelling { name: "JSON with CRLF", frame: JSON, spell: |it| json(&it.replace('\n', "\r\n")) },
    Spelling { name: "PHP's JSON", frame: JSON, spell: php },
    Spelling { name: "JSON for HTML", frame: JSON, spell: html_safe },
    Spelling { name: "JSON twice", frame: NESTED, spell: |text| php(&php(text)) },
    Spelling { name: "JSON for HTML, in JSON", frame: NESTED, spell: |it| json(&html_safe(it)) },
    Spelling { name: "percent", frame: QUERY, spell: percent },
    Spelling { name: "percent for all", frame: QUERY, spell: |text| percent_but(text, "") },
    Spelling { name: "a form", frame: QUERY, spell: |text| percent(text).replace("%20", "+") },
    Spelling { name: "percent twice", frame: QUERY, spell: |text| percent(&percent(text)) },
    Spelling { name: "XML", frame: XML, spell: xml },
    Spelling {
        name: "XML in decimal",
        frame: XML,
        spell: |it| numbered(it, |c| format!("&#{c};")),
    },
    Spelling { name: "XML in hex", frame: XML, spell: |it| numbered(it, |c| format!("&#x{c:X};")) },
    Spelling {
        name: "rsyslog",
        frame: ("Jan 1 app: ", "\n"),
        spell: |it| it.replace('\n', "#012"),
    },
    Spelling { name: "repr", frame: ("b'", "'\n"), spell: repr },
];

fn each(text: &str, spell: impl Fn(char) -> Option<String>) -> String {
    text.chars().map(|it| spell(it).unwrap_or(it.into())).collect()
}

fn json(text: &str) -> String {
    let string = serde_json::to_string(text).unwrap();
    string[1..string.len() - 1].to_owned()
}

fn php(text: &str) -> String {
    each(&json(text), |it| (!it.is_ascii()).then(|| format!("\\u{:04x}", u32::from(it))))
        .replace('/', "\\/")
}

/// As .NET and Gson write it.
fn html_safe(text: &str) -> String {
    each(text, |it| match it.is_ascii() && !"+<>&='\"".contains(it) {
        true => Some(json(&it.to_string())),
        false => Some(format!("\\u{:04X}", u32::from(it))),
    })
}

fn percent(text: &str) -> String {
    percent_but(text, "-._~")
}

fn percent_but(text: &str, kept: &str) -> String {
    text.bytes().fold(String::new(), |mut all, byte| {
        match byte.is_ascii_alphanumeric() || kept.as_bytes().contains(&byte) {
            true => all.push(byte.into()),
            false => write!(all, "%{byte:02X}").unwrap(),
        }
        all
    })
}

fn xml(text: &str) -> String {
    let names =
        [('&', "amp"), ('<', "lt"), ('>', "gt"), ('"', "quot"), ('\'', "apos"), ('\n', "#10")];
    each(text, |it| names.iter().find(|name| name.0 == it).map(|name| format!("&{};", name.1)))
}

fn numbered(text: &str, reference: fn(u32) -> String) -> String {
    each(text, |it| (!it.is_ascii_alphanumeric() && it != ' ').then(|| reference(it.into())))
}

fn repr(text: &str) -> String {
    text.as_bytes().escape_ascii().to_string().replace("\\\"", "\"")
}

/// Text in which `«` and `»` stand around each part that has to go, with `mark` in its place.
/// Gives the input and the right output.
pub fn spelled(text: &str, mark: &str, spelling: &Spelling) -> (String, String) {
    let (mut input, mut output) = (spelling.frame.0.to_owned(), spelling.frame.0.to_owned());
    for (index, part) in text.split(['«', '»']).map(spelling.spell).enumerate() {
        input += &part;
        output += if index % 2 == 0 { &part } else { mark };
    }
    (input + spelling.frame.1, output + spelling.frame.1)
}

/// Puts the text among other words.
pub fn in_context(rng: &mut Rng, text: &str) -> String {
    let before = pick(rng, &["", "sent ", "first line\n", "a=1 ", "got (", "x: "]);
    let after =
        if before.ends_with('(') { ") back" } else { pick(rng, &["", " ok=1", "\nnext line"]) };
    format!("{before}{text}{after}")
}
