//! Prints the functions of direct evaluation as Rust.

use cafe_runtime::direct::{Operation, word};
use cafe_runtime::signature::Op;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use crate::automata::Automata;
use crate::automata::direct::{Arm, Branch, Key, Operand, Routine, Statement, Value};
use crate::codegen::{COMMENT, axiom_comment, number, one_line, op_tokens, plans};
use crate::modules::Flat;
use crate::plan::identifier;

struct Printer<'a> {
    flat: &'a Flat,
    automata: &'a Automata,
    op: Op,
    /// Whether the routine collects what it allocates. A cheap one allocates little.
    collects: bool,
    arity: u32,
    has_looped: bool,
}

fn register(index: u32) -> Ident {
    format_ident!("r{index}")
}

fn registers(count: u32) -> Vec<Ident> {
    (0..count).map(register).collect()
}

fn bits(value: impl Into<u64>) -> Literal {
    let value = value.into();
    if value < 256 { number(value) } else { format!("{value:#x}").parse().expect("it is a number") }
}

fn operand(operand: &Operand) -> TokenStream {
    match *operand {
        Operand::Register(index) => {
            let name = register(index);
            quote!(#name)
        }
        Operand::Constant(value) => {
            let value = bits(value);
            quote!(#value)
        }
    }
}

/// An operand whose type Rust could not infer from its use.
fn typed_operand(value: &Operand) -> TokenStream {
    let text = operand(value);
    if matches!(value, Operand::Constant(_)) { quote!((#text as Word)) } else { text }
}

/// The name of the function at a site of an operator.
fn name(automata: &Automata, op: Op, site: usize) -> Ident {
    let stem = identifier(&format!("f{} {}", op.0, automata.symbols().op(op).name));
    if site == 0 { format_ident!("{stem}") } else { format_ident!("{stem}__lazy{site}") }
}

/// The items of a module that has the functions for `ops`, with `run` to pick one and `OPS` to list them.
pub(super) fn items(flat: &Flat, automata: &Automata, ops: &[Op]) -> TokenStream {
    let (mut functions, mut arms) = (Vec::new(), Vec::new());
    for &op in ops {
        let definition = automata.definition(op).expect("only closed functions are printed");
        for (site, routine) in definition.routines.iter().enumerate() {
            let collects = site < definition.versions && !automata.program.usage[op.0 as usize].is_cheap;
            let mut printer = Printer { flat, automata, op, collects, arity: routine.arity, has_looped: false };
            let (name, args) = (name(automata, op, site), registers(routine.arity));
            functions.push(printer.function(&name, routine));
            let (op, site) = (op_tokens(op), number(site));
            arms.push(quote!((#op, #site, &[#(#args),*]) => #name(a, #(#args),*),));
        }
    }
    let ops = ops.iter().copied().map(op_tokens);
    quote! {
        use super::*;
        pub static OPS: &[Op] = &[#(#ops),*];
        pub fn run(a: &mut Arena, op: Op, site: u32, args: &[Word]) -> Word {
            match (op, site, args) { #(#arms)* _ => a.give_up() }
        }
        #(#functions)*
    }
}

impl Printer<'_> {
    fn function(&mut self, name: &Ident, routine: &Routine) -> TokenStream {
        let (statements, args) = (self.statements(&routine.statements), registers(routine.arity));
        let mark = self.collects.then(|| quote!(let mark = a.mark();));
        let (mutable, body) = match self.has_looped {
            true => (quote!(mut), quote!(loop { #statements a.give_up() })),
            false => (quote!(), quote!(#statements a.give_up())),
        };
        quote!(fn #name(a: &mut Arena, #(#mutable #args: Word),*) -> Word { #mark #body })
    }

    fn statements(&mut self, statements: &[Statement]) -> TokenStream {
        statements.iter().map(|statement| self.statement(statement)).collect()
    }

    fn statement(&mut self, statement: &Statement) -> TokenStream {
        match statement {
            Statement::Let(index, value) => {
                let (name, value) = (register(*index), self.value(value));
                quote!(let #name: Word = #value;)
            }
            Statement::Require(holds) => {
                let holds = operand(holds);
                quote!(if #holds == 0 { a.give_up() })
            }
            Statement::Count(axiom) => {
                let comment = axiom_comment(self.flat, *axiom);
                quote!(#[doc = #comment] a.count();)
            }
            Statement::Switch(subject, key, arms) => self.switch(subject, *key, arms),
            Statement::If(condition, then) => {
                let (condition, then) = (operand(condition), self.statements(then));
                quote!(if #condition != 0 { #then })
            }
            Statement::Return(result) => {
                let result = operand(result);
                if self.collects { quote!(return a.finish(mark, #result);) } else { quote!(return #result;) }
            }
            Statement::Repeat(args) => {
                self.has_looped = true;
                let (names, args) = (registers(self.arity), args.iter().map(operand));
                quote! {
                    [#(#names),*] = a.next_round(mark, [#(#args),*]);
                    continue;
                }
            }
        }
    }

    fn switch(&mut self, subject: &Operand, key: Key, arms: &[Arm]) -> TokenStream {
        let subject = typed_operand(subject);
        let key = match key {
            Key::Numeral => quote!(u32::from(#subject != 0)),
            Key::Tag(mask) => {
                let mask = bits(mask);
                quote!(#subject & #mask)
            }
            Key::Head => {
                let shift = number(word::HEAD_SHIFT);
                quote!(#subject >> #shift)
            }
        };
        let arms = arms.iter().map(|arm| {
            let comment = format!("{COMMENT}{}", one_line(&self.automata.symbols().op(arm.constructor).name));
            let (key, then) = (bits(arm.key), self.statements(&arm.statements));
            quote!(#[doc = #comment] #key => { #then })
        });
        quote!(match #key { #(#arms)* _ => {} })
    }

    fn branch(&mut self, branch: &Branch) -> TokenStream {
        let (statements, value) = (self.statements(&branch.statements), operand(&branch.value));
        quote!({ #statements #value })
    }

    fn value(&mut self, value: &Value) -> TokenStream {
        match value {
            Value::Copy(from) => operand(from),
            Value::Unpack(from, field) => {
                let (from, shift, mask) = (typed_operand(from), number(field.shift), bits(field.mask));
                quote!(#from >> #shift & #mask)
            }
            Value::Pack(tag, parts) => {
                let tag = bits(*tag);
                let shifts = parts.iter().map(|(_, shift)| number(*shift));
                let parts = parts.iter().map(|(part, _)| operand(part));
                quote!(#tag #(| #parts << #shifts)*)
            }
            Value::Field(node, index) => {
                let (node, index) = (operand(node), number(*index));
                quote!(a.field(#node, #index))
            }
            Value::Node(op, args) => {
                let (head, args) = (bits(word::head(*op, args.len())), args.iter().map(operand));
                quote!(a.node_of(#head, [#(#args),*]))
            }
            Value::Call(op, version, args) => self.call(*op, *version, args),
            Value::Delay(site, args) => {
                let (op, site, args) = (op_tokens(self.op), number(*site), args.iter().map(operand));
                quote!(a.delay(#op, #site, &[#(#args),*]))
            }
            Value::Force(lazy) => {
                let lazy = operand(lazy);
                quote!(a.force(#lazy))
            }
            Value::Operate(operation, left, right) => operate(*operation, left, right),
            Value::Fits(value, sort) => {
                let (value, sort) = (operand(value), plans::sort(*sort));
                quote!(a.fits(#value, #sort).into())
            }
            Value::Choose(condition, branches) => {
                let (condition, then) = (operand(condition), self.branch(&branches[0]));
                let otherwise = self.branch(&branches[1]);
                quote!(if #condition != 0 #then else #otherwise)
            }
        }
    }

    fn call(&self, op: Op, version: u32, args: &[Operand]) -> TokenStream {
        let (name, args) =
            (name(self.automata, op, version as usize), args.iter().map(operand).collect::<Vec<TokenStream>>());
        let plain = quote!(#name(a, #(#args),*));
        if self.automata.program.usage[op.0 as usize].is_cheap {
            return plain;
        }
        let op = op_tokens(op);
        quote!(if a.needs_care(#op) { a.call_with_care(#op, &[#(#args),*]) } else { #plain })
    }
}

fn operate(operation: Operation, left: &Operand, right: &Operand) -> TokenStream {
    let (name, left, right) = (format_ident!("{}", format!("{operation:?}")), operand(left), operand(right));
    quote!(a.operate(Operation::#name, #left, #right))
}
