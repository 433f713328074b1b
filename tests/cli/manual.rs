//! Tests the code blocks of the README and of `docs/`. Each page has a scratch folder.
//!
//! | Fence | The block |
//! | --- | --- |
//! | `tdx` | is a program, on which `untwistc test` passes with no warning |
//! | `tdx invalid` | is a program that is refused; its last line is `// error: ` and the start of the message |
//! | `console` | has `$ commands`, each followed by what it prints; a line `...` is any lines |
//! | `rust` | is a doctest of the macros' crate, which must include the page |
//! | `rs PATH`, `lua PATH` | is part of that file, which other tests compile or run |
//! | `text`, `json`, `toml`, `dot`, `sh` | is not run |
//!
//! A file name after any other tag saves the block in the folder, for the blocks after it.
//! A picture that a command draws has to be the one of that name beside the page.
//! The tables that show expressions are run too.

use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::support::{Outcome, Scratch, UNTWISTC, pipe};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

struct Block<'a> {
    line: usize,
    tags: Vec<&'a str>,
    text: String,
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(Path::new(ROOT).join(path)).unwrap()
}

fn pages() -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(ROOT).join("docs")).unwrap();
    let docs = entries.map(|entry| Path::new("docs").join(entry.unwrap().file_name()));
    let docs = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    docs.chain(["README.md".into()]).collect()
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let (mut lines, mut blocks) = (page.lines().zip(1..), Vec::new());
    while let Some((opening, line)) = lines.next() {
        let Some((indent, tags)) = opening.split_once("```") else { continue };
        let inside = lines.by_ref().map(|(text, _)| text.strip_prefix(indent).unwrap_or(text));
        let text = inside.take_while(|&text| text != "```").flat_map(|text| [text, "\n"]).collect();
        blocks.push(Block { line, tags: tags.split_whitespace().collect(), text });
    }
    blocks
}

fn check(page: &Path, block: &Block, scratch: &Scratch) -> Result<(), String> {
    let require = |holds: bool, fault: &str| holds.then_some(()).ok_or_else(|| fault.to_owned());
    let test = |name: &[&str]| {
        let name = name.first().unwrap_or(&"block.tdx");
        scratch.write(name, &block.text);
        scratch.call(&["test", name])
    };
    match &block.tags[..] {
        ["tdx", "invalid", name @ ..] => {
            let (_, error) = block.text.rsplit_once("\n// error: ").ok_or("it names no error")?;
            let Outcome { status, stderr, .. } = test(name);
            let is_named = stderr.starts_with(&format!("error: {}", error.trim_end()));
            require(is_named && matches!(status, Some(1 | 2)), &format!("{status:?} {stderr}"))
        }
        ["tdx", name @ ..] => {
            let Outcome { status, stdout, stderr } = test(name);
            require(status == Some(0) && stderr.is_empty(), &(stdout + &stderr))
        }
        ["console"] => replay(&block.text, scratch),
        ["rust"] => require(
            read("macros/src/lib.rs").contains(&format!("{}\")", page.display())),
            "macros/src/lib.rs does not include this page",
        ),
        ["rs" | "lua", path] => {
            require(read(path).contains(&block.text), "the file does not hold it")
        }
        ["text" | "json" | "toml" | "dot" | "sh", names @ ..] => {
            names.iter().for_each(|name| scratch.write(name, &block.text));
            Ok(())
        }
        _ => Err("this fence has no known tag".to_owned()),
    }
}

pub fn replay(session: &str, scratch: &Scratch) -> Result<(), String> {
    let folder = Path::new(UNTWISTC).parent().unwrap();
    let path = format!("{}:{}", folder.display(), env::var("PATH").unwrap());
    let session = session.strip_prefix("$ ").ok_or("it does not start with a command")?;
    for step in session.replace("\\\n", "").split("\n$ ") {
        let (command, expected) = step.split_once('\n').unwrap_or((step, ""));
        let script = format!("exec 2>&1\n{command}");
        let printed = pipe(scratch.command("sh", &["-c", &script]).env("PATH", &path), "").stdout;
        if !matches(&trimmed_lines(expected), &trimmed_lines(&printed)) {
            return Err(format!("it prints\n$ {command}\n{printed}"));
        }
    }
    Ok(())
}

fn trimmed_lines(text: &str) -> Vec<&str> {
    text.trim_end().lines().map(str::trim_end).collect()
}

fn matches(expected: &[&str], printed: &[&str]) -> bool {
    match expected {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|skip| matches(rest, &printed[skip..])),
        [line, rest @ ..] => printed.first() == Some(line) && matches(rest, &printed[1..]),
    }
}

#[test]
fn code_blocks_do_what_they_show() {
    let mut faults = Vec::new();
    for page in pages() {
        let scratch = Scratch::new();
        for folder in ["benches", "examples", "std-lib"] {
            std::os::unix::fs::symlink(Path::new(ROOT).join(folder), scratch.path(folder)).unwrap();
        }
        for block in blocks(&read(&page)) {
            if let Err(fault) = check(&page, &block, &scratch) {
                faults.push(format!("{}:{}: {fault}", page.display(), block.line));
            }
        }
        for name in scratch.names().iter().filter(|name| name.ends_with(".svg")) {
            let shown = fs::read_to_string(Path::new(ROOT).join(&page).with_file_name(name));
            if shown.is_ok_and(|shown| shown.replace('\r', "") != scratch.read(name)) {
                faults.push(format!("{}: {name} is not what the page draws", page.display()));
            }
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn links_lead_to_files() {
    let (link, mut broken) = (regex::Regex::new(r"\]\(([\w./-]+)[#)]").unwrap(), Vec::new());
    for page in pages() {
        for (_, [target]) in link.captures_iter(&read(&page)).map(|found| found.extract()) {
            if !Path::new(ROOT).join(&page).with_file_name(target).exists() {
                broken.push(format!("{}: {target}", page.display()));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}

/// The rows of the first table after a heading. A cell is a list of its pieces of code.
fn table(page: &str, heading: &str) -> Vec<Vec<Vec<String>>> {
    let page = read(page);
    let lines = page.split_once(&format!("{heading}\n")).expect(heading).1.lines();
    let rows =
        lines.skip_while(|line| !line.starts_with('|')).take_while(|line| line.starts_with('|'));
    let code =
        |cell: &str| cell.split('`').skip(1).step_by(2).map(|it| it.replace("\\|", "|")).collect();
    rows.skip(2).map(|row| row.split(" | ").map(code).collect()).collect()
}

#[test]
fn the_table_for_sed_gives_what_sed_does() {
    let scratch = Scratch::new();
    let input = "a cat, a Cat and a cat: concat\r\n# 12 cats\n\nkey=7 b=22 $30\n  last \n";
    let rows = table("docs/coming-from.md", "## sed and tr");
    assert!(rows.len() > 10);
    for row in rows {
        let (theirs, ours) = (&row[0][0], &row[1][0]);
        let theirs = match theirs.strip_prefix("-n ") {
            Some(script) => format!("sed -n -E '{script}'"),
            None if theirs.starts_with("tr ") || theirs.starts_with("grep ") => theirs.clone(),
            None => format!("sed -E '{theirs}'"),
        };
        let expected = pipe(&mut scratch.command("sh", &["-c", &theirs]), input).output();
        assert_ne!(expected, input, "{theirs} does nothing here");
        assert_eq!(scratch.pipe(&["run", "-e", ours], input).output(), expected, "{ours}");
    }
}

#[test]
fn the_table_for_regexes_works_as_typed() {
    let scratch = Scratch::new();
    let rows = table("docs/coming-from.md", "## The regex crate");
    assert!(rows.len() > 5);
    for row in rows {
        let (ours, [input, output]) = (&row[1][0], &row[2][..]) else { panic!("{row:?}") };
        assert_eq!(&scratch.pipe(&["run", "-e", ours], input).output(), output, "{ours}");
    }
}

#[test]
fn every_item_in_the_tables_of_the_library_works_as_typed() {
    let headings = [
        "Encodings",
        "Character sets",
        "Formats",
        "Parsers",
        "Text",
        "Redaction",
        "Rules with parameters",
    ];
    let rows = headings.iter().flat_map(|it| table("docs/library.md", &format!("### {it}")));
    let names = rows.flat_map(|mut row| row.remove(0));
    let with_argument =
        |name: String| name.split_once('<').map_or(name.clone(), |it| format!("{}<\";\">", it.0));
    let rules = names
        .map(with_argument)
        .enumerate()
        .map(|(index, name)| format!("rule r{index} = {name};"));
    let program = rules.collect::<String>() + "pub rule main = any*;";
    assert!(program.matches("::").count() > 60);
    Scratch::new().call(&["run", "-e", &program]).output();
}
