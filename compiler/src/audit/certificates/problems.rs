//! States theorems for the kernel: the signature, the axioms and the claims. This part of the audit is trusted.

use std::sync::Arc;

use cafe_runtime::signature::{Signature, Symbols};
use cafe_runtime::tree::{Axiom, Tree};
use rustc_hash::FxHashMap;

use crate::audit::assumptions::{Law, added_laws};
use crate::audit::certificates::outlines::Writer;
use crate::audit::lemmas::Bridge;
use crate::audit::locale::Locale;
use crate::audit::theorem::{Role, Statement, StatementId, Theorem};
use crate::audit::trust::Trust;
use crate::certify::{Claim, Outline, Problem, Trusted};
use crate::logic::sorts;

/// What some theorems are derived from.
#[derive(Clone, Copy)]
pub struct Basis {
    /// A theorem of the module.
    pub theorem: usize,
    /// It has the operators and definitions of that theorem's block too.
    pub is_private: bool,
    /// It lacks the attributes that blocks and `:embed` have added, and its claims are those attributes.
    pub is_for_attributes: bool,
}

/// Whether a theorem needs more than its module.
fn is_private(theorem: &Theorem) -> bool {
    let locale = &theorem.locale;
    let is_local = |statement: &Statement| {
        let mut found = statement.measure.iter().chain([&statement.formula]).any(|tree| locale.is_local(tree));
        statement.sketch.visit(&mut Vec::new(), &mut |_, path| {
            found |= path.last().is_some_and(|fact| fact.sides().into_iter().any(|side| locale.is_local(side)));
        });
        found
    };
    let mut used =
        theorem.uses.iter().filter_map(|used| used.guard.as_ref().map(|guard| &guard.rest).or(used.formula.as_ref()));
    !locale.assumptions.is_empty() || used.any(|tree| locale.is_local(tree)) || theorem.statements.iter().any(is_local)
}

/// Groups theorems by their bases, in the order in which those first come.
pub fn by_basis(theorems: &[Theorem], candidates: impl Iterator<Item = usize>) -> Vec<(Basis, Vec<usize>)> {
    let mut batches: Vec<(Basis, Vec<usize>)> = Vec::new();
    let mut places = FxHashMap::default();
    for index in candidates {
        let theorem = &theorems[index];
        let own = Basis { theorem: index, is_private: is_private(theorem), is_for_attributes: false };
        let has_attributes = theorem.uses.iter().any(|used| used.role == Role::Attribute);
        let for_attributes = has_attributes.then_some(Basis { is_private: false, is_for_attributes: true, ..own });
        for basis in for_attributes.into_iter().chain([own]) {
            let key = (&theorem.locale.spec.flat.module, basis.is_private.then_some(index), basis.is_for_attributes);
            let place = *places.entry(key).or_insert(batches.len());
            if place == batches.len() {
                batches.push((basis, Vec::new()));
            }
            batches[place].1.push(index);
        }
    }
    batches
}

/// The bridges that lead from a statement's module to that of the basis.
pub type Route = Vec<Arc<Bridge>>;

/// A problem that is being put together.
pub struct Draft<'t, 'p> {
    pub theorems: &'t [Theorem<'p>],
    pub trust: &'t Trust,
    /// The statements of which comments accept all that they stand before.
    pub lenient: Vec<StatementId>,
    basis: Basis,
    pub axioms: Vec<Axiom>,
    pub trusted: Vec<Trusted>,
    claims: Vec<Claim>,
    pub homes: Vec<StatementId>,
    pub members: Vec<(usize, Vec<usize>)>,
    /// Each statement is claimed once for each of its forms here.
    places: FxHashMap<(StatementId, Tree), usize>,
    /// The claims that have no outline yet.
    pending: Vec<(usize, Route)>,
    has_obligations: bool,
}

/// The executable axioms, without what `:embed` has added.
fn axioms_of(locale: &Locale, basis: Basis) -> Vec<Axiom> {
    let own = locale.assumptions.iter().filter(|_| basis.is_private);
    own.chain(locale.spec.rules().filter(|axiom| !locale.spec.embedded.contains(axiom))).cloned().collect()
}

impl<'t, 'p> Draft<'t, 'p> {
    pub fn new(
        theorems: &'t [Theorem<'p>],
        trust: &'t Trust,
        basis: Basis,
        members: &[usize],
        lenient: Vec<StatementId>,
    ) -> Draft<'t, 'p> {
        let mut draft = Draft {
            theorems,
            trust,
            lenient,
            basis,
            axioms: axioms_of(&theorems[basis.theorem].locale, basis),
            trusted: Vec::new(),
            claims: Vec::new(),
            homes: Vec::new(),
            members: Vec::new(),
            places: FxHashMap::default(),
            pending: Vec::new(),
            has_obligations: false,
        };
        for &theorem in members {
            let statements =
                (0..theorems[theorem].statements.len()).map(|statement| StatementId { theorem, statement });
            let claims = match basis.is_for_attributes {
                true => draft.claim_attributes(theorem),
                false => statements.filter_map(|id| draft.claim(id, Route::new())).collect(),
            };
            draft.members.push((theorem, claims));
        }
        while let Some((claim, route)) = draft.pending.pop() {
            let home = draft.homes[claim];
            draft.claims[claim].outline = Writer::new(&mut draft, home, route).statement();
        }
        draft
    }

    pub fn locale(&self) -> &'t Locale<'p> {
        &self.theorems[self.basis.theorem].locale
    }

    /// A term of a theorem as it is here, if the basis has all its operators.
    pub fn carry(&self, theorem: usize, route: &[Arc<Bridge>], tree: &Tree) -> Option<Tree> {
        let is_owner = self.basis.is_private && theorem == self.basis.theorem && route.is_empty();
        if !is_owner && self.theorems[theorem].locale.is_local(tree) {
            return None;
        }
        route.iter().try_fold(self.theorems[theorem].pinned.apply(tree), |tree, bridge| bridge.carry(&tree))
    }

    /// The claim that restates a statement here. Its proof is written later.
    pub fn claim(&mut self, id: StatementId, route: Route) -> Option<usize> {
        let theorem = &self.theorems[id.theorem];
        let statement = &theorem.statements[id.statement];
        let carry = |tree: &Tree| self.carry(id.theorem, &route, tree);
        let formula = carry(&statement.formula)?;
        if let Some(&known) = self.places.get(&(id, formula.clone())) {
            return Some(known);
        }
        let is_own = |entry: &Tree| entry.variables().iter().all(|&variable| formula.contains(&Tree::Var(variable)));
        let claim = Claim {
            origin: statement.origin,
            written: theorem.bound.iter().filter_map(|&variable| carry(&Tree::Var(variable))?.variable()).collect(),
            measure: statement.measure.iter().map_while(carry).take_while(is_own).collect(),
            statement: formula.clone(),
            outline: Outline::Leaf(statement.origin),
        };
        // A proof about a parameter may use its theory, which the view promises of the argument.
        if route.iter().any(|bridge| bridge.crosses_view()) && !std::mem::replace(&mut self.has_obligations, true) {
            self.axioms.extend(self.locale().spec.obligations().into_iter().filter(|axiom| axiom.executable));
        }
        self.places.insert((id, formula), self.claims.len());
        self.pending.push((self.claims.len(), route));
        Some(self.push(claim, id))
    }

    fn push(&mut self, claim: Claim, home: StatementId) -> usize {
        self.claims.push(claim);
        self.homes.push(home);
        self.claims.len() - 1
    }

    /// A claim for each attribute that a theorem's block has added, unless a comment accepts it.
    fn claim_attributes(&mut self, theorem: usize) -> Vec<usize> {
        let home = StatementId { theorem, statement: 0 };
        let mut claims = Vec::new();
        for used in self.theorems[theorem].uses.iter().filter(|used| used.role == Role::Attribute) {
            if used.is_doubtful && self.trust.reason(used.all_places()).is_some() {
                continue;
            }
            let origin = used.places[0];
            let statement = used.formula.clone().unwrap_or(Tree::boolean(false));
            let outline = Writer::new(self, home, Route::new()).using(used, Outline::Leaf(origin));
            claims
                .push(self.push(Claim { origin, statement, written: Vec::new(), measure: Vec::new(), outline }, home));
        }
        claims
    }

    /// The module's signature, without the attributes that this problem is to prove.
    fn signature(&self) -> Signature {
        let spec = &self.locale().spec;
        let mut signature = spec.flat.numbering.signature.clone();
        for (declaration, law) in added_laws(spec).into_iter().filter(|_| self.basis.is_for_attributes) {
            let theory = &mut signature.ops[spec.flat.numbering.ops[declaration].0 as usize].theory;
            match law {
                Law::Associative => theory.assoc = false,
                Law::Commutative => theory.comm = false,
            }
        }
        signature
    }

    /// Gives the finished problem to `work`.
    pub fn with_problem<R>(&mut self, work: impl FnOnce(&Problem) -> R) -> R {
        let locale = self.locale();
        let signature = self.signature();
        let symbols = Symbols { signature: &signature, added: if self.basis.is_private { &locale.added } else { &[] } };
        work(&Problem {
            module: locale.spec.flat.module.name.to_string(),
            symbols,
            axioms: self.axioms.clone(),
            trusted: std::mem::take(&mut self.trusted),
            generated: sorts::all(symbols).filter(|&sort| locale.spec.constructors.is_generated(sort)).collect(),
            unmarked: symbols
                .all_ops()
                .map(|(op, _)| op)
                .filter(|&op| locale.spec.constructors.is_unmarked(op))
                .collect(),
            claims: std::mem::take(&mut self.claims),
        })
    }
}
