//! `sse`, `syslog` and `logfmt`.

use eventsource_stream::Eventsource;
use fastrand::Rng;
use futures_util::{FutureExt, StreamExt, stream};
use syslog_loose::{ProcId, Variant};

use crate::generated::{logfmt, sse, syslog};
use crate::harness::{BOM, agree, compare, cut, pick, regex, soup, string, words};

#[test]
fn server_sent_events_agree_with_eventsource_stream() {
    use sse::events::Event;
    let ours = |chunks: &[&[u8]]| {
        let (mut messages, [mut name, mut data, mut id]) =
            (Vec::new(), [const { String::new() }; 3]);
        pull!(sse::events, chunks, |event| match event {
            Event::Data { text } => data += &format!("{text}\n"),
            Event::Name { text } => name = text.into(),
            Event::Id { text } => id = text.into(),
            Event::Dispatch => {
                let name = Some(std::mem::take(&mut name)).filter(|it| !it.is_empty());
                let message =
                    [name.unwrap_or("message".into()), std::mem::take(&mut data), id.clone()];
                messages.extend(Some(message).filter(|it| !it[1].is_empty()));
            }
            Event::Retry { .. } | Event::Comment { .. } => {}
        })?;
        Some(messages)
    };
    let theirs = |input: &[u8]| {
        // The crate wants UTF-8 with no mark, and waits for what follows a last CR.
        let text = String::from_utf8_lossy(input.strip_prefix(BOM).unwrap_or(input)) + "x";
        let events = stream::iter([Ok::<_, ()>(format!("\n{text}"))]).eventsource();
        let events = events.map(|it| it.ok().map(|it| [it.event, it.data + "\n", it.id]));
        events.collect::<Vec<_>>().now_or_never()?.into_iter().collect()
    };
    let words = [
        "\ndata: ",
        "\ndata",
        "\r\nevent:",
        "\rid: ",
        "\nretry: 1",
        "\n:",
        "é",
        " ",
        "\n\n",
        "\r\r",
        "\r\n",
        "\0",
        "\u{FEFF}",
    ];
    compare(ours, soup(&words), theirs);
}

/// The priority, the host, the app, the process and the id; the structured data; and the text.
type Message = ([Option<String>; 5], Vec<String>, String);

macro_rules! message {
    ($name:ident) => {
        |chunks: &[&[u8]]| {
            use syslog::rfc5424::Event;
            let (mut message, own) =
                (Message::default(), |field: Option<&str>| field.map(String::from));
            pull!(syslog::$name, chunks, |event| match event {
                Event::Header { priority, host, app, process, message_id, .. } => {
                    message.0 = [
                        Some(priority.to_string()),
                        own(host),
                        own(app),
                        own(process),
                        own(message_id),
                    ];
                }
                Event::BsdHeader { priority, host, tag, process, .. } => {
                    message.0 = [
                        priority.map(|it| it.to_string()),
                        own(Some(host)),
                        own(tag),
                        own(process),
                        None,
                    ];
                }
                Event::Element { id } => message.1.push(id.into()),
                Event::Parameter { name, value } => message.1.push(format!("{name}={value}")),
                Event::Message { text } => message.2 = String::from_utf8_lossy(text).trim().into(),
            })?;
            Some(message)
        }
    };
}

fn by_syslog_loose(input: &[u8], variant: Variant) -> Option<Message> {
    let it =
        syslog_loose::parse_message_with_year_exact(str::from_utf8(input).ok()?, |_| 2024, variant)
            .ok()?;
    let priority = it.facility.zip(it.severity).map(|it| (it.0 as u8 * 8 + it.1 as u8).to_string());
    let process = it.procid.map(|id| match id {
        ProcId::PID(number) => number.to_string(),
        ProcId::Name(name) => name.into(),
    });
    let data = it.structured_data.iter().flat_map(|element| {
        [element.id.to_string()]
            .into_iter()
            .chain(element.params().map(|(name, value)| format!("{name}={value}")))
    });
    let [host, app, id] = [it.hostname, it.appname, it.msgid].map(|field| field.map(String::from));
    Some(([priority, host, app, process, id], data.collect(), it.msg.trim().into()))
}

fn rfc5424(rng: &mut Rng) -> String {
    let time = pick(rng, &["2003-10-11T22:14:15.003Z", "1985-04-12T19:20:50-04:00"]);
    let [host, app, process, id] =
        [(); 4].map(|()| pick(rng, &["-", "box.example.com", "su", "8710", "ID47"]));
    let value = words(rng, &["a", " ", "é", "\\\"", "\\\\", "\\]"]);
    let data = pick(rng, &["-", &format!("[x@32473 a=\"{value}\" b=\"1\"][y c=\"\"]")]).to_owned();
    format!(
        "<{}>1 {time} {host} {app} {process} {id} {data} x{}",
        rng.u8(..192),
        words(rng, &["é", " ", "[a]", "\""])
    )
}

#[test]
fn rfc5424_agrees_with_syslog_loose() {
    // The crate knows the calendar, reads a process as a number, and has escapes and names of its own.
    let unusual = regex(r#"-(29|3.)T| [+-]?0\d* | [+-]\d+ |\\[^"\\\]]|: |\[[^ \]]*\]|\s$"#);
    let is_excused = |input: &[u8]| str::from_utf8(input).is_err() || unusual.is_match(input);
    agree(
        message!(rfc5424_message),
        rfc5424,
        |input| by_syslog_loose(input, Variant::RFC5424),
        is_excused,
    );
}

#[test]
fn rfc3164_agrees_with_syslog_loose() {
    let message = |rng: &mut Rng| {
        let priority = if rng.bool() { format!("<{}>", rng.u8(..192)) } else { String::new() };
        let time = pick(rng, &["Oct 11 22:14:15", "Feb  5 07:32:18", "2003-10-11T22:14:15.003Z"]);
        let (host, tag) =
            (pick(rng, &["box", "10.0.0.9"]), pick(rng, &["su", "sshd[4211]", "postfix/smtp[77]"]));
        format!("{priority}{time} {host} {tag}: x{}", words(rng, &["é", " ", "a:", "\""]))
    };
    // Where there is no plain host and tag, the two guess differently.
    let usual = regex(
        r"^(<\d+>)?((Oct|Feb) +[12]?[1-8] [0-9:]+|[0-9-]+T[^ ]+) [\w.]+ [\w/]+(\[[1-9]\d*\])?: x",
    );
    let is_excused = |input: &[u8]| str::from_utf8(input).is_err() || !usual.is_match(input);
    agree(
        message!(rfc3164_message),
        message,
        |input| by_syslog_loose(input, Variant::RFC3164),
        is_excused,
    );
}

#[test]
fn syslog_lines_are_each_a_message_or_continue_one() {
    use syslog::{rfc5424, rfc5424_message};
    let lines = |rng: &mut Rng| {
        let ends = ["\n", "\r\n", "\n\n", "\r\n\tmore\r\n"];
        let text = String::from_iter((0..3).map(|_| rfc5424(rng) + pick(rng, &ends)));
        let mut text = crate::harness::damage(rng, text);
        text.push(b'\n');
        text
    };
    let each = |input: &[u8]| {
        let mut events = Vec::new();
        for line in input.split(|&byte| byte == b'\n') {
            match line.strip_suffix(b"\r").unwrap_or(line) {
                text if text.iter().all(|byte| b" \t".contains(byte)) => {}
                text @ [b' ' | b'\t', ..] if !events.is_empty() => {
                    events.push(format!("{:?}", rfc5424::Event::Message { text }));
                }
                text => events.extend(events!(rfc5424_message)(&[text])?),
            }
        }
        Some(events)
    };
    compare(events!(rfc5424), lines, each);
}

#[test]
fn journals_give_the_fields_that_they_were_written_from() {
    use syslog::rfc3164::{self, Event};
    let timestamps = [
        "Mar  1 10:00:00",
        "Mar 01 10:00:00.123456",
        "févr. 01 10:00:00",
        " 3月 01 10:00:00",
        "2024-03-01T15:45:01+0545",
        "2024-03-01T15:45:01.623456-03:30",
        "Fri 2024-03-01 10:00:00 CET",
        "金 2024-03-01 10:00:00 +0545",
        "[    1.500005]",
        "[    1.500005                ]",
        "[    3.000005 <    1.500000*>]",
        "1709287201.623456",
        "        12.000001",
    ];
    let programs = [
        ("kernel", None),
        ("(sd-pam)", Some("8")),
        ("café", Some("9")),
        ("/usr/libexec/a-name-that-goes-on-for-longer-than-any-rfc-allows", None),
        ("user@1000.service/dbus-:1.2-a@0.service", Some("7")),
    ];
    let remarks = ["", "", "-- Boot 0f --\n", "-- Reboot --\n", "░░ Subject: a\n░░ \n", "\n"];
    let rng = &mut Rng::with_seed(1);
    for _ in 0..1_000 {
        let (mut journal, mut expected) = (String::new(), Vec::new());
        for _ in 0..3 {
            let (timestamp, (tag, process)) = (pick(rng, &timestamps), pick(rng, &programs));
            let host = pick(rng, &["", "box", "10.0.0.9", "2001:db8::"]);
            let header =
                Event::BsdHeader { priority: None, timestamp, host, tag: Some(tag), process };
            expected.push(format!("{header:?}"));
            journal += &format!("{}{timestamp} {host}", pick(rng, &remarks));
            journal += &format!("{}{tag}", if host.is_empty() { "" } else { " " });
            journal += &process.map_or(": ".into(), |it| format!("[{it}]: "));
            for indent in &["", "\t.", "                    ."][..rng.usize(1..=3)] {
                let text = indent.to_string() + &words(rng, &["a", " ", ": ", "[1]", "é", "--"]);
                expected.push(format!("{:?}", Event::Message { text: text.as_bytes() }));
                journal += &(text + "\n");
            }
        }
        let saved = journal.replace('\n', pick(rng, &["\n", "\r\n"]));
        let saved = if rng.bool() { &saved } else { saved.trim_end_matches(['\r', '\n']) };
        assert_eq!(events!(rfc3164)(&cut(rng, saved.as_bytes())), Some(expected), "{saved}");
    }
}

#[test]
fn logfmt_gives_the_text_that_go_has_quoted() {
    use logfmt::pairs::{self, Event};
    let quote = |rng: &mut Rng, text: &str| {
        let spell = |letter: char| match (letter, u32::from(letter), rng.u8(..3)) {
            ('"' | '\\', ..) => format!("\\{letter}"),
            (_, code @ 7..=13, _) => format!("\\{}", &"abtnvfr"[code as usize - 7..][..1]),
            (_, ..0x20, _) | (.., 0) => {
                letter.to_string().bytes().map(|byte| format!("\\x{byte:02x}")).collect()
            }
            (_, code @ ..0x10000, 1) => format!("\\u{code:04x}"),
            (_, code, 1) => format!("\\U{code:08x}"),
            _ => letter.into(),
        };
        format!("\"{}\"", String::from_iter(text.chars().map(spell)))
    };
    let rng = &mut Rng::with_seed(1);
    for _ in 0..1_000 {
        let (key, value) = (&string(rng), &string(rng));
        let line = format!("{}={}\n", quote(rng, key), quote(rng, value));
        let expected = [Event::Pair { key, value }, Event::Record].map(|it| format!("{it:?}"));
        assert_eq!(events!(pairs)(&cut(rng, line.as_bytes())), Some(expected.into()), "{line}");
    }
}

#[test]
fn logfmt_agrees_with_its_crate() {
    use logfmt::pairs::Event;
    let ours = |chunks: &[&[u8]]| {
        let mut pairs = Vec::new();
        pull!(logfmt::pairs, chunks, |event| match event {
            Event::Pair { key, value } => pairs.push((key.to_owned(), Some(value.to_owned()))),
            Event::Flag { key } => pairs.push((key.to_owned(), None)),
            Event::Record => {}
        })?;
        Some(pairs)
    };
    let line = |rng: &mut Rng| {
        let pair = |_| match (pick(rng, &["at", "é", "a.b/c"]), rng.u8(..3)) {
            (key, 0) => key.to_owned(),
            (key, 1) => format!("{key}=1{}", words(rng, &["é", "ms", "/", "\\"])),
            (key, _) => format!("{key}=\"x{}\"", words(rng, &["é", " ", "=", "\\\""])),
        };
        Vec::from_iter((0..4).map(pair)).join(" ")
    };
    let theirs = |input: &[u8]| {
        Some(Vec::from_iter(
            ::logfmt::parse(str::from_utf8(input).ok()?).into_iter().map(|it| (it.key, it.val)),
        ))
    };
    // The crate knows one escape and one blank, and loses empty values and a second `=`.
    let unusual = regex(r#"[\x00-\x1F]|"[^"]*\\[^"]|\\\\|=(""| |$)|=[^ "]*=| $|^$"#);
    agree(ours, line, theirs, |input| unusual.is_match(input));
}
