//! What a block or `:embed` adds to a module: definitions, which are harmless, and assumptions, which need a proof.

use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Axiom, Name, Relation, Tree, Variable};

use crate::audit::locale::Locale;
use crate::audit::spec::Spec;
use crate::audit::theorem::{Role, Theorem, Use, freed};
use crate::logic::fresh::renamed_apart;
use crate::logic::substitution::is_linear;
use crate::logic::{Substitution, formula, sorts, unify};
use crate::modules::{Id, Module, OpDeclaration, Provenance};
use crate::source::Span;

/// Whether only a block declares an operator.
fn is_own(spec: &Spec, op: Op) -> bool {
    let module = &spec.flat.module;
    let declarations = spec.flat.declarations(op);
    let is_declared_here = !declarations.is_empty() && declarations.iter().all(|found| module.ops.contains(found));
    spec.is_added(op) || (module.provenance == Provenance::Block && is_declared_here)
}

/// Whether the calls of a block's own operators in an equation come to an end.
fn descends(locale: &Locale, axiom: &Axiom, head: Op, place: usize) -> bool {
    let may_loop = |call: &Tree| match call.op() {
        Some(op) if op == head => !locale.size_order().is_smaller(&call.args()[place], &axiom.lhs.args()[place]),
        Some(op) => op > head && is_own(&locale.spec, op) && !call.args().is_empty(),
        None => false,
    };
    !axiom.terms().skip(1).any(|tree| tree.any(&mut { may_loop }))
}

/// Whether some equations for one operator define it, and so say nothing of any other.
fn define(locale: &Locale, head: Op, equations: &[&Axiom]) -> bool {
    let symbols = locale.symbols();
    let info = symbols.op(head);
    if info.is_constructor() || equations.iter().any(|axiom| axiom.relation != Relation::Equation) {
        return false;
    }
    // A predicate that is never said to be false may be true everywhere.
    if equations.iter().all(|axiom| axiom.rhs.as_boolean() == Some(true)) {
        return true;
    }
    let is_clause = |axiom: &&Axiom| {
        let has_patterns = is_linear(&axiom.lhs) && axiom.lhs.args().iter().all(|arg| locale.is_pattern(arg));
        let is_closed = axiom.terms().all(|tree| locale.constants(tree).is_empty());
        has_patterns && is_closed && sorts::has_sort(symbols, &axiom.rhs, symbols.sort_of(&axiom.lhs))
    };
    let overlaps_earlier = |(index, axiom): (usize, &&Axiom)| {
        let axiom_of = |earlier: &Axiom| renamed_apart(earlier, &axiom.variables());
        equations[..index]
            .iter()
            .any(|earlier| !unify::unifiers(symbols, &axiom.lhs, &axiom_of(earlier).lhs).is_empty())
    };
    info.theory.is_free()
        && equations.iter().all(is_clause)
        && !equations.iter().enumerate().any(overlaps_earlier)
        && (0..info.arity()).any(|place| equations.iter().all(|axiom| descends(locale, axiom, head, place)))
}

/// Parts a block's executable axioms into the definitions of its own operators, and the others.
pub fn divided<'a>(locale: &Locale, axioms: &'a [Axiom]) -> (Vec<&'a Axiom>, Vec<&'a Axiom>) {
    let executable = || axioms.iter().filter(|axiom| axiom.executable);
    executable().partition(|axiom| {
        let head = axiom.lhs.op().filter(|&op| !axiom.lhs.args().is_empty() && is_own(&locale.spec, op));
        head.is_some_and(|head| {
            let equations: Vec<&Axiom> = executable().filter(|other| other.lhs.op() == Some(head)).collect();
            define(locale, head, &equations)
        })
    })
}

/// The use of a whole axiom, with its variables free.
pub fn use_of_axiom(locale: &Locale, span: &Span, axiom: &Axiom, role: Role) -> Use {
    let shown = locale.symbols().show_axiom(axiom);
    let title = axiom.labels.first().map_or(format!("`{shown}`"), |label| format!("[{label}] `{shown}`"));
    let formula = locale.formula(axiom);
    let stated = formula.clone().filter(|formula| locale.constants(formula).is_empty());
    Use {
        places: vec![axiom.origin],
        stated: stated.map(|stated| (axiom.origin, stated, Substitution::new())),
        ..Use::new(span, title, formula.map(|formula| locale.generalised(&freed(&formula))), role)
    }
}

/// An attribute that says an equation.
#[derive(Clone, Copy)]
pub enum Law {
    Associative,
    Commutative,
}

impl Law {
    fn formula(self, op: Op, sort: Sort) -> Tree {
        let [x, y, z] = ["X", "Y", "Z"].map(|name| Tree::Var(Variable { name: Name::new(name), sort }));
        let pair = |left: &Tree, right: &Tree| Tree::app(op, [left.clone(), right.clone()]);
        match self {
            Law::Associative => formula::equals(pair(&pair(&x, &y), &z), pair(&x, &pair(&y, &z))),
            Law::Commutative => formula::equals(pair(&x, &y), pair(&y, &x)),
        }
    }

    fn is_declared(self, declaration: &OpDeclaration) -> bool {
        match self {
            Law::Associative => declaration.attributes.assoc,
            Law::Commutative => declaration.attributes.comm,
        }
    }
}

/// The modules that blocks and `:embed` have made.
fn additions(spec: &Spec) -> impl Iterator<Item = &Id<Module>> {
    spec.flat.modules.iter().filter(|module| module.provenance != Provenance::Written)
}

/// The declarations of the same operator in modules that the user has written.
fn written_declarations<'s>(spec: &'s Spec, added: &Id<OpDeclaration>) -> Vec<&'s Id<OpDeclaration>> {
    let all = spec.flat.declarations(spec.flat.numbering.ops[added]).iter();
    all.filter(|other| !additions(spec).any(|module| module.ops.contains(other))).collect()
}

/// The attributes that blocks and `:embed` have given to operators of written modules.
pub fn added_laws(spec: &Spec) -> Vec<(&Id<OpDeclaration>, Law)> {
    let mut found = Vec::new();
    for declaration in additions(spec).flat_map(|module| &module.ops) {
        let written = written_declarations(spec, declaration);
        let is_new = |law: &Law| law.is_declared(declaration) && !written.iter().any(|other| law.is_declared(other));
        let laws = [Law::Associative, Law::Commutative].into_iter().filter(is_new);
        found.extend(laws.filter(|_| !written.is_empty()).map(|law| (declaration, law)));
    }
    found
}

/// The declarations of a block that say something of the module's own sorts and operators, and that no theorem can prove.
fn intrusions(spec: &Spec) -> Vec<&Span> {
    let mut found = Vec::new();
    for module in additions(spec).filter(|module| module.provenance == Provenance::Block) {
        for added in module.ops.iter().filter(|added| spec.flat.numbering.ops[*added] != Op::EQUALS) {
            let written = written_declarations(spec, added);
            let has_already = |test: &dyn Fn(&OpDeclaration) -> bool| written.iter().any(|other| test(other));
            let lacks = |test: &dyn Fn(&OpDeclaration) -> bool| test(added) && !has_already(test);
            let takes_own_sort = added.args.iter().any(|arg| module.sorts.contains(&arg.sort));
            let changes_operator = (!takes_own_sort
                && lacks(&|other| other.args == added.args && other.result == added.result))
                || lacks(&|other| other.attributes.idem)
                || lacks(&|other| other.attributes.identity.is_some());
            let adds_value = lacks(&|other| other.attributes.constructor) && !module.sorts.contains(&added.result.sort);
            if adds_value || (changes_operator && !written.is_empty()) {
                found.push(&added.span);
            }
        }
        let intruding = module.subsorts.iter().filter(|(_, upper)| !module.sorts.contains(upper));
        found.extend(intruding.map(|(lower, _)| &lower.span));
    }
    found
}

/// Records what a theorem's module assumes because a block or `:embed` has extended it.
pub fn inherit(theorem: &mut Theorem) {
    let spec = theorem.locale.spec.clone();
    for axiom in &spec.embedded {
        let index = theorem.add_use(use_of_axiom(&theorem.locale, &theorem.span, axiom, Role::Embedded));
        theorem.statements.iter_mut().for_each(|statement| statement.sketch.uses.push(index));
    }
    let laws = added_laws(&spec).into_iter().map(|(declaration, law)| {
        let numbering = &spec.flat.numbering;
        let formula = freed(&law.formula(numbering.ops[declaration], numbering.sort(&declaration.result)));
        (&declaration.span, Some(formula))
    });
    for (span, formula) in laws.chain(intrusions(&spec).into_iter().map(|span| (span, None))) {
        let title = format!("the declaration `{}`", span.text().trim_end_matches([' ', '.']));
        let used = Use { places: vec![span.origin()], ..Use::new(&theorem.span, title, formula, Role::Attribute) };
        theorem.add_use(used);
    }
}
