//! A parser as an engine, so that a sink gets the same events and errors as one who pulls them.

use super::{
    Engine, Failure, Feed, FieldCheck, Fields, Form, Halt, Level, Parsing, Puller, Pushed,
    Rejection, Stream, Target, Token,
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

    /// Takes a part of the input, or its end. `event` gets each event with the puller and the input
    /// that have its fields, and fails with what is wrong with one of those.
    #[inline(always)]
    fn hand_over<R>(
        &mut self,
        part: Option<&[u8]>,
        receiver: &mut R,
        text: impl Fn(&mut R, &[u8]),
        event: impl Fn(&mut R, &P, &[u8], u32) -> Result<(), &'a str>,
    ) -> Pushed<'a> {
        let is_eager = !self.parsing.has_a_limit();
        let mut feed = Feed { is_eager, ..self.parsing.feed_of(part.unwrap_or_default()) };
        loop {
            let text = &mut |bytes: &[u8]| text(receiver, bytes);
            let found = match part {
                Some(_) => self.parsing.read_on(&mut feed, text),
                None => self.parsing.next_last(feed, text),
            };
            let Some(found) = found else { break };
            // After a fault, the next round finds no event.
            _ = self.parsing.typed(
                found,
                #[inline(always)]
                |puller| event(receiver, puller, feed.input, found.event),
            );
        }
        self.parsing.keep_from(feed);
        let Some(Halt { found, detail: expected, is_refusal, .. }) = self.parsing.failure(false)
        else {
            return Ok(());
        };
        Err(Rejection { accepted: feed.at, found, expected, is_refusal })
    }
}

#[cfg(not(untwist_no_fields))]
impl<'a, P: Puller<'a>> Stream<'a, Pushing<'a, P>> {
    /// As [`Stream::push`], but with the machine and the sink in one loop. `event` is as for
    /// `hand_over`, and gives what the sink has made of the event.
    #[inline(always)]
    pub(crate) fn push_events<S: ?Sized, Cause>(
        &mut self,
        chunk: Option<&[u8]>,
        sink: &mut S,
        text: impl Fn(&mut S, &[u8]) -> Result<(), Cause>,
        event: impl Fn(&mut S, &P, &[u8], u32) -> Result<Result<(), Cause>, &'a str>,
    ) -> Result<(), Failure<Cause>> {
        self.push_with(chunk, |engine, part, _, delivery| {
            engine.hand_over(
                part,
                &mut (&mut *sink, delivery),
                |(sink, delivery), bytes| delivery.unless_failed(|| text(sink, bytes)),
                #[inline(always)]
                |(sink, delivery), puller, input, number| {
                    let is_open = delivery.error.is_none();
                    match if is_open { event(sink, puller, input, number)? } else { Ok(()) } {
                        Ok(()) => {}
                        Err(error) => delivery.error = Some(error),
                    }
                    Ok(())
                },
            )
        })
    }
}

impl<'a, P: Puller<'a>> Engine<'a> for Pushing<'a, P> {
    fn push(&mut self, part: Option<&[u8]>, _level: Level, mut target: Target<'_>) -> Pushed<'a> {
        let checks = self.checks;
        let text = |target: &mut Target<'_>, bytes: &[u8]| target(Token::Bytes(bytes));
        self.hand_over(part, &mut target, text, |target, puller, input, event| {
            let checks = checks[event as usize];
            let shown = Shown { puller, input, event, count: checks.len() };
            for (index, check) in
                checks.iter().enumerate().filter(|it| !matches!(it.1.0, Form::Any))
            {
                check.value_of(shown.text_of(index))?;
            }
            target(Token::Fields(&shown));
            Ok(())
        })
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
