//! Arranges rules into a decision tree that tries them in their given order.

use cafe_runtime::code::{Lowering, Route, Slot, UNNAMED, Usage, Variant};
use cafe_runtime::signature::{Op, Sort, Symbols};
use cafe_runtime::tree::{Name, Tree, Variable};

use crate::automata::{Arm, Check, Matcher, Node, Rule};
use crate::modules::matches_as_written;

/// Each commutative operator doubles a rule. Beyond this many, the inner ones go to the runtime's matcher.
const MOST_SWAPS: usize = 3;

/// A part of a left side that has yet to be matched with the term in `slot`.
#[derive(Clone)]
struct Cell {
    slot: Slot,
    pattern: Tree,
    /// The operator and position that it is an argument of.
    parent: Option<(Op, usize)>,
    /// Its top operator decides whether it can match.
    switches: bool,
}

struct Row<'r> {
    number: u32,
    rule: &'r Variant,
    cells: Vec<Cell>,
    /// Both orders of each commutative operator inside it have rows of their own.
    is_expanded: bool,
}

struct Builder<'a> {
    symbols: Symbols<'a>,
    usage: &'a [Usage],
    slots: usize,
}

pub(super) fn matcher(symbols: Symbols, usage: &[Usage], op: Op, rules: &[(u32, Variant)]) -> Matcher {
    let is_whole = op == Op::POLYNOMIAL || symbols.op(op).theory.matches_whole();
    let arity = if is_whole { 1 } else { symbols.op(op).arity() };
    let (mut builder, mut rows) = (Builder { symbols, usage, slots: arity }, Vec::new());
    for &(number, ref rule) in rules {
        if is_whole {
            let cells = vec![Cell { slot: 0, pattern: rule.lhs.clone(), parent: None, switches: false }];
            rows.push(Row { number, rule, cells, is_expanded: false });
            continue;
        }
        let is_expanded = builder.swaps(&rule.lhs) <= MOST_SWAPS && rule.gathers.is_none();
        let mut orders: Vec<Tree> = Vec::new();
        for lhs in builder.orders(&rule.lhs, is_expanded) {
            // An order that only renames variables can match nothing new, unless a condition tells them apart.
            let is_covered = |known: &Tree| {
                *known == lhs || (rule.is_decisive() && matches_as_written(symbols, known, &lhs, &mut Vec::new()))
            };
            if !orders.iter().any(is_covered) {
                rows.push(Row { number, rule, cells: builder.cells(&lhs, 0, is_expanded), is_expanded });
                orders.push(lhs);
            }
        }
    }
    let nodes = builder.nodes(rows, arity);
    Matcher { arity, slots: builder.slots, nodes }
}

impl Builder<'_> {
    /// The argument of `tree` at `position`, if a switch can look at its operator.
    fn inspectable<'t>(&self, tree: &'t Tree, position: usize) -> Option<&'t Tree> {
        let arg = &tree.args()[position];
        let is_plain = !self.symbols.op(arg.op()?).theory.matches_whole()
            && !Lowering::is_on_demand(self.symbols, tree.op()?, position);
        is_plain.then_some(arg)
    }

    fn commutes(&self, tree: &Tree) -> bool {
        tree.op().is_some_and(|op| self.symbols.op(op).theory.comm)
    }

    fn swaps(&self, tree: &Tree) -> usize {
        let inner = (0..tree.args().len()).filter_map(|position| self.inspectable(tree, position));
        usize::from(self.commutes(tree)) + inner.map(|arg| self.swaps(arg)).sum::<usize>()
    }

    /// The pattern with its commutative arguments in each order, the written one first.
    fn orders(&self, tree: &Tree, deeply: bool) -> Vec<Tree> {
        let Some(op) = tree.op().filter(|_| self.swaps(tree) > 0) else { return vec![tree.clone()] };
        let mut lists: Vec<Vec<Tree>> = vec![Vec::new()];
        for (position, arg) in tree.args().iter().enumerate() {
            let choices = self
                .inspectable(tree, position)
                .filter(|_| deeply)
                .map_or_else(|| vec![arg.clone()], |arg| self.orders(arg, true));
            lists = lists
                .iter()
                .flat_map(|list| choices.iter().map(|choice| [&list[..], std::slice::from_ref(choice)].concat()))
                .collect();
        }
        let swapped: Vec<Vec<Tree>> =
            lists.iter().filter(|_| self.commutes(tree)).map(|list| list.iter().rev().cloned().collect()).collect();
        lists.into_iter().chain(swapped).map(|args| Tree::app(op, args)).collect()
    }

    fn cells(&self, tree: &Tree, first: Slot, is_expanded: bool) -> Vec<Cell> {
        let cell = |(position, arg): (usize, &Tree)| Cell {
            slot: first + position,
            pattern: arg.clone(),
            parent: tree.op().map(|op| (op, position)),
            switches: self.inspectable(tree, position).is_some_and(|arg| is_expanded || !self.commutes(arg)),
        };
        tree.args().iter().enumerate().map(cell).collect()
    }

    /// The choices for `rows` when `filled` slots are in use.
    fn nodes(&mut self, rows: Vec<Row>, filled: usize) -> Vec<Node> {
        let (mut nodes, mut rows) = (Vec::new(), std::collections::VecDeque::from(rows));
        while let Some(first) = rows.front() {
            // Switch on the slot that the longest run of rules looks at. Within that run, rules in
            // different arms exclude each other, so grouping them keeps the order that matters.
            let run = |slot: Slot| {
                rows.iter().take_while(|row| row.cells.iter().any(|cell| cell.slot == slot && cell.switches)).count()
            };
            let best = first
                .cells
                .iter()
                .filter(|cell| cell.switches)
                .map(|cell| (run(cell.slot), cell.slot))
                .rev()
                .max_by_key(|best| best.0);
            let Some((length, slot)) = best else {
                nodes.extend(rows.pop_front().map(|row| Node::Rule(Box::new(self.rule(row, filled)))));
                continue;
            };
            let mut groups: std::collections::BTreeMap<Op, Vec<Row>> = Default::default();
            for mut row in rows.drain(..length) {
                let pattern = row
                    .cells
                    .extract_if(.., |cell| cell.slot == slot)
                    .next()
                    .expect("each row of the run has it")
                    .pattern;
                row.cells.extend(self.cells(&pattern, filled, row.is_expanded));
                groups.entry(pattern.op().expect("only applications switch")).or_default().push(row);
            }
            let arm = |(op, rows): (Op, Vec<Row>)| {
                let args = filled..filled + self.symbols.op(op).arity();
                Arm { op, then: self.nodes(rows, args.end), args }
            };
            nodes.push(Node::Switch(slot, groups.into_iter().map(arm).collect()));
        }
        nodes
    }

    /// The rule with a slot's own term for each part of its right side that only builds that term again.
    /// A bag or a sequence costs as much to build as it is long.
    fn reuse_subjects(&self, row: &Row, subjects: &[Slot], lowering: &mut Lowering) -> Option<Variant> {
        let is_defined = |part: &Tree| part.op().is_some_and(|op| self.usage[op.0 as usize].route != Route::Inert);
        let mut reusing: Option<Variant> = None;
        for Cell { slot, pattern, .. } in row.cells.iter().filter(|cell| subjects.contains(&cell.slot)) {
            if pattern.op().is_none() || pattern.any(&mut { is_defined }) {
                continue;
            }
            // No source variable has a space in its name.
            let name = Name::new(&format!("slot {slot}"));
            let variable = Variable { name, sort: self.symbols.sort_of(pattern) };
            let mut reuse = |part: &Tree| {
                let is_same = part.op() == pattern.op() && part.flattened(self.symbols, false) == *pattern;
                is_same.then_some(Tree::Var(variable))
            };
            if row.rule.rhs.any(&mut |part| reuse(part).is_some()) {
                let rule = reusing.get_or_insert_with(|| row.rule.clone());
                rule.rhs = rule.rhs.replace(&mut reuse);
                lowering.bound[*slot] = variable;
            }
        }
        reusing
    }

    fn rule(&mut self, row: Row, filled: usize) -> Rule {
        let mut lowering = Lowering::new(self.symbols, self.usage, Some(row.rule));
        lowering.bound = vec![UNNAMED; filled];
        let (mut checks, mut plans, mut subjects) = (Vec::new(), Vec::new(), Vec::new());
        for Cell { slot, pattern, parent, .. } in &row.cells {
            let is_on_demand = parent.is_some_and(|(op, position)| Lowering::is_on_demand(self.symbols, op, position));
            match pattern.variable().map(|variable| (variable, lowering.slot(variable))) {
                Some((_, Some(earlier))) => checks.insert(0, Check::Equal(earlier, *slot)),
                Some((variable, None)) => {
                    lowering.bound[*slot] = variable;
                    checks.extend((variable.sort != Sort::ANY).then_some(Check::Fits(*slot, variable.sort)));
                }
                None if pattern.op().is_none() && !is_on_demand => checks.push(Check::Is(*slot, pattern.clone())),
                None => subjects.push(*slot),
            }
        }
        for cell in row.cells.iter().filter(|cell| subjects.contains(&cell.slot)) {
            plans.push(match cell.parent {
                Some((op, position)) => lowering.argument(op, position, &cell.pattern),
                None => lowering.pattern(&cell.pattern),
            });
        }
        let reusing = self.reuse_subjects(&row, &subjects, &mut lowering);
        let body = lowering.body(reusing.as_ref().unwrap_or(row.rule));
        self.slots = self.slots.max(body.slots);
        Rule { number: row.number, filled, checks, plans, subjects, body }
    }
}
