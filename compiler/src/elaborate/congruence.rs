//! Where agreement of all attributes of a hidden sort is a congruence, it defines `=*=`. Like the reference, we need
//! `set accept =*= proof on` for that unless the proof is a plain one.

use cafe_runtime::leaf::{Engine, Leaf};
use cafe_runtime::machine::Limits;
use cafe_runtime::signature::{Op, OpInfo, Sort, Symbols};
use cafe_runtime::tree::{Axiom, Name, Origin, Tree, Variable};

use crate::automata::Automata;
use crate::elaborate::observers::{Observer, observers};
use crate::modules::{Contents, Flat, Id, Module, SortDeclaration};

const MOST_REWRITES: u64 = 1_000_000;

/// The observers of one hidden sort.
struct Interface {
    sort: Sort,
    /// Those with a visible result.
    attributes: Vec<Observer>,
    methods: Vec<Observer>,
    /// The operator `==`.
    same: Op,
    origin: Origin,
}

fn operator(symbols: Symbols, name: &str) -> Option<Op> {
    symbols.all_ops().find(|(_, info)| info.name == name).map(|(op, _)| op)
}

impl Interface {
    fn of(flat: &Flat, declaration: &Id<SortDeclaration>) -> Option<Interface> {
        let symbols = flat.symbols();
        let sort = flat.numbering.sort(&declaration.clone().into());
        let (methods, attributes) =
            observers(flat, &[], sort).into_iter().partition(|observer| symbols.sort(observer.result).hidden);
        Some(Interface {
            sort,
            attributes,
            methods,
            same: operator(symbols, "_ == _")?,
            origin: declaration.span.origin(),
        })
    }

    /// That two states agree on each attribute. A name with a backquote is an arbitrary constant.
    fn agreement(&self, left: &Tree, right: &Tree) -> Option<Tree> {
        let test = |attribute: &Observer| Tree::app(self.same, [left, right].map(|side| attribute.around(side, "`A")));
        self.attributes.iter().map(test).reduce(|left, right| Tree::app(Op::AND, [left, right]))
    }

    /// Whether the proof needs no matching modulo associativity, which is when the reference has "already proved" it.
    /// Two attributes need it for their conjunction.
    fn has_plain_proof(&self, symbols: Symbols, axioms: &[Axiom]) -> bool {
        let [attribute] = &self.attributes[..] else { return self.methods.is_empty() };
        let is_defined =
            |op: Op| symbols.op(op).builtin.is_some() || axioms.iter().any(|axiom| axiom.lhs.op() == Some(op));
        let mut needs_matching = |part: &Tree| {
            part.op().is_some_and(|op| op.is_connective() || (symbols.op(op).theory.assoc && is_defined(op)))
        };
        let on_methods = axioms.iter().filter(|axiom| {
            let is_method = |arg: &Tree| self.methods.iter().any(|method| arg.op() == Some(method.op));
            axiom.lhs.op() == Some(attribute.op) && axiom.lhs.args().iter().any(is_method)
        });
        !on_methods.flat_map(Axiom::terms).any(|term| term.any(&mut needs_matching))
    }

    /// Whether each method keeps two states in agreement. With `accepts_doubt`, `==` may separate arbitrary terms.
    fn is_congruence(&self, symbols: Symbols, engine: Engine, accepts_doubt: bool) -> bool {
        let [first, second] = [0, 1].map(|index| Tree::constant(Op((symbols.ops.len() + index) as u32)));
        let hypothesis = |attribute: &Observer| {
            Axiom::equation(attribute.around(&first, "A"), attribute.around(&second, "A"), self.origin)
        };
        self.methods.iter().all(|method| {
            let claim = self.agreement(&method.around(&first, "`M"), &method.around(&second, "`M"));
            claim.filter(|_| symbols.fits(method.result, self.sort)).is_some_and(|claim| {
                let added = vec![OpInfo::plain(Name::fixed("hidden"), Vec::new(), self.sort); 2];
                let assumptions = self.attributes.iter().map(hypothesis).collect();
                let outcome =
                    Leaf { added: added.into(), assumptions, ..Leaf::reduction(self.origin, claim) }.run(engine);
                outcome.result == "true" && (accepts_doubt || !outcome.doubted)
            })
        })
    }

    fn definition(&self, symbols: Symbols) -> Option<Axiom> {
        let sides = ["H1", "H2"].map(|name| Tree::Var(Variable { name: Name::new(name), sort: self.sort }));
        let condition = Some(self.agreement(&sides[0], &sides[1])?);
        let lhs = Tree::app(operator(symbols, "_ =*= _")?, sides);
        Some(Axiom { condition, ..Axiom::equation(lhs, Tree::boolean(true), self.origin) })
    }
}

/// The hidden sorts for which a module declares a `bop`.
fn observed_sorts(module: &Module) -> Vec<Id<SortDeclaration>> {
    let mut sorts = Vec::new();
    for arg in module.ops.iter().filter(|op| op.attributes.behavioural).flat_map(|op| &op.args) {
        if arg.sort.hidden && !sorts.contains(&arg.sort) {
            sorts.push(arg.sort.clone());
        }
    }
    sorts
}

/// Adds the definition of `=*=` for each observed sort on which it is a congruence.
pub(super) fn add_axioms(flat: &Flat, contents: &mut Contents, is_accepted: bool) {
    let sorts = observed_sorts(&flat.module);
    if sorts.is_empty() {
        return;
    }
    let (symbols, imported) = (flat.symbols(), flat.module.imported());
    let stated = contents.axioms.iter().chain(imported.iter().rev().flat_map(|module| module.axioms()));
    let axioms: Vec<Axiom> = stated.map(|axiom| axiom.map(|term| flat.local(term))).collect();
    let mut interfaces: Vec<Interface> = sorts.iter().filter_map(|sort| Interface::of(flat, sort)).collect();
    interfaces.retain(|interface| is_accepted || interface.has_plain_proof(symbols, &axioms));
    if interfaces.is_empty() {
        return;
    }
    let automata = Automata::new(symbols, &axioms, false);
    let engine = automata.engine(Limits { rewrites: MOST_REWRITES, ..Limits::default() });
    for interface in interfaces.iter().filter(|interface| interface.is_congruence(symbols, engine, is_accepted)) {
        contents.axioms.extend(interface.definition(symbols).map(|axiom| axiom.map(|tree| flat.global(tree))));
    }
}
