//! Standard streams that another process has made non-blocking.

use std::io::{self, Read, Write};
use std::time::Duration;

/// Waits where the stream would block. The standard library has no `poll`, so it sleeps.
pub(crate) struct Patient<S>(pub(crate) S);

fn patiently<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let mut pause = Duration::from_micros(20);
    loop {
        match attempt() {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => std::thread::sleep(pause),
            outcome => return outcome,
        }
        pause = (2 * pause).min(Duration::from_millis(10));
    }
}

impl<S: Read> Read for Patient<S> {
    fn read(&mut self, block: &mut [u8]) -> io::Result<usize> {
        patiently(|| self.0.read(block))
    }
}

impl<S: Write> Write for Patient<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        patiently(|| self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        patiently(|| self.0.flush())
    }
}
