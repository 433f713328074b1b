//! `html::decode`, against the htmlize crate.

use fastrand::Rng;

use crate::harness::{WITHOUT_A_PLAN, compare_on, damaged, pick};

fn theirs(input: &[u8]) -> Option<Vec<u8>> {
    Some(htmlize::unescape_bytes_in(input, htmlize::Context::General).into())
}

fn reference(rng: &mut Rng) -> String {
    let edges = [0, 0x7F, 0x80, 0x9F, 0x7FF, 0xD7FF, 0xDFFF, 0xFFFF, 0x10FFFF, 999_999, 9_999_999];
    let number =
        if rng.bool() { pick(rng, &edges) + rng.u32(..2) } else { rng.u32(..) >> rng.u8(4..32) };
    let zeros = "0".repeat(pick(rng, &[0, 0, 1, 9]));
    let text = match rng.u8(..6) {
        0 | 1 => format!("&#{zeros}{number}"),
        2 => format!("&#x{zeros}{number:x}"),
        3 => format!("&#X{zeros}{number:X}"),
        _ => entities::ENTITIES[rng.usize(..entities::ENTITIES.len())].entity.replace(';', ""),
    };
    text + pick(rng, &[";", ";", ";", "", "z ", "=", "&"])
}

#[test]
fn references_are_read_as_htmlize_reads_them() {
    let text = |rng: &mut Rng| (0..rng.usize(..6)).map(|_| reference(rng)).collect::<String>();
    compare_on(("html::decode", WITHOUT_A_PLAN), item!(html::decode), damaged(text), theirs);
}

#[test]
fn every_name_is_known() {
    let all: String = entities::ENTITIES.iter().flat_map(|it| [it.entity, " "]).collect();
    assert!(item!(html::decode)(&[all.as_bytes()]) == theirs(all.as_bytes()));
}
