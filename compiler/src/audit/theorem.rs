//! What a `:goal` or a set of blocks claims, how its proof goes, and the checks made of it.
//!
//! In all terms here, a variable stands where the text has an arbitrary constant.

use std::sync::Arc;

use cafe_runtime::stack::with_room;
use cafe_runtime::tree::{Axiom, Name, Origin, Tree, Variable};

use crate::audit::ground::Witness;
use crate::audit::lemmas::Bridge;
use crate::audit::locale::Locale;
use crate::audit::trust::Trust;
use crate::audit::{Check, Finding, Standing};
use crate::logic::{Fact, Substitution};
use crate::source::Span;

pub struct Theorem<'p> {
    /// The name of its test, or of its first.
    pub name: &'p str,
    pub span: Span,
    /// As the user would write it.
    pub title: String,
    /// Its assumptions are the equations by which a block defines operators of its own.
    pub locale: Locale<'p>,
    pub kind: Kind,
    /// One for a score, and one for each sentence of a goal.
    pub statements: Vec<Statement>,
    /// All its leaves hold.
    pub is_finished: bool,
    /// What its sketches refer to.
    pub uses: Vec<Use>,
    /// Formulas that the user has plainly claimed, so that a false instance shows the proof to be wrong.
    pub refutable: Vec<Tree>,
    /// What its blocks say as they are written. A strict run tests these too.
    pub literal: Vec<Tree>,
    /// The variables of those formulas that a search or `:=` binds.
    pub bound: Vec<Variable>,
    /// Its first statement is the conclusion of a block that assumes nothing but lemmas.
    pub is_plainly_stated: bool,
    /// The constants of the module that its variables stand for.
    pub constants: Substitution,
    /// Those of them that it is proved for alone, as a comment accepts a lemma only there.
    pub pinned: Substitution,
    pub findings: Vec<Finding>,
    pub witness: Option<Witness>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Goal,
    Score,
    /// Reductions of closed terms, which claim only themselves.
    Examples,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StatementId {
    pub theorem: usize,
    pub statement: usize,
}

/// A formula that is claimed for all values of its variables.
pub struct Statement {
    pub origin: Origin,
    pub formula: Tree,
    pub sketch: Sketch,
    /// What gets smaller, in lexicographic order, where the statement is used in a circle.
    pub measure: Vec<Tree>,
    /// The greater side of the condition, such as `now wf> S`, that guards its induction hypotheses.
    pub guarded: Option<Tree>,
}

impl Statement {
    pub fn new(origin: Origin, formula: Tree, sketch: Sketch) -> Statement {
        Statement { origin, formula, sketch, measure: Vec::new(), guarded: None }
    }
}

/// A proof as it is written: its splits, and where it uses what.
pub struct Sketch {
    /// Indices into [`Theorem::uses`].
    pub uses: Vec<usize>,
    pub origin: Origin,
    pub step: Step,
}

pub enum Step {
    Leaf,
    /// A case of a score that has no block, or all that the cases of a tactic leave out.
    Missing,
    Split(Vec<(Vec<Fact>, Sketch)>),
}

impl Sketch {
    pub fn new(origin: Origin, step: Step) -> Sketch {
        Sketch { uses: Vec::new(), origin, step }
    }

    /// Visits each part with the facts on the path to it, outer parts first.
    pub fn visit<'s>(&'s self, path: &mut Vec<&'s Fact>, visitor: &mut (impl FnMut(&'s Sketch, &[&'s Fact]) + Send)) {
        visitor(self, path);
        let Step::Split(cases) = &self.step else { return };
        for (facts, then) in cases {
            let outside = path.len();
            path.extend(facts);
            with_room(|| then.visit(path, visitor));
            path.truncate(outside);
        }
    }
}

/// Marks a variable of a lemma to which its use gives no value. No name in a source starts with a space.
const FREE: &str = " ";

/// A term in which every variable is free to take any value.
pub fn freed(tree: &Tree) -> Tree {
    tree.replace(&mut |part| {
        let variable = part.variable()?;
        Some(Tree::Var(Variable { name: Name::new(&format!("{FREE}{}", variable.name)), ..variable }))
    })
}

pub fn is_free(variable: Variable) -> bool {
    variable.name.starts_with(FREE)
}

pub fn has_free_variable(tree: &Tree) -> bool {
    tree.any(&mut |part| part.variable().is_some_and(is_free))
}

/// Tells relations apart across modules.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct OrderName {
    pub name: Name,
    pub is_flipped: bool,
    /// The places of its equations.
    pub origins: Vec<Origin>,
}

/// A condition that makes an axiom an induction hypothesis.
pub struct Guard {
    /// The instance without this condition.
    pub rest: Tree,
    pub smaller: Tree,
    pub order: OrderName,
}

/// Why a proof may assume a formula.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It needs a proof of its own.
    Lemma,
    /// The same; but it may be meant as a condition on the theorem's constants, so values that break it refute nothing.
    Premise,
    /// A premise without variables in the block of a goal: one case, where nothing covers the other.
    Case,
    /// `:embed` has made an equation of it, which the proof may not need.
    Embedded,
    /// An attribute that a block or `:embed` has given to an operator of the module.
    Attribute,
    /// An equation of the module, a fact of the path, or a hypothesis that `si` has made. It needs no finding.
    Given,
}

/// An instance of a statement.
#[derive(Clone)]
pub struct Citation {
    pub id: StatementId,
    /// From the statement's module to the user's, if they differ.
    pub bridge: Option<Arc<Bridge>>,
    /// For the statement's variables, as they are in the user's module.
    pub values: Substitution,
    /// The statement is an equation, and its use has the sides the other way round.
    pub is_reversed: bool,
}

/// Where a use leads.
#[derive(Clone)]
pub enum Source {
    Nowhere,
    Statement(Citation),
    Axiom(Box<Axiom>, Substitution),
    /// It reduces to true, or the path says it.
    Evident,
}

/// One formula that a proof assumes at one place.
pub struct Use {
    pub span: Span,
    /// Further places at which a `@trust` comment accepts it.
    pub places: Vec<Origin>,
    /// Uses with the same title make one finding.
    pub title: String,
    /// None for what is no equation.
    pub formula: Option<Tree>,
    /// The axiom that it is an instance of, if that has no arbitrary constant, and the values of its variables.
    pub stated: Option<(Origin, Tree, Substitution)>,
    pub guard: Option<Guard>,
    pub role: Role,
    /// It is written in an `:init` or `:imp`, not found by a label.
    pub is_inline: bool,
    pub source: Source,
    /// No check has shown that the proof may assume it.
    pub is_doubtful: bool,
}

impl Use {
    pub fn new(span: &Span, title: String, formula: Option<Tree>, role: Role) -> Use {
        Use {
            span: span.clone(),
            places: Vec::new(),
            title,
            formula,
            stated: None,
            guard: None,
            role,
            is_inline: false,
            source: Source::Nowhere,
            is_doubtful: false,
        }
    }

    pub fn all_places(&self) -> impl Iterator<Item = Origin> {
        std::iter::once(self.span.origin()).chain(self.places.iter().copied())
    }

    pub fn cited(&self) -> Option<&Citation> {
        if let Source::Statement(citation) = &self.source { Some(citation) } else { None }
    }
}

impl<'p> Theorem<'p> {
    pub fn new(kind: Kind, name: &'p str, span: &Span, title: String, locale: Locale<'p>) -> Theorem<'p> {
        Theorem {
            name,
            span: span.clone(),
            title,
            locale,
            kind,
            statements: Vec::new(),
            is_finished: true,
            uses: Vec::new(),
            refutable: Vec::new(),
            literal: Vec::new(),
            bound: Vec::new(),
            is_plainly_stated: false,
            constants: Substitution::new(),
            pinned: Substitution::new(),
            findings: Vec::new(),
            witness: None,
        }
    }

    /// Records a use, and gives its index.
    pub fn add_use(&mut self, used: Use) -> usize {
        self.uses.push(used);
        self.uses.len() - 1
    }

    /// Whether its leaves hold and its cases leave nothing out, so that others may use it.
    pub fn is_proved(&self) -> bool {
        let is_about_cases = |check: Check| matches!(check, Check::Exhaustive | Check::Fresh | Check::Coverage);
        self.is_finished && !self.findings.iter().any(|finding| is_about_cases(finding.check) && finding.fails(true))
    }

    pub fn is_refuted(&self) -> bool {
        self.findings.iter().any(|finding| finding.standing == Standing::Refuted)
    }

    /// Whether its text is a whole proof, as far as can be seen without the kernel.
    pub fn is_whole(&self) -> bool {
        self.is_finished && !self.findings.iter().any(|finding| finding.is_hole && finding.fails(true))
    }

    /// A comment before an `:init` accepts that one instance, and not the same for other values of the module's constants.
    pub fn pin_trusted_instances(&mut self, trust: &Trust) {
        let is_accepted = |used: &&Use| {
            let is_whole =
                used.stated.as_ref().is_some_and(|(origin, ..)| !used.is_inline && trust.stands_before(*origin));
            used.is_doubtful
                && used.guard.is_none()
                && !is_whole
                && trust.reason([used.span.origin()]).is_some()
                && used.span != self.span
        };
        let instances: Vec<&Tree> = self.uses.iter().filter(is_accepted).flat_map(|used| &used.formula).collect();
        let is_pinned = |(variable, _): &&(Variable, Tree)| {
            instances.iter().any(|instance| instance.contains(&Tree::Var(*variable)))
        };
        self.pinned = self.constants.iter().filter(is_pinned).cloned().collect();
        self.refutable.iter_mut().for_each(|formula| *formula = self.pinned.apply(formula));
    }

    /// The other theorems that it uses directly.
    pub fn lemmas(&self) -> impl Iterator<Item = usize> {
        self.uses.iter().filter_map(|used| Some(used.cited()?.id.theorem))
    }
}
