//! `untwistc run` and the executables of `build --bin` behave alike.

use std::io::{Read, Write};
use std::process::Command;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use crate::support::{Outcome, Scratch, UNTWISTC, finish, has_tool, pipe, spawn};

const SWAP: &str =
    r#"pub rule main = (key:r"[a-z]+" "=" value:r"[0-9]*" "\n" => value ":" key "\n")*;"#;

/// Enough for several blocks and several jobs.
const LINES: usize = 200_000;

#[test]
fn the_interpreter_is_a_good_filter() {
    Filter { scratch: Scratch::with_main(SWAP), words: &[UNTWISTC, "run", "main.tdx"] }.check();
}

#[test]
fn a_native_filter_is_a_good_filter() {
    let scratch = Scratch::with_main(SWAP);
    let executable = scratch.path("swap").with_extension(std::env::consts::EXE_EXTENSION);
    let executable = executable.to_str().unwrap();
    scratch.call(&["build", "main.tdx", "--bin", "-o", executable]).output();
    Filter { scratch, words: &[executable] }.check();
}

struct Filter<'a> {
    scratch: Scratch,
    words: &'a [&'a str],
}

impl Filter<'_> {
    /// One test does it all, since a native filter takes seconds to build.
    fn check(&self) {
        let key = |line: usize| "abcdefghij"[line % 10..].to_owned();
        let input: String = (0..LINES).map(|line| format!("{}={line}\n", key(line))).collect();
        let output: String = (0..LINES).map(|line| format!("{line}:{}\n", key(line))).collect();
        for jobs in ["1", "3"] {
            self.keeps_order_and_offsets(jobs, &input, &output);
            self.answers_while_the_input_pauses(jobs);
            self.ends_quietly_on_a_closed_pipe(jobs, &input);
            self.holds_no_more_than_allowed(jobs);
        }
        self.explains_wrong_calls_and_inputs();
        if has_tool("parallel") {
            self.scratch.write("input.txt", &input);
            let options = ["--will-cite", "-qk", "--pipepart", "--block=500k", "-a", "input.txt"];
            let mut parallel = self.scratch.command("parallel", &[&options, self.words].concat());
            assert!(pipe(&mut parallel, "").exits(0, &[]).stdout == output);
        }
    }

    fn command(&self, arguments: &[&str]) -> Command {
        self.scratch.command(self.words[0], &[&self.words[1..], arguments].concat())
    }

    /// The outcomes with the input in a pipe and in a file.
    fn both_ways(&self, arguments: &[&str], input: &str) -> [Outcome; 2] {
        self.scratch.write("input.txt", input);
        [
            pipe(&mut self.command(arguments), input),
            pipe(self.command(arguments).arg("input.txt"), ""),
        ]
    }

    fn keeps_order_and_offsets(&self, jobs: &str, input: &str, output: &str) {
        for (input, output) in [("", ""), (input, output)] {
            for outcome in self.both_ways(&["--jobs", jobs], input) {
                assert!(outcome.output() == output);
            }
        }
        let place = format!("line {}, column 5 (offset {})", LINES + 1, input.len() + 4);
        for rest in [format!("ab=1?\n{input}?"), "ab=1".to_owned()] {
            for outcome in self.both_ways(&["--jobs", jobs], &format!("{input}{rest}")) {
                let given = outcome.exits(1, &[&place, "expected"]).stdout;
                assert!(matches!(given.strip_prefix(output), Some("" | "1")));
            }
        }
    }

    fn answers_while_the_input_pauses(&self, jobs: &str) {
        let mut child = spawn(&mut self.command(&["--jobs", jobs]));
        let (mut stdin, mut stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        let (sender, answers) = mpsc::channel();
        thread::spawn(move || {
            let mut line = [0; 4];
            while stdout.read_exact(&mut line).is_ok() && sender.send(line).is_ok() {}
        });
        for (chunk, answer) in [("a=1\nb", b"1:a\n"), ("=2\n", b"2:b\n")] {
            stdin.write_all(chunk.as_bytes()).unwrap();
            // The deadline only turns a hang into a failure.
            assert_eq!(answers.recv_timeout(Duration::from_secs(120)), Ok(*answer));
        }
        drop(stdin);
        finish(child).output();
    }

    fn ends_quietly_on_a_closed_pipe(&self, jobs: &str, input: &str) {
        let mut child = spawn(&mut self.command(&["--jobs", jobs]));
        drop(child.stdout.take());
        let mut stdin = child.stdin.take().unwrap();
        let refused = (0..100).any(|_| stdin.write_all(input.as_bytes()).is_err());
        drop(stdin);
        finish(child).output();
        assert!(refused, "the filter went on reading");
    }

    fn holds_no_more_than_allowed(&self, jobs: &str) {
        let key = "k".repeat(2 << 20);
        let run = |most| {
            pipe(&mut self.command(&["-j", jobs, "--max-held", most]), &format!("{key}=1\n"))
        };
        run("4K").exits(3, &["`key`", "--max-held"]);
        assert!(run("3M").output() == format!("1:{key}\n"));
    }

    fn explains_wrong_calls_and_inputs(&self) {
        let call = |arguments: &[&str]| pipe(&mut self.command(arguments), "");
        assert!(call(&["--help"]).output().contains("--max-held"));
        call(&["missing.txt"]).exits(2, &["cannot read missing.txt"]);
        call(&["--fast"]).exits(2, &["--fast"]);
        call(&["--jobs", "0"]).exits(2, &["--jobs"]);
        call(&["--max-held", "much"]).exits(2, &["--max-held"]);
        for outcome in self.both_ways(&[], "a\0=\0\n\0") {
            outcome.exits(1, &["line 1, column 2", "UTF-16"]);
        }
    }
}
