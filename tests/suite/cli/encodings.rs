//! Files as people save them give the same verdicts.

use encoding_rs::{EUC_JP, Encoding, SHIFT_JIS, WINDOWS_1252};

use super::{SHOP, assert_has};
use crate::support::Folder;

/// Saves a text in one way.
type Form = fn(&str) -> Vec<u8>;

/// In Shift-JIS, the second byte of 表 is a backslash.
const JAPANESE: &str = "これは日本語のコメントです。証明の表";

fn commented(text: &str, comment: &str, encoding: &'static Encoding) -> Vec<u8> {
    encoding.encode(&text.replacen('\n', &format!(" -- {comment}\n"), 1)).0.into_owned()
}

/// Each maps a text to bytes with the same lines. Only the first line may get a comment.
pub const FORMS: [(&str, Form); 10] = [
    ("UTF-8", |text| text.into()),
    ("byte-order mark", |text| format!("\u{feff}{text}").into()),
    ("UTF-16LE, CR LF", |text| {
        format!("\u{feff}{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect()
    }),
    ("UTF-16BE", |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect()),
    ("UTF-16LE without a mark", |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
    ("CR LF", |text| text.replace('\n', "\r\n").into()),
    ("CR", |text| text.replace('\n', "\r").into()),
    ("Shift-JIS", |text| commented(text, JAPANESE, SHIFT_JIS)),
    ("EUC-JP", |text| commented(text, JAPANESE, EUC_JP)),
    ("Latin-1", |text| commented(text, "théorème vérifié, größer", WINDOWS_1252)),
];

const SPACINGS: [(&str, Form); 5] = [
    ("colour codes", |text| text.replace(" eq ", " \u{1b}[1;32meq\u{1b}[0m ").into()),
    ("no final newline", |text| text.trim_end().into()),
    ("tabs", |text| text.replace(' ', "\t").into()),
    ("no-break spaces", |text| text.replace(' ', "\u{a0}").into()),
    ("ideographic spaces", |text| text.replace(' ', "\u{3000}").into()),
];

#[test]
fn every_form_gives_the_same_verdicts_on_the_same_lines() {
    let (names, original) =
        (["lock-ots.cafe", "lib/lock-data.cafe", "lib/lock-observers.cafe"], super::specs_without_last_split());
    let verdicts = |folder: &Folder| {
        let run = folder.cafe(&["check", "--format", "json", names[0]]);
        (run.code, run.events("reduce"), run.events("proof"), run.stderr)
    };
    let expected = verdicts(&original);
    assert_eq!((expected.0, expected.1.len(), expected.2.len()), (1, 3, 2));
    for (form, save) in FORMS.into_iter().chain(SPACINGS) {
        let folder = Folder::with(&[]);
        names.iter().for_each(|name| folder.write(name, save(&original.read(name))));
        assert_eq!(verdicts(&folder), expected, "{form}");
    }
}

#[test]
fn paths_may_have_spaces_and_other_scripts() {
    let (main, script) = ("my proofs/証明 1.cafe", "in \"la boutique/μαγαζί.cafe\"\nred fits(small) .\n");
    let folder = Folder::with(&[(main, script), ("my proofs/la boutique/μαγαζί.cafe", SHOP)]);
    let run = folder.cafe(&["check", "--format", "json", main]);
    assert_eq!((run.code, run.fields("reduce", "file")), (0, vec![main.into()]), "{}", run.stderr);
}

#[test]
fn a_guessed_encoding_is_named_when_it_may_be_the_cause() {
    let folder = Folder::with(&[]);
    folder.write("a.cafe", WINDOWS_1252.encode(&format!("{SHOP}red vérifié .\n")).0);
    let run = folder.cafe(&["check", "a.cafe"]);
    assert_eq!(run.code, 2);
    assert_has(&run.stderr, &["not UTF-8", "save it as UTF-8"]);
}
