//! The commands that start, steer and inspect a proof.

use cafe_runtime::leaf::Leaf;
use cafe_runtime::machine::Limits;
use cafe_runtime::tree::{Axiom, Name, Variable};

use crate::automata::needs_lazy_connectives;
use crate::elaborate::{Block, builtin, reduction_leaf};
use crate::logic::Substitution;
use crate::mixfix::OnTheFly;
use crate::proof::cimpa::cited_lemma;
use crate::proof::script::{ARITHMETIC, Meaning, Written};
use crate::proof::tactics::Tactic;
use crate::proof::{Dialect, Lineage, Node, NodeId, Proof, ROOT};
use crate::source::{Diagnostic, Fallible, Span};
use crate::syntax::ast::{AxiomText, ProofCommand, Reduction, TacticText};

/// What `:auto` applies.
const AUTOMATIC: [&str; 5] = ["si", "ca", "tc", "ip", "rd"];

/// The proofs so far. Commands act on the last one.
pub struct Prover {
    pub(super) proofs: Vec<Proof>,
    /// The last `:goal`, or a command since, had an error, so later commands add nothing.
    is_lost: bool,
    /// `:reset` has ended the last proof.
    has_left: bool,
    /// The terms of the `:proven` commands since the last `:goal`.
    cited: Vec<Span>,
    spoiler: bool,
    limits: Limits,
}

/// Parses the sentences of a goal. It may use INT without importing it; most do not, and share their module's code.
fn read_goal(block: &mut Block, sentences: &[AxiomText], diagnostics: &mut Vec<Diagnostic>) -> Fallible<Vec<Axiom>> {
    let mut parse = |block: &Block| -> Fallible<Vec<Axiom>> {
        sentences.iter().map(|text| block.scope.sentence(text, diagnostics)).collect()
    };
    parse(block).or_else(|error| {
        let has_integers = builtin("INT").is_some_and(|module| block.import(module.into()).is_ok());
        if has_integers { parse(block).map_err(|_| error) } else { Err(error) }
    })
}

impl Prover {
    pub fn new(limits: Limits) -> Prover {
        Prover { proofs: Vec::new(), is_lost: false, has_left: false, cited: Vec::new(), spoiler: false, limits }
    }

    pub fn finish(mut self) -> Vec<Proof> {
        self.leave_current();
        self.proofs
    }

    fn leave_current(&mut self) {
        if let Some(proof) = self.proofs.last_mut() {
            proof.workspace.clear();
        }
    }

    /// Starts the proof of a `:goal` and gives its index.
    pub fn start(
        &mut self,
        block: Fallible<Block>,
        span: &Span,
        sentences: &[AxiomText],
        dialect: Dialect,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Fallible<usize> {
        self.leave_current();
        self.is_lost = true;
        self.has_left = false;
        let cited = std::mem::take(&mut self.cited);
        let mut block = block?;
        let goal = read_goal(&mut block, sentences, diagnostics)?;
        let cited = cited.iter().map(|term| cited_lemma(&block.scope, term)).collect::<Fallible<Vec<Axiom>>>()?;
        self.proofs.push(Proof { dialect, cited, ..Proof::new(block, span, goal, self.limits) });
        self.is_lost = false;
        Ok(self.proofs.len() - 1)
    }

    /// Whether a `:proven` waits for its goal.
    pub fn has_citations(&self) -> bool {
        !self.cited.is_empty()
    }

    pub fn current(&mut self, span: &Span) -> Fallible<&mut Proof> {
        if self.is_lost {
            return Err(Diagnostic::follow_up());
        }
        self.proofs.last_mut().filter(|_| !self.has_left).ok_or_else(|| {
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
            ProofCommand::Leave => self.has_left = true,
            ProofCommand::Proven(term) => self.cited.push(term.clone()),
            ProofCommand::Show(shown) => {
                return Ok(self.current(span).ok().filter(|_| display).map(|proof| proof.show(shown)));
            }
            ProofCommand::Use(labels) => self.use_theorems(labels, span)?,
            _ => {
                let spoiler = self.spoiler || matches!(command, ProofCommand::Auto);
                let proof = self.current(span)?;
                proof.spoiler = spoiler;
                proof.last_command = span.clone();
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
    fn new(block: Block, span: &Span, goal: Vec<Axiom>, limits: Limits) -> Proof {
        let root = Node {
            name: "root".into(),
            sentences: goal.clone(),
            lineages: (0..goal.len())
                .map(|sentence| Lineage { sentence, values: Substitution::new(), is_closed: false })
                .collect(),
            needs_lazy_connectives: block.assumptions.iter().any(needs_lazy_connectives),
            ..Node::default()
        };
        Proof {
            name: String::new(),
            span: span.clone(),
            last_command: span.clone(),
            declared: block.scope.added.len(),
            assumed: block.assumptions.iter().map(|axiom| axiom.lhs.clone()).collect(),
            flat: block.flat,
            scope: block.scope,
            block: block.assumptions,
            goal,
            nodes: vec![root],
            attempts: Vec::new(),
            default: Some(ROOT),
            is_selected: false,
            definitions: Default::default(),
            order: Vec::new(),
            dialect: Dialect::Reference,
            cited: Vec::new(),
            workspace: Default::default(),
            spoiler: false,
            limits,
        }
    }

    pub(super) fn find(&self, name: &Span) -> Fallible<NodeId> {
        self.subtree(ROOT).find(|&node| self.nodes[node].name == name.text()).ok_or_else(|| {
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
        match command {
            ProofCommand::Define(name, text) => self.define(name, text, span, diagnostics)?,
            ProofCommand::Apply { goal, tactics } => {
                let named = goal.as_ref().map(|name| self.find(name)).transpose()?;
                let tactics = self.resolve(tactics)?;
                named.into_iter().for_each(|node| self.select(node));
                self.apply_and_move_on(&tactics)?;
            }
            ProofCommand::Auto => {
                let tactics: Vec<Written> = AUTOMATIC.iter().filter_map(|name| Written::builtin(name, span)).collect();
                self.apply_and_move_on(&tactics)?;
            }
            ProofCommand::Direct(text) => {
                let tactics = self.read_tactics(None, text, span, diagnostics)?;
                match text {
                    TacticText::Imp(_) => self.apply_to_default(&tactics)?,
                    _ => self.apply_and_move_on(&tactics)?,
                }
            }
            ProofCommand::Induction { variables, scheme } => self.induct(span, variables, scheme.as_deref())?,
            ProofCommand::Select(Some(name)) => {
                let node = self.find(name)?;
                if std::mem::take(&mut self.nodes[node].is_discharged) {
                    self.nodes[node].closed.pop();
                }
                self.select(node);
            }
            ProofCommand::RollBack => {
                if let Some(parent) = self.nodes[self.context()].parent {
                    self.cut(parent);
                    self.select(parent);
                }
            }
            ProofCommand::Postpone => {
                let open = self.open_goals();
                let later = open.iter().skip_while(|&&node| Some(node) != self.default).nth(1);
                later.or(open.first()).into_iter().for_each(|&node| self.select(node));
            }
            ProofCommand::Order(names) => self.order.clone_from(names),
            _ => self.move_on(),
        }
        Ok(())
    }

    fn select(&mut self, node: NodeId) {
        self.default = Some(node);
        self.is_selected = true;
    }

    /// Makes the first open goal of the whole tree the default, as the reference does. CiMPA stays nearby.
    fn move_on(&mut self) {
        if self.dialect == Dialect::Cimpa {
            self.default = self.nearest_open(self.context());
            return;
        }
        let nearby = self.default.filter(|_| !self.is_selected).and_then(|node| self.first_open(node));
        self.default = nearby.or_else(|| self.first_open(ROOT));
        self.is_selected = false;
    }

    fn apply_to_default(&mut self, tactics: &[Written]) -> Fallible<()> {
        let Some(goal) = self.default else { return Ok(()) };
        self.cut(goal);
        self.apply(goal, tactics)
    }

    fn apply_and_move_on(&mut self, tactics: &[Written]) -> Fallible<()> {
        let outcome = self.apply_to_default(tactics);
        self.move_on();
        outcome
    }

    /// Discards the subtree of a goal.
    fn cut(&mut self, node: NodeId) {
        self.nodes[node].children.clear();
        self.nodes[node].inference = None;
    }

    /// `:ind`, which in the reference always means the first open goal.
    fn induct(&mut self, span: &Span, names: &[Span], scheme: Option<&[Span]>) -> Fallible<()> {
        let goal = if self.dialect == Dialect::Cimpa { self.default } else { self.first_open(ROOT) };
        let mut on_the_fly = OnTheFly::new();
        let variables = names.iter().map(|name| self.induction_variable(goal, name, &mut on_the_fly));
        let variables: Vec<Variable> = variables.collect::<Fallible<_>>()?;
        if let Some(goal) = goal {
            self.nodes[goal].induction_variables = variables;
        }
        let Some(scheme) = scheme else { return Ok(()) };
        let terms = scheme.iter().map(|term| self.scope.term_with(term, None, &mut on_the_fly.clone()));
        let tactic = Tactic::Induct(Some(terms.collect::<Fallible<_>>()?));
        self.default = goal;
        self.apply_and_move_on(&[Written::new(Name::fixed("ind"), span, Meaning::Ready(tactic))])
    }

    fn induction_variable(&self, goal: Option<NodeId>, name: &Span, on_the_fly: &mut OnTheFly) -> Fallible<Variable> {
        let mut stated = self.nodes[goal.unwrap_or(ROOT)].sentences.iter().flat_map(Axiom::variables);
        if let Some(variable) = stated.find(|variable| variable.name == name.text()) {
            return Ok(variable);
        }
        let term = self.scope.term_with(name, None, on_the_fly)?;
        term.variable().ok_or_else(|| Diagnostic::error(name, "induction is on a variable, such as `X:Nat`"))
    }

    fn define(
        &mut self,
        name: &Span,
        text: &TacticText,
        span: &Span,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Fallible<()> {
        if Written::builtin(name.text(), span).is_some() && !name.text().eq_ignore_ascii_case(ARITHMETIC) {
            return Err(Diagnostic::error(name, format!("`{}` is a built-in tactic", name.text())));
        }
        let key = name.text().to_lowercase();
        if self.definitions.contains_key(&key) {
            let message = format!("`{}` is defined already in this proof; the first definition stays", name.text());
            diagnostics.push(Diagnostic::warning(name, message));
            return Ok(());
        }
        let tactics = self.read_tactics(Some(name.name()), text, span, diagnostics)?;
        self.definitions.insert(key, tactics);
        Ok(())
    }

    /// The leaf of a `:red`, and the name of its goal.
    pub fn reduction(&self, goal: Option<&Span>, reduction: &Reduction, span: &Span) -> Fallible<(Leaf, String)> {
        let node = goal.map_or(Ok(self.context()), |name| self.find(name))?;
        let leaf = reduction_leaf(&self.scope, self.assumptions(node).cloned().collect(), reduction, span)?;
        Ok((leaf, self.nodes[node].name.clone()))
    }
}
