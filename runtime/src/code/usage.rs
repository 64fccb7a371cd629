//! Evaluation strategies, which follow from how the axioms use each operator.

use crate::code::Variant;
use crate::signature::{Builtin, Op, Symbols};
use crate::tree::{Axiom, Relation, Tree};
use crate::wire::{wire_enum, wire_struct};

wire_enum! {
    /// The shortest way to reduce an application. [`Route::General`] is right for every operator.
    Route {
        /// No equations, no built-in meaning, no explicit strategy: reduce the arguments and build.
        Inert,
        /// A built-in operation with eager arguments and no equations.
        Primitive,
        /// A free operator with the default strategy whose equations are all the module's.
        Plain,
        /// Anything else.
        General,
    }
}

/// How the axioms in force use one operator.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Usage {
    /// Bit `i` is set if argument `i` is not reduced before the equations are first tried.
    pub lazy: u64,
    /// Bit `i` is set if some axiom looks at argument `i`.
    inspected: u64,
    /// Some axiom, executable or not, has this operator on top.
    heads_axiom: bool,
    pub equations: bool,
    pub behavioural: bool,
    pub transitions: bool,
    /// Some of the module's rules for it are not those of the built-in modules.
    pub has_user_rules: bool,
    /// Its equations reach no recursion, so calling it last needs no tail call.
    pub is_bounded: bool,
    /// It is bounded, and quicker to evaluate again than to remember.
    pub is_cheap: bool,
    pub route: Route,
}
wire_struct!(Usage {
    lazy,
    inspected,
    heads_axiom,
    equations,
    behavioural,
    transitions,
    has_user_rules,
    is_bounded,
    is_cheap,
    route
});

impl Usage {
    pub const UNUSED: Usage = Usage {
        lazy: 0,
        inspected: 0,
        heads_axiom: false,
        equations: false,
        behavioural: false,
        transitions: false,
        has_user_rules: false,
        is_bounded: false,
        is_cheap: false,
        route: Route::Inert,
    };

    #[inline]
    pub fn is_lazy(&self, position: usize) -> bool {
        position < 64 && self.lazy >> position & 1 != 0
    }

    /// Whether a rule that ends in this operator should make a tail call.
    pub fn may_recur(&self) -> bool {
        self.equations && !self.is_bounded
    }

    /// Whether the operator heads rules of this relation.
    pub fn has(&self, relation: Relation) -> bool {
        match relation {
            Relation::Equation => self.equations,
            Relation::Behavioural => self.behavioural,
            Relation::Transition => self.transitions,
        }
    }

    /// Takes in an axiom that this operator heads.
    pub(crate) fn note_axiom(&mut self, symbols: Symbols, op: Op, axiom: &Axiom) {
        self.heads_axiom = true;
        let (info, args) = (symbols.op(op), axiom.lhs.args());
        // An axiom on a lower overload says nothing of the topmost, the only one that can be lazy.
        let lower = |rank: usize| rank + 1 < info.ranks.len();
        if info.ranks.len() > 1 && symbols.least_rank(op, &symbols.sorts_of(args)).is_some_and(lower) {
            return;
        }
        for (position, (arg, &declared)) in args.iter().zip(&info.top().args).enumerate().take(64) {
            let takes_all = |arg: &Tree| arg.variable().is_some_and(|variable| symbols.fits(declared, variable.sort));
            // `owise` is only right once the other equations have seen reduced arguments.
            if axiom.otherwise || !takes_all(arg) {
                self.inspected |= 1 << position;
            }
        }
    }

    /// Takes in a rule that this operator heads.
    pub(crate) fn note_rule(&mut self, relation: Relation) {
        match relation {
            Relation::Equation => self.equations = true,
            Relation::Behavioural => self.behavioural = true,
            Relation::Transition => self.transitions = true,
        }
    }

    /// Works out the strategy and the route from what has been noted.
    pub(crate) fn settle(&mut self, symbols: Symbols, op: Op, observed: bool) {
        let info = symbols.op(op);
        let all = 1u64.checked_shl(info.arity() as u32).map_or(u64::MAX, |bit| bit - 1);
        let observes = observed && info.behavioural;
        self.lazy = if let Some(strategy) = &info.strategy {
            let first = strategy.iter().take_while(|&&entry| entry != 0);
            first.filter(|entry| (1..=64).contains(*entry)).fold(all, |lazy, entry| lazy & !(1 << (entry - 1)))
        } else if matches!(op, Op::NOT | Op::IMPLIES | Op::IFF) {
            // Equations on these three see their arguments as written.
            if self.equations || self.lazy != 0 { all } else { 0 }
        } else if info.search.is_some() {
            all
        } else if info.builtin == Some(Builtin::Matches) {
            1
        } else if self.heads_axiom && info.builtin.is_none() && info.theory.is_free() && !observes {
            let unique_top = info
                .ranks
                .iter()
                .all(|rank| rank.args.iter().zip(&info.top().args).all(|(&lower, &upper)| symbols.fits(lower, upper)));
            if unique_top && self.equations { all & !self.inspected } else { 0 }
        } else {
            0
        };
        self.route = match (self.equations, info.builtin) {
            _ if info.strategy.is_some() || observes || op == Op::DECISION => Route::General,
            (false, None) => Route::Inert,
            (false, Some(_)) if self.lazy == 0 => Route::Primitive,
            (true, None) if info.theory.is_free() && (info.ranks.len() == 1 || self.lazy == 0) => Route::Plain,
            _ => Route::General,
        };
    }
}

/// The usage of each operator of a module with these axioms, and the rules made of them.
///
/// With `lazy_connectives`, `not`, `implies` and `iff` get their arguments as written even if the
/// module has no equations on them, for the sake of leaves that do.
pub fn usages<'a>(
    symbols: Symbols,
    axioms: impl Iterator<Item = (&'a Axiom, &'a [Variant])>,
    lazy_connectives: bool,
) -> Vec<Usage> {
    let mut usage = vec![Usage::UNUSED; symbols.ops.len()];
    for (axiom, rules) in axioms {
        if let Some(op) = axiom.lhs.op() {
            usage[op.0 as usize].note_axiom(symbols, op, axiom);
        }
        rules.iter().for_each(|rule| usage[rule.op().0 as usize].note_rule(rule.relation));
    }
    for op in [Op::NOT, Op::IMPLIES, Op::IFF] {
        usage[op.0 as usize].lazy = u64::from(lazy_connectives);
    }
    let observed = usage.iter().any(|usage| usage.behavioural);
    for (index, usage) in usage.iter_mut().enumerate() {
        usage.settle(symbols, Op(index as u32), observed);
    }
    usage
}
