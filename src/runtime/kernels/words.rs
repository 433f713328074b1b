//! Writes a word for each byte, as an escaper does.
//!
//! A *step* copies 64 bytes, and then writes a word over them where the next changed byte is. So
//! `a<b` is copied, `&lt;` is written at 1, and the next step starts at `b`. Where changed bytes are
//! common, each byte is looked up instead.

use super::{Class, Hits, Index, Output, TINY, Vector, first, present};

pub(crate) struct Words {
    /// The bytes whose words are not themselves.
    changed: Class,
    /// The bytes that have no word.
    stops: Class,
    words: [[u8; 16]; 256],
    lengths: [u8; 256],
}

impl Words {
    /// A step costs about as much as looking up this many bytes.
    /// Measured: 1 gains nothing. With 16, `html_escape` loses 19% and `url::encode` gains 8%.
    const STEP_COST: usize = 4;
    /// The length for a stop.
    const NO_WORD: u8 = u8::MAX;

    /// `list` has each changed byte, the length of its word, and that word.
    pub(crate) const fn new(changed: Class, stops: Class, mut list: &[u8]) -> Self {
        let (mut words, mut lengths, mut byte) = ([[0; 16]; 256], [0; 256], 0);
        while byte < 256 {
            words[byte][0] = byte as u8;
            lengths[byte] = if stops.has(byte as u8) { Self::NO_WORD } else { 1 };
            byte += 1;
        }
        while let &[byte, length, ref rest @ ..] = list {
            let word;
            (word, list) = rest.split_at(length as usize);
            words[byte as usize].split_at_mut(word.len()).0.copy_from_slice(word);
            lengths[byte as usize] = length;
        }
        Self { changed, stops, words, lengths }
    }

    /// Goes on to the first stop or the end of the input.
    #[inline(always)]
    pub(crate) fn write(
        &self,
        vector: impl Vector,
        input: &[u8],
        at: &mut usize,
        output: &mut Output<'_>,
    ) {
        if input.len() <= TINY {
            while let Some(&byte) =
                input.get(*at).filter(|&&byte| self.lengths[usize::from(byte)] != Self::NO_WORD)
            {
                self.look_up(byte, output);
                *at += 1;
            }
            return;
        }
        let mut rest = &input[*at..];
        loop {
            let block = vector.block(rest);
            let stops = vector.members(block, &self.stops) | !present(rest);
            let mut hits = vector.members(block, &self.changed) & !stops & stops.wrapping_sub(1);
            let length = stops.trailing_zeros() as usize;
            let is_dense = Self::STEP_COST * hits.count_ones() as usize > length;
            if hits == 0 {
                *output.room() = block;
                output.advance(length);
            } else if is_dense {
                self.look_up_each(&rest[..length], output);
            } else {
                let (mut padded, mut from) = ([0; 128], 0);
                padded[..64].copy_from_slice(&block);
                hits |= 1 << (length - 1);
                while hits != 0 {
                    let hit = hits.trailing_zeros() as usize;
                    self.step::<64>(padded[from % 64..].first_chunk().unwrap(), hit - from, output);
                    (from, hits) = (hit + 1, hits & (hits - 1));
                }
            }
            rest = &rest[length..];
            if length < 64 || rest.is_empty() {
                break;
            }
            if !is_dense && rest.len() >= 256 {
                rest = self.write_sparse(vector, rest, output);
            }
        }
        *at = input.len() - rest.len();
    }

    /// Copies the bytes before `hit`, and writes the word for that one.
    #[inline(always)]
    fn step<const N: usize>(&self, bytes: &[u8; N], hit: usize, output: &mut Output<'_>) {
        let (room, hit) = (output.room::<144>(), hit % N);
        room[..N].copy_from_slice(bytes);
        room[hit..hit + 16].copy_from_slice(&self.words[usize::from(bytes[hit])]);
        output.advance(hit + usize::from(self.lengths[usize::from(bytes[hit])]));
    }

    #[inline(always)]
    fn look_up_each(&self, bytes: &[u8], output: &mut Output<'_>) {
        let (fours, others) = bytes.as_chunks::<4>();
        for four in fours {
            let (room, mut filled) = (output.room::<80>(), 0);
            for &byte in four {
                room[filled % 64..][..16].copy_from_slice(&self.words[usize::from(byte)]);
                filled += usize::from(self.lengths[usize::from(byte)]);
            }
            output.advance(filled);
        }
        for &byte in others {
            self.look_up(byte, output);
        }
    }

    #[inline(always)]
    fn look_up(&self, byte: u8, output: &mut Output<'_>) {
        *output.room() = self.words[usize::from(byte)];
        output.advance(usize::from(self.lengths[usize::from(byte)]));
    }

    /// Takes blocks while they have few hits and no stop, through an index. In a block with no hit
    /// the last byte counts as one, so that no step is longer than two blocks.
    #[inline(always)]
    fn write_sparse<'a>(
        &self,
        vector: impl Vector,
        mut rest: &'a [u8],
        output: &mut Output<'_>,
    ) -> &'a [u8] {
        let mut space = Hits::EMPTY;
        loop {
            let mut count = 0;
            while let (..Hits::BLOCKS, Some(blocks)) =
                (count, rest[64 * count..].first_chunk::<192>())
            {
                let hits = vector.members(first(blocks), &self.changed);
                let is_dense = Self::STEP_COST * hits.count_ones() as usize > 64;
                if is_dense || vector.members(first(blocks), &self.stops) != 0 {
                    break;
                }
                (space.masks[count], space.starts[count]) =
                    (hits | u64::from(hits == 0) << 63, 64 * count);
                count += 1;
            }
            let (mut index, mut from) = (Index::over(&mut space, count, 0), 0);
            while let Some(hit) = index.next_hit() {
                self.step::<128>(rest[from..from + 128].try_into().unwrap(), hit - from, output);
                from = hit + 1;
            }
            rest = &rest[from..];
            if count < Hits::BLOCKS {
                return rest;
            }
        }
    }
}
