//! The blocks of one statement, as a tree of splits.

use cafe_runtime::stack::with_room;
use cafe_runtime::tree::{Tree, Variable};

use crate::audit::cases::{Branching, Candidate, Cover};
use crate::audit::ground::bound_variables;
use crate::audit::leaves::Leaves;
use crate::audit::locale::Locale;
use crate::audit::scores::Block;
use crate::audit::theorem::{Kind, Role, Sketch, Statement, Step, Theorem, Use, freed, is_free};
use crate::logic::fresh::first_free;
use crate::logic::{Fact, Images, Substitution, formula, matching, sorts, splits};

/// How many blocks are tested as they are written.
const MOST_LITERAL: usize = 8;

/// What a term has, as it is written, in place of the variables of a pattern.
pub fn values_in(locale: &Locale, pattern: &Tree, tree: &Tree) -> Option<Substitution> {
    matching::as_written(locale.symbols(), pattern, tree)
}

/// A block as a case of a statement.
pub(super) struct Member<'b, 'p> {
    pub block: &'b Block<'p>,
    /// What its conclusion has in place of each variable of the statement.
    args: Vec<Tree>,
    facts: Vec<Fact>,
    premises: Vec<Tree>,
}

pub(super) struct Score<'b, 'p> {
    /// In source order.
    pub members: Vec<Member<'b, 'p>>,
    /// The statement, over a constant for each of its variables.
    pub claim: Tree,
    /// The constant that the induction is on.
    pub subject: Option<Tree>,
    /// Some block has the statement at a smaller value as a hypothesis.
    pub is_inductive: bool,
    pub cover: Cover<'p>,
    /// For each member: which of its variables are the statement's.
    namings: Vec<Substitution>,
    /// The statement under what all blocks assume, if the blocks plainly mean to prove that.
    intended: Option<Tree>,
}

impl<'b, 'p> Member<'b, 'p> {
    fn new(locale: &Locale, pattern: &Tree, block: &'b Block<'p>) -> Member<'b, 'p> {
        let values = values_in(locale, pattern, &block.conclusion).unwrap_or_default();
        let args = pattern.variables().into_iter().map(|variable| values.apply(&Tree::Var(variable))).collect();
        Member { block, args, facts: block.facts.clone(), premises: block.premises.clone() }
    }

    /// Whether it assumes the statement at a smaller value of this variable.
    fn has_hypothesis(&self, locale: &Locale, pattern: &Tree, place: usize) -> bool {
        let whole = self.block.shaped(locale, &self.args[place]);
        let is_smaller = |hypothesis: &Tree| {
            let values = values_in(locale, pattern, hypothesis);
            values.is_some_and(|values| locale.size_order().is_smaller(&values[place].1, &whole))
        };
        self.premises.iter().chain(self.block.laws.iter().flat_map(|law| &law.formula)).any(is_smaller)
    }

    /// Whether it leaves all variables of the statement arbitrary, but perhaps one.
    fn is_general(&self, except: Option<usize>) -> bool {
        let is_name = |(place, arg): (usize, &Tree)| arg.variable().is_some() && !self.args[..place].contains(arg);
        self.args.iter().enumerate().filter(|(place, _)| Some(*place) != except).all(is_name)
    }

    /// What it assumes of the parameters, and which of its variables are parameters.
    fn case(
        &self,
        locale: &Locale,
        parameters: &[Tree],
        images: &mut Images<Substitution>,
    ) -> (Vec<Fact>, Substitution) {
        let mut naming = Substitution::new();
        let mut shapes = Vec::new();
        for (arg, parameter) in self.args.iter().zip(parameters) {
            let can_name = |variable: &Variable| {
                naming.get(*variable).is_none() && sorts::has_sort(locale.symbols(), parameter, variable.sort)
            };
            match arg.variable().filter(can_name) {
                Some(variable) => naming.bind(variable, parameter.clone()),
                None => shapes.push(Fact::equal(parameter.clone(), arg.clone())),
            }
        }
        let mut named = images.under(&naming, |tree| naming.apply(tree));
        let facts = shapes.iter().chain(&self.facts).map(move |fact| fact.map(&mut named)).collect();
        (facts, naming)
    }
}

/// An assumption that the statement itself holds is a premise, unless another block has the opposite case.
fn take_hypotheses(locale: &Locale, pattern: &Tree, members: &mut [Member]) {
    let is_own = |fact: &Fact| values_in(locale, pattern, &fact.atom()).is_some();
    if members.iter().flat_map(|member| &member.facts).any(|fact| !fact.holds && is_own(fact)) {
        return;
    }
    for Member { facts, premises, .. } in members {
        premises.extend(facts.extract_if(.., |fact| is_own(fact)).map(|fact| fact.atom()));
    }
}

/// Declares a constant for each variable of the statement, named as the blocks name it.
fn declare_parameters(locale: &mut Locale, pattern: &Tree, members: &[Member]) -> Vec<Tree> {
    let mut parameters = Vec::new();
    for (place, variable) in pattern.variables().into_iter().enumerate() {
        let names = || members.iter().map(|member| member.args[place].variable());
        let first = names().flatten().next();
        // The claim is about the sort of the blocks' constants, if all have one there.
        let agrees = |first: &Variable| names().all(|name| name.is_some_and(|name| name.sort == first.sort));
        let sort = first.filter(agrees).unwrap_or(variable).sort;
        let is_parameter = |name: &str| parameters.iter().any(|known| locale.variable(known).name == name);
        let name = first.map(|first| first.name).filter(|name| !is_parameter(name)).unwrap_or_else(|| {
            let stem = locale.symbols().sort(sort).name.to_lowercase();
            let is_taken = |name: &str| locale.symbols().all_ops().any(|(_, info)| info.name == name);
            first_free(|attempt| format!("{stem}{}", "'".repeat(attempt - 1)), is_taken)
        });
        parameters.push(locale.declare(name, sort));
    }
    parameters
}

impl<'b, 'p> Score<'b, 'p> {
    /// The conclusion of each block is an instance of `pattern`.
    pub fn new(mut locale: Locale<'p>, pattern: &Tree, blocks: &[&'b Block<'p>]) -> Score<'b, 'p> {
        let mut members: Vec<Member> = blocks.iter().map(|block| Member::new(&locale, pattern, block)).collect();
        take_hypotheses(&locale, pattern, &mut members);
        let parameters = declare_parameters(&mut locale, pattern, &members);
        let claim = pattern.variables().into_iter().zip(parameters.clone()).collect::<Substitution>().apply(pattern);

        let places = || 0..parameters.len();
        let is_step = |member: &Member, place: usize| member.has_hypothesis(&locale, pattern, place);
        let inductive = places().find(|&place| members.iter().any(|member| is_step(member, place)));
        let is_shaped = |&place: &usize| members.iter().any(|member| locale.is_built(&member.args[place]));
        let subject = inductive.or_else(|| places().find(is_shaped)).map(|place| parameters[place].clone());
        // A step on the fields of a record, or one without a base, claims nothing about all values.
        let is_whole_induction = inductive.is_some_and(|place| {
            let is_field = claim.any(&mut |part| locale.is_built(part) && part.contains(&parameters[place]));
            let has_base = members.iter().any(|member| !is_step(member, place));
            let is_for_any_value = |member: &Member| is_step(member, place) && !member.args[place].is_ground();
            !is_field
                && has_base
                && members.iter().any(is_for_any_value)
                && members.iter().all(|member| member.is_general(Some(place)))
        });

        let mut images = Images::default();
        let (cases, namings): (Vec<Vec<Fact>>, _) =
            members.iter().map(|member| member.case(&locale, &parameters, &mut images)).unzip();
        // What every block assumes may be meant as a condition of the claim.
        let is_common = |fact: &&Fact| fact.is_ground() && cases.iter().all(|case| case.contains(fact));
        let conditional = formula::given(cases[0].iter().filter(is_common).map(Fact::formula), claim.clone());
        // A hypothesis is about a smaller value only if the first split has named that value.
        let has_premise = members.iter().any(|member| !member.premises.is_empty() || !member.block.laws.is_empty());
        let cover = Cover::of(locale, cases, subject.as_ref().filter(|_| has_premise));
        // Blocks that split on nothing may be meant as examples, or as implications.
        let is_case_analysis = cover.has_both_sides && members.iter().all(|member| member.is_general(None));
        let intended = (is_whole_induction || is_case_analysis).then_some(conditional);
        Score { members, claim, subject, is_inductive: inductive.is_some(), cover, namings, intended }
    }

    pub fn is_complete(&self) -> bool {
        self.cover.is_complete()
    }

    pub fn into_theorem(self, leaves: &Leaves) -> Theorem<'p> {
        let locale = &self.cover.locale;
        let first = self.members[0].block;
        // The constants of the splits become variables, so the theorem needs only the block's own operators.
        let own = if first.stands_alone() { first.home.clone() } else { Locale::new(locale.spec.clone(), &[]) };
        let mut theorem = Theorem::new(Kind::Score, &first.case.name, &first.case.span, locale.show(&self.claim), own);
        let cases: Vec<usize> = self.members.iter().map(|member| member.block.index).collect();
        theorem.is_finished = cases.iter().all(|&case| leaves.holds(case));

        let statement = locale.generalised(&self.claim);
        theorem.refutable.extend(self.intended.iter().map(|formula| locale.generalised(formula)));
        theorem.literal.extend(self.members.iter().take(MOST_LITERAL).filter_map(|member| member.block.literal()));
        theorem.is_plainly_stated =
            self.members.iter().any(|member| member.block.facts.is_empty() && member.is_general(None));
        theorem.bound =
            first.case.leaf.term.iter().flat_map(|term| bound_variables(first.home.symbols(), term)).collect();
        let sketch = self.sketch(&self.cover.tree, &mut Vec::new(), &mut theorem);
        theorem.statements.push(Statement::new(first.case.span.origin(), statement, sketch));
        theorem.findings = self.findings(&theorem);
        theorem.findings.extend(leaves.equality(&cases, Vec::new()));
        theorem
    }

    fn sketch(&self, tree: &Branching, path: &mut Vec<Fact>, theorem: &mut Theorem) -> Sketch {
        let locale = &self.cover.locale;
        let origin = theorem.span.origin();
        match tree {
            Branching::Covered(case) => self.leaf(case, theorem),
            Branching::Missing => Sketch::new(origin, Step::Missing),
            Branching::Impossible => Sketch::new(origin, self.clash(path, theorem)),
            Branching::Split(branches) => {
                let mut cases = Vec::new();
                for (fact, below) in branches {
                    path.push(fact.clone());
                    let then = with_room(|| self.sketch(below, path, theorem));
                    path.pop();
                    cases.push((vec![fact.map(|tree| locale.generalised(tree))], then));
                }
                // A message about the split points to its first block.
                let origins = cases.iter().map(|(_, then)| then.origin);
                Sketch::new(origins.filter(|own| *own != origin).min().unwrap_or(origin), Step::Split(cases))
            }
        }
    }

    /// Where a term differs from each constant of its sort, a split on it shows the clash.
    fn clash(&self, path: &[Fact], theorem: &Theorem) -> Step {
        let locale = &self.cover.locale;
        let symbols = locale.symbols();
        let Some(term) = locale.term_without_value(path) else { return Step::Leaf };
        let Some(constants) = locale.spec.constructors.enumeration(symbols, symbols.sort_of(term)) else {
            return Step::Leaf;
        };
        let case = |op| {
            let fact =
                splits::oriented(&locale.spec.constructors, symbols, &locale.generalised(term), &Tree::constant(op));
            (vec![fact], Sketch::new(theorem.span.origin(), Step::Leaf))
        };
        Step::Split(constants.into_iter().map(case).collect())
    }

    /// The leaf of one block, with the uses of its premises and laws.
    fn leaf(&self, case: &Candidate, theorem: &mut Theorem) -> Sketch {
        let locale = &self.cover.locale;
        let Member { block, premises, .. } = &self.members[case.index];
        // A constant that neither the conclusion nor a fact mentions may take any value.
        let on_path = |tree: &Tree| {
            let named = case.values.apply(&self.namings[case.index].apply(tree));
            let open = named.replace(&mut |part| part.variable().filter(|&own| !is_free(own)).map(|_| freed(part)));
            locale.generalised(&open)
        };
        let mut sketch = Sketch::new(block.case.span.origin(), Step::Leaf);
        for premise in premises {
            let predicate = premise.op().map(|op| locale.symbols().op(op)).filter(|info| info.builtin.is_none());
            let title = predicate.map_or_else(|| self.show_written(premise), |info| info.name.replace(' ', ""));
            let role = if self.is_inductive { Role::Lemma } else { Role::Premise };
            sketch.uses.push(theorem.add_use(Use::new(
                &block.case.span,
                format!("`{title}`"),
                Some(on_path(premise)),
                role,
            )));
        }
        for law in &block.laws {
            let mut used = block.use_of_law(law, locale);
            used.formula = used.formula.as_ref().map(on_path);
            sketch.uses.push(theorem.add_use(used));
        }
        sketch
    }

    /// A term of a block, with its constants as they are written.
    fn show_written(&self, tree: &Tree) -> String {
        let mut locale =
            Locale { added: self.cover.locale.added.clone(), ..Locale::new(self.cover.locale.spec.clone(), &[]) };
        let written =
            tree.replace(&mut |part| part.variable().map(|variable| locale.declare(variable.name, variable.sort)));
        locale.show(&written)
    }
}
