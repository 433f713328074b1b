//! Outputs as a user would write them.

use super::Program;
use crate::base::Letter;

impl Program {
    /// An output as a template, such as `"a,b" @Row`.
    pub(crate) fn show(&self, output: &[Letter]) -> String {
        let byte =
            |letter: &Letter| if let Letter::Byte(byte) = letter { Some(*byte) } else { None };
        let part = |run: &[Letter]| match run {
            [Letter::Event(event)] => format!("@{}", self.events[event.index()].name),
            _ => format!("\"{}\"", run.iter().filter_map(byte).collect::<Vec<u8>>().escape_ascii()),
        };
        let runs = output.chunk_by(|left, right| byte(left).and(byte(right)).is_some());
        runs.map(part).reduce(|left, right| left + " " + &right).unwrap_or_else(|| part(&[]))
    }
}
