//! The command as users meet it.

mod bless;
mod compatible;
mod displays;
mod encodings;
mod explain;
mod inputs;
mod limits;
mod manual;
mod nothing_lost;
mod output;
#[cfg(target_os = "linux")]
mod processes;
mod report;
mod trace;

use crate::support::Folder;

/// A module with an equation that has a condition, one with an `if`, and constants to be stuck on.
const SHOP: &str = "mod! SHOP {
  [Item Size]
  ops small large : -> Size {constr} .
  ops x y : -> Item .
  op size : Item -> Size .
  preds sold cheap fresh listed : Item .
  pred fits : Size .
  var I : Item .
  ceq listed(I) = true if sold(I) .
  ceq listed(I) = true if not sold(I) .
  eq fits(small) = true .
  eq fits(large) = true .
}
select SHOP .
";

/// A counter that can step up to 3.
const COUNTER: &str = "mod! COUNTER {
  pr(NAT)
  [State]
  op c : Nat -> State .
  var N : Nat .
  ctrans [up]: c(N) => c(N + 1) if N < 3 .
}
select COUNTER .
";

/// Two equations that undo each other, on lines 4 and 5.
const LOOP: &str = "mod! LOOP {
  [S]
  ops a b : -> S .
  eq a = b .
  eq b = a .
}
select LOOP .
";

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "`{part}` is missing from:\n{text}"));
}

/// A copy of `specs/` in which the proof of mutual exclusion in `lock-ots.cafe` lacks its last split.
fn specs_without_last_split() -> Folder {
    let folder = Folder::of_specs();
    let text = folder.read("lock-ots.cafe");
    folder.write("lock-ots.cafe", &text[..text.rfind(":apply").unwrap()]);
    folder
}
