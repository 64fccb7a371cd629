//! Finds the blocks that belong together, and the statement that they are the cases of.

use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Name, Tree, Variable};
use rustc_hash::FxHashMap;

use crate::audit::leaves::Leaves;
use crate::audit::locale::Locale;
use crate::audit::scores::Block;
use crate::audit::scores::score::{Score, values_in};
use crate::audit::theorem::{Kind, Theorem};
use crate::logic::{Substitution, sorts};
use crate::parallel;

/// The names in a term, without its constructor patterns.
fn silhouette(locale: &Locale, tree: &Tree, names: &mut Vec<Option<Name>>) {
    match tree.op().filter(|_| !locale.is_pattern(tree)) {
        Some(op) => {
            names.push(Some(locale.symbols().op(op).name));
            tree.args().iter().for_each(|arg| silhouette(locale, arg, names));
        }
        None => names.push(None),
    }
}

/// The silhouette of a block's conclusion, if the block can be compared with others.
fn silhouette_of(block: &Block) -> Option<Vec<Option<Name>>> {
    (!block.stands_alone()).then(|| {
        let mut names = Vec::new();
        silhouette(&block.home, &block.conclusion, &mut names);
        names
    })
}

/// Blocks whose conclusions differ only in constructor patterns. The module of the first includes those of the others.
pub fn families(blocks: Vec<Block>) -> Vec<Vec<Block>> {
    let includes = |outer: &Block, inner: &Block| {
        let (outer, inner) = (&outer.case.flat, &inner.case.flat);
        outer.module == inner.module || outer.modules.contains(&inner.module)
    };
    let mut families: Vec<Vec<Block>> = Vec::new();
    let mut by_silhouette: FxHashMap<Vec<Option<Name>>, Vec<usize>> = FxHashMap::default();
    let silhouettes = parallel::map_runs(blocks.iter().collect(), |run| run.into_iter().map(silhouette_of).collect());
    for (block, names) in blocks.into_iter().zip(silhouettes) {
        let Some(names) = names else {
            families.push(vec![block]);
            continue;
        };
        let alike = by_silhouette.entry(names).or_default();
        let is_kin = |&&index: &&usize| includes(&families[index][0], &block) || includes(&block, &families[index][0]);
        match alike.iter().find(is_kin) {
            Some(&index) if includes(&families[index][0], &block) => families[index].push(block),
            Some(&index) => families[index].insert(0, block),
            None => {
                alike.push(families.len());
                families.push(vec![block]);
            }
        }
    }
    families
}

fn numbered(number: usize, sort: Sort) -> Tree {
    Tree::Var(Variable { name: Name::new(&number.to_string()), sort })
}

/// A term with numbers for the names of its variables, so that variants are equal.
fn canonical(tree: &Tree) -> Tree {
    let variables = tree.variables().into_iter().enumerate();
    variables
        .map(|(number, variable)| (variable, numbered(number, variable.sort)))
        .collect::<Substitution>()
        .apply(tree)
}

/// If a term is a predicate of constructor patterns: that predicate of any arguments.
fn predicate_of(locale: &Locale, tree: &Tree) -> Option<Tree> {
    let symbols = locale.symbols();
    let op: Op = tree.op().filter(|_| tree.args().iter().all(|arg| locale.is_pattern(arg)))?;
    let info = symbols.op(op);
    let given = symbols.sorts_of(tree.args());
    let takes_them = |sorts: &&Vec<Sort>| sorts.len() == given.len() && sorts::all_fit(symbols, &given, sorts);
    let widest = info.ranks.iter().map(|rank| &rank.args).rfind(takes_them).filter(|_| info.builtin.is_none())?;
    Some(Tree::app(op, widest.iter().enumerate().map(|(number, &sort)| numbered(number, sort))))
}

/// The most special term of which all `terms` are instances. `columns` has what each of its variables stands for.
fn common_pattern<'t>(locale: &Locale, terms: Vec<&'t Tree>, columns: &mut Vec<Vec<&'t Tree>>) -> Tree {
    let symbols = locale.symbols();
    let first = terms[0];
    let has_same_top = |term: &&Tree| term.op() == first.op() && term.args().len() == first.args().len();
    match first.op() {
        Some(op) if terms.iter().all(has_same_top) => {
            let column = |place: usize| terms.iter().map(|term| &term.args()[place]).collect();
            Tree::app(op, (0..first.args().len()).map(|place| common_pattern(locale, column(place), columns)))
        }
        _ if first.is_ground() && terms.iter().all(|term| *term == first) => first.clone(),
        _ => {
            let sorts = terms.iter().map(|term| symbols.sort_of(term));
            let sort = sorts.fold(symbols.sort_of(first), |joined, sort| symbols.join(joined, sort));
            if !columns.contains(&terms) {
                columns.push(terms.clone());
            }
            numbered(columns.iter().position(|column| *column == terms).unwrap_or(0), sort)
        }
    }
}

/// If a block is the step of an induction: its hypothesis, of which its conclusion is an instance at larger values.
fn hypothesis_of(locale: &Locale, block: &Block) -> Option<Tree> {
    let conclusion = block.shaped(locale, &block.conclusion);
    let is_step = |hypothesis: &Tree| {
        let Some(values) = values_in(locale, hypothesis, &conclusion) else { return false };
        let grows =
            |(variable, value): &(Variable, Tree)| !value.args().is_empty() && value.contains(&Tree::Var(*variable));
        values.iter().any(grows) && values.iter().all(|(_, value)| locale.is_pattern(value))
    };
    block.hypotheses().find(is_step).as_ref().map(canonical)
}

/// Groups items by a key, in the order in which the keys first come.
fn grouped<T>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> Option<Tree>) -> Vec<(Option<Tree>, Vec<T>)> {
    let mut groups: Vec<(Option<Tree>, Vec<T>)> = Vec::new();
    let mut places = FxHashMap::default();
    for item in items {
        let place = *places.entry(key(&item)).or_insert_with_key(|key| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    groups
}

struct Reader<'r, 'p> {
    locale: Locale<'p>,
    leaves: &'r Leaves<'r>,
    theorems: Vec<Theorem<'p>>,
}

impl<'p> Reader<'_, 'p> {
    /// Attempts that failed do no harm if the other blocks are a proof.
    fn score<'b>(&self, pattern: &Tree, blocks: &[&'b Block<'p>]) -> Score<'b, 'p> {
        let passed: Vec<&Block> = blocks.iter().copied().filter(|block| self.leaves.holds(block.index)).collect();
        let has_both = !passed.is_empty() && passed.len() < blocks.len();
        let without_failures = has_both.then(|| Score::new(self.locale.clone(), pattern, &passed));
        without_failures.filter(Score::is_complete).unwrap_or_else(|| Score::new(self.locale.clone(), pattern, blocks))
    }

    fn add(&mut self, pattern: &Tree, blocks: &[&Block<'p>]) {
        self.theorems.push(self.score(pattern, blocks).into_theorem(self.leaves));
    }

    /// Reads blocks of one `predicate`, or blocks whose conclusions are none.
    fn read(&mut self, predicate: Option<&Tree>, mut blocks: Vec<&Block<'p>>) {
        let has_claim = |blocks: &[&Block]| blocks.iter().any(|block| block.is_symbolic);
        if let Some(score) = predicate.filter(|_| has_claim(&blocks)).map(|general| self.score(general, &blocks))
            && score.is_complete()
        {
            return self.theorems.push(score.into_theorem(self.leaves));
        }
        // The predicate is not proved for all arguments. Then an induction states what it proves in its hypothesis.
        let all = blocks.clone();
        for hypothesis in self.hypotheses(&all) {
            let is_case = |block: &&Block| {
                let values = values_in(&self.locale, &hypothesis, &block.conclusion);
                values.is_some_and(|values| values.iter().all(|(_, value)| self.locale.is_pattern(value)))
            };
            let cases: Vec<&Block> = all.iter().copied().filter(is_case).collect();
            blocks.retain(|block| !is_case(block));
            if !cases.is_empty() {
                self.add(&hypothesis, &cases);
            }
        }
        let variant = |block: &&Block| predicate.is_none().then(|| canonical(&block.conclusion));
        for (_, blocks) in grouped(blocks, variant) {
            if has_claim(&blocks) {
                let conclusions = blocks.iter().map(|block| &block.conclusion).collect();
                self.add(&common_pattern(&self.locale, conclusions, &mut Vec::new()), &blocks);
            } else {
                self.add_examples(&blocks);
            }
        }
    }

    /// The statements that steps have as hypotheses, but for those that are special cases of others.
    fn hypotheses(&self, blocks: &[&Block]) -> Vec<Tree> {
        let is_instance = |general: &Tree, special: &Tree| values_in(&self.locale, general, special).is_some();
        let mut found: Vec<Tree> = Vec::new();
        for hypothesis in blocks.iter().filter_map(|block| hypothesis_of(&self.locale, block)) {
            if !found.iter().any(|known| is_instance(known, &hypothesis)) {
                found.retain(|known| !is_instance(&hypothesis, known));
                found.push(hypothesis);
            }
        }
        found
    }

    /// Closed reductions need no proof, but `==` may have decided one.
    fn add_examples(&mut self, blocks: &[&Block<'p>]) {
        let cases: Vec<usize> = blocks.iter().map(|block| block.index).collect();
        let Some(equality) = self.leaves.equality(&cases, Vec::new()) else { return };
        let first = blocks[0].case;
        let title = self.locale.show(&blocks[0].conclusion);
        let mut theorem = Theorem::new(Kind::Examples, &first.name, &first.span, title, self.locale.clone());
        theorem.findings.push(equality);
        self.theorems.push(theorem);
    }
}

/// The theorems that the blocks of one family claim.
pub fn theorems<'p>(mut family: Vec<Block<'p>>, leaves: &Leaves) -> Vec<Theorem<'p>> {
    let first = &family[0];
    let locale = if first.stands_alone() { first.home.clone() } else { Locale::new(first.home.spec.clone(), &[]) };
    family.iter_mut().for_each(|block| block.move_to(&locale.spec));
    family.sort_by_key(|block| block.index);
    let groups = grouped(&family, |block| predicate_of(&locale, &block.conclusion));
    let mut reader = Reader { locale, leaves, theorems: Vec::new() };
    for (predicate, blocks) in groups {
        reader.read(predicate.as_ref(), blocks);
    }
    reader.theorems
}
