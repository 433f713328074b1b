//! Fields that have blanks inside, but drop them at their end, as the value of an HTTP header does.
//!
//! At a blank such a state closes its field and opens another. At the next letter it joins the two
//! and is back where it was. So it can pass over letters and blanks alike, and then go back to the
//! last letter:
//!
//! ```text
//! gzip, deflate  ⏎
//!              ^ ^ the search stops here
//!              the arms go on from here
//! ```

use crate::backend::plan::{Kernel, Op, Piece, Position, Search, State};

pub(super) fn find(states: &[State], home: usize) -> Option<Kernel> {
    let letters = Some(states[home].idle_bytes(home)).filter(|it| !it.is_empty())?;
    let before = Position::CURSOR.before(1);
    let trims = states[home].arms.iter().filter(|arm| arm.target != home).find(|arm| {
        // A stamp that the blanks' state holds is gone when the machine is back.
        let ops = Vec::from_iter(arm.ops.iter().filter(|op| !matches!(op, Op::StampEnd(..))));
        let [&Op::Close(field, end), &Op::Open(blanks, start)] = ops[..] else { return false };
        let (other, join) = (&states[arm.target], [Op::Extend(field, Piece::Field(blanks))]);
        [end, start] == [before; 2]
            && arm.bytes.is_subset(other.idle_bytes(arm.target))
            && letters.is_subset(other.bytes_where(|it| it.target == home && it.ops == join))
    })?;
    Some(Kernel::Trim(Search::past(letters | trims.bytes), trims.bytes))
}
