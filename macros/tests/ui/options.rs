untwistc_macros::transducer! {
    #![fast]
    pub rule main = any*;
}

untwistc_macros::transducer! {
    #![limit(repeat = 10)]
    pub rule main = any{11};
}

untwistc_macros::transducer! {
    #![engine = chain]
    pub rule main = any*;
}

fn main() {}
