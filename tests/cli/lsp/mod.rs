//! `untwistc lsp`.

mod editor;
mod features;
mod robustness;

use std::env;
use std::path::Path;

use crate::support::{Scratch, UNTWISTC, pipe};
use crate::tools::has_tool;

#[test]
fn neovim_gets_a_diagnostic_a_hover_and_a_definition() {
    if !has_tool("nvim") {
        return;
    }
    let scratch = Scratch::with_main("/// Shouts.\npub rule main = std::ascii::upper;\n");
    let root = env!("CARGO_MANIFEST_DIR");
    let setup = format!("{root}/editors/neovim.lua");
    let script = format!("lua dofile([[{root}/tests/cli/lsp/neovim.lua]])");
    let mut path = vec![Path::new(UNTWISTC).parent().unwrap().to_owned()];
    path.extend(env::split_paths(&env::var_os("PATH").unwrap()));
    let mut neovim =
        scratch.command("nvim", &["--headless", "-u", &setup, "-c", &script, "main.tdx"]);
    neovim.env("PATH", env::join_paths(path).unwrap());
    for folder in ["XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"] {
        neovim.env(folder, scratch.path(".home"));
    }
    let seen = pipe(&mut neovim, "").exits(0, &[]).stdout;
    for part in [
        "diagnostic: under `nothing`: unknown name `nothing`",
        "Shouts.",
        "`main` is sequential",
        "definition: ascii.tdx: pub rule upper",
    ] {
        assert!(seen.contains(part), "{part:?} is not in:\n{seen}");
    }
}
