//! Measures a generated module through its API. `MODULE` names its file at compile time.
//!
//! `feed FILE RUNS SIZE...` prints the median MB/s for each size of chunk.
//! `count FILE` prints how many times over `copy_seekable` reads the file.

use std::fs::{self, File};
use std::hint::black_box;
use std::io::{self, Read, Seek, SeekFrom};
use std::time::Instant;

mod generated {
    include!(env!("MODULE"));
}
use generated::main as program;

struct Counted(File, u64);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&length| self.1 += length as u64)
    }
}

impl Seek for Counted {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.0.seek(position)
    }
}

fn speed(input: &[u8], size: usize) -> io::Result<f64> {
    let (mut transducer, mut output, start) = (program::Transducer::new(), vec![], Instant::now());
    for chunk in input.chunks(size) {
        transducer.feed(chunk, &mut output)?;
        black_box(&mut output).clear();
    }
    transducer.finish(&mut output)?;
    Ok(input.len() as f64 / 1e6 / start.elapsed().as_secs_f64())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().collect();
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[1..] {
        ["feed", path, runs, sizes @ ..] => {
            let (input, mut speeds) = (fs::read(path)?, vec![Vec::new(); sizes.len()]);
            for _ in 0..runs.parse()? {
                for (size, speeds) in sizes.iter().zip(&mut speeds) {
                    speeds.push(speed(&input, size.parse()?)?);
                }
            }
            for mut speeds in speeds {
                speeds.sort_by(f64::total_cmp);
                println!("{}", speeds[speeds.len() / 2]);
            }
        }
        ["count", path] => {
            let mut file = Counted(File::open(path)?, 0);
            program::copy_seekable(&mut file, io::sink())?;
            println!("{}", file.1 as f64 / file.0.metadata()?.len() as f64);
        }
        _ => return Err("usage: driver feed FILE RUNS SIZE... | driver count FILE".into()),
    }
    Ok(())
}
