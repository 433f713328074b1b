use fastrand::Rng;

use super::fixed::Fixed;
use super::vector::Portable;
use super::*;

#[test]
fn an_index_passes_over_no_hit_and_stops_at_few_others() {
    let mut rng = Rng::with_seed(23);
    let probes = [(Class::new(b"aa", false), 0b101)];
    for _ in 0..300 {
        let (length, letters) = (rng.usize(..30).pow(rng.u32(1..4)), rng.u8(1..20));
        let input: Vec<u8> = (0..length).map(|_| b'a' + rng.u8(..letters)).collect();
        let stops =
            |at: usize| length < 64 || at + 2 >= length || [input[at], input[at + 2]] == *b"aa";
        let (mut space, mut at, mut found) = (kernels::Hits::EMPTY, 0, Vec::new());
        while at <= length {
            let mut index =
                kernels::Index::new(&mut space, Portable, ((&probes, 2), false), &input, at);
            while index.seek(&mut at) {
                found.push(at);
                at += 1;
            }
        }
        assert_eq!(found, Vec::from_iter((0..=length).filter(|&at| stops(at))));
    }
}

#[test]
fn a_thinned_index_has_the_first_hit_of_each_cluster() {
    let (mut rng, probes) = (Rng::with_seed(24), [(Class::new(b"aa", false), 0b11)]);
    for _ in 0..100 {
        let input = Vec::from_iter((0..2_000).map(|_| if rng.u8(..9) == 0 { b'b' } else { b'a' }));
        let is_hit = |at: usize| input[at..].starts_with(b"aa");
        let mut space = kernels::Hits::EMPTY;
        let mut index = kernels::Index::new(&mut space, Portable, ((&probes, 1), true), &input, 0);
        let mut at = 0;
        for first in (0..1_900).filter(|&at| is_hit(at) && (at == 0 || !is_hit(at - 1))) {
            assert!(index.seek(&mut at) && at == first);
            at += 1;
        }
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
                let bytes = &rng.u32(..).to_le_bytes()[..rng.usize(..5)];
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
