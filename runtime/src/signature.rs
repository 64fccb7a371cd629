//! Sorts and operators of one flattened module, as dense tables.

use crate::tree::{Class, Literal, Name, Tree};
use crate::wire::{Reader, Wire, wire_enum, wire_struct};

/// The index of a sort in a [`Signature`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sort(pub u32);
wire_struct!(Sort { 0 });

impl Sort {
    /// Above every sort: what `==` and its like accept.
    pub const ANY: Sort = Sort(0);
    pub const BOOL: Sort = Sort(1);
    /// The sort of sort names, for `:is`.
    pub const NAME: Sort = Sort(2);
    /// How many sorts fit in a term's header.
    pub const LIMIT: usize = 1 << 14;
}

/// The index of an operator in a [`Signature`]. Overloads within one kind share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Op(pub u32);
wire_struct!(Op { 0 });

impl Op {
    pub const TRUE: Op = Op(0);
    pub const FALSE: Op = Op(1);
    pub const AND: Op = Op(2);
    pub const XOR: Op = Op(3);
    pub const OR: Op = Op(4);
    pub const NOT: Op = Op(5);
    pub const IMPLIES: Op = Op(6);
    pub const IFF: Op = Op(7);
    pub const IF: Op = Op(8);
    pub const EQUALS: Op = Op(9);
    /// Holds the equations that match monomials of a whole Boolean polynomial.
    pub const POLYNOMIAL: Op = Op(10);
    /// A decision-diagram node: atom, then the values when it is true and when it is false.
    pub const DECISION: Op = Op(11);
    // Nodes of the next eight hold data, not terms.
    pub const INTEGER: Op = Op(12);
    pub const RATIONAL: Op = Op(13);
    pub const FLOAT: Op = Op(14);
    pub const CHARACTER: Op = Op(15);
    pub const STRING: Op = Op(16);
    pub const QID: Op = Op(17);
    pub const VARIABLE: Op = Op(18);
    pub const SORT_NAME: Op = Op(19);
    /// How many operators every signature starts with.
    pub const RESERVED: u32 = 20;
    /// How many operators fit in a term's header.
    pub const LIMIT: usize = 1 << 18;

    /// Whether nodes of this operator hold data in place of arguments.
    #[inline]
    pub fn holds_data(self) -> bool {
        (Op::INTEGER.0..Op::RESERVED).contains(&self.0)
    }

    /// Whether this is one of `and`, `xor`, `or`, `not`, `implies` and `iff`.
    pub fn is_connective(self) -> bool {
        (Op::AND.0..=Op::IFF.0).contains(&self.0)
    }
}

wire_enum! {
    /// An operation that the runtime computes, after the equations on the same overload have had their turn.
    Builtin {
        True, False, And, Xor, Or, Not, Implies, Iff, If, Equals, Polynomial,
        Same, Differs, Behaves, HasSort, Matches, Search,
        Add, Multiply, Subtract, Divide, Negate, Successor, Predecessor, Distance, PositiveDistance,
        Quotient, PositiveQuotient, Remainder, Divides, Less, LessOrEqual, Greater, GreaterOrEqual, Equal,
        Exp, Log, Sqrt, Abs, Sin, Cos, Atan, Pi, Near,
        Code, FromCode, Upcase, Downcase, Capitalize, IsGraphic, IsAlphabetic, IsUpper, IsLower,
        IsCased, IsDigit, IsAlphanumeric,
        Concatenate, Length, CharacterAt, Substring, Prefix, Find, FindLast, ToString, ToQid,
        AndAlso, Conjoin, OrElse, Unbounded, NotFound,
    }
}

impl Builtin {
    /// Whether it only marks an operator that has no operation of the runtime; see [`OpInfo::tag`].
    pub fn is_tag(self) -> bool {
        matches!(self, Builtin::AndAlso | Builtin::Conjoin | Builtin::OrElse | Builtin::Unbounded | Builtin::NotFound)
    }

    /// The fixed operator that stands for this operation in every signature, if there is one.
    pub fn reserved(self) -> Option<Op> {
        (self <= Builtin::Polynomial).then_some(Op(self as u32))
    }
}

wire_enum! {
    /// Which states a search tests.
    Arrow {
        /// `=>*`: all of them.
        Any,
        /// `=>+`: those reached by at least one step.
        Later,
        /// `=>!`: those with no step left.
        Final,
    }
}

/// Where a search operator keeps each of its parts, as argument positions. The start is first.
#[derive(Clone, Debug, PartialEq)]
pub struct SearchForm {
    pub arrow: Arrow,
    /// The abbreviations `==>`, `=>` and `==>1` stop at the first solution.
    pub first_only: bool,
    pub count: Option<usize>,
    pub depth: Option<usize>,
    pub target: usize,
    pub condition: Option<usize>,
    pub such_that: Option<usize>,
    pub same_state: Option<usize>,
    pub note: Option<usize>,
}
wire_struct!(SearchForm { arrow, first_only, count, depth, target, condition, such_that, same_state, note });

/// One declaration of an operator.
#[derive(Clone, Debug, PartialEq)]
pub struct Rank {
    pub args: Vec<Sort>,
    pub result: Sort,
    pub constructor: bool,
}
wire_struct!(Rank { args, result, constructor });

/// The equational attributes of a binary operator.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Theory {
    pub assoc: bool,
    pub comm: bool,
    /// The element that `id:` or `idr:` deletes.
    pub identity: Option<Box<Tree>>,
    /// `id:`, not `idr:`: a variable may match the identity where it is not written.
    pub collapses: bool,
    /// When only a lower declaration has the attributes: the sort that its arguments must have.
    pub domain: Option<Sort>,
}
wire_struct!(Theory { assoc, comm, identity, collapses, domain });

impl Theory {
    /// Whether terms are equal only when they are written alike.
    pub fn is_free(&self) -> bool {
        !self.assoc && !self.comm && self.identity.is_none()
    }

    /// Whether equations see an application as one term, not as a fixed list of arguments.
    pub fn matches_whole(&self) -> bool {
        self.assoc || self.collapses || self.domain.is_some()
    }
}

/// An operator with all its overloads.
#[derive(Clone, Debug, PartialEq)]
pub struct OpInfo {
    /// The words of the name with a space between them; `_` marks an argument.
    pub name: Name,
    /// The declarations, lower ones first.
    pub ranks: Vec<Rank>,
    pub theory: Theory,
    /// An explicit `strat:`.
    pub strategy: Option<Vec<i32>>,
    pub builtin: Option<Builtin>,
    /// Which built-in operator it is, for those that must be recognised but are not computed: the
    /// sequential connectives, the bound of an unbounded search, and the result of a vain `find`.
    pub tag: Option<Builtin>,
    pub search: Option<Box<SearchForm>>,
    /// A `bop` or `coherent`: behavioural equations apply below it.
    pub behavioural: bool,
    /// Declared where the module denotes its initial model, in which only equations identify terms.
    pub tight: bool,
}
wire_struct!(OpInfo { name, ranks, theory, strategy, builtin, tag, search, behavioural, tight });

impl OpInfo {
    /// An operator with one declaration and no attributes.
    pub fn plain(name: Name, args: Vec<Sort>, result: Sort) -> OpInfo {
        OpInfo {
            name,
            ranks: vec![Rank { args, result, constructor: false }],
            theory: Theory::default(),
            strategy: None,
            builtin: None,
            tag: None,
            search: None,
            behavioural: false,
            tight: false,
        }
    }

    /// The topmost declaration.
    pub fn top(&self) -> &Rank {
        &self.ranks[self.ranks.len() - 1]
    }

    pub fn arity(&self) -> usize {
        self.ranks[0].args.len()
    }

    pub fn is_constructor(&self) -> bool {
        self.ranks.iter().any(|rank| rank.constructor)
    }

    /// The operators that every signature starts with, in the order of the constants of [`Op`].
    pub fn reserved() -> Vec<OpInfo> {
        use Builtin::*;
        const B: Sort = Sort::BOOL;
        const ANY: Sort = Sort::ANY;
        let named: [(&str, &[Sort], Builtin); 11] = [
            ("true", &[], True),
            ("false", &[], False),
            ("_ and _", &[B, B], And),
            ("_ xor _", &[B, B], Xor),
            ("_ or _", &[B, B], Or),
            ("not _", &[B], Not),
            ("_ implies _", &[B, B], Implies),
            ("_ iff _", &[B, B], Iff),
            ("if _ then _ else _ fi", &[B, ANY, ANY], If),
            ("_ = _", &[ANY, ANY], Equals),
            ("polynomial", &[B], Polynomial),
        ];
        let mut ops = Vec::new();
        for (name, args, builtin) in named {
            let mut op = OpInfo::plain(Name::fixed(name), args.to_vec(), if builtin == If { ANY } else { B });
            op.ranks[0].constructor = args.is_empty();
            op.tight = true;
            op.builtin = (!args.is_empty()).then_some(builtin);
            op.theory.assoc = matches!(builtin, And | Xor | Or);
            op.theory.comm = op.theory.assoc || builtin == Equals;
            op.strategy = (builtin == If).then(|| vec![1, 0]);
            ops.push(op);
        }
        ops.push(OpInfo::plain(Name::fixed("decision"), vec![B; 3], B));
        ops.resize(Op::RESERVED as usize, OpInfo::plain(Name::fixed("data"), Vec::new(), ANY));
        ops
    }
}

/// One sort. Each kind (connected component) has an error sort above all its members.
#[derive(Clone, Debug, PartialEq)]
pub struct SortInfo {
    pub name: Name,
    /// The error sort of this sort's kind.
    pub kind: Sort,
    /// The proper sorts strictly above this one.
    pub above: Vec<Sort>,
    pub hidden: bool,
}
wire_struct!(SortInfo { name, kind, above, hidden });

wire_enum! {
    /// The sorts that have literals.
    LiteralSort { Zero, Positive, Negative, Fraction, Float, Character, String, Qid }
}

impl LiteralSort {
    pub const COUNT: usize = 8;

    /// The sort that a literal belongs to.
    pub fn of(literal: &Literal) -> LiteralSort {
        match literal.class {
            Class::Number if literal.text.contains('/') => LiteralSort::Fraction,
            Class::Number if literal.text.starts_with('-') => LiteralSort::Negative,
            Class::Number if &*literal.text == "0" => LiteralSort::Zero,
            Class::Number => LiteralSort::Positive,
            Class::Float => LiteralSort::Float,
            Class::Character => LiteralSort::Character,
            Class::String => LiteralSort::String,
            Class::Qid => LiteralSort::Qid,
        }
    }
}

/// All sorts and operators that a module sees.
#[derive(Clone, Debug)]
pub struct Signature {
    pub sorts: Vec<SortInfo>,
    pub ops: Vec<OpInfo>,
    /// The sort of each [`LiteralSort`]; [`Sort::ANY`] where the module has no such literals.
    pub literals: Vec<Sort>,
    /// The subsort relation as a bit matrix with `stride` words to a row.
    order: Vec<u64>,
    stride: usize,
}

impl Signature {
    pub fn new(sorts: Vec<SortInfo>, ops: Vec<OpInfo>, literals: Vec<Sort>) -> Signature {
        let stride = sorts.len().div_ceil(64);
        let mut order = vec![0; stride * sorts.len()];
        for (row, info) in sorts.iter().enumerate() {
            for above in info.above.iter().chain(&[Sort(row as u32), info.kind, Sort::ANY]) {
                order[row * stride + above.0 as usize / 64] |= 1 << (above.0 % 64);
            }
        }
        Signature { sorts, ops, literals, order, stride }
    }

    /// Whether `lower` is `upper` or a subsort of it.
    #[inline]
    pub fn fits(&self, lower: Sort, upper: Sort) -> bool {
        self.order[lower.0 as usize * self.stride + upper.0 as usize / 64] >> (upper.0 % 64) & 1 != 0
    }

    #[inline]
    pub fn sort(&self, sort: Sort) -> &SortInfo {
        &self.sorts[sort.0 as usize]
    }

    #[inline]
    pub fn kind(&self, sort: Sort) -> Sort {
        self.sort(sort).kind
    }

    #[inline]
    pub fn is_error(&self, sort: Sort) -> bool {
        self.kind(sort) == sort
    }

    /// The least sort above both.
    pub fn join(&self, left: Sort, right: Sort) -> Sort {
        let candidates = self.sort(left).above.iter().copied().chain([left]);
        let common = candidates.filter(|&sort| self.fits(right, sort));
        common.fold(self.kind(left), |best, sort| if self.fits(sort, best) { sort } else { best })
    }

    /// Whether two sorts have a common subsort.
    pub fn overlap(&self, left: Sort, right: Sort) -> bool {
        let below_both = |index: usize| [left, right].iter().all(|&upper| self.fits(Sort(index as u32), upper));
        self.fits(left, right)
            || self.fits(right, left)
            || (self.kind(left) == self.kind(right) && (0..self.sorts.len()).any(below_both))
    }
}

impl Wire for Signature {
    fn write(&self, out: &mut String) {
        self.sorts.write(out);
        self.ops.write(out);
        self.literals.write(out);
    }
    fn read(input: &mut Reader) -> Option<Self> {
        Some(Signature::new(Wire::read(input)?, Wire::read(input)?, Wire::read(input)?))
    }
}

/// A module's signature with the operators that a leaf adds to it, numbered after its own.
#[derive(Clone, Copy)]
pub struct Symbols<'a> {
    pub signature: &'a Signature,
    pub added: &'a [OpInfo],
}

impl<'a> std::ops::Deref for Symbols<'a> {
    type Target = Signature;
    #[inline]
    fn deref(&self) -> &Signature {
        self.signature
    }
}

impl<'a> Symbols<'a> {
    #[inline]
    pub fn op(&self, op: Op) -> &'a OpInfo {
        let ops = &self.signature.ops;
        ops.get(op.0 as usize).unwrap_or_else(|| &self.added[op.0 as usize - ops.len()])
    }

    /// The attributes that hold of `op` over these arguments.
    pub fn theory(&self, op: Op, args: &[Tree]) -> &'a Theory {
        static FREE: Theory = Theory { assoc: false, comm: false, identity: None, collapses: false, domain: None };
        let theory = &self.op(op).theory;
        let inside = |domain: Sort, arg: &Tree| {
            [Sort::ANY, domain].contains(&self.sort_of(arg)) || self.fits(self.sort_of(arg), domain)
        };
        if theory.domain.is_none_or(|domain| args.iter().all(|arg| inside(domain, arg))) { theory } else { &FREE }
    }

    /// Whether this is the built-in `and` or one of its sequential forms, whatever its name is here.
    pub fn is_conjunction(&self, op: Op) -> bool {
        op == Op::AND || matches!(self.op(op).tag, Some(Builtin::AndAlso | Builtin::Conjoin))
    }

    /// How many operators there are, with the added ones.
    pub fn op_count(&self) -> usize {
        self.signature.ops.len() + self.added.len()
    }

    /// Every operator, the module's first.
    pub fn all_ops(&self) -> impl Iterator<Item = (Op, &'a OpInfo)> + use<'a> {
        (0..).map(Op).zip(self.signature.ops.iter().chain(self.added))
    }

    /// The index of the least declaration of `op` that takes these sorts.
    #[inline]
    pub fn least_rank(&self, op: Op, args: &[Sort]) -> Option<usize> {
        let takes = |rank: &Rank| rank.args.iter().zip(args).all(|(&wanted, &given)| self.fits(given, wanted));
        self.op(op).ranks.iter().position(takes)
    }

    /// The least sort of an application. An associative operator may have many arguments.
    pub fn result_sort(&self, op: Op, args: &[Sort]) -> Sort {
        let info = self.op(op);
        if op == Op::IF {
            return if self.fits(args[0], Sort::BOOL) { self.join(args[1], args[2]) } else { self.kind(args[1]) };
        }
        if info.theory.assoc && args.len() > 2 {
            let (mut sort, mut settled) = (args[args.len() - 1], None);
            for &next in args.iter().rev().skip(1) {
                if settled != Some(next) {
                    let joined = self.result_sort(op, &[next, sort]);
                    settled = (joined == sort).then_some(next);
                    sort = joined;
                }
            }
            return sort;
        }
        let mut rank = self.least_rank(op, args);
        if info.theory.comm && rank != Some(0) {
            rank = rank.into_iter().chain(self.least_rank(op, &[args[1], args[0]])).min();
        }
        rank.map_or_else(|| self.kind(info.ranks[0].result), |rank| info.ranks[rank].result)
    }

    /// The least sort of a term.
    pub fn sort_of(&self, tree: &Tree) -> Sort {
        match tree {
            Tree::App(op, args) => match self.op(*op) {
                // With one declaration and no attributes, the sorts of the arguments need not be kept.
                OpInfo { ranks, theory, .. } if ranks.len() == 1 && theory.is_free() && *op != Op::IF => {
                    let fits = |(arg, &wanted): (&Tree, &Sort)| self.fits(self.sort_of(arg), wanted);
                    let is_well_sorted = args.iter().zip(&ranks[0].args).all(fits);
                    if is_well_sorted { ranks[0].result } else { self.kind(ranks[0].result) }
                }
                _ => self.result_sort(*op, &self.sorts_of(args)),
            },
            Tree::Var(variable) => variable.sort,
            Tree::Literal(literal) => self.literals[LiteralSort::of(literal) as usize],
            Tree::SortName(_) => Sort::NAME,
        }
    }

    pub fn sorts_of(&self, trees: &[Tree]) -> smallvec::SmallVec<[Sort; 8]> {
        trees.iter().map(|tree| self.sort_of(tree)).collect()
    }
}
