//! `redis-client ADDRESS WORD...` sends one command, and prints the reply.

use std::io;

use futures_util::{SinkExt, StreamExt};
use redis_client::{Codec, Frame};
use tokio::net::TcpStream;
use tokio_util::codec::Framed;

#[tokio::main(flavor = "current_thread")]
async fn main() -> io::Result<()> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let Some((address, command @ [_, ..])) = arguments.split_first() else {
        return Err(io::Error::other("usage: redis-client ADDRESS WORD..."));
    };
    let mut redis = Framed::new(TcpStream::connect(address).await?, Codec::default());
    redis.send(command).await?;
    print(&redis.next().await.ok_or(io::ErrorKind::UnexpectedEof)??);
    Ok(())
}

fn print(frame: &Frame) {
    match frame {
        Frame::Text(text) => println!("{}", text.escape_ascii()),
        Frame::Error(text) => println!("error: {}", text.escape_ascii()),
        Frame::List(frames) | Frame::Push(frames) => frames.iter().for_each(print),
        Frame::Map(pairs) => pairs.iter().flat_map(|(key, value)| [key, value]).for_each(print),
        other => println!("{other:?}"),
    }
}
