//! The context of a reduction: a module, and what an `open` block has added to it.
//!
//! New operators and axioms lie over the module as data, so a block costs what it adds. Only
//! imports, sorts and overloads change the signature. They make a module of their own, which
//! blocks with the same such declarations share.

use std::borrow::Cow;
use std::sync::Arc;

use cafe_runtime::leaf::Leaf;
use cafe_runtime::signature::{Op, OpInfo, Sort};
use cafe_runtime::tree::{Axiom, Name, Relation, Tree};
use smallvec::SmallVec;

use crate::automata::Executable;
use crate::elaborate::draft::{Draft, operator_declarations, words_declared_by};
use crate::elaborate::sealing::identity_element;
use crate::elaborate::{Prepared, builtin};
use crate::mixfix::{OnTheFly, Scope};
use crate::modules::{Id, Import, Module, Provenance, Term, idempotence, operator_info};
use crate::source::{Diagnostic, Fallible, Span};
use crate::syntax::ast::{AxiomText, Declaration, OperatorsText, Reduction};

/// A declaration that is neither an import nor an axiom.
#[derive(Clone)]
struct Declared<'t> {
    text: Cow<'t, Declaration>,
    /// It changes the signature, so it cannot lie over the module.
    is_structural: bool,
}

/// A block that is read in one go borrows its text. One that stays open between commands owns it.
#[derive(Clone)]
pub struct Block<'t> {
    /// The module that was opened or selected.
    pub base: Arc<Prepared>,
    /// That module, or the extension of it that the block needs.
    pub flat: Arc<Executable>,
    pub scope: Scope,
    /// The axioms parsed so far; the first is tried first.
    pub assumptions: Vec<Axiom>,
    lets: Vec<(Name, Term)>,
    imports: Vec<Import>,
    declarations: Vec<Declared<'t>>,
    /// The axioms that have been parsed. A reduction ends a batch.
    batches: Vec<Vec<Cow<'t, AxiomText>>>,
    /// The axioms since the last reduction.
    pending: Vec<Cow<'t, AxiomText>>,
}

impl<'t> Block<'t> {
    /// `lets` are those that commands have given to the module.
    pub fn new(base: Arc<Prepared>, lets: Vec<(Name, Term)>) -> Block<'t> {
        Block {
            flat: base.executable().clone(),
            scope: first_scope(&base, &base.module, &lets),
            base,
            assumptions: Vec::new(),
            lets,
            imports: Vec::new(),
            declarations: Vec::new(),
            batches: Vec::new(),
            pending: Vec::new(),
        }
    }

    pub fn import(&mut self, import: Import) -> Fallible<()> {
        if self.flat.modules.contains(&import.module) && import.alias.is_none() {
            return Ok(());
        }
        self.imports.push(import);
        self.rebuild().inspect_err(|_| drop(self.imports.pop()))
    }

    /// Takes any declaration but an import. After an error, the block goes on without it.
    pub fn declare(&mut self, text: Cow<'t, Declaration>, diagnostics: &mut Vec<Diagnostic>) -> Fallible<()> {
        let text = match text {
            Cow::Borrowed(Declaration::Axiom(axiom)) => return self.state(Cow::Borrowed(axiom)),
            Cow::Owned(Declaration::Axiom(axiom)) => return self.state(Cow::Owned(*axiom)),
            other => other,
        };
        let overlaid = self.overlay(&text, diagnostics);
        let is_structural = !overlaid.inspect_err(|_| self.scope.lost_words.extend(words_declared_by(&text)))?;
        self.declarations.push(Declared { text, is_structural });
        if is_structural && let Err(error) = self.rebuild() {
            let lost = self.declarations.pop();
            self.scope.lost_words.extend(lost.iter().flat_map(|lost| words_declared_by(&lost.text)));
            return Err(error);
        }
        Ok(())
    }

    fn state(&mut self, axiom: Cow<'t, AxiomText>) -> Fallible<()> {
        let rewriting = (axiom.relation == Relation::Transition).then(|| builtin("RWL")).flatten();
        self.pending.push(axiom);
        rewriting.map_or(Ok(()), |module| self.import(module.into()))
    }

    /// Adds a declaration to the scope, unless it changes the signature.
    fn overlay(&mut self, declaration: &Declaration, diagnostics: &mut Vec<Diagnostic>) -> Fallible<bool> {
        match declaration {
            Declaration::Operators(text) => return self.add_operators(text, diagnostics),
            Declaration::Variables(names, sort) => {
                // A block's variable hides the module's.
                self.scope.variables.retain(|known| names.iter().all(|name| name.text() != known.name));
                self.scope.declare_variables(names, sort, diagnostics)?;
            }
            Declaration::Let(name, term) => self.scope.declare_let(name, term)?,
            Declaration::Macro(lhs, rhs) => drop(self.scope.declare_macro(lhs, rhs)?),
            Declaration::Sorts(_) | Declaration::Import(_) | Declaration::Axiom(_) => return Ok(false),
        }
        Ok(true)
    }

    /// The operator in scope that `info` would overload.
    fn overloaded(&self, info: &OpInfo) -> Option<&OpInfo> {
        let symbols = self.scope.symbols();
        let rank = info.top();
        let kinds = |info: &OpInfo| -> Vec<Sort> {
            info.top().args.iter().chain([&info.top().result]).map(|&sort| symbols.kind(sort)).collect()
        };
        let in_module = self.flat.numbering.family(info.name, &rank.args, rank.result).map(|op| symbols.op(op));
        in_module
            .or_else(|| self.scope.added.iter().find(|known| known.name == info.name && kinds(known) == kinds(info)))
    }

    fn add_operators(&mut self, text: &OperatorsText, diagnostics: &mut Vec<Diagnostic>) -> Fallible<bool> {
        let args = text.args.iter().map(|arg| self.scope.sort(arg)).collect::<Fallible<Vec<Sort>>>()?;
        let result = text.result.as_ref().map_or(Ok(Sort::BOOL), |result| self.scope.sort(result))?;
        for name in operator_declarations(text, diagnostics).collect::<SmallVec<[Name; 2]>>() {
            let mut info = operator_info(name, args.clone(), result, &text.attributes);
            // A block's constant hides a variable of that name, which would make an assumption universal.
            self.scope.variables.retain(|variable| !args.is_empty() || variable.name != name);
            let first_word = name.split(' ').find(|word| *word != "_");
            if first_word.is_none_or(|word| self.scope.knows(word)) {
                let known = self.overloaded(&info);
                let has_rank =
                    |known: &OpInfo| known.ranks.iter().any(|rank| rank.args == args && rank.result == result);
                let is_repeat = text.attributes == Default::default() && known.is_some_and(has_rank);
                if is_repeat || self.flat.numbering.is_equality(&info) {
                    continue;
                }
                if known.is_some() {
                    return Ok(false);
                }
            }
            if let Some(identity) = text.attributes.identity.as_ref().filter(|_| args.len() == 2) {
                info.theory.identity =
                    identity_element(&self.scope, identity, &args, result, diagnostics)?.map(Box::new);
                let is_two_sided = self.scope.symbols().kind(args[0]) == self.scope.symbols().kind(args[1]);
                info.theory.collapses = text.attributes.collapses && is_two_sided && info.theory.identity.is_some();
            }
            let op = self.scope.add_operator(info, &text.attributes, text.span.clone());
            if text.attributes.idem && args.len() == 2 {
                self.assumptions.push(idempotence(op, args[0], &text.span));
            }
        }
        Ok(true)
    }

    /// The base module with the imports and the declarations that change the signature.
    fn extension(&self) -> Fallible<Arc<Prepared>> {
        let structural =
            self.declarations.iter().filter(|declared| declared.is_structural).map(|declared| &*declared.text);
        let imports =
            self.imports.iter().map(|import| format!("{:p} {} {:?}", &*import.module, import.copies, import.alias));
        let texts = structural.clone().filter_map(|declaration| match declaration {
            Declaration::Sorts(sorts) => Some(sorts.span.text().to_owned()),
            Declaration::Operators(operators) => Some(operators.span.text().to_owned()),
            _ => None,
        });
        let key = imports.chain(texts).collect::<Vec<String>>().join("\n");
        self.base.extension(key, || {
            let base = &self.base.module;
            let imports = std::iter::once(base.clone().into()).chain(self.imports.iter().cloned()).collect();
            let mut draft = Draft::new(Module { imports, provenance: Provenance::Block, ..Module::named(base.name) });
            for declaration in structural {
                match declaration {
                    Declaration::Sorts(sorts) => draft.declare_sorts(sorts)?,
                    Declaration::Operators(operators) => draft.declare_operators(operators, &mut Vec::new())?,
                    _ => {}
                }
            }
            draft.seal(&mut Vec::new()).map(|(module, _)| module)
        })
    }

    /// Reads the block again over its new signature. Its warnings have been given already.
    fn rebuild(&mut self) -> Fallible<()> {
        // An identity in the new module needs its constant there too.
        let needs_all = |declared: &Declared| {
            declared.is_structural
                && matches!(&*declared.text, Declaration::Operators(text) if text.attributes.identity.is_some())
        };
        if self.declarations.iter().any(needs_all) {
            for declared in &mut self.declarations {
                declared.is_structural |= matches!(*declared.text, Declaration::Operators(_));
            }
        }
        let extension = self.extension()?;
        let old_scope = std::mem::replace(&mut self.scope, first_scope(&extension, &self.base.module, &self.lets));
        self.scope.lost_words = old_scope.lost_words;
        self.flat = extension.executable().clone();
        self.assumptions.clear();
        for (index, declared) in self.declarations.clone().iter().enumerate() {
            if !declared.is_structural && !self.overlay(&declared.text, &mut Vec::new())? {
                self.declarations[index].is_structural = true;
                return self.rebuild();
            }
        }
        let mut found = Vec::new();
        for batch in std::mem::take(&mut self.batches) {
            self.assume(batch, &mut found);
        }
        found.into_iter().find(|diagnostic| diagnostic.is_error).map_or(Ok(()), Err)
    }

    /// Whether it has needed no module of its own so far.
    pub fn lies_over_its_module(&self) -> bool {
        Arc::ptr_eq(&self.flat, self.base.executable())
    }

    /// Whether the block or the module says the same already. Such an axiom keeps its older place.
    pub fn has_already(&self, axiom: &Axiom) -> bool {
        let first_own = Op(self.flat.numbering.signature.ops.len() as u32);
        let is_about_own = axiom.lhs.any(&mut |tree| tree.op() >= Some(first_own));
        let in_module = if is_about_own { &[] } else { self.flat.axioms() };
        axiom.labels.is_empty() && self.assumptions.iter().chain(in_module).any(|known| known.restates(axiom))
    }

    /// Parses a batch and puts it in front of the earlier ones. An axiom with an error is left out.
    fn assume(&mut self, mut batch: Vec<Cow<'t, AxiomText>>, diagnostics: &mut Vec<Diagnostic>) {
        let mut new = Vec::with_capacity(batch.len() + self.assumptions.len());
        batch.retain(|text| match self.scope.rule(text, diagnostics) {
            Ok(axiom) => {
                new.extend((!self.has_already(&axiom)).then_some(axiom));
                true
            }
            Err(error) => {
                diagnostics.push(error);
                false
            }
        });
        new.append(&mut self.assumptions);
        self.assumptions = new;
        self.batches.push(batch);
    }

    /// Parses the axioms that have been declared since the last reduction, and tells whether all were right.
    pub fn end_batch(&mut self, diagnostics: &mut Vec<Diagnostic>) -> bool {
        let known = diagnostics.len();
        if !self.pending.is_empty() {
            let batch = std::mem::take(&mut self.pending);
            self.assume(batch, diagnostics);
        }
        !diagnostics[known..].iter().any(|diagnostic| diagnostic.is_error)
    }
}

/// The scope of `module`, which is or extends `base`, with the variables and lets of `base`.
fn first_scope(module: &Prepared, base: &Id<Module>, lets: &[(Name, Term)]) -> Scope {
    let mut scope = module.scope().clone();
    scope.variables = scope.flat.variables(base);
    let own = base.contents.get().into_iter().flat_map(|contents| &contents.lets);
    scope.lets = own.chain(lets).map(|(name, term)| (*name, scope.flat.local(term))).collect();
    scope
}

/// A Boolean term must give `true`, unless it is a search or an `@expect` comment says otherwise.
pub fn reduction_leaf(scope: &Scope, assumptions: Vec<Axiom>, reduction: &Reduction, span: &Span) -> Fallible<Leaf> {
    let variables = &mut OnTheFly::new();
    let term = scope.term_with(&reduction.term, None, variables)?;
    let symbols = scope.symbols();
    let sort = symbols.sort_of(&term);
    let is_boolean = symbols.fits(sort, Sort::BOOL) || sort == symbols.kind(Sort::BOOL);
    let is_claim = is_boolean && term.op().is_none_or(|op| symbols.op(op).search.is_none());
    let expected = match &reduction.expect {
        Some(expect) => Some(scope.term_with(expect, Some(sort), variables)?),
        None => is_claim.then(|| Tree::boolean(true)),
    };
    let added = scope.shared_operators();
    Ok(Leaf { method: reduction.method, added, assumptions, expected, ..Leaf::reduction(span.origin(), term) })
}
