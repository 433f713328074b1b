//! `utf8` and `unicode`.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252, mem};
use fastrand::Rng;

use crate::harness::{
    BOM, EVERY_ENGINE, bytes, compare, compare_on, damaged, pick, soup, string, words,
};

/// Bytes at the edges of the ranges that UTF-8 allows.
fn edges(rng: &mut Rng) -> Vec<u8> {
    let edges = b"a\x7F\x80\x8F\x90\x9F\xA0\xBF\xC1\xC2\xDF\xE0\xE1\xED\xEF\xF0\xF1\xF4\xF5";
    (0..rng.usize(..40)).map(|_| pick(rng, edges)).collect()
}

fn text_or_edges(rng: &mut Rng) -> Vec<u8> {
    if rng.u8(..3) == 0 { edges(rng) } else { damaged(string)(rng) }
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn decode(encoding: &'static Encoding, input: &[u8]) -> Option<Vec<u8>> {
    Some(encoding.decode_without_bom_handling_and_without_replacement(input)?.into_owned().into())
}

#[test]
fn checking_and_repair_agree_with_std() {
    compare(item!(utf8::validate), text_or_edges, |input| Some(str::from_utf8(input).ok()?.into()));
    compare(item!(utf8::lossy), text_or_edges, |input| {
        Some(String::from_utf8_lossy(input).into_owned().into())
    });
    compare(item!(utf8::strip_bom), soup(&["\u{FEFF}", "\u{FEFE}", "a"]), |input| {
        Some(input.strip_prefix(BOM).unwrap_or(input).into())
    });
}

#[test]
fn utf16_is_written_as_by_std() {
    let encoding = |order| move |input: &[u8]| Some(utf16(str::from_utf8(input).ok()?, order));
    compare(item!(utf8::to_utf16le), text_or_edges, encoding(u16::to_le_bytes as fn(_) -> _));
    compare(item!(utf8::to_utf16be), text_or_edges, encoding(u16::to_be_bytes));
}

#[test]
fn utf16_is_read_as_by_encoding_rs() {
    let saved = damaged(|rng| {
        let text = pick(rng, &["", "\u{FEFF}"]).to_owned() + &string(rng);
        utf16(&text, pick(rng, &[u16::to_le_bytes, u16::to_be_bytes]))
    });
    compare(item!(utf8::from_utf16le), &saved, |input| decode(UTF_16LE, input));
    compare(item!(utf8::from_utf16be), &saved, |input| decode(UTF_16BE, input));
    compare(item!(utf8::from_utf16), &saved, |input| {
        let marked = Encoding::for_bom(input).filter(|(_, length)| *length == 2);
        let (encoding, mark) = marked.unwrap_or((UTF_16LE, 0));
        decode(encoding, &input[mark..])
    });
}

#[test]
fn code_pages_agree_with_encoding_rs() {
    let from_latin1 = |input: &[u8]| mem::decode_latin1(input).into_owned();
    compare(item!(utf8::from_cp1252), bytes, |input| decode(WINDOWS_1252, input));
    compare(item!(utf8::from_latin1), bytes, |input| Some(from_latin1(input).into()));
    compare(item!(utf8::to_latin1), damaged(|rng| from_latin1(&bytes(rng))), |input| {
        mem::is_utf8_latin1(input)
            .then(|| mem::encode_latin1_lossy(str::from_utf8(input).unwrap()).into())
    });
}

#[test]
fn to_cp1252_agrees_with_encoding_rs() {
    let text = |rng: &mut Rng| WINDOWS_1252.decode_without_bom_handling(&bytes(rng)).0.into_owned();
    compare_on(("utf8::to_cp1252", EVERY_ENGINE), item!(utf8::to_cp1252), damaged(text), |input| {
        let (bytes, _, lacks_some) = WINDOWS_1252.encode(str::from_utf8(input).ok()?);
        (!lacks_some).then(|| bytes.into())
    });
}

/// Converts the valid parts, and copies the rest.
fn converting(convert: fn(&str) -> String) -> impl Fn(&[u8]) -> Option<Vec<u8>> {
    move |input| {
        let parts =
            input.utf8_chunks().flat_map(|it| [convert(it.valid()).into(), it.invalid().to_vec()]);
        Some(parts.flatten().collect())
    }
}

#[test]
fn cases_are_those_of_std() {
    let letters = ["Σ", "Σ", "Α", "σ", "a", "Z", "ß", "İ", "ǅ", "ŉ", "ᾳ", "𐐀", "Ж", "1", " "];
    let parts = [&letters[..], &[".", "'", "\u{301}", "\u{345}", "ʰ"]].concat();
    let text = || damaged(|rng| words(rng, &parts));
    compare_on(
        ("unicode::upper", EVERY_ENGINE),
        item!(unicode::upper),
        text(),
        converting(str::to_uppercase),
    );
    compare_on(
        ("unicode::lower", EVERY_ENGINE),
        item!(unicode::lower),
        text(),
        converting(str::to_lowercase),
    );
}

#[test]
fn every_character_has_the_cases_of_std() {
    // Another version of Unicode has other letters, but not among these.
    let last = if char::UNICODE_VERSION == (17, 0, 0) { char::MAX } else { '\u{17F}' };
    let all: String = ('\0'..=last).take(0x2_0000).flat_map(|it| [it, ' ']).collect();
    assert!(item!(unicode::upper)(&[all.as_bytes()]) == Some(all.to_uppercase().into()));
    assert!(item!(unicode::lower)(&[all.as_bytes()]) == Some(all.to_lowercase().into()));
}
