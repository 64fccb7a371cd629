//! Confirms a counterexample on the machine, with equations for what the module leaves open.

use cafe_runtime::signature::{Op, OpInfo, Sort};
use cafe_runtime::tree::{Axiom, Name, Tree};
use rustc_hash::FxHashSet;

use crate::logic::{formula, sorts};
use crate::prove::data::evaluate::Model;
use crate::prove::data::terms::Term;
use crate::prove::data::theory::{Theory, operators_in};
use crate::prove::task::{Refutation, Task};

/// A counterexample that needs more equations than this explains nothing.
const MOST_ASSUMPTIONS: usize = 24;

pub struct Witnesses<'t, 'a> {
    task: &'t Task<'a>,
    /// The operators of which some axiom says more than their own equations do.
    constrained: FxHashSet<Op>,
    /// The kinds in which some axiom may identify any two values.
    constrained_kinds: FxHashSet<Sort>,
}

/// The samples of a counterexample, each with the constant that has been declared for it.
#[derive(Default)]
struct Constants {
    pairs: Vec<(Tree, Tree)>,
    declarations: Vec<OpInfo>,
}

impl Constants {
    fn declare_in(&mut self, theory: &mut Theory, term: Term) -> Tree {
        theory.terms.tree(term).replace(&mut |part| {
            let Tree::Var(sample) = part else { return None };
            if self.pairs.iter().all(|(known, _)| known != part) {
                let name = Name::new(&sample.name.replace(['`', '#'], ""));
                let is_taken = theory.context.symbols().all_ops().any(|(_, info)| info.name == name);
                let name = if is_taken { Name::new(&sample.name[1..]) } else { name };
                let info = OpInfo::plain(name, Vec::new(), sample.sort);
                self.pairs.push((part.clone(), Tree::constant(theory.context.declare(info.clone()))));
                self.declarations.push(info);
            }
            Some(part.substitute(&self.pairs))
        })
    }

    fn as_samples(&self, tree: &Tree) -> Tree {
        tree.replace(&mut |part| self.pairs.iter().find(|(_, constant)| constant == part).map(|pair| pair.0.clone()))
    }

    fn is_sample(&self, tree: &Tree) -> bool {
        self.pairs.iter().any(|(_, constant)| constant == tree)
    }
}

impl<'t, 'a> Witnesses<'t, 'a> {
    pub fn new(task: &'t Task<'a>) -> Witnesses<'t, 'a> {
        let symbols = task.symbols();
        let mut constrained = FxHashSet::default();
        let mut constrained_kinds = FxHashSet::default();
        for axiom in task.assumptions.iter().chain(task.axioms) {
            if axiom.executable {
                constrained.extend(operators_in(axiom.lhs.args()));
            } else {
                constrained.extend(operators_in(axiom.terms()));
                constrained_kinds.extend(axiom.variables().iter().map(|variable| symbols.kind(variable.sort)));
            }
        }
        Witnesses { task, constrained, constrained_kinds }
    }

    /// The refutation of a goal by these values, if the machine reduces it to `false` there.
    pub fn confirm(
        &self,
        theory: &mut Theory,
        model: &mut Model,
        goal: usize,
        bindings: &[(Term, Term)],
    ) -> Option<Refutation> {
        theory.context.push();
        let refutation = self.complete(theory, model, goal, bindings);
        theory.context.pop();
        refutation
    }

    fn complete(
        &self,
        theory: &mut Theory,
        model: &mut Model,
        goal: usize,
        bindings: &[(Term, Term)],
    ) -> Option<Refutation> {
        let statement = &self.task.goals[goal];
        let mut constants = Constants::default();
        let mut values = Vec::new();
        for &(variable, value) in bindings {
            values.push((theory.terms.as_variable(variable)?, constants.declare_in(theory, value)));
        }
        let pairs: Vec<(Tree, Tree)> =
            values.iter().map(|(variable, value)| (Tree::Var(*variable), value.clone())).collect();
        let instance = formula::of_axiom(statement)?.substitute(&pairs);
        let mut assumptions = Vec::new();
        while assumptions.len() <= MOST_ASSUMPTIONS {
            let reduced = theory.reduce(&instance).ok()?;
            if reduced.as_boolean() == Some(false) {
                let constants = constants.declarations;
                return Some(Refutation { goal, constants, assumptions, values, trace: Vec::new() });
            }
            let open = self.first_open(theory, &constants, &reduced)?.clone();
            let call = theory.terms.import(&constants.as_samples(&open));
            let value = model.value(theory, call, &[]).filter(|&value| value != call)?;
            let assumption = Axiom::equation(open, constants.declare_in(theory, value), statement.origin);
            theory.context.assume(assumption.clone());
            assumptions.push(assumption);
        }
        None
    }

    /// The first innermost part of a normal form whose value a model may choose.
    fn first_open<'r>(&self, theory: &Theory, constants: &Constants, tree: &'r Tree) -> Option<&'r Tree> {
        let op = tree.op().filter(|_| !constants.is_sample(tree))?;
        let args = if op == Op::IF { &tree.args()[..1] } else { tree.args() };
        if let Some(inner) = args.iter().find_map(|arg| self.first_open(theory, constants, arg)) {
            return Some(inner);
        }
        let is_open = match (op, args) {
            (Op::EQUALS, [left, right]) => self.may_differ(theory, constants, left, right),
            _ if op < Op::EQUALS || theory.is_constructor(op) || self.constrained.contains(&op) => false,
            // Equations that are missing for a value of constructors are a gap, not a choice.
            _ => {
                let is_unspecified = !theory.is_defined(op) || args.iter().any(|arg| constants.is_sample(arg));
                is_unspecified && self.is_loose(op) && args.iter().all(|arg| self.is_value(theory, constants, arg))
            }
        };
        is_open.then_some(tree)
    }

    fn is_loose(&self, op: Op) -> bool {
        let info = self.task.symbols().op(op);
        info.builtin.is_none() && !info.tight
    }

    /// Whether a term has only samples, literals, and operators that no equation rewrites but some match.
    fn is_value(&self, theory: &Theory, constants: &Constants, tree: &Tree) -> bool {
        let builds = |op: Op| !theory.is_defined(op) && (theory.is_constructor(op) || theory.is_tag(op));
        constants.is_sample(tree)
            || (tree.op().is_none_or(builds) && tree.args().iter().all(|arg| self.is_value(theory, constants, arg)))
    }

    /// Whether two different normal forms are different values in some model.
    fn may_differ(&self, theory: &Theory, constants: &Constants, left: &Tree, right: &Tree) -> bool {
        let symbols = theory.context.symbols();
        let is_free = |side: &Tree| {
            let has_equations = |part: &Tree| {
                let is_constructor = |op: Op| theory.is_constructor(op) && !theory.has_equations(op);
                !constants.is_sample(part) && !part.op().is_none_or(is_constructor)
            };
            !side.any(&mut { has_equations })
        };
        let may_be_identified = |part: &Tree| {
            !sorts::is_integer(symbols, part) && self.constrained_kinds.contains(&symbols.kind(symbols.sort_of(part)))
        };
        [left, right].into_iter().all(|side| is_free(side) && !side.any(&mut { may_be_identified }))
    }
}
