cafe_macros::cafe! {
    mod! INLINE { [Queue] op empty : -> Queu }
}

cafe_macros::cafe!(
    r#"
    mod! TEXT { [Queue] op empty : -> Queu }
    "#
);

fn main() {}
