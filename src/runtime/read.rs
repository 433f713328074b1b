//! Reading in blocks.

use std::io::{self, Read};

pub(crate) const BLOCK: usize = 1 << 17;

/// Reads once, which is not counted if it is interrupted.
pub(crate) fn read_some(reader: &mut dyn Read, block: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(block) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
