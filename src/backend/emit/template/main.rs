//! The command line of a filter. The emitter adds `start`, `MANNER` and `ABOUT`.

const USAGE: &str = "Transforms each INPUT, or standard input, to standard output.

Options:
  -o, --output FILE     Write to FILE, which is replaced only if all goes well
  -i, --in-place        Replace each INPUT by its output
      --bad-lines WHAT  Go on after a line that is rejected, and `skip` or `keep` it
      --events          Print events and the bytes between them as JSON lines
      --max-held BYTES  Stop if more than this is held back (K, M and G are powers of 1024)
  -j, --jobs N          Use N threads, if the program splits at a delimiter
  -h, --help            Print this help

Exit status: 0 success; 1 rejected input; 2 a wrong call or an I/O error; 3 too much held.";

fn size(text: &str) -> Option<usize> {
    let digits = text.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let unit = text[digits.len()..].to_ascii_uppercase();
    let power =
        ["", "K", "M", "G"].iter().position(|&name| name == unit.trim_end_matches(['I', 'B']))?;
    digits.parse::<usize>().ok()?.checked_mul(1 << (10 * power))
}

/// An option's name, and the value that is joined to it as in `--jobs=2`, `-j=2` or `-j2`.
fn option_parts(text: &str) -> (&str, Option<&str>) {
    match (text.starts_with("--"), text.split_once('='), text.split_at_checked(2)) {
        (true, Some((name, value)), _) => (name, Some(value)),
        (false, _, Some((name @ ("-j" | "-o"), value))) if !value.is_empty() => {
            (name, Some(value.strip_prefix('=').unwrap_or(value)))
        }
        _ => (text, None),
    }
}

/// The options, or none if help is wanted.
fn parse(mut arguments: std::env::ArgsOs) -> Result<Option<Options>, String> {
    let mut options = Options::default();
    while let Some(argument) = arguments.next() {
        let text = argument.to_string_lossy();
        let (name, joined) = option_parts(&text);
        let mut value = || match joined {
            Some(value) => argument.to_str().map(|_| value.into()),
            None => arguments.next(),
        };
        let mut word = || value()?.into_string().ok();
        let needs = |what: &str| format!("{name} needs {what}");
        match name {
            "-h" | "--help" => return Ok(None),
            "-i" | "--in-place" if joined.is_none() => options.in_place = true,
            "--events" if joined.is_none() => options.events = true,
            "-o" | "--output" => options.output = Some(value().ok_or(needs("a file"))?.into()),
            "--max-held" => {
                options.max_held = Some(word().as_deref().and_then(size).ok_or(needs("a number"))?)
            }
            "-j" | "--jobs" => match word().as_deref().and_then(size) {
                Some(threads @ 1..) => options.jobs = threads,
                _ => return Err(needs("a number, at least 1")),
            },
            "--bad-lines" => match word().as_deref() {
                Some("skip") => options.bad_lines = Some(BadLines::Skip),
                Some("keep") => options.bad_lines = Some(BadLines::Keep),
                _ => return Err(needs("`skip` or `keep`")),
            },
            "--" => options.inputs.extend(arguments.by_ref().map(Into::into)),
            _ if name.len() > 1 && name.starts_with('-') => {
                return Err(format!("there is no option {text}"));
            }
            _ => options.inputs.push(argument.into()),
        }
    }
    Ok(Some(options))
}

fn main() -> std::process::ExitCode {
    use std::io::Write;
    let mut arguments = std::env::args_os();
    let name = arguments.next().unwrap_or_default();
    let usage = format!("Usage: {} [OPTIONS] [INPUT]...", name.to_string_lossy());
    let status = match parse(arguments) {
        Ok(Some(options)) => filter(start(), &MANNER, &options),
        Ok(None) => writeln!(std::io::stdout(), "{ABOUT}{usage}\n\n{USAGE}").map_or(2, |()| 0),
        Err(message) => {
            writeln!(std::io::stderr(), "error: {message}\n\n{usage}").map_or(2, |()| 2)
        }
    };
    status.into()
}
