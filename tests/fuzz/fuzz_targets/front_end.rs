//! Feeds bytes through decoding, lexing, parsing, elaboration, a short reduction of each leaf, and the audit.
#![no_main]

use std::path::Path;

use cafe_compiler::audit::Audit;
use cafe_compiler::plan::{Options, Plan};
use cafe_compiler::source::{Source, decode};
use cafe_compiler::syntax::ast::Command;
use cafe_runtime::machine::Limits;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let source = Source::new(Path::new("fuzz.cafe"), decode(bytes.to_vec()).text);
    let reads_files = |command: &Command| matches!(command, Command::Include(_) | Command::Require { .. });
    if cafe_compiler::syntax::parse(source.clone()).commands.iter().any(|(_, command)| reads_files(command)) {
        return;
    }
    let limits = Limits { rewrites: 2000, depth: 200, states: 100, megabytes: 16, milliseconds: 0 };
    let plan = Plan::of_source(source, &Options { limits, display: true, ..Options::default() });
    plan.diagnostics.iter().for_each(|diagnostic| drop(diagnostic.render(false)));
    cafe_runtime::stack::with_room(|| {
        let outcomes: Vec<_> = plan.cases.iter().map(|case| case.run(limits)).collect();
        for (case, outcome) in plan.cases.iter().zip(&outcomes).filter(|(_, outcome)| !outcome.status.holds()) {
            cafe_compiler::hints::explanation(&case.leaf, case.automata().engine(limits), outcome);
        }
        if !plan.has_errors() {
            Audit::new(&plan, &outcomes, limits);
        }
    });
});
