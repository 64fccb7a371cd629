//! The terms behind the typed Rust face of a module.
//!
//! A [`Value`] belongs to no machine, so it can be kept, compared and sent like any other data.
//! Each reduction copies it into an empty machine and copies the result out.

mod error;
mod native;
mod nodes;
mod states;
mod types;

pub use error::Error;
pub use native::Native;

use std::borrow::Borrow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::panic::RefUnwindSafe;
use std::sync::{Arc, Mutex, PoisonError};

use crate::context::Context;
use crate::heap::Term;
use crate::leaf::Compiled;
use crate::machine::Machine;
use crate::signature::{Op, Sort, Symbols};
use nodes::{Head, Node};

/// A module that has a typed face.
pub struct Specification {
    compiled: &'static Compiled,
    /// Contexts that no thread is using. A call takes one, so that it need not set up a machine.
    #[allow(clippy::vec_box, reason = "a context is too large to move twice in each call")]
    idle: Mutex<Vec<Box<Context<'static>>>>,
}

/// The largest heap that an idle context holds on to.
const MOST_BYTES_KEPT: usize = 1 << 20;

impl Specification {
    pub const fn new(compiled: &'static Compiled) -> Specification {
        Specification { compiled, idle: Mutex::new(Vec::new()) }
    }

    fn symbols(&self) -> Symbols<'static> {
        Symbols { signature: &self.compiled.engine().program.signature, added: &[] }
    }

    fn value(&'static self, nodes: impl Into<Arc<[Node]>>) -> Value {
        Value { specification: self, nodes: nodes.into() }
    }

    /// The application of the operator with this number, unreduced.
    pub fn apply(&'static self, op: u32, args: &[Value]) -> Value {
        self.value(nodes::apply(self.symbols(), Op(op), args.iter().map(|arg| &*arg.nodes)))
    }
}

/// A term in the one form that stands for its class modulo the attributes.
#[derive(Clone)]
pub struct Value {
    /// Opaque, or clippy would see its locks and warn users who keep terms in a set.
    specification: &'static (dyn Borrow<Specification> + Sync + RefUnwindSafe),
    nodes: Arc<[Node]>,
}

impl Value {
    fn specification(&self) -> &'static Specification {
        (*self.specification).borrow()
    }

    /// Gives `work` this term in an empty machine.
    fn in_machine<R>(&self, work: impl FnOnce(&mut Machine, Term) -> R) -> Result<R, Error> {
        let specification = self.specification();
        let idle = || specification.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let reused = idle().pop();
        let mut context = reused.unwrap_or_else(|| Box::new(Context::new(specification.compiled.engine())));
        context.push();
        let result = context.ask(|machine| {
            let term = nodes::to_term(machine, &self.nodes);
            (work(machine, term), machine.heap_bytes())
        });
        // A context that has grown, or has hit a limit, gives its memory back.
        if result.as_ref().is_ok_and(|&(_, bytes)| bytes <= MOST_BYTES_KEPT) {
            context.pop();
            idle().push(context);
        }
        result.map(|(answer, _)| answer).map_err(Error::limit)
    }

    /// A term of `machine` as a value of this one's module.
    fn copy_out(&self, machine: &mut Machine, term: Term) -> Result<Value, Error> {
        let megabytes = self.specification().compiled.engine().limits.megabytes;
        Ok(self.specification().value(nodes::of_term(machine, term, megabytes).map_err(Error::limit)?))
    }

    /// The normal form, of whatever sort.
    fn normal_form(&self) -> Result<Value, Error> {
        self.in_machine(|machine, term| {
            let result = machine.force(term);
            self.copy_out(machine, result)
        })?
    }

    /// The normal form, which must have this sort.
    pub fn reduce(&self, sort: u32) -> Result<Value, Error> {
        self.normal_form()?.narrow(sort)
    }

    fn fits(&self, sort: u32) -> bool {
        self.specification().symbols().fits(self.nodes[0].sort, Sort(sort))
    }

    /// This term, if it has this sort as it stands.
    fn narrow(self, sort: u32) -> Result<Value, Error> {
        let name = self.specification().symbols().sort(Sort(sort)).name;
        if self.fits(sort) { Ok(self) } else { Err(Error::mismatch(&self, &format!("of sort {name}"))) }
    }

    /// The arguments, if this is an application of `op` to terms of these sorts.
    /// An associative operator is given one sort for all its arguments.
    pub fn arguments(&self, op: u32, sorts: &[u32]) -> Option<Vec<Value>> {
        if self.nodes[0].head != Head::Op(Op(op)) {
            return None;
        }
        let mut args: Vec<Value> = nodes::arguments(&self.nodes).map(|arg| self.specification().value(arg)).collect();
        let all_fit = |args: &[Value]| args.iter().zip(sorts.iter().cycle()).all(|(arg, &sort)| arg.fits(sort));
        if !all_fit(&args) && self.specification().symbols().op(Op(op)).theory.comm {
            args.reverse();
        }
        all_fit(&args).then_some(args)
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        self.nodes == other.nodes
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.nodes.hash(state);
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // `to_string` panics on an `Err`, so a limit is shown in place of the term.
        f.pad(&self.in_machine(|machine, term| machine.show(term)).unwrap_or_else(|error| format!("<{error}>")))
    }
}

/// The type of a sort.
pub trait Typed: Sized {
    /// The caller knows that the value has this sort.
    fn wrap(value: Value) -> Self;
    fn value(&self) -> &Value;
}
