//! Finds what an induction is on, and whether a use is at a smaller value of it.

use cafe_runtime::signature::Rank;
use cafe_runtime::tree::{Tree, Variable};

use crate::audit::lemmas::Lead;
use crate::audit::lemmas::circles::Change;
use crate::audit::locale::Locale;
use crate::audit::theorem::{Citation, Statement, StatementId, Theorem, Use, has_free_variable, is_free};
use crate::logic::{Fact, Substitution, matching, sorts};

/// The constructor terms that the splits on a path have given to variables.
#[derive(Clone, Default)]
struct Shapes(Substitution);

impl Shapes {
    pub fn of(locale: &Locale, statement: &Tree, path: &[&Fact]) -> Shapes {
        let mut shapes = Substitution::new();
        for fact in path.iter().filter(|fact| fact.is_equality()) {
            let Some(variable) = fact.left.variable().filter(|&variable| shapes.get(variable).is_none()) else {
                continue;
            };
            // Where equations can remove a constructor, only parts that the split has named are smaller than the whole.
            let is_removable = fact.right.op().is_some_and(|op| locale.spec.definitions.is_defined(op));
            let has_old_part =
                fact.right.args().iter().any(|part| part.variable().is_none() || statement.contains(part));
            let value = shapes.apply(&fact.right);
            if locale.is_built(&fact.right) && !(is_removable && has_old_part) && !value.contains(&fact.left) {
                shapes.eliminate(variable, value);
            }
        }
        Shapes(shapes)
    }

    pub fn apply(&self, tree: &Tree) -> Tree {
        self.0.apply(tree)
    }
}

/// Where in a proof a use stands.
#[derive(Clone)]
pub struct Site {
    pub user: StatementId,
    shapes: Shapes,
}

/// The site of each use of a theorem.
pub fn sites(index: usize, theorem: &Theorem) -> Vec<Site> {
    let root = Site { user: StatementId { theorem: index, statement: 0 }, shapes: Shapes::default() };
    let mut sites = vec![root; theorem.uses.len()];
    for (number, statement) in theorem.statements.iter().enumerate() {
        statement.sketch.visit(&mut Vec::new(), &mut |sketch, path| {
            if !sketch.uses.is_empty() {
                let shapes = Shapes::of(&theorem.locale, &statement.formula, path);
                let site = Site { user: StatementId { theorem: index, statement: number }, shapes };
                sketch.uses.iter().for_each(|&used| sites[used] = site.clone());
            }
        });
    }
    sites
}

fn is_recursive(locale: &Locale, variable: Variable) -> bool {
    let symbols = locale.symbols();
    let recurses = |rank: &Rank| rank.args.iter().any(|&arg| symbols.kind(arg) == symbols.kind(variable.sort));
    locale.spec.constructors.of_sort(symbols, variable.sort).into_iter().any(|(_, rank)| recurses(rank))
}

/// The variables that an induction could be on: those that the proof splits, in that order, and then the others.
fn candidates(locale: &Locale, statement: &Statement) -> (Vec<Variable>, Vec<Variable>) {
    let mut others = statement.formula.variables();
    others.retain(|&variable| is_recursive(locale, variable));
    let mut split = Vec::new();
    statement.sketch.visit(&mut Vec::new(), &mut |_, path| {
        for fact in path.iter().rev().take(2).rev().filter(|fact| fact.is_equality() && locale.is_built(&fact.right)) {
            split.extend(others.extract_if(.., |variable| fact.left.variable() == Some(*variable)));
        }
    });
    (split, others)
}

/// How a value compares with a variable of the statement, by the shapes alone.
fn compare(site: &Site, value: Option<&Tree>, variable: Variable) -> Change {
    let whole = site.shapes.apply(&Tree::Var(variable));
    match value.filter(|value| !has_free_variable(value)).map(|value| site.shapes.apply(value)) {
        // The leaf may choose a value that is left free.
        None => Change::Same,
        Some(value) if value == whole => Change::Same,
        Some(value) if whole.contains(&value) => Change::Smaller(None),
        Some(_) => Change::Unknown,
    }
}

/// A lexicographic measure for a statement that uses itself: each entry stays the same in the uses that the earlier
/// entries leave, or gets smaller.
fn by_own_uses(locale: &Locale, statement: &Statement, mut uses: Vec<(&Site, &Citation)>) -> Vec<Variable> {
    let (split, others) = candidates(locale, statement);
    let change = |(site, citation): &(&Site, &Citation), variable: Variable| {
        compare(site, citation.values.get(variable), variable)
    };
    let mut measure = Vec::new();
    while !uses.is_empty() {
        let falls = |&&variable: &&Variable| {
            let changes: Vec<Change> = uses.iter().map(|used| change(used, variable)).collect();
            !changes.contains(&Change::Unknown) && changes.contains(&Change::Smaller(None))
        };
        let Some(&variable) = split.iter().find(falls) else {
            // The kernel may still see a descent: at a value that the leaf chooses, or by arithmetic.
            let is_number = |variable: &&Variable| sorts::is_natural(locale.symbols(), &Tree::Var(**variable));
            let changes = |variable: &&Variable| uses.iter().any(|used| change(used, **variable) == Change::Unknown);
            let rest = split.iter().chain(others.iter().filter(is_number).filter(changes));
            let rest: Vec<Variable> = rest.filter(|variable| !measure.contains(*variable)).copied().collect();
            measure.extend(rest);
            break;
        };
        uses.retain(|used| change(used, variable) == Change::Same);
        measure.push(variable);
    }
    measure
}

/// A statement that does not use itself may lie on a circle of others. It takes the variable that it passes to them.
fn by_lemmas(theorems: &[Theorem], id: StatementId, leads: &[Lead]) -> Option<Variable> {
    let theorem = &theorems[id.theorem];
    let (split, others) = candidates(&theorem.locale, &theorem.statements[id.statement]);
    let is_passed = |variable: &&Variable| {
        leads.iter().filter(|lead| lead.site.user == id).any(|lead| {
            let first_entry = |citation: &Citation| measure_at(theorems, citation).into_iter().next().flatten();
            let mut values = lead.citations.iter().filter_map(first_entry);
            values.any(|value| compare(&lead.site, Some(&value), **variable) != Change::Unknown)
        })
    };
    let all = || split.iter().chain(&others);
    all().find(is_passed).or_else(|| all().next()).copied()
}

/// Gives a measure to each statement whose guard has not given it one.
pub fn infer(theorems: &mut [Theorem], leads: &[Vec<Lead>]) {
    let mut unmeasured = Vec::new();
    for (index, (theorem, leads)) in theorems.iter_mut().zip(leads).enumerate() {
        for (number, statement) in
            theorem.statements.iter_mut().enumerate().filter(|(_, statement)| statement.measure.is_empty())
        {
            let id = StatementId { theorem: index, statement: number };
            let here = leads.iter().filter(|lead| lead.site.user == id);
            let own =
                here.filter_map(|lead| Some((&lead.site, lead.citations.iter().find(|citation| citation.id == id)?)));
            statement.measure =
                by_own_uses(&theorem.locale, statement, own.collect()).into_iter().map(Tree::Var).collect();
            unmeasured.extend(statement.measure.is_empty().then_some(id));
        }
    }
    for id in unmeasured {
        let measure = by_lemmas(theorems, id, &leads[id.theorem]).map(Tree::Var);
        theorems[id.theorem].statements[id.statement].measure.extend(measure);
    }
}

/// A term of a cited statement as it is at the instance, if the user's module has it.
fn at_instance(theorems: &[Theorem], citation: &Citation, tree: &Tree) -> Option<Tree> {
    let carried = match &citation.bridge {
        Some(_) if theorems[citation.id.theorem].locale.is_local(tree) => return None,
        Some(bridge) => bridge.carry(tree)?,
        None => tree.clone(),
    };
    let is_bound = carried.variables().into_iter().all(|variable| citation.values.get(variable).is_some());
    is_bound.then(|| citation.values.apply(&carried))
}

/// The entries of a cited statement's measure. One that depends on a free variable has no value.
fn measure_at(theorems: &[Theorem], citation: &Citation) -> Vec<Option<Tree>> {
    let measure = &theorems[citation.id.theorem].statements[citation.id.statement].measure;
    let value = |entry: &Tree| {
        at_instance(theorems, citation, entry).filter(|value| !value.variables().into_iter().any(is_free))
    };
    measure.iter().map(value).collect()
}

/// How the measure of a cited instance compares with that of its user.
pub fn change(theorems: &[Theorem], site: &Site, used: &Use, citation: &Citation) -> Change {
    let user = &theorems[site.user.theorem];
    let lemma = &theorems[citation.id.theorem].statements[citation.id.statement];
    if let Some(guard) = &used.guard {
        let subject = lemma.guarded.as_ref().or(lemma.measure.first());
        let is_foreign = |subject: &&Tree| {
            citation.id.theorem != site.user.theorem && theorems[citation.id.theorem].locale.is_local(subject)
        };
        let value =
            subject.filter(|subject| !is_foreign(subject)).and_then(|subject| at_instance(theorems, citation, subject));
        let is_guarded = value.is_some_and(|value| matching::are_equal(user.locale.symbols(), &value, &guard.smaller));
        return if is_guarded { Change::Smaller(Some(guard.order.clone())) } else { Change::Unknown };
    }
    let own = &user.statements[site.user.statement].measure;
    let values = measure_at(theorems, citation);
    for (entry, value) in own.iter().zip(&values) {
        let Some(value) = value else { return Change::Unknown };
        let (part, whole) = (site.shapes.apply(value), site.shapes.apply(entry));
        if part != whole {
            return if user.locale.size_order().is_smaller(&part, &whole) {
                Change::Smaller(None)
            } else {
                Change::Unknown
            };
        }
    }
    if own.len() == values.len() && !own.is_empty() { Change::Same } else { Change::Unknown }
}
