//! Stages in a row: the output of one engine is the input of the next.

#[cfg(not(untwist_no_rereading))]
use super::InputFile;
use super::{Engine, Level, Note, Pushed, Target, Token};

/// The place of a rejection by the second stage is a place in that stage's own input. The flag
/// says whether the first stage accepts every input.
#[derive(Clone)]
pub(crate) struct Chain<First, Second>(pub(crate) First, pub(crate) Second, pub(crate) bool);

/// Gives `second` what `first` writes, and then the end of its input if `first` has `ended` well.
fn pass_on<'a>(
    first: impl FnOnce(Target<'_>) -> Pushed<'a>,
    second: &mut impl Engine<'a>,
    (ended, level): (bool, Level),
    target: Target<'_>,
) -> Pushed<'a> {
    let mut later = Ok(());
    let earlier = first(&mut |token| match token {
        Token::Bytes(bytes) if later.is_ok() => later = second.push(Some(bytes), level, target),
        Token::Note(Note::Lost) => target(token),
        _ => {}
    });
    later.and(earlier)?;
    if ended { second.push(None, level, target) } else { Ok(()) }
}

impl<'a, First: Engine<'a>, Second: Engine<'a>> Engine<'a> for Chain<First, Second> {
    fn push(&mut self, part: Option<&[u8]>, level: Level, target: Target<'_>) -> Pushed<'a> {
        let Self(first, second, _) = self;
        pass_on(|between| first.push(part, level, between), second, (part.is_none(), level), target)
    }

    fn held(&self) -> usize {
        self.0.held() + self.1.held()
    }

    fn can_be_bypassed(&self) -> bool {
        self.0.can_be_bypassed() && self.1.can_be_bypassed()
    }

    #[cfg(not(untwist_no_filter))]
    fn ignores_the_rest(&self) -> bool {
        self.0.ignores_the_rest() || self.2 && self.1.ignores_the_rest()
    }

    fn bookkeeping(&self) -> usize {
        self.0.bookkeeping() + self.1.bookkeeping()
    }

    fn is_past_the_start(&self) -> bool {
        self.0.is_past_the_start() && self.1.is_past_the_start()
    }

    /// In a parser, the first stage only checks the input and passes it on.
    #[cfg(not(untwist_no_stamps))]
    fn quiet(&mut self, input: &[u8]) -> usize {
        self.1.quiet(input)
    }

    #[cfg(not(untwist_no_stamps))]
    fn pass_over(&mut self, bytes: u64) {
        self.1.pass_over(bytes);
    }

    #[cfg(not(untwist_no_rereading))]
    fn push_from(
        &mut self,
        file: &mut InputFile<'_>,
        part: Option<&[u8]>,
        level: Level,
        target: Target<'_>,
    ) -> Pushed<'a> {
        let Self(first, second, _) = self;
        let push = |between: Target<'_>| first.push_from(file, part, level, between);
        pass_on(push, second, (part.is_none(), level), target)
    }

    #[cfg(not(untwist_no_rereading))]
    fn skip(&mut self, bytes: usize) {
        self.0.skip(bytes);
    }

    #[cfg(not(untwist_no_rereading))]
    fn shed(&mut self, max_held: usize) {
        self.0.shed(max_held);
    }
}
