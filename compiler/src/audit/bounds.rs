//! Finds comparisons of integers that cannot all hold.

use cafe_runtime::signature::{Builtin, LiteralSort, Sort};
use cafe_runtime::tree::Tree;

use crate::audit::fact::Fact;
use crate::audit::shapes::numeral;
use crate::audit::spec::Context;

/// More terms than this are not compared.
const MOST_TERMS: usize = 32;

/// The first term is at most the second plus the number.
type Bound = (Tree, Tree, i128);

impl Context<'_> {
    fn is_integer(&self, tree: &Tree) -> bool {
        let symbols = self.symbols();
        let [zero, negative] = [LiteralSort::Zero, LiteralSort::Negative].map(|it| symbols.literals[it as usize]);
        let has_integers = zero != Sort::ANY && negative != Sort::ANY;
        self.is_natural(tree) || (has_integers && symbols.fits(symbols.sort_of(tree), symbols.join(zero, negative)))
    }

    fn bounds(&self, fact: &Fact) -> Vec<Bound> {
        let builtin =
            fact.left.op().and_then(|op| self.symbols().op(op).builtin).filter(|_| fact.right.as_boolean().is_some());
        let (low, high, gap) = match (builtin, fact.left.args()) {
            (Some(Builtin::Less), [low, high]) | (Some(Builtin::Greater), [high, low]) => (low, high, -1),
            (Some(Builtin::LessOrEqual), [low, high]) | (Some(Builtin::GreaterOrEqual), [high, low]) => (low, high, 0),
            _ if fact.is_equality() => (&fact.left, &fact.right, 0),
            _ => return Vec::new(),
        };
        let (up, down) = ((low.clone(), high.clone(), gap), (high.clone(), low.clone(), -1 - gap));
        match self.is_integer(low) && self.is_integer(high) {
            true if fact.is_equality() => vec![up, (down.0, down.1, 0)],
            true => vec![if fact.holds { up } else { down }],
            false => Vec::new(),
        }
    }

    /// Whether the comparisons among these facts go round in a circle, or force two terms that differ to be equal.
    pub fn has_empty_bounds(&self, facts: &[Fact]) -> bool {
        let bounds: Vec<Bound> = facts.iter().flat_map(|fact| self.bounds(fact)).collect();
        let mut terms = vec![numeral("0")];
        for term in bounds.iter().flat_map(|bound| [&bound.0, &bound.1]) {
            terms.extend((!terms.contains(term)).then(|| term.clone()));
        }
        if bounds.is_empty() || terms.len() > MOST_TERMS {
            return false;
        }
        // The most by which one term can exceed another, closed under transitivity.
        const UNBOUNDED: i128 = 1 << 100;
        let (count, place) = (terms.len(), |term: &Tree| terms.iter().position(|known| known == term));
        let mut excess = vec![vec![UNBOUNDED; count]; count];
        for (index, term) in terms.iter().enumerate() {
            let value = if let Tree::Literal(literal) = term { literal.text.parse::<i64>().ok() } else { None };
            match value.map(i128::from) {
                Some(value) => (excess[index][0], excess[0][index]) = (value, -value),
                None if self.is_natural(term) => excess[0][index] = 0,
                None => {}
            }
        }
        for (low, high, gap) in bounds.iter().filter_map(|(low, high, gap)| Some((place(low)?, place(high)?, *gap))) {
            excess[low][high] = excess[low][high].min(gap);
        }
        for middle in 0..count {
            for (low, high) in (0..count).flat_map(|low| (0..count).map(move |high| (low, high))) {
                let through = excess[low][middle].saturating_add(excess[middle][high]);
                excess[low][high] = excess[low][high].min(through);
            }
        }
        let is_forced = |fact: &Fact| {
            place(&fact.left)
                .zip(place(&fact.right))
                .is_some_and(|(one, other)| excess[one][other].max(excess[other][one]) <= 0)
        };
        (0..count).any(|index| excess[index][index] < 0) || facts.iter().any(|fact| !fact.holds && is_forced(fact))
    }
}
