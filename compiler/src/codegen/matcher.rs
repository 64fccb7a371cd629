//! Prints one decision tree as `match` code.

use cafe_runtime::code::{Guard, Route, Slot};
use cafe_runtime::signature::Op;
use cafe_runtime::tree::Relation;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use crate::automata::{Automata, Check, Node, Rule};
use crate::codegen::right_side::{RightSide, leaf};
use crate::codegen::{COMMENT, axiom_comment, number, one_line, op_tokens, plans};
use crate::modules::Flat;

struct Printer<'a> {
    flat: &'a Flat,
    automata: &'a Automata,
    relation: Relation,
    /// The operator, if its rules may loop in place of calling it last.
    looping: Option<Op>,
    has_looped: bool,
}

fn local(slot: Slot) -> proc_macro2::Ident {
    format_ident!("t{slot}")
}

/// The body of the function for an operator's rules, if it has any.
pub(super) fn body(flat: &Flat, automata: &Automata, relation: Relation, op: Op) -> Option<TokenStream> {
    let matcher = automata.matcher(relation, op)?;
    let can_loop = relation == Relation::Equation && automata.program.usage[op.0 as usize].route == Route::Plain;
    let mut printer = Printer { flat, automata, relation, looping: can_loop.then_some(op), has_looped: false };
    let (nodes, args) = (printer.nodes(&matcher.nodes), (0..matcher.arity).map(local));
    let load = quote!(let &mut [#(#args),*] = args else { return Step::STUCK };);
    Some(if printer.has_looped {
        quote!(loop { #load #nodes return Step::STUCK; })
    } else {
        quote!(#load #nodes Step::STUCK)
    })
}

impl Printer<'_> {
    fn nodes(&mut self, nodes: &[Node]) -> TokenStream {
        nodes.iter().map(|node| self.node(node)).collect()
    }

    fn node(&mut self, node: &Node) -> TokenStream {
        let (subject, arms) = match node {
            Node::Rule(rule) => return self.rule(rule),
            Node::Switch(slot, arms) => (local(*slot), arms),
        };
        let arms = arms.iter().map(|arm| {
            let (op, then) = (op_tokens(arm.op), self.nodes(&arm.then));
            let (slots, positions) = (arm.args.clone().map(local), (0..arm.args.len()).map(number));
            let comment = format!("{COMMENT}{}", one_line(self.automata.symbols().op(arm.op).name.as_str()));
            quote!(#[doc = #comment] #op => { #(let #slots = m.arg(#subject, #positions);)* #then })
        });
        quote!(match m.op(#subject) { #(#arms)* _ => {} })
    }

    fn rule(&mut self, rule: &Rule) -> TokenStream {
        let checks = rule.checks.iter().map(|check| match check {
            Check::Fits(slot, sort) => {
                let (term, sort) = (local(*slot), plans::sort(*sort));
                quote!(m.fits(#term, #sort))
            }
            Check::Equal(first, second) => {
                let (first, second) = (local(*first), local(*second));
                quote!(#first == #second)
            }
            Check::Is(slot, tree) => {
                let (term, value) = (local(*slot), leaf(tree));
                quote!(#term == #value)
            }
        });
        let comment = axiom_comment(self.flat, rule.number);
        let (checks, rest): (Vec<TokenStream>, _) = (checks.collect(), self.after_checks(rule));
        if checks.is_empty() {
            quote!({ #[doc = #comment] #rest })
        } else {
            quote!(#[doc = #comment] if #(#checks)&&* { #rest })
        }
    }

    fn after_checks(&mut self, rule: &Rule) -> TokenStream {
        let (body, axiom) = (&rule.body, number(rule.number));
        // The runtime's matcher binds variables in an array; without it they are locals.
        let uses_array = !rule.plans.is_empty()
            || body.gathers.is_some()
            || body.guards.iter().any(|guard| matches!(guard, Guard::Matches(..)));
        let mut code = RightSide::new(&self.automata.program.usage, uses_array, self.looping);
        let mut tests: Vec<TokenStream> = body.guards.iter().map(|guard| code.guard(guard, &axiom)).collect();
        let then = if self.relation == Relation::Transition {
            let condition =
                body.condition.as_ref().map_or_else(|| quote!(Term::TRUE), |condition| code.block(condition));
            let successor = code.block(&body.result);
            tests.push(quote!({
                let condition = #condition;
                m.wants(condition, #axiom) && { let successor = #successor; m.offer(successor, condition, #axiom) }
            }));
            quote!(return Step::ENOUGH;)
        } else if let Some(connective) = body.gathers.map(op_tokens) {
            tests.extend(body.condition.as_ref().map(|condition| code.holds(condition, &axiom)));
            let result = code.block(&body.result);
            tests.push(quote!({ let result = #result; total = m.join(#connective, total, result, #axiom); false }));
            quote!(return total;)
        } else {
            tests.extend(body.condition.as_ref().map(|condition| code.holds(condition, &axiom)));
            let result = code.conclusion(&body.result);
            quote!(m.fired(#axiom); #result)
        };
        self.has_looped |= code.has_looped;
        let test = match &tests[..] {
            [] => quote!(true),
            [only] => only.clone(),
            _ => quote!(#((#tests))&&*),
        };
        if !uses_array {
            return if tests.is_empty() { then } else { quote!(let applies = #test; if applies { #then }) };
        }
        let slots = (0..body.slots).map(|slot| {
            if slot < rule.filled {
                let slot = local(slot);
                quote!(#slot)
            } else {
                quote!(Term::NONE)
            }
        });
        let (patterns, subjects) = (rule.plans.iter().map(plans::pattern), rule.subjects.iter().copied().map(local));
        let total = body.gathers.map(|_| quote!(let mut total = Step::STUCK;));
        let has_total = body.gathers.map(|_| quote!(|| total != Step::STUCK));
        quote! {
            static PLANS: LazyLock<Vec<Pattern>> = LazyLock::new(|| vec![#(#patterns),*]);
            let slots = &mut [#(#slots),*];
            #total
            if m.solve(&PLANS, &[#(#subjects),*], slots, &mut |m, slots| #test) #has_total { #then }
        }
    }
}
