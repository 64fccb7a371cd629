//! Steps that a script needs only to run in CafeOBJ.
//!
//! CafeOBJ imports `INT` into every goal. That rewrites the built-in `s N` to `1 + N`, but not inside the assumption of a
//! split, which then never applies. `:init` normalises what it adds, so stating the assumption again mends that.

use cafe_runtime::signature::{Builtin, Symbols};
use cafe_runtime::tree::{Name, Origin, Tree};

use crate::logic::Fact;
use crate::prove::script::{Instance, Script};

/// A restated assumption is only printed, so its origin is never shown.
const NOWHERE: Origin = Origin { file: Name::fixed(""), line: 0 };

/// The script with each test that mentions the built-in `s` restated in its two cases.
pub fn restate_successors(symbols: Symbols, script: &Script) -> Script {
    let below = |script: &Script| Box::new(restate_successors(symbols, script));
    match script {
        Script::Reduce | Script::Close(_) => script.clone(),
        Script::Tactic(name, then) => Script::Tactic(name, below(then)),
        Script::Use(instance, then) => Script::Use(instance.clone(), below(then)),
        Script::Member { membership, holds, fails } => {
            Script::Member { membership: membership.clone(), holds: below(holds), fails: below(fails) }
        }
        Script::Cases { subject, cases } => Script::Cases {
            subject: subject.clone(),
            cases: cases.iter().map(|(pattern, then)| (pattern.clone(), *below(then))).collect(),
        },
        Script::Test { lhs, rhs, holds, fails } => {
            let (mut holds, mut fails) = (below(holds), below(fails));
            // Both cases get a step, so that no `rd-` for one of them closes the other before its own step.
            if has_successor(symbols, lhs) || has_successor(symbols, rhs) {
                let fact = Fact::equal(lhs.clone(), rhs.clone());
                holds = Box::new(Script::Use(Instance::of_fact(&fact, NOWHERE), holds));
                fails = Box::new(Script::Use(Instance::of_fact(&fact.negated(), NOWHERE), fails));
            }
            Script::Test { lhs: lhs.clone(), rhs: rhs.clone(), holds, fails }
        }
    }
}

fn has_successor(symbols: Symbols, tree: &Tree) -> bool {
    tree.any(&mut |part| part.op().is_some_and(|op| symbols.op(op).builtin == Some(Builtin::Successor)))
}
