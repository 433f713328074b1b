//! `ascii`, `html` and `text`, against std and the regex crate.

use std::fs;
use std::process::Command;

use fastrand::Rng;
use regex::bytes::Captures;

use crate::harness::{BOM, bytes, compare, cut, regex, replacing, soup, words};

const LINES: &[&str] =
    &["\n", "\r\n", "\r", " ", "\t", "word", "é", "€", "😀", "\u{FEFF}", "a-line-that-goes-on"];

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
    compare(item!(text::trim_start), soup(LINES), replacing(r"(?m)^(\xEF\xBB\xBF)?[ \t]+", "$1"));
    compare(item!(text::trim_end), soup(LINES), replacing(r"[ \t]+(\r?\n|$)", "$1"));
    compare(item!(text::squeeze_spaces), soup(LINES), replacing(r"[ \t]+", " "));
}

/// The byte-order mark, the text and the end of each line.
fn lines(input: &[u8]) -> impl Iterator<Item = [&[u8]; 3]> {
    input.split_inclusive(|&byte| byte == b'\n').map(|line| {
        let (mark, rest) = line.split_at(if line.starts_with(BOM) { BOM.len() } else { 0 });
        let text = rest.strip_suffix(b"\r\n").or(rest.strip_suffix(b"\n")).unwrap_or(rest);
        [mark, text, &rest[text.len()..]]
    })
}

#[test]
fn reversals_agree_with_std() {
    compare(item!(text::tac), soup(LINES), |input| {
        let rest = input.strip_prefix(BOM).unwrap_or(input);
        let mut lines = Vec::from_iter(lines(rest));
        if let [.., [.., before], [.., last @ []]] = &mut lines[..] {
            *last = before;
        }
        lines.reverse();
        Some([&input[..input.len() - rest.len()], &lines.concat().concat()].concat())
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
        Some(
            lines(input)
                .flat_map(|[mark, text, end]| [&reverse(&[mark, text].concat()), end].concat())
                .collect(),
        )
    });
}

#[test]
fn grep_keeps_the_lines_in_which_the_regex_crate_finds_a_match() {
    let (rng, folder) = (&mut Rng::with_seed(1), tempfile::tempdir().unwrap());
    let words = soup(&["\n", "\n", "\r\n", "\r", "\u{FEFF}", "a", "b", " ", "+"]);
    let mut input: Vec<_> = (0..200).flat_map(|_| words(rng)).collect();
    input.extend(b"\na b");
    let path = folder.path().join("input");
    fs::write(&path, &input).unwrap();
    for pattern in ["^a", "b$", "^$", "^[ab]*$", "a[^+]*b", r"\s", r"\ba\b", "a.$", r"\Ab|\+\z"] {
        let theirs = regex(pattern);
        let kept = Vec::from_iter(lines(&input).filter(|line| theirs.is_match(line[1])));
        assert!(kept.len() > 5 && kept.len() < lines(&input).count(), "{pattern} tests too little");
        for engine in ["plan", "lazy", "chain"] {
            let mut command = Command::new(env!("CARGO_BIN_EXE_interpreter"));
            command.args(["run", "--engine", engine, "-e", &format!("text::grep<r\"{pattern}\">")]);
            let output = command.arg(&path).output().unwrap().stdout;
            assert!(output == kept.concat().concat(), "{pattern} on {engine}");
        }
    }
}

#[test]
fn strip_ansi_leaves_exactly_the_text_between_sequences() {
    let sequences = [
        "\x1B[1;31m",
        "\x1B[m\x0F",
        "\x0E",
        "\x1B(B",
        "\x1B)0",
        "\x1B7",
        "\x1B%G",
        "\x1B[?25l",
        "\x1B]0;title\x07",
        "\x1B]8;;a\x1B\\",
        "\x1Bktitle\x1B\\",
        "\x1B!message\x1B\\",
        "\x1BPtmux;\x1B\x1B]0;a\x07\x1B\\",
        "\x1B]R",
        "\x1B]P1ff8000",
        "\x1B[[A",
        "\x1B[9;15]",
    ];
    let rng = &mut Rng::with_seed(1);
    for _ in 0..2_000 {
        let texts = [(); 4].map(|()| words(rng, &["face", "0", "é", " ", "\r\n", "]", "[", "\t"]));
        let input = String::from_iter(texts.iter().map(|it| words(rng, &sequences) + it));
        let output = item!(text::strip_ansi)(&cut(rng, input.as_bytes()));
        assert_eq!(output, Some(texts.concat().into()), "{input:?}");
    }
}

#[test]
fn strip_ansi_ends_a_broken_sequence_with_its_line() {
    let screen =
        ["\x1B[1;31m", "\x1B[", "\x1B]0;title", "\x07", "\x1B\\", "\x1Bk", "\x1B", "text", "\r\n"];
    compare(item!(text::strip_ansi), soup(&screen), |input| {
        let stripped = |[mark, text, end]: [&[u8]; 3]| {
            Some([mark, &item!(text::strip_ansi)(&[text])?, end].concat())
        };
        lines(input).map(stripped).collect::<Option<Vec<_>>>().map(|it| it.concat())
    });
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
