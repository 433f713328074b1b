//! Carries out the commands of the settled parse.
//!
//! The *executor* knows how far the input has been copied, and where what follows goes. Each
//! command first copies the input up to its own position. For
//! `k:r"[a-z]+" "=" v:r"[0-9]+" ";" => v ":" k` on `ab=1;`:
//!
//! ```text
//! at   copies first               then                            output
//! 0                               input goes to register 0
//! 2    "ab" to register 0         input goes nowhere
//! 3    "=" nowhere                input goes to the output
//! 4    "1" to the output          input goes nowhere              1
//! 5    ";" nowhere                writes ":", moves register 0    1:ab
//! ```
//!
//! The register has only the span `0..2`. Its bytes go into a buffer if it gets more text, or if
//! the chunk ends first.

use super::{
    Action, Buffer, Clock, Command, Engine, Entry, Function, Nested, Nfa, Note, Output, Pushed,
    Rejection, Slot, Source, Token, Work, action, filled, to,
};
use crate::runtime::tables::formula;

/// What one call of the engine reads and writes.
pub(crate) struct Io<'d, 'o> {
    pub(super) nfa: &'d Nfa,
    pub(super) source: &'d Source<'d>,
    /// The offset of `source.input` in the whole input.
    pub(super) base: u64,
    pub(super) output: &'d mut Output<'o>,
}

#[derive(Clone, Copy, Default)]
struct Register {
    span: (usize, usize),
    /// If not, its buffer is known to be empty.
    may_be_buffered: bool,
}

#[derive(Clone)]
struct Call<'a> {
    engine: Nested<'a>,
    register: usize,
    to: u32,
}

#[derive(Clone)]
pub(crate) struct Executor<'a> {
    functions: &'a [Function<'a>],
    /// How far the input has been copied, and where what follows goes.
    pub(super) copied: u64,
    to: u32,
    /// A register has its buffer and then its span of the input, which most captures get by with.
    buffers: Vec<Slot>,
    /// There is one more of these, to which input that goes nowhere is given.
    registers: Vec<Register>,
    /// The calls that have not returned, the innermost last.
    calls: Vec<Call<'a>>,
    values: Vec<i64>,
    /// None unless it works for a parser.
    #[cfg(not(untwist_no_stamps))]
    pub(super) clock: Option<Clock>,
    /// After a function has rejected its input, nothing more is done.
    pub(super) outcome: Pushed<'a>,
}

/// Does the work of a command, if that is to write and takes two moves.
#[inline(always)]
fn write_short(
    output: &mut Output<'_>,
    input: &[u8],
    command: &Command,
    registers: &mut [Register],
) -> bool {
    if command.work != Work::Write {
        return false;
    }
    if let Some(register) = registers.get_mut((command.value as usize).wrapping_sub(1)) {
        let (start, end) = register.span;
        if register.may_be_buffered || !output.copy_short::<32>(input, start, end) {
            return false;
        }
        register.span = (0, 0);
    }
    let Some(room) = output.spare() else { return false };
    *room = command.word;
    output.advance(command.length.into());
    true
}

impl<'a> Executor<'a> {
    pub(super) fn new(functions: &'a [Function<'a>]) -> Self {
        Self {
            functions,
            copied: 0,
            to: to::NOWHERE,
            buffers: Vec::new(),
            registers: Vec::new(),
            calls: Vec::new(),
            values: Vec::new(),
            #[cfg(not(untwist_no_stamps))]
            clock: None,
            outcome: Ok(()),
        }
    }

    pub(super) fn prepare(&mut self, nfa: &Nfa) {
        if self.registers.is_empty() {
            self.buffers = filled(nfa.registers, Slot::default());
            self.registers = filled(nfa.registers + 1, Register::default());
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

    pub(super) fn is_calling(&self) -> bool {
        !self.calls.is_empty()
    }

    /// Stops for want of memory. The stream knows that the rejection is none.
    #[cold]
    pub(super) fn give_up(&mut self, output: &mut Output<'_>) -> Pushed<'a> {
        output.take(Token::Note(Note::Lost));
        self.outcome = Err(Rejection { accepted: 0, found: None, expected: "", is_refusal: false });
        self.outcome
    }

    /// Makes the commands of each entry of `path`, whose positions count from `origin`.
    #[inline(never)]
    pub(super) fn follow(
        &mut self,
        io: &mut Io<'_, '_>,
        mut path: &mut [Entry],
        commands: &[Command],
        origin: usize,
    ) {
        while self.outcome.is_ok() {
            let Some((left, index)) = self.follow_quickly(io, path, commands, origin) else {
                return;
            };
            let (next, command) = (path.len() - left, commands[index]);
            let at = origin + path[next].at as usize + usize::from(command.past);
            self.perform(io, command, io.base + at as u64);
            path[next].index = index as u32 + 1;
            path = &mut path[next + usize::from(command.is_last)..];
        }
    }

    #[inline(never)]
    pub(super) fn perform(&mut self, io: &mut Io<'_, '_>, command: Command, at: u64) {
        if self.outcome.is_err() {
            return;
        }
        self.copy_up_to(io, at);
        match command.work {
            Work::Nothing => {}
            Work::Write => {
                if let Some(value) = command.value.checked_sub(1) {
                    self.act(io, Action { kind: action::MOVE, value, to: to::OUTPUT });
                }
                io.output.put(&command.word[..command.length.into()]);
            }
            Work::Action => self.act(io, io.nfa.actions[command.value as usize]),
        }
        self.to = command.to.checked_sub(1).unwrap_or(self.to);
    }

    /// Goes on up to a command that needs a call. Gives the number of entries left, and its index.
    /// Whatever part of it has been done does no harm if it is done again.
    #[inline(never)]
    fn follow_quickly(
        &mut self,
        io: &mut Io<'_, '_>,
        path: &[Entry],
        commands: &[Command],
        origin: usize,
    ) -> Option<(usize, usize)> {
        let input = io.source.input;
        #[cfg(not(untwist_no_stamps))]
        let input = if self.clock.is_some() { &[] } else { input };
        let (mut copied, mut to) = ((self.copied - io.base) as usize, self.to);
        let (mut output, registers) = (io.output.local(), &mut self.registers[..]);
        let (mut entries, nowhere) = (path.iter(), registers.len().checked_sub(1)?);
        let mut stopped = None;
        'path: for entry in &mut entries {
            let (mut index, position) = (entry.index as usize, origin + entry.at as usize);
            loop {
                let command = &commands[index];
                let at = position + usize::from(command.past);
                stopped = Some(index);
                if to == to::OUTPUT {
                    if !output.copy_short::<32>(input, copied, at) {
                        break 'path;
                    }
                } else if copied < at {
                    let register = (to.wrapping_sub(to::FIRST_REGISTER) as usize).min(nowhere);
                    let span = &mut registers[register].span;
                    if span.0 != span.1 {
                        break 'path;
                    }
                    *span = (copied, at);
                    registers[nowhere].span = (0, 0);
                }
                copied = at;
                if command.work != Work::Nothing
                    && !write_short(&mut output, input, command, registers)
                {
                    break 'path;
                }
                to = command.to.checked_sub(1).unwrap_or(to);
                (index, stopped) = (index + 1, None);
                if command.is_last {
                    break;
                }
            }
        }
        io.output.filled = output.filled;
        (self.copied, self.to) = (io.base + copied as u64, to);
        stopped.map(|index| (entries.len() + 1, index))
    }

    #[inline(always)]
    fn copy_up_to(&mut self, io: &mut Io<'_, '_>, at: u64) {
        if self.copied < at {
            let span = ((self.copied - io.base) as usize, (at - io.base) as usize);
            self.write_span(io, span, self.to);
            self.copied = at;
        }
    }

    #[inline(always)]
    fn write_span(&mut self, io: &mut Io<'_, '_>, (start, end): (usize, usize), to: u32) {
        match to {
            to::NOWHERE => {}
            #[cfg(not(untwist_no_stamps))]
            to::OUTPUT if self.clock.is_some() && start < end => {
                io.output.take(Token::Note(Note::Copied(io.base + start as u64)));
                io.output.take(Token::Bytes(&io.source.input[start..end]));
            }
            to::OUTPUT => io.output.copy::<64>(io.source, io.source.input, start, end),
            _ => self.gathered(io, (to - to::FIRST_REGISTER) as usize, (start, end)),
        }
    }

    /// Moves a register's span into its buffer, and gives it another.
    #[inline(always)]
    fn gathered(&mut self, io: &Io<'_, '_>, register: usize, span: (usize, usize)) {
        let new = Register { span, may_be_buffered: true };
        let (start, end) = core::mem::replace(&mut self.registers[register], new).span;
        if start < end {
            #[cfg(not(untwist_no_stamps))]
            if self.clock.is_some() && !self.buffers[register].ends_in_bytes() {
                self.buffers[register].take(Token::Note(Note::Copied(io.base + start as u64)));
            }
            self.buffers[register].put(&io.source.input[start..end]);
        }
    }

    fn write_token(&mut self, io: &mut Io<'_, '_>, token: Token<'_>, to: u32) {
        match to {
            _ if matches!(token, Token::Note(Note::Lost)) => _ = self.give_up(io.output),
            to::NOWHERE => {}
            to::OUTPUT => io.output.take(token),
            _ => {
                let register = (to - to::FIRST_REGISTER) as usize;
                self.gathered(io, register, (0, 0));
                self.buffers[register].take(token);
            }
        }
    }

    /// Lends out all that a register has, so that it can be written to another.
    fn lend(
        &mut self,
        io: &mut Io<'_, '_>,
        register: usize,
        work: impl FnOnce(&mut Self, &mut Io<'_, '_>, &mut Buffer),
    ) {
        self.gathered(io, register, (0, 0));
        let mut buffer = core::mem::take(&mut *self.buffers[register]);
        work(self, io, &mut buffer);
        *self.buffers[register] = buffer;
    }

    fn act(&mut self, io: &mut Io<'_, '_>, Action { kind, value, to }: Action) {
        let (index, register) = (value as usize, to.wrapping_sub(to::FIRST_REGISTER) as usize);
        match kind {
            action::MOVE if self.buffers[index].size() == 0 => {
                let Register { span, .. } = core::mem::take(&mut self.registers[index]);
                self.write_span(io, span, to);
            }
            action::TEXT => {
                let text = io.nfa.text(value);
                self.write_token(io, Token::Bytes(text), to);
            }
            action::EVENT => {
                let note = Note::Event(value);
                #[cfg(not(untwist_no_stamps))]
                let note =
                    self.clock.as_mut().and_then(|it| it.stamp(value, self.copied)).unwrap_or(note);
                self.write_token(io, Token::Note(note), to);
            }
            action::MOVE | action::PREPEND if to >= to::FIRST_REGISTER => {
                self.gathered(io, index, (0, 0));
                self.gathered(io, register, (0, 0));
                Buffer::join(&mut self.buffers, register, index, kind == action::PREPEND);
            }
            action::COPY if self.buffers[index].size() == 0 => {
                self.write_span(io, self.registers[index].span, to);
            }
            action::COPY | action::MOVE => self.lend(io, index, |this, io, buffer| {
                buffer.show(&mut |token| this.write_token(io, token, to));
                if kind == action::MOVE {
                    buffer.clear();
                }
            }),
            action::BYTE => {
                let byte = self.work_out(io, &io.nfa.formulas[index]);
                self.write_token(io, Token::Bytes(&[byte]), to);
            }
            action::CALL => {
                let engine = Nested::new(self.functions, index);
                self.calls.push(Call { engine, register, to: to::NOWHERE });
            }
            action::RESULT => self.calls.last_mut().into_iter().for_each(|call| call.to = to),
            _ => {
                if let Some(mut call) = self.calls.pop() {
                    self.outcome = self.feed_call(io, &mut call, true).and(self.outcome);
                }
            }
        }
    }

    /// Gives a call what its register has gained, and then the end of its input if it `ends`.
    fn feed_call(&mut self, io: &mut Io<'_, '_>, call: &mut Call<'a>, ends: bool) -> Pushed<'a> {
        let (mut outcome, level) = (Ok(()), io.source.level);
        self.lend(io, call.register, |this, io, buffer| {
            let target = &mut |token: Token<'_>| this.write_token(io, token, call.to);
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
    fn work_out(&mut self, io: &Io<'_, '_>, formula: &[(u32, i64)]) -> u8 {
        for &(operation, operand) in formula {
            let value = match operation {
                formula::NUMBER => operand,
                formula::REGISTER => {
                    let (start, end) = self.registers[operand as usize].span;
                    let buffer = self.buffers[operand as usize].bytes();
                    let byte = io.source.input[start..end].first().or(buffer.first());
                    byte.map_or(0, |&byte| byte.into())
                }
                formula::INDEX => {
                    let index = self.values.pop().unwrap_or(0) as usize;
                    io.nfa.text(operand as u32)[index].into()
                }
                _ => {
                    let (right, left) =
                        (self.values.pop().unwrap_or(0), self.values.pop().unwrap_or(0));
                    match operation {
                        formula::ADD => left + right,
                        formula::SUBTRACT => left - right,
                        formula::MULTIPLY => left * right,
                        formula::DIVIDE => left / right,
                        formula::REMAINDER => left % right,
                        formula::AND => left & right,
                        formula::OR => left | right,
                        formula::XOR => left ^ right,
                        formula::SHIFT_LEFT => left << right,
                        formula::SHIFT_RIGHT => left >> right,
                        _ => unreachable!("the compiler writes no other operation"),
                    }
                }
            };
            self.values.push(value);
        }
        self.values.pop().unwrap_or(0) as u8
    }

    /// Before the input goes away: copies it up to `at`, and lets each open call catch up.
    pub(super) fn pause(&mut self, io: &mut Io<'_, '_>, at: u64) {
        if self.outcome.is_ok() {
            self.copy_up_to(io, at);
        }
        let mut calls = core::mem::take(&mut self.calls);
        for call in calls.iter_mut().rev() {
            self.outcome = self.feed_call(io, call, false).and(self.outcome);
        }
        self.calls = calls;
        (0..self.buffers.len()).for_each(|register| self.gathered(io, register, (0, 0)));
        if self.buffers.iter().any(|buffer| buffer.is_lost) {
            _ = self.give_up(io.output);
        }
    }
}
