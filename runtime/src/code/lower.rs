//! Lowers the terms of one rule to matching plans and expressions.

use crate::code::sharing::{Anticipation, share_with_later};
use crate::code::variants::{COFACTOR, REST};
use crate::code::{Body, Expr, Guard, Part, Pattern, Route, Slot, Usage, Variant, shortcut};
use crate::signature::{Builtin, Op, Sort, Symbols};
use crate::tree::{Name, Tree, Variable};

/// Stands for a slot that holds no variable's value.
pub const UNNAMED: Variable = Variable { name: Name::fixed(""), sort: Sort::ANY };

/// The state of lowering one rule: which variables are bound so far, and in which slots.
pub struct Lowering<'a> {
    symbols: Symbols<'a>,
    usage: &'a [Usage],
    forbidden: &'a [Vec<(Variable, Op)>],
    /// The variable in each slot.
    pub bound: Vec<Variable>,
    /// The term is evaluated once and binds nothing, so what is only built need not be taken apart.
    is_for_one_use: bool,
}

impl<'a> Lowering<'a> {
    pub fn new(symbols: Symbols<'a>, usage: &'a [Usage], rule: Option<&'a Variant>) -> Self {
        let forbidden = rule.map_or(&[][..], |rule| &rule.forbidden);
        Lowering { symbols, usage, forbidden, bound: Vec::new(), is_for_one_use: false }
    }

    /// The expression that reduces a term by itself, outside any rule.
    pub(crate) fn term(symbols: Symbols<'a>, usage: &'a [Usage], tree: &Tree) -> Expr {
        Lowering { is_for_one_use: true, ..Lowering::new(symbols, usage, None) }.expr(tree)
    }

    pub fn slot(&self, variable: Variable) -> Option<Slot> {
        self.bound.iter().position(|&bound| bound == variable)
    }

    pub fn bind(&mut self, variable: Variable) -> Slot {
        self.bound.push(variable);
        self.bound.len() - 1
    }

    /// Whether the argument is reduced only when a pattern looks inside it.
    pub fn is_on_demand(symbols: Symbols, op: Op, position: usize) -> bool {
        symbols.op(op).strategy.as_ref().is_some_and(|strategy| strategy.contains(&-(position as i32 + 1)))
    }

    /// Whether a flattened term matches in at most one way, with nothing to reduce.
    pub fn is_exact(symbols: Symbols, tree: &Tree) -> bool {
        !tree.any(&mut |tree| {
            let Some(op) = tree.op() else { return false };
            let info = symbols.op(op);
            !info.theory.is_free() || info.strategy.as_ref().is_some_and(|list| list.iter().any(|&entry| entry < 0))
        })
    }

    /// The plan for a flattened term. Plans must be matched in the order they were made.
    pub fn pattern(&mut self, tree: &Tree) -> Pattern {
        let (op, args) = match (tree, tree.variable()) {
            (_, Some(variable)) => {
                return self
                    .slot(variable)
                    .map_or_else(|| Pattern::Bind(self.bind(variable), variable.sort), Pattern::Same);
            }
            (Tree::App(op, args), _) => (*op, args),
            _ => return Pattern::Leaf(tree.clone()),
        };
        let theory = self.symbols.theory(op, args);
        if op == Op::POLYNOMIAL {
            self.polynomial(&args[0])
        } else if theory.assoc && theory.comm {
            Pattern::Bag(op, self.bag(op, args))
        } else if theory.assoc {
            Pattern::Sequence(op, args.iter().flat_map(|arg| self.parts(op, arg, 1)).collect())
        } else if theory.comm || theory.collapses {
            Pattern::Pair(op, args.iter().map(|arg| self.pattern(arg)).collect())
        } else if Self::is_exact(self.symbols, tree) {
            Pattern::Exact(op, args.iter().map(|arg| self.pattern(arg)).collect())
        } else {
            let mut order: Vec<usize> = (0..args.len()).collect();
            order.sort_by_key(|&at| {
                (Self::is_on_demand(self.symbols, op, at), !Self::is_exact(self.symbols, &args[at]))
            });
            Pattern::Free(op, order.into_iter().map(|at| (at, self.argument(op, at, &args[at]))).collect())
        }
    }

    /// The plan for the argument of a free operator at `position`.
    pub fn argument(&mut self, op: Op, position: usize, tree: &Tree) -> Pattern {
        let pattern = self.pattern(tree);
        match Self::is_on_demand(self.symbols, op, position) && tree.variable().is_none() {
            true => Pattern::Demand(Box::new(pattern)),
            false => pattern,
        }
    }

    /// Whether a variable can stand for several arguments of `op`, and whether for none.
    fn capacity(&self, op: Op, variable: Variable) -> (bool, bool) {
        let info = self.symbols.op(op);
        let identity = info.theory.identity.as_ref().filter(|_| info.theory.collapses && variable.sort != Sort::ANY);
        let loops = self.forbidden.iter().any(|set| set[..] == [(variable, op)]);
        (
            info.ranks.iter().any(|rank| self.symbols.fits(rank.result, variable.sort)),
            !loops && identity.is_some_and(|identity| self.symbols.fits(self.symbols.sort_of(identity), variable.sort)),
        )
    }

    /// Whether an application inside `op` can collapse to an application of `op` or to its identity.
    fn collapses_into(&self, op: Op, tree: &Tree) -> bool {
        let Some(inner) = tree.op().filter(|&inner| inner != op && self.symbols.op(inner).theory.collapses) else {
            return false;
        };
        let vanishes = |arg: &&Tree| {
            arg.variable().is_some_and(|variable| self.capacity(inner, variable).1) || self.collapses_into(inner, arg)
        };
        let identity = self.symbols.op(op).theory.identity.as_deref();
        let spreads = |arg: &Tree| match arg.variable() {
            Some(variable) => self.capacity(op, variable) != (false, false),
            None => arg.op() == Some(op) || Some(arg) == identity || self.collapses_into(op, arg),
        };
        match tree.args().iter().filter(|arg| !vanishes(arg)).collect::<Vec<&Tree>>()[..] {
            [] => tree.args().iter().any(spreads) || self.symbols.op(inner).theory.identity.as_deref() == identity,
            [staying] => spreads(staying),
            _ => false,
        }
    }

    fn parts(&mut self, op: Op, tree: &Tree, times: usize) -> Vec<Part> {
        if !self.collapses_into(op, tree) {
            return vec![self.part(op, tree, times)];
        }
        let (slot, may_be_empty) = (self.bind(UNNAMED), self.symbols.op(op).theory.collapses);
        vec![Part::Many { slot, sort: Sort::ANY, times: 1, may_be_empty }, Part::Within(slot, self.pattern(tree))]
    }

    fn part(&mut self, op: Op, tree: &Tree, times: usize) -> Part {
        let Some(variable) = tree.variable() else { return Part::One(self.pattern(tree)) };
        match (self.slot(variable), self.capacity(op, variable)) {
            (Some(slot), _) => Part::Known(slot),
            (None, (false, false)) => Part::One(self.pattern(tree)),
            (None, (_, may_be_empty)) => {
                Part::Many { slot: self.bind(variable), sort: variable.sort, times, may_be_empty }
            }
        }
    }

    /// Takes the parts with the fewest choices first: bound variables, applications, variables
    /// for one element, repeated variables, and last the variable that gets what is left.
    fn bag(&mut self, op: Op, args: &[Tree]) -> Vec<Part> {
        let mut left: Vec<&Tree> = args.iter().collect();
        let mut parts = Vec::new();
        while !left.is_empty() {
            let times = |tree: &Tree| left.iter().filter(|other| **other == tree).count();
            let choices = |tree: &Tree| match tree.variable() {
                Some(variable) if self.slot(variable).is_some() => 0,
                None if self.collapses_into(op, tree) => 3,
                None => 1,
                Some(variable) if self.capacity(op, variable) == (false, false) => 2,
                Some(_) if times(tree) > 1 => 3,
                Some(variable) => 4 + usize::from(variable == REST),
            };
            let next = (0..left.len()).min_by_key(|&index| choices(left[index])).unwrap_or(0);
            let tree = left[next];
            let taken = self.parts(op, tree, if tree.variable().is_some() { times(tree) } else { 1 });
            left.remove(next);
            if matches!(taken[..], [Part::Many { .. }]) {
                left.retain(|other| *other != tree);
            }
            parts.extend(taken);
        }
        parts
    }

    fn polynomial(&mut self, lhs: &Tree) -> Pattern {
        if lhs.op() == Some(Op::AND) {
            let atoms = lhs.args().iter().map(|atom| self.pattern(atom)).collect();
            return Pattern::Product { atoms, cofactor: self.bind(COFACTOR), rest: self.bind(REST) };
        }
        let mut distinct: Vec<&Tree> = Vec::new();
        let mut monomials = Vec::new();
        for summand in lhs.args() {
            let mut monomial = Vec::new();
            for atom in summand.operands(Op::AND).into_iter().filter(|atom| atom.as_boolean().is_none()) {
                monomial.push(distinct.iter().position(|seen| *seen == atom).unwrap_or_else(|| {
                    distinct.push(atom);
                    distinct.len() - 1
                }));
            }
            monomials.push(monomial);
        }
        let atoms = distinct.into_iter().map(|atom| self.pattern(atom)).collect();
        Pattern::Sum { atoms, monomials, rest: self.bind(REST) }
    }

    /// The expression that reduces a term.
    pub fn expr(&self, tree: &Tree) -> Expr {
        let Tree::App(op, args) = tree else {
            return tree
                .variable()
                .and_then(|variable| self.slot(variable))
                .map_or_else(|| Expr::Leaf(tree.clone()), Expr::Force);
        };
        let (op, theory) = (*op, &self.symbols.op(*op).theory);
        if op == Op::IF {
            return Expr::If(Box::new([0, 1, 2].map(|position| self.expr(&args[position]))));
        }
        if theory.assoc && theory.domain.is_none() && self.usage[op.0 as usize].route == Route::Inert {
            // With no equation to try on the inner groups, the whole is built at once.
            return Expr::Call(op, tree.operands(op).into_iter().map(|arg| self.expr(arg)).collect());
        }
        // Like the reference, reduce a bag from its right end whatever its parentheses say.
        let regrouped = theory.assoc && (theory.comm || args.len() > 2);
        if regrouped && theory.domain.is_none() {
            let mut operands = tree.operands(op);
            let last = operands.pop().unwrap_or(tree);
            let mut right = (self.operand(op, 1, last), self.is_boolean(op, last));
            for left in operands.into_iter().rev() {
                right = (
                    self.call(op, vec![self.operand(op, 0, left), right.0], right.1),
                    right.1 && self.is_boolean(op, left),
                );
            }
            return right.0;
        }
        let operands = args.iter().enumerate().map(|(position, arg)| self.operand(op, position, arg)).collect();
        self.call(op, operands, args.last().is_some_and(|last| self.is_boolean(op, last)))
    }

    /// Whether an operand of a connective is well sorted. One that is not keeps the whole stuck.
    fn is_boolean(&self, op: Op, operand: &Tree) -> bool {
        shortcut(op).is_some() && self.symbols.fits(self.symbols.sort_of(operand), Sort::BOOL)
    }

    fn call(&self, op: Op, operands: Vec<Expr>, may_skip_last: bool) -> Expr {
        if !may_skip_last || self.usage[op.0 as usize].lazy != 0 {
            return Expr::Call(op, operands);
        }
        <Box<[Expr; 2]>>::try_from(operands)
            .map_or_else(|operands| Expr::Call(op, operands), |pair| Expr::Shortcut(op, pair))
    }

    fn operand(&self, op: Op, position: usize, tree: &Tree) -> Expr {
        if self.usage[op.0 as usize].is_lazy(position) { self.quote(tree) } else { self.expr(tree) }
    }

    /// The expression that builds a term without reducing it.
    pub fn quote(&self, tree: &Tree) -> Expr {
        match (tree, tree.variable().and_then(|variable| self.slot(variable))) {
            (_, Some(slot)) => Expr::Var(slot),
            (Tree::App(op, args), _) if !self.is_for_one_use => {
                Expr::Quote(*op, args.iter().map(|arg| self.quote(arg)).collect())
            }
            _ => Expr::Leaf(tree.clone()),
        }
    }

    fn is_match(&self, tree: &Tree) -> bool {
        tree.op().is_some_and(|op| self.symbols.op(op).builtin == Some(Builtin::Matches))
    }

    /// Splits a condition at the conjunctions above its `:=` tests.
    fn conjuncts<'t>(&self, tree: &'t Tree, found: &mut Vec<&'t Tree>) {
        let joins = tree.op().is_some_and(|op| self.symbols.is_conjunction(op));
        match joins && tree.any(&mut |part| self.is_match(part)) {
            true => tree.args().iter().for_each(|arg| self.conjuncts(arg, found)),
            false => found.push(tree),
        }
    }

    /// Lowers the rest of a rule, once all of its left side has been planned.
    pub fn body(&mut self, rule: &Variant) -> Body {
        let slots = |set: &Vec<(Variable, Op)>| {
            set.iter().filter_map(|&(variable, op)| Some((self.slot(variable)?, op))).collect()
        };
        let mut guards: Vec<Guard> = rule.forbidden.iter().map(slots).map(Guard::NotAllIdentity).collect();
        let variables = || rule.lhs.variables().into_iter().filter_map(|variable| self.slot(variable)).collect();
        guards.extend(rule.otherwise.then(variables).map(Guard::Otherwise));
        guards.extend(rule.wider_rank.map(|rank| Guard::Uncomputed { redex: self.quote(&rule.lhs), rank }));
        let mut conjuncts = Vec::new();
        rule.condition.iter().for_each(|condition| self.conjuncts(condition, &mut conjuncts));
        let guarded = conjuncts.iter().rposition(|conjunct| self.is_match(conjunct)).map_or(0, |last| last + 1);
        for conjunct in conjuncts.drain(..guarded) {
            guards.push(if self.is_match(conjunct) {
                let value = self.expr(&conjunct.args()[1]);
                Guard::Matches(self.pattern(&conjunct.args()[0].flattened(self.symbols, false)), value)
            } else {
                Guard::Holds(self.expr(conjunct))
            });
        }
        let condition = conjuncts.into_iter().cloned().reduce(|left, right| Tree::app(Op::AND, [left, right]));
        let (mut condition, mut result) = (condition.map(|condition| self.expr(&condition)), self.expr(&rule.rhs));
        let mut forced = Vec::new();
        for expr in condition.iter_mut().chain([&mut result]) {
            Anticipation { symbols: self.symbols, usage: self.usage }.share_with_earlier(expr);
            share_with_later(expr, &mut forced);
        }
        Body { guards, condition, result, gathers: rule.gathers, slots: self.bound.len() }
    }
}
