//! The values of string, byte and integer literals, by Rust's rules.

use std::ops::Range;

/// What is wrong with a literal, where in its text, and what to write.
pub(super) struct Fault {
    pub(super) at: Range<usize>,
    pub(super) cause: String,
    pub(super) repair: String,
}

/// The bytes of a string or byte literal, given with its prefix and quotes.
pub(super) fn bytes(token: &str) -> Result<Vec<u8>, Fault> {
    let open = token.find(['"', '\'']).expect("a literal has a quote");
    let (prefix, fence) = (&token[..open], token[..open].matches('#').count());
    let body = open + 1..token.len() - 1 - fence;
    if prefix.contains('r') {
        return Ok(token[body].into());
    }
    let bytes = unescape(token, body, prefix == "b")?;
    if token.ends_with('\'') && bytes.len() != 1 {
        let (cause, repair) = ("a byte literal holds one byte", "use double quotes for text");
        return Err(Fault { at: 0..token.len(), cause: cause.into(), repair: repair.into() });
    }
    Ok(bytes)
}

fn unescape(token: &str, body: Range<usize>, binary: bool) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    let mut rest = &token[body.clone()];
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let length = read_escape(escape, binary, &mut bytes).map_err(|(cause, repair)| {
            let start = body.end - escape.len();
            let end = start + escape.chars().next().map_or(0, char::len_utf8);
            Fault { at: start - 1..end, cause, repair }
        })?;
        rest = &escape[length..];
    }
    bytes.extend(rest.bytes());
    Ok(bytes)
}

/// Reads what follows a backslash and returns its length, or else a cause and a repair.
fn read_escape(text: &str, binary: bool, bytes: &mut Vec<u8>) -> Result<usize, (String, String)> {
    let letter = text.chars().next().unwrap_or('\\');
    let (byte, length) = match letter {
        'n' => (b'\n', 1),
        'r' => (b'\r', 1),
        't' => (b'\t', 1),
        '0' => (0, 1),
        '\\' | '"' | '\'' => (letter as u8, 1),
        '\n' => return Ok(text.len() - text.trim_start_matches([' ', '\t', '\n', '\r']).len()),
        'x' => (hex_escape(text, binary)?, 3),
        'u' => {
            let (character, length) = unicode_escape(text).ok_or_else(|| {
                let repair = "write a scalar value in hexadecimal between braces: `\\u{20AC}`";
                ("malformed Unicode escape".to_owned(), repair.to_owned())
            })?;
            bytes.extend(character.encode_utf8(&mut [0; 4]).bytes());
            return Ok(length);
        }
        _ => {
            let repair = match letter {
                '1'..='9' => "to reuse matched text, capture it by name: `word:r\"\\w+\" => word`",
                _ => "a regex is written r\"…\", and a backslash in plain text `\\\\`",
            };
            return Err((format!("unknown escape `\\{}`", letter.escape_debug()), repair.into()));
        }
    };
    bytes.push(byte);
    Ok(length)
}

fn hex_escape(text: &str, binary: bool) -> Result<u8, (String, String)> {
    match text.get(1..3).and_then(hexadecimal) {
        Some(byte) if binary || byte < 0x80 => Ok(byte as u8),
        Some(byte) => Err((
            format!("`\\x{byte:02X}` is not text"),
            format!(
                "write b\"\\x{byte:02X}\" for the byte, or \"\\u{{{byte:X}}}\" for the character"
            ),
        )),
        None => Err(("malformed `\\x` escape".into(), "write two hex digits: `\\x1B`".into())),
    }
}

fn unicode_escape(text: &str) -> Option<(char, usize)> {
    let (digits, _) = text.strip_prefix("u{")?.split_once('}')?;
    Some((char::from_u32(hexadecimal(&digits.replace('_', ""))?)?, digits.len() + 3))
}

fn hexadecimal(digits: &str) -> Option<u32> {
    u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
}

pub(super) fn integer(token: &str) -> Result<i64, Fault> {
    let plain = token.replace('_', "");
    let (digits, radix) = match plain.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0o", digits)) => (digits, 8),
        Some(("0b", digits)) => (digits, 2),
        _ => (plain.as_str(), 10),
    };
    i64::from_str_radix(digits, radix).map_err(|error| Fault {
        at: 0..token.len(),
        cause: format!("cannot read this number: {error}"),
        repair: "numbers are written as `65`, `0x41`, `0o101` or `0b100_0001`, below 2^63".into(),
    })
}
