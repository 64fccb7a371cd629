//! The order in which a campaign uses its means, and how much each may spend.

use crate::prove::budget::Spent;
use crate::prove::data::campaign::Campaign;
use crate::prove::data::explore::Explorer;
use crate::prove::data::implications;
use crate::prove::data::laws::Laws;
use crate::prove::data::terms::Term;

/// One way to go on while goals are open.
#[derive(Clone, Copy, Debug)]
enum Stage {
    /// Tries the goals, with guesses from their stuck cases, and from those of the guesses, to this depth.
    Goals(usize),
    /// Tries the equations between terms up to this size.
    Equations(usize),
    /// Tries the laws with premises whose terms have up to this size.
    Implications(usize),
    /// Tries the laws that have resisted, with guesses from their stuck cases.
    Leftovers,
}

/// Each with the thousands of steps that it may take for each goal, so that a fruitless one leaves time for the next.
const STAGES: [(Stage, u64); 26] = {
    use Stage::{Equations, Goals, Implications, Leftovers};
    [
        (Goals(0), 500),
        (Goals(1), 300),
        (Equations(4), 300),
        (Goals(1), 300),
        (Equations(5), 1_000),
        (Implications(3), 300),
        (Goals(2), 700),
        (Equations(6), 1_500),
        (Goals(1), 700),
        (Equations(7), 2_500),
        (Goals(2), 1_500),
        (Implications(5), 2_000),
        (Goals(2), 1_500),
        (Leftovers, 2_000),
        (Goals(3), 3_000),
        (Equations(8), 5_000),
        (Goals(2), 3_000),
        (Implications(6), 5_000),
        (Leftovers, 5_000),
        (Goals(4), 8_000),
        (Equations(9), 20_000),
        (Goals(3), 10_000),
        (Implications(7), 20_000),
        (Leftovers, 40_000),
        (Goals(4), 40_000),
        (Goals(6), 200_000),
    ]
};

/// For each goal, after each stage that proves laws.
const STEPS_TO_RETRY: u64 = 150_000;

/// Goes through the stages until every goal has a script.
pub fn run(campaign: &mut Campaign) -> Result<(), Spent> {
    let terms = &mut campaign.simplifier.theory.terms;
    let formulas: Vec<Term> = campaign.goals.iter().map(|goal| goal.clause.formula(terms)).collect();
    let mut explorer = Explorer::new(&mut campaign.simplifier.theory, &formulas);
    let mut laws = Laws::default();
    for (stage, thousands) in STAGES {
        if campaign.is_done() {
            break;
        }
        let open = campaign.goals.iter().filter(|goal| goal.lemma.is_none()).count();
        campaign.forget_failures();
        campaign
            .within(thousands * 1_000 * open as u64, |campaign| run_stage(campaign, &mut explorer, &mut laws, stage))?;
        if !matches!(stage, Stage::Goals(_)) {
            campaign.within(STEPS_TO_RETRY * open as u64, |campaign| campaign.try_goals(0))?;
        }
    }
    Ok(())
}

fn run_stage(campaign: &mut Campaign, explorer: &mut Explorer, laws: &mut Laws, stage: Stage) -> Result<(), Spent> {
    match stage {
        Stage::Goals(depth) => campaign.try_goals(depth),
        Stage::Equations(size) => {
            while explorer.size() < size {
                let guesses = explorer.grow(&mut campaign.simplifier.theory, &mut campaign.tester)?;
                laws.try_all(campaign, guesses, 0)?;
            }
            Ok(())
        }
        Stage::Implications(size) => {
            let guesses = implications::guesses(&mut campaign.simplifier.theory, explorer, size)?;
            laws.try_all(campaign, guesses, 0)
        }
        Stage::Leftovers => laws.try_all(campaign, Vec::new(), 1),
    }
}
