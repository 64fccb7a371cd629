//! The check `lemma`: traces each use of a statement to its proof, and finds circles outside inductions.

mod bridge;
mod circles;
mod measures;
mod offers;

pub use bridge::Bridge;

use cafe_runtime::tree::Tree;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::audit::finding::Verdict;
use crate::audit::theorem::{Citation, Role, Source, StatementId, Theorem, Use, has_free_variable};
use crate::audit::trust::Trust;
use crate::audit::{Check, Finding, Standing};
use crate::parallel;
use circles::{Change, Graph};
use measures::Site;
use offers::Offers;

/// One use with the statements that it may be an instance of.
struct Lead {
    site: Site,
    citations: Vec<Citation>,
}

/// One use with the statement that it is taken to be an instance of.
struct Link {
    user: StatementId,
    citation: Citation,
    change: Change,
}

/// The best of the statements that a use may cite: a hypothesis, then a theorem that is proved, then any other.
fn link(theorems: &[Theorem], is_proved: &[bool], used: &Use, lead: Lead) -> Option<Link> {
    let user = lead.site.user;
    let links = lead.citations.into_iter().map(|citation| {
        let change = measures::change(theorems, &lead.site, used, &citation);
        Link { user, citation, change }
    });
    links.min_by_key(|link| match link.change {
        Change::Smaller(_) if link.citation.id.theorem == user.theorem => 0,
        _ if link.citation.id == user => 3,
        _ if !is_proved[link.citation.id.theorem] => 4,
        Change::Unknown => 2,
        _ => 1,
    })
}

struct Judge<'t, 'p> {
    theorems: &'t [Theorem<'p>],
    is_proved: Vec<bool>,
    graph: Graph,
}

/// What is known of one use.
#[derive(Clone, Copy)]
enum Judgement {
    Proved(usize),
    Hypothesis(usize),
    Evident,
    Circular(usize),
    Incomplete(usize),
    Unproved,
}

impl Judgement {
    fn is_sound(self) -> bool {
        matches!(self, Judgement::Proved(_) | Judgement::Hypothesis(_) | Judgement::Evident)
    }
}

impl Judge<'_, '_> {
    fn of_link(&self, link: &Link) -> Judgement {
        let lemma = link.citation.id;
        if !self.is_proved[lemma.theorem] && lemma.theorem != link.user.theorem {
            Judgement::Incomplete(lemma.theorem)
        } else if self.graph.is_circular(link.user, lemma, &link.change) {
            Judgement::Circular(lemma.theorem)
        } else if matches!(link.change, Change::Smaller(_)) && self.graph.are_together(link.user, lemma) {
            Judgement::Hypothesis(lemma.theorem)
        } else {
            Judgement::Proved(lemma.theorem)
        }
    }

    /// Where no proved statement says a formula, it may still reduce to true.
    fn of_uses(&self, theorem: &Theorem, links: &[Option<Link>]) -> Vec<Judgement> {
        let mut hopeless = FxHashSet::default();
        let mut found = Vec::new();
        for (used, link) in theorem.uses.iter().zip(links) {
            let judgement = link.as_ref().map_or(Judgement::Unproved, |link| self.of_link(link));
            let is_open = matches!(judgement, Judgement::Unproved | Judgement::Incomplete(_));
            let may_reduce = is_open
                && !matches!(used.role, Role::Given | Role::Attribute | Role::Embedded)
                && !hopeless.contains(&used.title);
            let reduces = may_reduce && used.formula.as_ref().is_some_and(|formula| theorem.locale.is_evident(formula));
            if may_reduce && !reduces {
                hopeless.insert(&used.title);
            }
            found.push(if reduces { Judgement::Evident } else { judgement });
        }
        found
    }

    fn verdict(&self, title: &str, judgement: Judgement) -> Verdict {
        let at = |lemma: usize| self.theorems[lemma].span.origin();
        match judgement {
            Judgement::Proved(lemma) => Ok(format!("{title} is proved at {}", at(lemma))),
            Judgement::Hypothesis(lemma) => {
                Ok(format!("{title} is an induction hypothesis of the proof at {}", at(lemma)))
            }
            Judgement::Evident => Ok(format!("{title} reduces to true")),
            Judgement::Circular(lemma) => Err(format!(
                "{title} is used in a circle through the proof at {}, and nothing gets smaller on the way",
                at(lemma)
            )),
            Judgement::Incomplete(lemma) => {
                Err(format!("{title} is used, but its proof at {} is not complete", at(lemma)))
            }
            Judgement::Unproved => Err(format!("{title} is used, but not proved in this run")),
        }
    }

    /// A remark on another theorem about the same predicate, which the user may have meant.
    fn near_miss(&self, user: &Theorem, used: &Use, judgement: Judgement) -> Option<String> {
        let predicate = |theorem: &Theorem, formula: &Tree| {
            let info = theorem.locale.symbols().op(formula.op()?);
            info.builtin.is_none().then_some(info.name)
        };
        let is_lost = match judgement {
            Judgement::Circular(lemma) => std::ptr::eq(&self.theorems[lemma], user),
            other => matches!(other, Judgement::Unproved),
        };
        let wanted = predicate(user, used.formula.as_ref().filter(|_| is_lost)?)?;
        let states_it = |other: &&Theorem| {
            other.statements.iter().any(|statement| predicate(other, &statement.formula) == Some(wanted))
        };
        let other = self.theorems.iter().filter(|other| !std::ptr::eq(*other, user)).find(states_it)?;
        let (origin, home) = (other.span.origin(), &other.locale.spec.flat.module);
        Some(if *home == user.locale.spec.flat.module {
            format!("; the proof at {origin} is only of `{}`", other.title)
        } else {
            format!(
                "; the proof at {origin} is in `{}`, and does not carry over to this instance in this module",
                home.name
            )
        })
    }

    /// One finding for each title: of its first use that is not verified, or else of its first.
    fn findings(&self, theorem: &Theorem, judgements: &[Judgement]) -> Vec<Finding> {
        let mut findings: Vec<Finding> = Vec::new();
        let mut places: FxHashMap<&str, usize> = FxHashMap::default();
        for (used, &judgement) in theorem.uses.iter().zip(judgements).filter(|(used, _)| used.role != Role::Given) {
            let place = *places.entry(&used.title).or_insert(findings.len());
            if findings.get(place).is_some_and(|known| judgement.is_sound() || known.standing != Standing::Verified) {
                continue;
            }
            // The kernel may find that a goal's inline formula follows from the path, or that an equation is not needed.
            let may_follow =
                used.role == Role::Embedded || (used.is_inline && !used.formula.as_ref().is_none_or(has_free_variable));
            let (check, verdict) = match self.verdict(&used.title, judgement) {
                Err(_) if used.role == Role::Case => (
                    Check::Coverage,
                    Err(format!("the goal's block assumes {}, and nothing covers the other case", used.title)),
                ),
                Err(message) => {
                    (Check::Lemma, Err(message + &self.near_miss(theorem, used, judgement).unwrap_or_default()))
                }
                verdict => (Check::Lemma, verdict),
            };
            let finding = Finding {
                is_hole: matches!(judgement, Judgement::Unproved) && !may_follow,
                ..Finding::new(check, &used.span, verdict).also_at(used.places.clone())
            };
            match findings.get_mut(place) {
                Some(known) => *known = finding,
                None => findings.push(finding),
            }
        }
        findings
    }
}

/// Finds the source of each use and the measure of each statement, and adds a finding for each lemma.
pub fn trace(theorems: &mut [Theorem], trust: &Trust) {
    let offers = Offers::new(theorems);
    let leads = parallel::map(theorems.iter().enumerate().collect(), |(index, theorem)| {
        let lead = |(used, site): (&Use, Site)| Lead { site, citations: offers.citations(index, theorem, used) };
        theorem.uses.iter().zip(measures::sites(index, theorem)).map(lead).collect::<Vec<Lead>>()
    });
    measures::infer(theorems, &leads);

    let is_proved = |(theorem, leads): (&Theorem, &Vec<Lead>)| {
        let is_open_case = |(used, lead): (&Use, &Lead)| {
            let is_stated = lead.citations.iter().any(|citation| citation.id != lead.site.user);
            let is_evident = || used.formula.as_ref().is_some_and(|formula| theorem.locale.is_evident(formula));
            used.role == Role::Case && !is_stated && !is_evident() && trust.reason(used.all_places()).is_none()
        };
        theorem.is_proved() && !theorem.uses.iter().zip(leads).any(is_open_case)
    };
    let is_proved: Vec<bool> = theorems.iter().zip(&leads).map(is_proved).collect();
    let links = parallel::map(theorems.iter().zip(leads).collect(), |(theorem, leads)| {
        let links = theorem.uses.iter().zip(leads).map(|(used, lead)| link(theorems, &is_proved, used, lead));
        links.collect::<Vec<Option<Link>>>()
    });
    let graph = Graph::new(links.iter().flatten().flatten().map(|link| (link.user, link.citation.id, &link.change)));
    let judge = Judge { theorems, is_proved, graph };
    let results = parallel::map(theorems.iter().zip(&links).collect(), |(theorem, links)| {
        let judgements = judge.of_uses(theorem, links);
        (judge.findings(theorem, &judgements), judgements)
    });

    for ((theorem, links), (findings, judgements)) in theorems.iter_mut().zip(links).zip(results) {
        theorem.findings.extend(findings);
        for ((used, link), judgement) in theorem.uses.iter_mut().zip(links).zip(judgements) {
            used.is_doubtful |= !judgement.is_sound() && used.role != Role::Given;
            match (judgement, link) {
                (Judgement::Evident, _) => used.source = Source::Evident,
                (_, Some(link)) => used.source = Source::Statement(link.citation),
                _ => {}
            }
        }
    }
}
