//! Finds the values that a set of patterns leaves out.

use cafe_runtime::signature::{Op, Sort, Symbols};
use cafe_runtime::tree::Tree;
use rustc_hash::FxHashMap;

use crate::logic::constructors::wildcard;
use crate::logic::{Constructors, Form};

/// More missing patterns than this are reported as one that covers them all.
const MOST_MISSING: usize = 64;
const MOST_STEPS: usize = 20_000;

/// Tuples of patterns for all the values of `sorts` that match no row. No variable may occur twice in a row.
pub fn missing(constructors: &Constructors, symbols: Symbols, sorts: &[Sort], rows: &[Vec<Tree>]) -> Vec<Vec<Tree>> {
    let columns: Vec<Column> = sorts.iter().map(|&sort| Column::whole(sort)).collect();
    let flat = |row: &Vec<Tree>| row.iter().map(|pattern| pattern.flattened(symbols, false)).collect();
    Search { constructors, symbols, steps_left: MOST_STEPS }.uncovered(&columns, rows.iter().map(flat).collect())
}

/// The values that a pattern has to cover.
#[derive(Clone, Copy)]
struct Column {
    sort: Sort,
    /// Only the elements of the sort's associative constructor.
    is_element: bool,
}

impl Column {
    fn whole(sort: Sort) -> Column {
        Column { sort, is_element: false }
    }
}

fn wildcards(columns: &[Column]) -> Vec<Tree> {
    columns.iter().map(|column| wildcard(column.sort)).collect()
}

/// One branch of the split of a column.
enum Branch {
    Form(Form),
    /// One element joined to the rest by an associative constructor.
    Joined {
        op: Op,
        sort: Sort,
        element_is_last: bool,
    },
}

impl Branch {
    fn columns(&self) -> Vec<Column> {
        match *self {
            Branch::Form(Form::Built(_, ref rank)) => rank.args.iter().copied().map(Column::whole).collect(),
            Branch::Form(_) => Vec::new(),
            Branch::Joined { sort, .. } => vec![Column { sort, is_element: true }, Column::whole(sort)],
        }
    }

    fn term(&self, parts: &[Tree]) -> Tree {
        match self {
            Branch::Joined { op, element_is_last: true, .. } => Tree::app(*op, parts.iter().rev().cloned()),
            Branch::Joined { op, .. } | Branch::Form(Form::Built(op, _)) => Tree::app(*op, parts.iter().cloned()),
            Branch::Form(form) => form.pattern(),
        }
    }
}

/// Rows by their first pattern, so that each of many constructors need not look at all of them.
struct Index<'r> {
    all: &'r [Vec<Tree>],
    /// The rows that only values with one operator on top can match.
    by_op: FxHashMap<Op, Vec<&'r Vec<Tree>>>,
    others: Vec<&'r Vec<Tree>>,
}

impl<'r> Index<'r> {
    fn new(symbols: Symbols, all: &'r [Vec<Tree>]) -> Index<'r> {
        let mut index = Index { all, by_op: FxHashMap::default(), others: Vec::new() };
        for row in all {
            match row[0].op().filter(|&op| symbols.op(op).theory.identity.is_none()) {
                Some(op) => index.by_op.entry(op).or_default().push(row),
                None => index.others.push(row),
            }
        }
        index
    }

    fn rows_for(&self, branch: &Branch) -> Vec<&'r Vec<Tree>> {
        match branch {
            Branch::Form(Form::Built(op, _)) => {
                self.by_op.get(op).into_iter().flatten().chain(&self.others).copied().collect()
            }
            _ => self.all.iter().collect(),
        }
    }
}

struct Search<'a> {
    constructors: &'a Constructors,
    symbols: Symbols<'a>,
    steps_left: usize,
}

impl<'a> Search<'a> {
    fn identity(&self, op: Op) -> Option<&'a Tree> {
        self.symbols.op(op).theory.identity.as_deref()
    }

    /// Whether a pattern matches every value of a sort.
    fn is_total(&self, pattern: &Tree, sort: Sort) -> bool {
        match pattern.op().and_then(|op| self.identity(op)) {
            Some(identity) => {
                let may_vanish = |arg: &Tree| self.is_total(arg, self.symbols.sort_of(identity));
                pattern.args().iter().all(may_vanish) && pattern.args().iter().any(|arg| self.is_total(arg, sort))
            }
            None => pattern.variable().is_some_and(|variable| self.symbols.fits(sort, variable.sort)),
        }
    }

    fn uncovered(&mut self, columns: &[Column], rows: Vec<Vec<Tree>>) -> Vec<Vec<Tree>> {
        let covers_all =
            |row: &Vec<Tree>| row.iter().zip(columns).all(|(pattern, column)| self.is_total(pattern, column.sort));
        if rows.iter().any(covers_all) {
            return Vec::new();
        }
        if columns.is_empty() || self.steps_left == 0 {
            return vec![wildcards(columns)];
        }
        self.steps_left -= 1;
        let mut found = Vec::new();
        let index = Index::new(self.symbols, &rows);
        for branch in self.branches(columns[0], &rows) {
            let parts = branch.columns();
            let mut narrowed = Vec::new();
            for row in index.rows_for(&branch) {
                let ways = self.narrowed(&row[0], &branch);
                narrowed.extend(ways.into_iter().map(|args| [&args[..], &row[1..]].concat()));
            }
            for tuple in self.uncovered(&[&parts[..], &columns[1..]].concat(), narrowed) {
                let (args, others) = tuple.split_at(parts.len());
                found.push([&[branch.term(args)], others].concat());
            }
        }
        if found.len() > MOST_MISSING { vec![wildcards(columns)] } else { found }
    }

    /// A sequence is empty or has a first element; or a last, if the patterns look there.
    fn branches(&self, column: Column, rows: &[Vec<Tree>]) -> Vec<Branch> {
        let sort = column.sort;
        if !column.is_element && rows.iter().all(|row| self.is_total(&row[0], sort)) {
            return vec![Branch::Form(Form::Any(sort))];
        }
        let Some(op) = self.constructors.joiner(self.symbols, sort) else {
            return self.constructors.forms(self.symbols, sort).into_iter().map(Branch::Form).collect();
        };
        let shortest = match self.identity(op) {
            Some(identity) if !column.is_element => vec![Form::Value(identity.clone())],
            _ => self.constructors.elements(self.symbols, sort, op),
        };
        let mut joined = rows.iter().map(|row| &row[0]).filter(|pattern| pattern.op() == Some(op));
        let element_is_last =
            joined.all(|pattern| pattern.args().last().is_some_and(|last| !self.is_total(last, sort)));
        let longer = (!column.is_element).then_some(Branch::Joined { op, sort, element_is_last });
        shortest.into_iter().map(Branch::Form).chain(longer).collect()
    }

    /// The ways in which a pattern matches the values of one branch, each as patterns for the parts.
    fn narrowed(&self, pattern: &Tree, branch: &Branch) -> Vec<Vec<Tree>> {
        let sort = match branch {
            Branch::Form(Form::Any(sort)) | Branch::Joined { sort, .. } => *sort,
            Branch::Form(Form::Value(value)) => self.symbols.sort_of(value),
            Branch::Form(Form::Built(_, rank)) => rank.result,
        };
        if self.is_total(pattern, sort) {
            return vec![wildcards(&branch.columns())];
        }
        let args = pattern.args();
        match *branch {
            Branch::Form(Form::Value(ref value)) if value == pattern => vec![Vec::new()],
            Branch::Form(Form::Built(op, ref rank)) if pattern.op() == Some(op) && args.len() == rank.args.len() => {
                let swapped = self.symbols.theory(op, args).comm.then(|| args.iter().rev().cloned().collect());
                std::iter::once(args.to_vec()).chain(swapped).collect()
            }
            Branch::Joined { op, element_is_last, .. } if pattern.op() == Some(op) => {
                Vec::from_iter(self.element_and_rest(op, args.to_vec(), sort, element_is_last))
            }
            Branch::Joined { op, .. } => {
                Vec::from_iter(self.identity(op).map(|identity| vec![pattern.clone(), identity.clone()]))
            }
            Branch::Form(_) => Vec::new(),
        }
    }

    fn element_and_rest(&self, op: Op, mut operands: Vec<Tree>, sort: Sort, from_end: bool) -> Option<Vec<Tree>> {
        if self.symbols.op(op).theory.comm {
            operands.sort_by_key(|operand| self.is_total(operand, sort) != from_end);
        }
        let mut take = || if from_end || operands.is_empty() { operands.pop() } else { Some(operands.remove(0)) };
        let mut element = take()?;
        // A variable in front may be empty, and then the next operand is the element.
        if self.identity(op).is_some() && self.is_total(&element, sort) {
            element = take()?;
        }
        let rest = if operands.len() > 1 { Some(Tree::app(op, operands)) } else { operands.pop() };
        Some(vec![element, rest.or(self.identity(op).cloned())?])
    }
}
