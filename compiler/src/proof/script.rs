//! From the text of a proof script to tactics, and from their refusals back to messages.

use cafe_runtime::machine::Stop;
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};

use crate::proof::goal::Goal;
use crate::proof::tactics::{Closing, Refusal, Tactic, test_equation, test_term};
use crate::proof::{Dialect, Instance, NodeId, Proof};
use crate::source::{Diagnostic, Fallible, Span, did_you_mean};
use crate::syntax::ast::{AxiomReference, InstanceText, TacticText};

/// A tactic as a script has it.
#[derive(Clone)]
pub(super) struct Written {
    /// As the tree shows it.
    pub name: Name,
    pub defined_at: Span,
    pub applied_at: Span,
    /// `:csp-` and `:ctf-`: `rd` leaves the sentences of its goals unreduced.
    pub keeps: bool,
    pub meaning: Meaning,
}

#[derive(Clone)]
pub(super) enum Meaning {
    Ready(Tactic),
    /// `rd`: closes what it can, and reduces the rest.
    CloseOrReduce,
    /// The values of an `:init` are read for each goal, as they may name constants that do not exist before.
    Init(Axiom, Box<InstanceText>),
    Imp(Axiom, Box<InstanceText>),
}

/// Why a tactic did not finish.
pub(super) enum Halt {
    Input(Diagnostic),
    Limit(Stop),
}

impl From<Diagnostic> for Halt {
    fn from(error: Diagnostic) -> Halt {
        Halt::Input(error)
    }
}

/// CafeOBJ has no tactic of this name, so a script may define its own.
pub(super) const ARITHMETIC: &str = "arith";

/// Each name with what it means.
const BUILTIN: [(&str, Meaning); 10] = [
    ("rd", Meaning::CloseOrReduce),
    ("rd-", Meaning::Ready(Tactic::Close(Closing::Reduction))),
    ("ct", Meaning::Ready(Tactic::Close(Closing::Clash))),
    ("nf", Meaning::Ready(Tactic::Normalise)),
    ("tc", Meaning::Ready(Tactic::Constants)),
    ("ip", Meaning::Ready(Tactic::Premise)),
    ("ip+", Meaning::Ready(Tactic::Implication)),
    ("ca", Meaning::Ready(Tactic::Conditions)),
    ("si", Meaning::Ready(Tactic::Induct(None))),
    (ARITHMETIC, Meaning::Ready(Tactic::Close(Closing::Arithmetic))),
];

/// A list this long comes of definitions that have run away.
const MOST_TACTICS: usize = 2_000;

/// The names of the built-in tactics.
pub fn builtin_tactics() -> impl Iterator<Item = &'static str> {
    BUILTIN.into_iter().map(|(name, _)| name)
}

impl Written {
    pub fn new(name: Name, span: &Span, meaning: Meaning) -> Written {
        Written { name, defined_at: span.clone(), applied_at: span.clone(), keeps: false, meaning }
    }

    pub fn builtin(name: &str, span: &Span) -> Option<Written> {
        let (name, meaning) = BUILTIN.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?;
        Some(Written::new(Name::fixed(name.trim_end_matches('+')), span, meaning))
    }
}

impl Refusal {
    /// The message for a tactic that is written at `span`.
    pub(super) fn at(&self, span: &Span) -> Diagnostic {
        let error = |message: String| Diagnostic::error(span, message);
        match self {
            Refusal::Limit(stop) => error(stop.to_string()),
            Refusal::NoConstructors(sort) => {
                error(format!("the sort `{sort}` has no constructors")).note("mark them with `{constr}`")
            }
            Refusal::NotInScheme(variable) => error(format!("the scheme has no term for `{variable}`")),
            Refusal::NotGround(variable) => {
                error(format!("`:ctf` cannot split on a term with the variable `{variable}`"))
                    .note("the cases would not be exhaustive; use a constant, as `tc` makes")
            }
            Refusal::NotAnEquality => error("`:ctf` takes an unconditional equation".into()),
            Refusal::NotAFormula => error("`:imp` takes an equation".into()),
            Refusal::TooManyCases(most) => error(format!("this makes more than {most} cases")),
        }
    }
}

/// The variable that a binding names, with or without its sort.
pub(super) fn bound_variable(variables: &[Variable], name: &Span) -> Fallible<Variable> {
    let named = |name: &str| variables.iter().copied().find(|variable| variable.name == name);
    named(name.text()).or_else(|| named(name.text().rsplit_once(':')?.0)).ok_or_else(|| {
        let names: Vec<&str> = variables.iter().map(|variable| variable.name.as_str()).collect();
        Diagnostic::error(name, format!("the axiom has no variable `{}`", name.text()))
            .note(format!("its variables are: {}", names.join(", ")))
    })
}

impl Proof {
    /// The tactics that the names in an `:apply` stand for.
    pub(super) fn resolve(&self, names: &[Span]) -> Fallible<Vec<Written>> {
        let mut tactics = Vec::new();
        for name in names {
            match (Written::builtin(name.text(), name), self.definitions.get(&name.text().to_lowercase())) {
                (Some(tactic), None) => tactics.push(tactic),
                (_, Some(defined)) => {
                    tactics.extend(defined.iter().map(|tactic| Written { applied_at: name.clone(), ..tactic.clone() }));
                }
                _ => {
                    let mut known: Vec<&str> = builtin_tactics().collect();
                    known.extend(self.definitions.keys().map(String::as_str));
                    let error = Diagnostic::error(name, format!("unknown tactic `{}`", name.text()));
                    return Err(error.notes(did_you_mean(name.text(), known)));
                }
            }
            if tactics.len() > MOST_TACTICS {
                return Err(Diagnostic::error(name, format!("this list has more than {MOST_TACTICS} tactics")));
            }
        }
        Ok(tactics)
    }

    /// The tactics that a text stands for. `name` is that of its `:def`.
    pub(super) fn read_tactics(
        &self,
        name: Option<Name>,
        text: &TacticText,
        span: &Span,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Fallible<Vec<Written>> {
        let ready = |tactic: Result<Tactic, Refusal>| tactic.map(Meaning::Ready).map_err(|refusal| refusal.at(span));
        let (command, keeps, meaning) = match text {
            TacticText::Sequence(names) => return self.resolve(names),
            TacticText::Cases { cases, keeps } => {
                let cases = cases.iter().map(|case| self.scope.rule(case, diagnostics)).collect::<Fallible<_>>()?;
                ("csp", *keeps, Meaning::Ready(Tactic::Split { cases, is_complement: false }))
            }
            TacticText::Equation { equation, keeps } => {
                ("ctf", *keeps, ready(test_equation(self.scope.sentence(equation, diagnostics)?))?)
            }
            TacticText::Term { term, keeps } => {
                let term = self.scope.term(term, None)?;
                ("ctf", *keeps, ready(test_term(self.scope.symbols(), term, span.origin()))?)
            }
            TacticText::Init(text) => {
                ("init", false, Meaning::Init(self.axiom_of(text, diagnostics)?, Box::new(text.clone())))
            }
            TacticText::Imp(text) => {
                if let Some(lemmas) = self.cited_lemmas(text) {
                    let premise = |lemma| Meaning::Imp(lemma, Box::new(text.clone()));
                    let name = name.unwrap_or(Name::fixed("imp"));
                    return Ok(lemmas?.into_iter().map(|lemma| Written::new(name, span, premise(lemma))).collect());
                }
                ("imp", false, Meaning::Imp(self.axiom_of(text, diagnostics)?, Box::new(text.clone())))
            }
        };
        let written = Written::new(name.unwrap_or(Name::fixed(command)), span, meaning);
        // Like the reference, heed the `-` only in a definition.
        Ok(vec![Written { keeps: keeps && name.is_some(), ..written }])
    }

    /// The axiom that an `:init` or `:imp` names or states.
    fn axiom_of(&self, text: &InstanceText, diagnostics: &mut Vec<Diagnostic>) -> Fallible<Axiom> {
        match &text.axiom {
            AxiomReference::Inline(axiom) => self.scope.sentence(axiom, diagnostics),
            AxiomReference::Label(label) => self.labelled(label).cloned(),
        }
    }

    fn labelled(&self, label: &Span) -> Fallible<&Axiom> {
        let name = label.name();
        let has_label = |axiom: &&Axiom| axiom.labels.contains(&name);
        let hypothesis = self.assumptions(self.context()).find(has_label);
        if let Some(hypothesis) = hypothesis.filter(|_| self.dialect == Dialect::Cimpa) {
            return Ok(hypothesis);
        }
        let stated: Vec<&Axiom> = self.block.iter().chain(self.flat.axioms()).filter(has_label).collect();
        if let Some(other) = stated.iter().find(|other| !other.terms().eq(stated[0].terms())) {
            let error = Diagnostic::error(label, format!("several axioms have the label `{name}`"));
            return Err(error.note(format!("they are at {} and {}", stated[0].origin, other.origin)));
        }
        // An instance keeps the label of its axiom, which is older.
        let found = stated.first().copied().or_else(|| self.assumptions(self.context()).filter(has_label).last());
        found.ok_or_else(|| {
            let labels = self.assumptions(self.context()).chain(self.flat.axioms()).flat_map(|axiom| &axiom.labels);
            Diagnostic::error(label, format!("no axiom has the label `{name}`"))
                .notes(did_you_mean(&name, labels.map(|label| label.as_str())))
        })
    }

    /// Reads the values of an `:init` or `:imp` for one goal.
    pub(super) fn instance(&mut self, node: NodeId, axiom: &Axiom, text: &InstanceText) -> Result<Box<Instance>, Halt> {
        let is_cited = self.cited.contains(axiom);
        let is_inline = is_cited || matches!(text.axiom, AxiomReference::Inline(_));
        let is_stated = |known: &Axiom| known.terms().eq(axiom.terms());
        if !is_inline && !self.flat.axioms().iter().chain(self.assumptions(node)).any(is_stated) {
            let message = format!("this axiom is an assumption of another goal, not of `{}`", self.nodes[node].name);
            return Err(Diagnostic::error(&text.span, message).into());
        }
        let variables = axiom.variables();
        let mut bindings = Vec::new();
        for (name, term) in &text.bindings {
            let variable = bound_variable(&variables, name)?;
            bindings.push((Tree::Var(variable), self.value(node, variable, term)?));
        }
        for &variable in variables.iter().filter(|_| is_cited) {
            if bindings.iter().all(|(bound, _)| *bound != Tree::Var(variable)) {
                bindings.extend(self.implied_value(node, variable).map(|value| (Tree::Var(variable), value)));
            }
        }
        Ok(Box::new(Instance { span: text.span.clone(), axiom: axiom.clone(), is_inline, bindings }))
    }

    /// A term that has the sort of a variable, as written or once it is reduced.
    fn value(&mut self, node: NodeId, variable: Variable, term: &Span) -> Result<Tree, Halt> {
        let value = self.scope.term(term, Some(variable.sort))?;
        let mut sort = self.scope.symbols().sort_of(&value);
        if !self.scope.symbols().fits(sort, variable.sort) {
            let reduced_sort = Goal::new(self, node).ask(|machine| {
                let reduced = machine.reduce(&value);
                machine.sort(reduced)
            });
            sort = reduced_sort.map_err(Halt::Limit)?;
        }
        let symbols = self.scope.symbols();
        if symbols.fits(sort, variable.sort) {
            return Ok(value);
        }
        let [found, wanted] = [sort, variable.sort].map(|sort| symbols.sort(sort).name);
        let message = format!("this term has the sort `{found}`, but the axiom speaks only of `{wanted}`");
        Err(Diagnostic::error(term, message).into())
    }
}
