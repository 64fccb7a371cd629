//! What each operator is to direct evaluation, and how the values of each kind are laid out.

use crate::code::{Program, Route, Usage};
use crate::direct::word::{self, MOST_ARGUMENTS, UNBOXED_BITS};
use crate::direct::{Operation, Word};
use crate::signature::{Builtin, LiteralSort, Op, OpInfo, Signature, Sort};
use crate::tree::{Class, Tree};

/// Deeper nests of finite types than this are boxed.
const MOST_NESTING: usize = 64;

/// Where one argument lies in a packed value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Field {
    pub shift: u32,
    pub mask: Word,
}

/// How a constructor makes its value.
#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    Zero,
    Successor,
    /// The tag in the low bits, and the arguments above it.
    Packed {
        tag: Word,
        fields: Vec<Field>,
    },
    /// A constant, or a node in the arena.
    Boxed {
        head: Word,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    /// Free, with one declaration and no equations.
    Constructor(Form),
    /// Free, with one declaration and the default strategy.
    Function,
    /// A built-in operation that needs all its arguments. An associative one may have more than two.
    Operation(Operation),
    /// `==`, or with `negated` `=/=`.
    Same {
        negated: bool,
    },
    /// A connective whose value is `value` if its first operand is `operand`, and else its second operand.
    Shortcut {
        operand: Word,
        value: Word,
    },
    If,
    /// Only the machine can reduce it.
    Unsupported,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    /// One constant and one successor: the number of successors.
    Numeral,
    /// Few enough values to fit a word.
    Packed {
        tag_bits: u32,
        bits: u32,
    },
    Boxed,
}

/// The values of one connected component of sorts.
#[derive(Clone, Debug)]
pub struct Kind {
    pub layout: Layout,
    /// In the order of their tags; for a numeral, zero first.
    pub constructors: Vec<Op>,
    /// Different values are different in every model, so that `==` and `owise` raise no doubt.
    pub is_tight: bool,
}

pub struct Roles {
    by_op: Vec<Role>,
    /// By the error sort of the kind.
    kinds: Vec<Kind>,
    /// The kind of the integer literals.
    pub integers: Option<Sort>,
}

fn is_first_order(info: &OpInfo) -> bool {
    let [rank] = &info.ranks[..] else { return false };
    let is_polymorphic = rank.result == Sort::ANY || rank.args.contains(&Sort::ANY);
    info.theory.is_free() && !is_polymorphic && rank.args.len() <= MOST_ARGUMENTS
}

fn mask(bits: u32) -> Word {
    (1 << bits) - 1
}

impl Roles {
    pub fn new(program: &Program) -> Roles {
        let signature = &program.signature;
        let booleans = signature.kind(Sort::BOOL);
        let positive = signature.literals[LiteralSort::Positive as usize];
        let integers = Some(signature.kind(positive)).filter(|&kind| positive != Sort::ANY && kind != booleans);
        let empty = Kind { layout: Layout::Boxed, constructors: Vec::new(), is_tight: true };
        let mut roles = Roles { by_op: Vec::new(), kinds: vec![empty; signature.sorts.len()], integers };

        roles.kinds[booleans.0 as usize].constructors = vec![Op::FALSE, Op::TRUE];
        for (index, (info, usage)) in signature.ops.iter().zip(&program.usage).enumerate() {
            let kind = signature.kind(info.top().result);
            let is_constructor = usage.route == Route::Inert && is_first_order(info);
            if is_constructor && index >= Op::RESERVED as usize && kind != booleans {
                roles.kinds[kind.0 as usize].constructors.push(Op(index as u32));
            }
            roles.by_op.push(roles.defined_role(program, info, usage));
        }
        let mut is_visited = vec![false; roles.kinds.len()];
        for index in 0..roles.kinds.len() {
            roles.lay_out(signature, Sort(index as u32), &mut is_visited, 0);
        }
        roles.find_loose_kinds(signature);
        roles
    }

    pub fn of(&self, op: Op) -> &Role {
        self.by_op.get(op.0 as usize).unwrap_or(&Role::Unsupported)
    }

    /// The values of a kind, which is given by its error sort.
    pub fn kind(&self, kind: Sort) -> &Kind {
        &self.kinds[kind.0 as usize]
    }

    /// The word for an integer literal that fits one.
    pub fn literal(&self, tree: &Tree) -> Option<Word> {
        match tree {
            Tree::Literal(literal) if literal.class == Class::Number && self.integers.is_some() => {
                word::from_integer(literal.text.parse().ok()?)
            }
            _ => None,
        }
    }

    /// The role of an operator that is no constructor.
    fn defined_role(&self, program: &Program, info: &OpInfo, usage: &Usage) -> Role {
        if usage.route == Route::Plain {
            return if is_first_order(info) { Role::Function } else { Role::Unsupported };
        }
        let rewrites_formulas = program.usage[Op::POLYNOMIAL.0 as usize].equations;
        let Some(builtin) = info.builtin.or(info.tag).filter(|_| !usage.has_user_rules) else {
            return Role::Unsupported;
        };
        let is_integer = |sort: &Sort| Some(program.signature.kind(*sort)) == self.integers;
        match builtin {
            Builtin::If => Role::If,
            // `===` compares its arguments unreduced.
            Builtin::Same | Builtin::Differs if info.strategy.is_some() => Role::Unsupported,
            Builtin::Same => Role::Same { negated: false },
            Builtin::Differs => Role::Same { negated: true },
            _ if rewrites_formulas => Role::Unsupported,
            Builtin::And | Builtin::AndAlso | Builtin::Conjoin => {
                Role::Shortcut { operand: word::FALSE, value: word::FALSE }
            }
            Builtin::Or | Builtin::OrElse => Role::Shortcut { operand: word::TRUE, value: word::TRUE },
            Builtin::Implies => Role::Shortcut { operand: word::FALSE, value: word::TRUE },
            Builtin::Not => Role::Operation(Operation::Not),
            Builtin::Xor => Role::Operation(Operation::Xor),
            Builtin::Iff => Role::Operation(Operation::Identical),
            _ if info.top().args.iter().all(is_integer) => {
                Operation::on_integers(builtin).map_or(Role::Unsupported, Role::Operation)
            }
            _ => Role::Unsupported,
        }
    }

    /// Chooses the layout of a kind, after those of its parts. One that is met again meanwhile stays boxed.
    fn lay_out(&mut self, signature: &Signature, kind: Sort, is_visited: &mut [bool], depth: usize) {
        if depth > MOST_NESTING || std::mem::replace(&mut is_visited[kind.0 as usize], true) {
            return;
        }
        let mut constructors = std::mem::take(&mut self.kinds[kind.0 as usize].constructors);
        let parts = |op: Op| -> Vec<Sort> {
            signature.ops[op.0 as usize].top().args.iter().map(|&sort| signature.kind(sort)).collect()
        };
        for part in constructors.iter().flat_map(|&op| parts(op)) {
            self.lay_out(signature, part, is_visited, depth + 1);
        }
        constructors.sort_by_key(|&op| signature.ops[op.0 as usize].arity());

        let tag_bits = constructors.len().next_power_of_two().trailing_zeros();
        let width = |op: &Op| parts(*op).iter().map(|&part| self.packed_bits(part)).sum::<Option<u32>>();
        let widest = constructors.iter().try_fold(0, |widest, op| Some(width(op)?.max(widest)));
        let layout = match (&constructors[..], widest) {
            _ if Some(kind) == self.integers => Layout::Boxed,
            (&[zero, successor], _) if parts(zero).is_empty() && parts(successor) == [kind] => Layout::Numeral,
            (_, Some(widest)) if tag_bits + widest <= UNBOXED_BITS => {
                Layout::Packed { tag_bits, bits: tag_bits + widest }
            }
            _ => Layout::Boxed,
        };
        for (tag, &op) in constructors.iter().enumerate() {
            let form = match layout {
                Layout::Numeral if tag == 0 => Form::Zero,
                Layout::Numeral => Form::Successor,
                Layout::Packed { .. } => Form::Packed { tag: tag as Word, fields: self.fields(&parts(op), tag_bits) },
                Layout::Boxed => Form::Boxed { head: word::head(op, parts(op).len()) },
            };
            self.by_op[op.0 as usize] = Role::Constructor(form);
        }
        self.kinds[kind.0 as usize] = Kind { layout, constructors, is_tight: true };
    }

    fn packed_bits(&self, kind: Sort) -> Option<u32> {
        match self.kind(kind).layout {
            Layout::Packed { bits, .. } => Some(bits),
            Layout::Numeral | Layout::Boxed => None,
        }
    }

    /// Lays packed parts side by side, from the bit `shift` on.
    fn fields(&self, parts: &[Sort], mut shift: u32) -> Vec<Field> {
        let mut fields = Vec::new();
        for bits in parts.iter().filter_map(|&part| self.packed_bits(part)) {
            fields.push(Field { shift, mask: mask(bits) });
            shift += bits;
        }
        fields
    }

    /// Marks the kinds whose values may hold an operator of a loose module.
    fn find_loose_kinds(&mut self, signature: &Signature) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for index in 0..self.kinds.len() {
                let is_tight = |op: &Op| {
                    let info = &signature.ops[op.0 as usize];
                    info.tight && info.top().args.iter().all(|&sort| self.kind(signature.kind(sort)).is_tight)
                };
                if self.kinds[index].is_tight && !self.kinds[index].constructors.iter().all(is_tight) {
                    self.kinds[index].is_tight = false;
                    has_changed = true;
                }
            }
        }
    }

    /// The top constructor of a value of this kind; none for an integer.
    #[inline]
    pub(super) fn constructor(&self, value: Word, kind: Sort) -> Option<Op> {
        let Kind { layout, constructors, .. } = self.kind(kind);
        match *layout {
            Layout::Numeral => Some(constructors[usize::from(value != 0)]),
            Layout::Packed { tag_bits, .. } => Some(constructors[(value & mask(tag_bits)) as usize]),
            Layout::Boxed => (value >= word::CONSTANT).then(|| word::op(value)),
        }
    }
}

impl Form {
    /// The value of the constructor on these arguments, unless that is a node.
    pub fn unboxed(&self, args: &[Word]) -> Option<Word> {
        match self {
            Form::Zero => Some(0),
            Form::Successor => Some(args[0] + 1).filter(|&count| count < word::CONSTANT),
            Form::Packed { tag, fields } => {
                Some(fields.iter().zip(args).fold(*tag, |packed, (field, arg)| packed | arg << field.shift))
            }
            Form::Boxed { head } => args.is_empty().then_some(*head),
        }
    }
}
