//! Request heads, one after another.

use std::convert::Infallible;
use std::mem::MaybeUninit;

use crate::{Way, weigh};

include!(concat!(env!("GENERATED"), "/http.rs"));
use requests::{Event, Parser};

pub const WHOLE: &[Way] = &[
    ("httparse", |input| by_httparse(input, usize::MAX)),
    ("parse", by_parse),
    ("Parser", |input| pull(Parser::new(), input, usize::MAX)),
    ("Parser with a limit", |input| pull(Parser::new().with_max_held(8192), input, usize::MAX)),
    ("Sink", by_sink),
];

pub const IN_PIECES: &[Way] = &[
    ("httparse", |input| by_httparse(input, 16)),
    ("Parser", |input| pull(Parser::new(), input, 16)),
    ("Parser with a limit", |input| pull(Parser::new().with_max_held(8192), input, 16)),
];

/// It gets `step` more bytes each time that it has had too few, and starts the head again.
fn by_httparse(input: &[u8], step: usize) -> u64 {
    let (mut sum, mut start, mut end) = (0, 0, step.min(input.len()));
    while start < input.len() {
        let (mut headers, mut request) =
            ([MaybeUninit::uninit(); 64], httparse::Request::new(&mut []));
        match request.parse_with_uninit_headers(&input[start..end], &mut headers).unwrap() {
            httparse::Status::Partial => end = input.len().min(end + step),
            httparse::Status::Complete(length) => {
                sum += weigh(request.method.unwrap().as_bytes())
                    + weigh(request.path.unwrap().as_bytes());
                sum += u64::from(request.version.unwrap());
                sum += request
                    .headers
                    .iter()
                    .map(|it| weigh(it.name.as_bytes()) + weigh(it.value))
                    .sum::<u64>();
                start += length;
            }
        }
    }
    sum
}

#[inline(always)]
fn value(event: Event) -> u64 {
    match event {
        Event::Request { method, target, version } => {
            weigh(method.as_bytes()) + weigh(target.as_bytes()) + u64::from(version)
        }
        Event::Header { name, value } => weigh(name.as_bytes()) + weigh(value),
        _ => 0,
    }
}

fn by_parse(input: &[u8]) -> u64 {
    requests::parse(input).map(|item| value(item.unwrap().0)).sum()
}

#[inline(never)]
fn pull(mut parser: Parser, input: &[u8], step: usize) -> u64 {
    let mut sum = 0;
    for mut chunk in input.chunks(step) {
        while let Some((event, _)) = parser.next(&mut chunk).unwrap() {
            sum += value(event);
        }
    }
    sum
}

struct Sum(u64);

impl requests::Sink for Sum {
    type Error = Infallible;

    fn bytes(&mut self, _: &[u8]) -> Result<(), Infallible> {
        Ok(())
    }

    fn event(&mut self, event: Event) -> Result<(), Infallible> {
        self.0 += value(event);
        Ok(())
    }
}

fn by_sink(input: &[u8]) -> u64 {
    let mut sum = Sum(0);
    requests::Transducer::new().feed(input, &mut sum).unwrap();
    sum.0
}
