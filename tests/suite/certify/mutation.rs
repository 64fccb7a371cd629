//! Changes real certificates a little. The kernel must reject each, or still prove something true.

use cafe_kernel::Certificate;
use cafe_kernel::certificate::{Entry, Ref, Step};
use fastrand::Rng;

use super::{claims, model};

/// Changes one word of the text of one step: a number by a little, or the name of the rule.
fn with_changed_step(random: &mut Rng, certificate: &Certificate) -> Option<Certificate> {
    const RULES: [&str; 8] = ["Assume", "Reflexivity", "Symmetry", "Compare", "Compute", "Instance", "Split", "Equate"];
    let mut changed = certificate.clone();
    let steps = &mut changed.proofs[random.usize(..certificate.proofs.len())].steps;
    let place = random.usize(..steps.len());

    let mut holder = Certificate { proofs: vec![Default::default()], ..Certificate::default() };
    holder.proofs[0].steps.push(steps[place].clone());
    let text = holder.to_string();
    let mut lines: Vec<String> = text.lines().map(String::from).collect();
    let line = lines.len() - 2;
    let mut words: Vec<String> = lines[line].split_whitespace().map(String::from).collect();
    let word = random.choice(&mut words)?;
    *word = match word.parse::<i64>() {
        Ok(number) => (number + random.choice([-3, -2, -1, 1, 2, 3])?).to_string(),
        Err(_) => random.choice(RULES)?.into(),
    };
    lines[line] = words.join(" ");
    steps[place] = Certificate::read(&lines.join("\n")).ok()?.proofs[0].steps.remove(0);
    Some(changed)
}

/// One claim alone, unless it cites another.
fn only_needed(certificate: &Certificate, claim: usize) -> Option<Certificate> {
    let mut proof = certificate.proofs[claim].clone();
    for step in &mut proof.steps {
        if let Step::Lemma(lemma, ..) = step {
            *lemma = (*lemma as usize == claim).then_some(0)?;
        }
    }
    Some(Certificate { claims: vec![certificate.claims[claim].clone()], proofs: vec![proof], ..certificate.clone() })
}

/// Gives a term that only the claims have an older argument of the same sort, in the statement and the proof alike.
fn change_statement(random: &mut Rng, certificate: &mut Certificate) -> Option<()> {
    let last_of_axioms =
        certificate.axioms.iter().flat_map(|axiom| [axiom.left.0, axiom.right.0, axiom.condition.0]).max()?;
    let mut place = certificate.claims[0].statement;
    loop {
        let Entry::Apply(_, args) = certificate.terms[place.0 as usize].clone() else { return None };
        let (position, &arg) = random.choice(args.iter().enumerate())?;
        if arg.0 > last_of_axioms && random.bool() {
            place = arg;
            continue;
        }
        let Entry::Apply(_, below) = &certificate.terms[arg.0 as usize] else { return None };
        let replacement: Ref = *random.choice(below)?;
        let Entry::Apply(_, args) = &mut certificate.terms[place.0 as usize] else { return None };
        return (place.0 > last_of_axioms).then(|| args[position] = replacement);
    }
}

#[test]
fn a_changed_certificate_proves_nothing_false() {
    let random = &mut Rng::with_seed(5);
    let statements = claims::random_statements(random, 120);
    let whole = claims::attempt(random, &statements).certificate;
    let mut singles: Vec<Certificate> =
        (0..whole.claims.len()).filter_map(|claim| only_needed(&whole, claim)).collect();
    singles.retain(|single| single.proofs[0].steps.len() > 5);

    let (mut rejected, mut made_false) = (0, 0);
    for round in 0..3_000 {
        let mut certificate = random.choice(&singles).unwrap().clone();
        // With its statement as it was, a certificate could prove only what is true anyway.
        if round % 3 > 0 && change_statement(random, &mut certificate).is_none() {
            continue;
        }
        let changed = if round % 3 == 2 { Some(certificate) } else { with_changed_step(random, &certificate) };
        let Some(changed) = changed else { continue };
        let Ok(verdicts) = changed.replay() else { continue };
        let is_true = model::truths(&changed)[0];
        assert!(is_true || verdicts[0].is_err(), "{verdicts:?}");
        rejected += usize::from(verdicts[0].is_err());
        made_false += usize::from(!is_true);
    }
    assert!(rejected > 500 && made_false > 100, "{rejected} rejected, {made_false} false");
}

#[test]
fn damaged_text_is_refused_or_replayed_without_a_crash() {
    let random = &mut Rng::with_seed(7);
    let statements = claims::random_statements(random, 8);
    let text = claims::attempt(random, &statements).certificate.to_string();
    let words: Vec<&str> = text.split_whitespace().collect();
    let mut replayed = 0;
    for _ in 0..1_500 {
        let mut damaged = words.clone();
        for _ in 0..random.usize(1..4) {
            let other = *random.choice(&words).unwrap();
            damaged[random.usize(..words.len())] =
                random.choice([other, "0", "1", "4294967295", "1/0", "'%d800;"]).unwrap();
        }
        replayed += usize::from(Certificate::read(&damaged.join(" ")).is_ok_and(|read| read.replay().is_ok()));
    }
    assert!(replayed > 20, "{replayed} were well formed");
}
