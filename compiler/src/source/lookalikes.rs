//! Signs that input methods and word processors put in place of the ASCII that CafeOBJ needs.

use crate::source::{Diagnostic, Span};

/// How far the full-width forms lie above ASCII.
const FULL_WIDTH: u32 = 0xFEE0;

/// What a sign is called, and what it may stand for.
fn meaning(sign: char) -> Option<(&'static str, String)> {
    let (kind, ascii) = match sign {
        '！'..='～' => {
            let plain = char::from_u32(sign as u32 - FULL_WIDTH).filter(char::is_ascii_punctuation)?;
            return Some(("full-width sign", plain.into()));
        }
        '。' => ("full-width sign", "."),
        '、' => ("full-width sign", ","),
        '→' | '⟶' => ("arrow", "->"),
        '⇒' | '⟹' => ("arrow", "=>"),
        '←' => ("arrow", "<-"),
        '≤' | '≦' => ("sign", "<="),
        '≥' | '≧' => ("sign", ">="),
        '≠' => ("sign", "=/="),
        '−' | '‐' | '‑' => ("dash", "-"),
        '–' | '—' => ("dash", "--"),
        '“' | '”' => ("curly quote", "\""),
        '‘' | '’' => ("curly quote", "'"),
        _ => return None,
    };
    Some((kind, ascii.into()))
}

/// The first such sign in the lines of `place`, outside comments.
fn first_lookalike(place: &Span) -> Option<(Span, char)> {
    let source = &place.source;
    (place.line()..=source.line_at(place.end as usize)).find_map(|number| {
        let line = source.line(number);
        let code = line.text().split("-- ").next()?.split("** ").next()?;
        let (at, sign) = code.char_indices().find(|&(_, sign)| meaning(sign).is_some())?;
        Some((line.of_part(&code[at..at + sign.len_utf8()]), sign))
    })
}

impl Diagnostic {
    /// Points out a sign near an error that only looks like one of the language. Operators may be spelt with such
    /// signs, so this is no error by itself.
    pub fn with_lookalike(self) -> Diagnostic {
        let found = self.span().filter(|_| self.is_error).and_then(first_lookalike);
        let Some((span, sign, (kind, ascii))) = found.and_then(|(span, sign)| Some((span, sign, meaning(sign)?)))
        else {
            return self;
        };
        let code = sign as u32;
        self.note(format!(
            "line {} has the {kind} `{sign}` (U+{code:04X}); if `{ascii}` is meant, write that",
            span.line()
        ))
    }
}
