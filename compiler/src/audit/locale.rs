//! A module with what a block or a proof adds to it, and small reductions there.

use std::borrow::Cow;
use std::sync::Arc;

use cafe_runtime::context::Context;
use cafe_runtime::heap::Term;
use cafe_runtime::leaf::Leaf;
use cafe_runtime::machine::{Equality, Limits, Machine};
use cafe_runtime::signature::{Builtin, Op, OpInfo, Sort, Symbols};
use cafe_runtime::tree::{Axiom, Name, Origin, Tree, Variable};

use crate::audit::spec::{Spec, operators};
use crate::logic::orders::SizeOrder;
use crate::logic::{Fact, formula, patterns};

/// The origin of axioms that the audit makes up.
pub const NOWHERE: Origin = Origin { file: Name::fixed(""), line: 0 };

/// Facts as assumptions, the newest first.
pub fn assumed<'f>(facts: impl IntoIterator<Item = &'f Fact, IntoIter: DoubleEndedIterator>) -> Vec<Axiom> {
    facts.into_iter().rev().map(|fact| fact.axiom(NOWHERE)).collect()
}

#[derive(Clone)]
pub struct Locale<'p> {
    pub spec: Arc<Spec>,
    pub added: Cow<'p, [OpInfo]>,
    /// The first is tried first.
    pub assumptions: Vec<Axiom>,
    /// Constants that a `@trust` comment speaks of. They stand for one value, not for any.
    pub fixed: Vec<Op>,
}

impl<'p> Locale<'p> {
    pub fn new(spec: Arc<Spec>, added: &'p [OpInfo]) -> Locale<'p> {
        Locale { spec, added: Cow::Borrowed(added), assumptions: Vec::new(), fixed: Vec::new() }
    }

    pub fn symbols(&self) -> Symbols<'_> {
        Symbols { signature: &self.spec.flat.numbering.signature, added: &self.added }
    }

    pub fn show(&self, tree: &Tree) -> String {
        self.symbols().show(tree)
    }

    /// The executable equations of an operator, in the order in which they are tried.
    pub fn equations(&self, op: Op) -> impl Iterator<Item = &Axiom> {
        let assumed = self.assumptions.iter().filter(move |axiom| axiom.executable && axiom.lhs.op() == Some(op));
        assumed.chain(self.spec.equations(op))
    }

    /// Whether this is a constant of which nothing is known.
    pub fn is_arbitrary(&self, tree: &Tree) -> bool {
        match tree {
            Tree::Var(variable) => variable.is_constant(),
            Tree::App(op, args) if !args.is_empty() || self.fixed.contains(op) => false,
            Tree::App(op, _) if self.spec.is_added(*op) => !self.symbols().op(*op).is_constructor(),
            Tree::App(op, _) => self.spec.is_arbitrary(*op),
            _ => false,
        }
    }

    /// The arbitrary constants of a term, each once.
    pub fn constants(&self, tree: &Tree) -> Vec<Tree> {
        let mut found = Vec::new();
        tree.visit(&mut |part| {
            if self.is_arbitrary(part) && !found.contains(part) {
                found.push(part.clone());
            }
        });
        found
    }

    /// Keeps the constants of an axiom from standing for any value.
    pub fn fix_constants_of(&mut self, axiom: &Axiom) {
        for tree in axiom.terms() {
            let constants = self.constants(&self.spec.expand(tree));
            self.fixed.extend(constants.iter().filter_map(Tree::op));
        }
    }

    /// The variable with the name and sort of a constant.
    pub fn variable(&self, constant: &Tree) -> Variable {
        let sort = self.symbols().sort_of(constant);
        match constant {
            Tree::App(op, _) => Variable { name: self.symbols().op(*op).name, sort },
            Tree::Var(variable) if variable.is_constant() => {
                Variable { name: Name::new(&format!("'{}", variable.name)), sort }
            }
            Tree::Var(variable) => *variable,
            _ => Variable { name: Name::fixed("_"), sort },
        }
    }

    /// A term with a variable of the same name for each constant that passes the test.
    pub fn abstracted(&self, tree: &Tree, test: impl Fn(&Tree) -> bool) -> Tree {
        tree.replace(&mut |part| (part.args().is_empty() && test(part)).then(|| Tree::Var(self.variable(part))))
    }

    /// A term with a variable for each arbitrary constant.
    pub fn generalised(&self, tree: &Tree) -> Tree {
        self.abstracted(tree, |part| self.is_arbitrary(part))
    }

    /// Whether a term has an operator that the module lacks.
    pub fn is_local(&self, tree: &Tree) -> bool {
        tree.any(&mut |part| part.op().is_some_and(|op| self.spec.is_added(op)))
    }

    /// Whether a term is a literal or has a constructor on top.
    pub fn is_built(&self, tree: &Tree) -> bool {
        self.spec.constructors.is_built(self.symbols(), tree)
    }

    /// Whether a term has only constructors and variables.
    pub fn is_pattern(&self, tree: &Tree) -> bool {
        self.spec.constructors.is_pattern(self.symbols(), tree)
    }

    /// Tuples of patterns for the values of `sorts` that match no row.
    pub fn missing(&self, sorts: &[Sort], rows: &[Vec<Tree>]) -> Vec<Vec<Tree>> {
        patterns::missing(&self.spec.constructors, self.symbols(), sorts, rows)
    }

    pub fn size_order(&self) -> SizeOrder<'_> {
        let Spec { constructors, definitions, identities, .. } = &*self.spec;
        SizeOrder { symbols: self.symbols(), constructors, definitions, identities }
    }

    /// Declares a new constant.
    pub fn declare(&mut self, name: Name, sort: Sort) -> Tree {
        let op = Op((self.spec.flat.numbering.signature.ops.len() + self.added.len()) as u32);
        self.added.to_mut().push(OpInfo::plain(name, Vec::new(), sort));
        Tree::constant(op)
    }

    /// What an equation says, without abbreviations.
    pub fn formula(&self, axiom: &Axiom) -> Option<Tree> {
        Some(self.spec.expand(&formula::of_axiom(axiom)?))
    }

    /// What an equation without variables or a condition says.
    pub fn fact(&self, axiom: &Axiom) -> Option<Fact> {
        let is_ground = axiom.terms().all(Tree::is_ground);
        is_ground.then(|| Fact::of_axiom(self.symbols(), &axiom.map(|tree| self.spec.expand(tree))))?
    }

    /// The reduction of `term` here, with `more` assumptions in front.
    pub fn leaf(&self, more: &[Axiom], term: Tree) -> Leaf {
        let assumptions = more.iter().chain(&self.assumptions).cloned().collect();
        Leaf { added: (*self.added).into(), assumptions, ..Leaf::reduction(NOWHERE, term) }
    }

    /// A context with `more` assumptions in front, whose `==` separates only what every model does.
    /// Its questions get a small part of the run's limits: one that takes long has no answer.
    pub fn context(&self, more: &[Axiom]) -> Context<'_> {
        let given = self.spec.limits;
        let limits = Limits {
            rewrites: given.rewrites.min(300_000),
            depth: given.depth.min(5_000),
            states: given.states.min(2_000),
            megabytes: given.megabytes.min(64),
            ..given
        };
        let assumptions = || more.iter().chain(&self.assumptions);
        let mut context = Context::new(self.spec.flat.automata_under(assumptions()).engine(limits));
        context.set_equality(Equality::Models);
        for info in self.added.iter() {
            context.declare(info.clone());
        }
        assumptions().rev().for_each(|axiom| context.assume(axiom.clone()));
        context
    }

    /// Asks one question of a [context](Locale::context). There is no answer if it hits a limit.
    pub fn ask<R: Send>(&self, more: &[Axiom], work: impl FnOnce(&mut Machine) -> R + Send) -> Option<R> {
        cafe_runtime::stack::with_room(|| self.context(more).ask(work).ok())
    }

    /// Whether a formula reduces to `value` under `more` assumptions.
    pub fn decides(&self, more: &[Axiom], formula: &Tree, value: bool) -> bool {
        self.ask(more, |machine| machine.reduce(formula) == Term::boolean(value)) == Some(true)
    }

    /// Whether a formula reduces to `true`, or says of two values that `==` tells apart that they differ.
    pub fn is_evident(&self, formula: &Tree) -> bool {
        let symbols = self.symbols();
        let fact = Fact::of_formula(symbols, formula, true);
        let are_apart = || {
            let same = symbols.all_ops().find(|(_, info)| info.builtin == Some(Builtin::Same));
            same.is_some_and(|(same, _)| self.decides(&[], &Tree::app(same, fact.sides().map(Tree::clone)), false))
        };
        self.decides(&[], formula, true) || (!fact.holds && !fact.is_predicate() && fact.is_ground() && are_apart())
    }

    /// A block to paste into a file, which reduces `term` under `assumptions`, oldest first.
    pub fn block(&self, assumptions: &[Axiom], term: &Tree) -> String {
        let symbols = self.symbols();
        let mentioned = operators(assumptions.iter().flat_map(Axiom::terms).chain([term]));
        let mut lines = vec![format!("open {} .", self.spec.flat.module.name)];
        for (_, info) in symbols.all_ops().filter(|(op, _)| self.spec.is_added(*op) && mentioned.contains(op)) {
            let args: String = info.top().args.iter().map(|&arg| format!("{} ", symbols.sort(arg).name)).collect();
            lines.push(format!("  op {} : {args}-> {} .", info.name, symbols.sort(info.top().result).name));
        }
        lines.extend(assumptions.iter().map(|axiom| format!("  {}", symbols.show_axiom(axiom))));
        lines.push(format!("  red {} .\nclose", symbols.show(term)));
        lines.join("\n")
    }
}
