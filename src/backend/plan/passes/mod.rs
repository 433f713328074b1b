//! The passes over a plan. Each reads the arms, never the source, and keeps their meaning exactly.

mod accelerate;
mod counts;
mod defer;
mod dispatch;
mod fold;
mod inlining;
mod minimize;
mod overlay;
mod place;
mod reread;
mod searches;

pub(crate) use counts::counted_nodes;
pub(super) use fold::fold;
pub(super) use place::{all_as_code, all_as_tables, busiest_first, nearest_first};

use super::schedule::Schedule;
use super::state::State;

/// Is shown the states after each pass, with the name of that.
pub(crate) type Observer<'a> = &'a mut dyn FnMut(&str, &[State]);

/// The search for each kind of kernel may take so many `steps`.
pub(super) fn optimize(mut states: Vec<State>, steps: u64, observe: Observer) -> Vec<State> {
    observe("determinize", &states);
    states = minimize::minimize(states);
    if states.iter().any(|state| state.rereads) {
        states = minimize::minimize(reread::merge(states));
    }
    observe("minimize", &states);
    accelerate::add_writers(&mut states, steps);
    let runs = accelerate::find_runs(&states, steps);
    defer::defer(&mut states);
    states.iter_mut().for_each(overlay::share_tables);
    states.iter_mut().for_each(State::merge_arms);
    observe("defer", &states);
    accelerate::add_searches(&mut states, runs, steps);
    observe("accelerate", &states);
    states = counts::roll(states);
    observe("counts", &states);
    for (id, state) in states.iter_mut().enumerate() {
        state.layout.ignores_the_rest = state.ignores_the_rest(id);
    }
    states
}

pub(super) fn tune(mut schedule: Schedule) -> Schedule {
    searches::choose_calls(&mut schedule);
    searches::choose_widths(&mut schedule);
    inlining::ration(&mut schedule);
    dispatch::order_cases(&mut schedule);
    schedule
}
