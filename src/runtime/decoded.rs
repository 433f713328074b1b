//! `decoded<p>`: turns UTF-16 that starts with a byte-order mark into UTF-8, in front of `p`.
//!
//! Its meaning is the rule `decoder` of `std::utf8`. Fused with that, a machine has ten times the
//! states, and other input would pay for them. Here other input goes straight through.

#[cfg(not(untwist_no_rereading))]
use super::InputFile;
use super::{Engine, Level, Pushed, Rejection, Target};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Decoder {
    Start,
    /// After the first byte of either mark.
    Marking(u8),
    Bytes,
    Units(Units),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Units {
    is_big_endian: bool,
    half: Option<u8>,
    high_surrogate: Option<u16>,
}

impl Units {
    /// Stands for a lone surrogate or an odd last byte, and is no UTF-8 either.
    const BROKEN: u8 = 0xFF;

    /// Takes a byte, and returns how many of the first four bytes of `room` it has filled.
    #[inline(always)]
    fn convert(&mut self, byte: u8, room: &mut [u8]) -> usize {
        let Some(first) = self.half.take() else {
            self.half = Some(byte);
            return 0;
        };
        let unit =
            u16::from_be_bytes(if self.is_big_endian { [first, byte] } else { [byte, first] });
        let (broken, code) = match (self.high_surrogate.take(), unit) {
            (Some(high), 0xDC00..=0xDFFF) => {
                (0, 0x1_0000 + (u32::from(high & 0x3FF) << 10 | u32::from(unit & 0x3FF)))
            }
            (high, _) => (usize::from(high.is_some()), u32::from(unit)),
        };
        room[..2].fill(Self::BROKEN);
        match char::from_u32(code) {
            Some(character) => broken + character.encode_utf8(&mut room[broken..]).len(),
            None if unit < 0xDC00 => {
                self.high_surrogate = Some(unit);
                broken
            }
            None => 1,
        }
    }

    /// A rejection is at the last byte of the character that causes it.
    fn pass<'a>(
        &mut self,
        input: &[u8],
        skipped: usize,
        inner: &mut dyn FnMut(Option<&[u8]>) -> Pushed<'a>,
    ) -> Pushed<'a> {
        // So much is converted at a time, on the stack.
        // Measured: with 64 UTF-16 loses 22%, and with 1,024 it gains 7%.
        const STEP: usize = 256;
        let mut text = [0; 2 * STEP];
        for (index, step) in input[skipped..].chunks(STEP).enumerate() {
            let mut earlier = *self;
            let length = step
                .iter()
                .fold(0, |length, &byte| length + self.convert(byte, &mut text[length..]));
            inner(Some(&text[..length])).map_err(|rejection| {
                let mut length = 0;
                let accepted = step.iter().take_while(|&&byte| {
                    length += earlier.convert(byte, &mut [0; 4]);
                    length <= rejection.accepted
                });
                Rejection { accepted: skipped + index * STEP + accepted.count(), ..rejection }
            })?;
        }
        Ok(())
    }
}

impl Decoder {
    pub(crate) fn bytes_held(&self) -> usize {
        match self {
            Self::Start | Self::Bytes => 0,
            Self::Marking(_) => 1,
            Self::Units(it) => usize::from(it.half.is_some()) + it.high_surrogate.map_or(0, |_| 2),
        }
    }

    /// A number that tells apart the states in which it holds nothing.
    pub(crate) fn state(&self) -> u64 {
        match self {
            Self::Start | Self::Marking(_) => 0,
            Self::Bytes => 1,
            Self::Units(units) => 2 + u64::from(units.is_big_endian),
        }
    }

    /// Gives `inner` the text of some input, or of its end.
    pub(crate) fn pass<'a>(
        &mut self,
        part: Option<&[u8]>,
        inner: &mut dyn FnMut(Option<&[u8]>) -> Pushed<'a>,
    ) -> Pushed<'a> {
        let (bytes, mut skipped) = (part.unwrap_or_default(), 0);
        if let (Self::Start, Some(&first)) = (*self, bytes.first()) {
            (*self, skipped) =
                if first >= 0xFE { (Self::Marking(first), 1) } else { (Self::Bytes, 0) };
        }
        if let Self::Marking(first) = *self {
            match bytes.get(skipped).copied() {
                None if part.is_some() => return Ok(()),
                Some(second) if second == first ^ 1 => {
                    let is_big_endian = first == 0xFE;
                    *self = Self::Units(Units { is_big_endian, half: None, high_surrogate: None });
                    skipped += 1;
                }
                found => {
                    *self = Self::Bytes;
                    let expected = "the rest of a byte-order mark";
                    let own = Rejection { accepted: skipped, found, expected, is_refusal: false };
                    inner(Some(&[first])).map_err(|it| if it.is_refusal { it } else { own })?;
                }
            }
        }
        let Self::Units(units) = self else {
            let outcome = inner(part.map(|part| &part[skipped..]));
            return outcome.map_err(|it| Rejection { accepted: skipped + it.accepted, ..it });
        };
        if part.is_some() {
            return units.pass(bytes, skipped, inner);
        }
        let broken =
            usize::from(units.half.is_some()) + usize::from(units.high_surrogate.is_some());
        let outcome = inner(Some(&[Units::BROKEN; 2][..broken]));
        outcome.map_err(|it| Rejection { accepted: 0, found: None, ..it })?;
        inner(None)
    }
}

#[derive(Clone)]
pub(crate) struct Decoded<E> {
    pub(crate) decoder: Decoder,
    pub(crate) inner: E,
}

impl<E> Decoded<E> {
    pub(crate) fn new(inner: E) -> Self {
        Self { decoder: Decoder::Start, inner }
    }
}

impl<'a, E: Engine<'a>> Engine<'a> for Decoded<E> {
    fn push(&mut self, part: Option<&[u8]>, level: Level, target: Target<'_>) -> Pushed<'a> {
        self.decoder.pass(part, &mut |text| self.inner.push(text, level, target))
    }

    fn held(&self) -> usize {
        self.decoder.bytes_held() + self.inner.held()
    }

    fn can_be_bypassed(&self) -> bool {
        self.decoder == Decoder::Bytes && self.inner.can_be_bypassed()
    }

    #[cfg(not(untwist_no_filter))]
    fn ignores_the_rest(&self) -> bool {
        self.inner.ignores_the_rest()
    }

    fn bookkeeping(&self) -> usize {
        self.inner.bookkeeping()
    }

    fn is_past_the_start(&self) -> bool {
        self.decoder == Decoder::Bytes && self.inner.is_past_the_start()
    }

    #[cfg(not(untwist_no_rereading))]
    fn push_from(
        &mut self,
        file: &mut InputFile<'_>,
        part: Option<&[u8]>,
        level: Level,
        target: Target<'_>,
    ) -> Pushed<'a> {
        self.decoder.pass(part, &mut |text| self.inner.push_from(file, text, level, target))
    }

    /// Decoded text is not in the file to be read again.
    #[cfg(not(untwist_no_rereading))]
    fn shed(&mut self, max_held: usize) {
        if self.decoder == Decoder::Bytes {
            self.inner.shed(max_held);
        }
    }
}
