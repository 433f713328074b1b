untwistc_macros::include_transducer!("../programs/broken.tdx");

fn main() {}
