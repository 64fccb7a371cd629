//! The kernel's term for a term of the module. This gives each built-in predicate its logical meaning.
//!
//! `==` is equality, the sequential connectives are `and` and `or`, and a search of one step is the
//! kernel's own predicate. Any other built-in predicate stays an operator of which nothing is known.

use cafe_kernel::Checked;
use cafe_kernel::signature::{Op as KernelOp, Sort as KernelSort};
use cafe_kernel::terms::{Leaf, Term, Terms};
use cafe_runtime::signature::{Arrow, Builtin, Op, SearchForm, Symbols};
use cafe_runtime::tree::{Axiom, Class, Literal, Tree, Variable};
use rustc_hash::FxHashSet;

use super::vocabulary::{self, Vocabulary};
use crate::logic::sorts;

const UNKNOWN: &str = "a term has an operator that the kernel does not know";

pub struct Translator<'p> {
    pub symbols: Symbols<'p>,
    pub vocabulary: Vocabulary,
    /// The argument positions whose variables are bound there: by a search or `:=`, or by an
    /// operator whose equation hands them on to one.
    binders: FxHashSet<(Op, usize)>,
}

impl<'p> Translator<'p> {
    pub fn new(symbols: Symbols<'p>, vocabulary: Vocabulary, axioms: &[Axiom]) -> Translator<'p> {
        let mut binders = FxHashSet::default();
        for (op, info) in symbols.all_ops() {
            if let Some(form) = &info.search {
                binders.extend(form.condition.into_iter().chain([form.target]).map(|position| (op, position)));
            } else if info.builtin == Some(Builtin::Matches) {
                binders.insert((op, 0));
            }
        }
        let mut translator = Translator { symbols, vocabulary, binders };
        while axioms.iter().filter(|axiom| translator.hands_on_binders(axiom)).count() > 0 {}
        translator
    }

    /// Notes the arguments of an equation that a search on its right side binds. Tells whether one is new.
    fn hands_on_binders(&mut self, axiom: &Axiom) -> bool {
        let (Some(op), bound) = (axiom.lhs.op(), self.bound_in(&axiom.rhs)) else { return false };
        let is_bound = |arg: &Tree| arg.variable().is_some_and(|variable| bound.contains(&variable));
        let positions = axiom.lhs.args().iter().enumerate().filter(|(_, arg)| is_bound(arg));
        positions.filter(|(position, _)| self.binders.insert((op, *position))).count() > 0
    }

    /// The variables that stand where a search or `:=` would bind them.
    pub fn bound_in(&self, tree: &Tree) -> Vec<Variable> {
        let mut found = Vec::new();
        tree.visit(&mut |part| {
            let Tree::App(op, args) = part else { return };
            let patterns = args.iter().enumerate().filter(|(position, _)| self.binders.contains(&(*op, *position)));
            found.extend(patterns.flat_map(|(_, pattern)| pattern.variables()));
        });
        found
    }

    /// The variables in `holes` become names that a search binds.
    pub fn term(&self, terms: &mut Terms, tree: &Tree, holes: &[Variable]) -> Checked<Term> {
        match tree {
            Tree::Var(constant) if constant.is_constant() => {
                terms.apply(*self.vocabulary.constants.get(constant).ok_or(UNKNOWN)?, &[])
            }
            Tree::Var(variable) => {
                let (name, sort) = (variable.name.to_string(), vocabulary::sort(variable.sort));
                terms.leaf(if holes.contains(variable) { Leaf::Hole(name, sort) } else { Leaf::Variable(name, sort) })
            }
            Tree::Literal(literal) => terms.leaf(self.literal(literal, vocabulary::sort(self.symbols.sort_of(tree)))?),
            Tree::SortName(named) => {
                let name = self.symbols.sort(*named).name.to_string();
                terms.leaf(Leaf::Text(name, vocabulary::sort(self.symbols.sort_of(tree))))
            }
            Tree::App(op, written) => {
                let args: Checked<Vec<Term>> = written.iter().map(|arg| self.term(terms, arg, holes)).collect();
                self.application(terms, *op, written, &args?)
            }
        }
    }

    /// Literals that are written differently differ, so each value has one text.
    fn literal(&self, literal: &Literal, sort: KernelSort) -> Checked<Leaf> {
        let text = &*literal.text;
        Ok(match literal.class {
            Class::Number if self.vocabulary.has_arithmetic => Leaf::Number(text.parse().map_err(|_| UNKNOWN)?),
            Class::Number => Leaf::Text(text.into(), sort),
            // Adding zero turns -0.0 into 0.0.
            Class::Float => Leaf::Text(format!("{:?}", text.parse::<f64>().map_err(|_| UNKNOWN)? + 0.0), sort),
            Class::Character => Leaf::Text(format!("#\\{text}"), sort),
            Class::String => Leaf::Text(format!("{text:?}"), sort),
            Class::Qid => Leaf::Text(format!("'{text}"), sort),
        })
    }

    fn application(&self, terms: &mut Terms, op: Op, written: &[Tree], args: &[Term]) -> Checked<Term> {
        let info = self.symbols.op(op);
        match (info.builtin.or(info.tag), written) {
            (Some(Builtin::AndAlso | Builtin::Conjoin), _) => return terms.apply(KernelOp::AND, args),
            (Some(Builtin::OrElse), _) => return terms.apply(KernelOp::OR, args),
            (Some(Builtin::Same), _) => return terms.apply(KernelOp::EQUALS, args),
            (Some(Builtin::Differs), _) => {
                let same = terms.apply(KernelOp::EQUALS, args)?;
                return terms.apply(KernelOp::NOT, &[same]);
            }
            (Some(Builtin::HasSort), [_, Tree::SortName(named)]) => {
                return terms.apply(*self.vocabulary.members.get(named).ok_or(UNKNOWN)?, &args[..1]);
            }
            _ => {}
        }
        if let Some(form) = info.search.as_deref().filter(|form| self.is_one_step(form, written)) {
            return one_step(terms, form, args);
        }
        let op = vocabulary::op(op).ok_or(UNKNOWN)?;
        match args {
            // Attributes that hold on a subsort only are not in the signature.
            [first, rest @ ..] if args.len() > info.arity() && !terms.signature.op(op).assoc => {
                rest.iter().try_fold(*first, |left, &right| terms.apply(op, &[left, right]))
            }
            _ => terms.apply(op, args),
        }
    }

    /// Whether a search asks for a step of exactly one transition, to any state.
    fn is_one_step(&self, form: &SearchForm, args: &[Tree]) -> bool {
        let is_positive = |count: usize| {
            let is_unbounded = args[count].op().is_some_and(|op| self.symbols.op(op).tag == Some(Builtin::Unbounded));
            is_unbounded || sorts::numeral_value(&args[count]).is_some_and(|count| count > 0)
        };
        form.arrow == Arrow::Later
            && form.same_state.is_none()
            && form.count.is_none_or(is_positive)
            && form.depth.is_some_and(|depth| sorts::numeral_value(&args[depth]) == Some(1))
            && form.condition.into_iter().chain([form.target]).all(|name| args[name].variable().is_some())
    }
}

/// A search with `if` takes every match of a transition. One without takes those whose condition holds.
fn one_step(terms: &mut Terms, form: &SearchForm, args: &[Term]) -> Checked<Term> {
    let mut test = form.such_that.map_or(Term::TRUE, |position| args[position]);
    let condition = match form.condition {
        Some(position) => args[position],
        None => {
            // No name of the user's has a space.
            let condition = terms.leaf(Leaf::Hole("its condition".into(), KernelSort::BOOL))?;
            test = terms.all_of(&[condition, test])?;
            condition
        }
    };
    terms.apply(KernelOp::STEP, &[args[0], args[form.target], condition, test])
}
