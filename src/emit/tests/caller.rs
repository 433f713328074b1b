//! Compiled by the tests beside generated modules: calls on whole strings, as a user makes them.

use std::borrow::Cow;

include!("generated.rs");

/// Each way in which a whole input is taken has its own range of lengths.
macro_rules! agrees_with_a_stream {
    ($module:ident, $text:expr) => {
        let text = $text.repeat(5_000 / $text.len() + 1);
        for length in (0..300).chain([4_096, 4_097]) {
            let input = &Box::<[u8]>::from(&text[..length]);
            let (mut transducer, mut streamed) = ($module::Transducer::new(), Vec::new());
            let fed = input.chunks(1).try_for_each(|byte| transducer.feed(byte, &mut streamed));
            let streamed = fed.and_then(|()| transducer.finish(&mut streamed)).map(|()| streamed);
            let mut appended = b"<".to_vec();
            let outcome = $module::append(input, &mut appended).map(|()| appended[1..].to_vec());
            assert_eq!(outcome, streamed, "{} on {length} bytes", stringify!($module));
            assert_eq!($module::transform(input), streamed);
            assert_eq!($module::transform_cow(input).map(Cow::into_owned), streamed);
        }
    };
}

#[test]
fn a_whole_input_gives_what_a_stream_does() {
    let bytes = Vec::from_iter((0..=255_u8).map(|byte| byte.wrapping_mul(167)));
    agrees_with_a_stream!(base64, bytes);
    agrees_with_a_stream!(unpadded, bytes);
    agrees_with_a_stream!(odd_ending, bytes);
    agrees_with_a_stream!(hex, bytes);
    agrees_with_a_stream!(escape, bytes);
    agrees_with_a_stream!(escape, b"\"&");
    agrees_with_a_stream!(unescape, b"a%41%4%%e9 and so on");
    agrees_with_a_stream!(unbase64, b"YWJj+/8A");
    agrees_with_a_stream!(unbase64, b"YW\nJj+/8AYWJjYWJjYWJjYWJj+/8=");
}

#[test]
fn text_stays_text() {
    assert!(matches!(escape::transform_str("déjà"), Ok(Cow::Borrowed("déjà"))));
    assert_eq!(escape::transform_str("é<").unwrap(), "é&lt;");
    let mut text = String::from("é");
    escape::append_str("&ü", &mut text).unwrap();
    base64::append_to_string(b"\xFF", &mut text).unwrap();
    assert_eq!(text, "é&amp;ü/w==");
    assert_eq!(hex::transform_to_string(b"\xC3").unwrap(), "c3");
    assert_eq!(letters::append_str("éé1", &mut text).unwrap_err().offset(), 4);
    assert_eq!(text, "é&amp;ü/w==");
}
