//! The names, expressions and axioms in a command, for those who do not run it.

use crate::source::Span;
use crate::syntax::ast::{AxiomText, Command, Declaration, Expression, Form, ModuleText, ProofCommand};

impl Declaration {
    fn expression(&self) -> Option<&Expression> {
        if let Declaration::Import(text) = self { Some(&text.module) } else { None }
    }

    fn axiom(&self) -> Option<&AxiomText> {
        if let Declaration::Axiom(text) = self { Some(text) } else { None }
    }
}

impl ModuleText {
    /// The theories of its parameters, and its imports.
    pub fn expressions(&self) -> Vec<&Expression> {
        let theories = self.parameters.iter().map(|(_, theory)| theory);
        theories.chain(self.body.iter().filter_map(Declaration::expression)).collect()
    }
}

impl Command {
    /// The name that it gives to a module or a view.
    pub fn defined_name(&self) -> Option<&Span> {
        match self {
            Command::Module(text) => Some(&text.name),
            Command::View(text) => Some(&text.name),
            Command::Proof(step) => match &**step {
                ProofCommand::Embed { name, is_new: true, .. } => Some(name),
                _ => None,
            },
            _ => None,
        }
    }

    pub fn expressions(&self) -> Vec<&Expression> {
        match self {
            Command::Module(text) => text.expressions(),
            Command::View(text) => vec![&text.from, &text.to],
            Command::Select(module) | Command::Open(Some(module)) | Command::Parse(Some(module), _) => vec![module],
            Command::Reduce(reduction) => reduction.module.iter().collect(),
            Command::Declare(declaration) => declaration.expression().into_iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The axioms that it declares, or the sentences of its goal.
    pub fn axioms(&self) -> Vec<&AxiomText> {
        match self {
            Command::Module(text) => text.body.iter().filter_map(Declaration::axiom).collect(),
            Command::Declare(declaration) => declaration.axiom().into_iter().collect(),
            Command::Proof(step) => match &**step {
                ProofCommand::Goal(sentences) => sentences.iter().collect(),
                _ => Vec::new(),
            },
            _ => Vec::new(),
        }
    }
}

impl Expression {
    /// The names of modules, views and parameters in it.
    pub fn names(&self) -> Vec<&Span> {
        match &self.form {
            Form::Name => vec![&self.span],
            Form::Sum(summands) => summands.iter().flat_map(Expression::names).collect(),
            Form::Renaming(inner, _) => inner.names(),
            Form::Instance(inner, arguments) => {
                let targets = arguments.iter().flat_map(|argument| argument.target.names());
                inner.names().into_iter().chain(targets).collect()
            }
        }
    }
}
