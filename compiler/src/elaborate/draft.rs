//! A module while its declarations are being read.

use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Name, Relation, Variable};

use crate::elaborate::prelude;
use crate::elaborate::sealing::checked_identities;
use crate::elaborate::visible::Visible;
use crate::mixfix::Scope;
use crate::modules::{
    Contents, Id, Import, Module, OpDeclaration, SortDeclaration, SortRef, is_universal, sorts_named, unknown_sort,
};
use crate::source::{Diagnostic, Fallible, Span};
use crate::syntax::ast::{Declaration, Denotation, OperatorsText, SortsText};

pub struct Draft {
    pub module: Module,
    /// All that it imports so far.
    pub visible: Visible,
    /// Its imports have joined subsorts that no module has had together.
    joins_subsorts: bool,
}

/// The names of a declaration that make operators. Like the reference, this warns of the others.
pub fn operator_declarations<'t>(
    text: &'t OperatorsText,
    diagnostics: &'t mut Vec<Diagnostic>,
) -> impl Iterator<Item = Name> + 't {
    text.names.iter().copied().filter(|name| {
        let places = name.bytes().filter(|&byte| byte == b'_').count();
        let fits = (places == 0 || places == text.args.len()) && *name != "_";
        if !fits {
            let message = format!("`{name}` is ignored: it has {places} places for {} arguments", text.args.len());
            diagnostics.push(Diagnostic::warning(&text.span, message));
        }
        fits
    })
}

/// The words that a declaration would have made known.
pub fn words_declared_by(declaration: &Declaration) -> Vec<Name> {
    match declaration {
        Declaration::Operators(text) => {
            let words = text.names.iter().flat_map(|name| name.split(' '));
            words.filter(|word| !matches!(*word, "_" | "(" | ")" | ",")).map(Name::new).collect()
        }
        Declaration::Variables(names, _) => names.iter().map(Span::name).collect(),
        Declaration::Let(name, _) => vec![name.name()],
        Declaration::Sorts(text) => text.chains.iter().flatten().flatten().map(Span::name).collect(),
        Declaration::Import(_) | Declaration::Axiom(_) | Declaration::Macro(..) => Vec::new(),
    }
}

impl Draft {
    pub fn new(mut module: Module) -> Draft {
        let imports = std::mem::take(&mut module.imports);
        let mut draft = Draft { module, visible: Visible::default(), joins_subsorts: false };
        imports.into_iter().for_each(|import| draft.import(import));
        draft
    }

    pub fn import(&mut self, import: Import) {
        let known = self.visible.modules.len();
        self.visible.add(&import.module);
        let adds_subsorts = self.visible.modules[known..].iter().any(|module| !module.subsorts.is_empty());
        self.joins_subsorts |= adds_subsorts && !self.module.imports.is_empty();
        self.module.imports.push(import);
    }

    /// Like [`Draft::import`], but takes over `earlier` if that has the modules that would result.
    pub fn import_reusing(&mut self, import: Import, earlier: &mut Visible) {
        if earlier.continues(&self.visible, &import.module) {
            self.visible = std::mem::take(earlier);
        }
        self.import(import);
    }

    fn candidates(&self, name: &str) -> Vec<Id<SortDeclaration>> {
        for import in &self.module.imports {
            if let Some(bare) = import.alias.and_then(|alias| name.strip_suffix(&*alias)?.strip_suffix('.')) {
                return sorts_named(&import.module.closure(), bare);
            }
        }
        let bare = name.strip_suffix(&*self.module.name).and_then(|rest| rest.strip_suffix('.')).unwrap_or(name);
        if let Some(own) = self.module.sorts.iter().find(|sort| sort.name == name || sort.name == bare) {
            return vec![own.clone()];
        }
        let found = self.visible.sorts_named(name);
        if found.is_empty() && bare != name { self.visible.sorts_named(bare) } else { found }
    }

    pub fn sort(&self, name: &Span) -> Fallible<SortRef> {
        let named = self.candidates(name.text());
        let members = name.text().strip_prefix('?').map(|member| self.candidates(member));
        match (&named[..], members.as_deref()) {
            ([sort], _) => Ok(sort.clone().into()),
            ([], Some([sort])) => Ok(SortRef { sort: sort.clone(), is_error: true }),
            ([], _) if is_universal(name.text()) => Ok(prelude::reserved_sort(Sort::ANY).into()),
            ([], _) if self.module.lost_words.contains(&name.name()) => Err(Diagnostic::follow_up()),
            _ => Err(unknown_sort(&self.visible.modules, &self.module.sorts, name)),
        }
    }

    /// The sort of this name that is visible, or else a new one.
    fn declare_sort(&mut self, name: &Span, hidden: bool) -> Fallible<Id<SortDeclaration>> {
        match &self.candidates(name.text())[..] {
            [sort] => return Ok(sort.clone()),
            [] => {}
            _ => return Err(unknown_sort(&self.visible.modules, &[], name)),
        }
        let mut sort =
            SortDeclaration { name: name.name(), span: name.clone(), hidden, reserved: None, literals: None };
        if self.module.is_builtin {
            prelude::mark(&mut sort);
        }
        let sort = Id::new(sort);
        self.module.sorts.push(sort.clone());
        Ok(sort)
    }

    pub fn declare_sorts(&mut self, text: &SortsText) -> Fallible<()> {
        for chain in &text.chains {
            let mut below: Vec<Id<SortDeclaration>> = Vec::new();
            for group in chain {
                let sorts =
                    group.iter().map(|name| self.declare_sort(name, text.hidden)).collect::<Fallible<Vec<_>>>()?;
                for (lower, upper) in below.iter().flat_map(|lower| sorts.iter().map(move |upper| (lower, upper))) {
                    if lower.hidden != upper.hidden {
                        let message =
                            format!("of `{}` and `{}`, one is hidden and one is visible", lower.name, upper.name);
                        return Err(Diagnostic::error(&text.span, message));
                    }
                    self.module.subsorts.push((lower.clone(), upper.clone()));
                }
                below = sorts;
            }
        }
        Ok(())
    }

    pub fn declare_operators(&mut self, text: &OperatorsText, diagnostics: &mut Vec<Diagnostic>) -> Fallible<()> {
        let args = text.args.iter().map(|arg| self.sort(arg)).collect::<Fallible<Vec<SortRef>>>()?;
        let result = match &text.result {
            Some(result) => self.sort(result)?,
            None => prelude::reserved_sort(Sort::BOOL).into(),
        };
        if text.attributes.behavioural && args.iter().filter(|arg| arg.sort.hidden).count() > 1 {
            return Err(Diagnostic::error(&text.span, "a behavioural operator takes only one hidden argument"));
        }
        let tight = match self.module.denotation {
            Some(Denotation::Tight) => true,
            Some(Denotation::Unstated) => text.attributes.constructor,
            _ => false,
        };
        for name in operator_declarations(text, diagnostics) {
            self.module.ops.push(Id::new(OpDeclaration {
                name,
                first_name: name,
                span: text.span.clone(),
                args: args.clone(),
                result: result.clone(),
                attributes: text.attributes.clone(),
                tight,
            }));
        }
        Ok(())
    }

    fn check_size(&self) -> Fallible<()> {
        let sorts = self.visible.sort_count + self.module.sorts.len();
        let ops = self.visible.op_count + self.module.ops.len();
        let most_sorts = Sort::LIMIT / 2 - 4;
        let most_ops = Op::LIMIT / 2;
        if sorts > most_sorts || ops > most_ops {
            let name = self.module.name;
            return Err(Diagnostic::plain(format!(
                "`{name}` has more than {most_sorts} sorts or {most_ops} operators"
            )));
        }
        Ok(())
    }

    /// Completes the signature: checks it and parses the identities. Gives the module, and what it imports.
    pub fn seal(self, diagnostics: &mut Vec<Diagnostic>) -> Fallible<(Id<Module>, Visible)> {
        self.check_size()?;
        let module = Id::new(self.module);
        let has_identities = module.ops.iter().any(|op| op.attributes.identity.is_some());
        if has_identities || !module.subsorts.is_empty() || self.joins_subsorts {
            // A cycle that only two imports make together may lie outside any excerpt.
            let visible = Some(&self.visible).filter(|_| !self.joins_subsorts);
            let identities = checked_identities(&module, visible, diagnostics)?;
            module.identities.get_or_init(|| identities);
        }
        Ok((module, self.visible))
    }
}

pub(super) fn has_transitions(body: &[Declaration]) -> bool {
    body.iter()
        .any(|declaration| matches!(declaration, Declaration::Axiom(axiom) if axiom.relation == Relation::Transition))
}

/// Parses the variables, lets, macros and axioms of a body. Axioms come last, so they may use all the others.
pub(super) fn contents(mut scope: Scope, body: &[Declaration], diagnostics: &mut Vec<Diagnostic>) -> Contents {
    let flat = scope.flat.clone();
    let mut contents = Contents::default();
    for declaration in body {
        let declared = match declaration {
            Declaration::Variables(names, sort) => scope.declare_variables(names, sort, diagnostics),
            Declaration::Let(name, term) => scope.declare_let(name, term),
            Declaration::Macro(lhs, rhs) => scope
                .declare_macro(lhs, rhs)
                .map(|(lhs, rhs)| contents.macros.push((flat.global(&lhs), flat.global(&rhs)))),
            _ => Ok(()),
        };
        if let Err(error) = declared {
            scope.lost_words.extend(words_declared_by(declaration));
            diagnostics.push(error);
        }
    }
    for declaration in body {
        if let Declaration::Axiom(text) = declaration {
            match scope.rule(text, diagnostics) {
                Ok(axiom) => contents.axioms.push(axiom.map(|tree| flat.global(tree))),
                Err(error) => diagnostics.push(error),
            }
        }
    }
    let global = |variable: &Variable| Variable { name: variable.name, sort: flat.global_sort(variable.sort) };
    contents.variables = scope.variables.iter().map(global).collect();
    contents.lets = scope.lets.iter().map(|(name, tree)| (*name, flat.global(tree))).collect();
    contents
}
