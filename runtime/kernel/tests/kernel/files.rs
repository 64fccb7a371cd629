//! The text of a certificate, and theories that are not well formed.

use cafe_kernel::Certificate;
use cafe_kernel::certificate::{Entry, Ref};
use cafe_kernel::signature::{Op, Sort};

use crate::draft::{Draft, op};

fn sample() -> Draft {
    let mut draft = Draft::claiming("(p z)");
    draft.certificate.module = "a name with 100% spaces\nand 日本語".into();
    let axiom = draft.equation("(p X)", "true");
    draft.instance(axiom, &["z"]);
    draft
}

fn damage(certificate: &Certificate) -> String {
    certificate.replay().unwrap_err().to_string()
}

#[test]
fn a_certificate_is_read_as_it_was_written() {
    let certificate = sample().certificate;
    assert_eq!(Certificate::read(&certificate.to_string()), Ok(certificate));
}

#[test]
fn no_part_of_a_file_is_a_certificate() {
    let text = sample().certificate.to_string();
    for (end, _) in text.trim_end().char_indices() {
        assert!(Certificate::read(&text[..end]).is_err(), "cut at {end}");
    }
    assert!(Certificate::read(&format!("{text} more")).is_err());
}

#[test]
fn another_version_is_named() {
    let text = sample().certificate.to_string().replacen(" 1\n", " 2\n", 1);
    assert!(Certificate::read(&text).unwrap_err().to_string().contains("not version 1"));
}

#[test]
fn a_length_that_lies_takes_no_memory() {
    assert!(Certificate::read("cafe-certificate 1 'M 4000000000 end").is_err());
}

#[test]
fn a_theory_must_be_well_formed() {
    let changed = |change: fn(&mut Certificate)| {
        let mut certificate = sample().certificate;
        change(&mut certificate);
        damage(&certificate)
    };
    assert!(changed(|certificate| certificate.proofs.clear()).contains("one proof for each claim"));
    assert!(changed(|certificate| certificate.sorts[6].above.push(Sort(5))).contains("no partial order"));
    assert!(changed(|certificate| certificate.sorts[3].kind = Sort(99)).contains("a sort is unknown"));
    assert!(changed(|certificate| certificate.terms[1] = Entry::Apply(Op(999), vec![])).contains("is unknown"));
    assert!(changed(|certificate| certificate.terms[1] = Entry::Apply(op("s"), vec![Ref(1)])).contains("before it"));
    assert!(changed(|certificate| certificate.terms[1] = Entry::Apply(op("s"), vec![Ref(0)])).contains("wrong kind"));
    assert!(changed(|certificate| certificate.identities.push((Op::AND, Ref(0)))).contains("an identity"));
}

#[test]
fn a_term_that_is_too_deep_is_refused() {
    let mut draft = sample();
    let mut term = draft.term("z");
    for _ in 0..100_000 {
        draft.certificate.terms.push(Entry::Apply(op("s"), vec![term]));
        term = Ref(term.0 + 1);
    }
    assert!(damage(&draft.certificate).contains("too large"));
}

#[test]
fn the_kernel_stays_small() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src")).unwrap();
    let lines: usize = files.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap().lines().count()).sum();
    assert!(lines <= 2_500, "{lines} lines");
}
