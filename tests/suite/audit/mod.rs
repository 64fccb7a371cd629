//! The audit and the lints.

mod certificates;
mod claims;
mod lemmas;
mod lint;
mod orders;
mod reports;
mod scores;
mod splits;

use crate::support::{Run, check};

/// Unary numbers, with constants for proofs about them.
const COUNT: &str = "
mod! COUNT { [Count]
  op z : -> Count {constr} .  op n : Count -> Count {constr} .
  op _+_ : Count Count -> Count .  pred even : Count .  pred _above_ : Count Count .
  vars X Y : Count .
  eq (z = n(Y)) = false .  eq (n(X) = n(Y)) = (X = Y) .
  eq z + Y = Y .  eq n(X) + Y = n(X + Y) .
  eq even(z) = true .  eq even(n(X)) = not even(X) .
  eq z above Y = false .  eq n(X) above Y = (X = Y or X above Y) . }
mod NAMES { pr(COUNT) ops x y a b : -> Count . }
select NAMES .
";

/// `cafe check` on a text after [`COUNT`]. All its leaves must hold, so that only the audit can object.
fn audit(text: &str) -> Run {
    let run = check(&format!("{COUNT}{text}"));
    for kind in ["reduce", "proof"] {
        assert!(run.fields(kind, "status").iter().all(|status| status == "proved"), "{}", run.stdout);
    }
    run
}

/// One field of each finding of a check.
fn found(run: &Run, check: &str, field: &str) -> Vec<String> {
    let events = run.events("audit").into_iter().filter(|event| event["check"] == check);
    events.map(|event| event[field].as_str().unwrap().to_owned()).collect()
}

#[track_caller]
fn assert_statuses(run: &Run, check: &str, wanted: &[&str]) {
    assert_eq!(found(run, check, "status"), wanted, "{}", run.stdout);
    assert_eq!(run.code, i32::from(run.fields("audit", "status").iter().any(|status| status == "refuted")));
}

/// The blocks that a message offers to paste.
fn blocks(message: &str) -> &str {
    &message[message.find("open ").unwrap()..]
}
