//! Says why a leaf failed and what to try next, by reducing it again under observation.

mod advice;
mod formula;

use cafe_runtime::heap::Term;
use cafe_runtime::leaf::{Engine, Leaf, Outcome, Status};
use cafe_runtime::machine::{Count, Limits, Machine, SearchLog, Watch};
use cafe_runtime::signature::{Op, Sort, Symbols};
use cafe_runtime::tree::{Axiom, Tree};
pub use formula::Briefly;
use formula::{Formula, falsifier};
use rustc_hash::FxHashSet;

use crate::plan::{Case, Plan};

/// A longer reduction is not repeated: the user would wait for it many times over.
const MOST_REWRITES: u64 = 2_000_000;
/// The work that a repeat may do beyond the rewrites of the first run.
const SPARE_STEPS: u64 = 2_000_000;
const STEPS_KEPT: usize = 20_000;
/// How many assumptions, atoms of a falsifying assignment, and blocked equations are listed.
const MOST_LISTED: usize = 26;
const MOST_BLOCKED: usize = 2;
const MOST_CHARACTERS: usize = 600;

/// Why a leaf failed.
#[derive(Default)]
pub struct Explanation {
    /// Lines, each with its end.
    pub text: String,
    /// For a reduction with a suggested split: its cases.
    pub cases: Vec<Block>,
}

/// What a copy of a reduction's block needs to close one case.
pub struct Block {
    pub declarations: String,
    /// The term to reduce, if it is not the same.
    pub term: Option<String>,
}

impl Explanation {
    fn line(&mut self, line: String) {
        self.text += &line;
        self.text.push('\n');
    }
}

/// What a second reduction has shown.
struct Findings {
    /// Each assumption in print, with a remark if it was of no use.
    assumptions: Vec<String>,
    account: Explanation,
    /// The claim is a formula without variables, so case splits may close it.
    is_splittable: bool,
}

/// The subterms of a term.
fn subterms(machine: &Machine, root: Term) -> FxHashSet<Term> {
    let mut seen = FxHashSet::from_iter([root]);
    let mut pending = vec![root];
    while let Some(term) = pending.pop() {
        pending.extend(machine.args(term).iter().filter(|&&arg| seen.insert(arg)));
    }
    seen
}

fn clip(text: &str) -> String {
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{} ...", &text[..end]),
        None => text.into(),
    }
}

/// An undecided Boolean as a formula over named atoms, with values that make it false.
fn describe_formula(machine: &mut Machine, result: Term, out: &mut Explanation) {
    let (cube, formula) = (falsifier(machine, result), Formula::of(machine, result));
    let mut named: Vec<Term> = Vec::new();
    let mut name = |atom: Term| {
        let index = named.iter().position(|&known| known == atom).unwrap_or_else(|| {
            named.push(atom);
            named.len() - 1
        });
        char::from(b'A' + index as u8).to_string()
    };
    out.line(match formula {
        Some(formula) => format!("result: {}", formula.show(&mut name)),
        None => format!("result: a formula of {} atoms, too long to show", machine.atoms(result).len()),
    });
    let mut values: Vec<(String, bool)> = Vec::new();
    for &(atom, value) in cube.iter().take(MOST_LISTED) {
        values.push((name(atom), value));
    }
    for (letter, &atom) in ('A'..).zip(&named) {
        out.line(format!("  {letter}: {}", clip(&machine.show_briefly(atom))));
    }
    let mut values: Vec<String> = values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    values.sort_unstable();
    values.extend((cube.len() > MOST_LISTED).then(|| format!("and {} more", cube.len() - MOST_LISTED)));
    out.line(format!("it is false when {}", values.join(", ")));
}

/// Lists the axioms that the result waits for.
fn describe_blocked(machine: &mut Machine, result: Term, watch: &Watch, out: &mut Explanation) {
    let parts = subterms(machine, result);
    let mut conditions = Vec::new();
    for blocked in &watch.blocked {
        // Under `==` or a search, a stuck term leaves no trace in the result.
        let is_stuck = machine.known(blocked.redex) == blocked.redex;
        let matters = parts.contains(&blocked.redex) || (result.is_decided() && is_stuck);
        if matters && !conditions.contains(&blocked.condition) {
            conditions.push(blocked.condition);
            if conditions.len() <= MOST_BLOCKED {
                let (origin, redex) = (machine.overlay.origin(blocked.axiom), machine.show_briefly(blocked.redex));
                out.line(format!("blocked: the axiom at {origin} matches {}", clip(&redex)));
                out.line(format!("  but its condition stops at {}", clip(&machine.show_briefly(blocked.condition))));
            }
        }
    }
}

/// Why an assumption never fired, if its left side shows that.
fn idle_remark(machine: &mut Machine, axiom: &Axiom) -> String {
    if axiom.lhs.is_ground() && axiom.lhs.op().is_some_and(|op| !op.is_connective()) {
        for arg in axiom.lhs.args() {
            let reduced = machine.reduce(arg);
            if reduced != machine.quote(arg) {
                let (from, to) = (machine.symbols.show_operand(arg), machine.show_briefly(reduced));
                return format!("never fired: {} reduces to {} first", clip(&from), clip(&to));
            }
        }
    }
    "never fired".into()
}

fn describe_assumption(machine: &mut Machine, axiom: &Axiom, count: Count) -> String {
    let text = machine.show_axiom_briefly(axiom);
    let remark = match (count.fired, count.refused) {
        _ if !axiom.executable => "not used for rewriting".into(),
        (0, 0) => idle_remark(machine, axiom),
        (0, _) => "never fired: its condition did not hold".into(),
        _ => return clip(&text),
    };
    format!("{}  -- {remark}", clip(&text))
}

/// A leaf that does not hold.
#[derive(Clone, Copy)]
struct Failed<'l>(&'l Leaf);

impl std::ops::Deref for Failed<'_> {
    type Target = Leaf;

    fn deref(&self) -> &Leaf {
        self.0
    }
}

/// Where the leaf is, what it assumes, where its reduction stopped and what to try next.
pub fn explanation(plan: &Plan, case: &Case, limits: Limits, outcome: &Outcome) -> Explanation {
    let (mut out, is_splittable) = Failed(&case.leaf).explanation(case.automata().engine(limits), outcome);
    if is_splittable {
        cafe_runtime::stack::with_room(|| advice::advise(plan, case, limits, &mut out));
    }
    out
}

impl Failed<'_> {
    /// Runs `work` in this leaf's context, until it ends or hits a limit.
    fn observe(&self, engine: Engine, work: &mut (dyn FnMut(&mut Machine) + Send)) {
        let _ = self.with_machine(engine, |machine| machine.guarded(work));
    }

    /// The result that the leaf must give, unless that is `true`.
    fn other_expectation(&self) -> Option<&Tree> {
        self.expected.as_ref().filter(|expected| expected.as_boolean() != Some(true))
    }

    /// Says what a claim has come to, and whether a case split could help.
    fn describe_claim(&self, machine: &mut Machine, mut result: Term, out: &mut Explanation) -> bool {
        let is_conditional = self.is_goal() && machine.op(result) == Op::IMPLIES;
        if is_conditional {
            result = machine.force(result);
        }
        match machine.op(result) {
            Op::DECISION => describe_formula(machine, result, out),
            _ => out.line(format!("result: {}", clip(&machine.show_briefly(result)))),
        }
        let variable = self.sentences.iter().flat_map(Axiom::variables).next();
        if result == Term::TRUE && !is_conditional {
            out.line("next: the proof ends before it closes this goal\n  :apply (rd-)".into());
        } else if result == Term::FALSE {
            if variable.is_none() {
                return true;
            }
            out.line("this case needs a lemma that rules out its assumptions, or it is a counterexample".into());
        } else if let Some(variable) = variable {
            let sort = machine.symbols.sort(variable.sort).name;
            out.line(
                "next: the goal has variables; make them constants with `:apply (tc rd-)`, or use induction".into(),
            );
            out.line(format!("  :ind on ({}:{sort})\n  :apply (si tc rd-)", variable.name));
            out.line("`cafe prove` searches for the whole proof".into());
        } else if is_conditional {
            out.line("next: assume the goal's condition\n  :apply (ip rd-)".into());
        } else if machine.fits(result, Sort::BOOL) {
            return true;
        } else {
            out.line("the result is ill-sorted: some argument has not reduced to the sort that is declared".into());
        }
        false
    }

    fn examine(&self, machine: &mut Machine) -> Findings {
        machine.watch(STEPS_KEPT);
        machine.log = Some(SearchLog::default());
        let result = self.evaluate(machine);
        let (watch, log) = (machine.unwatch(), machine.log.take().unwrap_or_default());
        let mut account = Explanation::default();
        let is_splittable = match self.other_expectation() {
            None => self.describe_claim(machine, result, &mut account),
            Some(_) => {
                account.line(format!("result: {}", clip(&machine.show_briefly(result))));
                false
            }
        };
        if let Some(solution) = log.solutions.first() {
            account.line(format!("a search found the state {}", clip(&solution.state)));
        }
        describe_blocked(machine, result, &watch, &mut account);
        let mut assumptions = Vec::new();
        for (axiom, &count) in self.assumptions.iter().zip(&watch.counts[machine.overlay.program.origins.len()..]) {
            assumptions.push(describe_assumption(machine, axiom, count));
        }
        Findings { assumptions, account, is_splittable }
    }

    /// The place of the leaf, its assumptions from the oldest on, and its claim.
    fn introduce(&self, symbols: Symbols, described: &[String], out: &mut Explanation) {
        out.line(format!("at {}", self.origin));
        let mut order: Vec<usize> = (0..self.assumptions.len()).rev().collect();
        if !self.is_goal() {
            order.sort_unstable_by_key(|&index| (self.assumptions[index].origin.line, index));
        }
        let skipped = order.len().saturating_sub(MOST_LISTED);
        match (order.len(), skipped) {
            (0, _) => {}
            (_, 0) => out.line("assuming".into()),
            _ => out.line(format!("assuming, after {skipped} earlier assumptions")),
        }
        for &index in &order[skipped..] {
            let plain = || clip(&symbols.show_axiom(&self.assumptions[index]));
            out.line(format!("  {}", described.get(index).cloned().unwrap_or_else(plain)));
        }
        self.term.iter().for_each(|term| out.line(format!("term: {}", clip(&symbols.show(term)))));
        self.sentences.iter().for_each(|sentence| out.line(format!("goal: {}", clip(&symbols.show_axiom(sentence)))));
        if let Some(expected) = self.other_expectation() {
            out.line(format!("expected: {}", clip(&symbols.show(expected))));
        }
    }

    /// All but the advice, and whether that is worth asking for.
    fn explanation(&self, engine: Engine, outcome: &Outcome) -> (Explanation, bool) {
        let (symbols, mut out) =
            (Symbols { signature: &engine.program.signature, added: &self.added }, Explanation::default());
        if self.term.is_none() && self.sentences.is_empty() {
            out.line(format!("at {}\n{}", self.origin, outcome.result));
            return (out, false);
        }
        let rewrites = engine.limits.rewrites.min(outcome.rewrites.saturating_mul(4).saturating_add(SPARE_STEPS));
        let (engine, mut findings) = (Engine { limits: Limits { rewrites, ..engine.limits }, ..engine }, None);
        if outcome.status != Status::Error && outcome.rewrites <= MOST_REWRITES {
            self.observe(engine, &mut |machine| findings = Some(self.examine(machine)));
        }
        self.introduce(symbols, findings.as_ref().map_or(&[], |findings| &findings.assumptions), &mut out);
        match findings {
            None if outcome.status == Status::Error => out.line(outcome.result.clone()),
            None => out.line(format!("result: {}", clip(&outcome.result))),
            Some(Findings { account, is_splittable, .. }) => {
                out.text += &account.text;
                return (out, is_splittable);
            }
        }
        (out, false)
    }
}
