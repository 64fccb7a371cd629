//! Complete matching modulo associativity, commutativity and identity.
//!
//! Each function calls `next` once for every match, until `next` returns true.

use smallvec::SmallVec;

use crate::code::{Part, Pattern, Slot};
use crate::heap::{NORMAL, Term};
use crate::machine::bags::without;
use crate::machine::{Machine, Terms};
use crate::signature::{Op, Sort};

/// What to do with a match; true ends the search for more.
pub type Next<'n, 'a> = &'n mut dyn FnMut(&mut Machine<'a>, &mut [Term]) -> bool;

/// The application whose arguments are being shared out.
#[derive(Clone, Copy)]
struct Whole {
    op: Op,
    /// Any part of a reduced bag or sequence is reduced, as its equations apply to parts too.
    normal: bool,
}

/// A [`Part::Many`].
#[derive(Clone, Copy)]
struct Collector {
    slot: Slot,
    sort: Sort,
    times: usize,
    may_be_empty: bool,
}

/// From this size on, two collectors first try half each, so that distribution recurses in log n levels.
const HALVING: usize = 8;

impl<'a> Machine<'a> {
    /// Matches each plan with its subject.
    pub fn solve(&mut self, plans: &[Pattern], subjects: &[Term], slots: &mut [Term], next: Next<'_, 'a>) -> bool {
        match plans {
            [] => next(self, slots),
            [only] => self.each_match(only, subjects[0], slots, next),
            [first, rest @ ..] => {
                self.each_match(first, subjects[0], slots, &mut |m, slots| m.solve(rest, &subjects[1..], slots, next))
            }
        }
    }

    fn exact(&mut self, pattern: &Pattern, term: Term, slots: &mut [Term]) -> bool {
        match pattern {
            Pattern::Bind(slot, sort) => {
                slots[*slot] = term;
                self.fits(term, *sort)
            }
            Pattern::Same(slot) => slots[*slot] == term,
            Pattern::Leaf(tree) => self.op(term).holds_data() && self.quote(tree) == term,
            Pattern::Exact(op, args) => {
                self.op(term) == *op
                    && args.iter().enumerate().all(|(at, arg)| self.exact(arg, self.arg(term, at), slots))
            }
            _ => unreachable!("only exact patterns are nested in exact patterns"),
        }
    }

    /// Matches one plan.
    pub fn each_match(&mut self, pattern: &Pattern, term: Term, slots: &mut [Term], next: Next<'_, 'a>) -> bool {
        match pattern {
            Pattern::Free(op, args) => self.op(term) == *op && self.free(args, term, slots, next),
            Pattern::Pair(op, sides) => self.pair(*op, sides, term, slots, next),
            Pattern::Bag(op, parts) | Pattern::Sequence(op, parts) => {
                let Some(mut elements) = self.elements(*op, term, parts) else { return false };
                let whole = Whole { op: *op, normal: self.heap.is(term, NORMAL) && !op.is_connective() };
                match pattern {
                    Pattern::Bag(..) => self.bag(whole, parts, &mut elements, slots, next),
                    _ => self.sequence(whole, parts, &elements, slots, next),
                }
            }
            Pattern::Demand(inner) => {
                let term = self.force(term);
                self.each_match(inner, term, slots, next)
            }
            Pattern::Product { atoms, .. } | Pattern::Sum { atoms, .. } => {
                self.tick();
                // Most equations on polynomials fail because an operator is missing among the atoms.
                let known = self.support(term);
                let may_match = known.len() >= atoms.len()
                    && atoms.iter().all(|atom| !known.iter().all(|&term| self.clashes(atom, term)));
                let mut support = if may_match { known.clone() } else { Terms::new() };
                self.keep_support(term, known);
                may_match && self.choose_atoms(pattern, atoms, term, &mut support, 0, slots, next)
            }
            _ => self.exact(pattern, term, slots) && next(self, slots),
        }
    }

    fn free(&mut self, args: &[(usize, Pattern)], term: Term, slots: &mut [Term], next: Next<'_, 'a>) -> bool {
        for (index, (at, pattern)) in args.iter().enumerate() {
            let arg = self.arg(term, *at);
            if !pattern.is_exact() {
                return self
                    .each_match(pattern, arg, slots, &mut |m, slots| m.free(&args[index + 1..], term, slots, next));
            }
            if !self.exact(pattern, arg, slots) {
                return false;
            }
        }
        next(self, slots)
    }

    fn pair(&mut self, op: Op, sides: &[Pattern], term: Term, slots: &mut [Term], next: Next<'_, 'a>) -> bool {
        let (theory, identity) = (&self.symbols.op(op).theory, self.identity(op));
        let mut readings: SmallVec<[[Term; 2]; 4]> = SmallVec::new();
        if self.op(term) == op {
            let (left, right) = (self.arg(term, 0), self.arg(term, 1));
            readings.push([left, right]);
            readings.extend((theory.comm && left != right).then_some([right, left]));
        }
        if theory.collapses {
            // Like the reference, try the identity on the left first, unless the operator is commutative.
            let [first, second] = if theory.comm { [term, identity] } else { [identity, term] };
            readings.push([first, second]);
            readings.extend((term != identity).then_some([second, first]));
        }
        readings.iter().any(|reading| self.solve(sides, reading, slots, next))
    }

    /// The term as a list of arguments of `op`, unless it has too few for these parts.
    fn elements(&mut self, op: Op, term: Term, parts: &[Part]) -> Option<Terms> {
        let elements = if op == Op::AND || op == Op::XOR {
            self.operands(op, term)
        } else if self.op(term) == op || self.symbols.op(op).theory.collapses {
            self.spread(op, term)
        } else {
            return None;
        };
        (parts.iter().filter(|part| matches!(part, Part::One(_))).count() <= elements.len()).then_some(elements)
    }

    fn spread(&self, op: Op, term: Term) -> Terms {
        match self.op(term) == op {
            true => self.copy_args(term),
            false => {
                Terms::from_elem(term, usize::from(term != self.identity(op) || !self.symbols.op(op).theory.collapses))
            }
        }
    }

    /// Binds a collector to these arguments, if it can stand for them.
    fn collect_into(&mut self, whole: Whole, collector: Collector, taken: &[Term], slots: &mut [Term]) -> bool {
        if taken.is_empty() && !collector.may_be_empty {
            return false;
        }
        let term = self.gather(whole.op, taken);
        if whole.normal && taken.len() > 1 {
            self.heap.mark_normal(term);
        }
        slots[collector.slot] = term;
        self.fits(term, collector.sort)
    }

    /// Whether the top operator already rules out a match.
    #[inline]
    fn clashes(&self, pattern: &Pattern, term: Term) -> bool {
        match pattern {
            Pattern::Exact(op, _) | Pattern::Free(op, _) => self.op(term) != *op,
            Pattern::Pair(op, _) => self.op(term) != *op && self.identity(*op) == Term::NONE,
            _ => false,
        }
    }

    fn bag(&mut self, whole: Whole, parts: &[Part], left: &mut Terms, slots: &mut [Term], next: Next<'_, 'a>) -> bool {
        let Some((part, rest)) = parts.split_first() else { return left.is_empty() && next(self, slots) };
        match part {
            Part::One(pattern) => (0..left.len()).any(|index| {
                let element = left[index];
                if (index > 0 && left[index - 1] == element) || self.clashes(pattern, element) {
                    return false;
                }
                self.tick();
                self.each_match(pattern, element, slots, &mut |m, slots| {
                    // Moving the elements is linear, so first look whether the next part is there, as for `X X`.
                    if let Some(&Part::Known(slot)) = rest.first()
                        && slots[slot] == element
                        && left.get(index + 1) != Some(&element)
                    {
                        return false;
                    }
                    left.remove(index);
                    let done = m.bag(whole, rest, left, slots, next);
                    left.insert(index, element);
                    done
                })
            }),
            Part::Within(slot, pattern) => {
                self.each_match(pattern, slots[*slot], slots, &mut |m, slots| m.bag(whole, rest, left, slots, next))
            }
            Part::Known(slot) => {
                let wanted = self.spread(whole.op, slots[*slot]);
                wanted.iter().all(|element| left.binary_search(element).is_ok())
                    && without(left, &wanted, 1).is_some_and(|mut left| self.bag(whole, rest, &mut left, slots, next))
            }
            &Part::Many { slot, sort, times, may_be_empty } => {
                let collector = Collector { slot, sort, times, may_be_empty };
                if rest.is_empty() && times == 1 {
                    return self.collect_into(whole, collector, left, slots) && next(self, slots);
                }
                self.sub_bags(whole, collector, rest, left, slots, next)
            }
        }
    }

    /// Tries each sub-bag for a collector: small ones first, the empty one last.
    fn sub_bags(
        &mut self,
        whole: Whole,
        collector: Collector,
        rest: &[Part],
        left: &Terms,
        slots: &mut [Term],
        next: Next<'_, 'a>,
    ) -> bool {
        let mut take = |m: &mut Self, taken: &[Term]| {
            m.tick();
            m.collect_into(whole, collector, taken, slots)
                && without(left, taken, collector.times)
                    .is_some_and(|mut left| m.bag(whole, rest, &mut left, slots, next))
        };
        let halves = collector.times == 1 && left.len() >= HALVING && matches!(rest, [Part::Many { times: 1, .. }]);
        // Cutting between runs of equal elements keeps the two halves of later splits shared.
        let cut = if halves { left.partition_point(|&element| element < left[left.len() / 2]) } else { 0 };
        let half = &left[..if halves && cut < left.len() / 8 { left.len() / 2 } else { cut }];
        if !half.is_empty() && take(self, half) {
            return true;
        }
        let runs = left.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() / collector.times));
        let available: SmallVec<[(Term, usize); 12]> = runs.filter(|run| run.1 > 0).collect();
        let mut counts: SmallVec<[usize; 12]> = SmallVec::from_elem(0, available.len());
        if rest.is_empty() {
            let all: Terms = available.iter().flat_map(|&(element, most)| std::iter::repeat_n(element, most)).collect();
            return take(self, &all);
        }
        while let Some(wheel) = (0..counts.len()).find(|&wheel| counts[wheel] < available[wheel].1) {
            counts[..wheel].fill(0);
            counts[wheel] += 1;
            let taken: Terms =
                available.iter().zip(&counts).flat_map(|(run, &count)| std::iter::repeat_n(run.0, count)).collect();
            if taken[..] != *half && take(self, &taken) {
                return true;
            }
        }
        collector.may_be_empty && take(self, &[])
    }

    fn sequence(
        &mut self,
        whole: Whole,
        parts: &[Part],
        left: &[Term],
        slots: &mut [Term],
        next: Next<'_, 'a>,
    ) -> bool {
        let Some((part, rest)) = parts.split_first() else { return left.is_empty() && next(self, slots) };
        match part {
            Part::One(pattern) => left.first().is_some_and(|&first| {
                self.each_match(pattern, first, slots, &mut |m, slots| m.sequence(whole, rest, &left[1..], slots, next))
            }),
            Part::Within(slot, pattern) => self
                .each_match(pattern, slots[*slot], slots, &mut |m, slots| m.sequence(whole, rest, left, slots, next)),
            Part::Known(slot) => {
                let wanted = self.spread(whole.op, slots[*slot]);
                left.strip_prefix(&wanted[..]).is_some_and(|left| self.sequence(whole, rest, left, slots, next))
            }
            &Part::Many { slot, sort, times, may_be_empty } => {
                let collector = Collector { slot, sort, times, may_be_empty };
                let singles = rest.iter().filter(|part| matches!(part, Part::One(_))).count();
                let Some(most) = left.len().checked_sub(singles) else { return false };
                let least = if singles == rest.len() { most } else { 0 };
                (least.max(1)..=most).chain((least == 0).then_some(0)).any(|length| {
                    self.tick();
                    !matches!(rest.first(), Some(Part::One(pattern)) if self.clashes(pattern, left[length]))
                        && self.collect_into(whole, collector, &left[..length], slots)
                        && self.sequence(whole, rest, &left[length..], slots, next)
                })
            }
        }
    }

    /// Matches the atoms of a polynomial pattern with distinct atoms of `term`, which it moves to
    /// the front of `support`, and then splits the polynomial.
    #[allow(clippy::too_many_arguments)]
    fn choose_atoms(
        &mut self,
        pattern: &Pattern,
        atoms: &[Pattern],
        term: Term,
        support: &mut [Term],
        chosen: usize,
        slots: &mut [Term],
        next: Next<'_, 'a>,
    ) -> bool {
        let Some(atom) = atoms.get(chosen) else {
            return self.split_polynomial(pattern, term, &support[..chosen], slots) && next(self, slots);
        };
        (chosen..support.len()).any(|index| {
            !self.clashes(atom, support[index])
                && self.each_match(atom, support[index], slots, &mut |m, slots| {
                    support.swap(chosen, index);
                    let done = m.choose_atoms(pattern, atoms, term, support, chosen + 1, slots, next);
                    support.swap(chosen, index);
                    done
                })
        })
    }
}
