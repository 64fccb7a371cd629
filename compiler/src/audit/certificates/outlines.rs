//! Writes the sketch of a statement as an outline in the module of a problem.
//!
//! A step that the module cannot state is left out. What a `@trust` comment accepts becomes an axiom.

use cafe_runtime::stack::with_room;
use cafe_runtime::tree::{Origin, Tree, Variable};

use crate::audit::certificates::problems::{Draft, Route};
use crate::audit::theorem::{
    Citation, Kind, Sketch, Source, StatementId, Step, Theorem, Use, has_free_variable, is_free,
};
use crate::audit::trust::Trust;
use crate::audit::{Check, Finding};
use crate::certify::{self, Case, Instance, Lemma, Outline, Trusted};
use crate::logic::{Fact, Substitution};

/// A chain of lemmas that crosses more modules than this goes round in a circle.
const MOST_BRIDGES: usize = 32;

/// Whether a comment covers some part of a statement's proof.
pub fn has_comment(theorems: &[Theorem], trust: &Trust, id: StatementId) -> bool {
    let theorem = &theorems[id.theorem];
    let mut places: Vec<Origin> = theorem.uses.iter().flat_map(Use::all_places).collect();
    places.push(theorem.span.origin());
    theorem.statements[id.statement].sketch.visit(&mut Vec::new(), &mut |sketch, _| places.push(sketch.origin));
    trust.reason(places).is_some()
}

pub struct Writer<'d, 't, 'p> {
    draft: &'d mut Draft<'t, 'p>,
    theorem: &'t Theorem<'p>,
    id: StatementId,
    route: Route,
    is_lenient: bool,
}

impl<'d, 't, 'p> Writer<'d, 't, 'p> {
    pub fn new(draft: &'d mut Draft<'t, 'p>, id: StatementId, route: Route) -> Writer<'d, 't, 'p> {
        Writer { theorem: &draft.theorems[id.theorem], is_lenient: draft.lenient.contains(&id), draft, id, route }
    }

    fn carry(&self, tree: &Tree) -> Option<Tree> {
        self.draft.carry(self.id.theorem, &self.route, tree)
    }

    /// The leaf that a comment accepts, if one covers one of these places.
    fn accepted(&self, origin: Origin, places: impl IntoIterator<Item = Origin>) -> Option<Outline> {
        let reason = self.draft.trust.reason(places)?;
        Some(Outline::Trusted { origin, reason: reason.text().trim().into() })
    }

    pub fn statement(&mut self) -> Outline {
        let origin = self.theorem.span.origin();
        let as_a_whole = self.accepted(origin, [origin]).filter(|_| self.is_lenient && self.theorem.kind == Kind::Goal);
        as_a_whole.unwrap_or_else(|| self.outline(&self.theorem.statements[self.id.statement].sketch))
    }

    fn outline(&mut self, sketch: &Sketch) -> Outline {
        let origin = sketch.origin;
        let accepted = match &sketch.step {
            // A comment before a tactic accepts that tactic, and not the goals that it makes.
            Step::Leaf => {
                self.accepted(origin, [origin]).filter(|_| self.is_lenient && self.theorem.kind == Kind::Score)
            }
            Step::Missing if self.theorem.kind == Kind::Goal => {
                self.accepted(origin, [origin]).filter(|_| self.is_lenient)
            }
            Step::Missing => {
                let coverage = self.theorem.findings.iter().find(|finding| finding.check == Check::Coverage);
                self.accepted(origin, coverage.iter().flat_map(|finding: &&Finding| finding.places.iter().copied()))
            }
            Step::Split(cases) => self.split(origin, cases),
        };
        let uses = sketch.uses.iter().rev().map(|&index| &self.theorem.uses[index]);
        uses.fold(accepted.unwrap_or(Outline::Leaf(origin)), |then, used| self.using(used, then))
    }

    fn split(&mut self, origin: Origin, cases: &[(Vec<Fact>, Sketch)]) -> Option<Outline> {
        let mut written = Vec::new();
        for (facts, then) in cases {
            let facts = facts.iter().map(|fact| self.fact(fact)).collect::<Option<_>>()?;
            written.push(Case { facts, then: with_room(|| self.outline(then)) });
        }
        Some(Outline::Split { origin, cases: written })
    }

    fn fact(&self, fact: &Fact) -> Option<certify::Fact> {
        Some(match fact.is_equality() {
            true => certify::Fact::Equal(self.carry(&fact.left)?, self.carry(&fact.right)?),
            false => certify::Fact::Is(self.carry(&fact.atom())?, fact.holds),
        })
    }

    /// The values that have no free variable. The certifier finds the others by matching.
    fn bindings(&self, values: &Substitution) -> Vec<(Variable, Tree)> {
        let carried =
            |variable| self.route.iter().try_fold(Tree::Var(variable), |tree, bridge| bridge.carry(&tree))?.variable();
        let closed = values.iter().filter(|(_, value)| !has_free_variable(value));
        closed.filter_map(|(variable, value)| Some((carried(*variable)?, self.carry(value)?))).collect()
    }

    fn cite(&mut self, citation: &Citation) -> Option<Instance> {
        let lemma = &self.draft.theorems[citation.id.theorem];
        if !lemma.is_whole() || lemma.is_refuted() || self.route.len() > MOST_BRIDGES {
            return None;
        }
        let route = citation.bridge.iter().chain(&self.route).cloned().collect();
        let claim = self.draft.claim(citation.id, route)?;
        Some(Instance {
            lemma: Lemma::Claim(claim),
            bindings: self.bindings(&citation.values),
            is_reversed: citation.is_reversed,
        })
    }

    /// `then`, after what a use assumes has been made available to it.
    pub fn using(&mut self, used: &Use, then: Outline) -> Outline {
        let origin = used.span.origin();
        let instance = match &used.source {
            Source::Statement(citation)
                if !(self.is_lenient && used.is_doubtful && self.accepted(origin, used.all_places()).is_some()) =>
            {
                self.cite(citation)
            }
            Source::Axiom(axiom, values) => {
                let terms: Option<Vec<Tree>> = axiom.terms().map(|tree| self.carry(tree)).collect();
                let place = terms.and_then(|terms| self.draft.axioms.iter().position(|known| known.terms().eq(&terms)));
                place.map(|place| Instance {
                    lemma: Lemma::Axiom(place),
                    bindings: self.bindings(values),
                    is_reversed: false,
                })
            }
            _ => None,
        };
        if let Some(instance) = instance {
            return Outline::Use { origin, instance, then: Box::new(then) };
        }
        let accepted = self.accepted(origin, used.all_places()).filter(|_| used.is_doubtful || self.is_lenient);
        let formula = used.formula.as_ref().and_then(|formula| self.carry(formula));
        if let Some(instance) = accepted.as_ref().and_then(|_| self.trusted_instance(used, formula.as_ref())) {
            return Outline::Use { origin, instance, then: Box::new(then) };
        }
        match formula.filter(|formula| !has_free_variable(formula)) {
            // A formula about the values at hand is a split: where it is false, the path must clash or a comment accept it.
            Some(formula) => {
                let holds = Case { facts: vec![certify::Fact::Is(formula, true)], then };
                let fails = Case { facts: Vec::new(), then: accepted.unwrap_or(Outline::Leaf(origin)) };
                Outline::Split { origin, cases: vec![holds, fails] }
            }
            None => accepted.unwrap_or(then),
        }
    }

    /// An axiom of exactly what a comment stands before: the lemma, or else an instance that has no arbitrary constant.
    fn trusted_instance(&mut self, used: &Use, instance: Option<&Tree>) -> Option<Instance> {
        let whole =
            used.stated.as_ref().filter(|(origin, ..)| self.draft.trust.reason([*origin]).is_some() && !used.is_inline);
        let (origin, formula, bindings) = match whole {
            Some((origin, formula, values)) => (*origin, self.carry(formula)?, self.bindings(values)),
            None => (
                used.span.origin(),
                instance.filter(|formula| formula.variables().into_iter().all(is_free))?.clone(),
                Vec::new(),
            ),
        };
        let reason = self.draft.trust.reason(std::iter::once(origin).chain(used.all_places()))?.text().trim().into();
        let trusted = &mut self.draft.trusted;
        let place =
            trusted.iter().position(|known| known.origin == origin && known.formula == formula).unwrap_or_else(|| {
                trusted.push(Trusted { formula, origin, reason });
                trusted.len() - 1
            });
        Some(Instance { lemma: Lemma::Trusted(place), bindings, is_reversed: false })
    }
}
