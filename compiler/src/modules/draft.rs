//! A module while its declarations are being read.

use std::sync::OnceLock;

use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Name, Relation, Variable};

use crate::mixfix::Scope;
use crate::modules::flat::{is_universal, unknown_sort};
use crate::modules::{
    Contents, Flat, Id, Import, Module, OpDeclaration, SortDeclaration, SortRef, prelude, sorts_named,
};
use crate::source::{Diagnostic, Fallible, Span};
use crate::syntax::ast::{Declaration, Denotation, OperatorsText, SortsText};

pub struct Draft {
    pub module: Module,
    /// All that it imports so far.
    pub visible: Vec<Id<Module>>,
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
            diagnostics.push(Diagnostic::warning(text.span, message));
        }
        fits
    })
}

impl Draft {
    pub fn new(module: Module) -> Draft {
        Draft { visible: module.imported(), module }
    }

    pub fn import(&mut self, import: Import) {
        self.module.imports.push(import);
        self.visible = self.module.imported();
    }

    fn candidates(&self, name: &str) -> Vec<Id<SortDeclaration>> {
        for import in &self.module.imports {
            if let Some(bare) = import.alias.and_then(|alias| name.strip_suffix(&*alias)?.strip_suffix('.')) {
                return sorts_named(&import.module.closure(), bare);
            }
        }
        let bare = name.strip_suffix(&*self.module.name).and_then(|rest| rest.strip_suffix('.')).unwrap_or(name);
        match self.module.sorts.iter().find(|sort| sort.name == name || sort.name == bare) {
            Some(&own) => vec![own],
            None => Some(sorts_named(&self.visible, name))
                .filter(|found| !found.is_empty())
                .unwrap_or_else(|| sorts_named(&self.visible, bare)),
        }
    }

    pub fn sort(&self, name: Span) -> Fallible<SortRef> {
        match (
            &self.candidates(name.text())[..],
            name.text().strip_prefix('?').map(|member| self.candidates(member)).as_deref(),
        ) {
            ([sort], _) => Ok((*sort).into()),
            ([], Some([sort])) => Ok(SortRef { sort: *sort, is_error: true }),
            ([], _) if is_universal(name.text()) => Ok(prelude::reserved_sort(Sort::ANY).into()),
            _ => Err(unknown_sort(&self.visible, &self.module.sorts, name)),
        }
    }

    /// The sort of this name that is visible, or else a new one.
    fn declare_sort(&mut self, name: Span, hidden: bool) -> Fallible<Id<SortDeclaration>> {
        match self.candidates(name.text())[..] {
            [sort] => return Ok(sort),
            [] => {}
            _ => return Err(unknown_sort(&self.visible, &[], name)),
        }
        let mut sort = SortDeclaration { name: name.name(), span: name, hidden, reserved: None, literals: None };
        if self.module.is_builtin {
            prelude::mark(&mut sort);
        }
        self.module.sorts.push(Id::new(sort));
        Ok(self.module.sorts[self.module.sorts.len() - 1])
    }

    pub fn declare_sorts(&mut self, text: &SortsText) -> Fallible<()> {
        for chain in &text.chains {
            let mut below: Vec<Id<SortDeclaration>> = Vec::new();
            for group in chain {
                let sorts =
                    group.iter().map(|&name| self.declare_sort(name, text.hidden)).collect::<Fallible<Vec<_>>>()?;
                for (&lower, &upper) in below.iter().flat_map(|lower| sorts.iter().map(move |upper| (lower, upper))) {
                    if lower.hidden != upper.hidden {
                        let message =
                            format!("of `{}` and `{}`, one is hidden and one is visible", lower.name, upper.name);
                        return Err(Diagnostic::error(text.span, message));
                    }
                    self.module.subsorts.push((lower, upper));
                }
                below = sorts;
            }
        }
        Ok(())
    }

    pub fn declare_operators(&mut self, text: &OperatorsText, diagnostics: &mut Vec<Diagnostic>) -> Fallible<()> {
        let args = text.args.iter().map(|&arg| self.sort(arg)).collect::<Fallible<Vec<SortRef>>>()?;
        let result =
            text.result.map_or_else(|| Ok(prelude::reserved_sort(Sort::BOOL).into()), |result| self.sort(result))?;
        if text.attributes.behavioural && args.iter().filter(|arg| arg.sort.hidden).count() > 1 {
            return Err(Diagnostic::error(text.span, "a behavioural operator takes only one hidden argument"));
        }
        let tight = match self.module.denotation {
            Some(Denotation::Tight) => true,
            Some(Denotation::Unstated) => text.attributes.constructor,
            _ => false,
        };
        for name in operator_declarations(text, diagnostics) {
            let (args, attributes, identity) = (args.clone(), text.attributes.clone(), OnceLock::new());
            self.module.ops.push(Id::new(OpDeclaration {
                name,
                span: text.span,
                args,
                result,
                attributes,
                tight,
                identity,
            }));
        }
        Ok(())
    }

    /// Completes the signature: checks it and parses the identities.
    pub fn seal(self) -> Fallible<Id<Module>> {
        let sorts: usize =
            self.visible.iter().map(|module| module.sorts.len()).sum::<usize>() + self.module.sorts.len();
        let ops: usize = self.visible.iter().map(|module| module.ops.len()).sum::<usize>() + self.module.ops.len();
        if sorts * 2 + 8 > Sort::LIMIT || ops * 2 > Op::LIMIT {
            return Err(Diagnostic::plain(format!(
                "`{}` has more than {} sorts or {} operators",
                self.module.name,
                Sort::LIMIT / 2 - 4,
                Op::LIMIT / 2
            )));
        }
        let module = Id::new(self.module);
        let with_identity = module.ops.iter().filter(|op| op.args.len() == 2 && op.identity.get().is_none());
        let mut with_identity = with_identity.filter_map(|op| Some((op, op.attributes.identity?))).peekable();
        if with_identity.peek().is_some() {
            // The flattened module holds the identities, so a throwaway one has to parse them.
            let flat = Flat::new(module);
            for (op, identity) in with_identity {
                let tree = Scope::new(&flat).term(identity, Some(flat.numbering.sort(op.args[0])))?;
                if !tree.is_ground() || tree.any(&mut |part| part.op() == Some(flat.numbering.ops[op])) {
                    return Err(Diagnostic::error(
                        identity,
                        "an identity can hold neither a variable nor its own operator",
                    ));
                }
                op.identity.get_or_init(|| flat.global(&tree));
            }
        }
        if !module.subsorts.is_empty() || module.imports.len() > 2 {
            check_order(module.flat())?;
        }
        Ok(module)
    }
}

fn check_order(flat: &Flat) -> Fallible<()> {
    let is_cycle = |(lower, upper): &&(Id<SortDeclaration>, Id<SortDeclaration>)| {
        flat.symbols().fits(flat.numbering.sort((*upper).into()), flat.numbering.sort((*lower).into()))
    };
    match flat.modules.iter().flat_map(|module| &module.subsorts).rfind(is_cycle) {
        None => Ok(()),
        Some((lower, upper)) => {
            let error = Diagnostic::error(lower.span, format!("the subsorts of `{}` form a cycle", flat.module.name));
            Err(error.label(upper.span, format!("`{}` is both above and below `{}`", upper.name, lower.name)))
        }
    }
}

pub(super) fn has_transitions(body: &[Declaration]) -> bool {
    body.iter()
        .any(|declaration| matches!(declaration, Declaration::Axiom(axiom) if axiom.relation == Relation::Transition))
}

/// Parses the variables, lets, macros and axioms of a body. Axioms come last, so they may use all the others.
pub(super) fn contents(flat: &Flat, body: &[Declaration], diagnostics: &mut Vec<Diagnostic>) -> Contents {
    let (mut scope, mut contents) = (Scope::new(flat), Contents::default());
    for declaration in body {
        let declared = match declaration {
            Declaration::Variables(names, sort) => scope.declare_variables(names, *sort, diagnostics),
            Declaration::Let(name, term) => scope.declare_let(*name, *term),
            Declaration::Macro(lhs, rhs) => scope
                .declare_macro(*lhs, *rhs)
                .map(|(lhs, rhs)| contents.macros.push((flat.global(&lhs), flat.global(&rhs)))),
            _ => Ok(()),
        };
        diagnostics.extend(declared.err());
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
