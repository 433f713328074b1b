//! Times one way to run a generated module. `MODULE` names its file at compile time, and the `cfg`
//! `way` is `feed`, `append`, `parse` or `file`.
//!
//! `FILE SIZE` prints the best MB/s of some runs on pieces of that size, and the amount of output.

use std::hint::black_box;
use std::time::Instant;

mod generated {
    include!(env!("MODULE"));
}
use generated::main as program;

const LEAST_SECONDS: f64 = 0.1;

#[cfg(way = "feed")]
fn run(input: &[u8], size: usize) -> usize {
    let (mut transducer, mut output, mut total) = (program::Transducer::new(), vec![], 0);
    for chunk in input.chunks(size) {
        transducer.feed(chunk, &mut output).unwrap();
        total += black_box(&output).len();
        output.clear();
    }
    transducer.finish(&mut output).unwrap();
    total + output.len()
}

#[cfg(way = "append")]
fn run(input: &[u8], size: usize) -> usize {
    let mut output = vec![];
    let call = |piece| {
        output.clear();
        program::append(piece, &mut output).unwrap();
        black_box(&output).len()
    };
    input.chunks(size).map(call).sum()
}

#[cfg(way = "parse")]
fn run(input: &[u8], size: usize) -> usize {
    let (mut parser, mut events) = (program::Parser::new(), 0);
    for mut chunk in input.chunks(size) {
        while black_box(parser.next(&mut chunk).unwrap()).is_some() {
            events += 1;
        }
    }
    events
}

#[cfg(way = "file")]
fn run(input: &[u8], _: usize) -> usize {
    program::copy_seekable(std::io::Cursor::new(input), std::io::sink()).unwrap() as usize
}

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let (input, size) = (std::fs::read(&arguments[1]).unwrap(), arguments[2].parse().unwrap());
    let (first, mut best, mut amount) = (Instant::now(), f64::MAX, 0);
    while first.elapsed().as_secs_f64() < LEAST_SECONDS {
        let start = Instant::now();
        amount = run(black_box(&input), size);
        best = best.min(start.elapsed().as_secs_f64());
    }
    println!("{} {amount}", input.len() as f64 / 1e6 / best);
}
