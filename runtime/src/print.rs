//! Terms in CafeOBJ syntax. Every mixfix application but the outermost is parenthesised, so that
//! the text parses back. Nothing here recurses: results can be millions deep.

use std::fmt::Write;

use smallvec::SmallVec;

use crate::heap::Term;
use crate::machine::Machine;
use crate::signature::{Op, OpInfo, Symbols};
use crate::tree::{Axiom, Class, Literal, Relation, Tree, Variable};

/// An undecided Boolean result is cut after this many monomials.
const MOST_MONOMIALS: usize = 64;
/// Shared subterms can make the text exponentially longer than the term; it is cut at this length.
const MOST_BYTES: usize = 1 << 29;

/// What the printer needs to know of one node.
pub(crate) enum Shape<N> {
    Leaf(Tree),
    App(Op, SmallVec<[N; 4]>),
    /// A unary operator, applied so many times.
    Tower(Op, u64, N),
}

enum Item<N> {
    Text(&'static str),
    Node(N),
    /// A comma, and then a node.
    Argument(N),
    /// A text, so many times.
    Repeated(&'static str, u32),
}

fn write_literal(literal: &Literal, out: &mut String) {
    let text = &*literal.text;
    let _ = match literal.class {
        Class::Number => write!(out, "{text}"),
        Class::Float => {
            let (digits, exponent) = text.split_once('e').unwrap_or((text, "0"));
            write!(out, "{digits}{}d{exponent}", if digits.contains('.') { "" } else { ".0" })
        }
        Class::Character => {
            match text.chars().next().filter(|&character| character.is_control() || " ()[]{},;".contains(character)) {
                Some(character) => write!(out, "'\\{}'", u32::from(character)),
                None => write!(out, "'{text}'"),
            }
        }
        Class::String => write!(out, "\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")),
        Class::Qid => write!(out, "'{text}"),
    };
}

/// The items of an application, with an associative one nested to the right.
fn lay_out<N: Copy>(name: &'static str, args: &[N], arity: usize, bare: bool, items: &mut Vec<Item<N>>) {
    let is_mixfix = name.contains('_');
    let levels = args.len() + 1 - arity;
    let mut closing: SmallVec<[&'static str; 4]> = SmallVec::new();
    for level in 0..levels {
        let mut pieces = name.split('_');
        if is_mixfix {
            items.push(Item::Text(if bare && level == 0 { "" } else { "(" }));
            items.push(Item::Text(pieces.next().unwrap_or_default()));
        } else {
            items.extend([Item::Text(name), Item::Text("(")]);
        }
        for &arg in &args[level..level + arity - 1] {
            items
                .extend([Item::Node(arg), Item::Text(if is_mixfix { pieces.next().unwrap_or_default() } else { "," })]);
        }
        closing.push(if bare && level == 0 && is_mixfix { "" } else { ")" });
        closing.extend(pieces.next().filter(|_| is_mixfix));
    }
    items.extend(args.last().map(|&last| Item::Node(last)));
    items.extend(closing.into_iter().rev().map(Item::Text));
}

/// Whether an application is written `name(a,b)`, with nothing to nest.
#[inline]
fn is_prefix(info: &OpInfo, count: usize) -> bool {
    count == info.arity() && !info.name.bytes().any(|byte| byte == b'_')
}

/// Writes the start of a prefix application, and leaves the rest to do. Closing brackets in a row share one item.
#[inline]
fn open_prefix<N: Copy>(name: &str, args: &[N], out: &mut String, pending: &mut Vec<Item<N>>) {
    out.push_str(name);
    out.push('(');
    match pending.last_mut() {
        Some(Item::Repeated(")", times)) => *times += 1,
        _ => pending.push(Item::Repeated(")", 1)),
    }
    pending.extend(args[1..].iter().rev().map(|&arg| Item::Argument(arg)));
    pending.push(Item::Node(args[0]));
}

/// Writes the start of a tower, and leaves the rest to do.
fn open_tower<N>(name: &'static str, height: u64, is_bare: bool, out: &mut String, pending: &mut Vec<Item<N>>) {
    let (before, after) = name.split_once('_').unwrap_or((name, ""));
    let is_mixfix = name.contains('_');
    let opening = if is_mixfix { format!("({before}") } else { format!("{name}(") };
    // A higher one is cut before it ends.
    let mut height = height.min((MOST_BYTES / opening.len() + 2) as u64) as u32;
    if is_bare && is_mixfix {
        out.push_str(before);
        pending.push(Item::Text(after));
        height -= 1;
    }
    out.push_str(&opening.repeat(height as usize));
    if after.is_empty() {
        pending.push(Item::Repeated(")", height));
    } else {
        (0..height).for_each(|_| pending.extend([Item::Text(")"), Item::Text(after)]));
    }
}

pub(crate) fn render<N: Copy>(symbols: Symbols, root: N, bare: bool, mut shape: impl FnMut(N) -> Shape<N>) -> String {
    let (mut out, mut pending) = (String::new(), vec![Item::Node(root)]);
    let mut declared: Vec<Variable> = Vec::new();
    while let Some(item) = pending.pop() {
        if out.len() > MOST_BYTES {
            return out + " ...";
        }
        if let Item::Argument(_) = item {
            out.push(',');
        }
        match item {
            Item::Text(text) => out.push_str(text),
            Item::Repeated(text, times) => (0..times).for_each(|_| out.push_str(text)),
            Item::Node(node) | Item::Argument(node) => match shape(node) {
                Shape::Tower(op, height, base) => {
                    let is_bare = bare && out.is_empty() && pending.is_empty();
                    open_tower(symbols.op(op).name.as_str(), height, is_bare, &mut out, &mut pending);
                    pending.push(Item::Node(base));
                }
                Shape::App(op, args) if args.is_empty() => out.push_str(symbols.op(op).name.as_str()),
                Shape::App(op, args) if is_prefix(symbols.op(op), args.len()) => {
                    open_prefix(symbols.op(op).name.as_str(), &args, &mut out, &mut pending);
                }
                Shape::App(op, args) => {
                    let (info, first) = (symbols.op(op), pending.len());
                    lay_out(
                        info.name.as_str(),
                        &args,
                        info.arity(),
                        bare && out.is_empty() && first == 0,
                        &mut pending,
                    );
                    pending[first..].reverse();
                }
                Shape::Leaf(Tree::Var(variable)) => {
                    out.push_str(variable.name.as_str());
                    if !declared.contains(&variable) {
                        declared.push(variable);
                        let _ = write!(out, ":{}", symbols.sort(variable.sort).name);
                    }
                }
                Shape::Leaf(Tree::Literal(literal)) => write_literal(&literal, &mut out),
                Shape::Leaf(Tree::SortName(sort)) => out.push_str(symbols.sort(sort).name.as_str()),
                Shape::Leaf(Tree::App(..)) => {}
            },
        }
    }
    out
}

impl Symbols<'_> {
    fn render_tree(&self, tree: &Tree, bare: bool) -> String {
        render(*self, tree, bare, |tree: &Tree| match tree {
            Tree::App(op, args) => Shape::App(*op, args.iter().collect()),
            _ => Shape::Leaf(tree.clone()),
        })
    }

    /// A term without outer parentheses.
    pub fn show(&self, tree: &Tree) -> String {
        self.render_tree(tree, true)
    }

    /// A term that is safe to put beside other words.
    pub fn show_operand(&self, tree: &Tree) -> String {
        self.render_tree(tree, false)
    }

    /// An axiom as it could be declared, with its final dot.
    pub fn show_axiom(&self, axiom: &Axiom) -> String {
        let (keyword, sign) = match axiom.relation {
            Relation::Equation => ("eq", "="),
            Relation::Behavioural => ("beq", "="),
            Relation::Transition => ("trans", "=>"),
        };
        let (lhs, rhs) = (self.show_operand(&axiom.lhs), self.show_operand(&axiom.rhs));
        match &axiom.condition {
            Some(condition) => format!("c{keyword} {lhs} {sign} {rhs} if {} .", self.show(condition)),
            None => format!("{keyword} {lhs} {sign} {rhs} ."),
        }
    }
}

impl Machine<'_> {
    fn render_term(&mut self, term: Term, bare: bool) -> String {
        render(self.symbols, term, bare, |term: Term| match self.leaf_tree(term) {
            Some(leaf) => Shape::Leaf(leaf),
            None => {
                let term = self.expand(term);
                Shape::App(self.op(term), SmallVec::from_slice(self.args(term)))
            }
        })
    }

    /// A term without outer parentheses. Only a huge undecided Boolean is cut short.
    pub fn show(&mut self, term: Term) -> String {
        if self.op(term) == Op::DECISION {
            let monomials = self.monomials(term, MOST_MONOMIALS + 1);
            if monomials.len() > MOST_MONOMIALS {
                let first = self.build(Op::XOR, &monomials[..MOST_MONOMIALS / 8]);
                return self.render_term(first, true) + " xor ...";
            }
        }
        self.render_term(term, true)
    }

    /// A term that is safe to put beside other words.
    pub fn show_operand(&mut self, term: Term) -> String {
        self.render_term(term, false)
    }

    /// A result as `(term):Sort`.
    pub fn show_sorted(&mut self, term: Term) -> String {
        let text = self.show(term);
        if self.op(term) == Op::VARIABLE {
            text
        } else {
            format!("({text}):{}", self.symbols.sort(self.sort(term)).name)
        }
    }
}
