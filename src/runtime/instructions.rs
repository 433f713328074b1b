//! What the instructions in a plan's tables do.
//!
//! The two that most actions consist of are in the interpreter's loop. A filter calls out for the
//! others, which leaves the processor's registers to that loop.

use super::interpreter::words_at;
use super::{
    At, Buffer, Copying, FieldText, Found, Instruction, Lookup, Machine, Operand, Output,
    Registers, Slot, Source, Style, Tables, row,
};

#[inline(always)]
fn position(marks: &[usize], At(mark, back): At) -> usize {
    marks[mark as usize] - back as usize
}

impl<'a> Tables<'a> {
    /// Takes an action in the row `here`, and moves that on.
    #[inline(always)]
    pub(super) fn act<M: Machine, const YIELDS: bool>(
        &self,
        action: u32,
        (here, at): (&mut usize, &mut usize),
        registers: &mut Registers<M>,
        source: &Source<'_>,
        out: &mut Output<'_>,
    ) -> Option<Found> {
        let [first, end, target] = words_at(self.actions, (action - row::ACTION) as usize);
        let (input, before) = (source.input, core::mem::replace(here, target));
        let mut marks = registers.marks.as_mut();
        marks[self.counts[0] - 1] = *at;
        for instruction in &self.code[first..end] {
            match *instruction {
                Instruction::Set(mark, to) => marks[mark as usize] = position(marks, to),
                Instruction::Copy(from, to, copying, start, length) => {
                    let (from, to) = (position(marks, from), position(marks, to));
                    match copying {
                        Copying::Short => out.copy::<64>(source, input, from, to),
                        Copying::Long => out.copy::<128>(source, input, from, to),
                        Copying::Reversed => out.reverse(source, input, from, to),
                    }
                    if length > 0 {
                        out.room::<16>().copy_from_slice(&self.text[start as usize..][..16]);
                        out.advance(length.into());
                    }
                }
                Instruction::Count if registers.count > 0 => {
                    (registers.count, *here) = (registers.count - 1, before);
                    break;
                }
                #[cfg(not(untwist_no_parsers))]
                Instruction::Back(to) if YIELDS => *at = position(marks, to),
                _ => {
                    #[cfg(not(untwist_no_parsers))]
                    match YIELDS.then(|| self.on_fields(instruction, *at, registers, source)) {
                        Some(Ok(None)) => {
                            marks = registers.marks.as_mut();
                            continue;
                        }
                        Some(Ok(found)) => return found,
                        _ => {}
                    }
                    out.filled = self.on_output(instruction, *at, registers, source, out.local());
                    marks = registers.marks.as_mut();
                }
            }
        }
        None
    }

    /// Returns how much of the output is then filled.
    #[inline(never)]
    fn on_output<M: Machine>(
        &self,
        instruction: &Instruction,
        at: usize,
        registers: &mut Registers<M>,
        source: &Source<'_>,
        mut out: Output<'_>,
    ) -> u32 {
        let (input, marks) = (source.input, registers.marks.as_mut());
        match *instruction {
            Instruction::Write(Operand::Event(event)) => out.event(event),
            Instruction::Write(Operand::Span(from, to, map, reversed)) => {
                match (position(marks, from), position(marks, to), map.map(|it| it as usize)) {
                    (from, to, Some(map)) if to - from == 1 => {
                        out.put(&[self.maps[map].table[usize::from(input[from])]]);
                    }
                    (from, to, map) => out.span(source, from, to, Style(map, reversed)),
                }
            }
            #[cfg(not(untwist_no_buffers))]
            Instruction::Write(Operand::Buffer(buffer)) => {
                out.empty_buffer(&mut registers.buffers.as_mut()[buffer as usize]);
            }
            #[cfg(not(untwist_no_parsers))]
            Instruction::Write(Operand::Field(field)) => {
                registers.fields.as_mut()[field as usize].write_to(
                    input,
                    registers.is_lost,
                    &mut out,
                );
            }
            Instruction::Write(word) => out.put(self.bytes_of(word, registers.row, input, at)),
            Instruction::SetRow(rows) => {
                let digits = self.bytes_of(Operand::Word(rows), registers.row, input, at);
                registers.row = digits.iter().rfold(0, |row, &it| row << 8 | usize::from(it));
            }
            Instruction::SetCount(count) => registers.count = count as usize,
            #[cfg(not(untwist_no_buffers))]
            Instruction::Append(..) | Instruction::Clear(_) | Instruction::Swap(..) => {
                self.on_buffers(instruction, marks, registers.buffers.as_mut(), source);
            }
            _ => {}
        }
        out.filled
    }

    /// Fails if the instruction is not one of a parser's own.
    #[cfg(not(untwist_no_parsers))]
    #[inline(always)]
    fn on_fields<M: Machine>(
        &self,
        instruction: &Instruction,
        at: usize,
        registers: &mut Registers<M>,
        source: &Source<'_>,
    ) -> Result<Option<Found>, ()> {
        let Registers { marks, fields, stamps, is_lost, row, yielded, .. } = registers;
        let (input, marks, fields, stamps) =
            (source.input, marks.as_mut(), fields.as_mut(), stamps.as_mut());
        match *instruction {
            Instruction::Open(field, start) => {
                fields[field as usize].open_at(position(marks, start))
            }
            Instruction::Close(field, end) => fields[field as usize].to = position(marks, end),
            Instruction::Reopen(field, start) => {
                fields[field as usize].reopen_at(input, position(marks, start), is_lost)
            }
            Instruction::Extend(into, Operand::Field(from)) => {
                FieldText::join_up(fields, [into as usize, from as usize], input, is_lost)
            }
            Instruction::Extend(field, word) => {
                fields[field as usize].add(input, self.bytes_of(word, *row, input, at), is_lost)
            }
            Instruction::SwapFields(one, other) => fields.swap(one as usize, other as usize),
            Instruction::StampStart(stamp, to) => {
                stamps[stamp as usize] = source.start_at(position(marks, to))
            }
            Instruction::StampEnd(stamp, to) => {
                stamps[stamp as usize] = source.end_at(position(marks, to))
            }
            Instruction::SwapStamps(one, other) => stamps.swap(one as usize, other as usize),
            Instruction::Yield(event, from, to, start, end) => {
                *yielded = from as usize;
                for &field in &self.lists[from as usize..to as usize] {
                    fields[field as usize].make_whole(input, is_lost);
                }
                let start = start.map_or(source.start_at(at), |it| stamps[it as usize]);
                let end = end.map_or(source.end_at(at), |it| stamps[it as usize]);
                return Ok(Some(Found { event, start, end, holds: 1 }));
            }
            _ => return Err(()),
        }
        Ok(None)
    }

    #[cfg(not(untwist_no_buffers))]
    #[inline(always)]
    fn on_buffers(
        &self,
        instruction: &Instruction,
        marks: &[usize],
        buffers: &mut [Slot],
        source: &Source<'_>,
    ) {
        match *instruction {
            Instruction::Append(into, Operand::Buffer(from), front) => {
                Buffer::join(buffers, into as usize, from as usize, front);
            }
            Instruction::Append(buffer, operand, front) => {
                let append = |buffer: &mut Buffer| match operand {
                    Operand::Span(from, to, map, reversed) => {
                        let style = Style(map.map(|it| it as usize), reversed);
                        buffer.span(source, position(marks, from), position(marks, to), style);
                    }
                    Operand::Event(event) => buffer.event(event),
                    text => buffer.put(self.bytes_of(text, 0, &[], 0)),
                };
                let buffer = &mut buffers[buffer as usize];
                if front { buffer.prepend(append) } else { append(buffer) }
            }
            Instruction::Clear(buffer) => buffers[buffer as usize].clear(),
            Instruction::Swap(one, other) => buffers.swap(one as usize, other as usize),
            _ => {}
        }
    }

    /// The bytes of an operand that is a text, a word or the byte just read.
    #[inline(always)]
    fn bytes_of<'i>(&self, operand: Operand, row: usize, input: &'i [u8], at: usize) -> &'i [u8]
    where
        'a: 'i,
    {
        match operand {
            Operand::Text(start, length) => &self.text[start as usize..][..length as usize],
            Operand::Word(Lookup(start, width, columns, first)) => {
                let column = first.map_or(0, |first| usize::from(input[at - 1] - first));
                let (index, width) = (row * usize::from(columns) + column, usize::from(width));
                let word = &self.text[start as usize + index * width..][..width];
                &word[..usize::from(word[width - 1])]
            }
            Operand::Span(_, _, Some(map), _) => {
                &self.maps[map as usize].table[usize::from(input[at - 1])..][..1]
            }
            _ => &input[at - 1..at],
        }
    }
}
