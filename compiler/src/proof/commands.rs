//! The commands that start, steer and inspect a proof.

use cafe_runtime::leaf::Leaf;
use cafe_runtime::machine::Limits;
use cafe_runtime::tree::{Axiom, Name, Variable};

use crate::elaborate::{Block, builtin, reduction_leaf};
use crate::proof::tactics::{Action, Tactic};
use crate::proof::{Node, NodeId, Proof, ROOT};
use crate::source::{Diagnostic, Fallible, Span};
use crate::syntax::ast::{AxiomText, ProofCommand, Reduction, TacticText};

/// The proofs so far. Commands act on the last one.
pub struct Prover {
    pub(super) proofs: Vec<Proof>,
    /// The last `:goal`, or a command since, had an error, so later commands add nothing.
    is_lost: bool,
    spoiler: bool,
    limits: Limits,
}

impl Prover {
    pub fn new(limits: Limits) -> Prover {
        Prover { proofs: Vec::new(), is_lost: false, spoiler: false, limits }
    }

    pub fn finish(self) -> Vec<Proof> {
        self.proofs
    }

    /// Starts the proof of a `:goal` and gives its index.
    pub fn start(
        &mut self,
        block: Fallible<Block>,
        span: &Span,
        sentences: &[AxiomText],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Fallible<usize> {
        self.is_lost = true;
        let mut block = block?;
        let mut parse = |block: &Block| {
            sentences.iter().map(|text| block.scope.sentence(text, diagnostics)).collect::<Fallible<Vec<Axiom>>>()
        };
        // A goal may use INT without importing it. Most do not, and share their module's code.
        let goal = parse(&block).or_else(|error| {
            builtin("INT")
                .into_iter()
                .try_for_each(|module| block.import(module.into()))
                .and_then(|()| parse(&block))
                .map_err(|_| error)
        })?;
        let nodes = vec![Node { name: "root".into(), sentences: goal.clone(), ..Node::default() }];
        let (name, definitions, order) = Default::default();
        let flat = block.flat;
        let (declared, scope, block, limits) = (block.scope.added.len(), block.scope, block.assumptions, self.limits);
        self.proofs.push(Proof {
            name,
            span: span.clone(),
            flat,
            scope,
            block,
            goal,
            nodes,
            default: Some(ROOT),
            declared,
            definitions,
            order,
            spoiler: false,
            limits,
        });
        self.is_lost = false;
        Ok(self.proofs.len() - 1)
    }

    pub fn current(&mut self, span: &Span) -> Fallible<&mut Proof> {
        if self.is_lost {
            return Err(Diagnostic::follow_up());
        }
        self.proofs.last_mut().ok_or_else(|| {
            Diagnostic::error(span, "there is no proof to work on").note("start one with `:goal { ... }`")
        })
    }

    /// Runs a command and, if `display` is set, gives what it prints.
    pub fn command(
        &mut self,
        span: &Span,
        command: &ProofCommand,
        display: bool,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Fallible<Option<String>> {
        match command {
            ProofCommand::Spoiler(on) => self.spoiler = *on,
            ProofCommand::Show(shown) => {
                return Ok(self.current(span).ok().filter(|_| display).map(|proof| proof.show(shown)));
            }
            ProofCommand::Use(labels) => self.use_theorems(labels, span)?,
            _ => {
                let spoiler = self.spoiler || matches!(command, ProofCommand::Auto);
                let proof = self.current(span)?;
                proof.spoiler = spoiler;
                let outcome = proof.command(span, command, diagnostics);
                let reports =
                    matches!(command, ProofCommand::Apply { .. } | ProofCommand::Auto | ProofCommand::Direct(_));
                let progress = (display && reports).then(|| proof.progress());
                self.is_lost = outcome.is_err();
                return outcome.map(|()| progress);
            }
        }
        Ok(None)
    }
}

impl Proof {
    pub(super) fn find(&self, name: &Span) -> Fallible<NodeId> {
        let found = self.preorder().into_iter().find(|&node| self.nodes[node].name == name.text());
        found.ok_or_else(|| {
            let open: Vec<&str> = self.open_goals().into_iter().take(12).map(|node| &*self.nodes[node].name).collect();
            Diagnostic::error(name, format!("there is no goal `{}`", name.text()))
                .note(format!("the open goals are: {}", open.join(", ")))
        })
    }

    /// The goal that names are resolved in.
    pub(super) fn context(&self) -> NodeId {
        self.default.unwrap_or(ROOT)
    }

    fn command(&mut self, span: &Span, command: &ProofCommand, diagnostics: &mut Vec<Diagnostic>) -> Fallible<()> {
        let builtin =
            |names: &[Name]| names.iter().filter_map(|name| Tactic::builtin(name, span)).collect::<Vec<Tactic>>();
        let (goal, tactics) = match command {
            ProofCommand::Define(name, text) => return self.define(name, text, span, diagnostics),
            ProofCommand::Apply { goal, tactics } => {
                (goal.as_ref().map(|name| self.find(name)).transpose()?.or(self.default), self.resolve(tactics)?)
            }
            ProofCommand::Auto => (
                self.default,
                builtin(&[
                    Name::fixed("si"),
                    Name::fixed("ca"),
                    Name::fixed("tc"),
                    Name::fixed("ip"),
                    Name::fixed("rd"),
                ]),
            ),
            ProofCommand::Direct(text) => (self.default, self.tactics(None, text, span, diagnostics)?),
            ProofCommand::Induction { variables, scheme } => {
                let (goal, mut on_the_fly) = (self.open_goals().first().copied(), Vec::new());
                let variables = variables
                    .iter()
                    .map(|name| self.induction_variable(goal, name, &mut on_the_fly))
                    .collect::<Fallible<Vec<Variable>>>()?;
                goal.into_iter().for_each(|goal| self.nodes[goal].induction_variables.clone_from(&variables));
                let Some(scheme) = scheme else { return Ok(()) };
                let terms = scheme
                    .iter()
                    .map(|term| self.scope.term_with(term, None, &mut on_the_fly.clone()))
                    .collect::<Fallible<_>>()?;
                (
                    goal,
                    vec![Tactic { name: Name::fixed("ind"), span: span.clone(), action: Action::Induct(Some(terms)) }],
                )
            }
            ProofCommand::Select(Some(name)) => {
                let node = self.find(name)?;
                if std::mem::take(&mut self.nodes[node].is_discharged) {
                    self.nodes[node].closed.pop();
                }
                self.default = Some(node);
                return Ok(());
            }
            ProofCommand::RollBack => {
                if let Some(parent) = self.nodes[self.context()].parent {
                    self.cut(parent);
                    self.default = Some(parent);
                }
                return Ok(());
            }
            ProofCommand::Order(names) => {
                self.order.clone_from(names);
                return Ok(());
            }
            _ => (None, Vec::new()),
        };
        if let Some(goal) = goal {
            self.cut(goal);
            self.apply(goal, &tactics)?;
        }
        if !matches!(command, ProofCommand::Direct(TacticText::Imp(_))) {
            self.default = self.open_goals().first().copied();
        }
        Ok(())
    }

    /// Discards the subtree of a goal.
    fn cut(&mut self, node: NodeId) {
        self.nodes[node].children.clear();
        self.nodes[node].inference = None;
    }

    fn induction_variable(
        &self,
        goal: Option<NodeId>,
        name: &Span,
        on_the_fly: &mut Vec<Variable>,
    ) -> Fallible<Variable> {
        let sentences = &self.nodes[goal.unwrap_or(ROOT)].sentences;
        let stated = sentences.iter().flat_map(Axiom::variables).find(|variable| variable.name == name.text());
        let parsed = stated.map_or_else(
            || self.scope.term_with(name, None, on_the_fly).map(|tree| tree.variable()),
            |variable| Ok(Some(variable)),
        );
        parsed?.ok_or_else(|| Diagnostic::error(name, "induction is on a variable, such as `X:Nat`"))
    }

    fn define(
        &mut self,
        name: &Span,
        text: &TacticText,
        span: &Span,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Fallible<()> {
        if Tactic::builtin(name.text(), span).is_some() {
            return Err(Diagnostic::error(name, format!("`{}` is a built-in tactic", name.text())));
        }
        let key = name.text().to_lowercase();
        if self.definitions.contains_key(&key) {
            diagnostics.push(Diagnostic::warning(
                name,
                format!("`{}` is defined already in this proof; the first definition stays", name.text()),
            ));
        } else {
            let tactics = self.tactics(Some(name.name()), text, span, diagnostics)?;
            self.definitions.insert(key, tactics);
        }
        Ok(())
    }

    /// The leaf and the shown context of a `:red`.
    pub fn reduction(&self, goal: Option<&Span>, reduction: &Reduction, span: &Span) -> Fallible<(Leaf, String)> {
        let node = goal.map_or(Ok(self.context()), |name| self.find(name))?;
        let leaf = reduction_leaf(&self.scope, self.assumptions(node).cloned().collect(), reduction, span)?;
        Ok((leaf, format!("#Goal-{}", self.nodes[node].name)))
    }
}
