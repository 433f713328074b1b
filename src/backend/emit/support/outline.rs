//! Cuts the runtime's source into items, by its indentation.
//!
//! A macro runs unoptimised, where parsing the runtime with syn takes 0.3 s for each expansion. But
//! rustfmt has laid these files out, so an *element* (an item, a field, an arm or a statement) ends
//! before the next line that is no deeper and does not carry it on:
//!
//! ```text
//! /// Docs.            ┐ preamble
//! #[inline]            ┘
//! fn feed(             ┐
//!     input: &[u8],    │ deeper
//! ) -> usize {         │ carries on
//!     input.len()      │
//! }                    ┘ carries on
//! ```
//!
//! A test holds this to what syn finds in each file.

use crate::backend::emit::names;

/// An item, or a member of a trait or an `impl`.
pub(super) struct Item<'a> {
    /// Its docs and attributes.
    pub(super) preamble: Vec<&'a str>,
    /// If it has members, only those up to the opening brace.
    pub(super) lines: Vec<&'a str>,
    pub(super) members: Option<Vec<Item<'a>>>,
    /// Such as `fn` or `impl`.
    pub(super) keyword: &'a str,
    pub(super) name: &'a str,
    pub(super) is_public: bool,
}

/// The lines of `text` that are left when `decide` has settled the conditions that it knows.
/// The only comments among them are docs, and the reasons why `unsafe` code is sound.
pub(super) fn configure<'a>(text: &'a str, decide: &dyn Fn(&str) -> Option<bool>) -> Vec<&'a str> {
    let mut is_reason = false;
    let is_kept = |line: &&str| {
        let line = line.trim_ascii_start();
        let is_comment = line.starts_with("//") && !line.starts_with("///");
        is_reason = is_comment && (is_reason || line.starts_with("// Safety:"));
        !line.is_empty() && (!is_comment || is_reason)
    };
    let lines: Vec<_> = text.lines().filter(is_kept).collect();
    let (mut kept, mut at) = (Vec::<&str>::with_capacity(lines.len()), 0);
    while let Some(line) = lines.get(at) {
        let condition = line.trim_ascii_start().strip_prefix("#[cfg(");
        match condition.and_then(|rest| decide(rest.strip_suffix(")]")?)) {
            None => kept.push(line),
            Some(true) => {}
            Some(false) => {
                while kept.pop_if(|line| is_preamble(line)).is_some() {}
                at += preamble_length(&lines[at..]);
                at += element_length(&lines[at..]) - 1;
            }
        }
        at += 1;
    }
    kept
}

pub(super) fn items<'a>(mut rest: &[&'a str]) -> Vec<Item<'a>> {
    let mut found = Vec::new();
    while !rest.is_empty() {
        let (preamble, after) = rest.split_at(preamble_length(rest));
        let (mut lines, after) = after.split_at(element_length(after));
        let (keyword, name) = keyword_and_name(lines[0]);
        let mut members = None;
        if matches!(keyword, "impl" | "trait" | "mod")
            && let Some(opening) = lines.iter().position(|line| line.ends_with('{'))
        {
            members = Some(items(&lines[opening + 1..lines.len() - 1]));
            lines = &lines[..=opening];
        }
        let is_public = lines[0].trim_ascii_start().starts_with("pub ");
        let (preamble, lines) = (preamble.to_vec(), lines.to_vec());
        found.push(Item { preamble, lines, members, keyword, name, is_public });
        rest = after;
    }
    found
}

fn is_preamble(line: &str) -> bool {
    let line = line.trim_ascii_start();
    line.starts_with("#[") || line.starts_with("//")
}

fn preamble_length(lines: &[&str]) -> usize {
    let mut length = 0;
    while is_preamble(lines[length]) {
        length += if lines[length].ends_with('(') { element_length(&lines[length..]) } else { 1 };
    }
    length
}

fn element_length(lines: &[&str]) -> usize {
    let indent = |line: &str| line.len() - line.trim_ascii_start().len();
    let (own, mut length) = (indent(lines[0]), 1);
    while let Some(line) = lines.get(length) {
        let carries_on = || match line.trim_ascii_start() {
            "{" | "where" => !lines[length - 1].ends_with([';', '}']),
            line if line.starts_with("->") => true,
            line => line.starts_with([')', ']', '}', '>', '|', '.']) && !line.starts_with(".."),
        };
        let depth = indent(line);
        if depth < own || depth == own && !carries_on() {
            break;
        }
        length += 1;
    }
    length
}

fn keyword_and_name(line: &str) -> (&str, &str) {
    let words = line.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    let is_qualifier = |word: &&str| matches!(*word, "" | "pub" | "crate" | "super" | "unsafe");
    let mut words = words.filter(|word| !is_qualifier(word));
    match [(); 3].map(|()| words.next().unwrap_or_default()) {
        ["const", "fn", name] => ("fn", name),
        [keyword, name, _] => (keyword, name),
    }
}

pub(super) fn text(items: &[Item]) -> String {
    let mut text = String::new();
    items.iter().for_each(|item| item.write(&mut text));
    text
}

impl<'a> Item<'a> {
    /// An item of generated code, which is kept or left out as a whole.
    pub(super) fn whole(name: &'a str, code: &'a str) -> Self {
        let (preamble, lines) = (Vec::new(), vec![code]);
        Self { preamble, lines, members: None, keyword: "", name, is_public: false }
    }

    fn write(&self, text: &mut String) {
        for line in self.preamble.iter().chain(&self.lines) {
            match line.trim_ascii_start().strip_prefix("// ") {
                Some(reason) => text.push_str(&names::comment(reason).to_string()),
                None => text.push_str(line),
            }
            text.push('\n');
        }
        if let Some(members) = &self.members {
            members.iter().for_each(|member| member.write(text));
            text.push_str("}\n");
        }
    }
}
