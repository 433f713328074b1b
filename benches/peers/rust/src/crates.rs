//! Specialist peers: a crate written for the one job.

use std::io::{self, Write};

use base64::{
    engine::{general_purpose::PAD, Simd},
    Engine,
};
use base64_simd::AsOut;
use csv_core::ReadRecordResult;

use crate::filter::{put_span, run, run_in_slice, streams, whole_lines, BLOCK};

pub fn csv_core<const N: usize>(columns: [usize; N], separator: u8) -> io::Result<()> {
    let mut reader = csv_core::ReaderBuilder::new().quoting(false).build();
    let (mut fields, mut ends) = (Vec::new(), [0; 8]);
    run(whole_lines, |mut text, out| {
        fields.resize(fields.len().max(text.len()), 0);
        while !text.is_empty() {
            let (result, read, _, count) = reader.read_record(text, &mut fields, &mut ends[1..]);
            assert!(result == ReadRecordResult::Record && count == 6, "malformed line");
            for column in columns {
                put_span(out, &fields, ends[column], ends[column + 1]);
                out.push(separator);
            }
            out.pop();
            out.push(b'\n');
            text = &text[read..];
        }
    })
}

pub fn simd_csv<const N: usize>(columns: [usize; N], separator: u8) -> io::Result<()> {
    let (input, mut output) = streams()?;
    // A whole block would get pages of its own: see `MARGIN`.
    let mut reader = simd_csv::ZeroCopyReaderBuilder::with_capacity(BLOCK / 2)
        .has_headers(false)
        .from_reader(input);
    let mut out = Vec::with_capacity(2 * BLOCK);
    while let Some(record) = reader.read_byte_record()? {
        for column in columns {
            out.extend_from_slice(&record[column]);
            out.push(separator);
        }
        out.pop();
        out.push(b'\n');
        if out.len() >= BLOCK {
            output.write_all(&out)?;
            out.clear();
        }
    }
    output.write_all(&out)
}

pub fn percent_encoding(text: &[u8], out: &mut Vec<u8>) {
    out.extend(percent_encoding::percent_decode(text));
}

pub fn urlencoding(text: &[u8], out: &mut Vec<u8>) {
    out.extend_from_slice(&urlencoding::decode_binary(text));
}

fn whole_triples(block: &[u8]) -> usize {
    block.len() - block.len() % 3
}

pub fn base64() -> io::Result<()> {
    let engine = Simd::standard(PAD);
    run_in_slice(whole_triples, 2, |bytes, out| {
        engine.encode_slice(bytes, out).expect("enough room")
    })
}

pub fn base64_simd() -> io::Result<()> {
    run_in_slice(whole_triples, 2, |bytes, out| {
        base64_simd::STANDARD.encode(bytes, out.as_out()).len()
    })
}
