//! The productions that operators give, indexed by word.

use cafe_runtime::signature::Op;
use cafe_runtime::tree::Name;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::modules::{Flat, Id, OpDeclaration};
use crate::syntax::ast::{Attributes, Grouping};

pub const LOOSEST: i16 = 127;

#[derive(Clone, Copy, PartialEq)]
pub enum Piece {
    Word(Name),
    /// An argument whose precedence is at most this.
    Place(i16),
}

#[derive(Clone)]
pub struct Production {
    pub op: Op,
    pub precedence: i16,
    pub pieces: SmallVec<[Piece; 1]>,
}

#[derive(Clone)]
pub struct WordInfo {
    /// The productions that start with the word.
    pub starts: SmallVec<[Production; 1]>,
    /// Those that start with a place and then the word.
    pub follows: Vec<Production>,
    /// The loosest precedence of a term that can stand before the word.
    pub after: i16,
    /// The loosest precedence of a term that can stand after the word, as an argument of its production.
    pub before: i16,
    /// Whether some production ends with the word.
    pub ends: bool,
    /// Whether it is only the name of constants and of operators written `f(_, _)`.
    pub is_prefix_only: bool,
}

#[derive(Clone, Default)]
pub struct Grammar {
    words: FxHashMap<Name, WordInfo>,
    /// The productions that start with two places.
    pub juxtaposed: Vec<Production>,
    /// The loosest precedence of a term that can stand directly before another.
    pub before_term: Option<i16>,
    /// The loosest precedence of a term that can stand directly after another.
    pub after_term: Option<i16>,
    /// The most arguments of an operator that is written `f(a, b)`.
    widest_application: usize,
}

fn pieces(name: Name, arity: usize, attributes: &Attributes) -> (SmallVec<[Piece; 1]>, i16) {
    let mut words: SmallVec<[&str; 24]> = name.as_str().split_ascii_whitespace().collect();
    if arity > 0 && !words.contains(&"_") {
        words.push("(");
        words.extend((0..arity).flat_map(|place| ["_", if place + 1 < arity { "," } else { ")" }]));
    }
    let last = words.len() - 1;
    let default = match (words[0], words[last]) {
        ("_", _) => 41,
        (_, "_") if arity == 1 => 15,
        (_, "_") => 41,
        _ => 0,
    };
    let precedence = attributes.precedence.map_or(default, i16::from);
    let grouping =
        attributes.grouping.or((attributes.assoc && precedence > 0).then_some(Grouping::Right)).filter(|_| arity == 2);
    let mut place = 0;
    let piece = |(index, &word): (usize, &&'static str)| {
        if word != "_" {
            return Piece::Word(Name::fixed(word));
        }
        place += 1;
        let is_enclosed = index > 0 && index < last && words[index - 1] != "_" && words[index + 1] != "_";
        let is_strict = grouping == Some(if place == 1 { Grouping::Right } else { Grouping::Left });
        Piece::Place(if is_enclosed { LOOSEST } else { (precedence - i16::from(is_strict)).max(0) })
    };
    (words.iter().enumerate().map(piece).collect(), precedence)
}

impl Grammar {
    /// The grammar of all operators that a module sees.
    pub fn of(flat: &Flat) -> Grammar {
        let mut grammar = Grammar::default();
        grammar.words.reserve(flat.symbols().op_count());
        for (op, info) in flat.symbols().all_ops() {
            let declarations = flat.declarations(op);
            if let [only] = declarations {
                grammar.add(op, only.name, info.arity(), &only.attributes);
                continue;
            }
            // Overloads take their syntax from the lowest declaration, of which a later one may add attributes.
            let is_lowest = |declaration: &&Id<OpDeclaration>| {
                declaration.args.iter().map(|arg| flat.numbering.sort(arg)).eq(info.ranks[0].args.iter().copied())
            };
            let states_syntax = |declaration: &&Id<OpDeclaration>| {
                let attributes = &declaration.attributes;
                attributes.precedence.is_some() || attributes.grouping.is_some() || attributes.assoc
            };
            let mut lowest = declarations.iter().filter(is_lowest);
            let Some(chosen) = lowest.clone().find(states_syntax).or(lowest.next()).or(declarations.first()) else {
                continue;
            };
            grammar.add(op, chosen.name, info.arity(), &chosen.attributes);
            // A renamed connective is the same operator under a second name.
            for other in declarations.iter().filter(|other| other.name != chosen.name) {
                grammar.add(op, other.name, info.arity(), &other.attributes);
            }
        }
        grammar
    }

    #[inline]
    pub fn word(&self, word: &str) -> Option<&WordInfo> {
        self.words.get(word)
    }

    pub fn words(&self) -> impl Iterator<Item = Name> {
        self.words.keys().copied()
    }

    fn entry(&mut self, word: Name) -> &mut WordInfo {
        self.words.entry(word).or_insert_with(|| WordInfo {
            starts: SmallVec::new(),
            follows: Vec::new(),
            after: -1,
            before: -1,
            ends: false,
            is_prefix_only: true,
        })
    }

    /// What [`Grammar::add`] comes to for `f(a, b)` or a constant, once the parentheses and the comma are known.
    fn add_application(&mut self, op: Op, name: Name, arity: usize) {
        let mut pieces = SmallVec::with_capacity(if arity == 0 { 1 } else { 2 * arity + 2 });
        pieces.push(Piece::Word(name));
        for place in 0..arity {
            pieces.push(Piece::Word(Name::fixed(if place == 0 { "(" } else { "," })));
            pieces.push(Piece::Place(LOOSEST));
        }
        pieces.extend((arity > 0).then_some(Piece::Word(Name::fixed(")"))));
        let info = self.entry(name);
        info.ends |= arity == 0;
        info.starts.push(Production { op, precedence: 0, pieces });
    }

    pub fn add(&mut self, op: Op, name: Name, arity: usize, attributes: &Attributes) {
        if attributes.precedence.is_none() && !name.bytes().any(|byte| matches!(byte, b' ' | b'_')) {
            if arity <= self.widest_application {
                return self.add_application(op, name, arity);
            }
            self.widest_application = arity;
        }
        let (pieces, precedence) = pieces(name, arity, attributes);
        for pair in pieces.windows(2) {
            match *pair {
                [Piece::Place(first), Piece::Place(second)] => {
                    self.before_term = self.before_term.max(Some(first));
                    self.after_term = self.after_term.max(Some(second));
                }
                [Piece::Word(word), Piece::Place(loosest)] => {
                    let info = self.entry(word);
                    info.before = info.before.max(loosest);
                }
                [before, Piece::Word(word)] => {
                    let info = self.entry(word);
                    info.after = info.after.max(if let Piece::Place(loosest) = before { loosest } else { -1 });
                }
                _ => {}
            }
        }
        let is_prefix = precedence == 0 && !name.contains([' ', '_']);
        for piece in &pieces[usize::from(is_prefix)..] {
            if let Piece::Word(word) = *piece {
                self.entry(word).is_prefix_only = false;
            }
        }
        if let Some(&Piece::Word(word)) = pieces.last() {
            self.entry(word).ends = true;
        }
        let start = (pieces[0], pieces.get(1).copied());
        let production = Production { op, precedence, pieces };
        match start {
            (Piece::Word(word), _) => self.entry(word).starts.push(production),
            (_, Some(Piece::Word(word))) => self.entry(word).follows.push(production),
            _ => self.juxtaposed.push(production),
        }
    }
}
