//! Wrong input gets a message with the source marked, and exit status 2.

use crate::support::{Folder, cafe};

const MODULE: &str = "mod! M {\n  [Key Door]\n  op key : -> Key\n  op door : -> Door\n  pred opens : Key Door\n  op _+_ : Key Key -> Key\n}\n";

fn message(text: &str) -> String {
    let run = cafe(&["check"], text);
    assert_eq!(run.code, 2, "{}{}", run.stdout, run.stderr);
    run.stderr
}

#[test]
fn errors_in_terms() {
    let commands = [
        "opens(kye, door) .",
        "opens(door, door) .",
        "opens(key) .",
        "key + key + key .",
        "key+key .",
        "key\nred in M : door .",
        "key.",
    ];
    let messages: Vec<String> =
        commands.iter().map(|command| message(&format!("{MODULE}red in M : {command}\n"))).collect();
    insta::assert_snapshot!(messages.concat());
}

#[test]
fn errors_in_structure() {
    let texts = [
        "mod M {\n  [S]\n  op a : -> S\n\nmod N { }\n",
        "mod M {\n  axoims {\n    eq true = true .\n  }\n}\n",
        "mod M {\n  [A < B]\n  [B < A]\n}\n",
        "mod M {\n  [Sort]\n  op a : -> Srot\n  op b : Srot -> Sort\n}\nmod N { pr(NATT) }\n",
        "mod M { op f : Bool -> Bool {prec:10} }\nreduec in M : true .\n",
        "in missing\n",
        "select BOOL .\nevq (print 1)\n",
        "mod P (X :: TRIV) { }\nmod TWO { [A B] }\nred in P(TWO) : true .\n",
        "select BOOL .\n:goal { eq true = true . }\n:apply (dr)\n",
    ];
    insta::assert_snapshot!(texts.map(message).concat());
}

#[test]
fn an_include_cycle_and_an_unclosed_block_are_warnings() {
    let run =
        Folder::with(&[("a.cafe", "in b\nopen BOOL .\nred true .\n"), ("b.cafe", "in a\n")]).cafe(&["check", "a.cafe"]);
    assert_eq!(run.code, 0);
    insta::assert_snapshot!(run.stderr);
}

#[test]
fn includes_are_found_beside_the_file_then_here_then_on_the_path() {
    let module = |name: &str, value: u32| {
        format!("mod {name} {{ pr(NAT) op {} : -> Nat  eq {0} = {value} . }}", name.to_lowercase())
    };
    let (near, far) = ([module("X", 1), module("Y", 1), module("Z", 1)], [module("X", 0), module("Y", 0)]);
    let main = "in x\nin y\nrequire z\nred in X + Y + Z : x * y * z == 1 .";
    let files = [
        ("src/main.cafe", main),
        ("src/x.cafe", &near[0]),
        ("x.cafe", &far[0]),
        ("y.mod", &near[1]),
        ("lib/y.cafe", &far[1]),
        ("lib/z.cafe", &near[2]),
    ];
    let run = Folder::with(&files).cafe(&["check", "-I", "lib", "src/main.cafe"]);
    assert_eq!(run.code, 0, "{}{}", run.stdout, run.stderr);
}

#[test]
fn very_deep_source_is_handled_or_refused() {
    let nest = |open: &str, inner: &str, close: &str, depth: usize| {
        format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
    };
    let reduce = |term: String| {
        cafe(&["check"], &format!("mod M {{ op f : Bool -> Bool  eq f(true) = true . }}\nred in M : {term} ."))
    };
    assert_eq!(reduce(nest("(", "true", ")", 100_000)).code, 0);
    assert_eq!(reduce(nest("f(", "true", ")", 9_000)).code, 0);
    for term in
        [nest("f(", "true", ")", 100_000), nest("true and ", "true", "", 100_000), nest("not ", "true", "", 100_000)]
    {
        assert!(reduce(term).stderr.contains("nested more than 10000 deep"));
    }
    for text in [
        format!("select {} .", nest("(", "NAT", ")", 100_000)),
        format!("mod M {{ {} }}", nest("axioms { ", "", "} ", 100_000)),
    ] {
        assert!(message(&text).contains("nested more than 200 deep"));
    }
}
