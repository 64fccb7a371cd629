//! Commands and declarations as written. A [`Span`] here is a name or an unparsed term.

use std::sync::Arc;

use cafe_runtime::leaf::Method;
use cafe_runtime::signature::Builtin;
use cafe_runtime::tree::{Name, Relation};

use crate::source::{Diagnostic, Source, Span};

pub struct File {
    pub source: Arc<Source>,
    pub commands: Vec<(Span, Command)>,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// For each `@trust` comment, the line of the command or axiom after it, and the reason.
    pub trusted: Vec<(u32, Span)>,
}

/// A library has hundreds of thousands, so the large parts are boxed.
pub enum Command {
    Module(Arc<ModuleText>),
    View(Arc<ViewText>),
    /// With no expression, opens the selected module.
    Open(Option<Box<Expression>>),
    Close,
    Select(Box<Expression>),
    Declare(Declaration),
    /// A line that declares operators or an axiom in the very words of the command with this index. Most lines of a
    /// proof score do. [`repeated`](crate::syntax::repeated) gives the declaration with its own places.
    Repeat(usize),
    Reduce(Box<Reduction>),
    Parse(Option<Box<Expression>>, Span),
    /// `start`, which only sets `$$term`.
    Start(Span),
    /// `apply`, with the method if it reduces all of `$$term`.
    Step(Option<Method>),
    /// `in`, `input` or `load`.
    Include(Span),
    Require {
        feature: Span,
        file: Option<Span>,
    },
    Provide(Span),
    Directory(Move),
    /// The file to read when this module is first needed. `no-autoload` has none.
    Autoload {
        module: Span,
        file: Option<Span>,
    },
    Set(Switch),
    /// `full reset`
    Reset,
    /// A `-->` or `**>` comment.
    Echo,
    /// `show` or `describe`, with the rest of its line.
    Show(Span),
    ShowPath {
        state: usize,
        labels_only: bool,
    },
    Proof(Box<ProofCommand>),
}

#[derive(Clone)]
pub struct Reduction {
    pub method: Method,
    /// `cbred`
    pub is_circular: bool,
    pub module: Option<Expression>,
    pub term: Span,
    pub expect: Option<Span>,
}

/// A change of the working directory.
pub enum Move {
    /// `cd`
    To(Span),
    /// `pushd`
    Push(Span),
    /// `popd`
    Pop,
}

/// The `set` switches that change what is accepted or computed.
pub enum Switch {
    IncludeBool(bool),
    IncludeRwl(bool),
    AutoContext(bool),
    AcceptCongruence(bool),
    RewriteLimit(Option<u64>),
    Trace(bool),
    /// `set libpath`, with colons between the folders. They are searched first, or with `+` last.
    AddFolders {
        list: Span,
        go_first: bool,
    },
    RemoveFolders(Span),
}

/// What a module denotes.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Denotation {
    /// `mod!`
    Tight,
    /// `mod*`
    Loose,
    /// `mod`
    Unstated,
}

pub struct ModuleText {
    pub name: Span,
    pub denotation: Denotation,
    pub parameters: Vec<(Span, Expression)>,
    pub principal: Option<Span>,
    pub body: Vec<Declaration>,
    /// A syntax error has cost it a declaration.
    pub is_broken: bool,
}

pub struct ViewText {
    pub name: Span,
    pub from: Expression,
    pub to: Expression,
    pub maps: Vec<Map>,
}

#[derive(Clone)]
pub enum Declaration {
    Import(Box<ImportText>),
    Sorts(Box<SortsText>),
    Operators(Box<OperatorsText>),
    Variables(Vec<Span>, Span),
    Axiom(Box<AxiomText>),
    Let(Span, Span),
    /// `#define`
    Macro(Span, Span),
}

#[derive(Clone)]
pub struct ImportText {
    /// `us`, whose axioms come before the importer's.
    pub copies: bool,
    pub alias: Option<Span>,
    pub module: Expression,
}

#[derive(Clone)]
pub struct SortsText {
    pub span: Span,
    pub hidden: bool,
    /// Chains of groups; each sort of a group is below each of the next group.
    pub chains: Vec<Vec<Vec<Span>>>,
}

#[derive(Clone)]
pub struct OperatorsText {
    pub span: Span,
    /// As in `OpInfo::name`.
    pub names: smallvec::SmallVec<[Name; 1]>,
    pub args: Vec<Span>,
    /// `None` for a predicate.
    pub result: Option<Span>,
    pub attributes: Attributes,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Grouping {
    Left,
    Right,
}

#[derive(Clone, Default, PartialEq)]
pub struct Attributes {
    pub assoc: bool,
    pub comm: bool,
    pub idem: bool,
    pub constructor: bool,
    /// Declared with `bop` or `bpred`.
    pub behavioural: bool,
    pub coherent: bool,
    pub grouping: Option<Grouping>,
    pub precedence: Option<u8>,
    pub strategy: Option<Vec<i32>>,
    pub identity: Option<Span>,
    /// `id:`, not `idr:`.
    pub collapses: bool,
    /// Only the built-in modules may name one.
    pub builtin: Option<Builtin>,
}

#[derive(Clone)]
pub struct AxiomText {
    pub span: Span,
    pub relation: Relation,
    pub labels: Vec<Name>,
    pub executable: bool,
    pub otherwise: bool,
    pub lhs: Span,
    pub rhs: Span,
    pub condition: Option<Span>,
}

/// A module expression.
#[derive(Clone)]
pub struct Expression {
    pub span: Span,
    pub form: Form,
}

#[derive(Clone)]
pub enum Form {
    Name,
    Sum(Vec<Expression>),
    Renaming(Box<Expression>, Vec<Map>),
    Instance(Box<Expression>, Vec<Argument>),
}

#[derive(Clone)]
pub struct Argument {
    pub parameter: Option<Span>,
    /// A module, or the name of a view.
    pub target: Expression,
    pub maps: Vec<Map>,
}

/// One entry of a renaming or a view.
#[derive(Clone)]
pub enum Map {
    Sort(Span, Span),
    /// Two operator names, or two terms.
    Operator(Span, Span),
    Variables(Vec<Span>, Span),
}

pub enum ProofCommand {
    Goal(Vec<AxiomText>),
    Define(Span, TacticText),
    Apply {
        goal: Option<Span>,
        tactics: Vec<Span>,
    },
    Auto,
    /// `:csp`, `:ctf`, `:init` or `:imp` as a command.
    Direct(TacticText),
    /// With a scheme, its base and step terms.
    Induction {
        variables: Vec<Span>,
        scheme: Option<Vec<Span>>,
    },
    /// `None` goes back to the first open goal.
    Select(Option<Span>),
    /// CiMPA's `:postpone`, which goes on to the next open goal.
    Postpone,
    /// CiMPA's `:proven`, with a Boolean term that the next goal may use.
    Proven(Span),
    RollBack,
    /// `:reset`. The goal still counts as it stands.
    Leave,
    Reduce {
        goal: Option<Span>,
        reduction: Reduction,
    },
    Spoiler(bool),
    Use(Vec<Span>),
    /// With an attribute, the sentence states that attribute and becomes it.
    Embed {
        labels: Vec<Span>,
        attribute: Option<Span>,
        name: Span,
        is_new: bool,
    },
    Order(Vec<Name>),
    Show(Shown),
}

pub enum Shown {
    Tree,
    Goal(Option<Span>),
    Unproved,
    Everything,
}

pub enum TacticText {
    /// `:csp`; with `keeps`, `:csp-`.
    Cases {
        cases: Vec<AxiomText>,
        keeps: bool,
    },
    /// `:ctf { eq ... }`
    Equation {
        equation: AxiomText,
        keeps: bool,
    },
    /// `:ctf [ term . ]`
    Term {
        term: Span,
        keeps: bool,
    },
    Init(InstanceText),
    Imp(InstanceText),
    Sequence(Vec<Span>),
}

#[derive(Clone)]
pub struct InstanceText {
    pub span: Span,
    /// The label that `as` gives the instance.
    pub name: Option<Span>,
    pub axiom: AxiomReference,
    pub bindings: Vec<(Span, Span)>,
}

#[derive(Clone)]
pub enum AxiomReference {
    Label(Span),
    Inline(AxiomText),
}
