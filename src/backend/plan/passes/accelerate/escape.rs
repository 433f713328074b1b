//! Escapes of two or three bytes, such as `\n` and `%0A`, that a sieve can take in its stride.
//!
//! In `replace<"\\n" => "\n" | "\\t" => "\t">`, the backslash leaves the sieve's state, so it is
//! tried as a *marker*. The machine is run on it and each ASCII byte. With `n` or `t` it is back
//! and has written one byte, so these are the *followers*, and a table has what each becomes. Any
//! other pair is left to the arms.
//!
//! A URL decoder writes `A` for `%41`. Running it on `%00`, `%11` and so on gives each digit's
//! value, and then every pair of digits is checked. That escape is a *number*.

use super::trial::Trial;
use crate::backend::plan::{Escape, Escaped, State};
use crate::base::{ByteMap, ByteSet};

/// How many bytes are tried as the marker. Each takes a few hundred runs of the machine.
const MOST_MARKERS: usize = 4;

impl Escape {
    /// The first that starts with one of the `stops`, and leads from `home` back to it. A letter or
    /// a digit starts a token instead, which must not take the place of a true escape.
    pub(super) fn find(
        states: &[State],
        (home, side): (usize, usize),
        stops: ByteSet,
    ) -> Option<Self> {
        let arms = states[home].arms.iter().filter(|arm| arm.target != home);
        let markers = arms
            .filter_map(|arm| arm.bytes.only())
            .filter(|&it| it.is_ascii() && !it.is_ascii_alphanumeric() && stops.contains(it));
        markers.take(MOST_MARKERS).find_map(|marker| {
            let (followers, becomes) =
                number(states, home, marker).or_else(|| pair(states, home, marker))?;
            Some(Self { side, marker: ByteSet::single(marker), followers, becomes })
        })
    }

    pub(super) fn shrinks(&self) -> bool {
        self.becomes != Escaped::Itself
    }
}

fn number(states: &[State], home: usize, marker: u8) -> Option<(ByteSet, Escaped)> {
    let spelled = |high, low| match Trial::round_trip(states, home, &[marker, high, low])?[..] {
        [byte] => Some(byte),
        _ => None,
    };
    // A byte that ends a shorter escape, as the line break does in `=⏎`, is no digit.
    let goes_on = |digit| Trial::round_trip(states, home, &[marker, digit]).is_none();
    let digits = (0..0x80).filter(|&digit| digit != marker && goes_on(digit));
    let values =
        Vec::from_iter(digits.filter_map(|digit| Some((digit, spelled(digit, digit)? & 15))));
    let mut offsets = [0; 16];
    values
        .iter()
        .for_each(|&(digit, value)| offsets[usize::from(digit >> 4)] = value.wrapping_sub(digit));
    let holds = |&(high, upper): &(u8, u8)| {
        high.wrapping_add(offsets[usize::from(high >> 4)]) == upper
            && values.iter().all(|&(low, lower)| spelled(high, low) == Some(upper << 4 | lower))
    };
    // With fewer digits than the ten decimal ones, it is not taken for a number.
    (values.len() >= 10 && values.iter().all(holds))
        .then(|| (values.iter().map(|&(digit, _)| digit).collect(), Escaped::Number(offsets)))
}

fn pair(states: &[State], home: usize, marker: u8) -> Option<(ByteSet, Escaped)> {
    let (mut copied, mut mapped, mut table) =
        (ByteSet::EMPTY, ByteSet::EMPTY, *ByteMap::identity().table());
    for follower in 0..0x80 {
        match Trial::round_trip(states, home, &[marker, follower]).as_deref() {
            Some(&[byte]) => {
                mapped.insert(follower);
                table[usize::from(follower)] = byte;
            }
            Some(word) if word == [marker, follower] => copied.insert(follower),
            _ => {}
        }
    }
    match (mapped.is_empty(), copied.is_empty()) {
        (false, _) => {
            Some((mapped, Escaped::Follower(ByteMap::new(|byte| table[usize::from(byte)]))))
        }
        (true, false) => {
            // If any byte may follow, the kernel has no need to look at it.
            let copies =
                |byte| Trial::round_trip(states, home, &[marker, byte]) == Some(vec![marker, byte]);
            let takes_any = copied.len() == 0x80 && (0x80..=0xFF).all(copies);
            Some((if takes_any { ByteSet::ALL } else { copied }, Escaped::Itself))
        }
        (true, true) => None,
    }
}
