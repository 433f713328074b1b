//! Compiled by the tests beside generated modules: calls on whole strings, as a user makes them.

use std::borrow::Cow;

include!("generated.rs");

/// Each way in which a whole input is taken has its own range of lengths.
fn prefixes(text: &[u8]) -> Vec<Vec<u8>> {
    let text = text.repeat(5_000 / text.len() + 1);
    (0..300).chain([4_096, 4_097]).map(|length| text[..length].to_vec()).collect()
}

/// Symbols, of which the last may be the first one, which is worth 0. Then right and wrong pads.
fn endings(symbols: &[u8]) -> Vec<Vec<u8>> {
    let mut inputs = Vec::new();
    for (length, zeros) in (0..68_usize).flat_map(|length| [0, 1, 3].map(|zeros| (length, zeros))) {
        let symbol = |at| if at + zeros < length { (5 * at + length) % symbols.len() } else { 0 };
        let text = Vec::from_iter((0..length).map(|at| symbols[symbol(at)]));
        for pads in 0..9 {
            for other in [&b""[..], b"\n", b"\xC1", &symbols[..1]] {
                inputs.push([&text, &b"=".repeat(pads), other].concat());
                inputs.push([&text, other, &b"=".repeat(pads)].concat());
            }
        }
    }
    inputs
}

macro_rules! agrees_with_a_stream {
    ($module:ident, $inputs:expr) => {
        for input in $inputs {
            let input = &input.into_boxed_slice();
            let (mut transducer, mut streamed) = ($module::Transducer::new(), Vec::new());
            let fed = input.chunks(1).try_for_each(|byte| transducer.feed(byte, &mut streamed));
            let streamed = fed.and_then(|()| transducer.finish(&mut streamed)).map(|()| streamed);
            let mut appended = b"<".to_vec();
            let outcome = $module::append(input, &mut appended).map(|()| appended[1..].to_vec());
            assert_eq!(outcome, streamed, "{} on {}", stringify!($module), input.escape_ascii());
            assert_eq!($module::transform(input), streamed);
            assert_eq!($module::transform_cow(input).map(Cow::into_owned), streamed);
        }
    };
}

#[test]
fn a_whole_input_gives_what_a_stream_does() {
    let bytes = Vec::from_iter((0..=255_u8).map(|byte| byte.wrapping_mul(167)));
    agrees_with_a_stream!(base64, prefixes(&bytes));
    agrees_with_a_stream!(unpadded, prefixes(&bytes));
    agrees_with_a_stream!(odd_ending, prefixes(&bytes));
    agrees_with_a_stream!(hex, prefixes(&bytes));
    agrees_with_a_stream!(escape, prefixes(&bytes));
    agrees_with_a_stream!(escape, prefixes(b"\"&"));
    agrees_with_a_stream!(unescape, prefixes(b"a%41%4%%e9 and so on"));
    agrees_with_a_stream!(unbase64, prefixes(b"YWJj+/8A"));
    agrees_with_a_stream!(unbase64, prefixes(b"YW\nJj+/8AYWJjYWJjYWJjYWJj+/8="));
}

#[test]
fn a_decoder_ends_as_a_stream_does() {
    agrees_with_a_stream!(unbase64, endings(b"AQg+/z9EB"));
    agrees_with_a_stream!(lenient, endings(b"AQg-_z9EB"));
    agrees_with_a_stream!(shouting, endings(b"AQg+/z9EB"));
    agrees_with_a_stream!(unhex, endings(b"09aFf18"));
    agrees_with_a_stream!(unoctal, endings(&[0, 1, 2, 3, 4, 6, 7]));
    agrees_with_a_stream!(unbase32, endings(&[0, 1, 4, 8, 16, 24, 31]));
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
