//! Inputs that scale. Every leaf of each holds.

pub struct Workload {
    pub name: &'static str,
    /// What `size` counts.
    pub unit: &'static str,
    /// The smaller of the two sizes that are timed.
    pub size: usize,
    pub text: fn(usize) -> String,
}

pub const WORKLOADS: [Workload; 4] = [
    Workload { name: "blocks", unit: "blocks", size: 2_000, text: blocks },
    Workload { name: "search", unit: "states", size: 100_000, text: search },
    Workload { name: "first-order", unit: "loop steps", size: 500_000, text: first_order },
    Workload { name: "bags", unit: "insertions", size: 20_000, text: bags },
];

/// Inputs that are long in one respect, and need few rewrites.
pub const GROWTH: [Workload; 5] = [
    Workload { name: "constants", unit: "equations", size: 3_000, text: constants },
    Workload { name: "imports", unit: "modules", size: 200, text: imports },
    Workload { name: "l-assoc", unit: "operands", size: 500, text: |count| sum("l-assoc", count) },
    Workload { name: "assoc", unit: "operands", size: 990, text: |count| sum("assoc", count) },
    Workload { name: "instances", unit: "`:init`s", size: 300, text: instances },
];

/// One module with an equation for each of its constants.
fn constants(count: usize) -> String {
    let entry = |index: usize| format!("op c{index} : -> T  eq next(c{index}) = c{} .\n", (index + 1) % count);
    let entries: String = (0..count).map(entry).collect();
    format!("mod! RING {{ [T] op next : T -> T\n{entries}}}\nred in RING : next(c0) == c1 .\n")
}

/// Modules that each import the one before.
fn imports(count: usize) -> String {
    let module = |own: usize| {
        let last = own - 1;
        format!(
            "mod! M{own} {{ pr(M{last}) [S{own}] op c{own} : -> S{own} op f{own} : S{own} -> S{last} eq f{own}(c{own}) = c{last} . }}\n"
        )
    };
    let modules: String = (1..=count).map(module).collect();
    format!("mod! M0 {{ [S0] op c0 : -> S0 }}\n{modules}red in M{count} : f1(c1) == c0 .\n")
}

/// One long term without parentheses.
fn sum(attribute: &str, count: usize) -> String {
    let term = vec!["z"; count].join(" + ");
    format!("mod! SUM {{ [T] op z : -> T op _+_ : T T -> T {{{attribute}}} }}\nred in SUM : ({term}) =/= z .\n")
}

/// One proof with a long chain of goals.
fn instances(count: usize) -> String {
    let commands: String = (0..count).map(|index| format!(":init [all] by {{ N:Nat <- {index} ; }}\n")).collect();
    let module = "mod* ALL { pr(NAT) pred p : Nat eq [all :nonexec]: p(N:Nat) = true . }";
    format!("{module}\nselect ALL .\n:goal {{ eq p(0) = true . }}\n{commands}:apply (rd)\n")
}

/// Open/close blocks in the style of a generated proof score.
fn blocks(count: usize) -> String {
    let module = "mod* MAIL {
  [Agent World]
  op send : World Agent Agent -> World
  preds knows trusts : World Agent Agent
  pred safe : World Agent Agent
  var W : World  vars A B C D : Agent
  eq knows(send(W, A, B), C, D) = knows(W, C, D) or (A = D and B = C and trusts(W, A, B)) .
  eq trusts(send(W, A, B), C, D) = trusts(W, C, D) .
  eq safe(W, A, B) = knows(W, A, B) implies trusts(W, B, A) .
}\n";
    let block = |index: usize| {
        format!(
            "open MAIL .
  op w : -> World .  ops a{index} b c d : -> Agent .
  eq a{index} = d .  eq b = c .  eq trusts(w, d, c) = {} .
  red safe(w, c, d) implies safe(send(w, a{index}, b), c, d) .
close\n",
            index.is_multiple_of(2)
        )
    };
    module.to_owned() + &(0..count).map(block).collect::<String>()
}

/// A walk on a grid that is a hundred wide.
fn search(states: usize) -> String {
    format!(
        "mod! GRID {{
  pr(NAT) [Place]
  op at : Nat Nat -> Place
  vars X Y : Nat
  ctrans at(X, Y) => at(X + 1, Y) if X < 99 .
  ctrans at(X, Y) => at(X, Y + 1) if Y + 1 < {} .
}}
-- @expect false
red in GRID : at(0, 0) =(1,*)=>* at(100, Y) .\n",
        states / 100
    )
}

/// A binary counter, counted up and read back.
fn first_order(steps: usize) -> String {
    format!(
        "mod! BITS {{
  pr(NAT) [Bits]
  op end : -> Bits  ops o i up : Bits -> Bits
  op count : Nat Bits -> Bits  op value : Bits -> Nat
  var B : Bits
  eq up(end) = i(end) .  eq up(o(B)) = i(B) .  eq up(i(B)) = o(up(B)) .
  eq count(0, B) = B .  eq count(N:NzNat, B) = count(p N, up(B)) .
  eq value(end) = 0 .  eq value(o(B)) = 2 * value(B) .  eq value(i(B)) = 1 + 2 * value(B) .
}}
red in BITS : value(count({steps}, end)) == {steps} .\n"
    )
}

/// Insertions into a set of at most a hundred numbers, with duplicates removed modulo AC.
fn bags(insertions: usize) -> String {
    format!(
        "mod! SETS {{
  pr(NAT) [Nat < Set]
  op empty : -> Set  op __ : Set Set -> Set {{assoc comm id: empty}}
  op fill : Nat Set -> Set  pred _in_ : Nat Set
  var N : Nat  var S : Set
  eq N N = N .
  eq fill(0, S) = S .  eq fill(M:NzNat, S) = fill(p M, ((M * M) rem 199) S) .
  eq N in (N S) = true .
}}
red in SETS : 4 in fill({insertions}, empty) .\n"
    )
}
