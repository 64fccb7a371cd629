//! What the audit knows of a module: the role of each operator.

use std::sync::Arc;

use cafe_runtime::machine::Limits;
use cafe_runtime::signature::{Op, OpInfo};
use cafe_runtime::tree::{Axiom, Relation, Tree};
use rustc_hash::FxHashSet;

use crate::automata::Executable;
use crate::logic::{Constructors, Definitions, constructors, formula, orders};
use crate::modules::{Provenance, Term};

#[derive(Clone)]
pub struct Spec {
    pub flat: Arc<Executable>,
    pub constructors: Constructors,
    pub definitions: Definitions,
    /// The identity elements of its operators.
    pub identities: Vec<Tree>,
    /// The executable equations that `:embed` has made of goals. They are lemmas, not axioms.
    pub embedded: Vec<Axiom>,
    /// The limits of the run.
    pub limits: Limits,
    /// Constants that no axiom constrains, so that they stand for any value.
    arbitrary: FxHashSet<Op>,
    /// Operators that only name a term with arbitrary constants, as `istep` does.
    abbreviations: FxHashSet<Op>,
}

/// The operators in some terms.
pub fn operators<'t>(terms: impl IntoIterator<Item = &'t Tree>) -> FxHashSet<Op> {
    let mut found = FxHashSet::default();
    for term in terms {
        term.visit(&mut |part| found.extend(part.op()));
    }
    found
}

impl Spec {
    /// `claimed` has the operators that the goals and reductions of this module mention.
    pub fn new(flat: Arc<Executable>, claimed: &FxHashSet<Op>, limits: Limits) -> Spec {
        let embedding = flat.modules.iter().filter(|module| module.provenance == Provenance::Embedded);
        let embedded = embedding.flat_map(|module| module.axioms()).filter(|axiom| axiom.executable);
        let mut spec = Spec {
            constructors: Constructors::of_module(&flat),
            definitions: Definitions::new(flat.axioms()),
            identities: orders::identities(flat.symbols()),
            embedded: embedded.map(|axiom| axiom.map(|term| flat.local(term))).collect(),
            limits,
            arbitrary: FxHashSet::default(),
            abbreviations: FxHashSet::default(),
            flat,
        };
        let all = spec.flat.symbols().all_ops().map(|(op, _)| op);
        let unspecified: FxHashSet<Op> = all.filter(|&op| spec.is_unspecified(op)).collect();
        spec.abbreviations = spec.find_abbreviations(&unspecified, claimed);
        let constraining = spec.rules().filter(|axiom| !spec.is_abbreviation(&axiom.lhs));
        let constrained = operators(constraining.flat_map(Axiom::terms).chain(&spec.identities));
        spec.arbitrary = &unspecified - &constrained;
        spec
    }

    /// Whether this is a constant of the module that is no constructor, and that no equation gives a value.
    pub fn is_unspecified(&self, op: Op) -> bool {
        let is_plain =
            |info: &OpInfo| info.arity() == 0 && !info.is_constructor() && info.builtin.is_none() && info.tag.is_none();
        op.0 >= Op::RESERVED
            && self.flat.numbering.signature.ops.get(op.0 as usize).is_some_and(is_plain)
            && !self.constructors.is_unmarked(op)
            && !self.definitions.is_defined(op)
    }

    /// Whether this constant of a `mod!` is a value only because it stands there, beside operators marked `constr`.
    pub fn is_stray(&self, op: Op) -> bool {
        let symbols = self.flat.symbols();
        let has_marks = || !constructors::marked(symbols, symbols.op(op).top().result).is_empty();
        self.constructors.is_unmarked(op)
            && symbols.op(op).arity() == 0
            && !symbols.op(op).is_constructor()
            && has_marks()
    }

    fn find_abbreviations(&self, unspecified: &FxHashSet<Op>, claimed: &FxHashSet<Op>) -> FxHashSet<Op> {
        let symbols = self.flat.symbols();
        let below_the_top = self.rules().flat_map(|axiom| axiom.lhs.args().iter().chain(axiom.terms().skip(1)));
        let called = operators(below_the_top);
        let is_name = |part: &Tree| part.op().is_some_and(|op| unspecified.contains(&op));
        let abbreviates = |&op: &Op| {
            let Some(definition) = self.definitions.explicit(symbols, op) else { return false };
            // An invariant may mention a constant too, but its formula is no case of another predicate.
            let (_, conclusion) = formula::premises(symbols, &definition.rhs);
            let is_case = formula::builtin(symbols, conclusion).is_none() && conclusion.args().iter().any(is_name);
            let is_no_invariant =
                is_case || is_name(conclusion) || symbols.op(op).arity() == 0 || !claimed.contains(&op);
            !called.contains(&op) && is_no_invariant && definition.rhs.any(&mut { is_name })
        };
        symbols.all_ops().map(|(op, _)| op).filter(abbreviates).collect()
    }

    fn is_abbreviation(&self, tree: &Tree) -> bool {
        tree.op().is_some_and(|op| self.abbreviations.contains(&op))
    }

    /// The executable equations and transitions, in the order in which they are tried.
    pub fn rules(&self) -> impl Iterator<Item = &Axiom> {
        self.flat.axioms().iter().filter(|axiom| axiom.executable)
    }

    /// What its views promise: the axioms of each parameter's theory, said of the argument.
    pub fn obligations(&self) -> Vec<Axiom> {
        let is_here =
            |term: &Term| !term.any(&mut |part| part.op().is_some_and(|op| !self.flat.numbering.ops.contains_key(&op)));
        let promised =
            self.flat.modules.iter().flat_map(|module| &module.obligations).filter(|axiom| axiom.terms().all(is_here));
        let mut found: Vec<Axiom> = Vec::new();
        for axiom in promised.map(|axiom| axiom.map(|term| self.flat.local(term))) {
            // An argument that has the axiom itself leaves nothing to promise.
            if !found
                .iter()
                .chain(self.flat.axioms())
                .any(|known| known.origin == axiom.origin && known.restates(&axiom))
            {
                found.push(axiom);
            }
        }
        found
    }

    pub fn is_arbitrary(&self, op: Op) -> bool {
        self.arbitrary.contains(&op)
    }

    /// Whether a block, a tactic or the audit has declared an operator on top of the module's.
    pub fn is_added(&self, op: Op) -> bool {
        op.0 as usize >= self.flat.numbering.signature.ops.len()
    }

    pub fn has_transitions(&self) -> bool {
        self.rules().any(|axiom| axiom.relation == Relation::Transition)
    }

    pub fn equations(&self, op: Op) -> &[Axiom] {
        self.definitions.equations(op)
    }

    /// A term with the definition of its top operator put in.
    pub fn unfold(&self, tree: &Tree) -> Option<Tree> {
        self.definitions.unfold(self.flat.symbols(), tree)
    }

    /// A term without abbreviations, so that it shows every arbitrary constant that it depends on.
    pub fn expand(&self, tree: &Tree) -> Tree {
        if self.abbreviations.is_empty() {
            return tree.clone();
        }
        tree.replace(&mut |part| {
            let op = part.op().filter(|_| self.is_abbreviation(part))?;
            self.unfold(&Tree::app(op, part.args().iter().map(|arg| self.expand(arg))))
        })
    }

    /// The operators of a term, and those of all the equations that its reduction may come to.
    pub fn reach(&self, tree: &Tree) -> FxHashSet<Op> {
        let mut found = operators([tree]);
        let mut pending: Vec<Op> = found.iter().copied().collect();
        while let Some(op) = pending.pop() {
            let mentioned = operators(self.equations(op).iter().flat_map(Axiom::terms));
            pending.extend(mentioned.into_iter().filter(|&next| found.insert(next)));
        }
        found
    }
}
