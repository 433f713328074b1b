//! The Rust peers. `peers WORKLOAD PEER` filters standard input to standard output.

mod by_hand;
mod crates;
mod filter;
mod patterns;

use std::{env, io, process::ExitCode};

use filter::{anywhere, run, whole_lines};

fn dispatch(workload: &str, peer: &str) -> io::Result<()> {
    match (workload, peer) {
        ("html_escape", "regex") => patterns::html_escape(),
        ("html_escape", "aho-corasick") => patterns::html_escape_aho_corasick(),
        ("html_escape", "v_htmlescape") => run(anywhere, v_htmlescape::escape_bytes),
        ("html_escape", "rust") => by_hand::html_escape(),
        ("csv_project", "regex") => patterns::csv_project(),
        ("csv_project", "csv-core") => crates::csv_core([1, 4], b'\t'),
        ("csv_project", "simd-csv") => crates::simd_csv([1, 4], b'\t'),
        ("csv_project", "rust") => by_hand::csv([1, 4], b'\t'),
        ("csv_reorder", "regex") => patterns::csv_reorder(),
        ("csv_reorder", "csv-core") => crates::csv_core([4, 1, 0], b','),
        ("csv_reorder", "simd-csv") => crates::simd_csv([4, 1, 0], b','),
        ("csv_reorder", "rust") => by_hand::csv([4, 1, 0], b','),
        ("clf_to_json", "regex") => patterns::clf_to_json(),
        ("clf_to_json", "rust") => run(whole_lines, by_hand::clf_to_json),
        ("iso_dates", "regex") => patterns::iso_dates(),
        ("iso_dates", "rust") => run(whole_lines, by_hand::iso_dates),
        ("thousands", "regex") => patterns::thousands(),
        ("thousands", "rust") => run(whole_lines, by_hand::thousands),
        ("redact_ipv4", "regex") => patterns::redact_ipv4(),
        ("redact_ipv4", "rust") => run(whole_lines, by_hand::redact_ipv4),
        ("json_minify", "regex") => patterns::json_minify(),
        ("json_minify", "rust") => by_hand::json_minify(),
        ("url_decode", "regex") => patterns::url_decode(),
        ("url_decode", "percent-encoding") => run(whole_lines, crates::percent_encoding),
        ("url_decode", "urlencoding") => run(whole_lines, crates::urlencoding),
        ("url_decode", "rust") => run(whole_lines, by_hand::url_decode),
        ("base64_encode", "base64-crate") => crates::base64(),
        ("base64_encode", "base64-simd") => crates::base64_simd(),
        ("keywords", listing) => patterns::keywords(listing),
        ("rot13", "rust") => run(anywhere, by_hand::rot13),
        ("reverse_lines", "rust") => by_hand::reverse_lines(),
        _ => Err(io::Error::other(format!("no peer {peer} for {workload}"))),
    }
}

fn main() -> ExitCode {
    let result = match &env::args().collect::<Vec<_>>()[..] {
        [_, workload, peer] => dispatch(workload, peer),
        _ => Err(io::Error::other("usage: peers WORKLOAD PEER")),
    };
    if let Err(error) = &result {
        eprintln!("{error}");
    }
    ExitCode::from(u8::from(result.is_err()))
}
