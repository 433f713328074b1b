//! The runtime and the templates, configured for one output.

mod files;
mod outline;
mod shake;
#[cfg(test)]
mod tests;

use super::events::Events;
use super::{Module, Options};
use crate::backend::engine::Design;
use crate::backend::plan::Plan;
use files::*;
use outline::Item;
pub(super) use shake::token_length;

const LARGEST_GROWTH: u64 = u32::MAX as u64;

pub(super) enum Template {
    Module,
    Whole,
    FromText,
    ToText,
    Adapters,
    Parser,
    Iterator,
    Lender,
    #[cfg(feature = "tools")]
    Main,
}

/// What holds for a whole output, as the runtime's `cfg` names describe it.
pub(super) struct Settings {
    pub(super) no_std: bool,
    pub(super) no_buffers: bool,
    safe: bool,
    avx512: bool,
    fits_in_arrays: bool,
    calls_plans: bool,
    has_writers: bool,
    rereads: bool,
    pub(super) has_parsers: bool,
    has_fields: bool,
    has_stamps: bool,
    goes_back: bool,
    has_stand_ins: bool,
    pub(super) is_filter: bool,
    /// Whether `Event` has a lifetime.
    events_borrow: bool,
    /// The most that any module holds, as input or as output, if all have a bound.
    most_held: Option<usize>,
    most_growth: usize,
    most_registers: usize,
}

impl Settings {
    pub(super) fn new(modules: &[Module], events_borrow: bool, options: &Options) -> Self {
        let designs = || modules.iter().flat_map(Module::designs);
        let plans = || designs().flat_map(Design::plans);
        let most_buffers = plans().map(|plan| plan.buffer_count()).max().unwrap_or(0);
        let most_growth = designs().map(|design| design.traits.growth).max().unwrap_or(0);
        let is_lazy = designs().any(Design::needs_functions);
        Self {
            no_std: options.no_std,
            no_buffers: most_buffers == 0 && !is_lazy,
            safe: options.safe,
            avx512: !options.safe && !options.no_std && designs().any(Design::wants_avx512),
            fits_in_arrays: designs().all(Design::fits_in_arrays),
            calls_plans: designs().any(|design| design.called_plans().next().is_some()),
            has_writers: plans().any(Plan::has_writers),
            rereads: !options.no_std && designs().any(Design::may_reread),
            has_parsers: designs().any(|design| design.pulling.is_some()),
            has_fields: modules.iter().any(|module| module.design.pulling.is_some()),
            has_stamps: designs().any(|design| design.pulling.is_some() && design.ends_lazily()),
            goes_back: plans().any(Plan::goes_back),
            has_stand_ins: plans()
                .flat_map(|it| &it.facts.yielding)
                .any(|it| !it.stand_ins.is_empty()),
            is_filter: false,
            events_borrow,
            most_held: designs().try_fold(0, |most, design| Some(design.fixed_size()?.max(most))),
            most_growth: most_growth.min(LARGEST_GROWTH) as usize,
            most_registers: plans().map(Plan::most_registers).max().unwrap_or(0),
        }
    }

    pub(super) fn no_heap(&self) -> bool {
        self.no_std && self.fits_in_arrays
    }

    /// The most output that one byte can add. With a heap, an overrun of that does no harm.
    pub(super) fn growth(&self, design: &Design) -> usize {
        let most = if self.no_heap() || design.stages.len() == 1 { LARGEST_GROWTH } else { 256 };
        design.traits.growth.clamp(1, most) as usize
    }

    pub(super) fn template(&self, template: Template) -> String {
        let items = self.items(match template {
            Template::Module => include_str!("../template/module.rs"),
            Template::Whole => include_str!("../template/whole.rs"),
            Template::FromText => include_str!("../template/from_text.rs"),
            Template::ToText => include_str!("../template/to_text.rs"),
            Template::Adapters => include_str!("../template/adapters.rs"),
            Template::Parser => include_str!("../template/parser.rs"),
            Template::Iterator => include_str!("../template/iterator.rs"),
            Template::Lender => include_str!("../template/lender.rs"),
            #[cfg(feature = "tools")]
            Template::Main => include_str!("../template/main.rs"),
        });
        self.with_own_events(outline::text(&items))
    }

    /// The templates write `Event` with a lifetime.
    fn with_own_events(&self, code: String) -> String {
        let lifetimes = if self.events_borrow { &[][..] } else { &["'_", "'i", "'p"] };
        lifetimes.iter().fold(code, |code, it| code.replace(&format!("Event<{it}>"), "Event"))
    }

    pub(super) fn module_imports(&self) -> &'static str {
        match (self.no_std, self.no_heap()) {
            (false, _) => "use std::io;",
            (true, false) => {
                "extern crate alloc; use alloc::{boxed::Box, string::String, vec::Vec};"
            }
            (true, true) => "",
        }
    }

    /// The part of the runtime that some generated modules reach, with the types that they share.
    pub(super) fn library_runtime(&self, users: &[String], events: &Events) -> String {
        let sizes = [
            ("MOST_HELD", self.most_held.unwrap_or(0)),
            ("MOST_GROWTH", self.most_growth),
            ("MOST_REGISTERS", self.most_registers),
        ];
        let sizes = sizes.map(|(name, value)| (name, format!("const {name}: usize = {value};")));
        let generated = events.items().map(|(name, tokens)| (name, tokens.to_string()));
        let shared = self.with_own_events(SHARED.to_owned());
        let mut items = self.items(&shared);
        items.extend(generated.iter().chain(&sizes).map(|(name, code)| Item::whole(name, code)));
        let imports = if self.no_std { self.module_imports() } else { IO_IMPORTS };
        format!("{imports}\n{}", self.runtime(items, users))
    }

    #[cfg(feature = "tools")]
    pub(super) fn filter_runtime(&self, user: &String) -> String {
        // In a module of its own, rustc compiles it beside the machine and not after it.
        let front = self.module(FRONT, FILTER);
        format!("{IO_IMPORTS}\n{}", self.runtime(vec![front], std::slice::from_ref(user)))
    }

    fn runtime<'a>(&self, mut items: Vec<Item<'a>>, users: &'a [String]) -> String {
        let mut reached = shake::Names::default();
        users.iter().for_each(|user| reached.add(user));
        let is_lazy = reached.contains("FUNCTIONS");
        let optional = [
            (LANES, !self.safe),
            (ROOM, !self.no_heap()),
            (FIXED, self.no_heap()),
            (READ, !self.no_std),
            (REREAD, self.rereads),
            (TABLE, reached.contains("Tables") || self.has_parsers),
            (CHAIN, is_lazy || reached.contains("Chain")),
            (SEARCH, is_lazy || reached.contains("Pool")),
            (LAZY, is_lazy),
            (CLOCK, self.has_stamps),
            (PARSE, self.has_parsers),
            (FIELDS, self.has_parsers || reached.contains("Manner")),
        ];
        let optional = optional.into_iter().filter(|it| it.1).flat_map(|it| it.0).copied();
        let always = [CORE, KERNELS, VECTOR].concat().into_iter();
        items.extend(always.chain(optional).flat_map(|text| self.items(text)));
        if !self.safe {
            items.extend(self.native_modules());
        }
        shake::keep_reached(&mut items, reached);
        outline::text(&items)
    }

    /// The vector units of each target, which have all the `unsafe` that they need inside.
    fn native_modules(&self) -> [Item<'static>; 2] {
        let x86 = [X86, if self.avx512 { AVX512 } else { &[] }].concat();
        [(X86_MODULE, &x86[..]), (NEON_MODULE, NEON)].map(|(start, files)| {
            let mut module = self.module(start, files);
            let argument = files.iter().filter(|file| file.contains("//! Safety:"));
            let lines = argument.flat_map(|file| file.lines());
            module.lines.extend(lines.filter(|line| line.starts_with("//!")));
            module
        })
    }

    /// The module `start`, with the items of some files added.
    fn module(&self, start: &'static str, files: &[&'static str]) -> Item<'static> {
        let mut module = outline::items(&Vec::from_iter(start.lines())).remove(0);
        let members = module.members.get_or_insert_default();
        members.extend(files.iter().flat_map(|text| self.items(text)));
        module
    }

    /// A file's items. Those of all files go into one module, which has its own imports.
    fn items<'a>(&self, text: &'a str) -> Vec<Item<'a>> {
        let mut items = outline::items(&outline::configure(text, &|it| self.evaluate(it)));
        items.retain(|it| it.keyword != "use" && (it.keyword != "mod" || it.members.is_some()));
        // The docs of a private method are for those who change the runtime, not for its users.
        let blocks = items.iter_mut().filter(|item| item.keyword == "impl");
        for member in blocks.flat_map(|block| block.members.iter_mut().flatten()) {
            if member.keyword == "fn" && !member.is_public {
                member.preamble.retain(|line| !line.trim_ascii_start().starts_with("///"));
            }
        }
        items
    }

    /// The value of one of our own conditions.
    fn evaluate(&self, condition: &str) -> Option<bool> {
        let negated = condition.strip_prefix("not(").and_then(|rest| rest.strip_suffix(')'));
        let value = match negated.unwrap_or(condition) {
            "test" => false,
            "untwist_no_std" => self.no_std,
            "untwist_no_heap" => self.no_heap(),
            "untwist_safe" => self.safe,
            "untwist_no_avx512" => !self.avx512,
            "untwist_no_buffers" => self.no_buffers,
            "untwist_no_called_plans" => !self.calls_plans,
            "untwist_no_writers" => !self.has_writers,
            "untwist_no_parsers" => !self.has_parsers,
            "untwist_no_fields" => !self.has_fields,
            "untwist_no_stamps" => !self.has_stamps,
            "untwist_no_going_back" => !self.goes_back,
            "untwist_no_stand_ins" => !self.has_stand_ins,
            "untwist_no_filter" => !self.is_filter,
            "untwist_no_rereading" => !self.rereads,
            _ => return None,
        };
        Some(value != negated.is_some())
    }
}
