//! Works out what each word of a term can be: part of an operator, a variable, a literal, a `let`.

use cafe_runtime::signature::{LiteralSort, Sort, Symbols};
use cafe_runtime::tree::{Class, Literal, Name, Tree, Variable};
use num_rational::BigRational;
use smallvec::SmallVec;

use crate::mixfix::grammar::WordInfo;
use crate::mixfix::plain::{PlainReader, initials};
use crate::mixfix::{OnTheFly, Scope};
use crate::modules::{Id, Module, qualified};
use crate::source::{Diagnostic, Fallible, Span};
use crate::syntax::{Words, is_comment, unquote};

pub struct Token<'s> {
    /// The word as it stands in the source.
    pub written: &'s str,
    /// The word without a qualifier.
    pub word: &'s str,
    /// What the module's grammar and the block's know of it.
    pub infos: [Option<&'s WordInfo>; 2],
    /// The terms that it is by itself.
    pub atoms: SmallVec<[Tree; 1]>,
    /// If it stands for a whole prefix application, which is then its one atom: the sort of that.
    pub plain_sort: Option<Sort>,
    /// For `f.MOD`, the modules whose operators are meant.
    pub owners: Vec<Id<Module>>,
}

impl<'s> Token<'s> {
    fn new(word: &'s str, infos: [Option<&'s WordInfo>; 2]) -> Token<'s> {
        Token { written: word, word, infos, atoms: SmallVec::new(), plain_sort: None, owners: Vec::new() }
    }

    /// Whether it can be the first word of a term.
    pub fn may_start(&self) -> bool {
        self.word == "(" || !self.atoms.is_empty() || self.infos.iter().flatten().any(|info| !info.starts.is_empty())
    }

    /// Whether it can be the last word of a term. A word that no operator has may be an atom or a qualifier.
    pub fn may_end(&self) -> bool {
        self.word == ")"
            || self.word.starts_with(':')
            || !self.atoms.is_empty()
            || self.infos.iter().all(Option::is_none)
            || self.infos.iter().flatten().any(|info| info.ends)
    }

    pub fn is_known(&self) -> bool {
        !self.atoms.is_empty()
            || self.infos.iter().any(Option::is_some)
            || matches!(self.word, "(" | ")")
            || self.word.starts_with(':')
    }
}

/// `==` on words, most of which are a few bytes long and differ in the first or the last.
#[inline]
pub fn is_same_word(left: &str, right: &str) -> bool {
    let (left, right) = (left.as_bytes(), right.as_bytes());
    left.len() == right.len()
        && left.first() == right.first()
        && left.last() == right.last()
        && (left.len() <= 2 || left == right)
}

fn number(word: &str) -> Option<String> {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = word.strip_prefix('-').unwrap_or(word);
    let is_number =
        unsigned.split_once('/').map_or(is_digits(unsigned), |(top, bottom)| is_digits(top) && is_digits(bottom));
    is_number.then(|| word.parse::<BigRational>().ok()).flatten().map(|value| value.to_string())
}

/// Like the reference, reads a float in single precision unless its exponent is written with `d`.
fn float(word: &str) -> Option<String> {
    let has_fraction =
        word.split_once('.').is_some_and(|(_, fraction)| fraction.starts_with(|next: char| next.is_ascii_digit()));
    let value = match word.contains(['d', 'D']) {
        _ if !has_fraction => return None,
        true => word.replace(['d', 'D'], "e").parse::<f64>().ok()?,
        false => word.parse::<f32>().ok()?.into(),
    };
    value.is_finite().then(|| format!("{:?}", value + 0.0))
}

fn character(word: &str) -> Option<String> {
    let inside = word.strip_prefix('\'')?.strip_suffix('\'')?;
    match inside.strip_prefix('\\').and_then(|code| code.parse().ok()) {
        Some(code) => char::from_u32(code).map(String::from),
        None => (inside.chars().count() == 1).then(|| inside.into()),
    }
}

/// The literals that a word is, of the sorts that the signature has.
pub fn literals(symbols: Symbols, word: &str) -> SmallVec<[Literal; 1]> {
    let readings = match word.as_bytes()[0] {
        b'0'..=b'9' | b'-' | b'.' | b'+' => [(Class::Number, number(word)), (Class::Float, float(word))],
        b'"' => [(Class::String, unquote(word)), (Class::String, None)],
        b'\'' if character(word).is_some() => [(Class::Character, character(word)), (Class::Qid, None)],
        b'\'' => [(Class::Qid, Some(word[1..].into()).filter(|_| word.len() > 1)), (Class::Qid, None)],
        _ => return SmallVec::new(),
    };
    let literals = readings.into_iter().filter_map(|(class, text)| Some(Literal { class, text: text?.into() }));
    literals.filter(|literal| symbols.literals[LiteralSort::of(literal) as usize] != Sort::ANY).collect()
}

impl Scope {
    /// With `joins_plain`, a prefix application that has one reading is one token.
    pub(super) fn tokens<'s>(
        &'s self,
        span: &'s Span,
        variables: &mut OnTheFly,
        joins_plain: bool,
    ) -> Fallible<Vec<Token<'s>>> {
        let mut words = Words::new(span.text());
        let mut tokens = Vec::<Token>::with_capacity(8);
        // An attempt has failed before this offset, so that another would be quadratic.
        let mut next_attempt = if joins_plain { 0 } else { usize::MAX };
        let infos = |word: &str| [self.module_grammar.word(word), self.grammar.word(word)];
        // Making the set costs as much as one search of the variables.
        let initials = if span.text().len() > 12 { initials(&self.variables) } else { u128::MAX };
        while let Some(word) = words.next() {
            if matches!(word, "(" | ")" | ",") {
                tokens.push(Token::new(word, infos(word)));
                continue;
            }
            let may_name_sort = tokens.last().is_some_and(|last| matches!(last.word, ":" | ":is"));
            if words.offset() > next_attempt && !may_name_sort {
                let mut reader = PlainReader::new(self, variables, initials, words.clone());
                if let Some((tree, sort)) = reader.term(word, 0) {
                    words = reader.words.clone();
                    let atoms = SmallVec::from_buf([tree]);
                    tokens.push(Token { atoms, plain_sort: Some(sort), ..Token::new(word, [None, None]) });
                    continue;
                }
                next_attempt = reader.words.offset();
            }
            let mut token = Token::new(word, infos(word));
            self.add_atoms(&mut token, span, variables)?;
            if tokens.last().map_or(!token.is_known(), |last| last.word == ":is") {
                token.atoms.extend(self.flat.find_sort(word).map(Tree::SortName));
            }
            if !token.is_known() {
                if is_comment(word) {
                    words.skip_line();
                    continue;
                }
                for (dot, _) in word.match_indices('.').take(8).filter(|(dot, _)| self.knows(&word[..*dot])) {
                    let owners = qualified(&self.flat.modules, &word[dot + 1..]);
                    if !owners.is_empty() {
                        token = Token { word: &word[..dot], infos: infos(&word[..dot]), owners, ..token };
                    }
                }
            }
            tokens.push(token);
        }
        Ok(tokens)
    }

    fn add_atoms(&self, token: &mut Token, term: &Span, variables: &mut OnTheFly) -> Fallible<()> {
        let word = token.word;
        if !word.as_bytes()[0].is_ascii_alphabetic() {
            token.atoms.extend(literals(self.symbols(), word).into_iter().map(Tree::Literal));
        }
        if let Some(variable) =
            variables.iter().chain(&self.variables).find(|variable| is_same_word(variable.name.as_str(), word))
        {
            token.atoms.push(Tree::Var(*variable));
        } else if let Some((_, tree)) = self.lets.iter().rfind(|(name, _)| *name == word) {
            token.atoms.push(tree.clone());
        } else if !token.is_known()
            && let Some((name, sort)) = word.rsplit_once(':').filter(|(_, sort)| !sort.is_empty())
        {
            let sort = self.flat.sort(&term.of_part(sort))?;
            match variables.iter().find(|variable| variable.name == name) {
                Some(known) if known.sort != sort => {
                    let message =
                        format!("`{name}` already has the sort `{}` here", self.symbols().sort(known.sort).name);
                    return Err(Diagnostic::error(term.of_part(word), message));
                }
                Some(_) => {}
                None => variables.push(Variable { name: Name::new(name), sort }),
            }
            token.atoms.push(Tree::Var(Variable { name: Name::new(name), sort }));
        }
        Ok(())
    }
}
