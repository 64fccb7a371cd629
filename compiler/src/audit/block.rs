//! Reads a Boolean reduction as one case of a theorem: its facts, its premises and its conclusion.

use std::sync::Arc;

use cafe_runtime::leaf::Method;
use cafe_runtime::signature::Op;
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};

use crate::audit::fact::{Fact, drop_repeats};
use crate::audit::spec::{Context, Spec};
use crate::modules::Term;
use crate::plan::{Case, Reduction};
use crate::source::Span;

pub struct Block<'p> {
    /// An index into the plan's cases.
    pub index: usize,
    pub case: &'p Case,
    pub open: Option<Span>,
    /// Without the block's assumptions.
    pub context: Context<'p>,
    pub facts: Vec<Fact>,
    /// Two of the facts deny each other.
    pub has_clash: bool,
    /// The assumptions that have variables or conditions. They are lemmas, not cases.
    pub laws: Vec<&'p Axiom>,
    pub premises: Vec<Tree>,
    pub conclusion: Tree,
    /// The conclusion over numbered variables, by which blocks are grouped. None if it needs the block's own operators.
    pub skeleton: Option<Term>,
    /// What the conclusion has in place of those variables.
    pub args: Vec<Tree>,
}

/// Whether a reduction claims that a formula is true. A search, an `exec` and a look at a goal do not.
pub fn is_claim(reduction: &Reduction, case: &Case) -> bool {
    let is_search = case.leaf.term.as_ref().and_then(Tree::op).is_some_and(|op| case.symbols().op(op).search.is_some());
    case.leaf.expected == Some(Tree::boolean(true))
        && matches!(case.leaf.method, Method::Reduce | Method::Behave)
        && !is_search
        && !matches!(reduction.context, crate::plan::Setting::Goal(_))
}

/// The name of a skeleton's variable.
fn number(index: usize) -> &'static str {
    const DIGITS: &str = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
    DIGITS.get(index..=index).unwrap_or_else(|| cafe_runtime::tree::Name::new(&index.to_string()).as_str())
}

impl<'p> Block<'p> {
    pub fn read(reduction: &Reduction, case: &'p Case, spec: Arc<Spec>) -> Block<'p> {
        let context = Context::new(spec.clone(), &case.leaf.added);
        let (mut facts, mut laws, mut premises) = (Vec::new(), Vec::new(), Vec::new());
        let mut assumptions: Vec<&Axiom> = case.leaf.assumptions.iter().filter(|axiom| axiom.executable).collect();
        assumptions.sort_by_key(|axiom| axiom.origin.line);
        for axiom in assumptions {
            match context.fact(axiom) {
                Some(fact) => facts.push(fact),
                None => laws.push(axiom),
            }
        }
        let has_clash = drop_repeats(&mut facts);
        let mut conclusion = case.leaf.term.as_ref().map_or(Tree::boolean(true), |term| spec.expand(term));
        while let (Some(Op::IMPLIES), [premise, rest]) = (conclusion.op(), conclusion.args()) {
            premises.extend(context.conjuncts(premise).into_iter().cloned());
            conclusion = rest.clone();
        }
        let (index, open, skeleton, args) = (reduction.case, reduction.block.clone(), None, Vec::new());
        let mut block =
            Block { index, case, open, context, facts, has_clash, laws, premises, conclusion, skeleton, args };
        block.find_skeleton();
        block
    }

    /// A predicate of constructor terms is a case of that predicate. Any other conclusion stands for itself.
    fn find_skeleton(&mut self) {
        let (context, symbols) = (&self.context, self.context.symbols());
        let general = context.generalised(&self.conclusion);
        let is_predicate =
            |op: &Op| symbols.op(*op).builtin.is_none() && general.args().iter().all(|it| context.is_pattern(it));
        let skeleton = match general.op().filter(is_predicate) {
            Some(op) => {
                self.args = self.conclusion.args().to_vec();
                let sorts = symbols.op(op).top().args.iter().enumerate();
                Tree::app(op, sorts.map(|(index, &sort)| Tree::Var(Variable { name: Name::new(number(index)), sort })))
            }
            None => self.conclusion.replace(&mut |part| {
                (context.is_arbitrary(part) || part.variable().is_some()).then(|| {
                    let index = self.args.iter().position(|arg| arg == part).unwrap_or(self.args.len());
                    self.args.extend((index == self.args.len()).then(|| part.clone()));
                    Tree::Var(Variable { name: Name::new(number(index)), sort: symbols.sort_of(part) })
                })
            }),
        };
        let has_own = context.added.iter().any(|info| info.arity() > 0 || info.is_constructor());
        let is_own = |part: &Tree| part.op().is_some_and(|op| context.is_added(op)) && !context.is_arbitrary(part);
        let mut terms = self.facts.iter().flat_map(|fact| [&fact.left, &fact.right]).chain([&self.conclusion]);
        self.skeleton =
            (!has_own || !terms.any(|tree| tree.any(&mut { is_own }))).then(|| context.spec.flat.global(&skeleton));
    }

    /// Whether it speaks of arbitrary values or assumes anything. Otherwise it only tests one closed term.
    pub fn is_symbolic(&self) -> bool {
        let is_open = |tree: &Tree| tree.any(&mut |part| part.variable().is_some() || self.context.is_arbitrary(part));
        !self.facts.is_empty() || !self.laws.is_empty() || self.premises.iter().chain([&self.conclusion]).any(is_open)
    }

    /// An argument of the conclusion, and then the constructor term that an assumption gives it, if there is one.
    pub fn values(&self, position: usize) -> Vec<Tree> {
        let arg = &self.args[position];
        let shapes = |it: &&Fact| it.left == *arg && it.is_equality() && self.context.is_built(&it.right);
        let shape = self.facts.iter().find(shapes).filter(|_| self.context.is_arbitrary(arg));
        std::iter::once(arg).chain(shape.map(|fact| &fact.right)).cloned().collect()
    }

    /// Whether a premise is the conclusion's predicate at a smaller value of this argument.
    pub fn has_hypothesis(&self, position: usize) -> bool {
        let whole = self.values(position).pop();
        let own = self.premises.iter().filter(|premise| premise.op() == self.conclusion.op());
        own.filter_map(|premise| premise.args().get(position))
            .any(|part| whole.as_ref().is_some_and(|it| self.context.is_smaller(part, it)))
    }
}
