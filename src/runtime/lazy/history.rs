//! What each group of threads has done that is not settled: a tree of commands, whose root is the
//! last settled one and in which each group holds a node. A branch that no group holds is cut off,
//! and when the root has one child and no holder, that child is settled.
//!
//! Say that a chunk ends after `aa`, for `replace<"ab" => "X">`. The first `a` is written, and the
//! two groups disagree about the second:
//!
//! ```text
//! root                       held by group 1, which goes on copying
//! └─ at 1, copy nowhere      held by group 0, which is inside the pattern
//! ```
//!
//! If `b` comes next, group 1 is dropped, and the child is settled. If `c` comes, group 0 dies, the
//! child is cut off, and the second `a` is copied.

use super::{Command, Origin, make_room};

/// Nodes are named by their indices, and 0 is none.
#[derive(Clone, Copy, Default)]
struct Record {
    command: Command,
    at: u64,
    holders: u32,
    parent: u32,
    /// Its first and last child, and its siblings on either side.
    children: [u32; 2],
    siblings: [u32; 2],
}

#[derive(Clone, Default)]
pub(crate) struct History {
    records: Vec<Record>,
    /// A list of unused records, linked by `parent`.
    unused: u32,
    root: u32,
    /// The node of each group.
    tips: Vec<u32>,
    spare: Vec<u32>,
    in_use: usize,
    /// Whether there was no memory for a command.
    pub(super) is_lost: bool,
}

impl History {
    /// Makes the root, if this is the first use. Until then it has no memory of its own.
    pub(super) fn plant(&mut self) {
        if self.records.is_empty() {
            self.records.extend([Record::default(), Record { holders: 1, ..Record::default() }]);
            self.tips.push(1);
            (self.root, self.in_use) = (1, 1);
        }
    }

    pub(super) fn footprint(&self) -> usize {
        self.in_use * size_of::<Record>()
    }

    fn add_child(&mut self, parent: u32, command: Command, at: u64) -> u32 {
        if self.unused == 0 && !make_room(&mut self.records, 1) {
            self.is_lost = true;
            return parent;
        }
        self.in_use += 1;
        let last = self.records[parent as usize].children[1];
        let record =
            Record { command, at, holders: 0, parent, children: [0; 2], siblings: [last, 0] };
        let index = if self.unused == 0 { self.records.len() as u32 } else { self.unused };
        match self.records.get_mut(index as usize) {
            Some(slot) => self.unused = core::mem::replace(slot, record).parent,
            None => self.records.push(record),
        }
        self.link(parent, last, index);
        self.link(parent, index, 0);
        index
    }

    /// Makes two children neighbours. A 0 stands for the end of the list.
    fn link(&mut self, parent: u32, left: u32, right: u32) {
        match left {
            0 => self.records[parent as usize].children[0] = right,
            _ => self.records[left as usize].siblings[1] = right,
        }
        match right {
            0 => self.records[parent as usize].children[1] = left,
            _ => self.records[right as usize].siblings[0] = left,
        }
    }

    fn discard(&mut self, index: u32) {
        self.in_use -= 1;
        self.records[index as usize].parent = core::mem::replace(&mut self.unused, index);
    }

    fn release(&mut self, mut index: u32) {
        self.records[index as usize].holders -= 1;
        while let Record { holders: 0, children: [0, _], parent, siblings: [left, right], .. } =
            self.records[index as usize]
        {
            self.link(parent, left, right);
            self.discard(index);
            index = parent;
        }
    }

    /// Takes a step over the byte at `position`.
    pub(super) fn branch(&mut self, origins: &[Origin], commands: &[Command], position: u64) {
        let mut tips = core::mem::take(&mut self.spare);
        for origin in origins {
            let mut tip = self.tips[origin.parent as usize];
            for &command in
                commands[origin.start as usize..].iter().take_while(|_| origin.start != 0)
            {
                tip = self.add_child(tip, command, position + u64::from(command.past));
                if command.is_last {
                    break;
                }
            }
            self.records[tip as usize].holders += 1;
            tips.push(tip);
        }
        self.keep_first(0);
        self.spare = core::mem::replace(&mut self.tips, tips);
    }

    /// Drops all groups but the first `count`.
    pub(super) fn keep_first(&mut self, count: usize) {
        while self.tips.len() > count {
            let tip = self.tips.pop().unwrap_or(0);
            self.release(tip);
        }
    }

    /// Makes one group stand for each of `count`, and drops the others.
    pub(super) fn keep_only(&mut self, group: usize, count: usize) {
        let tip = self.tips[group];
        self.records[tip as usize].holders += count as u32;
        self.keep_first(0);
        self.tips.resize(count, tip);
    }

    /// The next command that all groups share, and its position.
    pub(super) fn next_settled(&mut self) -> Option<(Command, u64)> {
        let Record { holders, children: [first, last], .. } = self.records[self.root as usize];
        (holders == 0 && first == last).then(|| {
            self.discard(self.root);
            self.root = first;
            (self.records[first as usize].command, self.records[first as usize].at)
        })
    }

    /// The position of the first command that is not settled.
    pub(super) fn first_open(&self) -> Option<u64> {
        let [first, second] = match self.records.get(self.root as usize)?.children[0] {
            0 => return None,
            first => [first, self.records[first as usize].siblings[1]],
        };
        // A step may add a command after its byte before it adds one at its byte.
        let (mut at, mut next) = (self.records[first as usize].at, second);
        let latest = at;
        while next != 0 && self.records[next as usize].at <= latest {
            at = at.min(self.records[next as usize].at);
            next = self.records[next as usize].siblings[1];
        }
        Some(at)
    }
}
