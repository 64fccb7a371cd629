//! Tests guesses on random values, so that time goes only into proofs of what seems true.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::prove::data::clause::Clause;
use crate::prove::data::evaluate::Model;
use crate::prove::data::terms::{Bindings, Term};
use crate::prove::data::theory::Theory;

/// With fewer tests that meet its premises, nothing is known of a clause.
const FEWEST_TESTS: usize = 10;
/// The largest size of the values in a test, in turn. Small values meet premises; large ones tell terms apart.
const SIZES: [usize; 8] = [3, 2, 4, 1, 3, 5, 2, 7];
/// When values have been out of reach in this many tests, a clause is tested on smaller ones only.
const MOST_RUNAWAYS: usize = 3;

/// How much testing a clause must survive.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Rigour {
    /// It passes once its premises have held this often.
    enough: usize,
    most: usize,
}

impl Rigour {
    pub const QUICK: Rigour = Rigour { enough: 80, most: 1_200 };
    pub const THOROUGH: Rigour = Rigour { enough: 600, most: 4_000 };
}

enum Outcome {
    Holds,
    Fails,
    /// A premise fails.
    Vacuous,
    Runaway,
}

pub struct Tester<'a> {
    pub model: Model<'a>,
    /// The value of each variable in each test, as far as it has been needed.
    columns: FxHashMap<Term, Vec<Option<Term>>>,
    /// The tests in which each premise is known to fail.
    unmet: FxHashMap<Term, Vec<bool>>,
    verdicts: FxHashMap<(Clause, Rigour), bool>,
    rng: Rng,
}

impl<'a> Tester<'a> {
    pub fn new(model: Model<'a>) -> Tester<'a> {
        Tester {
            model,
            columns: FxHashMap::default(),
            unmet: FxHashMap::default(),
            verdicts: FxHashMap::default(),
            rng: Rng::with_seed(1),
        }
    }

    /// The value of a variable in one test.
    pub fn value(&mut self, theory: &mut Theory, variable: Term, test: usize) -> Option<Term> {
        let column = self.columns.entry(variable).or_default();
        while column.len() <= test {
            let size = self.rng.usize(..=SIZES[column.len() % SIZES.len()]);
            let sort = theory.terms.sort(variable);
            let drawn = self.model.random(&mut theory.terms, sort, size, &mut self.rng);
            column.push(drawn.and_then(|term| self.model.value(theory, term, &[])));
        }
        column[test]
    }

    /// Whether no test refutes the clause, and enough have met its premises.
    pub fn passes(&mut self, theory: &mut Theory, clause: &Clause, rigour: Rigour) -> bool {
        let key = (clause.canonical(&mut theory.terms), rigour);
        if let Some(&known) = self.verdicts.get(&key) {
            return known;
        }
        let verdict = self.run_tests(theory, clause, rigour);
        self.verdicts.insert(key, verdict);
        verdict
    }

    fn run_tests(&mut self, theory: &mut Theory, clause: &Clause, rigour: Rigour) -> bool {
        let variables = clause.variables(&theory.terms);
        let mut passed = 0;
        let mut runaways = 0;
        let mut largest = usize::MAX;
        for test in 0..rigour.most {
            let size = SIZES[test % SIZES.len()];
            if size > largest {
                continue;
            }
            match self.outcome(theory, clause, &variables, test) {
                Outcome::Holds => passed += 1,
                Outcome::Fails => return false,
                Outcome::Vacuous => {}
                Outcome::Runaway => runaways += 1,
            }
            if runaways == MOST_RUNAWAYS {
                runaways = 0;
                largest = size - 1;
            }
            if passed == rigour.enough {
                break;
            }
        }
        passed >= FEWEST_TESTS
    }

    fn outcome(&mut self, theory: &mut Theory, clause: &Clause, variables: &[Term], test: usize) -> Outcome {
        let is_unmet = |premise: &Term| self.unmet.get(premise).is_some_and(|tests| tests.get(test) == Some(&true));
        if clause.premises.iter().any(is_unmet) {
            return Outcome::Vacuous;
        }
        self.evaluate(theory, clause, variables, test).unwrap_or(Outcome::Runaway)
    }

    fn evaluate(&mut self, theory: &mut Theory, clause: &Clause, variables: &[Term], test: usize) -> Option<Outcome> {
        let mut bindings = Bindings::new();
        for &variable in variables {
            bindings.push((variable, self.value(theory, variable, test)?));
        }
        for &premise in &clause.premises {
            if self.model.value(theory, premise, &bindings)? != Term::TRUE {
                let tests = self.unmet.entry(premise).or_default();
                tests.resize(tests.len().max(test + 1), false);
                tests[test] = true;
                return Some(Outcome::Vacuous);
            }
        }
        let left = self.model.value(theory, clause.left, &bindings)?;
        let right = self.model.value(theory, clause.right, &bindings)?;
        Some(if left == right { Outcome::Holds } else { Outcome::Fails })
    }
}
