//! Rust names for sorts and operators. `docs/macro.md` states these rules, so they are a promise.

use proc_macro2::Ident;
use quote::format_ident;
use rustc_hash::FxHashSet;

use crate::embed::WrongName;

const SIGNS: &str = "+ plus - minus * star / slash \\ backslash < lt > gt = eq ! bang ? query & amp | bar ^ caret \
    ~ tilde @ at # hash $ dollar % percent . dot , comma : colon ; semi ' prime ` tick \" quote \
    ( lparen ) rparen [ lbracket ] rbracket { lbrace } rbrace";

fn spelled(sign: char) -> String {
    let mut table = SIGNS.split(' ');
    table.find(|entry| entry.chars().eq([sign]));
    table.next().map_or_else(|| format!("u{:x}", u32::from(sign)), String::from)
}

/// The runs of letters and digits, cut where a capital follows a small letter, and each sign spelled out.
fn words(name: &str) -> Vec<String> {
    let characters: Vec<char> = name.chars().collect();
    let mut words = vec![String::new()];
    for (index, &character) in characters.iter().enumerate() {
        let before = characters[..index].last().filter(|before| before.is_ascii_alphanumeric());
        let is_between = before.is_some() && characters.get(index + 1).is_some_and(char::is_ascii_alphanumeric);
        match character {
            _ if character.is_ascii_uppercase() && before.is_some_and(char::is_ascii_lowercase) => {
                words.push(character.into());
            }
            _ if character.is_ascii_alphanumeric() => {
                words.last_mut().into_iter().for_each(|word| word.push(character))
            }
            '_' | ' ' => words.push(String::new()),
            '-' if is_between => words.push(String::new()),
            sign => words.extend([spelled(sign), String::new()]),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

fn is_identifier(name: &str) -> bool {
    name != "gen" && syn::parse_str::<Ident>(name).is_ok_and(|parsed| parsed == name && !name.starts_with("r#"))
}

/// A name that the user has chosen.
pub fn checked(name: &str) -> Result<Ident, WrongName> {
    match is_identifier(name) {
        true => Ok(format_ident!("{name}")),
        false => Err(WrongName::new(name, format!("`{name}` cannot be a name in Rust"))),
    }
}

fn usable(name: String, prefix: &str) -> String {
    match name {
        _ if name.starts_with(|first: char| first.is_ascii_digit()) => format!("{prefix}{name}"),
        _ if is_identifier(&name) => name,
        _ => name + "_",
    }
}

/// The name in snake case. An operator that is only argument places is `join`.
pub fn function_name(name: &str) -> String {
    let name = words(name).join("_").to_ascii_lowercase();
    usable(if name.is_empty() { "join".into() } else { name }, "op_")
}

/// The name in camel case.
pub fn type_name(name: &str) -> String {
    let capitalised = |word: String| word[..1].to_ascii_uppercase() + &word[1..];
    let name: String = words(name).into_iter().map(capitalised).collect();
    usable(if name.is_empty() { "Sort".into() } else { name }, "Sort")
}

/// The names of one Rust namespace.
#[derive(Default)]
pub struct Namespace(FxHashSet<String>);

/// Something that wants a name.
pub struct Claim {
    pub plain: String,
    /// What it is called if another with the same standing or a better one has the same plain name.
    pub qualified: String,
    /// The smaller wins.
    pub standing: Standing,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Renamed,
    Declared,
    BuiltIn,
}

impl Namespace {
    /// `name`, with a number if it is taken.
    pub fn unique(&mut self, name: &str) -> Ident {
        let mut candidates = std::iter::once(name.to_owned()).chain((2..).map(|copy: usize| format!("{name}_{copy}")));
        format_ident!("{}", candidates.find(|candidate| self.0.insert(candidate.clone())).unwrap_or_default())
    }

    /// A name for each claim, in order.
    pub fn settle(&mut self, claims: &[Claim]) -> Vec<Ident> {
        let is_contested = |claim: &Claim| {
            claims.iter().filter(|other| other.plain == claim.plain && other.standing <= claim.standing).count() > 1
        };
        let mut order: Vec<usize> = (0..claims.len()).collect();
        order.sort_by_cached_key(|&index| (is_contested(&claims[index]), claims[index].standing));
        let name = |index: usize| {
            let claim = &claims[index];
            (index, self.unique(if is_contested(claim) { &claim.qualified } else { &claim.plain }))
        };
        let mut named: Vec<(usize, Ident)> = order.into_iter().map(name).collect();
        named.sort();
        named.into_iter().map(|(_, name)| name).collect()
    }
}

/// The names that the user has chosen, each with whether anything has been called by it.
pub struct Renames<'s>(Vec<(&'s (String, String), bool)>);

impl<'s> Renames<'s> {
    pub fn new(renamed: &'s [(String, String)]) -> Result<Renames<'s>, WrongName> {
        renamed.iter().map(|pair| checked(&pair.1).map(|_| (pair, false))).collect::<Result<_, _>>().map(Renames)
    }

    /// The name chosen for the first of `spellings` that has one. White space does not count.
    pub fn find(&mut self, spellings: &[&str]) -> Option<String> {
        let bare = |text: &str| text.replace(char::is_whitespace, "");
        let position = |spelling: &&str| self.0.iter().position(|(pair, _)| bare(&pair.0) == bare(spelling));
        let index = spellings.iter().find_map(position)?;
        self.0[index].1 = true;
        Some(self.0[index].0.1.clone())
    }

    pub fn check_all_used(&self) -> Result<(), WrongName> {
        self.0.iter().find(|(_, is_used)| !is_used).map_or(Ok(()), |((declared, _), _)| {
            Err(WrongName::new(
                declared,
                format!("cannot rename `{declared}`: no exposed module has such a sort or operator"),
            ))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operators_are_spelled_out() {
        let pairs = [
            ("_ + _", "plus"),
            ("_ <= _", "lt_eq"),
            ("< _ | _ >", "lt_bar_gt"),
            ("_ wf> _", "wf_gt"),
            ("is-empty?", "is_empty_query"),
            ("rd-", "rd_minus"),
            ("lockFree", "lock_free"),
            ("_ _", "join"),
            ("0", "op_0"),
            ("_ in _", "in_"),
            ("gen", "gen_"),
            ("λ", "u3bb"),
        ];
        pairs.into_iter().for_each(|(name, rust)| assert_eq!(function_name(name), rust));
    }

    #[test]
    fn sorts_are_in_camel_case() {
        let pairs = [("NzNat", "NzNat"), ("pid-set", "PidSet"), ("2Tuple", "Sort2Tuple"), ("Self", "Self_")];
        pairs.into_iter().for_each(|(name, rust)| assert_eq!(type_name(name), rust));
    }
}
