cafe_macros::cafe! {
    mod! PEANO {
        [Nat]
        op 0 : -> Nat
        op s_ : Nat -> Nat
        eq s s 0 = s sucs 0 .
    }
}

cafe_macros::cafe! {
    mod! ARROW {
        [Nat]
        op 0 : Nat .
    }
}

fn main() {}
