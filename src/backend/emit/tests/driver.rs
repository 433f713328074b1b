//! Compiled by the tests beside the generated modules. It reads trials from standard input, and
//! checks each through every part of the generated API.

use std::io::Read;

/// The letters written (events from 256 on), and the offset of a rejection.
type Outcome = (Vec<u32>, Option<u64>);

struct Letters(Vec<u32>);

struct Trial {
    input: Vec<u8>,
    expected: Outcome,
    bound: usize,
    seed: u64,
}

impl Trial {
    fn random(&mut self, below: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.seed >> 33) as usize % below
    }

    /// Each chunk is an allocation of its own, so that a memory checker sees a read past its end.
    fn chunks(&mut self, longest: usize) -> Vec<Box<[u8]>> {
        let (mut chunks, mut start) = (Vec::new(), 0);
        while start < self.input.len() {
            let end = self.input.len().min(start + self.random(longest + 1));
            chunks.push(self.input[start..end].into());
            start = end;
        }
        chunks
    }

    fn check_bytes(&self, api: &str, output: Vec<u8>, offset: Option<u64>) {
        let bytes = self.expected.0.iter().filter_map(|&letter| u8::try_from(letter).ok());
        assert_eq!((output, offset), (bytes.collect(), self.expected.1), "{api}");
    }
}

/// Moves a few bytes at a time, and is often interrupted.
struct Awkward<T>(T, usize);

impl<T> Awkward<T> {
    fn step(&mut self, length: usize) -> std::io::Result<usize> {
        self.1 += 1;
        match self.1 % 4 {
            0 => Err(std::io::ErrorKind::Interrupted.into()),
            _ => Ok(length.min(1 + self.1 * self.1 % 97)),
        }
    }
}

impl Read for Awkward<&[u8]> {
    fn read(&mut self, block: &mut [u8]) -> std::io::Result<usize> {
        let length = self.step(block.len())?;
        self.0.read(&mut block[..length])
    }
}

impl std::io::Write for Awkward<&mut Vec<u8>> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        let length = self.step(bytes.len())?;
        self.0.write(&bytes[..length])
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

macro_rules! sink {
    ($($module:ident)::+) => {
        impl $($module)::+::Sink for Letters {
            type Error = ();

            fn bytes(&mut self, bytes: &[u8]) -> Result<(), ()> {
                assert!(!bytes.is_empty());
                self.0.extend(bytes.iter().map(|&byte| u32::from(byte)));
                Ok(())
            }

            fn event(&mut self, event: $($module)::+::Event) -> Result<(), ()> {
                self.0.push(256 + event as u32);
                Ok(())
            }
        }
    };
}

macro_rules! core_api {
    ($($module:ident)::+) => {
        |trial: &mut Trial| {
            use $($module)::+::Transducer;
            for longest in [1, 9, 150, 1 << 30] {
                let (mut transducer, mut letters) = (Transducer::new(), Letters(Vec::new()));
                for chunk in trial.chunks(longest) {
                    _ = transducer.feed(&chunk, &mut letters);
                    assert!(transducer.held_bytes() <= trial.bound);
                }
                let offset = transducer.clone().finish(&mut letters).err().map(|error| error.offset());
                assert_eq!((letters.0, offset), trial.expected, "chunks of up to {longest}");
            }
            let (mut transducer, mut output, mut read) = (Transducer::new(), Vec::new(), 0);
            let offset = loop {
                let (mut room, ended) = (vec![0; 1 + trial.random(40)], read == trial.input.len());
                let written = match ended {
                    true => transducer.finish_into(&mut room),
                    false => transducer.feed_into(&trial.input[read..], &mut room).map(|progress| {
                        read += progress.read;
                        progress.written
                    }),
                };
                match written {
                    Ok(0) if ended => break None,
                    Ok(written) => output.extend(&room[..written]),
                    Err(error) => break Some(error.offset()),
                }
            };
            trial.check_bytes("feed_into", output, offset);
        }
    };
}

macro_rules! whole_api {
    ($($module:ident)::+) => {
        |trial: &mut Trial| {
            use std::io::{Cursor, Write};
            use $($module)::+ as module;
            (core_api!(module))(trial);
            let input = &trial.input[..];
            let check = |api: &str, run: &dyn Fn(&mut Vec<u8>) -> std::io::Result<()>| {
                let mut output = Vec::new();
                let error = run(&mut output).err().map(|error| error.downcast::<module::Error>().unwrap());
                trial.check_bytes(api, output, error.map(|error| error.offset()));
            };
            check("copy", &|output| module::copy(Awkward(input, 0), Awkward(output, 0)).map(drop));
            check("copy_seekable", &|output| module::copy_seekable(Cursor::new(input), output).map(drop));
            check("Reader", &|output| module::Reader::new(Awkward(input, 0)).read_to_end(output).map(drop));
            check("Writer", &|output| {
                let mut writer = module::Writer::new(Awkward(output, 0));
                input.chunks(33).try_for_each(|chunk| writer.write_all(chunk))?;
                writer.finish().map(drop)
            });
            match module::transform(input) {
                Ok(output) => trial.check_bytes("transform", output, None),
                Err(error) => assert_eq!(Some(error.offset()), trial.expected.1),
            }
            let (whole, mut appended) = (module::transform(input), b"before".to_vec());
            let outcome = module::append(input, &mut appended);
            assert_eq!(outcome.map(|()| appended[6..].to_vec()), whole, "append");
            assert!(appended.starts_with(b"before") && (whole.is_ok() || appended.len() == 6));
            let borrowing = module::transform_cow(input);
            let is_borrowed = matches!(borrowing, Ok(std::borrow::Cow::Borrowed(_)));
            assert_eq!(is_borrowed, whole.as_deref() == Ok(input), "borrowed");
            assert_eq!(borrowing.map(|output| output.to_vec()), whole, "transform_cow");
        }
    };
}

include!("modules.rs");

fn main() {
    let mut text = String::new();
    std::io::stdin().read_to_string(&mut text).unwrap();
    let is_repeat = std::env::var("UNTWIST_VECTORS").is_ok_and(|level| level != "portable");
    for (seed, line) in (0..).zip(text.lines()) {
        let numbers =
            |field: &str| field.split_whitespace().map(|word| word.parse().unwrap()).collect();
        let fields: Vec<Vec<u64>> = line.split(';').map(numbers).collect();
        let mut trial = Trial {
            input: fields[1].iter().map(|&byte| byte as u8).collect(),
            expected: (
                fields[2].iter().map(|&letter| letter as u32).collect(),
                fields[3].first().copied(),
            ),
            bound: fields[0][1] as usize,
            seed,
        };
        println!("{} \"{}\"", fields[0][0], trial.input.escape_ascii());
        // Code with only one level would do the same again.
        if fields[0][2] == 1 || !is_repeat {
            CHECKS[fields[0][0] as usize](&mut trial);
        }
    }
}
