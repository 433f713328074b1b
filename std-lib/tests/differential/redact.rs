//! The redactors of `log`, and those of addresses above all. A text is made of words, and std's parsers or a regex say which of them
//! have to go. Everything else, the escapes between the words above all, has to stay.

use std::net::{Ipv4Addr, Ipv6Addr};

use fastrand::Rng;
use regex::bytes::Captures;

use crate::harness::{
    WITHOUT_A_PLAN, compare, compare_on, cut, decoded, perhaps_utf16, pick, regex, soup,
};
use crate::spellings::{SPELLINGS, in_context, spelled};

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
        ("log::redact_ipv4", WITHOUT_A_PLAN),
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
        ("log::redact_ipv6", WITHOUT_A_PLAN),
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
        ("log::redact_email", WITHOUT_A_PLAN),
        item!(log::redact_email),
        word,
        (is_address, "[email]"),
    );
}

#[test]
fn addresses_go_whole_in_every_spelling() {
    let rng = &mut Rng::with_seed(1);
    let ipv4 = |rng: &mut Rng| Ipv4Addr::from(rng.u32(..)).to_string();
    let ipv6 = |rng: &mut Rng| {
        let group = rng.u16(1..);
        let short = format!("2001:db8::{group:x}");
        let long = Ipv6Addr::from(rng.u128(..) | 1 << 127).to_string();
        [short, long, "::1".into(), format!("::ffff:10.0.0.{}", rng.u8(..))][rng.usize(..4)].clone()
    };
    let email = |rng: &mut Rng| {
        let name = pick(rng, &["ann", "a.b+tag", "a_1-x", "josé", "émile", "o'brien", "иван"]);
        let domain =
            pick(rng, &["example.org", "mail.a-b.example", "1.2.3.a.example", "münchen.de"]);
        format!("{name}@{domain}")
    };
    for _ in 0..40 {
        for spelling in &SPELLINGS {
            let mut check = |word: fn(&mut Rng) -> String, mark, ours: &Item| {
                let (open, close) = pick(rng, &[("", ""), ("<", ">"), ("\"", "\""), ("to=", ",")]);
                let text = format!("{open}«{}»{close}", word(rng));
                let (input, expected) = spelled(&in_context(rng, &text), mark, spelling);
                for item in [ours, &item!(log::redact)] {
                    let output = item(&cut(rng, input.as_bytes())).unwrap();
                    assert_eq!(String::from_utf8_lossy(&output), expected, "on {input}");
                }
            };
            check(ipv4, "[ip]", &item!(log::redact_ipv4));
            check(ipv6, "[ip]", &item!(log::redact_ipv6));
            check(email, "[email]", &item!(log::redact_email));
        }
    }
}

type Item = dyn Fn(&[&[u8]]) -> Option<Vec<u8>>;

/// In the order in which `log::redact`, which is last, applies the others.
const REDACTORS: [&Item; 5] = [
    &item!(log::redact_secrets),
    &item!(log::redact_email),
    &item!(log::redact_ipv6),
    &item!(log::redact_ipv4),
    &item!(log::redact),
];

#[test]
fn redact_is_the_four_in_a_row_and_leaves_json_valid() {
    let parts = [
        "password=x1",
        "token: y2",
        "secret=\"z 3\"",
        "{\"api_key\":12}",
        "password:",
        "token=",
        "Cookie: a=1; b=2",
        "Bearer a1b2",
        "db://u:p@h.example/x",
        "db://u:",
        "ann@a.example",
        "ann%40a.example",
        "10.0.0.1",
        "::ffff:10.0.0.1",
        "2001%3Adb8%3A%3A1",
        "Chrome/131.0.0.0",
        "pwd='a b'",
        "\"",
        "\\",
        "é",
        "word",
    ];
    let rng = &mut Rng::with_seed(1);
    for _ in 0..600 {
        let mut text = || -> String {
            let part = |_| [pick(rng, &parts), pick(rng, &[" ", " ", "\n", ", "])].concat();
            (0..3).map(part).collect()
        };
        let input = serde_json::json!({ "a": text(), "b": [text(), 1] }).to_string();
        let run = |text: Vec<u8>, item: &&Item| item(&[&text]).unwrap();
        let output = run(input.clone().into(), &REDACTORS[4]);
        let shown = format!("{input}\n{}", output.escape_ascii());
        assert!(output == REDACTORS[..4].iter().fold(input.into(), run), "{shown}");
        let value: serde_json::Value = serde_json::from_slice(&output).expect(&shown);
        assert_eq!(value["b"][1], 1, "{shown}");
    }
}

#[test]
fn what_does_not_start_as_text_is_rejected() {
    let text = "from 10.0.0.1\n";
    let wide = |spell: fn(u8) -> Vec<u8>| text.bytes().flat_map(spell).collect::<Vec<_>>();
    let unreadable: [&[u8]; 11] = [
        b"\x1F\x8B\x08\0",
        b"\x28\xB5\x2F\xFD\x04",
        b"\xFD7zXZ\0\0",
        b"BZh91AY&SY",
        b"PK\x03\x04\x14\0",
        b"\x04\x22\x4D\x18d",
        b"\x1F\x9D\x90f",
        b"x\x9CK+",
        &wide(|it| vec![it, 0]),
        &wide(|it| vec![0, it]),
        &wide(|it| vec![it, 0, 0, 0]),
    ];
    let readable: [&[u8]; 6] = [
        b"\0\0\0\0\0\0\0\0\0\0\0\0a",
        b"a\0b\0c",
        b"caf\xE9 \xFF",
        b"BZh9 ",
        b"PK ",
        b"a \x1F\x8B\x08",
    ];
    // Whoever can write to a log must not be able to stop its redactor.
    let before = &b"a line\n".repeat(10)[..];
    for item in REDACTORS {
        for input in unreadable {
            assert_eq!(item(&[input]), None, "{}", input.escape_ascii());
            assert!(item(&[before, input]).is_some(), "{}", input.escape_ascii());
        }
        for input in readable {
            assert_eq!(item(&[input]), Some(input.to_vec()));
        }
    }
}

#[test]
fn the_redactors_of_addresses_are_proved_to_keep_utf8_whole() {
    use crate::generated::log::{redact_email, redact_ipv4, redact_ipv6};

    assert_eq!(redact_ipv4::transform_str("é 10.0.0.1").unwrap(), "é [ip]");
    assert_eq!(redact_ipv6::transform_str("é ::1").unwrap(), "é [ip]");
    assert_eq!(redact_email::transform_str("é é@a.example").unwrap(), "é [email]");
}
