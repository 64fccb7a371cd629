#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod errors;
mod options;
mod text;

use std::path::{Path, PathBuf};

use cafe_compiler::embed::{Input, embed};
use proc_macro::{Literal, Span, TokenStream, TokenTree};

use errors::{Fallible, Mistake};
use text::Text;

/// Makes a `#[test]` of each proof leaf and each `red`, and a typed Rust module of each CafeOBJ module asked for.
///
/// The source comes in one of three forms:
///
/// | Form | Source |
/// |---|---|
/// | `cafe! { mod! M { ... } red in M : ... . }` | Inline, with its word boundaries and `--` comments |
/// | `cafe!(r#" ... "#);` | Any text, also what Rust cannot tokenise |
/// | `cafe!(file = "specs/lock.cafe");` | A file, relative to the crate's manifest |
///
/// Options stand before it, in every form:
///
/// | Option | Effect |
/// |---|---|
/// | `#![expose("LOCK" as lock)]` | Writes `pub mod lock`: a type for each sort, a function for each operator |
/// | `#![rename("_+_" as add)]` | Names a sort or an operator there; `"size : Bag -> Nat"` picks one overload |
/// | `#![strict]` | The tests fail unless the kernel certifies every theorem |
/// | `#![include("specs/lib")]` | One more folder in which `in` and `require` look |
/// | `#![max_rewrites(1000)]` | A limit; so are `max_depth`, `max_states` and `max_memory` (in MB) |
///
/// The tests stand in a module named after the file or the first CafeOBJ module, such as `lock_proofs`.
#[proc_macro]
pub fn cafe(input: TokenStream) -> TokenStream {
    expand(input).unwrap_or_else(Mistake::into_tokens)
}

/// The tokens, without the invisible groups that other macros put around their fragments.
fn flatten(stream: TokenStream) -> Vec<TokenTree> {
    let open = |tree: TokenTree| match tree {
        TokenTree::Group(group) if group.delimiter() == proc_macro::Delimiter::None => flatten(group.stream()),
        other => vec![other],
    };
    stream.into_iter().flat_map(open).collect()
}

/// A path from the crate's manifest, relative to the working directory if it can be, as rustc shows paths.
fn locate(path: &str) -> PathBuf {
    let path = Path::new(&std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join(path);
    let relative = std::env::current_dir().ok().and_then(|current| path.strip_prefix(current).ok());
    relative.unwrap_or(&path).into()
}

/// An item that makes rustc, and so Cargo, count a file among the crate's sources.
fn dependency(path: &Path) -> String {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    format!("const _: &[u8] = ::core::include_bytes!({});", Literal::string(&path.to_string_lossy()))
}

fn expand(input: TokenStream) -> Fallible<TokenStream> {
    // `syn` only ever reads text here, and the compiler's threads cannot use rustc's tokens.
    proc_macro2::fallback::force();
    let tokens = flatten(input);
    let (settings, source) = options::read(&tokens)?;
    let (input, text, whole) = match source {
        [] => return Err(Mistake::new(Span::call_site(), "expected CafeOBJ source, a string or `file = \"...\"`")),
        [TokenTree::Ident(word), TokenTree::Punct(sign), path, rest @ ..]
            if word.to_string() == "file" && *sign == '=' =>
        {
            if let Some(extra) = rest.iter().find(|tree| tree.to_string() != ",") {
                return Err(Mistake::new(extra.span(), "nothing may follow the path; options stand before `file`"));
            }
            (Input::Files(vec![locate(&options::string(path)?)]), None, path.span())
        }
        [literal @ TokenTree::Literal(_)] => (Input::Text(text::of_string(literal)?), None, literal.span()),
        _ => {
            let text = Text::of_tokens(source)?;
            (Input::Text(text.source.clone()), Some(text), Span::call_site())
        }
    };
    let embedded = embed(&input, &settings, |items| items.to_string());
    let code = embedded.files.iter().map(|file| dependency(file)).collect::<String>() + &embedded.code;
    let mut output: TokenStream =
        code.parse().map_err(|error| Mistake::new(whole, format!("internal error in cafe: {error}")))?;
    let options = &tokens[..tokens.len() - source.len()];
    let whole = embedded.culprit.as_ref().and_then(|name| options::find(options, name)).unwrap_or(whole);
    let errors = embedded.diagnostics.iter().filter(|diagnostic| diagnostic.is_error).take(errors::MOST);
    output.extend(errors.map(|error| Mistake::of_diagnostic(error, text.as_ref(), whole).into_tokens()));
    Ok(output)
}
