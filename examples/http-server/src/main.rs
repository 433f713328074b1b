//! `http-server [ADDRESS]` answers each request with its method, its target and its body.

mod reader;

use std::io::{self, Write};
use std::time::Duration;

use reader::{Reader, Refusal, Request, Step};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;

const PATIENCE: Duration = Duration::from_secs(30);

#[tokio::main(flavor = "current_thread")]
async fn main() -> io::Result<()> {
    let address = std::env::args().nth(1).unwrap_or_else(|| "127.0.0.1:8080".into());
    let listener = TcpListener::bind(address).await?;
    println!("http://{}", listener.local_addr()?);
    loop {
        match listener.accept().await {
            // An error ends only its own connection.
            Ok((stream, _)) => _ = tokio::spawn(serve(stream)),
            Err(error) => eprintln!("cannot accept a connection: {error}"),
        }
    }
}

async fn serve(mut stream: TcpStream) -> io::Result<()> {
    let (mut reader, mut block, mut answers) = (Reader::default(), vec![0; 1 << 14], Vec::new());
    let mut stays_open = true;
    while stays_open {
        let length = timeout(PATIENCE, stream.read(&mut block)).await??;
        let mut input = &block[..length];
        stays_open = length > 0;
        // The answers to pipelined requests go out together.
        while stays_open {
            match reader.next(&mut input) {
                Ok(None) => break,
                Ok(Some(Step::Continue)) => answers.extend(b"HTTP/1.1 100 Continue\r\n\r\n"),
                Ok(Some(Step::Request(request))) => stays_open = answer(&request, &mut answers)?,
                Err(Refusal(status, cause)) => {
                    write_head(&mut answers, status, cause.len() + 1, false)?;
                    writeln!(&mut answers as &mut dyn Write, "{cause}")?;
                    stays_open = false;
                }
            }
        }
        timeout(PATIENCE, stream.write_all(&answers)).await??;
        answers.clear();
    }
    // Closing with input unread would reset the connection, and might destroy the last answer.
    stream.shutdown().await?;
    timeout(PATIENCE, tokio::io::copy(&mut stream, &mut tokio::io::sink())).await?.map(drop)
}

/// Returns whether the connection stays open.
fn answer(request: &Request, answers: &mut Vec<u8>) -> io::Result<bool> {
    let stays_open = match request.version {
        0 => request.says("connection", "keep-alive"),
        _ => !request.says("connection", "close"),
    };
    let body =
        [format!("{} {}\n", request.method, request.target).as_bytes(), &request.body].concat();
    write_head(answers, "200 OK", body.len(), stays_open)?;
    answers.extend(body.iter().filter(|_| request.method != "HEAD"));
    Ok(stays_open)
}

fn write_head(
    answers: &mut dyn Write,
    status: &str,
    length: usize,
    stays_open: bool,
) -> io::Result<()> {
    let connection = if stays_open { "keep-alive" } else { "close" };
    write!(answers, "HTTP/1.1 {status}\r\nContent-Type: text/plain\r\n")?;
    write!(answers, "Content-Length: {length}\r\nConnection: {connection}\r\n\r\n")
}
