//! Specialist peers: what a Rust programmer who cares for speed writes for the one job.
//! Safe code without intrinsics; vector instructions come from memchr and from the compiler.

use std::{array, io};

use memchr::{memchr, memchr2, memchr3};

use crate::filter::{
    anywhere, hex_byte, put_iso_date, put_span, run, run_in_slice, whole_lines, ENTITIES, SPECIALS,
};

/// The positions of the bytes that `wanted` accepts. It tests 64 bytes at a time, in a form that
/// the compiler vectorises, and so beats one call of memchr for each hit where hits are dense.
#[inline(always)]
fn for_each_position(text: &[u8], wanted: impl Fn(u8) -> bool, mut visit: impl FnMut(usize)) {
    for (index, chunk) in text.chunks(64).enumerate() {
        let mut mask = match <&[u8; 64]>::try_from(chunk) {
            Ok(chunk) => gather(&array::from_fn(|i| u8::from(wanted(chunk[i])))),
            Err(_) => (chunk.iter().rev()).fold(0, |mask, &b| mask << 1 | u64::from(wanted(b))),
        };
        while mask != 0 {
            visit(index * 64 + mask.trailing_zeros() as usize);
            mask &= mask - 1;
        }
    }
}

/// Packs 64 bytes that are each 0 or 1 into as many bits.
#[inline(always)]
fn gather(flags: &[u8; 64]) -> u64 {
    flags.chunks_exact(8).rev().fold(0, |mask, eight| {
        let word = u64::from_le_bytes(eight.try_into().expect("eight bytes"));
        mask << 8 | word.wrapping_mul(0x0102_0408_1020_4080) >> 56
    })
}

fn count_digits<'a>(bytes: impl Iterator<Item = &'a u8>) -> usize {
    bytes.take_while(|byte| byte.is_ascii_digit()).count()
}

pub fn html_escape() -> io::Result<()> {
    let mut table = [([0; 8], 0); 256];
    for (special, entity) in SPECIALS.iter().zip(ENTITIES) {
        let (bytes, length) = &mut table[usize::from(special.as_bytes()[0])];
        *length = entity.len();
        bytes[..*length].copy_from_slice(entity.as_bytes());
    }
    let special = |b| (b == b'&') | (b == b'<') | (b == b'>') | (b == b'"') | (b == b'\'');
    run(anywhere, |text, out| {
        let mut done = 0;
        for_each_position(text, special, |at| {
            put_span(out, text, done, at);
            let (bytes, length) = &table[usize::from(text[at])];
            let end = out.len() + length;
            out.extend_from_slice(bytes);
            out.truncate(end);
            done = at + 1;
        });
        out.extend_from_slice(&text[done..]);
    })
}

/// First lists where every field starts, then copies the chosen fields of each row.
pub fn csv<const N: usize>(columns: [usize; N], separator: u8) -> io::Result<()> {
    let mut starts = vec![0];
    run(whole_lines, |text, out| {
        starts.truncate(1);
        for_each_position(text, |b| (b == b',') | (b == b'\n'), |at| starts.push(at + 1));
        assert!(starts.len() % 6 == 1, "malformed line");
        for row in starts.windows(7).step_by(6) {
            let ends: [u8; 6] = array::from_fn(|field| text[row[field + 1] - 1]);
            assert!(&ends == b",,,,,\n", "malformed line");
            for column in columns {
                put_span(out, text, row[column], row[column + 1] - 1);
                out.push(separator);
            }
            out.pop();
            out.push(b'\n');
        }
    })
}

/// Converts the line that starts at `at`, with every check that the pattern makes, and returns
/// where the next one starts.
#[inline(always)]
fn clf_line(text: &[u8], mut at: usize, out: &mut Vec<u8>) -> Option<usize> {
    let word = |rest: &[u8]| memchr2(b' ', b'\n', rest).filter(|&length| length > 0);
    let time = |rest: &[u8]| memchr2(b']', b'\n', rest).filter(|&length| length > 0);
    let quoted = |rest: &[u8]| memchr3(b'"', b'\\', b'\n', rest);
    let number = |rest: &[u8]| Some(count_digits(rest.iter())).filter(|&length| length > 0);
    macro_rules! field {
        ($key:literal, $measure:ident, $follower:literal) => {
            let end = at + $measure(&text[at..])?;
            text[end..].starts_with($follower).then_some(())?;
            out.extend_from_slice($key);
            put_span(out, text, at, end);
            at = end + $follower.len();
        };
    }
    field!(br#"{"host":""#, word, b" - ");
    field!(br#"","user":""#, word, b" [");
    field!(br#"","time":""#, time, b"] \"");
    field!(br#"","request":""#, quoted, b"\" ");
    field!(br#"","status":"#, number, b" ");
    field!(br#","size":"#, number, b" \"");
    field!(br#","referer":""#, quoted, b"\" \"");
    field!(br#"","agent":""#, quoted, b"\"\n");
    out.extend_from_slice(b"\"}\n");
    Some(at)
}

pub fn clf_to_json(text: &[u8], out: &mut Vec<u8>) {
    let mut at = 0;
    while at < text.len() {
        at = clf_line(text, at, out).expect("malformed line");
    }
}

pub fn iso_dates(text: &[u8], out: &mut Vec<u8>) {
    let (mut done, mut from) = (0, 2);
    while let Some(offset) = text.get(from..).and_then(|rest| memchr(b'/', rest)) {
        let start = from + offset - 2;
        from += offset + 1;
        let Some(date) = text[start..].first_chunk::<10>() else {
            break;
        };
        if date[5] == b'/' && [0, 1, 3, 4, 6, 7, 8, 9].iter().all(|&i| date[i].is_ascii_digit()) {
            out.extend_from_slice(&text[done..start]);
            put_iso_date(out, date);
            done = start + 10;
            from = done + 2;
        }
    }
    out.extend_from_slice(&text[done..]);
}

/// A comma goes after a digit that is followed by a multiple of three digits. With one bit for
/// each byte of a window, that is a few shifts and no branch on the length of a number.
pub fn thousands(text: &[u8], out: &mut Vec<u8>) {
    let (mut done, mut at) = (0, 0);
    while at < text.len() {
        let mut padded = [0; 64];
        let window = text[at..].first_chunk::<64>().unwrap_or_else(|| {
            padded[..text.len() - at].copy_from_slice(&text[at..]);
            &padded
        });
        let all = gather(&array::from_fn(|i| u8::from(window[i].is_ascii_digit())));
        // A number that touches the end of the window waits for the next window.
        let used = 64 - all.leading_ones() as usize;
        if used == 0 {
            let end = at + count_digits(text[at..].iter());
            for cut in (at + (end - at - 1) % 3 + 1..end).step_by(3) {
                put_span(out, text, done, cut);
                out.push(b',');
                done = cut;
            }
            at = end;
            continue;
        }
        let digits = all & u64::MAX >> (64 - used);
        let four = digits & digits >> 1 & digits >> 2 & digits >> 3;
        let (mut last, mut commas) = (digits & !(digits >> 1), 0);
        while last != 0 {
            last = last >> 3 & four;
            commas |= last;
        }
        while commas != 0 {
            let cut = at + commas.trailing_zeros() as usize + 1;
            put_span(out, text, done, cut);
            out.push(b',');
            done = cut;
            commas &= commas - 1;
        }
        at += used;
    }
    out.extend_from_slice(&text[done..]);
}

/// The end of an address whose first dot is at `at`.
#[inline(always)]
fn address_end(text: &[u8], mut at: usize) -> Option<usize> {
    for _ in 0..3 {
        let digits = count_digits(text[at..].strip_prefix(b".")?.iter().take(3));
        (digits > 0).then_some(())?;
        at += 1 + digits;
    }
    Some(at)
}

pub fn redact_ipv4(text: &[u8], out: &mut Vec<u8>) {
    let (mut done, mut from) = (0, 0);
    while let Some(offset) = memchr(b'.', &text[from..]) {
        let dot = from + offset;
        from = dot + 1;
        let Some(end) = address_end(text, dot) else {
            continue;
        };
        let leading = count_digits(text[done..dot].iter().rev().take(3));
        if leading > 0 {
            put_span(out, text, done, dot - leading);
            out.extend_from_slice(b"[ip]");
            (done, from) = (end, end);
        }
    }
    out.extend_from_slice(&text[done..]);
}

/// A three-state machine without branches. A state is a shift count into the byte's table entry,
/// so that the step from one byte to the next does not wait for a load.
pub fn json_minify() -> io::Result<()> {
    const OUTSIDE: u32 = 0;
    const STRING: u32 = 8;
    const ESCAPE: u32 = 16;
    const KEEP: u32 = 128;
    let table: [u32; 256] = array::from_fn(|byte| {
        let (outside, string) = match byte as u8 {
            b'"' => (KEEP | STRING, OUTSIDE),
            b'\\' => (KEEP | OUTSIDE, ESCAPE),
            b' ' | b'\t' | b'\r' | b'\n' => (OUTSIDE, STRING),
            _ => (KEEP | OUTSIDE, STRING),
        };
        outside << OUTSIDE | (KEEP | string) << STRING | (KEEP | STRING) << ESCAPE
    });
    let mut saved = OUTSIDE;
    run_in_slice(anywhere, 1, |text, out| {
        let (mut state, mut length) = (saved, 0);
        for &byte in text {
            state = table[usize::from(byte)].wrapping_shr(state);
            out[length] = byte;
            length += usize::from(state & KEEP != 0);
        }
        saved = state;
        length
    })
}

pub fn url_decode(text: &[u8], out: &mut Vec<u8>) {
    static IS_HEX: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0);
        while byte < 256 {
            table[byte] = (byte as u8).is_ascii_hexdigit();
            byte += 1;
        }
        table
    };
    let mut done = 0;
    for_each_position(
        text,
        |byte| byte == b'%',
        |at| match text[at + 1..] {
            [high, low, ..] if IS_HEX[usize::from(high)] & IS_HEX[usize::from(low)] => {
                put_span(out, text, done, at);
                out.push(hex_byte(high, low));
                done = at + 3;
            }
            _ => {}
        },
    );
    out.extend_from_slice(&text[done..]);
}

pub fn rot13(text: &[u8], out: &mut Vec<u8>) {
    out.extend(text.iter().map(|&byte| {
        let letter = (byte | 32).wrapping_sub(b'a');
        let shift = if letter < 13 { 13 } else { -13 };
        byte.wrapping_add_signed(if letter < 26 { shift } else { 0 })
    }));
}

/// Reverses the whole block once, which vectorises well, then copies its lines in their old order.
pub fn reverse_lines() -> io::Result<()> {
    let mut mirror = Vec::new();
    run(whole_lines, |text, out| {
        mirror.clear();
        mirror.extend(text.iter().rev());
        let mut done = 0;
        for_each_position(
            text,
            |byte| byte == b'\n',
            |end| {
                put_span(out, &mirror, text.len() - end, text.len() - done);
                out.push(b'\n');
                done = end + 1;
            },
        );
        out.extend_from_slice(&text[done..]);
    })
}
