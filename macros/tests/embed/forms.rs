//! The three forms, side by side in one module.

use cafe_macros::cafe;

cafe! {
    #![expose("WORDS" as words)]

    // A Rust comment is no part of the source: red in WORDS : false .
    /// Nor is a doc comment.
    mod! WORDS {
        pr(QID)
        [Word]
        ops s@ s rd- : -> Word {constr}
        op @ : -> Word {constr}
        op _+_ : Word Word -> Word {assoc}
        pred _wf>_ : Word Word
        op tag : Word -> Qid
        -- A comment ends with its line: eq s = s@ .
        eq (X:Word + Y:Word) wf> X = true .
        eq tag(s@) = 'at . /* eq tag(s) = 'at . */
    }
    red in WORDS : (s@ + rd-) wf> s@ .
    -- @expect s + @
    red in WORDS : s + @ .
    -- @expect false
    red in WORDS : tag(s) == 'at .
    red in WORDS : length("two  spaces") = 11 .

    in specs/lib/colour.cafe
    red in COLOUR : next(green-light) = red-light .
}

cafe!(
    r#"
    -- Rust can't tokenise `this`, nor the operator below.
    mod! SLASHES { pr(STRING) op _/\\_ : String String -> String eq A:String /\\ B:String = B ++ A . }
    red in SLASHES : ("b" /\\ "a") = "ab" .
    "#
);

cafe!(file = "tests/embed/specs/light.cafe");

mod with_options {
    cafe_macros::cafe! {
        #![include("tests/embed/specs/lib")]
        #![strict]
        "in colour\n red in COLOUR : next(next(red-light)) = red-light ."
    }
}

mod through_a_macro {
    macro_rules! claim {
        ($($term:tt)*) => { cafe_macros::cafe! { red in NAT : $($term)* . } };
    }
    claim!(2 + 3 = 5);
}

#[test]
fn inline_source_keeps_words_and_comments() {
    assert_eq!(words::plus(words::s_at(), words::rd_minus()).to_string(), "s@ + rd-");
    assert_eq!(words::tag(words::s_at()).reduce().unwrap().to_string(), "'at");
    assert_eq!(words::s().reduce().unwrap(), words::s());
}

#[test]
fn each_leaf_is_one_test_with_the_name_that_cafe_build_gives() {
    let list = std::process::Command::new(std::env::current_exe().unwrap()).arg("--list").output().unwrap();
    let list = String::from_utf8(list.stdout).unwrap();
    let is_leaf = |name: &&str| name.contains("::red_") || name.contains("::case_");
    let names = list.lines().filter_map(|line| line.strip_prefix("forms::")?.strip_suffix(": test")).filter(is_leaf);
    assert_eq!(
        names.collect::<Vec<&str>>(),
        [
            "light_proofs::light::goal_01_next::case_1",
            "light_proofs::light::goal_01_next::case_2",
            "light_proofs::light::red_0001_next",
            "slashes_proofs::forms::red_0001",
            "through_a_macro::inline_proofs::forms::red_0001",
            "with_options::colour_proofs::forms::red_0001_next",
            "words_proofs::forms::red_0001_wf",
            "words_proofs::forms::red_0002",
            "words_proofs::forms::red_0003_tag",
            "words_proofs::forms::red_0004_length",
            "words_proofs::forms::red_0005_next",
        ]
    );
}
