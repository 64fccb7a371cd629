//! The operations that the runtime computes: equalities, tests, characters and strings.

use crate::heap::{LOOSE, OPEN, Term};
use crate::machine::Machine;
use crate::signature::{Builtin, Op, Sort};
use crate::wire::wire_enum;

wire_enum! {
    /// When `==` calls two different normal forms unequal. Otherwise it stays unreduced.
    Equality {
        /// Always, as a `red` does.
        Syntactic,
        /// Unless an instance of their variables could make them equal, as a goal needs.
        Instances,
        /// Only if no model identifies them.
        Models,
    }
}

impl Machine<'_> {
    /// The value of a built-in operation, if it has one on these arguments.
    pub(super) fn compute(&mut self, builtin: Builtin, op: Op, args: &[Term]) -> Option<Term> {
        use Builtin::*;
        match builtin {
            And | Xor | Or | Not | Implies | Iff => self.connective(op, args),
            Polynomial => Some(args[0]),
            If => args[0].is_decided().then(|| self.force(args[if args[0] == Term::TRUE { 1 } else { 2 }])),
            Equals => (args[0] == args[1] || args.iter().all(|arg| arg.is_decided()))
                .then_some(Term::boolean(args[0] == args[1])),
            Same | Differs | Behaves => {
                let mut sides = [args[0], args[1]];
                if builtin == Behaves || self.behaving {
                    self.observe(&mut sides);
                }
                self.same(sides[0], sides[1]).map(|same| Term::boolean(same != (builtin == Differs)))
            }
            HasSort => {
                let holds =
                    (self.op(args[1]) == Op::SORT_NAME).then(|| self.fits(args[0], Sort(self.arg(args[1], 0).0)))?;
                (holds || !self.is_schematic(args[0])).then_some(Term::boolean(holds))
            }
            Matches => {
                let subject = self.force(args[1]);
                let holds = self.is_instance(args[0], subject);
                (holds || !self.is_schematic(subject)).then_some(Term::boolean(holds))
            }
            Search => self.search(op, args).map(Term::boolean),
            _ if self.op(*args.first().unwrap_or(&Term::TRUE)) > Op::FLOAT && self.op(args[0]).holds_data() => {
                self.on_text(builtin, args)
            }
            FromCode => {
                let character = char::from_u32(u32::try_from(self.small(args[0])?).ok()?)?;
                Some(self.text_of(Op::CHARACTER, &character.to_string()))
            }
            _ => self.arithmetic(builtin, op, args),
        }
    }

    /// Whether a built-in operation on a lower overload than `rank` has a value for `redex`. Like the equations on
    /// such an overload, it comes before those on `rank`.
    pub fn is_computed_below(&mut self, redex: Term, rank: usize) -> bool {
        let (op, args) = (self.op(redex), self.copy_args(redex));
        let is_lower = self.symbols.least_rank(op, &self.sorts(&args)).is_some_and(|least| least < rank);
        is_lower && self.symbols.op(op).builtin.is_some_and(|builtin| self.compute(builtin, op, &args).is_some())
    }

    /// Whether the term stands for all instances of its variables, so that "no" is not a safe answer.
    pub(super) fn is_schematic(&self, term: Term) -> bool {
        self.equality != Equality::Syntactic && self.heap.is(term, OPEN)
    }

    /// Whether an `owise` equation may apply with these values for its variables. Like `==`, it takes
    /// "no equation matched" for "none holds", which other values of a loose term could refute.
    pub fn may_default(&mut self, values: &[Term]) -> bool {
        let is_loose = values.iter().any(|&value| self.heap.is(value, LOOSE));
        self.doubted |= is_loose;
        !is_loose || (self.equality != Equality::Models && !values.iter().any(|&value| self.is_schematic(value)))
    }

    fn same(&mut self, left: Term, right: Term) -> Option<bool> {
        if left == right {
            return Some(true);
        }
        if (self.is_schematic(left) || self.is_schematic(right)) && !self.are_apart(left, right, false) {
            return None;
        }
        if (!self.doubted || self.equality == Equality::Models) && !self.are_apart(left, right, true) {
            self.doubted = true;
            return (self.equality != Equality::Models).then_some(false);
        }
        Some(false)
    }

    /// Whether no instance of the term rewrites at the top and, `in_models`, whether the module
    /// also keeps its values apart from those of other operators.
    fn is_rigid(&self, term: Term, in_models: bool) -> bool {
        let op = self.op(term);
        if op.holds_data() || op == Op::DECISION {
            return op != Op::VARIABLE && op != Op::DECISION;
        }
        let info = self.symbols.op(op);
        (!in_models && !self.heap.is(term, OPEN))
            || (!self.overlay.is_defined(op) && info.builtin.is_none() && (info.tight || !in_models))
    }

    /// Whether two normal forms differ at some position under rigid operators.
    fn are_apart(&self, left: Term, right: Term, in_models: bool) -> bool {
        let is_value = |term: Term| !self.heap.is(term, if in_models { LOOSE } else { OPEN });
        let (mut pending, mut seen) =
            (smallvec::SmallVec::<[(Term, Term); 8]>::from_elem((left, right), 1), rustc_hash::FxHashSet::default());
        while let Some((left, right)) = pending.pop() {
            if left == right || !self.is_rigid(left, in_models) || !self.is_rigid(right, in_models) {
                continue;
            }
            let ops = [self.op(left), self.op(right)];
            // A term can collapse only if all but one of its arguments may be the identity.
            let keeps_top = |term: Term| {
                let identity = self.identity(self.op(term));
                let stays = |arg: &&Term| {
                    self.is_rigid(**arg, in_models) || !self.symbols.fits(self.sort(identity), self.sort(**arg))
                };
                identity == Term::NONE || self.args(term).iter().filter(stays).count() > 1
            };
            if ops[0] != ops[1] || ops[0].holds_data() {
                if keeps_top(left) && keeps_top(right) {
                    return true;
                }
            } else if self.symbols.op(ops[0]).theory.is_free() {
                let pairs = self.args(left).iter().copied().zip(self.args(right).iter().copied());
                pending.extend(pairs.filter(|&pair| self.args(left).len() == 1 || seen.insert(pair)));
            } else if is_value(left) && is_value(right) {
                return true;
            }
        }
        false
    }

    fn on_text(&mut self, builtin: Builtin, args: &[Term]) -> Option<Term> {
        use Builtin::*;
        let class = self.op(args[0]);
        let text = self.as_text(args[0], class).filter(|_| matches!(class, Op::CHARACTER | Op::STRING | Op::QID))?;
        let characters = |term: Term| self.heap.args(term);
        let index = |position: usize| self.small(*args.get(position)?).and_then(|index| usize::try_from(index).ok());
        let slice = |from: usize, to: usize| -> Option<String> {
            (from <= to && to <= characters(args[0]).len()).then(|| text.chars().take(to).skip(from).collect())
        };
        let test = |test: fn(char) -> bool| Some(Term::boolean(text.chars().all(test)));
        let (class, result) = match builtin {
            Less | LessOrEqual | Greater | GreaterOrEqual | Equal => {
                return super::arithmetic::compare(builtin, text.cmp(&self.as_text(args[1], class)?));
            }
            IsGraphic => return test(|character| !character.is_control()),
            IsAlphabetic => return test(char::is_alphabetic),
            IsUpper => return test(char::is_uppercase),
            IsLower => return test(char::is_lowercase),
            IsCased => return test(|character| character.is_uppercase() || character.is_lowercase()),
            IsDigit => return test(|character| character.is_ascii_digit()),
            IsAlphanumeric => return test(char::is_alphanumeric),
            Code => return Some(self.integer(characters(args[0]).first()?.0.into())),
            Length => return Some(self.integer(characters(args[0]).len() as i64)),
            Find | FindLast => {
                let (wanted, from) = (characters(args[0]), index(2)?);
                let within = (self.op(args[1]) == Op::STRING).then(|| characters(args[1]))?;
                let mut found = (from..=within.len()).filter(|&at| within[at..].starts_with(wanted));
                let position = if builtin == Find { found.next() } else { found.next_back() };
                let Some(position) = position else {
                    let missing = self.symbols.all_ops().find(|(_, info)| info.tag == Some(NotFound))?;
                    return Some(self.call(missing.0, &mut []));
                };
                return Some(self.integer(position as i64));
            }
            Upcase => (class, map_case(&text, |_| true)),
            Downcase => (class, map_case(&text, |_| false)),
            Capitalize => (class, map_case(&text, |before| !before.is_some_and(char::is_alphanumeric))),
            Concatenate => (class, text + &self.as_text(args[1], class)?),
            CharacterAt => (Op::CHARACTER, slice(index(1)?, index(1)? + 1)?),
            Substring if args.len() == 2 => (class, slice(index(1)?, characters(args[0]).len())?),
            Substring => (class, slice(index(1)?, index(2)?)?),
            Prefix => (class, slice(0, index(1)?)?),
            ToString if class == Op::QID => (Op::STRING, format!("'{text}")),
            ToString => (Op::STRING, text),
            ToQid => (Op::QID, text),
            _ => return None,
        };
        Some(self.text_of(class, &result))
    }
}

/// Changes the case of each character, to upper where `raise` says so of the character before it.
fn map_case(text: &str, raise: impl Fn(Option<char>) -> bool) -> String {
    let before = std::iter::once(None).chain(text.chars().map(Some));
    let change = |(character, before): (char, Option<char>)| {
        let changed: Vec<char> =
            if raise(before) { character.to_uppercase().collect() } else { character.to_lowercase().collect() };
        if let [only] = changed[..] { only } else { character }
    };
    text.chars().zip(before).map(change).collect()
}
