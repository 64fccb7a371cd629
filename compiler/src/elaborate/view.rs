//! Reads a view into a morphism, and completes what it leaves unsaid.

use std::sync::Arc;

use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Name, Tree, Variable};

use crate::elaborate::morphism::{Image, Morphism};
use crate::elaborate::renaming::ops_named;
use crate::mixfix::Scope;
use crate::modules::{Flat, Id, Module, OpDeclaration, SortDeclaration, sorts_named};
use crate::source::{Diagnostic, Fallible, Span};
use crate::syntax::ast::Map;
use crate::syntax::operator_name;

/// The declared principal sort, or else the only sort that is not built in.
fn principal(module: &Id<Module>) -> Option<Id<SortDeclaration>> {
    let modules = module.closure();
    let counts = |other: &&Id<Module>| !other.is_builtin || *other == module || other.name == "TRIV";
    let mut sorts = modules.iter().filter(counts).flat_map(|module| &module.sorts).cloned();
    let only = sorts.next().filter(|_| sorts.next().is_none());
    let own = (module.sorts.len() == 1).then(|| module.sorts[0].clone());
    module.principal.clone().map(|principal| principal.sort).or(only).or(own.filter(|_| module.is_parameter))
}

struct View<'m> {
    morphism: &'m mut Morphism,
    theory: &'m Arc<Flat>,
    target: &'m Arc<Flat>,
    /// The modules of the theory that the target replaces.
    replaced: Vec<Id<Module>>,
    span: &'m Span,
}

/// Whether a view could map an operator from or to a search predicate.
fn may_mean_search(theory: &Id<Module>, maps: &[Map]) -> bool {
    let is_in_map =
        |map: &Map| matches!(map, Map::Operator(from, to) if from.text().contains("=>") || to.text().contains("=>"));
    let declares_one = |module: &Id<Module>| !module.is_builtin && module.ops.iter().any(|op| op.name.contains("=>"));
    maps.iter().any(is_in_map) || theory.closure().iter().any(declares_one)
}

/// Adds to `morphism` the binding of `parameter`, a parameter of `owner`, to `target`.
pub(super) fn bind(
    morphism: &mut Morphism,
    owner: &Id<Module>,
    parameter: &Id<Module>,
    target: &Id<Module>,
    maps: &[Map],
    span: &Span,
) -> Fallible<()> {
    let flatten = if may_mean_search(parameter, maps) { Flat::without_axioms } else { Flat::without_searches };
    let theory = &Arc::new(flatten(parameter));
    let flat = &Arc::new(flatten(target));
    let is_missing = |module: &&Id<Module>| {
        let is_shared = flat.modules.contains(module) || (module.is_builtin && module.name != "TRIV");
        *module == parameter || (!is_shared && !module.is_parameter && !morphism.modules.contains_key(*module))
    };
    let replaced = theory.modules.iter().filter(is_missing).cloned().collect();
    let mut view = View { morphism, theory, target: flat, replaced, span };
    view.map_sorts(maps)?;
    view.map_operators(owner, maps)?;
    let View { morphism, replaced, .. } = view;
    // The body may use what the theory imports, whether or not the argument does.
    let kept =
        parameter.imported().into_iter().filter(|module| !replaced.contains(module) && !flat.modules.contains(module));
    let kept: Vec<Id<Module>> = kept
        .filter(|module| {
            !morphism.modules.contains_key(module) && module.open_parameters().is_empty() && !module.is_parameter
        })
        .collect();
    let image = if kept.is_empty() {
        target.clone()
    } else {
        Module::joining(Name::fixed(""), kept.into_iter().chain([target.clone()]))
    };
    morphism.theories.insert(parameter.clone(), replaced.clone());
    morphism.modules.extend(replaced.into_iter().map(|module| (module, image.clone())));
    morphism.offered.extend(flat.modules.iter().flat_map(|module| &module.sorts).cloned());
    Ok(())
}

impl View<'_> {
    fn map_sorts(&mut self, maps: &[Map]) -> Fallible<()> {
        let mut images = Vec::new();
        for map in maps {
            if let Map::Sort(from, to) = map {
                let own = self.theory.module.sorts.iter().find(|sort| sort.name == from.text()).cloned();
                let from =
                    own.map_or_else(|| self.theory.sort(from).map(|sort| self.theory.global_sort(sort).sort), Ok)?;
                let own = self.target.module.sorts.iter().find(|sort| sort.name == to.text()).cloned();
                images.push((
                    from,
                    own.map_or_else(|| self.target.sort(to).map(|sort| self.target.global_sort(sort).sort), Ok)?,
                ));
            }
        }
        let principals = principal(&self.theory.module).zip(principal(&self.target.module));
        for module in self.replaced.clone() {
            let is_mapped = module.sorts.iter().any(|sort| images.iter().any(|(from, _)| from == sort));
            let mut missing = None;
            let mut found = Vec::new();
            for sort in module.sorts.iter().filter(|sort| images.iter().all(|(from, _)| from != *sort)) {
                let mut named = sorts_named(&self.target.modules, sort.name.as_str());
                named.sort_by_key(|other| (!self.target.module.sorts.contains(other), other.span != sort.span));
                let principal = principals.as_ref().filter(|pair| pair.0 == *sort).map(|pair| pair.1.clone());
                let renamed = || self.twin_sort(sort).filter(|_| module == self.theory.module || is_mapped);
                match principal.or(named.first().cloned()).or_else(renamed) {
                    Some(image) => found.push((sort.clone(), image)),
                    None => missing = Some(sort),
                }
            }
            match missing {
                None => images.extend(found),
                // A module that the theory imports and the argument knows nothing of simply stays.
                Some(_) if module != self.theory.module && !is_mapped => self.replaced.retain(|other| *other != module),
                Some(sort) => {
                    let error = Diagnostic::error(
                        self.span,
                        format!("`{}` has no sort for `{}`", self.target.module.name, sort.name),
                    );
                    return Err(error
                        .label(&sort.span, "")
                        .note(format!("map it with `{{ sort {} -> ... }}`", sort.name)));
                }
            }
        }
        self.morphism.images.extend(
            images.iter().filter(|(from, _)| self.theory.module.sorts.contains(from)).map(|pair| pair.1.clone()),
        );
        self.morphism.sorts.extend(images);
        Ok(())
    }

    /// The target's only copy of a sort, under whatever name.
    fn twin_sort(&self, sort: &SortDeclaration) -> Option<Id<SortDeclaration>> {
        let mut twins =
            self.target.modules.iter().flat_map(|module| &module.sorts).filter(|other| other.span == sort.span);
        twins.next().filter(|_| twins.next().is_none()).cloned()
    }

    /// The target's copy of an operator, under whatever name.
    fn twin(&self, op: &Id<OpDeclaration>) -> Option<Id<OpDeclaration>> {
        let declared = self.target.modules.iter().flat_map(|module| &module.ops);
        self.with_rank_of(
            op,
            declared.filter(|other| other.span == op.span && other.first_name == op.first_name).cloned().collect(),
        )
    }

    /// The operator of the target that has this name and the image of the rank of `op`.
    fn counterpart(&self, op: &Id<OpDeclaration>, name: &str) -> Option<Id<OpDeclaration>> {
        self.with_rank_of(op, ops_named(&self.target.modules, name))
    }

    fn with_rank_of(&self, op: &Id<OpDeclaration>, candidates: Vec<Id<OpDeclaration>>) -> Option<Id<OpDeclaration>> {
        let (numbering, symbols) = (&self.target.numbering, self.target.symbols());
        let image = |sort: &crate::modules::SortRef| numbering.sort(&self.morphism.sort(sort));
        let args: Vec<Sort> = op.args.iter().map(image).collect();
        let agrees = |wanted: Sort, given: Sort| wanted == Sort::ANY || symbols.kind(wanted) == symbols.kind(given);
        let fits = |other: &Id<OpDeclaration>| {
            other.args.len() == args.len()
                && other.args.iter().zip(&args).all(|(wanted, &given)| agrees(numbering.sort(wanted), given))
                && agrees(numbering.sort(&other.result), image(&op.result))
        };
        let found = candidates.into_iter().rfind(fits)?;
        Some(self.target.declaration(numbering.ops[&found], &args))
    }

    /// The variables that the view declares: in the theory, and in the target.
    fn variables(&self, maps: &[Map]) -> Fallible<[Vec<Variable>; 2]> {
        let mut variables = [Vec::new(), Vec::new()];
        for map in maps {
            let Map::Variables(names, sort) = map else { continue };
            let sort = self.theory.sort(sort)?;
            let image = self.target.numbering.sort(&self.morphism.sort(&self.theory.global_sort(sort)));
            for (own, sort) in variables.iter_mut().zip([sort, image]) {
                own.extend(names.iter().map(|name| Variable { name: name.name(), sort }));
            }
        }
        Ok(variables)
    }

    fn map_operators(&mut self, owner: &Id<Module>, maps: &[Map]) -> Fallible<()> {
        let declared: Vec<Id<OpDeclaration>> = self.replaced.iter().flat_map(|module| &module.ops).cloned().collect();
        let mut images: Vec<(Id<OpDeclaration>, Image)> = Vec::new();
        let variables = self.variables(maps)?;
        // Few views map to a term, and only those need the grammars.
        let mut scopes = None;
        for map in maps {
            let Map::Operator(from, to) = map else { continue };
            let mut sources = ops_named(&self.theory.modules, operator_name(from).as_str());
            if sources.iter().any(|op| declared.contains(op)) {
                sources.retain(|op| declared.contains(op));
            }
            let by_name = sources.iter().filter_map(|op| {
                Some((op.clone(), Image::Operator(self.counterpart(op, operator_name(to).as_str())?)))
            });
            let by_name: Vec<(Id<OpDeclaration>, Image)> = by_name.collect();
            if !by_name.is_empty() {
                images.extend(by_name);
            } else if sources.iter().any(|op| !op.args.is_empty()) {
                return Err(Diagnostic::error(
                    to,
                    format!(
                        "`{}` has no operator `{}` with the rank of `{}`",
                        self.target.module.name,
                        to.text(),
                        from.text()
                    ),
                ));
            } else {
                let scopes = scopes.get_or_insert_with(|| {
                    let mut scopes = [self.theory, self.target].map(|flat| Scope::new(flat.clone()));
                    scopes.iter_mut().zip(&variables).for_each(|(scope, own)| scope.variables.clone_from(own));
                    scopes
                });
                images.extend(self.map_to_term(owner, scopes, from, to)?);
            }
        }
        for op in &declared {
            let family = self.theory.numbering.ops[op];
            let is_sibling = |other: &Id<OpDeclaration>| {
                other == op || (self.theory.numbering.ops[other] == family && family != Op::EQUALS)
            };
            let image = images.iter().find(|(other, _)| is_sibling(other)).map(|found| found.1.clone());
            let image = image
                .or_else(|| self.counterpart(op, op.name.as_str()).or_else(|| self.twin(op)).map(Image::Operator))
                .or_else(|| self.literal(op))
                .or_else(|| self.identity_image(op, &images));
            let image =
                image.or_else(|| (family == Op::EQUALS).then(|| Image::Operator(super::prelude::reserved_op(family))));
            // Like the reference, ask for an image only of what the parameterised module uses.
            if image.is_none() && !self.is_used(owner, op) {
                continue;
            }
            let image = image.ok_or_else(|| {
                let error = Diagnostic::error(
                    self.span,
                    format!("`{}` has no operator for `{}`", self.target.module.name, op.name),
                );
                error.label(&op.span, "").note(format!("map it with `{{ op {} -> ... }}`", op.name.replace(' ', "")))
            });
            self.morphism.ops.insert(op.clone(), image?);
        }
        Ok(())
    }

    fn is_used(&self, owner: &Id<Module>, op: &Id<OpDeclaration>) -> bool {
        owner.closure().iter().filter(|module| !self.replaced.contains(module)).any(|module| {
            let macros = module
                .contents
                .get()
                .into_iter()
                .flat_map(|contents| &contents.macros)
                .flat_map(|(lhs, rhs)| [lhs, rhs]);
            let identities = module.identities().iter().map(|(_, identity)| identity);
            let mut terms = module.axioms().iter().flat_map(|axiom| axiom.terms()).chain(identities).chain(macros);
            terms.any(|term| term.any(&mut |part| part.op().as_ref() == Some(op)))
        })
    }

    /// The identity of an operator goes to the identity of that operator's image. `images` are those that the view states.
    fn identity_image(&self, constant: &Id<OpDeclaration>, images: &[(Id<OpDeclaration>, Image)]) -> Option<Image> {
        let identities = self.theory.modules.iter().flat_map(|module| module.identities());
        identities.filter(|(_, identity)| identity.op().as_ref() == Some(constant)).find_map(|(op, _)| {
            let image = match images.iter().find(|(source, _)| source == op) {
                Some((_, Image::Operator(image))) => image.clone(),
                _ => self.counterpart(op, op.name.as_str())?,
            };
            let identity = self.target.symbols().op(self.target.numbering.ops[&image]).theory.identity.as_ref()?;
            Some(Image::Term(Vec::new(), self.target.global(identity))).filter(|_| constant.args.is_empty())
        })
    }

    /// A constant such as `0` goes to the literal that is written alike.
    fn literal(&self, op: &Id<OpDeclaration>) -> Option<Image> {
        let literal =
            crate::mixfix::literals(self.target.symbols(), op.name.as_str()).pop().filter(|_| op.args.is_empty())?;
        Some(Image::Term(Vec::new(), Tree::Literal(literal)))
    }

    fn map_to_term(
        &mut self,
        owner: &Id<Module>,
        scopes: &[Scope; 2],
        from: &Span,
        to: &Span,
    ) -> Fallible<Option<(Id<OpDeclaration>, Image)>> {
        let (lhs, symbols) = (scopes[0].term(from, None)?, self.theory.symbols());
        let names: Option<Vec<Name>> = lhs.args().iter().map(|arg| Some(arg.variable()?.name)).collect();
        let (op, names) = lhs
            .op()
            .zip(names)
            .ok_or_else(|| Diagnostic::error(from, "a view maps an operator applied to variables"))?;
        let wanted = self.target.numbering.sort(&self.morphism.sort(&self.theory.global_sort(symbols.sort_of(&lhs))));
        let mut scope = scopes[1].clone();
        for variable in lhs.variables() {
            let sort = self.target.numbering.sort(&self.morphism.sort(&self.theory.global_sort(variable.sort)));
            scope.variables.insert(0, Variable { sort, ..variable });
        }
        let rhs = scope.term(to, Some(wanted))?;
        if let Some(unbound) = rhs.variables().iter().find(|variable| !names.contains(&variable.name)) {
            return Err(Diagnostic::error(to, format!("`{}` does not occur on the left", unbound.name)));
        }
        let (image, sorts) = (Image::Term(names, self.target.global(&rhs)), symbols.sorts_of(lhs.args()));
        if symbols.op(op).ranks[0].args.first() == Some(&Sort::ANY) {
            let (flat, declaration) = (Arc::new(Flat::without_axioms(owner)), self.theory.declaration(op, &sorts));
            let kind = flat.symbols().kind(flat.numbering.sort(&self.theory.global_sort(sorts[0])));
            self.morphism.polymorphic.push((flat.clone(), flat.numbering.ops[&declaration], kind, image));
            return Ok(None);
        }
        Ok(Some((self.theory.declaration(op, &sorts), image)))
    }
}
