//! Recognises the split of a bag into `b = e & rest` and `(e in b) = false`.

use cafe_runtime::tree::{Name, Tree};

use crate::audit::locale::{Locale, assumed};
use crate::logic::substitution::{is_linear, replaced};
use crate::logic::{Fact, Form, formula, sorts};

impl Locale<'_> {
    /// Whether `absent` holds of every `bag` that is not of the form `pattern`, which is one element and the rest.
    /// The proof is by induction on the bag: `absent` holds of the empty one, and adding another element keeps it.
    pub fn says_absent(&self, absent: &Fact, bag: &Tree, pattern: &Tree) -> bool {
        let symbols = self.symbols();
        let sort = symbols.sort_of(bag);
        let Some(op) = self.spec.constructors.joiner(symbols, sort).filter(|&op| pattern.op() == Some(op)) else {
            return false;
        };
        let theory = &symbols.op(op).theory;
        let Some(empty) = theory.identity.as_deref().filter(|_| theory.comm) else { return false };
        let is_rest = |part: &Tree| part.variable().is_some_and(|variable| variable.sort == sort);
        let element = match pattern.args() {
            [element, rest] | [rest, element] if is_rest(rest) && !element.contains(rest) => element,
            _ => return false,
        };
        let absent_from = |value: &Tree| absent.map(|tree| replaced(tree, bag, value));
        let stays_absent = |form: &Form| {
            let mut locale = self.clone();
            let rest = locale.declare(Name::fixed("rest"), sort);
            let other = form.term(|part| locale.declare(Name::fixed("part"), part));
            let grown = absent_from(&Tree::app(op, [other.clone(), rest.clone()])).formula();
            let Some(differences) = locale.differences(element, &other) else { return false };
            differences.into_iter().all(|differs| {
                let given = [absent_from(&rest), differs];
                locale.decides(&assumed(&given), &grown, true)
                    || locale.decides(&[], &formula::given(given.iter().map(Fact::formula), grown.clone()), true)
            })
        };
        self.decides(&[], &absent_from(empty).formula(), true)
            && self.spec.constructors.elements(symbols, sort, op).iter().all(stays_absent)
    }

    /// Facts of which one holds if `value` is no instance of `pattern`.
    fn differences(&self, pattern: &Tree, value: &Tree) -> Option<Vec<Fact>> {
        match pattern.variable() {
            Some(variable) => sorts::has_sort(self.symbols(), value, variable.sort).then(Vec::new),
            None if pattern.is_ground() => Some(vec![Fact::equal(pattern.clone(), value.clone()).negated()]),
            None if pattern.op() == value.op() && is_linear(pattern) => {
                let parts = pattern.args().iter().zip(value.args()).map(|(part, value)| self.differences(part, value));
                parts.collect::<Option<Vec<Vec<Fact>>>>().map(|parts| parts.concat())
            }
            None => None,
        }
    }
}
