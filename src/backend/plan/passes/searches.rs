//! How each kernel is run, and how wide the copies after it are.
//!
//! A filter stays in its machine for a whole chunk, with one set of instructions enabled. So its
//! searches are in line, and can keep what they know of a block. `(r"[^,]*" "," => "x")*` has one
//! search, which lists the commas of many blocks ahead of the machine.
//!
//! A parser returns after each event, which is too often to choose instructions at run time. In
//! `(k:r"[^,]*" "," => @Key(k))*`, the start of a field is tested with those that the target always
//! has. Only a long field gets as far as the search of a filter.

use indexmap::IndexMap;

use crate::backend::plan::{Base, Call, Kernel, Near, Schedule, Search, State};
use crate::base::{ByteSet, Order};

/// With more searches than this, each is too rarely used for its last block to be of use again.
/// With 2, `clf_to_json` loses a tenth.
const MOST_WINDOWS: usize = 8;
/// A search with such a density is expected to stop within 32 bytes. `clf_to_json` loses about 5%
/// both at a quarter and at four times this.
const DENSE: f64 = 0.04;
/// A search that stops more often than this is slower than the loop of the tables.
const DENSEST_IN_TABLES: f64 = 0.16;
/// In a parser, a run of a smaller class, such as white space, is mostly a byte or two. With 2,
/// `http::requests` loses 13%.
const SMALLEST_CLASS: usize = 8;
/// The most ranges in a near test. It takes one instruction for a byte and two for a range, and one
/// to combine them. With 2, a lexer loses 44%.
const MOST_RANGES: usize = 5;

pub(super) fn choose_calls(schedule: &mut Schedule) {
    let yields = schedule.yields();
    let Schedule { states, coded, .. } = schedule;
    let is_used = |(id, state): &(usize, &State)| match &state.kernel {
        Some(Kernel::Search(search, None)) if id >= coded => search.density() <= DENSEST_IN_TABLES,
        _ => true,
    };
    let used = Vec::from_iter(states.iter().enumerate().filter(is_used));
    let mut uses = IndexMap::<&Search, (usize, bool)>::new();
    for kernel in used.iter().filter(|it| it.0 < *coded || *coded == 0).flat_map(|it| &it.1.kernel)
    {
        if let Some(search) = kernel.search() {
            let (count, has_runs) = uses.entry(search).or_default();
            *count += 1;
            *has_runs |= matches!(kernel, Kernel::Search(_, Some(_)));
        }
    }
    uses.sort_by(|_, left, _, right| right.0.cmp(&left.0));
    // An index would be made anew after each event, and after each visit to the tables.
    if let Some((search, &(count, has_runs))) = uses.first()
        && !yields
        && (*coded == 0 || *coded == states.len())
    {
        // Where a cluster is the text of a match, its first hit is all that the machine needs.
        let is_matched = has_runs || search.reach > 0;
        schedule.thinned = search.clusters().filter(|&first| is_matched && first != ByteSet::ALL);
        let suits = search.density() > 0.0 && search.clusters() == schedule.thinned;
        // Runs keep the machine in one state, however many others search.
        let total: usize = uses.values().map(|(count, _)| count).sum();
        schedule.is_indexed = (has_runs || 3 * count >= 2 * total) && suits;
    }
    if uses.len() <= MOST_WINDOWS && !schedule.is_indexed && !yields {
        schedule.windows = uses.len();
    }
    for &(id, state) in &used {
        let Some(kernel) = &state.kernel else { continue };
        let number = kernel.search().and_then(|search| uses.get_index_of(search));
        let is_dense = kernel.search().is_some_and(|it| it.reach == 0 && it.density() >= DENSE);
        schedule.tunings[id].tries_runs = matches!(kernel, Kernel::Search(_, Some(_)));
        schedule.tunings[id].call = match number {
            _ if yields => call_in_a_parser(kernel),
            Some(0) if schedule.is_indexed => Some(Call::Indexed),
            Some(number) if is_dense && number >= schedule.windows => Some(Call::Soon),
            _ => Some(Call::Inline),
        };
    }
    schedule.searches = uses.into_keys().cloned().collect();
}

fn call_in_a_parser(kernel: &Kernel) -> Option<Call> {
    let class = match (kernel, kernel.search().and_then(Search::only_class)) {
        (Kernel::Chars(chars), _) => !chars.stops,
        (_, Some(stops)) => !stops,
        _ => return Some(Call::Shared),
    };
    let negated = (!class).ranges().len() <= class.ranges().len().min(MOST_RANGES);
    let mut ranges = if negated { !class } else { class }.ranges();
    let is_exact = ranges.len() <= MOST_RANGES;
    if !is_exact {
        let is_usual = |byte: &u8| byte.is_ascii_alphanumeric() || b" -./_".contains(byte);
        ranges.order_by_key(|range| std::cmp::Reverse(range.clone().filter(is_usual).count()));
        ranges.truncate(MOST_RANGES - 1);
    }
    let ranges = ranges.into_iter().map(|range| [*range.start(), *range.end()]).collect();
    // Words end at a space, and fields at a comma.
    let is_long = class.contains(b' ') && class.contains(b',');
    let near = Near { class, ranges, negated, is_exact, is_long };
    (class.len() >= SMALLEST_CLASS).then_some(Call::Near(near))
}

/// A span gets a wide copy only if it can have grown during a search that seldom stops.
pub(super) fn choose_widths(schedule: &mut Schedule) {
    let density = |state: &State| match state.kernel.as_ref()? {
        Kernel::RareBytes(_) | Kernel::Chars(_) => Some(0.0),
        kernel => kernel.search().map(Search::density),
    };
    let states =
        &schedule.states[..if schedule.coded > 0 { schedule.coded } else { schedule.states.len() }];
    let grows =
        |state: &&State| state.pending.as_ref().is_some_and(|it| it.end.base == Base::Cursor);
    let sparsest = states.iter().filter(grows).filter_map(density).fold(1.0, f64::min);
    let is_picky = |it: &State| matches!(&it.kernel, Some(Kernel::Search(it, _)) if it.reach >= 5);
    let has_picky_search = states.iter().any(is_picky);
    let width = |density: Option<f64>| match density.unwrap_or(0.0).max(sparsest) {
        DENSE.. => 32,
        _ if has_picky_search => 256,
        0.016.. => 64,
        _ => 128,
    };
    schedule.last_width = width(None);
    for (state, tuning) in schedule.states.iter().zip(&mut schedule.tunings) {
        tuning.width = width(density(state));
    }
}
