//! Codes such as base64 on a short, whole input, where the plan has shown that no machine is needed.

use super::at_once::{Room, run_at_once};
use super::{Grouping, Job, Level, Machine, Vector, first, make_room};

/// What a machine does that is all one grouping, but for a pad at the end.
pub(crate) trait Encoder {
    const GROUPING: &'static Grouping;
    /// For each number of bits left over: room for their symbol, the pad, and last the length.
    const TAILS: &'static [u8];
}

struct Encoding<'a, E>(&'a [u8], &'a mut Vec<u8>, core::marker::PhantomData<E>);

/// As [`run_at_once`], with no machine at all for an input of up to two blocks.
#[inline(always)]
pub(crate) fn run_encoder<E: Encoder>(
    machine: &impl Machine,
    input: &[u8],
    room: Room<'_>,
) -> Option<usize> {
    match room {
        Room::After(bytes) if input.len() <= 16 * E::GROUPING.bits => make_room(bytes, 136)
            .then(|| Level::best().run(Encoding::<E>(input, bytes, core::marker::PhantomData))),
        _ => run_at_once(machine, input, room),
    }
}

impl<E: Encoder> Job for Encoding<'_, E> {
    type Output = usize;

    #[inline(always)]
    fn work(self, vector: impl Vector) -> usize {
        let (Self(input, bytes, _), grouping) = (self, E::GROUPING);
        let (start, bits) = (bytes.len(), grouping.bits);
        let Some(&last) = input.last() else { return 0 };
        assert!(bytes.capacity() - start >= 136);
        if input.len() <= 4 * bits {
            bytes.extend_from_slice(&vector.spread(input, grouping)[..32]);
        } else {
            bytes.extend_from_slice(&vector.spread(input, grouping));
            if input.len() > 8 * bits {
                bytes.extend_from_slice(&vector.spread(&input[8 * bits..], grouping));
            }
        }
        let (whole, spare) = (8 * input.len() / bits, 8 * input.len() % bits);
        let tail = u64::from_le_bytes(first(&E::TAILS[8 * spare..]));
        let symbol = grouping.map.table[(usize::from(last) << (bits - spare)) % (1 << bits)];
        bytes.truncate(start + whole);
        bytes.extend_from_slice(&(tail | u64::from(symbol)).to_le_bytes());
        let length = whole + (tail >> 56) as usize;
        bytes.truncate(start + length);
        length
    }
}

/// What a machine does that undoes one grouping. Each set has a bit for each number of bits left
/// over with which the input may end, if they are all 0.
pub(crate) trait GroupDecoder {
    const GROUPING: &'static Grouping;
    /// Right after the last symbol.
    const BARE: u8;
    /// After so many of [`Self::PAD`] as fill the period.
    const PADDED: u8;
    const PAD: u8;
}

struct Decoding<'a, 'r, D>(&'a [u8], &'a mut Room<'r>, core::marker::PhantomData<D>);

/// As [`run_at_once`], with no machine at all for up to a block of symbols and their pad.
#[inline(always)]
pub(crate) fn run_decoder<D: GroupDecoder>(
    machine: &impl Machine,
    input: &[u8],
    mut room: Room<'_>,
) -> Option<usize> {
    let length = match input.len() {
        ..=8 => decode_word::<D>(input, &mut room),
        9..=64 => Level::best().run(Decoding::<D>(input, &mut room, core::marker::PhantomData)),
        _ => None,
    };
    if length.is_some() { length } else { run_at_once(machine, input, room) }
}

/// The value of each symbol. Other bytes have the top bit set.
const fn symbol_values(grouping: &Grouping) -> [u8; 256] {
    let (mut values, mut byte) = ([u8::MAX; 256], 0);
    while byte < 0x80 {
        values[byte] = grouping.map.table[byte] ^ 0x80;
        byte += 1;
    }
    values
}

/// For up to 8 bytes, which take less time than a call to enable vectors.
#[inline(always)]
fn decode_word<D: GroupDecoder>(input: &[u8], room: &mut Room<'_>) -> Option<usize> {
    let (values, mut word, mut taken) = (&const { symbol_values(D::GROUPING) }, 0_u64, 0);
    for &symbol in input {
        let value @ ..0x80 = values[usize::from(symbol)] else { break };
        taken += 1;
        word |= u64::from(value) << (64 - D::GROUPING.bits * taken);
    }
    let length = decoded_length::<D>(input, taken, |at| (word << (8 * at) >> 56) as u8)?;
    let (stage, start) = room.take::<8>()?;
    stage.copy_from_slice(&word.to_be_bytes());
    room.keep(start + length);
    Some(length)
}

impl<D: GroupDecoder> Job for Decoding<'_, '_, D> {
    type Output = Option<usize>;

    #[inline(always)]
    fn work(self, vector: impl Vector) -> Option<usize> {
        let (Self(input, room, _), grouping) = (self, D::GROUPING);
        let (stage, start) = room.take::<64>()?;
        let stage = stage.first_chunk_mut()?;
        let known = match input.len() {
            ..=32 => {
                // The compiler works out the half that is constant.
                let mut half = [0; 64];
                half[..32].copy_from_slice(&vector.block(input)[..32]);
                grouping.decode_block(vector, half, stage)
            }
            _ => grouping.decode_block(vector, vector.block(input), stage),
        };
        let taken = input.len().min(known.trailing_ones() as usize);
        let length = decoded_length::<D>(input, taken, |at| stage[at]);
        room.keep(start + length.unwrap_or(0));
        length
    }
}

/// How many bytes the first `taken` symbols make, if what follows them is an ending.
#[inline(always)]
fn decoded_length<D: GroupDecoder>(
    input: &[u8],
    taken: usize,
    byte_at: impl FnOnce(usize) -> u8,
) -> Option<usize> {
    let (bits, period, rest) = (taken * D::GROUPING.bits, D::GROUPING.period().0, &input[taken..]);
    let fills = input.len().is_multiple_of(period) && rest.len() < period;
    let allowed = match rest {
        [] => D::BARE,
        _ if fills && rest.iter().all(|&byte| byte == D::PAD) => D::PADDED,
        _ => 0,
    };
    let (length, spare) = (bits / 8, bits % 8);
    let ends = allowed >> spare & 1 == 1 && (spare == 0 || byte_at(length) >> (8 - spare) == 0);
    ends.then_some(length)
}
