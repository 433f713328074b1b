//! Which states of a scanner become code, and in what order.
//!
//! A state that only one arm leads to, as in the middle of a keyword, is written inside that arm.
//! Only the others, the *entries*, can be started in. After the end of a chunk the tables run until
//! they reach one.
//!
//! `("id" k:r"[a-z]+" "=" => @Key(k))*` has four states that read, and two entries:
//!
//! ```text
//! entry 0: on "i"                the start
//!     on "d"                     inside the arm for "i"
//!         on [a-z], go to 1      inside the arm for "d"
//! entry 1: on [a-z], go to 1     two arms lead here
//!          on "=", stop at 0
//! ```
//!
//! If a chunk ends after `i`, the tables take the `d` and the first letter of the next.

use super::tidy::retarget;
use super::{Op, Scanner, State};

/// rustc and the formatter recurse on nested arms.
/// Measured: the parsers are as fast with 5, and 80 changes none.
const DEEPEST: usize = 20;

/// A scanner whose first states are the entries, followed by the others that have code.
pub(crate) struct Layout {
    pub(crate) scanner: Scanner,
    pub(crate) entries: usize,
    pub(crate) coded: usize,
}

impl Scanner {
    /// Those nearest the start get code, up to `room` arms and operations.
    pub(crate) fn laid_out(&self, room: usize) -> Layout {
        let (states, count) = (&self.states, self.states.len());
        let size =
            |state: &State| 1 + state.arms.iter().map(|arm| arm.ops.len().max(1)).sum::<usize>();
        // For each state with code, how deep it is inside the arms of an entry.
        let (mut depths, mut arrivals) = (vec![None; count], vec![0; count]);
        let (mut coded, mut next, mut statements) = (vec![0], 0, 0);
        arrivals[0] = 2;
        while let Some(&id) = coded.get(next).filter(|&&id| statements + size(&states[id]) <= room)
        {
            (next, statements) = (next + 1, statements + size(&states[id]));
            for arm in &states[id].arms {
                let stops = arm.ops.iter().any(|op| matches!(op, Op::Emit(_) | Op::CountDown(_)));
                for target in arm.targets() {
                    coded.extend((arrivals[target] == 0).then_some(target));
                    arrivals[target] += 1 + usize::from(stops);
                }
            }
        }
        coded.truncate(next);
        for &id in &coded {
            let depth =
                depths[id].filter(|&depth| depth < DEEPEST && arrivals[id] == 1).unwrap_or(0);
            depths[id] = Some(depth);
            states[id].arms.iter().for_each(|arm| _ = depths[arm.target].get_or_insert(depth + 1));
        }
        let mut is_coded = vec![false; count];
        coded.iter().for_each(|&id| is_coded[id] = true);
        let is_entry = |id: &usize| is_coded[*id] && depths[*id] == Some(0);
        let mut order = forward_order(states, &coded);
        order.retain(is_entry);
        let entries = order.len();
        order.extend(coded.iter().filter(|id| !is_entry(id)));
        order.extend((0..count).filter(|&id| !is_coded[id]));
        let mut numbers = vec![0; count];
        order.iter().enumerate().for_each(|(number, &id)| numbers[id] = number);
        let mut states: Vec<State> = order.iter().map(|&id| states[id].clone()).collect();
        states.iter_mut().for_each(|state| retarget(state, |target| numbers[target]));
        Layout { scanner: Self { states, ..self.clone() }, entries, coded: coded.len() }
    }
}

/// The first root, and then an order in which most arms that do not stop lead forward.
fn forward_order(states: &[State], roots: &[usize]) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), vec![false; states.len()]);
    for &root in roots {
        let mut stack =
            Vec::from_iter((!std::mem::replace(&mut seen[root], true)).then_some((root, 0)));
        while let Some((id, index)) = stack.pop() {
            let Some(arm) = states[id].arms.get(index) else {
                order.extend((id != 0).then_some(id));
                continue;
            };
            stack.push((id, index + 1));
            let targets = arm.targets().filter(|_| arm.emit().is_none());
            stack.extend(
                targets.filter(|&it| !std::mem::replace(&mut seen[it], true)).map(|it| (it, 0)),
            );
        }
    }
    order.extend(roots.first());
    order.reverse();
    order
}
