//! Runs the examples of the manual, in order, in a folder that has a copy of `specs/` and of each file in it.
//!
//! - A `cafe` block is written to a file if a name follows the language (`cafe lift.cafe`), or if its
//!   first line is a comment with only a name (`-- lift.cafe`).
//! - A `console` block is run by the shell if all its commands start with `$ cafe`. Each must print
//!   what is shown, where `...` stands for any text. One that shows nothing must succeed.
#![cfg(unix)]

use std::process::Command;

use crate::support::{Folder, command, root, spec_names};

/// The words after each opening fence, and the lines up to the closing one.
fn blocks(markdown: &str) -> Vec<(Vec<&str>, Vec<&str>)> {
    let (mut lines, mut found) = (markdown.lines(), Vec::new());
    while let Some(info) = lines.find_map(|line| line.strip_prefix("```")) {
        found.push((info.split_whitespace().collect(), lines.by_ref().take_while(|line| *line != "```").collect()));
    }
    found
}

fn fits(shown: &str, printed: &str) -> bool {
    let tidy = |text: &str| text.lines().map(str::trim_end).collect::<Vec<&str>>().join("\n");
    let (shown, printed) = (tidy(shown), tidy(printed));
    let pieces: Vec<&str> = shown.split("...").map(str::trim).collect();
    let [first, middle @ .., last] = &pieces[..] else { return shown.trim() == printed.trim() };
    let rest = printed.trim().strip_prefix(first);
    let rest = middle.iter().fold(rest, |rest, piece| Some(rest?.split_once(piece)?.1));
    rest.is_some_and(|rest| rest.ends_with(last))
}

fn run(folder: &Folder, line: &str, shown: &str) {
    let cafe = command(folder.path());
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(format!("cafe() {{ \"$0\" \"$@\"; }}; exec 2>&1; {line}")).arg(cafe.get_program());
    shell.envs(cafe.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let output = shell.current_dir(folder.path()).output().unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    let is_right = if shown.trim().is_empty() { output.status.success() } else { fits(shown, &printed) };
    assert!(is_right, "$ {line}\nthe manual shows:\n{shown}\nbut it printed:\n{printed}");
}

/// Runs the examples of one page, and tells how many commands there were.
fn run_examples(page: &str) -> usize {
    let (markdown, folder, mut count) = (std::fs::read_to_string(root().join(page)).unwrap(), Folder::of_specs(), 0);
    let within = |place: &'static str| {
        let files = root().join("specs").join(place).read_dir().unwrap();
        files.map(move |file| format!("{place}/{}", file.unwrap().file_name().display()))
    };
    for name in within("lib").chain(within("open")).chain(spec_names()) {
        folder.write(&format!("specs/{name}"), folder.read(&name));
    }
    for (info, lines) in blocks(&markdown) {
        let is_command = |line: &str| line.starts_with("$ ");
        let in_comment = lines.first().and_then(|line| line.strip_prefix("-- "));
        match (
            info.first(),
            info.get(1).copied().or(in_comment.filter(|it| it.ends_with(".cafe") && !it.contains(' '))),
        ) {
            (Some(&"cafe"), Some(name)) => folder.write(name, lines.join("\n") + "\n"),
            (Some(&"console"), _) if lines.iter().all(|line| !is_command(line) || line.starts_with("$ cafe")) => {
                for example in lines.chunk_by(|_, next| !is_command(next)).filter(|example| is_command(example[0])) {
                    run(&folder, &example[0][2..], &example[1..].join("\n"));
                    count += 1;
                }
            }
            _ => {}
        }
    }
    count
}

#[test]
fn the_tutorial_is_true() {
    assert!(run_examples("docs/tutorial.md") >= 5);
}

#[test]
fn the_page_of_the_prover_is_true_and_has_every_flag() {
    assert!(run_examples("docs/prove.md") >= 3);
    let manual = ["docs/prove.md", "docs/commands.md"].map(|page| std::fs::read_to_string(root().join(page)).unwrap());
    let help = Folder::with(&[]).cafe(&["prove", "--help"]).stdout;
    let flags = help.split_whitespace().filter(|word| word.starts_with("--") && *word != "--help");
    super::assert_has(&manual.concat(), &flags.collect::<Vec<&str>>());
}

#[test]
fn the_readme_and_the_page_of_commands_are_true() {
    let pages =
        ["README.md", "docs/commands.md", "docs/editors.md"].into_iter().filter(|page| root().join(page).exists());
    assert!(pages.map(run_examples).sum::<usize>() > 0);
}

#[test]
fn every_flag_is_in_the_manual() {
    let (manual, folder) = (std::fs::read_to_string(root().join("docs/commands.md")).unwrap(), Folder::with(&[]));
    for name in ["check", "test", "build", "explain", "run"] {
        let help = folder.cafe(&[name, "--help"]).stdout;
        let flags = help.split_whitespace().filter(|word| word.starts_with("--") && *word != "--help");
        super::assert_has(&manual, &flags.collect::<Vec<&str>>());
    }
}

#[test]
fn dots_stand_for_any_text_and_nothing_else_does() {
    assert!(fits("a\n...\nd", "a\nb\nc\nd\n") && fits("a\n...\nd", "a\nd\n") && fits("took ... ms", "took 3 ms"));
    assert!(!fits("a\nd", "a\nb\nd") && !fits("a\n...\nd", "a\nd\ne") && !fits("...b...a...", "ab"));
}
