//! Leaves out the items and methods of the runtime that a program does not reach.
//!
//! Anything is kept whose name occurs in code that is kept. That may keep too much, never too
//! little. So `Words::new(…)` in a machine keeps `struct Words`, and each private `fn new` of a type
//! that is kept. `Words::write` stays out until some kept code has `.write(` or `::write`.

use rustc_hash::FxHashSet;

use super::outline::Item;

#[derive(Default)]
pub(super) struct Names<'a> {
    all: FxHashSet<&'a str>,
    /// Those that are called or end a path, as a method must be; a variable's name does not count.
    members: FxHashSet<&'a str>,
}

/// Code that is kept once all of some names have been reached.
struct Unit<'a> {
    owners: Vec<&'a str>,
    member: Option<&'a str>,
    code: Vec<&'a str>,
}

impl<'a> Names<'a> {
    /// Adds the names in Rust code, but for those in comments and literals.
    pub(super) fn add(&mut self, code: &'a str) {
        let (bytes, mut at, mut before) = (code.as_bytes(), 0, b' ');
        while at < bytes.len() {
            let start = at;
            at += token_length(&bytes[at..]);
            match bytes[start] {
                b' ' | b'\n' => continue,
                b'a'..=b'z' | b'A'..=b'Z' | b'_' => {
                    let is_called = || matches!(bytes[at..].trim_ascii_start(), [b'(' | b':', ..]);
                    if before == b':' || before == b'.' && is_called() {
                        self.members.insert(&code[start..at]);
                    }
                    self.all.insert(&code[start..at]);
                }
                _ => {}
            }
            before = bytes[start];
        }
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.all.contains(name)
    }

    fn reach(&self, owners: &[&str], member: Option<&str>) -> bool {
        owners.iter().all(|name| self.contains(name))
            && member.is_none_or(|name| self.members.contains(name))
    }
}

/// This looks at every byte of the runtime, unoptimised in a macro, so it uses no iterators.
pub(in crate::backend::emit) fn token_length(code: &[u8]) -> usize {
    let (mut length, end) = (1, code.len());
    match code {
        [b' ', ..] => {
            while length < end && code[length] == b' ' {
                length += 1;
            }
        }
        [b'/', b'/', ..] => {
            while length < end && code[length] != b'\n' {
                length += 1;
            }
        }
        [quote @ b'"', ..] | [quote @ b'\'', b'\\', ..] | [quote @ b'\'', _, b'\'', ..] => {
            while length < end && code[length] != *quote {
                length += if code[length] == b'\\' { 2 } else { 1 };
            }
            length += 1;
        }
        [b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | 0x80.., ..] => {
            while length < end
                && matches!(code[length], b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | 0x80..)
            {
                length += 1;
            }
        }
        _ => {}
    }
    if length < end { length } else { end }
}

pub(super) fn keep_reached<'a>(items: &mut Vec<Item<'a>>, mut reached: Names<'a>) {
    let mut defined = FxHashSet::default();
    collect_names(items, &mut defined);
    let mut units = Vec::new();
    walk(items, &defined, &mut |owners, member, item| {
        units.push(Unit { owners: owners.to_vec(), member, code: item.lines.clone() });
        true
    });
    let mut waiting = usize::MAX;
    while units.len() < waiting {
        waiting = units.len();
        units.retain(|unit| {
            let is_ready = reached.reach(&unit.owners, unit.member);
            if is_ready {
                unit.code.iter().for_each(|line| reached.add(line));
            }
            !is_ready
        });
    }
    walk(items, &defined, &mut |owners, member, _| reached.reach(owners, member));
}

fn name<'a>(item: &Item<'a>) -> Option<&'a str> {
    (!matches!(item.keyword, "impl" | "use")).then_some(item.name)
}

fn collect_names<'a>(items: &[Item<'a>], defined: &mut FxHashSet<&'a str>) {
    for item in items {
        defined.extend(name(item));
        if let ("mod", Some(inner)) = (item.keyword, &item.members) {
            collect_names(inner, defined);
        }
    }
}

/// The trait, if any, and the type of an `impl`: `Engine` and `Planned` for
/// `impl<'a, M: Machine> Engine<'a> for Planned<'a, M> {`.
pub(super) fn subjects<'a>(header: &[&'a str]) -> (Option<&'a str>, &'a str) {
    let (mut implemented, mut last, mut depth) = (None, "", 0);
    for mut rest in header.iter().copied() {
        while !rest.is_empty() {
            let length = if rest.starts_with("->") { 2 } else { token_length(rest.as_bytes()) };
            let (token, after) = rest.split_at(length);
            match token {
                "<" | "[" | "(" => depth += 1,
                ">" | "]" | ")" => depth -= 1,
                _ if depth > 0 => {}
                "where" => return (implemented, last),
                "for" => implemented = Some(std::mem::take(&mut last)),
                _ if token.starts_with(char::is_alphabetic) => last = token,
                _ => {}
            }
            rest = after;
        }
    }
    (implemented, last)
}

type Visit<'v, 'a> = dyn FnMut(&[&'a str], Option<&'a str>, &Item<'a>) -> bool + 'v;

/// Shows `keep` each unit: the names that own it, its name if it is a private method, and its code.
fn walk<'a>(items: &mut Vec<Item<'a>>, defined: &FxHashSet<&'a str>, keep: &mut Visit<'_, 'a>) {
    items.retain_mut(|item| {
        let mut owners = Vec::from_iter(name(item));
        let (mut keeps_methods, mut is_inherent) = (item.is_public, false);
        if item.keyword == "impl" {
            let (implemented, subject) = subjects(&item.lines);
            owners.extend(implemented.into_iter().chain([subject]));
            owners.retain(|name| defined.contains(name));
            keeps_methods = implemented.is_some_and(|name| !defined.contains(name));
            is_inherent = implemented.is_none();
        }
        match &mut item.members {
            Some(inner) if item.keyword == "mod" => walk(inner, defined, keep),
            Some(members) => members.retain(|member| {
                let is_optional = member.keyword == "fn" && !keeps_methods && !member.is_public;
                keep(&owners, is_optional.then_some(member.name), member)
            }),
            None => {}
        }
        keep(&owners, None, item)
            && !(is_inherent && item.members.as_ref().is_none_or(Vec::is_empty))
    });
}
