//! Matching of terms as they are written, for macros and for comparing rules.

use cafe_runtime::signature::Symbols;
use cafe_runtime::tree::Tree;

/// Matches without regard to attributes, adding each variable and its value to `pairs`.
pub fn matches_as_written(symbols: Symbols, pattern: &Tree, subject: &Tree, pairs: &mut Vec<(Tree, Tree)>) -> bool {
    match (pattern.variable(), pairs.iter().find(|(bound, _)| bound == pattern)) {
        (Some(_), Some((_, value))) => value == subject,
        (Some(variable), None) => {
            pairs.push((pattern.clone(), subject.clone()));
            symbols.fits(symbols.sort_of(subject), variable.sort)
        }
        _ if pattern.op().is_none() => pattern == subject,
        _ => {
            (pattern.op(), pattern.args().len()) == (subject.op(), subject.args().len())
                && pattern
                    .args()
                    .iter()
                    .zip(subject.args())
                    .all(|(pattern, subject)| matches_as_written(symbols, pattern, subject, pairs))
        }
    }
}
