//! Lets the states that read a byte again share the code of others.
//!
//! A lexer knows that a name has ended only at the byte after it. It yields the name, and goes back
//! to a state that takes just that byte, as the first of the next token. The state between tokens
//! does the same on that byte, so it can stand in.
//!
//! A stand-in takes more bytes than were looked at. So this is only for states that hold no text: a
//! caller who changes the byte must not get a field that was never proved.

use rustc_hash::FxHashMap;

use crate::backend::plan::{Arm, Op, State};
use crate::base::ByteSet;

/// Leaves the states that were replaced, with no arm that leads to them.
pub(super) fn merge(mut states: Vec<State>) -> Vec<State> {
    let free = || states.iter().enumerate().filter(|(_, state)| state.layout.is_empty());
    let mut hosts = FxHashMap::<(&[Op], usize), Vec<(usize, ByteSet)>>::default();
    for (id, state) in free().filter(|(_, state)| !state.rereads) {
        for arm in &state.arms {
            hosts.entry((&arm.ops, arm.target)).or_default().push((id, arm.bytes));
        }
    }
    let (mut stand_ins, mut unions) =
        (Vec::from_iter(0..states.len()), Vec::<(usize, Vec<Arm>)>::new());
    for (id, state) in free().filter(|(_, state)| state.rereads) {
        let own = &state.arms[0];
        let mut offers = hosts.get(&(&own.ops[..], own.target)).into_iter().flatten();
        let fits = |arm: &Arm| {
            !arm.bytes.intersects(own.bytes) || (&arm.ops, arm.target) == (&own.ops, own.target)
        };
        if let Some(&(host, _)) = offers.find(|offer| own.bytes.is_subset(offer.1)) {
            stand_ins[id] = host;
        } else if let Some((host, arms)) = unions.iter_mut().find(|union| union.1.iter().all(fits))
        {
            stand_ins[id] = *host;
            arms.push(own.clone());
        } else {
            unions.push((id, vec![own.clone()]));
        }
    }
    unions.into_iter().for_each(|(host, arms)| states[host].arms = arms);
    states.iter_mut().for_each(|state| state.retarget(|target| stand_ins[target]));
    states
}
