//! Turns the bytes of a connection into requests. The parsers check the syntax and say how each body
//! is framed. Counting its bytes is done here.

untwistc_macros::transducer! {
    pub rule heads = std::http::requests;
    pub rule chunks = std::http::chunks;
}
use heads::Event;

/// The most bytes in a head, and in the size lines and trailers of a chunked body.
pub const LONGEST_HEAD: u64 = 16 << 10;
pub const LONGEST_BODY: u64 = 8 << 20;

#[derive(Debug, Default, PartialEq)]
pub struct Request {
    pub method: String,
    pub target: String,
    pub headers: Vec<(String, Vec<u8>)>,
    pub body: Vec<u8>,
    /// The digit after `HTTP/1.`.
    pub version: u8,
}

#[derive(Debug, PartialEq)]
pub enum Step {
    /// The client waits to be told to send its body.
    Continue,
    Request(Request),
}

/// The status to answer with before closing the connection, and the cause.
#[derive(Debug, PartialEq)]
pub struct Refusal(pub &'static str, pub String);

#[derive(Clone, Copy, Default, PartialEq)]
enum Phase {
    #[default]
    Head,
    Counted,
    Chunked,
}

#[derive(Default)]
pub struct Reader {
    heads: heads::Parser,
    chunks: chunks::Parser,
    phase: Phase,
    /// The phase that follows the head.
    framing: Phase,
    request: Request,
    /// The bytes still to take, of the body or of its current chunk.
    due: u64,
    /// How many bytes the parser has read in this phase.
    parsed: u64,
}

impl Request {
    /// Whether a header has this word in its list.
    pub fn says(&self, name: &str, word: &str) -> bool {
        let values = self.headers.iter().filter(|header| header.0.eq_ignore_ascii_case(name));
        let mut words = values.flat_map(|header| header.1.split(|&byte| byte == b','));
        words.any(|own| own.trim_ascii().eq_ignore_ascii_case(word.as_bytes()))
    }
}

impl Reader {
    /// Reads `input` up to the next step. `None` means that it is used up.
    pub fn next(&mut self, input: &mut &[u8]) -> Result<Option<Step>, Refusal> {
        loop {
            let taken = match self.phase {
                Phase::Head => &[][..],
                Phase::Counted => self.heads.take(input, self.due),
                Phase::Chunked => self.chunks.take(input, self.due),
            };
            self.request.body.extend_from_slice(taken);
            self.due -= taken.len() as u64;
            match (self.phase, self.due) {
                (Phase::Counted, 0) => return Ok(Some(self.finish())),
                (Phase::Counted | Phase::Chunked, 1..) => return Ok(None),
                _ => {}
            }

            let length = input.len();
            let event = match self.phase {
                Phase::Chunked => self.chunks.next(input),
                _ => self.heads.next(input),
            };
            let event = event.map_err(|error| Refusal("400 Bad Request", error.to_string()))?;
            self.parsed += (length - input.len()) as u64;
            if self.parsed > LONGEST_HEAD {
                let cause = format!("a head may have {LONGEST_HEAD} bytes");
                return Err(Refusal("431 Request Header Fields Too Large", cause));
            }

            let request = &mut self.request;
            match event.map(|(event, _span)| event) {
                None => return Ok(None),
                Some(Event::Request { method, target, version }) => {
                    (request.method, request.target, request.version) =
                        (method.into(), target.into(), version);
                }
                // A trailer may not pass for a header.
                Some(Event::Header { .. }) if self.phase == Phase::Chunked => {}
                Some(Event::Header { name, value }) => {
                    request.headers.push((name.into(), value.into()))
                }
                Some(Event::Chunked) => self.framing = Phase::Chunked,
                Some(Event::Length { length: size } | Event::Chunk { size }) => {
                    self.expect(size)?
                }
                Some(Event::End) if self.phase == Phase::Chunked => return Ok(Some(self.finish())),
                Some(Event::End) => {
                    if self.start_body()? {
                        return Ok(Some(Step::Continue));
                    }
                }
            }
        }
    }

    fn expect(&mut self, size: u64) -> Result<(), Refusal> {
        if size > LONGEST_BODY - self.request.body.len() as u64 {
            return Err(Refusal(
                "413 Content Too Large",
                format!("a body may have {LONGEST_BODY} bytes"),
            ));
        }
        (self.due, self.parsed) = (size, if self.phase == Phase::Head { self.parsed } else { 0 });
        Ok(())
    }

    /// Returns whether the client waits before it sends the body.
    fn start_body(&mut self) -> Result<bool, Refusal> {
        let request = &self.request;
        let hosts = request.headers.iter().filter(|it| it.0.eq_ignore_ascii_case("host")).count();
        if hosts > 1 || hosts == 0 && request.version == 1 {
            return Err(Refusal("400 Bad Request", "a request needs one `Host`".into()));
        }
        self.phase = if self.framing == Phase::Chunked { Phase::Chunked } else { Phase::Counted };
        self.parsed = 0;
        Ok(request.version == 1 && request.says("expect", "100-continue"))
    }

    fn finish(&mut self) -> Step {
        (self.phase, self.framing, self.parsed) = (Phase::Head, Phase::Head, 0);
        Step::Request(std::mem::take(&mut self.request))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The target and the body of each request, or the status of a refusal.
    fn read(stream: &[u8], step: usize) -> Result<Vec<(String, Vec<u8>)>, &'static str> {
        let (mut reader, mut requests) = (Reader::default(), Vec::new());
        for mut input in stream.chunks(step) {
            while let Some(step) = reader.next(&mut input).map_err(|refusal| refusal.0)? {
                let Step::Request(request) = step else { continue };
                requests.push((request.target, request.body));
            }
        }
        Ok(requests)
    }

    #[test]
    fn pipelined_requests_are_the_same_under_every_chunking() {
        let stream = b"PUT /a HTTP/1.1\r\nHost: h\r\nContent-Length: 4\r\n\r\n\r\n\r\n\
            PUT /b HTTP/1.1\r\nTransfer-Encoding: chunked\r\nHost: h\r\n\r\n3\r\n0\r\n\r\n1;a=b\r\n!\r\n0\r\nA: b\r\n\r\n\
            GET /c HTTP/1.0\r\n\r\n";
        let expected =
            [("/a", "\r\n\r\n"), ("/b", "0\r\n!"), ("/c", "")].map(|it| (it.0.into(), it.1.into()));
        (1..=stream.len()).for_each(|step| assert_eq!(read(stream, step), Ok(expected.to_vec())));
    }

    #[test]
    fn limits_do_not_depend_on_the_chunking() {
        let head =
            |length: u64| format!("GET /{} HTTP/1.0\r\n\r\n", "a".repeat(length as usize - 18));
        for step in [1, 1000, 1 << 20] {
            assert!(
                read(head(LONGEST_HEAD).repeat(2).as_bytes(), step).is_ok_and(|it| it.len() == 2)
            );
            assert!(read(head(LONGEST_HEAD + 1).as_bytes(), step).unwrap_err().starts_with("431"));
        }
        let huge =
            b"PUT / HTTP/1.1\r\nHost: h\r\nTransfer-Encoding: chunked\r\n\r\nFFFFFFFFFFFFFFFF\r\n";
        assert!(read(huge, 7).unwrap_err().starts_with("413"));
    }
}
