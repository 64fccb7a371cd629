//! Looks for values that make a formula false.

use cafe_runtime::heap::Term;
use cafe_runtime::leaf::Leaf;
use cafe_runtime::signature::{Builtin, Op, Sort, Symbols};
use cafe_runtime::stack::with_room;
use cafe_runtime::tree::{Axiom, Tree, Variable};
use fastrand::Rng;
use rustc_hash::FxHashSet;

use crate::audit::ground::reducer::Reducer;
use crate::audit::locale::{Locale, NOWHERE};
use crate::audit::spec::operators;
use crate::logic::enumerate::{Values, tuples};
use crate::logic::{Fact, Substitution, formula, sorts};

/// How deep constructors nest in a small value.
const DEPTH: usize = 4;
const FEWEST_TRIALS: usize = 32;
/// About how many constructors the largest random value has.
const LARGEST: usize = 12;
const SEED: u64 = 0x_CAFE;

/// How much a [`glance`] may do: steps of the machine, and symbols of the instances.
const GLANCE: u64 = 3_000;
/// Values are few if all that builds them has no more arguments than this.
const NARROW: usize = 16;

/// How long to look.
#[derive(Clone, Copy)]
pub enum Effort {
    /// For each of many equations.
    Brief,
    /// The first instances, within [`GLANCE`].
    First,
    Quick,
    Thorough,
}

impl Effort {
    /// How many small instances of a formula with up to three variables are tried. Each further variable halves it.
    fn small(self) -> usize {
        match self {
            Effort::Brief | Effort::First => 128,
            Effort::Quick | Effort::Thorough => 2048,
        }
    }

    fn random(self) -> usize {
        match self {
            Effort::Brief => 16,
            Effort::First | Effort::Quick => 0,
            Effort::Thorough => 256,
        }
    }

    /// No further instance of either kind is tried after this many steps of the machine.
    fn steps(self) -> u64 {
        match self {
            Effort::Brief => 3_000,
            Effort::First | Effort::Quick => 20_000,
            Effort::Thorough => 60_000,
        }
    }
}

/// A reduction that gives `false`.
pub struct Witness {
    pub leaf: Leaf,
    /// As a block to paste.
    pub text: String,
}

/// The variables of a term that a search or `:=` binds. They have no values to try.
pub fn bound_variables(symbols: Symbols, tree: &Tree) -> Vec<Variable> {
    let mut found = Vec::new();
    tree.visit(&mut |part| {
        let Some(info) = part.op().map(|op| symbols.op(op)) else { return };
        let binders = match &info.search {
            Some(form) => [Some(form.target), form.condition].into_iter().flatten().collect(),
            None => Vec::from_iter((info.builtin == Some(Builtin::Matches)).then_some(0)),
        };
        found.extend(binders.into_iter().flat_map(|place| part.args()[place].variables()));
    });
    found
}

/// Instances of some variables, with the constants that they need.
pub(super) struct Trials<'p> {
    /// With a few constants for each sort that has values beside its constructors.
    pub locale: Locale<'p>,
    samples: Vec<Tree>,
    /// That those constants differ from each other and from the constructors.
    apart: Vec<Axiom>,
    /// The small instances, and the random ones.
    rounds: [Vec<Substitution>; 2],
    effort: Effort,
    /// See [`Values::width`].
    width: usize,
}

/// The operators that lack `constr`, although equations take their terms apart as they do those of constructors.
fn forgotten_constructors(locale: &Locale, equations: &[&Axiom]) -> Vec<Op> {
    let spec = &locale.spec;
    let is_forgotten = |&op: &Op| {
        let info = locale.symbols().op(op);
        let is_inert = spec.equations(op).iter().all(|axiom| axiom.condition.is_some());
        let has_constructors = !spec.constructors.of_sort(locale.symbols(), info.top().result).is_empty();
        let is_plain =
            op.0 >= Op::RESERVED && info.builtin.is_none() && info.search.is_none() && info.top().result != Sort::BOOL;
        is_plain && is_inert && has_constructors && !info.is_constructor() && !spec.constructors.is_unmarked(op)
    };
    let mut found: Vec<Op> =
        operators(equations.iter().flat_map(|axiom| axiom.lhs.args())).into_iter().filter(is_forgotten).collect();
    found.sort_unstable();
    found
}

/// The kinds for which the module's own equations say what `_=_` is.
fn kinds_with_own_equality(locale: &Locale, only_general: bool) -> FxHashSet<Sort> {
    let symbols = locale.symbols();
    let is_general = |axiom: &&Axiom| axiom.lhs.args().iter().all(|side| side.variable().is_some());
    let own = locale.equations(Op::EQUALS).filter(|axiom| axiom.rhs.as_boolean() != Some(false));
    own.filter(|axiom| !only_general || is_general(axiom))
        .map(|axiom| symbols.kind(symbols.sort_of(&axiom.lhs.args()[0])))
        .collect()
}

impl<'p> Trials<'p> {
    /// The values are chosen for the equations that the reduction of `subject` may come to.
    pub fn new(locale: &Locale<'p>, subject: &Tree, variables: &[Variable], effort: Effort) -> Trials<'p> {
        let mut reached: Vec<Op> = locale.spec.reach(subject).into_iter().filter(|op| op.0 >= Op::RESERVED).collect();
        reached.sort_unstable();
        let equations: Vec<&Axiom> = reached.into_iter().flat_map(|op| locale.equations(op)).collect();
        let mut values = Values::new(locale.symbols(), &locale.spec.constructors, 2)
            .with_operators(forgotten_constructors(locale, &equations))
            .with_numbers_of(std::iter::once(subject).chain(equations.iter().flat_map(|axiom| axiom.terms())));

        let count = (effort.small() >> variables.len().saturating_sub(3).min(16)).max(FEWEST_TRIALS);
        let depth = DEPTH.min(count.ilog2() as usize / 2);
        let lists: Vec<Vec<Tree>> =
            variables.iter().map(|variable| values.small(variable.sort, depth, count / 16)).collect();
        let small =
            tuples(&lists, count).into_iter().map(|tuple| variables.iter().copied().zip(tuple).collect()).collect();
        let mut rng = Rng::with_seed(SEED);
        let mut draw = |_| {
            variables
                .iter()
                .map(|&variable| Some((variable, values.random(variable.sort, rng.usize(..=LARGEST), &mut rng)?)))
                .collect()
        };
        let random = (0..effort.random()).filter(|_| !variables.is_empty()).filter_map(&mut draw).collect();

        let mut extended = locale.clone();
        let first = locale.symbols().all_ops().count() as u32;
        let samples = (first..).take(values.samples().len()).map(|op| Tree::constant(Op(op))).collect();
        extended.added.to_mut().extend_from_slice(values.samples());
        let (rounds, width) = ([small, random], values.width());
        let mut trials = Trials { locale: extended, samples, apart: Vec::new(), rounds, effort, width };
        trials.apart = trials.differences();
        trials
    }

    /// The model is ours to choose, unless the module itself says when two arbitrary values are equal.
    fn differences(&self) -> Vec<Axiom> {
        let symbols = self.locale.symbols();
        let decided = kinds_with_own_equality(&self.locale, true);
        let mut found = Vec::new();
        for (index, sample) in self.samples.iter().enumerate() {
            let kind = symbols.kind(symbols.sort_of(sample));
            let constructors = self.locale.spec.constructors.of_sort(symbols, symbols.sort_of(sample));
            let constants =
                constructors.into_iter().filter(|(_, rank)| rank.args.is_empty()).map(|(op, _)| Tree::constant(op));
            let earlier =
                self.samples[..index].iter().filter(|other| symbols.kind(symbols.sort_of(other)) == kind).cloned();
            let others = earlier.chain(constants).filter(|_| !decided.contains(&kind));
            found.extend(others.map(|other| Fact::equal(other, sample.clone()).negated().axiom(NOWHERE)));
        }
        found
    }

    /// The first answer that `test` gives for an instance.
    pub fn find<R: Send>(&self, mut test: impl FnMut(&mut Reducer, &Substitution) -> Option<R> + Send) -> Option<R> {
        with_room(|| {
            let mut reducer = Reducer::new(self.locale.context(&self.apart));
            for round in &self.rounds {
                reducer.steps = 0;
                for values in round {
                    if let Some(found) = test(&mut reducer, values) {
                        return Some(found);
                    } else if reducer.steps > self.effort.steps() {
                        break;
                    }
                }
            }
            None
        })
    }

    /// Whether the samples in a term may stand in a model: no axiom of a theory that does not rewrite denies it.
    fn satisfies_theories(&self, reducer: &mut Reducer, term: &Tree) -> bool {
        let symbols = self.locale.symbols();
        let used: Vec<&Tree> = self.samples.iter().filter(|sample| term.contains(sample)).collect();
        let fitting = |variable: &Variable| -> Vec<Tree> {
            used.iter().copied().filter(|sample| sorts::has_sort(symbols, sample, variable.sort)).cloned().collect()
        };
        let stated = self.locale.spec.flat.axioms().iter().filter(|axiom| !axiom.executable);
        stated.filter_map(formula::of_axiom).all(|axiom| {
            let variables = axiom.variables();
            let instances = tuples(&variables.iter().map(fitting).collect::<Vec<Vec<Tree>>>(), FEWEST_TRIALS);
            let mut instances = instances
                .into_iter()
                .map(|tuple| variables.iter().copied().zip(tuple).collect::<Substitution>().apply(&axiom));
            variables.is_empty() || !instances.any(|instance| reducer.reduce(&instance) == Some(Term::FALSE))
        })
    }

    /// The reduction that shows a ground formula to be false, if there is one.
    ///
    /// An equality of values that the module leaves undecided is false if `==` separates them in every model,
    /// unless they have a part that is stuck, or whose equality the module defines in its own way.
    pub fn falsified(&self, reducer: &mut Reducer, instance: &Tree) -> Option<Tree> {
        let symbols = self.locale.symbols();
        let value = reducer.reduce(instance)?;
        let mut term = instance.clone();
        if value != Term::FALSE {
            let (premises, conclusion) = formula::premises(symbols, instance);
            let sides =
                Some(conclusion.args()).filter(|_| value != Term::TRUE && conclusion.op() == Some(Op::EQUALS))?;
            let (same, _) = symbols.all_ops().find(|(_, info)| info.builtin == Some(Builtin::Same))?;
            term = formula::given(premises.into_iter().cloned(), Tree::app(same, sides.iter().cloned()));
            (reducer.reduce(&term) == Some(Term::FALSE)).then_some(())?;
            let own = kinds_with_own_equality(&self.locale, false);
            let is_stuck = |part: &Tree| {
                !self.locale.is_built(part) && part.op().is_some_and(|op| self.locale.equations(op).next().is_some())
            };
            let is_doubtful = |part: &Tree| is_stuck(part) || own.contains(&symbols.kind(symbols.sort_of(part)));
            let values = sides.iter().map(|side| reducer.normal_form(side)).collect::<Option<Vec<Tree>>>()?;
            (!values.iter().any(|value| value.any(&mut { is_doubtful }))).then_some(())?;
        }
        self.satisfies_theories(reducer, &term).then_some(term)
    }

    pub fn witness(&self, term: Tree) -> Witness {
        let is_needed =
            |axiom: &&Axiom| axiom.lhs.args().iter().all(|side| !self.samples.contains(side) || term.contains(side));
        let apart: Vec<Axiom> = self.apart.iter().filter(is_needed).cloned().collect();
        let leaf = self.locale.leaf(&apart, term.clone());
        let oldest_first: Vec<Axiom> = leaf.assumptions.iter().rev().cloned().collect();
        Witness { text: self.locale.block(&oldest_first, &term), leaf }
    }
}

fn free_variables(formula: &Tree, bound: &[Variable]) -> Vec<Variable> {
    formula.variables().into_iter().filter(|variable| !bound.contains(variable)).collect()
}

/// A quick [`search`] if the values are few and the first instances cheap, and else only those. One file of a large library always
/// lacks the proofs of its lemmas, and its check should not take twice as long for that.
pub fn glance(locale: &Locale, formula: &Tree, bound: &[Variable]) -> Option<Witness> {
    let trials = Trials::new(locale, formula, &free_variables(formula, bound), Effort::First);
    let mut symbols = 0;
    let ending = trials.find(|reducer, values| {
        let instance = values.apply(formula);
        instance.visit(&mut |_| symbols += 1);
        let falsified = trials.falsified(reducer, &instance);
        (falsified.is_some() || reducer.steps.saturating_add(symbols) > GLANCE).then_some(falsified)
    });
    match ending {
        Some(falsified) => falsified.map(|term| trials.witness(term)),
        None if trials.width <= NARROW => search(locale, formula, bound, Effort::Quick),
        None => None,
    }
}

/// Tries values for the variables of `formula`, but those in `bound`.
pub fn search(locale: &Locale, formula: &Tree, bound: &[Variable], effort: Effort) -> Option<Witness> {
    let trials = Trials::new(locale, formula, &free_variables(formula, bound), effort);
    let term = trials.find(|reducer, values| trials.falsified(reducer, &values.apply(formula)))?;
    Some(trials.witness(term))
}
