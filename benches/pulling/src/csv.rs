//! Whole fields without their quotes, and the ends of rows.

use std::convert::Infallible;

use crate::{Way, weigh};

include!(concat!(env!("GENERATED"), "/csv.rs"));
use fields::{Event, Parser};

pub const WAYS: &[Way] = &[
    ("simd-csv, zero-copy", zero_copy),
    ("simd-csv, in memory", in_memory),
    ("parse", by_parse),
    ("Parser", pull),
    ("Sink", by_sink),
];

fn zero_copy(input: &[u8]) -> u64 {
    let mut reader = simd_csv::ZeroCopyReaderBuilder::new().has_headers(false).from_reader(input);
    let mut sum = 0;
    while let Some(record) = reader.read_byte_record().unwrap() {
        sum += 1 + record.unescaped_iter().map(|field| weigh(&field)).sum::<u64>();
    }
    sum
}

fn in_memory(input: &[u8]) -> u64 {
    let mut reader = simd_csv::TotalReaderBuilder::new().has_headers(false).from_bytes(input);
    let (mut record, mut sum) = (simd_csv::ByteRecord::new(), 0);
    while reader.read_byte_record(&mut record) {
        sum += 1 + record.iter().map(weigh).sum::<u64>();
    }
    sum
}

#[inline(always)]
fn value(event: Event) -> u64 {
    match event {
        Event::Cell { text } => weigh(text),
        Event::Row => 1,
    }
}

fn by_parse(input: &[u8]) -> u64 {
    let (mut events, mut sum) = (fields::parse(input), 0);
    while let Some(item) = events.next() {
        sum += value(item.unwrap().0);
    }
    sum
}

fn pull(input: &[u8]) -> u64 {
    let (mut parser, mut sum) = (Parser::new(), 0);
    for mut chunk in input.chunks(1 << 16) {
        while let Some((event, _)) = parser.next(&mut chunk).unwrap() {
            sum += value(event);
        }
    }
    sum
}

struct Sum(u64);

impl fields::Sink for Sum {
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
    let (mut transducer, mut sum) = (fields::Transducer::new(), Sum(0));
    input.chunks(1 << 16).for_each(|chunk| transducer.feed(chunk, &mut sum).unwrap());
    sum.0
}
