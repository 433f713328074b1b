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

use crate::backend::plan::{Arm, Kernel, Op, Piece, Position, Search, State};
use crate::base::BreadthFirst;

pub(super) fn find(states: &[State], home: usize) -> Option<Kernel> {
    let letters = Some(states[home].idle_bytes(home)).filter(|it| !it.is_empty())?;
    let before = Position::CURSOR.before(1);
    let trims = states[home].arms.iter().filter(|arm| arm.target != home).find(|arm| {
        let (stamps, ops): (Vec<_>, Vec<_>) =
            arm.ops.iter().partition(|op| matches!(op, Op::StampEnd(..)));
        let [&Op::Close(field, end), &Op::Open(blanks, start)] = ops[..] else { return false };
        let (other, join) = (&states[arm.target], [Op::Extend(field, Piece::Field(blanks))]);
        // Blanks that are passed over set no stamp, so it must be of no use after a letter.
        let is_needed = |op: &Op| matches!(*op, Op::StampEnd(it, _) if is_read(states, home, it));
        [end, start] == [before; 2]
            && arm.bytes.is_subset(other.idle_bytes(arm.target))
            && letters.is_subset(other.bytes_where(|it| it.target == home && it.ops == join))
            && !stamps.into_iter().any(is_needed)
    })?;
    Some(Kernel::Trim(Search::past(letters | trims.bytes), trims.bytes))
}

/// Whether some way on from `home` uses the stamp before it sets it.
fn is_read(states: &[State], home: usize, stamp: usize) -> bool {
    let sets = |op: &Op| matches!(*op, Op::StampStart(it, _) | Op::StampEnd(it, _) if it == stamp);
    let uses = |op: &Op| op.clone().stamps().into_iter().any(|it| *it == stamp);
    let mut search = BreadthFirst::new([home]);
    while let Some(id) = search.visit() {
        for Arm { ops, target, .. } in states[id].all_arms() {
            match ops.iter().find(|op| uses(op)) {
                None => _ = search.reach(*target, ()),
                Some(first) if sets(first) => {}
                Some(_) => return true,
            }
        }
    }
    false
}
