//! Built-in operators are known by their tags, whatever they and the user's operators are called.

use super::{outcomes, results};

#[test]
fn a_renamed_result_of_find_is_still_found() {
    let text = "mod! TEXT { pr(STRING * {op notFound -> absent})  [Other]  op notFound : -> Other }
        red in TEXT : find('x', \"abc\", 0) .";
    assert_eq!(results(text), ["absent"]);
}

#[test]
fn a_users_own_wedge_is_no_conjunction() {
    let text = r"mod! WEDGE {
          [Flag Item]
          op _/\_ : Bool Flag -> Bool
          op up : -> Flag
          ops a b : -> Item
          op f : Item -> Item
          eq P:Bool /\ up = true .
          ceq f(X:Item) = b if (b := X) /\ up .
        }
        red in WEDGE : f(a) .";
    assert_eq!(results(text), ["b"]);
}

fn range_holds(module: &str, condition: &str) -> bool {
    let text = format!("mod! RANGE {{ {module} pred never : Value }} select RANGE .\n")
        + &format!(":goal {{ ceq never(V:Value) = true if {condition} . }}\n:apply (tc ip rd)\n");
    outcomes(&text).iter().all(|outcome| outcome.status.holds())
}

#[test]
fn only_numbers_make_an_empty_range() {
    let numbers = "pr(NAT) [Value < Nat]";
    assert!(range_holds(numbers, r"10 <= V /\ V <= 9"));
    assert!(!range_holds(numbers, r"9 <= V /\ V <= 9"));
    assert!(!range_holds("pr(STRING) [Value < String]", r#"string<=("10", V) /\ string<=(V, "9")"#));
    assert!(!range_holds("pr(NAT) [Nat < Value] pred _<=_ : Value Value {prec: 51}", r"10 <= V /\ V <= 9"));
}
