cafe_macros::cafe! { #![stricter] "" }
cafe_macros::cafe! { #![expose(STACK)] "" }
cafe_macros::cafe! { #![expose("STAK" as stack)] "mod! STACK { [Stack] }" }
cafe_macros::cafe! { #![expose("NAT" as fn)] "" }
cafe_macros::cafe! { #![expose("NAT" as nat)] #![rename("_%_" as modulo)] "" }
cafe_macros::cafe! { #![max_states(-1)] "" }
cafe_macros::cafe!(file = lock);
cafe_macros::cafe!(file = "lock.cafe", strict);
cafe_macros::cafe!();

fn main() {}
