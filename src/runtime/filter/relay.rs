//! A pipe that a thread of its own waits for. A read gives up when the input pauses, so a worker is
//! never stuck in it while there is a failure to report, or half a record to look at.

use std::io::{self, Read};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::{BLOCK, Block, read_some};

pub(crate) struct Relay(Arc<(Mutex<Passing>, Condvar)>);

/// What the two threads hand each other.
struct Passing {
    /// Until the thread has started.
    reader: Option<Box<dyn Read + Send>>,
    bytes: Vec<u8>,
    /// Once the input has ended or failed, or is no longer wanted.
    end: Option<io::Result<usize>>,
}

impl Relay {
    const PAUSE: Duration = Duration::from_millis(50);
    /// The most that is read ahead, but for one more block.
    const AHEAD: usize = 2 * BLOCK;

    /// Puts a relay in the place of `reader`, unless there is no thread to be had.
    pub(super) fn take_over(reader: &mut Box<dyn Read + Send>) {
        let taken = Some(std::mem::replace(reader, Box::new(io::empty())));
        let shared = Arc::new((
            Mutex::new(Passing { reader: taken, bytes: Vec::new(), end: None }),
            Condvar::new(),
        ));
        let theirs = Self(shared.clone());
        let unused = std::thread::Builder::new()
            .spawn(move || theirs.fill())
            .err()
            .and_then(|_| lock(&shared.0).reader.take());
        *reader = unused.unwrap_or_else(|| Box::new(Self(shared)));
    }

    pub(super) fn is_pause(error: &io::Error) -> bool {
        error.kind() == io::ErrorKind::TimedOut && error.raw_os_error().is_none()
    }

    fn fill(&self) {
        let ((passing, changed), mut block) = (&*self.0, Block::new(BLOCK));
        let Some(mut reader) = lock(passing).reader.take() else { return };
        loop {
            let read = read_some(&mut reader, &mut block);
            let waited = changed
                .wait_while(lock(passing), |it| it.bytes.len() > Self::AHEAD && it.end.is_none());
            let passing = &mut *waited.unwrap_or_else(PoisonError::into_inner);
            changed.notify_all();
            match read {
                Ok(length @ 1..) if passing.end.is_none() => {
                    passing.bytes.extend_from_slice(&block[..length])
                }
                end => return passing.end = Some(end),
            }
        }
    }
}

impl Read for Relay {
    fn read(&mut self, block: &mut [u8]) -> io::Result<usize> {
        let (passing, changed) = &*self.0;
        let waited = changed.wait_timeout_while(lock(passing), Self::PAUSE, |it| {
            it.bytes.is_empty() && it.end.is_none()
        });
        let passing = &mut *waited.unwrap_or_else(PoisonError::into_inner).0;
        if passing.bytes.is_empty() {
            return passing.end.take().unwrap_or(Err(io::ErrorKind::TimedOut.into()));
        }
        let length = passing.bytes.as_slice().read(block)?;
        passing.bytes.drain(..length);
        changed.notify_all();
        Ok(length)
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        lock(&self.0.0).end.get_or_insert(Ok(0));
        self.0.1.notify_all();
    }
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
