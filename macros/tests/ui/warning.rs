#![deny(warnings)]

untwistc_macros::transducer! {
    pub rule first = head:any tail:any* => head;
}

fn main() {}
