//! What the audit knows of a module, and small reductions in it.

use std::borrow::Cow;
use std::sync::Arc;

use cafe_runtime::heap::Term;
use cafe_runtime::leaf::Leaf;
use cafe_runtime::machine::{Equality, Limits, Machine};
use cafe_runtime::signature::{Builtin, LiteralSort, Op, OpInfo, Sort, Symbols};
use cafe_runtime::tree::{Axiom, Name, Origin, Relation, Tree, Variable};
use rustc_hash::FxHashSet;

use crate::audit::fact::is_linear;
use crate::automata::Executable;
use crate::modules::matches_as_written;
use crate::syntax::ast::Denotation;

/// The origin of axioms that the audit makes up.
pub const NOWHERE: Origin = Origin { file: Name::fixed(""), line: 0 };

/// A module with the role of each of its operators.
#[derive(Clone)]
pub struct Spec {
    pub flat: Arc<Executable>,
    /// By operator: the executable equations that have it on top.
    equations: Vec<Vec<Axiom>>,
    /// Constants that no axiom constrains, so that they stand for any value.
    arbitrary: FxHashSet<Op>,
    /// Operators that only name a term with arbitrary constants, as `istep` does.
    abbreviations: FxHashSet<Op>,
    /// Operators that build values although they are not marked `constr`.
    unmarked: FxHashSet<Op>,
    /// The identity elements of its operators.
    pub identities: Vec<Tree>,
    /// The limits of the run, and the smaller ones of a question.
    pub given: Limits,
    limits: Limits,
}

impl Spec {
    /// Questions get a small part of `limits`: one that takes long has no answer.
    pub fn new(flat: Arc<Executable>, limits: Limits) -> Spec {
        let given = limits;
        let limits = Limits {
            rewrites: limits.rewrites.min(300_000),
            depth: limits.depth.min(5_000),
            states: limits.states.min(2_000),
            megabytes: limits.megabytes.min(64),
            ..limits
        };
        let mut equations = vec![Vec::new(); flat.numbering.signature.ops.len()];
        for axiom in flat.axioms().iter().filter(|it| it.executable && it.relation != Relation::Transition) {
            axiom.lhs.op().into_iter().for_each(|op| equations[op.0 as usize].push(axiom.clone()));
        }
        let identities =
            flat.symbols().all_ops().filter_map(|(_, info)| info.theory.identity.as_deref().cloned()).collect();
        let (arbitrary, abbreviations, unmarked) = Default::default();
        let mut spec = Spec { flat, equations, arbitrary, abbreviations, unmarked, identities, given, limits };
        spec.find_unmarked();
        spec.drop_defined();
        spec.find_arbitrary();
        spec
    }

    /// In a `mod!`, the constants that no equation defines are values. So is every term, where no `constr` says less.
    fn find_unmarked(&mut self) {
        let (flat, symbols) = (&self.flat, self.flat.symbols());
        let marked = symbols.all_ops().filter(|(_, info)| info.is_constructor());
        let marked: FxHashSet<Sort> = marked.map(|(_, info)| symbols.kind(info.top().result)).collect();
        for module in flat.modules.iter().filter(|it| it.denotation == Some(Denotation::Tight) && !it.is_builtin) {
            for declaration in module.ops.iter().filter(|it| module.sorts.contains(&it.result.sort)) {
                let (op, kind) =
                    (flat.numbering.ops[declaration], symbols.kind(flat.numbering.sort(&declaration.result)));
                if !marked.contains(&kind) || (declaration.args.is_empty() && self.equations(op).is_empty()) {
                    self.unmarked.insert(op);
                }
            }
        }
    }

    /// An operator whose equations cover all values builds no new ones.
    fn drop_defined(&mut self) {
        let mut defined: Vec<Op> = self.unmarked.iter().copied().filter(|&op| !self.equations(op).is_empty()).collect();
        self.unmarked.retain(|op| !defined.contains(op));
        while !defined.is_empty() {
            let context = Context::new(Arc::new(self.clone()), &[]);
            let is_partial = |op: &mut Op| {
                let total = self.equations(*op).iter().filter(|it| it.condition.is_none() && is_linear(&it.lhs));
                let rows: Vec<Vec<Tree>> = total.map(|axiom| axiom.lhs.args().to_vec()).collect();
                let info = context.symbols().op(*op);
                !info.theory.is_free() || !context.missing(&info.top().args, &rows).is_empty()
            };
            let partial: Vec<Op> = defined.extract_if(.., is_partial).collect();
            if partial.is_empty() {
                break;
            }
            self.unmarked.extend(partial);
        }
    }

    fn find_arbitrary(&mut self) {
        let symbols = self.flat.symbols();
        let is_candidate = |(op, info): &(Op, &OpInfo)| {
            let is_plain = info.arity() == 0 && !info.is_constructor() && info.builtin.is_none();
            is_plain && op.0 >= Op::RESERVED && !self.unmarked.contains(op)
        };
        let mut arbitrary: FxHashSet<Op> = symbols.all_ops().filter(is_candidate).map(|found| found.0).collect();
        let axioms = || self.flat.axioms().iter().filter(|axiom| axiom.executable);
        let mut called = FxHashSet::default();
        for tree in axioms().flat_map(|it| it.lhs.args().iter().chain([&it.rhs]).chain(&it.condition)) {
            tree.visit(&mut |part| called.extend(part.op()));
        }
        let abbreviates = |op: &Op| {
            // An invariant may mention a constant too, but its formula is no case of another predicate.
            let mentions = |it: &Axiom| {
                let mut claim = &it.rhs;
                while claim.op() == Some(Op::IMPLIES) {
                    claim = &claim.args()[1];
                }
                let is_name = |part: &Tree| part.op().is_some_and(|op| arbitrary.contains(&op));
                is_name(claim)
                    || (claim.op().is_some_and(|op| symbols.op(op).builtin.is_none())
                        && claim.args().iter().any(is_name))
            };
            !called.contains(op) && self.definition(*op).is_some_and(mentions)
        };
        self.abbreviations = symbols.all_ops().map(|found| found.0).filter(abbreviates).collect();
        self.abbreviations.iter().for_each(|op| _ = arbitrary.remove(op));
        let is_binding = |it: &&Axiom| it.lhs.op().is_none_or(|op| !self.abbreviations.contains(&op));
        for tree in axioms().filter(is_binding).flat_map(Axiom::terms).chain(&self.identities) {
            tree.visit(&mut |part| part.op().iter().for_each(|op| _ = arbitrary.remove(op)));
        }
        self.arbitrary = arbitrary;
    }

    /// Tells it from other modules.
    pub fn key(&self) -> usize {
        Arc::as_ptr(&self.flat).addr()
    }

    pub fn has_transitions(&self) -> bool {
        self.flat.axioms().iter().any(|axiom| axiom.relation == Relation::Transition)
    }

    pub fn equations(&self, op: Op) -> &[Axiom] {
        self.equations.get(op.0 as usize).map_or(&[], Vec::as_slice)
    }

    /// The one equation of an operator, if it has no condition and applies to all arguments.
    pub fn definition(&self, op: Op) -> Option<&Axiom> {
        let [axiom] = self.equations(op) else { return None };
        let (info, args) = (self.flat.symbols().op(op), axiom.lhs.args());
        let is_general =
            args.iter().zip(&info.top().args).all(|(arg, &sort)| arg.variable().is_some_and(|it| it.sort == sort));
        let is_plain = info.theory.is_free() && info.builtin.is_none() && !info.is_constructor();
        let is_equation = axiom.condition.is_none() && axiom.relation == Relation::Equation;
        (is_plain && is_equation && is_general && axiom.lhs.variables().len() == args.len()).then_some(axiom)
    }

    /// A term with the definition of its top operator put in.
    pub fn unfold(&self, tree: &Tree) -> Option<Tree> {
        let axiom = self.definition(tree.op()?)?;
        let pairs: Vec<(Tree, Tree)> = axiom.lhs.args().iter().cloned().zip(tree.args().iter().cloned()).collect();
        Some(axiom.rhs.substitute(&pairs))
    }

    /// A term without abbreviations, so that it shows every arbitrary constant that it depends on.
    pub fn expand(&self, tree: &Tree) -> Tree {
        if self.abbreviations.is_empty() {
            return tree.clone();
        }
        tree.replace(&mut |part| {
            let op = part.op().filter(|op| self.abbreviations.contains(op))?;
            self.unfold(&Tree::app(op, part.args().iter().map(|arg| self.expand(arg))))
        })
    }
}

/// A module with further operators and assumptions.
#[derive(Clone)]
pub struct Context<'p> {
    pub spec: Arc<Spec>,
    pub added: Cow<'p, [OpInfo]>,
    /// The first is tried first.
    pub assumptions: Vec<Axiom>,
}

impl<'p> Context<'p> {
    pub fn new(spec: Arc<Spec>, added: &'p [OpInfo]) -> Context<'p> {
        Context { spec, added: Cow::Borrowed(added), assumptions: Vec::new() }
    }

    pub fn symbols(&self) -> Symbols<'_> {
        Symbols { signature: &self.spec.flat.numbering.signature, added: &self.added }
    }

    pub fn show(&self, tree: &Tree) -> String {
        self.symbols().show(tree)
    }

    pub fn is_added(&self, op: Op) -> bool {
        op.0 as usize >= self.spec.equations.len()
    }

    /// Whether this is a constant of which the module says nothing.
    pub fn is_arbitrary(&self, tree: &Tree) -> bool {
        tree.args().is_empty()
            && tree.op().is_some_and(|op| match self.is_added(op) {
                true => !self.symbols().op(op).is_constructor(),
                false => self.spec.arbitrary.contains(&op),
            })
    }

    /// The arbitrary constants of a term, each once.
    pub fn constants(&self, tree: &Tree) -> Vec<Tree> {
        let mut found = Vec::new();
        tree.visit(&mut |part| found.extend((self.is_arbitrary(part) && !found.contains(part)).then(|| part.clone())));
        found
    }

    /// A term with a variable of the same name for each constant that passes the test.
    pub fn abstracted(&self, tree: &Tree, test: impl Fn(&Tree) -> bool) -> Tree {
        tree.replace(&mut |part| (part.args().is_empty() && test(part)).then(|| self.variable(part)))
    }

    /// The variable with the name and sort of a constant.
    pub fn variable(&self, constant: &Tree) -> Tree {
        let info = constant.op().map(|op| self.symbols().op(op));
        info.map_or_else(
            || constant.clone(),
            |info| Tree::Var(Variable { name: info.name, sort: info.ranks[0].result }),
        )
    }

    /// A term with a variable for each arbitrary constant.
    pub fn generalised(&self, tree: &Tree) -> Tree {
        self.abstracted(tree, |part| self.is_arbitrary(part))
    }

    /// Whether a term has an operator that the module lacks.
    pub fn is_local(&self, tree: &Tree) -> bool {
        tree.any(&mut |part| part.op().is_some_and(|op| self.is_added(op)))
    }

    pub fn is_unmarked(&self, op: Op) -> bool {
        self.spec.unmarked.contains(&op)
    }

    /// The built-in sort of the natural numbers, if the module has it.
    pub fn naturals(&self) -> Option<Sort> {
        let symbols = self.symbols();
        let [zero, positive] = [LiteralSort::Zero, LiteralSort::Positive].map(|it| symbols.literals[it as usize]);
        (zero != Sort::ANY && positive != Sort::ANY).then(|| symbols.join(zero, positive))
    }

    pub fn is_natural(&self, tree: &Tree) -> bool {
        self.naturals().is_some_and(|naturals| self.symbols().fits(self.symbols().sort_of(tree), naturals))
    }

    /// Whether a term is a literal or has a constructor on top.
    pub fn is_built(&self, tree: &Tree) -> bool {
        let Some(op) = tree.op() else { return matches!(tree, Tree::Literal(_)) };
        let (symbols, info) = (self.symbols(), self.symbols().op(op));
        let takes =
            |sorts: &[Sort]| sorts.iter().zip(tree.args()).all(|(&sort, arg)| symbols.fits(symbols.sort_of(arg), sort));
        self.is_unmarked(op)
            || (info.builtin == Some(Builtin::Successor) && self.is_natural(&tree.args()[0]))
            || info.ranks.iter().any(|rank| rank.constructor && (info.ranks.len() == 1 || takes(&rank.args)))
    }

    /// Whether a term has only constructors and variables.
    pub fn is_pattern(&self, tree: &Tree) -> bool {
        !tree.any(&mut |part| part.variable().is_none() && !self.is_built(part))
    }

    /// Whether `subject` is an instance of `pattern`, with the sides of equalities in either order.
    pub fn matches(&self, pattern: &Tree, subject: &Tree, pairs: &mut Vec<(Tree, Tree)>) -> bool {
        let Some(op) = pattern.op() else { return matches_as_written(self.symbols(), pattern, subject, pairs) };
        if subject.op() != Some(op) || subject.args().len() != pattern.args().len() {
            return false;
        }
        let (known, patterns, subjects) = (pairs.len(), pattern.args(), subject.args());
        patterns.iter().zip(subjects).all(|(pattern, subject)| self.matches(pattern, subject, pairs)) || {
            pairs.truncate(known);
            self.symbols().theory(op, subjects).comm
                && patterns
                    .iter()
                    .zip(subjects.iter().rev())
                    .all(|(pattern, subject)| self.matches(pattern, subject, pairs))
        }
    }

    /// Declares a new constant.
    pub fn declare(&mut self, name: Name, sort: Sort) -> Tree {
        self.added.to_mut().push(OpInfo::plain(name, Vec::new(), sort));
        Tree::constant(Op((self.spec.equations.len() + self.added.len() - 1) as u32))
    }

    /// The reduction of `term` here, with `more` assumptions in front.
    pub fn leaf(&self, more: &[Axiom], term: Tree) -> Leaf {
        let assumptions = more.iter().chain(&self.assumptions).cloned().collect();
        Leaf { added: self.added.to_vec(), assumptions, ..Leaf::reduction(NOWHERE, term) }
    }

    /// Runs `work` with `more` assumptions, on a machine whose `==` separates only what every model does.
    /// There is no answer if it hits a limit.
    pub fn ask<R: Send>(&self, more: &[Axiom], work: impl FnOnce(&mut Machine) -> R + Send) -> Option<R> {
        let leaf = self.leaf(more, Tree::boolean(true));
        leaf.with_machine(self.spec.flat.automata_for(&leaf).engine(self.spec.limits), |machine| {
            machine.equality = Equality::Models;
            machine.guarded(work).ok()
        })
    }

    /// Whether a formula reduces to `value` under `more` assumptions.
    pub fn decides(&self, more: &[Axiom], formula: &Tree, value: bool) -> bool {
        self.ask(more, |machine| machine.reduce(formula) == Term::boolean(value)) == Some(true)
    }

    /// An equation as a Boolean term. A transition or a behavioural equation has none.
    pub fn formula(&self, axiom: &Axiom) -> Option<Tree> {
        let claim = match (axiom.lhs.as_boolean(), axiom.rhs.as_boolean()) {
            _ if axiom.relation != Relation::Equation => return None,
            (_, Some(true)) => axiom.lhs.clone(),
            (_, Some(false)) => Tree::app(Op::NOT, [axiom.lhs.clone()]),
            _ => Tree::app(Op::EQUALS, [axiom.lhs.clone(), axiom.rhs.clone()]),
        };
        let conditional = axiom.condition.iter().fold(claim, |claim, it| Tree::app(Op::IMPLIES, [it.clone(), claim]));
        Some(self.spec.expand(&conditional))
    }

    /// The parts of a formula between its `and`, `and-also` and `/\`.
    pub fn conjuncts<'t>(&self, formula: &'t Tree) -> Vec<&'t Tree> {
        let joins = |op: Op| self.symbols().is_conjunction(op);
        match formula.op() {
            Some(op) if joins(op) => formula.args().iter().flat_map(|part| self.conjuncts(part)).collect(),
            _ => vec![formula],
        }
    }

    /// A block to paste into a file, which reduces `term` under `assumptions`, oldest first.
    pub fn block(&self, assumptions: &[Axiom], term: &Tree) -> String {
        let symbols = self.symbols();
        let mut lines = vec![format!("open {} .", self.spec.flat.module.name)];
        for (op, info) in symbols.all_ops().filter(|(op, _)| self.is_added(*op)) {
            let mut terms = assumptions.iter().flat_map(Axiom::terms).chain([term]);
            if terms.any(|tree| tree.any(&mut |part| part.op() == Some(op))) {
                let args: String = info.top().args.iter().map(|&arg| format!("{} ", symbols.sort(arg).name)).collect();
                lines.push(format!("  op {} : {args}-> {} .", info.name, symbols.sort(info.top().result).name));
            }
        }
        lines.extend(assumptions.iter().map(|axiom| format!("  {}", symbols.show_axiom(axiom))));
        lines.push(format!("  red {} .\nclose", symbols.show(term)));
        lines.join("\n")
    }
}

/// The conjunction of some formulas.
pub fn all_of(formulas: impl IntoIterator<Item = Tree>) -> Tree {
    formulas.into_iter().reduce(|left, right| Tree::app(Op::AND, [left, right])).unwrap_or(Tree::boolean(true))
}
