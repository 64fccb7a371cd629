//! `:use` and `:embed`, which take up what earlier proofs have proved.

use cafe_runtime::signature::{Op, OpInfo};
use cafe_runtime::tree::{Axiom, Name, Tree};

use crate::modules::{Contents, Id, Module, OpDeclaration, Provenance, SortRef, matches_as_written};
use crate::proof::{Instance, Proof, Prover, ROOT};
use crate::source::{Diagnostic, Fallible, Span};

/// Whether an equation says exactly that its top operator has an attribute.
fn states(proof: &Proof, sentence: &Axiom, attribute: &str) -> bool {
    let Some(op) = sentence.lhs.op().filter(|_| sentence.condition.is_none() && sentence.lhs.args().len() == 2) else {
        return false;
    };
    let symbols = proof.scope.symbols();
    let [x, y, z] = ["X", "Y", "Z"].map(|name| {
        Tree::Var(cafe_runtime::tree::Variable { name: Name::new(name), sort: symbols.op(op).top().args[0] })
    });
    let pair = |left: &Tree, right: &Tree| Tree::app(op, [left.clone(), right.clone()]);
    let law = match attribute {
        "comm" => [pair(&x, &y), pair(&y, &x)],
        "assoc" => [pair(&pair(&x, &y), &z), pair(&x, &pair(&y, &z))],
        _ => return false,
    };
    let stated = Tree::app(Op::EQUALS, [sentence.lhs.clone(), sentence.rhs.clone()]);
    [law.clone(), [law[1].clone(), law[0].clone()]]
        .into_iter()
        .any(|sides| matches_as_written(symbols, &stated, &Tree::app(Op::EQUALS, sides), &mut Vec::new()))
}

impl Proof {
    /// Whether its block adds only arbitrary constants, which its goal does not mention.
    fn speaks_of_module_alone(&self) -> bool {
        let first_added = Op(self.flat.numbering.signature.ops.len() as u32);
        let is_arbitrary = |info: &OpInfo| info.arity() == 0 && !info.is_constructor();
        let mut terms = self.goal.iter().flat_map(Axiom::terms);
        self.block.is_empty()
            && self.scope.added[..self.declared].iter().all(is_arbitrary)
            && !terms.any(|tree| tree.any(&mut |part| part.op() >= Some(first_added)))
    }
}

impl Prover {
    /// The latest proved sentence with this label that holds in `module`, and its proof.
    fn theorem(&self, module: &Id<Module>, label: &Span) -> Fallible<(&Proof, &Axiom)> {
        let modules = module.closure();
        let applies = |proof: &&Proof| {
            modules.contains(&proof.flat.module) && proof.speaks_of_module_alone() && proof.is_proved(ROOT)
        };
        let proofs = self.proofs.iter().rev().filter(applies);
        let mut sentences = proofs.flat_map(|proof| proof.goal.iter().map(move |sentence| (proof, sentence)));
        sentences.find(|(_, sentence)| sentence.labels.contains(&label.name())).ok_or_else(|| {
            Diagnostic::error(
                label,
                format!("no goal with the label `{}` has been proved in `{}`", label.text(), module.name),
            )
            .note("a goal that rests on the assumptions of an `open` block, or mentions its constants, does not count")
        })
    }

    pub(super) fn use_theorems(&mut self, labels: &[Span], span: &Span) -> Fallible<()> {
        let flat = self.current(span)?.flat.clone();
        for label in labels {
            let (proof, sentence) = self.theorem(&flat.module, label)?;
            let axiom = sentence.map(|tree| flat.local(&proof.scope.flat.global(tree)));
            let proof = self.current(span)?;
            let (node, bindings) = (proof.context(), Vec::new());
            proof.nodes[node].theorems.push(Instance {
                span: label.clone(),
                axiom: axiom.clone(),
                is_inline: false,
                bindings,
            });
            proof.assume(node, axiom);
            proof.workspace.clear();
            proof.last_command = span.clone();
        }
        Ok(())
    }

    /// The module `name`: `base` with these theorems as axioms or, with `attribute`, as that attribute.
    pub fn embed(
        &self,
        base: &Id<Module>,
        labels: &[Span],
        attribute: Option<&Span>,
        name: &Span,
    ) -> Fallible<Id<Module>> {
        let mut module = Module {
            imports: vec![base.clone().into()],
            denotation: base.denotation,
            provenance: Provenance::Embedded,
            ..Module::named(name.name())
        };
        let mut axioms: Vec<Axiom<Id<OpDeclaration>, SortRef>> = Vec::new();
        for label in labels {
            let (proof, sentence) = self.theorem(base, label)?;
            let flat = &proof.flat;
            match (attribute, sentence.lhs.op()) {
                (Some(attribute), Some(op)) if states(proof, sentence, attribute.text()) => {
                    let mut declaration = (*flat.declaration(op, &flat.symbols().op(op).top().args)).clone();
                    declaration.attributes.assoc |= attribute.text() == "assoc";
                    declaration.attributes.comm |= attribute.text() == "comm";
                    module.ops.push(Id::new(declaration));
                }
                (Some(attribute), _) => {
                    return Err(Diagnostic::error(
                        label,
                        format!("this theorem does not state `{}`", attribute.text()),
                    ));
                }
                (None, _) => {
                    let executable = sentence.executable && proof.scope.why_unusable(sentence).is_none();
                    axioms.push(Axiom { executable, ..sentence.map(|tree| flat.global(tree)) });
                }
            }
        }
        let variables = base.contents.get().map(|contents| contents.variables.clone()).unwrap_or_default();
        module.contents = Contents { axioms, variables, ..Contents::default() }.into();
        Ok(Id::new(module))
    }
}
