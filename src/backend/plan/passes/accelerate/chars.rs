//! Loops that take whole UTF-8 characters, as `char*` does.
//!
//! `(!"<" char)*` loops on ASCII, but leaves its state on the `C3` of `é` and comes back on the
//! `A9`. A plain search would stop at each such character. Here the machine is run on every valid
//! character that starts with `C3`. Each leads back with nothing done, so `C3` is a *lead*, as are
//! all of `C2` to `F4`. The *stops* are `<` and the bytes that are not ASCII, and the kernel passes
//! those of them that make up a valid character with such a lead.

use super::search::{Run, advance, start_of_run};
use super::trial::Trial;
use crate::backend::plan::{Arm, Chars, State};
use crate::base::ByteSet;
use crate::runtime::tables::StandIns;

/// The classes of the bytes after this one in a valid character.
fn tails(lead: u8) -> Vec<ByteSet> {
    let (least, most) = StandIns::second_bytes(lead);
    let later = (2..lead.leading_ones()).map(|_| (0x80..=0xBF).collect());
    [(least..=most).collect()].into_iter().chain(later).collect()
}

/// Whether all inputs of these classes end well. `step` takes a class that one arm has.
fn all_end_well<T>(
    states: &[State],
    (state, run): (usize, &T),
    classes: &[ByteSet],
    step: &impl Fn(&T, ByteSet) -> Option<T>,
    is_well: &impl Fn(&T) -> bool,
) -> bool {
    let Some((&class, later)) = classes.split_first() else { return is_well(run) };
    let mut arms = states[state].arms.iter().filter(|arm| arm.bytes.intersects(class));
    class.is_subset(states[state].accepted_bytes())
        && arms.all(|arm| {
            step(run, arm.bytes & class)
                .is_some_and(|run| all_end_well(states, (arm.target, &run), later, step, is_well))
        })
}

/// The first bytes all of whose characters end well. None if `home` passes them byte by byte.
fn leads<T>(
    states: &[State],
    (home, start): (usize, T),
    step: impl Fn(&T, ByteSet) -> Option<T>,
    is_well: impl Fn(&T) -> bool,
) -> ByteSet {
    let passes = |arm: &Arm| arm.target == home && (arm.ops.is_empty() || arm.copies());
    if states[home].arm(0x80).is_some_and(passes) {
        return ByteSet::EMPTY;
    }
    let passes = |&lead: &u8| {
        let classes = [vec![ByteSet::single(lead)], tails(lead)].concat();
        all_end_well(states, (home, &start), &classes, &step, &is_well)
    };
    (0xC2..=0xF4).filter(|&lead| states[home].arm(lead).is_some()).filter(passes).collect()
}

/// The first bytes of the characters that `home` copies. Copies must not have been deferred yet.
pub(super) fn copied_leads(states: &[State], home: usize) -> ByteSet {
    let step = |trial: &Trial, class| {
        let mut trial = trial.clone();
        trial.step(states, class).map(|()| trial)
    };
    leads(states, (home, Trial::new(home)), step, |it| it.state == home && it.has_copied())
}

impl Chars {
    /// Copies must have been deferred.
    pub(super) fn find(states: &[State], home: usize) -> Option<Self> {
        let (idle, start) = (states[home].idle_bytes(home), start_of_run(states, home));
        (!idle.is_empty()).then_some(())?;
        let step = |(run, length): &(Run, usize), class: ByteSet| {
            Some((advance(states, run, class.first()?, length + 1)?, length + 1))
        };
        let leads = leads(states, (home, (start.clone(), 0)), step, |(run, _)| *run == start);
        (!leads.is_empty()).then_some(Self { leads, stops: !idle })
    }
}
