//! The `std::io` items of each generated module.

/// Transforms all of `reader` into `writer`, which is flushed whenever the input may pause.
/// Returns the length of the output. A rejection is `InvalidData` around an [`Error`].
pub fn copy(reader: impl io::Read, writer: impl io::Write) -> io::Result<u64> {
    Transducer::new().copy(reader, writer)
}

/// As [`copy`], but reads parts of the input again instead of holding them.
pub fn copy_seekable(
    mut reader: impl io::Read + io::Seek,
    mut writer: impl io::Write,
) -> io::Result<u64> {
    #[cfg(untwist_no_rereading)]
    {
        copy(reader, writer)
    }
    #[cfg(not(untwist_no_rereading))]
    {
        let (mut stream, mut total) = (start(), 0);
        let mut write =
            |bytes: &[u8]| writer.write_all(bytes).map(|()| total += bytes.len() as u64);
        let outcome = sweep_file(&mut stream, &mut reader, &mut write, &mut |_| {});
        let flushed = writer.flush();
        outcome.map_err(|failure| Error::new(&stream, failure))?;
        flushed.map(|()| total)
    }
}

impl Transducer {
    /// As the function [`copy`], with this transducer's limit.
    pub fn copy(
        mut self,
        mut reader: impl io::Read,
        mut writer: impl io::Write,
    ) -> io::Result<u64> {
        let (mut block, mut total) = (Block::new(1 << 16), 0);
        loop {
            let length = read_some(&mut reader, &mut block)?;
            let outcome = self.push((length > 0).then(|| &block[..length]), |token| match token {
                Token::Bytes(bytes) => {
                    writer.write_all(bytes).map(|()| total += bytes.len() as u64).map_err(Some)
                }
                _ => Ok(()),
            });
            outcome.map_err(io::Error::from).and(writer.flush())?;
            if length == 0 {
                return Ok(total);
            }
        }
    }
}

/// Reads the transformed contents of another reader.
pub struct Reader<R> {
    inner: R,
    block: Block,
    /// The part of the block that the transducer has not taken.
    unread: core::ops::Range<usize>,
    transducer: Transducer,
    ended: bool,
}

impl<R: io::Read> Reader<R> {
    /// Reads through a new transducer.
    pub fn new(inner: R) -> Self {
        Self::with_transducer(inner, Transducer::new())
    }

    /// Reads through `transducer`, which may have a limit.
    pub fn with_transducer(inner: R, transducer: Transducer) -> Self {
        Self { inner, block: Block::new(1 << 16), unread: 0..0, transducer, ended: false }
    }

    /// The other reader. Input that has been read ahead is lost.
    pub fn into_inner(self) -> R {
        self.inner
    }
}

impl<R: core::fmt::Debug> core::fmt::Debug for Reader<R> {
    fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        write!(formatter, "Reader {{ inner: {:?}, transducer: {:?} }}", self.inner, self.transducer)
    }
}

impl<R: io::Read> io::Read for Reader<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while !self.ended && !output.is_empty() {
            let progress = self.transducer.feed_into(&self.block[self.unread.clone()], output)?;
            self.unread.start += progress.read;
            if progress.written > 0 {
                return Ok(progress.written);
            }
            if self.unread.is_empty() {
                self.unread = 0..read_some(&mut self.inner, &mut self.block)?;
                self.ended = self.unread.is_empty();
            }
        }
        Ok(self.transducer.finish_into(output)?)
    }
}

/// Transforms what is written to it, into another writer. If that fails, the output waits, so the
/// call can be tried again. Call [`Writer::finish`]: dropping ends the input too, but hides errors.
#[derive(Debug)]
pub struct Writer<W: io::Write> {
    inner: Option<W>,
    transducer: Transducer,
}

impl<W: io::Write> Writer<W> {
    /// Writes through a new transducer.
    pub fn new(inner: W) -> Self {
        Self::with_transducer(inner, Transducer::new())
    }

    /// Writes through `transducer`, which may have a limit.
    pub fn with_transducer(inner: W, transducer: Transducer) -> Self {
        Self { inner: Some(inner), transducer }
    }

    /// Ends the input, writes the rest of the output, and returns the other writer.
    pub fn finish(mut self) -> io::Result<W> {
        let outcome = self.try_finish();
        let inner = self.inner.take().expect("only `finish` takes the writer");
        outcome.map(|()| inner)
    }

    /// As [`Self::finish`], for a writer whose failure is worth another try.
    pub fn try_finish(&mut self) -> io::Result<()> {
        let outcome = self.push(None);
        io::Write::flush(self).and(outcome)
    }

    fn push(&mut self, chunk: Option<&[u8]>) -> io::Result<()> {
        let Transducer { stream, backlog } = &mut self.transducer;
        let outcome = stream.push(chunk, |token| backlog.take(&mut &mut [][..], token));
        Ok(outcome.map_err(|failure| Error::sorted_out(stream, failure))?)
    }

    fn write_backlog(&mut self) -> io::Result<()> {
        let Transducer { stream, backlog } = &mut self.transducer;
        while let (Some(inner), waiting @ [_, ..]) = (&mut self.inner, backlog.waiting()) {
            let written = stream.hand_on(|| inner.write(waiting));
            match written.ok_or_else(|| io::Error::other("the writer has panicked"))? {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(length) => backlog.consume(length),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

impl<W: io::Write> io::Write for Writer<W> {
    fn write(&mut self, input: &[u8]) -> io::Result<usize> {
        self.write_backlog()?;
        let part = &input[..input.len().min(1 << 16)];
        let outcome = self.push(Some(part));
        let _reported_by_the_next_call = self.write_backlog();
        outcome.map(|()| part.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write_backlog()?;
        self.inner.iter_mut().try_for_each(W::flush)
    }
}

impl<W: io::Write> Drop for Writer<W> {
    fn drop(&mut self) {
        if self.inner.is_some() && !std::thread::panicking() {
            _ = self.try_finish();
        }
    }
}
