//! `hex`, `base64` and `url`.

use base64::Engine;
use base64::engine::general_purpose::{PAD, STANDARD, URL_SAFE, URL_SAFE_NO_PAD};
use base64::engine::{DecodePaddingMode, GeneralPurpose};
use fastrand::Rng;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode, percent_encode};

use crate::harness::{bytes, compare, damaged, pick, regex, soup};

#[test]
fn hex_agrees_with_the_hex_crate() {
    compare(item!(hex::encode), bytes, |input| Some(hex::encode(input).into()));
    compare(item!(hex::encode_upper), bytes, |input| Some(hex::encode_upper(input).into()));

    let digits = |rng: &mut Rng| hex::encode(bytes(rng)) + &hex::encode_upper(bytes(rng));
    compare(item!(hex::decode), damaged(digits), |input| hex::decode(input).ok());

    let separator = regex(r"[\s:]");
    compare(
        item!(hex::decode_spaced),
        soup(&["00", "7f", "C3", "aB", " ", ":", "\r\n"]),
        |input| {
            let runs: Result<Vec<_>, _> = separator.split(input).map(hex::decode).collect();
            Some(runs.ok()?.concat())
        },
    );
}

#[test]
fn base64_encodes_as_the_base64_crate() {
    let encoding = |engine: GeneralPurpose| move |input: &[u8]| Some(engine.encode(input).into());
    compare(item!(base64::encode), bytes, encoding(STANDARD));
    compare(item!(base64::url_encode), bytes, encoding(URL_SAFE));
    compare(item!(base64::url_encode_unpadded), bytes, encoding(URL_SAFE_NO_PAD));
}

fn wrapped(engine: &GeneralPurpose) -> impl Fn(&mut Rng) -> Vec<u8> {
    damaged(move |rng| {
        let text = engine.encode(bytes(rng));
        let lines: Vec<_> = text.as_bytes().chunks(pick(rng, &[1, 7, 76, 1_000])).collect();
        lines.join(pick(rng, &["\n", "\r\n"]).as_bytes())
    })
}

/// The crate rejects line breaks, which the library skips.
fn decoding(engine: &GeneralPurpose) -> impl Fn(&[u8]) -> Option<Vec<u8>> {
    move |input| {
        let symbols: Vec<_> = input.iter().copied().filter(|it| !b"\r\n".contains(it)).collect();
        engine.decode(symbols).ok()
    }
}

#[test]
fn base64_decodes_as_the_base64_crate() {
    let endings = ["QUJD", "QUJD", "QQ", "QUI", "=", "\n"];
    compare(item!(base64::decode), wrapped(&STANDARD), decoding(&STANDARD));
    compare(item!(base64::decode), soup(&endings), decoding(&STANDARD));

    let config = PAD.with_decode_padding_mode(DecodePaddingMode::Indifferent);
    let lenient = GeneralPurpose::new(&base64::alphabet::URL_SAFE, config);
    compare(item!(base64::url_decode), wrapped(&URL_SAFE), decoding(&lenient));
    compare(item!(base64::url_decode), wrapped(&URL_SAFE_NO_PAD), decoding(&lenient));
    compare(item!(base64::url_decode), soup(&endings), decoding(&lenient));
}

#[test]
fn url_agrees_with_percent_encoding_and_form_urlencoded() {
    const RESERVED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    compare(item!(url::encode), bytes, |input| {
        Some(percent_encode(input, RESERVED).to_string().into())
    });
    compare(item!(url::form_encode), bytes, |input| {
        Some(form_urlencoded::byte_serialize(input).collect::<String>().into())
    });

    let query = ["%", "%2", "%2B", "%c3", "%A9", "+", "4", "f", "G", "/a/rather/long/path?q="];
    compare(item!(url::decode), soup(&query), |input| Some(percent_decode(input).collect()));
    compare(item!(url::form_decode), soup(&query), |input| {
        let spaced: Vec<_> = input.iter().map(|&it| if it == b'+' { b' ' } else { it }).collect();
        Some(percent_decode(&spaced).collect())
    });
}
