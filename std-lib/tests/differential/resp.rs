//! `resp`, against redis-protocol. Each frame is written out flat, as its events and its strings.

use fastrand::Rng;
use redis_protocol::{resp2, resp3};

use crate::generated::resp::{commands, v2, v3};
use crate::harness::{agree, bytes, cut, pick, regex, words};
use v3::Event;

fn frame(rng: &mut Rng, kinds: &str, depth: usize) -> String {
    let (kind, count) =
        (pick(rng, kinds.as_bytes()) as char, if depth == 0 { 0 } else { rng.usize(..4) });
    let text = words(rng, &["a", "é ", "\r\n", "$1"]);
    let body = match kind {
        '+' | '-' => words(rng, &["OK", " ", "é", ":1"]),
        ':' => (rng.i64(..) >> rng.u8(..64)).to_string(),
        '$' | '!' => format!("{}\r\n{text}", text.len()),
        '=' => format!("{}\r\ntxt:{text}", text.len() + 4),
        '#' => pick(rng, &["t", "f"]).into(),
        ',' => pick(rng, &["1.5", "-2", "3e-7", "1.25E+20", "inf", "-inf"]).into(),
        '(' => format!("{}", rng.i128(..)),
        '_' => String::new(),
        'n' => return pick(rng, &["$-1\r\n", "*-1\r\n"]).into(),
        // The crate has no order for more pairs or members.
        '%' => return format!("%1\r\n+key\r\n{}", frame(rng, kinds, 0)),
        '~' => return "~1\r\n:7\r\n".into(),
        _ => {
            return format!("{kind}{count}\r\n")
                + &String::from_iter((0..count).map(|_| frame(rng, kinds, depth - 1)));
        }
    };
    format!("{kind}{body}\r\n")
}

/// The events of one whole frame.
macro_rules! one_frame {
    ($module:ident) => {
        |chunks: &[&[u8]]| {
            let (mut parser, mut shown, mut string) =
                ($module::Parser::new(), Vec::new(), Vec::new());
            let (mut bytes_due, mut frames_due) = (0, 1_u128);
            for mut input in chunks.iter().copied() {
                loop {
                    let taken = parser.take(&mut input, bytes_due);
                    string.extend_from_slice(taken);
                    bytes_due -= taken.len() as u64;
                    let Some((event, _)) = parser.next(&mut input).ok()? else { break };
                    frames_due = frames_due.checked_sub(u128::from(event != Event::BulkEnd))?;
                    match event {
                        Event::Bulk { length }
                        | Event::BulkError { length }
                        | Event::Verbatim { length } => bytes_due = length,
                        Event::Array { count } | Event::Set { count } | Event::Push { count } => {
                            frames_due += u128::from(count)
                        }
                        Event::Map { pairs } => frames_due += 2 * u128::from(pairs),
                        _ => {}
                    }
                    shown.push(if event == Event::BulkEnd {
                        format!("{:?}", std::mem::take(&mut string))
                    } else {
                        show(event)
                    });
                }
            }
            (parser.finish().is_ok() && frames_due == 0).then_some(shown)
        }
    };
}

fn show(event: Event) -> String {
    format!("{event:?}")
}

fn string(event: fn(u64) -> Event<'static>, text: &[u8]) -> Vec<String> {
    vec![show(event(text.len() as u64)), format!("{text:?}")]
}

fn flat2(frame: &resp2::types::OwnedFrame) -> Vec<String> {
    use resp2::types::OwnedFrame::*;
    vec![show(match frame {
        SimpleString(text) => Event::Simple { text },
        Error(text) => Event::Error { text: text.as_bytes() },
        &Integer(value) => Event::Integer { value },
        Null => Event::Null,
        BulkString(text) => return string(|length| Event::Bulk { length }, text),
        Array(all) => {
            return [show(Event::Array { count: all.len() as u64 })]
                .into_iter()
                .chain(all.iter().flat_map(flat2))
                .collect();
        }
    })]
}

fn flat3(frame: &resp3::types::OwnedFrame) -> Vec<String> {
    use resp3::types::OwnedFrame::*;
    let nested = |event, all: Vec<_>| {
        [show(event)].into_iter().chain(all.into_iter().flat_map(flat3)).collect()
    };
    vec![show(match frame {
        SimpleString { data, .. } => Event::Simple { text: data },
        SimpleError { data, .. } => Event::Error { text: data.as_bytes() },
        &Number { data, .. } => Event::Integer { value: data },
        &Boolean { data, .. } => [Event::False, Event::True][usize::from(data)],
        &Double { data: f64::INFINITY, .. } => Event::Infinity,
        &Double { data: f64::NEG_INFINITY, .. } => Event::NegativeInfinity,
        &Double { data, .. } => Event::Double { value: data },
        BigNumber { data, .. } => {
            return vec![show(Event::BigNumber { digits: &String::from_utf8_lossy(data) })];
        }
        Null => Event::Null,
        Hello { .. } | ChunkedString(_) => return Vec::new(),
        BlobString { data, .. } => return string(|length| Event::Bulk { length }, data),
        BlobError { data, .. } => return string(|length| Event::BulkError { length }, data),
        VerbatimString { data, .. } => {
            return string(|length| Event::Verbatim { length }, &[b"txt:", &data[..]].concat());
        }
        Array { data, .. } => {
            return nested(Event::Array { count: data.len() as u64 }, data.iter().collect());
        }
        Push { data, .. } => {
            return nested(Event::Push { count: data.len() as u64 }, data.iter().collect());
        }
        Set { data, .. } => {
            return nested(Event::Set { count: data.len() as u64 }, data.iter().collect());
        }
        Map { data, .. } => {
            return nested(
                Event::Map { pairs: data.len() as u64 },
                data.iter().flat_map(|it| [it.0, it.1]).collect(),
            );
        }
    })]
}

/// The word as someone might type it in an inline command.
fn typed(rng: &mut Rng, word: &[u8]) -> Vec<u8> {
    let plain = word.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
    let (bare, rest) = word.split_at(if rng.bool() { plain } else { 0 });
    if rest.is_empty() && !bare.is_empty() {
        return bare.into();
    }
    let is_single = rng.bool() && !rest.iter().any(|byte| b"\0\n\\".contains(byte));
    let spell = |&byte: &u8| match byte {
        b'\'' if is_single => br"\'".into(),
        _ if is_single => vec![byte],
        b'\x07' => br"\a".into(),
        b'\x08' => br"\b".into(),
        _ => byte.escape_ascii().collect(),
    };
    let quote: &[u8] = if is_single { b"'" } else { b"\"" };
    [bare, quote, &Vec::from_iter(rest.iter().flat_map(spell)), quote].concat()
}

#[test]
fn commands_give_the_words_that_were_sent_or_typed() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..500 {
        let word = |rng: &mut Rng| match rng.bool() {
            true => bytes(rng),
            false => words(rng, &["SET", "1", "x41", "'", "\"", " ", "\r\n", "$", "*"]).into(),
        };
        let sent = [(); 3].map(|()| Vec::from_iter((0..rng.usize(1..4)).map(|_| word(rng))));
        let mut stream = Vec::new();
        for command in &sent {
            if rng.bool() {
                stream.extend(format!("*{}\r\n", command.len()).bytes());
                for word in command {
                    stream.extend(
                        [format!("${}\r\n", word.len()).as_bytes(), word, b"\r\n"].concat(),
                    );
                }
            } else {
                let typed = Vec::from_iter(command.iter().map(|word| typed(rng, word)));
                stream.extend(typed.join(pick(rng, &[" ", " \t"]).as_bytes()));
                stream.extend(pick(rng, &["\n", "\r\n", " \r\n"]).bytes());
            }
            stream.extend(pick(rng, &["", "", "\r\n", "*0\r\n"]).bytes());
        }
        let (mut parser, mut due) = (commands::Parser::new(), 0);
        let (mut got, mut string) = (Vec::<Vec<Vec<u8>>>::new(), Vec::new());
        for mut input in cut(rng, &stream) {
            loop {
                let taken = parser.take(&mut input, due);
                string.extend_from_slice(taken);
                due -= taken.len() as u64;
                let Some((event, _)) = parser.next(&mut input).unwrap() else { break };
                match event {
                    Event::Array { .. } | Event::StreamedArray => got.push(Vec::new()),
                    Event::Bulk { length } => due = length,
                    Event::BulkEnd => got.last_mut().unwrap().push(std::mem::take(&mut string)),
                    Event::Simple { text } => got.last_mut().unwrap().push(text.into()),
                    other => assert_eq!(other, Event::StreamEnd),
                }
            }
        }
        assert_eq!(parser.finish(), Ok(None));
        assert_eq!(got, sent, "on \"{}\"", stream.escape_ascii());
    }
}

#[test]
fn version_2_agrees_with_redis_protocol() {
    let theirs = |input: &[u8]| {
        Some(flat2(&resp2::decode::decode(input).ok()?.filter(|it| it.1 == input.len())?.0))
    };
    // The crate wants an error to be UTF-8.
    agree(
        one_frame!(v2),
        |rng| frame(rng, "+-:$$n**", 3),
        theirs,
        |input| str::from_utf8(input).is_err(),
    );
}

#[test]
fn version_3_agrees_with_redis_protocol() {
    let theirs = |input: &[u8]| {
        Some(flat3(
            &resp3::decode::complete::decode(input).ok()?.filter(|it| it.1 == input.len())?.0,
        ))
    };
    // It also knows only two formats, and a stream or an attribute is not a frame of its own there.
    let unusual = regex(r"(?m)^(=\d+\r\n([^t]|t[^x]|tx[^t]|txt[^:])|[|.]|.\?|[$*]-)");
    let is_excused = |input: &[u8]| str::from_utf8(input).is_err() || unusual.is_match(input);
    agree(one_frame!(v3), |rng| frame(rng, "+-:$!=#,(_%~>**", 3), theirs, is_excused);
}
