//! Compiled by the tests beside generated parsers. It reads trials from standard input, and checks
//! each through `Parser`, `parse` and a sink.

struct Trial {
    input: Vec<u8>,
    most_held: usize,
    /// The events with their spans, or `?` if the input is rejected, and the offset of an error.
    events: String,
    stop: String,
    seed: u64,
}

/// The events without their spans.
struct Events(String);

impl Trial {
    /// Each chunk is an allocation of its own, so that a memory checker sees a read past its end.
    fn chunks(&mut self, longest: usize) -> Vec<Box<[u8]>> {
        let (mut chunks, mut rest) = (Vec::new(), &self.input[..]);
        while !rest.is_empty() {
            self.seed =
                self.seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            let length = (self.seed >> 33) as usize % (longest + 1);
            chunks.extend(rest.split_off(..length.min(rest.len())).map(Box::from));
        }
        chunks
    }

    fn check(&mut self, api: &str, events: String, stop: Option<u64>) {
        if self.events == "?" {
            self.events = events.clone();
        }
        assert_eq!((&events, &format!("{stop:?}")), (&self.events, &self.stop), "{api}");
    }
}

macro_rules! sink {
    ($($module:ident)::+) => {
        impl $($module)::+::Sink for Events {
            type Error = ();

            fn bytes(&mut self, _: &[u8]) -> Result<(), ()> {
                Ok(())
            }

            fn event(&mut self, event: $($module)::+::Event<'_>) -> Result<(), ()> {
                self.0 += &format!("{event:?};");
                Ok(())
            }
        }
    };
}

macro_rules! check {
    ($($module:ident)::+) => {
        |trial: &mut Trial| {
            use $($module)::+::{Error, Parser, Transducer, parse};
            let pull = |mut parser: Parser, chunks: Vec<Box<[u8]>>, most_held: usize| {
                let mut events = String::new();
                let mut run = || -> Result<(), Error> {
                    for chunk in &chunks {
                        let mut input = &chunk[..];
                        while let Some((event, span)) = parser.next(&mut input)? {
                            events += &format!("{event:?} at {span:?};");
                        }
                        assert!(input.is_empty() && parser.held_bytes() <= most_held);
                        parser = parser.clone();
                    }
                    while let Some((event, span)) = parser.finish()? {
                        events += &format!("{event:?} at {span:?};");
                    }
                    Ok(())
                };
                let error = run().err();
                (events, error)
            };
            let (limit, mut limited) = (trial.input.len() % 23, None);
            for longest in [1, 7, 50, 1 << 30] {
                let (events, error) = pull(Parser::new(), trial.chunks(longest), trial.most_held);
                trial.check(&format!("chunks of up to {longest}"), events, error.map(|it| it.offset()));
                let got = pull(Parser::new().with_max_held(limit), trial.chunks(longest), limit);
                assert_eq!(&got, limited.get_or_insert_with(|| got.clone()), "at most {limit}");
            }

            let (input, mut events, mut stop) = (trial.input.clone(), String::new(), None);
            let mut whole = parse(&input);
            #[allow(clippy::while_let_on_iterator)]
            while let Some(item) = whole.next() {
                match item {
                    Ok((event, span)) => events += &format!("{event:?} at {span:?};"),
                    Err(error) => assert!(stop.replace(error.offset()).is_none()),
                }
            }
            trial.check("parse", events, stop);

            let (mut transducer, mut sink) = (Transducer::new(), Events(String::new()));
            trial.chunks(9).iter().for_each(|chunk| _ = transducer.feed(chunk, &mut sink));
            let stop = transducer.finish(&mut sink).err().map(|error| error.offset());
            assert_eq!(format!("{stop:?}"), trial.stop, "sink");
            assert!(stop.is_some() || sink.0.matches(';').count() == trial.events.matches(';').count());
            assert!(stop.is_some() || sink.0.split_terminator(';').all(|it| trial.events.contains(it)));
        }
    };
}

include!("modules.rs");

fn main() {
    for (seed, line) in (0..).zip(std::io::stdin().lines()) {
        let line = line.unwrap();
        let [numbers, events, stop] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let numbers =
            Vec::from_iter(numbers.split_whitespace().map(|it| it.parse::<u64>().unwrap()));
        let input = Vec::from_iter(numbers[2..].iter().map(|&byte| byte as u8));
        println!("{} \"{}\"", numbers[0], input.escape_ascii());
        let (most_held, events, stop) = (numbers[1] as usize, events.into(), stop.into());
        CHECKS[numbers[0] as usize](&mut Trial { input, most_held, events, stop, seed });
    }
}
