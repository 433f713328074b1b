//! Expressions and plans, with a line for each node or arm.

use crate::backend::plan::{Base, Kernel, Op, Piece, Position, Schedule, State};
use crate::frontend::hir::{ExprId, ExprKind, Part, PartKind};

fn joined<T>(entries: &[T], show: impl Fn(&T) -> String, separator: &str) -> String {
    Vec::from_iter(entries.iter().map(show)).join(separator)
}

fn quoted(bytes: &[u8]) -> String {
    format!("\"{}\"", bytes.escape_ascii())
}

fn name(id: &ExprId) -> String {
    format!("e{}", id.index())
}

/// As in the language, where that has a form for it.
pub(super) fn expression(kind: &ExprKind) -> String {
    let sign = |negated, otherwise| if negated { "!" } else { otherwise };
    match kind {
        ExprKind::Literal(bytes) => quoted(bytes),
        ExprKind::Class(bytes) => format!("{bytes:?}"),
        ExprKind::Sequence(parts) => joined(parts, name, " "),
        ExprKind::Choice(parts) => joined(parts, name, " | "),
        ExprKind::Repeat { body, min, max, greedy } => {
            let max = max.map(|max| max.to_string()).unwrap_or_default();
            format!("{}{{{min},{max}}}{}", name(body), if *greedy { "" } else { "?" })
        }
        ExprKind::Reverse(body) => format!("rev<{}>", name(body)),
        ExprKind::Longest { body, .. } => format!("longest<{}>", name(body)),
        ExprKind::Capture { capture, body } => format!("c{}:{}", capture.index(), name(body)),
        ExprKind::Drop(body) => format!("~{}", name(body)),
        ExprKind::Lookahead { body, negated } => format!("{}{}", sign(*negated, "&"), name(body)),
        ExprKind::Lookbehind { body, negated } => {
            format!("{}after<{}>", sign(*negated, ""), name(body))
        }
        ExprKind::Rewrite { body, template, .. } => {
            format!("{} => {}", name(body), joined(template, part, " "))
        }
        ExprKind::Pipe { source, function } => format!("{} |> {}", name(source), name(function)),
        ExprKind::Commit => "commit".to_owned(),
        ExprKind::Look(_) | ExprKind::Graph(_) | ExprKind::Machine(_) => format!("{kind:?}"),
    }
}

fn part(Part { kind, .. }: &Part) -> String {
    match kind {
        PartKind::Literal(bytes) => quoted(bytes),
        PartKind::Capture(capture) => format!("c{}", capture.index()),
        PartKind::Event(event) => format!("@{}", event.in_a_dump()),
        PartKind::Call { function, argument } => {
            format!("{}({})", name(function), joined(argument, part, " "))
        }
        PartKind::Byte(value) => format!("{{ {value:?} }}"),
    }
}

pub(super) fn states(states: &[State]) -> String {
    states.iter().enumerate().map(state).collect()
}

/// Each state with where it runs, and how its kernel is called.
pub(super) fn schedule(Schedule { states, entries, coded, tunings, .. }: &Schedule) -> String {
    let scheduled = |(id, it): (usize, &State)| {
        let place = ["an entry", "inside an arm", "in tables"]
            [usize::from(id >= *entries) + usize::from(id >= *coded)];
        let call = tunings[id].call.iter().map(|call| format!(", its kernel {call:?}"));
        format!("s{id} is {place}{}\n{}", String::from_iter(call), state((id, it)))
    };
    states.iter().enumerate().map(scheduled).collect()
}

fn state((id, state): (usize, &State)) -> String {
    let then =
        |ops: &[Op]| format!("{}{}", if ops.is_empty() { "" } else { ": " }, joined(ops, op, ", "));
    let owed =
        state.pending.iter().map(|it| format!("owes {:?} unwritten..{}", it.map, position(it.end)));
    let arms =
        state.arms.iter().map(|it| format!("{:?} -> s{}{}", it.bytes, it.target, then(&it.ops)));
    let ending = state.ending.iter().map(|it| {
        let target = it.event().map(|_| format!(" -> s{}", it.target));
        format!("end{}{}", target.unwrap_or_default(), then(&it.ops))
    });
    let jump = state.jump.iter().map(|it| format!("jump -> s{}{}", it.target, then(&it.ops)));
    let lines = owed.chain(state.kernel.iter().map(kernel)).chain(arms).chain(ending).chain(jump);
    lines.map(|line| format!("s{id} {line}\n")).collect()
}

fn kernel(kernel: &Kernel) -> String {
    let Kernel::Search(search, None) = kernel else { return format!("kernel {kernel:?}") };
    let probe = |&(class, offsets): &(_, u16)| {
        format!("{class:?} at {:?}", Vec::from_iter((0..16).filter(|at| offsets >> at & 1 == 1)))
    };
    format!("searches for {}", joined(&search.probes, probe, " and "))
}

fn op(op: &Op) -> String {
    match op {
        Op::Write(written) => format!("write {}", piece(written)),
        Op::Append(buffer, added) => format!("append {} to b{buffer}", piece(added)),
        Op::Prepend(buffer, added) => format!("prepend {} to b{buffer}", piece(added)),
        Op::Clear(buffer) => format!("clear b{buffer}"),
        Op::Swap(one, other) => format!("swap b{one} and b{other}"),
        Op::SetMark(mark, to) => format!("m{mark} = {}", position(*to)),
        Op::SetUnwritten(to) => format!("unwritten = {}", position(*to)),
        Op::SetRow(table) => format!("row = {table:?}"),
        Op::Count => "stay while the count lasts".to_owned(),
        Op::SetCount(count) => format!("count = {count}"),
        Op::Open(field, to) => format!("open f{field} at {}", position(*to)),
        Op::Reopen(field, to) => format!("reopen f{field} at {}", position(*to)),
        Op::Close(field, to) => format!("close f{field} at {}", position(*to)),
        Op::Extend(field, added) => format!("add {} to f{field}", piece(added)),
        Op::SwapFields(one, other) => format!("swap f{one} and f{other}"),
        Op::StampStart(stamp, to) => format!("t{stamp} = start {}", position(*to)),
        Op::StampEnd(stamp, to) => format!("t{stamp} = end {}", position(*to)),
        Op::SwapStamps(one, other) => format!("swap t{one} and t{other}"),
        Op::Back(to) => format!("at = {}", position(*to)),
        Op::Yield(event) => {
            let [start, end] = [event.start, event.end]
                .map(|it| it.map_or("at".to_owned(), |it| format!("t{it}")));
            let fields = joined(&event.fields, |it| format!("f{it}"), ", ");
            format!("yield @{}({fields}) from {start} to {end}", event.id.index())
        }
    }
}

fn piece(piece: &Piece) -> String {
    match piece {
        Piece::Text(bytes) => quoted(bytes),
        Piece::Event(event) => format!("@{}", event.index()),
        Piece::Span(span) => {
            let map =
                if span.map.is_identity() { String::new() } else { format!(" by {:?}", span.map) };
            let order = if span.reversed { " reversed" } else { "" };
            format!("{}..{}{map}{order}", position(span.from), position(span.to))
        }
        Piece::Buffer(buffer) => format!("b{buffer}"),
        Piece::Field(field) => format!("f{field}"),
        Piece::Lookup(table) => format!("{table:?}"),
    }
}

fn position(Position { base, back }: Position) -> String {
    let base = match base {
        Base::Cursor => "at".to_owned(),
        Base::Mark(mark) => format!("m{mark}"),
        Base::Unwritten => "unwritten".to_owned(),
    };
    if back == 0 { base } else { format!("{base}-{back}") }
}
