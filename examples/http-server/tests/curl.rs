//! The server on loopback, with curl and with raw bytes.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

struct Server {
    process: Child,
    url: String,
}

impl Server {
    fn start() -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_http-server"));
        let mut process = command.arg("127.0.0.1:0").stdout(Stdio::piped()).spawn().unwrap();
        let url = BufReader::new(process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { process, url }
    }

    /// An argument that starts with `/` is a path on the server.
    fn curl(&self, arguments: &[&str], input: &[u8]) -> Vec<u8> {
        let mut curl = Command::new("curl");
        curl.args(["-q", "--silent", "--show-error", "--noproxy", "*", "--max-time", "60"]);
        curl.args(
            arguments
                .iter()
                .map(|it| if it.starts_with('/') { self.url.clone() + it } else { it.to_string() }),
        );
        let mut curl = curl.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        curl.stdin.take().unwrap().write_all(input).unwrap();
        let output = curl.wait_with_output().unwrap();
        assert!(output.status.success(), "curl {arguments:?}");
        output.stdout
    }

    fn exchange(&self, requests: &str) -> String {
        let (mut stream, mut answers) =
            (TcpStream::connect(&self.url["http://".len()..]).unwrap(), String::new());
        stream.write_all(requests.as_bytes()).unwrap();
        stream.read_to_string(&mut answers).unwrap();
        answers
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

#[test]
fn curl_talks_to_it() {
    if Command::new("curl").arg("--version").output().is_err() {
        assert!(std::env::var_os("CI").is_none(), "curl is missing");
        return eprintln!("skipping the checks that need curl");
    }
    let server = Server::start();
    // The second request needs no new connection.
    assert_eq!(
        server.curl(&["-w", "%{num_connects} ", "/a", "/b?c=d"], b""),
        b"GET /a\n1 GET /b?c=d\n0 "
    );
    assert_eq!(server.curl(&["--http1.0", "/old"], b""), b"GET /old\n");
    assert!(
        server
            .curl(&["--head", "/"], b"")
            .ends_with(b"Content-Length: 7\r\nConnection: keep-alive\r\n\r\n")
    );

    let body = Vec::from_iter((0..3_000_000_u32).map(|index| (index % 251) as u8));
    let counted =
        server.curl(&["--data-binary", "@-", "-H", "Expect: 100-continue", "/counted"], &body);
    assert!(counted == [b"POST /counted\n", &body[..]].concat());
    assert!(
        server.curl(&["--upload-file", "-", "/chunked"], &body)
            == [b"PUT /chunked\n", &body[..]].concat()
    );

    let long = format!("X-Long: {}", "a".repeat(20_000));
    assert!(server.curl(&["-w", "%{http_code}", "-H", &long, "/"], b"").ends_with(b"431"));
}

#[test]
fn pipelined_requests_are_answered_in_order_and_smuggled_ones_not_at_all() {
    let server = Server::start();
    let answers = server.exchange(
        "PUT /1 HTTP/1.1\r\nHost: h\r\nContent-Length: 2\r\n\r\nabGET /2 HTTP/1.1\r\nHost: h\r\n\r\n\
        PUT /3 HTTP/1.1\r\nHost: h\r\nContent-Length: 5\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n\
        GET /4 HTTP/1.1\r\nHost: h\r\n\r\n",
    );
    let answers = Vec::from_iter(answers.split("HTTP/1.1 ").skip(1));
    assert_eq!(answers.len(), 3, "{answers:?}");
    assert!(answers[0].ends_with("PUT /1\nab") && answers[1].ends_with("GET /2\n"));
    assert!(answers[2].starts_with("400") && answers[2].contains("Connection: close"));
}
