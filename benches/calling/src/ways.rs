//! Each crate's fastest way to add to a buffer.

use std::hint::black_box;

use base64::prelude::{BASE64_STANDARD, Engine as _};

mod ours {
    include!(concat!(env!("GENERATED"), "/items.rs"));
}

/// Leaves the output for the last string in the buffer.
type Way = (&'static str, Box<dyn Fn(&[&[u8]], &mut Vec<u8>)>);

fn way<T>(name: &'static str, append: impl Fn(&[u8], &mut Vec<u8>) -> T + 'static) -> Way {
    let each = move |strings: &[&[u8]], output: &mut Vec<u8>| {
        for string in strings {
            output.clear();
            append(string, output);
            black_box(&mut *output);
        }
    };
    (name, Box::new(each))
}

/// Safety: the items that take text are given text, cut between characters.
fn text(bytes: &[u8]) -> &str {
    unsafe { str::from_utf8_unchecked(bytes) }
}

/// Safety: `write` fills at most `room` bytes, and returns how many.
fn in_place(output: &mut Vec<u8>, room: usize, write: impl FnOnce(*mut u8) -> usize) {
    output.reserve(room);
    let length = write(output.as_mut_ptr());
    unsafe { output.set_len(length) };
}

pub fn of(item: &str) -> Vec<Way> {
    match item {
        "html::escape" => vec![
            way("untwist", |it, out| ours::html_escape::append(it, out).unwrap()),
            way("html-escape", |it, out| {
                html_escape::encode_quoted_attribute_to_vec(text(it), out).len()
            }),
            way("v_htmlescape", |it, out| v_htmlescape::escape_bytes(it, out)),
        ],
        "url::encode" => vec![
            way("untwist", |it, out| ours::url_encode::append(it, out).unwrap()),
            way("percent-encoding", |it, out| {
                const SET: &percent_encoding::AsciiSet = &percent_encoding::NON_ALPHANUMERIC
                    .remove(b'-')
                    .remove(b'.')
                    .remove(b'_')
                    .remove(b'~');
                let parts = percent_encoding::percent_encode(it, SET);
                parts.for_each(|part| out.extend_from_slice(part.as_bytes()));
            }),
            way("urlencoding", |it, out| urlencoding::Encoded(it).write(out).unwrap()),
        ],
        "url::decode" => vec![
            way("untwist", |it, out| ours::url_decode::append(it, out).unwrap()),
            way("percent-encoding", |it, out| out.extend(percent_encoding::percent_decode(it))),
            way("urlencoding", |it, out| out.extend_from_slice(&urlencoding::decode_binary(it))),
        ],
        "base64::encode" => vec![
            way("untwist", |it, out| ours::base64_encode::append(it, out).unwrap()),
            way("base64", |it, out| {
                out.resize(it.len().div_ceil(3) * 4, 0);
                BASE64_STANDARD.encode_slice(it, out).unwrap()
            }),
            way("base64-simd", |it, out| base64_simd::STANDARD.encode_append(it, out)),
        ],
        "base64::decode" => vec![
            way("untwist", |it, out| ours::base64_decode::append(it, out).unwrap()),
            way("base64", |it, out| BASE64_STANDARD.decode_vec(it, out).unwrap()),
            way("base64-simd", |it, out| base64_simd::STANDARD.decode_append(it, out).unwrap()),
            way("simdutf", |it, out| {
                let (options, last) =
                    (simdutf::Base64Options::Default, simdutf::LastChunkHandlingOptions::Strict);
                in_place(out, it.len(), |to| unsafe {
                    simdutf::base64_to_binary(it.as_ptr(), it.len(), to, options, last).count
                });
            }),
        ],
        "hex::decode" => vec![
            way("untwist", |it, out| ours::hex_decode::append(it, out).unwrap()),
            way("hex-simd", |it, out| hex_simd::decode_append(it, out).unwrap()),
        ],
        "utf8::validate" => vec![
            way("untwist", |it, out| ours::utf8_validate::append(it, out).unwrap()),
            way("simdutf", |it, out| simdutf::validate_utf8(it).then(|| out.extend_from_slice(it))),
        ],
        "utf8::to_utf16le" => vec![
            way("untwist", |it, out| ours::utf8_to_utf16le::append(it, out).unwrap()),
            way("simdutf", |it, out| {
                in_place(out, 2 * it.len(), |to| unsafe {
                    2 * simdutf::convert_utf8_to_utf16le(it.as_ptr(), it.len(), to.cast())
                });
            }),
        ],
        _ => panic!("there is no item {item}"),
    }
}
