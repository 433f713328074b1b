//! Writes a long span backwards, through a table, or both.

use super::{Job, Map, Vector, first};

pub(crate) struct Transcription<'a> {
    pub(crate) input: &'a [u8],
    /// As long as the input.
    pub(crate) output: &'a mut [u8],
    pub(crate) map: Option<&'a Map>,
    pub(crate) reversed: bool,
}

impl Job for Transcription<'_> {
    type Output = ();

    #[inline(always)]
    fn work(self, vector: impl Vector) {
        let Self { input, output, map, reversed } = self;
        if reversed {
            output.iter_mut().zip(input.iter().rev()).for_each(|(slot, &byte)| *slot = byte);
        }
        let Some(map) = map else { return };
        let whole = input.len() - input.len() % 128;
        for (part, input) in output.chunks_exact_mut(128).zip(input.chunks_exact(128)) {
            let bytes = if reversed { &*part } else { input };
            let [low, high] = vector.translate_two([first(bytes), first(&bytes[64..])], map);
            part[..64].copy_from_slice(&low);
            part[64..].copy_from_slice(&high);
        }
        for (slot, &byte) in output[whole..].iter_mut().zip(&input[whole..]) {
            *slot = map.table[usize::from(if reversed { *slot } else { byte })];
        }
    }
}
