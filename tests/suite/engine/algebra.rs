//! Booleans, bags, search and garbage collection against direct computation.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::results;

/// A Boolean polynomial over four atoms, as its monomials; each is a set of atoms in bits.
type Polynomial = BTreeSet<u8>;

fn product(left: &Polynomial, right: &Polynomial) -> Polynomial {
    let monomials = left.iter().flat_map(|left| right.iter().map(move |right| left | right));
    monomials.fold(Polynomial::new(), |sum, monomial| &sum ^ &Polynomial::from([monomial]))
}

fn formula(rng: &mut Rng, depth: usize) -> (String, Polynomial) {
    let one = Polynomial::from([0]);
    if depth == 0 {
        let atom = rng.usize(..4);
        return (format!("p{atom}"), Polynomial::from([1 << atom]));
    }
    let ((left, p), (right, q)) = (formula(rng, depth - 1), formula(rng, depth / 2));
    let (word, value) = match rng.usize(..6) {
        0 => return (format!("(not {left})"), &p ^ &one),
        1 => ("and", product(&p, &q)),
        2 => ("xor", &p ^ &q),
        3 => ("or", &(&p ^ &q) ^ &product(&p, &q)),
        4 => ("implies", &(&p ^ &one) ^ &product(&p, &q)),
        _ => ("iff", &(&p ^ &q) ^ &one),
    };
    (format!("({left} {word} {right})"), value)
}

fn read_polynomial(text: &str) -> Polynomial {
    let monomial = |text: &str| (0..4).filter(|atom| text.contains(&format!("p{atom}"))).map(|atom| 1 << atom).sum();
    text.split("xor").filter(|_| text != "false").map(monomial).collect()
}

#[test]
fn booleans_reduce_to_their_polynomials() {
    let rng = &mut Rng::with_seed(3);
    let formulas: Vec<(String, Polynomial)> = (0..300).map(|round| formula(rng, 1 + round % 5)).collect();
    let reductions: String = formulas.iter().map(|(text, _)| format!("red {text} .\n")).collect();
    // The assumption deletes the monomials with both atoms.
    for (assumption, deleted) in [("", u8::MAX), ("eq p0 and p1 = false .", 0b11)] {
        let found = results(&format!("mod M {{ ops p0 p1 p2 p3 : -> Bool }} open M . {assumption}\n{reductions}close"));
        assert_eq!(found.len(), formulas.len());
        for (result, (text, polynomial)) in found.iter().zip(&formulas) {
            let expected: Polynomial =
                polynomial.iter().copied().filter(|monomial| monomial & deleted != deleted).collect();
            assert_eq!(read_polynomial(result), expected, "{text} gave {result}");
        }
    }
}

#[test]
fn distribution_over_large_bags_keeps_every_summand() {
    let text = "mod! M { pr(NAT) [P] ops x y z : -> P
      op _&_ : P P -> P {assoc comm}  op _#_ : P P -> P {assoc comm}  op power : P NzNat -> P
      eq A:P # (B:P & C:P) = (A # B) & (A # C) .
      eq power(A:P, 1) = A .  eq power(A:P, N:NzNat) = A # power(A, p N) . }
      red in M : power(x & y & z, 6) .";
    let result = &results(text)[0];
    // 3^6 products of six factors; 6!/(2! 2! 2!) of them have two of each.
    let is_balanced = |product: &&str| ['x', 'y', 'z'].iter().all(|&factor| product.matches(factor).count() == 2);
    assert_eq!((result.split('&').count(), result.split('&').filter(is_balanced).count()), (729, 90));
}

#[test]
fn search_agrees_with_reachability_in_random_graphs() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let edges: Vec<(usize, usize)> = (0..7).map(|_| (rng.usize(..6), rng.usize(..6))).collect();
        let step = |from: &BTreeSet<usize>| {
            edges.iter().filter(|edge| from.contains(&edge.0)).map(|edge| edge.1).collect::<BTreeSet<usize>>()
        };
        let after: Vec<BTreeSet<usize>> =
            std::iter::successors(Some(BTreeSet::from([0])), |from| Some(step(from))).take(8).collect();
        let transitions: String = edges.iter().map(|(from, to)| format!("trans n{from} => n{to} .\n")).collect();
        let (mut text, mut expected) =
            (format!("mod! G {{ [N] ops n0 n1 n2 n3 n4 n5 : -> N {transitions} }} select G .\n"), Vec::new());
        for (target, depth) in (0..6).flat_map(|target| [1, 2, 7].map(|depth| (target, depth))) {
            let reaches = |least: usize| after[least..=depth].iter().any(|states| states.contains(&target));
            let is_final = edges.iter().all(|edge| edge.0 != target);
            for (arrow, holds) in [("*", reaches(0)), ("+", reaches(1)), ("!", reaches(0) && is_final)] {
                text += &format!("red n0 =(*,{depth})=>{arrow} n{target} .\n");
                expected.push(holds.to_string());
            }
        }
        assert_eq!(results(&text), expected, "{text}");
    }
}

const UNARY: &str = "mod! U { pr(NAT) [U] op z : -> U  op n : U -> U
  op unary : Nat -> U  eq unary(0) = z .  eq unary(N:NzNat) = n(unary(p N)) .
  op value : U -> Nat  eq value(z) = 0 .  eq value(n(U:U)) = 1 + value(U) .
  op sum : Nat Nat U -> Nat
  eq sum(0, T:Nat, n(U:U)) = T + value(U) .
  ceq sum(N:NzNat, T:Nat, n(U:U)) = sum(p N, T + N, n(U)) if T >= 0 . }";

#[test]
fn terms_survive_garbage_collection() {
    let count = 600_000u64;
    assert_eq!(
        results(&format!("{UNARY} red in U : sum({count}, 0, unary(1001)) .")),
        [(count * (count + 1) / 2 + 1000).to_string()]
    );
}

#[test]
fn deep_terms_are_reduced_and_printed() {
    let found = results(&format!("{UNARY} red in U : value(unary(300000)) . red in U : unary(300000) ."));
    assert_eq!(found[0], "300000");
    assert!(found[1] == "n(".repeat(300_000) + "z" + &")".repeat(300_000));
}
