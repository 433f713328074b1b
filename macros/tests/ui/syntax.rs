untwistc_macros::transducer! {
    rule digit = r"[0-9]"
    pub rule main = replace<digit => 'x'>;
    rule other = ("a" | );
}

fn main() {}
