//! Mistakes as compile errors.

use cafe_compiler::source::Diagnostic;
use proc_macro::{Delimiter, Group, Ident, Literal, Punct, Spacing, Span, TokenStream, TokenTree};

use crate::text::Text;

pub type Fallible<T> = Result<T, Mistake>;

/// Later errors are left out.
pub const MOST: usize = 20;

/// A message about the tokens from `first` to `last`.
pub struct Mistake {
    first: Span,
    last: Span,
    message: String,
}

impl Mistake {
    pub fn new(span: Span, message: impl Into<String>) -> Mistake {
        Mistake { first: span, last: span, message: message.into() }
    }

    /// An error in inline text stands at its tokens. Any other stands at `whole`, and marks the source itself.
    pub fn of_diagnostic(diagnostic: &Diagnostic, inline: Option<&Text>, whole: Span) -> Mistake {
        let place = diagnostic.span().map_or(Some((whole, whole)), |span| inline?.tokens_at(span.clone()));
        let Some((first, last)) = place else {
            return Mistake::new(whole, diagnostic.render(false).trim_start_matches("error: "));
        };
        let labels = diagnostic.labels.iter().filter(|(_, text)| !text.is_empty());
        let labels = labels.map(|(span, text)| format!("note: {}: {text}", span.origin()));
        let notes = diagnostic.notes.iter().map(|note| format!("help: {note}"));
        let lines: Vec<String> = [diagnostic.message.clone()].into_iter().chain(labels).chain(notes).collect();
        Mistake { first, last, message: lines.join("\n") }
    }

    /// A call of `compile_error!`, which rustc reports as reaching from its first token to its last.
    pub fn into_tokens(self) -> TokenStream {
        let mut bang = Punct::new('!', Spacing::Alone);
        bang.set_span(self.first);
        let mut message = Group::new(Delimiter::Brace, TokenTree::from(Literal::string(&self.message)).into());
        message.set_span(self.last);
        [TokenTree::from(Ident::new("compile_error", self.first)), bang.into(), message.into()].into_iter().collect()
    }
}
