fn main() -> Result<(), cafe_compiler::BuildError> {
    let limited = cafe_compiler::Build::new().max_rewrites(1000).max_depth(500).max_states(100).max_memory(64);
    let build = limited.include("specs").file("specs/stack.cafe").expose("STACK", "stack").rename("sum", "total");
    build.write("stack.rs")?;
    cafe_compiler::Build::new().file("specs/sums.cafe").strict().write("sums.rs")
}
