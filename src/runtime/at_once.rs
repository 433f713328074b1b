//! Runs a machine on a short, whole input, with no stream around it.
//!
//! The machine writes straight into the caller's memory. If that is too small, or the input is
//! rejected, nothing has happened, and the caller streams the input after all.

use super::{Job, Level, Machine, Output, Source, Style, Token, Vector, make_room};

/// What an input of up to [`SHORT`] bytes gets. Clearing this is most of what a call costs.
pub(crate) const SHORT_ROOM: usize = Output::SMALLEST;
const SHORT: usize = 96;
/// Past this, what a stream costs to start is lost in the rest.
const LONGEST_AT_ONCE: usize = 4096;

pub(crate) enum Room<'a> {
    Stack(&'a mut [u8; SHORT_ROOM]),
    /// The output is added to what this has.
    After(&'a mut Vec<u8>),
}

struct AtOnce<'a, M> {
    machine: &'a M,
    input: &'a [u8],
    room: Room<'a>,
    level: Level,
}

/// The length of the output.
#[inline(always)]
pub(crate) fn run_at_once(machine: &impl Machine, input: &[u8], room: Room<'_>) -> Option<usize> {
    let level = Level::best();
    level.run(AtOnce { machine, input, room, level })
}

impl<M: Machine> Job for AtOnce<'_, M> {
    type Output = Option<usize>;

    #[inline(always)]
    fn work(self, vector: impl Vector) -> Option<usize> {
        let Self { machine, input, mut room, level } = self;
        let (stage, start) = match &mut room {
            Room::Stack(stage) if input.len() <= SHORT => (&mut stage[..], 0),
            Room::After(bytes) if input.len() <= SHORT => {
                let start = bytes.len();
                make_room(bytes, SHORT_ROOM).then(|| bytes.extend_from_slice(&[0; SHORT_ROOM]))?;
                (&mut bytes[start..], start)
            }
            Room::After(bytes) if input.len() <= LONGEST_AT_ONCE => {
                let (start, wanted) = (bytes.len(), 2 * input.len() + SHORT_ROOM);
                make_room(bytes, wanted).then(|| bytes.resize(start + wanted, 0))?;
                (&mut bytes[start..], start)
            }
            _ => return None,
        };
        let mut overflows = false;
        let target = &mut |_: Token<'_>| overflows = true;
        let (mut output, mut registers) = (Output::new(stage, target), machine.registers());
        let source = Source {
            input,
            maps: machine.maps(),
            level,
            #[cfg(not(untwist_no_rereading))]
            gaps: &[],
        };
        machine.run(vector, &mut registers, &source, &mut output);
        let layout = machine.layout(registers.state);
        if let Some((.., map)) = layout.pending {
            let end = layout.pending_end(registers.marks.as_mut(), registers.cursor);
            output.span(&source, registers.unwritten, end, Style(map, false));
        }
        let is_accepted =
            registers.cursor == input.len() && machine.end(&mut registers, &source, &mut output);
        let length = output.filled as usize;
        let length = (is_accepted && !overflows).then_some(length);
        if let Room::After(bytes) = room {
            bytes.truncate(start + length.unwrap_or(0));
        }
        length
    }
}
