//! Times generated parsers beside other crates, in memory. `parsers.py` generates and runs it.
//!
//! `pulling KIND FILE RUNS` prints a line for each way to read the file: its name and its median
//! MB/s. Each way adds up the same things about what it reads, and the sums have to agree.

mod csv;
mod http;
mod lexer;

use std::hint::black_box;
use std::time::Instant;

type Way = (&'static str, fn(&[u8]) -> u64);

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, kind, file, runs] = &arguments[..] else { panic!("usage: pulling KIND FILE RUNS") };
    let ways = match kind.as_str() {
        "http" => http::WHOLE,
        "http-16" => http::IN_PIECES,
        "lexer" => lexer::plain::WAYS,
        "wide_lexer" => lexer::wide::WAYS,
        "csv" => csv::WAYS,
        _ => panic!("there is no kind {kind}"),
    };
    let input = std::fs::read(file).expect("the input can be read");
    let (expected, mut times) = (ways[0].1(&input), vec![Vec::new(); ways.len()]);
    // They take turns, to share any noise.
    for _ in 0..runs.parse().expect("RUNS is a number") {
        for ((name, way), times) in ways.iter().zip(&mut times) {
            let start = Instant::now();
            assert_eq!(way(black_box(&input)), expected, "{name} reads something else");
            times.push(start.elapsed());
        }
    }
    for ((name, _), times) in ways.iter().zip(&mut times) {
        times.sort();
        println!("{name}\t{}", input.len() as f64 / 1e6 / times[times.len() / 2].as_secs_f64());
    }
}

/// Stands for a use of the text, which needs it to be in memory.
#[inline(always)]
fn weigh(text: &[u8]) -> u64 {
    text.len() as u64 + u64::from(text.last().copied().unwrap_or(0))
}
