//! What people use: reports, pictures, the library for build scripts, the editors and the command.

pub(crate) mod api;
#[cfg(feature = "tools")]
pub(crate) mod certify;
#[cfg(feature = "cli")]
pub mod cli;
#[cfg(feature = "tools")]
pub(crate) mod draw;
pub(crate) mod driver;
#[cfg(all(feature = "cli", any(fuzzing, test)))]
pub mod fuzzing;
#[cfg(feature = "cli")]
pub(crate) mod lsp;
#[cfg(feature = "tools")]
pub mod playground;
pub(crate) mod verdict;
