//! The redactors of `log`. A text is made of words, and std's parsers or a regex say which of them
//! have to go. Everything else, the escapes between the words above all, has to stay.

use std::net::{Ipv4Addr, Ipv6Addr};

use fastrand::Rng;
use regex::bytes::Captures;

use crate::harness::{
    EVERY_ENGINE, WITHOUT_A_PLAN, compare, compare_on, decoded, perhaps_utf16, pick, regex, soup,
};

const GAPS: [&str; 21] = [
    " ", " ", "\n", "\r\n", ", ", "\" \"", "<", ">", "=", "“", "”", "—", "失败", "。", r"\n",
    r"\t", r"\u0022", r"\x22", "%20", "%2522", "\x1B[31m",
];

/// Checks that an item replaces the words that `is_hidden` picks by `mark`, and nothing else.
#[track_caller]
fn redacts(
    item: (&str, &[&str]),
    ours: impl Fn(&[&[u8]]) -> Option<Vec<u8>>,
    word: impl Fn(&mut Rng) -> String,
    (is_hidden, mark): (impl Fn(&str) -> bool, &str),
) {
    let text = |rng: &mut Rng| {
        let text = (0..rng.usize(..5)).map(|_| word(rng) + pick(rng, &GAPS)).collect();
        perhaps_utf16(rng, text)
    };
    let gaps = GAPS.map(regex::escape).join("|");
    let words = regex(&format!("(?su)(.*?)({gaps})"));
    compare_on(item, ours, text, |input| {
        let hide = |found: &Captures| match is_hidden(str::from_utf8(&found[1]).unwrap()) {
            true => [mark.as_bytes(), &found[2]].concat(),
            false => found[0].to_vec(),
        };
        Some(words.replace_all(&decoded(input), hide).into())
    });
}

#[test]
fn redact_ipv4_replaces_four_numbers_up_to_255() {
    let (number, address) =
        (regex(r"\d+"), regex(r"^(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})(\D|$)"));
    let is_octet = |digits: &[u8]| str::from_utf8(digits).unwrap().parse::<u8>().is_ok();
    let parts = ["10.", "255.", "256.", "0.", "1", "99", ".", " from ", "192.168.0.1"];
    let without_escapes =
        |rng: &mut Rng| soup(&parts)(rng).into_iter().filter(|it| !b"%#\\".contains(it)).collect();
    compare(item!(log::redact_ipv4), without_escapes, |mut rest| {
        let mut output = Vec::new();
        while let Some(digits) = number.find(rest) {
            let found = address.captures(&rest[digits.start()..]);
            let found = found.filter(|found| (1..=4).all(|group| is_octet(&found[group])));
            output.extend(&rest[..digits.start()]);
            output.extend(if found.is_some() { b"[ip]" } else { digits.as_bytes() });
            let last = found.and_then(|it| it.get(4));
            rest = &rest[last.map_or(digits.end(), |last| digits.start() + last.end())..];
        }
        Some([&output, rest].concat())
    });
}

#[test]
fn redact_ipv4_finds_what_std_parses_after_any_escape() {
    let word = |rng: &mut Rng| match rng.u8(..4) {
        0 => pick(rng, &["1.2.3", "1.2.3.256", "word", "2025"]).to_owned(),
        _ => Ipv4Addr::from(rng.u32(..) >> rng.u8(..10)).to_string(),
    };
    let is_address = |word: &str| word.parse::<Ipv4Addr>().is_ok();
    redacts(
        ("log::redact_ipv4", EVERY_ENGINE),
        item!(log::redact_ipv4),
        word,
        (is_address, "[ip]"),
    );
}

#[test]
fn redact_ipv6_finds_what_std_parses_unless_it_looks_like_code() {
    const CODE: [&str; 4] = ["a::b", "dead::beef", "f64::E", "::"];
    let word = |rng: &mut Rng| {
        let zeros = pick(rng, &[1, 5, 7]);
        let mut groups =
            [0; 8].map(|_| if rng.u8(..8) < zeros { 0 } else { rng.u16(..) >> rng.u8(..16) });
        let (place, group) = pick(rng, &[(0, 0x2001), (0, 0xFE80), (7, 1), (7, 0x2001)]);
        groups[place] = group;
        let others = ["12:30:45", "0a:1b:2c:3d:4e:5f", "std::fs::read", "a1::b2::c3", "x[1::2]"];
        let written = match rng.u8(..8) {
            // Without the space, `%2522a::b` could be an escape and the address `22a::b`.
            0 => return format!(" {}", pick(rng, &[&others[..], &CODE].concat())),
            1 => groups.map(|group| format!("{group:04x}")).join(":"),
            2 => Ipv4Addr::from(rng.u32(..)).to_ipv6_mapped().to_string(),
            _ => Ipv6Addr::from(groups).to_string(),
        };
        if rng.bool() { written } else { written.to_uppercase() }
    };
    let is_address = |word: &str| word.parse::<Ipv6Addr>().is_ok() && !CODE.contains(&word);
    redacts(
        ("log::redact_ipv6", EVERY_ENGINE),
        item!(log::redact_ipv6),
        word,
        (is_address, "[ip]"),
    );
}

#[test]
fn redact_email_takes_the_address_and_nothing_else() {
    let word = |rng: &mut Rng| {
        let names = ["ann", "nancy", "josé.b+tag", "o'brien", "d’arcy", "иван", "a_1-x", "7"];
        let domains = [
            "example.org",
            "mail.münchen.de",
            "163.com",
            "почта.рф",
            "localhost",
            "1.2.3",
            "v2.0.1-rc.x",
        ];
        format!("{}@{}", pick(rng, &names), pick(rng, &domains))
    };
    let address = regex(r"(?u)^[\w.+'’-]+@([\w-]+\.)+\p{L}{2,}$");
    let is_address = |word: &str| address.is_match(word.as_bytes());
    redacts(
        ("log::redact_email", EVERY_ENGINE),
        item!(log::redact_email),
        word,
        (is_address, "[email]"),
    );
}

#[test]
fn redact_secrets_finds_each_format_at_its_usual_length() {
    // `#` stands for a letter or a digit, and a number after it for that many.
    const SECRETS: [&str; 19] = [
        "AKIA7777EXAMPLE77777",
        "ASIA7777EXAMPLE77777",
        "ghp_#36",
        "ghs_#36",
        "github_pat_#22_#59",
        "glpat-#9_#10",
        "glrt-#40.01.#9",
        "xoxb-1234567890-1234567890-#24",
        "xapp-1-#11-123-#64",
        "sk_live_#99",
        "whsec_#32",
        "AIza#20-#14",
        "ya29.#120",
        "npm_#36",
        "hf_#34",
        "pypi-#150",
        "sk-ant-api03-#50_#42",
        "SG.#22.#43",
        "eyJ#33.eyJ#60.#20-#22",
    ];
    const OTHERS: [&str; 7] =
        ["ghp_short", "task-#40", "pk_live_#24", "#40", "AKIA", "eyJ#30", "npm_config_cache"];
    let (count, formats) = (regex(r"#(\d+)"), SECRETS.map(|it| it.replace('.', r"\.")).join("|"));
    let word = |rng: &mut Rng| {
        let shape = pick(rng, &[&SECRETS[..], &OTHERS].concat());
        let fill = |found: &Captures| -> String {
            (0..str::from_utf8(&found[1]).unwrap().parse().unwrap())
                .map(|_: u8| rng.alphanumeric())
                .collect()
        };
        String::from_utf8(count.replace_all(shape.as_bytes(), fill).into()).unwrap()
    };
    let formats = count.replace_all(formats.as_bytes(), b"[[:alnum:]]{$1}");
    let secret = regex(&format!("^({})$", str::from_utf8(&formats).unwrap()));
    let is_secret = |word: &str| secret.is_match(word.as_bytes());
    redacts(
        ("log::redact_secrets", WITHOUT_A_PLAN),
        item!(log::redact_secrets),
        word,
        (is_secret, "[secret]"),
    );
}

#[test]
fn redact_secrets_keeps_the_text_that_shows_a_secret() {
    let (long, edge) =
        ("aB3+".repeat(16), |word: &str| format!("-----{word} RSA PRIVATE KEY-----"));
    let key = |newline: &str| [&edge("BEGIN"), &long, &long, "aB==", &edge("END")].join(newline);
    let table = [
        (format!("a\n{}\nb", key("\n")), "a\n[secret]\nb"),
        (format!("{{\"key\":\"{}\\n\"}}", key("\\n")), "{\"key\":\"[secret]\\n\"}"),
        (format!("{}\r\n{long}\r\ncut short", edge("BEGIN")), "[secret]\r\ncut short"),
        (format!("Authorization: Bearer {long}\n"), "Authorization: Bearer [secret]\n"),
        (
            format!("aws_secret_access_key = {}\n", &long[..40]),
            "aws_secret_access_key = [secret]\n",
        ),
        (
            "redis://:hunter2@host http://host:80/a@b".into(),
            "redis://:[secret]@host http://host:80/a@b",
        ),
    ];
    for (input, expected) in table {
        let output = item!(log::redact_secrets)(&[input.as_bytes()]).unwrap();
        assert_eq!(String::from_utf8_lossy(&output), expected);
    }
}
