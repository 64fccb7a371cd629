//! Groups the blocks of open/close scores into theorems, and checks that their cases leave nothing out.

use std::sync::Arc;

use cafe_runtime::leaf::Outcome;
use cafe_runtime::signature::Op;
use cafe_runtime::tree::{Axiom, Name, Origin, Tree, Variable};
use rustc_hash::FxHashMap;

use crate::audit::block::Block;
use crate::audit::cover::{Case, Cover};
use crate::audit::fact::Fact;
use crate::audit::leaves;
use crate::audit::shapes::Shape;
use crate::audit::spec::{Context, all_of};
use crate::audit::theorem::{Check, Descent, Theorem, Use, listing};
use crate::modules::Term;
use crate::plan::Plan;

/// How many missing branches a message prints.
const MOST_SHOWN: usize = 3;
/// In a score with a gap, this many blocks are searched for assumptions that clash.
const MOST_EXAMINED: usize = 16;

/// Blocks with the same skeleton. The module of the first includes those of the others.
pub fn groups(blocks: Vec<Block>) -> Vec<Vec<Block>> {
    let (mut groups, mut by_skeleton) = (Vec::<Vec<Block>>::new(), FxHashMap::<Term, Vec<usize>>::default());
    let includes = |outer: &Block, inner: &Block| outer.case.flat.modules.contains(&inner.case.flat.module);
    for block in blocks {
        let mut none = Vec::new();
        let candidates = block.skeleton.clone().map_or(&mut none, |it| by_skeleton.entry(it).or_default());
        match candidates.iter().find(|&&it| includes(&groups[it][0], &block) || includes(&block, &groups[it][0])) {
            Some(&index) if includes(&groups[index][0], &block) => groups[index].push(block),
            Some(&index) => groups[index].insert(0, block),
            None => {
                candidates.push(groups.len());
                groups.push(vec![block]);
            }
        }
    }
    groups
}

struct Score<'b, 'p> {
    /// In source order.
    blocks: Vec<&'b Block<'p>>,
    /// With a constant for each argument of the claim.
    context: Context<'p>,
    parameters: Vec<Tree>,
    claim: Tree,
    /// The argument that the induction is on.
    position: Option<usize>,
}

pub fn theorem<'p>(plan: &'p Plan, mut blocks: Vec<Block<'p>>, outcomes: &[Option<&Outcome>]) -> Theorem<'p> {
    let (spec, skeleton) = (blocks[0].context.spec.clone(), blocks[0].skeleton.clone());
    blocks.sort_by_key(|block| block.index);
    let (first, cases) = (blocks[0].case, blocks.iter().map(|block| block.index).collect::<Vec<usize>>());
    let mut theorem = Theorem::new(
        &first.name,
        first.span.clone(),
        blocks[0].context.show(&blocks[0].conclusion),
        Context::new(spec.clone(), &[]),
    );
    theorem.is_finished = cases.iter().all(|&case| leaves::holds(outcomes[case]));
    match skeleton {
        _ if !blocks.iter().any(Block::is_symbolic) => {}
        Some(skeleton) => {
            take_hypotheses(&mut blocks);
            Score::new(&blocks, theorem.context.clone(), &spec.flat.local(&skeleton)).check(&mut theorem, outcomes);
        }
        None => {
            let message = "this block declares operators of its own, so it cannot be compared with other cases";
            let check = Check::new("coverage", first.span.clone(), Err(message.into())).also_at(places(&blocks[0]));
            theorem.checks.extend((!blocks[0].facts.is_empty()).then_some(check));
            theorem.uses = uses(&blocks[0], None, false);
        }
    }
    let equality = leaves::equality(plan, &cases, outcomes, Vec::new(), spec.given);
    theorem.checks.extend(equality);
    theorem
}

/// An assumption that the theorem's own predicate is true is a premise, unless another block has the opposite case.
fn take_hypotheses(blocks: &mut [Block]) {
    let is_own = |fact: &Fact, op: Option<Op>| fact.left.op() == op && fact.right.as_boolean().is_some();
    let is_denied = |block: &Block| block.facts.iter().any(|fact| !fact.holds && is_own(fact, block.conclusion.op()));
    if !blocks.iter().any(is_denied) {
        for block in blocks {
            let op = block.conclusion.op();
            block.premises.extend(block.facts.extract_if(.., |fact| is_own(fact, op)).map(|fact| fact.left));
        }
    }
}

fn places(block: &Block) -> Vec<Origin> {
    block.open.clone().into_iter().chain([block.case.span.clone()]).map(|span| span.origin()).collect()
}

fn uses<'p>(block: &Block<'p>, position: Option<usize>, is_inductive: bool) -> Vec<Use<'p>> {
    let context = &block.context;
    let used = |title: String, formula: Option<Tree>, origin: Option<Origin>| {
        let others = block.args.iter().enumerate().filter(|(index, _)| Some(*index) != position);
        let stale = others
            .flat_map(|(_, arg)| context.constants(arg).into_iter().chain(arg.variables().into_iter().map(Tree::Var)));
        let descent =
            Descent::Structural { same: position.map_or(Vec::new(), |it| block.values(it)), stale: stale.collect() };
        let (span, places, formulas) = (block.case.span.clone(), Vec::from_iter(origin), Vec::from_iter(formula));
        Use {
            context: context.clone(),
            span,
            places,
            title,
            formulas,
            descent,
            may_be_premise: !is_inductive || origin.is_some(),
        }
    };
    let premises = block.premises.iter().map(|premise| {
        let info = premise.op().map(|op| context.symbols().op(op)).filter(|info| info.builtin.is_none());
        let title = info.map_or_else(|| context.show(premise), |info| info.name.replace(' ', ""));
        used(format!("`{title}`"), Some(premise.clone()), None)
    });
    let law =
        |it: &&Axiom| used(format!("`{}`", context.symbols().show_axiom(it)), context.formula(it), Some(it.origin));
    premises.chain(block.laws.iter().map(law)).collect()
}

impl<'b, 'p> Score<'b, 'p> {
    fn new(blocks: &'b [Block<'p>], mut context: Context<'p>, skeleton: &Tree) -> Score<'b, 'p> {
        let (flat, mut pairs) = (context.spec.flat.clone(), Vec::new());
        for (position, variable) in skeleton.variables().into_iter().enumerate() {
            // The claim is about the sort of the blocks' constants, if all have one there.
            let named = |block: &Block| {
                let variable = block.context.generalised(&block.args[position]).variable()?;
                Some(Variable {
                    name: variable.name,
                    sort: flat.numbering.sort(&block.case.flat.global_sort(variable.sort)),
                })
            };
            let first = blocks.iter().find_map(named);
            let agrees = |it: &Variable| blocks.iter().all(|block| named(block).is_some_and(|own| own.sort == it.sort));
            let sort = first.filter(agrees).map_or(variable.sort, |it| it.sort);
            let name = first.map(|it| it.name).filter(|name| context.added.iter().all(|info| info.name != *name));
            let stem = context.symbols().sort(sort).name.to_lowercase();
            let mut names = (0..).map(|primes| stem.clone() + &"'".repeat(primes));
            let is_free = |name: &String| context.symbols().all_ops().all(|(_, info)| info.name != *name);
            let name = name.unwrap_or_else(|| Name::new(&names.find(is_free).unwrap_or_default()));
            pairs.push((Tree::Var(variable), context.declare(name, sort)));
        }
        let parameters: Vec<Tree> = pairs.iter().map(|pair| pair.1.clone()).collect();
        let positions = || 0..parameters.len();
        let is_recursive = |&position: &usize| {
            let sort = context.symbols().sort_of(&parameters[position]);
            context.shapes(sort).iter().any(|shape| matches!(shape, Shape::Built(_, rank) if rank.args.contains(&sort)))
        };
        let position = positions()
            .find(|&position| blocks.iter().any(|block| block.has_hypothesis(position)))
            .or_else(|| positions().find(|&it| blocks.iter().any(|block| block.context.is_built(&block.args[it]))))
            .or_else(|| positions().find(is_recursive));
        Score { blocks: blocks.iter().collect(), claim: skeleton.substitute(&pairs), context, parameters, position }
    }

    /// What a block assumes of the parameters.
    fn case(&self, block: &Block) -> Case {
        let (flat, symbols) = (self.context.spec.flat.clone(), self.context.symbols());
        // Each of the block's constants becomes a parameter, or else a variable.
        let convert = |tree: &Tree, pairs: &[(Tree, Tree)]| match Arc::ptr_eq(&block.case.flat, &flat) {
            true => tree.replace(&mut |part| {
                let is_name = block.context.is_arbitrary(part) || part.variable().is_some();
                let general = is_name.then(|| block.context.variable(part))?;
                Some(pairs.iter().find(|pair| pair.0 == general).map_or(general, |pair| pair.1.clone()))
            }),
            false => flat.local(&block.case.flat.global(&block.context.generalised(tree))).substitute(pairs),
        };
        let (mut pairs, mut facts) = (Vec::<(Tree, Tree)>::new(), Vec::new());
        for (arg, parameter) in block.args.iter().zip(&self.parameters) {
            let general = convert(arg, &pairs);
            match general.variable().is_some_and(|it| symbols.fits(symbols.sort_of(parameter), it.sort)) {
                true => pairs.push((general, parameter.clone())),
                false => facts.push((parameter, arg)),
            }
        }
        let shapes = facts.into_iter().map(|(parameter, arg)| Fact::equal(parameter.clone(), convert(arg, &pairs)));
        shapes.chain(block.facts.iter().map(|fact| fact.map(|tree| convert(tree, &pairs)))).collect()
    }

    fn cover(&self, cases: Vec<Case>) -> Cover<'p> {
        // A hypothesis is about a smaller value only if the first split has named that value.
        let has_premise = self.blocks.iter().any(|block| !block.premises.is_empty() || !block.laws.is_empty());
        Cover::of(self.context.clone(), cases, self.position.filter(|_| has_premise).map(|it| &self.parameters[it]))
    }

    fn check(mut self, theorem: &mut Theorem<'p>, outcomes: &[Option<&Outcome>]) {
        // Attempts that failed do no harm if the other blocks are a proof.
        let passed: Vec<&Block> = self.blocks.iter().copied().filter(|it| leaves::holds(outcomes[it.index])).collect();
        if !theorem.is_finished && self.cover(passed.iter().map(|block| self.case(block)).collect()).is_complete() {
            (self.blocks, theorem.is_finished) = (passed, true);
        }
        let cases: Vec<Case> = self.blocks.iter().map(|block| self.case(block)).collect();
        // What every block assumes may be meant as a condition of the claim.
        let is_common = |fact: &&Fact| fact.is_ground() && cases.iter().all(|case| case.contains(fact));
        let common: Vec<Tree> = cases[0].iter().filter(is_common).map(Fact::formula).collect();
        let cover = self.cover(cases);
        let is_inductive = self.position.is_some_and(|it| self.blocks.iter().any(|block| block.has_hypothesis(it)));
        let statement = self.context.generalised(&self.claim);
        theorem.title = self.context.show(&self.claim);
        theorem.measure = self.position.map(|position| self.context.generalised(&self.parameters[position]));
        // Blocks that split on nothing may be meant as tests, or as implications.
        if cover.has_branched {
            let claim = if common.is_empty() {
                self.claim.clone()
            } else {
                Tree::app(Op::IMPLIES, [all_of(common), self.claim.clone()])
            };
            theorem.refutable.push(self.context.generalised(&claim));
        }
        if self.context.spec.has_transitions() {
            // A variable may be one that a search binds, and then has no values to try.
            let variables = self.blocks[0].args.iter().filter(|arg| arg.variable().is_some());
            theorem.refutable.truncate(usize::from(variables.count() == 0));
        }
        theorem.statements.push(statement);
        theorem.uses = self.blocks.iter().flat_map(|block| uses(block, self.position, is_inductive)).collect();
        let verdict = match (cover.is_complete(), self.blocks.len()) {
            (true, 1) => Ok(format!("one block covers every case of `{}`", theorem.title)),
            (true, count) => Ok(format!("{count} blocks cover every case of `{}`", theorem.title)),
            (false, _) => Err(self.gaps(&cover, &theorem.title, is_inductive)),
        };
        theorem.checks.push(
            Check::new("coverage", theorem.span.clone(), verdict).also_at(self.blocks.iter().flat_map(|it| places(it))),
        );
        theorem.checks.extend(self.clashes(cover.is_complete()));
    }

    fn gaps(&self, cover: &Cover, title: &str, is_inductive: bool) -> String {
        let mut lines = vec![match cover.missing.len() {
            0 => format!("the blocks of `{title}` do not form a tree of cases that the audit can follow"),
            1 if !cover.is_partial => format!("no block covers this case of `{title}`:"),
            count => format!(
                "no block covers {count}{} cases of `{title}`, among them:",
                if cover.is_partial { " or more" } else { "" }
            ),
        }];
        let subject = self.position.map(|position| &self.parameters[position]);
        for branch in cover.missing.iter().take(MOST_SHOWN) {
            let (mut facts, mut term) = (branch.clone(), self.claim.clone());
            if let Some(step) = branch.first().filter(|it| it.is_equality() && Some(&it.left) == subject) {
                let at = |tree: &Tree, value: &Tree| tree.substitute(&[(step.left.clone(), value.clone())]);
                let symbols = cover.context.symbols();
                let smaller = step
                    .right
                    .args()
                    .iter()
                    .filter(|it| is_inductive && symbols.fits(symbols.sort_of(it), symbols.sort_of(&step.left)));
                term = smaller
                    .fold(at(&term, &step.right), |term, it| Tree::app(Op::IMPLIES, [at(&self.claim, it), term]));
                facts = branch[1..].iter().map(|fact| fact.map(|tree| at(tree, &step.right))).collect();
            }
            lines.push(cover.context.block(&facts.iter().map(Fact::axiom).collect::<Vec<Axiom>>(), &term));
        }
        lines.join("\n")
    }

    fn clashes(&self, is_covered: bool) -> Option<Check> {
        let is_examined = !is_covered && self.blocks.len() <= MOST_EXAMINED;
        let clashes =
            |it: &&&Block| it.has_clash || (is_examined && !it.facts.is_empty() && it.context.is_impossible(&it.facts));
        let clashing: Vec<&&Block> = self.blocks.iter().filter(clashes).collect();
        let lines = listing(clashing.iter().map(|block| block.case.span.origin().to_string()));
        let what = format!("the assumptions of these blocks clash, so they prove no case: {lines}");
        let verdict = if is_covered { Ok(format!("{what}; the others cover every case")) } else { Err(what) };
        Some(
            Check::new("contradiction", clashing.first()?.case.span.clone(), verdict)
                .also_at(self.blocks.iter().flat_map(|it| places(it))),
        )
    }
}
