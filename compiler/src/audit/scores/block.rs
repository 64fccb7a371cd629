//! Reads a Boolean reduction as one case of a theorem: its facts, its premises and its conclusion.

use std::sync::Arc;

use cafe_runtime::leaf::Method;
use cafe_runtime::signature::{Builtin, Op};
use cafe_runtime::tree::{Axiom, Origin, Tree};
use rustc_hash::FxHashSet;

use crate::audit::assumptions;
use crate::audit::locale::Locale;
use crate::audit::spec::Spec;
use crate::audit::theorem::{Role, Use};
use crate::audit::trust::Trust;
use crate::logic::fact::drop_repeats;
use crate::logic::{Fact, Images, Substitution, formula};
use crate::plan::{Case, Reduction};
use crate::source::Span;

fn is_search(case: &Case) -> bool {
    case.leaf.term.as_ref().and_then(Tree::op).is_some_and(|op| case.symbols().op(op).search.is_some())
}

/// Whether a reduction may claim that a formula is true, or false. A look at a goal does not.
pub fn is_claim(reduction: &Reduction, case: &Case) -> bool {
    let is_judged =
        case.leaf.expected.as_ref().map_or_else(|| is_search(case), |expected| expected.as_boolean().is_some());
    is_judged && !matches!(reduction.context, crate::plan::Setting::Goal(_))
}

/// A case with `-- @expect false` records a failed attempt, and claims nothing, if other blocks claim its conclusion.
pub fn drop_recorded_failures(blocks: &mut Vec<Block>) {
    if blocks.iter().all(|block| block.denied().is_none()) {
        return;
    }
    let key = |block: &Block, conclusion: &Tree| (block.case.flat.module.clone(), conclusion.clone());
    let claimed: FxHashSet<_> = blocks.iter().map(|block| key(block, &block.conclusion)).collect();
    blocks.retain(|block| !block.denied().is_some_and(|conclusion| claimed.contains(&key(block, conclusion))));
}

/// An assumption that is a lemma, not a case: it has variables or a condition, or a `@trust` comment.
pub struct Law<'p> {
    pub axiom: &'p Axiom,
    pub formula: Option<Tree>,
}

/// What makes the constants of a block arbitrary: the addresses of its module and of its own operators, and the
/// constants that are fixed.
pub type Home = (usize, usize, Vec<Op>);

/// Its terms have a variable for each arbitrary constant, and are in the module of its family.
pub struct Block<'p> {
    /// An index into the plan's cases.
    pub index: usize,
    pub case: &'p Case,
    pub open: Option<Span>,
    /// Where it is written. The assumptions are its definitions.
    pub home: Locale<'p>,
    pub facts: Vec<Fact>,
    /// Two of the facts deny each other.
    pub has_clash: bool,
    pub laws: Vec<Law<'p>>,
    pub premises: Vec<Tree>,
    pub conclusion: Tree,
    /// It speaks of values that are not known, or assumes something. Otherwise it only tests one closed term.
    pub is_symbolic: bool,
}

impl<'p> Block<'p> {
    pub fn read(
        reduction: &Reduction,
        case: &'p Case,
        spec: Arc<Spec>,
        trust: &Trust,
        images: &mut Images<Home>,
    ) -> Block<'p> {
        let mut home = Locale::new(spec.clone(), &case.leaf.added);
        let (definitions, mut others) = assumptions::divided(&home, &case.leaf.assumptions);
        home.assumptions = definitions.into_iter().cloned().collect();
        others.sort_by_key(|axiom| axiom.origin.line);
        let is_trusted = |axiom: &Axiom| trust.stands_before(axiom.origin);
        others.iter().filter(|axiom| is_trusted(axiom)).for_each(|axiom| home.fix_constants_of(axiom));

        let mut written = Vec::with_capacity(others.len());
        let mut laws = Vec::new();
        for axiom in others {
            match home.fact(axiom).filter(|_| !is_trusted(axiom)) {
                Some(fact) => written.push(fact),
                None => laws.push(Law {
                    axiom,
                    formula: assumptions::use_of_axiom(&home, &case.span, axiom, Role::Premise).formula,
                }),
            }
        }
        let has_clash = drop_repeats(&mut written);
        let key = (Arc::as_ptr(&spec).addr(), home.added.as_ptr().addr(), home.fixed.clone());
        let mut generalised = images.under(&key, |tree| home.generalised(tree));
        let facts: Vec<Fact> = written.iter().map(|fact| fact.map(&mut generalised)).collect();
        let term = case.leaf.term.as_ref().map_or(Tree::boolean(true), |term| generalised(&spec.expand(term)));
        drop(generalised);

        let term = if case.leaf.expected == Some(Tree::boolean(false)) { formula::not(term) } else { term };
        let (premises, conclusion) = formula::premises(home.symbols(), &term);
        // A module may say something of a constant and still leave it unknown. A premise about it is a hypothesis.
        let is_unknown =
            |part: &Tree| part.op().is_some_and(|op| spec.is_unspecified(op) || spec.is_added(op) || spec.is_stray(op));
        let has_hypothesis = premises.iter().any(|premise| premise.any(&mut { is_unknown }));
        let is_symbolic = !term.is_ground() || !facts.is_empty() || !laws.is_empty() || has_hypothesis;
        let conclusion = match (formula::builtin(home.symbols(), conclusion), conclusion.args()) {
            (Some(Builtin::Same), [left, right]) => formula::equals(left.clone(), right.clone()),
            _ => conclusion.clone(),
        };
        Block {
            index: reduction.case,
            case,
            open: reduction.block.clone(),
            home,
            facts,
            has_clash,
            laws,
            premises: premises.into_iter().cloned().collect(),
            conclusion,
            is_symbolic,
        }
    }

    /// Whether it only explores a specification: it records that a closed term is `false`, or it searches from a
    /// state whose only arbitrary constants are names, of sorts that have no constructors.
    pub fn is_exploration(&self) -> bool {
        let home = &self.home;
        let constants = || self.case.leaf.term.iter().flat_map(|term| home.constants(&home.spec.expand(term)));
        if is_search(self.case) {
            return !constants().any(|constant| home.spec.constructors.is_generated(home.symbols().sort_of(&constant)));
        }
        self.case.leaf.expected == Some(Tree::boolean(false)) && constants().next().is_none()
    }

    /// Whether it has facts, and they cannot all hold.
    pub fn is_impossible(&self) -> bool {
        let (_, mut others) = assumptions::divided(&self.home, &self.case.leaf.assumptions);
        others.retain(|&axiom| !self.laws.iter().any(|law| std::ptr::eq(law.axiom, axiom)));
        others.sort_by_key(|axiom| axiom.origin.line);
        let mut written: Vec<Fact> = others.into_iter().filter_map(|axiom| self.home.fact(axiom)).collect();
        drop_repeats(&mut written);
        !written.is_empty() && self.home.is_impossible(&written)
    }

    /// If it is one case that is recorded as `false`: the conclusion of the term that it reduces.
    fn denied(&self) -> Option<&Tree> {
        let is_false_case = self.case.leaf.expected == Some(Tree::boolean(false)) && !self.facts.is_empty();
        let term = self.conclusion.args().first().filter(|_| is_false_case && self.conclusion.op() == Some(Op::NOT))?;
        Some(formula::premises(self.home.symbols(), term).1)
    }

    /// Whether it needs operators or definitions of its own, so that it cannot be compared with other blocks.
    pub fn stands_alone(&self) -> bool {
        let laws = self.laws.iter().flat_map(|law| &law.formula);
        let mut terms =
            self.facts.iter().flat_map(Fact::sides).chain(laws).chain(&self.premises).chain([&self.conclusion]);
        let has_own = self.home.added.iter().any(|info| info.arity() > 0 || info.is_constructor());
        !self.home.fixed.is_empty()
            || !self.home.assumptions.is_empty()
            || (has_own && terms.any(|tree| self.home.is_local(tree)))
    }

    /// Puts its terms into a module that includes its own.
    pub fn move_to(&mut self, spec: &Spec) {
        let flat = &self.case.flat;
        if flat.module == spec.flat.module {
            return;
        }
        let moved = |tree: &Tree| spec.flat.local(&flat.global(tree));
        self.facts.iter_mut().for_each(|fact| *fact = fact.map(moved));
        let laws = self.laws.iter_mut().flat_map(|law| &mut law.formula);
        laws.chain(&mut self.premises).chain([&mut self.conclusion]).for_each(|tree| *tree = moved(tree));
    }

    /// A term with the constructors that the facts give to its variables.
    pub fn shaped(&self, locale: &Locale, tree: &Tree) -> Tree {
        let shaping = self.facts.iter().filter(|fact| fact.is_equality() && locale.is_built(&fact.right));
        let shapes: Substitution =
            shaping.filter_map(|fact| Some((fact.left.variable()?, fact.right.clone()))).collect();
        shapes.apply(tree)
    }

    /// All that it assumes and that could be an induction hypothesis.
    pub fn hypotheses(&self) -> impl Iterator<Item = Tree> {
        let laws = self.laws.iter().flat_map(|law| &law.formula);
        let facts = self.facts.iter().filter(|fact| fact.holds).map(Fact::formula);
        self.premises.iter().chain(laws).cloned().chain(facts)
    }

    /// What it says as it is written, unless it has a law.
    pub fn literal(&self) -> Option<Tree> {
        let given = self.facts.iter().map(Fact::formula).chain(self.premises.iter().cloned());
        self.laws.is_empty().then(|| formula::given(given, self.conclusion.clone()))
    }

    /// Whether it holds only because `exec` has applied transitions, which are no equations.
    pub fn needs_transitions(&self) -> bool {
        let leaf = &self.case.leaf;
        let reduces = |term: &Tree| self.home.decides(&leaf.assumptions, term, true);
        leaf.method == Method::Execute && self.home.spec.has_transitions() && !leaf.term.as_ref().is_some_and(reduces)
    }

    /// Where a `@trust` comment for it may stand.
    pub fn places(&self) -> impl Iterator<Item = Origin> {
        self.open.iter().chain([&self.case.span]).map(Span::origin)
    }

    pub fn use_of_law(&self, law: &Law, locale: &Locale) -> Use {
        let mut used = assumptions::use_of_axiom(&self.home, &self.case.span, law.axiom, Role::Premise);
        used.stated.take_if(|_| self.case.flat.module != locale.spec.flat.module);
        Use { formula: law.formula.clone(), ..used }
    }
}
