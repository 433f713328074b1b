untwistc_macros::transducer! {
    rule field = r"[^,]*";
    rule list = item ("," item)*;
    rule item = "[" list "]";
    pub rule main = feild (field | ",")* r"[z-a]";
}

untwistc_macros::transducer! {
    pub rule shift = c:any => { c + 1 };
}

fn main() {}
