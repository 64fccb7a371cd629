//! What a proof tree assumes beside its cases: instances of lemmas, and induction hypotheses.

use cafe_runtime::tree::{Axiom, Origin, Tree};
use rustc_hash::FxHashMap;

use crate::audit::goals::orders::Greater;
use crate::audit::goals::sketch::Trail;
use crate::audit::goals::{Reader, instances};
use crate::audit::theorem::{Citation, Guard, OrderName, Role, Source, StatementId, Use};
use crate::audit::{Check, Finding, assumptions};
use crate::logic::{Substitution, formula};
use crate::proof::{Inference, Instance, Lineage, NodeId};

/// The condition of an induction hypothesis: `current` is greater than `smaller`.
pub(super) struct Condition {
    greater: Greater,
    current: Tree,
    smaller: Tree,
    /// The hypothesis without this condition.
    rest: Axiom,
}

/// What the guard of a sentence's hypotheses says of its induction.
pub(super) struct Guarded {
    pub current: Tree,
    pub measure: Vec<Tree>,
}

/// What an assumption that a tactic has made is an instance of. Its values may have the assumption's variables.
#[derive(Clone)]
enum Ancestor {
    Hypothesis(Lineage),
    Instance(Axiom, Substitution),
}

/// What has been seen of a proof so far.
#[derive(Default)]
pub(super) struct Known {
    /// The assumptions that a later `:init` or `:imp` may name, by their places.
    assumptions: FxHashMap<Origin, Vec<(Axiom, Ancestor)>>,
    /// By sentence.
    pub guarded: FxHashMap<usize, Guarded>,
}

/// `first`, and then `second` for the variables that are left.
fn composed(first: &Substitution, second: &Substitution) -> Substitution {
    let earlier = first.iter().map(|(variable, value)| (*variable, second.apply(value)));
    earlier.chain(second.iter().filter(|(variable, _)| first.get(*variable).is_none()).cloned()).collect()
}

impl Known {
    fn add(&mut self, assumption: &Axiom, ancestor: Ancestor) {
        if !assumption.labels.is_empty() {
            self.assumptions.entry(assumption.origin).or_default().push((assumption.clone(), ancestor));
        }
    }

    /// What an instance comes from in the end.
    fn ancestor(&self, instance: &Instance) -> Ancestor {
        let values: Substitution =
            instance.bindings.iter().filter_map(|(name, value)| Some((name.variable()?, value.clone()))).collect();
        let candidates = self.assumptions.get(&instance.axiom.origin).filter(|_| !instance.is_inline);
        let is_named = |(axiom, _): &&(Axiom, Ancestor)| {
            axiom.labels == instance.axiom.labels && axiom.terms().eq(instance.axiom.terms())
        };
        match candidates.into_iter().flatten().rfind(is_named).map(|(_, ancestor)| ancestor) {
            Some(Ancestor::Hypothesis(lineage)) => {
                Ancestor::Hypothesis(Lineage { values: composed(&lineage.values, &values), ..lineage.clone() })
            }
            Some(Ancestor::Instance(axiom, earlier)) => Ancestor::Instance(axiom.clone(), composed(earlier, &values)),
            None => Ancestor::Instance(instance.axiom.clone(), values),
        }
    }
}

impl Reader<'_> {
    /// Records what a goal takes up, for the proof of one sentence.
    pub(super) fn uses_at(&mut self, id: NodeId, sentence: usize, trail: &Trail) -> Vec<usize> {
        let nodes = &self.proof.nodes;
        let node = &nodes[id];
        let mut uses = Vec::new();
        for (hypothesis, lineage) in &node.hypotheses {
            self.known.add(hypothesis, Ancestor::Hypothesis(lineage.clone()));
            // One that does not rewrite takes part only by its instances.
            if hypothesis.executable {
                uses.push(self.use_of_hypothesis(lineage, trail));
            }
        }
        for instance in instances(node) {
            let ancestor = self.known.ancestor(instance);
            uses.push(match &ancestor {
                Ancestor::Hypothesis(lineage) => self.use_of_hypothesis(lineage, trail),
                Ancestor::Instance(axiom, values) => {
                    let mut used = self.use_of_instance(instance, axiom, values, trail);
                    self.add_guard(&mut used, axiom, values, trail, sentence);
                    used
                }
            });
            if let Some((Inference::Instance(initialised), _)) = &node.inference
                && std::ptr::eq(&**initialised, instance)
                && let Some(assumption) = nodes[node.children[0]].assumptions.first()
            {
                self.known.add(assumption, ancestor);
            }
        }
        uses.into_iter().map(|used| self.theorem.add_use(used)).collect()
    }

    fn named(&self, values: &Substitution, trail: &Trail) -> Substitution {
        values.iter().map(|(variable, value)| (*variable, trail.assumed(self.locale(), value))).collect()
    }

    fn use_of_hypothesis(&self, lineage: &Lineage, trail: &Trail) -> Use {
        let id = StatementId { theorem: self.index, statement: lineage.sentence };
        // The goal's constants are the same in its hypotheses.
        let constants = self.constants.iter().map(|constant| trail.stated(self.locale(), constant));
        let mut values = self.named(&lineage.values, trail);
        constants
            .filter_map(|name| Some((name.variable()?, name)))
            .for_each(|(variable, name)| values.bind(variable, name));
        let source = Source::Statement(Citation { id, bridge: None, values, is_reversed: false });
        Use { source, ..Use::new(&self.proof.span, String::new(), None, Role::Given) }
    }

    fn use_of_instance(&self, instance: &Instance, axiom: &Axiom, values: &Substitution, trail: &Trail) -> Use {
        let locale = self.locale();
        let is_about_constants = axiom.terms().any(|tree| !locale.constants(&locale.spec.expand(tree)).is_empty());
        let role = if is_about_constants { Role::Premise } else { Role::Lemma };
        let mut used = assumptions::use_of_axiom(locale, &instance.span, axiom, role);
        used.formula = formula::of_axiom(&values.apply_to_axiom(axiom)).map(|formula| trail.assumed(locale, &formula));
        used.is_inline = instance.is_inline;
        if let Some((.., stated_values)) = &mut used.stated {
            *stated_values = self.named(values, trail);
        }
        let is_same =
            |other: &Axiom| other.executable && other.relation == axiom.relation && other.terms().eq(axiom.terms());
        // An `owise` equation does not hold where another applies.
        let holds_always = |other: &&Axiom| !other.otherwise && !locale.spec.embedded.contains(other);
        let rules = locale.assumptions.iter().chain(locale.spec.rules());
        if let Some(rule) = rules.filter(|rule| is_same(rule)).find(holds_always) {
            used.source = Source::Axiom(Box::new(rule.clone()), self.named(values, trail));
            used.role = Role::Given;
        } else if trail.says(locale, axiom) {
            used.source = Source::Evident;
            used.role = Role::Given;
        }
        used
    }

    /// The part of an axiom's condition that compares the goal's constants with the axiom's variables.
    pub(super) fn guard(&self, axiom: &Axiom) -> Option<Condition> {
        let locale = self.locale();
        let condition = locale.spec.expand(axiom.condition.as_ref()?);
        let is_current = |side: &Tree| {
            let constants = locale.constants(side);
            side.is_ground()
                && !constants.is_empty()
                && constants.iter().all(|constant| self.constants.contains(constant))
        };
        let parts = formula::conjuncts(locale.symbols(), &condition);
        parts.iter().find_map(|&part| {
            let op = part.op().filter(|op| !op.is_connective())?;
            let [left, right] = part.args() else { return None };
            let is_flipped = !is_current(left);
            let (current, smaller) = if is_flipped { (right, left) } else { (left, right) };
            if !is_current(current) || smaller.is_ground() {
                return None;
            }
            let others: Vec<Tree> = parts.iter().copied().filter(|&other| other != part).cloned().collect();
            let rest = Axiom { condition: (!others.is_empty()).then(|| formula::all_of(others)), ..axiom.clone() };
            Some(Condition {
                greater: Greater { op, is_flipped },
                current: current.clone(),
                smaller: smaller.clone(),
                rest,
            })
        })
    }

    /// If an axiom is guarded: makes its use that of an induction hypothesis, and checks the relation.
    pub(super) fn add_guard(
        &mut self,
        used: &mut Use,
        axiom: &Axiom,
        values: &Substitution,
        trail: &Trail,
        sentence: usize,
    ) {
        let Some(Condition { greater, current, smaller, rest }) =
            self.guard(axiom).filter(|_| used.role != Role::Given)
        else {
            return;
        };
        let locale = &self.theorem.locale;
        let Some(rest) = formula::of_axiom(&values.apply_to_axiom(&rest)) else { return };
        let descent = locale.well_founded(greater, [&current, &smaller]);
        let name = locale.symbols().op(greater.op).name;
        let origins: Vec<Origin> = locale.equations(greater.op).map(|equation| equation.origin).collect();
        used.role = if descent.is_ok() { Role::Lemma } else { Role::Premise };
        used.is_doubtful = descent.is_err();
        used.places.extend(origins.iter().filter(|_| descent.is_err()));
        used.guard = Some(Guard {
            rest: trail.assumed(locale, &rest),
            smaller: trail.assumed(locale, &values.apply(&smaller)),
            order: OrderName { name, is_flipped: greater.is_flipped, origins: origins.clone() },
        });
        let measure =
            descent.iter().flat_map(|descent| &descent.measure).map(|entry| trail.stated(locale, entry)).collect();
        self.known.guarded.entry(sentence).or_insert(Guarded { current: trail.stated(locale, &current), measure });

        let name = name.replace(' ', "");
        let verdict = match descent {
            Ok(descent) => Ok(format!("`{name}` {}", descent.manner)),
            Err(reason) => Err(format!("`{name}` is not shown to be well-founded: {reason}")),
        };
        let is_same = |finding: &&Finding| finding.check == Check::WellFounded && finding.places.starts_with(&origins);
        let span = self.theorem.findings.iter().find(is_same).map_or(&used.span, |finding| &finding.span).clone();
        let finding = self.note(Check::WellFounded, &span, verdict);
        for place in origins.into_iter().chain([axiom.origin]) {
            if !finding.places.contains(&place) {
                finding.places.push(place);
            }
        }
    }
}
