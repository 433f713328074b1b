//! A codec for Redis's protocol. The parser reads each line, and this counts bytes and elements.
//!
//! Nothing is parsed twice: what has been read leaves the buffer at once, even half a frame.

use std::io;

use tokio_util::bytes::{Buf, BytesMut};
use tokio_util::codec::{Decoder, Encoder};

untwistc_macros::transducer! {
    pub rule frames = std::resp::v3;
}
use frames::Event;

const LONGEST_LINE: usize = 64 << 10;
/// Redis's own limit.
const LONGEST_STRING: u64 = 512 << 20;
/// A frame is dropped by recursion.
const DEEPEST: usize = 128;

#[derive(Clone, Debug, PartialEq)]
pub enum Frame {
    Null,
    Boolean(bool),
    Integer(i64),
    Double(f64),
    BigNumber(String),
    Text(Vec<u8>),
    Error(Vec<u8>),
    /// An array or a set.
    List(Vec<Frame>),
    Map(Vec<(Frame, Frame)>),
    Push(Vec<Frame>),
}

type Finish<T> = fn(Vec<T>) -> Frame;

/// A frame with elements, and how many it has unless it is streamed.
struct Open {
    finish: Finish<Frame>,
    count: Option<u64>,
    elements: Vec<Frame>,
}

pub struct Codec {
    parser: frames::Parser,
    open: Vec<Open>,
    /// The string that is being read, and how many of its bytes are still to come.
    string: (Finish<u8>, Vec<u8>),
    due: u64,
}

impl Default for Codec {
    fn default() -> Self {
        let parser = frames::Parser::new().with_max_held(LONGEST_LINE);
        Self { parser, open: Vec::new(), string: (Frame::Text, Vec::new()), due: 0 }
    }
}

fn invalid(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

fn pairs(elements: Vec<Frame>) -> Frame {
    let mut elements = elements.into_iter();
    Frame::Map(std::iter::from_fn(|| elements.next().zip(elements.next())).collect())
}

fn joined(parts: Vec<Frame>) -> Frame {
    let texts = parts
        .into_iter()
        .flat_map(|part| if let Frame::Text(text) = part { text } else { Vec::new() });
    Frame::Text(texts.collect())
}

impl Codec {
    fn next(&mut self, input: &mut &[u8]) -> io::Result<Option<Frame>> {
        loop {
            let taken = self.parser.take(input, self.due);
            self.string.1.extend_from_slice(taken);
            self.due -= taken.len() as u64;
            let Some((event, _span)) = self.parser.next(input)? else { return Ok(None) };
            let frame = match event {
                Event::Null => Some(Frame::Null),
                Event::True | Event::False => Some(Frame::Boolean(event == Event::True)),
                Event::Integer { value } => Some(Frame::Integer(value)),
                Event::Double { value } => Some(Frame::Double(value)),
                Event::Infinity => Some(Frame::Double(f64::INFINITY)),
                Event::NegativeInfinity => Some(Frame::Double(f64::NEG_INFINITY)),
                Event::NotANumber => Some(Frame::Double(f64::NAN)),
                Event::BigNumber { digits } => Some(Frame::BigNumber(digits.into())),
                Event::Simple { text } => Some(Frame::Text(text.into())),
                Event::Error { text } => Some(Frame::Error(text.into())),
                Event::Bulk { length } => self.start_string(Frame::Text, length)?,
                Event::BulkError { length } => self.start_string(Frame::Error, length)?,
                Event::Verbatim { length } => {
                    self.start_string(|text| Frame::Text(text[4..].into()), length)?
                }
                Event::BulkEnd => Some(self.string.0(std::mem::take(&mut self.string.1))),
                Event::Array { count } | Event::Set { count } => {
                    self.start(Frame::List, Some(count))?
                }
                Event::Push { count } => self.start(Frame::Push, Some(count))?,
                Event::Map { pairs: count } => self.start(pairs, Some(count.saturating_mul(2)))?,
                // The frame that the attributes describe stands for them all.
                Event::Attribute { pairs } => self.start(
                    |mut all| all.pop().unwrap_or(Frame::Null),
                    Some(pairs.saturating_mul(2) | 1),
                )?,
                Event::StreamedString => self.start(joined, None)?,
                Event::StreamedArray | Event::StreamedSet => self.start(Frame::List, None)?,
                Event::StreamedMap => self.start(pairs, None)?,
                Event::StreamEnd => {
                    let streamed = self.open.pop_if(|open| open.count.is_none());
                    let open =
                        streamed.ok_or_else(|| invalid("a stream ends that has not begun"))?;
                    Some((open.finish)(open.elements))
                }
            };
            if let Some(whole) = frame.and_then(|frame| self.add(frame)) {
                return Ok(Some(whole));
            }
        }
    }

    fn start_string(&mut self, finish: Finish<u8>, length: u64) -> io::Result<Option<Frame>> {
        (self.string.0, self.due) = (finish, length);
        if length > LONGEST_STRING { Err(invalid("a string is too long")) } else { Ok(None) }
    }

    /// Returns the frame if it has no elements.
    fn start(&mut self, finish: Finish<Frame>, count: Option<u64>) -> io::Result<Option<Frame>> {
        if count == Some(0) {
            return Ok(Some(finish(Vec::new())));
        }
        self.open.push(Open { finish, count, elements: Vec::new() });
        if self.open.len() > DEEPEST {
            Err(invalid("frames are nested too deeply"))
        } else {
            Ok(None)
        }
    }

    /// Adds an element to the open frames. Returns the outermost, if that is then whole.
    fn add(&mut self, mut frame: Frame) -> Option<Frame> {
        while let Some(innermost) = self.open.last_mut() {
            innermost.elements.push(frame);
            let full = self.open.pop_if(|open| open.count == Some(open.elements.len() as u64))?;
            frame = (full.finish)(full.elements);
        }
        Some(frame)
    }
}

impl Decoder for Codec {
    type Item = Frame;
    type Error = io::Error;

    fn decode(&mut self, buffer: &mut BytesMut) -> io::Result<Option<Frame>> {
        let mut input = &buffer[..];
        let frame = self.next(&mut input);
        buffer.advance(buffer.len() - input.len());
        frame
    }

    fn decode_eof(&mut self, buffer: &mut BytesMut) -> io::Result<Option<Frame>> {
        let frame = self.decode(buffer)?;
        if frame.is_none() && (self.parser.finish().is_err() || !self.open.is_empty()) {
            return Err(io::Error::new(
                io::ErrorKind::UnexpectedEof,
                "the last frame is cut short",
            ));
        }
        Ok(frame)
    }
}

/// A command is its words.
impl<Word: AsRef<[u8]>> Encoder<&[Word]> for Codec {
    type Error = io::Error;

    fn encode(&mut self, command: &[Word], buffer: &mut BytesMut) -> io::Result<()> {
        buffer.extend_from_slice(format!("*{}\r\n", command.len()).as_bytes());
        for word in command.iter().map(Word::as_ref) {
            for part in [format!("${}\r\n", word.len()).as_bytes(), word, b"\r\n"] {
                buffer.extend_from_slice(part);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode(stream: &[u8], step: usize) -> Result<Vec<Frame>, io::ErrorKind> {
        let (mut codec, mut buffer, mut frames) = (Codec::default(), BytesMut::new(), Vec::new());
        for chunk in stream.chunks(step) {
            buffer.extend_from_slice(chunk);
            while let Some(frame) = codec.decode(&mut buffer).map_err(|error| error.kind())? {
                frames.push(frame);
            }
        }
        codec.decode_eof(&mut buffer).map(|_| frames).map_err(|error| error.kind())
    }

    #[test]
    fn frames_are_the_same_under_every_chunking() {
        let stream = b"*2\r\n$4\r\n\r\n\r\n\r\n*0\r\n|1\r\n+ttl\r\n:9\r\n,0.5\r\n%?\r\n$?\r\n;1\r\na\r\n;1\r\nb\r\n;0\r\n_\r\n.\r\n";
        let expected = vec![
            Frame::List(vec![Frame::Text(b"\r\n\r\n".into()), Frame::List(Vec::new())]),
            Frame::Double(0.5),
            Frame::Map(vec![(Frame::Text(b"ab".into()), Frame::Null)]),
        ];
        (1..=stream.len()).for_each(|step| assert_eq!(decode(stream, step), Ok(expected.clone())));
    }

    #[test]
    fn damage_is_an_error() {
        let (deep, long) = (b"*1\r\n".repeat(1000), vec![b'+'; 100_000]);
        for damaged in [&b"$1\r\nab\r\n"[..], b".\r\n", b"$9999999999\r\n", &deep, &long] {
            assert_eq!(decode(damaged, 1 << 20), Err(io::ErrorKind::InvalidData));
        }
        for short in [&b"*2\r\n:1\r\n"[..], b"$5\r\nab", b"+O"] {
            assert_eq!(decode(short, 3), Err(io::ErrorKind::UnexpectedEof));
        }
    }
}
