//! The macros, used as a crate would use them.
#![deny(warnings)]

use untwistc_macros::{include_transducer, transducer};

transducer! {
    //! An inner comment.
    use std::ascii;
    use "programs/digits.tdx" as digits;

    const HEX = "0123456789abcdef";
    rule list<item, sep> = item (sep item)*;

    /// Every operator that Rust cuts into tokens.
    ///
    /// ```
    /// this is not a doctest
    /// ```
    pub rule r#type = x:list<rev<digits::two>,",">&"!"!"?"~any=>ascii::upper("n" x)|>replace<replace_one<b'N'>>;
    rule replace_one<p> = c:p => { HEX[c>>4] } { HEX[c<<4>>4&15] } b"\xFF";

    pub machine twice {
        /// A comment on a state.
        first { c:_ => c, right first; end => left back; }
        back { any => left back; begin => right second; }
        second { c:any => c, right second; end => accept; }
    }

    test twice "a" => "aa";
}

include_transducer!("programs/dates.tdx");

#[test]
fn a_program_in_tokens_means_what_it_means_in_a_file() {
    assert_eq!(r#type::transform(b"1234,56!").unwrap(), b"4e\xFF3412,56");
    assert_eq!(r#type::transform(b"12x").unwrap_err().offset(), 2);
    assert_eq!(twice::transform(b"ab").unwrap(), b"abab");
}

#[test]
fn a_file_is_found_beside_the_caller_or_in_the_crate() {
    mod from_root {
        super::include_transducer!("tests/programs/dates.tdx", safe, limit(nesting = 20));
    }
    assert_eq!(iso::transform(b"12/31/1999").unwrap(), b"1999-12-31");
    assert_eq!(from_root::iso::transform(b"01/02/2003").unwrap(), b"2003-01-02");
}

#[test]
fn an_engine_is_chosen_or_forced() {
    transducer! { pub rule gap = replace<r"ERROR.{0,40}timeout" => "X">; }
    mod forced {
        super::include_transducer!("tests/programs/dates.tdx", engine = lazy);
        super::transducer! {
            #![engine = "chain"]
            pub rule twice = replace<"a" => "bb"> |> replace<"b" => "cc">;
        }
    }
    assert_eq!(gap::transform(b"ERROR db timeout!").unwrap(), b"X!");
    assert_eq!(forced::iso::transform(b"01/02/2003").unwrap(), b"2003-01-02");
    assert_eq!(forced::twice::transform(b"ab").unwrap(), b"cccccc");
}

#[test]
fn another_macro_can_supply_parts_of_a_program() {
    macro_rules! replacing {
        ($(#[$docs:meta])* $name:ident, $from:literal, $to:expr) => {
            transducer! { #![no_std] #![safe] $(#[$docs])* pub rule $name = replace<$from => $to>; }
        };
    }
    replacing!(
        /// Documented.
        dashes, " ", "-"
    );
    let mut output = [0; 8];
    let progress = dashes::Transducer::new().feed_into(b"a b", &mut output).unwrap();
    assert_eq!(&output[..progress.written], b"a-b");
}

#[test]
fn errors_point_at_the_users_tokens() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}

#[test]
fn the_forms_of_a_regex_work_in_tokens() {
    transducer! {
        pub rule prices = replace<after<"$"> !after<"$$"> r"(?<whole>\d+)\.(?<part>\d+)" => whole "," part>;
        pub rule quote = decoded<replace<r"(?m)^" => "> ">>;
        #[note("x", "this is for filters")]
        pub rule word = replace<r"(?u)\bé\b" => "e">;
    }
    assert_eq!(prices::transform(b"$1.50 2.50 $$3.50").unwrap(), b"$1,50 2.50 $$3.50");
    assert_eq!(quote::transform(b"\xFF\xFEa\0\n\0b\0").unwrap(), b"> a\n> b");
    assert_eq!(word::transform("é café".as_bytes()).unwrap(), "e café".as_bytes());
}
