//! The standard library, built into the compiler.

macro_rules! modules {
    ($($name:literal,)*) => {
        /// Each module's name and source.
        pub(crate) const LIBRARY: &[(&str, &str)] =
            &[$(($name, include_str!(concat!("../../std-lib/", $name, ".tdx"))),)*];
    };
}

modules! {
    "ascii",
    "base64",
    "csv",
    "hex",
    "html",
    "json",
    "log",
    "text",
    "url",
    "utf8",
}
