//! `set accept =*= proof on`: where agreement of all attributes is a congruence, it defines `=*=`.

use cafe_runtime::leaf::Leaf;
use cafe_runtime::machine::Limits;
use cafe_runtime::signature::{Op, OpInfo, Rank, Sort};
use cafe_runtime::tree::{Axiom, Name, Origin, Tree, Variable};

use crate::automata::Automata;
use crate::modules::Flat;

/// A behavioural operator, and the position of its hidden argument.
type Context<'f> = (Op, &'f Rank, usize);

/// `context` around `hidden`, with a variable whose name starts with `stem` for each other argument.
fn around(&(op, rank, position): &Context, hidden: &Tree, stem: &str) -> Tree {
    let variable = |(index, &sort): (usize, &Sort)| {
        Tree::Var(Variable { name: Name::new(&format!("{stem}{index}-{}", sort.0)), sort })
    };
    Tree::app(
        op,
        rank.args.iter().enumerate().map(|arg| if arg.0 == position { hidden.clone() } else { variable(arg) }),
    )
}

/// The axiom for `=*=` on `sort`, if each method keeps the attributes in agreement under `axioms`.
pub(super) fn axiom(flat: &Flat, axioms: &[Axiom], sort: Sort, origin: Origin) -> Option<Axiom> {
    let symbols = flat.symbols();
    let named = |name: &str| symbols.all_ops().find(|(_, info)| info.name == name).map(|found| found.0);
    let (same, equivalent) = (named("_ == _")?, named("_ =*= _")?);
    let ranks = symbols
        .all_ops()
        .filter(|(_, info)| info.behavioural)
        .flat_map(|(op, info)| info.ranks.iter().map(move |rank| (op, rank)));
    let contexts =
        ranks.filter_map(|(op, rank)| Some((op, rank, rank.args.iter().position(|&arg| symbols.fits(sort, arg))?)));
    let (methods, attributes): (Vec<Context>, Vec<Context>) =
        contexts.partition(|context| symbols.sort(context.1.result).hidden);
    let agree = |left: &Tree, right: &Tree| {
        let tests =
            attributes.iter().map(|attribute| Tree::app(same, [left, right].map(|side| around(attribute, side, "`A"))));
        tests.reduce(|left, right| Tree::app(Op::AND, [left, right]))
    };
    let [first, second] = [0, 1].map(|index| Tree::constant(Op((symbols.ops.len() + index) as u32)));
    let hypothesis =
        |attribute: &Context| Axiom::equation(around(attribute, &first, "A"), around(attribute, &second, "A"), origin);
    let (assumptions, added): (Vec<Axiom>, _) =
        (attributes.iter().map(hypothesis).collect(), vec![OpInfo::plain(Name::fixed("hidden"), Vec::new(), sort); 2]);
    let automata = Automata::new(symbols, axioms, false);
    let engine = automata.engine(Limits { rewrites: 1_000_000, ..Limits::default() });
    let keeps_agreement = |method: &Context| {
        let claim = agree(&around(method, &first, "`M"), &around(method, &second, "`M"))
            .filter(|_| symbols.fits(method.1.result, sort));
        claim.is_some_and(|claim| {
            Leaf { added: added.clone(), assumptions: assumptions.clone(), ..Leaf::reduction(origin, claim) }
                .run(engine)
                .result
                == "true"
        })
    };
    let sides = ["H1", "H2"].map(|name| Tree::Var(Variable { name: Name::new(name), sort }));
    let condition = agree(&sides[0], &sides[1]).filter(|_| methods.iter().all(keeps_agreement))?;
    Some(Axiom {
        condition: Some(condition),
        ..Axiom::equation(Tree::app(equivalent, sides), Tree::boolean(true), origin)
    })
}
