//! The one answer to "what are the values of this sort".

use cafe_runtime::signature::{Builtin, LiteralSort, Op, Rank, Sort, Symbols};
use cafe_runtime::tree::{Axiom, Name, Origin, Tree, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::substitution::is_linear;
use crate::logic::{Definitions, Further, further, patterns, sorts};
use crate::modules::Flat;
use crate::syntax::ast::Denotation;

/// One form that a value may have.
#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    /// Any value of a sort that is not generated.
    Any(Sort),
    /// A literal.
    Value(Tree),
    /// A constructor over values of its argument sorts.
    Built(Op, Rank),
}

/// A variable that stands alone: two of them need not have the same value.
pub fn wildcard(sort: Sort) -> Tree {
    Tree::Var(Variable { name: Name::fixed("_"), sort })
}

impl Form {
    /// The term of this form whose parts are made by `part`.
    pub fn term(&self, mut part: impl FnMut(Sort) -> Tree) -> Tree {
        match self {
            Form::Any(sort) => part(*sort),
            Form::Value(value) => value.clone(),
            Form::Built(op, rank) => Tree::app(*op, rank.args.iter().map(|&sort| part(sort))),
        }
    }

    /// The most general term of this form, over [wildcards](wildcard).
    pub fn pattern(&self) -> Tree {
        self.term(wildcard)
    }
}

/// Of the declarations of one operator, lower ones first: those whose arguments no later one takes too.
fn widest<'r>(symbols: Symbols, ranks: &[&'r Rank]) -> Vec<&'r Rank> {
    let is_widest = |&(index, rank): &(usize, &&Rank)| {
        !ranks[index + 1..].iter().any(|later| sorts::all_fit(symbols, &rank.args, &later.args))
    };
    ranks.iter().enumerate().filter(is_widest).map(|(_, rank)| *rank).collect()
}

/// The declarations marked `constr` that give this sort or a subsort. These are the cases of `si` and `:ctf`,
/// as in CafeOBJ. Only [`Constructors::forms`] says whether they leave a value out.
pub fn marked<'s>(symbols: Symbols<'s>, sort: Sort) -> Vec<(Op, &'s Rank)> {
    declarations(symbols, sort, |_, rank| rank.constructor)
}

/// The widest of the declarations that give this sort or a subsort and pass a test.
pub fn declarations<'s>(symbols: Symbols<'s>, sort: Sort, test: impl Fn(Op, &Rank) -> bool) -> Vec<(Op, &'s Rank)> {
    let mut found = Vec::new();
    for (op, info) in symbols.all_ops() {
        let is_wanted = |rank: &&Rank| test(op, rank) && symbols.fits(rank.result, sort);
        let ranks: Vec<&Rank> = info.ranks.iter().filter(is_wanted).collect();
        found.extend(widest(symbols, &ranks).into_iter().map(|rank| (op, rank)));
    }
    found
}

/// The operators that a user's `mod!` declares into its own sorts. Its initial model may have values made of them.
pub fn initial_operators(flat: &Flat) -> Vec<Op> {
    let mut found = Vec::new();
    for module in flat.modules.iter().filter(|module| module.denotation == Some(Denotation::Tight)) {
        let own = module.ops.iter().filter(|op| !module.is_builtin && module.sorts.contains(&op.result.sort));
        found.extend(own.map(|declaration| flat.numbering.ops[declaration]));
    }
    found
}

/// The operators that build values, and the sorts that have no other values.
///
/// Its methods take the symbols that it was made for, or those with further constants that are no constructors.
#[derive(Clone, Default)]
pub struct Constructors {
    /// Operators that build values although they lack `constr`.
    unmarked: FxHashSet<Op>,
    /// By kind: each operator with its declarations that build values.
    by_kind: FxHashMap<Sort, Vec<(Op, Vec<Rank>)>>,
    /// The sorts that are not generated.
    further: FxHashMap<Sort, Further>,
}

impl Constructors {
    pub fn of_module(flat: &Flat) -> Constructors {
        Constructors::new(flat.symbols(), flat.axioms(), &initial_operators(flat))
    }

    /// `initial` is from [`initial_operators`].
    pub fn new(symbols: Symbols, axioms: &[Axiom], initial: &[Op]) -> Constructors {
        let definitions = Definitions::new(axioms);
        let constructors = symbols.all_ops().filter(|(_, info)| info.is_constructor());
        let marked_kinds: FxHashSet<Sort> = constructors.map(|(_, info)| symbols.kind(info.top().result)).collect();
        let mut unmarked = FxHashSet::default();
        let mut defined = Vec::new();
        for &op in initial {
            let info = symbols.op(op);
            let has_marks = marked_kinds.contains(&symbols.kind(info.top().result));
            let is_inert = definitions.equations(op).iter().all(is_idempotence);
            // Beside `constr`, only a constant or the join of a collection is plainly meant as a value.
            if is_inert && (!has_marks || info.arity() == 0 || info.theory.assoc) {
                unmarked.insert(op);
            } else if !has_marks {
                defined.push(op);
            }
        }
        // Where nothing is marked, an operator whose equations leave out some values builds new ones of those.
        loop {
            let mut found = Constructors::with_unmarked(symbols, unmarked.clone());
            let is_partial = |op: &mut Op| found.is_partial(symbols, *op, definitions.equations(*op));
            let partial: Vec<Op> = defined.extract_if(.., is_partial).collect();
            if partial.is_empty() {
                found.find_agents(symbols, axioms);
                return found;
            }
            unmarked.extend(partial);
        }
    }

    fn with_unmarked(symbols: Symbols, unmarked: FxHashSet<Op>) -> Constructors {
        let naturals = sorts::naturals(symbols);
        let mut found = Constructors { unmarked, ..Constructors::default() };
        for (op, info) in symbols.all_ops() {
            let builds = |rank: &&Rank| {
                let counts = info.builtin == Some(Builtin::Successor) && Some(rank.args[0]) == naturals;
                rank.constructor || counts || found.unmarked.contains(&op)
            };
            let ranks: Vec<Rank> = info.ranks.iter().filter(builds).cloned().collect();
            if let Some(first) = ranks.first() {
                found.by_kind.entry(symbols.kind(first.result)).or_default().push((op, ranks));
            }
        }
        found.further = further::by_signature(&found, symbols);
        found
    }

    fn is_partial(&self, symbols: Symbols, op: Op, equations: &[Axiom]) -> bool {
        let info = symbols.op(op);
        let total = equations.iter().filter(|axiom| axiom.condition.is_none() && is_linear(&axiom.lhs));
        let rows: Vec<Vec<Tree>> = total.map(|axiom| axiom.lhs.args().to_vec()).collect();
        !info.theory.is_free() || !patterns::missing(self, symbols, &info.top().args, &rows).is_empty()
    }

    /// Finds the sorts whose constants are only some of their values.
    fn find_agents(&mut self, symbols: Symbols, axioms: &[Axiom]) {
        for sort in sorts::all(symbols) {
            if let Some(&[only]) = self.enumeration(symbols, sort).as_deref()
                && !further::is_marker(symbols, sort)
            {
                self.further.insert(sort, Further::OnlyConstant(only));
            }
        }
        for axiom in axioms {
            axiom.terms().for_each(|tree| self.note_denials(symbols, tree, axiom.origin));
        }
    }

    fn note_denials(&mut self, symbols: Symbols, tree: &Tree, origin: Origin) {
        for sort in further::denied_sorts(self, symbols, tree) {
            self.further.insert(sort, Further::AllDenied(origin));
        }
    }

    /// Takes in what a claim shows of the sorts that it speaks of. Its arbitrary constants must be variables.
    pub fn note_claim(&mut self, symbols: Symbols, formula: &Tree, origin: Origin) {
        self.note_denials(symbols, formula, origin);
        for variable in formula.variables() {
            if let Some(&[only]) = self.enumeration(symbols, variable.sort).as_deref() {
                self.further.insert(variable.sort, Further::OnlyConstant(only));
            }
        }
    }

    /// The declarations that build values of this sort or a subsort.
    pub fn of_sort(&self, symbols: Symbols, sort: Sort) -> Vec<(Op, &Rank)> {
        let mut found = Vec::new();
        for (op, ranks) in self.by_kind.get(&symbols.kind(sort)).into_iter().flatten() {
            let ranks: Vec<&Rank> = ranks.iter().filter(|rank| symbols.fits(rank.result, sort)).collect();
            found.extend(widest(symbols, &ranks).into_iter().map(|rank| (*op, rank)));
        }
        found
    }

    /// Every declaration that builds values of a sort in this one's kind.
    pub(super) fn ranks_of_kind(&self, symbols: Symbols, sort: Sort) -> impl Iterator<Item = &Rank> {
        self.by_kind.get(&symbols.kind(sort)).into_iter().flatten().flat_map(|(_, ranks)| ranks)
    }

    /// Why a sort has values beside those of its constructors and its subsorts, if it has.
    pub fn further(&self, sort: Sort) -> Option<Further> {
        self.further.get(&sort).copied()
    }

    /// Whether a sort has no values but those of its constructors and its subsorts, which need not be generated.
    pub fn is_generated(&self, sort: Sort) -> bool {
        !self.further.contains_key(&sort)
    }

    /// Every value of the sort has one of these forms.
    pub fn forms(&self, symbols: Symbols, sort: Sort) -> Vec<Form> {
        let built = self.of_sort(symbols, sort).into_iter();
        let mut found: Vec<Form> = built.map(|(op, rank)| Form::Built(op, rank.clone())).collect();
        if sorts::of_literals(symbols, LiteralSort::Zero).is_some_and(|zero| symbols.fits(zero, sort)) {
            found.push(Form::Value(sorts::numeral(0)));
        }
        let is_open = |lower: &Sort| symbols.fits(*lower, sort) && !self.is_generated(*lower);
        let open: Vec<Sort> = sorts::all(symbols).filter(is_open).collect();
        found.extend(sorts::highest(symbols, &open).into_iter().map(Form::Any));
        found
    }

    /// The constants of a sort that has no other values.
    pub fn enumeration(&self, symbols: Symbols, sort: Sort) -> Option<Vec<Op>> {
        let constant = |form: &Form| match form {
            Form::Built(op, rank) if rank.args.is_empty() => Some(*op),
            _ => None,
        };
        self.is_generated(sort).then(|| self.forms(symbols, sort))?.iter().map(constant).collect()
    }

    /// Whether an operator builds values although it lacks `constr`.
    pub fn is_unmarked(&self, op: Op) -> bool {
        self.unmarked.contains(&op)
    }

    /// Whether a term is a literal or has a constructor on top.
    pub fn is_built(&self, symbols: Symbols, tree: &Tree) -> bool {
        let Some(op) = tree.op() else { return matches!(tree, Tree::Literal(_)) };
        let info = symbols.op(op);
        let takes_args = |rank: &Rank| sorts::all_fit(symbols, &symbols.sorts_of(tree.args()), &rank.args);
        self.is_unmarked(op)
            || (info.builtin == Some(Builtin::Successor) && sorts::is_natural(symbols, &tree.args()[0]))
            || info.ranks.iter().any(|rank| rank.constructor && (info.ranks.len() == 1 || takes_args(rank)))
    }

    /// Whether a term has only constructors and variables.
    pub fn is_pattern(&self, symbols: Symbols, tree: &Tree) -> bool {
        !tree.any(&mut |part| part.variable().is_none() && !self.is_built(symbols, part))
    }

    /// The associative constructor that joins any two values of the sort.
    pub fn joiner(&self, symbols: Symbols, sort: Sort) -> Option<Op> {
        let joins = |(op, rank): &(Op, &Rank)| rank.args == [sort; 2] && symbols.op(*op).theory.assoc;
        self.of_sort(symbols, sort).into_iter().find(joins).map(|(op, _)| op)
    }

    /// The forms of a sort without its [joiner](Constructors::joiner) and the identity of that.
    pub fn elements(&self, symbols: Symbols, sort: Sort, joiner: Op) -> Vec<Form> {
        let identity = symbols.op(joiner).theory.identity.as_deref();
        let mut forms = self.forms(symbols, sort);
        forms.retain(|form| {
            let is_join = matches!(form, Form::Built(op, _) if *op == joiner);
            !is_join && Some(&form.pattern()) != identity
        });
        forms
    }
}

/// Whether this is `X X = X`.
fn is_idempotence(axiom: &Axiom) -> bool {
    matches!(axiom.lhs.args(), [left, right] if left == right && *left == axiom.rhs && left.variable().is_some())
}
