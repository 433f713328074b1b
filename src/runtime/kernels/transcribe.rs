//! Writes a long span backwards, through a table, or both.

use super::{Job, Map, Vector};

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
        for (part, input) in output.as_chunks_mut().0.iter_mut().zip(input.as_chunks().0) {
            vector.translate_two(if reversed { *part } else { *input }, map, part);
        }
        for (slot, &byte) in output[whole..].iter_mut().zip(&input[whole..]) {
            *slot = map.table[usize::from(if reversed { *slot } else { byte })];
        }
    }
}
