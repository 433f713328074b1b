#![cfg(test)]
#![deny(warnings)]

use std::io::{self, Cursor, Read, Write};

use untwistc_macros::{include_transducer, transducer};

mod built {
    include!(concat!(env!("OUT_DIR"), "/program.rs"));
}

include_transducer!("../../printed.tdx", safe, limit(plan_states = 50_000));

transducer! {
    #![no_std]
    #![limit(ir_states = 100_000)]
    use std::csv;

    #[require(sequential)]
    pub rule table = csv::records_with<",">;
}

transducer! {
    #[require(sequential)]
    pub rule tokens = std::json::tokens;
}

transducer! {
    #[require(sequential)]
    pub rule redact = std::log::redact_ipv4 |> std::html::escape;
}

struct Text(String);

impl table::Sink for Text {
    type Error = &'static str;

    fn bytes(&mut self, bytes: &[u8]) -> Result<(), Self::Error> {
        self.0 += std::str::from_utf8(bytes).map_err(|_| "not text")?;
        Ok(())
    }

    fn event(&mut self, event: table::Event) -> Result<(), Self::Error> {
        self.0.push(match event {
            table::Event::Field => '|',
            table::Event::Row => '/',
        });
        Ok(())
    }
}

#[test]
fn events_can_be_matched_in_full() {
    let (mut transducer, mut text) = (table::Transducer::default(), Text(String::new()));
    transducer.feed(b"a,\"b\"\nc", &mut text).unwrap();
    transducer.clone().finish(&mut text).unwrap();
    assert_eq!(text.0, "a|b|/c|/");
    let error = transducer.feed(b"\xFF", &mut text).unwrap_err();
    assert_eq!((error.kind(), error.into_sink_error()), (table::ErrorKind::Sink, Some("not text")));
}

#[test]
fn the_librarys_events_are_the_same() {
    use tokens::Event::*;
    let is_value = |event| match event {
        String | Number | True | False | Null => true,
        ObjectStart | ObjectEnd | ArrayStart | ArrayEnd | Colon | Comma => false,
    };
    assert!(is_value(Null) && !is_value(Comma));
    let built::rows::Event::Row = built::rows::Event::Row;
}

#[test]
fn a_programs_own_names_hide_newer_ones() {
    assert_eq!(built::main::transform(b"a,  2024 hey! x").unwrap(), b"a,1999 ! X");
}

#[test]
fn errors_and_limits_are_the_same() {
    let error: swap::Error = swap::transform(b"a=?").unwrap_err();
    assert_eq!((error.kind(), error.offset()), (swap::ErrorKind::Rejected, 2));
    assert!(error.expected().is_some());
    assert_eq!(io::Error::from(error).kind(), io::ErrorKind::InvalidData);

    let (mut limited, mut output) = (built::swap::Transducer::new().with_max_held(3), Vec::new());
    limited.feed(b"abc", &mut output).unwrap();
    assert_eq!(limited.held_bytes(), 3);
    let error = limited.feed(b"d", &mut output).unwrap_err();
    assert_eq!(error.kind(), built::swap::ErrorKind::TooMuchHeld);
}

#[test]
fn every_way_to_feed_it_works() -> io::Result<()> {
    let (input, expected, mut output) = (&b"<10.0.0.1"[..], b"&lt;[ip]", Vec::new());
    assert_eq!(redact::copy(input, &mut output)?, 8);
    redact::copy_seekable(Cursor::new(input), &mut output)?;
    redact::Transducer::new().copy(input, &mut output)?;
    redact::Reader::new(input).read_to_end(&mut output)?;
    let mut writer = redact::Writer::with_transducer(output, redact::Transducer::new());
    writer.write_all(input)?;
    assert_eq!(writer.finish()?, expected.repeat(5));

    let (mut transducer, mut room) = (redact::Transducer::new(), [0; 16]);
    let redact::Progress { read, written } = transducer.feed_into(input, &mut room)?;
    let last = transducer.finish_into(&mut room[written..])?;
    assert_eq!((read, &room[..written + last]), (input.len(), &expected[..]));
    Ok(())
}
