//! The regex and aho-corasick crates as a filter: `wild-peer STAGES.json [BLOCK_BYTES]`.
//!
//! They cannot stream, so they get blocks of whole lines. The expected output is made with one
//! block. The seconds spent before the first read go to standard error, to be left out of the time.

use std::error::Error;
use std::io::{self, Read, Write};
use std::time::Instant;

use aho_corasick::{AhoCorasick, AhoCorasickKind, MatchKind};
use regex::bytes::{Regex, RegexBuilder};
use serde_json::Value;

/// A large allocation starts 16 bytes past a page boundary. On Zen 3, reading a file to an address
/// that is 1 to 31 bytes past one takes seven times as long, so blocks start at 64.
const MARGIN: usize = 48;

enum Part {
    Text(Vec<u8>),
    Group(usize),
}

enum Stage {
    Pattern(Regex, Vec<Part>),
    Dictionary(AhoCorasick, Vec<String>),
}

impl Stage {
    fn new(stage: &Value) -> Result<Self, Box<dyn Error>> {
        if let Some(words) = stage["words"].as_object() {
            let mut builder = AhoCorasick::builder();
            builder.match_kind(MatchKind::LeftmostFirst).kind(Some(AhoCorasickKind::DFA));
            let values = words.values().filter_map(Value::as_str).map(str::to_owned);
            return Ok(Self::Dictionary(builder.build(words.keys())?, values.collect()));
        }
        let mut builder = RegexBuilder::new(stage["pattern"].as_str().ok_or("no pattern")?);
        let regex = builder.unicode(false).size_limit(1 << 30).dfa_size_limit(256 << 20).build()?;
        let group = |name| regex.capture_names().position(|it| it == Some(name)).unwrap_or(0);
        let parts =
            stage["template"].as_array().ok_or("no template")?.iter().filter_map(Value::as_str);
        let parts = parts.map(|part| match part.strip_prefix('$') {
            Some(name) => Part::Group(group(name)),
            None => Part::Text(part.into()),
        });
        let parts = parts.collect();
        Ok(Self::Pattern(regex, parts))
    }

    fn apply(&self, input: &[u8], output: &mut Vec<u8>) {
        let mut done = 0;
        match self {
            Self::Dictionary(words, values) => {
                for found in words.find_iter(input) {
                    output.extend_from_slice(&input[done..found.start()]);
                    output.extend_from_slice(values[found.pattern()].as_bytes());
                    done = found.end();
                }
            }
            Self::Pattern(regex, parts) => {
                let needs_groups = parts.iter().any(|part| matches!(part, Part::Group(1..)));
                let mut groups = regex.capture_locations();
                while let Some(found) = match needs_groups {
                    true => regex.captures_read_at(&mut groups, input, done),
                    false => regex.find_at(input, done),
                } {
                    assert!(!found.is_empty(), "the pattern matches nothing");
                    output.extend_from_slice(&input[done..found.start()]);
                    for part in parts {
                        output.extend_from_slice(match *part {
                            Part::Text(ref text) => text,
                            Part::Group(0) => found.as_bytes(),
                            Part::Group(group) => {
                                groups.get(group).map_or(&[], |(from, to)| &input[from..to])
                            }
                        });
                    }
                    done = found.end();
                }
            }
        }
        output.extend_from_slice(&input[done..]);
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let started = Instant::now();
    let path = std::env::args().nth(1).ok_or("usage: wild-peer STAGES.json [BLOCK_BYTES]")?;
    let stages: Vec<Value> = serde_json::from_slice(&std::fs::read(path)?)?;
    let stages = stages.iter().map(Stage::new).collect::<Result<Vec<_>, _>>()?;
    eprintln!("{}", started.elapsed().as_secs_f64());

    let size = std::env::args().nth(2).map_or(Ok(128 << 10), |size| size.parse())?;
    let (mut memory, mut filled) = (vec![0; MARGIN + size], 0);
    let (mut text, mut next) = (Vec::new(), Vec::new());
    loop {
        if MARGIN + filled == memory.len() {
            memory.resize(MARGIN + 2 * filled, 0);
        }
        let block = &mut memory[MARGIN..];
        let count = io::stdin().read(&mut block[filled..])?;
        filled += count;
        let whole = match count {
            0 => filled,
            _ => memchr::memrchr(b'\n', &block[..filled]).map_or(0, |at| at + 1),
        };
        for (index, stage) in stages.iter().enumerate() {
            next.clear();
            stage.apply(if index == 0 { &block[..whole] } else { &text }, &mut next);
            std::mem::swap(&mut text, &mut next);
        }
        io::stdout().write_all(&text)?;
        block.copy_within(whole..filled, 0);
        filled -= whole;
        if count == 0 {
            return Ok(io::stdout().flush()?);
        }
    }
}
