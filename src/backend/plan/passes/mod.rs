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

pub(super) fn optimize(mut states: Vec<State>, observe: Observer) -> Vec<State> {
    observe("determinize", &states);
    states = minimize::minimize(states);
    if states.iter().any(|state| state.rereads) {
        states = minimize::minimize(reread::merge(states));
    }
    observe("minimize", &states);
    accelerate::add_writers(&mut states);
    let runs = accelerate::find_runs(&states);
    defer::defer(&mut states);
    states.iter_mut().for_each(overlay::share_tables);
    states.iter_mut().for_each(State::merge_arms);
    observe("defer", &states);
    accelerate::add_searches(&mut states, runs);
    observe("accelerate", &states);
    states = counts::roll(states);
    observe("counts", &states);
    states
}

/// `field_growth` is that of a plan that yields.
pub(super) fn tune(placed: Schedule, field_growth: Option<usize>) -> Schedule {
    let mut schedule = Schedule { field_growth, ..placed };
    searches::choose_calls(&mut schedule);
    searches::choose_widths(&mut schedule);
    inlining::ration(&mut schedule);
    dispatch::order_cases(&mut schedule);
    schedule
}
