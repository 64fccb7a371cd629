//! Writes a script as PTcalc commands.
//!
//! The commands name no goal: each acts on the first open one, so they also run where `:init` makes no child.

use cafe_runtime::signature::{Op, OpInfo, Sort, Symbols};
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};

use crate::logic::{Names, Substitution};
use crate::prove::portable::restate_successors;
use crate::prove::script::{Instance, Membership, Script};

const WIDTH: usize = 110;
const MOST_INDENT: usize = 12;
const MOST_NAME_LENGTH: usize = 28;
const BUILT_IN_TACTICS: [&str; 9] = ["rd", "ct", "nf", "tc", "ip", "ca", "si", "cs", "arith"];

/// A term whose variables stand for constants, and so are shown without their sorts.
pub fn without_sorts(symbols: Symbols, tree: &Tree) -> String {
    let mut constants = Constants::new(symbols);
    let values: Substitution = tree.variables().into_iter().map(|own| (own, constants.named(own.name, own))).collect();
    constants.symbols().show(&values.apply(tree))
}

/// One `op` line for each sort of these constants.
pub fn declarations(symbols: Symbols, constants: &[Tree]) -> Vec<String> {
    let mut by_sort: Vec<(Sort, Vec<String>)> = Vec::new();
    for constant in constants {
        let sort = symbols.sort_of(constant);
        match by_sort.iter_mut().find(|(known, _)| *known == sort) {
            Some((_, names)) => names.push(symbols.show(constant)),
            None => by_sort.push((sort, vec![symbols.show(constant)])),
        }
    }
    let line = |(sort, names): (Sort, Vec<String>)| {
        let keyword = if names.len() == 1 { "op" } else { "ops" };
        format!("{keyword} {} : -> {} .", names.join(" "), symbols.sort(sort).name)
    };
    by_sort.into_iter().map(line).collect()
}

/// The constants that the proofs of one block use beside the block's own.
pub struct Constants<'s> {
    base: Symbols<'s>,
    added: Vec<OpInfo>,
    taken: Names,
    /// Those that must be declared, with the variable that each stands for.
    declared: Vec<(Variable, Tree)>,
}

impl<'s> Constants<'s> {
    pub fn new(base: Symbols<'s>) -> Constants<'s> {
        Constants { base, added: base.added.to_vec(), taken: Names::of_operators(base), declared: Vec::new() }
    }

    pub fn symbols(&self) -> Symbols<'_> {
        Symbols { signature: self.base.signature, added: &self.added }
    }

    /// Keeps a name from being given to a constant.
    pub fn reserve(&mut self, name: &str) {
        self.taken.reserve(name);
    }

    fn named(&mut self, name: Name, variable: Variable) -> Tree {
        self.added.push(OpInfo::plain(name, Vec::new(), variable.sort));
        Tree::constant(Op((self.base.signature.ops.len() + self.added.len() - 1) as u32))
    }

    /// The constant that `tc` makes of each variable.
    fn of_goal(&mut self, variables: &[Variable], mut taken: Names) -> Substitution {
        let mut constant = |&variable: &Variable| {
            let stem = format!("{}@{}", variable.name.to_uppercase(), self.base.sort(variable.sort).name);
            (variable, self.named(taken.primed(&stem), variable))
        };
        variables.iter().map(&mut constant).collect()
    }

    /// The declared constant for a variable that a split brings in.
    pub fn declare(&mut self, variable: Variable) -> Tree {
        if let Some((_, constant)) = self.declared.iter().find(|(known, _)| *known == variable) {
            return constant.clone();
        }
        let name = self.taken.primed(&variable.name.to_lowercase());
        let constant = self.named(name, variable);
        self.declared.push((variable, constant.clone()));
        constant
    }

    /// The names of the constants that must be declared.
    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.declared.iter().filter_map(|(_, constant)| Some(self.symbols().op(constant.op()?).name))
    }

    /// The `op` lines for those whose names pass a test.
    pub fn declarations(&self, is_wanted: impl Fn(Name) -> bool) -> Vec<String> {
        let wanted = self.declared.iter().zip(self.names()).filter(|&(_, name)| is_wanted(name));
        declarations(self.symbols(), &wanted.map(|((_, constant), _)| constant.clone()).collect::<Vec<Tree>>())
    }

    /// The script with constants for its variables. `values` are those of the statement's own.
    pub fn ground(&mut self, script: &Script, values: &Substitution) -> Script {
        let mut values = values.clone();
        script.visit(&mut |step| {
            let variables = match step {
                Script::Cases { cases, .. } => cases.iter().flat_map(|(pattern, _)| pattern.variables()).collect(),
                Script::Member { membership, .. } => membership.pattern.variables(),
                _ => Vec::new(),
            };
            for variable in variables {
                if values.get(variable).is_none() {
                    values.bind(variable, self.declare(variable));
                }
            }
        });
        script.map(&|tree| values.apply(tree))
    }
}

/// One sentence of a goal, with its script.
pub struct Part<'p> {
    /// The variables that are written in the sentence.
    pub variables: Vec<Variable>,
    /// The script's other variables, which stand for constants that are written in it.
    pub constants: &'p Substitution,
    pub script: &'p Script,
}

/// Whether the goals that each step leaves open all have the same script.
fn goes_alike(script: &Script) -> bool {
    let mut open = script.children().into_iter().filter(|child| **child != Script::Reduce);
    open.next().is_none_or(|first| open.all(|other| other == first) && goes_alike(first))
}

/// Writes the commands of one proof.
pub struct Printer<'p, 's> {
    constants: &'p mut Constants<'s>,
    /// The labelled axioms that `:init` can name.
    labelled: &'p [&'p Axiom],
    names: Names,
    /// The text of each tactic of the current sentence, with its name.
    defined: Vec<(String, Name)>,
    applications: Vec<String>,
}

impl<'p, 's> Printer<'p, 's> {
    /// `taken` are the names that the proof has defined already.
    pub fn new(constants: &'p mut Constants<'s>, labelled: &'p [&'p Axiom], taken: &[Name]) -> Printer<'p, 's> {
        let mut names = Names::default();
        BUILT_IN_TACTICS.iter().for_each(|name| names.reserve(name));
        taken.iter().for_each(|name| names.reserve(&name.to_lowercase()));
        Printer { constants, labelled, names, defined: Vec::new(), applications: Vec::new() }
    }

    /// The commands that close the first open goal, which has these sentences and operators with these names.
    pub fn commands(&mut self, parts: &[Part], in_use: Names) -> Vec<String> {
        let mut lines = Vec::new();
        match parts {
            [only] if only.variables.is_empty() => {}
            [only] if *only.script == Script::Reduce => return vec![":apply (tc rd-)".into()],
            _ => lines.push(":apply (tc)".into()),
        }
        for part in parts {
            let mut values = self.constants.of_goal(&part.variables, in_use.clone());
            part.constants.iter().for_each(|(variable, constant)| values.bind(*variable, constant.clone()));
            let script = self.constants.ground(part.script, &values);
            let script = restate_successors(self.constants.symbols(), &script);
            self.apply(&script, 0);
            lines.extend(self.defined.drain(..).map(|(text, name)| format!(":def {name} = {text}")));
            lines.append(&mut self.applications);
        }
        lines
    }

    /// One `:apply` that goes on while just one goal stays open, and then those of the goals that it leaves.
    fn apply(&mut self, mut script: &Script, depth: usize) {
        let indent = "  ".repeat(depth.min(MOST_INDENT));
        let mut tactics: Vec<String> = Vec::new();
        // Once the tactics act on several goals, no later `:apply` can go on for them all.
        let mut has_several = false;
        let open = loop {
            tactics.push(self.tactic(script));
            let (closed, open): (Vec<&Script>, Vec<&Script>) =
                script.children().into_iter().partition(|child| **child == Script::Reduce);
            if !closed.is_empty() {
                tactics.push("rd-".into());
            }
            let fits =
                indent.len() + tactics.iter().map(|name| name.len() + 1).sum::<usize>() < WIDTH - 2 * MOST_NAME_LENGTH;
            match open[..] {
                [first, ..] if has_several || (fits && open.len() == 1) => script = first,
                [first, ..] if fits && goes_alike(script) => (script, has_several) = (first, true),
                _ => break open,
            }
        };
        self.applications.push(format!("{indent}:apply ({})", tactics.join(" ")));
        let depth = depth + usize::from(open.len() > 1);
        let Script::Cases { cases, .. } = script else {
            return open.into_iter().for_each(|then| self.apply(then, depth));
        };
        for (pattern, then) in cases.iter().filter(|(_, then)| *then != Script::Reduce) {
            let indent = "  ".repeat(depth.min(MOST_INDENT));
            self.applications.push(format!("{indent}-- {}", self.constants.symbols().show(pattern)));
            self.apply(then, depth);
        }
    }

    /// The name of a script's first step, which is defined if it is new.
    fn tactic(&mut self, script: &Script) -> String {
        let symbols = self.constants.symbols();
        let equation =
            |lhs: &Tree, rhs: &Tree| format!("eq {} = {} .", symbols.show_operand(lhs), symbols.show_operand(rhs));
        let (text, words) = match script {
            Script::Reduce => return "rd-".into(),
            Script::Close(name) | Script::Tactic(name, _) => return (*name).into(),
            Script::Test { lhs, rhs, .. } => {
                let value =
                    if rhs.as_boolean().is_some() { String::new() } else { format!("is {}", symbols.show(rhs)) };
                (format!(":ctf {{ {} }}", equation(lhs, rhs)), format!("{} {value}", symbols.show(lhs)))
            }
            Script::Cases { subject, cases } => {
                let cases: Vec<String> = cases.iter().map(|(pattern, _)| equation(subject, pattern)).collect();
                let text = match cases.join(" ") {
                    short if short.len() <= WIDTH / 2 => format!(":csp {{ {short} }}"),
                    _ => format!(":csp {{\n  {}\n}}", cases.join("\n  ")),
                };
                (text, format!("cases {}", symbols.show(subject)))
            }
            Script::Member { membership: Membership { atom, bag, pattern }, .. } => {
                let cases = [equation(bag, pattern), equation(atom, &Tree::boolean(false))];
                (format!(":csp {{ {} }}", cases.join(" ")), symbols.show(atom))
            }
            Script::Use(instance, _) => self.instance(instance),
        };
        if let Some((_, name)) = self.defined.iter().find(|(known, _)| *known == text) {
            return name.to_string();
        }
        let stem = tactic_name(&words);
        let name = self.names.take(|attempt| if attempt == 1 { stem.clone() } else { format!("{stem}-{attempt}") });
        self.defined.push((text, name));
        name.to_string()
    }

    /// The text of an `:init`, and words for its name.
    fn instance(&self, instance: &Instance) -> (String, String) {
        let symbols = self.constants.symbols();
        let stated = instance.stated();
        let named = self.labelled.iter().find(|axiom| axiom.terms().eq(stated.terms()));
        let label = named.and_then(|axiom| axiom.labels.first());
        let lemma =
            label.map_or_else(|| format!("( {} )", show_statement(symbols, &stated)), |label| format!("[{label}]"));
        let binding = |(variable, value): &(Variable, Tree)| {
            format!("{}:{} <- {} ; ", variable.name, symbols.sort(variable.sort).name, symbols.show_operand(value))
        };
        let bindings: String = instance.bindings.iter().map(binding).collect();
        let text = match lemma.len() + bindings.len() {
            _ if bindings.is_empty() => format!(":init {lemma} ."),
            length if length + MOST_NAME_LENGTH < WIDTH => format!(":init {lemma} by {{ {bindings}}}"),
            _ => format!(":init {lemma}\n  by {{ {bindings}}}"),
        };
        let title = match (instance.lemma.labels.first(), instance.lemma.lhs.op()) {
            (Some(label), _) => label.to_string(),
            _ if instance.is_fact => format!("recall {}", symbols.show(&stated.lhs)),
            (None, Some(op)) if !op.is_connective() && op != Op::EQUALS => symbols.op(op).name.to_string(),
            (None, _) => "lemma".into(),
        };
        let values = instance.bindings.iter().map(|(_, value)| symbols.show(value));
        (text, values.fold(title, |words, value| words + " " + &value))
    }
}

/// An equation as it is declared. Each variable has its sort where it first occurs.
pub fn show_statement(symbols: Symbols, statement: &Axiom) -> String {
    let label = Axiom { labels: Vec::new(), ..statement.clone() };
    symbols.show_axiom(&label)
}

/// Lower-case words joined by `-`, without the sorts of constants and the state that all terms share.
pub fn tactic_name(text: &str) -> String {
    let spelt = [("<=", " le "), (">=", " ge "), ("<", " lt "), (">", " gt "), ("=", " is "), ("+", " plus ")];
    let text = spelt.iter().fold(text.to_lowercase(), |text, (sign, word)| text.replace(sign, word));
    let words = text.split(|character: char| !character.is_ascii_alphanumeric() && !"@#".contains(character));
    let words = words.filter_map(|word| word.split('@').next()).map(|word| word.replace('#', "-"));
    let mut name = String::new();
    for word in words.filter(|word| !word.is_empty() && word != "prev") {
        if !name.is_empty() && name.len() + word.len() >= MOST_NAME_LENGTH {
            break;
        }
        name += if name.is_empty() { "" } else { "-" };
        name += &word;
    }
    if name.starts_with(|first: char| first.is_ascii_alphabetic()) { name } else { format!("case-{name}") }
}
