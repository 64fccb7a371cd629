//! Rebuilds a tree of case splits from its leaves, and finds the branches that no case covers.

use cafe_runtime::stack::with_room;
use cafe_runtime::tree::{Name, Tree, Variable};

use crate::audit::locale::Locale;
use crate::logic::fresh::first_free;
use crate::logic::{Fact, Images, Substitution, matching, sorts};

/// The search ends after this many missing branches.
const MOST_MISSING: usize = 24;
/// How many splits it may make for each fact of the cases.
const SPLITS_PER_FACT: usize = 40;

/// A case on its way down the tree.
///
/// Its constants have values already. Its variables are names that it is free to choose: a split on a term's
/// constructor turns them into constants.
#[derive(Clone)]
pub struct Candidate {
    /// Its place among the cases that were given.
    pub index: usize,
    /// What the path does not yet say.
    pub facts: Vec<Fact>,
    /// What its variables have become.
    pub values: Substitution,
}

impl Candidate {
    fn bind(&mut self, values: &Substitution, images: &mut Images<Substitution>) {
        let mut instance = images.under(values, |tree| values.apply(tree));
        for fact in &mut self.facts {
            *fact = fact.map(&mut instance);
        }
        values.iter().for_each(|(variable, value)| self.values.bind(*variable, value.clone()));
    }
}

/// A tree of splits.
pub enum Branching {
    Covered(Candidate),
    Missing,
    /// The facts on the path clash.
    Impossible,
    Split(Vec<(Fact, Branching)>),
}

pub struct Cover<'p> {
    /// It gains the constants that the splits introduce.
    pub locale: Locale<'p>,
    pub tree: Branching,
    /// The paths that are possible and have no case.
    pub missing: Vec<Vec<Fact>>,
    /// The search was cut short, so there may be more.
    pub is_partial: bool,
    /// Some formula is true in one case and false in another.
    pub has_both_sides: bool,
    path: Vec<Fact>,
    /// The names of the constants on the path.
    names: Vec<Name>,
    splits_left: usize,
}

impl<'p> Cover<'p> {
    /// The first split is on the constructors of `subject`, if a case gives it one.
    pub fn of(locale: Locale<'p>, cases: Vec<Vec<Fact>>, subject: Option<&Tree>) -> Cover<'p> {
        let mut cover = Cover {
            names: locale.added.iter().map(|info| info.name).collect(),
            splits_left: SPLITS_PER_FACT * (cases.iter().map(Vec::len).sum::<usize>() + 8),
            locale,
            tree: Branching::Missing,
            missing: Vec::new(),
            is_partial: false,
            has_both_sides: false,
            path: Vec::new(),
        };
        let numbered = cases.into_iter().enumerate();
        let cases: Vec<Candidate> =
            numbered.map(|(index, facts)| Candidate { index, facts, values: Substitution::new() }).collect();
        cover.tree = match subject.filter(|term| cases.iter().any(|case| cover.shaping(case, term).is_some())) {
            Some(term) => cover.split_constructors(term, cases),
            None => cover.solve(cases),
        };
        cover
    }

    pub fn is_complete(&self) -> bool {
        self.missing.is_empty() && !self.is_partial
    }

    /// Whether a fact gives a term a constructor, or a smaller sort.
    fn is_shaping(&self, fact: &Fact) -> bool {
        let is_lower = |variable: Variable| !sorts::has_sort(self.locale.symbols(), &fact.left, variable.sort);
        fact.is_equality() && (self.locale.is_built(&fact.right) || fact.right.variable().is_some_and(is_lower))
    }

    /// The place of the first fact that shapes `term`.
    fn shaping(&self, case: &Candidate, term: &Tree) -> Option<usize> {
        case.facts.iter().position(|fact| fact.left == *term && self.is_shaping(fact))
    }

    fn solve(&mut self, mut cases: Vec<Candidate>) -> Branching {
        if let Some(place) = cases.iter().position(|case| case.facts.is_empty()) {
            return Branching::Covered(cases.swap_remove(place));
        }
        if self.splits_left == 0 || self.missing.len() >= MOST_MISSING {
            self.is_partial = true;
            return Branching::Missing;
        }
        self.splits_left -= 1;
        if cases.is_empty() {
            if self.locale.is_impossible(&self.path) {
                return Branching::Impossible;
            }
            self.missing.push(self.path.clone());
            return Branching::Missing;
        }
        match self.commonest(&cases).cloned() {
            Some(fact) if fact.is_ground() => self.split_fact(&fact, cases),
            Some(fact) => {
                self.split_membership(&fact, &cases).unwrap_or_else(|| self.split_constructors(&fact.left, cases))
            }
            None => {
                self.name_variable(&mut cases);
                with_room(|| self.solve(cases))
            }
        }
    }

    /// A fact of the split that most cases take part in, which is the one nearest the root.
    fn commonest<'c>(&self, cases: &'c [Candidate]) -> Option<&'c Fact> {
        let mut best = None;
        let mut most = 0;
        for fact in cases[0].facts.iter().filter(|fact| fact.is_ground()) {
            let count = cases.iter().filter(|case| case.facts.iter().any(|other| other.shares_terms(fact))).count();
            if count == cases.len() {
                return Some(fact);
            } else if count > most {
                (best, most) = (Some(fact), count);
            }
        }
        let names_parts = |fact: &&Fact| self.is_shaping(fact) && !fact.right.is_ground() && fact.left.is_ground();
        for fact in cases.iter().filter_map(|case| case.facts.iter().find(names_parts)) {
            let count = cases.iter().filter(|case| self.shaping(case, &fact.left).is_some()).count();
            if count >= most {
                (best, most) = (Some(fact), count);
            }
        }
        best
    }

    fn descend(&mut self, fact: Fact, cases: Vec<Candidate>) -> (Fact, Branching) {
        self.path.push(fact.clone());
        let below = with_room(|| self.solve(cases));
        self.path.pop();
        (fact, below)
    }

    /// The cases that can apply where `fact` is true, and those where it is false, each without it.
    fn divided(&mut self, fact: &Fact, cases: Vec<Candidate>) -> [Vec<Candidate>; 2] {
        let assigns =
            |fact: &Fact| !fact.is_predicate() && fact.right.args().is_empty() && self.locale.is_built(&fact.right);
        let is_rival = |other: &Fact| other.holds && other.left == fact.left && assigns(other);
        let [mut if_true, mut if_false] = [Vec::new(), Vec::new()];
        let [mut is_affirmed, mut is_denied] = [false; 2];
        for mut case in cases {
            let [mut affirms, mut denies] = [false; 2];
            for shared in case.facts.extract_if(.., |other| other.shares_terms(fact)) {
                affirms |= shared.holds;
                denies |= !shared.holds;
            }
            is_affirmed |= affirms;
            is_denied |= denies;
            match (affirms, denies) {
                (true, true) => {}
                (true, false) => if_true.push(case),
                (false, true) => if_false.push(case),
                (false, false) if assigns(fact) && case.facts.iter().any(is_rival) => if_false.push(case),
                (false, false) => {
                    if_true.push(case.clone());
                    if_false.push(case);
                }
            }
        }
        self.has_both_sides |= is_affirmed && is_denied;
        [if_true, if_false]
    }

    fn split_fact(&mut self, fact: &Fact, cases: Vec<Candidate>) -> Branching {
        let on_path = self.path.iter().find(|known| known.shares_terms(fact)).map(|known| known.holds);
        let [if_true, if_false] = self.divided(fact, cases);
        match on_path.or((fact.left == fact.right).then_some(true)) {
            Some(holds) => with_room(|| self.solve(if holds { if_true } else { if_false })),
            None => {
                Branching::Split(vec![self.descend(fact.with(true), if_true), self.descend(fact.with(false), if_false)])
            }
        }
    }

    /// Splits a bag into those that have an element and those of which another case says that they lack it.
    fn split_membership(&mut self, has: &Fact, cases: &[Candidate]) -> Option<Branching> {
        let lacks = |fact: &Fact| {
            let is_about = fact.is_ground() && fact.left != has.left && fact.left.contains(&has.left);
            is_about && self.locale.says_absent(fact, &has.left, &has.right)
        };
        let mut branches = Vec::new();
        if !self.path.iter().any(|known| lacks(&known.clone().negated())) {
            let facts = cases.iter().flat_map(|case| &case.facts);
            let absent = facts.flat_map(|fact| [fact.with(false), fact.with(true)]).find(lacks)?;
            let [if_true, if_false] = self.divided(&absent, cases.to_vec());
            branches.push(self.descend(absent.clone(), if absent.holds { if_true } else { if_false }));
        }
        branches.push(self.enter(&has.left, &has.right, cases));
        Some(Branching::Split(branches))
    }

    fn split_constructors(&mut self, term: &Tree, mut cases: Vec<Candidate>) -> Branching {
        let mut rows: Vec<Vec<Tree>> = Vec::new();
        for case in &mut cases {
            let Some(place) = self.shaping(case, term) else { continue };
            let pattern = self.linearised(&case.facts[place].right.clone(), &mut case.facts);
            if !rows.iter().any(|known| self.first_match(&known[0], &pattern).is_some()) {
                rows.push(vec![pattern.clone()]);
            }
            case.facts[place].right = pattern;
        }
        let others = self.locale.missing(&[self.locale.symbols().sort_of(term)], &rows);
        Branching::Split(rows.iter().chain(&others).map(|row| self.enter(term, &row[0], &cases)).collect())
    }

    fn first_match(&self, pattern: &Tree, subject: &Tree) -> Option<Substitution> {
        let may_match = pattern.op().is_none() || pattern.op() == subject.op();
        may_match.then(|| matching::first_match(self.locale.symbols(), pattern, subject))?
    }

    /// A pattern with a new variable for each part that is repeated or no constructor. The case gains what they equal.
    fn linearised(&self, pattern: &Tree, facts: &mut Vec<Fact>) -> Tree {
        let mut seen = Vec::new();
        pattern.replace(&mut |part| {
            if self.locale.is_built(part) {
                return None;
            }
            if part.variable().is_some() && !seen.contains(part) {
                seen.push(part.clone());
                return None;
            }
            // No source has a space in a name, and the numbers tell this variable from the case's others.
            let name = Name::new(&format!("_ {} {}", self.path.len(), facts.len()));
            let variable = Tree::Var(Variable { name, sort: self.locale.symbols().sort_of(part) });
            facts.push(Fact::equal(variable.clone(), part.clone()));
            Some(variable)
        })
    }

    /// The branch in which `term` is `pattern`, with a new constant for each variable.
    fn enter(&mut self, term: &Tree, pattern: &Tree, cases: &[Candidate]) -> (Fact, Branching) {
        let outside = self.names.len();
        let value = pattern.replace(&mut |part| Some(self.constant(part.variable()?)));
        let mut images = Images::default();
        let narrowed = |case: &Candidate| {
            let Some(place) = self.shaping(case, term) else { return Some(case.clone()) };
            let parts = self.first_match(&case.facts[place].right, &value)?;
            let mut case = case.clone();
            case.facts.remove(place);
            case.bind(&parts, &mut images);
            Some(case)
        };
        let cases = cases.iter().filter_map(narrowed).collect();
        let branch = self.descend(Fact::equal(term.clone(), value), cases);
        self.names.truncate(outside);
        branch
    }

    fn constant(&mut self, Variable { mut name, sort }: Variable) -> Tree {
        if name.starts_with('_') || self.names.contains(&name) {
            let stem = self.locale.symbols().sort(sort).name.to_lowercase();
            name =
                first_free(|number| format!("{stem}#{number}"), |name| self.names.iter().any(|taken| *taken == name));
        }
        self.names.push(name);
        self.locale.declare(name, sort)
    }

    /// Gives a value to a variable of the first case: the term that it names, or else any value at all.
    fn name_variable(&mut self, cases: &mut [Candidate]) {
        let names = |variable: &Tree, value: &Tree| {
            let variable = variable.variable()?;
            let fits = value.is_ground() && sorts::has_sort(self.locale.symbols(), value, variable.sort);
            fits.then(|| (variable, value.clone()))
        };
        let mut equalities = cases[0].facts.iter().filter(|fact| fact.holds);
        let named =
            equalities.find_map(|fact| names(&fact.left, &fact.right).or_else(|| names(&fact.right, &fact.left)));
        if let Some(named) = named {
            return cases[0].bind(&Substitution::from_iter([named]), &mut Images::default());
        }
        let first = cases[0].facts.iter().flat_map(Fact::sides).flat_map(Tree::variables).next();
        let Some(variable) = first else { return };
        let any_value = Substitution::from_iter([(variable, self.constant(variable))]);
        let mut images = Images::default();
        for case in cases.iter_mut().filter(|case| case.values.get(variable).is_none()) {
            case.bind(&any_value, &mut images);
        }
    }
}
