//! The standard library, built into the compiler.

macro_rules! modules {
    ($folder:literal: $($name:literal)*) => {
        &[$(($name, include_str!(concat!("../../../std-lib/", $folder, $name, ".tdx"))),)*]
    };
}

/// Each module's name and source.
pub(crate) const LIBRARY: &[(&str, &str)] = modules!("": "ascii" "base64" "csv" "hex" "html" "http" "json" "log" "logfmt" "resp" "sse" "syslog" "text" "unicode" "url" "utf8");

/// Long lists that the library uses. They are apart so that only their users have to parse them.
const TABLES: &[(&str, &str)] = modules!("tables/": "html_names" "unicode_lower" "unicode_upper");

/// What the modules are made of, where one file would have several jobs.
const PARTS: &[(&str, &str)] = modules!("parts/": "clf" "csv_separator" "email" "headers" "ipv4" "ipv6" "keyed" "names" "pem" "readable" "signs" "spelled" "tokens" "userinfo" "values");

/// All that a `use std::…` can name.
pub(crate) const LIBRARY_FILES: [&[(&str, &str)]; 3] = [LIBRARY, TABLES, PARTS];

/// The name and the source of a module, a table or a part.
pub(crate) fn library_module(name: &str) -> Option<(&'static str, &'static str)> {
    LIBRARY_FILES.into_iter().flatten().find(|module| module.0 == name).copied()
}
