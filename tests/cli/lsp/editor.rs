//! The editor's side of the protocol.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{Scratch, UNTWISTC};

/// Only a server that hangs takes this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Editor {
    pub scratch: Scratch,
    server: Child,
    messages: Receiver<Value>,
    /// Those that were passed over while waiting for another.
    pub unread: Vec<Value>,
    /// The last version or request id.
    serial: u64,
}

impl Editor {
    pub fn new() -> Self {
        Self::with_flags(&[])
    }

    pub fn with_flags(flags: &[&str]) -> Self {
        let mut editor = Self::uninitialized(flags);
        editor.ask("initialize", json!({ "capabilities": {}, "rootUri": editor.uri("") }));
        editor.tell("initialized", json!({}));
        editor
    }

    pub fn uninitialized(flags: &[&str]) -> Self {
        let scratch = Scratch::new();
        let mut command = scratch.command(UNTWISTC, &[&["lsp"], flags].concat());
        command.env("XDG_CACHE_HOME", scratch.path(".cache"));
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        thread::spawn(move || {
            while let Some(Ok(header)) = output.by_ref().lines().next() {
                let length = header.strip_prefix("Content-Length: ").unwrap().parse::<usize>();
                let mut body = vec![0; "\r\n".len() + length.unwrap()];
                output.read_exact(&mut body).unwrap();
                _ = sender.send(serde_json::from_slice(&body).unwrap());
            }
        });
        Self { scratch, server, messages, unread: Vec::new(), serial: 0 }
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.scratch.path(name).display()).replace(' ', "%20")
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn frame(&mut self, body: &[u8]) {
        self.write(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat());
    }

    pub fn tell(&mut self, method: &str, params: Value) {
        let message = json!({ "jsonrpc": "2.0", "method": method, "params": params });
        self.frame(message.to_string().as_bytes());
    }

    /// Returns the request's id.
    pub fn request(&mut self, method: &str, params: Value) -> u64 {
        self.serial += 1;
        let message =
            json!({ "jsonrpc": "2.0", "id": self.serial, "method": method, "params": params });
        self.frame(message.to_string().as_bytes());
        self.serial
    }

    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        if let Some(index) = self.unread.iter().position(&is_wanted) {
            return self.unread.remove(index);
        }
        loop {
            match self.messages.recv_timeout(PATIENCE) {
                Ok(message) if is_wanted(&message) => return message,
                Ok(message) => self.unread.push(message),
                Err(cause) => panic!("{cause}, after {:#?}", self.unread),
            }
        }
    }

    pub fn response(&mut self, id: u64) -> Value {
        self.wait_for(|message| message["id"] == id)
    }

    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        let id = self.request(method, params);
        self.response(id)
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.serial += 1;
        self.unread.clear();
        let document = json!({ "uri": self.uri(name), "languageId": "tdx", "version": self.serial, "text": text });
        self.tell("textDocument/didOpen", json!({ "textDocument": document }));
    }

    /// Returns the new version.
    pub fn change(&mut self, name: &str, change: Value) -> u64 {
        self.serial += 1;
        self.unread.retain(|message| message["method"].is_null());
        let document = json!({ "uri": self.uri(name), "version": self.serial });
        self.tell(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [change] }),
        );
        self.serial
    }

    /// Opens a file, and gives the parameters of a request at its `▮`.
    pub fn open_at(&mut self, name: &str, marked: &str) -> Value {
        self.open(name, &marked.replace('▮', ""));
        self.at_end_of(name, marked.split('▮').next().unwrap())
    }

    pub fn at_end_of(&self, name: &str, before: &str) -> Value {
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({ "line": before.matches('\n').count(), "character": column });
        json!({ "textDocument": { "uri": self.uri(name) }, "position": position })
    }

    /// The next diagnostics of a file that are this many.
    pub fn diagnostics(&mut self, name: &str, count: usize) -> Vec<Value> {
        let uri = self.uri(name);
        let list = |message: &Value| message["params"]["diagnostics"].as_array().cloned();
        let fits = |it: &Value| it["params"]["uri"] == uri && list(it).unwrap().len() == count;
        list(&self.wait_for(fits)).unwrap()
    }

    /// Closes the server's input, and returns its exit status.
    pub fn leave(&mut self) -> Option<i32> {
        self.server.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}

/// As `line:column-line:column`.
pub fn place(of: &Value) -> String {
    let end = |name| format!("{}:{}", of["range"][name]["line"], of["range"][name]["character"]);
    format!("{}-{}", end("start"), end("end"))
}

#[track_caller]
pub fn assert_has(text: &Value, part: &str) {
    assert!(text.as_str().is_some_and(|text| text.contains(part)), "{part:?} is not in {text}");
}
