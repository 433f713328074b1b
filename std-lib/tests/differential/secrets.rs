//! `log::redact_secrets` and `log::redact` on secrets that are made up here, of every kind and in
//! every spelling. The output has to be the input with just the secrets replaced.

use fastrand::Rng;
use regex::{Captures, Regex};

use crate::harness::{cut, pick};
use crate::spellings::{SPELLINGS, in_context, spelled};

// `{a36}` is 36 characters of the alphabet `a`, and `{a1-9}` is 1 to 9 of them.
const ALPHABETS: [(&str, &str); 7] = [
    ("a", ""),
    ("u", "-_"),
    ("b", "+/+/"),
    ("p", "!#$%*+-./:?@^_|~é"),
    ("q", " !\"#$%&'()*+,-./:;<=>?@[\\]^_{|}~é"),
    ("h", "=0123456789abcdef"),
    ("A", "=ABCDEFGHIJKLMNOPQRSTUVWXYZ234567"),
];

const TOKENS: &str = "AKIA{A16} ASIA{A16} A3T{A17} ABSK{a20}{b90}== ghp_{a36} ghs_{a36} \
    github_pat_{a22}_{a59} glpat-{u20} glrt-{u40}.01.{a9} gldt-{u20} gloas-{u64} glptt-{h40} \
    glcbt-{a2}_{u20} glimt-{u25} glsoat-{u20} glffct-{u20} glagent-{u50} GR1348941{u20} \
    xoxb-1234567890-1234567890-{a24} xoxe.xoxp-1-{A163} xapp-1-{A11}-123-{h64} sk_live_{a24-99} \
    rk_prod_{a24} whsec_{a32} AIza{u35} GOCSPX-{u28} ya29.{u120} npm_{a36} hf_{a34} api_org_{a34} \
    pypi-Ag{u150} sk-ant-api03-{u95} sk-proj-{u150} sk-{a48} SG.{u22}.{u43} AGE-SECRET-KEY-1{A58} \
    A3-{A6}-{A11}-{A5}-{A5}-{A5} ops_eyJ{b250} dop_v1_{h64} dp.pt.{a43} dt0c01.{A24}.{A64} \
    dapi{h32} duffel_live_{u43} EZAK{a54} EAAC{a100} FLWSECK_TEST-{h32}-X fo1_{u43} fm2_lJ{b100} \
    glsa_{a32}_{h8} glc_eyJ{b80}= HRKU-AA{u58} lin_api_{a40} ntn_{a46} pplx-{a48} PMAK-{h24}-{h34} \
    pscale_pw_{u43} pul-{h40} rubygems_{h48} sntryu_{h64} sntrys_eyJ{b90}_{b43} shpat_{h32} \
    sha256~{u43} sgp_{h16}_{h40} sq0atp-{u22} SK{h32} hvs.CA{u90} xkeysib-{h64}-{a16} LTAI{a20} \
    AKCp{a69} ATATT3{u180}={A8} fio-u-{u64} tk-us-{u48} sm_pat_{a16} CLOJARS_{h60} eyJ{u17-900}.eyJ{u20-900}.{u43} \
    eyJ{u31}==.eyJ{u60}=.{u43}= eyJ{u30}..{u16}.{u60}.{u22}";

const NAMES: &str = "password DB_PASSWORD passwd Pwd passphrase db.pass client_secret accessToken \
    refresh_token api_key apiKey X-Api-Key aws_secret_access_key SECRET_KEY_BASE privateKey \
    password_confirmation";

const INTRODUCED: [&str; 28] = [
    "{name}=«{a1}{p0-30}{a1}»",
    "{name}=«{b1-600}==»",
    "{name}: «{a1}{p0-30}{a1}»",
    "{name} = «{a1-40}»",
    "export {name}='«{a1}{p0-9} {p0-9}»'",
    "{name}=\"«{a1}{quoted}»\"",
    "{\"{name}\":\"«{quoted}»\",\"n\":1}",
    "{\"{name}\": [\"«{quoted}»\", \"«{a9}»\"]}",
    "{'{name}': '«{a1}{p0-20}»', 'n': 1}",
    "{\"name\":\"{name}\",\"value\":\"«{quoted}»\"}",
    "<{name}>«{a1}{p0-9} {a1-9}»</{name}>",
    "<login {name}=\"«{a1}{p0-20}»\" n=\"1\"/>",
    "/login?a=1&{name}=«{u1-30}»&b=2",
    "Server=db;Pwd=«{a1}{p0-20}{a1}»;Database=x",
    "run --password «{a1}{p0-20}{a1}» -v",
    "Authorization: Basic «{b2-80}=»",
    "authorization: Bearer «{u1-700}»",
    "Proxy-Authorization: Custom «{a1-40}»",
    "Authorization: Digest «username=\"{a5}\", nc=1, response=\"{h32}\"»",
    "{\"Authorization\":\"Bearer «{u1-40}»\"}",
    "Cookie: «sid={u20}; theme={a4}; t={b20}==»",
    "Set-Cookie: «sid={u20}»; Path=/; HttpOnly",
    "db://{a0-300}:«{a1}x{p0-20}»@host:5432/x",
    "db://app:«x{a0-600}»@host/x?m=1",
    "db://app:«x{a3}@{a3}@{a3}»@host/x",
    "mail://ann:«x{a3}%2F{a3}%40»@host",
    "https://«ghp_{a36}»:«x{a9}»@host/x",
    "https://hooks.slack.com/services/«T{A8}/B{A8}/{a24}»",
];

const ORDINARY: [&str; 14] = [
    "Failed password for root",
    "max_tokens=100 token_count=5 bypass=1 secretName: db",
    "TTY=pts/0 ; PWD=/home/x ; USER=root",
    "{\"password\":null,\"token\":\"\",\"secret\":{\"n\":true}}",
    "Access denied (using password: YES)",
    "the bearer of bad news",
    "https://host:8080/a?m=1 http://[fe]:80/",
    "docker://alpine:3.18@sha256:0a1b",
    "ghp_short npm_config_cache task-0123456789abcdefghijABCDEFGHIJ012345",
    "usage: run --password <password> --token -v",
    "--- PASS: TestLogin, token::parse",
    "Mozilla/5.0 Chrome/131.0.0.0 Safari/537.36 Edg/131.0.0.0",
    "Started getty@tty1.service at 12:30:45 on 0a:1b:2c:3d:4e:5f",
    "-----BEGIN CERTIFICATE-----",
];

struct Maker {
    rng: Rng,
    slot: Regex,
}

impl Maker {
    fn new() -> Self {
        let slot = Regex::new(r"\{(name|quoted|([a-zA-Z])(\d+)(?:-(\d+))?)\}").unwrap();
        Self { rng: Rng::with_seed(1), slot }
    }

    fn fill(&mut self, shape: &str) -> String {
        let rng = &mut self.rng;
        let name = pick(rng, &Vec::from_iter(NAMES.split(' ')));
        let fill = |slot: &Captures| match &slot[1] {
            "name" => name.to_owned(),
            "quoted" => {
                let length = rng.usize(1..20);
                letters(rng, "q", length).replace('\\', "\\\\").replace('"', "\\\"")
            }
            _ => {
                let least: usize = slot[3].parse().unwrap();
                let most = slot.get(4).map_or(least, |it| it.as_str().parse().unwrap());
                let length = rng.usize(least..=most);
                letters(rng, &slot[2], length)
            }
        };
        self.slot.replace_all(shape, fill).into()
    }

    /// Perhaps encrypted, perhaps cut short, and with something before each line.
    fn private_key(&mut self) -> String {
        let rng = &mut self.rng;
        let label = pick(rng, &["", "RSA ", "EC ", "OPENSSH ", "ENCRYPTED "]);
        let edge = |word| format!("-----{word} {label}PRIVATE KEY-----");
        let prefix = pick(rng, &["", "", "    ", "+", "> ", "2025-02-01T10:00:00Z app[7]: "]);
        let mut lines = vec![edge("BEGIN")];
        if rng.u8(..4) == 0 {
            lines.extend(
                ["Proc-Type: 4,ENCRYPTED", "DEK-Info: AES-128-CBC,{h32}", ""].map(String::from),
            );
        }
        let width = pick(rng, &["{b64}", "{b70}"]);
        lines.extend((0..rng.usize(1..30)).map(|_| width.to_owned()));
        match rng.u8(..4) {
            0 => lines.push("Q7{b20-50}".into()),
            _ => lines.extend(["{b2-60}==".into(), edge("END")]),
        }
        let key = lines.join(&format!("\n{prefix}"));
        self.fill(&format!("{prefix}«{key}»\n{prefix}and so on"))
    }
}

/// An alphabet that starts with `=` has only those characters. Any other adds to letters and digits.
fn letters(rng: &mut Rng, alphabet: &str, length: usize) -> String {
    let all = ALPHABETS.iter().find(|it| it.0 == alphabet).unwrap().1;
    let (own, is_all) = all.strip_prefix('=').map_or((all, false), |own| (own, true));
    let own = Vec::from_iter(own.chars());
    let is_own = |rng: &mut Rng| is_all || rng.usize(..own.len() + 40) < own.len();
    (0..length).map(|_| if is_own(rng) { pick(rng, &own) } else { rng.alphanumeric() }).collect()
}

/// Checks the text in every spelling, and that all four redactors then leave it alone.
fn check(rng: &mut Rng, text: &str, faults: &mut Vec<String>) {
    for spelling in &SPELLINGS {
        let (input, expected) = spelled(text, "[secret]", spelling);
        let first = item!(log::redact_secrets)(&cut(rng, input.as_bytes()));
        let second = item!(log::redact)(&[expected.as_bytes()]);
        for (input, output) in [(&input, first), (&expected, second)] {
            let output = String::from_utf8(output.unwrap()).unwrap();
            if output != expected {
                faults.push(format!("{}:\n{input:?}\n{output:?}", spelling.name));
            }
        }
    }
}

#[track_caller]
fn check_all(rounds: usize, shapes: &[&str], text: impl Fn(&mut Maker, &str) -> String) {
    let (mut maker, mut faults) = (Maker::new(), Vec::new());
    for shape in shapes.repeat(rounds) {
        let text = text(&mut maker, shape);
        check(&mut maker.rng, &text, &mut faults);
    }
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}

fn among_words(maker: &mut Maker, shape: &str) -> String {
    let text = maker.fill(shape);
    in_context(&mut maker.rng, &text)
}

#[test]
fn a_token_goes_whole_in_every_spelling() {
    let shapes = Vec::from_iter(TOKENS.split(' '));
    check_all(1, &shapes, |maker, shape| match shape.contains("{b") {
        // In a form, the space after it would be a `+`, which base64 has too.
        true => among_words(maker, &format!("[«{shape}»]")),
        false => among_words(maker, &format!("«{shape}»")),
    });
}

#[test]
fn what_a_name_or_a_url_shows_to_be_secret_goes_whole_in_every_spelling() {
    check_all(5, &INTRODUCED, among_words);
}

#[test]
fn a_private_key_goes_whole_whatever_stands_between_its_lines() {
    check_all(20, &[""], |maker, _| maker.private_key());
}

#[test]
fn ordinary_lines_stay_whole_in_every_spelling() {
    check_all(3, &ORDINARY, among_words);
}
