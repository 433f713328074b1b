//! Generated files, and a driver that is compiled beside them and reads its trials from standard
//! input.

use std::fs::{self, File};

use tempfile::TempDir;

use super::{command, succeed};
use crate::testing::has_tool;

pub(super) struct Trials {
    folder: TempDir,
    /// What the driver includes besides its list of checks.
    pub(super) items: String,
    /// Each is a macro call of the driver's, with the source of its program.
    pub(super) checks: Vec<(String, String)>,
    /// Each starts with the number of its check.
    pub(super) lines: String,
}

impl Trials {
    pub(super) fn new(driver: &str) -> Self {
        let (items, checks, lines) = Default::default();
        let trials = Self { folder: TempDir::new().unwrap(), items, checks, lines };
        trials.write("driver.rs", driver);
        trials
    }

    pub(super) fn write(&self, name: &str, text: &str) {
        // Inlining takes most of an unoptimised build's time. That build is to have `at_once` too.
        let text = text
            .replace("#[inline(always)]", "#[cfg_attr(not(debug_assertions), inline(always))]")
            .replace("if cfg!(debug_assertions)", "if false");
        fs::write(self.folder.path().join(name), text).unwrap();
    }

    /// Clippy compiles as rustc does, so one run both lints and builds. The tests share the editions out.
    pub(super) fn build(&self, flags: &str) {
        let compiler = if has_tool("clippy-driver") { "clippy-driver" } else { "rustc" };
        self.build_with(&format!("{compiler} {flags}"));
    }

    fn build_with(&self, compiler: &str) {
        let checks = Vec::from_iter(self.checks.iter().map(|(check, _)| &check[..])).join(",");
        let modules = format!("{}const CHECKS: &[fn(&mut Trial)] = &[{checks}];", self.items);
        self.write("modules.rs", &modules);
        self.write("trials", &self.lines);
        succeed(self.folder.path(), &format!("{compiler} -D warnings driver.rs"));
    }

    /// Runs the driver with each level that an unoptimised build has, as far as the processor does.
    pub(super) fn run_on_every_level(&self) {
        for level in ["portable", "ssse3", "avx2"] {
            self.run(&format!("env UNTWIST_VECTORS={level} ./driver"));
        }
    }

    /// Builds and runs the driver for aarch64, if `UNTWIST_ARM_RUSTC` has the command of a
    /// compiler for it and `UNTWIST_ARM_RUNNER` that of an emulator. CI sets both.
    pub(super) fn run_on_arm(&self) {
        match ["UNTWIST_ARM_RUSTC", "UNTWIST_ARM_RUNNER"].map(std::env::var) {
            [Ok(rustc), Ok(runner)] => {
                self.build_with(&format!("{rustc} --edition 2024"));
                self.run(&format!("{runner} ./driver"));
            }
            _ => assert!(std::env::var_os("CI").is_none(), "the tools for aarch64 are not set"),
        }
    }

    pub(super) fn run(&self, line: &str) {
        let trials = File::open(self.folder.path().join("trials")).unwrap();
        let output = command(self.folder.path(), line).stdin(trials).output().unwrap();
        let (report, errors) =
            (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
        let (index, input) =
            report.lines().last().and_then(|line| line.split_once(' ')).expect(&errors);
        let (check, source) = &self.checks[index.parse::<usize>().unwrap()];
        assert!(output.status.success(), "{check}\n{source}\non {input}\n{errors}");
        assert_eq!(report.lines().count(), self.lines.lines().count());
    }
}
