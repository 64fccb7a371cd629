//! Turns an axiom into the rules that together give it its meaning modulo the attributes.

use crate::code::subsumption::subsumes;
use crate::signature::{Op, Sort, Symbols};
use crate::tree::{Axiom, Name, Relation, Tree, Variable};

/// Stand for what an extended rule does not touch. No source variable has a space in its name.
pub(crate) const REST: Variable = Variable { name: Name::fixed("the rest"), sort: Sort::ANY };
const BEFORE: Variable = Variable { name: Name::fixed("the start"), sort: Sort::ANY };
pub(crate) const COFACTOR: Variable = Variable { name: Name::fixed("the cofactor"), sort: Sort::ANY };

/// One rewrite rule. Its left side is a flattened application.
#[derive(Clone, Debug)]
pub struct Variant {
    pub relation: Relation,
    pub lhs: Tree,
    pub rhs: Tree,
    pub condition: Option<Tree>,
    /// Sets of variables that must not all match the identity of the operator beside them.
    pub forbidden: Vec<Vec<(Variable, Op)>>,
    pub otherwise: bool,
    /// For an equation on an overload of a built-in operator that is not the lowest: the index of that overload.
    pub wider_rank: Option<usize>,
    /// See [`Axiom::gathers`].
    pub gathers: Option<Op>,
}

impl Variant {
    /// The operator whose applications the rule rewrites.
    pub fn op(&self) -> Op {
        self.lhs.op().expect("a rule's left side is an application")
    }

    /// Whether it rewrites several monomials of a polynomial at once.
    pub fn is_on_sums(&self) -> bool {
        self.op() == Op::POLYNOMIAL && self.lhs.args()[0].op() == Some(Op::XOR)
    }

    /// Whether the condition or the right side has an operator that passes the test.
    pub fn may_call(&self, mut test: impl FnMut(Op) -> bool) -> bool {
        let mut bodies = self.condition.iter().chain([&self.rhs]);
        bodies.any(|body| body.any(&mut |part| part.op().is_some_and(&mut test))) || self.gathers.is_some_and(test)
    }

    /// Whether the first match settles it, so that the others need not be found.
    pub fn is_decisive(&self) -> bool {
        self.condition.is_none()
            && self.forbidden.is_empty()
            && self.wider_rank.is_none()
            && self.relation != Relation::Transition
    }
}

/// The rules of an axiom in the order they are tried; none if it cannot rewrite.
pub fn variants(symbols: Symbols, axiom: &Axiom) -> Vec<Variant> {
    // An equation between a term and itself could only loop.
    if !axiom.executable || (axiom.lhs == axiom.rhs && axiom.relation != Relation::Transition) {
        return Vec::new();
    }
    let has_theory = axiom.lhs.any(&mut |tree| {
        tree.op().is_some_and(|op| symbols.op(op).theory.assoc || symbols.op(op).theory.identity.is_some())
    });
    let lhs = if has_theory { axiom.lhs.flattened(symbols, false) } else { axiom.lhs.clone() };
    let Some(op) = lhs.op().filter(|_| lhs.as_boolean().is_none()) else { return Vec::new() };
    let only_restates = || lhs == axiom.rhs.flattened(symbols, false) && axiom.relation != Relation::Transition;
    if has_theory && (only_restates() || axiom.lhs.args().iter().any(|arg| awaits_identity(symbols, arg))) {
        return Vec::new();
    }
    let mut relation = axiom.relation;
    if relation == Relation::Behavioural && !symbols.sort(symbols.sort_of(&lhs)).hidden {
        relation = Relation::Equation;
    }
    let (rhs, condition) = (axiom.rhs.clone(), axiom.condition.clone());
    let mut rule = Variant {
        relation,
        lhs,
        rhs,
        condition,
        forbidden: Vec::new(),
        otherwise: axiom.otherwise,
        wider_rank: wider_rank(symbols, axiom),
        gathers: axiom.gathers(),
    };
    if !has_theory {
        return vec![rule];
    }
    if relation != Relation::Transition {
        rule.forbidden = looping_instances(symbols, &rule);
    }
    if let Some(polynomial) = on_polynomials(&rule) {
        return vec![polynomial];
    }
    let mut rules = vec![rule.clone()];
    if symbols.theory(op, rule.lhs.args()).assoc && !axiom.labels.contains(&Name::fixed(":idem")) {
        rules.extend(extensions(symbols, &rule));
    }
    if let Some(collapsed) = collapsed(symbols, &rule) {
        rules.extend(variants(symbols, &Axiom { labels: Vec::new(), ..axiom.map(collapsed) }));
    }
    rules
}

/// Whether a pattern has a part such as `skip ; P`, where the identity `skip` must really be there. It never is, as it
/// is deleted first. The reference supplies it only for an `id:` beside `assoc` or `comm`.
fn awaits_identity(symbols: Symbols, pattern: &Tree) -> bool {
    pattern.any(&mut |part| {
        let Some(theory) = part.op().map(|op| &symbols.op(op).theory) else { return false };
        let is_supplied = theory.comm || (theory.assoc && theory.collapses);
        !is_supplied
            && theory.identity.as_ref().is_some_and(|identity| part.args().contains(identity))
            && !part.is_ground()
    })
}

fn wider_rank(symbols: Symbols, axiom: &Axiom) -> Option<usize> {
    let op = axiom.lhs.op().filter(|&op| symbols.op(op).builtin.is_some() && axiom.relation != Relation::Transition)?;
    let rank = symbols.least_rank(op, &symbols.sorts_of(axiom.lhs.args())).unwrap_or(symbols.op(op).ranks.len());
    (rank > 0).then_some(rank)
}

/// An equation on `and` or `xor` over atoms applies to the monomials of any polynomial.
fn on_polynomials(rule: &Variant) -> Option<Variant> {
    let is_atom = |tree: &Tree| tree.op().is_some_and(|op| !op.is_connective()) && tree.as_boolean().is_none();
    let is_product = |tree: &Tree| tree.op() == Some(Op::AND) && tree.args().iter().all(is_atom);
    let is_monomial = |tree: &Tree| is_atom(tree) || is_product(tree) || tree.as_boolean() == Some(true);
    let replacement = match rule.op() {
        _ if rule.relation != Relation::Equation => return None,
        Op::AND if is_product(&rule.lhs) => Tree::app(Op::AND, [rule.rhs.clone(), Tree::Var(COFACTOR)]),
        Op::XOR if rule.lhs.args().iter().all(is_monomial) => rule.rhs.clone(),
        _ => return None,
    };
    let rhs = Tree::app(Op::XOR, [replacement, Tree::Var(REST)]);
    Some(Variant { lhs: Tree::app(Op::POLYNOMIAL, [rule.lhs.clone()]), rhs, wider_rank: None, ..rule.clone() })
}

/// The rules that apply an axiom to a part of a longer bag or sequence.
fn extensions(symbols: Symbols, rule: &Variant) -> Vec<Variant> {
    let (op, args) = (rule.op(), rule.lhs.args());
    let info = symbols.op(op);
    // An unconditional equation with a variable that takes any remainder has matched already.
    let absorbs = |arg: &Tree| {
        let mut occurrences = 0;
        rule.lhs.visit(&mut |tree| occurrences += usize::from(tree == arg));
        let takes_all = arg.variable().is_some_and(|variable| symbols.fits(info.top().result, variable.sort));
        takes_all && occurrences == 1 && rule.condition.is_none() && rule.relation != Relation::Transition
    };
    let sides: &[(bool, bool)] = match info.theory.comm {
        true if args.iter().any(absorbs) => &[],
        true => &[(false, true)],
        false => &[(false, true), (true, false), (true, true)],
    };
    let extend = |&(before, after): &(bool, bool)| {
        let (before, after) = (before.then_some(Tree::Var(BEFORE)), after.then_some(Tree::Var(REST)));
        let lhs = Tree::app(op, before.iter().chain(args).chain(&after).cloned());
        let rhs = after.into_iter().fold(rule.rhs.clone(), |rhs, after| Tree::app(op, [rhs, after]));
        let rhs = before.into_iter().fold(rhs, |rhs, before| Tree::app(op, [before, rhs]));
        Variant { lhs, rhs, ..rule.clone() }
    };
    sides.iter().map(extend).collect()
}

/// The variables that can match an identity that is not written, each with its operator.
fn vanishing(symbols: Symbols, lhs: &Tree) -> Vec<(Variable, Op)> {
    let mut found = Vec::new();
    lhs.visit(&mut |tree| {
        let Some(op) = tree.op() else { return };
        let theory = &symbols.op(op).theory;
        let Some(identity) = theory.identity.as_ref().filter(|_| theory.collapses) else { return };
        for variable in tree.args().iter().filter_map(Tree::variable) {
            if symbols.fits(symbols.sort_of(identity), variable.sort) && !found.contains(&(variable, op)) {
                found.push((variable, op));
            }
        }
    });
    found
}

fn to_identities(symbols: Symbols, variables: &[(Variable, Op)]) -> impl Fn(&Tree) -> Tree + use<> {
    let identity = |&(variable, op): &(Variable, Op)| {
        Some((Tree::Var(variable), symbols.op(op).theory.identity.as_deref()?.clone()))
    };
    let pairs: Vec<(Tree, Tree)> = variables.iter().filter_map(identity).collect();
    move |tree| tree.substitute(&pairs)
}

/// The least sets of variables that, as identities, leave a left side that is a variable or
/// matches a part of the right side or the condition.
fn looping_instances(symbols: Symbols, rule: &Variant) -> Vec<Vec<(Variable, Op)>> {
    let variables = vanishing(symbols, &rule.lhs);
    // No instance can lose a free operator on top, so one that the rule never calls does not come back.
    let is_top = |part: &Tree| part.op() == Some(rule.op());
    let has_top = |&(_, op): &(Variable, Op)| symbols.op(op).theory.identity.iter().any(|it| it.any(&mut { is_top }));
    let is_called = || rule.may_call(|op| op == rule.op()) || variables.iter().any(has_top);
    if variables.is_empty() || (symbols.op(rule.op()).theory.is_free() && !is_called()) {
        return Vec::new();
    }
    let count = variables.len().min(63);
    let subsets: Vec<u64> = match count <= 6 {
        true => (1..1 << count).collect(),
        false => (0..count).flat_map(|high| (0..=high).map(move |low| 1 << high | 1 << low)).collect(),
    };
    let members = |subset: u64| -> Vec<(Variable, Op)> {
        (0..count).filter(|index| subset >> index & 1 != 0).map(|index| variables[index]).collect()
    };
    let mut looping: Vec<u64> = Vec::new();
    for subset in subsets {
        if looping.iter().any(|&smaller| smaller & !subset == 0) {
            continue;
        }
        let instantiate = to_identities(symbols, &members(subset));
        let instance = |tree: &Tree| instantiate(tree).flattened(symbols, true);
        let lhs = instance(&rule.lhs);
        let mut recurs = |part: &Tree| part.op() == lhs.op() && subsumes(symbols, &lhs, part);
        if lhs.op().is_none() || rule.condition.iter().chain([&rule.rhs]).any(|tree| instance(tree).any(&mut recurs)) {
            looping.push(subset);
        }
    }
    looping.into_iter().map(members).collect()
}

/// The substitution that makes the top operator vanish, if there is one that leaves a rule.
fn collapsed(symbols: Symbols, rule: &Variant) -> Option<impl Fn(&Tree) -> Tree + use<>> {
    let mut variables = vanishing(symbols, &rule.lhs);
    variables.retain(|&(variable, op)| op == rule.op() && rule.lhs.args().contains(&Tree::Var(variable)));
    let vanishes = |arg: &&Tree| variables.iter().any(|&(variable, _)| arg.variable() == Some(variable));
    let staying = rule.lhs.args().iter().filter(|arg| !vanishes(arg)).count();
    let loops = rule.forbidden.iter().any(|set| set.iter().all(|member| variables.contains(member)));
    (staying == 1 && !variables.is_empty() && !loops).then(|| to_identities(symbols, &variables))
}
