//! A parser as an engine, so that a sink gets the same events and errors as one who pulls them.

use super::{
    Engine, Feed, FieldCheck, Fields, Form, Halt, Level, Parsing, Puller, Pushed, Rejection,
    Target, Token,
};

struct Shown<'s, P> {
    puller: &'s P,
    input: &'s [u8],
    event: u32,
    count: usize,
}

impl<'a, P: Puller<'a>> Fields for Shown<'_, P> {
    fn number(&self) -> u32 {
        self.event
    }

    fn count(&self) -> usize {
        self.count
    }

    fn text_of(&self, index: usize) -> &[u8] {
        self.puller.field(self.input, self.event, index)
    }
}

#[derive(Clone)]
pub(crate) struct Pushing<'a, P> {
    parsing: Parsing<'a, P>,
    /// For each event, what has to be checked of each field.
    checks: &'a [&'a [FieldCheck<'a>]],
}

impl<'a, P: Puller<'a>> Pushing<'a, P> {
    pub(crate) fn new(puller: P, checks: &'a [&'a [FieldCheck<'a>]]) -> Self {
        Self { parsing: Parsing::new(puller, ""), checks }
    }

    fn hand_over(
        &mut self,
        feed: &mut Feed<'_>,
        ended: bool,
        target: Target<'_>,
    ) -> Option<Halt<'a>> {
        loop {
            let text = &mut |bytes: &[u8]| target(Token::Bytes(bytes));
            let found = if ended {
                self.parsing.next_last(*feed, text)
            } else {
                self.parsing.read_on(feed, text)
            };
            let Some(found) = found else {
                self.parsing.keep_from(*feed);
                return self.parsing.failure(false);
            };
            let (input, event, checks) =
                (feed.input, found.event, self.checks[found.event as usize]);
            // After a fault, the next round finds no event.
            _ = self.parsing.typed(found, |puller| {
                let shown = Shown { puller, input, event, count: checks.len() };
                for (index, check) in
                    checks.iter().enumerate().filter(|it| !matches!(it.1.0, Form::Any))
                {
                    check.value_of(shown.text_of(index))?;
                }
                target(Token::Fields(&shown));
                Ok(())
            });
        }
    }
}

impl<'a, P: Puller<'a>> Engine<'a> for Pushing<'a, P> {
    fn push(&mut self, part: Option<&[u8]>, _level: Level, target: Target<'_>) -> Pushed<'a> {
        let is_eager = !self.parsing.has_a_limit();
        let mut feed = Feed { is_eager, ..self.parsing.feed_of(part.unwrap_or_default()) };
        let Some(halt) = self.hand_over(&mut feed, part.is_none(), target) else { return Ok(()) };
        let Halt { found, detail: expected, is_refusal, .. } = halt;
        Err(Rejection { accepted: feed.at, found, expected, is_refusal })
    }

    fn held(&self) -> usize {
        self.parsing.held_now()
    }

    fn bookkeeping(&self) -> usize {
        0
    }

    fn hold_at_most(&mut self, bytes: usize) {
        self.parsing.limit_to(bytes);
    }

    fn halt(&self) -> Option<Halt<'a>> {
        self.parsing.halt
    }
}
