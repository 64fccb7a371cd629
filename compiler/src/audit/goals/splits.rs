//! The checks `exhaustive` and `fresh`, of the splits in a proof tree.

use cafe_runtime::heap::Term;
use cafe_runtime::machine::SearchLog;
use cafe_runtime::signature::Sort;
use cafe_runtime::tree::{Axiom, Relation, Tree, Variable};
use rustc_hash::FxHashSet;

use crate::audit::Check;
use crate::audit::cases::Cover;
use crate::audit::finding::{Verdict, listing};
use crate::audit::locale::{Locale, NOWHERE, assumed};
use crate::audit::scores::further_values;
use crate::logic::{Fact, Form, formula, matching};
use crate::proof::{Inference, NodeId, Proof};

/// How a goal holds.
#[derive(PartialEq)]
enum Holding {
    ByReduction,
    /// A search sees only the steps that match the state as it is written.
    BySearch,
}

/// A goal that has been split.
pub struct Split<'p> {
    proof: &'p Proof,
    node: NodeId,
    /// With the goal's assumptions.
    locale: Locale<'p>,
}

impl<'p> Split<'p> {
    pub fn new(proof: &'p Proof, node: NodeId, locale: &Locale<'p>) -> Split<'p> {
        let assumptions = proof.assumptions(node).cloned().collect();
        Split { proof, node, locale: Locale { assumptions, ..locale.clone() } }
    }

    fn sentences(&self) -> &[Axiom] {
        &self.proof.nodes[self.node].sentences
    }

    /// Whether a constant occurs in no goal, assumption or equation on the way here.
    fn is_fresh(&self, constant: &Tree) -> bool {
        let sentences = self.proof.path(self.node).flat_map(|node| &node.sentences);
        let mut terms = sentences.chain(&self.proof.goal).chain(&self.locale.assumptions).flat_map(Axiom::terms);
        self.locale.is_arbitrary(constant) && !terms.any(|tree| self.locale.spec.expand(tree).contains(constant))
    }

    pub fn check(&self, inference: &Inference) -> Vec<(Check, Verdict)> {
        let symbols = self.locale.symbols();
        let exhaustive = match inference {
            Inference::Cases(cases) => return self.check_cases(cases),
            Inference::Conditions(choices) => choices.iter().try_fold(String::new(), |_, conditions| {
                let case = |condition: &Tree| {
                    formula::conjuncts(symbols, condition)
                        .into_iter()
                        .map(|part| Fact::of_formula(symbols, part, true))
                        .collect()
                };
                self.exhaustive(conditions.iter().map(case).collect())
            }),
            Inference::Constructors(term) => {
                self.covered(term, |form| matches!(form, Form::Built(_, rank) if rank.constructor))
            }
            Inference::Induction(variables) => variables.iter().try_fold(String::new(), |_, (variable, terms)| {
                self.covered(&Tree::Var(*variable), |form| terms.iter().any(|term| self.is_case(*variable, term, form)))
            }),
            Inference::Complement | Inference::Instance(_) | Inference::Restatement => return Vec::new(),
        };
        vec![(Check::Exhaustive, exhaustive)]
    }

    /// Whether a term that an induction puts in place of a variable stands for every value of one form.
    fn is_case(&self, variable: Variable, term: &Tree, form: &Form) -> bool {
        // The tactic has made the arguments of a step, so they are fresh.
        let args = term.args().iter().map(|arg| self.locale.generalised(arg));
        let general = term.op().map_or(term.clone(), |op| Tree::app(op, args));
        let is_taken =
            |other: Variable| other != variable && self.sentences().iter().any(|own| own.variables().contains(&other));
        !term.variable().is_some_and(is_taken)
            && matching::is_instance(self.locale.symbols(), &general, &form.pattern())
    }

    fn covered(&self, term: &Tree, has_case: impl Fn(&Form) -> bool) -> Verdict {
        let (locale, symbols) = (&self.locale, self.locale.symbols());
        let forms = locale.spec.constructors.forms(symbols, symbols.sort_of(term));
        let left = listing(
            forms.iter().filter(|form| !has_case(form)).map(|form| format!("`{}`", locale.show(&form.pattern()))),
        );
        if left.is_empty() {
            return Ok(format!("every form of `{}` has a case", locale.show(term)));
        }
        let reason = further_values(locale, [term]).map_or(String::new(), |reason| format!("; {reason}"));
        Err(format!("`{}` has no case for {left}{reason}", locale.show(term)))
    }

    /// The constants that some cases seem to introduce.
    fn named(&self, facts: &[Fact]) -> Vec<Tree> {
        let mut named: Vec<Tree> = Vec::new();
        for fact in facts.iter().filter(|fact| fact.is_equality()) {
            fact.right.visit(&mut |part| {
                let is_name = part.op().is_some() && part.args().is_empty() && !self.locale.is_built(part);
                if is_name && !fact.left.contains(part) && !named.contains(part) {
                    named.push(part.clone());
                }
            });
        }
        named
    }

    fn check_cases(&self, cases: &[Axiom]) -> Vec<(Check, Verdict)> {
        let locale = &self.locale;
        let Some(facts) = cases.iter().map(|case| locale.fact(case)).collect::<Option<Vec<Fact>>>() else {
            return vec![(Check::Exhaustive, Err("a case is not an equation without variables".into()))];
        };
        let named = self.named(&facts);
        let (fresh, stale): (Vec<Tree>, Vec<Tree>) = named.iter().cloned().partition(|name| self.is_fresh(name));
        let exhaustive_with = |names: &[Tree]| {
            let case = |fact: &Fact| vec![fact.map(|tree| locale.abstracted(tree, |part| names.contains(part)))];
            self.exhaustive(facts.iter().map(case).collect())
        };
        let shown = |names: &[Tree]| listing(names.iter().map(|name| format!("`{}`", locale.show(name))));
        let strict = exhaustive_with(&fresh);
        if strict.is_err()
            && !stale.is_empty()
            && facts.iter().all(|fact| !fact.is_equality() || locale.is_built(&fact.right))
            && let lenient @ Ok(_) = exhaustive_with(&named)
        {
            let message =
                format!("the cases need new constants, but the goal or an equation already mentions {}", shown(&stale));
            return vec![(Check::Exhaustive, lenient), (Check::Fresh, Err(message))];
        }
        let mut verdicts = vec![(Check::Exhaustive, strict)];
        if !fresh.is_empty() {
            verdicts.push((Check::Fresh, Ok(format!("nothing before the split mentions {}", shown(&fresh)))));
        }
        verdicts
    }

    /// The equations that a `:csp` lacks, if each missing case is one equation that needs no new constant.
    pub fn missing_cases(&self, cases: &[Axiom]) -> Option<String> {
        let locale = &self.locale;
        let facts = cases.iter().map(|case| locale.fact(case)).collect::<Option<Vec<Fact>>>()?;
        let fresh: Vec<Tree> = self.named(&facts).into_iter().filter(|name| self.is_fresh(name)).collect();
        let case = |fact: &Fact| vec![fact.map(|tree| locale.abstracted(tree, |part| fresh.contains(part)))];
        let subject = Some(&facts.first()?.left)
            .filter(|subject| facts.iter().all(|fact| fact.left == **subject && fact.is_equality()));
        let cover = Cover::of(locale.clone(), facts.iter().map(case).collect(), subject);
        let is_new = |part: &Tree| part.op().is_some_and(|op| op.0 as usize >= locale.symbols().all_ops().count());
        let equation = |branch: &Vec<Fact>| match &branch[..] {
            [fact] if !fact.right.any(&mut { is_new }) => Some(locale.symbols().show_axiom(&fact.axiom(NOWHERE)) + " "),
            _ => None,
        };
        cover.missing.iter().map(equation).collect::<Option<String>>().filter(|text| !text.is_empty())
    }

    fn exhaustive(&self, cases: Vec<Vec<Fact>>) -> Verdict {
        let cover = Cover::of(self.locale.clone(), cases.clone(), None);
        if cover.is_complete() {
            return Ok("the cases leave nothing out".into());
        }
        if self.leaves_out_only_final_states(&cases) {
            return Ok("the states left out have no transition, and the goal holds for want of one".into());
        }
        let is_open = |branch: &&Vec<Fact>| self.holding(&cover.locale, branch) != Some(Holding::ByReduction);
        let open: Vec<&Vec<Fact>> = cover.missing.iter().filter(is_open).collect();
        let shown = |branch: &&Vec<Fact>| {
            let equations: Vec<String> =
                branch.iter().map(|fact| cover.locale.symbols().show_axiom(&fact.axiom(NOWHERE))).collect();
            format!("`{}`", equations.join(" "))
        };
        if !open.is_empty() {
            let subjects = open.iter().filter_map(|branch| Some(&branch.last()?.left));
            let reason = further_values(&cover.locale, subjects).map_or(String::new(), |reason| format!("; {reason}"));
            Err(format!("there is no case for {}{reason}", listing(open.iter().map(shown))))
        } else if cover.is_partial {
            Err("too many cases are left out to try them all".into())
        } else {
            Ok("the goal reduces to true in the cases left out".into())
        }
    }

    /// How the goal holds under these further facts, if it does.
    fn holding(&self, locale: &Locale, facts: &[Fact]) -> Option<Holding> {
        locale.ask(&assumed(facts), |machine| {
            machine.log = Some(SearchLog::default());
            let holds =
                machine.is_contradictory() || self.sentences().iter().all(|own| machine.residue(own) == Term::TRUE);
            holds.then(
                || if machine.log == Some(SearchLog::default()) { Holding::ByReduction } else { Holding::BySearch },
            )
        })?
    }

    fn transitions(&self) -> impl Iterator<Item = &Axiom> {
        let all = self.locale.assumptions.iter().chain(self.locale.spec.rules());
        all.filter(|axiom| axiom.relation == Relation::Transition && axiom.executable)
    }

    /// Whether a leaf holds by a search, although no case has given the state a form that a transition could match.
    pub fn searches_blindly(&self, state: &Tree) -> bool {
        let symbols = self.locale.symbols();
        let is_kin = |rule: &Axiom| symbols.kind(symbols.sort_of(&rule.lhs)) == symbols.kind(symbols.sort_of(state));
        !self.locale.assumptions.iter().any(|axiom| axiom.lhs == *state)
            && self.transitions().any(is_kin)
            && self.holding(&self.locale, &[]) == Some(Holding::BySearch)
    }

    /// Whether a value of this sort may have a part of the same kind, which could move although the whole matches no rule.
    fn nests(&self, sort: Sort) -> bool {
        let symbols = self.locale.symbols();
        let mut inside = FxHashSet::default();
        let mut pending = vec![sort];
        while let Some(outer) = pending.pop() {
            let parts =
                self.locale.spec.constructors.of_sort(symbols, outer).into_iter().flat_map(|(_, rank)| &rank.args);
            pending.extend(parts.filter(|&&part| inside.insert(part)));
        }
        inside.iter().any(|&part| symbols.kind(part) == symbols.kind(sort))
    }

    /// Whether every state that can take a step has a case, and the goal holds of a state that can take none.
    fn leaves_out_only_final_states(&self, cases: &[Vec<Fact>]) -> bool {
        let symbols = self.locale.symbols();
        let Some(state) = cases.first().and_then(|case| case.first()).map(|fact| &fact.left) else { return false };
        let is_pattern = |case: &Vec<Fact>| matches!(&case[..], [fact] if fact.is_equality() && fact.left == *state);
        let has_case =
            |rule: &Axiom| cases.iter().any(|case| matching::is_instance(symbols, &case[0].right, &rule.lhs));
        self.locale.is_arbitrary(state)
            && cases.iter().all(is_pattern)
            && !self.nests(symbols.sort_of(state))
            && self.transitions().all(has_case)
            && self.searches_blindly(state)
    }
}
