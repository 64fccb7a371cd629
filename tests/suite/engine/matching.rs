//! The matcher finds exactly the matches that brute force finds.

use std::collections::BTreeSet;

use cafe_runtime::code::Lowering;
use cafe_runtime::heap::Term as Node;
use cafe_runtime::machine::Limits;
use fastrand::Rng;

use super::naive::{Bindings, SIGNATURE, Term, atom, make, matches};
use super::random::{CONSTANTS, VARIABLES, term};

/// A pattern under an associative operator.
fn pattern(rng: &mut Rng, op: &'static str) -> Term {
    let leaves = [&VARIABLES.map(atom)[..], &[atom("a"), atom("b")]].concat();
    let part = |rng: &mut Rng| match rng.usize(..6) {
        0 => Term("g", vec![term(rng, 1, &leaves, &[])]),
        1 => make("c", vec![term(rng, 0, &leaves, &[]), term(rng, 0, &leaves, &[])]),
        2 => term(rng, 1, &leaves, &[]),
        _ => term(rng, 0, &leaves, &[]),
    };
    make(op, (0..rng.usize(2..4)).map(|_| part(rng)).collect())
}

fn compare(pattern: &Term, subject: &Term) -> usize {
    let expected = matches(pattern, subject, &Bindings::new());
    // The values travel to the engine as further reductions.
    let values: Vec<&Term> =
        expected.iter().flat_map(Bindings::values).collect::<BTreeSet<&Term>>().into_iter().collect();
    let reductions: String =
        [pattern, subject].into_iter().chain(values.clone()).map(|term| format!("red {term} .\n")).collect();
    let plan = super::plan(&format!("mod! M {{ {SIGNATURE} }}\nselect M .\n{reductions}"));
    let (case, tree) = (&plan.cases[0], |index: usize| plan.cases[index].leaf.term.as_ref().unwrap());
    let found = case.leaf.with_machine(case.automata().engine(Limits::default()), |machine| {
        let mut lowering = Lowering::new(case.symbols(), &case.automata().program.usage, None);
        let plan = lowering.pattern(&tree(0).flattened(case.symbols(), false));
        let (subject, mut found) = (machine.quote(tree(1)), BTreeSet::new());
        let nodes: Vec<Node> = (0..values.len()).map(|index| machine.quote(tree(index + 2))).collect();
        let value = |node: &Node| {
            nodes.iter().position(|known| known == node).map_or(atom("unexpected"), |index| values[index].clone())
        };
        machine.each_match(&plan, subject, &mut vec![Node::NONE; lowering.bound.len()], &mut |_, slots| {
            let pairs = lowering.bound.iter().map(|variable| variable.name).zip(slots.iter().map(value));
            found.insert(
                pairs.filter(|pair| !pair.0.is_empty()).map(|(name, term)| (name.as_str(), term)).collect::<Bindings>(),
            );
            false
        });
        found
    });
    assert_eq!(found, expected, "{pattern} against {subject}");
    found.len()
}

#[test]
fn all_matches_modulo_the_attributes_are_found() {
    let (rng, constants, mut total) = (&mut Rng::with_seed(7), CONSTANTS.map(atom), 0);
    for round in 0..900 {
        let op = ["+", "*", ";"][round % 3];
        let pattern = pattern(rng, op);
        let values: Bindings = VARIABLES
            .into_iter()
            .map(|name| (name, if name < "X" { atom("a") } else { term(rng, 1, &constants, &[]) }))
            .collect();
        let extra = rng.bool().then(|| term(rng, 0, &constants, &[]));
        let subject = make(op, extra.into_iter().chain([pattern.instance(&values)]).collect());
        total += if subject.1.len() <= 6 && pattern.1.len() <= 4 { compare(&pattern, &subject) } else { 0 };
    }
    assert!(total > 500, "too few matches to mean much: {total}");
}

#[test]
fn trying_halves_first_loses_no_split_of_a_large_bag() {
    let elements = ["a", "a", "a", "b", "b", "nil", "nil", "nil", "nil"].map(atom);
    assert_eq!(compare(&make("*", vec![atom("X"), atom("Y")]), &make("*", elements.into())), 4 * 3 * 5 - 2);
}
