//! Structural induction: `si`, and `:ind` with a scheme of the user's.

use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};

use crate::logic::constructors;
use crate::proof::{Halt, Inference, NodeId, Proof};
use crate::source::{Diagnostic, Fallible, Span};

const MOST_COMBINATIONS: usize = 100_000;

/// Every way to take one item from each list, with the last list varying fastest.
pub(super) fn combinations<'l, T>(lists: &'l [Vec<T>], span: &Span) -> Fallible<Vec<Vec<&'l T>>> {
    if lists.iter().fold(1usize, |count, list| count.saturating_mul(list.len())) > MOST_COMBINATIONS {
        return Err(Diagnostic::error(span, format!("this makes more than {MOST_COMBINATIONS} cases")));
    }
    Ok(lists.iter().fold(vec![Vec::new()], |found, list| {
        found.iter().flat_map(|start| list.iter().map(|item| [&start[..], &[item]].concat())).collect()
    }))
}

/// One case for one variable.
enum Shape {
    /// A term that needs no hypothesis.
    Base(Tree),
    /// A constructor over new constants of these sorts.
    Step(Op, Vec<Sort>),
}

impl Proof {
    /// The constructors of a sort, each with its argument sorts, in the order of their cases.
    pub fn constructors(&self, sort: Sort, span: &Span) -> Fallible<Vec<(Op, Vec<Sort>)>> {
        let symbols = self.scope.symbols();
        let marked = constructors::marked(symbols, sort).into_iter();
        let mut found: Vec<(Op, Vec<Sort>)> = marked.map(|(op, rank)| (op, rank.args.clone())).collect();
        found.sort_by_key(|(op, args)| {
            let name = symbols.op(*op).name;
            (self.order.iter().position(|first| *first == name).unwrap_or(usize::MAX), args.len(), name)
        });
        if found.is_empty() {
            let error = Diagnostic::error(span, format!("the sort `{}` has no constructors", symbols.sort(sort).name));
            return Err(error.note("mark them with `{constr}`"));
        }
        Ok(found)
    }

    fn shapes(&self, variable: Variable, scheme: Option<&[Tree]>, span: &Span) -> Fallible<Vec<Shape>> {
        let symbols = self.scope.symbols();
        let shape = |(op, args): (Op, Vec<Sort>)| {
            if args.is_empty() { Shape::Base(Tree::constant(op)) } else { Shape::Step(op, args) }
        };
        let Some(scheme) = scheme else {
            return Ok(self.constructors(variable.sort, span)?.into_iter().map(shape).collect());
        };
        let terms = scheme.iter().filter(|term| symbols.fits(symbols.sort_of(term), variable.sort));
        let written = |term: &Tree| match term.op().filter(|_| !term.args().is_empty()) {
            Some(op) => {
                let ranks = &symbols.op(op).ranks;
                shape((
                    op,
                    ranks
                        .iter()
                        .rfind(|rank| symbols.fits(rank.result, variable.sort))
                        .unwrap_or(&ranks[0])
                        .args
                        .clone(),
                ))
            }
            None => Shape::Base(term.clone()),
        };
        let shapes: Vec<Shape> = terms.map(written).collect();
        if shapes.is_empty() {
            Err(Diagnostic::error(span, format!("the scheme has no term for `{}`", variable.name)))
        } else {
            Ok(shapes)
        }
    }

    /// The term of a case, and then the smaller terms that its hypotheses speak of.
    fn instantiate(&mut self, child: NodeId, variable: Variable, shape: &Shape) -> Vec<Tree> {
        let (op, sorts) = match shape {
            Shape::Base(term) => return vec![term.clone()],
            Shape::Step(op, sorts) => (*op, sorts),
        };
        let constant = |&sort: &Sort| {
            let (stem, sort_name) = (variable.name, self.scope.symbols().sort(sort).name);
            self.fresh(child, sort, |attempt| {
                if attempt == 1 { format!("{stem}#{sort_name}") } else { format!("{stem}{attempt}#{sort_name}") }
            })
        };
        let args: Vec<Tree> = sorts.iter().map(constant).collect();
        let symbols = self.scope.symbols();
        let smaller = args.iter().filter(|arg| symbols.fits(symbols.sort_of(arg), variable.sort)).cloned();
        std::iter::once(Tree::app(op, args.clone())).chain(smaller).collect()
    }

    pub(super) fn induct(
        &mut self,
        node: NodeId,
        name: Name,
        scheme: Option<&[Tree]>,
        span: &Span,
    ) -> Result<Inference, Halt> {
        let mut variables = self.nodes[node].induction_variables.clone();
        variables.retain(|variable| {
            self.nodes[node].sentences.iter().any(|sentence| sentence.variables().contains(variable))
        });
        if variables.is_empty() {
            return Ok(Inference::Restatement);
        }
        let sentences = self.reduced_sentences(node)?;
        let at = |values: &[&Tree]| -> Vec<Axiom> {
            let pairs: Vec<(Tree, Tree)> =
                variables.iter().zip(values).map(|(&variable, &value)| (Tree::Var(variable), value.clone())).collect();
            sentences.iter().map(|sentence| sentence.map(|tree| tree.substitute(&pairs))).collect()
        };
        let shapes = variables
            .iter()
            .map(|&variable| self.shapes(variable, scheme, span))
            .collect::<Fallible<Vec<Vec<Shape>>>>()?;
        let mut covered: Vec<(Variable, Vec<Tree>)> =
            variables.iter().map(|&variable| (variable, Vec::new())).collect();
        let mut base = None;
        for case in combinations(&shapes, span)? {
            // All base cases share one child.
            let is_base = case.iter().all(|shape| matches!(shape, Shape::Base(_)));
            let child = base.filter(|_| is_base).unwrap_or_else(|| self.add_child(node, name, Vec::new()));
            base = if is_base { Some(child) } else { base };
            let terms: Vec<Vec<Tree>> =
                variables.iter().zip(case).map(|(&variable, shape)| self.instantiate(child, variable, shape)).collect();
            for ((_, covered), terms) in covered.iter_mut().zip(&terms) {
                covered.extend(Some(terms[0].clone()).filter(|term| !covered.contains(term)));
            }
            let instances = combinations(&terms, span)?;
            self.nodes[child].sentences.extend(at(&instances[0]));
            for hypothesis in instances[1..].iter().flat_map(|values| at(values)) {
                let is_trivial = hypothesis.lhs == hypothesis.rhs;
                self.assume(child, Axiom { executable: !is_trivial, ..hypothesis });
            }
        }
        Ok(Inference::Induction(covered))
    }
}
