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
    let word = |follower| Trial::round_trip(states, home, &[marker, follower]);
    let image = |follower: u8| match word(follower)?[..] {
        [byte] if follower.is_ascii() => Some(byte),
        _ => None,
    };
    let mapped: ByteSet = (0..0x80).filter(|&follower| image(follower).is_some()).collect();
    if !mapped.is_empty() {
        let map = ByteMap::new(|follower| image(follower).unwrap_or(follower));
        return Some((mapped, Escaped::Follower(map)));
    }
    let copied: ByteSet = (0..=0xFF).filter(|&it| word(it) == Some(vec![marker, it])).collect();
    // If any byte may follow, the kernel has no need to look at it.
    let followers = if copied == ByteSet::ALL { copied } else { copied & (0..0x80).collect() };
    (!followers.is_empty()).then_some((followers, Escaped::Itself))
}
