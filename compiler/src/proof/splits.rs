//! Case splits, and instances of axioms.

use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Axiom, Name, Relation, Tree};

use crate::proof::induction::combinations;
use crate::proof::tactics::Action;
use crate::proof::{Halt, Inference, Instance, NodeId, Proof};
use crate::source::{Diagnostic, Fallible, Span, did_you_mean};
use crate::syntax::ast::{AxiomReference, InstanceText};

/// A split on a term with variables would assume each case of all its instances at once.
fn require_ground(tree: &Tree, span: &Span) -> Fallible<()> {
    match tree.variables().first() {
        None => Ok(()),
        Some(variable) => {
            Err(Diagnostic::error(span, format!("`:ctf` cannot split on a term with the variable `{}`", variable.name))
                .note("the cases would not be exhaustive; use a constant, as `tc` makes"))
        }
    }
}

impl Proof {
    pub(super) fn add_case(&mut self, node: NodeId, name: Name, keeps: bool) -> NodeId {
        let child = self.add_child(node, name, self.nodes[node].sentences.clone());
        self.nodes[child].keeps = keeps;
        child
    }

    /// `:ctf { eq l = r . }`
    pub(super) fn test_equation(&self, axiom: Axiom, keeps: bool, span: &Span) -> Fallible<Action> {
        if axiom.relation != Relation::Equation || axiom.condition.is_some() {
            return Err(Diagnostic::error(span, "`:ctf` takes an unconditional equation"));
        }
        axiom.terms().try_for_each(|tree| require_ground(tree, span))?;
        let is = |lhs: &Tree, value: bool| Axiom { lhs: lhs.clone(), rhs: Tree::boolean(value), ..axiom.clone() };
        let differs = is(&Tree::app(Op::EQUALS, [axiom.lhs.clone(), axiom.rhs.clone()]), false);
        let cases = match (axiom.lhs.as_boolean(), axiom.rhs.as_boolean()) {
            // The reference keeps only the impossible case of these two, which would prove anything.
            _ if axiom.lhs == axiom.rhs => vec![axiom],
            (Some(_), Some(_)) => vec![differs],
            (None, Some(value)) => vec![is(&axiom.lhs, value), is(&axiom.lhs, !value)],
            (Some(value), None) => vec![is(&axiom.rhs, value), is(&axiom.rhs, !value)],
            (None, None) => vec![axiom, differs],
        };
        Ok(Action::Split { cases, is_complement: true, keeps })
    }

    /// `:ctf [ t . ]`
    pub(super) fn test_term(&self, term: Tree, keeps: bool, span: &Span) -> Fallible<Action> {
        require_ground(&term, span)?;
        let (lhs, rhs) = match (term.op(), term.args()) {
            (Some(Op::EQUALS), [left, right]) => (left.clone(), right.clone()),
            _ if self.scope.symbols().sort_of(&term) == Sort::BOOL => (term, Tree::boolean(true)),
            _ => return Ok(Action::Constructors { term, keeps }),
        };
        self.test_equation(Axiom::equation(lhs, rhs, span.origin()), keeps, span)
    }

    pub(super) fn split_constructors(
        &mut self,
        node: NodeId,
        name: Name,
        term: &Tree,
        keeps: bool,
        span: &Span,
    ) -> Result<Inference, Halt> {
        for (op, sorts) in self.constructors(self.scope.symbols().sort_of(term), span)? {
            let child = self.add_case(node, name, keeps);
            // The term's own constants are on the path from here on, so none of them is taken for fresh.
            self.nodes[child].assumptions.push(Axiom::equation(term.clone(), term.clone(), span.origin()));
            let constant = |sort: Sort| {
                let sort_name = self.scope.symbols().sort(sort).name;
                self.fresh(child, sort, |attempt| {
                    if attempt == 1 { format!("CTF#{sort_name}") } else { format!("CTF-{attempt}#{sort_name}") }
                })
            };
            let value = Tree::app(op, sorts.into_iter().map(constant).collect::<Vec<Tree>>());
            self.nodes[child].assumptions.clear();
            if value != *term {
                self.assume(child, Axiom::equation(term.clone(), value, span.origin()));
            }
        }
        Ok(Inference::Constructors(term.clone()))
    }

    /// `ca`: splits on the conditions of the `CA-` equations that match the innermost ground terms.
    pub(super) fn split_conditions(&mut self, node: NodeId, span: &Span) -> Result<Inference, Halt> {
        let sentences = self.reduced_sentences(node)?;
        let is_marked =
            |axiom: &&Axiom| axiom.condition.is_some() && axiom.labels.iter().any(|label| label.starts_with("CA"));
        let rules: Vec<Axiom> =
            self.assumptions(node).chain(self.scope.flat.axioms()).filter(is_marked).cloned().collect();
        let mut subterms: Vec<&Tree> = Vec::new();
        for tree in sentences.iter().flat_map(Axiom::terms) {
            tree.visit(&mut |part| {
                subterms.extend(Some(part).filter(|part| {
                    rules.iter().any(|rule| rule.lhs.op() == part.op()) && part.is_ground() && !subterms.contains(part)
                }))
            });
        }
        let mut matched: Vec<(&Tree, Vec<Tree>)> = self.with_machine(node, |machine| {
            let mut condition = |rule: &Axiom, subject: &Tree| {
                let (pattern, subject) = (machine.quote(&rule.lhs), machine.quote(subject));
                let pairs: Vec<(Tree, Tree)> = machine
                    .bindings(pattern, subject)?
                    .into_iter()
                    .map(|(from, to)| (machine.tree(from), machine.tree(to)))
                    .collect();
                let value = machine.reduce(&rule.condition.as_ref()?.substitute(&pairs));
                Some(machine.tree(value)).filter(Tree::is_ground)
            };
            subterms
                .iter()
                .map(|&subject| (subject, rules.iter().filter_map(|rule| condition(rule, subject)).collect()))
                .collect()
        })?;
        matched.retain(|(_, conditions)| !conditions.is_empty());
        let is_innermost = |outer: &Tree| !matched.iter().any(|(inner, _)| *inner != outer && outer.contains(inner));
        let choices: Vec<Vec<Tree>> =
            matched.iter().filter(|(term, _)| is_innermost(term)).map(|found| found.1.clone()).collect();
        if choices.is_empty() {
            return self.normalise(node, Name::fixed("ca")).map(|()| Inference::Restatement);
        }
        for conditions in combinations(&choices, span)? {
            let child = self.add_child(node, Name::fixed("ca"), sentences.clone());
            conditions.into_iter().for_each(|condition| self.assume_condition(child, condition, &rules[0]));
        }
        Ok(Inference::Conditions(choices))
    }

    /// The axiom that an `:init` or `:imp` names or states.
    pub(super) fn instantiated_axiom(&self, text: &InstanceText, diagnostics: &mut Vec<Diagnostic>) -> Fallible<Axiom> {
        let label = match &text.axiom {
            AxiomReference::Inline(axiom) => return self.scope.sentence(axiom, diagnostics),
            AxiomReference::Label(label) => label,
        };
        let has_label = |axiom: &&Axiom| axiom.labels.contains(&label.name());
        let stated: Vec<&Axiom> = self.block.iter().chain(self.scope.flat.axioms()).filter(has_label).collect();
        if let Some(other) = stated.iter().find(|other| !other.terms().eq(stated[0].terms())) {
            let error = Diagnostic::error(label, format!("several axioms have the label `{}`", label.text()));
            return Err(error.note(format!("they are at {} and {}", stated[0].origin, other.origin)));
        }
        // An instance keeps the label of its axiom, which is older.
        let found = stated.first().copied().or_else(|| self.assumptions(self.context()).filter(has_label).last());
        found.cloned().ok_or_else(|| {
            let labels = self
                .assumptions(self.context())
                .chain(self.scope.flat.axioms())
                .flat_map(|axiom| axiom.labels.iter().copied());
            Diagnostic::error(label, format!("no axiom has the label `{}`", label.text()))
                .notes(did_you_mean(label.text(), labels.map(Name::as_str)))
        })
    }

    fn instance(&mut self, node: NodeId, axiom: &Axiom, text: &InstanceText) -> Result<(Instance, Axiom), Halt> {
        let is_inline = matches!(text.axiom, AxiomReference::Inline(_));
        let is_stated = |known: &Axiom| known.terms().eq(axiom.terms());
        if !is_inline && !self.assumptions(node).chain(self.scope.flat.axioms()).any(is_stated) {
            let message = format!("this axiom is an assumption of another goal, not of `{}`", self.nodes[node].name);
            return Err(Diagnostic::error(&text.span, message).into());
        }
        let (variables, mut bindings) = (axiom.variables(), Vec::new());
        for (name, term) in &text.bindings {
            let is_named = |name: &str| variables.iter().find(|variable| variable.name == name);
            let variable =
                *is_named(name.text()).or_else(|| is_named(name.text().rsplit_once(':')?.0)).ok_or_else(|| {
                    let names: Vec<&str> = variables.iter().map(|variable| variable.name.as_str()).collect();
                    Diagnostic::error(name, format!("the axiom has no variable `{}`", name.text()))
                        .note(format!("its variables are: {}", names.join(", ")))
                })?;
            let value = self.scope.term(term, Some(variable.sort))?;
            let mut sort = self.scope.symbols().sort_of(&value);
            if !self.scope.symbols().fits(sort, variable.sort) {
                sort = self.with_machine(node, |machine| {
                    let reduced = machine.reduce(&value);
                    machine.sort(reduced)
                })?;
            }
            let symbols = self.scope.symbols();
            if !symbols.fits(sort, variable.sort) {
                let message = format!(
                    "this term has the sort `{}`, but the axiom speaks only of `{}`",
                    symbols.sort(sort).name,
                    symbols.sort(variable.sort).name
                );
                return Err(Diagnostic::error(term, message).into());
            }
            bindings.push((Tree::Var(variable), value));
        }
        let instance = axiom.map(|tree| tree.substitute(&bindings));
        Ok((Instance { span: text.span.clone(), axiom: axiom.clone(), is_inline, bindings }, instance))
    }

    pub(super) fn init(
        &mut self,
        node: NodeId,
        name: Name,
        axiom: &Axiom,
        text: &InstanceText,
    ) -> Result<Inference, Halt> {
        let (used, instance) = self.instance(node, axiom, text)?;
        let mut instance = self.reduced(node, &[instance])?.remove(0);
        if instance.lhs.as_boolean().is_some() {
            std::mem::swap(&mut instance.lhs, &mut instance.rhs);
        }
        let is_void = instance.lhs == instance.rhs
            || instance.condition.as_ref().is_some_and(|condition| condition.as_boolean() == Some(false));
        let labels = text.name.as_ref().map_or(instance.labels, |name| vec![name.name()]);
        let child = self.add_case(node, name, false);
        self.assume(child, Axiom { executable: !is_void, labels, origin: text.span.origin(), ..instance });
        Ok(Inference::Instance(Box::new(used)))
    }

    /// Puts an instance of a Boolean axiom before each Boolean sentence, in place.
    pub(super) fn imp(&mut self, node: NodeId, axiom: &Axiom, text: &InstanceText) -> Result<(), Halt> {
        let (used, instance) = self.instance(node, axiom, text)?;
        let premise = match (instance.rhs.as_boolean(), instance.relation) {
            (_, Relation::Transition | Relation::Behavioural) => {
                return Err(Diagnostic::error(&text.span, "`:imp` takes an equation").into());
            }
            (Some(true), _) => instance.lhs,
            _ => Tree::app(Op::EQUALS, [instance.lhs, instance.rhs]),
        };
        let premise = instance
            .condition
            .into_iter()
            .fold(premise, |premise, condition| Tree::app(Op::IMPLIES, [condition, premise]));
        let symbols = self.scope.symbols();
        for sentence in
            self.nodes[node].sentences.iter_mut().filter(|sentence| symbols.sort_of(&sentence.lhs) == Sort::BOOL)
        {
            sentence.lhs = Tree::app(Op::IMPLIES, [premise.clone(), sentence.lhs.clone()]);
        }
        self.nodes[node].premises.push(used);
        Ok(())
    }
}
