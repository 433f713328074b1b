untwistc_macros::transducer! {
    #[require(one_way)]
    pub rule swap = left:r"[ab]*" "," right:r"[ab]*" => right "," left;
}

fn main() {}
