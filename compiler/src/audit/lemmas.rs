//! The check `lemma`: traces each use of a statement to its proof, and finds circles outside inductions.

use cafe_runtime::signature::Op;
use cafe_runtime::tree::Tree;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::audit::bridge::Bridge;
use crate::audit::spec::Spec;
use crate::audit::theorem::{Check, Descent, OrderName, Theorem, Use};

/// How the value that a lemma is used at compares with the user's own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Change<'t> {
    /// In the named order, or else by having fewer constructors.
    Smaller(Option<&'t OrderName>),
    Same,
    Unknown,
}

/// Where a use leads.
#[derive(Clone, Copy)]
enum Source<'t> {
    Theorem(usize, Change<'t>),
    /// It reduces to true.
    Reduction,
    /// A theorem says it, but its proof fails or has a gap.
    Unproved(usize),
    Nothing,
}

/// A statement of a theorem in the terms of a module that uses it.
struct Offer {
    theorem: usize,
    formula: Tree,
    measure: Option<Tree>,
    /// The measure has operators that only the theorem's own block declares.
    is_private: bool,
}

/// A formula, and the same with its predicate's definition put in.
fn readings(spec: &Spec, formula: &Tree) -> impl Iterator<Item = Tree> {
    std::iter::once(formula.clone()).chain(spec.unfold(formula))
}

fn offers(theorems: &[Theorem], spec: &Spec) -> Vec<Offer> {
    let (mut bridges, mut found) = (FxHashMap::default(), Vec::new());
    for (index, theorem) in theorems.iter().enumerate().filter(|(_, it)| !it.statements.is_empty()) {
        let from = &theorem.context.spec;
        let is_home = std::ptr::eq(&**from, spec);
        let bridge = bridges
            .entry(from.flat.module.clone())
            .or_insert_with(|| if is_home { None } else { Bridge::new(from.flat.clone(), spec.flat.clone()) });
        let carry = |tree: &Tree| if is_home { Some(tree.clone()) } else { bridge.as_ref()?.carry(tree) };
        let is_private = theorem.measure.as_ref().is_some_and(|measure| theorem.context.is_local(measure));
        let measure = theorem.measure.as_ref().filter(|_| is_home || !is_private).and_then(carry);
        let whole = theorem.statements.iter().flat_map(|statement| readings(from, statement));
        for formula in whole.filter_map(|formula| carry(&formula)) {
            let parts = formula.operands(Op::AND);
            for formula in std::iter::once(&formula).chain(parts.iter().copied().filter(|_| parts.len() > 1)) {
                found.push(Offer { theorem: index, formula: formula.clone(), measure: measure.clone(), is_private });
            }
        }
    }
    found
}

impl Offer {
    /// If the use is an instance of this statement: at what value.
    fn change<'t>(&self, user: usize, used: &'t Use, formula: &Tree) -> Option<Change<'t>> {
        let (context, mut pairs) = (&used.context, Vec::new());
        context.matches(&self.formula, formula, &mut pairs).then_some(())?;
        let Some(measure) = self.measure.as_ref().filter(|_| !self.is_private || self.theorem == user) else {
            return Some(Change::Unknown);
        };
        Some(match &used.descent {
            Descent::Guarded { smaller, order } if context.matches(measure, smaller, &mut pairs) => {
                Change::Smaller(Some(order))
            }
            Descent::Structural { same, stale }
                if measure.variables().iter().all(|&it| self.formula.contains(&Tree::Var(it))) =>
            {
                let value = measure.substitute(&pairs);
                match same.last() {
                    _ if same.contains(&value) => Change::Same,
                    Some(whole) if context.is_smaller(&value, whole) && !stale.iter().any(|it| value.contains(it)) => {
                        Change::Smaller(None)
                    }
                    _ => Change::Unknown,
                }
            }
            _ => Change::Unknown,
        })
    }
}

fn trace<'t>(user: usize, used: &'t Use, offers: &[Offer], proved: &[bool]) -> Source<'t> {
    let mut found = Vec::new();
    for formula in &used.formulas {
        for reading in readings(&used.context.spec, formula) {
            found.extend(offers.iter().filter_map(|offer| Some((offer.theorem, offer.change(user, used, &reading)?))));
            if found.iter().any(
                |&(theorem, change)| {
                    if theorem == user { matches!(change, Change::Smaller(_)) } else { proved[theorem] }
                },
            ) {
                break;
            }
        }
    }
    let rank = |&(theorem, change): &(usize, Change)| match change {
        Change::Smaller(_) if theorem == user => 0,
        _ if theorem == user => 3,
        _ if !proved[theorem] => 4,
        Change::Unknown => 2,
        _ => 1,
    };
    match found.into_iter().min_by_key(rank) {
        Some(best) if rank(&best) < 4 => Source::Theorem(best.0, best.1),
        Some((theorem, _)) => Source::Unproved(theorem),
        None => Source::Nothing,
    }
}

/// For each theorem, those that these edges lead to in one step or more.
fn reach(count: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<FxHashSet<usize>> {
    let mut next = vec![Vec::new(); count];
    edges.for_each(|(from, to)| next[from].push(to));
    let from = |start: usize| {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![start]);
        while let Some(theorem) = pending.pop() {
            pending.extend(next[theorem].iter().filter(|&&it| seen.insert(it)));
        }
        seen
    };
    (0..count).map(from).collect()
}

/// Which theorems use which.
struct Graph<'t> {
    edges: FxHashSet<(usize, usize, Change<'t>)>,
    reach: Vec<FxHashSet<usize>>,
    /// By uses at the same value alone.
    level_reach: Vec<FxHashSet<usize>>,
}

impl Graph<'_> {
    /// Whether a use can be part of a circle in which nothing gets smaller.
    fn is_circular(&self, user: usize, lemma: usize, change: Change) -> bool {
        let is_together = |other: usize| self.reach[user].contains(&other) && self.reach[other].contains(&user);
        is_together(lemma)
            && match change {
                Change::Unknown => true,
                Change::Same => self.level_reach[lemma].contains(&user),
                Change::Smaller(_) => self.edges.iter().any(|&(from, to, other)| {
                    matches!(other, Change::Smaller(_)) && other != change && is_together(from) && is_together(to)
                }),
            }
    }
}

/// The sources of one theorem's uses. Where nothing states a use, it may still reduce to true.
fn sources<'t>(
    user: usize,
    theorem: &'t Theorem,
    offers: &FxHashMap<usize, Vec<Offer>>,
    proved: &[bool],
) -> Vec<Source<'t>> {
    let mut hopeless = FxHashSet::default();
    let source = |used: &'t Use| match trace(user, used, &offers[&used.context.spec.key()], proved) {
        source @ Source::Theorem(..) => source,
        source if hopeless.contains(&used.title) => source,
        _ if used.formulas.iter().any(|formula| used.context.decides(&[], formula, true)) => Source::Reduction,
        source => {
            hopeless.insert(&used.title);
            source
        }
    };
    theorem.uses.iter().map(source).collect()
}

/// Adds a check for each statement that a theorem uses.
pub fn check(theorems: &mut [Theorem]) {
    let specs: FxHashMap<usize, &Spec> =
        theorems.iter().flat_map(|it| &it.uses).map(|it| (it.context.spec.key(), &*it.context.spec)).collect();
    let offers = crate::parallel::map(specs.into_iter().collect(), |(key, spec)| (key, offers(theorems, spec)));
    let (offers, proved): (_, Vec<bool>) =
        (offers.into_iter().collect(), theorems.iter().map(Theorem::is_proved).collect());
    let all =
        crate::parallel::map(theorems.iter().enumerate().collect(), |(user, it)| sources(user, it, &offers, &proved));
    let edge = |user: usize, source: &Source<'_>| {
        if let Source::Theorem(lemma, _) = *source { Some((user, lemma)) } else { None }
    };
    let mut edges = FxHashSet::default();
    for (user, source) in all.iter().enumerate().flat_map(|(user, sources)| sources.iter().map(move |it| (user, it))) {
        if let Source::Theorem(lemma, change) = *source {
            edges.insert((user, lemma, change));
        }
    }
    let ends = |&(from, to, _): &(usize, usize, Change)| (from, to);
    let level_reach = reach(theorems.len(), edges.iter().filter(|edge| edge.2 == Change::Same).map(ends));
    let graph = Graph { reach: reach(theorems.len(), edges.iter().map(ends)), level_reach, edges };
    let results: Vec<_> = (all.iter().enumerate())
        .map(|(user, sources)| {
            let mut lemmas: Vec<usize> = sources.iter().filter_map(|it| edge(user, it)).map(|it| it.1).collect();
            lemmas.sort_unstable();
            lemmas.dedup();
            let (checks, has_premise) = findings(theorems, user, sources, &graph);
            (checks, lemmas, has_premise)
        })
        .collect();
    for (theorem, (checks, lemmas, has_premise)) in theorems.iter_mut().zip(results) {
        theorem.checks.extend(checks);
        theorem.lemmas = lemmas;
        if has_premise {
            theorem.refutable.clear();
        }
    }
}

/// One check for each title: of its first use that is not verified, or else of its first.
/// And whether one that is not verified may be a premise.
fn findings(theorems: &[Theorem], user: usize, sources: &[Source], graph: &Graph) -> (Vec<Check>, bool) {
    let (mut circular, mut has_premise) = (FxHashMap::default(), false);
    let mut chosen: Vec<(&Use, Source, bool)> = Vec::new();
    for (used, &source) in theorems[user].uses.iter().zip(sources) {
        let is_sound = match source {
            Source::Theorem(lemma, change) => {
                !*circular.entry((lemma, change)).or_insert_with(|| graph.is_circular(user, lemma, change))
            }
            other => matches!(other, Source::Reduction),
        };
        has_premise |= used.may_be_premise && !is_sound;
        match chosen.iter_mut().find(|it| it.0.title == used.title) {
            Some(known) if known.2 && !is_sound => *known = (used, source, is_sound),
            Some(_) => {}
            None => chosen.push((used, source, is_sound)),
        }
    }
    let check = |(used, source, is_sound): (&Use, Source, bool)| {
        let (title, at) = (&used.title, |lemma: usize| theorems[lemma].span.origin());
        let verdict = match source {
            Source::Theorem(lemma, _) if !is_sound => Err(format!(
                "{title} is used in a circle through the proof at {}, and nothing gets smaller on the way",
                at(lemma)
            )),
            Source::Theorem(lemma, Change::Smaller(_)) if graph.reach[lemma].contains(&user) => {
                Ok(format!("{title} is an induction hypothesis of the proof at {}", at(lemma)))
            }
            Source::Theorem(lemma, _) => Ok(format!("{title} is proved at {}", at(lemma))),
            Source::Reduction => Ok(format!("{title} reduces to true")),
            Source::Unproved(lemma) => Err(format!("{title} is used, but its proof at {} is not complete", at(lemma))),
            Source::Nothing => Err(format!("{title} is used, but not proved in this run")),
        };
        Check::new("lemma", used.span.clone(), verdict).also_at(used.places.iter().copied())
    };
    (chosen.into_iter().map(check).collect(), has_premise)
}
