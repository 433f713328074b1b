use fastrand::Rng;

use super::fixed::Fixed;
use super::vector::Portable;
use super::*;

fn block<const N: usize>(rng: &mut Rng) -> [u8; N] {
    std::array::from_fn(|_| rng.u8(..))
}

/// Each operation against its definition.
fn assert_correct(vector: impl Vector) {
    let mut rng = Rng::with_seed(21);
    for round in 0..3_000 {
        let mut ranges: Vec<u8> =
            (0..2 * rng.usize(1..12)).map(|_| rng.u8(..) >> (round % 2)).collect();
        ranges.sort();
        if round % 3 == 0 {
            ranges.chunks_mut(2).for_each(|range| range[1] = range[0]);
        }
        let bytes: [u8; 64] = block(&mut rng);
        let listed = |byte: u8| ranges.chunks(2).any(|range| (range[0]..=range[1]).contains(&byte));
        let mask = bytes.iter().rev().fold(0, |mask, &byte| mask << 1 | u64::from(listed(byte)));
        assert_eq!(vector.classify(&bytes, &Class::new(&ranges, false)), mask);

        let (kept, mut packed) = (rng.u64(..) | rng.u64(..) << (round % 64), [0; 72]);
        vector.compress(&bytes, kept, &mut packed);
        let expected: Vec<u8> =
            (0..64).filter(|bit| kept >> bit & 1 == 1).map(|bit| bytes[bit]).collect();
        assert!(packed.starts_with(&expected));

        let mut listed_bits = [0; 64];
        vector.list(kept >> (round % 64), 100, round % 17, &mut listed_bits);
        let set = (0..64).filter(|bit| kept >> (round % 64) >> bit & 1 == 1);
        assert!(listed_bits.starts_with(&Vec::from_iter(set.map(|bit| 100 + bit))));

        let table =
            std::array::from_fn(|byte| if listed(byte as u8) { rng.u8(..) } else { byte as u8 });
        let (map, mut translated) = (Map::new(&table), bytes);
        vector.translate(&mut translated, &map);
        assert_eq!(translated, bytes.map(|byte| table[usize::from(byte)]));

        let indices: [u8; 32] =
            std::array::from_fn(|_| if rng.bool() { 128 } else { rng.u8(..16) });
        let picked = indices.map(|index| if index == 128 { 0 } else { bytes[usize::from(index)] });
        assert_eq!(vector.shuffle(&bytes, &indices), picked);

        let probes = [(); 4].map(|()| Probe {
            offset: rng.usize(..16),
            nibbles: [block(&mut rng), block(&mut rng)]
                .map(|it| it.map(|bits| bits | 1 << (round % 8) & 3)),
        });
        let window: [u8; 80] = block(&mut rng);
        let allows = |at: usize, bucket: u8| {
            probes.iter().all(|Probe { offset, nibbles: [low, high] }| {
                let byte = usize::from(window[at + offset]);
                (low[byte & 15] & high[byte >> 4]) >> bucket & 1 == 1
            })
        };
        let allowed = (0..64).filter(|&at| (0..8).any(|bucket| allows(at, bucket)));
        assert_eq!(vector.probe(&window, &probes), allowed.map(|at| 1 << at).sum::<u64>());

        let (bits, bytes): (_, [u8; 32]) = (rng.usize(1..8), block(&mut rng));
        let bit = |index: usize| usize::from(bytes[index / 8] >> (7 - index % 8) & 1);
        let value = |index: usize| {
            (0..bits).fold(0, |value, offset| value << 1 | bit(index * bits + offset))
        };
        assert_eq!(
            vector.spread(&bytes, bits, &map),
            std::array::from_fn(|index| table[value(index)])
        );
    }
}

#[test]
fn portable_operations_are_correct() {
    assert_correct(Portable);
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[test]
fn x86_operations_are_correct() {
    avx512::Avx512::detect().into_iter().for_each(assert_correct);
    avx2::Avx2::detect().into_iter().for_each(assert_correct);
}

#[test]
fn an_index_passes_over_no_hit_and_stops_at_few_others() {
    let mut rng = Rng::with_seed(23);
    let probes = [(Class::new(b"aa", false), 0b101)];
    for _ in 0..300 {
        let (length, letters) = (rng.usize(..30).pow(rng.u32(1..4)), rng.u8(1..20));
        let input: Vec<u8> = (0..length).map(|_| b'a' + rng.u8(..letters)).collect();
        let stops =
            |at: usize| length < 64 || at + 2 >= length || [input[at], input[at + 2]] == *b"aa";
        let (mut space, mut at, mut found) = (index::Hits::EMPTY, 0, Vec::new());
        while at <= length {
            let mut index = index::Index::new(&mut space, Portable, (&probes, 2), &input, at);
            while index.seek(&mut at) {
                found.push(at);
                at += 1;
            }
        }
        assert_eq!(found, Vec::from_iter((0..=length).filter(|&at| stops(at))));
    }
}

#[test]
fn buffers_grow_at_both_ends_and_keep_their_events() {
    let mut rng = Rng::with_seed(22);
    let (mut buffers, mut models) = ([Slot::default(), Slot::default()], [vec![], vec![]]);
    for step in 0..2_000 {
        let (index, front) = (rng.usize(..2), rng.bool());
        let added: Vec<u32> = match rng.u8(..10) {
            0 => {
                Buffer::join(&mut buffers, index, 1 - index, front);
                std::mem::take(&mut models[1 - index])
            }
            kind => {
                let bytes = &block::<5>(&mut rng)[..rng.usize(..5)];
                let add = |buffer: &mut Buffer| {
                    if kind < 3 { buffer.event(256 + step) } else { buffer.put(bytes) }
                };
                if front {
                    buffers[index].prepend(add)
                } else {
                    add(&mut buffers[index])
                }
                if kind < 3 {
                    vec![256 + step]
                } else {
                    bytes.iter().map(|&byte| byte.into()).collect()
                }
            }
        };
        let place = if front { 0 } else { models[index].len() };
        models[index].splice(place..place, added);
    }
    for (mut buffer, model) in buffers.into_iter().zip(models) {
        let mut letters = Vec::new();
        buffer.pour(&mut |token| match token {
            Token::Bytes(bytes) => letters.extend(bytes.iter().map(|&byte| u32::from(byte))),
            Token::Note(Note::Event(event)) => letters.push(event),
            _ => unreachable!(),
        });
        assert_eq!((letters, buffer.size()), (model, 0));
    }
}

#[test]
fn fixed_storage_acts_as_a_vector() {
    let mut fixed = Fixed::<u8, 4>::default();
    fixed.extend(b"abc");
    fixed.push_back(b'd');
    fixed.rotate_left(1);
    fixed.truncate(3);
    assert_eq!(*fixed, *b"bcd");
    fixed.clear();
    assert!(fixed.is_empty());
}

#[test]
fn a_block_starts_on_a_cache_line() {
    for length in [1, 100, 1 << 16, BLOCK, 1 << 20] {
        let block = Block::new(length);
        assert_eq!((block.as_ptr() as usize % 64, block.len()), (0, length));
    }
}
