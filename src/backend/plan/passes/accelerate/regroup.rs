//! Cycles that cut the same bits into groups of another width, as hex, base32 and base64 do.
//!
//! Nothing in a plan says that it is base64. Each width from 1 to 7 bits is tried, by following the
//! arms from a state, *home*, while keeping the bits that are left over. With 6 bits, on `Man`:
//!
//! ```text
//! reads          complete groups   writes   left over
//! M  01001101    010011            T        01
//! a  01100001    010110            W        0001
//! n  01101110    000101 101110     F u      none, and the machine is home
//! ```
//!
//! If all inputs agree on one *symbol* for each group, that is the alphabet. Ending after `M`
//! writes `Q==`: the symbol for `01` filled with zeros, and then the *pad* for two bits left over.
//! A decoder is found in the same way, from symbols to bytes.

use rustc_hash::FxHashSet;

use crate::backend::plan::{Endings, Op, Regroup, State};
use crate::base::{ByteMap, ByteSet};

/// With the symbol before it and its length, a pad fills a word of 8 bytes.
const LONGEST_PAD: usize = 6;

impl Endings {
    /// `reached` has each state that symbols lead to with only zeros left over, and their number.
    fn find(
        states: &[State],
        reached: &FxHashSet<(usize, u32)>,
        bits: u32,
        others: ByteSet,
    ) -> Self {
        let ends_after = |state: usize, pad: u8, pads: u32| {
            let silently =
                |state, _| step(states, state, pad).filter(|it| it.0.is_empty()).map(|it| it.1);
            let last = (0..pads).try_fold(state, silently);
            last.is_some_and(|last| states[last].ends_silently())
        };
        let period = 8 >> bits.trailing_zeros();
        let allowed = |pad: Option<u8>| -> u8 {
            let holds = |&symbols: &u32| {
                let pads = if pad.is_some() { period - symbols } else { 0 };
                let mut here = reached.iter().filter(|it| it.1 == symbols * bits % 8);
                here.all(|&(state, _)| ends_after(state, pad.unwrap_or(0), pads))
            };
            let first = u32::from(pad.is_some());
            (first..period).filter(holds).map(|symbols| 1 << (symbols * bits % 8)).sum()
        };
        // Of bytes that do equally well the last is taken, which puts `=` before a line break.
        let candidates = others.iter().map(|pad| (pad, allowed(Some(pad))));
        let (pad, padded) = candidates.max_by_key(|it| it.1.count_ones()).unwrap_or_default();
        Self { bare: allowed(None), padded, pad }
    }
}

/// What `state` writes on `byte` and where it goes, if it does nothing else.
fn step(states: &[State], state: usize, byte: u8) -> Option<(Vec<u8>, usize)> {
    let arm = states[state].arm(byte)?;
    Some((arm.word(byte)?, arm.target))
}

/// Follows every sequence of `symbols` from `home`, cutting their values of `from` bits into values
/// of `to` bits. Each must be written as soon as it is complete, as a byte that `matches` accepts,
/// and the machine must be home whenever no bits are left over. `ends` is told the target and the
/// byte of each step, the bits that are left over, and how many they are.
fn verify(
    states: &[State],
    home: usize,
    (from, to): (u32, u32),
    symbols: &[(u8, u8)],
    mut matches: impl FnMut(u8, u8) -> bool,
    mut ends: impl FnMut(usize, u8, u32, u32),
) -> Option<()> {
    let (mut seen, mut stack) = (FxHashSet::default(), vec![(home, 0_u32, 0)]);
    while let Some((state, spare, spare_bits)) = stack.pop() {
        for &(byte, value) in symbols {
            let (word, target) = step(states, state, byte)?;
            let (mut spare, mut spare_bits) = (spare << from | u32::from(value), spare_bits + from);
            (word.len() as u32 == spare_bits / to).then_some(())?;
            for written in word {
                spare_bits -= to;
                matches((spare >> spare_bits) as u8, written).then_some(())?;
                spare &= (1 << spare_bits) - 1;
            }
            ends(target, byte, spare, spare_bits);
            if spare_bits == 0 {
                (target == home).then_some(())?;
            } else if seen.insert((target, spare, spare_bits)) {
                stack.push((target, spare, spare_bits));
            }
        }
    }
    Some(())
}

fn pads(
    states: &[State],
    steps: &[(usize, u8, u32, u32)],
    bits: u32,
    alphabet: &[u8],
) -> Option<Vec<Vec<u8>>> {
    let mut pads = vec![None; bits as usize];
    for &(state, byte, spare, count) in steps {
        let word = Op::joined_words(&states[state].ending.as_ref()?.ops, byte)?;
        let last = alphabet[(spare << (bits - count)) as usize];
        let pad = if count == 0 {
            word.is_empty().then_some(&word[..])
        } else {
            word.strip_prefix(&[last])
        };
        let pad = pad.filter(|pad| pad.len() <= LONGEST_PAD)?;
        (pads[count as usize].get_or_insert_with(|| pad.to_vec()) == pad).then_some(())?;
    }
    Some(pads.into_iter().map(Option::unwrap_or_default).collect())
}

impl Regroup {
    pub(super) fn find(states: &[State], home: usize) -> Option<Self> {
        (1..8).find_map(|bits| {
            Self::encoder(states, home, bits).or_else(|| Self::decoder(states, home, bits))
        })
    }

    fn encoder(states: &[State], home: usize, bits: u32) -> Option<Self> {
        (states[home].accepted_bytes() == ByteSet::ALL).then_some(())?;
        let mut alphabet = vec![None; 1 << bits];
        let bytes: Vec<_> = (0..=255).map(|byte| (byte, byte)).collect();
        let mut steps = Vec::new();
        let matches = |value, symbol| *alphabet[usize::from(value)].get_or_insert(symbol) == symbol;
        let ends = |state, byte, spare, count| steps.push((state, byte, spare, count));
        verify(states, home, (8, bits), &bytes, matches, ends)?;
        let alphabet: Vec<u8> = alphabet.into_iter().collect::<Option<_>>()?;
        // Past its end, the map changes a byte as it does the one 16 below, which costs nothing.
        let map = ByteMap::new(|byte| {
            let mut like = usize::from(byte);
            while like >= alphabet.len() && like & 0x7F >= 16 {
                like -= 16;
            }
            alphabet.get(like).map_or(byte, |symbol| symbol ^ like as u8 ^ byte)
        });
        let pads = pads(states, &steps, bits, &alphabet);
        Some(Self::Encode { bits: bits as usize, map, pads })
    }

    fn decoder(states: &[State], home: usize, bits: u32) -> Option<Self> {
        let silent = states[home].bytes_where(|arm| arm.ops.is_empty() && arm.target != home);
        (silent.len() >= 1 << bits).then_some(())?;
        // A symbol's value is the top of the first byte written when it is repeated.
        let value = |symbol: u8| {
            let mut state = home;
            for _ in 0..8_u32.div_ceil(bits) - 1 {
                state = step(states, state, symbol)?.1;
            }
            Some((symbol, step(states, state, symbol)?.0.first()? >> (8 - bits)))
        };
        let symbols: Vec<_> = silent.iter().filter(u8::is_ascii).filter_map(value).collect();
        (symbols.len() >= 1 << bits).then_some(())?;
        // With no symbol at all, the input ends at home.
        let mut reached = FxHashSet::from_iter([(home, 0)]);
        let ends = |state, _, spare, count| reached.extend((spare == 0).then_some((state, count)));
        verify(states, home, (bits, 8), &symbols, |value, written| value == written, ends)?;
        let others = !ByteSet::from_iter(symbols.iter().map(|symbol| symbol.0));
        let endings = Endings::find(states, &reached, bits, others);
        let value = |byte| symbols.iter().find(|(symbol, _)| *symbol == byte);
        let map = ByteMap::new(|byte| value(byte).map_or(byte, |(_, value)| 0x80 | value));
        Some(Self::Decode { bits: bits as usize, map, endings })
    }
}
