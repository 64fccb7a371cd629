//! `show` and `describe`.

use cafe_runtime::signature::Op;
use cafe_runtime::tree::{Axiom, Relation};
use itertools::Itertools;

use crate::elaborate::Block;
use crate::modules::{Id, Import, Module, with_labels};
use crate::session::Session;
use crate::source::{Diagnostic, Fallible, Span, did_you_mean};
use crate::syntax::ast::{Denotation, Expression, Form};
use crate::syntax::{Words, as_written, operator_name};

/// The words that can follow `show`, beside the name of a module.
pub const SHOWN: [&str; 11] =
    ["sorts", "ops", "vars", "axioms", "eqs", "rules", "op", "sort", "modules", "term", "context"];

/// A module or a block, and those of its imports that are shown with it.
struct Subject {
    block: Block<'static>,
    modules: Vec<Id<Module>>,
}

fn indented(lines: Vec<String>) -> impl Iterator<Item = String> {
    lines.into_iter().map(|line| format!("  {line}"))
}

fn section(title: &str, lines: Vec<String>) -> Vec<String> {
    if lines.is_empty() {
        return lines;
    }
    std::iter::once(format!("{title} {{")).chain(indented(lines)).chain(["}".into()]).collect()
}

impl Subject {
    /// With `has_imports`, it has all imports but the built-in ones.
    fn new(block: Block<'static>, has_imports: bool) -> Subject {
        let is_own = |module: &Id<Module>| *module == block.base.module || *module == block.flat.module;
        let shown = block.flat.modules.iter().filter(|module| is_own(module) || (has_imports && !module.is_builtin));
        Subject { modules: shown.cloned().collect(), block }
    }

    fn sorts(&self) -> Vec<String> {
        let brackets =
            |hidden: bool, text: String| if hidden { format!("*[ {text} ]*") } else { format!("[ {text} ]") };
        let sorts = self.modules.iter().flat_map(|module| &module.sorts);
        let subsorts = self.modules.iter().flat_map(|module| &module.subsorts);
        let subsorts =
            subsorts.map(|(lower, upper)| brackets(lower.hidden, format!("{} < {}", lower.name, upper.name)));
        sorts.map(|sort| brackets(sort.hidden, sort.name.to_string())).chain(subsorts).collect()
    }

    fn added_operator(&self, index: usize) -> String {
        let symbols = self.block.scope.symbols();
        let info = &symbols.added[index];
        let args: String = info.top().args.iter().map(|&arg| format!(" {}", symbols.sort(arg).name)).collect();
        format!("op {} :{args} -> {}", as_written(&info.name), symbols.sort(info.top().result).name)
    }

    fn operators(&self) -> Vec<String> {
        let declared = self.modules.iter().flat_map(|module| &module.ops).map(|op| op.to_string());
        declared.chain((0..self.block.scope.added.len()).map(|index| self.added_operator(index))).collect()
    }

    fn variables(&self) -> Vec<String> {
        let scope = &self.block.scope;
        scope
            .variables
            .iter()
            .map(|variable| format!("var {} : {}", variable.name, scope.symbols().sort(variable.sort).name))
            .collect()
    }

    fn axioms(&self, is_wanted: impl Fn(&Axiom) -> bool) -> Vec<String> {
        let stated = self.modules.iter().flat_map(|module| module.axioms());
        let all = stated
            .map(|axiom| axiom.map(|term| self.block.flat.local(term)))
            .chain(self.block.assumptions.iter().cloned());
        all.filter(is_wanted).map(|axiom| with_labels(self.block.scope.symbols(), &axiom)).collect()
    }

    fn whole(&self) -> Vec<String> {
        let module = &self.block.base.module;
        let keyword = match module.denotation {
            Some(Denotation::Tight) => "module!",
            Some(Denotation::Loose) => "module*",
            _ => "module",
        };
        let import = |import: &Import| match import.module.is_parameter {
            true => format!("-- the parameter {}", import.module.name),
            false => format!("{} ({})", if import.copies { "using" } else { "including" }, import.module.name),
        };
        let body = [
            section("imports", module.imports.iter().map(import).collect()),
            section("signature", [self.sorts(), self.operators()].concat()),
            section("axioms", [self.variables(), self.axioms(|_| true)].concat()),
        ];
        let lines = section(&format!("{keyword} {}", module.name), body.concat());
        if lines.is_empty() { vec![format!("{keyword} {} {{ }}", module.name)] } else { lines }
    }

    /// The declarations and the axioms of the operators with this name.
    fn operator(&self, name: &Span) -> Fallible<Vec<String>> {
        let Block { flat, scope, assumptions, .. } = &self.block;
        let symbols = scope.symbols();
        let wanted = operator_name(name);
        let is_meant =
            |name: &str| name == &*wanted || name.split(' ').filter(|word| *word != "_").eq(wanted.split(' '));
        let ops: Vec<Op> = symbols.all_ops().filter(|(_, info)| is_meant(&info.name)).map(|(op, _)| op).collect();
        if ops.is_empty() {
            let hint = did_you_mean(&wanted, symbols.all_ops().map(|(_, info)| info.name.as_str()));
            return Err(Diagnostic::error(name, format!("unknown operator `{}`", name.text())).notes(hint));
        }
        let mut lines = Vec::new();
        for op in ops {
            lines.extend(flat.declarations(op).iter().map(|declaration| declaration.to_string()));
            lines
                .extend((op.0 as usize).checked_sub(flat.symbols().op_count()).map(|index| self.added_operator(index)));
            let own = assumptions.iter().chain(flat.axioms()).filter(|axiom| axiom.lhs.op() == Some(op));
            lines.extend(indented(own.map(|axiom| with_labels(symbols, axiom)).collect()));
        }
        Ok(lines)
    }

    /// The sorts around one, and the operators that give it.
    fn sort(&self, name: &Span) -> Fallible<Vec<String>> {
        let symbols = self.block.scope.symbols();
        let sort = self.block.scope.sort(name)?;
        let info = symbols.sort(sort);
        let below = symbols.sorts.iter().filter(|other| other.above.contains(&sort)).map(|other| other.name).join(" ");
        let above = info.above.iter().map(|&other| symbols.sort(other).name).join(" ");
        let mut lines = vec![format!("sort {}", info.name)];
        lines.extend((!below.is_empty()).then(|| format!("  subsorts: {below}")));
        lines.extend((!above.is_empty()).then(|| format!("  supersorts: {above}")));
        let all = self.block.flat.modules.iter().flat_map(|module| &module.ops);
        lines.extend(indented(
            all.filter(|op| self.block.flat.numbering.sort(&op.result) == sort).map(|op| op.to_string()).collect(),
        ));
        Ok(lines)
    }
}

impl Session {
    fn subject(&mut self, span: &Span, module: Option<Span>, has_imports: bool) -> Fallible<Subject> {
        let expression = module.map(|span| Expression { span, form: Form::Name });
        let mut block = self.context(expression.as_ref(), span)?;
        // The axioms of an open block get their messages at its next reduction.
        block.end_batch(&mut Vec::new());
        Ok(Subject::new(block, has_imports))
    }

    /// `line` has the words after the keyword. `describe` shows a module with its imports.
    pub(super) fn show(&mut self, span: &Span, line: &Span) -> Fallible<String> {
        let text =
            line.text().strip_suffix('.').filter(|rest| rest.is_empty() || rest.ends_with(' ')).unwrap_or(line.text());
        let words: Vec<&str> = Words::new(text).collect();
        let rest = |skipped: usize| Some(line.of_part(words.get(skipped)?).to(&line.of_part(words.last()?)));
        let lines = match words[..] {
            ["modules"] => self.library.module_names().map(String::from).sorted().dedup().collect(),
            ["context"] => vec![self.context_name().unwrap_or_else(|| "no module is selected".into())],
            ["term"] => vec![self.show_last_term(span)?],
            ["op", _, ..] => self.subject(span, None, true)?.operator(&rest(1).unwrap_or(line.clone()))?,
            ["sort", name] => self.subject(span, None, true)?.sort(&line.of_part(name))?,
            [part @ ("sorts" | "ops" | "vars" | "axioms" | "eqs" | "rules" | "trans"), ..] => {
                let subject = self.subject(span, rest(1), true)?;
                match part {
                    "sorts" => subject.sorts(),
                    "ops" => subject.operators(),
                    "vars" => subject.variables(),
                    "eqs" => subject.axioms(|axiom| axiom.relation != Relation::Transition),
                    "trans" => subject.axioms(|axiom| axiom.relation == Relation::Transition),
                    _ => subject.axioms(|_| true),
                }
            }
            [] | [_] | ["module" | "all", _] => {
                let has_imports = span.text().starts_with("desc") || words.first() == Some(&"all");
                let hint = format!("`show` takes a module, or one of: {}", SHOWN.join(", "));
                let subject = self.subject(span, words.last().map(|name| line.of_part(name)), has_imports);
                subject.map_err(|error| error.note(hint))?.whole()
            }
            _ => return Err(Diagnostic::error(line, "this cannot be shown")),
        };
        Ok(lines.join("\n"))
    }
}
