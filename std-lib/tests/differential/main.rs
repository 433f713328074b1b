//! Runs the generated code of every library item on seeded input, cut into random chunks, and
//! compares it with the crate that people use for the same job.

#[macro_use]
mod harness;

mod binary;
mod csv;
mod html;
mod http;
mod json;
mod lines;
mod log;
mod redact;
mod resp;
mod secrets;
mod spellings;
mod text;
mod unicode;

mod generated {
    macro_rules! modules {
        ($($name:ident)*) => {$(
            pub mod $name {
                include!(concat!(env!("OUT_DIR"), "/", stringify!($name), ".rs"));
            }
        )*};
    }

    modules!(ascii base64 csv hex html http json log logfmt resp sse syslog text unicode url utf8);
}
