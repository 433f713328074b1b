//! Whether one shape is an instance of another: the same, but for segments and buffers left empty.
//!
//! In `a:r"[a-z]*" "," b:r"[a-z]*" "\n" => b a`, the register for `a` is empty at the start. After
//! a letter it has a segment `s0` of length 1. The first shape is an *instance* of the second, with
//! `s0` left empty, so the *embedding* takes `s0` to none. The two do not share a length for `s0`,
//! and *loosening* lets it vary. That one shape then stands for the start and for any number of
//! letters.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::shape::{Part, Shape};

/// For each segment and buffer of the general shape, the one of the instance that it stands for.
pub(super) struct Embedding {
    pub(super) segments: Vec<Option<usize>>,
    pub(super) buffers: Vec<Option<usize>>,
}

impl Embedding {
    pub(super) fn identity(shape: &Shape) -> Self {
        let all = |count| (0..count).map(Some).collect();
        Self { segments: all(shape.segments.len()), buffers: all(shape.buffers) }
    }

    /// Lengths are not compared: see [`Self::loosened`]. The search is greedy, so it may miss an
    /// embedding, which costs speed but never correctness.
    pub(super) fn find(instance: &Shape, general: &Shape) -> Option<Self> {
        if instance.segments.len() > general.segments.len() || instance.buffers > general.buffers {
            return None;
        }
        let ((wanted, wanted_buffers), (offered, offered_buffers)) =
            (signatures(instance), signatures(general));
        let mut wanted = wanted.into_iter().enumerate().peekable();
        let take =
            |signature| wanted.next_if(|&(_, next)| next == signature).map(|(index, _)| index);
        let segments = offered.into_iter().map(take).collect();
        if wanted.next().is_some() {
            return None;
        }
        let mut buffers = vec![None; general.buffers];
        for (index, signature) in wanted_buffers.into_iter().enumerate() {
            let mut free =
                buffers.iter_mut().zip(&offered_buffers).filter(|(slot, _)| slot.is_none());
            *free.find(|&(_, &offered)| offered == signature)?.0 = Some(index);
        }
        Some(Self { segments, buffers }).filter(|embedding| embedding.holds(instance, general))
    }

    /// The general shape, with every length that the instance does not share left to vary.
    pub(super) fn loosened(&self, instance: &Shape, general: &Shape) -> Shape {
        let mut shape = general.clone();
        for (length, segment) in shape.segments.iter_mut().zip(&self.segments) {
            if *length != segment.and_then(|segment| instance.segments[segment]) {
                *length = None;
            }
        }
        shape
    }

    fn holds(&self, instance: &Shape, general: &Shape) -> bool {
        let translate = |part: &Part| match *part {
            Part::Letter(_) => Some(*part),
            Part::Buffer(buffer) => Some(Part::Buffer(self.buffers[buffer as usize]? as u32)),
            Part::Input { segment, map, reversed } => Some(Part::Input {
                segment: self.segments[segment as usize]? as u32,
                map,
                reversed,
            }),
        };
        let undirected = |part| match part {
            Part::Input { segment, map, .. } if instance.segments[segment as usize] == Some(1) => {
                Part::Input { segment, map, reversed: false }
            }
            _ => part,
        };
        instance.registers.iter().zip(&general.registers).all(|(specific, register)| {
            let translated = register.iter().filter_map(translate).map(undirected);
            translated.eq(specific.iter().copied().map(undirected))
        })
    }
}

/// For each segment and each buffer, a digest of where it occurs among the letters.
fn signatures(shape: &Shape) -> (Vec<u64>, Vec<u64>) {
    let (mut segments, mut buffers) = (vec![0; shape.segments.len()], vec![0; shape.buffers]);
    for (index, register) in shape.registers.iter().enumerate() {
        let mut letters = 0_u32;
        for part in register {
            let (signature, map) = match *part {
                Part::Letter(_) => {
                    letters += 1;
                    continue;
                }
                Part::Input { segment, map, .. } => (&mut segments[segment as usize], map),
                Part::Buffer(buffer) => (&mut buffers[buffer as usize], 0),
            };
            *signature = FxBuildHasher.hash_one((index + 1, *signature, letters, map));
        }
    }
    (segments, buffers)
}
