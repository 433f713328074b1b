//! Finds the byte of the input that made a later stage, or a called function, reject.
//!
//! Run as a chain on `xa?y`, the first stage of `replace<"a" => "bb"> |> r"[a-z]*"` writes `xbb?y`.
//! The second rejects that at offset 3, which is no use to the caller. So a copy of the chain from
//! before is given `x`, `a` and `?`, one at a time. It rejects the third, and the offset is 2.

use super::{Engine, Level, Note, Pushed, Rejection, Target, Token, append_to, could_allocate};

/// Keeps an earlier copy of an engine, and the input since. After a rejection the copy takes that
/// input one byte at a time, so the place does not depend on how the input was cut.
pub(crate) struct Located<E> {
    pub(crate) engine: E,
    earlier: E,
    since: Vec<u8>,
}

/// A copy starts from the present, so it has less to take over and less to run again.
impl<E: Clone> Clone for Located<E> {
    fn clone(&self) -> Self {
        Self::new(self.engine.clone())
    }
}

impl<E: Clone> Located<E> {
    /// The least input between two copies. It is also no less than what is held, since copying
    /// that takes time.
    const INTERVAL: usize = 1 << 16;

    pub(crate) fn new(engine: E) -> Self {
        Self { earlier: engine.clone(), engine, since: Vec::new() }
    }
}

impl<'a, E: Engine<'a> + Clone> Engine<'a> for Located<E> {
    fn push(&mut self, part: Option<&[u8]>, level: Level, target: Target<'_>) -> Pushed<'a> {
        let (outcome, bytes) = (self.engine.push(part, level, target), part.unwrap_or_default());
        if let Err(late) = outcome {
            self.earlier.push(Some(&self.since), level, &mut |_| {})?;
            for (accepted, byte) in bytes.chunks(1).enumerate() {
                let outcome = self.earlier.push(Some(byte), level, &mut |_| {});
                outcome.map_err(|rejection| Rejection { accepted, ..rejection })?;
            }
            return Err(Rejection { accepted: bytes.len(), ..late });
        }
        let (held, mut is_kept) = (self.engine.held(), true);
        if self.since.len() + bytes.len() < held.max(Self::INTERVAL) {
            is_kept = append_to(&mut self.since, bytes);
        } else if could_allocate(2 * (held + self.engine.bookkeeping())) {
            self.earlier.clone_from(&self.engine);
            self.since.clear();
        } else {
            is_kept = false;
        }
        if !is_kept {
            target(Token::Note(Note::Lost));
        }
        Ok(())
    }

    fn held(&self) -> usize {
        self.engine.held()
    }

    #[cfg(not(untwist_no_filter))]
    fn ignores_the_rest(&self) -> bool {
        self.engine.ignores_the_rest()
    }

    fn bookkeeping(&self) -> usize {
        self.engine.bookkeeping()
    }

    fn is_past_the_start(&self) -> bool {
        self.engine.is_past_the_start()
    }
}
