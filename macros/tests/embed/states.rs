//! Successors and reachable states.

use cafe_runtime::Error;

use tokens::{State, at, clock, join};

cafe_macros::cafe! {
    #![expose("TOKENS" as tokens)]
    #![max_states(50)]

    -- Tokens go round a ring of three places, and a clock never stops.
    mod! TOKENS {
        pr(NAT)
        [Start < State]
        op start : -> Start
        ops at clock : Nat -> State
        op __ : State State -> State {assoc comm}
        trans start => at(0) .
        trans at(N:Nat) => at((N + 1) rem 3) .
        trans clock(N:Nat) => clock(N + 1) .
    }
}

fn all(states: impl Iterator<Item = Result<State, Error>>) -> Vec<State> {
    states.map(Result::unwrap).collect()
}

#[test]
fn successors_are_reduced_and_distinct() {
    assert_eq!(all(join(at(0), at(0)).successors()), [join(at(1), at(0))]);
    assert_eq!(all(join(at(0), at(tokens::plus(1, 1))).successors()), [join(at(1), at(2)), join(at(0), at(0))]);
}

#[test]
fn reachable_states_come_nearest_first_and_once() {
    assert_eq!(all(at(1).reachable()), [at(1), at(2), at(0)]);
    // Two alike tokens in three places.
    assert_eq!(all(join(at(0), at(0)).reachable()).len(), 6);
}

#[test]
fn an_endless_walk_is_lazy_and_ends_in_the_limit() {
    assert_eq!(all(clock(0).reachable().take(3)), [clock(0), clock(1), clock(2)]);
    let items: Vec<Result<State, Error>> = clock(0).reachable().collect();
    assert_eq!(items.iter().position(Result::is_err), Some(50));
    assert!(items.len() == 51 && items[50].as_ref().is_err_and(Error::is_limit));
}

#[test]
fn a_step_out_of_the_sort_is_an_error() {
    let errors: Vec<String> = tokens::start().successors().map(|state| state.unwrap_err().to_string()).collect();
    assert_eq!(errors, ["`at(0)` is not of sort Start"]);
    assert_eq!(all(State::from(tokens::start()).successors()), [at(0)]);
}
