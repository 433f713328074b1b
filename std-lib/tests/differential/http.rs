//! `http`, against httparse. That is more lenient, so what it reads is also held to the manual's list.

use fastrand::Rng;
use httparse::{EMPTY_HEADER, Header, Status};

use crate::generated::http::{chunks, requests, responses};
use crate::harness::{compare, damaged, pick, regex, words};
use requests::Event;

fn headers(rng: &mut Rng) -> String {
    let line = |_| match rng.u8(..12) {
        0 => format!("{}: {} \r\n", pick(rng, &["Content-Length", "content-length"]), rng.u32(..)),
        1 => format!(
            "Transfer-Encoding:{}\r\n",
            pick(rng, &["chunked", " Chunked\t", " gzip, chunked", "gzip"])
        ),
        _ => {
            let name =
                pick(rng, &["Host", "Content-Type", "Transfer", "x_!#~", "Content-Length-2"]);
            format!("{name}:{}\r\n", words(rng, &[" ", "\t", "a", "text/plain; q=0.5", "é", ":"]))
        }
    };
    (0..5).map(line).collect::<String>() + "\r\n"
}

/// The events that should come of httparse's headers, unless the library is to reject them.
fn framed(headers: &[Header], version: u8, is_response: bool) -> Option<Vec<String>> {
    let (mut events, mut framings) = (Vec::new(), 0);
    for &Header { name, value } in headers {
        events.push(format!("{:?}", Event::Header { name, value }));
        let text = String::from_utf8_lossy(value).to_ascii_lowercase();
        match &name.to_ascii_lowercase()[..] {
            "content-length" => {
                let is_plain = text.len() < 20 && text.bytes().all(|byte| byte.is_ascii_digit());
                events.push(format!(
                    "{:?}",
                    Event::Length { length: text.parse().ok().filter(|_| is_plain)? }
                ));
            }
            "transfer-encoding" => {
                let codings =
                    Vec::from_iter(text.split(',').map(|it| it.trim_matches([' ', '\t'])));
                let is_token = |it: &&str| {
                    !it.is_empty()
                        && it.bytes().all(|it| {
                            it.is_ascii_graphic() && !br#""(),/:;<=>?@[\]{}"#.contains(&it)
                        })
                };
                let (last, earlier) = codings.split_last()?;
                let is_allowed = codings == ["chunked"]
                    || is_response && codings.iter().all(is_token) && !earlier.contains(&"chunked");
                (is_allowed && version == 1).then_some(())?;
                events.extend((*last == "chunked").then(|| "Chunked".to_owned()));
            }
            _ => continue,
        }
        framings += 1;
    }
    (framings < 2).then(|| [events, vec!["End".to_owned()]].concat())
}

/// The events of each head, where `head` gives those of the first and its length.
fn all_heads(
    mut input: &[u8],
    head: impl Fn(&[u8]) -> Option<(Vec<String>, usize)>,
) -> Option<Vec<String>> {
    let has_bare_lf =
        (0..input.len()).any(|at| input[at] == b'\n' && !input[..at].ends_with(b"\r"));
    let mut events = (!has_bare_lf).then(Vec::new)?;
    while !input.is_empty() {
        let (own, length) = head(input)?;
        events.extend(own);
        input = &input[length..];
    }
    Some(events)
}

#[test]
fn requests_agree_with_httparse() {
    let request = |rng: &mut Rng| {
        let (method, target) = (
            pick(rng, &["GET", "POST", "M-SEARCH", "\r\nPUT"]),
            words(rng, &["/a", "?b=%20", "é", "*"]),
        );
        format!("{method} /{target} HTTP/1.{}\r\n{}", pick(rng, &[0, 1, 1, 1]), headers(rng))
    };
    let theirs = |input: &[u8]| {
        all_heads(input, |input| {
            if input.starts_with(b"\r\n") {
                return Some((Vec::new(), 2));
            }
            let mut room = [EMPTY_HEADER; 32];
            let mut head = httparse::Request::new(&mut room);
            let Ok(Status::Complete(length)) = head.parse(input) else { return None };
            let first =
                Event::Request { method: head.method?, target: head.path?, version: head.version? };
            Some((
                [vec![format!("{first:?}")], framed(head.headers, head.version?, false)?].concat(),
                length,
            ))
        })
    };
    compare(events!(requests), damaged(|rng| request(rng) + &request(rng)), theirs);
}

#[test]
fn responses_agree_with_httparse() {
    let response = |rng: &mut Rng| {
        let reason = pick(rng, &["", " ", " OK", " Not  Found\t"]);
        format!(
            "HTTP/1.{} {}{reason}\r\n{}",
            pick(rng, &[0, 1, 1, 1]),
            rng.u16(100..600),
            headers(rng)
        )
    };
    let theirs = |input: &[u8]| {
        all_heads(input, |input| {
            let mut room = [EMPTY_HEADER; 32];
            let mut head = httparse::Response::new(&mut room);
            let (Ok(Status::Complete(length)), [b'H', ..]) = (head.parse(input), input) else {
                return None;
            };
            // httparse gives no reason if it is not ASCII.
            let line = input.split(|&byte| byte == b'\r').next()?;
            let reason =
                line.get(13..).filter(|it| !it.is_ascii()).unwrap_or(head.reason?.as_bytes());
            let first = Event::Response {
                version: head.version?,
                status: head.code.filter(|&it| it >= 100)?,
                reason,
            };
            Some((
                [vec![format!("{first:?}")], framed(head.headers, head.version?, true)?].concat(),
                length,
            ))
        })
    };
    compare(events!(responses), damaged(response), theirs);
}

#[test]
fn chunk_sizes_agree_with_httparse() {
    let token = r"[!#-'*+.0-9A-Z^-z|~-]+";
    let quoted = r#""([\t !#-\[\]-~\x80-\xFF]|\\[\t -~\x80-\xFF])*""#;
    let line = regex(&format!(
        r"^[0-9a-fA-F]+([ \t]*;[ \t]*{token}([ \t]*=[ \t]*({token}|{quoted}))?)*\r\n$"
    ));
    let size = |rng: &mut Rng| {
        let extensions = pick(rng, &["", "", ";a", " ; a = b;c", ";a=\"\\\";\""]);
        format!("{:03x}{extensions}\r\n", rng.u64(1..) >> rng.u8(..50) | 1)
    };
    // Whatever the line is, it is followed by the rest of a body.
    let ours = |parts: &[&[u8]]| {
        events!(chunks)(&[parts, &[b"\r\n0\r\n\r\n"]].concat())
            .filter(|it| it.len() == 2 && it[0] != "End")
    };
    let theirs = |input: &[u8]| match httparse::parse_chunk_size(input) {
        Ok(Status::Complete((_, size @ 1..))) if line.is_match(input) => {
            Some(vec![format!("{:?}", Event::Chunk { size }), "End".to_owned()])
        }
        _ => None,
    };
    compare(ours, damaged(size), theirs);
}
