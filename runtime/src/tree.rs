//! Terms and axioms as plain data: what the parser makes and a leaf carries.
//!
//! The machine has its own representation, in [`crate::heap`].

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub use crate::name::Name;
use crate::signature::{Op, Sort, Symbols};
use crate::wire::{Reader, Wire, wire_enum, wire_struct, write_slice};

wire_enum! {
    /// The kinds of literal.
    Class { Number, Float, Character, String, Qid }
}

/// A literal. Numbers are in lowest terms; strings, characters and identifiers have no quotes.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Literal {
    pub class: Class,
    pub text: Arc<str>,
}
wire_struct!(Literal { class, text });

/// A variable, or a backquote constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable<S = Sort> {
    pub name: Name,
    pub sort: S,
}
wire_struct!(Variable { name, sort });

impl<S> Variable<S> {
    /// Whether this is a backquote constant, which matches only itself.
    pub fn is_constant(&self) -> bool {
        self.name.starts_with('`')
    }
}

/// The shared arguments of an application. A constant allocates nothing.
#[derive(Clone, Debug, Eq, PartialOrd, Ord)]
pub struct Args<O, S>(Option<Arc<[Tree<O, S>]>>);

impl<O: PartialEq, S: PartialEq> PartialEq for Args<O, S> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(&**self, &**other) || **self == **other
    }
}

impl<O: Hash, S: Hash> Hash for Args<O, S> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl<O, S> std::ops::Deref for Args<O, S> {
    type Target = [Tree<O, S>];
    fn deref(&self) -> &[Tree<O, S>] {
        self.0.as_deref().unwrap_or(&[])
    }
}

/// A term. The compiler also uses it with its own operator and sort identities.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Tree<O = Op, S = Sort> {
    App(O, Args<O, S>),
    Var(Variable<S>),
    Literal(Literal),
    SortName(S),
}

impl<O: Clone + Eq, S: Clone + Eq> Tree<O, S> {
    pub fn app(op: O, args: impl IntoIterator<Item = Self>) -> Self {
        let args = args.into_iter();
        if args.size_hint().1 == Some(0) {
            return Tree::constant(op);
        }
        Tree::App(op, Args(Some(args.collect::<Arc<[Self]>>()).filter(|args| !args.is_empty())))
    }

    pub fn constant(op: O) -> Self {
        Tree::App(op, Args(None))
    }

    pub fn op(&self) -> Option<O> {
        match self {
            Tree::App(op, _) => Some(op.clone()),
            _ => None,
        }
    }

    pub fn args(&self) -> &[Self] {
        match self {
            Tree::App(_, args) => args,
            _ => &[],
        }
    }

    /// The variable that this term is, unless it is a backquote constant.
    pub fn variable(&self) -> Option<Variable<S>> {
        match self {
            Tree::Var(variable) if !variable.is_constant() => Some(variable.clone()),
            _ => None,
        }
    }

    /// Whether some subterm, this one included, passes the test.
    pub fn any(&self, test: &mut impl FnMut(&Self) -> bool) -> bool {
        test(self) || self.args().iter().any(|arg| arg.any(test))
    }

    /// Visits every subterm, outer ones first.
    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Self)) {
        visitor(self);
        self.args().iter().for_each(|arg| arg.visit(visitor));
    }

    pub fn contains(&self, part: &Self) -> bool {
        self.any(&mut |tree| tree == part)
    }

    pub fn is_ground(&self) -> bool {
        !self.any(&mut |tree| tree.variable().is_some())
    }

    /// The variables, each once, from left to right.
    pub fn variables(&self) -> Vec<Variable<S>> {
        let mut found = Vec::new();
        self.visit(&mut |tree| found.extend(tree.variable().filter(|variable| !found.contains(variable))));
        found
    }

    /// Replaces the outermost subterms for which `replacement` gives a term. The parts that stay are shared.
    pub fn replace(&self, replacement: &mut impl FnMut(&Self) -> Option<Self>) -> Self {
        self.changed(replacement).unwrap_or_else(|| self.clone())
    }

    /// Like [`Tree::replace`], but gives nothing if nothing is replaced.
    #[inline]
    fn changed(&self, replacement: &mut impl FnMut(&Self) -> Option<Self>) -> Option<Self> {
        match (replacement(self), self) {
            (None, Tree::App(op, Args(Some(args)))) => Tree::changed_below(op, args, replacement),
            (replaced, _) => replaced,
        }
    }

    fn changed_below(op: &O, args: &[Self], replacement: &mut impl FnMut(&Self) -> Option<Self>) -> Option<Self> {
        let (first, new) = args.iter().enumerate().find_map(|(place, arg)| Some((place, arg.changed(replacement)?)))?;
        let mut new = Some(new);
        let argument = |(place, arg): (usize, &Self)| {
            let changed = match place.cmp(&first) {
                Ordering::Less => None,
                Ordering::Equal => new.take(),
                Ordering::Greater => arg.changed(replacement),
            };
            changed.unwrap_or_else(|| arg.clone())
        };
        Some(Tree::app(op.clone(), args.iter().enumerate().map(argument)))
    }

    /// Replaces each subterm that is the first of a pair by the second.
    pub fn substitute(&self, pairs: &[(Self, Self)]) -> Self {
        self.replace(&mut |tree| pairs.iter().find(|(from, _)| from == tree).map(|(_, to)| to.clone()))
    }

    /// The same term over other operators and sorts. `operator` is given the arguments too.
    pub fn translate<P: Clone + Eq, T: Clone + Eq>(
        &self,
        operator: &impl Fn(&O, &[Self]) -> P,
        sort: &impl Fn(&S) -> T,
    ) -> Tree<P, T> {
        match self {
            Tree::App(op, args) => Tree::app(operator(op, args), args.iter().map(|arg| arg.translate(operator, sort))),
            Tree::Var(variable) => Tree::Var(Variable { name: variable.name, sort: sort(&variable.sort) }),
            Tree::Literal(literal) => Tree::Literal(literal.clone()),
            Tree::SortName(named) => Tree::SortName(sort(named)),
        }
    }

    /// The operands of nested applications of `op`, as written.
    pub fn operands(&self, op: O) -> Vec<&Self> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(tree) = pending.pop() {
            match tree.op().as_ref() == Some(&op) {
                true => pending.extend(tree.args().iter().rev()),
                false => found.push(tree),
            }
        }
        found
    }
}

impl Tree {
    pub fn boolean(value: bool) -> Tree {
        Tree::constant(if value { Op::TRUE } else { Op::FALSE })
    }

    pub fn as_boolean(&self) -> Option<bool> {
        match self.op() {
            Some(Op::TRUE) => Some(true),
            Some(Op::FALSE) => Some(false),
            _ => None,
        }
    }

    /// This term with associative operators flattened and identities deleted. With `sorted`,
    /// commutative arguments are ordered too, so that equal terms compare equal.
    pub fn flattened(&self, symbols: Symbols, sorted: bool) -> Tree {
        self.replace(&mut |part| {
            let is_free = part.op().is_none_or(|op| symbols.op(op).theory.is_free());
            (!is_free).then(|| part.flattened_here(symbols, sorted))
        })
    }

    /// [`Tree::flattened`] of an application whose operator has attributes.
    fn flattened_here(&self, symbols: Symbols, sorted: bool) -> Tree {
        let Tree::App(op, args) = self else { return self.clone() };
        let theory = symbols.theory(*op, args);
        let written = if theory.assoc { self.operands(*op) } else { args.iter().collect() };
        let mut flat = Vec::new();
        for arg in written.into_iter().map(|arg| arg.flattened(symbols, sorted)) {
            if theory.assoc && arg.op() == Some(*op) {
                flat.extend_from_slice(arg.args());
            } else if theory.identity.as_deref() != Some(&arg) {
                flat.push(arg);
            }
        }
        if sorted && theory.comm {
            flat.sort();
        }
        match (&theory.identity, flat.len()) {
            (Some(identity), 0) => (**identity).clone(),
            (Some(_), 1) => flat.remove(0),
            _ => Tree::app(*op, flat),
        }
    }
}

impl Wire for Tree {
    fn write(&self, out: &mut String) {
        match self {
            Tree::App(op, args) => {
                op.write(out);
                write_slice(args, out);
            }
            Tree::Var(variable) => {
                out.push_str("v ");
                variable.write(out);
            }
            Tree::Literal(literal) => {
                out.push_str("l ");
                literal.write(out);
            }
            Tree::SortName(sort) => {
                out.push_str("s ");
                sort.write(out);
            }
        }
    }

    fn read(input: &mut Reader) -> Option<Self> {
        if let Some(op) = input.digits() {
            let (op, mut is_whole) = (Op(op.try_into().ok()?), true);
            let count = usize::read(input).filter(|&count| count <= input.rest.len())?;
            // A list of known length is built in place.
            let read = |_| {
                Tree::read(input).unwrap_or_else(|| {
                    is_whole = false;
                    Tree::constant(op)
                })
            };
            let tree = Tree::app(op, (0..count).map(read));
            return is_whole.then_some(tree);
        }
        Some(match input.word()? {
            "v" => Tree::Var(Wire::read(input)?),
            "l" => Tree::Literal(Wire::read(input)?),
            "s" => Tree::SortName(Wire::read(input)?),
            _ => return None,
        })
    }
}

/// A line of a source file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Origin {
    pub file: Name,
    pub line: u32,
}
wire_struct!(Origin { file, line });

impl std::fmt::Display for Origin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

wire_enum! {
    /// What an axiom says of its two sides.
    Relation { Equation, Behavioural, Transition }
}

/// An equation or a transition.
#[derive(Clone, Debug, PartialEq)]
pub struct Axiom<O = Op, S = Sort> {
    pub relation: Relation,
    pub lhs: Tree<O, S>,
    pub rhs: Tree<O, S>,
    pub condition: Option<Tree<O, S>>,
    /// False for `:nonexec`, and for axioms that cannot be read as a rewrite rule.
    pub executable: bool,
    /// `[owise]`: tried after the operator's other equations.
    pub otherwise: bool,
    pub labels: Vec<Name>,
    pub origin: Origin,
}
wire_struct!(Axiom { relation, lhs, rhs, condition, executable, otherwise, labels, origin });

impl<O: Clone + Eq, S: Clone + Eq> Axiom<O, S> {
    /// An unconditional, executable equation.
    pub fn equation(lhs: Tree<O, S>, rhs: Tree<O, S>, origin: Origin) -> Self {
        let relation = Relation::Equation;
        Axiom { relation, lhs, rhs, condition: None, executable: true, otherwise: false, labels: Vec::new(), origin }
    }

    /// The two sides and the condition.
    pub fn terms(&self) -> impl Iterator<Item = &Tree<O, S>> {
        [&self.lhs, &self.rhs].into_iter().chain(&self.condition)
    }

    /// The same axiom with each of its terms converted.
    pub fn map<P, T>(&self, mut convert: impl FnMut(&Tree<O, S>) -> Tree<P, T>) -> Axiom<P, T> {
        Axiom {
            relation: self.relation,
            lhs: convert(&self.lhs),
            rhs: convert(&self.rhs),
            condition: self.condition.as_ref().map(convert),
            executable: self.executable,
            otherwise: self.otherwise,
            labels: self.labels.clone(),
            origin: self.origin,
        }
    }

    /// The variables, each once.
    pub fn variables(&self) -> Vec<Variable<S>> {
        let mut found = Vec::new();
        for variable in self.terms().flat_map(Tree::variables) {
            if !found.contains(&variable) {
                found.push(variable);
            }
        }
        found
    }

    /// For an equation labelled `:m-and` or `:m-or`: the connective that joins the right sides of all its matches.
    pub fn gathers(&self) -> Option<Op> {
        self.labels.iter().find_map(|label| match label.as_str() {
            ":m-and" | ":m-and-also" => Some(Op::AND),
            ":m-or" | ":m-or-else" => Some(Op::OR),
            _ => None,
        })
    }

    /// Whether both say the same and rewrite alike, wherever they stand.
    pub fn restates(&self, other: &Self) -> bool {
        (self.relation, self.executable) == (other.relation, other.executable) && self.terms().eq(other.terms())
    }
}
