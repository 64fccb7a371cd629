//! The context of a reduction: a module, and what an `open` block has added to it.
//!
//! New operators and axioms lie over the module as data, so a block costs what it adds. Only
//! imports, sorts and overloads change the signature. They make a module of their own, which
//! blocks with the same such declarations share.

use cafe_runtime::leaf::Leaf;
use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Axiom, Name, Relation, Tree};

use crate::mixfix::{OnTheFly, Scope, idempotence};
use crate::modules::{Draft, Id, Import, Module, Term, builtin, operator_declarations, operator_info};
use crate::source::{Diagnostic, Fallible, Span};
use crate::syntax::ast::{AxiomText, Declaration, OperatorsText, Reduction};

#[derive(Clone)]
pub struct Block {
    /// The module that was opened or selected.
    pub base: Id<Module>,
    pub scope: Scope<'static>,
    /// The axioms parsed so far; the first is tried first.
    pub assumptions: Vec<Axiom>,
    lets: Vec<(Name, Term)>,
    imports: Vec<Import>,
    /// The declarations so far but imports and axioms, each with whether it changes the signature.
    declarations: Vec<(&'static Declaration, bool)>,
    /// The axioms of each batch. A reduction ends a batch; the last one is not parsed yet.
    batches: Vec<Vec<&'static AxiomText>>,
}

impl Block {
    /// `lets` are those that commands have given to the module.
    pub fn new(base: Id<Module>, lets: Vec<(Name, Term)>) -> Block {
        let (assumptions, imports, declarations) = Default::default();
        Block {
            base,
            scope: first_scope(base, base, &lets),
            assumptions,
            lets,
            imports,
            declarations,
            batches: vec![Vec::new()],
        }
    }

    pub fn import(&mut self, import: Import) -> Fallible<()> {
        if self.scope.flat.modules.contains(&import.module) && import.alias.is_none() {
            return Ok(());
        }
        self.imports.push(import);
        self.rebuild().inspect_err(|_| self.imports.truncate(self.imports.len() - 1))
    }

    /// Takes any declaration but an import.
    pub fn declare(&mut self, declaration: &'static Declaration, diagnostics: &mut Vec<Diagnostic>) -> Fallible<()> {
        if let Declaration::Axiom(text) = declaration {
            self.batches.last_mut().into_iter().for_each(|batch| batch.push(text));
            let rewriting = (text.relation == Relation::Transition).then(|| builtin("RWL")).flatten();
            return rewriting.map_or(Ok(()), |module| self.import(module.into()));
        }
        let is_overlaid = self.overlay(declaration, diagnostics)?;
        self.declarations.push((declaration, !is_overlaid));
        if is_overlaid {
            Ok(())
        } else {
            self.rebuild().inspect_err(|_| self.declarations.truncate(self.declarations.len() - 1))
        }
    }

    /// Adds a declaration to the scope, unless it changes the signature.
    fn overlay(&mut self, declaration: &Declaration, diagnostics: &mut Vec<Diagnostic>) -> Fallible<bool> {
        match declaration {
            Declaration::Operators(text) => return self.add_operators(text, diagnostics),
            Declaration::Variables(names, sort) => {
                // A block's variable hides the module's.
                self.scope.variables.retain(|known| names.iter().all(|name| name.text() != known.name));
                self.scope.declare_variables(names, *sort, diagnostics)?;
            }
            Declaration::Let(name, term) => self.scope.declare_let(*name, *term)?,
            Declaration::Macro(lhs, rhs) => drop(self.scope.declare_macro(*lhs, *rhs)?),
            Declaration::Sorts(_) | Declaration::Import(_) | Declaration::Axiom(_) => return Ok(false),
        }
        Ok(true)
    }

    fn add_operators(&mut self, text: &OperatorsText, diagnostics: &mut Vec<Diagnostic>) -> Fallible<bool> {
        let flat = self.scope.flat;
        let args = text.args.iter().map(|&arg| flat.sort(arg)).collect::<Fallible<Vec<Sort>>>()?;
        let result = text.result.map_or(Ok(Sort::BOOL), |result| flat.sort(result))?;
        for name in operator_declarations(text, diagnostics) {
            let mut info = operator_info(name, args.clone(), result, &text.attributes);
            // A block's constant hides a variable of that name, which would make an assumption universal.
            self.scope.variables.retain(|variable| !args.is_empty() || variable.name != name);
            let first_word = name.split(' ').find(|word| *word != "_");
            if first_word.is_none_or(|word| self.scope.knows(word)) {
                let symbols = self.scope.symbols();
                let is_kin = |sorts: (&Sort, &Sort)| symbols.kind(*sorts.0) == symbols.kind(*sorts.1);
                let overloads = |known: &&cafe_runtime::signature::OpInfo| {
                    let rank = known.top();
                    known.name == name
                        && rank.args.len() == args.len()
                        && rank.args.iter().zip(&args).chain([(&rank.result, &result)]).all(is_kin)
                };
                let known = flat.numbering.family(name, &args, result).map(|op| symbols.op(op)).or(self
                    .scope
                    .added
                    .iter()
                    .find(overloads));
                let is_repeat = text.attributes == Default::default()
                    && known
                        .is_some_and(|known| known.ranks.iter().any(|rank| rank.args == args && rank.result == result));
                if is_repeat || flat.numbering.is_equality(&info) {
                    continue;
                }
                if known.is_some() {
                    return Ok(false);
                }
            }
            if let Some(identity) = text.attributes.identity.filter(|_| args.len() == 2) {
                let tree = self.scope.term(identity, Some(args[0]))?;
                (info.theory.identity, info.theory.collapses) = (Some(Box::new(tree)), text.attributes.collapses);
            }
            let op = self.scope.add_operator(info, &text.attributes, text.span);
            if text.attributes.idem && args.len() == 2 {
                self.assumptions.push(idempotence(op, args[0], text.span));
            }
        }
        Ok(true)
    }

    /// The base module with the imports and the declarations that change the signature.
    fn extension(&self) -> Fallible<Id<Module>> {
        let structural = || {
            self.declarations.iter().filter(|(_, is_structural)| *is_structural).map(|(declaration, _)| *declaration)
        };
        let imports =
            self.imports.iter().map(|import| format!("{:p} {} {:?}", import.module.get(), import.copies, import.alias));
        let texts = structural().filter_map(|declaration| match declaration {
            Declaration::Sorts(sorts) => Some(sorts.span.text().to_owned()),
            Declaration::Operators(operators) => Some(operators.span.text().to_owned()),
            _ => None,
        });
        let key = imports.chain(texts).collect::<Vec<String>>().join("\n");
        let mut extensions = self.base.flat().extensions.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        if let Some(&module) = extensions.get(&key) {
            return Ok(module);
        }
        let imports = std::iter::once(self.base.into()).chain(self.imports.iter().copied()).collect();
        let mut draft = Draft::new(Module { imports, ..Module::named(self.base.name) });
        for declaration in structural() {
            match declaration {
                Declaration::Sorts(sorts) => draft.declare_sorts(sorts)?,
                Declaration::Operators(operators) => draft.declare_operators(operators, &mut Vec::new())?,
                _ => {}
            }
        }
        let module = draft.seal()?;
        extensions.insert(key, module);
        Ok(module)
    }

    /// Reads the block again over its new signature. Its warnings have been given already.
    fn rebuild(&mut self) -> Fallible<()> {
        // An identity in the new module needs its constant there too.
        let needs_all = |(declaration, is_structural): &(&Declaration, bool)| {
            *is_structural && matches!(declaration, Declaration::Operators(text) if text.attributes.identity.is_some())
        };
        if self.declarations.iter().any(needs_all) {
            self.declarations.iter_mut().for_each(|(declaration, is_structural)| {
                *is_structural |= matches!(declaration, Declaration::Operators(_))
            });
        }
        self.scope = first_scope(self.extension()?, self.base, &self.lets);
        self.assumptions.clear();
        for index in 0..self.declarations.len() {
            let (declaration, is_structural) = self.declarations[index];
            if !is_structural && !self.overlay(declaration, &mut Vec::new())? {
                self.declarations[index].1 = true;
                return self.rebuild();
            }
        }
        (0..self.batches.len() - 1).try_for_each(|batch| self.assume(batch, &mut Vec::new()))
    }

    /// Parses a batch and puts it in front of the earlier ones.
    fn assume(&mut self, batch: usize, diagnostics: &mut Vec<Diagnostic>) -> Fallible<()> {
        let (mut new, mut first_error) = (Vec::with_capacity(self.batches[batch].len()), None);
        let own = Op(self.scope.flat.numbering.signature.ops.len() as u32);
        for text in &self.batches[batch] {
            match self.scope.rule(text, diagnostics) {
                Ok(axiom) => {
                    // An axiom that is there already keeps its place.
                    let is_own = axiom.lhs.any(&mut |tree| tree.op() >= Some(own));
                    let mut earlier =
                        self.assumptions.iter().chain(if is_own { &[] } else { self.scope.flat.axioms() });
                    new.extend(
                        Some(axiom)
                            .filter(|axiom| !axiom.labels.is_empty() || !earlier.any(|known| known.restates(axiom))),
                    );
                }
                Err(error) if first_error.is_none() => first_error = Some(error),
                Err(error) => diagnostics.push(error),
            }
        }
        new.append(&mut self.assumptions);
        self.assumptions = new;
        first_error.map_or(Ok(()), Err)
    }

    /// Parses the axioms that have been declared since the last reduction.
    pub fn end_batch(&mut self, diagnostics: &mut Vec<Diagnostic>) -> Fallible<()> {
        let last = self.batches.len() - 1;
        if self.batches[last].is_empty() {
            return Ok(());
        }
        self.batches.push(Vec::new());
        self.assume(last, diagnostics).inspect_err(|_| self.batches[last].clear())
    }

    /// The leaf of a reduction at `span`.
    pub fn leaf(&mut self, reduction: &Reduction, span: Span, diagnostics: &mut Vec<Diagnostic>) -> Fallible<Leaf> {
        self.end_batch(diagnostics)?;
        reduction_leaf(&self.scope, self.assumptions.clone(), reduction, span)
    }
}

/// The scope of `module`, which is or extends `base`, with the variables and lets of `base`.
fn first_scope(module: Id<Module>, base: Id<Module>, lets: &[(Name, Term)]) -> Scope<'static> {
    let (flat, mut scope) = (module.flat(), Scope::new(module.flat()));
    scope.variables = flat.variables(&base);
    let own = base.contents.get().into_iter().flat_map(|contents| &contents.lets);
    scope.lets = own.chain(lets).map(|(name, term)| (*name, flat.local(term))).collect();
    scope
}

/// A Boolean term must give `true`, unless it is a search or an `@expect` comment says otherwise.
pub(crate) fn reduction_leaf(
    scope: &Scope,
    assumptions: Vec<Axiom>,
    reduction: &Reduction,
    span: Span,
) -> Fallible<Leaf> {
    let variables = &mut OnTheFly::new();
    let (term, symbols) = (scope.term_with(reduction.term, None, variables)?, scope.symbols());
    let sort = symbols.sort_of(&term);
    let is_boolean = symbols.fits(sort, Sort::BOOL) || sort == symbols.kind(Sort::BOOL);
    let is_claim = is_boolean && term.op().is_none_or(|op| symbols.op(op).search.is_none());
    let expected = reduction.expect.map(|expect| scope.term_with(expect, Some(sort), variables)).transpose()?;
    let expected = expected.or(is_claim.then(|| Tree::boolean(true)));
    Ok(Leaf {
        method: reduction.method,
        added: scope.added.clone(),
        assumptions,
        expected,
        ..Leaf::reduction(span.origin(), term)
    })
}
