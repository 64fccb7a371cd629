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
pub(crate) enum Shape {
    Leaf(Tree),
    App(Op),
    /// A unary operator, applied so many times to the one argument.
    Tower(Op, u64),
}

enum Item<N> {
    Text(&'static str),
    Node(N),
    /// A comma, and then a node.
    Argument(N),
    /// So many closing brackets.
    Closing(usize),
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

/// Closing brackets in a row share one item, so that a long list needs few.
#[inline]
fn close_later<N>(count: usize, pending: &mut Vec<Item<N>>) {
    match pending.last_mut() {
        Some(Item::Closing(more)) => *more += count,
        _ => pending.push(Item::Closing(count)),
    }
}

/// Writes the start of a tower, and leaves the rest to do.
fn open_tower<N>(name: &'static str, height: u64, is_bare: bool, out: &mut String, pending: &mut Vec<Item<N>>) {
    // A higher one is cut before it ends.
    let height = height.min((MOST_BYTES / name.len() + 1) as u64) as usize;
    let Some((before, after)) = name.split_once('_') else {
        for _ in 0..height {
            write_name(name, out);
            out.push('(');
        }
        return close_later(height, pending);
    };
    for level in 0..height {
        if level > 0 || !is_bare {
            out.push('(');
            close_later(1, pending);
        }
        out.push_str(before);
        pending.extend((!after.is_empty()).then_some(Item::Text(after)));
    }
}

fn write_leaf(symbols: Symbols, leaf: &Tree, declared: &mut Vec<Variable>, out: &mut String) {
    match leaf {
        Tree::Var(variable) => {
            out.push_str(variable.name.as_str());
            if !declared.contains(variable) {
                declared.push(*variable);
                let _ = write!(out, ":{}", symbols.sort(variable.sort).name);
            }
        }
        Tree::Literal(literal) => write_literal(literal, out),
        Tree::SortName(sort) => out.push_str(symbols.sort(*sort).name.as_str()),
        Tree::App(..) => {}
    }
}

/// A name of one letter, as most successors have, needs no call of `memcpy`.
#[inline(always)]
fn write_name(name: &str, out: &mut String) {
    match name.as_bytes() {
        &[only] if only.is_ascii() => out.push(only.into()),
        _ => out.push_str(name),
    }
}

/// Prints a term whose nodes are `N`. `shape` adds the arguments of a node to the list that it is given.
pub(crate) fn render<N: Copy>(
    symbols: Symbols,
    root: N,
    bare: bool,
    mut shape: impl FnMut(N, &mut Vec<N>) -> Shape,
) -> String {
    let (mut out, mut pending, mut args) = (String::new(), vec![Item::Node(root)], Vec::new());
    let mut declared: Vec<Variable> = Vec::new();
    while let Some(item) = pending.pop() {
        let mut next = match item {
            Item::Text(text) => {
                out.push_str(text);
                None
            }
            Item::Closing(count) => {
                (0..count).for_each(|_| out.push(')'));
                None
            }
            Item::Argument(node) => {
                out.push(',');
                Some(node)
            }
            Item::Node(node) => Some(node),
        };
        while let Some(node) = next.take() {
            if out.len() > MOST_BYTES {
                return out + " ...";
            }
            let is_bare = bare && out.is_empty() && pending.is_empty();
            args.clear();
            match shape(node, &mut args) {
                Shape::App(op) if args.is_empty() => write_name(&symbols.op(op).name, &mut out),
                Shape::App(op) if is_prefix(symbols.op(op), args.len()) => {
                    write_name(&symbols.op(op).name, &mut out);
                    out.push('(');
                    close_later(1, &mut pending);
                    args[1..].iter().rev().for_each(|&arg| pending.push(Item::Argument(arg)));
                    next = Some(args[0]);
                }
                Shape::App(op) => {
                    let (info, first) = (symbols.op(op), pending.len());
                    lay_out(info.name.as_str(), &args, info.arity(), is_bare, &mut pending);
                    pending[first..].reverse();
                }
                Shape::Tower(op, height) => {
                    open_tower(symbols.op(op).name.as_str(), height, is_bare, &mut out, &mut pending);
                    next = Some(args[0]);
                }
                Shape::Leaf(leaf) => write_leaf(symbols, &leaf, &mut declared, &mut out),
            }
        }
    }
    out
}

impl Symbols<'_> {
    fn render_tree(&self, tree: &Tree, bare: bool) -> String {
        render(*self, tree, bare, |tree: &Tree, args| {
            args.extend(tree.args());
            tree.op().map_or_else(|| Shape::Leaf(tree.clone()), Shape::App)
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
        render(self.symbols, term, bare, |term: Term, args| match self.leaf_tree(term) {
            Some(leaf) => Shape::Leaf(leaf),
            None => {
                let term = self.expand(term);
                args.extend_from_slice(self.args(term));
                Shape::App(self.op(term))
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
