//! Rebuilds a tree of case splits from its leaves, to find the branches that no case covers.
//!
//! A case is a list of facts. Its constants have values already. Its variables are names that it
//! is free to choose: a split on a term's constructor turns them into constants.

use cafe_runtime::signature::Sort;
use cafe_runtime::tree::{Name, Tree, Variable};

use crate::audit::fact::Fact;
use crate::audit::spec::Context;

/// The search ends after this many missing branches.
const MOST_MISSING: usize = 24;
/// How many splits it may make for each fact of the cases.
const SPLITS_PER_FACT: usize = 40;

pub type Case = Vec<Fact>;

pub struct Cover<'p> {
    /// It gains the constants that the splits introduce.
    pub context: Context<'p>,
    /// The branches that are possible and have no case.
    pub missing: Vec<Vec<Fact>>,
    /// The search was cut short, so there may be more.
    pub is_partial: bool,
    /// Some split had cases on two of its branches.
    pub has_branched: bool,
    path: Vec<Fact>,
    /// The names of the constants on the path.
    names: Vec<Name>,
    splits_left: usize,
}

impl<'p> Cover<'p> {
    /// The first split is on the constructors of `subject`, if a case gives it one.
    pub fn of(context: Context<'p>, cases: Vec<Case>, subject: Option<&Tree>) -> Cover<'p> {
        let names = context.added.iter().map(|info| info.name).collect();
        let splits_left = SPLITS_PER_FACT * (cases.iter().map(Vec::len).sum::<usize>() + 8);
        let (missing, path) = Default::default();
        let mut cover = Cover { context, missing, is_partial: false, has_branched: false, path, names, splits_left };
        match subject.filter(|&term| cases.iter().any(|case| cover.shaping(case, term).is_some())) {
            Some(term) => cover.split_constructors(term, cases),
            None => cover.solve(cases),
        }
        cover
    }

    pub fn is_complete(&self) -> bool {
        self.missing.is_empty() && !self.is_partial
    }

    /// Whether a fact gives a term a constructor, or a smaller sort.
    fn is_shaping(&self, fact: &Fact) -> bool {
        let symbols = self.context.symbols();
        let is_lower = |variable: Variable| !symbols.fits(symbols.sort_of(&fact.left), variable.sort);
        fact.is_equality() && (self.context.is_built(&fact.right) || fact.right.variable().is_some_and(is_lower))
    }

    /// The place of the first fact that shapes `term`.
    fn shaping(&self, case: &Case, term: &Tree) -> Option<usize> {
        case.iter().position(|fact| fact.left == *term && self.is_shaping(fact))
    }

    fn solve(&mut self, mut cases: Vec<Case>) {
        if cases.iter().any(Vec::is_empty) {
            return;
        }
        if self.splits_left == 0 || self.missing.len() >= MOST_MISSING {
            self.is_partial = true;
            return;
        }
        self.splits_left -= 1;
        if cases.is_empty() {
            return self.missing.extend((!self.context.is_impossible(&self.path)).then(|| self.path.clone()));
        }
        // The split that most cases take part in is the one nearest the root.
        let mut best: Option<(usize, &Fact)> = None;
        for fact in cases[0].iter().filter(|fact| fact.is_ground()) {
            let count = cases.iter().filter(|case| case.iter().any(|other| other.shares_terms(fact))).count();
            best = best.filter(|best| best.0 >= count).or(Some((count, fact)));
            if count == cases.len() {
                break;
            }
        }
        if best.is_none_or(|best| best.0 < cases.len()) {
            let binds = |fact: &&Fact| self.is_shaping(fact) && !fact.right.is_ground() && fact.left.is_ground();
            for fact in cases.iter().filter_map(|case| case.iter().find(binds)) {
                let count = cases.iter().filter(|case| self.shaping(case, &fact.left).is_some()).count();
                best = best.filter(|best| best.0 > count).or(Some((count, fact)));
            }
        }
        match best.map(|best| best.1.clone()) {
            Some(fact) if fact.is_ground() => self.split_fact(&fact, cases),
            Some(fact) if self.split_membership(&fact, &cases) => {}
            Some(fact) => self.split_constructors(&fact.left, cases),
            None => {
                self.name_variable(&mut cases);
                cafe_runtime::stack::with_room(|| self.solve(cases));
            }
        }
    }

    fn descend(&mut self, fact: Fact, cases: Vec<Case>) {
        self.path.push(fact);
        cafe_runtime::stack::with_room(|| self.solve(cases));
        self.path.pop();
    }

    /// The cases that can apply where `fact` is true, and those where it is false, each without it.
    fn divided(&mut self, fact: &Fact, cases: Vec<Case>) -> [Vec<Case>; 2] {
        let assigns = |it: &Fact| {
            it.right.args().is_empty() && it.right.as_boolean().is_none() && self.context.is_built(&it.right)
        };
        let (mut divided, mut taken) = ([Vec::new(), Vec::new()], [false; 2]);
        for mut case in cases {
            let mut needs = [false; 2];
            case.retain(|other| {
                let is_shared = other.shares_terms(fact);
                needs[usize::from(!other.holds)] |= is_shared;
                !is_shared
            });
            taken = [taken[0] || needs[0], taken[1] || needs[1]];
            let has_other_value =
                || assigns(fact) && case.iter().any(|it| it.holds && it.left == fact.left && assigns(it));
            match needs {
                [true, true] => {}
                [true, false] => divided[0].push(case),
                [false, false] if !has_other_value() => divided.iter_mut().for_each(|side| side.push(case.clone())),
                [false, _] => divided[1].push(case),
            }
        }
        self.has_branched |= taken == [true; 2];
        divided
    }

    fn split_fact(&mut self, fact: &Fact, cases: Vec<Case>) {
        let known = self.path.iter().find(|known| known.shares_terms(fact)).map(|known| known.holds);
        let known = known.or((fact.left == fact.right).then_some(true));
        for (holds, cases) in [true, false].into_iter().zip(self.divided(fact, cases)) {
            if known.is_none_or(|known| known == holds) {
                self.descend(fact.with(holds), cases);
            }
        }
    }

    /// Splits a bag into those that have an element and those of which another case says that they lack it.
    fn split_membership(&mut self, has: &Fact, cases: &[Case]) -> bool {
        let lacks = |fact: &Fact| {
            let is_about = fact.is_ground() && fact.left != has.left && fact.left.contains(&has.left);
            is_about && self.context.says_absent(fact, &has.left, &has.right).is_some()
        };
        if !self.path.iter().any(|known| lacks(&known.with(!known.holds))) {
            let mut candidates = cases.iter().flatten().flat_map(|fact| [fact.with(false), fact.with(true)]);
            let Some(absent) = candidates.find(lacks) else { return false };
            let [if_true, if_false] = self.divided(&absent, cases.to_vec());
            self.descend(absent.clone(), if absent.holds { if_true } else { if_false });
        }
        self.enter(&has.left, &has.right, cases);
        true
    }

    fn split_constructors(&mut self, term: &Tree, mut cases: Vec<Case>) {
        let mut patterns: Vec<Vec<Tree>> = Vec::new();
        for case in &mut cases {
            let Some(place) = self.shaping(case, term) else { continue };
            let pattern = self.linearised(&case[place].right.clone(), &mut Vec::new(), case);
            if !patterns.iter().any(|known| self.context.matches(&known[0], &pattern, &mut Vec::new())) {
                patterns.push(vec![pattern.clone()]);
            }
            case[place].right = pattern;
        }
        self.has_branched |= patterns.len() > 1;
        let others = self.context.missing(&[self.context.symbols().sort_of(term)], &patterns);
        patterns.iter().chain(&others).for_each(|pattern| self.enter(term, &pattern[0], &cases));
    }

    /// A pattern with a new variable for each part that is repeated or no constructor. The case gains what they equal.
    fn linearised(&self, pattern: &Tree, seen: &mut Vec<Tree>, case: &mut Case) -> Tree {
        pattern.replace(&mut |part| {
            if self.context.is_built(part) {
                return None;
            }
            if part.variable().is_some() && !seen.contains(part) {
                seen.push(part.clone());
                return None;
            }
            // No source has a space in a name, and the numbers tell this variable from the case's others.
            let name = format!("_ {} {}", self.splits_left, case.len());
            let variable = Tree::Var(Variable { name: Name::new(&name), sort: self.context.symbols().sort_of(part) });
            case.push(Fact::equal(variable.clone(), part.clone()));
            Some(variable)
        })
    }

    /// The branch in which `term` is `pattern`, with a new constant for each variable.
    fn enter(&mut self, term: &Tree, pattern: &Tree, cases: &[Case]) {
        let outside = self.names.len();
        let value = pattern.replace(&mut |part| Some(self.constant(part.variable()?)));
        let narrowed = cases.iter().filter_map(|case| {
            let (Some(place), mut pairs) = (self.shaping(case, term), Vec::new()) else { return Some(case.clone()) };
            self.context.matches(&case[place].right, &value, &mut pairs).then(|| {
                let others = case[..place].iter().chain(&case[place + 1..]);
                others.map(|fact| fact.map(|tree| tree.substitute(&pairs))).collect()
            })
        });
        self.descend(Fact::equal(term.clone(), value.clone()), narrowed.collect());
        self.names.truncate(outside);
    }

    fn constant(&mut self, Variable { name, sort }: Variable<Sort>) -> Tree {
        let symbols = self.context.symbols();
        let name = match name.starts_with('_') || self.names.contains(&name) {
            false => name,
            true => {
                let stem = symbols.sort(sort).name.to_lowercase();
                let mut names = (1..).map(|number: usize| format!("{stem}#{number}"));
                Name::new(&names.find(|name| !self.names.contains(&Name::new(name))).unwrap_or_default())
            }
        };
        self.names.push(name);
        self.context.declare(name, sort)
    }

    /// Gives a value to a variable of the first case: the term that it names, or else any value at all.
    fn name_variable(&mut self, cases: &mut [Case]) {
        let symbols = self.context.symbols();
        let names = |variable: &Tree, value: &Tree| {
            let fits = variable.variable().is_some_and(|it| symbols.fits(symbols.sort_of(value), it.sort));
            (fits && value.is_ground()).then(|| (variable.clone(), value.clone()))
        };
        let mut equalities = cases[0].iter().filter(|fact| fact.holds);
        let named = equalities.find_map(|it| names(&it.left, &it.right).or_else(|| names(&it.right, &it.left)));
        let count = if named.is_some() { 1 } else { cases.len() };
        let first = cases[0].iter().flat_map(|fact| [&fact.left, &fact.right]).flat_map(Tree::variables).next();
        let pair = Vec::from_iter(named.or_else(|| first.map(|it| (Tree::Var(it), self.constant(it)))));
        for fact in cases[..count].iter_mut().flatten() {
            *fact = fact.map(|tree| tree.substitute(&pair));
        }
    }
}
