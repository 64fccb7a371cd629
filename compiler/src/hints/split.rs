//! Finds the next case split. Each candidate is tried, so the advice can say what it will close.

use rustc_hash::FxHashSet;

use cafe_runtime::heap::Term;
use cafe_runtime::leaf::{Engine, Leaf, Method};
use cafe_runtime::machine::{Machine, Watch};
use cafe_runtime::signature::{Op, OpInfo, Sort};
use cafe_runtime::tree::{Axiom, Name, Tree};

use crate::hints::Failed;

/// How many splits of each [`Source`] are tried.
const MOST_TRIED: usize = 10;
/// Nobody pastes a split on a term with more operators, or into more cases.
const MOST_NODES: usize = 200;
const MOST_CASES: usize = 12;

/// Where a split was found. Of two that do equally well, the earlier kind is suggested.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Source {
    /// In the condition of an equation that matched.
    Blocked,
    /// In the condition of an `if` of the result.
    Branch,
    /// It is an atom of the result.
    Atom,
    /// It is an argument for which an operator's equations may want a constructor.
    Argument,
    /// In a value that the reduction has passed over, as `==` and searches do.
    Passed,
}

/// One case of a split.
pub(super) struct Case {
    /// The constants that it needs, numbered after the leaf's.
    pub fresh: Vec<OpInfo>,
    pub assumption: Axiom,
    /// What the leaf reduces to in this case, if that is decided.
    pub value: Option<bool>,
}

pub(super) struct Split {
    pub source: Source,
    pub cases: Vec<Case>,
}

/// The subterms of `roots`, each once and outer ones first.
pub(super) fn subterms(machine: &Machine, roots: &[Term]) -> Vec<Term> {
    let (mut seen, mut found) = (FxHashSet::default(), roots.to_vec());
    found.retain(|&root| seen.insert(root));
    let mut next = 0;
    while let Some(&term) = found.get(next) {
        found.extend(machine.args(term).iter().filter(|&&arg| seen.insert(arg)));
        next += 1;
    }
    found
}

/// Whether a term is small, ground and free of undecided parts, which would have to be split first.
fn is_splittable(machine: &Machine, term: Term) -> bool {
    let mut pending = vec![term];
    for _ in 0..MOST_NODES {
        let Some(term) = pending.pop() else { return true };
        let is_variable = machine.leaf_tree(term).is_some_and(|leaf| leaf.variable().is_some());
        if is_variable || [Op::IF, Op::DECISION].contains(&machine.op(term)) {
            return false;
        }
        pending.extend_from_slice(machine.args(term));
    }
    false
}

impl Failed<'_> {
    fn case(&self, lhs: Tree, rhs: Tree) -> Case {
        Case { fresh: Vec::new(), assumption: Axiom::equation(lhs, rhs, self.origin), value: None }
    }

    /// The ways to split on whether an atom holds: an equality can be read in either direction.
    fn complements(&self, machine: &mut Machine, atom: Term) -> Vec<Vec<Case>> {
        let (tree, symbols) = (machine.tree(atom), machine.symbols);
        let is_value = |side: &Tree| side.op().is_none_or(|op| symbols.op(op).is_constructor());
        let mut ways = Vec::new();
        if let (Some(Op::EQUALS), [first, second]) = (tree.op(), tree.args()) {
            // The side that is rewritten away should be the one that says less, and else the earlier in print.
            let key = |side: &Tree| (is_value(side), side.args().is_empty(), symbols.show(side));
            let (first, second) = if key(first) <= key(second) { (first, second) } else { (second, first) };
            for (lhs, rhs) in [(first, second), (second, first)] {
                if !is_value(lhs) && !rhs.contains(lhs) {
                    let differs = self.case(Tree::app(Op::EQUALS, [lhs.clone(), rhs.clone()]), Tree::boolean(false));
                    ways.push(vec![self.case(lhs.clone(), rhs.clone()), differs]);
                }
            }
        }
        if ways.is_empty() {
            ways.push(vec![self.case(tree.clone(), Tree::boolean(true)), self.case(tree, Tree::boolean(false))]);
        }
        ways
    }

    /// One case for each constructor of a term's sort, if those make all its values.
    fn constructor_cases(&self, machine: &mut Machine, term: Term) -> Option<Vec<Case>> {
        let (symbols, sort) = (machine.symbols, machine.sort(term));
        let has_subsorts = symbols.sorts.iter().any(|info| info.above.contains(&sort));
        let op = machine.op(term);
        if sort == Sort::BOOL || has_subsorts || op.holds_data() || symbols.op(op).is_constructor() {
            return None;
        }
        let (tree, first, mut cases) = (machine.tree(term), symbols.all_ops().count() as u32, Vec::new());
        for (op, info) in symbols.all_ops() {
            for rank in info.ranks.iter().filter(|rank| rank.constructor && rank.result == sort) {
                let mut fresh: Vec<OpInfo> = Vec::new();
                for &sort in &rank.args {
                    let stem = symbols.sort(sort).name.to_lowercase();
                    let is_free = |name: &String| {
                        symbols.all_ops().all(|known| known.1.name != *name) && fresh.iter().all(|it| it.name != *name)
                    };
                    let name = (1..).map(|count: u32| format!("{stem}{count}")).find(is_free)?;
                    fresh.push(OpInfo::plain(Name::new(&name), Vec::new(), sort));
                }
                let args = (first..first + fresh.len() as u32).map(|index| Tree::constant(Op(index)));
                cases.push(Case { fresh, ..self.case(tree.clone(), Tree::app(op, args)) });
            }
        }
        (1..=MOST_CASES).contains(&cases.len()).then_some(cases)
    }

    /// The splits that might help a reduction that stopped at `result`. `blocked` are undecided conditions.
    pub(super) fn splits(&self, machine: &mut Machine, result: Term, blocked: &[Term], watch: &Watch) -> Vec<Split> {
        let (mut splits, mut seen) = (Vec::<Split>::new(), FxHashSet::default());
        let mut passed: Vec<Term> = watch.blocked.iter().map(|blocked| blocked.condition).collect();
        passed.extend(watch.steps.iter().map(|step| step.result).filter(|&value| value != Term::NONE));
        passed.retain(|&value| result.is_decided() && machine.sort(value) == Sort::BOOL);
        for (source, roots) in [(Source::Blocked, blocked), (Source::Atom, &[result]), (Source::Passed, &passed)] {
            let (parts, mut found) = (subterms(machine, roots), Vec::new());
            for &part in parts.iter().filter(|&&part| machine.op(part) == Op::IF) {
                let source = if source == Source::Atom { Source::Branch } else { source };
                found.extend(machine.atoms(machine.arg(part, 0)).into_iter().map(|atom| (source, atom)));
            }
            for &part in &parts {
                let atom = if machine.op(part) == Op::DECISION { machine.arg(part, 0) } else { part };
                if machine.sort(atom) == Sort::BOOL && !atom.is_decided() {
                    found.push((source, atom));
                }
            }
            for &part in parts.iter().rev().filter(|&&part| machine.overlay.is_defined(machine.op(part))) {
                found.extend(machine.args(part).iter().map(|&arg| (source.max(Source::Argument), arg)));
            }
            for (source, term) in found {
                let has_room = splits.iter().filter(|split| split.source == source).count() < MOST_TRIED;
                if has_room && !term.is_decided() && is_splittable(machine, term) && seen.insert(term) {
                    let ways = match machine.sort(term) {
                        Sort::BOOL => self.complements(machine, term),
                        _ => Vec::from_iter(self.constructor_cases(machine, term)),
                    };
                    splits.extend(ways.into_iter().map(|cases| Split { source, cases }));
                }
            }
        }
        splits
    }

    /// What the leaf reduces to in one case, or `None` if that hits a limit.
    fn try_case(&self, engine: Engine, case: &Case) -> Option<Option<bool>> {
        let mut leaf = Leaf { method: if self.is_goal() { Method::Discharge } else { self.method }, ..self.0.clone() };
        leaf.added.extend_from_slice(&case.fresh);
        leaf.assumptions.insert(0, case.assumption.clone());
        let mut value = None;
        Failed(&leaf).observe(engine, &mut |machine| {
            let result = leaf.evaluate(machine);
            value = Some(result.is_decided().then_some(result == Term::TRUE));
        });
        value
    }

    /// The split that closes every case; or else the likeliest of those that end in no `false`.
    pub(super) fn best_split(&self, engine: Engine, splits: Vec<Split>) -> Option<Split> {
        let mut best = None;
        'splits: for mut split in splits {
            for case in &mut split.cases {
                let Some(value) = self.try_case(engine, case) else { continue 'splits };
                case.value = value;
            }
            let (open, refutes) = (split.cases.len() - split.count(true), split.count(false) > 0);
            if open == 0 {
                return Some(split);
            }
            // Constructors can be split on for ever, so they come last.
            let rank =
                (split.source == Source::Argument, refutes && split.source != Source::Blocked, split.source, open);
            let is_idle = split.source == Source::Passed && split.count(true) == 0;
            if !is_idle && best.as_ref().is_none_or(|(least, _)| rank < *least) {
                best = Some((rank, split));
            }
        }
        best.map(|(_, split)| split)
    }
}

impl Split {
    /// How many cases reduce to this value.
    pub fn count(&self, value: bool) -> usize {
        self.cases.iter().filter(|case| case.value == Some(value)).count()
    }
}
