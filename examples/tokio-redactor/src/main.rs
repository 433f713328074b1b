//! Takes addresses and passwords out of a log as it is written.
//!
//! `tail -f app.log | cargo run -p tokio-redactor`

use tokio::io::{self, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};

untwistc_macros::transducer! {
    use std::log;

    rule passwords = replace<"password=" (r"[^\s&]+" => "[hidden]")>;

    #[require(one_way)]
    pub rule redact = passwords |> log::redact_email |> log::redact_ipv4;
}

/// Any long word might still turn out to be an email address, so what is held back needs a limit.
const LONGEST_WORD: usize = 64 << 10;

/// A transducer does no I/O of its own. Nothing more is read until the writer has taken the output.
async fn copy_redacted(
    mut reader: impl AsyncRead + Unpin,
    mut writer: impl AsyncWrite + Unpin,
) -> io::Result<()> {
    let mut redactor = redact::Transducer::new().with_max_held(LONGEST_WORD);
    let (mut input, mut output) = (vec![0; 16 << 10], Vec::new());
    loop {
        let length = reader.read(&mut input).await?;
        let outcome = match length {
            0 => redactor.finish(&mut output),
            _ => redactor.feed(&input[..length], &mut output),
        };
        writer.write_all(&output).await?;
        writer.flush().await?;
        output.clear();
        outcome?;
        if length == 0 {
            return Ok(());
        }
    }
}

fn block_on<T>(task: impl Future<Output = io::Result<T>>) -> io::Result<T> {
    tokio::runtime::Builder::new_current_thread().build()?.block_on(task)
}

fn main() -> io::Result<()> {
    block_on(copy_redacted(io::stdin(), io::stdout()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_comes_out_while_the_stream_is_open() -> io::Result<()> {
        block_on(async {
            // Pipes this narrow cut every secret in pieces.
            let ((mut log, input), (output, mut redacted)) = (io::duplex(4), io::duplex(64));
            let task = tokio::spawn(copy_redacted(input, output));
            log.write_all(b"ann@example.org from 10.0.0.1 password=hunter2\n").await?;

            let expected = b"[email] from [ip] password=[hidden]\n";
            let mut line = vec![0; expected.len()];
            redacted.read_exact(&mut line).await?;
            assert_eq!(line, expected);

            drop(log);
            task.await?
        })
    }

    #[test]
    fn an_endless_word_is_an_error() {
        let error = block_on(copy_redacted(io::repeat(b'a'), io::sink())).unwrap_err();
        let cause = error.downcast::<redact::Error>().unwrap();
        assert_eq!(cause.kind(), redact::ErrorKind::TooMuchHeld);
    }
}
