//! SLIP framing for firmware: no `std`, no allocator and no `unsafe`.

#![no_std]
#![forbid(unsafe_code)]

untwistc_macros::include_transducer!("slip.tdx", no_std, safe);

use unframe::{Error, Event, Sink};

/// The most bytes in a packet.
pub const LONGEST: usize = 256;

/// A packet has more than [`LONGEST`] bytes.
#[derive(Debug, PartialEq, Eq)]
pub struct TooLong;

/// Calls a function with each packet that comes in.
pub struct Receiver<F> {
    parser: unframe::Transducer,
    packet: Packet<F>,
}

impl<F: FnMut(&[u8])> Receiver<F> {
    /// A receiver at the start of a packet.
    pub fn new(deliver: F) -> Self {
        let packet = Packet { bytes: [0; LONGEST], length: 0, deliver };
        Self { parser: unframe::Transducer::new(), packet }
    }

    /// Takes whatever the port has read, even one byte. After an error, make a new receiver.
    pub fn receive(&mut self, bytes: &[u8]) -> Result<(), Error<TooLong>> {
        self.parser.feed(bytes, &mut self.packet)
    }
}

struct Packet<F> {
    bytes: [u8; LONGEST],
    length: usize,
    deliver: F,
}

impl<F: FnMut(&[u8])> Sink for Packet<F> {
    type Error = TooLong;

    fn bytes(&mut self, bytes: &[u8]) -> Result<(), TooLong> {
        let end = self.length + bytes.len();
        self.bytes.get_mut(self.length..end).ok_or(TooLong)?.copy_from_slice(bytes);
        self.length = end;
        Ok(())
    }

    fn event(&mut self, Event::Packet: Event) -> Result<(), TooLong> {
        (self.deliver)(&self.bytes[..core::mem::take(&mut self.length)]);
        Ok(())
    }
}

/// Frames `packet` through a small buffer, and calls `transmit` whenever that has bytes to send.
pub fn send(mut packet: &[u8], mut transmit: impl FnMut(&[u8])) -> Result<(), Error> {
    let (mut framer, mut buffer) = (frame::Transducer::new(), [0; 16]);
    while !packet.is_empty() {
        let progress = framer.feed_into(packet, &mut buffer)?;
        transmit(&buffer[..progress.written]);
        packet = &packet[progress.read..];
    }
    while let written @ 1.. = framer.finish_into(&mut buffer)? {
        transmit(&buffer[..written]);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_survives_the_line() {
        let (sent, mut count) = (core::array::from_fn::<u8, LONGEST, _>(|index| index as u8), 0);
        let mut receiver = Receiver::new(|packet| {
            assert_eq!(packet, sent);
            count += 1;
        });
        for _ in 0..2 {
            send(&sent, |bytes| receiver.receive(bytes).unwrap()).unwrap();
        }
        assert_eq!(count, 2);
    }

    #[test]
    fn a_bad_escape_and_a_long_packet_are_errors() {
        let error = |bytes: &[u8]| Receiver::new(|_| {}).receive(bytes).unwrap_err();
        assert_eq!(error(b"ab\xDBc").offset(), 3);
        assert_eq!(error(&[0; LONGEST + 1]).into_sink_error(), Some(TooLong));
    }
}
