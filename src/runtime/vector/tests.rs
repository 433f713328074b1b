//! Each operation against its definition, on every level that this processor has.

use std::array::from_fn;

use fastrand::Rng;

use super::*;

fn random<const N: usize>(rng: &mut Rng) -> [u8; N] {
    from_fn(|_| rng.u8(..))
}

fn mask_of(holds: impl Fn(usize) -> bool) -> u64 {
    (0..64).filter(|&at| holds(at)).map(|at| 1 << at).sum()
}

/// Ranges of every shape that has a test of its own.
fn ranges(rng: &mut Rng, round: usize) -> Vec<u8> {
    let count = if round.is_multiple_of(5) { 1 } else { rng.usize(1..12) };
    let mut ranges: Vec<u8> = (0..2 * count).map(|_| rng.u8(..) >> (round % 2)).collect();
    ranges.sort();
    match round % 21 {
        1 => vec![0x80, 0xFF],
        2 => vec![0, 0xFF],
        _ if round.is_multiple_of(3) => ranges.chunks(2).flat_map(|range| [range[0]; 2]).collect(),
        _ => ranges,
    }
}

fn check_classes(vector: impl Vector, rng: &mut Rng, round: usize) {
    let (ranges, bytes) = (ranges(rng, round), random(rng));
    let listed = |byte: u8| ranges.chunks(2).any(|range| (range[0]..=range[1]).contains(&byte));
    let class = Class::new(&ranges, false);
    assert_eq!(vector.classify(bytes, &class), mask_of(|at| listed(bytes[at])), "{ranges:?}");

    let table = from_fn(|byte| if listed(byte as u8) { rng.u8(..) } else { byte as u8 });
    let (map, others) = (Map::new(&table), random(rng));
    let images = [bytes, others].map(|block| block.map(|byte| table[usize::from(byte)]));
    assert_eq!(vector.translate(bytes, &map), images[0]);
    let mut both = [0; 128];
    vector.translate_two(first([bytes, others].as_flattened()), &map, &mut both);
    assert_eq!(both, images.as_flattened());
}

fn check_masks(vector: impl Vector, rng: &mut Rng, round: usize) {
    let (bytes, chosen): (Bytes64, Bytes64) = (random(rng), random(rng));
    let mask = match round {
        0 => 0,
        1 => u64::MAX,
        _ => (rng.u64(..) | rng.u64(..) << (round % 64)) >> (round % 67 % 64),
    };
    let set = || (0..64).filter(|bit| mask >> bit & 1 == 1);

    let mut packed = [0; 72];
    vector.compress(bytes, &mask.to_le_bytes(), &mut packed);
    assert!(packed.starts_with(&Vec::from_iter(set().map(|bit| bytes[bit]))));

    let parity = mask_of(|at| (mask << (63 - at)).count_ones() % 2 == 1);
    assert_eq!(vector.running_parity(mask), parity);

    let blended = from_fn(|at| if mask >> at & 1 == 1 { chosen[at] } else { bytes[at] });
    assert_eq!(vector.blend(bytes, mask, chosen), blended);

    let short = Box::<[u8]>::from(&bytes[..round % 65]);
    assert!(vector.block(&short).starts_with(&short));
}

fn check_groups(vector: impl Vector, rng: &mut Rng, round: usize) {
    let (bits, mut table, bytes): (_, [u8; 256], Bytes64) =
        (1 + round % 7, random(rng), random(rng));
    if round.is_multiple_of(2) {
        // Two stretches with one offset each, as the alphabets of base64 have.
        let (step, end, offsets) = (rng.u8(..55), rng.u8(45..60), [rng.u8(..), rng.u8(..)]);
        for value in 0..end {
            table[usize::from(value)] = value.wrapping_add(offsets[usize::from(value < step)]);
        }
    }
    let grouping = Grouping::new(bits, &table);
    let bit = |index: usize| bytes[index / 8] >> (7 - index % 8) & 1;
    let values: Bytes64 =
        from_fn(|index| (0..bits).fold(0, |value, at| value << 1 | bit(index * bits + at)));
    let length = round % 65;
    let whole = (8 * length / bits).min(64);
    let symbols = values.map(|value| table[usize::from(value)]);
    assert_eq!(vector.spread(&bytes[..length], &grouping)[..whole], symbols[..whole]);

    let mut packed = [0; 64];
    vector.pack_bits(values.map(|value| value | rng.u8(..) << bits), &grouping, &mut packed);
    assert_eq!(packed[..8 * bits], bytes[..8 * bits]);

    let mut offsets = [0; 16];
    (offsets[3], offsets[4]) = (b'0'.wrapping_neg(), 10_u8.wrapping_sub(b'A'));
    let digits = |shift: u8| bytes.map(|byte| b"0123456789ABCDEF"[usize::from(byte >> shift & 15)]);
    let (mut high, mut low, broken) = (digits(4), digits(0), round % 64);
    (high[broken], low[broken]) = (rng.u8(..), rng.u8(..));
    let mut joined = vector.join_digits(high, low, offsets);
    joined[broken] = bytes[broken];
    assert_eq!(joined, bytes);
}

fn check_shuffles(vector: impl Vector, rng: &mut Rng, round: usize) {
    let bytes = random(rng);
    let indices = from_fn(|_| if rng.bool() { 128 } else { rng.u8(..16) });
    let picked = indices.map(|index| if index == 128 { 0 } else { bytes[usize::from(index)] });
    assert_eq!(vector.pick(bytes, indices), picked);

    let probes = [(); 4].map(|()| Probe {
        offset: rng.usize(..16),
        nibbles: [random(rng), random(rng)].map(|it| it.map(|bits| bits | 1 << (round % 8) & 3)),
    });
    let window: [u8; 80] = random(rng);
    let (probes, is_whole) = (&probes[..=round % 4], rng.bool());
    let allowed = std::array::from_fn(|at| {
        probes.iter().fold(u8::MAX, |buckets, Probe { offset, nibbles: [low, high] }| {
            let byte = usize::from(window[at + offset]);
            buckets & low[byte & 15] & if is_whole { high[byte >> 4] } else { u8::MAX }
        })
    });
    assert_eq!(vector.probe(&window, probes, is_whole), allowed);
}

struct Checks;

impl Job for Checks {
    type Output = ();

    fn work(self, vector: impl Vector) {
        let rng = &mut Rng::with_seed(21);
        for round in 0..3_000 {
            check_classes(vector, rng, round);
            check_masks(vector, rng, round);
            check_groups(vector, rng, round);
            check_shuffles(vector, rng, round);
        }
    }
}

#[test]
fn operations_are_correct_on_every_level() {
    Checks.work(Portable);
    Level::all().into_iter().for_each(|level| level.run(Checks));
}
