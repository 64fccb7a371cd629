//! The two places where it matters that a list of rules is complete: `owise`, and one-step searches.
//!
//! Neither asks whether a left side matches a term as it is written, which says nothing of its
//! instances. Each rule that could apply is a case of its own, over new variables.

use crate::certificate::{Axiom, AxiomKind};
use crate::signature::{Op, Sort};
use crate::terms::{Term, Terms};
use crate::theory::{Schema, Theory};
use crate::{Checked, require};

type Rule = Schema<Axiom<Term>>;

/// The other equations of the operator of an `owise` equation.
pub fn rivals(theory: &Theory, number: u32) -> Checked<Vec<&Rule>> {
    let terms = &theory.terms;
    let op = terms.op(theory.axiom(number)?.body.left).filter(|&op| op >= Op::DECLARED);
    let is_plain = |&op: &Op| !terms.signature.op(op).assoc && terms.identity(op).is_none();
    let op = op.filter(is_plain).ok_or("`owise` is for a declared operator that is not associative")?;
    let equations = theory.axioms_of(AxiomKind::Equation).chain(theory.axioms_of(AxiomKind::Otherwise));
    let rivals = equations.filter(|(other, rule)| *other != number && terms.op(rule.body.left) == Some(op));
    Ok(rivals.map(|(_, rule)| rule).collect())
}

/// The formula that a rival equation applies to `redex` at these values.
pub fn applies(terms: &mut Terms, rival: &Rule, values: &[Term], redex: Term) -> Checked<Term> {
    let [left, _, condition] = rival.parts(terms, values)?;
    let (patterns, mut args) = (terms.args(left).to_vec(), terms.args(redex).to_vec());
    let mut matches = terms.all_equal(&patterns, &args)?;
    if terms.op(redex).is_some_and(|op| terms.signature.op(op).comm) {
        args.reverse();
        let swapped = terms.all_equal(&patterns, &args)?;
        matches = terms.apply(Op::OR, &[matches, swapped])?;
    }
    terms.all_of(&[matches, condition])
}

/// A one-step search, with what is known of the places where a transition can apply in its state.
pub struct Search {
    pub state: Term,
    holes: [Term; 2],
    test: Term,
    /// If the state is a bag, its operator and the sort of a rest that a transition leaves alone.
    pub bag: Option<(Op, Sort)>,
}

/// The kinds that occur below the top of a state of this kind, leaving out the operands of `bag`.
/// A state is built by constructors, and by operators that no equation defines.
fn inner_kinds(theory: &Theory, kind: Sort, bag: Option<Op>) -> Vec<Sort> {
    let signature = &theory.terms.signature;
    let equations = || theory.axioms.iter().filter(|axiom| axiom.body.kind != AxiomKind::Transition);
    let is_defined = |op: Op| equations().any(|axiom| theory.terms.op(axiom.body.left) == Some(op));
    let (mut found, mut pending) = (Vec::new(), vec![kind]);
    while let Some(outer) = pending.pop() {
        for (op, operator) in signature.operators().filter(|&(op, _)| op >= Op::DECLARED && Some(op) != bag) {
            let rank = &operator.ranks[0];
            let is_constructor = operator.ranks.iter().any(|rank| rank.is_constructor);
            if signature.kind(rank.result) != outer || (!is_constructor && is_defined(op)) {
                continue;
            }
            for inner in rank.args.iter().map(|&arg| signature.kind(arg)) {
                if !found.contains(&inner) {
                    found.push(inner);
                    pending.push(inner);
                }
            }
        }
    }
    found
}

impl Search {
    pub fn of(terms: &Terms, formula: Term) -> Checked<Search> {
        let (Some(Op::STEP), &[state, next, condition, test]) = (terms.op(formula), terms.args(formula)) else {
            return Err("a formula is no one-step search");
        };
        let binds = terms.is_hole(next) && terms.is_hole(condition) && next != condition;
        require(binds && !terms.has_free_hole(formula, &[]), "a search does not bind its own two names")?;
        let kind = terms.signature.kind(terms.sort(state));
        let bag = terms.signature.operators().find_map(|(op, operator)| {
            let widest = operator.ranks.last()?.result;
            let identity = terms.identity(op).filter(|_| operator.assoc && operator.comm)?;
            let is_closed = operator.ranks.iter().all(|rank| terms.signature.fits(rank.result, widest));
            let holds_state = terms.fits(state, widest) && terms.fits(identity, widest);
            (terms.signature.kind(widest) == kind && is_closed && holds_state).then_some((op, widest))
        });
        Ok(Search { state, holes: [next, condition], test, bag })
    }

    /// The transitions of the state's kind. Fails if one could apply further down in a state.
    pub fn transitions<'t>(&self, theory: &'t Theory, terms: &Terms) -> Checked<Vec<(u32, &'t Rule)>> {
        let kind_of = |term: Term| terms.signature.kind(terms.sort(term));
        let inner = inner_kinds(theory, kind_of(self.state), self.bag.map(|(op, _)| op));
        let mut found = Vec::new();
        for (number, rule) in theory.axioms_of(AxiomKind::Transition) {
            let kind = kind_of(rule.body.left);
            let is_inner = inner.contains(&kind) || inner.contains(&Sort::ANY) || kind_of(self.state) == Sort::ANY;
            require(!is_inner, "a transition can apply below the top of a state")?;
            found.extend((kind == kind_of(self.state)).then_some((number, rule)));
        }
        Ok(found)
    }

    /// The sorts of the values that a step needs: one for each variable, and then the rest of a bag.
    pub fn sorts(&self, terms: &Terms, transition: &Rule) -> Vec<Sort> {
        let variables = transition.variables.iter().map(|&variable| terms.sort(variable));
        variables.chain(self.bag.map(|(_, rest)| rest)).collect()
    }

    /// The state that a transition starts from at these values, the next state, and the test of that step.
    pub fn step(&self, terms: &mut Terms, transition: &Rule, values: &[Term]) -> Checked<[Term; 3]> {
        require(transition.body.kind == AxiomKind::Transition, "an axiom is no transition")?;
        require(values.len() == self.sorts(terms, transition).len(), "a step has the wrong number of values")?;
        let (values, rest) = values.split_at(transition.variables.len());
        let [mut before, mut after, condition] = transition.parts(terms, values)?;
        if let (Some((op, _)), &[rest]) = (self.bag, rest) {
            before = terms.apply(op, &[before, rest])?;
            after = terms.apply(op, &[after, rest])?;
        }
        Ok([before, after, terms.substitute(self.test, &self.holes, &[after, condition])?])
    }

    /// Whether the search would bind its name to this next state.
    pub fn accepts(&self, terms: &Terms, next: Term) -> bool {
        terms.fits(next, terms.sort(self.holes[0]))
    }
}
