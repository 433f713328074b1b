//! Carries out the acts of the settled parse.

use super::{
    Buffer, Clock, Deed, Engine, Function, Nested, Net, Note, Output, Pushed, Rejection, Slot,
    Source, Token, deed, filled, to,
};

/// The operations of a formula. Those from `ADD` on take two values.
pub(crate) mod formula {
    /// The operand.
    pub(crate) const NUMBER: u32 = 0;
    /// The byte in a register.
    pub(crate) const REGISTER: u32 = 1;
    /// The byte of a text, at the index that is the last value.
    pub(crate) const INDEX: u32 = 2;
    /// Followed by `- * / % & | ^ << >>`.
    pub(crate) const ADD: u32 = 3;
}

/// What one call of the engine reads and writes.
pub(crate) struct Desk<'d, 'o> {
    pub(super) net: &'d Net,
    /// The texts of the templates, and 16 bytes of padding.
    pub(super) text: &'d [u8],
    pub(super) source: &'d Source<'d>,
    /// The offset of `source.input` in the whole input.
    pub(super) base: u64,
    pub(super) output: &'d mut Output<'o>,
}

impl<'d> Desk<'d, '_> {
    fn text_range(&self, index: usize) -> core::ops::Range<usize> {
        self.net.texts[index] as usize..self.net.texts[index + 1] as usize
    }
}

#[derive(Clone)]
struct Call<'a> {
    engine: Nested<'a>,
    register: usize,
    to: u32,
}

#[derive(Clone)]
pub(crate) struct Scribe<'a> {
    functions: &'a [Function<'a>],
    /// How far the input has been copied, and where what follows goes.
    pub(super) copied: u64,
    to: u32,
    /// A register has its buffer and then its span of the input, which most captures get by with.
    buffers: Vec<Slot>,
    spans: Vec<(usize, usize)>,
    /// The calls that have not returned, the innermost last.
    calls: Vec<Call<'a>>,
    values: Vec<i64>,
    /// None unless it works for a parser.
    #[cfg(not(untwist_no_stamps))]
    pub(super) clock: Option<Clock>,
    /// After a function has rejected its input, nothing more is done.
    pub(super) outcome: Pushed<'a>,
}

impl<'a> Scribe<'a> {
    pub(super) fn new(functions: &'a [Function<'a>]) -> Self {
        Self {
            functions,
            copied: 0,
            to: to::NOWHERE,
            buffers: Vec::new(),
            spans: Vec::new(),
            calls: Vec::new(),
            values: Vec::new(),
            #[cfg(not(untwist_no_stamps))]
            clock: None,
            outcome: Ok(()),
        }
    }

    pub(super) fn prepare(&mut self, net: &Net) {
        if self.buffers.len() < net.registers {
            self.buffers = filled(net.registers, Slot::default());
            self.spans = filled(net.registers, (0, 0));
        }
    }

    pub(super) fn held(&self) -> usize {
        let calls: usize = self.calls.iter().map(|call| call.engine.held()).sum();
        calls + self.buffers.iter().map(|buffer| buffer.size()).sum::<usize>()
    }

    pub(super) fn bookkeeping(&self) -> usize {
        let calls: usize = self.calls.iter().map(|call| call.engine.bookkeeping()).sum();
        calls + self.buffers.iter().map(|buffer| buffer.bookkeeping()).sum::<usize>()
    }

    #[cfg(not(untwist_no_stamps))]
    pub(super) fn is_calling(&self) -> bool {
        !self.calls.is_empty()
    }

    /// Stops for want of memory. The stream knows that the rejection is none.
    #[cold]
    pub(super) fn give_up(&mut self, output: &mut Output<'_>) -> Pushed<'a> {
        output.take(Token::Note(Note::Lost));
        self.outcome = Err(Rejection { accepted: 0, found: None, expected: "" });
        self.outcome
    }

    /// Copies the input up to `at`, and then does `act`.
    #[inline]
    pub(super) fn perform(&mut self, desk: &mut Desk<'_, '_>, act: u32, at: u64) {
        if self.outcome.is_err() {
            return;
        }
        self.copy_up_to(desk, at);
        if act % 2 == 1 {
            self.to = act / 2;
            return;
        }
        let (net, action) = (desk.net, act as usize / 2);
        for deed in &net.deeds[net.actions[action] as usize..net.actions[action + 1] as usize] {
            let index = deed.value as usize;
            match (deed.kind, deed.to) {
                (deed::TEXT, to::OUTPUT) if desk.text_range(index).len() <= 16 => {
                    let range = desk.text_range(index);
                    desk.output.room::<16>().copy_from_slice(&desk.text[range.start..][..16]);
                    desk.output.advance(range.len());
                }
                (deed::MOVE, to) if self.buffers[index].size() == 0 => {
                    let span = core::mem::take(&mut self.spans[index]);
                    self.write_span(desk, span, to);
                }
                _ if self.do_slowly(desk, *deed) => {}
                _ => return,
            }
        }
    }

    #[inline(always)]
    fn copy_up_to(&mut self, desk: &mut Desk<'_, '_>, at: u64) {
        if self.copied < at {
            let span = ((self.copied - desk.base) as usize, (at - desk.base) as usize);
            self.write_span(desk, span, self.to);
            self.copied = at;
        }
    }

    #[inline(always)]
    fn write_span(&mut self, desk: &mut Desk<'_, '_>, (start, end): (usize, usize), to: u32) {
        match to {
            to::NOWHERE => {}
            #[cfg(not(untwist_no_stamps))]
            to::OUTPUT if self.clock.is_some() && start < end => {
                desk.output.take(Token::Note(Note::Copied(desk.base + start as u64)));
                desk.output.take(Token::Bytes(&desk.source.input[start..end]));
            }
            to::OUTPUT => desk.output.copy::<64>(desk.source, desk.source.input, start, end),
            _ => self.gathered(desk, (to - to::FIRST_REGISTER) as usize, (start, end)),
        }
    }

    /// Moves a register's span into its buffer, and gives it another.
    #[inline(always)]
    fn gathered(&mut self, desk: &Desk<'_, '_>, register: usize, span: (usize, usize)) {
        let (start, end) = core::mem::replace(&mut self.spans[register], span);
        if start < end {
            #[cfg(not(untwist_no_stamps))]
            if self.clock.is_some() && !self.buffers[register].ends_in_bytes() {
                self.buffers[register].take(Token::Note(Note::Copied(desk.base + start as u64)));
            }
            self.buffers[register].put(&desk.source.input[start..end]);
        }
    }

    fn write_token(&mut self, desk: &mut Desk<'_, '_>, token: Token<'_>, to: u32) {
        match to {
            _ if matches!(token, Token::Note(Note::Lost)) => _ = self.give_up(desk.output),
            to::NOWHERE => {}
            to::OUTPUT => desk.output.take(token),
            _ => {
                let register = (to - to::FIRST_REGISTER) as usize;
                self.gathered(desk, register, (0, 0));
                self.buffers[register].take(token);
            }
        }
    }

    /// Lends out all that a register has, so that it can be written to another.
    fn lend(
        &mut self,
        desk: &mut Desk<'_, '_>,
        register: usize,
        work: impl FnOnce(&mut Self, &mut Desk<'_, '_>, &mut Buffer),
    ) {
        self.gathered(desk, register, (0, 0));
        let mut buffer = core::mem::take(&mut *self.buffers[register]);
        work(self, desk, &mut buffer);
        *self.buffers[register] = buffer;
    }

    /// Returns whether all is well.
    #[inline(never)]
    fn do_slowly(&mut self, desk: &mut Desk<'_, '_>, Deed { kind, value, to }: Deed) -> bool {
        let (index, register) = (value as usize, to.wrapping_sub(to::FIRST_REGISTER) as usize);
        match kind {
            deed::TEXT => {
                let text = desk.text;
                self.write_token(desk, Token::Bytes(&text[desk.text_range(index)]), to);
            }
            deed::EVENT => {
                let note = Note::Event(value);
                #[cfg(not(untwist_no_stamps))]
                let note =
                    self.clock.as_mut().and_then(|it| it.stamp(value, self.copied)).unwrap_or(note);
                self.write_token(desk, Token::Note(note), to);
            }
            deed::MOVE | deed::PREPEND if to >= to::FIRST_REGISTER => {
                self.gathered(desk, index, (0, 0));
                self.gathered(desk, register, (0, 0));
                Buffer::join(&mut self.buffers, register, index, kind == deed::PREPEND);
            }
            deed::COPY if self.buffers[index].size() == 0 => {
                self.write_span(desk, self.spans[index], to);
            }
            deed::COPY | deed::MOVE => self.lend(desk, index, |this, desk, buffer| {
                buffer.show(&mut |token| this.write_token(desk, token, to));
                if kind == deed::MOVE {
                    buffer.clear();
                }
            }),
            deed::BYTE => {
                let byte = self.work_out(desk, &desk.net.formulas[index]);
                self.write_token(desk, Token::Bytes(&[byte]), to);
            }
            deed::CALL => {
                let engine = Nested::new(self.functions, index);
                self.calls.push(Call { engine, register, to: to::NOWHERE });
            }
            deed::RESULT => self.calls.last_mut().into_iter().for_each(|call| call.to = to),
            _ => {
                if let Some(mut call) = self.calls.pop() {
                    self.outcome = self.feed_call(desk, &mut call, true).and(self.outcome);
                }
            }
        }
        self.outcome.is_ok()
    }

    /// Gives a call what its register has gained, and then the end of its input if it `ends`.
    fn feed_call(
        &mut self,
        desk: &mut Desk<'_, '_>,
        call: &mut Call<'a>,
        ends: bool,
    ) -> Pushed<'a> {
        let (mut outcome, level) = (Ok(()), desk.source.level);
        self.lend(desk, call.register, |this, desk, buffer| {
            let target = &mut |token: Token<'_>| this.write_token(desk, token, call.to);
            buffer.show(&mut |token| match token {
                Token::Bytes(bytes) => outcome = call.engine.push(Some(bytes), level, target),
                _ => target(token),
            });
            if ends && outcome.is_ok() {
                outcome = call.engine.push(None, level, target);
            }
            buffer.clear();
        });
        outcome.map_err(|rejection| Rejection { accepted: 0, ..rejection })
    }

    /// The compiler has proved that the value is a byte, and that nothing overflows on the way.
    fn work_out(&mut self, desk: &Desk<'_, '_>, formula: &[(u32, i64)]) -> u8 {
        for &(operation, operand) in formula {
            let value = match operation {
                formula::NUMBER => operand,
                formula::REGISTER => {
                    let (start, end) = self.spans[operand as usize];
                    let buffer = self.buffers[operand as usize].bytes();
                    let byte = desk.source.input[start..end].first().or(buffer.first());
                    byte.map_or(0, |&byte| byte.into())
                }
                formula::INDEX => {
                    let index = self.values.pop().unwrap_or(0) as usize;
                    desk.text[desk.text_range(operand as usize)][index].into()
                }
                _ => {
                    let (right, left) =
                        (self.values.pop().unwrap_or(0), self.values.pop().unwrap_or(0));
                    match operation - formula::ADD {
                        0 => left + right,
                        1 => left - right,
                        2 => left * right,
                        3 => left / right,
                        4 => left % right,
                        5 => left & right,
                        6 => left | right,
                        7 => left ^ right,
                        8 => left << right,
                        _ => left >> right,
                    }
                }
            };
            self.values.push(value);
        }
        self.values.pop().unwrap_or(0) as u8
    }

    /// Before the input goes away: copies it up to `at`, and lets each open call catch up.
    pub(super) fn pause(&mut self, desk: &mut Desk<'_, '_>, at: u64) {
        if self.outcome.is_ok() {
            self.copy_up_to(desk, at);
        }
        let mut calls = core::mem::take(&mut self.calls);
        for call in calls.iter_mut().rev() {
            self.outcome = self.feed_call(desk, call, false).and(self.outcome);
        }
        self.calls = calls;
        (0..self.spans.len()).for_each(|register| self.gathered(desk, register, (0, 0)));
        if self.buffers.iter().any(|buffer| buffer.is_lost) {
            _ = self.give_up(desk.output);
        }
    }
}
