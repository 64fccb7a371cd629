//! Values for variables.

use cafe_runtime::tree::{Axiom, Tree, Variable};

/// Variables with their values, in the order in which they were bound. All are put in at once.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Substitution(Vec<(Variable, Tree)>);

impl Substitution {
    pub fn new() -> Substitution {
        Substitution::default()
    }

    pub fn get(&self, variable: Variable) -> Option<&Tree> {
        self.0.iter().find(|(bound, _)| *bound == variable).map(|(_, value)| value)
    }

    /// Gives a value to a variable that has none.
    pub fn bind(&mut self, variable: Variable, value: Tree) {
        debug_assert!(self.get(variable).is_none());
        self.0.push((variable, value));
    }

    /// Like [`Substitution::bind`], and puts the value into the earlier values too.
    pub fn eliminate(&mut self, variable: Variable, value: Tree) {
        let only = Substitution(vec![(variable, value.clone())]);
        for (_, earlier) in &mut self.0 {
            *earlier = only.apply(earlier);
        }
        self.bind(variable, value);
    }

    /// Forgets all but the first `count` bindings.
    pub fn truncate(&mut self, count: usize) {
        self.0.truncate(count);
    }

    pub fn apply(&self, tree: &Tree) -> Tree {
        if self.0.is_empty() {
            return tree.clone();
        }
        tree.replace(&mut |part| self.get(part.variable()?).cloned())
    }

    pub fn apply_to_axiom(&self, axiom: &Axiom) -> Axiom {
        axiom.map(|tree| self.apply(tree))
    }

    pub fn into_bindings(self) -> Vec<(Variable, Tree)> {
        self.0
    }
}

impl std::ops::Deref for Substitution {
    type Target = [(Variable, Tree)];
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl FromIterator<(Variable, Tree)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (Variable, Tree)>>(bindings: I) -> Substitution {
        Substitution(bindings.into_iter().collect())
    }
}

/// `tree` with `to` in place of each occurrence of `from`.
pub fn replaced(tree: &Tree, from: &Tree, to: &Tree) -> Tree {
    tree.replace(&mut |part| (part == from).then(|| to.clone()))
}

/// Whether no variable occurs twice.
pub fn is_linear(tree: &Tree) -> bool {
    let mut count = 0;
    tree.visit(&mut |part| count += usize::from(part.variable().is_some()));
    count == tree.variables().len()
}
