//! `#[reject(pattern, "cause")]`: refuses an input by how it starts, in front of an engine.
//!
//! As a lookahead in the rule, the pattern would cost the engine its literal search and its
//! delimiters, and the rejection would have no cause. Here it costs nothing once it has failed.

#[cfg(not(untwist_no_rereading))]
use super::InputFile;
use super::{Engine, Level, Pushed, Rejection, Target, Watch};

#[derive(Clone)]
pub(crate) struct Refusing<'a, E> {
    watch: &'a Watch<'a>,
    pub(crate) state: u32,
    pub(crate) inner: E,
}

impl<'a, E> Refusing<'a, E> {
    pub(crate) fn new(inner: E, watch: &'a Watch<'a>) -> Self {
        Self { watch, state: watch.start, inner }
    }

    /// The engine gets what comes before the refusal, so that chunks make no difference.
    fn screen(
        &mut self,
        part: Option<&[u8]>,
        push: impl FnOnce(&mut E, Option<&[u8]>) -> Pushed<'a>,
    ) -> Pushed<'a> {
        let refused = self.watch.follow(&mut self.state, part);
        let before = refused.map(|length| &part.unwrap_or_default()[..length]);
        push(&mut self.inner, before.or(part))?;
        let refusal =
            Rejection { accepted: 0, found: None, expected: self.watch.text, is_refusal: true };
        refused.map_or(Ok(()), |_| Err(refusal))
    }
}

impl<'a, E: Engine<'a>> Engine<'a> for Refusing<'a, E> {
    fn push(&mut self, part: Option<&[u8]>, level: Level, target: Target<'_>) -> Pushed<'a> {
        self.screen(part, |inner, part| inner.push(part, level, target))
    }

    fn held(&self) -> usize {
        self.inner.held()
    }

    fn can_be_bypassed(&self) -> bool {
        self.state == Watch::FAILED && self.inner.can_be_bypassed()
    }

    #[cfg(not(untwist_no_filter))]
    fn ignores_the_rest(&self) -> bool {
        self.state == Watch::FAILED && self.inner.ignores_the_rest()
    }

    fn bookkeeping(&self) -> usize {
        self.inner.bookkeeping()
    }

    fn is_past_the_start(&self) -> bool {
        self.state == Watch::FAILED && self.inner.is_past_the_start()
    }

    #[cfg(not(untwist_no_rereading))]
    fn push_from(
        &mut self,
        file: &mut InputFile<'_>,
        part: Option<&[u8]>,
        level: Level,
        target: Target<'_>,
    ) -> Pushed<'a> {
        self.screen(part, |inner, part| inner.push_from(file, part, level, target))
    }

    #[cfg(not(untwist_no_rereading))]
    fn shed(&mut self, max_held: usize) {
        self.inner.shed(max_held);
    }
}
