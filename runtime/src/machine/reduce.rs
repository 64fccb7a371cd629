//! The evaluation loop: strategies, remembered results, tail calls and garbage collection.

use crate::code::{Route, Step, shortcut};
use crate::heap::{NORMAL, Term};
use crate::machine::store::forget_terms;
use crate::machine::{Machine, Terms};
use crate::signature::{Op, Sort};
use crate::tree::Relation;

/// How many misses an operator is allowed before its results are no longer remembered.
pub(super) const FIRST_CREDIT: i32 = 1 << 11;
const HIT: i32 = 16;
const MOST_CREDIT: i32 = 1 << 18;
/// After this many calls without remembering, an operator gets a little credit to try again.
const PAUSE: i32 = 1 << 14;
const FRESH_CREDIT: i32 = 1 << 7;
/// The heap size, in words, at which garbage is first collected.
pub(super) const FIRST_THRESHOLD: usize = 1 << 22;

fn has_bit(mask: u64, position: usize) -> bool {
    position < 64 && mask >> position & 1 != 0
}

impl Machine<'_> {
    /// Reduces an application whose eager arguments are reduced.
    pub fn call(&mut self, op: Op, args: &mut [Term]) -> Term {
        match self.ops[op.0 as usize].route {
            Route::Inert => self.construct(op, args),
            Route::Primitive => self.primitive(op, args),
            Route::Plain if self.ops[op.0 as usize].is_cheap => self.direct(op, args),
            Route::Plain | Route::General => self.run(op, args),
        }
    }

    /// Builds an application of an operator with no equations.
    #[inline(always)]
    fn construct(&mut self, op: Op, args: &[Term]) -> Term {
        let constant = self.ops[op.0 as usize].constant;
        if constant != Term::NONE {
            return constant;
        }
        let node = self.build(op, args);
        // The node may be older than the knowledge that its arguments are normal.
        if !self.heap.is(node, NORMAL) && args.iter().all(|&arg| self.heap.is(arg, NORMAL)) && self.op(node) == op {
            self.heap.mark_normal(node);
        }
        node
    }

    /// No guard is needed: any recursion passes through an operator that is not cheap.
    #[inline]
    fn direct(&mut self, op: Op, args: &mut [Term]) -> Term {
        let mut step = self.code.apply(self, Relation::Equation, op, args);
        if step == Step::STUCK {
            step = self.stuck(op, args);
        }
        if step == Step::TAIL { self.complete(step) } else { step.0 }
    }

    /// Like [`Machine::call`] as the last act of a rule, but after the rule's frame has gone.
    pub fn tail(&mut self, op: Op, args: &mut [Term]) -> Step {
        if matches!(self.ops[op.0 as usize].route, Route::Inert | Route::Primitive) {
            return Step(self.call(op, args));
        }
        self.pending.0 = op;
        self.pending.1.clear();
        args.iter().for_each(|&arg| self.pending.1.push(arg));
        Step::TAIL
    }

    /// Whether a rule of `op` may go straight back to its first test in place of a tail call.
    /// That skips the assumptions, the remembered results and the collector, so none may be due.
    #[inline]
    pub fn can_loop(&self, op: Op) -> bool {
        let state = &self.ops[op.0 as usize];
        state.route == Route::Plain && state.credit <= 0 && self.heap.len() <= self.threshold
    }

    /// The normal form of a term.
    #[inline]
    pub fn force(&mut self, term: Term) -> Term {
        if self.heap.is(term, NORMAL) { term } else { self.force_thunk(term) }
    }

    /// The normal form of a term if it has been worked out, or else the term.
    pub fn known(&self, term: Term) -> Term {
        self.remembered(term).unwrap_or(term)
    }

    #[inline]
    fn remembered(&self, term: Term) -> Option<Term> {
        let result = if self.heap.is(term, NORMAL) { term } else { self.heap.normal_form(term) };
        (result != Term::NONE).then_some(result)
    }

    #[inline(never)]
    fn force_thunk(&mut self, term: Term) -> Term {
        if let Some(result) = self.remembered(term) {
            return result;
        }
        let result = self.nested(|m| {
            let (op, mut args) = (m.op(term), m.copy_args(term));
            let (lazy, settles) = (m.ops[op.0 as usize].lazy, shortcut(op).filter(|_| m.fits(term, Sort::BOOL)));
            for (position, arg) in args.iter_mut().enumerate().filter(|(position, _)| !has_bit(lazy, *position)) {
                *arg = m.force(*arg);
                match settles {
                    Some((operand, value)) if *arg == operand && (position == 0 || op != Op::IMPLIES) => return value,
                    _ => {}
                }
            }
            m.call(op, &mut args)
        });
        // A strategy that does not end in 0 leaves a term that reduces further when it is met again.
        if result != term {
            self.heap.set_normal_form(term, result);
        }
        result
    }

    #[inline(never)]
    fn run(&mut self, op: Op, args: &mut [Term]) -> Term {
        self.nested(|m| {
            let (mark, mut key) = (m.heap.len(), Term::NONE);
            let mut step = m.attempt(op, args, &mut key);
            if step == Step::TAIL {
                step = Step(m.follow(mark, &mut key));
            }
            if key != Term::NONE && key != step.0 {
                m.heap.set_normal_form(key, step.0);
            }
            if m.heap.len() > m.threshold {
                let mut roots = [step.0, key];
                m.collect(mark, &mut roots);
                return roots[0];
            }
            step.0
        })
    }

    /// Makes tail calls until one gives a term.
    #[inline(never)]
    fn follow(&mut self, mark: usize, key: &mut Term) -> Term {
        let mut args = Terms::new();
        loop {
            let op = self.pending.0;
            std::mem::swap(&mut args, &mut self.pending.1);
            if self.heap.len() > self.threshold {
                args.push(*key);
                self.collect(mark, &mut args);
                *key = args.pop().unwrap_or(Term::NONE);
            }
            let step =
                if self.is_tracing() { Step(self.call(op, &mut args)) } else { self.attempt(op, &mut args, key) };
            if step != Step::TAIL {
                return step.0;
            }
        }
    }

    /// The term that a step comes to.
    pub(super) fn complete(&mut self, step: Step) -> Term {
        if step != Step::TAIL {
            return step.0;
        }
        let (op, mut args) = (self.pending.0, std::mem::take(&mut self.pending.1));
        self.call(op, &mut args)
    }

    /// Reclaims what a call allocated, if that is a large enough share to pay for a pass over the heap.
    #[cold]
    fn collect(&mut self, mark: usize, roots: &mut [Term]) {
        if (self.heap.len() - mark) * 4 >= self.heap.len() {
            self.heap.collect(mark, roots);
            forget_terms(&mut self.ops, &mut self.diagrams, mark);
            self.threshold = FIRST_THRESHOLD.max(self.heap.len() * 2);
        }
    }

    /// Takes one step at the top. If `key` is unset, it may become the node to remember the result in.
    #[inline(always)]
    fn attempt(&mut self, op: Op, args: &mut [Term], key: &mut Term) -> Step {
        let state = &mut self.ops[op.0 as usize];
        if state.route != Route::Plain {
            return self.general(op, args, key);
        }
        state.credit -= 1;
        if state.credit >= 0 {
            if let Some(result) = self.recall(op, args, key) {
                return Step(result);
            }
        } else if state.credit < -PAUSE {
            state.credit = FRESH_CREDIT;
        }
        let step = self.code.apply(self, Relation::Equation, op, args);
        if step == Step::STUCK { self.stuck(op, args) } else { step }
    }

    #[inline(never)]
    fn recall(&mut self, op: Op, args: &[Term], key: &mut Term) -> Option<Term> {
        let node = if *key == Term::NONE { self.intern(op, args) } else { self.heap.find(op, args).ok()? };
        let result = self.remembered(node);
        if result.is_some() {
            let credit = &mut self.ops[op.0 as usize].credit;
            *credit = MOST_CREDIT.min(*credit + HIT);
        } else if *key == Term::NONE {
            *key = node;
        }
        result
    }

    /// No equation applied: reduce the lazy arguments, and try again if that changed them.
    #[inline(never)]
    fn stuck(&mut self, op: Op, args: &mut [Term]) -> Step {
        if self.force_some(args, self.ops[op.0 as usize].lazy) {
            return self.tail(op, args);
        }
        let node = self.build(op, args);
        self.heap.mark_normal(node);
        Step(node)
    }

    /// Reduces the arguments that `mask` selects, and tells whether any changed.
    fn force_some(&mut self, args: &mut [Term], mask: u64) -> bool {
        let mut changed = false;
        for position in (0..args.len()).filter(|&position| has_bit(mask, position)) {
            let reduced = self.force(args[position]);
            changed |= reduced != std::mem::replace(&mut args[position], reduced);
        }
        changed
    }

    #[inline(never)]
    fn general(&mut self, op: Op, args: &mut [Term], key: &mut Term) -> Step {
        let (info, state) = (self.symbols.op(op), &self.ops[op.0 as usize]);
        // Only the topmost declaration can be lazy. A built-in one has no strategy, whatever a wider overload says.
        let is_lower = || self.symbols.least_rank(op, &self.sorts(args)) != Some(info.ranks.len() - 1);
        if let Some(strategy) = &info.strategy {
            if info.builtin.is_some() && info.ranks.len() > 1 && is_lower() {
                self.force_some(args, u64::MAX);
            }
            return self.follow_strategy(op, args, strategy, key);
        }
        let eager = if state.lazy != 0 && info.ranks.len() > 1 && is_lower() { u64::MAX } else { state.promoted };
        if eager != 0 {
            self.force_some(args, eager);
        }
        if info.behavioural && !self.symbols.sort(info.top().result).hidden {
            self.observe(args);
        }
        let step = self.try_top(op, args, key);
        if step == Step::STUCK { self.stuck(op, args) } else { step }
    }

    fn follow_strategy(&mut self, op: Op, args: &mut [Term], strategy: &[i32], key: &mut Term) -> Step {
        let (flattened, settles) = (args.len() > self.symbols.op(op).arity(), strategy.last() == Some(&0));
        for &entry in strategy {
            if entry == 0 {
                let step = self.try_top(op, args, key);
                if step != Step::STUCK {
                    return step;
                }
            } else if entry > 0 {
                // The second argument of a flattened application stands for all but the first.
                let end = if flattened && entry == 2 { args.len() } else { entry as usize };
                args.iter_mut().take(end).skip(entry as usize - 1).for_each(|arg| *arg = self.force(*arg));
            }
        }
        let node = self.build(op, args);
        if settles && self.op(node) == op {
            self.heap.mark_normal(node);
        }
        Step(node)
    }

    /// Tries the assumptions, the module's equations and the built-in meaning, in that order.
    fn try_top(&mut self, op: Op, args: &[Term], key: &mut Term) -> Step {
        let node = self.build(op, args);
        if self.op(node) != op {
            return Step(self.force(node));
        }
        if let Some(result) = self.remembered(node) {
            return Step(result);
        }
        if *key == Term::NONE {
            *key = node;
        }
        let step = self.rewrite(Relation::Equation, node);
        match self.symbols.op(op).builtin {
            Some(builtin) if step == Step::STUCK => self.compute(builtin, op, args).map_or(Step::STUCK, Step),
            _ => step,
        }
    }

    /// Tries the rules of one relation at the top of a term.
    pub(super) fn rewrite(&mut self, relation: Relation, node: Term) -> Step {
        let (op, overlay) = (self.op(node), self.overlay);
        if !overlay.usage[op.0 as usize].has(relation) {
            return Step::STUCK;
        }
        self.watch.iter_mut().for_each(|watch| watch.redexes.push(node));
        let mut step = Step::STUCK;
        for &index in overlay.lowered.of(op) {
            let only_term = self.ground[index as usize];
            if only_term != node && only_term != Term::NONE {
                continue;
            }
            let rule = &overlay.lowered.rules[index as usize];
            if rule.source.relation == relation {
                let mut slots = Terms::from_elem(Term::NONE, rule.body.slots);
                step = self.try_rule(relation, rule.plan.as_slice(), &[node], &rule.body, &mut slots, rule.number);
                if step != Step::STUCK {
                    break;
                }
            }
        }
        if step == Step::STUCK && overlay.program.usage.get(op.0 as usize).is_some_and(|usage| usage.has(relation)) {
            let whole = self.symbols.op(op).theory.matches_whole();
            let mut args = if whole { Terms::from_elem(node, 1) } else { self.copy_args(node) };
            step = self.code.apply(self, relation, op, &mut args);
        }
        self.watch.iter_mut().for_each(|watch| watch.redexes.truncate(watch.redexes.len() - 1));
        step
    }

    #[inline(never)]
    fn primitive(&mut self, op: Op, args: &mut [Term]) -> Term {
        let computed = self.symbols.op(op).builtin.and_then(|builtin| self.compute(builtin, op, args));
        computed.unwrap_or_else(|| self.stuck(op, args).0)
    }
}
