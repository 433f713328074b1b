//! Times calls of library items beside other crates. `calls.py` generates and runs it.
//!
//! `calling ITEM FILE LENGTH RUNS` cuts the file into strings of about that length, and prints a
//! line for each way to transform them into a reused buffer: its name and its median nanoseconds
//! for one. The outputs have to agree.

mod ways;

use std::hint::black_box;
use std::time::Instant;

/// Text is cut between characters.
fn cut(mut rest: &[u8], length: usize) -> Vec<&[u8]> {
    let (is_text, mut strings) = (str::from_utf8(rest).is_ok(), Vec::new());
    while rest.len() > length {
        let end = (0..=length).rfind(|&end| !is_text || rest[end] & 0xC0 != 0x80);
        strings.push(rest.split_off(..end.expect("a character is shorter")).expect("it is inside"));
    }
    strings
}

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, item, file, length, runs] = &arguments[..] else {
        panic!("usage: calling ITEM FILE LENGTH RUNS")
    };
    let (ways, input) = (ways::of(item), std::fs::read(file).expect("the input can be read"));
    let strings = cut(&input, length.parse().expect("LENGTH is a number"));
    let (mut output, mut expected) = (Vec::new(), Vec::new());
    for string in &strings {
        ways[0].1(&[string], &mut expected);
        for (name, way) in &ways {
            way(&[string], &mut output);
            assert!(output == expected, "{name} writes something else");
        }
    }
    let mut times = vec![Vec::new(); ways.len()];
    // They take turns, to share any noise.
    for _ in 0..runs.parse().expect("RUNS is a number") {
        for ((_, way), times) in ways.iter().zip(&mut times) {
            let start = Instant::now();
            way(black_box(&strings), &mut output);
            times.push(start.elapsed());
        }
    }
    for ((name, _), times) in ways.iter().zip(&mut times) {
        times.sort();
        println!("{name}\t{}", times[times.len() / 2].as_secs_f64() * 1e9 / strings.len() as f64);
    }
}
