//! The operators through which a hidden state can be seen.

use cafe_runtime::signature::{Op, OpInfo, Sort};
use cafe_runtime::tree::{Name, Tree, Variable};

use crate::modules::Flat;

/// A `bop`, seen as a function of its hidden argument.
pub struct Observer {
    pub op: Op,
    args: Vec<Sort>,
    pub result: Sort,
    hidden_position: usize,
}

impl Observer {
    /// Applies it to `hidden`, with a variable whose name starts with `stem` for each other argument.
    pub fn around(&self, hidden: &Tree, stem: &str) -> Tree {
        let argument = |(position, &sort): (usize, &Sort)| match position == self.hidden_position {
            true => hidden.clone(),
            false => Tree::Var(Variable { name: Name::new(&format!("{stem}{position}-{}", sort.0)), sort }),
        };
        Tree::app(self.op, self.args.iter().enumerate().map(argument))
    }
}

/// The observers of a sort in a module and among the operators that a block has `added`.
pub fn observers(flat: &Flat, added: &[OpInfo], sort: Sort) -> Vec<Observer> {
    let (symbols, numbering) = (flat.symbols(), &flat.numbering);
    let declared = flat.modules.iter().flat_map(|module| &module.ops).filter(|op| op.attributes.behavioural);
    let declared = declared.map(|op| (numbering.ops[op], numbering.arguments(op), numbering.sort(&op.result)));
    let added = (symbols.ops.len() as u32..).zip(added).filter(|(_, info)| info.behavioural);
    let added = added.map(|(number, info)| (Op(number), info.top().args.clone(), info.top().result));
    let observer = |(op, args, result): (Op, Vec<Sort>, Sort)| {
        let hidden_position = args.iter().position(|&arg| symbols.fits(sort, arg))?;
        Some(Observer { op, args, result, hidden_position })
    };
    declared.chain(added).filter_map(observer).collect()
}
