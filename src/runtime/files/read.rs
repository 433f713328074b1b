//! Reading in blocks.

use std::io::{self, Read};

/// A quarter of this costs `html::escape` 7%.
pub(crate) const BLOCK: usize = 1 << 17;

/// Memory to read into, which starts on a cache line.
///
/// A large `vec!` starts 16 bytes past a page boundary, and on Zen 3 the kernel takes seven times
/// as long to fill an address that is 1 to 31 bytes past one.
pub(crate) struct Block {
    memory: Vec<u8>,
    start: usize,
}

impl Block {
    const LINE: usize = 64;

    pub(crate) fn new(length: usize) -> Self {
        let mut memory = vec![0; length + Self::LINE];
        let start = (memory.as_ptr() as usize).wrapping_neg() % Self::LINE;
        memory.truncate(start + length);
        Self { memory, start }
    }
}

impl core::ops::Deref for Block {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.memory[self.start..]
    }
}

impl core::ops::DerefMut for Block {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.memory[self.start..]
    }
}

/// Reads once, which is not counted if it is interrupted.
pub(crate) fn read_some(reader: &mut dyn Read, block: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(block) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
