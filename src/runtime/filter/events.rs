//! The printers: of bytes alone, and of JSON lines.
//!
//! Those are `{"event":"Field"}`, and the bytes between two events as `{"text":"…"}`,
//! or as `{"bytes":[…]}` if they are not UTF-8. An event with fields has them under `"fields"`.

use std::io::{self, BufWriter, Write};

use super::{Destination, Fields};
use crate::runtime::tables::{FieldCheck, Value};

/// Takes the output. It is flushed whenever the input may pause.
pub(crate) trait Printer: Write + Send {
    fn event(&mut self, _event: u32) -> io::Result<()> {
        Ok(())
    }

    #[cfg(not(untwist_no_fields))]
    fn event_with(&mut self, _fields: &dyn Fields) -> io::Result<()> {
        Ok(())
    }

    fn close(&mut self) -> io::Result<()> {
        self.flush()
    }
}

impl Printer for &mut Destination {}

/// An event's name, and the name of each field with the check that reads it.
pub(crate) struct Signature<'a>(pub(crate) &'a str, pub(crate) &'a [(&'a str, FieldCheck<'a>)]);

pub(crate) struct EventPrinter<'p> {
    signatures: &'p [Signature<'p>],
    text: Vec<u8>,
    output: BufWriter<&'p mut Destination>,
}

impl<'p> EventPrinter<'p> {
    /// Text with no event in it is cut into lines of about this size, so that memory stays bounded.
    const LONGEST_TEXT: usize = 1 << 20;

    pub(super) fn new(signatures: &'p [Signature<'p>], destination: &'p mut Destination) -> Self {
        Self {
            signatures,
            text: Vec::new(),
            output: BufWriter::with_capacity(1 << 16, destination),
        }
    }

    fn print_text(&mut self, length: usize) -> io::Result<()> {
        if length == 0 {
            return Ok(());
        }
        let text = &self.text[..length];
        let key = if str::from_utf8(text).is_ok() { "text" } else { "bytes" };
        write!(self.output, "{{\"{key}\":")?;
        write_json(&mut self.output, text)?;
        self.text.drain(..length);
        self.output.write_all(b"}\n")
    }

    /// Names are identifiers, which need no escapes.
    fn start_event(&mut self, event: u32) -> io::Result<()> {
        self.print_text(self.text.len())?;
        write!(self.output, "{{\"event\":\"{}\"", self.signatures[event as usize].0)
    }
}

/// A string, or an array of numbers if the bytes are not UTF-8.
fn write_json(output: &mut impl Write, bytes: &[u8]) -> io::Result<()> {
    if str::from_utf8(bytes).is_err() {
        for (index, byte) in bytes.iter().enumerate() {
            write!(output, "{}{byte}", if index == 0 { '[' } else { ',' })?;
        }
        return output.write_all(b"]");
    }
    const SHORT_ESCAPES: [&[u8]; 2] = [b"\"\\\x08\x0C\n\r\t", b"\"\\bfnrt"];
    let is_escaped = |&byte: &u8| matches!(byte, ..b' ' | b'"' | b'\\');
    output.write_all(b"\"")?;
    for part in bytes.split_inclusive(is_escaped) {
        let Some((last, plain)) = part.split_last().filter(|it| is_escaped(it.0)) else {
            output.write_all(part)?;
            continue;
        };
        output.write_all(plain)?;
        match SHORT_ESCAPES[0].iter().position(|byte| byte == last) {
            Some(index) => output.write_all(&[b'\\', SHORT_ESCAPES[1][index]])?,
            None => write!(output, "\\u{last:04x}")?,
        }
    }
    output.write_all(b"\"")
}

impl Write for EventPrinter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const LONGEST: usize = EventPrinter::LONGEST_TEXT;
        let bytes = &bytes[..bytes.len().min(LONGEST)];
        self.text.extend_from_slice(bytes);
        while self.text.len() > LONGEST {
            let starts_character = |&index: &usize| self.text[index] & 0xC0 != 0x80;
            let cut = (LONGEST - 3..=LONGEST).rfind(starts_character);
            self.print_text(cut.unwrap_or(LONGEST))?;
        }
        Ok(bytes.len())
    }

    /// Text waits for the next event, so that the lines do not depend on how the input arrives.
    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

impl Printer for EventPrinter<'_> {
    fn event(&mut self, event: u32) -> io::Result<()> {
        self.start_event(event)?;
        self.output.write_all(b"}\n")
    }

    #[cfg(not(untwist_no_fields))]
    fn event_with(&mut self, texts: &dyn Fields) -> io::Result<()> {
        self.start_event(texts.number())?;
        let (Signature(_, fields), output) =
            (&self.signatures[texts.number() as usize], &mut self.output);
        for (index, (name, check)) in fields.iter().enumerate() {
            write!(output, ",{}\"{name}\":", if index == 0 { "\"fields\":{" } else { "" })?;
            match check.value_of(texts.text_of(index)).unwrap_or(Value::Absent) {
                Value::Absent => output.write_all(b"null")?,
                Value::Text(text) => write_json(output, text)?,
                Value::Integer(number) => write!(output, "{number}")?,
                Value::Float(number) => write!(output, "{number:?}")?,
            }
        }
        output.write_all(if fields.is_empty() { b"}\n" } else { b"}}\n" })
    }

    fn close(&mut self) -> io::Result<()> {
        self.print_text(self.text.len())?;
        self.flush()
    }
}
