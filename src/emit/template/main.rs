//! The command line of a filter. The emitter adds `start`, `DELIMITER` and `ABOUT`.

const USAGE: &str = "Transforms INPUT, or standard input, to standard output.

Options:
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

/// The options, or none if help is wanted.
fn parse(mut arguments: std::env::ArgsOs) -> Result<Option<Options>, String> {
    let (mut options, mut inputs) = (Options::default(), Vec::new());
    while let Some(argument) = arguments.next() {
        let text = argument.to_string_lossy().into_owned();
        let (name, attached) =
            text.split_once('=').map_or((&text[..], None), |(name, value)| (name, Some(value)));
        let mut number = || {
            let value = attached
                .map(str::to_owned)
                .or_else(|| Some(arguments.next()?.to_string_lossy().into()));
            value.as_deref().and_then(size).ok_or_else(|| format!("{name} needs a number"))
        };
        match name {
            "-h" | "--help" => return Ok(None),
            "--max-held" => options.max_held = Some(number()?),
            "-j" | "--jobs" => match number()? {
                0 => return Err(format!("{name} needs at least 1")),
                threads => options.jobs = jobs(threads, DELIMITER),
            },
            "--" => inputs.extend(&mut arguments),
            _ if name.len() > 1 && name.starts_with('-') => {
                return Err(format!("there is no option {name}"));
            }
            _ => inputs.push(argument),
        }
    }
    if inputs.len() > 1 {
        return Err("there can be only one input".to_owned());
    }
    options.input = inputs.pop().filter(|input| input != "-").map(Into::into);
    Ok(Some(options))
}

fn main() -> std::process::ExitCode {
    use std::io::Write;
    let mut arguments = std::env::args_os();
    let name = arguments.next().unwrap_or_default();
    let usage = format!("Usage: {} [OPTIONS] [INPUT]", name.to_string_lossy());
    let status = match parse(arguments) {
        Ok(Some(options)) => filter(start(), &options, &mut *standard_output()),
        Ok(None) => writeln!(std::io::stdout(), "{ABOUT}{usage}\n\n{USAGE}").map_or(2, |()| 0),
        Err(message) => {
            writeln!(std::io::stderr(), "error: {message}\n\n{usage}").map_or(2, |()| 2)
        }
    };
    status.into()
}
