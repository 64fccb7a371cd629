//! Reads a PTcalc proof as a theorem: its splits, the lemmas that it uses, and its induction.

use std::sync::Arc;

use cafe_runtime::leaf::Outcome;
use cafe_runtime::signature::Sort;
use cafe_runtime::tree::{Axiom, Tree};

use crate::audit::order::Greater;
use crate::audit::spec::{Context, Spec, all_of};
use crate::audit::splits::{Split, Verdict};
use crate::audit::theorem::{Check, Descent, Theorem, Use, listing};
use crate::audit::{Standing, leaves};
use crate::plan::Plan;
use crate::proof::{Inference, Instance, NodeId, Proof, ROOT};
use crate::source::Span;

/// The condition of an induction hypothesis: `current` is greater than `smaller`.
struct Guard {
    greater: Greater,
    current: Tree,
    smaller: Tree,
    /// The hypothesis without this condition.
    rest: Axiom,
}

struct Reader<'p> {
    proof: &'p Proof,
    nodes: Vec<NodeId>,
    /// The arbitrary constants of the goal.
    constants: Vec<Tree>,
    theorem: Theorem<'p>,
}

pub fn theorem<'p>(plan: &'p Plan, proof: &'p Proof, spec: Arc<Spec>, outcomes: &[Option<&Outcome>]) -> Theorem<'p> {
    let context = Context { assumptions: proof.block.clone(), ..Context::new(spec.clone(), &proof.scope.added) };
    let title: Vec<String> = proof.goal.iter().map(|sentence| context.symbols().show_axiom(sentence)).collect();
    let formulas: Vec<Tree> = proof.goal.iter().filter_map(|sentence| context.formula(sentence)).collect();
    let mut constants = context.constants(&all_of(formulas.iter().cloned()));
    let assumed = || proof.block.iter().filter(|axiom| axiom.executable);
    constants.retain(|it| !assumed().flat_map(Axiom::terms).any(|tree| spec.expand(tree).contains(it)));
    let mut theorem = Theorem::new(&proof.name, proof.span.clone(), title.join(" "), context);
    theorem.refutable =
        formulas.iter().map(|it| theorem.context.abstracted(it, |part| constants.contains(part))).collect();
    if spec.has_transitions() {
        theorem.bound = formulas.iter().flat_map(Tree::variables).map(Tree::Var).collect();
    }
    if assumed().all(|axiom| defines_own(&theorem.context, axiom))
        && !proof.scope.added.iter().any(|info| info.is_constructor())
    {
        theorem.statements = theorem.refutable.iter().filter(|it| !theorem.context.is_local(it)).cloned().collect();
    }
    let mut reader = Reader { proof, nodes: proof.preorder(), constants, theorem };
    let cases: Vec<usize> = reader.nodes.iter().flat_map(|&node| proof.nodes[node].cases.clone()).collect();
    reader.theorem.is_finished = proof.is_proved(ROOT) && cases.iter().all(|&case| leaves::holds(outcomes[case]));
    reader.check_splits();
    reader.check_searches();
    reader.collect_uses();
    reader.collect_embedded(plan);
    reader.check_clashes();
    let misled = reader.nodes.iter().map(|&node| &proof.nodes[node]).filter(|node| node.is_misled);
    let misled = misled.map(|node| format!("goal {}", node.name)).collect();
    reader.theorem.checks.extend(leaves::equality(plan, &cases, outcomes, misled, spec.given));
    reader.theorem.checks.iter_mut().for_each(|check| check.places.push(proof.span.origin()));
    reader.theorem
}

/// Whether an equation of a block only defines a predicate of the block's own, or one on a sort of its own.
fn defines_own(context: &Context, axiom: &Axiom) -> bool {
    let (flat, symbols) = (context.spec.flat.clone(), context.symbols());
    let is_extension = flat.module.imports.first().is_some_and(|base| base.module.name == flat.module.name);
    let is_new = |arg: &Tree| {
        let sort = flat.global_sort(symbols.sort_of(arg)).sort;
        is_extension && flat.module.sorts.contains(&sort) && flat.module.subsorts.is_empty()
    };
    let is_own = |op| context.is_added(op) || (symbols.op(op).builtin.is_none() && axiom.lhs.args().iter().any(is_new));
    axiom.rhs.as_boolean() == Some(true) && !axiom.lhs.args().is_empty() && axiom.lhs.op().is_some_and(is_own)
}

impl<'p> Reader<'p> {
    /// A split that is applied to several goals has one finding: the first that is not verified, if any.
    fn note(&mut self, check: &'static str, span: Span, verdict: Verdict) -> &mut Check {
        let (new, checks) = (Check::new(check, span.clone(), verdict), &mut self.theorem.checks);
        let place = checks.iter().position(|it| it.finding.check == check && it.finding.span == span);
        let index = place.unwrap_or(checks.len());
        match place {
            Some(_) if checks[index].finding.standing < new.finding.standing => checks[index] = new,
            Some(_) => {}
            None => checks.push(new),
        }
        &mut checks[index]
    }

    fn check_splits(&mut self) {
        for node in self.nodes.clone() {
            let Some((inference, span)) = &self.proof.nodes[node].inference else { continue };
            if matches!(inference, Inference::Complement | Inference::Instance(_) | Inference::Restatement) {
                continue;
            }
            let verdicts = Split::new(self.proof, node, &self.theorem.context).check(inference);
            for (check, verdict) in ["exhaustive", "fresh"].into_iter().zip(verdicts) {
                let at_goal = |message| format!("in goal {}, {message}", self.proof.nodes[node].name);
                verdict.map(|verdict| verdict.map_err(at_goal)).map(|verdict| self.note(check, span.clone(), verdict));
            }
        }
    }

    /// No transition matches a bare constant, so a search from one finds no step, whatever the state could do.
    fn check_searches(&mut self) {
        let (proof, context) = (self.proof, &self.theorem.context);
        let leaves =
            self.nodes.iter().filter(|&&node| proof.nodes[node].is_discharged && context.spec.has_transitions());
        let blind = leaves.copied().find_map(|node| {
            let split = Split::new(proof, node, context);
            let state = context.show(self.constants.iter().find(|state| split.searches_blindly(state))?);
            Some(format!(
                "goal {} holds by a search, but `{state}` has not been split, so no transition can match it",
                proof.nodes[node].name
            ))
        });
        if let Some(message) = blind {
            self.note("exhaustive", proof.span.clone(), Err(message));
        }
    }

    fn guard(&self, axiom: &Axiom) -> Option<Guard> {
        let (context, condition) = (&self.theorem.context, self.theorem.context.spec.expand(axiom.condition.as_ref()?));
        let is_current = |side: &Tree| {
            let constants = context.constants(side);
            side.is_ground() && !constants.is_empty() && constants.iter().all(|it| self.constants.contains(it))
        };
        let parts = context.conjuncts(&condition);
        parts.iter().find_map(|&part| {
            let (op, [left, right]) = (part.op().filter(|op| !op.is_connective())?, part.args()) else { return None };
            let (current, smaller) = if is_current(left) { (left, right) } else { (right, left) };
            let others: Vec<Tree> = parts.iter().filter(|&&other| other != part).map(|&it| it.clone()).collect();
            let rest = Axiom { condition: (!others.is_empty()).then(|| all_of(others)), ..axiom.clone() };
            let greater = Greater { op, is_flipped: !is_current(left) };
            (is_current(current) && !smaller.is_ground()).then(|| Guard {
                greater,
                current: current.clone(),
                smaller: smaller.clone(),
                rest,
            })
        })
    }

    /// Whether a split gives a value a constructor that equations can remove, over parts that are not fresh.
    /// Those parts need not be smaller than the value.
    fn has_false_descent(&self, sort: Sort) -> bool {
        let context = &self.theorem.context;
        let is_suspect = |axiom: &&Axiom| {
            let is_kin = context.symbols().kind(context.symbols().sort_of(&axiom.rhs)) == context.symbols().kind(sort);
            is_kin && context.is_built(&axiom.rhs) && context.is_reducible(&axiom.rhs)
        };
        self.nodes.iter().any(|&id| {
            let node = &self.proof.nodes[id];
            let mut suspects =
                node.children.iter().flat_map(|&it| &self.proof.nodes[it].assumptions).filter(is_suspect);
            suspects.any(|axiom| match node.inference {
                Some((Inference::Constructors(_), _)) => false,
                Some((Inference::Cases(_), _)) => {
                    let split = Split::new(self.proof, id, context);
                    !axiom.rhs.args().iter().all(|part| split.is_fresh(part))
                }
                _ => true,
            })
        })
    }

    /// The goal's constant that is first split into constructors.
    fn first_subject(&self) -> Option<Tree> {
        self.nodes.iter().find_map(|&node| {
            let subject = match &self.proof.nodes[node].inference.as_ref()?.0 {
                Inference::Cases(cases) => &cases.first()?.lhs,
                Inference::Constructors(term) => term,
                _ => return None,
            };
            self.constants.contains(subject).then(|| subject.clone())
        })
    }

    fn collect_uses(&mut self) {
        let (proof, mut instances) = (self.proof, Vec::<(NodeId, &Instance, Option<Guard>)>::new());
        for &id in &self.nodes {
            let node = &proof.nodes[id];
            let split = node
                .inference
                .iter()
                .filter_map(|it| if let Inference::Instance(it) = &it.0 { Some(&**it) } else { None });
            let is_given = |it: &Instance| {
                let stated = proof.block.iter().chain(proof.scope.flat.axioms()).filter(|axiom| axiom.executable);
                let mut given = proof.path(id).flat_map(|node| &node.assumptions).chain(stated);
                given.any(|axiom| axiom.relation == it.axiom.relation && axiom.terms().eq(it.axiom.terms()))
            };
            let needed = split.chain(&node.premises).filter(|it| !is_given(it)).chain(&node.theorems);
            instances.extend(needed.map(|it| (id, it, self.guard(&it.axiom))));
        }
        let guarded = instances.iter().find_map(|it| it.2.as_ref()).map(|guard| guard.current.clone());
        let measure = guarded.or_else(|| self.first_subject());
        let sort = measure.as_ref().map(|it| self.theorem.context.symbols().sort_of(it));
        let descends = !instances.is_empty() && sort.is_some_and(|sort| !self.has_false_descent(sort));
        self.theorem.measure = measure.as_ref().map(|it| self.theorem.context.generalised(it));
        for (node, instance, guard) in instances {
            let guard = guard.filter(|guard| Some(&guard.current) == measure.as_ref());
            let mut shapes =
                proof.path(node).flat_map(|node| &node.assumptions).filter(|it| Some(&it.lhs) == measure.as_ref());
            let shape = shapes.find(|it| descends && it.condition.is_none()).map(|it| it.rhs.clone());
            let descent =
                Descent::Structural { same: measure.iter().cloned().chain(shape).collect(), stale: Vec::new() };
            let mut used = self.use_of(instance, descent);
            if let Some(guard) = guard {
                self.add_guard(&mut used, instance, guard, descends);
            }
            let is_repeat = |it: &Use| it.span == used.span && matches!(it.descent, Descent::Guarded { .. });
            if !self.theorem.uses.iter().any(is_repeat) {
                self.theorem.uses.push(used);
            }
        }
    }

    fn use_of(&self, instance: &Instance, descent: Descent) -> Use<'p> {
        let (context, axiom) =
            (Context::new(self.theorem.context.spec.clone(), &self.proof.scope.added), &instance.axiom);
        let shown = context.symbols().show_axiom(axiom);
        let title = axiom.labels.first().map_or(format!("`{shown}`"), |label| format!("[{label}] `{shown}`"));
        let formulas = Vec::from_iter(context.formula(&axiom.map(|tree| tree.substitute(&instance.bindings))));
        let may_be_premise = axiom.terms().any(|tree| !context.constants(&context.spec.expand(tree)).is_empty());
        let places = vec![axiom.origin, self.proof.span.origin()];
        Use { context, span: instance.span.clone(), places, title, formulas, descent, may_be_premise }
    }

    /// Makes a use that of an induction hypothesis, and checks its relation.
    fn add_guard(&mut self, used: &mut Use, instance: &Instance, guard: Guard, descends: bool) {
        let (context, op) = (&self.theorem.context, guard.greater.op);
        let name = context.symbols().op(op).name;
        let verdict = match context.well_founded(guard.greater, [&guard.current, &guard.smaller], 0) {
            Ok(_) if !descends => {
                Err("a case uses a constructor that equations can remove, with parts that are not fresh".into())
            }
            verdict => verdict,
        };
        let assumed = context.assumptions.iter().filter(|axiom| axiom.lhs.op() == Some(op));
        let origins: Vec<_> = assumed.chain(context.spec.equations(op).iter()).map(|it| it.origin).collect();
        used.formulas = [&guard.rest, &instance.axiom].into_iter().filter_map(|axiom| context.formula(axiom)).collect();
        used.may_be_premise = verdict.is_err();
        used.descent = Descent::Guarded {
            smaller: guard.smaller,
            order: (name.as_str(), guard.greater.is_flipped, origins.clone()),
        };
        let name = name.replace(' ', "");
        let verdict = verdict.map(|how| format!("`{name}` {how}"));
        let verdict = verdict.map_err(|why| format!("`{name}` is not shown to be well-founded: {why}"));
        let is_same = |it: &&Check| it.finding.check == "well-founded" && it.places.starts_with(&origins);
        let span = self.theorem.checks.iter().find(is_same).map_or(instance.span.clone(), |it| it.finding.span.clone());
        self.note("well-founded", span, verdict).places.extend(origins.into_iter().chain([instance.axiom.origin]));
    }

    /// The module's axioms that `:embed` has made of earlier goals.
    fn collect_embedded(&mut self, plan: &Plan) {
        let goals = || plan.proofs().flat_map(|proof| &proof.goal);
        for axiom in self.proof.scope.flat.axioms().iter().filter(|it| it.executable && !it.labels.is_empty()) {
            if goals().any(|goal| goal.origin == axiom.origin && goal.labels == axiom.labels) {
                let instance = Instance {
                    span: self.proof.span.clone(),
                    axiom: axiom.clone(),
                    is_inline: false,
                    bindings: Vec::new(),
                };
                let used = self.use_of(&instance, Descent::Structural { same: Vec::new(), stale: Vec::new() });
                self.theorem.uses.push(used);
            }
        }
    }

    fn check_clashes(&mut self) {
        let clashing = self.nodes.iter().map(|&node| &self.proof.nodes[node]).filter(|node| node.has_clash);
        let names = listing(clashing.map(|node| node.name.clone()));
        if names.is_empty() {
            return;
        }
        let what = format!("these goals hold only because their assumptions clash: {names}");
        let verdict = match self
            .theorem
            .checks
            .iter()
            .all(|it| it.finding.standing == Standing::Verified || it.finding.check == "well-founded")
        {
            _ if self.theorem.context.ask(&[], |machine| machine.is_contradictory()) != Some(false) => {
                Err(format!("{what}; they clash before any split"))
            }
            true => Ok(format!("{what}; the splits are exhaustive")),
            false => Err(format!("{what}; a split is not shown to be exhaustive")),
        };
        self.note("contradiction", self.proof.span.clone(), verdict);
    }
}
