//! Reads a PTcalc proof as a theorem: its splits, the lemmas that it uses, and its induction.

mod orders;
mod sketch;
mod splits;
mod uses;

use std::sync::Arc;

use cafe_runtime::tree::{Axiom, Tree};
use rustc_hash::FxHashMap;

use crate::audit::finding::{Verdict, listing};
use crate::audit::ground::bound_variables;
use crate::audit::leaves::Leaves;
use crate::audit::locale::Locale;
use crate::audit::spec::Spec;
use crate::audit::theorem::{Kind, Role, Statement, Theorem};
use crate::audit::trust::Trust;
use crate::audit::{Check, Finding, Standing, assumptions};
use crate::logic::{Substitution, formula};
use crate::proof::{Inference, Instance, Lineage, Node, NodeId, Proof, ROOT};
use crate::source::Span;
use sketch::Trail;
use splits::Split;

struct Reader<'p> {
    proof: &'p Proof,
    nodes: Vec<NodeId>,
    /// The theorem's place among all.
    index: usize,
    /// The arbitrary constants of the goal.
    constants: Vec<Tree>,
    theorem: Theorem<'p>,
    /// The place of each finding, by its check and where its tactic starts.
    noted: FxHashMap<(Check, u32), usize>,
    known: uses::Known,
}

/// The instances that a goal takes up: by `:use`, by `:imp`, and by the `:init` that makes its child.
fn instances(node: &Node) -> impl Iterator<Item = &Instance> {
    let initialised = match &node.inference {
        Some((Inference::Instance(instance), _)) => Some(&**instance),
        _ => None,
    };
    node.theorems.iter().chain(&node.premises).chain(initialised)
}

/// `index` is the place that the theorem will have among all.
pub fn theorem<'p>(index: usize, proof: &'p Proof, spec: Arc<Spec>, leaves: &Leaves, trust: &Trust) -> Theorem<'p> {
    let mut locale = Locale::new(spec, &proof.scope.added);
    let (definitions, assumed) = assumptions::divided(&locale, &proof.block);
    locale.assumptions = definitions.into_iter().cloned().collect();
    let title: Vec<String> = proof.goal.iter().map(|sentence| locale.symbols().show_axiom(sentence)).collect();
    let formulas: Vec<Tree> = proof.goal.iter().filter_map(|sentence| locale.formula(sentence)).collect();
    let mut reader = Reader {
        proof,
        nodes: proof.preorder(),
        index,
        constants: locale.constants(&formula::all_of(formulas)),
        theorem: Theorem::new(Kind::Goal, &proof.name, &proof.span, title.join(" "), locale),
        noted: FxHashMap::default(),
        known: uses::Known::default(),
    };
    reader.fix_trusted_constants(&assumed, trust);
    let cases: Vec<usize> = reader.nodes().flat_map(|node| node.cases.clone()).collect();
    reader.theorem.is_finished = proof.is_proved(ROOT) && cases.iter().all(|&case| leaves.holds(case));
    reader.check_splits();
    reader.check_searches();
    reader.read_statements(&assumed);
    reader.check_clashes();
    let misled = reader.nodes().filter(|node| node.is_misled).map(|node| format!("goal {}", node.name)).collect();
    let mut theorem = reader.theorem;
    theorem.findings.extend(leaves.equality(&cases, misled));
    theorem.findings.iter_mut().for_each(|finding| finding.places.push(proof.span.origin()));
    theorem.uses.iter_mut().for_each(|used| used.places.push(proof.span.origin()));
    theorem
}

impl<'p> Reader<'p> {
    fn nodes(&self) -> impl Iterator<Item = &'p Node> + use<'_, 'p> {
        self.nodes.iter().map(|&node| &self.proof.nodes[node])
    }

    fn locale(&self) -> &Locale<'p> {
        &self.theorem.locale
    }

    /// What is trusted of a constant is not trusted of all values, so the theorem is about that constant alone.
    fn fix_trusted_constants(&mut self, assumed: &[&Axiom], trust: &Trust) {
        let goal = self.proof.span.origin();
        let mut trusted: Vec<&Axiom> =
            assumed.iter().copied().filter(|axiom| trust.reason([axiom.origin, goal]).is_some()).collect();
        for instance in self.nodes().flat_map(instances) {
            let is_accepted = trust.reason([instance.axiom.origin, instance.span.origin(), goal]).is_some();
            let is_stated =
                || self.proof.block.iter().chain(self.proof.flat.axioms()).any(|axiom| *axiom == instance.axiom);
            let is_about_goal = || {
                instance
                    .axiom
                    .terms()
                    .all(|tree| self.locale().constants(tree).iter().all(|constant| self.constants.contains(constant)))
            };
            if is_accepted
                && (is_stated() || (instance.is_inline && is_about_goal()))
                && self.guard(&instance.axiom).is_none()
            {
                trusted.push(&instance.axiom);
            }
        }
        trusted.into_iter().for_each(|axiom| self.theorem.locale.fix_constants_of(axiom));
        self.constants.retain(|constant| self.theorem.locale.is_arbitrary(constant));
    }

    /// A tactic that is applied to several goals has one finding: the first that is not verified, if any.
    fn note(&mut self, check: Check, span: &Span, verdict: Verdict) -> &mut Finding {
        let new = Finding::new(check, span, verdict);
        let findings = &mut self.theorem.findings;
        let place = *self.noted.entry((check, span.start)).or_insert(findings.len());
        match findings.get_mut(place) {
            Some(known) if known.standing < new.standing => *known = new,
            Some(_) => {}
            None => findings.push(new),
        }
        &mut findings[place]
    }

    fn check_splits(&mut self) {
        let proof = self.proof;
        for id in self.nodes.clone() {
            let node = &proof.nodes[id];
            let Some((inference, span)) = &node.inference else { continue };
            if matches!(inference, Inference::Complement | Inference::Instance(_) | Inference::Restatement) {
                continue;
            }
            let split = Split::new(proof, id, self.locale());
            for (check, verdict) in split.check(inference) {
                let is_gap = check == Check::Exhaustive && verdict.is_err();
                let finding =
                    self.note(check, span, verdict.map_err(|message| format!("in goal {}, {message}", node.name)));
                if let (Inference::Cases(cases), Some(brace)) = (inference, span.text().rfind('}'))
                    && is_gap
                    && finding.repair.is_none()
                {
                    finding.repair =
                        split.missing_cases(cases).map(|text| (span.of_part(&span.text()[brace..brace]), text));
                }
            }
        }
    }

    /// No transition matches a bare constant, so a search from one finds no step, whatever the state could do.
    fn check_searches(&mut self) {
        let proof = self.proof;
        if !self.locale().spec.has_transitions() {
            return;
        }
        for id in self.nodes.clone().into_iter().filter(|&id| proof.nodes[id].is_discharged) {
            let node = &proof.nodes[id];
            let split = Split::new(proof, id, self.locale());
            let for_variables = node.lineages.iter().flat_map(|lineage| lineage.values.iter()).map(|(_, value)| value);
            let mut states =
                self.constants.iter().chain(for_variables.filter(|value| self.locale().is_arbitrary(value)));
            if let Some(state) = states.find(|state| split.searches_blindly(state)) {
                let state = self.locale().show(state);
                let message = format!(
                    "goal {} holds by a search, but `{state}` has not been split, so no transition can match it",
                    node.name
                );
                self.note(Check::Exhaustive, &proof.span, Err(message));
                return;
            }
        }
    }

    /// `assumed` has the equations of the goal's block that define nothing. Each needs a proof like any lemma.
    fn read_statements(&mut self, assumed: &[&Axiom]) {
        let proof = self.proof;
        let formulas: Option<Vec<Tree>> = proof.goal.iter().map(|sentence| self.locale().formula(sentence)).collect();
        let Some(formulas) = formulas else { return };
        let trail = Trail::new(&proof.goal);
        let of_module =
            self.constants.iter().filter(|constant| constant.op().is_some() && !self.locale().is_local(constant));
        self.theorem.constants = of_module
            .filter_map(|constant| Some((trail.stated(self.locale(), constant).variable()?, constant.clone())))
            .collect();
        for (number, formula) in formulas.iter().enumerate() {
            let root = Lineage { sentence: number, values: Substitution::new(), is_closed: false };
            let mut sketch = self.sketch(ROOT, &root, trail.clone());
            for axiom in assumed {
                let is_about_constants =
                    axiom.terms().any(|tree| !self.locale().constants(&self.locale().spec.expand(tree)).is_empty());
                let role = match self.locale().fact(axiom) {
                    Some(_) => Role::Case,
                    None if is_about_constants => Role::Premise,
                    None => Role::Lemma,
                };
                let mut used = assumptions::use_of_axiom(self.locale(), &proof.span, axiom, role);
                self.add_guard(&mut used, axiom, &Substitution::new(), &trail, number);
                sketch.uses.insert(0, self.theorem.add_use(used));
            }
            let stated = trail.stated(self.locale(), formula);
            let mut statement = Statement::new(proof.span.origin(), stated.clone(), sketch);
            if let Some(guarded) = self.known.guarded.remove(&number) {
                statement.guarded = Some(guarded.current);
                statement.measure = guarded.measure;
            }
            self.theorem.statements.push(statement);
            self.theorem.refutable.push(stated);
            self.theorem.bound.extend(bound_variables(self.theorem.locale.symbols(), formula));
        }
    }

    fn check_clashes(&mut self) {
        let names = listing(self.nodes().filter(|node| node.has_clash).map(|node| node.name.clone()));
        if names.is_empty() {
            return;
        }
        let what = format!("these goals hold only because their assumptions clash: {names}");
        let is_sound =
            |finding: &Finding| finding.standing == Standing::Verified || finding.check == Check::WellFounded;
        let verdict = if self.locale().ask(&self.proof.block, |machine| machine.is_contradictory()) != Some(false) {
            Err(format!("{what}; they clash before any split"))
        } else if self.theorem.findings.iter().all(is_sound) {
            Ok(format!("{what}; the splits are exhaustive"))
        } else {
            Err(format!("{what}; a split is not shown to be exhaustive"))
        };
        let proof = self.proof;
        self.note(Check::Contradiction, &proof.span, verdict);
    }
}
