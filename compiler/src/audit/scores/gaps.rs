//! The checks `coverage` and `contradiction` of a score.

use cafe_runtime::tree::{Axiom, Tree};

use crate::audit::finding::listing;
use crate::audit::locale::{Locale, NOWHERE};
use crate::audit::scores::Block;
use crate::audit::scores::score::Score;
use crate::audit::theorem::Theorem;
use crate::audit::{Check, Finding, Missing};
use crate::logic::substitution::replaced;
use crate::logic::{Fact, Further, formula, sorts};

/// How many missing branches a message prints.
const MOST_SHOWN: usize = 3;
/// How many an editor adds at a time.
const MOST_ADDED: usize = 20;
/// In a score with a gap, this many blocks are searched for assumptions that clash.
const MOST_EXAMINED: usize = 16;

/// Why the constants of a sort that one of some terms has are not all its values, where the user may think so.
pub fn further_values<'f>(locale: &Locale, terms: impl IntoIterator<Item = &'f Tree>) -> Option<String> {
    let symbols = locale.symbols();
    terms.into_iter().find_map(|term| {
        let sort = symbols.sort_of(term);
        let further = locale.spec.constructors.further(sort)?;
        let is_surprise = matches!(further, Further::OnlyConstant(_) | Further::AllDenied(_) | Further::NoBase);
        is_surprise.then(|| further.explain(symbols, sort))
    })
}

impl Score<'_, '_> {
    fn blocks(&self) -> impl Iterator<Item = &Block<'_>> {
        self.members.iter().map(|member| member.block)
    }

    pub(super) fn findings(&self, theorem: &Theorem) -> Vec<Finding> {
        let title = &theorem.title;
        let verdict = match (self.blocks().find(|block| block.needs_transitions()), self.members.len()) {
            (Some(block), _) => Err(format!(
                "the block at {} holds only by transitions, which are no equations",
                block.case.leaf.origin
            )),
            _ if !self.is_complete() => Err(self.gaps(title)),
            (_, 1) => Ok(format!("one block covers every case of `{title}`")),
            (_, count) => Ok(format!("{count} blocks cover every case of `{title}`")),
        };
        let coverage =
            Finding { is_hole: true, missing: self.missing(), ..Finding::new(Check::Coverage, &theorem.span, verdict) };
        let findings = std::iter::once(coverage).chain(self.clashes());
        findings.map(|finding| finding.also_at(self.blocks().flat_map(Block::places))).collect()
    }

    fn missing(&self) -> Option<Missing> {
        let blocks: Vec<String> =
            self.cover.missing.iter().take(MOST_ADDED).map(|branch| self.block_for(branch)).collect();
        let after = self.blocks().last()?.case.span.clone();
        (!blocks.is_empty()).then_some(Missing::Blocks { blocks, after })
    }

    fn gaps(&self, title: &str) -> String {
        let missing = &self.cover.missing;
        let mut lines = vec![match (missing.len(), self.cover.is_partial) {
            (0, _) => format!("the blocks of `{title}` do not form a tree of cases that the audit can follow"),
            (1, false) => format!("no block covers this case of `{title}`:"),
            (count, false) => format!("no block covers {count} cases of `{title}`, among them:"),
            (count, true) => format!("no block covers {count} or more cases of `{title}`, among them:"),
        }];
        if let Some(reason) =
            further_values(&self.cover.locale, missing.iter().filter_map(|branch| Some(&branch.last()?.left)))
        {
            lines[0] = format!("{reason}; {}", lines[0]);
        }
        lines.extend(missing.iter().take(MOST_SHOWN).map(|branch| self.block_for(branch)));
        lines.join("\n")
    }

    /// The block that a branch lacks. A step of the induction is written into the conclusion, after its hypotheses.
    fn block_for(&self, branch: &[Fact]) -> String {
        let locale = &self.cover.locale;
        let symbols = locale.symbols();
        let mut facts = branch.to_vec();
        let mut term = self.claim.clone();
        if let Some(step) =
            branch.first().filter(|fact| fact.is_equality() && Some(&fact.left) == self.subject.as_ref())
        {
            let at = |tree: &Tree, value: &Tree| replaced(tree, &step.left, value);
            let is_smaller =
                |part: &&Tree| self.is_inductive && sorts::has_sort(symbols, part, symbols.sort_of(&step.left));
            term = at(&term, &step.right);
            for part in step.right.args().iter().filter(is_smaller) {
                term = formula::implies(at(&self.claim, part), term);
            }
            facts = branch[1..].iter().map(|fact| fact.map(|tree| at(tree, &step.right))).collect();
        }
        locale.block(&facts.iter().map(|fact| fact.axiom(NOWHERE)).collect::<Vec<Axiom>>(), &term)
    }

    fn clashes(&self) -> Option<Finding> {
        let is_examined = !self.is_complete() && self.members.len() <= MOST_EXAMINED;
        let clashing: Vec<&Block> =
            self.blocks().filter(|block| block.has_clash || (is_examined && block.is_impossible())).collect();
        let lines = listing(clashing.iter().map(|block| block.case.span.origin().to_string()));
        let what = format!("the assumptions of these blocks clash, so they prove no case: {lines}");
        let verdict = if self.is_complete() { Ok(format!("{what}; the others cover every case")) } else { Err(what) };
        Some(Finding::new(Check::Contradiction, &clashing.first()?.case.span, verdict))
    }
}
