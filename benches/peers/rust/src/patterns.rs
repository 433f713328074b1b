//! General peers: the user writes a pattern and a replacement.
//!
//! Each takes the fastest route that the regex crate offers: no captures where the whole match
//! is enough, and otherwise an anchored pattern with reused capture slots.

use std::io;

use aho_corasick::{AhoCorasick, AhoCorasickKind, MatchKind};
use regex::bytes::{Regex, RegexBuilder};

use crate::filter::{anywhere, hex_byte, put_iso_date, run, whole_lines, ENTITIES, SPECIALS};

fn compile(pattern: &str) -> io::Result<Regex> {
    RegexBuilder::new(pattern).unicode(false).build().map_err(io::Error::other)
}

fn replace_all(pattern: &str, replace: impl Fn(&[u8], &mut Vec<u8>)) -> io::Result<()> {
    let regex = compile(pattern)?;
    run(whole_lines, |text, out| {
        let mut done = 0;
        for found in regex.find_iter(text) {
            out.extend_from_slice(&text[done..found.start()]);
            replace(found.as_bytes(), out);
            done = found.end();
        }
        out.extend_from_slice(&text[done..]);
    })
}

/// Rewrites each line as the template's pairs (a text, then a group) followed by `ending`.
fn rewrite_lines(pattern: &str, template: &[(&str, usize)], ending: &str) -> io::Result<()> {
    let regex = compile(pattern)?;
    let mut groups = regex.capture_locations();
    run(whole_lines, |mut text, out| {
        while !text.is_empty() {
            let line = regex.captures_read(&mut groups, text);
            for &(before, group) in template {
                let (from, to) = line.and(groups.get(group)).expect("malformed line");
                out.extend_from_slice(before.as_bytes());
                out.extend_from_slice(&text[from..to]);
            }
            out.extend_from_slice(ending.as_bytes());
            text = &text[line.map_or(0, |line| line.end())..];
        }
    })
}

pub fn html_escape() -> io::Result<()> {
    replace_all(r#"[&<>"']"#, |found, out| {
        out.extend_from_slice(match found[0] {
            b'&' => b"&amp;",
            b'<' => b"&lt;",
            b'>' => b"&gt;",
            b'"' => b"&quot;",
            _ => b"&#x27;",
        })
    })
}

pub fn html_escape_aho_corasick() -> io::Result<()> {
    replace_words(SPECIALS, &ENTITIES, anywhere)
}

fn replace_words<'a>(
    words: impl IntoIterator<Item = &'a str>,
    replacements: &[impl AsRef<str>],
    cut: impl Fn(&[u8]) -> usize,
) -> io::Result<()> {
    let searcher = AhoCorasick::builder()
        .match_kind(MatchKind::LeftmostFirst)
        .kind(Some(AhoCorasickKind::DFA))
        .build(words)
        .map_err(io::Error::other)?;
    run(cut, |text, out| {
        searcher.replace_all_with_bytes(text, out, |found, _, out| {
            out.extend_from_slice(replacements[found.pattern().as_usize()].as_ref().as_bytes());
            true
        })
    })
}

/// Makes each of the words that a file lists upper case.
pub fn keywords(listing: &str) -> io::Result<()> {
    let listing = std::fs::read_to_string(listing)?;
    let upper: Vec<String> = listing.lines().map(str::to_uppercase).collect();
    replace_words(listing.lines(), &upper, whole_lines)
}

pub fn csv_project() -> io::Result<()> {
    let row = r"\A[^,\n]*,([^,\n]*),[^,\n]*,[^,\n]*,([^,\n]*),[^,\n]*\n";
    rewrite_lines(row, &[("", 1), ("\t", 2)], "\n")
}

pub fn csv_reorder() -> io::Result<()> {
    let row = r"\A([^,\n]*),([^,\n]*),[^,\n]*,[^,\n]*,([^,\n]*),[^,\n]*\n";
    rewrite_lines(row, &[("", 3), (",", 2), (",", 1)], "\n")
}

pub fn clf_to_json() -> io::Result<()> {
    let line = concat!(
        r#"\A([^ \n]+) - ([^ \n]+) \[([^\]\n]+)\] "([^"\\\n]*)" "#,
        r#"([0-9]+) ([0-9]+) "([^"\\\n]*)" "([^"\\\n]*)"\n"#,
    );
    let template = [
        (r#"{"host":""#, 1),
        (r#"","user":""#, 2),
        (r#"","time":""#, 3),
        (r#"","request":""#, 4),
        (r#"","status":"#, 5),
        (r#","size":"#, 6),
        (r#","referer":""#, 7),
        (r#"","agent":""#, 8),
    ];
    rewrite_lines(line, &template, "\"}\n")
}

pub fn iso_dates() -> io::Result<()> {
    replace_all("[0-9]{2}/[0-9]{2}/[0-9]{4}", |date, out| put_iso_date(out, date))
}

pub fn thousands() -> io::Result<()> {
    replace_all("[0-9]{4,}", |number, out| {
        let (head, rest) = number.split_at((number.len() - 1) % 3 + 1);
        out.extend_from_slice(head);
        for group in rest.chunks_exact(3) {
            out.extend_from_slice(&[b',', group[0], group[1], group[2]]);
        }
    })
}

pub fn redact_ipv4() -> io::Result<()> {
    replace_all(r"[0-9]{1,3}(?:\.[0-9]{1,3}){3}", |_, out| out.extend_from_slice(b"[ip]"))
}

/// An anchored match needs no backward search for its start, so this matches what is kept
/// together with the blanks after it.
pub fn json_minify() -> io::Result<()> {
    let regex = compile(r#"(?s)\A(?:[^" \t\r\n]|"(?:[^"\\]|\\.)*")*[ \t\r\n]*"#)?;
    run(whole_lines, |mut text, out| {
        while !text.is_empty() {
            let found = regex.find(text).filter(|found| !found.is_empty());
            let (piece, rest) = text.split_at(found.expect("unclosed string").end());
            out.extend_from_slice(piece.trim_ascii_end());
            text = rest;
        }
    })
}

pub fn url_decode() -> io::Result<()> {
    replace_all("%[0-9A-Fa-f]{2}", |escape, out| out.push(hex_byte(escape[1], escape[2])))
}
