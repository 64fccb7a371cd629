//! Feeds bytes through decoding, lexing, parsing, elaboration and a short reduction of each leaf.
#![no_main]

use std::path::Path;

use cafe_compiler::plan::{Options, Plan};
use cafe_compiler::source::{Source, decode};
use cafe_compiler::syntax::ast::Command;
use cafe_runtime::machine::Limits;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let source = Source::new(Path::new("fuzz.cafe"), decode(bytes.to_vec()).text);
    let reads_files = |command: &Command| matches!(command, Command::Include(_) | Command::Require { .. });
    if cafe_compiler::syntax::parse(source).commands.iter().any(|(_, command)| reads_files(command)) {
        return;
    }
    let limits = Limits { rewrites: 2000, depth: 200, states: 100, megabytes: 16, milliseconds: 0 };
    let plan = Plan::of_source(source, &Options { limits, display: true, ..Options::default() });
    plan.diagnostics.iter().for_each(|diagnostic| drop(diagnostic.render(false)));
    cafe_runtime::stack::with_room(|| plan.cases.iter().for_each(|case| drop(case.run(limits))));
});
