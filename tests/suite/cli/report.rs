//! `--report`. The tests that need Chromium pass without it, unless `CI` is set.

use std::process::Command;

use serde_json::Value;

use super::{SHOP, assert_has, specs_without_last_split};
use crate::support::Folder;

const MARKUP: &str = r#"mod! MARKUP { pr(STRING) ops <script> </script> <!-- : -> Bool . }
red in MARKUP : <script> and </script> or <!-- .
red in MARKUP : "</script><img src=x onerror=alert(1)>" .
"#;

fn write_report(folder: &Folder, source: &str) -> String {
    let run = folder.cafe(&["check", "--report", "report.html", source]);
    assert!(run.code < 2, "{}", run.stderr);
    folder.read("report.html")
}

/// What Chromium has drawn of the report, after running `actions` in it.
fn drawn(folder: &Folder, actions: &str) -> Option<String> {
    folder.write(
        "driven.html",
        folder.read("report.html").replace("</body>", &format!("<script>{actions}</script></body>")),
    );
    let mut command = Command::new("chromium");
    command.args(["--headless", "--disable-gpu", "--no-sandbox", "--disable-background-networking"]);
    command.args(["--enable-logging=stderr", "--virtual-time-budget=2000", "--dump-dom"]);
    command.arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
    let Ok(output) = command.arg(format!("file://{}", folder.path().join("driven.html").display())).output() else {
        assert!(std::env::var_os("CI").is_none(), "chromium is not installed");
        eprintln!("skipped: chromium is not installed");
        return None;
    };
    let (page, log) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    assert!(!log.contains(":CONSOLE"), "{log}");
    Some(page[page.find("<body>").expect(&log)..page.find("<script id=").unwrap()].into())
}

#[test]
fn the_page_is_self_contained_and_holds_every_leaf() {
    let page = write_report(&Folder::with(&[("a.cafe", MARKUP)]), "a.cafe");
    assert!(!page.contains("http:") && !page.contains("https:") && !page.contains("<img"));
    let data = page.split(r#"type="application/json">"#).nth(1).unwrap().split("</script>").next().unwrap();
    let leaves = &serde_json::from_str::<Value>(data).unwrap()["leaves"];
    assert_eq!([&leaves[0]["status"], &leaves[1]["status"]], ["failed", "evaluated"]);
    assert_has(leaves[0]["why"].as_str().unwrap(), &[": </script>"]);
}

#[test]
fn users_text_stays_text() {
    let folder = Folder::with(&[("a&b.cafe", MARKUP)]);
    write_report(&folder, "a&b.cafe");
    let Some(page) = drawn(&folder, "") else { return };
    assert_has(&page, &["&lt;script&gt;", "&lt;img src=x", "a&amp;b.cafe"]);
    assert!(!page.contains("<img") && !page.contains("<script"));
}

#[test]
fn failures_come_first_and_trees_unfold() {
    let folder = specs_without_last_split();
    write_report(&folder, "lock-ots.cafe");
    let unfold = "[...document.querySelectorAll('b')].find(b => b.textContent == '4-1-2').click()";
    let Some(page) = drawn(&folder, unfold) else { return };
    let places = ["FAILED: 1 of", "Failed leaves (1)", ":ctf", "Proofs (2)", "<b>4-1-1-2</b>", "<b>lock_ots::goal_01"];
    assert!(places.map(|text| page.find(text).expect(text)).is_sorted());
    assert_has(&page, &["result: true", "goal_02_mutex::case_4_1_2, "]);
    assert!(!page.contains("xor"));
}

#[test]
fn ten_thousand_leaves_draw_a_page_of_rows_and_are_all_searched() {
    let folder = Folder::with(&[("a.cafe", &format!("{SHOP}{}red size(y) .\n", "red true .\n".repeat(9_999)))]);
    write_report(&folder, "a.cafe");
    let actions = "document.querySelector('header').append(`rows: ${document.querySelectorAll('details').length};`);
        search.value = 'SIZE(y)'; search.dispatchEvent(new Event('input'))";
    let Some(page) = drawn(&folder, actions) else { return };
    assert_has(&page, &["ok: 10000 leaves", "rows: 101;", "Matching leaves (1)", "red_10000_size"]);
}

#[test]
fn theorems_show_their_status_and_a_counterexample_as_a_trace() {
    let text =
        "mod* LAMP { *[Lamp]* op off : -> Lamp {constr} op press : Lamp -> Lamp {constr} pred lit : Lamp var L : Lamp
  eq lit(off) = false . eq lit(press(L)) = not lit(L) . }
select LAMP .
:goal { eq lit(press(press(L))) = lit(L) . }
:apply (rd)
:goal { eq not lit(L) = true . }\n";
    let folder = Folder::with(&[("a.cafe", text)]);
    let page = write_report(&folder, "a.cafe");
    let data = page.split(r#"type="application/json">"#).nth(1).unwrap().split("</script>").next().unwrap();
    let theorems = &serde_json::from_str::<Value>(data).unwrap()["theorems"];
    assert_eq!([&theorems[0]["standing"], &theorems[1]["standing"]], ["certified", "refuted"]);
    assert_has(&theorems[0]["restsOn"].to_string(), &["LAMP"]);
    assert_has(&theorems[1]["counterexample"]["steps"].to_string(), &["press"]);
    let Some(page) = drawn(&folder, "") else { return };
    assert_has(&page, &["Theorems (2)", "status certified", r#"<table class="trace">"#, "<td>1</td><td>press"]);
}
