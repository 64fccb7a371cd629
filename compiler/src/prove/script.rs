//! A proof as a tree of tactics.
//!
//! Arbitrary constants appear as variables: those of the statement, and those that the patterns of
//! [`Script::Cases`] bring in. The printer makes constants of them. Induction is a split of a
//! variable into constructors, with a [`Script::Use`] of the statement itself at one of the parts.

use cafe_runtime::signature::Op;
use cafe_runtime::tree::{Axiom, Origin, Tree, Variable};

use crate::logic::{Fact, Substitution, formula};

/// How one goal is closed. `rd-` is tried on each goal that a step leaves, so only a
/// [`Script::Reduce`] may stand for a goal that it closes.
#[derive(Clone, Debug, PartialEq)]
pub enum Script {
    /// `rd-`
    Reduce,
    /// A built-in tactic that closes the goal.
    Close(&'static str),
    /// A built-in tactic that leaves one goal, such as `ip` or `ip+`.
    Tactic(&'static str, Box<Script>),
    /// `:ctf`: either `lhs` rewrites to `rhs`, or the two differ. For a Boolean `lhs`, `rhs` is `true`.
    Test { lhs: Tree, rhs: Tree, holds: Box<Script>, fails: Box<Script> },
    /// `:csp`: `subject` rewrites to one of the patterns.
    Cases { subject: Tree, cases: Vec<(Tree, Script)> },
    /// `:csp`: a bag is an element and some rest, or the element is not in it.
    Member { membership: Membership, holds: Box<Script>, fails: Box<Script> },
    /// `:init`
    Use(Instance, Box<Script>),
}

/// A test of whether an element is in a bag.
#[derive(Clone, Debug, PartialEq)]
pub struct Membership {
    /// The formula that says so.
    pub atom: Tree,
    pub bag: Tree,
    /// The element joined with a variable for the rest.
    pub pattern: Tree,
}

impl Membership {
    pub fn presence(&self) -> Fact {
        Fact::equal(self.bag.clone(), self.pattern.clone())
    }

    pub fn absence(&self) -> Fact {
        Fact::equal(self.atom.clone(), Tree::boolean(false))
    }
}

/// A lemma with values for some of its variables. The others stay variables.
#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    /// The statement of a goal, of a theorem or of another [`Proof`], or an axiom of the module.
    pub lemma: Axiom,
    pub bindings: Vec<(Variable, Tree)>,
    /// It rewrites from right to left.
    pub flipped: bool,
    /// It is stated as `(l = r) = true`, so that it closes a case in which `l = r` reduces to `false`.
    pub as_formula: bool,
    /// `lemma` is a fact of the path, which a later assumption has switched off: its variables are constants.
    pub is_fact: bool,
}

impl Instance {
    pub fn new(lemma: Axiom, bindings: Vec<(Variable, Tree)>) -> Instance {
        Instance { lemma, bindings, flipped: false, as_formula: false, is_fact: false }
    }

    /// An assumption of the path, stated again.
    pub fn of_assumption(assumption: Axiom) -> Instance {
        Instance { is_fact: true, ..Instance::new(assumption, Vec::new()) }
    }

    /// A fact of the path, stated again as the value of its formula.
    pub fn of_fact(fact: &Fact, origin: Origin) -> Instance {
        Instance::of_assumption(Axiom::equation(fact.atom(), Tree::boolean(fact.holds), origin))
    }

    /// A statement at the constants that stand for its own variables.
    pub fn of_itself(statement: &Axiom) -> Instance {
        let bindings = statement.variables().into_iter().map(|variable| (variable, Tree::Var(variable))).collect();
        Instance::new(statement.clone(), bindings)
    }

    /// What it says.
    pub fn formula(&self) -> Option<Tree> {
        let values: Substitution = self.bindings.iter().cloned().collect();
        Some(values.apply(&formula::of_axiom(&self.lemma)?))
    }

    /// The lemma as `:init` states it.
    pub fn stated(&self) -> Axiom {
        let mut axiom = self.lemma.clone();
        if self.flipped {
            std::mem::swap(&mut axiom.lhs, &mut axiom.rhs);
        }
        if self.as_formula && axiom.rhs.as_boolean().is_none() {
            axiom.lhs = Tree::app(Op::EQUALS, [axiom.lhs, axiom.rhs]);
            axiom.rhs = Tree::boolean(true);
        }
        axiom
    }
}

/// A statement with its script. One that is not a goal of the task is a lemma to be added to the file.
#[derive(Clone, Debug)]
pub struct Proof {
    /// The first label of a new lemma is its name.
    pub statement: Axiom,
    pub script: Script,
    /// One line to stand above a new lemma.
    pub comment: Option<String>,
}

impl Script {
    pub const ARITHMETIC: Script = Script::Close("arith");

    /// The script that closes a goal by one instance.
    pub fn citing(instance: Instance) -> Script {
        Script::Use(instance, Box::new(Script::Reduce))
    }

    /// The scripts of the goals that the first step leaves.
    pub fn children(&self) -> Vec<&Script> {
        match self {
            Script::Reduce | Script::Close(_) => Vec::new(),
            Script::Tactic(_, then) | Script::Use(_, then) => vec![then],
            Script::Test { holds, fails, .. } | Script::Member { holds, fails, .. } => vec![holds, fails],
            Script::Cases { cases, .. } => cases.iter().map(|(_, then)| then).collect(),
        }
    }

    /// Visits every step, outer ones first.
    pub fn visit<'s>(&'s self, visitor: &mut impl FnMut(&'s Script)) {
        visitor(self);
        self.children().into_iter().for_each(|child| child.visit(visitor));
    }

    pub fn leaves(&self) -> usize {
        self.children().into_iter().map(Script::leaves).sum::<usize>().max(1)
    }

    /// The lemmas that it uses, each once.
    pub fn lemmas(&self) -> Vec<&Axiom> {
        let mut found: Vec<&Axiom> = Vec::new();
        self.visit(&mut |step| {
            if let Script::Use(instance, _) = step
                && !instance.is_fact
                && !found.iter().any(|known| says_the_same(known, &instance.lemma))
            {
                found.push(&instance.lemma);
            }
        });
        found
    }

    /// The same script with each term about its constants converted. Lemmas stay as they are.
    pub fn map(&self, convert: &impl Fn(&Tree) -> Tree) -> Script {
        let below = |script: &Script| Box::new(script.map(convert));
        match self {
            Script::Reduce | Script::Close(_) => self.clone(),
            Script::Tactic(name, then) => Script::Tactic(name, below(then)),
            Script::Test { lhs, rhs, holds, fails } => {
                Script::Test { lhs: convert(lhs), rhs: convert(rhs), holds: below(holds), fails: below(fails) }
            }
            Script::Member { membership: Membership { atom, bag, pattern }, holds, fails } => Script::Member {
                membership: Membership { atom: convert(atom), bag: convert(bag), pattern: convert(pattern) },
                holds: below(holds),
                fails: below(fails),
            },
            Script::Cases { subject, cases } => Script::Cases {
                subject: convert(subject),
                cases: cases.iter().map(|(pattern, then)| (convert(pattern), then.map(convert))).collect(),
            },
            Script::Use(instance, then) => {
                let lemma = if instance.is_fact { instance.lemma.map(convert) } else { instance.lemma.clone() };
                let bindings = instance.bindings.iter().map(|(variable, value)| (*variable, convert(value))).collect();
                Script::Use(Instance { lemma, bindings, ..*instance }, below(then))
            }
        }
    }
}

/// Whether two statements are the same formula, whatever their labels and places.
pub fn says_the_same(first: &Axiom, second: &Axiom) -> bool {
    let are_alike = first.relation == second.relation && first.terms().eq(second.terms());
    are_alike || formula::of_axiom(first).is_some_and(|said| Some(said) == formula::of_axiom(second))
}
