//! Standard output and standard error. Colour and progress appear only on a terminal.

use std::env;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::Answer;
use crate::base::Diagnostic;
use crate::frontend::syntax::Sources;
use crate::runtime::files::{Patient, Purpose};
use crate::tools::driver::{self, Failed, MOST_SHOWN, Session, files};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(500);

/// When progress was last drawn, or first reported, and whether it is on the screen.
static PROGRESS: Mutex<Option<(Instant, bool)>> = Mutex::new(None);

fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && env::var_os("TERM").is_none_or(|name| name != "dumb")
}

pub(super) fn renderer(stream: &impl IsTerminal) -> fn(&Sources, &Diagnostic) -> String {
    let is_wanted = env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    if is_capable(stream) && is_wanted { driver::render_in_colour } else { driver::render }
}

pub(super) fn progress() -> Option<fn(u64)> {
    is_capable(&io::stderr()).then_some(draw_progress)
}

fn draw_progress(steps: u64) {
    let Ok(mut state) = PROGRESS.lock() else { return };
    if state.get_or_insert((Instant::now(), false)).0.elapsed() > PROGRESS_INTERVAL {
        *state = Some((Instant::now(), true));
        _ = write!(io::stderr(), "\r\x1B[Kanalysing: {:.1} million steps", steps as f64 / 1e6);
    }
}

fn clear_progress() {
    if let Ok(Some((_, true))) = PROGRESS.lock().map(|mut state| state.take()) {
        _ = write!(io::stderr(), "\r\x1B[K");
    }
}

/// Moves the session's diagnostics to standard error. Those beyond [`MOST_SHOWN`] are only counted.
pub(super) fn show_diagnostics(session: &mut Session) {
    clear_progress();
    let mut diagnostics = std::mem::take(&mut session.diagnostics);
    let hidden = diagnostics.len().saturating_sub(MOST_SHOWN);
    if hidden > 0 {
        diagnostics.sort_by_key(|diagnostic| std::cmp::Reverse(diagnostic.severity));
    }
    let render = renderer(&io::stderr());
    let shown = diagnostics.iter().take(MOST_SHOWN);
    let mut text: String = shown.map(|it| render(&session.sources, it)).collect();
    if hidden > 0 {
        text += &format!("{hidden} more messages are not shown\n");
    }
    // If standard error is gone, there is nowhere left to say so.
    _ = Patient(io::stderr()).write_all(text.as_bytes());
}

/// Writes to standard output. A reader that has had enough is no error.
pub(super) fn print(session: &mut Session, text: impl AsRef<[u8]>) -> Result<Answer, Failed> {
    clear_progress();
    let mut output = Patient(io::stdout().lock());
    match output.write_all(text.as_ref()).and_then(|()| output.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(session.fail(Diagnostic::error(format!("cannot write the output: {cause}"))))
        }
        _ => Ok(Answer::Yes),
    }
}

/// Writes text to the file that `-o` names, or else to standard output.
pub(super) fn deliver(
    session: &mut Session,
    path: Option<&Path>,
    text: &str,
) -> Result<Answer, Failed> {
    let Some(path) = path.filter(|path| *path != Path::new("-")) else {
        return print(session, text);
    };
    files::check_target(path, &session.sources)
        .and_then(|()| files::write(path, text.as_bytes(), Purpose::Output))
        .map_err(|error| session.fail(error))?;
    Ok(Answer::Yes)
}
