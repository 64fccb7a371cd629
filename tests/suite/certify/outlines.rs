//! Sound proofs whose splits are not written as the kernel's are.

use crate::support::cafe;

const SETS: &str = "
mod* SETS { [Elt < Set] [Key]
  op none : -> Set {constr}  op _&_ : Set Set -> Set {constr assoc comm id: none}
  op key : Elt -> Key  pred _in_ : Elt Set
  vars E F : Elt  var S : Set
  eq E in none = false .  eq E in (F & S) = (E = F) or (E in S) .
  pred found : Elt Set  eq found(E, E & S) = true . }
open SETS .
ops e f : -> Elt .  ops s rest : -> Set .
";

fn statuses(proof: &str) -> Vec<String> {
    cafe(&["check", "--strict", "--format", "json"], &format!("{SETS}{proof}\nclose\n")).fields("theorem", "status")
}

#[test]
fn a_bag_has_an_element_or_the_element_is_not_in_it() {
    let split_by = |absent: &str| {
        format!(
            ":goal {{ eq e in s implies found(e, s) or not ({absent}) = true . }}
             :csp {{ eq s = e & rest . eq ({absent}) = false . }}\n:apply (rd-)\n:apply (rd-)"
        )
    };
    assert_eq!(statuses(&split_by("e in s")), ["certified"]);
    assert_ne!(statuses(&split_by("f in s")), ["certified"]);
}

#[test]
fn a_test_may_speak_of_a_constant_that_the_goal_lacks() {
    let proof = ":goal { eq e in (e & s) = true . }\n:ctf { eq key(e) = key(f) . }\n:apply (rd-)\n:apply (rd-)";
    assert_eq!(statuses(proof), ["certified"]);
}

#[test]
fn equal_bags_have_the_same_elements() {
    let proof = |first: &str| {
        format!(
            ":goal {{ eq not ((e & f & rest) = (f & s)) or (e = f) or ({first} in s) = true . }}
             :ctf {{ eq ((e & f & rest) = (f & s)) = false . }}\n:apply (rd-)
             :ctf {{ eq (e = f) = true . }}\n:apply (rd-)
             :csp {{ eq ({first} in s) = true . }}\n:apply (rd-)"
        )
    };
    assert_eq!(statuses(&proof("e")), ["certified"]);
    assert_ne!(statuses(&proof("f")), ["certified"]);
}
