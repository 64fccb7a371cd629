//! `cafe check --bless`.

use super::encodings::FORMS;
use super::{LOOP, SHOP, assert_has};
use crate::support::{Folder, Run};

const BLESS: [&str; 5] = ["check", "--bless", "--max-rewrites", "1000", "a.cafe"];

/// The run, and what has become of a script after `head`.
fn bless(head: &str, script: &str) -> (Run, String) {
    let folder = Folder::with(&[("a.cafe", &format!("{head}{script}"))]);
    (folder.cafe(&BLESS), folder.read("a.cafe").strip_prefix(head).unwrap().into())
}

#[test]
fn results_that_are_not_true_are_recorded_listed_and_counted_apart() {
    let (run, blessed) = bless(SHOP, "red true .\n\tred not true .  -- why\nred size(x) .\nred sold(x) or cheap(x) .");
    assert_eq!(run.code, 0, "{}", run.stderr);
    assert_has(
        &blessed,
        &["red true .\n\t-- @expect false\n\tred not true .  -- why\n-- @expect size(x)\nred size(x) .\n"],
    );
    assert_has(&run.stdout, &["blessed a.cafe:16: false\n", "blessed a.cafe:18: size(x)\n", "1 proved, 3 blessed\n"]);
    let (again, unchanged) = bless(SHOP, &blessed);
    assert_eq!((again.code, unchanged), (0, blessed));
    assert!(!again.stdout.contains("blessed a.cafe"));
}

#[test]
fn a_stale_expectation_is_replaced_and_a_crowded_line_is_broken() {
    let (run, blessed) = bless(SHOP, "-- @expect large\nred small .\nopen SHOP . red x . red y . close\n");
    assert_eq!(run.code, 0, "{}", run.stderr);
    assert_eq!(
        blessed,
        "-- @expect small\nred small .\nopen SHOP . \n-- @expect x\nred x . \n-- @expect y\nred y . close\n"
    );
}

#[test]
fn goals_and_limits_are_never_blessed() {
    for (head, script) in [(SHOP, ":goal { eq sold(x) = true . }\n:apply (rd)\n"), (LOOP, "red a .\n")] {
        let (run, blessed) = bless(head, script);
        assert_eq!((run.code, blessed.as_str()), (1, script));
    }
}

#[test]
fn a_result_that_does_not_read_back_is_left_out() {
    let module = "mod! TWINS { [A B] op c : -> A . op c : -> B . ops f g : A -> Bool . op f : B -> Bool .
        eq g(X:A) = f(X) . }\nselect TWINS .\n";
    let (run, blessed) = bless(module, "red g(c) .\nred false .\n");
    assert_eq!((run.code, blessed.as_str()), (1, "red g(c) .\n-- @expect false\nred false .\n"));
    assert_has(&run.stderr, &["not blessed"]);
}

#[test]
fn the_encoding_and_the_line_ends_stay() {
    for (form, save) in FORMS {
        let folder = Folder::with(&[]);
        folder.write("a.cafe", save(&format!("{SHOP}red false .\n-- @expect y\nred x .\nred y .")));
        assert_eq!(folder.cafe(&BLESS).code, 0, "{form}");
        let expected =
            save(&format!("{SHOP}-- @expect false\nred false .\n-- @expect x\nred x .\n-- @expect y\nred y ."));
        assert_eq!(std::fs::read(folder.path().join("a.cafe")).unwrap(), expected, "{form}");
    }
}

#[cfg(unix)]
#[test]
fn the_file_is_replaced_in_one_step_behind_its_link_and_keeps_its_mode() {
    use std::fs::{Permissions, hard_link, set_permissions};
    use std::os::unix::fs::{PermissionsExt, symlink};
    let text = format!("{SHOP}red false .\n");
    let folder = Folder::with(&[("real.cafe", &text)]);
    let path = |name| folder.path().join(name);
    symlink("real.cafe", path("a.cafe")).unwrap();
    hard_link(path("real.cafe"), path("old")).unwrap();

    set_permissions(path("real.cafe"), Permissions::from_mode(0o440)).unwrap();
    assert_has(&folder.cafe(&BLESS).stderr, &["read-only"]);
    set_permissions(path("real.cafe"), Permissions::from_mode(0o640)).unwrap();
    assert_eq!(folder.cafe(&BLESS).code, 0);

    assert!(path("a.cafe").is_symlink() && folder.read("real.cafe").contains("@expect"));
    assert_eq!(path("real.cafe").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    // A write in place would show through the second name of the old file.
    assert_eq!((folder.read("old"), folder.path().read_dir().unwrap().count()), (text, 3));
}
