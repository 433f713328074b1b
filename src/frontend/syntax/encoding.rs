//! Source files as editors save them: UTF-8 or UTF-16, with any byte-order mark and line ending.

use std::ops::Range;

/// A file that is in no supported encoding, decoded as far as possible to show where.
#[derive(Debug)]
pub(super) struct Undecodable {
    pub(super) text: String,
    pub(super) at: Range<usize>,
    pub(super) cause: String,
    pub(super) repair: &'static str,
}

pub(super) fn decode(bytes: &[u8]) -> Result<String, Undecodable> {
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            Err(undecodable("", "", "this file is in UTF-32".to_owned(), SAVE_AS_UTF8))
        }
        // A program cannot begin with NUL, nor have it second, so these are UTF-16 with no mark.
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8(bytes),
    }
}

const SAVE_AS_UTF8: &str = "save the file as UTF-8";

fn utf8(bytes: &[u8]) -> Result<String, Undecodable> {
    let fault = match str::from_utf8(bytes) {
        Ok(text) => return Ok(normalize(text)),
        Err(error) => error.valid_up_to(),
    };
    let cause = format!(
        "this file is not UTF-8: byte 0x{:02X} suggests a legacy code page such as Windows-1252",
        bytes[fault]
    );
    let repair = "save the file as UTF-8; to match a byte that is not UTF-8, write b\"\\xE9\"";
    let before = String::from_utf8_lossy(&bytes[..fault]);
    Err(undecodable(&before, &String::from_utf8_lossy(&bytes[fault + 1..]), cause, repair))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Undecodable> {
    let (pairs, odd) = bytes.as_chunks();
    let mut text = String::new();
    let mut characters = char::decode_utf16(pairs.iter().copied().map(unit));
    let whole = characters.try_for_each(|decoded| decoded.map(|character| text.push(character)));
    if whole.is_err() || !odd.is_empty() {
        let cause = "this file begins as UTF-16, but is damaged or cut short".to_owned();
        return Err(undecodable(&text, "", cause, SAVE_AS_UTF8));
    }
    Ok(normalize(&text))
}

fn undecodable(before: &str, after: &str, cause: String, repair: &'static str) -> Undecodable {
    let mut text = normalize(before);
    let start = text.len();
    text.push(char::REPLACEMENT_CHARACTER);
    let at = start..text.len();
    Undecodable { text: text + &normalize(after), at, cause, repair }
}

fn normalize(text: &str) -> String {
    text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n")
}

#[cfg(test)]
mod tests {
    use super::decode;

    const TEXT: &str = "// é😀\nrule a = \"x\ny\";\n";

    #[test]
    fn every_way_to_save_a_file_gives_the_same_text() {
        for mark in ["", "\u{FEFF}"] {
            for ending in ["\n", "\r\n", "\r"] {
                let saved = format!("{mark}{}", TEXT.replace('\n', ending));
                let little = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for bytes in [saved.into_bytes(), little, big] {
                    assert_eq!(decode(&bytes).unwrap(), TEXT);
                }
            }
        }
    }

    #[test]
    fn a_legacy_byte_is_pointed_at() {
        let fault = decode(b"a\r\ncaf\xE9!").unwrap_err();
        assert_eq!(&fault.text[..fault.at.start], "a\ncaf");
        assert!(fault.cause.contains("0xE9"));
    }

    #[test]
    fn damaged_utf16_is_refused() {
        assert!(decode(b"\xFF\xFEa\0b").is_err());
        assert!(decode(b"\xFF\xFEa\0\0\xD8a\0").is_err());
    }
}
