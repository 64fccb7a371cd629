//! The checks `exhaustive` and `fresh`, of the splits in a proof tree.

use cafe_runtime::heap::Term;
use cafe_runtime::machine::SearchLog;
use cafe_runtime::tree::{Axiom, Relation, Tree};
use rustc_hash::FxHashSet;

use crate::audit::cover::{Case, Cover};
use crate::audit::fact::{Fact, axioms};
use crate::audit::shapes::Shape;
use crate::audit::spec::Context;
use crate::audit::theorem::listing;
use crate::proof::{Inference, NodeId, Proof};

/// A message for a check that is verified, or one for a check that is not.
pub type Verdict = Result<String, String>;

/// A goal that has been split.
pub struct Split<'p> {
    proof: &'p Proof,
    node: NodeId,
    /// With the goal's assumptions.
    context: Context<'p>,
}

impl<'p> Split<'p> {
    pub fn new(proof: &'p Proof, node: NodeId, context: &Context<'p>) -> Split<'p> {
        let assumptions = proof.assumptions(node).cloned().collect();
        Split { proof, node, context: Context { assumptions, ..context.clone() } }
    }

    /// Whether a constant occurs in no goal, assumption or equation on the way here.
    pub fn is_fresh(&self, constant: &Tree) -> bool {
        let sentences = self.proof.path(self.node).flat_map(|node| &node.sentences);
        let mut terms = sentences.chain(&self.proof.goal).chain(&self.context.assumptions).flat_map(Axiom::terms);
        self.context.is_arbitrary(constant) && !terms.any(|tree| self.context.spec.expand(tree).contains(constant))
    }

    /// The verdicts on `exhaustive` and on `fresh`, where they apply.
    pub fn check(&self, inference: &Inference) -> [Option<Verdict>; 2] {
        let symbols = self.context.symbols();
        let exhaustive = match inference {
            Inference::Cases(cases) => return self.check_cases(cases),
            Inference::Conditions(choices) => choices.iter().try_fold(String::new(), |_, conditions| {
                let case = |it: &Tree| {
                    self.context.conjuncts(it).into_iter().map(|it| self.context.fact_of(it.clone(), true)).collect()
                };
                self.exhaustive(conditions.iter().map(case).collect())
            }),
            Inference::Constructors(term) => {
                let covers = |shape: &Shape| matches!(shape, Shape::Built(_, rank) if rank.constructor);
                self.covered(term, self.context.shapes(symbols.sort_of(term)), covers)
            }
            Inference::Induction(variables) => variables.iter().try_fold(String::new(), |_, (variable, terms)| {
                let is_case = |shape: &Shape, term: &Tree| {
                    // The tactic has made the arguments of a step, so they are fresh.
                    let general = term.op().map_or(term.clone(), |op| {
                        Tree::app(op, term.args().iter().map(|it| self.context.generalised(it)))
                    });
                    let is_own =
                        |it| self.proof.nodes[self.node].sentences.iter().any(|own| own.variables().contains(&it));
                    term.variable().is_none_or(|it| it == *variable || !is_own(it))
                        && self.context.matches(&general, &shape.pattern(), &mut Vec::new())
                };
                let covers = |shape: &Shape| terms.iter().any(|term| is_case(shape, term));
                self.covered(&Tree::Var(*variable), self.context.shapes(variable.sort), covers)
            }),
            Inference::Complement | Inference::Instance(_) | Inference::Restatement => return [None, None],
        };
        [Some(exhaustive), None]
    }

    fn covered(&self, term: &Tree, shapes: Vec<Shape>, covers: impl Fn(&Shape) -> bool) -> Verdict {
        let left = shapes.iter().filter(|shape| !covers(shape));
        let left = listing(left.map(|shape| format!("`{}`", self.context.show(&shape.pattern()))));
        match left.is_empty() {
            true => Ok(format!("every form of `{}` has a case", self.context.show(term))),
            false => Err(format!("`{}` has no case for {left}", self.context.show(term))),
        }
    }

    fn check_cases(&self, cases: &[Axiom]) -> [Option<Verdict>; 2] {
        let context = &self.context;
        let Some(facts) = cases.iter().map(|case| context.fact(case)).collect::<Option<Vec<Fact>>>() else {
            return [Some(Err("a case is not an equation without variables".into())), None];
        };
        // The constants that the cases seem to introduce.
        let mut named: Vec<Tree> = Vec::new();
        for fact in facts.iter().filter(|fact| fact.is_equality()) {
            fact.right.visit(&mut |part| {
                let is_name = part.op().is_some() && part.args().is_empty() && !context.is_built(part);
                named.extend((is_name && !fact.left.contains(part) && !named.contains(part)).then(|| part.clone()));
            });
        }
        let (fresh, stale): (Vec<Tree>, Vec<Tree>) = named.iter().cloned().partition(|it| self.is_fresh(it));
        let choosing = |names: &[Tree]| -> Vec<Case> {
            let case = |fact: &Fact| fact.map(|tree| context.abstracted(tree, |it| names.contains(it)));
            facts.iter().map(|fact| vec![case(fact)]).collect()
        };
        let shown = |names: &[Tree]| listing(names.iter().map(|name| format!("`{}`", context.show(name))));
        let strict = self.exhaustive(choosing(&fresh));
        if strict.is_err()
            && !stale.is_empty()
            && facts.iter().all(|fact| !fact.is_equality() || context.is_built(&fact.right))
            && let lenient @ Ok(_) = self.exhaustive(choosing(&named))
        {
            let message =
                format!("the cases need new constants, but the goal or an equation already mentions {}", shown(&stale));
            return [Some(lenient), Some(Err(message))];
        }
        [Some(strict), (!fresh.is_empty()).then(|| Ok(format!("nothing before the split mentions {}", shown(&fresh))))]
    }

    fn exhaustive(&self, cases: Vec<Case>) -> Verdict {
        let cover = Cover::of(self.context.clone(), cases.clone(), None);
        if cover.is_complete() {
            return Ok("the cases leave nothing out".into());
        }
        if self.leaves_out_only_final_states(&cases) {
            return Ok("the states left out have no transition, and the goal holds for want of one".into());
        }
        let open = cover.missing.iter().filter(|branch| self.discharges(&cover.context, branch) != Some(false));
        let shown = |branch: &Vec<Fact>| {
            let equations: Vec<String> =
                branch.iter().map(|it| cover.context.symbols().show_axiom(&it.axiom())).collect();
            format!("`{}`", equations.join(" "))
        };
        match listing(open.map(shown)) {
            open if !open.is_empty() => Err(format!("there is no case for {open}")),
            _ if cover.is_partial => Err("too many cases are left out to try them all".into()),
            _ => Ok("the goal reduces to true in the cases left out".into()),
        }
    }

    /// If the goal holds under these further facts: whether that took a search, which sees only the steps that match.
    fn discharges(&self, context: &Context, facts: &[Fact]) -> Option<bool> {
        let sentences = &self.proof.nodes[self.node].sentences;
        context.ask(&axioms(facts.iter()), |machine| {
            machine.log = Some(SearchLog::default());
            let holds = machine.is_contradictory() || sentences.iter().all(|it| machine.residue(it) == Term::TRUE);
            holds.then(|| machine.log != Some(SearchLog::default()))
        })?
    }

    /// Whether a leaf holds by a search, although no case has given the state a form that a transition could match.
    pub fn searches_blindly(&self, state: &Tree) -> bool {
        let (context, symbols) = (&self.context, self.context.symbols());
        let is_kin = |rule: &Axiom| symbols.kind(symbols.sort_of(&rule.lhs)) == symbols.kind(symbols.sort_of(state));
        !context.assumptions.iter().any(|axiom| axiom.lhs == *state)
            && context
                .spec
                .flat
                .axioms()
                .iter()
                .any(|it| it.relation == Relation::Transition && it.executable && is_kin(it))
            && self.discharges(context, &[]) == Some(true)
    }

    /// Whether every state that can take a step has a case, and the goal holds of a state that can take none.
    fn leaves_out_only_final_states(&self, cases: &[Case]) -> bool {
        let (context, symbols) = (&self.context, self.context.symbols());
        let all = context.assumptions.iter().chain(context.spec.flat.axioms());
        let rules: Vec<&Axiom> = all.filter(|it| it.relation == Relation::Transition && it.executable).collect();
        let Some(state) = cases.first().and_then(|case| case.first()).map(|fact| &fact.left) else { return false };
        let is_pattern = |case: &Case| matches!(&case[..], [fact] if fact.is_equality() && fact.left == *state);
        if rules.is_empty() || !context.is_arbitrary(state) || !cases.iter().all(is_pattern) {
            return false;
        }
        // A state inside a state could move although the whole matches no rule.
        let kind = symbols.kind(symbols.sort_of(state));
        let (mut inside, mut pending) = (FxHashSet::default(), vec![symbols.sort_of(state)]);
        while let Some(sort) = pending.pop() {
            let patterns: Vec<Tree> = context.shapes(sort).iter().map(Shape::pattern).collect();
            let parts = patterns.iter().flat_map(Tree::args).map(|part| symbols.sort_of(part));
            pending.extend(parts.filter(|&sort| inside.insert(sort)));
        }
        let nests = inside.iter().any(|&sort| symbols.kind(sort) == kind);
        let has_cases = context.ask(&[], |machine| {
            rules.iter().all(|rule| {
                cases.iter().any(|case| {
                    let (pattern, subject) = (machine.quote(&case[0].right), machine.quote(&rule.lhs));
                    machine.is_instance(pattern, subject)
                })
            })
        });
        !nests && has_cases == Some(true) && self.searches_blindly(state)
    }
}
