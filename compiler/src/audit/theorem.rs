//! What a `:goal` or a set of blocks claims, what it uses, and the checks made of it.

use cafe_runtime::tree::{Origin, Tree};

use crate::audit::spec::Context;
use crate::audit::witness::{self, Witness};
use crate::audit::{Finding, Standing};
use crate::source::Span;

/// A finding before `@trust` comments have been looked up.
pub struct Check {
    pub finding: Finding,
    /// A comment that covers one of these lines accepts it, as does one on the finding's own.
    pub places: Vec<Origin>,
}

impl Check {
    /// Verified with the first message, or assumed with the second.
    pub fn new(check: &'static str, span: Span, result: Result<String, String>) -> Check {
        let standing = if result.is_ok() { Standing::Verified } else { Standing::Assumed };
        let message = result.unwrap_or_else(|message| message);
        Check { finding: Finding { check, standing, span, message, trusted: None }, places: Vec::new() }
    }

    pub fn also_at(mut self, places: impl IntoIterator<Item = Origin>) -> Check {
        self.places.extend(places);
        self
    }
}

/// Tells relations apart across modules: the name, whether it is flipped, and the places of its equations.
pub type OrderName = (&'static str, bool, Vec<Origin>);

/// How the value at which a lemma is used relates to the one that the user's own induction is on.
pub enum Descent {
    /// A condition says that `smaller` is below it.
    Guarded { smaller: Tree, order: OrderName },
    /// The user's value is each of `same`. The last may show its constructors, unless a part is among `stale`.
    Structural { same: Vec<Tree>, stale: Vec<Tree> },
}

/// One use of a statement that needs a proof of its own.
pub struct Use<'p> {
    pub context: Context<'p>,
    pub span: Span,
    pub places: Vec<Origin>,
    /// Uses with the same title make one finding.
    pub title: String,
    /// Any one of these is enough.
    pub formulas: Vec<Tree>,
    pub descent: Descent,
    /// It may be meant as a condition on the theorem's constants, so values that break it refute nothing.
    pub may_be_premise: bool,
}

pub struct Theorem<'p> {
    /// The name of its test, or of its first.
    pub name: &'p str,
    pub span: Span,
    /// As the user would write it.
    pub title: String,
    /// With the assumptions of the block that a `:goal` stands in.
    pub context: Context<'p>,
    /// What it says of all values, for others to use.
    pub statements: Vec<Tree>,
    /// The value that its induction is on, over the variables of the statements.
    pub measure: Option<Tree>,
    /// All its leaves hold.
    pub is_finished: bool,
    /// Formulas of which a false instance shows the proof to be wrong.
    pub refutable: Vec<Tree>,
    /// Their variables that a search binds.
    pub bound: Vec<Tree>,
    pub uses: Vec<Use<'p>>,
    /// The theorems that its uses lead to.
    pub lemmas: Vec<usize>,
    pub checks: Vec<Check>,
    pub witness: Option<Witness>,
}

impl<'p> Theorem<'p> {
    pub fn new(name: &'p str, span: Span, title: String, context: Context<'p>) -> Theorem<'p> {
        let (statements, measure, refutable, bound, uses, lemmas, checks, witness) = Default::default();
        let is_finished = true;
        Theorem {
            name,
            span,
            title,
            context,
            statements,
            measure,
            is_finished,
            refutable,
            bound,
            uses,
            lemmas,
            checks,
            witness,
        }
    }

    /// Whether its leaves hold and its cases leave nothing out, so that others may use it.
    pub fn is_proved(&self) -> bool {
        let is_gap = |it: &Finding| matches!(it.check, "exhaustive" | "fresh" | "coverage") && it.fails(true);
        self.is_finished && !self.checks.iter().any(|check| is_gap(&check.finding))
    }

    /// If the proof is finished but a check is open, a counterexample turns that check into a refutation.
    pub fn try_to_refute(&mut self) {
        let is_open = |it: &Check| it.finding.standing == Standing::Assumed && it.finding.check != "contradiction";
        if !self.is_finished || !self.checks.iter().any(is_open) {
            return;
        }
        let mut formulas = self.refutable.iter();
        let Some(witness) = formulas.find_map(|formula| witness::search(&self.context, formula, &self.bound)) else {
            return;
        };
        for Check { finding, .. } in self.checks.iter_mut().filter(|check| is_open(check)) {
            finding.standing = Standing::Refuted;
            finding.message += &format!("\nThe claim is false. This reduces to `false`:\n{}", witness.text);
        }
        self.witness = Some(witness);
    }
}

/// Some items in a sentence, with the number of those that do not fit.
pub fn listing(items: impl IntoIterator<Item = String>) -> String {
    const MOST: usize = 5;
    let mut items: Vec<String> = items.into_iter().collect();
    if items.len() > MOST {
        let more = items.split_off(MOST).len();
        items.push(format!("and {more} more"));
    }
    items.join(", ")
}
