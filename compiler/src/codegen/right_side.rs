//! Prints right sides and conditions as calls. `Machine::eval` is the same in process.

use cafe_runtime::code::{Expr, Guard, Slot, Usage, shortcut};
use cafe_runtime::heap::Term;
use cafe_runtime::signature::Op;
use cafe_runtime::tree::{Class, Tree};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use crate::codegen::{number, op_tokens, plans};

/// The code for a literal or an unbound variable.
pub(super) fn leaf(tree: &Tree) -> TokenStream {
    match tree {
        Tree::Literal(literal)
            if literal.class == Class::Number
                && let Ok(value) = literal.text.parse() =>
        {
            let value = Literal::i64_unsuffixed(value);
            quote!(m.integer(#value))
        }
        _ => {
            let tree = plans::leaf(tree);
            quote!(m.quote(&#tree))
        }
    }
}

fn constant(value: Term) -> TokenStream {
    if value == Term::TRUE { quote!(Term::TRUE) } else { quote!(Term::FALSE) }
}

pub(super) struct RightSide<'a> {
    usage: &'a [Usage],
    uses_array: bool,
    looping: Option<Op>,
    pub has_looped: bool,
    values: usize,
}

impl<'a> RightSide<'a> {
    pub fn new(usage: &'a [Usage], uses_array: bool, looping: Option<Op>) -> RightSide<'a> {
        RightSide { usage, uses_array, looping, has_looped: false, values: 0 }
    }

    fn slot(&self, slot: Slot) -> TokenStream {
        let (index, local) = (number(slot), format_ident!("t{slot}"));
        if self.uses_array { quote!(slots[#index]) } else { quote!(#local) }
    }

    /// Adds a `let` for `value` to `before`, and gives its name.
    fn bind(&mut self, value: TokenStream, before: &mut TokenStream) -> TokenStream {
        self.values += 1;
        let name = format_ident!("v{}", self.values);
        before.extend(quote!(let #name = #value;));
        quote!(#name)
    }

    /// Code that needs no machine and gives the value of `expr`, once `before` has run.
    fn value(&mut self, expr: &Expr, before: &mut TokenStream) -> TokenStream {
        let value = match expr {
            Expr::Var(slot) => return self.slot(*slot),
            Expr::Call(op @ (Op::TRUE | Op::FALSE), _) | Expr::Quote(op @ (Op::TRUE | Op::FALSE), _) => {
                return constant(Term::boolean(*op == Op::TRUE));
            }
            Expr::Force(slot) => {
                let slot = self.slot(*slot);
                quote!(m.force(#slot))
            }
            Expr::Shared(_) => return self.unreduced(expr, before),
            Expr::Leaf(tree) => leaf(tree),
            Expr::Call(op, args) => {
                let (op, args) = (op_tokens(*op), self.values(args, before));
                quote!(m.call(#op, &mut [#(#args),*]))
            }
            Expr::Quote(op, args) => {
                let (op, args) = (op_tokens(*op), self.values(args, before));
                quote!(m.build(#op, &[#(#args),*]))
            }
            Expr::If(parts) => {
                let (condition, then, otherwise) =
                    (self.value(&parts[0], before), self.block(&parts[1]), self.block(&parts[2]));
                let undecided = self.undecided(&condition, parts);
                quote!(match #condition { Term::TRUE => #then, Term::FALSE => #otherwise, _ => #undecided })
            }
            Expr::Shortcut(op, operands) => {
                let (first, mut inner) = (self.value(&operands[0], before), TokenStream::new());
                let (second, (operand, value)) =
                    (self.value(&operands[1], &mut inner), shortcut(*op).unwrap_or((Term::NONE, Term::NONE)));
                let (op, operand, value) = (op_tokens(*op), constant(operand), constant(value));
                quote!(if #first == #operand { #value } else { #inner m.call(#op, &mut [#first, #second]) })
            }
        };
        self.bind(value, before)
    }

    fn values(&mut self, exprs: &[Expr], before: &mut TokenStream) -> Vec<TokenStream> {
        exprs.iter().map(|expr| self.value(expr, before)).collect()
    }

    /// An `if` whose condition is neither true nor false keeps its branches unreduced.
    fn undecided(&mut self, condition: &TokenStream, parts: &[Expr; 3]) -> TokenStream {
        let mut before = TokenStream::new();
        let (then, otherwise) = (self.unreduced(&parts[1], &mut before), self.unreduced(&parts[2], &mut before));
        quote!({ #before m.call(Op::IF, &mut [#condition, #then, #otherwise]) })
    }

    fn unreduced(&mut self, expr: &Expr, before: &mut TokenStream) -> TokenStream {
        let (op, args) = match expr {
            Expr::Var(slot) | Expr::Shared(slot) | Expr::Force(slot) => {
                let slot = self.slot(*slot);
                return self.bind(quote!(m.known(#slot)), before);
            }
            Expr::Leaf(tree) => return self.bind(leaf(tree), before),
            Expr::Call(op, args) | Expr::Quote(op, args) => (*op, &args[..]),
            Expr::If(parts) => (Op::IF, &parts[..]),
            Expr::Shortcut(op, operands) => (*op, &operands[..]),
        };
        let (op, args): (_, Vec<TokenStream>) =
            (op_tokens(op), args.iter().map(|arg| self.unreduced(arg, before)).collect());
        self.bind(quote!(m.build(#op, &[#(#args),*])), before)
    }

    /// One Rust expression for the value.
    pub fn block(&mut self, expr: &Expr) -> TokenStream {
        let mut before = TokenStream::new();
        let value = self.value(expr, &mut before);
        if before.is_empty() { value } else { quote!({ #before #value }) }
    }

    /// A Rust expression that tests a condition of the axiom with this number.
    pub fn holds(&mut self, condition: &Expr, axiom: &Literal) -> TokenStream {
        let mut before = TokenStream::new();
        let value = self.value(condition, &mut before);
        quote!({ #before m.holds(#value, #axiom) })
    }

    pub fn guard(&mut self, guard: &Guard, axiom: &Literal) -> TokenStream {
        match guard {
            Guard::NotAllIdentity(set) => {
                let (slots, ops) =
                    (set.iter().map(|member| self.slot(member.0)), set.iter().map(|member| op_tokens(member.1)));
                quote!(false #(|| #slots != m.identity(#ops))*)
            }
            Guard::Otherwise(variables) => {
                let values = variables.iter().map(|&slot| self.slot(slot));
                quote!(m.may_default(&[#(#values),*]))
            }
            Guard::Uncomputed { redex, rank } => {
                let (redex, rank) = (self.block(redex), number(*rank));
                quote!({ let redex = #redex; !m.is_computed_below(redex, #rank) })
            }
            Guard::Holds(condition) => self.holds(condition, axiom),
            Guard::Matches(pattern, subject) => {
                let (pattern, subject) = (plans::pattern(pattern), self.block(subject));
                quote!({
                    static PLAN: LazyLock<Pattern> = LazyLock::new(|| #pattern);
                    let subject = #subject;
                    m.each_match(&PLAN, subject, slots, &mut |_, _| true)
                })
            }
        }
    }

    /// Statements that end the rule with its right side.
    pub fn conclusion(&mut self, expr: &Expr) -> TokenStream {
        let mut before = TokenStream::new();
        let last = match expr {
            Expr::Call(op, args) if self.usage[op.0 as usize].may_recur() => {
                let (loops, op, args) = (self.looping == Some(*op), op_tokens(*op), self.values(args, &mut before));
                self.has_looped |= loops;
                let again =
                    loops.then(|| quote!(if m.can_loop(#op) { args.copy_from_slice(&[#(#args),*]); continue; }));
                quote!(#again return m.tail(#op, &mut [#(#args),*]);)
            }
            Expr::If(parts) => {
                let (condition, then, otherwise) =
                    (self.value(&parts[0], &mut before), self.conclusion(&parts[1]), self.conclusion(&parts[2]));
                let undecided = self.undecided(&condition, parts);
                quote!(match #condition { Term::TRUE => { #then } Term::FALSE => { #otherwise } _ => return Step::done(#undecided) })
            }
            _ => {
                let value = self.value(expr, &mut before);
                quote!(return Step::done(#value);)
            }
        };
        quote!(#before #last)
    }
}
