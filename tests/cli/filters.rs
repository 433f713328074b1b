//! `untwistc run` and the executables of `build --bin` behave alike.

use std::io::{Read, Write};
use std::process::Command;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use crate::support::{Outcome, Scratch, UNTWISTC, finish, pipe, spawn};
use crate::tools::has_tool;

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
            self.ends_on_a_rejection_while_the_pipe_stays_open(jobs);
            self.passes_over_bad_lines(jobs, &input, &output);
        }
        self.takes_each_file_by_itself();
        self.reads_long_records_again_on_threads();
        #[cfg(target_os = "linux")]
        {
            self.edits_in_place();
            self.waits_for_streams_that_do_not_block(&input, &output);
            self.writes_through_links_and_never_over_its_input();
            self.says_when_memory_runs_out();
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

    fn ends_on_a_rejection_while_the_pipe_stays_open(&self, jobs: &str) {
        for last in ["?\n", "b?"] {
            let mut child = spawn(&mut self.command(&["--jobs", jobs]));
            let mut stdin = child.stdin.take().unwrap();
            stdin.write_all(b"a=1\n").unwrap();
            child.stdout.as_mut().unwrap().read_exact(&mut [0; 4]).unwrap();
            stdin.write_all(last.as_bytes()).unwrap();
            let (sender, ended) = mpsc::channel();
            thread::spawn(move || sender.send(finish(child)));
            // The deadline only turns a hang into a failure.
            ended
                .recv_timeout(Duration::from_secs(120))
                .unwrap()
                .exits(1, &["line 2", "--bad-lines skip"]);
        }
    }

    fn passes_over_bad_lines(&self, jobs: &str, input: &str, output: &str) {
        let (long, bad) = ("k".repeat(1 << 20), "x=1?\n".repeat(7));
        let input = format!("a=\n?\n{input}{long}=2\n{bad}cut=?");
        for (what, kept) in [("skip", ["", "", ""]), ("keep", ["?\n", &bad, "cut=?"])] {
            let expected = format!(":a\n{}{output}2:{long}\n{}{}", kept[0], kept[1], kept[2]);
            let count = format!("9 bad lines, of {} in all", LINES + 11);
            let fifth = format!("line {}, column 4: expected", LINES + 7);
            for outcome in self.both_ways(&["-j", jobs, "--bad-lines", what], &input) {
                let outcome = outcome.exits(0, &["line 2, column 1", &fifth, &count]);
                assert!(outcome.stdout == expected && outcome.stderr.lines().count() == 6);
            }
        }
        pipe(&mut self.command(&["--bad-lines=skip", "--max-held=9K"]), &input)
            .exits(3, &["a line"]);
        for outcome in self.both_ways(&["-j", jobs, "--bad-lines=skip"], "?\nlast=1") {
            assert_eq!(outcome.exits(0, &["1 bad line, of 2"]).stdout, "1:last\n");
        }
        self.scratch.write("crlf", "a=1\r\nb=2\r\n");
        pipe(&mut self.command(&["-j", jobs, "--bad-lines=skip", "-i", "crlf"]), "")
            .exits(1, &["every line is bad", "crlf is left as it was"]);
        assert_eq!(self.scratch.read("crlf"), "a=1\r\nb=2\r\n");
    }

    fn reads_long_records_again_on_threads(&self) {
        let (long, short) = ("k".repeat(3 << 20), "a=1\n".repeat(200_000));
        let input = format!("{long}=2\n{short}{long}=3\n{long}=4\n{short}");
        let output = "1:a\n".repeat(200_000);
        let output = format!("2:{long}\n{output}3:{long}\n4:{long}\n{output}");
        let run = |input: &str| {
            self.scratch.write("long", input);
            pipe(&mut self.command(&["-j3", "--max-held=1M", "long"]), "")
        };
        assert!(run(&input).output() == output);
        let place = format!("line 400004, column {}", long.len() + 1);
        run(&format!("{input}{long}?\n{short}")).exits(1, &[&place]);
        run(&format!("{input}{long}")).exits(1, &[&place, "the end of the input"]);
    }

    #[cfg(target_os = "linux")]
    fn waits_for_streams_that_do_not_block(&self, input: &str, output: &str) {
        use std::os::fd::OwnedFd;
        use std::os::unix::net::UnixStream;
        let [(mut sender, stdin), (mut receiver, stdout)] =
            [(); 2].map(|()| UnixStream::pair().unwrap());
        [&stdin, &stdout].iter().for_each(|stream| stream.set_nonblocking(true).unwrap());
        let [stdin, stdout] = [stdin, stdout].map(OwnedFd::from);
        let mut child = self.command(&[]).stdin(stdin).stdout(stdout).spawn().unwrap();
        let mut received = String::new();
        thread::scope(|scope| {
            // The filter finds no input at first, and then no room for its output.
            scope.spawn(move || {
                thread::sleep(Duration::from_millis(200));
                sender.write_all(input.as_bytes())
            });
            thread::sleep(Duration::from_millis(400));
            receiver.read_to_string(&mut received).unwrap();
        });
        assert!(child.wait().unwrap().success() && received == output);
    }

    fn takes_each_file_by_itself(&self) {
        [("one", "a=1\n"), ("half", "b="), ("two", "c=3\n")]
            .iter()
            .for_each(|it| self.scratch.write(it.0, it.1));
        let call = |arguments: &[&str]| pipe(&mut self.command(arguments), "d=4\n");
        assert_eq!(call(&["one", "-", "two"]).output(), "1:a\n4:d\n3:c\n");
        assert_eq!(call(&["half", "two"]).exits(1, &["error: half, line 1"]).stdout, "3:c\n");
        assert_eq!(call(&["none", "half", "two"]).exits(2, &["read none", "half"]).stdout, "3:c\n");
        assert_eq!(call(&["one", "two", "-j2", "-o", "both"]).output(), "");
        call(&["one", "half", "-oboth"]).exits(1, &["both is left as it was"]);
        assert_eq!(self.scratch.read("both"), "1:a\n3:c\n");
    }

    /// Runs a line of `sh` in an empty folder, in which `$F` is the filter.
    #[cfg(target_os = "linux")]
    fn shell(&self, line: &str) -> Outcome {
        let filter = self.words.join(" ").replace("main.tdx", "../main.tdx");
        self.scratch.shell(&format!("F='{filter}'; rm -rf inner; mkdir inner; cd inner; {line}"))
    }

    #[cfg(target_os = "linux")]
    fn edits_in_place(&self) {
        let files =
            "echo a=1 > a; chmod 750 a; echo 'b=2\n?' > b; mkdir d; echo c=3 > d/c; ln -s d/c l";
        let outcome = self.shell(&format!(
            "{files}; $F -i a b l d/c; echo $?; cat a b d/c; stat -c %a a; readlink l; ls -A . d"
        ));
        let printed = outcome.exits(0, &["error: b, line 2", "b is left as it was"]).stdout;
        assert_eq!(printed, "1\n1:a\nb=2\n?\n3:c\n750\nd/c\n.:\na\nb\nd\nl\n\nd:\nc\n");
        // A file that would be the same is not touched.
        assert_eq!(self.shell("touch -d @7 e; $F -i e; stat -c %Y e").output(), "7\n");
        self.shell("$F -i").exits(2, &["-i needs files"]);
        self.shell("touch a; $F -i a -o b").exits(2, &["-o"]);
        self.shell("mkfifo p; $F -i p").exits(2, &["cannot edit p: it is not a plain file"]);
        let full = "yes a=1 | head -999 > a; (trap '' XFSZ; ulimit -f 1; $F -i a); uniq a; ls -A";
        assert_eq!(self.shell(full).exits(0, &["cannot write a"]).stdout, "a=1\na\n");
    }

    #[cfg(target_os = "linux")]
    fn writes_through_links_and_never_over_its_input(&self) {
        let table = [
            ("ln -s /proc/self/fd/1 l; echo x > log; $F a -o l >> log; cat log", "x\n1:a\n"),
            ("echo x > log; $F a -o /dev/fd/3 3>> log; cat log", "x\n1:a\n"),
            ("echo x > log; $F a -o log >> log; cat log", "x\n1:a\n"),
            ("mkdir d; ln -s new d/l; $F a -o d/l; readlink d/l; cat d/new", "new\n1:a\n"),
            ("mkfifo p; $F a -o p & cat p; wait; test -p p", "1:a\n"),
            ("$F a -o /dev/stdout | cat; $F a -o /dev/null; test -c /dev/null", "1:a\n"),
        ];
        for (line, printed) in table {
            assert_eq!(self.shell(&format!("echo a=1 > a; {line}")).output(), printed, "{line}");
        }
        for call in ["a >> a", "< a >> a", "/dev/null h >> a", "a -o a", "a -o /dev/stdout >> h"] {
            let outcome = self.shell(&format!("echo a=1 > a; ln a h; $F {call}; echo $?; cat a"));
            assert_eq!(outcome.exits(0, &["is also the output"]).stdout, "2\na=1\n", "{call}");
        }
        self.shell("ln -s l l; $F /dev/null -o l").exits(2, &["cannot write l"]);
    }

    #[cfg(target_os = "linux")]
    fn says_when_memory_runs_out(&self) {
        for options in ["", "-j2", "--bad-lines skip"] {
            let line = format!("tr '\\0' k < /dev/zero | (ulimit -v 500000; $F {options})");
            self.shell(&line).exits(3, &["out of memory"]);
        }
    }

    fn explains_wrong_calls_and_inputs(&self) {
        let call = |arguments: &[&str]| pipe(&mut self.command(arguments), "");
        assert!(call(&["--help"]).output().contains("--max-held"));
        call(&["missing.txt"]).exits(2, &["cannot read missing.txt"]);
        call(&["--bad-lines", "drop"]).exits(2, &["--bad-lines", "skip"]);
        call(&["--fast"]).exits(2, &["--fast"]);
        call(&["--jobs", "0"]).exits(2, &["--jobs"]);
        call(&["--max-held", "much"]).exits(2, &["--max-held"]);
        for outcome in self.both_ways(&[], "a\0=\0\n\0") {
            outcome.exits(1, &["line 1, column 2", "UTF-16"]);
        }
    }
}
