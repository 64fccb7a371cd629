//! Writes a whole score as a goal with a script that makes the same splits.

use cafe_runtime::tree::Tree;

use crate::audit::Cases;
use crate::logic::{Fact, Names, Substitution};
use crate::plan::Plan;
use crate::prove::budget::Budget;
use crate::prove::cases::{Failure, Search};
use crate::prove::command::Draft;
use crate::prove::command::scores::{Library, Score};
use crate::prove::induction::{Claim, FULL_REACH, Known};
use crate::prove::print::{Constants, Part, Printer, show_statement};
use crate::prove::script::Script;

/// The splits of a score. Below one that PTcalc has no tactic for, the search chooses its own.
fn splits(cases: &Cases) -> Script {
    let Cases::Split(cases) = cases else { return Script::Reduce };
    let single: Option<Vec<(&Fact, &Cases)>> =
        cases.iter().map(|(facts, then)| if let [only] = &facts[..] { Some((only, then)) } else { None }).collect();
    match single.as_deref() {
        Some([(fact, holds), (denial, fails)] | [(denial, fails), (fact, holds)])
            if fact.holds && !denial.holds && fact.shares_terms(denial) =>
        {
            Script::Test {
                lhs: fact.left.clone(),
                rhs: fact.right.clone(),
                holds: Box::new(splits(holds)),
                fails: Box::new(splits(fails)),
            }
        }
        Some(all @ [(first, _), ..]) if all.iter().all(|(fact, _)| fact.is_equality() && fact.left == first.left) => {
            Script::Cases {
                subject: first.left.clone(),
                cases: all.iter().map(|(fact, then)| (fact.right.clone(), splits(then))).collect(),
            }
        }
        _ => Script::Reduce,
    }
}

/// The script with the score's splits, and an instance of a lemma at each leaf that needs one.
fn script(score: &Score, library: &Library, budget: &Budget) -> Result<Script, Failure> {
    let task = &library.task;
    let guide = splits(&score.reading.cases).map(&|tree| score.renaming.apply(tree));
    if let Script::Cases { subject, cases } = &guide
        && let Some(claim) = subject.variable().and_then(|subject| Claim::new(task, &score.statement, subject))
    {
        let claim = Claim { patterns: cases.iter().map(|(pattern, _)| pattern.clone()).collect(), ..claim };
        let hypotheses: Vec<&Claim> = library.hypotheses.iter().collect();
        let known = Known { hypotheses: &hypotheses, theorems: &library.theorems };
        let follow = |(case, (_, guide)): (usize, &(Tree, Script))| {
            let script = claim.search(task, case, known, false, budget)?.follow(guide, FULL_REACH)?;
            claim.confirm(task, case, &script, known, budget)
        };
        let scripts = cases.iter().enumerate().map(follow);
        return Ok(claim.proof(scripts.collect::<Result<Vec<Script>, Failure>>()?).script);
    }
    let mut search = Search::new(task, &score.statement, budget);
    library.all().for_each(|lemma| search.offer(lemma, &Substitution::new()));
    let script = search.follow(&guide, FULL_REACH)?;
    search.confirm(&script, FULL_REACH)
}

/// The goal and its script, after the score's last block.
pub(super) fn as_script(plan: &Plan, score: &Score, library: &Library, budget: &Budget) -> Result<Draft, Failure> {
    let script = script(score, library, budget)?;
    let symbols = library.task.symbols();
    let mut constants = Constants::new(symbols);
    let part = Part { variables: score.statement.variables(), constants: &Substitution::new(), script: &script };
    let commands = Printer::new(&mut constants, &[], &[]).commands(&[part], Names::of_operators(symbols));

    let blocks = score.blocks(plan);
    let (_, _, last) = blocks.last().ok_or(Failure::Spent)?;
    let mut lines = vec![String::new(), score.opening(plan)];
    lines.extend(constants.declarations(|_| true));
    lines.push(format!(":goal {{ {} }}", show_statement(symbols, &score.statement)));
    lines.extend(commands);
    lines.push("close".into());
    let after = last.after_block(&lines);
    Ok(Draft::of_score(vec![after], script.leaves()))
}
