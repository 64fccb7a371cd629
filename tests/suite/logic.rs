//! The shared logic: constructors, matching, unification, splits and ground terms.

use cafe_compiler::logic::enumerate::Values;
use cafe_compiler::logic::{Constructors, Further, Names, Substitution, matching, splits, unify};
use cafe_compiler::modules::Flat;
use cafe_compiler::plan::{Options, Plan};
use cafe_compiler::source::Source;
use cafe_runtime::signature::Sort;
use cafe_runtime::tree::Tree;

const STORE: &str = "
mod! STORE { pr(INT)
  [Item < Bag] [Nil Cons < List] [Agent Role Side Loop Word]
  ops a b c : -> Item {constr}
  op none : -> Bag {constr}  op _&_ : Bag Bag -> Bag {constr assoc comm id: none}
  op nil : -> Nil {constr}  op cons : Item List -> Cons {constr}
  op spy : -> Agent {constr}  pred honest : Agent
  ops judge clerk : -> Role {constr}  pred lay : Role
  eq lay(R:Role) = not (R = judge) and not (R = clerk) .
  ops left right : -> Side {constr}  pred valid : Side
  eq valid(S:Side) = (S = left) or (S = right) .
  op again : Loop -> Loop {constr}
  ops x y : -> Word {constr}  op _;_ : Word Word -> Word {constr assoc}
  op pair : Bag Bag -> Word {comm} }
select STORE .
";

/// Gives `test` the module and these terms of it.
fn with_terms(terms: &[&str], test: impl FnOnce(&Flat, &[Tree])) {
    let reductions: String = terms.iter().map(|term| format!("red {term} .\n")).collect();
    let plan = Plan::of_source(Source::new("a.cafe".as_ref(), format!("{STORE}{reductions}")), &Options::default());
    assert!(!plan.has_errors());
    let trees: Vec<Tree> = plan.cases.iter().map(|case| case.leaf.term.clone().unwrap()).collect();
    test(&plan.cases[0].flat, &trees);
}

fn sort(flat: &Flat, name: &str) -> Sort {
    flat.find_sort(name).unwrap()
}

#[test]
fn a_sort_is_generated_unless_something_shows_further_values() {
    with_terms(&["a"], |flat, _| {
        let constructors = Constructors::of_module(flat);
        let further = |name| constructors.further(sort(flat, name));
        for name in ["Item", "Bag", "Nil", "List", "Side", "Bool", "Nat", "NzNat", "Int"] {
            assert_eq!(further(name), None, "{name}");
        }
        assert!(matches!(further("Agent"), Some(Further::OnlyConstant(_))));
        assert!(matches!(further("Role"), Some(Further::AllDenied(_))));
        assert_eq!([further("Loop"), further("NzInt")], [Some(Further::NoBase), Some(Further::Literals)]);
    });
}

#[test]
fn matching_finds_every_match_modulo_the_attributes() {
    let cases = [
        ("I:Item & B:Bag", "a & b & c", 3),
        ("B:Bag & C:Bag", "a & b & c", 8),
        ("B:Bag & B:Bag", "a & b & a & b", 1),
        ("I:Item & B:Bag", "a", 1),
        ("I:Item & J:Item", "a", 0),
        ("V:Word ; W:Word", "x ; y ; x", 2),
        ("pair(a & B:Bag, B:Bag)", "pair(b & c, c & a & b)", 1),
    ];
    for (pattern, subject, count) in cases {
        with_terms(&[pattern, subject], |flat, terms| {
            let symbols = flat.symbols();
            let found = matching::all_matches(symbols, &terms[0], &terms[1], &Substitution::new());
            assert!(found.iter().all(|found| matching::are_equal(symbols, &found.apply(&terms[0]), &terms[1])));
            assert_eq!(found.len(), count, "{pattern}");
        });
    }
}

#[test]
fn unification_respects_sorts_and_commutativity() {
    with_terms(&["pair(I:Item, none)", "pair(B:Bag, a)", "pair(none, none)"], |flat, terms| {
        let found = unify::unifiers(flat.symbols(), &terms[0], &terms[1]);
        assert_eq!(found.len(), 1);
        assert_eq!(flat.symbols().show(&found[0].apply(&terms[0])), "pair(a,none)");
        assert!(unify::unifiers(flat.symbols(), &terms[0], &terms[2]).is_empty());
    });
}

#[test]
fn a_bag_splits_into_the_empty_one_and_an_element_with_the_rest() {
    with_terms(&["a"], |flat, _| {
        let symbols = flat.symbols();
        let constructors = Constructors::of_module(flat);
        let mut names = Names::default();
        let mut fresh = |sort| Tree::Var(names.variable(symbols, sort));
        let cases = splits::on_sort(&constructors, symbols, sort(flat, "Bag"), &mut fresh).unwrap();
        assert_eq!(cases.iter().map(|case| symbols.show(case)).collect::<Vec<_>>(), ["none", "I1:Item & B1:Bag"]);
        assert!(splits::on_sort(&constructors, symbols, sort(flat, "Agent"), &mut fresh).is_none());
    });
}

#[test]
fn ground_terms_have_their_sort_and_include_further_values() {
    with_terms(&["a"], |flat, _| {
        let symbols = flat.symbols();
        let constructors = Constructors::of_module(flat);
        let mut values = Values::new(symbols, &constructors, 2);
        assert_eq!(values.small(sort(flat, "List"), 2, 100).len(), 1 + 3 + 9);
        let mut rng = fastrand::Rng::with_seed(1);
        for name in ["List", "Bag", "Word", "Nat", "NzInt"] {
            let value = values.random(sort(flat, name), 5, &mut rng).unwrap();
            assert!(value.is_ground() && symbols.fits(symbols.sort_of(&value), sort(flat, name)));
        }
        assert_eq!(values.small(sort(flat, "Agent"), 1, 100).len(), 3);
        assert_eq!(values.samples().len(), 2);
    });
}
