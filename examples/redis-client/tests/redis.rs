//! The client with a real redis-server, on loopback.

use std::net::TcpListener;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use futures_util::{SinkExt, StreamExt};
use redis_client::{Codec, Frame};
use tokio::net::TcpStream;
use tokio_util::codec::Framed;

struct Server(Child, String);

impl Server {
    fn start() -> Option<Self> {
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let mut command = Command::new("redis-server");
        command.args(["--bind", "127.0.0.1", "--port", &address.port().to_string(), "--save", ""]);
        command.args(["--enable-debug-command", "local"]).stdout(Stdio::null());
        let server = Self(command.spawn().ok()?, address.to_string());
        let is_up = |_| {
            std::net::TcpStream::connect(address)
                .map_err(|_| std::thread::sleep(Duration::from_millis(20)))
                .is_ok()
        };
        assert!((0..1000).any(is_up), "redis-server does not answer");
        Some(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

async fn ask(redis: &mut Framed<TcpStream, Codec>, command: &str) -> Frame {
    redis.send(&Vec::from_iter(command.split(' '))[..]).await.unwrap();
    redis.next().await.unwrap().unwrap()
}

fn text(text: &str) -> Frame {
    Frame::Text(text.into())
}

#[tokio::test]
async fn it_talks_to_redis_in_both_versions() {
    let Some(server) = Server::start() else {
        assert!(std::env::var_os("CI").is_none(), "redis-server is missing");
        return eprintln!("skipping the checks that need redis-server");
    };
    let redis = &mut Framed::new(TcpStream::connect(&server.1).await.unwrap(), Codec::default());
    assert_eq!(ask(redis, "HSET h a 1").await, Frame::Integer(1));
    assert_eq!(ask(redis, "HGETALL h").await, Frame::List(vec![text("a"), text("1")]));
    assert_eq!(ask(redis, "GET missing").await, Frame::Null);
    assert!(
        matches!(ask(redis, "GET h").await, Frame::Error(text) if text.starts_with(b"WRONGTYPE"))
    );

    let large = Vec::from_iter(b"\r\n$3\0\xFF".iter().copied().cycle().take(3_000_000));
    redis.feed(&[&b"SET"[..], b"large", &large][..]).await.unwrap();
    for _ in 0..1000 {
        redis.feed(&["INCR", "count"][..]).await.unwrap();
    }
    assert_eq!(ask(redis, "GET large").await, text("OK"));
    for count in 1..=1000 {
        assert_eq!(redis.next().await.unwrap().unwrap(), Frame::Integer(count));
    }
    assert!(redis.next().await.unwrap().unwrap() == Frame::Text(large));

    assert!(
        matches!(ask(redis, "HELLO 3").await, Frame::Map(it) if it.contains(&(text("proto"), Frame::Integer(3))))
    );
    assert_eq!(ask(redis, "HGETALL h").await, Frame::Map(vec![(text("a"), text("1"))]));
    assert_eq!(ask(redis, "ZINCRBY z -1.5e300 a").await, Frame::Double(-1.5e300));
    assert_eq!(ask(redis, "ZINCRBY z inf b").await, Frame::Double(f64::INFINITY));
    // Redis has a command that sends a sample of each type.
    assert_eq!(ask(redis, "DEBUG PROTOCOL true").await, Frame::Boolean(true));
    assert_eq!(ask(redis, "DEBUG PROTOCOL null").await, Frame::Null);
    assert!(
        matches!(ask(redis, "DEBUG PROTOCOL bignum").await, Frame::BigNumber(digits) if digits.len() > 20)
    );
    assert!(matches!(ask(redis, "DEBUG PROTOCOL set").await, Frame::List(set) if set.len() == 3));
    assert!(matches!(ask(redis, "DEBUG PROTOCOL attrib").await, Frame::Text(_)));
    assert!(
        matches!(ask(redis, "INFO server").await, Frame::Text(it) if it.starts_with(b"# Server"))
    );
    assert_eq!(
        ask(redis, "SUBSCRIBE news").await,
        Frame::Push(vec![text("subscribe"), text("news"), Frame::Integer(1)])
    );

    let printed =
        Command::new(env!("CARGO_BIN_EXE_redis-client")).args([&server.1, "HGETALL", "h"]).output();
    assert_eq!(printed.unwrap().stdout, b"a\n1\n");
}
