//! Messages in their frames. lsp-server's own reader gives up at the first bad one, and reserves
//! whatever length a header claims.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

use super::Event;

/// Room for a file at the limit `source-size` in which JSON escapes every byte.
const LONGEST_MESSAGE: u64 = 128 << 20;
const LONGEST_HEADER: u64 = 4096;
const LENGTH: &str = "content-length:";

pub(super) enum Outgoing {
    Message(Message),
    /// The answer to a message that has no id to answer to.
    Complaint(ErrorCode, String),
}

/// `None` at the end of the input.
pub(super) fn receive(input: &mut impl BufRead) -> Option<Event> {
    let length = match content_length(input)? {
        Ok(length) => length,
        Err(cause) => return Some(Event::Malformed(ErrorCode::ParseError, cause)),
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&read| read as u64 == length)?;
    Some(match serde_json::from_slice::<Value>(&body).map(serde_json::from_value) {
        Ok(Ok(message)) => Event::Received(message),
        Ok(Err(_)) => Event::Malformed(
            ErrorCode::InvalidRequest,
            "this is not a request, a response or a notification".to_owned(),
        ),
        Err(cause) => Event::Malformed(ErrorCode::ParseError, format!("this is not JSON: {cause}")),
    })
}

/// Reads up to the end of the next headers that have a length, passing over anything else.
fn content_length(input: &mut impl BufRead) -> Option<Result<u64, String>> {
    let (mut line, mut claimed) = (Vec::new(), None);
    loop {
        // What is kept of a line without an end may hold the start of a header.
        line.drain(..line.len().saturating_sub(2 * LENGTH.len()));
        input.take(LONGEST_HEADER).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        if !line.ends_with(b"\n") {
            continue;
        }
        let text = String::from_utf8_lossy(&std::mem::take(&mut line)).to_ascii_lowercase();
        // After a frame that was too short, the rest of its body stands before the header.
        if let Some((_, value)) = text.rsplit_once(LENGTH) {
            claimed = Some(value.trim().to_owned());
        } else if let (Some(value), "") = (&claimed, text.trim()) {
            let length = value.parse().ok().filter(|&length| length <= LONGEST_MESSAGE);
            return Some(length.ok_or_else(|| {
                format!("Content-Length is not a number up to {LONGEST_MESSAGE}: {value}")
            }));
        }
    }
}

pub(super) fn send(output: &mut impl Write, outgoing: &Outgoing) -> io::Result<()> {
    match outgoing {
        Outgoing::Message(message) => message.write(output),
        Outgoing::Complaint(code, message) => {
            let error = json!({ "code": *code as i32, "message": message });
            let body = json!({ "jsonrpc": "2.0", "id": null, "error": error }).to_string();
            write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
            output.flush()
        }
    }
}
