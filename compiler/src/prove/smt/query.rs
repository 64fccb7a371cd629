//! Formulas about numbers in SMT-LIB. Every other term is an unknown, of which only its sort is stated.

use cafe_runtime::arithmetic::{self, is_integer, is_natural, is_number, is_positive};
use cafe_runtime::signature::{Builtin, Op, Sort, Symbols};
use cafe_runtime::tree::Tree;
use num_rational::BigRational;

#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    Atom(String),
    Call(&'static str, Vec<Expression>),
}

use Expression::{Atom, Call};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Bool,
    Int,
    Real,
}

#[derive(Clone, Default)]
pub struct Query {
    /// The terms that are no formulas or operations of numbers. See [`Query::name`].
    pub unknowns: Vec<(Tree, Domain)>,
    /// What their sorts say of them.
    pub bounds: Vec<Expression>,
    pub assertions: Vec<Expression>,
}

fn numeral(value: &BigRational, domain: Domain) -> Expression {
    let magnitude = value.numer().magnitude();
    let size = match domain {
        Domain::Int => Atom(magnitude.to_string()),
        _ => Call("/", vec![Atom(format!("{magnitude}.0")), Atom(format!("{}.0", value.denom()))]),
    };
    if *value < BigRational::default() { Call("-", vec![size]) } else { size }
}

fn whole(value: i32, domain: Domain) -> Expression {
    numeral(&BigRational::from_integer(value.into()), domain)
}

/// `quo` rounds towards zero, and `div` so that the remainder is not negative.
fn quotient(dividend: Expression, divisor: Expression) -> Expression {
    let is_natural = Call(">=", vec![dividend.clone(), whole(0, Domain::Int)]);
    let of_negated = Call("div", vec![Call("-", vec![dividend.clone()]), divisor.clone()]);
    Call("ite", vec![is_natural, Call("div", vec![dividend, divisor]), Call("-", vec![of_negated])])
}

/// The least domain that has all these numbers.
fn domain_of(symbols: Symbols, trees: &[Tree]) -> Domain {
    if trees.iter().all(|tree| is_integer(symbols, symbols.sort_of(tree))) { Domain::Int } else { Domain::Real }
}

fn is_nonzero(symbols: Symbols, tree: &Tree) -> bool {
    let is_nonzero_numeral = arithmetic::numeral(tree).is_some_and(|value| value != BigRational::default());
    is_nonzero_numeral || is_positive(symbols, symbols.sort_of(tree))
}

impl Query {
    /// That each of these formulas has its value.
    pub fn new(symbols: Symbols, literals: &[(Tree, bool)]) -> Query {
        let mut query = Query::default();
        for (formula, value) in literals {
            let formula = query.formula(symbols, formula);
            query.assertions.push(if *value { formula } else { Call("not", vec![formula]) });
        }
        query
    }

    /// What the solver calls the unknown with this index.
    pub fn name(index: usize) -> String {
        format!("x{index}")
    }

    /// Whether a solver could say anything that the connectives alone do not.
    pub fn has_numbers(&self) -> bool {
        self.unknowns.iter().any(|(_, domain)| *domain != Domain::Bool)
    }

    fn unknown(&mut self, symbols: Symbols, tree: &Tree, domain: Domain) -> Expression {
        if let Some(known) = self.unknowns.iter().position(|(known, _)| known == tree) {
            return Atom(Query::name(known));
        }
        let name = Atom(Query::name(self.unknowns.len()));
        self.unknowns.push((tree.clone(), domain));
        let sort = symbols.sort_of(tree);
        if is_natural(symbols, sort) {
            let least = whole(is_positive(symbols, sort).into(), Domain::Int);
            self.bounds.push(Call(">=", vec![name.clone(), least]));
        }
        name
    }

    fn formula(&mut self, symbols: Symbols, tree: &Tree) -> Expression {
        if let Some(value) = tree.as_boolean() {
            return Atom(value.to_string());
        }
        let has_formulas = tree.args().iter().all(|arg| symbols.sort_of(arg) == Sort::BOOL);
        let connective = match tree.op().filter(|_| has_formulas) {
            Some(Op::AND) => "and",
            Some(Op::OR) => "or",
            Some(Op::XOR) => "xor",
            Some(Op::NOT) => "not",
            Some(Op::IMPLIES) => "=>",
            Some(Op::IFF | Op::EQUALS) => "=",
            Some(Op::IF) => "ite",
            _ => return self.comparison(symbols, tree).unwrap_or_else(|| self.unknown(symbols, tree, Domain::Bool)),
        };
        Call(connective, tree.args().iter().map(|operand| self.formula(symbols, operand)).collect())
    }

    fn comparison(&mut self, symbols: Symbols, tree: &Tree) -> Option<Expression> {
        let domain = domain_of(symbols, tree.args());
        let relation = match (arithmetic::operation(symbols, tree)?, tree.args()) {
            (Builtin::Equals | Builtin::Equal, _) => "=",
            (Builtin::Less, _) => "<",
            (Builtin::LessOrEqual, _) => "<=",
            (Builtin::Greater, _) => ">",
            (Builtin::GreaterOrEqual, _) => ">=",
            (Builtin::Divides, [divisor, dividend]) if domain == Domain::Int && is_nonzero(symbols, divisor) => {
                let operands = self.numbers(symbols, &[dividend.clone(), divisor.clone()], domain);
                return Some(Call("=", vec![Call("mod", operands), whole(0, domain)]));
            }
            _ => return None,
        };
        Some(Call(relation, self.numbers(symbols, tree.args(), domain)))
    }

    fn numbers(&mut self, symbols: Symbols, trees: &[Tree], domain: Domain) -> Vec<Expression> {
        trees.iter().map(|tree| self.number(symbols, tree, domain)).collect()
    }

    /// A number, as a member of a domain that has it.
    fn number(&mut self, symbols: Symbols, tree: &Tree, wanted: Domain) -> Expression {
        if let Some(value) = arithmetic::numeral(tree) {
            return numeral(&value, wanted);
        }
        let own = domain_of(symbols, std::slice::from_ref(tree));
        let number = self.operation(symbols, tree, own).unwrap_or_else(|| self.unknown(symbols, tree, own));
        if own == wanted { number } else { Call("to_real", vec![number]) }
    }

    fn operation(&mut self, symbols: Symbols, tree: &Tree, domain: Domain) -> Option<Expression> {
        if let (Some(Op::IF), [condition, branches @ ..]) = (tree.op(), tree.args()) {
            let are_numbers = branches.iter().all(|branch| is_number(symbols, symbols.sort_of(branch)));
            let mut parts = are_numbers.then(|| vec![self.formula(symbols, condition)])?;
            parts.extend(self.numbers(symbols, branches, domain));
            return Some(Call("ite", parts));
        }
        let builtin = arithmetic::operation(symbols, tree)?;
        let last = tree.args().last()?;
        let is_whole = domain_of(symbols, tree.args()) == Domain::Int;
        let is_understood = match builtin {
            Builtin::Add | Builtin::Multiply | Builtin::Subtract | Builtin::Negate | Builtin::Successor => true,
            Builtin::Predecessor => is_positive(symbols, symbols.sort_of(last)),
            Builtin::Distance => tree.args().iter().all(|arg| is_natural(symbols, symbols.sort_of(arg))),
            Builtin::Divide => domain == Domain::Real && is_nonzero(symbols, last),
            Builtin::Quotient | Builtin::Remainder => is_whole && domain == Domain::Int && is_nonzero(symbols, last),
            _ => false,
        };
        if !is_understood || (domain == Domain::Int && !is_whole) {
            return None;
        }
        let args = self.numbers(symbols, tree.args(), domain);
        Some(match (builtin, &args[..]) {
            (Builtin::Add, _) => Call("+", args),
            (Builtin::Multiply, _) => Call("*", args),
            (Builtin::Divide, _) => Call("/", args),
            (Builtin::Distance, _) => Call("abs", vec![Call("-", args)]),
            (Builtin::Successor, [operand]) => Call("+", vec![operand.clone(), whole(1, domain)]),
            (Builtin::Predecessor, [operand]) => Call("-", vec![operand.clone(), whole(1, domain)]),
            (Builtin::Quotient, [dividend, divisor]) => quotient(dividend.clone(), divisor.clone()),
            (Builtin::Remainder, [dividend, divisor]) => {
                let multiple = Call("*", vec![divisor.clone(), quotient(dividend.clone(), divisor.clone())]);
                Call("-", vec![dividend.clone(), multiple])
            }
            _ => Call("-", args),
        })
    }
}
