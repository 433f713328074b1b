//! Runs a machine on a short, whole input, with no stream around it.
//!
//! The machine writes straight into the caller's memory. If that is too small, or the input is
//! rejected, nothing has happened, and the caller streams the input after all.

use super::{Job, Level, Machine, Output, Portable, Source, Stop, TINY, Token, Vector, make_room};

/// What an input of up to [`SHORT`] bytes gets. Clearing this is most of what a call costs.
pub(crate) const SHORT_ROOM: usize = Output::SMALLEST;
/// A longer input is too likely to outgrow that room, and then it is run twice.
/// Measured: with 24, a call on 64 bytes loses 21%. With 384, one on 256 bytes loses 63%.
const SHORT: usize = 96;
/// What a machine gets that writes a few bytes at a time, for a [`TINY`] input.
/// Measured: a call on 8 bytes loses 64% with 20, and 29% with 320.
const TINY_ROOM: usize = 80;
/// Past this, what a stream costs to start is lost in the rest.
/// Measured: as a stream, a call on 2 KiB loses 64%, and one on 8 KiB less than 10%.
const LONGEST_AT_ONCE: usize = 4096;

pub(crate) enum Room<'a> {
    Stack(&'a mut [u8; SHORT_ROOM]),
    /// The output is added to what this has.
    After(&'a mut Vec<u8>),
}

impl Room<'_> {
    /// `N` bytes to write to, and how many come before them.
    #[inline(always)]
    pub(super) fn take<const N: usize>(&mut self) -> Option<(&mut [u8], usize)> {
        match self {
            Self::Stack(stage) => Some((&mut stage[..N], 0)),
            Self::After(bytes) => {
                let start = bytes.len();
                make_room(bytes, N).then(|| bytes.extend_from_slice(&[0; N]))?;
                Some((&mut bytes[start..][..N], start))
            }
        }
    }

    #[inline(always)]
    pub(super) fn keep(&mut self, length: usize) {
        if let Self::After(bytes) = self {
            bytes.truncate(length);
        }
    }
}

struct AtOnce<'a, M> {
    machine: &'a M,
    input: &'a [u8],
    room: Room<'a>,
}

/// The length of the output.
#[inline(always)]
pub(crate) fn run_at_once(machine: &impl Machine, input: &[u8], room: Room<'_>) -> Option<usize> {
    Level::best().run(AtOnce { machine, input, room })
}

/// The same for a machine that writes a few bytes at a time. On a tiny input it needs no vectors,
/// and so no call to enable them.
#[inline(always)]
pub(crate) fn run_bytewise(
    machine: &impl Machine,
    input: &[u8],
    mut room: Room<'_>,
) -> Option<usize> {
    if input.len() <= TINY {
        let (stage, start) = room.take::<TINY_ROOM>()?;
        let length = run_in((Portable, Level::default()), machine, input, stage);
        room.keep(start + length.unwrap_or(0));
        if length.is_some() {
            return length;
        }
    }
    run_at_once(machine, input, room)
}

impl<M: Machine> Job for AtOnce<'_, M> {
    type Output = Option<usize>;
    const WANTS_AVX512: bool = M::WANTS_AVX512;

    #[inline(always)]
    fn work(self, vector: impl Vector) -> Option<usize> {
        let Self { machine, input, mut room } = self;
        let (stage, start) = match &mut room {
            room if input.len() <= SHORT => room.take::<SHORT_ROOM>()?,
            Room::After(bytes) if input.len() <= LONGEST_AT_ONCE => {
                let (start, wanted) = (bytes.len(), 2 * input.len() + SHORT_ROOM);
                make_room(bytes, wanted).then(|| bytes.resize(start + wanted, 0))?;
                (&mut bytes[start..], start)
            }
            _ => return None,
        };
        let length = run_in((vector, Level::best()), machine, input, stage);
        room.keep(start + length.unwrap_or(0));
        length
    }
}

#[inline(always)]
fn run_in(
    (vector, level): (impl Vector, Level),
    machine: &impl Machine,
    input: &[u8],
    stage: &mut [u8],
) -> Option<usize> {
    let mut overflows = false;
    let target = &mut |_: Token<'_>| overflows = true;
    let (mut output, mut registers) = (Output::new(stage, target), machine.registers());
    let source = Source::new(input, machine.maps(), level);
    let mut cursor = 0;
    machine.run(vector, &mut cursor, &mut registers, &source, &mut output);
    registers.cursor = cursor;
    machine.layout(registers.state).write_pending(&mut registers, &source, &mut output);
    let is_accepted = registers.cursor == input.len()
        && !matches!(machine.end(&mut registers, &source, &mut output), Stop::Rejected);
    let length = output.filled as usize;
    (is_accepted && !overflows).then_some(length)
}
