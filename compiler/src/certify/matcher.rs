//! Matches the kernel's terms modulo their attributes. It is small rather than fast on wide bags.

use cafe_kernel::signature::Op;
use cafe_kernel::terms::{Term, Terms};

/// The most choices that one search for matches makes.
const MOST_CHOICES: u32 = 20_000;
/// A variable takes every part of a bag only if the bag has at most this many operands.
const MOST_DIVIDED: usize = 10;

/// A term in which some variables stand for any value. Its other variables match only themselves.
#[derive(Clone, Copy)]
pub struct Pattern<'v> {
    pub term: Term,
    pub variables: &'v [Term],
    /// Whether it may match only some operands of an associative operator on top.
    pub may_extend: bool,
}

#[derive(Clone, Default)]
pub struct Match {
    /// One for each variable.
    pub values: Vec<Option<Term>>,
    /// The operands that the pattern leaves on each side.
    pub before: Vec<Term>,
    pub after: Vec<Term>,
}

/// The patterns of an associative operator that are still to be matched, and the subjects left for them.
#[derive(Clone)]
struct Operands {
    op: Op,
    /// The next is last.
    patterns: Vec<Term>,
    subjects: Vec<Term>,
    may_leave: bool,
}

enum Task {
    Pair(Term, Term),
    Operands(Operands),
}

struct Matcher<'m> {
    terms: &'m mut Terms,
    collapsing: &'m [Op],
    variables: &'m [Term],
    current: Match,
    pending: Vec<Task>,
    found: Vec<Match>,
    choices: u32,
}

/// Every match. Below an operator of `collapsing`, a pattern may match an identity that is not written.
pub fn matches(terms: &mut Terms, collapsing: &[Op], pattern: Pattern, subject: Term) -> Vec<Match> {
    let current = Match { values: vec![None; pattern.variables.len()], ..Match::default() };
    let (variables, pending, found) = (pattern.variables, Vec::new(), Vec::new());
    let mut matcher = Matcher { terms, collapsing, variables, current, pending, found, choices: 0 };
    match matcher.terms.op(pattern.term) {
        Some(op) if pattern.may_extend && matcher.terms.signature.op(op).assoc => {
            let subjects = operands(matcher.terms, op, subject);
            let starts = if matcher.terms.signature.op(op).comm { 1 } else { subjects.len() };
            for start in 0..starts {
                matcher.current.before = subjects[..start].to_vec();
                matcher.start_operands(op, pattern.term, subjects[start..].to_vec(), true);
            }
        }
        _ => matcher.pair(pattern.term, subject),
    }
    matcher.found
}

/// A term as a list of operands of an associative operator.
pub fn operands(terms: &Terms, op: Op, term: Term) -> Vec<Term> {
    match term {
        _ if terms.op(term) == Some(op) => terms.args(term).to_vec(),
        _ if terms.identity(op) == Some(term) => Vec::new(),
        _ => vec![term],
    }
}

/// Whether the sort of a term has joins of `op` in it.
pub fn may_be_join(terms: &Terms, op: Op, term: Term) -> bool {
    terms.signature.op(op).ranks.iter().any(|rank| terms.signature.fits(rank.result, terms.sort(term)))
}

impl Matcher<'_> {
    /// Goes on with these tasks beside the pending ones.
    fn proceed(&mut self, tasks: impl IntoIterator<Item = Task>) {
        let mark = self.pending.len();
        self.pending.extend(tasks);
        self.choices += 1;
        match self.pending.pop() {
            None => self.found.push(self.current.clone()),
            Some(task) => {
                match &task {
                    _ if self.choices > MOST_CHOICES => {}
                    Task::Pair(pattern, subject) => self.pair(*pattern, *subject),
                    Task::Operands(operands) => self.operands(operands.clone()),
                }
                self.pending.push(task);
            }
        }
        self.pending.truncate(mark);
    }

    fn slot(&self, term: Term) -> Option<usize> {
        self.variables.iter().position(|&variable| variable == term)
    }

    fn unwritten_identity(&self, op: Op) -> Option<Term> {
        self.terms.identity(op).filter(|_| self.collapsing.contains(&op))
    }

    fn pair(&mut self, pattern: Term, subject: Term) {
        let Some(op) = self.terms.op(pattern) else {
            match self.slot(pattern).map(|slot| (slot, self.current.values[slot])) {
                Some((slot, None)) if self.terms.fits(subject, self.terms.sort(pattern)) => {
                    self.current.values[slot] = Some(subject);
                    self.proceed([]);
                    self.current.values[slot] = None;
                }
                Some((_, Some(value))) if value == subject => self.proceed([]),
                None if pattern == subject => self.proceed([]),
                _ => {}
            }
            return;
        };
        let (assoc, comm) = (self.terms.signature.op(op).assoc, self.terms.signature.op(op).comm);
        let has_same_op = self.terms.op(subject) == Some(op);
        let identity = self.unwritten_identity(op);
        if !has_same_op && identity.is_none() {
            return;
        }
        if assoc {
            return self.start_operands(op, pattern, operands(self.terms, op, subject), false);
        }
        if has_same_op {
            let args = self.terms.args(subject).to_vec();
            self.arguments(pattern, &args);
            if comm && args[0] != args[1] {
                self.arguments(pattern, &[args[1], args[0]]);
            }
        }
        if let Some(identity) = identity {
            self.arguments(pattern, &[subject, identity]);
            self.arguments(pattern, &[identity, subject]);
        }
    }

    fn arguments(&mut self, pattern: Term, subjects: &[Term]) {
        let pairs = self.terms.args(pattern).iter().zip(subjects).rev();
        let tasks: smallvec::SmallVec<[Task; 4]> = pairs.map(|(&arg, &subject)| Task::Pair(arg, subject)).collect();
        self.proceed(tasks);
    }

    fn start_operands(&mut self, op: Op, pattern: Term, subjects: Vec<Term>, may_leave: bool) {
        let mut patterns = self.terms.args(pattern).to_vec();
        if self.terms.signature.op(op).comm {
            // Those that choose among the fewest parts go first.
            patterns.sort_by_key(|&arg| self.slot(arg).map(|_| may_be_join(self.terms, op, arg)));
        }
        patterns.reverse();
        self.operands(Operands { op, patterns, subjects, may_leave });
    }

    fn operands(&mut self, mut rest: Operands) {
        let Some(pattern) = rest.patterns.pop() else {
            if rest.may_leave {
                self.current.after = rest.subjects;
                self.proceed([]);
            } else if rest.subjects.is_empty() {
                self.proceed([]);
            }
            return;
        };
        let (op, mut tried) = (rest.op, Vec::new());
        for places in self.shares(pattern, &rest) {
            if self.choices > MOST_CHOICES {
                return;
            }
            let taken: Vec<Term> = places.iter().map(|&place| rest.subjects[place]).collect();
            let value = match taken[..] {
                [] => self.unwritten_identity(op),
                [only] => Some(only),
                _ => self.terms.apply(op, &taken).ok(),
            };
            let Some(value) = value.filter(|value| !tried.contains(value)) else { continue };
            tried.push(value);
            let others = rest.subjects.iter().enumerate().filter(|(place, _)| !places.contains(place));
            let subjects = others.map(|(_, &subject)| subject).collect();
            let remaining = Operands { subjects, patterns: rest.patterns.clone(), ..rest };
            self.proceed([Task::Operands(remaining), Task::Pair(pattern, value)]);
        }
    }

    /// Whether a pattern may match a term, going by their tops.
    fn may_match(&self, pattern: Term, subject: Term) -> bool {
        let is_possible = |op: Op| self.terms.op(subject) == Some(op) || self.unwritten_identity(op).is_some();
        self.terms.op(pattern).is_none_or(is_possible)
    }

    /// The places in a bag of the operands of a value, if it has them all.
    fn places_of(&self, value: Term, rest: &Operands) -> Option<Vec<usize>> {
        let mut places = Vec::new();
        for operand in operands(self.terms, rest.op, value) {
            places.push(
                (0..rest.subjects.len()).find(|place| rest.subjects[*place] == operand && !places.contains(place))?,
            );
        }
        Some(places)
    }

    /// The places of the subjects that the next pattern may take, for each choice.
    fn shares(&self, pattern: Term, rest: &Operands) -> Vec<Vec<usize>> {
        let (count, comm) = (rest.subjects.len(), self.terms.signature.op(rest.op).comm);
        let slot = self.slot(pattern);
        if let Some(value) = slot.and_then(|slot| self.current.values[slot]).filter(|_| comm) {
            return Vec::from_iter(self.places_of(value, rest));
        }
        let takes_many = slot.is_some() && may_be_join(self.terms, rest.op, pattern);
        // A variable that comes again in the bag can only take what is there twice.
        let comes_again = slot.is_some() && comm && rest.patterns.contains(&pattern);
        let is_usable = |&place: &usize| {
            let subject = rest.subjects[place];
            self.may_match(pattern, subject) && (!comes_again || rest.subjects[place + 1..].contains(&subject))
        };
        let usable: Vec<usize> = (0..if comm { count } else { count.min(1) }).filter(is_usable).collect();
        let singles = usable.iter().map(|&place| vec![place]);
        let mut shares: Vec<Vec<usize>> = match () {
            _ if takes_many && rest.patterns.is_empty() && !rest.may_leave => return vec![(0..count).collect()],
            _ if !takes_many => singles.collect(),
            _ if !comm => (1..=count).map(|end| (0..end).collect()).collect(),
            _ if usable.len() > MOST_DIVIDED => singles.chain([usable.clone()]).collect(),
            _ => {
                let has = |set: u32, bit: usize| set >> bit & 1 == 1;
                let places = |set: u32| (0..usable.len()).filter(|&bit| has(set, bit)).map(|bit| usable[bit]).collect();
                (1..1 << usable.len()).map(places).collect()
            }
        };
        shares.extend(slot.map(|_| Vec::new()));
        shares
    }
}
