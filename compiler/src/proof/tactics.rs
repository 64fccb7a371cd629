//! Applying tactics, and those that reduce or restate a goal.

use std::time::Instant;

use cafe_runtime::heap::Term;
use cafe_runtime::leaf::{Outcome, Status};
use cafe_runtime::signature::Builtin;
use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Axiom, Name, Relation, Tree};

use crate::proof::{Halt, Inference, NodeId, Proof};
use crate::source::{Diagnostic, Fallible, Span, did_you_mean};
use crate::syntax::ast::{InstanceText, TacticText};

#[derive(Clone)]
pub(super) enum Action {
    /// `rd`
    Reduce,
    /// `rd-`
    Discharge,
    /// `ct`
    Contradict,
    /// `nf`
    Normalise,
    /// `tc`
    Constants,
    /// `ip`
    Premise,
    /// `ip+`
    Implication,
    /// `ca`
    Conditions,
    /// `si`, or `:ind` with the terms of its scheme.
    Induct(Option<Vec<Tree>>),
    Split {
        cases: Vec<Axiom>,
        is_complement: bool,
        keeps: bool,
    },
    Constructors {
        term: Tree,
        keeps: bool,
    },
    Init(Axiom, InstanceText),
    Imp(Axiom, InstanceText),
}

#[derive(Clone)]
pub(super) struct Tactic {
    /// As the tree shows it.
    pub name: Name,
    pub span: Span,
    pub action: Action,
}

const BUILTIN: [(&str, Action); 9] = [
    ("rd", Action::Reduce),
    ("rd-", Action::Discharge),
    ("ct", Action::Contradict),
    ("nf", Action::Normalise),
    ("tc", Action::Constants),
    ("ip", Action::Premise),
    ("ip+", Action::Implication),
    ("ca", Action::Conditions),
    ("si", Action::Induct(None)),
];

/// A tree this large comes of a script that has run away.
const MOST_GOALS: usize = 1_000_000;
const MOST_TACTICS: usize = 2_000;

impl Tactic {
    pub fn builtin(name: &str, span: &Span) -> Option<Tactic> {
        let (name, action) = BUILTIN.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?;
        Some(Tactic { name: Name::new(name.trim_end_matches('+')), span: span.clone(), action })
    }
}

impl Proof {
    pub(super) fn resolve(&self, names: &[Span]) -> Fallible<Vec<Tactic>> {
        let mut tactics = Vec::new();
        for name in names {
            match (Tactic::builtin(name.text(), name), self.definitions.get(&name.text().to_lowercase())) {
                (Some(tactic), _) => tactics.push(tactic),
                (_, Some(defined)) => tactics.extend_from_slice(defined),
                _ => {
                    let known =
                        BUILTIN.map(|known| known.0).into_iter().chain(self.definitions.keys().map(String::as_str));
                    return Err(Diagnostic::error(name, format!("unknown tactic `{}`", name.text()))
                        .notes(did_you_mean(name.text(), known)));
                }
            }
            if tactics.len() > MOST_TACTICS {
                return Err(Diagnostic::error(name, format!("this list has more than {MOST_TACTICS} tactics")));
            }
        }
        Ok(tactics)
    }

    /// The tactics that a text stands for. `name` is that of its `:def`.
    pub(super) fn tactics(
        &self,
        name: Option<Name>,
        text: &TacticText,
        span: &Span,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Fallible<Vec<Tactic>> {
        let (command, action) = match text {
            TacticText::Sequence(names) => return self.resolve(names),
            TacticText::Cases { cases, keeps } => {
                let cases =
                    cases.iter().map(|case| self.scope.rule(case, diagnostics)).collect::<Fallible<Vec<Axiom>>>()?;
                ("csp", Action::Split { cases, is_complement: false, keeps: *keeps && name.is_some() })
            }
            TacticText::Equation { equation, keeps } => (
                "ctf",
                self.test_equation(self.scope.sentence(equation, diagnostics)?, *keeps && name.is_some(), span)?,
            ),
            TacticText::Term { term, keeps } => {
                ("ctf", self.test_term(self.scope.term(term, None)?, *keeps && name.is_some(), span)?)
            }
            TacticText::Init(instance) => {
                ("init", Action::Init(self.instantiated_axiom(instance, diagnostics)?, instance.clone()))
            }
            TacticText::Imp(instance) => {
                ("imp", Action::Imp(self.instantiated_axiom(instance, diagnostics)?, instance.clone()))
            }
        };
        Ok(vec![Tactic { name: name.unwrap_or(Name::new(command)), span: span.clone(), action }])
    }

    /// Applies the first tactic to a goal, and the others to each goal that it leaves.
    pub(super) fn apply(&mut self, node: NodeId, tactics: &[Tactic]) -> Fallible<()> {
        let Some((tactic, rest)) = tactics.split_first().filter(|_| !self.nodes[node].is_discharged) else {
            return Ok(());
        };
        if self.nodes.len() > MOST_GOALS {
            return Err(Diagnostic::error(&tactic.span, format!("this proof has more than {MOST_GOALS} goals")));
        }
        match self.step(node, tactic) {
            Ok(inference) => self.nodes[node].inference = inference.map(|inference| (inference, tactic.span.clone())),
            Err(Halt::Input(error)) => return Err(error),
            Err(Halt::Limit(stop)) => {
                self.nodes[node].children.clear();
                self.nodes[node].stopped = Some(stop);
                return Ok(());
            }
        }
        let children = self.nodes[node].children.clone();
        if children.is_empty() {
            return self.apply(node, rest);
        }
        let spoils = self.spoiler
            && !matches!(tactic.action, Action::Reduce | Action::Normalise | Action::Induct(_) | Action::Init(..));
        children.into_iter().try_for_each(|child| {
            if spoils {
                self.apply(child, &[Tactic { action: Action::Discharge, ..tactic.clone() }])?;
            }
            self.apply(child, rest)
        })
    }

    fn step(&mut self, node: NodeId, tactic: &Tactic) -> Result<Option<Inference>, Halt> {
        let (name, span) = (tactic.name, &tactic.span);
        let mut inference = Inference::Restatement;
        match &tactic.action {
            Action::Reduce | Action::Discharge | Action::Contradict => {
                self.discharge(node, !matches!(tactic.action, Action::Contradict))?;
                if matches!(tactic.action, Action::Reduce) && !self.nodes[node].keeps && !self.nodes[node].is_discharged
                {
                    let sentences = self.reduced_sentences(node)?;
                    self.add_child(node, name, sentences);
                }
            }
            Action::Normalise => self.normalise(node, name)?,
            Action::Constants => self.introduce_constants(node)?,
            Action::Premise | Action::Implication => {
                self.introduce_premises(node, matches!(tactic.action, Action::Premise))?
            }
            Action::Conditions => inference = self.split_conditions(node, span)?,
            Action::Induct(scheme) => inference = self.induct(node, name, scheme.as_deref(), span)?,
            Action::Split { cases, is_complement, keeps } => {
                for case in cases {
                    let child = self.add_case(node, name, *keeps);
                    self.assume(child, case.clone());
                }
                inference = if *is_complement { Inference::Complement } else { Inference::Cases(cases.clone()) };
            }
            Action::Constructors { term, keeps } => {
                inference = self.split_constructors(node, name, term, *keeps, span)?
            }
            Action::Init(axiom, text) => inference = self.init(node, name, axiom, text)?,
            Action::Imp(axiom, text) => self.imp(node, axiom, text)?,
        }
        Ok((!self.nodes[node].children.is_empty()).then_some(inference))
    }

    pub(super) fn reduced_sentences(&mut self, node: NodeId) -> Result<Vec<Axiom>, Halt> {
        self.reduced(node, &self.nodes[node].sentences.clone())
    }

    /// Drops the sentences that hold: all if the assumptions clash and, if `reduces`, those that reduce to true.
    fn discharge(&mut self, node: NodeId, reduces: bool) -> Result<(), Halt> {
        let (sentences, started) = (self.nodes[node].sentences.clone(), Instant::now());
        let (holds, clashes, rewrites, doubted) = self.with_machine(node, |machine| {
            let clashes = machine.is_contradictory();
            let holds: Vec<bool> = sentences
                .iter()
                .map(|sentence| clashes || (reduces && machine.residue(sentence) == Term::TRUE))
                .collect();
            // A doubt matters only if something was concluded from it.
            machine.doubted &= holds.contains(&true);
            (holds, clashes, machine.rewrites(), machine.doubted)
        })?;
        let those = |wanted: bool| {
            sentences
                .iter()
                .zip(&holds)
                .filter(|(_, holds)| **holds == wanted)
                .map(|pair| pair.0.clone())
                .collect::<Vec<Axiom>>()
        };
        if holds.contains(&true) {
            let microseconds = started.elapsed().as_micros() as u64;
            let outcome = Outcome {
                status: Status::Proved,
                result: "true".into(),
                sort: "Bool".into(),
                rewrites,
                microseconds,
                doubted,
                stop: None,
            };
            let (leaf, left) = (self.leaf(node, those(true)), those(false));
            let node = &mut self.nodes[node];
            node.closed.push((leaf, outcome));
            node.has_clash = clashes;
            if left.is_empty() { node.is_discharged = true } else { node.sentences = left }
        }
        Ok(())
    }

    /// Makes one child with the reduced sentences, if reduction changes any or so much as tests a condition.
    pub(super) fn normalise(&mut self, node: NodeId, name: Name) -> Result<(), Halt> {
        let sentences = self.nodes[node].sentences.clone();
        let is_reducible = self.with_machine(node, |machine| {
            machine.watch(0);
            let changes = sentences.iter().flat_map(Axiom::terms).any(|tree| {
                let result = machine.reduce(tree);
                machine.expand(result) != machine.quote(tree)
            });
            changes || machine.unwatch().counts.iter().any(|count| count.fired + count.refused > 0)
        })?;
        if is_reducible {
            let reduced = self.reduced(node, &sentences)?;
            self.add_child(node, name, reduced);
        }
        Ok(())
    }

    fn introduce_constants(&mut self, node: NodeId) -> Result<(), Halt> {
        let sentences = self.nodes[node].sentences.clone();
        if matches!(&sentences[..], [only] if only.variables().is_empty()) {
            return Ok(());
        }
        for sentence in sentences {
            let (child, mut pairs) = (self.add_child(node, Name::fixed("tc"), Vec::new()), Vec::new());
            for variable in sentence.variables() {
                let name =
                    format!("{}@{}", variable.name.to_uppercase(), self.scope.symbols().sort(variable.sort).name);
                pairs.push((
                    Tree::Var(variable),
                    self.fresh(child, variable.sort, |attempt| name.clone() + &"'".repeat(attempt - 1)),
                ));
            }
            self.nodes[child].sentences = self.reduced(child, &[sentence.map(|tree| tree.substitute(&pairs))])?;
        }
        Ok(())
    }

    /// `ip` if it `assumes`, or else `ip+`.
    fn introduce_premises(&mut self, node: NodeId, assumes: bool) -> Result<(), Halt> {
        let sentences = self.reduced_sentences(node)?;
        let is_usable = |condition: &mut Tree| condition.is_ground();
        if !sentences.iter().any(|sentence| sentence.condition.clone().take_if(is_usable).is_some()) {
            return Ok(());
        }
        for mut sentence in sentences {
            let child = self.add_child(node, Name::fixed("ip"), Vec::new());
            match sentence.condition.take_if(is_usable) {
                Some(condition) if assumes || sentence.relation != Relation::Equation => {
                    self.assume_condition(child, &condition, &sentence)
                }
                Some(condition) => {
                    let claim = match sentence.rhs.as_boolean() {
                        Some(true) if self.scope.symbols().sort_of(&sentence.lhs) == Sort::BOOL => sentence.lhs,
                        _ => Tree::app(Op::EQUALS, [sentence.lhs, sentence.rhs]),
                    };
                    (sentence.lhs, sentence.rhs) = (Tree::app(Op::IMPLIES, [condition, claim]), Tree::boolean(true));
                }
                None => {}
            }
            self.nodes[child].sentences.push(sentence);
        }
        Ok(())
    }

    /// Assumes each part of a condition between its `/\`, which comes from `source`.
    pub(super) fn assume_condition(&mut self, node: NodeId, condition: &Tree, source: &Axiom) {
        let (lhs, rhs) = match (condition.op(), condition.args()) {
            (Some(op), parts) if self.scope.symbols().op(op).tag == Some(Builtin::Conjoin) => {
                return parts.iter().for_each(|part| self.assume_condition(node, part, source));
            }
            (Some(Op::EQUALS), [left, right])
                if left.op().is_none() || left.as_boolean().is_some() || right.contains(left) =>
            {
                (right.clone(), left.clone())
            }
            (Some(Op::EQUALS), [left, right]) => (left.clone(), right.clone()),
            _ => (condition.clone(), Tree::boolean(true)),
        };
        self.assume(node, Axiom::equation(lhs, rhs, source.origin));
    }
}
